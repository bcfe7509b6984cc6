//! Readings from a Parquet file, whichever program wrote it.

use std::error::Error;

use arrow::array::{Array, ArrayRef, AsArray};
use arrow::compute::{CastOptions, cast, cast_with_options, concat};
use arrow::datatypes::{DataType, Field, Float64Type, Int64Type, TimeUnit};
use parquet::arrow::ProjectionMask;
use parquet::arrow::arrow_reader::ParquetRecordBatchReaderBuilder;

use super::clock::Clock;
use super::stamp::Stamp;
use super::{Hints, Names, Readings, Readout, Zone, tabular, unit};
use crate::input::faults::Faults;
use crate::input::file::File;
use crate::input::limits;
use crate::input::table::{Grid, key};

/// The key in a field's metadata under which its unit is kept.
pub const UNIT_KEY: &str = "unit";
const BATCH_ROWS: usize = 1 << 16;

type Decoded<T> = Result<T, Box<dyn Error>>;
type Builder = ParquetRecordBatchReaderBuilder<bytes::Bytes>;

pub fn read(
    file: &File,
    wanted: &[String],
    hints: &Hints,
    faults: &mut Faults,
) -> Option<Readings> {
    let builder =
        faults.keep(file.decode("Parquet", || Ok(Builder::try_new(file.bytes.clone())?)))?;
    let schema = builder.schema().clone();
    let fields: Vec<&Field> = schema.fields().iter().map(|field| &**field).collect();
    let rows = usize::try_from(builder.metadata().file_metadata().num_rows()).unwrap_or(usize::MAX);
    let size = limits::check(rows, limits::ROWS, "rows")
        .and_then(|()| limits::check(rows * fields.len(), limits::CELLS, "cells"));
    faults.keep(size.map_err(|message| file.fault(message)))?;

    let Some(time) = time_field(&fields, hints) else {
        // Times that are text, numbers, or spread over columns are read as in any table.
        let grid = faults.keep(file.decode("Parquet", || as_grid(builder, &fields)))?;
        return tabular::read(&file.path, &grid, wanted, hints, faults);
    };
    let is_offered = |&at: &usize| at != time && !fields[at].name().starts_with("__index_level_");
    let offered: Vec<usize> = (0..fields.len()).filter(is_offered).collect();
    let names: Vec<String> = offered.iter().map(|&at| fields[at].name().clone()).collect();
    let index = Names::new(&names);
    let mut chosen: Vec<(&String, usize)> = Vec::new();
    for name in wanted {
        let found = index.find(name).map_err(|message| file.fault(message).in_column(name));
        chosen.extend(faults.keep(found)?.map(|at| (name, offered[at])));
    }
    if hints.all_columns {
        let numeric = offered.iter().filter(|&&at| plain_type(fields[at].data_type()).is_numeric());
        chosen.extend(numeric.map(|&at| (fields[at].name(), at)));
    }

    let mut needed: Vec<usize> = chosen.iter().map(|&(_, at)| at).chain([time]).collect();
    needed.sort_unstable();
    needed.dedup();
    let arrays = faults.keep(file.decode("Parquet", || arrays(builder, &needed)))?;
    let array = |at: usize| arrays.get(needed.partition_point(|&other| other < at));
    let mut readings = Readings { names: names.clone(), ..Readings::default() };
    let Some(times) = array(time) else { return Some(readings) };
    readings.lines = (1..=times.len()).collect();
    for (name, at) in chosen {
        let field = fields[at];
        let values = numbers(array(at)?).map_err(|error| {
            file.fault(format!("does not hold numbers: {error}")).in_column(field.name())
        });
        let unit =
            field.metadata().get(UNIT_KEY).cloned().or_else(|| unit::in_header(field.name()));
        let readout = Readout { name: field.name().clone(), unit, values: faults.keep(values)? };
        readings.columns.insert(name.clone(), readout);
    }

    let name = fields[time].name();
    let fault = |row: usize, message: &str| file.fault(message).at_row(row + 1).in_column(name);
    let (seconds, offset) = faults.keep(file.decode("Parquet", || seconds(times)))?;
    if let Some(row) = seconds.iter().position(|&seconds| Stamp::at(seconds, offset).is_none()) {
        faults.add(fault(row, "is blank or out of range; every row needs a time"));
        return None;
    }
    // A scenario takes instants as they are.
    if hints.is_strict && offset.is_some() {
        return Some(Readings { starts: seconds, ..readings });
    }
    let clock = Clock {
        stamps: seconds.into_iter().filter_map(|seconds| Stamp::at(seconds, offset)).collect(),
        has_values: readings.rows_with_values(),
        zone: Zone::in_header(name).map(|zone| (zone, "the header")),
        ..Clock::default()
    };
    readings.notes.push(("time", format!("from column {name}")));
    let starts = clock.starts(hints, &mut readings.notes);
    readings
        .place(&faults.keep(starts.map_err(|(row, it)| fault(row, &format!("the time {it}"))))?);
    Some(readings)
}

fn plain_type(data_type: &DataType) -> &DataType {
    if let DataType::Dictionary(_, values) = data_type { values } else { data_type }
}

/// The column of timestamps: the one asked for, the one named so, or the first, best with a zone.
fn time_field(fields: &[&Field], hints: &Hints) -> Option<usize> {
    // A date may have its hour in a column of its own.
    let has_hour =
        fields.iter().any(|field| ["hour", "time", "period"].contains(&&*key(field.name())));
    let rank = |at: usize| {
        let DataType::Timestamp(_, zone) = plain_type(fields[at].data_type()) else { return None };
        let name = key(fields[at].name());
        let is_allowed = !(has_hour && name == "date" && zone.is_none())
            && hints.time_columns.iter().all(|wanted| key(wanted) == name);
        is_allowed.then_some(((name == "timestamp", zone.is_some()), at))
    };
    (0..fields.len()).rev().filter_map(rank).max_by_key(|&(rank, _)| rank).map(|(_, at)| at)
}

/// Whole columns, in the file's order. None at all if it has no rows.
fn arrays(builder: Builder, columns: &[usize]) -> Decoded<Vec<ArrayRef>> {
    let mask = ProjectionMask::roots(builder.parquet_schema(), columns.iter().copied());
    let mut batches = Vec::new();
    for batch in builder.with_projection(mask).with_batch_size(BATCH_ROWS).build()? {
        batches.push(batch?);
        limits::check((batches.len() - 1) * BATCH_ROWS, limits::ROWS, "rows")?;
    }
    let whole = |at: usize| {
        let parts: Vec<&dyn Array> =
            batches.iter().map(|batch| batch.column(at).as_ref()).collect();
        Ok(concat(&parts)?)
    };
    (0..if batches.is_empty() { 0 } else { columns.len() }).map(whole).collect()
}

/// NaN where null.
pub fn numbers(array: &ArrayRef) -> Decoded<Vec<f64>> {
    let plain = plain_type(array.data_type());
    if plain.is_temporal() {
        return Err("it holds times".into());
    }
    let strictly = CastOptions { safe: false, ..CastOptions::default() };
    // By way of its shortest text, 0.1 in single precision becomes 0.1 and not 0.10000000149.
    let array = if *plain == DataType::Float32 { &cast(array, &DataType::Utf8)? } else { array };
    let floats = cast_with_options(array, &DataType::Float64, &strictly)?;
    let values = floats.as_primitive::<Float64Type>().iter();
    let values: Vec<f64> =
        values.map(|value| value.map_or(f64::NAN, |value| value + 0.0)).collect();
    match values.iter().position(|value| value.is_infinite()) {
        Some(row) => Err(format!("row {} is infinite", row + 1).into()),
        None => Ok(values),
    }
}

/// Seconds since 1970, out of any range where null; and the offset, if they are instants.
pub fn seconds(array: &ArrayRef) -> Decoded<(Vec<i64>, Option<i32>)> {
    let plain = plain_type(array.data_type());
    let DataType::Timestamp(unit, zone) = plain else { return Err("it has no timestamps".into()) };
    let per_second: i64 = match unit {
        TimeUnit::Second => 1,
        TimeUnit::Millisecond => 1_000,
        TimeUnit::Microsecond => 1_000_000,
        TimeUnit::Nanosecond => 1_000_000_000,
    };
    let ticks = cast(&cast(array, plain)?, &DataType::Int64)?;
    let rounded =
        |ticks: Option<i64>| Some(ticks?.checked_add(per_second / 2)?.div_euclid(per_second));
    let seconds =
        ticks.as_primitive::<Int64Type>().iter().map(|it| rounded(it).unwrap_or(i64::MAX));
    // With a zone, the ticks count from 1970 UTC whatever the zone is.
    Ok((seconds.collect(), zone.as_ref().map(|_| 0)))
}

fn as_grid(builder: Builder, fields: &[&Field]) -> Decoded<Grid> {
    let arrays = arrays(builder, &(0..fields.len()).collect::<Vec<_>>())?;
    let texts: Vec<Option<ArrayRef>> =
        arrays.iter().map(|it| cast(it, &DataType::Utf8).ok()).collect();
    let mut grid = Grid::default();
    fields.iter().for_each(|field| grid.push_cell(field.name(), false));
    grid.end_row(0)?;
    for row in 0..arrays.first().map_or(0, |array| array.len()) {
        for (field, texts) in fields.iter().zip(&texts) {
            let texts = texts.as_ref().filter(|texts| texts.is_valid(row));
            let text = texts.map_or("", |texts| texts.as_string::<i32>().value(row));
            grid.push_cell(text.trim(), plain_type(field.data_type()).is_numeric());
        }
        grid.end_row(row + 1)?;
    }
    Ok(grid)
}
