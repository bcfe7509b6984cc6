//! One row of a network table, which keeps track of the cells that were used.

use std::collections::{HashMap, HashSet};

use indexmap::IndexMap;

use super::columns::{Column, Empty, Kind};
use super::sheet::{Sheet, Value};
use crate::error::Fault;
use crate::input::faults::{Faults, hint, quoted};
use crate::input::profiles::{Profiles, Reference};
use crate::system::{Bounds, BusId, Series};

/// Columns that may stay filled in while an empty ceiling switches building off.
const HARMLESS_IF_UNUSED: &[&str] = &[
    "construction_",
    "payment_schedule",
    "reinvestment_",
    "investment_subsidy_",
    "unit_",
    "annual_cost_",
    "capex_",
    "lifetime_years",
    "interest_rate",
    "heterogeneity",
    "mean_preference_",
];

/// Tables and lines with a fault. Checks of the whole system would only repeat it.
pub type FaultyRows = HashSet<(&'static str, usize)>;

/// What the rows of all tables draw on.
pub struct Context<'a> {
    pub profiles: &'a mut Profiles,
    pub faults: &'a mut Faults,
    /// `None` if the buses could not be read.
    pub buses: Option<IndexMap<&'a str, BusId>>,
    pub faulty: FaultyRows,
}

pub struct Record<'r, 'a> {
    pub sheet: &'a Sheet,
    line: usize,
    values: &'a [Value],
    columns: &'r HashMap<&'static str, (&'static Column, Option<usize>)>,
    is_used: Vec<bool>,
    context: &'r mut Context<'a>,
}

impl<'a> Context<'a> {
    /// Makes one thing of each row, and reports the cells that played no part in it.
    pub fn each_row<T>(
        &mut self,
        sheet: &'a Sheet,
        mut make: impl FnMut(&mut Record<'_, 'a>) -> T,
    ) -> Vec<T> {
        let position = |name| sheet.columns.iter().position(|column| column.name == name);
        let columns = sheet.layout.columns();
        let columns =
            columns.map(|column| (column.name, (column, position(column.name)))).collect();
        let lacks_column = (sheet.layout.columns())
            .any(|column| column.empty == Empty::Required && position(column.name).is_none());
        let mut idle = IndexMap::<&str, (usize, usize)>::new();
        let mut made = Vec::with_capacity(sheet.rows.len());
        for &(line, ref values) in &sheet.rows {
            if lacks_column || values.contains(&Value::Faulty) {
                self.faulty.insert((sheet.layout.name, line));
            }
            let is_used = vec![false; values.len()];
            let mut record =
                Record { sheet, line, values, columns: &columns, is_used, context: self };
            made.push(make(&mut record));
            for name in record.unused() {
                if HARMLESS_IF_UNUSED.iter().any(|start| name.starts_with(start)) {
                    idle.entry(name).or_insert((line, 0)).1 += 1;
                } else {
                    record.fail(name, format!("has no effect {}", why_unused(sheet, name)));
                }
            }
        }
        for (name, (line, rows)) in idle {
            let message = format!("has no effect in {rows} row(s) {}", why_unused(sheet, name));
            self.faults.warn(Fault::new(message).in_file(&sheet.path).at_row(line).in_column(name));
        }
        made
    }
}

fn why_unused(sheet: &Sheet, name: &str) -> &'static str {
    let mut groups = sheet.layout.groups.iter();
    let group = groups.find(|group| group.columns.iter().any(|column| column.name == name));
    match group.map(|group| group.title) {
        Some("Commitment columns") => "without commitment_unit_mw",
        Some("Energy columns") => "with duration_hours, or while an empty max_mwh forbids building",
        _ => "while an empty max_mw forbids building",
    }
}

impl<'a> Record<'_, 'a> {
    pub fn fail(&mut self, column: &str, message: impl Into<String>) {
        self.fail_with(column, || message.into());
    }

    pub fn fail_with(&mut self, column: &str, message: impl FnOnce() -> String) {
        self.context.faulty.insert((self.sheet.layout.name, self.line));
        self.context.faults.add_at(&self.sheet.path, self.line, column, message);
    }

    pub fn is_faulty(&self) -> bool {
        self.context.faulty.contains(&(self.sheet.layout.name, self.line))
    }

    pub fn has(&self, name: &str) -> bool {
        self.columns[name].1.is_some_and(|at| self.values[at] != Value::Empty)
    }

    /// Reports it if the row fills in two columns that say the same thing.
    pub fn exclude(&mut self, one: &str, other: &str) {
        if self.has(one) && self.has(other) {
            self.fail(other, format!("cannot go with {one}; leave one of them empty"));
        }
    }

    pub fn text(&mut self, name: &str) -> Option<&'a str> {
        if let Value::Text(text) = self.take(name) { Some(text) } else { None }
    }

    pub fn flag(&mut self, name: &str) -> Option<bool> {
        if let Value::Flag(flag) = self.take(name) { Some(*flag) } else { None }
    }

    /// The number in the cell, without a default.
    pub fn given(&mut self, name: &str) -> Option<f64> {
        if let Value::Number(number) = self.take(name) { Some(*number) } else { None }
    }

    pub fn number(&mut self, name: &str) -> f64 {
        self.given(name).unwrap_or_else(|| self.default(name))
    }

    pub fn given_series(&mut self, name: &str) -> Option<Series> {
        let column = self.columns[name].0;
        match (self.take(name), column.kind) {
            (Value::Number(number), _) => Some(Series::constant(*number)),
            (Value::Profile(reference), Kind::Varying(bounds)) => {
                self.profile(reference, column, bounds)
            }
            _ => None,
        }
    }

    fn profile(
        &mut self,
        reference: &Reference,
        column: &Column,
        bounds: Bounds,
    ) -> Option<Series> {
        // A scale is the user's own conversion.
        let needs_mw =
            column.unit == "MW" && !(self.columns.contains_key("scale") && self.has("scale"));
        let Context { profiles, faults, faulty, .. } = &mut *self.context;
        let mut series = profiles.series(reference, bounds, faults);
        if let Some(message) = profiles.lacks(reference) {
            faults.add_at(&self.sheet.path, self.line, column.name, message);
        } else if let Some(unit) = profiles.foreign_unit(reference).filter(|_| needs_mw) {
            faults.add_at(&self.sheet.path, self.line, column.name, || {
                format!("{reference} is in {unit}, not MW; convert it with `gridplan profiles import --to-unit MW`")
            });
            series = None;
        }
        if series.is_none() {
            faulty.insert((self.sheet.layout.name, self.line));
        }
        series
    }

    pub fn series(&mut self, name: &str) -> Series {
        self.given_series(name).unwrap_or_else(|| self.default(name).into())
    }

    pub fn bus(&mut self, column: &str) -> BusId {
        let name = self.text(column);
        let Context { buses, faults, faulty, .. } = &mut *self.context;
        if let (Some(name), Some(buses)) = (name, &buses) {
            if let Some(&bus) = buses.get(name) {
                return bus;
            }
            faults.add_at(&self.sheet.path, self.line, column, || {
                format!("unknown bus {}; {}", quoted(name), hint(name, buses.keys().copied()))
            });
        }
        faulty.insert((self.sheet.layout.name, self.line));
        BusId::default()
    }

    /// A column without a default is only asked for one after a fault.
    fn default(&self, name: &str) -> f64 {
        if let Empty::Is(number) = self.columns[name].0.empty { number } else { 1.0 }
    }

    fn take(&mut self, name: &str) -> &'a Value {
        let Some(at) = self.columns[name].1 else { return &Value::Empty };
        self.is_used[at] = true;
        &self.values[at]
    }

    /// The columns whose cells say more than the default does, and were never asked for.
    fn unused(&self) -> Vec<&'static str> {
        let says_something = |column: &Column, value: &Value| match value {
            Value::Number(number) => column.empty != Empty::Is(*number),
            value => *value != Value::Empty,
        };
        let cells = self.sheet.columns.iter().zip(self.values).zip(&self.is_used);
        let unused =
            cells.filter(|&((column, value), &used)| !used && says_something(column, value));
        unused.filter(|_| !self.is_faulty()).map(|((column, _), _)| column.name).collect()
    }
}
