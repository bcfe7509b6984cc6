//! `capacities.csv`: one row for each asset and year.

use std::fs::File;
use std::io;

use super::csv::text_cell;
use crate::analysis::exact;
use crate::system::{AssetId, Energy, Installed, Plan, System, YearPlan};

pub const COLUMNS: [&str; 9] = [
    "asset",
    "kind",
    "technology",
    "bus",
    "year",
    "built_mw",
    "installed_mw",
    "built_mwh",
    "installed_mwh",
];

pub fn write(file: File, system: &System, plan: &Plan) -> io::Result<()> {
    let mut table = ::csv::Writer::from_writer(file);
    table.write_record(COLUMNS)?;
    for (year, plan) in system.timeline.years.iter().zip(&plan.years) {
        for id in system.asset_ids().filter(|id| !matches!(id, AssetId::StorageEnergy(_))) {
            let asset = system.asset(id);
            let bus = &system.buses[asset.bus.0].name;
            for text in [asset.name, id.kind(), asset.technology, bus] {
                table.write_field(text_cell(text).as_bytes())?;
            }
            table.write_field(year.label.to_string())?;
            let amounts = [Some(plan.capacities[&id]), energy(system, plan, id)]
                .map(|amount| amount.map(|amount| [amount.built, amount.total].map(exact)));
            table.write_record(amounts.into_iter().flat_map(Option::unwrap_or_default))?;
        }
    }
    table.flush()
}

/// What a store can hold.
fn energy(system: &System, plan: &YearPlan, id: AssetId) -> Option<Installed> {
    let AssetId::Storage(index) = id else { return None };
    let power = plan.capacities[&id];
    Some(match system.storage[index].energy {
        Energy::Duration(0.0) => Installed::default(),
        Energy::Duration(hours) => {
            let times = |power: f64| if power == 0.0 { 0.0 } else { hours * power };
            Installed { built: times(power.built), total: times(power.total) }
        }
        Energy::Apart(_) => plan.capacities[&AssetId::StorageEnergy(index)],
    })
}
