//! Generators and links. p is an output, or a flow where it is sent.
//!
//! ```text
//! min_output · K ≤ p ≤ max_output · K      −ramp_down · K ≤ p[t] − p[t−1] ≤ ramp_up · K
//! ```

use gridplan_system::{
    AssetId, Generator, Law, Link, Operation, Output, Quantity, Series, Stretch,
};

use super::commitment;
use super::reserves::Held;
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
    let held = Held::new(sheet, at, id);
    let output =
        flow(sheet, (id, at), operation, &run.output, run.units_on.as_deref().zip(Some(&held)));
    held.leave_room(sheet, (id, &at), &[output.times(1.0)], limits(sheet, (id, &at), operation));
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
    let held = Held::new(sheet, at, id);
    let forward =
        flow(sheet, (id, at), operation, &run.output, run.units_on.as_deref().zip(Some(&held)));
    let (mut net, [mut least, most]) =
        (vec![forward.times(1.0)], limits(sheet, (id, &at), operation));
    sheet.inject(forward, *from, -1.0);
    sheet.count_as(forward, Quantity::LinkFlow(index));
    for Output { bus, efficiency, delay_steps } in outputs {
        sheet.inject_later(forward, *bus, at.local(efficiency), *delay_steps);
    }
    if let (true, [Output { bus: to, efficiency, .. }], Some(planned)) =
        (two_way, &outputs[..], &run.backward)
    {
        let backward = flow(sheet, (id, at), operation, planned, None);
        sheet.inject(backward, *to, -1.0);
        sheet.count_towards(backward, Quantity::LinkFlow(index), -1.0);
        sheet.inject(backward, *from, at.local(efficiency));
        net.push(backward.times(-1.0));
        least = most.scaled(-1.0);
    }
    held.leave_room(sheet, (id, &at), &net, [least, most]);
}

/// Units that are off give nothing.
fn limits(sheet: &Sheet, (id, at): (AssetId, &Stretch), rules: &Operation) -> [Limit; 2] {
    let (mut least, mut most) = (at.local(&rules.min_output), at.local(&rules.max_output));
    if rules.commitment.is_some() {
        (least, most) = (least.map(|share| share.min(0.0)), most.map(|share| share.max(0.0)));
    }
    [least, most].map(|share| sheet.setting.capacity(id, at).times(&share))
}

/// With commitment, `units` has those that are on, and the reserves that they hold.
fn flow<'a>(
    sheet: &mut Sheet<'a>,
    (id, at): (AssetId, Stretch<'a>),
    rules: &Operation,
    planned: &'a [f64],
    units: Option<(&[f64], &Held)>,
) -> Variable {
    let Operation {
        fixed_output,
        variable_cost,
        quadratic_cost,
        ramp_up,
        ramp_down,
        commitment,
        // In `limits`.
        max_output: _,
        min_output: _,
        // In `Held`.
        reserve_share: _,
    } = rules;
    let capacity = sheet.setting.capacity(id, &at);
    let output = sheet.variable(at, planned, limits(sheet, (id, &at), rules));
    sheet.cost_per_hour(output, variable_cost);
    sheet.cost_of_square(output, quadratic_cost);

    let is_active =
        || at.system.asset(id).capacity.is_active(&at.system.timeline.years, at.year.label);
    if let Some(given) = fixed_output.as_ref().filter(|_| is_active()) {
        let given = Limit::from(at.local(given));
        sheet.require((Law::FixedOutput, id, &at), &[output.times(1.0)], [given.clone(), given]);
    }
    if let Some((commitment, (on, held))) = commitment.as_ref().zip(units) {
        commitment::add(sheet, at, id, (rules, commitment), (output, held), on);
    } else if ramp_up.is_some() || ramp_down.is_some() {
        let limit = |ramp: &Option<Series>| {
            ramp.as_ref().map_or(Limit::ABOVE_ALL, |share| capacity.times(&at.local(share)))
        };
        let rise = [output.times(indicator(&at, |step| step > 0)), output.times(-1.0).lagged(1)];
        sheet.require((Law::Ramp, id, &at), &rise, [limit(ramp_down).scaled(-1.0), limit(ramp_up)]);
    }
    output
}
