//! The scores and the forecasts, as files.

use std::fs::File;
use std::io;
use std::sync::Arc;

use arrow::array::{ArrayRef, Float64Array, Int32Array, RecordBatch, StringArray};

use super::models::Forecasts;
use super::{Outcome, Study, WEEK};
use crate::error::Error;
use crate::output::folder::Draft;
use crate::parquet_writer::{Writer, timestamps};
use crate::studies::shared::write_records;

pub const SCORES: &str = "scores.csv";
pub const FORECASTS: &str = "forecasts.parquet";

pub fn write(outcome: &Outcome, draft: &Draft) -> Result<(), Error> {
    write_records(draft, SCORES, &outcome.scores())?;
    draft.file(FORECASTS, |file| write_forecasts(outcome, file))
}

fn write_forecasts(outcome: &Outcome, file: File) -> io::Result<()> {
    let mut batches = outcome.forecasts.iter().map(|forecasts| batch(&outcome.study, forecasts));
    let Some(first) = batches.next().transpose()? else { return Ok(()) };
    let mut writer = Writer::of_results(file, first.schema())?;
    for batch in std::iter::once(Ok(first)).chain(batches) {
        writer.write(&batch?)?;
    }
    writer.finish()
}

fn batch(study: &Study, forecasts: &Forecasts) -> io::Result<RecordBatch> {
    let Study { series, timing, .. } = study;
    let rows = || timing.issues.iter().flat_map(|&issue| (0..WEEK).map(move |lead| (issue, lead)));
    let times = |hour: fn((usize, usize)) -> usize| {
        timestamps(rows().map(|row| timing.hours[hour(row)].timestamp))
    };
    let values = forecasts.weeks.as_flattened();
    let model = StringArray::new_repeated(forecasts.model.to_string(), values.len());
    let leads = Int32Array::from_iter_values(rows().map(|(_, lead)| lead as i32 + 1));
    let actual = rows().map(|(issue, lead)| series.values.get(issue + lead).copied());
    let columns: [(&str, ArrayRef, bool); 6] = [
        ("model", Arc::new(model), false),
        ("issued", times(|(issue, _)| issue), false),
        ("timestamp", times(|(issue, lead)| issue + lead), false),
        ("lead_hours", Arc::new(leads), false),
        ("forecast", Arc::new(Float64Array::from(values.to_vec())), false),
        ("actual", Arc::new(actual.collect::<Float64Array>()), true),
    ];
    RecordBatch::try_from_iter_with_nullable(columns).map_err(io::Error::other)
}
