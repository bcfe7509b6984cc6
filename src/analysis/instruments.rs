//! Policies' shadow prices as the charges and payments that would bring the same plan about.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::system::{AssetId, Measure, Plan, Policy, Sense, System};

/// What the policies charge an asset in one year, in that year's money.
#[derive(Clone, Copy, Default)]
pub struct Charges {
    pub per_tonne: f64,
    pub per_mwh: f64,
    pub per_mw: f64,
    pub per_outlay: f64,
}

/// The charges of one year in one future. Those on capacity are the same in all futures.
#[derive(Default)]
pub struct Levies {
    by_asset: BTreeMap<AssetId, Charges>,
    pub per_mwh_shed: f64,
}

impl Levies {
    pub fn of_year(system: &System, plan: &Plan, year: usize, future: usize) -> Self {
        let mut levies = Self::default();
        for (policy, price) in prices(system, plan, year, future) {
            if policy.measure == Measure::UnservedEnergy {
                levies.per_mwh_shed += price;
            }
            for &(asset, multiplier) in &policy.members {
                let charges = levies.by_asset.entry(asset).or_default();
                *match policy.measure {
                    Measure::Emissions => &mut charges.per_tonne,
                    Measure::CapitalOutlay => &mut charges.per_outlay,
                    measure if measure.is_priced_per_mw() => &mut charges.per_mw,
                    _ => &mut charges.per_mwh,
                } += multiplier * price;
            }
        }
        levies
    }

    pub fn on(&self, asset: AssetId) -> Charges {
        self.by_asset.get(&asset).copied().unwrap_or_default()
    }
}

/// The policies that hold in a year of a future, each with its charge in that year's money.
fn prices<'a>(
    system: &'a System,
    plan: &'a Plan,
    year: usize,
    future: usize,
) -> impl Iterator<Item = (&'a Policy, f64)> {
    system.policies.iter().zip(&plan.shadow_prices).filter_map(move |(policy, shadow_price)| {
        let &(_, weight) = policy.years.iter().find(|at| at.0 == year)?;
        let is_floor = policy.sense == Sense::AtLeast || policy.measure == Measure::LossOfLoad;
        let to_year =
            if policy.years.len() == 1 { 1.0 } else { weight / system.timeline.years[year].weight };
        let weighs = match policy.measure.limits_investment() {
            true => 1.0,
            false => plan.years[year].risk_factor(future),
        };
        let price = if is_floor { -1.0 } else { 1.0 } * shadow_price * to_year / weighs;
        policy.counts_in(future).then_some((policy, price))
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
    prices.filter_map(move |(future, (policy, price))| {
        let differs = policy.future.is_some()
            || (system.risk.is_some() && !policy.measure.limits_investment());
        if future > 0 && !differs {
            return None;
        }
        let (instrument, amount, present) = match policy.measure {
            Measure::CapitalOutlay => return None,
            Measure::Emissions => {
                let present = covers_all_emissions(system, policy).then_some(economics.co2_price);
                (Instrument::Co2Price, price, present)
            }
            Measure::UnservedEnergy => {
                (Instrument::ScarcityPrice, price, economics.shedding_price())
            }
            measure if measure.is_priced_per_mw() => (Instrument::CapacityPayment, -price, None),
            _ => (Instrument::ProductionCredit, -price, None),
        };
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
            total: present.map(|present| present + amount),
        })
    })
}

fn covers_all_emissions(system: &System, policy: &Policy) -> bool {
    let members: BTreeMap<AssetId, f64> = policy.members.iter().copied().collect();
    let mut generators = system.generators.iter().enumerate();
    generators.all(|(index, generator)| {
        generator.co2.is_zero() || members.get(&AssetId::Generator(index)) == Some(&1.0)
    })
}
