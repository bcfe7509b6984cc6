//! Users' own constraints that hold in each step. The others are policies like any.
//!
//! ```text
//! Σ factor[t] · operation[t] + Σ factor[t] · capacity + Σ factor[t] · demand[t]   ≤, ≥ or =   limit
//! ```

use std::collections::BTreeMap;

use super::{Investment, Operation};
use gridplan_program::{Bound, RowKind, StepRow, Term};
use gridplan_system::{Law, Owner, Quantity, Sense, Series};

pub fn add(operation: &mut Operation, investment: &Investment) {
    let (system, year) = (operation.system, operation.columns.year);
    for (index, policy) in system.policies.iter().enumerate() {
        let Some(rule) = system.step_rule(policy).filter(|_| policy.years[0].0 == year) else {
            continue;
        };
        let mut given = rule.given(system, operation.year, operation.period);
        let (mut terms, mut shared) = (Vec::new(), BTreeMap::<usize, Series>::new());
        for (quantity, factor) in rule.factors(system) {
            let factor = operation.local(&factor);
            let Bound { constant, slope } = match quantity {
                Quantity::Installed(id) => investment.of(id, year).total_bound.times(&factor),
                Quantity::Built(id) => investment.of(id, year).built_bound.times(&factor),
                _ => {
                    let columns = operation.columns.of(quantity).into_iter();
                    terms.extend(
                        columns.map(|(column, part)| Term::new(column, factor.times(&part))),
                    );
                    continue;
                }
            };
            given = given.plus(&constant);
            if let Some((column, slope)) = slope {
                let sum = shared.entry(column).or_default();
                *sum = sum.plus(&slope);
            }
        }

        let (name, span) = (policy.title(), &mut operation.span);
        let limit = given.map(|given| policy.limit - given);
        let row = match policy.sense {
            Sense::AtMost => span.add_range(name, Bound::BELOW_ALL, terms, limit.into()),
            Sense::AtLeast => span.add_range(name, limit.into(), terms, Bound::ABOVE_ALL),
            Sense::Exactly => span.add_row(StepRow::new(name, terms, limit)),
        };
        span[row].kind = RowKind::OperatingTarget;
        span[row].shared.extend(shared.into_iter().filter(|(_, by)| !by.is_zero()));
        operation.name_dual(row, Law::Rule, Owner::Policy(index));
    }
}
