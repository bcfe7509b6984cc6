//! `capacities.csv`: one row for each asset and year.

use std::io::{self, Write};

use super::csv::{self, Cell};
use crate::analysis::economics::labels;
use crate::system::{AssetId, Energy, Installed, Plan, System, YearPlan};

pub const FILE: &str = "capacities.csv";
pub const COLUMNS: [&str; 11] = [
    "asset",
    "kind",
    "technology",
    "bus",
    "year",
    "built_mw",
    "installed_mw",
    "built_mwh",
    "installed_mwh",
    "retired_mw",
    "retired_mwh",
];

pub fn write(out: impl Write, system: &System, plan: &Plan) -> io::Result<()> {
    let rows = plan.years.iter().enumerate().flat_map(|(year, own)| {
        let powers = system.asset_ids().filter(|id| !matches!(id, AssetId::StorageEnergy(_)));
        powers.map(move |id| {
            let labels = labels(system, id, year).map(|text| Cell::from(text.as_str()));
            let amounts = [Some(own.capacities[&id]), energy(system, own, id)].into_iter();
            let amounts = amounts.flat_map(|it| [it.map(|it| it.built), it.map(|it| it.total)]);
            let retired = |id| system.retired(plan, id, year);
            let retired_mwh = if let AssetId::Storage(index) = id {
                Some(system.of_energy(index, retired))
            } else {
                None
            };
            labels
                .into_iter()
                .chain(amounts.chain([Some(retired(id)), retired_mwh]).map(Cell::from))
        })
    });
    csv::write(out, &COLUMNS, rows)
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
