//! Reads `capacities.csv` back.

use std::collections::{BTreeMap, HashMap};
use std::path::Path;

use super::Check;
use crate::input::table::Grid;
use crate::system::{AssetId, Energy, Installed, System};
use gridplan_verify::share_of;

pub const FILE: &str = "capacities.csv";
const COLUMNS: [&str; 9] = [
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

type Capacities = BTreeMap<AssetId, Installed>;

/// One map for each year, complete unless the check has failed.
pub fn read(folder: &Path, system: &System, check: &mut Check) -> Vec<Capacities> {
    let mut years = vec![Capacities::new(); system.timeline.years.len()];
    if let Err(error) = fill(&folder.join(FILE), system, &mut years, check) {
        check.fail(format!("{FILE} cannot be read: {error}"));
    } else if years.iter().all(|year| year.len() == system.asset_ids().count()) {
        check_retired(&folder.join(FILE), system, &years, check);
    }
    years
}

/// What the table says is closed early must follow from what it says stands and is built.
fn check_retired(path: &Path, system: &System, years: &[Capacities], check: &mut Check) {
    let powers = system.asset_ids().filter(|id| !matches!(id, AssetId::StorageEnergy(_)));
    let assets: HashMap<_, _> =
        powers.map(|id| ([system.asset(id).name.trim(), id.kind()], id)).collect();
    let read =
        each_row(path, &["asset", "kind", "year", "retired_mw", "retired_mwh"], |line, cells| {
            let year =
                cells[2].parse::<i32>().ok().and_then(|label| system.timeline.find_year(label));
            let Some((&id, year)) = assets.get(&[cells[0].trim(), cells[1]]).zip(year) else {
                return;
            };
            let retired = |id| {
                system.asset(id).capacity.retired(&system.timeline.years, year, |it| years[it][&id])
            };
            let energy = if let AssetId::Storage(index) = id {
                Some(system.of_energy(index, retired))
            } else {
                None
            };
            for (cell, due) in cells[3..].iter().zip([Some(retired(id)), energy]) {
                let Some(due) = due else { continue };
                let agrees = cell.parse().is_ok_and(|it: f64| (it - due).abs() <= 1e-9 * due);
                check.require(agrees, || {
                    format!("{FILE}, row {line}: {:?} closes {due} early, not {cell}", cells[0])
                });
            }
        });
    // Results from before plants could close lack the columns.
    if let Err(error) = read
        && system.asset_ids().any(|id| system.asset(id).capacity.can_retire)
    {
        check.fail(format!("{FILE} cannot be read: {error}"));
    }
}

/// Visits each row of a result's table with its line, and its cells in the order of `columns`.
pub fn each_row(
    path: &Path,
    columns: &[&str],
    mut visit: impl FnMut(usize, &[&str]),
) -> Result<(), String> {
    let text = std::fs::read_to_string(path).map_err(|error| error.to_string())?;
    let grid = Grid::from_text(&text, &|name| columns.contains(&name))
        .map_err(|fault| fault.to_string())?;
    let mut rows = grid.rows();
    let header = rows.next().ok_or("it is empty")?;
    let position = |name: &&str| {
        header.cells().position(|cell| cell == *name).ok_or(format!("it has no column {name}"))
    };
    let positions: Vec<usize> = columns.iter().map(position).collect::<Result<_, _>>()?;
    for row in rows {
        visit(row.line, &positions.iter().map(|&at| row.cell(at)).collect::<Vec<_>>());
    }
    Ok(())
}

fn fill(
    path: &Path,
    system: &System,
    years: &mut [Capacities],
    check: &mut Check,
) -> Result<(), String> {
    let powers = || system.asset_ids().filter(|id| !matches!(id, AssetId::StorageEnergy(_)));
    let labels = |id: AssetId| {
        let asset = system.asset(id);
        [asset.name, id.kind(), asset.technology, &system.buses[asset.bus.0].name].map(str::trim)
    };
    let assets: HashMap<[&str; 4], AssetId> = powers().map(|id| (labels(id), id)).collect();

    each_row(path, &COLUMNS, |line, cells| {
        let cells: [&str; COLUMNS.len()] = std::array::from_fn(|at| cells[at]);
        let [name, kind, technology, bus, year, amounts @ ..] = cells;
        let fault = |fault: &str| format!("{FILE}, row {line}: {name:?} in {year} {fault}");
        let year = year.parse::<i32>().ok().and_then(|label| system.timeline.find_year(label));
        let Some((&id, year)) = assets.get(&[name, kind, technology, bus].map(str::trim)).zip(year)
        else {
            return check.fail(fault("is not in the model"));
        };
        let [built, total, built_mwh, total_mwh] =
            amounts.map(|cell| cell.parse().unwrap_or(f64::NAN));
        let is_sound = |built: f64, total: f64, id: AssetId| {
            built.is_finite() && (total.is_finite() || total == system.asset(id).capacity.existing)
        };
        check.require(is_sound(built, total, id), || fault("lacks a number of MW"));
        let earlier = years[year].insert(id, Installed { built, total });
        check.require(earlier.is_none(), || fault("appears twice"));

        let AssetId::Storage(index) = id else { return };
        if let Energy::Duration(hours) = system.storage[index].energy {
            for (energy, power) in [(built_mwh, built), (total_mwh, total)] {
                let due = share_of(hours, power);
                let agrees = energy == due || (energy - due).abs() <= 1e-9 * due.abs();
                check.require(agrees, || fault("has MWh that are not its hours times its MW"));
            }
        } else {
            let id = AssetId::StorageEnergy(index);
            check.require(is_sound(built_mwh, total_mwh, id), || fault("lacks a number of MWh"));
            years[year].insert(id, Installed { built: built_mwh, total: total_mwh });
        }
    })?;
    for (year, capacities) in system.timeline.years.iter().zip(years) {
        for id in powers() {
            let name = system.asset(id).name;
            check.require(capacities.contains_key(&id), || {
                format!("{FILE}: {name:?} in {} is missing", year.label)
            });
        }
    }
    Ok(())
}
