//! Balances at buses, line limits, losses and Kirchhoff's voltage law.

use gridplan_system::{AssetId, BusId, Series, Stretch};

use super::place;
use crate::Verification;
use crate::circuits::{BASE_MVA, Circuits, Forest};
use crate::losses::Losses;
use crate::tolerance::{Tolerance, largest};

pub fn check_lines(stretch: &Stretch, tolerance: &Tolerance, audit: &mut Verification) {
    let of_line = |index: usize| {
        let id = AssetId::Line(index);
        let tolerance = tolerance.of_asset(stretch.system, id, stretch.installed(id));
        let circuits = Circuits::of(stretch, index, tolerance);
        check_line_limits(stretch, index, circuits, tolerance, audit);
        check_losses(stretch, index, tolerance, audit);
        circuits
    };
    let circuits: Vec<Circuits> = (0..stretch.system.lines.len()).map(of_line).collect();
    check_voltage_law(stretch, &circuits, tolerance, audit);
}

/// generation + discharge − charge + inflow − outflow − losses + shed = demand + moved.
pub fn check_balances(stretch: &Stretch, tolerance: &Tolerance, audit: &mut Verification) {
    let (system, plan) = (stretch.system, stretch.plan);
    let (mut supply, mut gross) = (plan.shed.clone(), plan.shed.clone());
    let mut add = |bus: BusId, factor: &Series, megawatts: &[f64]| {
        let sums = supply[bus.0].iter_mut().zip(&mut gross[bus.0]);
        for (((supply, gross), row), mw) in sums.zip(stretch.rows()).zip(megawatts) {
            *supply += factor.at(row) * mw;
            *gross += (factor.at(row) * mw).abs();
        }
    };
    let (arrives, leaves) = (&Series::ONE, &Series::constant(-1.0));
    for (generator, run) in system.generators.iter().zip(&plan.generators) {
        add(generator.bus, arrives, &run.output);
    }
    for (store, run) in system.storage.iter().zip(&plan.storage) {
        add(store.bus, arrives, &run.discharge);
        add(store.bus, leaves, &run.charge);
    }
    for (line, flow) in system.lines.iter().zip(&plan.line_flows) {
        add(line.from, leaves, flow);
        add(line.to, arrives, flow);
    }
    for (line, loss) in system.lines.iter().zip(&plan.losses) {
        [line.from, line.to].into_iter().for_each(|bus| add(bus, &Series::constant(-0.5), loss));
    }
    for (link, run) in system.links.iter().zip(&plan.links) {
        add(link.from, leaves, &run.output);
        link.outputs.iter().for_each(|it| add(it.bus, &it.efficiency, &it.delayed(&run.output)));
        if let (Some(backward), Some(output)) = (&run.backward, link.outputs.first()) {
            add(output.bus, leaves, backward);
            add(link.from, &output.efficiency, backward);
        }
    }
    for (index, (bus, demand)) in system.buses.iter().zip(stretch.moved_demand()).enumerate() {
        let tolerance = |step: usize| tolerance.of_bus(BusId(index), gross[index][step]);
        let check = audit.family("balances");
        for (step, &demand) in demand.iter().enumerate() {
            let what = || place("the supply", &bus.name, stretch, step);
            check.equal(supply[index][step], demand, tolerance(step), what);
        }
    }
}

/// −max_backward · K ≤ flow ≤ max_forward · K, in each circuit.
fn check_line_limits(
    stretch: &Stretch,
    index: usize,
    circuits: Circuits,
    tolerance: f64,
    audit: &mut Verification,
) {
    let (check, line) = (audit.family("line limits"), &stretch.system.lines[index]);
    let capacity = circuits.rating.unwrap_or(stretch.installed(AssetId::Line(index)));
    let (low, high) = (&line.max_backward * -capacity, &line.max_forward * capacity);
    for (step, row) in stretch.rows().enumerate() {
        let flow = stretch.plan.line_flows[index][step];
        let what = || place("the flow", &line.name, stretch, step);
        check.within(flow, (low.at(row), high.at(row)), tolerance, what);
    }
}

fn check_losses(stretch: &Stretch, index: usize, tolerance: f64, audit: &mut Verification) {
    let (check, name) = (audit.family("line losses"), &stretch.system.lines[index].name);
    let steps = stretch.plan.losses[index].iter().zip(&stretch.plan.line_flows[index]);
    for (step, (&loss, &flow)) in steps.enumerate() {
        let losses = Losses::planned(stretch, index, step);
        check.within(flow, losses.flows(), tolerance, || place("the flow", name, stretch, step));
        check
            .within(loss, losses.range(flow), tolerance, || place("the loss", name, stretch, step));
    }
}

/// θ_from − θ_to = shift + flow · reactance / (100 · circuits). A spanning tree of each island
/// gives the angles, and every line that closes a loop must agree with them.
fn check_voltage_law(
    stretch: &Stretch,
    circuits: &[Circuits],
    tolerance: &Tolerance,
    audit: &mut Verification,
) {
    let (lines, flows) = (&stretch.system.lines, &stretch.plan.line_flows);
    let radians_per_mw = |line: usize| lines[line].reactance / (BASE_MVA * circuits[line].count);
    let noise = |line: usize| {
        let size = largest(&flows[line]);
        radians_per_mw(line).abs() * tolerance.of_bus(lines[line].from, size)
    };
    let forest = Forest::new(stretch.system, circuits);
    if forest.chords.is_empty() {
        return;
    }
    // For each bus its angles, and the noise that they have gathered along its path.
    let mut angles = vec![(vec![0.0; stretch.steps()], 0.0); stretch.system.buses.len()];
    for branch in &forest.branches {
        let ((before, gathered), line) = (&angles[branch.parent], branch.line);
        let (shift, per_mw) = (lines[line].phase_shift, radians_per_mw(line));
        let own = before.iter().zip(&flows[line]);
        let own = own.map(|(angle, flow)| angle - branch.direction * (shift + per_mw * flow));
        angles[branch.bus] = (own.collect(), gathered + noise(line));
    }
    let check = audit.family("Kirchhoff's voltage law");
    for &index in &forest.chords {
        let (line, per_mw) = (&lines[index], radians_per_mw(index));
        let ((from, one), (to, other)) = (&angles[line.from.0], &angles[line.to.0]);
        let tolerance = (one + other + noise(index)) / per_mw.abs();
        for (step, &flow) in flows[index].iter().enumerate() {
            let due = (from[step] - to[step] - line.phase_shift) / per_mw;
            check.equal(flow, due, tolerance, || place("the flow", &line.name, stretch, step));
        }
    }
}
