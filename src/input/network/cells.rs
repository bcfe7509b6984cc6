//! A sheet's cells by row and column name, for what changes tables before they are read.

use super::sheet::{Sheet, Value};

impl Sheet {
    pub fn position(&self, column: &str) -> Option<usize> {
        self.columns.iter().position(|other| other.name == column)
    }

    /// The position of one of the layout's columns, which is added if the file lacks it.
    pub fn add_column(&mut self, name: &str) -> usize {
        self.position(name).unwrap_or_else(|| {
            self.columns.extend(self.layout.columns().find(|column| column.name == name));
            let width = self.columns.len();
            self.rows.iter_mut().for_each(|(_, values)| values.resize(width, Value::Empty));
            width - 1
        })
    }

    pub fn value(&self, row: usize, column: &str) -> &Value {
        self.position(column).map_or(&Value::Empty, |at| &self.rows[row].1[at])
    }

    pub fn text(&self, row: usize, column: &str) -> Option<&str> {
        if let Value::Text(text) = self.value(row, column) { Some(text) } else { None }
    }

    /// The rows of tables without names go by the group or the asset that they belong to.
    pub fn name(&self, row: usize) -> Option<&str> {
        ["name", "investor", "asset", "link"].iter().find_map(|column| self.text(row, column))
    }

    pub fn technology(&self, row: usize) -> Option<&str> {
        self.text(row, "technology").or_else(|| match self.layout.name {
            "generators" | "storage" => self.name(row),
            "lines" => Some("line"),
            "links" => Some("link"),
            _ => None,
        })
    }
}
