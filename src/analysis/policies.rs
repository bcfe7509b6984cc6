//! How a plan stands against each policy.

use serde::{Deserialize, Serialize};

use super::indicators::{Strain, power_noise};
use super::stretches_of_year;
use crate::system::{Measure, Plan, Policy, Quantity, Sense, System, Term, hours_of_year};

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
        // A year's money for a MW a year is money for each MW that is built.
        let is_per_mw = matches!(policy.measure, Measure::LossOfLoad | Measure::BuildRate)
            && policy.years.len() == 1;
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
            shadow_price_per: is_per_mw.then(|| "MW".to_owned()),
            from_relaxation: plan.has_whole_numbers && policy.measure.limits_investment(),
        }
    };
    system.policies.iter().zip(&plan.shadow_prices).map(figures).collect()
}

/// Both sides of the policy's constraint, in the unit of its measure.
pub fn value_and_limit(system: &System, plan: &Plan, policy: &Policy) -> (f64, f64) {
    if let (Measure::LossOfLoad, &[(year, _)]) = (policy.measure, &policy.years[..]) {
        let strain = Strain::of_year(system, plan, year, power_noise(system, plan));
        return (strain.unmet_load, policy.limit * hours_of_year(system, year));
    }
    if let Some(rule) = system.step_rule(policy) {
        let (lower, upper) = policy.sense.range(policy.limit);
        let excess = |sum: &f64| (lower - sum).max(sum - upper);
        let steps = stretches_of_year(system, plan, policy.years[0].0).flat_map(|at| at.sums(rule));
        let worst = steps.map(|it| it.0).max_by(|one, other| excess(one).total_cmp(&excess(other)));
        return (worst.unwrap_or(policy.limit), policy.limit);
    }
    let constraint = system.constraint(policy);
    let value = |term: &Term| match term.quantity {
        Quantity::Installed(id) => term.factor.at(0) * plan.years[term.year].capacities[&id].total,
        Quantity::Built(id) => term.factor.at(0) * plan.years[term.year].capacities[&id].built,
        _ => {
            stretches_of_year(system, plan, term.year).map(|it| it.count(term, policy.future)).sum()
        }
    };
    let sum: f64 = constraint.terms.iter().map(value).sum();
    let as_given = |side: f64| (side + constraint.offset) / policy.probability(&system.timeline);
    match policy.measure {
        Measure::RenewableShare | Measure::CapacityMargin => {
            (as_given(sum), as_given(constraint.limit))
        }
        _ => (as_given(sum), policy.limit),
    }
}
