//! The tables that only a system with reserves, responding loads or losses has.

use std::io;

use super::hourly::Writer;
use super::long_table::{LongTable, Sink};
use crate::analysis::stretches;
use crate::system::{Load, Plan, System};

pub fn tables(system: &System) -> impl Iterator<Item = (&'static str, Writer)> + use<> {
    let has_reserves = !system.reserves.is_empty();
    let all: [(bool, &str, Writer); 4] = [
        (system.grid.loss_segments > 0, "losses.parquet", losses),
        (has_reserves, "reserves_held.parquet", held),
        (has_reserves, "reserves.parquet", reserves),
        (system.loads.iter().any(Load::responds), "loads.parquet", loads),
    ];
    all.into_iter().filter(|it| it.0).map(|(_, name, write)| (name, write))
}

fn losses(sink: Sink, system: &System, plan: &Plan) -> io::Result<()> {
    let names = system.lines.iter().map(|line| line.name.as_str()).collect();
    let mut table = LongTable::new(sink, &[("asset", names)], &["loss_mw"])?;
    for stretch in stretches(system, plan) {
        for (index, loss) in stretch.plan.losses.iter().enumerate().filter(|it| !it.1.is_empty()) {
            table.add(&stretch, index, &[Some(loss)])?;
        }
    }
    table.finish()
}

fn reserves(sink: Sink, system: &System, plan: &Plan) -> io::Result<()> {
    let names = system.reserves.iter().map(|reserve| reserve.name.as_str()).collect();
    let mut table =
        LongTable::new(sink, &[("reserve", names)], &["price_per_mw_hour", "needed_mw"])?;
    for stretch in stretches(system, plan) {
        for (index, run) in stretch.plan.reserves.iter().enumerate() {
            table.add(
                &stretch,
                index,
                &[Some(&run.prices), Some(&stretch.reserve_needed(index))],
            )?;
        }
    }
    table.finish()
}

fn held(sink: Sink, system: &System, plan: &Plan) -> io::Result<()> {
    let pairs = system.reserves.iter().flat_map(|reserve| {
        reserve.holders(system).map(|it| (system.asset(it.asset).name, reserve.name.as_str()))
    });
    let (assets, reserves) = pairs.unzip();
    let mut table =
        LongTable::new(sink, &[("asset", assets), ("reserve", reserves)], &["held_mw"])?;
    for stretch in stretches(system, plan) {
        let runs = system.reserves.iter().zip(&stretch.plan.reserves);
        let held =
            runs.flat_map(|(reserve, run)| reserve.holders(system).map(|it| &run.held[&it.asset]));
        for (item, held) in held.enumerate() {
            table.add(&stretch, item, &[Some(held)])?;
        }
    }
    table.finish()
}

fn loads(sink: Sink, system: &System, plan: &Plan) -> io::Result<()> {
    let names = system.loads.iter().map(|load| load.name.as_str()).collect();
    let mut table = LongTable::new(sink, &[("load", names)], &["moved_mw", "unmet_load_mw"])?;
    for stretch in stretches(system, plan) {
        for (index, run) in
            stretch.plan.loads.iter().enumerate().filter(|it| system.loads[it.0].responds())
        {
            let values =
                [&run.moved, &run.shed].map(|it| (!it.is_empty()).then_some(it.as_slice()));
            table.add(&stretch, index, &values)?;
        }
    }
    table.finish()
}
