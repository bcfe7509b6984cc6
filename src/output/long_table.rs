//! Streams a long Parquet table: one row for each item and step.

use std::fs::File;
use std::io;
use std::sync::Arc;

use arrow::array::{
    ArrayBuilder, ArrayRef, DictionaryArray, Float64Builder, Int32Array, RecordBatch, StringArray,
    TimestampMillisecondArray,
};
use arrow::datatypes::{DataType, Field, Schema, SchemaRef, TimeUnit};
use parquet::arrow::ArrowWriter;
use parquet::arrow::arrow_writer::ArrowWriterOptions;
use parquet::basic::{Compression, Encoding};
use parquet::errors::ParquetError;
use parquet::file::properties::{EnabledStatistics, WriterProperties};

use crate::analysis::Stretch;

/// Rows gathered before they are encoded: few enough to stay in the cache.
const BATCH_ROWS: usize = 8192;
/// Rows held in memory before they go to the file.
const GROUP_ROWS: usize = 1 << 17;

/// Its columns are `year`, `period`, `timestamp`, the labels of the item, and the values.
pub struct LongTable {
    writer: ArrowWriter<File>,
    schema: SchemaRef,
    /// For each label column, its text for each item.
    labels: Vec<ArrayRef>,
    years: Vec<i32>,
    periods: Vec<i32>,
    milliseconds: Vec<i64>,
    items: Vec<i32>,
    values: Vec<Float64Builder>,
}

impl LongTable {
    pub fn new(file: File, labels: &[(&str, Vec<&str>)], values: &[&str]) -> io::Result<Self> {
        let timestamp = DataType::Timestamp(TimeUnit::Millisecond, Some("UTC".into()));
        let text = DataType::Dictionary(Box::new(DataType::Int32), Box::new(DataType::Utf8));
        let steps =
            [("year", DataType::Int32), ("period", DataType::Int32), ("timestamp", timestamp)];
        let mut properties = WriterProperties::builder()
            .set_dictionary_enabled(false)
            .set_statistics_enabled(EnabledStatistics::None)
            .set_compression(Compression::SNAPPY)
            .set_write_batch_size(BATCH_ROWS)
            .set_max_row_group_row_count(Some(GROUP_ROWS));
        let mut fields = Vec::new();
        for (name, kind) in steps {
            properties = properties.set_column_encoding(name.into(), Encoding::DELTA_BINARY_PACKED);
            fields.push(Field::new(name, kind, false));
        }
        for &(name, _) in labels {
            properties = properties.set_column_dictionary_enabled(name.into(), true);
            fields.push(Field::new(name, text.clone(), false));
        }
        fields.extend(values.iter().map(|&name| Field::new(name, DataType::Float64, true)));
        let schema = Arc::new(Schema::new(fields));
        // Without Arrow's own schema, readers see plain text and not categories.
        let options = ArrowWriterOptions::new()
            .with_properties(properties.build())
            .with_skip_arrow_metadata(true);
        let texts = |texts: &Vec<&str>| Arc::new(StringArray::from(texts.clone())) as ArrayRef;
        Ok(Self {
            writer: ArrowWriter::try_new_with_options(file, schema.clone(), options)
                .map_err(io_error)?,
            schema,
            labels: labels.iter().map(|(_, labels)| texts(labels)).collect(),
            years: Vec::new(),
            periods: Vec::new(),
            milliseconds: Vec::new(),
            items: Vec::new(),
            values: values.iter().map(|_| Float64Builder::new()).collect(),
        })
    }

    /// Adds an item's rows for every step of a period. A column without values is null.
    pub fn add(&mut self, at: &Stretch, item: usize, values: &[Option<&[f64]>]) -> io::Result<()> {
        self.add_rows(at, at.timestamps(), item, values)
    }

    pub fn add_rows(
        &mut self,
        at: &Stretch,
        timestamps: &[i64],
        item: usize,
        values: &[Option<&[f64]>],
    ) -> io::Result<()> {
        self.milliseconds.extend(timestamps.iter().map(|seconds| seconds * 1000));
        let rows = self.milliseconds.len();
        self.years.resize(rows, at.year.label);
        self.periods.resize(rows, at.period_index as i32 + 1);
        self.items.resize(rows, item as i32);
        for (column, values) in self.values.iter_mut().zip(values) {
            match values {
                Some(values) => column.append_slice(values),
                None => column.append_nulls(timestamps.len()),
            }
        }
        if rows >= BATCH_ROWS { self.encode() } else { Ok(()) }
    }

    pub fn finish(mut self) -> io::Result<()> {
        self.encode()?;
        self.writer.close().map(drop).map_err(io_error)
    }

    fn encode(&mut self) -> io::Result<()> {
        use std::mem::take;
        let timestamps = TimestampMillisecondArray::from(take(&mut self.milliseconds));
        let mut columns: Vec<ArrayRef> = vec![
            Arc::new(Int32Array::from(take(&mut self.years))),
            Arc::new(Int32Array::from(take(&mut self.periods))),
            Arc::new(timestamps.with_timezone("UTC")),
        ];
        let items = Int32Array::from(take(&mut self.items));
        for texts in &self.labels {
            let labels = DictionaryArray::try_new(items.clone(), texts.clone());
            columns.push(Arc::new(labels.map_err(io::Error::other)?));
        }
        columns.extend(self.values.iter_mut().map(ArrayBuilder::finish));
        let batch = RecordBatch::try_new(self.schema.clone(), columns).map_err(io::Error::other)?;
        self.writer.write(&batch).map_err(io_error)
    }
}

/// Keeps the system's own error, such as a full disk, where there is one.
pub fn io_error(error: ParquetError) -> io::Error {
    match error {
        ParquetError::External(error) => {
            error.downcast::<io::Error>().map_or_else(io::Error::other, |error| *error)
        }
        error => io::Error::other(error),
    }
}
