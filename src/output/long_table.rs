//! Streams a long table: one row for each item and step.

use std::fs::File;
use std::io;
use std::sync::Arc;

use arrow::array::{
    ArrayBuilder, ArrayRef, DictionaryArray, Float64Builder, Int32Array, RecordBatch, StringArray,
};
use arrow::datatypes::{DataType, Field, Schema, SchemaRef, TimeUnit};

use crate::analysis::Stretch;
use crate::parquet_writer::{self as parquet, BATCH_ROWS, Writer};

/// Where a table goes.
pub enum Sink<'a, Parquet = File> {
    File(Parquet),
    Memory(&'a mut Vec<RecordBatch>),
}

impl<'a> Sink<'a> {
    pub fn open(self, schema: &SchemaRef) -> io::Result<Sink<'a, Writer<'static>>> {
        Ok(match self {
            Self::File(file) => Sink::File(Writer::of_results(file, schema.clone())?),
            Self::Memory(batches) => Sink::Memory(batches),
        })
    }
}

impl Sink<'_, Writer<'_>> {
    pub fn write(&mut self, schema: &SchemaRef, columns: Vec<ArrayRef>) -> io::Result<()> {
        let batch = RecordBatch::try_new(schema.clone(), columns).map_err(io::Error::other)?;
        match self {
            Self::File(writer) => writer.write(&batch)?,
            Self::Memory(batches) => batches.push(batch),
        }
        Ok(())
    }

    pub fn finish(self) -> io::Result<()> {
        if let Self::File(writer) = self { writer.finish() } else { Ok(()) }
    }
}

/// Its columns are `year`, `period`, `timestamp`, the labels of the item, and the values.
pub struct LongTable<'a> {
    sink: Sink<'a, Writer<'static>>,
    schema: SchemaRef,
    /// For each label column, its text for each item.
    labels: Vec<ArrayRef>,
    years: Vec<i32>,
    periods: Vec<i32>,
    seconds: Vec<i64>,
    items: Vec<i32>,
    values: Vec<Float64Builder>,
}

impl<'a> LongTable<'a> {
    pub fn new(sink: Sink<'a>, labels: &[(&str, Vec<&str>)], values: &[&str]) -> io::Result<Self> {
        let timestamp = DataType::Timestamp(TimeUnit::Millisecond, Some("UTC".into()));
        let text = DataType::Dictionary(Box::new(DataType::Int32), Box::new(DataType::Utf8));
        let steps =
            [("year", DataType::Int32), ("period", DataType::Int32), ("timestamp", timestamp)];
        let mut fields: Vec<Field> = steps.map(|(name, kind)| Field::new(name, kind, false)).into();
        fields.extend(labels.iter().map(|&(name, _)| Field::new(name, text.clone(), false)));
        fields.extend(values.iter().map(|&name| Field::new(name, DataType::Float64, true)));
        let schema = Arc::new(Schema::new(fields));
        let texts = |texts: &Vec<&str>| Arc::new(StringArray::from(texts.clone())) as ArrayRef;
        Ok(Self {
            sink: sink.open(&schema)?,
            schema,
            labels: labels.iter().map(|(_, labels)| texts(labels)).collect(),
            years: Vec::new(),
            periods: Vec::new(),
            seconds: Vec::new(),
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
        self.seconds.extend_from_slice(timestamps);
        let rows = self.seconds.len();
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
        self.sink.finish()
    }

    fn encode(&mut self) -> io::Result<()> {
        use std::mem::take;
        let mut columns: Vec<ArrayRef> = vec![
            Arc::new(Int32Array::from(take(&mut self.years))),
            Arc::new(Int32Array::from(take(&mut self.periods))),
            parquet::timestamps(take(&mut self.seconds)),
        ];
        let items = Int32Array::from(take(&mut self.items));
        for texts in &self.labels {
            let labels = DictionaryArray::try_new(items.clone(), texts.clone());
            columns.push(Arc::new(labels.map_err(io::Error::other)?));
        }
        columns.extend(self.values.iter_mut().map(ArrayBuilder::finish));
        self.sink.write(&self.schema, columns)
    }
}
