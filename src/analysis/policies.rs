//! How a plan stands against each policy.

use serde::{Deserialize, Serialize};

use super::indicators::{Strain, power_noise};
use super::stretch::{Stretch, stretches_of_year};
use crate::system::{
    AssetId, Measure, Plan, Policy, Sense, Series, System, hours_of_year, peak_demand,
};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct PolicyFigures {
    pub name: String,
    pub years: Vec<i32>,
    /// For a limit that holds in one of several futures.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub future: Option<String>,
    /// Of `value` and `limit`.
    pub unit: String,
    pub value: f64,
    pub sense: String,
    /// A share or margin appears as the amount that it calls for.
    pub limit: Option<f64>,
    /// The cost of tightening the limit by one `unit`.
    pub shadow_price: f64,
    /// What the price is paid for, where that is not `unit`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub shadow_price_per: Option<String>,
    /// Whether the price is that of the continuous relaxation of a model with whole numbers.
    pub from_relaxation: bool,
}

pub fn policy_figures(system: &System, plan: &Plan) -> Vec<PolicyFigures> {
    let figures = |(policy, &shadow_price): (&Policy, &f64)| {
        let (value, limit) = value_and_limit(system, plan, policy);
        let sense = match policy.sense {
            Sense::AtMost => "at most",
            Sense::AtLeast => "at least",
            Sense::Exactly => "exactly",
        };
        PolicyFigures {
            name: policy.name.clone(),
            years: policy
                .years
                .iter()
                .map(|&(year, _)| system.timeline.years[year].label)
                .collect(),
            future: policy.future_name(&system.timeline).map(str::to_owned),
            unit: policy.measure.unit(&system.economics.currency).to_owned(),
            value,
            sense: sense.to_owned(),
            limit: Some(limit).filter(|limit| limit.is_finite()),
            shadow_price,
            shadow_price_per: (policy.measure == Measure::LossOfLoad).then(|| "MW".to_owned()),
            from_relaxation: plan.has_whole_numbers && policy.measure.limits_investment(),
        }
    };
    system.policies.iter().zip(&plan.shadow_prices).map(figures).collect()
}

/// Both sides of the policy's constraint, in the unit of its measure.
pub fn value_and_limit(system: &System, plan: &Plan, policy: &Policy) -> (f64, f64) {
    let over_years = |of_year: &dyn Fn(usize) -> f64| -> f64 {
        let sum: f64 = policy.years.iter().map(|&(year, weight)| weight * of_year(year)).sum();
        sum / policy.probability(&system.timeline)
    };
    let demand = |year| -> f64 {
        let stretches = counted(system, plan, policy, year);
        stretches.map(|stretch| stretch.energy(&stretch.total(&stretch.demand()))).sum()
    };
    let limit = match policy.measure {
        Measure::RenewableShare => policy.limit * over_years(&demand),
        Measure::CapacityMargin => {
            (1.0 + policy.limit) * over_years(&|year| peak_demand(system, year))
        }
        Measure::LossOfLoad => policy.limit * over_years(&|year| hours_of_year(system, year)),
        _ => policy.limit,
    };
    (over_years(&|year| measure(system, plan, policy, year)), limit)
}

fn counted<'a>(
    system: &'a System,
    plan: &'a Plan,
    policy: &Policy,
    year: usize,
) -> impl Iterator<Item = Stretch<'a>> {
    stretches_of_year(system, plan, year).filter(|stretch| policy.counts_in(stretch.future()))
}

fn measure(system: &System, plan: &Plan, policy: &Policy, year: usize) -> f64 {
    let stretches = || counted(system, plan, policy, year);
    if policy.measure == Measure::UnservedEnergy {
        return stretches().map(|stretch| stretch.energy(&stretch.total(&stretch.plan.shed))).sum();
    }
    if policy.measure == Measure::LossOfLoad {
        return Strain::of_year(system, plan, year, power_noise(system, plan)).unmet_load;
    }
    let of_member = |asset: AssetId| {
        let installed = plan.years[year].capacities[&asset];
        match policy.measure {
            Measure::Capacity | Measure::CapacityMargin => installed.total,
            Measure::CapitalOutlay => {
                let expansion = system.asset(asset).capacity.expansion.as_ref();
                expansion.map_or(0.0, |expansion| expansion.capex * installed.built)
            }
            measure => stretches().map(|stretch| output_measure(&stretch, measure, asset)).sum(),
        }
    };
    let members = policy.members.iter().filter(|&&(_, multiplier)| multiplier != 0.0);
    members.map(|&(asset, multiplier)| multiplier * of_member(asset)).sum()
}

/// What an asset's operation adds to a measure of energy or emissions.
fn output_measure(stretch: &Stretch, measure: Measure, asset: AssetId) -> f64 {
    let AssetId::Generator(index) = asset else { return 0.0 };
    let factor = match measure {
        Measure::Emissions => &stretch.system.generators[index].co2,
        _ => &Series::ONE,
    };
    stretch.energy_times(factor, &stretch.plan.generators[index].output)
}
