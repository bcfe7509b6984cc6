//! A linopy model, given as tables of its columns, rows and terms.

use std::sync::Arc;

use arrow::array::{ArrayRef, AsArray, Float64Array, RecordBatch};
use arrow::datatypes::{Float64Type, Int64Type};
use gridplan::flat::{self, Column, Labels, Program, Stage};
use pyo3::prelude::*;

use crate::tables::{Table, import};
use crate::work::Settings;

#[pyclass(frozen)]
pub struct Answer(flat::Answer);

#[pymethods]
impl Answer {
    #[getter]
    fn status(&self) -> &str {
        self.0.status.name()
    }

    #[getter]
    fn lacks_structure(&self) -> Option<&str> {
        self.0.lacks_structure
    }

    #[getter]
    fn attempts(&self) -> Vec<(&str, &str)> {
        self.0.attempts.iter().map(|it| (&*it.algorithm, &*it.outcome)).collect()
    }

    fn solution(&self) -> Option<(f64, Table, Table)> {
        self.0.solution.as_ref().map(|it| (it.objective, table(&it.primal), table(&it.dual)))
    }
}

#[pyfunction]
pub fn solve_program(
    py: Python,
    tables: [Bound<PyAny>; 3],
    spans: Vec<usize>,
    settings: &Settings,
) -> PyResult<Answer> {
    let [columns, rows, terms] = tables.each_ref().map(import);
    let (columns, rows, terms) = (columns?, rows?, terms?);
    settings.run(py, move |options| {
        let balances = rows["is_balance"].as_boolean().values().iter().collect();
        let labels = Labels {
            columns: stages(&columns, &spans),
            rows: stages(&rows, &spans),
            balances,
            spans,
        };
        flat::solve(&program(&columns, &rows, &terms), &labels, &options).map(Answer)
    })
}

fn numbers<'a>(table: &'a RecordBatch, column: &str) -> &'a [f64] {
    table[column].as_primitive::<Float64Type>().values()
}

fn counts<'a>(table: &'a RecordBatch, column: &str) -> &'a [i64] {
    table[column].as_primitive::<Int64Type>().values()
}

fn program(columns: &RecordBatch, rows: &RecordBatch, terms: &RecordBatch) -> Program {
    let mut program = Program::default();
    let [cost, quadratic, lower, upper] =
        ["cost", "quadratic", "lower", "upper"].map(|it| numbers(columns, it));
    for (at, integer) in columns["integer"].as_boolean().values().iter().enumerate() {
        let column = Column::continuous(cost[at], lower[at], upper[at]);
        program.add_column(Column { quadratic: quadratic[at], integer, ..column });
    }
    let indices = counts(terms, "column").iter().map(|&column| column as usize);
    let mut terms = indices.zip(numbers(terms, "coefficient").iter().copied());
    let limits = numbers(rows, "least").iter().zip(numbers(rows, "most"));
    for ((&lower, &upper), &count) in limits.zip(counts(rows, "terms")) {
        program.add_row((lower, upper), terms.by_ref().take(count as usize));
    }
    program
}

/// A `place` is series · snapshots + snapshot, or negative for what belongs to none.
fn stages(table: &RecordBatch, spans: &[usize]) -> Vec<Option<Stage>> {
    let steps = spans
        .iter()
        .enumerate()
        .flat_map(|(span, &steps)| (0..steps).map(move |step| (span, step)));
    let steps: Vec<(usize, usize)> = steps.collect();
    let stage = |place: usize| {
        let (span, step) = steps[place % steps.len()];
        Stage { span, series: place / steps.len(), step }
    };
    counts(table, "place").iter().map(|&place| usize::try_from(place).ok().map(stage)).collect()
}

fn table(values: &[f64]) -> Table {
    let values: ArrayRef = Arc::new(Float64Array::from(values.to_vec()));
    Table(vec![RecordBatch::try_from_iter([("value", values)]).expect("one column makes a table")])
}
