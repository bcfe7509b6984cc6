//! Refuses a system that cannot fit in memory, before any of it is taken.

use crate::error::{Error, Fault};
use crate::system::System;
use gridplan_solvers::Control;

/// What any method holds for a bus or an asset in one step: a value or a dual in the solution,
/// the same in the plan, and its cells in the result.
const BYTES_PER_STEP: u64 = 32;
/// Its row or column in the program of one period, and in the scaled copy.
const BYTES_PER_PERIOD: u64 = 400;

/// The least that any method needs. Each algorithm makes its own, higher estimate as well.
pub fn check(system: &System, control: &Control) -> Result<(), Error> {
    let parts = (system.buses.len() + system.asset_ids().count()) as u64;
    let periods = system.timeline.years.iter().flat_map(|year| &year.periods);
    let each: u64 =
        periods.map(|it| BYTES_PER_PERIOD + BYTES_PER_STEP * it.rows.len() as u64).sum();
    let bytes = parts.saturating_mul(each);
    control.fits(bytes).map_err(|_| refusal(bytes, control))
}

pub fn refusal(bytes: u64, control: &Control) -> Error {
    let [needed, free] = [bytes, control.memory.unwrap_or_default()].map(|it| it as f64 / 1e9);
    Fault::new(format!(
        "solving needs over {needed:.1} GB of memory, and {free:.1} GB are free; use fewer or \
         longer steps, fewer years, or a larger machine"
    ))
    .into()
}
