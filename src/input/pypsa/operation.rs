//! How generators, links and processes run: bounds, costs and ramps.

use super::commitment::is_ordinary;
use super::component::*;
use super::rules::Rules;
use super::{Mapping, maintenance};
use crate::system::{Capacity, Operation, Series};

const RAMP: Rule = Rule(|share| share.is_nan() || share >= 0.0, "a number from 0, or nothing");

/// For up and for down: the limit while running, and that for a start or a stop.
pub const RAMPS: [(&str, &str); 2] =
    [("ramp_limit_up", "ramp_limit_start_up"), ("ramp_limit_down", "ramp_limit_shut_down")];

/// How many times the peak load stands in for a limit that PyPSA drops. It is more than a year's
/// hours, so that it does for energy too.
const UNLIMITED: f64 = 1e4;

impl Mapping<'_> {
    /// With the rules that are left to be added, if the operation cannot hold them.
    pub(super) fn operation(
        &mut self,
        row: &Component,
        capacity: &mut Capacity,
    ) -> (Operation, Option<Rules>) {
        let is_committable = row.flag("committable", false);
        let is_maintained = maintenance::events(row) > 0.0;
        let limits = RAMPS.map(|(running, switching)| ramp_limit(row, running, switching));
        let is_plain = !is_committable && !is_maintained && limits.iter().all(Option::is_none);
        let shares = self.shares(row, ["p_min_pu", "p_max_pu"], capacity, is_plain);
        // A ramp as wide as the whole range is no limit.
        let range = (shares.max.max().max(0.0) - shares.min.min().min(0.0)).max(1.0);
        let [ramp_up, ramp_down] = limits
            .each_ref()
            .map(|limit| Some(limit.as_ref()?.map(|it| if it.is_finite() { it } else { range })));
        let mut operation = Operation {
            min_output: shares.min.clone(),
            max_output: shares.max.clone(),
            fixed_output: row.sparse("p_set", OPTIONAL),
            variable_cost: row.marginal_cost(),
            quadratic_cost: row.quadratic_cost(),
            ramp_up,
            ramp_down,
            commitment: None,
            reserve_share: Series::ZERO,
        };
        let is_legacy = self.reader.network.is_legacy();
        if is_legacy && self.system.timeline.years.len() > 1 && limits.iter().any(Option::is_some) {
            row.warn("the ramp limit", "no longer joins one period to the next, as it did then");
        }
        // PyPSA ramps into the first snapshot from `p_init`, or from 0 if a unit was off.
        let ramps_in = row.stands_in(0) && !is_legacy;
        let first = limits.map(|it| Some(it?.at(0)).filter(|limit| ramps_in && !limit.is_nan()));
        let unit = if is_committable {
            let Some(unit) = self.unit(row, capacity) else { return (operation, None) };
            if !is_maintained && is_ordinary(row, capacity, &operation, &unit) {
                self.commit(row, (capacity, unit), &mut operation, &shares.clashes, first);
                return (operation, None);
            }
            Some(unit)
        } else {
            shares.or_nothing(row, capacity);
            if !is_maintained && self.ramp_from_initial(row, capacity, &mut operation, first) {
                return (operation, None);
            }
            None
        };
        let Shares { min, max, clashes, .. } = shares;
        let operation = Operation {
            min_output: min.map(|share| share.min(0.0)),
            max_output: max.map(|share| share.max(0.0)),
            ramp_up: None,
            ramp_down: None,
            ..operation
        };
        // Limits that clash must go on doing so, for the unit to be off.
        let max = max.plus(&self.with(&Series::ZERO, &clashes, -1.0));
        (operation, Some(Rules { shares: [min, max], unit }))
    }

    /// False if the limits on the first output are no shares of the capacity.
    fn ramp_from_initial(
        &self,
        row: &Component,
        capacity: &Capacity,
        operation: &mut Operation,
        limits: [Option<f64>; 2],
    ) -> bool {
        let Some(output) = row.optional("p_init", FINITE).filter(|_| limits != [None; 2]) else {
            return true;
        };
        if output != 0.0 && capacity.existing == 0.0 {
            return false;
        }
        let share = if output == 0.0 { 0.0 } else { output / capacity.existing };
        let [up, down] = limits.map(|limit| limit.unwrap_or(f64::INFINITY));
        if !self.narrow_first_step(operation, [share - down, share + up]) {
            row.fault("p_init", "leaves no output for the first snapshot; widen the ramp limits");
        }
        true
    }

    /// A share of the capacity that limits from above, if `side` is 1, or from below, if −1. Where
    /// it is blank, PyPSA drops the term if that has a variable, and otherwise the whole limit.
    pub(super) fn limit(
        &self,
        row: &Component,
        (attribute, default, rule): (&str, f64, Rule),
        side: f64,
    ) -> Series {
        if !row.has_blanks(attribute) || row.is_extendable() || row.flag("committable", false) {
            return row.filled(attribute, default, rule, DROPPED);
        }
        let size = row.number(&row.nominal(""), 0.0, LIMIT);
        if size == 0.0 {
            return row.series(attribute, default, rule);
        }
        let far = UNLIMITED * self.peak_load().max(size);
        let meaning = match size.is_finite() {
            true => format!("are no limit at all in PyPSA, and are taken as {:e}", side * far),
            false => "are no limit at all, as in PyPSA".to_owned(),
        };
        let share = if size.is_finite() { far / size } else { 1.0 };
        row.filled(attribute, default, rule, (side * share, &meaning))
    }

    pub(super) fn peak_load(&self) -> f64 {
        let load = self.system.loads.iter().fold(Series::ZERO, |sum, load| sum.plus(&load.demand));
        load.values().map(f64::abs).fold(0.0, f64::max)
    }

    /// False, with nothing changed, if no output would be left.
    pub(super) fn narrow_first_step(&self, operation: &mut Operation, shares: [f64; 2]) -> bool {
        let lowest = operation.min_output.at(0).max(shares[0]);
        let highest = operation.max_output.at(0).min(shares[1]);
        let is_possible = lowest <= highest + NOISE;
        if is_possible {
            operation.min_output = self.with(&operation.min_output, &[0], lowest);
            operation.max_output = self.with(&operation.max_output, &[0], highest.max(lowest));
        }
        is_possible
    }

    /// A series with another value in the given steps, which ascend.
    pub(super) fn with(&self, series: &Series, steps: &[usize], value: f64) -> Series {
        let pick = |step| if steps.binary_search(&step).is_ok() { value } else { series.at(step) };
        Series::from_fn(self.steps(), pick)
    }
}

/// NaN in the steps for which PyPSA has no row. Where only the limit for a start or stop is given,
/// it takes 1 for the other.
pub fn ramp_limit(row: &Component, running: &str, switching: &str) -> Option<Series> {
    let limit = row.sparse(running, RAMP);
    match row.optional(switching, AMOUNT) {
        None => limit,
        Some(_) => {
            Some(limit.map_or(Series::ONE, |it| it.map(|it| if it.is_nan() { 1.0 } else { it })))
        }
    }
}

/// The least and the most that a component may use of its capacity, by default 0 and 1.
pub struct Shares {
    names: [&'static str; 2],
    min: Series,
    /// At least `min`.
    max: Series,
    /// The steps in which the most was given as below the least.
    clashes: Vec<usize>,
}

impl Mapping<'_> {
    /// If `may_lift`, infinite shares of a fixed capacity become whole shares of an infinite one.
    pub(super) fn shares(
        &self,
        row: &Component,
        names: [&'static str; 2],
        capacity: &mut Capacity,
        may_lift: bool,
    ) -> Shares {
        let read = |rule| {
            let share = |name, default, side| {
                &self.limit(row, (name, default, rule), side) * row.size_sign()
            };
            (share(names[0], 0.0, -1.0), share(names[1], 1.0, 1.0))
        };
        let (mut min, mut max) = read(ANY);
        if min.min().is_infinite() || max.max().is_infinite() {
            let is_open = min.values().chain(max.values()).all(|it| it == 0.0 || it.is_infinite());
            (min, max) = if may_lift && is_open && capacity.existing > 0.0 {
                capacity.existing = f64::INFINITY;
                (min.map(|share| share.clamp(-1.0, 1.0)), max.map(|share| share.clamp(-1.0, 1.0)))
            } else {
                read(FINITE)
            };
        }
        let mut clashes = Vec::new();
        if max.min() < min.max() {
            let room = max.zip(&min, |max, min| max - min);
            clashes.extend(row.steps().filter(|&step| room.at(step) < -NOISE));
            max = max.zip(&min, f64::max);
        }
        Shares { names, min, max, clashes }
    }
}

impl Shares {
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
