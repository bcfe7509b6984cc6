//! One row of a case's matrices, and the faults in its columns.

use crate::error::Fault;

/// A row of a numeric matrix. Columns count from 1, as in MATPOWER's manual.
pub struct Record {
    pub line: usize,
    pub values: Vec<f64>,
}

impl Record {
    /// A column that the matrix lacks is zero.
    pub fn at(&self, column: usize) -> f64 {
        self.values.get(column - 1).copied().unwrap_or(0.0)
    }

    pub fn finite(&self, column: usize, name: &str) -> Result<f64, Fault> {
        self.checked(column, name, f64::is_finite, "give a finite number")
    }

    pub fn checked(
        &self,
        column: usize,
        name: &str,
        is_valid: impl Fn(f64) -> bool,
        remedy: &str,
    ) -> Result<f64, Fault> {
        let value = self.at(column);
        if !value.is_nan() && is_valid(value) {
            return Ok(value);
        }
        Err(self.fault(name, format!("{value} is not possible; {remedy}")))
    }

    pub fn fault(&self, column: &str, message: impl Into<String>) -> Fault {
        Fault::new(message).at_row(self.line).in_column(column)
    }
}
