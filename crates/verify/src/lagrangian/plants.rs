//! Generators and links. p is an output, or a flow where it is sent.
//!
//! ```text
//! min_output · K ≤ p ≤ max_output · K      −ramp_down · K ≤ p[t] − p[t−1] ≤ ramp_up · K
//! ```

use gridplan_system::{
    AssetId, Generator, Law, Link, Operation, Output, Quantity, Series, Stretch,
};

use super::commitment;
use super::sheet::{Limit, Sheet, Variable, indicator};

pub fn generator<'a>(sheet: &mut Sheet<'a>, at: Stretch<'a>, index: usize) {
    let Generator {
        bus,
        operation,
        co2,
        production_credit,
        bid_margin,
        capacity: _,
        // Planning takes no account of these.
        outages: _,
        renewable: _,
        is_variable: _,
        name: _,
        technology: _,
    } = &at.system.generators[index];
    let (id, run) = (AssetId::Generator(index), &at.plan.generators[index]);
    let output = flow(sheet, at, id, operation, &run.output, run.units_on.as_deref());
    sheet.cost_per_hour(output, &co2.times(&at.system.economics.co2_price));
    sheet.cost_per_hour(output, &-production_credit);
    sheet.cost_per_hour(output, bid_margin);
    sheet.inject(output, *bus, 1.0);
    sheet.count_as(output, Quantity::Output(index));
}

pub fn link<'a>(sheet: &mut Sheet<'a>, at: Stretch<'a>, index: usize) {
    let Link { from, outputs, operation, two_way, capacity: _, name: _, technology: _ } =
        &at.system.links[index];
    let (id, run) = (AssetId::Link(index), &at.plan.links[index]);
    let forward = flow(sheet, at, id, operation, &run.output, run.units_on.as_deref());
    sheet.inject(forward, *from, -1.0);
    for Output { bus, efficiency, delay_steps } in outputs {
        sheet.inject_later(forward, *bus, at.local(efficiency), *delay_steps);
    }
    if let (true, [Output { bus: to, efficiency, .. }], Some(planned)) =
        (two_way, &outputs[..], &run.backward)
    {
        let backward = flow(sheet, at, id, operation, planned, None);
        sheet.inject(backward, *to, -1.0);
        sheet.inject(backward, *from, at.local(efficiency));
    }
}

fn flow<'a>(
    sheet: &mut Sheet<'a>,
    at: Stretch<'a>,
    id: AssetId,
    rules: &Operation,
    planned: &'a [f64],
    units_on: Option<&'a [f64]>,
) -> Variable {
    let Operation {
        max_output,
        min_output,
        fixed_output,
        variable_cost,
        quadratic_cost,
        ramp_up,
        ramp_down,
        commitment,
    } = rules;
    let capacity = sheet.setting.capacity(id, &at);
    let (mut least, mut most) = (at.local(min_output), at.local(max_output));
    if commitment.is_some() {
        (least, most) = (least.map(|share| share.min(0.0)), most.map(|share| share.max(0.0)));
    }
    let output = sheet.variable(at, planned, [capacity.times(&least), capacity.times(&most)]);
    sheet.cost_per_hour(output, variable_cost);
    sheet.cost_of_square(output, quadratic_cost);

    let is_active =
        || at.system.asset(id).capacity.is_active(&at.system.timeline.years, at.year.label);
    if let Some(given) = fixed_output.as_ref().filter(|_| is_active()) {
        let given = Limit::from(at.local(given));
        sheet.require((Law::FixedOutput, id, &at), &[output.times(1.0)], [given.clone(), given]);
    }
    if let Some((commitment, on)) = commitment.as_ref().zip(units_on) {
        commitment::add(sheet, at, id, (rules, commitment), output, on);
    } else if ramp_up.is_some() || ramp_down.is_some() {
        let limit = |ramp: &Option<Series>| {
            ramp.as_ref().map_or(Limit::ABOVE_ALL, |share| capacity.times(&at.local(share)))
        };
        let rise = [output.times(indicator(&at, |step| step > 0)), output.times(-1.0).lagged(1)];
        sheet.require((Law::Ramp, id, &at), &rise, [limit(ramp_down).scaled(-1.0), limit(ramp_up)]);
    }
    output
}
