//! Reads a long Parquet table back, with every row in its place whatever their order.

use std::collections::HashMap;
use std::error::Error;
use std::fs::File;
use std::path::Path;

use arrow::array::{Array, ArrayRef, AsArray, RecordBatch};
use arrow::compute::cast;
use arrow::datatypes::{DataType, Float64Type, Int64Type, TimeUnit};
use parquet::arrow::arrow_reader::ParquetRecordBatchReaderBuilder;

use super::{Check, clock};
use crate::input::file::decode;

/// The year, the period counted from one, the timestamp in seconds, and the occurrence: zero in
/// tables that have no such column.
pub type Moment = [i64; 4];

/// A table's expected rows: each item, which its labels name, at each of its moments.
pub struct Layout<'a> {
    pub file: &'static str,
    pub label_columns: &'static [&'static str],
    pub value_columns: &'static [&'static str],
    pub items: Vec<Vec<&'a str>>,
    pub moments: &'a [Moment],
    pub has_row: &'a dyn Fn(usize, &Moment) -> bool,
    /// Whether an item has numbers in a value column. Otherwise its cells are null.
    pub has_value: &'a dyn Fn(usize, usize) -> bool,
}

/// By item, value column and moment. A column that an item does not have is empty.
pub type Values = Vec<Vec<Vec<f64>>>;

impl Layout<'_> {
    pub fn read(&self, folder: &Path, check: &mut Check) -> Values {
        let columns = |item| {
            let length =
                |column| if (self.has_value)(item, column) { self.moments.len() } else { 0 };
            (0..self.value_columns.len()).map(|column| vec![f64::NAN; length(column)]).collect()
        };
        let mut values: Values = (0..self.items.len()).map(columns).collect();
        let fill = || self.fill(&folder.join(self.file), &mut values, check);
        if let Err(fault) = decode(Path::new(self.file), "Parquet", fill) {
            check.fail(fault);
        }
        values
    }

    fn fill(
        &self,
        path: &Path,
        values: &mut Values,
        check: &mut Check,
    ) -> Result<(), Box<dyn Error>> {
        let items: HashMap<&[&str], usize> =
            self.items.iter().map(Vec::as_slice).zip(0..).collect();
        let moments: HashMap<Moment, usize> = self.moments.iter().copied().zip(0..).collect();
        let mut seen = vec![vec![false; self.moments.len()]; self.items.len()];
        let reader = ParquetRecordBatchReaderBuilder::try_new(File::open(path)?)?;
        for batch in reader.with_batch_size(8192).build()? {
            let batch = batch?;
            let texts = columns(&batch, self.label_columns, &DataType::Utf8)?;
            let numbers = columns(&batch, self.value_columns, &DataType::Float64)?;
            let numbers: Vec<_> =
                numbers.iter().map(|at| at.as_primitive::<Float64Type>()).collect();
            let mut labels = Vec::new();
            for (row, moment) in moments_of(&batch)?.iter().enumerate() {
                labels.clear();
                labels.extend(texts.iter().map(|column| column.as_string::<i32>().value(row)));
                let found = items.get(labels.as_slice()).zip(moments.get(moment));
                let Some((&item, &at)) = found.filter(|(item, _)| (self.has_row)(**item, moment))
                else {
                    check.require(false, || self.describe(&labels, moment, "is not in the model"));
                    continue;
                };
                if std::mem::replace(&mut seen[item][at], true) {
                    check.require(false, || self.describe(&labels, moment, "appears twice"));
                }
                for ((column, numbers), name) in
                    values[item].iter_mut().zip(&numbers).zip(self.value_columns)
                {
                    let number = if numbers.is_null(row) { f64::NAN } else { numbers.value(row) };
                    let is_sound = match column.get_mut(at) {
                        Some(cell) => {
                            *cell = number;
                            number.is_finite()
                        }
                        None => number.is_nan(),
                    };
                    if !is_sound {
                        let fault = || format!("has {number} in {name}");
                        check.require(false, || self.describe(&labels, moment, &fault()));
                    }
                }
            }
        }
        for (item, seen) in seen.iter().enumerate() {
            for (moment, &seen) in self.moments.iter().zip(seen) {
                if (self.has_row)(item, moment) {
                    check.require(seen, || self.describe(&self.items[item], moment, "is missing"));
                }
            }
        }
        Ok(())
    }

    fn describe(
        &self,
        labels: &[&str],
        &[year, period, seconds, _]: &Moment,
        fault: &str,
    ) -> String {
        let item = labels.first().map(|name| format!(" of {name:?}")).unwrap_or_default();
        let time = clock(seconds);
        format!("{}: the row{item} at {time} in year {year}, period {period} {fault}", self.file)
    }
}

fn columns(
    batch: &RecordBatch,
    names: &[&str],
    kind: &DataType,
) -> Result<Vec<ArrayRef>, Box<dyn Error>> {
    let column = |name: &&str| {
        let former = || batch.column_by_name("shed_mw").filter(|_| *name == "unmet_load_mw");
        let column = batch.column_by_name(name).or_else(former);
        let column = column.ok_or(format!("it has no column {name}"))?;
        Ok(cast(column, kind)?)
    };
    names.iter().map(column).collect()
}

fn moments_of(batch: &RecordBatch) -> Result<Vec<Moment>, Box<dyn Error>> {
    let per_second = match batch.column_by_name("timestamp").map(Array::data_type) {
        Some(DataType::Timestamp(TimeUnit::Second, _)) => 1,
        Some(DataType::Timestamp(TimeUnit::Millisecond, _)) => 1_000,
        Some(DataType::Timestamp(TimeUnit::Microsecond, _)) => 1_000_000,
        Some(DataType::Timestamp(TimeUnit::Nanosecond, _)) => 1_000_000_000,
        _ => return Err("it has no column of timestamps".into()),
    };
    let names = ["year", "period", "timestamp", "occurrence"];
    let names = if batch.column_by_name("occurrence").is_some() { &names[..] } else { &names[..3] };
    let mut moments = vec![[0; 4]; batch.num_rows()];
    for (part, column) in columns(batch, names, &DataType::Int64)?.iter().enumerate() {
        for (moment, number) in moments.iter_mut().zip(column.as_primitive::<Int64Type>()) {
            moment[part] = number.ok_or(format!("its column {} has a null", names[part]))?;
        }
    }
    moments.iter_mut().for_each(|moment| moment[2] /= per_second);
    Ok(moments)
}
