//! Reads a result's Parquet table in batches, a group of rows on each thread.

use std::fs::File;
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use arrow::array::{Array, ArrayRef, AsArray, DictionaryArray, RecordBatch};
use arrow::compute::cast;
use arrow::datatypes::{DataType, Field, Int32Type, Schema};
use parquet::arrow::ProjectionMask;
use parquet::arrow::arrow_reader::{
    ArrowReaderMetadata, ArrowReaderOptions, ParquetRecordBatchReaderBuilder,
};
use rayon::prelude::*;

use crate::error::Fault;
use crate::input::file::decode;

pub type Failure = Box<dyn std::error::Error>;

/// Rows that are decoded at a time.
const BATCH_ROWS: usize = 8192;

/// Calls `visit` with what `digest` makes of each batch, in the order of the rows.
pub fn read<T: Send>(
    path: &Path,
    wants: impl Fn(&str) -> bool,
    digest: impl Fn(&RecordBatch) -> Result<T, Failure> + Sync,
    mut visit: impl FnMut(T),
) -> Result<(), Fault> {
    let name = Path::new(path.file_name().unwrap_or_default());
    let metadata = decode(name, "Parquet", || with_dictionaries(&File::open(path)?))?;
    let fields = metadata.schema().fields().iter().enumerate();
    let wanted = fields.filter(|(_, field)| wants(field.name())).map(|(index, _)| index);
    let mask = ProjectionMask::roots(metadata.parquet_schema(), wanted);
    let read_group = |&group: &usize| {
        decode(name, "Parquet", || -> Result<Vec<T>, Failure> {
            let reader = ParquetRecordBatchReaderBuilder::new_with_metadata(
                File::open(path)?,
                metadata.clone(),
            );
            let reader = reader.with_row_groups(vec![group]).with_projection(mask.clone());
            reader.with_batch_size(BATCH_ROWS).build()?.map(|batch| digest(&batch?)).collect()
        })
    };
    let groups: Vec<usize> = (0..metadata.metadata().num_row_groups()).collect();
    for groups in groups.chunks(rayon::current_num_threads()) {
        let digests: Vec<Vec<T>> = groups.par_iter().map(read_group).collect::<Result<_, _>>()?;
        digests.into_iter().flatten().for_each(&mut visit);
    }
    Ok(())
}

/// Has text read as it is stored: as numbers into a dictionary.
fn with_dictionaries(file: &File) -> Result<ArrowReaderMetadata, Failure> {
    let plain = ArrowReaderMetadata::load(file, ArrowReaderOptions::new())?;
    let fields = plain.schema().fields().iter().map(|field| match field.data_type() {
        DataType::Utf8 => Field::clone(field).with_data_type(dictionary()),
        _ => Field::clone(field),
    });
    let options =
        ArrowReaderOptions::new().with_schema(Arc::new(Schema::new(Vec::from_iter(fields))));
    Ok(ArrowReaderMetadata::try_new(plain.metadata().clone(), options)?)
}

fn dictionary() -> DataType {
    DataType::Dictionary(Box::new(DataType::Int32), Box::new(DataType::Utf8))
}

pub fn column(batch: &RecordBatch, name: &str, kind: &DataType) -> Result<ArrayRef, Failure> {
    Ok(cast(batch.column_by_name(name).ok_or(format!("it has no column {name}"))?, kind)?)
}

/// The columns of text that say what a row is about.
pub struct Labels(Vec<DictionaryArray<Int32Type>>);

impl Labels {
    pub fn of(batch: &RecordBatch, names: &[&str]) -> Result<Self, Failure> {
        let of_name = |name: &&str| match column(batch, name, &dictionary())? {
            texts if texts.logical_null_count() > 0 => {
                Err(format!("its column {name} has a null").into())
            }
            texts => Ok(texts.as_dictionary::<Int32Type>().clone()),
        };
        names.iter().map(of_name).collect::<Result<_, Failure>>().map(Self)
    }

    pub fn at(&self, row: usize) -> Vec<&str> {
        let texts = self.0.iter().map(|it| (it.values().as_string::<i32>(), it.keys().value(row)));
        texts.map(|(texts, key)| texts.value(key as usize)).collect()
    }

    /// Splits the rows into stretches with the same labels.
    pub fn runs(&self, rows: usize) -> impl Iterator<Item = Range<usize>> {
        let end_of = move |start: usize| {
            self.0.iter().fold(rows, |end, texts| {
                let keys = &texts.keys().values()[start..end];
                start + keys.iter().take_while(|&&key| key == keys[0]).count()
            })
        };
        let from = move |start: usize| (start < rows).then(|| start..end_of(start));
        std::iter::successors(from(0), move |run| from(run.end))
    }
}
