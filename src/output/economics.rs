//! `economics.csv`: one row for each asset and year.

use super::csv::Cell;
use super::folder::Draft;
use crate::analysis::YearFigures;
use crate::analysis::economics::{FIGURES, FILE, LABELS, labels};
use crate::error::Error;
use crate::system::System;

pub fn write(draft: &Draft, system: &System, years: &[YearFigures]) -> Result<(), Error> {
    let header = [&LABELS[..], &FIGURES.map(|(name, _)| name)].concat();
    let rows = years.iter().enumerate().flat_map(|(year, figures)| {
        figures.accounts.iter().map(move |(&id, account)| {
            let labels = labels(system, id, year).map(|text| Cell::from(text.as_str()));
            labels.into_iter().chain(FIGURES.map(|(_, of)| of(account).into()))
        })
    });
    draft.csv(FILE, &header, rows)
}
