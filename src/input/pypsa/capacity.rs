//! Nominal capacities, their costs and their years of service.

use super::Mapping;
use super::component::{AMOUNT, Component, FINITE, LIMIT, Rule};
use crate::system::{Capacity, Expansion, annuity_factor};

const LIFETIME: Rule = Rule(|years| years > 0.0, "a number above 0, or inf");
const RATE: Rule = Rule(|rate| rate.is_finite() && rate > -1.0, "a finite number above -1");

impl<'a> Mapping<'a> {
    /// `nominal` is `p_nom`, `s_nom` or `e_nom`. `None` if it is active in no investment period.
    ///
    /// PyPSA sizes an extendable asset from nothing and charges for all of it, and never charges
    /// for a fixed one. So its `objective` plus `objective_constant` needs no constant here.
    pub(super) fn capacity(
        &self,
        component: &Component<'a>,
        nominal: &'static str,
    ) -> Option<Capacity> {
        let attribute = |suffix: &str| format!("{nominal}_{suffix}");
        let years = &self.system.timeline.years;
        let (start, end) = if self.has_periods {
            let start = component.number("build_year", 0.0, FINITE).trunc();
            (start, start + component.number("lifetime", f64::INFINITY, LIFETIME))
        } else {
            (f64::NEG_INFINITY, f64::INFINITY)
        };
        let mut labels = years.iter().map(|year| year.label);
        let is_extendable = component.flag(&attribute("extendable"), false);
        let Some(first) = labels.find(|&label| (start..end).contains(&f64::from(label))) else {
            self.dormant.borrow_mut().extend(is_extendable.then_some((*component, nominal)));
            return None;
        };
        if !is_extendable {
            component.refuse(&attribute("set"), f64::NAN, "it applies to extendable assets only");
            return Some(Capacity {
                commission_year: (first > years[0].label).then_some(start as i32),
                retire_year: labels.any(|label| f64::from(label) >= end).then(|| end.ceil() as i32),
                ..Capacity::fixed(component.number(nominal, 0.0, LIMIT))
            });
        }
        let mut min = component.number(&attribute("min"), 0.0, AMOUNT);
        let mut max = component.number(&attribute("max"), f64::INFINITY, LIMIT);
        if min > max {
            component.fault(&attribute("min"), format!("is {min}, above {max}; lower it"));
        }
        if let Some(size) = component.optional(&attribute("set"), AMOUNT) {
            if size < min || size > max {
                let problem = format!("is {size}; give a size from {min} to {max}");
                component.fault(&attribute("set"), problem);
            }
            (min, max) = (size, size);
        }
        let expansion = Expansion {
            min: min.into(),
            max: max.into(),
            unit: Some(component.number(&attribute("mod"), 0.0, AMOUNT)).filter(|&unit| unit > 0.0),
            annual_cost: (self.capital_cost(component) + component.number("fom_cost", 0.0, FINITE))
                .into(),
            lifetime_years: (end - f64::from(first)).into(),
            build_years: if years.len() > 1 { first..=first } else { i32::MIN..=i32::MAX },
            ..Expansion::default()
        };
        Some(Capacity { expansion: Some(expansion), ..Capacity::default() })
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
        if self.spans.iter().any(|other| (other - span).abs() > 1e-9 * span) {
            let problem = "needs investment periods of equal weighted hours; give capital_cost";
            component.fault("overnight_cost", problem);
        }
        let lifetime = component.number("lifetime", f64::INFINITY, LIFETIME);
        overnight * annuity_factor(rate, lifetime) * span
    }
}
