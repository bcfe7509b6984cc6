//! `economics.csv`: one row for each asset and year.

use std::fs::File;
use std::io;

use super::csv::text_cell;
use crate::analysis::economics::{FIGURES, LABELS, accounts, labels};
use crate::analysis::exact;
use crate::system::{Plan, System};

pub fn write(file: File, system: &System, plan: &Plan) -> io::Result<()> {
    let mut table = ::csv::Writer::from_writer(file);
    table.write_record(LABELS.into_iter().chain(FIGURES.map(|(name, _)| name)))?;
    for (year, accounts) in accounts(system, plan).iter().enumerate() {
        for (&id, account) in accounts {
            for text in labels(system, id, year) {
                table.write_field(text_cell(&text).as_bytes())?;
            }
            table
                .write_record(FIGURES.map(|(_, of)| of(account).map(exact).unwrap_or_default()))?;
        }
    }
    table.flush()
}
