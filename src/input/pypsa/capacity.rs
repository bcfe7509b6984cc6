//! Nominal capacities, their costs and their years of service.

use std::ops::Range;

use super::Mapping;
use super::component::{AMOUNT, ANY, Component, FINITE, LIMIT, NOISE, Rule};
use crate::system::{Capacity, Expansion, annuity_factor};

const LIFETIME: Rule = Rule(|years| years > 0.0, "a number above 0, or inf");
const RATE: Rule = Rule(|rate| rate.is_finite() && rate > -1.0, "a finite number above -1");
const FLOOR: Rule = Rule(|size| size < f64::INFINITY, "a finite number");

impl<'a> Mapping<'a> {
    /// The active rows of a list that stand in some investment period.
    pub(super) fn standing(&mut self, list: &'static str) -> Vec<Component<'a>> {
        let mut standing = Vec::new();
        for row in self.active(list) {
            let years = &self.system.timeline.years[self.years_of(&row)];
            match years.first().zip(years.last()) {
                Some((first, last)) => {
                    standing
                        .push(row.during(first.periods[0].rows.start..last.periods[0].rows.end));
                }
                None => self.dormant.extend(row.is_extendable().then_some((row, None))),
            }
        }
        standing
    }

    /// From the first calendar year of service to the first without.
    fn life(&self, row: &Component) -> Range<f64> {
        if !self.has_periods {
            return f64::NEG_INFINITY..f64::INFINITY;
        }
        let start = row.number("build_year", 0.0, FINITE).trunc();
        start..start + row.number("lifetime", f64::INFINITY, ANY).max(0.0)
    }

    /// The indices of the model years in which it stands.
    pub(super) fn years_of(&self, row: &Component) -> Range<usize> {
        let (years, life) = (&self.system.timeline.years, self.life(row));
        let before = |end: f64| years.iter().filter(|year| f64::from(year.label) < end).count();
        before(life.start)..before(life.end)
    }

    /// A fixed capacity with the component's years of service.
    pub(super) fn service(&self, row: &Component, size: f64) -> Capacity {
        let (life, years) = (self.life(row), self.years_of(row));
        let retires = years.end < self.system.timeline.years.len();
        Capacity {
            commission_year: (years.start > 0).then_some(life.start as i32),
            retire_year: retires.then_some(life.end.ceil() as i32),
            ..Capacity::fixed(size)
        }
    }

    /// A capacity that is sized once, for the component's years of service.
    pub(super) fn extendable(&self, row: &Component, expansion: Expansion) -> Capacity {
        let years = &self.system.timeline.years;
        let first = years[self.years_of(row).start].label;
        // Years whose costs do not count have a weight here, so the same cost is spread wider.
        let given: f64 = self.weights[self.years_of(row)].iter().map(|it| it.objective).sum();
        let share = given / years[self.years_of(row)].iter().map(|it| it.weight).sum::<f64>();
        let expansion = Expansion {
            annual_cost: expansion.annual_cost.map(|cost| cost * share),
            lifetime_years: (self.life(row).end - f64::from(first)).into(),
            build_years: if years.len() > 1 { first..=first } else { i32::MIN..=i32::MAX },
            ..expansion
        };
        Capacity { expansion: Some(expansion), ..Capacity::default() }
    }

    /// PyPSA sizes an extendable asset from nothing and charges for all of it, and never charges
    /// for a fixed one. So its `objective` plus `objective_constant` needs no constant here.
    pub(super) fn capacity(&self, row: &Component) -> Capacity {
        if !row.is_extendable() {
            row.refuse(&row.nominal("_set"), f64::NAN, "it applies to extendable assets only");
            return self.service(row, row.number(&row.nominal(""), 0.0, LIMIT));
        }
        let annual_cost = match row.has_curve("capital_cost") {
            true => 0.0,
            false => self.capital_cost(row) + row.number("fom_cost", 0.0, FINITE),
        };
        let annual_cost = (row.size_sign() * annual_cost).into();
        self.extendable(row, Expansion { annual_cost, ..sizes(row) })
    }

    /// `capital_cost`, or else `overnight_cost` · annuity · the years that a period's snapshots span.
    pub(super) fn capital_cost(&self, component: &Component) -> f64 {
        let Some(overnight) = component.optional("overnight_cost", FINITE) else {
            return component.number("capital_cost", 0.0, FINITE);
        };
        let Some(rate) = component.optional("discount_rate", RATE) else {
            component.fault("discount_rate", "is missing; overnight_cost needs one");
            return 0.0;
        };
        let span = self.spans[0];
        if self.spans.iter().any(|other| (other - span).abs() > NOISE * span) {
            let problem = "needs investment periods of equal weighted hours; give capital_cost";
            component.fault("overnight_cost", problem);
        }
        let lifetime = component.number("lifetime", f64::INFINITY, LIFETIME);
        overnight * annuity_factor(rate, lifetime) * span
    }
}

/// The sizes that an extendable component may have.
pub fn sizes(row: &Component) -> Expansion {
    let unit = module(row);
    let whole = |size: f64| unit.and_then(|unit| in_modules(size, unit)).unwrap_or(size);
    let least = row.number(&row.nominal("_min"), 0.0, FLOOR);
    let most = |rule| row.number(&row.nominal("_max"), f64::INFINITY, rule);
    let [mut min, mut max] = match row.size_sign() > 0.0 {
        true => [least.max(0.0), most(LIMIT)].map(whole),
        false => [most(FINITE).abs(), -least].map(whole),
    };
    let exceeds = |one: f64, other: f64| one - other > NOISE * one.max(1.0);
    if exceeds(min, max) {
        row.fault(&row.nominal("_min"), format!("is {min}, above {max}; lower it"));
    }
    if let Some(size) = row.optional(&row.nominal("_set"), AMOUNT) {
        if exceeds(min, size) || exceeds(size, max) {
            row.fault(&row.nominal("_set"), format!("is {size}; give a size from {min} to {max}"));
        }
        (min, max) = (whole(size), whole(size));
    }
    Expansion { min: min.into(), max: max.max(min).into(), unit, ..Expansion::default() }
}

pub fn module(row: &Component) -> Option<f64> {
    Some(row.number(&row.nominal("_mod"), 0.0, FINITE)).filter(|&size| size > 0.0)
}

/// The size without its rounding noise, if it is a whole number of modules.
pub fn in_modules(size: f64, module: f64) -> Option<f64> {
    let count = (size / module).round();
    ((size / module - count).abs() <= NOISE * count).then_some(count * module)
}
