//! The tables that only the result of a dispatch has.

use super::csv::Cell;
use super::folder::Draft;
use crate::analysis::dispatched::{Dispatched, Estimate};
use crate::error::Error;

pub const COMPARISON: &str = "comparison.csv";
pub const OUTAGES: &str = "outages.csv";

pub fn write(draft: &Draft, dispatched: &Dispatched) -> Result<(), Error> {
    let header = [
        "operation",
        "year",
        "hours",
        "operating_cost",
        "unmet_load_mwh",
        "hours_with_unmet_load",
        "emissions_t",
    ];
    let rows = dispatched.comparison.iter().flat_map(|operated| {
        operated.years.iter().map(|it| {
            let year = f64::from(it.year);
            let (energy, hours) = (it.unmet_load_mwh, it.hours_with_unmet_load);
            let figures = [year, it.hours, it.operating_cost, energy, hours, it.emissions_t];
            std::iter::once(operated.operation.key().into()).chain(figures.map(Cell::from))
        })
    });
    draft.csv(COMPARISON, &header, rows)?;

    let Some(outages) = &dispatched.outages else { return Ok(()) };
    let header = [
        "year",
        "samples_with_unmet_load",
        "hours_with_unmet_load",
        "low_hours_with_unmet_load",
        "high_hours_with_unmet_load",
        "unmet_load_mwh",
        "low_unmet_load_mwh",
        "high_unmet_load_mwh",
    ];
    let cells = |Estimate { mean, low, high }| [Cell::from(mean), low.into(), high.into()];
    let rows = outages.years.iter().map(|it| {
        let estimates = [it.hours_with_unmet_load, it.unmet_load_mwh].into_iter().flat_map(cells);
        [f64::from(it.year).into(), it.samples_with_unmet_load.into()].into_iter().chain(estimates)
    });
    draft.csv(OUTAGES, &header, rows)
}
