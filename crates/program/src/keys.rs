//! What the builder of a span gets back for each column and row, to find it again by.

use std::ops::{Index, IndexMut};

use crate::{Span, StepColumn, StepRow};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ColumnKey(pub(crate) usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct RowKey(pub(crate) usize);

impl ColumnKey {
    /// Its place among the span's columns, for code that goes through them all.
    pub fn index(self) -> usize {
        self.0
    }
}

impl RowKey {
    pub fn index(self) -> usize {
        self.0
    }
}

impl From<ColumnKey> for usize {
    fn from(key: ColumnKey) -> Self {
        key.0
    }
}

impl Span {
    /// A column's steps, out of this span's part of a primal [`Point`](crate::Point).
    pub fn values<'a>(&self, primal: &'a [f64], column: ColumnKey) -> &'a [f64] {
        self.part(primal, column.0)
    }

    /// A row's steps, out of this span's part of a dual [`Point`](crate::Point).
    pub fn duals<'a>(&self, dual: &'a [f64], row: RowKey) -> &'a [f64] {
        self.part(dual, row.0)
    }
}

impl Index<ColumnKey> for Span {
    type Output = StepColumn;

    fn index(&self, key: ColumnKey) -> &StepColumn {
        &self.columns[key.0]
    }
}

impl IndexMut<ColumnKey> for Span {
    fn index_mut(&mut self, key: ColumnKey) -> &mut StepColumn {
        &mut self.columns[key.0]
    }
}

impl Index<RowKey> for Span {
    type Output = StepRow;

    fn index(&self, key: RowKey) -> &StepRow {
        &self.rows[key.0]
    }
}

impl IndexMut<RowKey> for Span {
    fn index_mut(&mut self, key: RowKey) -> &mut StepRow {
        &mut self.rows[key.0]
    }
}
