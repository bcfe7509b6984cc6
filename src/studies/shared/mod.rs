//! What more than one study needs.

pub mod algebra;
pub mod subfolders;
pub mod trade_off;
pub mod variants;

use serde::Serialize;
use serde_json::Value;

use crate::error::Error;
use crate::input::study::Origin;
use crate::output::csv::Cell;
use crate::output::folder::Draft;
use crate::output::report::Page;

/// The start of a study's report, with the notes on its data and its warnings.
pub fn new_page(title: impl Into<String>, origin: &Origin) -> Page {
    let mut page = Page::new(title);
    origin.notes.iter().fold(&mut page, |page, note| page.on_data(note));
    origin.warnings.iter().fold(&mut page, Page::note);
    page
}

/// Writes a table with a column for each field of the records, which all have the same. There is
/// at least one.
pub fn write_records(draft: &Draft, name: &str, records: &[impl Serialize]) -> Result<(), Error> {
    let records = serde_json::json!(records);
    let rows = records.as_array().into_iter().flatten().filter_map(Value::as_object);
    let header = rows.clone().take(1).flat_map(|row| row.keys().map(String::as_str));
    let cell = |value: &Value| match value {
        Value::String(text) => Cell::from(text.as_str()),
        value => value.as_f64().into(),
    };
    draft.csv(name, &header.collect::<Vec<_>>(), rows.map(|row| row.values().map(cell)))
}
