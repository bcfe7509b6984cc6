//! Sizes far above real use, past which an input is refused before it can exhaust the machine.

use super::network::Sheets;
use crate::system::System;

pub const FILE_BYTES: u64 = 1 << 30;
/// Of all parts of a workbook.
pub const UNPACKED_BYTES: u64 = 4 << 30;
pub const SCENARIO_BYTES: u64 = 64 << 20;
/// Of the GeoJSON under a report's map.
pub const MAP_BYTES: u64 = 128 << 20;
/// Of one table or profile file.
pub const ROWS: usize = 5_000_000;
pub const COLUMNS: usize = 100_000;
pub const CELLS: usize = 200_000_000;
/// Columns that one table in long form is spread into.
pub const LABELS: usize = 10_000;
pub const BUSES: usize = 200_000;
/// Rows of one network table.
pub const COMPONENTS: usize = 1_000_000;
pub const STEPS: usize = ROWS;
pub const YEARS: usize = 200;
pub const FUTURES: usize = 1_000;
/// Buses and assets, times the steps of all years.
pub const MODEL_SIZE: usize = 500_000_000;

/// The message for `count` things where only `limit` are allowed.
pub fn check(count: usize, limit: usize, things: &str) -> Result<(), String> {
    if count > limit { Err(format!("more than the limit of {limit} {things}")) } else { Ok(()) }
}

/// Whether each model year can have all rows of the profiles as its own.
pub fn check_years_apart(system: &System, sheets: &Sheets) -> Result<(), String> {
    let steps = system.timeline.timestamps.len() * system.timeline.years.len();
    let rows = sheets.sheets.iter().filter(|it| it.layout.takes_paths()).map(|it| it.rows.len());
    check(steps, STEPS, "steps")
        .and(check(steps.saturating_mul(rows.sum()), MODEL_SIZE, "loads and assets times steps"))
        .map_err(|limit| format!("with values by year, the profiles of all years have {limit}; use fewer years or longer steps"))
}

/// Whether a system that has been read is small enough to build a model of.
pub fn check_size(system: &System) -> Result<(), String> {
    let years = &system.timeline.years;
    check(system.buses.len(), BUSES, "buses")?;
    check(system.timeline.timestamps.len(), STEPS, "steps")?;
    check(years.len(), YEARS, "model years")?;
    let steps: usize = years.iter().flat_map(|year| &year.periods).map(|it| it.rows.len()).sum();
    let parts = system.buses.len() + system.asset_ids().count();
    check(steps.saturating_mul(parts), MODEL_SIZE, "buses and assets times steps").map_err(
        |limit| {
            format!(
                "{parts} buses and assets in {steps} steps are {limit}; use fewer or longer steps"
            )
        },
    )
}
