//! `economics.csv`: one row for each asset and year.

use std::io::{self, Write};

use super::csv::{self, Cell};
use crate::analysis::YearFigures;
use crate::analysis::economics::{FIGURES, LABELS, labels};
use crate::system::System;

pub fn write(out: impl Write, system: &System, years: &[YearFigures]) -> io::Result<()> {
    let header = [&LABELS[..], &FIGURES.map(|(name, _)| name)].concat();
    let rows = years.iter().enumerate().flat_map(|(year, figures)| {
        figures.accounts.iter().map(move |(&id, account)| {
            let labels = labels(system, id, year).map(|text| Cell::from(text.as_str()));
            labels.into_iter().chain(FIGURES.map(|(_, of)| of(account).into()))
        })
    });
    csv::write(out, &header, rows)
}
