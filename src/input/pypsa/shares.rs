//! The least and the most that a component may use of its size.

use super::algebra::{Algebra, Sum};
use super::component::*;
use crate::system::{Capacity, Series};

const LOWER: Rule = Rule(|share| share < f64::INFINITY, "a finite number");
const UPPER: Rule = Rule(|share| share > f64::NEG_INFINITY, "a finite number");

impl Component<'_> {
    /// A share of the size that limits from above, if `side` is 1, or from below, if −1. Where it is
    /// blank, PyPSA drops the term if that has a variable, and otherwise the whole limit. It is
    /// infinite only if the limit [is open](Self::is_open).
    pub fn limit(&self, (attribute, default, rule): (&str, f64, Rule), side: f64) -> Series {
        if !self.has_constant_limits() {
            let read = |rule| self.filled(attribute, default, rule, DROPPED);
            let share = read(rule);
            return if share.values().all(f64::is_finite) { share } else { read(FINITE) };
        }
        let blank = (side * f64::INFINITY, "are no limit at all, as in PyPSA");
        let share = self.filled(attribute, default, rule, blank);
        if self.is_open(attribute) { share } else { finite_or(&share, side) }
    }

    /// Whether it may at times run beyond any multiple of its size.
    pub fn is_open(&self, limit: &str) -> bool {
        self.has_constant_limits()
            && self.number(&self.nominal(""), 0.0, LIMIT).is_finite()
            && self.has_gaps(limit)
    }

    fn has_constant_limits(&self) -> bool {
        !self.is_extendable() && !self.flag("committable", false)
    }
}

/// A series that has no other values stays as it is, so that it shares its memory.
pub fn finite_or(series: &Series, other: f64) -> Series {
    match series.values().all(f64::is_finite) {
        true => series.clone(),
        false => series.map(|value| if value.is_finite() { value } else { other }),
    }
}

/// 1 or −1 where a limit is open, and otherwise 0.
pub fn where_open(share: &Series) -> Series {
    share.map(|share| if share.is_finite() { 0.0 } else { share.signum() })
}

/// By default 0 and 1.
pub struct Shares {
    names: [&'static str; 2],
    pub min: Series,
    /// At least `min`.
    pub max: Series,
    /// The steps in which the most was given as below the least.
    pub clashes: Vec<usize>,
    pub is_open: bool,
}

impl Shares {
    pub fn new(row: &Component, names: [&'static str; 2]) -> Self {
        let [min, mut max] = [((names[0], 0.0, LOWER), -1.0), ((names[1], 1.0, UPPER), 1.0)]
            .map(|(limit, side)| &row.limit(limit, side) * row.size_sign());
        let mut clashes = Vec::new();
        if max.min() < min.max() {
            let room = max.zip(&min, |max, min| max - min);
            clashes.extend(row.steps().filter(|&step| room.at(step) < -NOISE));
            max = max.zip(&min, f64::max);
        }
        Self { names, min, max, clashes, is_open: names.iter().any(|name| row.is_open(name)) }
    }

    /// Only a capacity of 0 meets limits that clash.
    pub fn or_nothing(&self, row: &Component, capacity: &mut Capacity) -> (Series, Series) {
        let [lower, upper] = self.names;
        match (self.clashes.first(), &mut capacity.expansion) {
            (None, _) => {}
            (Some(_), None) if capacity.existing == 0.0 => {}
            (Some(_), Some(expansion)) if expansion.min.is_zero() => {
                expansion.max = 0.0.into();
                row.warn(lower, &format!("is at times above {upper}, so they cannot be built"));
            }
            (Some(&step), _) => {
                let (min, max) = (self.min.at(step), row.filled(upper, 1.0, ANY, DROPPED).at(step));
                row.fault(
                    lower,
                    format!("is {min} in snapshot {step}, above {upper} {max}; lower it"),
                );
            }
        }
        (self.min.clone(), self.max.clone())
    }
}

impl Algebra<'_, '_> {
    /// Keeps an output within shares of a size, wherever those are finite.
    pub fn within(&mut self, output: &Sum, size: &Sum, [min, max]: &[Series; 2]) {
        let limited = |share: &Series| output * &share.map(|share| share.is_finite().into());
        self.at_most("minimum", &(size * &finite_or(min, 0.0)), &limited(min));
        self.at_most("maximum", &limited(max), &(size * &finite_or(max, 0.0)));
    }
}
