//! The left side of a user's own constraint. A [`Policy`] gives it its limit, years and future.

use std::collections::BTreeMap;

use super::*;

/// Σ factor · quantity. A constraint that holds at each bus has one rule for each.
#[derive(Clone, Debug)]
pub struct LinearRule {
    /// The constraint's, without the bus.
    pub name: String,
    /// The factor of a capacity is constant, unless the rule holds in each step.
    pub terms: Vec<(Counted, Series)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Counted {
    Decided(Quantity),
    /// Tonnes from a generator.
    Emissions(usize),
    /// A load, before any of it is moved or shed.
    Demand(usize),
}

/// How the terms of a rule make up its rows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rows {
    /// One, of capacities alone.
    OfCapacity,
    /// One, in which operation is summed with the steps' weights.
    OfYear,
    /// One for each step of each future, in which operation is in MW.
    EachStep,
}

impl Quantity {
    pub fn is_capacity(self) -> bool {
        matches!(self, Self::Installed(_) | Self::Built(_))
    }

    /// Whose it is, unless it is a load's.
    pub fn asset(self) -> Option<AssetId> {
        Some(match self {
            Self::Installed(id) | Self::Built(id) => id,
            Self::Output(index) => AssetId::Generator(index),
            Self::Charge(index)
            | Self::Discharge(index)
            | Self::Level(index)
            | Self::LastLevel(index) => AssetId::Storage(index),
            Self::LineFlow(index) => AssetId::Line(index),
            Self::LinkFlow(index) => AssetId::Link(index),
            Self::Shed(_) | Self::OwnShed(_) => return None,
        })
    }
}

impl LinearRule {
    /// Each quantity once, with the sum of its factors.
    pub fn factors(&self, system: &System) -> BTreeMap<Quantity, Series> {
        let mut factors = BTreeMap::<Quantity, Series>::new();
        for (counted, factor) in &self.terms {
            let (quantity, factor) = match *counted {
                Counted::Decided(quantity) => (quantity, factor.clone()),
                Counted::Emissions(index) => {
                    (Quantity::Output(index), factor.times(&system.generators[index].co2))
                }
                Counted::Demand(_) => continue,
            };
            let sum = factors.entry(quantity).or_default();
            *sum = sum.plus(&factor);
        }
        factors.retain(|_, factor| !factor.is_zero());
        factors
    }

    /// What demand adds to it in each step of a period.
    pub fn given(&self, system: &System, year: &Year, period: &Period) -> Series {
        let local = |series| system.timeline.during(series, period);
        let sum = self.terms.iter().fold(Series::ZERO, |sum, (counted, factor)| match *counted {
            Counted::Demand(load) => {
                sum.plus(&local(&system.loads[load].demand).times(&local(factor)))
            }
            Counted::Decided(_) | Counted::Emissions(_) => sum,
        });
        &sum * year.load_factor
    }
}

impl System {
    /// The rule of a user's own constraint.
    pub fn rule(&self, policy: &Policy) -> Option<&LinearRule> {
        let Measure::Own(index, _) = policy.measure else { return None };
        Some(&self.rules[index])
    }

    /// The same, if it holds in each step. Such a policy has no one [`Constraint`].
    pub fn step_rule(&self, policy: &Policy) -> Option<&LinearRule> {
        self.rule(policy).filter(|_| policy.measure.holds_in_each_step())
    }

    /// Whether a rule tells a store's charge from its discharge.
    pub fn counts_flows_of(&self, store: usize) -> bool {
        let own = [Quantity::Charge(store), Quantity::Discharge(store)].map(Counted::Decided);
        self.rules.iter().flat_map(|rule| &rule.terms).any(|(counted, _)| own.contains(counted))
    }
}
