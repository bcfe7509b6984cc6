//! The tables of operation, step by step.

use std::io;

use super::long_table::{LongTable, Sink};
use crate::analysis::{duals, stretches};
use crate::system::{Plan, System};

pub type Writer = fn(Sink, &System, &Plan) -> io::Result<()>;

/// The largest first, so that threads end together.
pub const TABLES: [(&str, Writer); 7] = [
    ("dispatch.parquet", dispatch),
    ("flows.parquet", flows),
    (duals::FILE, super::duals::write),
    ("prices.parquet", prices),
    ("storage.parquet", storage),
    ("steps.parquet", steps),
    ("storage_starts.parquet", storage_starts),
];

/// Those, and the ones for what only some systems have.
pub fn tables(system: &System) -> Vec<(&'static str, Writer)> {
    TABLES.into_iter().chain(super::operation::tables(system)).collect()
}

fn dispatch(sink: Sink, system: &System, plan: &Plan) -> io::Result<()> {
    let names = system.generators.iter().map(|generator| generator.name.as_str()).collect();
    let mut table = LongTable::new(sink, &[("asset", names)], &["output_mw", "units_on"])?;
    for stretch in stretches(system, plan) {
        for (index, run) in stretch.plan.generators.iter().enumerate() {
            table.add(&stretch, index, &[Some(&run.output), run.units_on.as_deref()])?;
        }
    }
    table.finish()
}

fn flows(sink: Sink, system: &System, plan: &Plan) -> io::Result<()> {
    let lines = system.lines.iter().map(|line| (line.name.as_str(), "line"));
    let links = system.links.iter().map(|link| (link.name.as_str(), "link"));
    let (names, kinds) = lines.chain(links).unzip();
    let values = ["flow_mw", "backward_mw", "units_on"];
    let mut table = LongTable::new(sink, &[("asset", names), ("kind", kinds)], &values)?;
    for stretch in stretches(system, plan) {
        for (index, flow) in stretch.plan.line_flows.iter().enumerate() {
            table.add(&stretch, index, &[Some(flow), None, None])?;
        }
        for (index, run) in stretch.plan.links.iter().enumerate() {
            let backward = run.backward.as_deref();
            let mut net = run.output.clone();
            net.iter_mut().zip(backward.unwrap_or(&[])).for_each(|(net, back)| *net -= back);
            let values = [Some(net.as_slice()), backward, run.units_on.as_deref()];
            table.add(&stretch, system.lines.len() + index, &values)?;
        }
    }
    table.finish()
}

fn prices(sink: Sink, system: &System, plan: &Plan) -> io::Result<()> {
    let names = system.buses.iter().map(|bus| bus.name.as_str()).collect();
    let values = ["price_per_mwh", "demand_mw", "unmet_load_mw"];
    let mut table = LongTable::new(sink, &[("bus", names)], &values)?;
    for stretch in stretches(system, plan) {
        for (bus, demand) in stretch.demand().iter().enumerate() {
            let (prices, shed) = (&stretch.plan.prices[bus], &stretch.plan.shed[bus]);
            table.add(&stretch, bus, &[Some(prices), Some(demand), Some(shed)])?;
        }
    }
    table.finish()
}

fn storage(sink: Sink, system: &System, plan: &Plan) -> io::Result<()> {
    let values = ["charge_mw", "discharge_mw", "spill_mw", "level_mwh"];
    let mut table = LongTable::new(sink, &[("asset", store_names(system))], &values)?;
    for stretch in stretches(system, plan) {
        for (index, run) in stretch.plan.storage.iter().enumerate() {
            let level = stretch.level(index);
            let values = [&run.charge, &run.discharge, &run.spill, &level];
            table.add(&stretch, index, &values.map(|values| Some(values.as_slice())))?;
        }
    }
    table.finish()
}

fn storage_starts(sink: Sink, system: &System, plan: &Plan) -> io::Result<()> {
    let values = ["occurrence", "level_mwh"];
    let mut table = LongTable::new(sink, &[("asset", store_names(system))], &values)?;
    for stretch in stretches(system, plan) {
        for (index, run) in stretch.plan.storage.iter().enumerate() {
            let timestamps = vec![stretch.timestamps()[0]; run.start_levels.len()];
            let occurrences: Vec<f64> = (1..=timestamps.len()).map(|nth| nth as f64).collect();
            let values = [Some(occurrences.as_slice()), Some(&run.start_levels)];
            table.add_rows(&stretch, &timestamps, index, &values)?;
        }
    }
    table.finish()
}

fn steps(sink: Sink, system: &System, plan: &Plan) -> io::Result<()> {
    let timeline = &system.timeline;
    let futures = [("future", timeline.futures.iter().map(|it| it.name.as_str()).collect())];
    let labels = if timeline.futures.is_empty() { &[][..] } else { &futures };
    let mut table = LongTable::new(sink, labels, &["step_hours", "energy_hours", "cost_hours"])?;
    for stretch in stretches(system, plan) {
        let weight = stretch.weight();
        let hours = [
            (&timeline.step_hours, 1.0),
            (&timeline.energy_hours, weight),
            (&timeline.cost_hours, weight),
        ]
        .map(|(hours, weight)| {
            stretch.rows().map(|row| weight * hours.at(row)).collect::<Vec<_>>()
        });
        table.add(
            &stretch,
            stretch.future(),
            &hours.each_ref().map(|hours| Some(hours.as_slice())),
        )?;
    }
    table.finish()
}

fn store_names(system: &System) -> Vec<&str> {
    system.storage.iter().map(|store| store.name.as_str()).collect()
}
