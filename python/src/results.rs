//! Results, in memory or from a folder.

use std::path::PathBuf;
use std::sync::Arc;

use pyo3::prelude::*;

use crate::tables::Table;
use crate::work::run;

#[pyclass(frozen)]
pub struct Results(pub Arc<gridplan::Results>);

#[pymethods]
impl Results {
    #[staticmethod]
    fn read(py: Python, folder: PathBuf) -> PyResult<Self> {
        run(py, || Ok(Self(gridplan::Results::read(folder)?.into())))
    }

    fn summary(&self) -> String {
        self.0.summary_json()
    }

    fn table_names(&self) -> Vec<String> {
        self.0.table_names()
    }

    fn table(&self, py: Python, name: String) -> PyResult<Table> {
        let results = self.0.clone();
        run(py, move || results.table(&name).map(Table))
    }

    fn report(&self, py: Python) -> PyResult<Option<String>> {
        let results = self.0.clone();
        run(py, move || Ok(results.report()))
    }

    fn save(&self, py: Python, folder: PathBuf) -> PyResult<()> {
        let results = self.0.clone();
        run(py, move || results.write(folder))
    }
}

#[pyfunction]
pub fn compare(py: Python, results: Vec<(String, PyRef<Results>)>) -> PyResult<String> {
    let results: Vec<_> = results.into_iter().map(|(label, it)| (label, it.0.clone())).collect();
    run(py, move || {
        let results: Vec<_> = results.iter().map(|(label, it)| (label.as_str(), &**it)).collect();
        Ok(gridplan::Results::comparison(&results))
    })
}

/// The name, how many were tested, how many failed, and examples of those.
type Check = (String, usize, usize, Vec<String>);

#[pyfunction]
pub fn verify(py: Python, folder: PathBuf) -> PyResult<(bool, Vec<Check>)> {
    run(py, || {
        let found = gridplan::verify(folder)?;
        let checks = found
            .checks()
            .map(|it| (it.name.to_owned(), it.tested, it.failed, it.examples.clone()));
        Ok((found.passed(), checks.collect()))
    })
}
