//! `gridplan profiles show`, and what `import` shares with it.

use std::path::PathBuf;

use crate::analysis::number;
use crate::analysis::tables::Table;
use crate::cli::reading::Reading;
use crate::cli::{Exit, console};
use crate::error::Error;
use crate::input::file::File;
use crate::input::import::{self, Figures};
use crate::input::readings::{Hints, Notes, Readout};

#[derive(clap::Args)]
pub struct Arguments {
    /// A Parquet, CSV or workbook file
    file: PathBuf,
    #[command(flatten)]
    reading: Reading,
}

pub fn execute(arguments: &Arguments) -> Result<Exit, Error> {
    let mut hints = Hints { all_columns: true, assumes_utc: true, ..Hints::default() };
    arguments.reading.apply_to(&mut hints);
    let (groups, faults) = import::read(&File::read(&arguments.file)?, &[], &hints)?;
    let readings = &groups[0];
    console::warn(&faults.finish()?);
    let mut notes = import::notes(readings);
    if let Some(step) = readings.step {
        let lacking =
            readings.starts.windows(2).map(|pair| ((pair[1] - pair[0]) / step - 1).max(0));
        notes.push(("gaps", format!("{} steps have no row", lacking.sum::<i64>())));
    }
    console::print(notes_text(&arguments.file.display().to_string(), &notes))?;
    let columns: Vec<Readout> = readings.columns.values().cloned().collect();
    let titles = std::iter::once("Columns").chain(std::iter::repeat("More columns"));
    let pages = columns.chunks(console::MOST_ROWS).zip(titles);
    console::print_tables(
        &pages.map(|(page, title)| figures_table(title, page)).collect::<Vec<_>>(),
    )?;
    Ok(Exit::Done)
}

pub fn notes_text(title: &str, notes: &Notes) -> String {
    let lines = notes.iter().map(|(topic, phrase)| format!("  {topic:<14}{phrase}\n"));
    console::printable(&format!("{title}\n{}", lines.collect::<String>()))
}

pub fn figures_table(title: &str, columns: &[Readout]) -> Table {
    let row = |column: &Readout| {
        let Figures { missing, min, mean, max, sum } = Figures::of(&column.values);
        let decimals = if min.abs().max(max.abs()) < 10.0 { 4 } else { 2 };
        let labels =
            [column.name.clone(), column.unit.clone().unwrap_or_default(), missing.to_string()];
        labels
            .into_iter()
            .chain([min, mean, max, sum].map(|value| number(value, decimals)))
            .collect()
    };
    Table {
        title: title.to_owned(),
        header: ["column", "unit", "missing", "min", "mean", "max", "total"]
            .map(String::from)
            .into(),
        rows: columns.iter().map(row).collect(),
        label_columns: 2,
        ..Table::default()
    }
}
