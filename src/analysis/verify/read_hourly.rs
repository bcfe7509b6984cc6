//! Reads a long Parquet table back, with every row in its place whatever their order.

use std::collections::HashMap;
use std::path::Path;

use arrow::array::{Array, AsArray, Float64Array, RecordBatch};
use arrow::datatypes::{DataType, Float64Type, Int64Type, TimeUnit};

use super::Check;
use super::parquet::{self, Failure, Labels, column};
use gridplan_verify::clock;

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
    pub has_row: &'a (dyn Fn(usize, &Moment) -> bool + Sync),
    /// Whether an item has numbers in a value column. Otherwise its cells are null.
    pub has_value: &'a (dyn Fn(usize, usize) -> bool + Sync),
}

/// By item, value column and moment. A column that an item does not have is empty.
pub type Values = Vec<Vec<Vec<f64>>>;

/// Some rows of the table.
struct Digest {
    runs: Vec<Run>,
    numbers: Vec<Float64Array>,
    /// What is wrong with the rows that are in no run.
    faults: Vec<String>,
}

/// Rows of one item, at moments that follow one another.
struct Run {
    item: usize,
    first_moment: usize,
    first_row: usize,
    length: usize,
}

impl Layout<'_> {
    pub fn read(&self, folder: &Path, check: &mut Check) -> Values {
        let columns = |item| {
            let length =
                |column| if (self.has_value)(item, column) { self.moments.len() } else { 0 };
            (0..self.value_columns.len()).map(|column| vec![f64::NAN; length(column)]).collect()
        };
        let mut values: Values = (0..self.items.len()).map(columns).collect();
        let mut seen = vec![vec![false; self.moments.len()]; self.items.len()];
        let items = self.items.iter().map(Vec::as_slice).zip(0..).collect();
        let moments = self.moments.iter().copied().zip(0..).collect();
        let digest = |batch: &RecordBatch| self.digest(batch, &items, &moments);
        let place = |Digest { runs, numbers, faults }| {
            faults.into_iter().for_each(|fault| check.fail(fault));
            for run in runs {
                self.place(&run, &numbers, (&mut values[run.item], &mut seen[run.item]), check);
            }
        };
        if let Err(fault) = parquet::read(&folder.join(self.file), |_| true, digest, place) {
            check.fail(fault);
            return values;
        }
        for (item, seen) in seen.iter().enumerate() {
            for (moment, &seen) in self.moments.iter().zip(seen) {
                if seen || (self.has_row)(item, moment) {
                    check.require(seen, || self.describe(&self.items[item], moment, "is missing"));
                }
            }
        }
        values
    }

    fn digest(
        &self,
        batch: &RecordBatch,
        items: &HashMap<&[&str], usize>,
        moments: &HashMap<Moment, usize>,
    ) -> Result<Digest, Failure> {
        let numbers = self.value_columns.iter().map(|&name| {
            let is_former = name == "unmet_load_mw" && batch.column_by_name(name).is_none();
            let numbers =
                column(batch, if is_former { "shed_mw" } else { name }, &DataType::Float64)?;
            Ok(numbers.as_primitive::<Float64Type>().clone())
        });
        let numbers = numbers.collect::<Result<_, Failure>>()?;
        let (labels, found) = (Labels::of(batch, self.label_columns)?, moments_of(batch)?);
        let (mut runs, mut faults) = (Vec::new(), Vec::new());
        for mut rows in labels.runs(batch.num_rows()) {
            let labels = labels.at(rows.start);
            let item = items.get(labels.as_slice());
            while let Some(first_row) = rows.next() {
                let moment = &found[first_row];
                let known =
                    item.filter(|&&item| (self.has_row)(item, moment)).zip(moments.get(moment));
                let Some((&item, &first_moment)) = known else {
                    faults.push(self.describe(&labels, moment, "is not in the model"));
                    continue;
                };
                let later = found[rows.clone()].iter().zip(&self.moments[first_moment + 1..]);
                let more = later
                    .take_while(|(found, due)| found == due && (self.has_row)(item, due))
                    .count();
                rows.start += more;
                runs.push(Run { item, first_moment, first_row, length: 1 + more });
            }
        }
        Ok(Digest { runs, numbers, faults })
    }

    fn place(
        &self,
        run: &Run,
        numbers: &[Float64Array],
        (values, seen): (&mut [Vec<f64>], &mut [bool]),
        check: &mut Check,
    ) {
        let moments = run.first_moment..run.first_moment + run.length;
        let mut fail = |at: usize, fault: &str| {
            check.require(false, || self.describe(&self.items[run.item], &self.moments[at], fault));
        };
        for at in moments.clone() {
            if std::mem::replace(&mut seen[at], true) {
                fail(at, "appears twice");
            }
        }
        for ((column, numbers), name) in values.iter_mut().zip(numbers).zip(self.value_columns) {
            let numbers = numbers.slice(run.first_row, run.length);
            let is_sound = match column.get_mut(moments.clone()) {
                Some(cells) => {
                    cells.copy_from_slice(numbers.values());
                    numbers.null_count() == 0 && cells.iter().all(|it| it.is_finite())
                }
                None => numbers.null_count() == run.length,
            };
            for (at, number) in moments.clone().zip(&numbers).take_while(|_| !is_sound) {
                let number = number.unwrap_or(f64::NAN);
                if if column.is_empty() { !number.is_nan() } else { !number.is_finite() } {
                    fail(at, &format!("has {number} in {name}"));
                }
            }
        }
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

fn moments_of(batch: &RecordBatch) -> Result<Vec<Moment>, Failure> {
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
    for (part, name) in names.iter().enumerate() {
        let numbers = column(batch, name, &DataType::Int64)?;
        if numbers.null_count() > 0 {
            return Err(format!("its column {name} has a null").into());
        }
        let numbers = numbers.as_primitive::<Int64Type>().values();
        moments.iter_mut().zip(numbers).for_each(|(moment, &number)| moment[part] = number);
    }
    moments.iter_mut().for_each(|moment| moment[2] /= per_second);
    Ok(moments)
}
