//! `gridplan profiles show`, and what `import` shares with it.

use std::path::PathBuf;

use super::{Exit, console};
use crate::analysis::number;
use crate::analysis::tables::Table;
use crate::error::Error;
use crate::input::file::File;
use crate::input::import::{self, Figures};
use crate::input::readings::{DateOrder, Hints, Notes, Readout, Zone};
use crate::input::table::number::DecimalMark;
use crate::input::table::text::encoding_named;

#[derive(clap::Args)]
pub struct Arguments {
    /// A Parquet, CSV or workbook file
    file: PathBuf,
    #[command(flatten)]
    reading: Reading,
}

/// What a file may leave open.
#[derive(clap::Args)]
#[command(next_help_heading = "Reading")]
pub struct Reading {
    /// The zone of stamps without an offset: an IANA name, or an offset such as +01:00
    #[arg(long, value_name = "ZONE", allow_hyphen_values = true)]
    timezone: Option<Zone>,
    /// Stamps mark the end of each step
    #[arg(long)]
    hour_ending: bool,
    /// How to read dates such as 01/02/2024
    #[arg(long, value_name = "ORDER")]
    date_order: Option<DateOrder>,
    /// The column with the time; repeat it for a date and a time of day
    #[arg(long = "time-column", value_name = "NAME")]
    time_columns: Vec<String>,
    /// A further mark for a missing value; may be repeated
    #[arg(long = "missing", value_name = "MARK", allow_hyphen_values = true)]
    missing_marks: Vec<String>,
    /// point or comma
    #[arg(long, value_name = "MARK")]
    decimal_mark: Option<DecimalMark>,
    /// The code page of a file that is not Unicode, such as windows-1251
    #[arg(long, value_parser = encoding_named)]
    encoding: Option<&'static encoding_rs::Encoding>,
    /// The sheet of a workbook
    #[arg(long, value_name = "NAME")]
    sheet: Option<String>,
}

impl Reading {
    pub fn apply_to(&self, hints: &mut Hints) {
        hints.zone = self.timezone.or(hints.zone);
        hints.missing_marks.extend_from_slice(&self.missing_marks);
        hints.hour_ending |= self.hour_ending;
        hints.date_order = self.date_order.or(hints.date_order);
        hints.dialect.decimal_mark = self.decimal_mark.or(hints.dialect.decimal_mark);
        hints.dialect.encoding = self.encoding.or(hints.dialect.encoding);
        hints.sheet = self.sheet.clone().or(hints.sheet.take());
        if !self.time_columns.is_empty() {
            hints.time_columns.clone_from(&self.time_columns);
        }
    }
}

pub fn execute(arguments: &Arguments) -> Result<Exit, Error> {
    let mut hints = Hints { all_columns: true, assumes_utc: true, ..Hints::default() };
    arguments.reading.apply_to(&mut hints);
    let (readings, faults) = import::read(&File::read(&arguments.file)?, &[], &hints)?;
    console::warn(&faults.finish()?);
    let mut notes = import::notes(&readings);
    if let Some(step) = readings.step {
        let lacking =
            readings.starts.windows(2).map(|pair| ((pair[1] - pair[0]) / step - 1).max(0));
        notes.push(("gaps", format!("{} steps have no row", lacking.sum::<i64>())));
    }
    console::print(notes_text(&arguments.file.display().to_string(), &notes))?;
    let columns: Vec<Readout> = readings.columns.into_values().collect();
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
    }
}
