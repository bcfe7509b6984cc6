//! Balances at buses, shedding, line limits and Kirchhoff's voltage law.

use super::{Verification, place};
use crate::analysis::Stretch;
use crate::system::{AssetId, BusId, Coupling, Series};

pub fn check(stretch: &Stretch, tolerance: f64, audit: &mut Verification) {
    check_balances(stretch, tolerance, audit);
    check_line_limits(stretch, tolerance, audit);
    check_voltage_law(stretch, tolerance, audit);
}

/// generation + discharge − charge + inflow − outflow + shed = demand, and 0 ≤ shed ≤ demand.
fn check_balances(stretch: &Stretch, tolerance: f64, audit: &mut Verification) {
    let (system, plan) = (stretch.system, stretch.plan);
    let mut supply = plan.shed.clone();
    let mut add = |bus: BusId, factor: &Series, megawatts: &[f64]| {
        for ((supply, row), mw) in supply[bus.0].iter_mut().zip(stretch.rows()).zip(megawatts) {
            *supply += factor.at(row) * mw;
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
    for (link, run) in system.links.iter().zip(&plan.links) {
        add(link.from, leaves, &run.output);
        link.outputs.iter().for_each(|(bus, efficiency)| add(*bus, efficiency, &run.output));
        if let (Some(backward), Some((to, efficiency))) = (&run.backward, link.outputs.first()) {
            add(*to, leaves, backward);
            add(link.from, efficiency, backward);
        }
    }
    let may_shed = system.economics.shedding_price().is_some();
    for (index, (bus, demand)) in system.buses.iter().zip(stretch.demand()).enumerate() {
        let check = audit.family("balances");
        for (step, &demand) in demand.iter().enumerate() {
            let what = || place("the supply", &bus.name, stretch, step);
            check.equal(supply[index][step], demand, tolerance, what);
        }
        let check = audit.family("load shedding");
        for (step, &demand) in demand.iter().enumerate() {
            let most = if may_shed { demand.max(0.0) } else { 0.0 };
            let what = || place("the shed load", &bus.name, stretch, step);
            check.within(plan.shed[index][step], (0.0, most), tolerance, what);
        }
    }
}

/// −max_backward · K ≤ flow ≤ max_forward · K.
fn check_line_limits(stretch: &Stretch, tolerance: f64, audit: &mut Verification) {
    let check = audit.family("line limits");
    for (index, line) in stretch.system.lines.iter().enumerate() {
        let capacity = stretch.installed(AssetId::Line(index));
        let (low, high) = (&line.max_backward * -capacity, &line.max_forward * capacity);
        for (step, row) in stretch.rows().enumerate() {
            let flow = stretch.plan.line_flows[index][step];
            let what = || place("the flow", &line.name, stretch, step);
            check.within(flow, (low.at(row), high.at(row)), tolerance, what);
        }
    }
}

/// How many parallel circuits of a line obey the flow equation.
fn circuits(stretch: &Stretch, index: usize, tolerance: f64) -> f64 {
    let (line, year) = (&stretch.system.lines[index], stretch.year.label);
    let installed = stretch.installed(AssetId::Line(index));
    let existing = line.capacity.existing_in(year);
    match (line.coupling, line.capacity.expansion.as_ref().and_then(|expansion| expansion.unit)) {
        (Coupling::Always, _) => {
            line.capacity.is_active(&stretch.system.timeline.years, year).into()
        }
        (Coupling::WhenBuilt, None) => (existing > 0.0 || installed > tolerance).into(),
        (Coupling::WhenBuilt, Some(unit)) => {
            f64::from(existing > 0.0) + ((installed - existing) / unit).round()
        }
    }
}

/// θ_from − θ_to = shift + flow · reactance / (100 · circuits). A spanning tree of each island
/// gives the angles, and every line that closes a loop must agree with them.
fn check_voltage_law(stretch: &Stretch, tolerance: f64, audit: &mut Verification) {
    let (system, flows) = (stretch.system, &stretch.plan.line_flows);
    let mut lines_at = vec![Vec::new(); system.buses.len()];
    let mut radians_per_mw = vec![0.0; system.lines.len()];
    for (index, line) in system.lines.iter().enumerate() {
        let circuits = circuits(stretch, index, tolerance);
        if circuits > 0.0 {
            radians_per_mw[index] = line.reactance / (100.0 * circuits);
            lines_at[line.from.0].push((index, line.to.0, -1.0));
            lines_at[line.to.0].push((index, line.from.0, 1.0));
        }
    }
    let drop = |line: usize, step: usize| {
        system.lines[line].phase_shift + radians_per_mw[line] * flows[line][step]
    };
    // For each bus its angles, and the radians per MW along its path, by which noise adds up.
    let mut reached: Vec<Option<(Vec<f64>, f64)>> = vec![None; system.buses.len()];
    let mut used = vec![false; system.lines.len()];
    let check = audit.family("Kirchhoff's voltage law");
    for root in 0..system.buses.len() {
        if reached[root].is_some() {
            continue;
        }
        reached[root] = Some((vec![0.0; stretch.steps()], 0.0));
        let mut queue = std::collections::VecDeque::from([root]);
        while let Some(bus) = queue.pop_front() {
            let Some((angles, path)) = reached[bus].clone() else { continue };
            for &(line, other, sign) in &lines_at[bus] {
                if std::mem::replace(&mut used[line], true) {
                    continue;
                }
                let implied =
                    (0..stretch.steps()).map(|step| angles[step] + sign * drop(line, step));
                let path = path + radians_per_mw[line].abs();
                let Some((known, other_path)) = &reached[other] else {
                    reached[other] = Some((implied.collect(), path));
                    queue.push_back(other);
                    continue;
                };
                let tolerance = tolerance * (path + other_path) / radians_per_mw[line].abs();
                for (step, implied) in implied.enumerate() {
                    let flow = flows[line][step];
                    let due = flow + sign * (known[step] - implied) / radians_per_mw[line];
                    let what = || place("the flow", &system.lines[line].name, stretch, step);
                    check.equal(flow, due, tolerance, what);
                }
            }
        }
    }
}
