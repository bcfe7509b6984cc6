//! Imported costs as rows of `by_year.csv`.

use std::collections::BTreeSet;
use std::path::Path;

use indexmap::IndexSet;

use super::csv::text_cell;
use super::folder::replace_file;
use crate::analysis::exact;
use crate::error::{Error, Fault};
use crate::input::costs::Costs;

/// Starts the note in each row.
const CREDIT: &str = "technology-data:";

/// People add rows of their own to this file, so one that has any is never replaced.
pub fn write(costs: &Costs, path: &Path) -> Result<(), Error> {
    let is_ours = |text: String| text.lines().skip(1).all(|line| line.contains(CREDIT));
    if path.exists() && !std::fs::read_to_string(path).is_ok_and(is_ours) {
        let message =
            "has rows that no import wrote; give another --out, and copy the new rows over";
        return Err(Fault::new(message).in_file(path).into());
    }
    let columns: IndexSet<&str> =
        costs.technologies.values().flat_map(|it| it.keys().copied()).collect();
    replace_file(path, |file| {
        let mut table = ::csv::Writer::from_writer(file);
        table.write_record(["technology", "year"].iter().chain(&columns).chain(&["notes"]))?;
        for (technology, figures) in &costs.technologies {
            let sources: IndexSet<&str> = figures.values().map(|it| &*it.source.0).collect();
            let note = format!("{CREDIT} {}", Vec::from_iter(sources).join(" and "));
            let years: BTreeSet<i32> =
                figures.values().flat_map(|it| it.by_year.keys().copied()).collect();
            for year in years {
                let cell = |column: &&str| Some(exact(*figures.get(column)?.by_year.get(&year)?));
                let cells = columns.iter().map(|column| cell(column).unwrap_or_default());
                let labels = [text_cell(technology).into_owned(), year.to_string()];
                table.write_record(labels.into_iter().chain(cells).chain([note.clone()]))?;
            }
        }
        table.flush()
    })
}
