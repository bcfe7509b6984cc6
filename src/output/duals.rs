//! `duals.parquet`: the multipliers that the certificate needs beyond the prices.

use std::collections::HashMap;
use std::io;
use std::sync::Arc;

use arrow::array::{
    ArrayRef, DictionaryArray, Float64Array, Int32Array, StringArray, TimestampMillisecondArray,
};
use arrow::datatypes::{DataType, Field, Schema, TimeUnit};
use indexmap::IndexSet;

use super::long_table::Sink;
use crate::analysis::duals::{AFTER, OUTAGE, PROGRAMS, owners};
use crate::parquet_writer::BATCH_ROWS;
use crate::system::{DualKey, Owner, Plan, System};

const LABELS: [&str; 4] = ["program", "constraint", "kind", "name"];

/// One constraint's multipliers.
struct Run<'a> {
    key: &'a DualKey,
    labels: [String; LABELS.len()],
    values: &'a [f64],
}

pub fn write(sink: Sink, system: &System, plan: &Plan) -> io::Result<()> {
    let text = DataType::Dictionary(Box::new(DataType::Int32), Box::new(DataType::Utf8));
    let time = DataType::Timestamp(TimeUnit::Millisecond, Some("UTC".into()));
    let mut fields = vec![
        Field::new("year", DataType::Int32, false),
        Field::new("period", DataType::Int32, true),
        Field::new("timestamp", time, true),
    ];
    fields.extend(LABELS.map(|name| Field::new(name, text.clone(), false)));
    fields.push(Field::new("position", DataType::Int32, false));
    fields.push(Field::new("dual", DataType::Float64, false));
    let schema = Arc::new(Schema::new(fields));
    let mut sink = sink.open(&schema)?;
    let mut flush =
        |runs: &mut Vec<Run>| sink.write(&schema, columns(system, &std::mem::take(runs)));

    let owners: HashMap<_, _> = owners(system).into_iter().map(|it| (it.0, (it.1, it.2))).collect();
    let (mut runs, mut rows) = (Vec::new(), 0);
    for (program, duals) in PROGRAMS.into_iter().zip([&plan.duals, &plan.relaxed_duals]) {
        for (key, values) in duals {
            let owner = match key.owner {
                Owner::Outage { outage, line } => {
                    Some((OUTAGE, [line, outage].map(|it| &*system.lines[it].name).join(AFTER)))
                }
                other => owners.get(&other).cloned(),
            };
            let Some((kind, name)) = &owner else { continue };
            let law = serde_json::to_value(key.law)?;
            let labels = [program, law.as_str().unwrap_or_default(), kind, name].map(str::to_owned);
            runs.push(Run { key, labels, values });
            rows += values.len();
            if rows >= BATCH_ROWS {
                flush(&mut runs)?;
                rows = 0;
            }
        }
    }
    flush(&mut runs)?;
    sink.finish()
}

fn columns(system: &System, runs: &[Run]) -> Vec<ArrayRef> {
    let timeline = &system.timeline;
    let rows = || runs.iter().flat_map(|run| (0..run.values.len()).map(move |at| (run.key, at)));
    let milliseconds = |(key, step): (&DualKey, usize)| {
        let period = key.period.filter(|_| !key.law.is_by_occurrence())?;
        let row = timeline.years[key.year].periods[period].rows.start + step;
        Some(timeline.timestamps[row].saturating_mul(1000))
    };
    let mut columns: Vec<ArrayRef> = vec![
        Arc::new(Int32Array::from_iter_values(rows().map(|it| timeline.years[it.0.year].label))),
        Arc::new(Int32Array::from_iter(rows().map(|it| Some(it.0.period? as i32 + 1)))),
        Arc::new(
            TimestampMillisecondArray::from_iter(rows().map(milliseconds)).with_timezone("UTC"),
        ),
    ];
    for label in 0..LABELS.len() {
        let (mut texts, mut numbers) = (IndexSet::new(), Vec::new());
        for run in runs {
            let (number, _) = texts.insert_full(&run.labels[label]);
            numbers.resize(numbers.len() + run.values.len(), number as i32);
        }
        let texts = Arc::new(StringArray::from_iter_values(texts));
        columns.push(Arc::new(DictionaryArray::new(Int32Array::from(numbers), texts)));
    }
    columns.push(Arc::new(Int32Array::from_iter_values(rows().map(|it| it.1 as i32 + 1))));
    columns.push(Arc::new(Float64Array::from_iter_values(
        runs.iter().flat_map(|it| it.values).copied(),
    )));
    columns
}
