//! Reads back the tables that only a system with reserves, responding loads or losses has.

use std::ops::Range;
use std::path::Path;

use super::Check;
use super::read_hourly::{Layout, Moment, Values};
use crate::system::{LoadDispatch, PeriodPlan, ReserveDispatch, System};

pub struct OperationTables {
    losses: Values,
    loads: Values,
    pub reserves: Values,
    held: Values,
}

impl OperationTables {
    pub fn read(folder: &Path, system: &System, moments: &[Moment], check: &mut Check) -> Self {
        let is_lossy = |line: usize| system.has_losses(&system.lines[line]);
        let losses = Layout {
            file: "losses.parquet",
            label_columns: &["asset"],
            value_columns: &["loss_mw"],
            items: system.lines.iter().map(|line| vec![line.name.as_str()]).collect(),
            moments,
            has_row: &|line, _| is_lossy(line),
            has_value: &|line, _| is_lossy(line),
        };
        let loads = Layout {
            file: "loads.parquet",
            label_columns: &["load"],
            value_columns: &["moved_mw", "unmet_load_mw"],
            items: system.loads.iter().map(|load| vec![load.name.as_str()]).collect(),
            moments,
            has_row: &|load, _| system.loads[load].responds(),
            has_value: &|load, column| match column {
                0 => system.loads[load].flexibility.is_some(),
                _ => system.loads[load].value.is_some(),
            },
        };
        let reserves = Layout {
            file: "reserves.parquet",
            label_columns: &["reserve"],
            value_columns: &["price_per_mw_hour", "needed_mw"],
            items: system.reserves.iter().map(|reserve| vec![reserve.name.as_str()]).collect(),
            moments,
            has_row: &|_, _| true,
            has_value: &|_, _| true,
        };
        let pairs = system.reserves.iter().flat_map(|reserve| {
            reserve
                .holders(system)
                .map(|it| vec![system.asset(it.asset).name, reserve.name.as_str()])
        });
        let held = Layout {
            file: "reserves_held.parquet",
            label_columns: &["asset", "reserve"],
            value_columns: &["held_mw"],
            items: pairs.collect(),
            ..reserves
        };
        let [losses, loads, reserves, held] = [losses, loads, reserves, held].map(|table| match (0
            ..table.items.len())
            .any(|item| (table.has_row)(item, &moments[0]))
        {
            true => table.read(folder, check),
            false => vec![vec![Vec::new(); table.value_columns.len()]; table.items.len()],
        });
        Self { losses, loads, reserves, held }
    }

    /// A period with only what these tables hold.
    pub fn period(&self, system: &System, steps: &Range<usize>) -> PeriodPlan {
        let part = |column: &Vec<f64>| column.get(steps.clone()).unwrap_or_default().to_vec();
        let mut held = self.held.iter().map(|columns| part(&columns[0]));
        let reserves =
            system.reserves.iter().zip(&self.reserves).map(|(reserve, columns)| ReserveDispatch {
                prices: part(&columns[0]),
                held: reserve.holders(system).map(|it| it.asset).zip(&mut held).collect(),
            });
        PeriodPlan {
            losses: self.losses.iter().map(|columns| part(&columns[0])).collect(),
            loads: self
                .loads
                .iter()
                .map(|it| LoadDispatch { moved: part(&it[0]), shed: part(&it[1]) })
                .collect(),
            reserves: reserves.collect(),
            ..PeriodPlan::default()
        }
    }
}
