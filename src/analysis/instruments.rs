//! Policies' shadow prices as the charges and payments that would bring the same plan about.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::Stretch;
use crate::system::{AssetId, Measure, Plan, Policy, Quantity, Sense, Series, System, Term};

/// What the policies charge for each quantity in one year of one future, in that year's money. The
/// charges on capacity are the same in all futures.
#[derive(Default)]
pub struct Levies(BTreeMap<Quantity, Series>);

impl Levies {
    pub fn of_year(system: &System, plan: &Plan, year: usize, future: usize) -> Self {
        let mut levies = BTreeMap::<Quantity, Series>::new();
        for (policy, price, weight) in prices(system, plan, year, future) {
            for term in system.terms(policy, year) {
                let levy = levies.entry(term.quantity).or_default();
                *levy = levy.plus(&(&term.factor * (price / weight)));
            }
        }
        Self(levies)
    }

    pub fn on(&self, quantity: Quantity) -> Series {
        self.0.get(&quantity).cloned().unwrap_or_default()
    }

    /// What one period's operation pays on a quantity.
    pub fn paid(&self, stretch: &Stretch, quantity: Quantity) -> f64 {
        stretch.count(&Term { quantity, year: stretch.year_index, factor: self.on(quantity) }, None)
    }

    /// For each MW of an asset that stands, and for each that is built.
    pub fn on_capacity(&self, asset: AssetId) -> [f64; 2] {
        [Quantity::Installed(asset), Quantity::Built(asset)].map(|it| self.on(it).at(0))
    }
}

/// The policies that hold in a year of a future, each with its charge in that year's money and
/// the year's weight in it. Users' own constraints are [settled](super::settlement) apart.
fn prices<'a>(
    system: &'a System,
    plan: &'a Plan,
    year: usize,
    future: usize,
) -> impl Iterator<Item = (&'a Policy, f64, f64)> {
    system.policies.iter().zip(&plan.shadow_prices).filter_map(move |(policy, shadow_price)| {
        let &(_, weight) = policy.years.iter().find(|at| at.0 == year)?;
        let is_floor = policy.pushes() == Sense::AtLeast;
        let to_year =
            if policy.years.len() == 1 { 1.0 } else { weight / system.timeline.years[year].weight };
        let weighs = match policy.measure.limits_investment() {
            true => 1.0,
            false => plan.years[year].risk_factor(future),
        };
        let price = if is_floor { -1.0 } else { 1.0 } * shadow_price * to_year / weighs;
        let is_levied = policy.counts_in(future) && system.rule(policy).is_none();
        is_levied.then_some((policy, price, weight))
    })
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Instrument {
    Co2Price,
    ProductionCredit,
    CapacityPayment,
    /// The price at which load is shed.
    ScarcityPrice,
}

/// What would deliver a policy in one year, in that year's money.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Delivery {
    pub policy: String,
    pub year: i32,
    /// Where it differs from one future to another.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub future: Option<String>,
    pub instrument: Instrument,
    /// On top of what the scenario has; each member gets or pays it times its multiplier.
    pub amount: f64,
    /// With what the scenario has, for a price that is the same for all.
    pub total: Option<f64>,
}

pub fn deliveries<'a>(
    system: &'a System,
    plan: &'a Plan,
    year: usize,
) -> impl Iterator<Item = Delivery> {
    let economics = &system.economics;
    let futures = 0..system.timeline.probabilities().len();
    let prices = futures.flat_map(move |at| prices(system, plan, year, at).map(move |it| (at, it)));
    prices.filter_map(move |(future, (policy, price, _))| {
        let differs = policy.future.is_some()
            || (system.risk.is_some() && !policy.measure.limits_investment())
            || present_prices_differ(system, policy, year);
        if future > 0 && !differs {
            return None;
        }
        let (instrument, amount, present) = match policy.measure {
            Measure::CapitalOutlay | Measure::BuildRate => return None,
            Measure::Emissions => {
                let present =
                    covers_all_emissions(system, policy).then(|| economics.co2_price.clone());
                (Instrument::Co2Price, price, present)
            }
            Measure::UnservedEnergy => {
                (Instrument::ScarcityPrice, price, economics.shedding_price())
            }
            measure if measure.is_priced_per_mw() => (Instrument::CapacityPayment, -price, None),
            _ => (Instrument::ProductionCredit, -price, None),
        };
        let periods = &system.timeline.years[year].periods;
        let row = periods.iter().find(|period| period.future == future)?.rows.start;
        Some(Delivery {
            policy: policy.name.clone(),
            year: system.timeline.years[year].label,
            future: system
                .timeline
                .futures
                .get(future)
                .filter(|_| differs)
                .map(|it| it.name.clone()),
            instrument,
            amount: amount + 0.0,
            total: present.map(|present| present.at(row) + amount),
        })
    })
}

/// Whether the price to which a policy adds is not the same in all futures.
fn present_prices_differ(system: &System, policy: &Policy, year: usize) -> bool {
    let present = match policy.measure {
        Measure::Emissions => system.economics.co2_price.clone(),
        Measure::UnservedEnergy => system.economics.shedding_price().unwrap_or_default(),
        _ => return false,
    };
    let periods = &system.timeline.years[year].periods;
    periods.iter().any(|it| present.at(it.rows.start) != present.at(periods[0].rows.start))
}

fn covers_all_emissions(system: &System, policy: &Policy) -> bool {
    let members: BTreeMap<AssetId, f64> = policy.members.iter().copied().collect();
    let mut generators = system.generators.iter().enumerate();
    generators.all(|(index, generator)| {
        generator.co2.is_zero() || members.get(&AssetId::Generator(index)) == Some(&1.0)
    })
}
