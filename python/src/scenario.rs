//! Scenarios.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

use arrow::array::RecordBatch;
use gridplan::Inputs;
use pyo3::prelude::*;

use crate::results::Results;
use crate::tables::{Table, import};
use crate::work::{Settings, run};

type Named<T> = BTreeMap<String, T>;

#[pyclass(frozen)]
pub struct Scenario(gridplan::Scenario);

#[pymethods]
impl Scenario {
    #[staticmethod]
    fn load(py: Python, path: PathBuf, overrides: Vec<String>) -> PyResult<Self> {
        run(py, move || gridplan::Scenario::load_with(path, &overrides)).map(Self)
    }

    #[staticmethod]
    fn from_netcdf(py: Python, file: &[u8], overrides: Vec<String>) -> PyResult<Self> {
        let file = file.to_vec();
        run(py, move || gridplan::Scenario::from_netcdf(file, &overrides)).map(Self)
    }

    #[staticmethod]
    fn from_inputs(
        py: Python,
        settings: String,
        tables: Named<Bound<PyAny>>,
        profiles: Named<Bound<PyAny>>,
        overrides: Vec<String>,
    ) -> PyResult<Self> {
        let import_all = |named: Named<Bound<PyAny>>| -> PyResult<_> {
            named.into_iter().map(|(name, table)| Ok((name, import(&table)?))).collect()
        };
        let mut inputs = Inputs::default();
        (inputs.settings, inputs.tables, inputs.profiles) =
            (settings, import_all(tables)?, import_all(profiles)?);
        run(py, move || gridplan::Scenario::from_inputs(&inputs, &overrides)).map(Self)
    }

    #[getter]
    fn name(&self) -> &str {
        self.0.name()
    }

    #[getter]
    fn warnings(&self) -> Vec<String> {
        self.0.warnings().to_vec()
    }

    fn inputs(&self, py: Python) -> PyResult<(String, Named<Table>, Named<Table>)> {
        let scenario = self.0.clone();
        let Inputs { settings, tables, profiles, .. } = run(py, move || scenario.inputs())?;
        let export = |named: Named<RecordBatch>| {
            named.into_iter().map(|(name, it)| (name, Table(vec![it]))).collect()
        };
        Ok((settings, export(tables), export(profiles)))
    }

    fn solve(&self, py: Python, settings: &Settings) -> PyResult<Results> {
        let scenario = self.0.clone();
        settings.run(py, move |options| Ok(Results(Arc::new(scenario.solve(&options)?.into()))))
    }
}
