//! Generators and links, which run by the same rules. p is an output, or a flow where it is sent.
//!
//! ```text
//! min_output · K ≤ p ≤ max_output · K
//! −ramp_down · K ≤ p[t] − p[t−1] ≤ ramp_up · K       from a period's second step
//! cost = hours · ((variable_cost + co2_price · co2 − credit + margin) · p + quadratic_cost · p²)
//! ```
//!
//! A link takes p from one bus and gives efficiency · p to each of its outputs, after any delay.

use super::reading::DispatchColumns;
use super::{Operation, commitment};
use gridplan_program::{Bound, ColumnKey, StepColumn, Term};
use gridplan_system::{AssetId, Law, Link, Output, Series};

pub fn add(operation: &mut Operation) {
    let system = operation.system;
    for (index, generator) in system.generators.iter().enumerate() {
        let surcharge = generator.surcharge(&system.economics.co2_price);
        let id = AssetId::Generator(index);
        let columns = add_dispatch(operation, id, &generator.operation, &surcharge);
        if let Some(output) = columns.output {
            operation.inject(generator.bus, output, 1.0);
        }
        operation.columns.generators.push(columns);
    }

    for (index, link) in system.links.iter().enumerate() {
        let mut columns =
            add_dispatch(operation, AssetId::Link(index), &link.operation, &Series::ZERO);
        if let Some(forward) = columns.output {
            operation.inject(link.from, forward, -1.0);
            for Output { bus, efficiency, delay_steps } in &link.outputs {
                let lag = delay_steps % operation.span.steps;
                let term = Term::new(forward, operation.local(efficiency)).lagged(lag);
                let balance = operation.columns.balances[bus.0];
                operation.span[balance].terms.push(Term { wraps: lag > 0, ..term });
            }
            if let (true, [output]) = (link.two_way, link.outputs.as_slice()) {
                columns.backward = add_backward_flow(operation, link, forward, output);
            }
        }
        operation.columns.links.push(columns);
    }
}

/// Without losses or costs, the backward flow needs no column: it is a negative forward flow.
fn add_backward_flow(
    operation: &mut Operation,
    link: &Link,
    forward: ColumnKey,
    &Output { bus: to, ref efficiency, delay_steps: _ }: &Output,
) -> Option<ColumnKey> {
    let column = &mut operation.span[forward];
    if efficiency.as_constant() == Some(1.0) && column.cost.is_zero() {
        column.lower = column.upper.scaled(-1.0);
        return None;
    }
    let backward =
        StepColumn { name: format!("backward flow of \"{}\"", link.name), ..column.clone() };
    let backward = operation.span.add_column(backward);
    operation.inject(to, backward, -1.0);
    operation.inject(link.from, backward, operation.local(efficiency));
    operation.span.oppose(forward, backward);
    Some(backward)
}

fn add_dispatch(
    operation: &mut Operation,
    id: AssetId,
    rules: &gridplan_system::Operation,
    surcharge: &Series,
) -> DispatchColumns {
    let asset = operation.system.asset(id);
    let capacity = operation.capacity(id);
    let is_active =
        asset.capacity.is_active(&operation.system.timeline.years, operation.year.label);
    let fixed_output = rules.fixed_output.as_ref().filter(|_| is_active);
    let can_stand =
        asset.capacity.can_stand(&operation.system.timeline.years, operation.year.label);
    let has_unit = can_stand && rules.commitment.as_ref().is_some_and(|it| it.is_one_unit());
    if capacity.is_zero() && fixed_output.is_none() && !has_unit {
        return DispatchColumns::default();
    }

    let (mut least, mut most) =
        (operation.local(&rules.min_output), operation.local(&rules.max_output));
    if rules.commitment.is_some() {
        // Units that are off give nothing.
        (least, most) = (least.map(|share| share.min(0.0)), most.map(|share| share.max(0.0)));
    }
    let output = operation.span.add_column(StepColumn {
        name: format!("output of \"{}\"", asset.name),
        cost: operation.per_hour(&rules.variable_cost).plus(&operation.per_hour(surcharge)),
        quadratic: operation.per_hour(&rules.quadratic_cost),
        lower: capacity.times(&least),
        upper: capacity.times(&most),
        integer: false,
    });
    if let Some(values) = fixed_output {
        operation.fix(output, values, Law::FixedOutput, id);
    }
    let units_on =
        rules.commitment.as_ref().map(|c| commitment::add(operation, id, rules, c, output));
    if units_on.is_none() && (rules.ramp_up.is_some() || rules.ramp_down.is_some()) {
        let limit = |ramp: &Option<Series>| match ramp {
            Some(share) => capacity.times(&operation.local(share)),
            None => Bound::ABOVE_ALL,
        };
        let (down, up) = (limit(&rules.ramp_down).scaled(-1.0), limit(&rules.ramp_up));
        let later = operation.indicator(|step| step > 0);
        let change = vec![Term::new(output, later), Term::new(output, -1.0).lagged(1)];
        let row = operation.span.add_range(format!("ramp of \"{}\"", asset.name), down, change, up);
        operation.name_dual(row, Law::Ramp, id);
    }
    DispatchColumns { output: Some(output), backward: None, units_on }
}
