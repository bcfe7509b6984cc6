//! Limits on the whole system: one row for the [`Constraint`] of each policy.
//!
//! Where an earlier plan has put a price on a policy, its terms are charged for, and it has no row.

use std::ops::Range;

use good_lp::{Expression, constraint};

use super::{Investment, Operation};
use crate::algebra::{Builder, TopRow};
use gridplan_program::{ColumnKey, RowKind};
use gridplan_system::error::Fault;
use gridplan_system::{Constraint, Measure, Policy, Quantity, Sense, Series, System, Term};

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
) -> Vec<Option<TopRow>> {
    let prices = system.decided.iter().flat_map(|decided| decided.policy_prices.iter().flatten());
    for (policy, &price) in system.policies.iter().zip(prices) {
        if policy.measure.can_be_priced() {
            let (rule, per_unit) = (system.constraint(policy), system.policy_charge(policy, price));
            top.add_cost(per_unit * (invested(investment, &rule) + rule.offset));
            charge(operations, &rule, per_unit);
        }
    }
    let mut add_row = |policy: &Policy| {
        let rule = system.constraint(policy);
        let sign = if rule.sense == Sense::AtLeast { -1.0 } else { 1.0 };
        let excess = sign * (invested(investment, &rule) - rule.limit);
        let constraint = match rule.sense {
            Sense::Exactly => constraint!(excess == 0),
            Sense::AtMost | Sense::AtLeast => constraint!(excess <= 0),
        };
        let kind = match policy.measure.limits_investment() {
            true => RowKind::InvestmentTarget,
            false => RowKind::OperatingTarget,
        };
        let row = top.constrain(kind, policy.title(), constraint);
        for operation in operations.iter_mut() {
            let terms = operated(operation, &rule, sign);
            if !terms.is_empty() {
                operation.span.add_total(row.index(), terms);
            }
        }
        row
    };
    let applies = |policy: &Policy| {
        system.enforces(policy)
            && !policy.measure.holds_in_each_step()
            && policy.years.iter().all(|(year, _)| years.contains(year))
    };
    system.policies.iter().map(|policy| applies(policy).then(|| add_row(policy))).collect()
}

fn charge(operations: &mut [Operation], rule: &Constraint, per_unit: f64) {
    for operation in operations {
        for (column, cost) in operated(operation, rule, per_unit) {
            let column = &mut operation.span[column];
            column.cost = column.cost.plus(&cost);
        }
    }
}

/// The terms that depend on what is built.
fn invested(investment: &Investment, rule: &Constraint) -> Expression {
    let mut sum = Expression::default();
    for &Term { quantity, year, ref factor } in &rule.terms {
        match quantity {
            Quantity::Installed(id) => sum.add_mul(factor.at(0), &investment.of(id, year).total),
            Quantity::Built(id) => sum.add_mul(factor.at(0), &investment.of(id, year).built),
            _ => {}
        }
    }
    sum
}

/// The terms in one period: its columns, and `scale` times what each counts in each step.
fn operated(operation: &Operation, rule: &Constraint, scale: f64) -> Vec<(ColumnKey, Series)> {
    let columns = &operation.columns;
    let terms = rule.terms.iter().filter(|term| term.year == columns.year).flat_map(|term| {
        let by = &term.coefficients(operation.system, rule.future, columns.period) * scale;
        columns.of(term.quantity).into_iter().map(move |(column, part)| (column, by.times(&part)))
    });
    terms.filter(|(_, counts)| !counts.is_zero()).collect()
}
