//! Costs by their parts, accounts, markets and screening. "The compendium" is the Swedish one on
//! the design of future power systems.

mod accounts;
mod compendium;
mod markets;
mod screening;
mod sweden;

use crate::support::Results;

/// An asset's figure in `economics.csv`, in the first year.
#[track_caller]
fn figure(results: &Results, asset: &str, column: &str) -> f64 {
    let rows = results.rows("economics.csv");
    rows.iter().find(|row| row["asset"] == asset).unwrap()[column].parse().unwrap()
}
