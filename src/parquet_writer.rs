//! The one way in which Parquet files are written.

use std::fs::File;
use std::io::{self, Write};
use std::sync::Arc;

use arrow::array::{ArrayRef, RecordBatch, TimestampMillisecondArray};
use arrow::datatypes::{DataType, SchemaRef};
use parquet::arrow::ArrowWriter;
use parquet::arrow::arrow_writer::ArrowWriterOptions;
use parquet::basic::{Compression, Encoding};
use parquet::errors::ParquetError;
use parquet::file::metadata::KeyValue;
use parquet::file::properties::{EnabledStatistics, WriterProperties, WriterPropertiesBuilder};

/// Rows that are encoded at a time: few enough to stay in the cache.
pub const BATCH_ROWS: usize = 8192;
/// Rows held in memory before they go to the file.
const GROUP_ROWS: usize = 1 << 17;

pub struct Writer<'a>(ArrowWriter<Box<dyn Write + Send + 'a>>);

impl<'a> Writer<'a> {
    /// A table of results, which may be long and must be quick to write.
    pub fn of_results(file: File, schema: SchemaRef) -> io::Result<Self> {
        let properties = properties(&schema, false)
            .set_statistics_enabled(EnabledStatistics::None)
            .set_write_batch_size(BATCH_ROWS)
            .set_max_row_group_row_count(Some(GROUP_ROWS));
        // Without Arrow's own schema, readers see plain text and not categories.
        let options = ArrowWriterOptions::new().with_skip_arrow_metadata(true);
        Self::new(file, schema, options.with_properties(properties.build()))
    }

    fn new(
        out: impl Write + Send + 'a,
        schema: SchemaRef,
        options: ArrowWriterOptions,
    ) -> io::Result<Self> {
        let out: Box<dyn Write + Send> = Box::new(out);
        ArrowWriter::try_new_with_options(out, schema, options).map(Self).map_err(io_error)
    }

    pub fn write(&mut self, batch: &RecordBatch) -> io::Result<()> {
        self.0.write(batch).map_err(io_error)
    }

    pub fn finish(self) -> io::Result<()> {
        self.0.close().map(drop).map_err(io_error)
    }
}

/// A file of profiles. It keeps its fields' metadata, and says where it is from if `source` does.
pub fn write_profiles(
    out: impl Write + Send,
    table: &RecordBatch,
    source: Option<&str>,
) -> io::Result<()> {
    let source = source.map(|text| vec![KeyValue::new("source".into(), text.to_owned())]);
    write_table(out, table, properties(&table.schema(), true).set_key_value_metadata(source))
}

/// The same in more bytes and less time, for a file that will mostly stay in memory.
pub fn write_profiles_quickly(out: impl Write + Send, table: &RecordBatch) -> io::Result<()> {
    let properties = properties(&table.schema(), false).set_compression(Compression::UNCOMPRESSED);
    write_table(out, table, properties.set_statistics_enabled(EnabledStatistics::None))
}

fn write_table(
    out: impl Write + Send,
    table: &RecordBatch,
    properties: WriterPropertiesBuilder,
) -> io::Result<()> {
    let options = ArrowWriterOptions::new().with_properties(properties.build());
    let mut writer = Writer::new(out, table.schema(), options)?;
    writer.write(table)?;
    writer.finish()
}

/// A column of UTC times, from Unix seconds.
pub fn timestamps(seconds: impl IntoIterator<Item = i64>) -> ArrayRef {
    let milliseconds = seconds.into_iter().map(|seconds| seconds.saturating_mul(1000));
    Arc::new(TimestampMillisecondArray::from(milliseconds.collect::<Vec<_>>()).with_timezone("UTC"))
}

/// Times and counts are stored as differences, and text in a dictionary. So are numbers if
/// `numbers_repeat`, as rounded ones do.
fn properties(schema: &SchemaRef, numbers_repeat: bool) -> WriterPropertiesBuilder {
    let compressed = WriterProperties::builder().set_compression(Compression::SNAPPY);
    schema.fields().iter().fold(compressed, |properties, field| {
        let column = || field.name().as_str().into();
        match field.data_type() {
            DataType::Int32 | DataType::Timestamp(..) => properties
                .set_column_dictionary_enabled(column(), false)
                .set_column_encoding(column(), Encoding::DELTA_BINARY_PACKED),
            DataType::Float64 => properties.set_column_dictionary_enabled(column(), numbers_repeat),
            _ => properties,
        }
    })
}

/// Keeps the system's own error, such as a full disk, where there is one.
fn io_error(error: ParquetError) -> io::Error {
    match error {
        ParquetError::External(error) => {
            error.downcast::<io::Error>().map_or_else(io::Error::other, |error| *error)
        }
        error => io::Error::other(error),
    }
}
