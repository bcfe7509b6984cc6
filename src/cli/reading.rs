//! The flags of every command that reads a time series.

use crate::input::readings::{DateOrder, Hints, Zone};
use crate::input::table::number::DecimalMark;
use crate::input::table::text::encoding_named;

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
    /// Drop rows for the hour that clocks skip in spring, though they have values
    #[arg(long)]
    drop_skipped_times: bool,
    /// Read only the rows with this value, such as zone=north; may be repeated
    #[arg(long = "where", value_name = "COLUMN=VALUE", value_parser = column_and_value)]
    picked: Vec<(String, String)>,
    /// How to read dates such as 01/02/2024
    #[arg(long, value_name = "ORDER")]
    date_order: Option<DateOrder>,
    /// The column with the time; repeat it for a date and a time of day
    #[arg(long = "time-column", value_name = "NAME")]
    time_columns: Vec<String>,
    /// A further mark for a missing value; may be repeated
    #[arg(long = "missing", value_name = "MARK", allow_hyphen_values = true)]
    missing_marks: Vec<String>,
    /// point or comma, for a file that leaves it open
    #[arg(long, value_name = "MARK")]
    decimal_mark: Option<DecimalMark>,
    /// The code page of a file that is not Unicode, such as windows-1251
    #[arg(long, value_parser = encoding_named)]
    encoding: Option<&'static encoding_rs::Encoding>,
    /// The sheet of a workbook
    #[arg(long, value_name = "NAME")]
    sheet: Option<String>,
}

fn column_and_value(text: &str) -> Result<(String, String), String> {
    let (column, value) = text.split_once('=').ok_or("write it like zone=north")?;
    Ok((column.trim().to_owned(), value.trim().to_owned()))
}

impl Reading {
    pub fn apply_to(&self, hints: &mut Hints) {
        hints.zone = self.timezone.or(hints.zone);
        hints.missing_marks.extend_from_slice(&self.missing_marks);
        hints.hour_ending |= self.hour_ending;
        hints.drops_skipped_times |= self.drop_skipped_times;
        hints.picked.retain(|(column, _)| self.picked.iter().all(|(own, _)| own != column));
        hints.picked.extend_from_slice(&self.picked);
        hints.date_order = self.date_order.or(hints.date_order);
        hints.dialect.decimal_mark = self.decimal_mark.or(hints.dialect.decimal_mark);
        hints.dialect.encoding = self.encoding.or(hints.dialect.encoding);
        hints.sheet = self.sheet.clone().or(hints.sheet.take());
        if !self.time_columns.is_empty() {
            hints.time_columns.clone_from(&self.time_columns);
        }
    }
}
