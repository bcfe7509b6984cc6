//! Long Parquet tables of the costs and capacities of every scenario that has a plan.

use std::fs::File;
use std::io;
use std::sync::Arc;

use arrow::array::{ArrayRef, RecordBatch, StringArray};
use arrow::compute::{CastOptions, cast_with_options};
use arrow::datatypes::{DataType, Field, Schema};

use super::collect::Row;
use super::store::Store;
use crate::analysis::verify::each_row;
use crate::output::capacities::{COLUMNS, FILE};
use crate::parquet_writer::Writer;

pub fn costs(file: File, rows: &[Row]) -> io::Result<()> {
    write(file, &[("kind", DataType::Utf8), ("cost", DataType::Float64)], rows, |row| {
        let costs = row.plan.iter().flat_map(|plan| &plan.costs);
        Ok(costs.map(|(kind, cost)| vec![kind.to_string(), cost.to_string()]).collect())
    })
}

pub fn capacities(file: File, store: &Store, rows: &[Row]) -> io::Result<()> {
    let columns = COLUMNS.map(|name| match name {
        "year" => (name, DataType::Int32),
        _ if name.contains("_mw") => (name, DataType::Float64),
        _ => (name, DataType::Utf8),
    });
    write(file, &columns, rows, |row| {
        let path = store.result_folder(row.task).join(FILE);
        let mut lines = Vec::new();
        let mut read = |columns: &[&str]| {
            each_row(&path, columns, |_, cells| {
                let cells = cells.iter().copied().chain(std::iter::repeat(""));
                lines.push(cells.take(COLUMNS.len()).map(str::to_owned).collect())
            })
        };
        // Results from before plants could close lack the last columns.
        let earlier: Vec<&str> =
            COLUMNS.into_iter().filter(|it| !it.starts_with("retired")).collect();
        read(&COLUMNS)
            .or_else(|_| read(&earlier))
            .map_err(|why| io::Error::other(format!("{}: {why}", path.display())))?;
        Ok(lines)
    })
}

/// Streams the lines of text that `lines_of` gives for each scenario, after its name and status.
fn write(
    file: File,
    columns: &[(&str, DataType)],
    rows: &[Row],
    lines_of: impl Fn(&Row) -> io::Result<Vec<Vec<String>>>,
) -> io::Result<()> {
    let labels = [("scenario", DataType::Utf8), ("status", DataType::Utf8)];
    let fields =
        labels.iter().chain(columns).map(|(name, kind)| Field::new(*name, kind.clone(), true));
    let schema = Arc::new(Schema::new(fields.collect::<Vec<_>>()));
    let mut writer = Writer::of_results(file, schema.clone())?;
    let strict = CastOptions { safe: false, ..CastOptions::default() };
    for row in rows.iter().filter(|row| row.plan.is_some()) {
        let lines = lines_of(row)?;
        let label =
            |text: &str| Ok(Arc::new(StringArray::from(vec![text; lines.len()])) as ArrayRef);
        let typed = columns.iter().enumerate().map(|(at, (_, kind))| {
            let cells =
                lines.iter().map(|line| Some(line[at].as_str()).filter(|cell| !cell.is_empty()));
            cast_with_options(&cells.collect::<StringArray>(), kind, &strict)
        });
        let arrays =
            [label(&row.task.variant.name), label(row.status_name())].into_iter().chain(typed);
        let batch = arrays
            .collect::<Result<_, _>>()
            .and_then(|arrays| RecordBatch::try_new(schema.clone(), arrays));
        writer.write(&batch.map_err(io::Error::other)?)?;
    }
    writer.finish()
}
