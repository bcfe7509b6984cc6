//! Limits on the whole system, one row each.
//!
//! ```text
//! Σ_y weight_y · measure_y   ≤, ≥ or =   limit
//! ```
//!
//! A renewable share multiplies its limit by demand, and a capacity margin (1 + limit) by the peak.
//! Where an earlier plan has put a price on a policy, its measure is charged for, and has no row.
//! A policy that holds in one future has both sides multiplied by its probability.

use std::ops::Range;

use good_lp::{Expression, constraint};

use super::{Investment, Operation};
use crate::algebra::Builder;
use gridplan_program::{ColumnKey, RowKind};
use gridplan_system::error::Fault;
use gridplan_system::{AssetId, Measure, Policy, Sense, Series, System};

/// A loss-of-load probability is no row: `solve` turns it into one, in several programs.
pub fn check(system: &System) -> Result<(), Fault> {
    let mut enforced = system.policies.iter().filter(|policy| system.enforces(policy));
    let found = enforced.find(|policy| policy.measure == Measure::LossOfLoad);
    let message = "a loss-of-load probability takes several programs, and here there is only one; \
                   use a capacity-margin or unserved-energy policy";
    found.map_or(Ok(()), |it| Err(Fault::new(message).in_column(format!("policies.{}", it.name))))
}

/// Returns the row of each policy whose years are all among `years`. Rows are written as at most
/// or exactly, so that minus the dual is the cost of tightening.
pub fn add(
    top: &mut Builder,
    system: &System,
    investment: &Investment,
    operations: &mut [Operation],
    years: &Range<usize>,
) -> Vec<Option<usize>> {
    let prices = system.decided.iter().flat_map(|decided| decided.policy_prices.iter().flatten());
    for (policy, &price) in system.policies.iter().zip(prices) {
        charge(operations, policy, system.policy_charge(policy, price));
    }
    let mut add_row = |policy: &Policy| {
        let sign = if policy.sense == Sense::AtLeast { -1.0 } else { 1.0 };
        let excess =
            sign * (invested(system, investment, policy) - limit(system, policy, operations));
        let constraint = match policy.sense {
            Sense::Exactly => constraint!(excess == 0),
            Sense::AtMost | Sense::AtLeast => constraint!(excess <= 0),
        };
        let kind = match policy.measure.limits_investment() {
            true => RowKind::InvestmentTarget,
            false => RowKind::OperatingTarget,
        };
        let row = top.constrain(kind, format!("policy \"{}\"", policy.name), constraint);
        for &(year, weight) in &policy.years {
            for operation in operations.iter_mut().filter(|o| counts(policy, year, o)) {
                let hours = &energy_hours(operation) * (sign * weight);
                let terms = operated(operation, policy).into_iter();
                let terms: Vec<_> = terms.map(|(column, by)| (column, by.times(&hours))).collect();
                if !terms.is_empty() {
                    operation.span.add_total(row, terms);
                }
            }
        }
        row
    };
    let applies = |policy: &Policy| {
        system.enforces(policy) && policy.years.iter().all(|(year, _)| years.contains(year))
    };
    system.policies.iter().map(|policy| applies(policy).then(|| add_row(policy))).collect()
}

fn charge(operations: &mut [Operation], policy: &Policy, per_unit: f64) {
    for &(year, weight) in &policy.years {
        for operation in operations.iter_mut().filter(|o| counts(policy, year, o)) {
            let hours = &energy_hours(operation) * (per_unit * weight);
            for (column, by) in operated(operation, policy) {
                let column = &mut operation.span[column];
                column.cost = column.cost.plus(&by.times(&hours));
            }
        }
    }
}

/// The part of the measure that depends on what is built.
fn invested(system: &System, investment: &Investment, policy: &Policy) -> Expression {
    let mut sum = Expression::default();
    for &(year, weight) in &policy.years {
        for &(asset, multiplier) in policy.members.iter().filter(|(_, by)| *by != 0.0) {
            let vintage = investment.of(asset, year);
            match (policy.measure, &system.asset(asset).capacity.expansion) {
                (Measure::Capacity | Measure::CapacityMargin, _) => {
                    sum.add_mul(weight * multiplier, &vintage.total);
                }
                (Measure::CapitalOutlay, Some(expansion)) => {
                    sum.add_mul(weight * multiplier * expansion.capex, &vintage.built);
                }
                _ => {}
            }
        }
    }
    sum
}

/// The part that depends on operation: columns, and what one MWh of each counts.
fn operated(operation: &Operation, policy: &Policy) -> Vec<(ColumnKey, Series)> {
    if policy.measure == Measure::UnservedEnergy {
        return operation.columns.shed.iter().flatten().map(|&shed| (shed, Series::ONE)).collect();
    }
    let terms = policy.members.iter().filter_map(|&(asset, multiplier)| {
        let AssetId::Generator(index) = asset else { return None };
        let per_mwh = match policy.measure {
            Measure::Emissions => operation.local(&operation.system.generators[index].co2),
            Measure::Energy | Measure::RenewableShare => Series::ONE,
            _ => return None,
        };
        Some((operation.columns.generators[index].output?, &per_mwh * multiplier))
    });
    terms.filter(|(_, counts)| !counts.is_zero()).collect()
}

fn counts(policy: &Policy, year: usize, operation: &Operation) -> bool {
    operation.columns.year == year && policy.counts_in(operation.period.future)
}

fn limit(system: &System, policy: &Policy, operations: &[Operation]) -> f64 {
    let periods = |year: usize| operations.iter().filter(move |o| counts(policy, year, o));
    let over_years = |of_year: &dyn Fn(usize) -> f64| -> f64 {
        policy.years.iter().map(|&(year, weight)| weight * of_year(year)).sum()
    };
    let energy = |operation: &Operation| {
        let mwh = demand(operation).times(&energy_hours(operation));
        (0..operation.span.steps).map(|step| mwh.at(step)).sum::<f64>()
    };
    let peak = |year| periods(year).map(|o| demand(o).max()).fold(f64::NEG_INFINITY, f64::max);
    match policy.measure {
        Measure::RenewableShare => {
            policy.limit * over_years(&|year| periods(year).map(energy).sum())
        }
        Measure::CapacityMargin => (1.0 + policy.limit) * over_years(&peak),
        _ => policy.limit * policy.probability(&system.timeline),
    }
}

fn demand(operation: &Operation) -> Series {
    operation.demand.iter().fold(Series::ZERO, |sum, demand| sum.plus(demand))
}

fn energy_hours(operation: &Operation) -> Series {
    &operation.local(&operation.system.timeline.energy_hours) * operation.period.weight
}
