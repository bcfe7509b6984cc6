//! The rows of a study's table, whose cells have been checked against their columns.

use std::collections::HashMap;
use std::rc::Rc;

use crate::error::Fault;
use crate::input::document::Document;
use crate::input::faults::{Faults, quoted};
use crate::input::network::columns::Empty;
use crate::input::network::{Sheet, Value};
use crate::input::table::is_total;

/// A cell with a fault reads as an empty one.
pub struct Row<'a> {
    sheet: Rc<Sheet>,
    index: usize,
    document: &'a Document,
}

impl<'a> Row<'a> {
    pub(super) fn all(sheet: Sheet, document: &'a Document) -> Vec<Self> {
        let sheet = Rc::new(sheet);
        (0..sheet.rows.len()).map(|index| Self { sheet: sheet.clone(), index, document }).collect()
    }

    /// As an editor or spreadsheet counts.
    pub fn line(&self) -> usize {
        self.sheet.rows[self.index].0
    }

    /// Not so if the cell has a fault.
    pub fn is_empty(&self, column: &str) -> bool {
        *self.value(column) == Value::Empty
    }

    pub fn text(&self, column: &str) -> &str {
        if let Value::Text(text) = self.value(column) { text } else { "" }
    }

    /// The number in the cell, without a default.
    pub fn given(&self, column: &str) -> Option<f64> {
        if let Value::Number(number) = self.value(column) { Some(*number) } else { None }
    }

    /// The number in the cell or the column's default. A required column gives 1 after a fault.
    pub fn number(&self, column: &str) -> f64 {
        self.given(column).unwrap_or_else(|| {
            let defined = self.sheet.layout.columns().find(|it| it.name == column);
            if let Some(Empty::Is(number)) = defined.map(|it| it.empty) { number } else { 1.0 }
        })
    }

    pub fn fail(&self, column: &str, message: impl Into<String>) {
        self.document.faults().add_at(&self.sheet.path, self.line(), column, || message.into());
    }

    fn value(&self, column: &str) -> &Value {
        let Some(at) = self.sheet.columns.iter().position(|it| it.name == column) else {
            assert!(self.sheet.layout.columns().any(|it| it.name == column), "no column {column}");
            return &Value::Empty;
        };
        &self.sheet.rows[self.index].1[at]
    }
}

/// Reports each row that has the same cells in `columns` as an earlier one.
pub fn check_unique(rows: &[Row], columns: &[&str]) {
    let mut first_lines = HashMap::new();
    for row in rows {
        let cells = columns.iter().map(|column| match row.value(column) {
            Value::Text(text) => Some(text.clone()),
            Value::Number(number) => Some(number.to_string()),
            _ => None,
        });
        let Some(cells) = cells.collect::<Option<Vec<String>>>() else { continue };
        let shown = quoted(&cells.join(", "));
        let first = *first_lines.entry(cells).or_insert(row.line());
        if first != row.line() {
            row.fail(columns[0], format!("{shown} is also in row {first}; rename or remove one"));
        }
    }
}

/// A last row that is named "Total" would count everything twice.
pub(super) fn drop_total(sheet: &mut Sheet, faults: &mut Faults) {
    let is_sum = |(_, values): &mut (usize, Vec<Value>)| {
        let mut texts = values.iter().filter(|value| matches!(value, Value::Text(_)));
        matches!((texts.next(), texts.next()), (Some(Value::Text(label)), None) if is_total(label))
    };
    if let Some((line, _)) = sheet.rows.pop_if(is_sum) {
        let warning = Fault::new("is taken for a sum of the rows above, and left out");
        faults.warn(warning.in_file(&sheet.path).at_row(line));
    }
}
