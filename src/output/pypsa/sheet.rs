//! One of PyPSA's lists as CSV: a table of static values, and one more for each series.

use std::collections::{BTreeMap, HashSet};
use std::fmt::Write;

use indexmap::{IndexMap, IndexSet};

use crate::input::table::looks_like_formula;
use crate::system::Series;

/// A component. What is not set takes PyPSA's default.
#[derive(Clone, Default)]
pub struct Row {
    cells: IndexMap<String, String>,
    series: Vec<(String, Series)>,
}

impl Row {
    pub fn text(mut self, attribute: &str, value: impl ToString) -> Self {
        self.cells.insert(attribute.to_owned(), value.to_string());
        self
    }

    pub fn flag(self, attribute: &str, value: bool) -> Self {
        if value { self.text(attribute, "True") } else { self }
    }

    pub fn number(self, attribute: &str, value: f64) -> Self {
        if value.is_nan() { self } else { self.text(attribute, format!("{value:?}")) }
    }

    /// `values` has one value for each snapshot.
    pub fn series(mut self, attribute: &str, values: Series) -> Self {
        self.cells.shift_remove(attribute);
        self.series.retain(|(earlier, _)| earlier != attribute);
        match values.as_constant() {
            Some(value) => return self.number(attribute, value),
            None => self.series.push((attribute.to_owned(), values)),
        }
        self
    }
}

#[derive(Default)]
pub struct Sheet {
    rows: IndexMap<String, Row>,
}

impl Sheet {
    /// Gives the name that the row got: one that is new, and that pandas and spreadsheets read as text.
    pub fn add(&mut self, name: &str, row: Row) -> String {
        const NOT_TEXT: [&str; 10] =
            ["", "na", "n/a", "#n/a", "#na", "<na>", "none", "null", "true", "false"];
        let plain = name.trim().to_lowercase();
        let is_text = plain.parse::<f64>().is_err() && !NOT_TEXT.contains(&plain.as_str());
        let mut name = if is_text { without_formula(name) } else { format!("_{name}") };
        while self.rows.contains_key(&name) {
            name.push('_');
        }
        self.rows.insert(name.clone(), row);
        name
    }

    pub fn get(&self, name: &str) -> Row {
        self.rows[name].clone()
    }

    /// False, with nothing changed, if the row has that attribute.
    pub fn amend(&mut self, name: &str, attribute: &str, value: f64) -> bool {
        let is_new = !self.rows[name].cells.contains_key(attribute);
        if is_new {
            self.rows[name] = self.get(name).number(attribute, value);
        }
        is_new
    }

    pub fn has(&self, name: &str) -> bool {
        self.rows.contains_key(name)
    }

    /// Each file's name and contents.
    pub fn files(&self, list: &str, snapshots: usize) -> Vec<(String, String)> {
        if self.rows.is_empty() {
            return Vec::new();
        }
        let cells = || self.rows.values().flat_map(|row| &row.cells);
        let columns: IndexSet<&str> = cells().map(|(column, _)| column.as_str()).collect();
        let flags: HashSet<&str> =
            cells().filter(|(_, cell)| *cell == "True").map(|(column, _)| &**column).collect();
        let mut table = record("name", columns.iter().copied());
        let mut series: BTreeMap<&str, Vec<(&str, &Series)>> = BTreeMap::new();
        for (name, row) in &self.rows {
            let blank = |column| if flags.contains(column) { "False" } else { "" };
            let cell = |&column| row.cells.get(column).map_or(blank(column), String::as_str);
            table += &record(name, columns.iter().map(cell));
            for (attribute, values) in &row.series {
                series.entry(attribute).or_default().push((name, values));
            }
        }
        let series = series.into_iter().map(|(attribute, columns)| {
            (format!("{list}-{attribute}.csv"), series_table(&columns, snapshots))
        });
        std::iter::once((format!("{list}.csv"), table)).chain(series).collect()
    }
}

/// PyPSA would keep an apostrophe as part of the name, so this is a sign that nothing takes off.
pub fn without_formula(name: &str) -> String {
    if looks_like_formula(name) { format!("_{name}") } else { name.to_owned() }
}

fn series_table(columns: &[(&str, &Series)], snapshots: usize) -> String {
    let mut text = record("", columns.iter().map(|&(name, _)| name));
    for step in 0..snapshots {
        text += &step.to_string();
        for (_, values) in columns {
            text.push(',');
            if !values.at(step).is_nan() {
                // Writing to a string cannot fail.
                let _ = write!(text, "{:?}", values.at(step));
            }
        }
        text.push('\n');
    }
    text
}

/// One line of CSV, which starts with a name.
pub fn record<'a>(first: &str, rest: impl IntoIterator<Item = &'a str>) -> String {
    let quoted = |cell: &str| match cell.contains([',', ';', '\t', '"', '\n', '\r']) {
        true => format!("\"{}\"", cell.replace('"', "\"\"")),
        false => cell.to_owned(),
    };
    let name = quoted(&without_formula(first));
    std::iter::once(name).chain(rest.into_iter().map(quoted)).collect::<Vec<_>>().join(",") + "\n"
}
