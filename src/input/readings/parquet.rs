//! Readings from a Parquet file, whichever program wrote it.

use std::error::Error;
use std::sync::Arc;

use arrow::array::{Array, ArrayRef, AsArray, StringArray};
use arrow::compute::{CastOptions, cast, cast_with_options, concat};
use arrow::datatypes::{DataType, Field, Float64Type, Int64Type, TimeUnit};
use chrono::DateTime;
use parquet::arrow::ProjectionMask;
use parquet::arrow::arrow_reader::ParquetRecordBatchReaderBuilder;

use super::clock::Clock;
use super::layout::may_tell_time;
use super::stamp::{DAY, HOUR, Stamp};
use super::{Groups, Hints, Names, Readings, Readout, Zone, order, tabular, unit};
use crate::input::faults::Faults;
use crate::input::file::File;
use crate::input::limits;
use crate::input::table::{Grid, time_of_day};

/// The key in a field's metadata under which its unit is kept.
pub const UNIT_KEY: &str = "unit";
const BATCH_ROWS: usize = 1 << 16;

type Decoded<T> = Result<T, Box<dyn Error>>;
type Builder = ParquetRecordBatchReaderBuilder<bytes::Bytes>;

pub fn read(file: &File, wanted: &[String], hints: &Hints, faults: &mut Faults) -> Option<Groups> {
    let builder =
        faults.keep(file.decode("Parquet", || Ok(Builder::try_new(file.bytes.clone())?)))?;
    let schema = builder.schema().clone();
    let fields: Vec<&Field> = schema.fields().iter().map(|field| &**field).collect();
    let rows = usize::try_from(builder.metadata().file_metadata().num_rows()).unwrap_or(usize::MAX);
    let size = limits::check(rows, limits::ROWS, "rows")
        .and_then(|()| limits::check(rows * fields.len(), limits::CELLS, "cells"));
    faults.keep(size.map_err(|message| file.fault(message)))?;

    let Some(time) = only_time_field(&fields, hints) else {
        return read_as_table(file, builder, &fields, wanted, hints, faults);
    };
    let offered: Vec<usize> =
        (0..fields.len()).filter(|&at| at != time && !is_row_number(fields[at])).collect();
    let names: Vec<String> = offered.iter().map(|&at| fields[at].name().clone()).collect();
    let index = Names::new(&names);
    let mut chosen: Vec<(&String, usize)> = Vec::new();
    for name in wanted {
        let found = index.find(name).map_err(|message| file.fault(message).in_column(name));
        chosen.extend(faults.keep(found)?.map(|at| (name, offered[at])));
    }
    if hints.all_columns {
        chosen.extend(offered.iter().map(|&at| (fields[at].name(), at)));
    }

    let mut needed: Vec<usize> = chosen.iter().map(|&(_, at)| at).chain([time]).collect();
    needed.sort_unstable();
    needed.dedup();
    let arrays = faults.keep(file.decode("Parquet", || arrays(builder, &needed)))?;
    let array = |at: usize| arrays.get(needed.partition_point(|&other| other < at));
    let mut readings = Readings { names: names.clone(), ..Readings::default() };
    let sorted = |readings, faults: &mut Faults| {
        Some(Groups::from([(String::new(), order::sort(readings, &file.path, hints, faults)?)]))
    };
    let Some(times) = array(time) else { return sorted(readings, faults) };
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
    let mut clock = Clock::default();
    clock.heed(name);
    // A scenario takes instants as they are.
    if hints.is_strict && offset.is_some() && !clock.says_ending {
        return sorted(Readings { starts: seconds, ..readings }, faults);
    }
    clock.stamps = seconds.into_iter().filter_map(|seconds| Stamp::at(seconds, offset)).collect();
    readings.notes.push(("time", format!("from column {name}")));
    let placed = clock.place(&mut readings, hints);
    faults.keep(placed.map_err(|(row, message)| fault(row, &format!("the time {message}"))))?;
    sorted(readings, faults)
}

/// By way of text, so that times are found and understood exactly as in CSV.
fn read_as_table(
    file: &File,
    builder: Builder,
    fields: &[&Field],
    wanted: &[String],
    hints: &Hints,
    faults: &mut Faults,
) -> Option<Groups> {
    let name =
        |field: &&Field| if is_row_number(field) { String::new() } else { field.name().clone() };
    let names: Vec<String> = fields.iter().map(name).collect();
    let index = Names::new(&names);
    let picked = hints.picked.iter().map(|(name, _)| name);
    let asked = wanted.iter().chain(&hints.time_columns).chain(&hints.spread).chain(picked);
    let asked: Vec<usize> = asked.filter_map(|name| index.find(name).ok().flatten()).collect();
    let is_needed = |&at: &usize| {
        let is_value =
            plain_type(fields[at].data_type()).is_floating() && !may_tell_time(&names[at]);
        !is_value || hints.all_columns || asked.contains(&at)
    };
    let needed: Vec<usize> = (0..fields.len()).filter(is_needed).collect();
    let grid = faults.keep(file.decode("Parquet", || as_grid(builder, fields, &names, &needed)))?;
    let mut groups = tabular::read(&file.path, &grid, wanted, hints, faults)?;
    for column in groups.values_mut().flat_map(|readings| readings.columns.values_mut()) {
        let field = fields.iter().find(|field| *field.name() == column.name);
        column.unit =
            field.and_then(|it| it.metadata().get(UNIT_KEY).cloned()).or(column.unit.take());
    }
    Some(groups)
}

/// pandas stores an index without a name under one of its own.
fn is_row_number(field: &Field) -> bool {
    field.name().starts_with("__index_level_") && is_number(field)
}

fn is_number(field: &Field) -> bool {
    let plain = plain_type(field.data_type());
    (plain.is_numeric() || matches!(plain, DataType::Boolean | DataType::Null))
        && period_seconds(field).is_none()
}

/// The seconds in one tick of a column of pandas' periods, which counts them from 1970.
fn period_seconds(field: &Field) -> Option<i64> {
    field.metadata().get("ARROW:extension:name").filter(|&name| name == "pandas.period")?;
    let about: serde_json::Value =
        serde_json::from_str(field.metadata().get("ARROW:extension:metadata")?).ok()?;
    match about["freq"].as_str()?.trim_start_matches(|letter: char| letter.is_ascii_digit()) {
        "s" | "S" => Some(1),
        "min" | "T" => Some(60),
        "h" | "H" => Some(HOUR),
        "D" => Some(DAY),
        _ => None,
    }
}

fn plain_type(data_type: &DataType) -> &DataType {
    if let DataType::Dictionary(_, values) = data_type { values } else { data_type }
}

/// The column of timestamps, if all others are plainly values. Such a file needs no search.
fn only_time_field(fields: &[&Field], hints: &Hints) -> Option<usize> {
    let is_stamp =
        |field: &&Field| matches!(plain_type(field.data_type()), DataType::Timestamp(..));
    let time = fields.iter().position(is_stamp)?;
    let is_value = |(at, field): (usize, &&Field)| {
        at == time || is_number(field) && !may_tell_time(field.name())
    };
    let asks_nothing =
        hints.picked.is_empty() && hints.spread.is_empty() && hints.time_columns.is_empty();
    (asks_nothing && fields.iter().enumerate().all(is_value)).then_some(time)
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

/// Columns that are not `needed` are left empty.
fn as_grid(
    builder: Builder,
    fields: &[&Field],
    names: &[String],
    needed: &[usize],
) -> Decoded<Grid> {
    let arrays = arrays(builder, needed)?;
    let mut texts: Vec<Option<ArrayRef>> = vec![None; fields.len()];
    for (&at, array) in needed.iter().zip(&arrays) {
        texts[at] = as_text(fields[at], array).ok();
    }
    let are_numbers: Vec<bool> = fields.iter().map(|field| is_number(field)).collect();
    let mut grid = Grid::default();
    names.iter().for_each(|name| grid.push_cell(name, false));
    grid.end_row(0)?;
    for row in 0..arrays.first().map_or(0, |array| array.len()) {
        for (texts, &is_number) in texts.iter().zip(&are_numbers) {
            let texts = texts.as_ref().filter(|texts| texts.is_valid(row));
            let text = texts.map_or("", |texts| texts.as_string::<i32>().value(row));
            grid.push_cell(text.trim(), is_number);
        }
        grid.end_row(row + 1)?;
    }
    Ok(grid)
}

/// As the column would stand in a CSV file.
fn as_text(field: &Field, array: &ArrayRef) -> Decoded<ArrayRef> {
    let spelt = |ticks: &ArrayRef, spell: &dyn Fn(i64) -> Option<String>| -> Decoded<ArrayRef> {
        let ticks = cast(ticks, &DataType::Int64)?;
        let texts = ticks.as_primitive::<Int64Type>().iter().map(|ticks| spell(ticks?));
        Ok(Arc::new(texts.collect::<StringArray>()))
    };
    let shown = |seconds: i64| Some(DateTime::from_timestamp(seconds, 0)?.naive_utc().to_string());
    match (plain_type(field.data_type()), period_seconds(field)) {
        (_, Some(tick)) => spelt(array, &|ticks| shown(ticks.checked_mul(tick)?)),
        (DataType::Duration(_), _) => {
            let seconds = cast(array, &DataType::Duration(TimeUnit::Second))?;
            spelt(&seconds, &|seconds| Some(time_of_day(seconds)))
        }
        (DataType::Timestamp(_, zone), _) => {
            let zone = zone.as_ref().map(|name| name.parse().unwrap_or(Zone::UTC));
            let spell = |at: i64| match zone {
                Some(zone) => {
                    let offset = chrono::FixedOffset::east_opt(zone.offset_at(at)?)?;
                    Some(DateTime::from_timestamp(at, 0)?.with_timezone(&offset).to_string())
                }
                None => shown(at),
            };
            Ok(Arc::new(seconds(array)?.0.into_iter().map(spell).collect::<StringArray>()))
        }
        (DataType::Boolean, _) => spelt(array, &|flag| Some(flag.to_string())),
        _ => Ok(cast(array, &DataType::Utf8)?),
    }
}
