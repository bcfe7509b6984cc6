//! Tables cross to and from Python by Arrow's C stream interface, which copies no column.

use std::ffi::CStr;

use arrow::array::{RecordBatch, RecordBatchIterator, RecordBatchReader};
use arrow::compute::concat_batches;
use arrow::error::ArrowError;
use arrow::ffi_stream::{FFI_ArrowArrayStream, RecordBatchStreamReader};
use pyo3::prelude::*;
use pyo3::types::PyCapsule;

use crate::work::InputError;

const STREAM: &CStr = c"arrow_array_stream";

/// At least one batch, which `pyarrow.table` takes.
#[pyclass(frozen)]
pub struct Table(pub Vec<RecordBatch>);

#[pymethods]
impl Table {
    /// The protocol leaves it to the consumer to cast to the schema that it asked for.
    #[pyo3(signature = (requested_schema = None))]
    fn __arrow_c_stream__<'py>(
        &self,
        py: Python<'py>,
        requested_schema: Option<Bound<'py, PyAny>>,
    ) -> PyResult<Bound<'py, PyCapsule>> {
        drop(requested_schema);
        let batches =
            RecordBatchIterator::new(self.0.clone().into_iter().map(Ok), self.0[0].schema());
        PyCapsule::new_with_value(py, FFI_ArrowArrayStream::new(Box::new(batches)), STREAM)
    }
}

/// The rows of any object that offers an Arrow stream.
pub fn import(table: &Bound<PyAny>) -> PyResult<RecordBatch> {
    let capsule = table.call_method0("__arrow_c_stream__")?.cast_into::<PyCapsule>()?;
    let stream = capsule.pointer_checked(Some(STREAM))?;
    let read = || -> Result<RecordBatch, ArrowError> {
        // SAFETY: a capsule of this name holds a stream. It is moved out, and left marked as released.
        let reader = unsafe { RecordBatchStreamReader::from_raw(stream.cast().as_ptr()) }?;
        let schema = reader.schema();
        concat_batches(&schema, &reader.collect::<Result<Vec<_>, _>>()?)
    };
    read().map_err(|error| InputError::new_err(error.to_string()))
}
