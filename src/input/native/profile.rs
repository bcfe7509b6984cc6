//! Profile files in Parquet.

use std::collections::HashMap;
use std::io::{self, Write};
use std::sync::Arc;

use arrow::array::{ArrayRef, Float64Array, RecordBatch, TimestampMicrosecondArray};
use arrow::datatypes::{Field, Schema};

use crate::input::readings::{Readout, UNIT_KEY};
use crate::parquet_writer;

pub fn write(out: impl Write + Send, timestamps: &[i64], columns: &[Readout]) -> io::Result<()> {
    parquet_writer::write_profiles(out, &table(timestamps, columns)?, None)
}

/// `timestamp` and the columns, with null for NaN and each unit in its field's metadata.
pub fn table(timestamps: &[i64], columns: &[Readout]) -> io::Result<RecordBatch> {
    let micros = timestamps.iter().map(|seconds| seconds.saturating_mul(1_000_000));
    let times: ArrayRef =
        Arc::new(TimestampMicrosecondArray::from_iter_values(micros).with_timezone("UTC"));
    let mut fields = vec![Field::new("timestamp", times.data_type().clone(), false)];
    let mut arrays = vec![times];
    for Readout { name, unit, values } in columns {
        let values = values.iter().map(|&value| Some(value).filter(|value| !value.is_nan()));
        let array: ArrayRef = Arc::new(values.collect::<Float64Array>());
        let metadata: HashMap<_, _> =
            unit.iter().map(|it| (UNIT_KEY.to_owned(), it.clone())).collect();
        fields.push(Field::new(name, array.data_type().clone(), true).with_metadata(metadata));
        arrays.push(array);
    }
    RecordBatch::try_new(Arc::new(Schema::new(fields)), arrays).map_err(io::Error::other)
}
