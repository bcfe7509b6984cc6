//! One row of a network table, which keeps track of the cells that were used.

use std::collections::{HashMap, HashSet};

use indexmap::IndexMap;

use super::columns::{Column, Empty, Kind};
use super::paths::Path;
use super::sheet::{Sheet, Value};
use crate::error::Fault;
use crate::input::faults::{Faults, hint, quoted};
use crate::input::profiles::{Profiles, Reference};
use crate::system::{Bounds, BusId, Series, Timeline, Yearly, between, neighbours};

/// Columns that may stay filled in while an empty cell switches building or flexibility off.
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
    "max_build_",
    "shift_hours",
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
    pub timeline: &'a Timeline,
    /// Where the faults of paths are.
    pub by_year: &'a Sheet,
    /// Profiles on the rows of all years, so that each is there once.
    pub repeated: HashMap<(Reference, Bounds), Series>,
}

pub struct Record<'r, 'a> {
    pub sheet: &'a Sheet,
    line: usize,
    values: &'a [Value],
    columns: &'r HashMap<&'static str, (&'static Column, Option<usize>)>,
    is_used: Vec<bool>,
    /// The year at which paths are read, while the row is read year by year.
    year: Option<i32>,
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
            let mut record = Record {
                sheet,
                line,
                values,
                columns: &columns,
                is_used,
                year: None,
                context: self,
            };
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
        Some("loads.csv") => "without flexible_share",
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
        let is_first = self.context.faulty.insert((self.sheet.layout.name, self.line));
        let (mut file, mut line, mut note) = (&self.sheet.path, self.line, String::new());
        if let Some(&Value::Path(Path { line: Some(own), .. })) = self.cell(column) {
            let name = self
                .cell("name")
                .and_then(|it| if let Value::Text(name) = it { Some(name) } else { None });
            (file, line) = (&self.context.by_year.path, own);
            note = format!(" ({})", quoted(name.map_or("", String::as_str)));
        }
        match self.year {
            Some(_) if !is_first => return,
            Some(year) => note += &format!(" (in {year})"),
            None => {}
        }
        self.context.faults.add_at(file, line, column, || message() + &note);
    }

    /// What `read` makes of the row in each model year.
    pub fn yearly(&mut self, mut read: impl FnMut(&mut Self) -> f64) -> Yearly {
        if !self.values.iter().any(|value| matches!(value, Value::Path(_))) {
            return read(self).into();
        }
        let years = self.context.timeline.years.iter();
        Yearly::through(years.map(|year| (year.label, self.in_year(year.label, &mut read))))
    }

    /// What `read` makes of the row with its paths at any calendar year.
    pub fn in_year<T>(&mut self, year: i32, read: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.year.replace(year);
        let made = read(self);
        self.year = outer;
        made
    }

    /// A column's number in each model year.
    pub fn path(&mut self, name: &str) -> Yearly {
        self.yearly(|record| record.number(name))
    }

    pub fn warn(&mut self, column: &str, message: &str) {
        let fault = Fault::new(message).in_file(&self.sheet.path).at_row(self.line);
        self.context.faults.warn(fault.in_column(column));
    }

    pub fn shortest_step_hours(&self) -> f64 {
        self.context.timeline.step_hours.min()
    }

    pub fn is_faulty(&self) -> bool {
        self.context.faulty.contains(&(self.sheet.layout.name, self.line))
    }

    pub fn has(&self, name: &str) -> bool {
        self.columns[name].1.is_some_and(|at| self.values[at] != Value::Empty)
    }

    /// Whether the cell refers to a profile, in any year.
    pub fn names_profile(&self, name: &str) -> bool {
        let is_profile = |value: &Value| matches!(value, Value::Profile(..));
        self.cell(name).is_some_and(|value| match value {
            Value::Path(path) => path.points.iter().any(|(_, value)| is_profile(value)),
            value => is_profile(value),
        })
    }

    fn cell(&self, name: &str) -> Option<&'a Value> {
        Some(&self.values[self.columns.get(name)?.1?])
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

    /// The number in the cell, without a default. Unless a year is being read, it is the first's.
    pub fn given(&mut self, name: &str) -> Option<f64> {
        match self.take(name) {
            Value::Number(number) => Some(*number),
            Value::Path(path) => {
                let year = self.year.unwrap_or(self.context.timeline.years[0].label);
                match neighbours(&path.points, year) {
                    (&Value::Number(before), &Value::Number(after), share) => {
                        Some(between(before, after, share))
                    }
                    _ => None,
                }
            }
            _ => None,
        }
    }

    pub fn number(&mut self, name: &str) -> f64 {
        self.given(name).unwrap_or_else(|| self.default(name))
    }

    pub fn given_series(&mut self, name: &str) -> Option<Series> {
        let (column, timeline) = (self.columns[name].0, self.context.timeline);
        let (Kind::Number(bounds) | Kind::Varying(bounds)) = column.kind else { return None };
        match self.take(name) {
            Value::Path(path) => {
                let read = |(year, value): &(i32, Value)| {
                    Some((*year, self.of_profiles(value, column, bounds)?))
                };
                let points: Vec<_> = path.points.iter().map(read).collect::<Option<_>>()?;
                let of_year =
                    timeline.years.iter().map(|year| match neighbours(&points, year.label) {
                        (before, _, 0.0) => before.clone(),
                        (before, after, share) => {
                            before.zip(after, |one, other| between(one, other, share))
                        }
                    });
                Some(timeline.join_years(&of_year.collect::<Vec<_>>()))
            }
            value @ Value::Profile(reference, factor) if timeline.has_rows_by_year => {
                self.of_profiles(value, column, bounds)?;
                let Context { profiles, faults, repeated, .. } = &mut *self.context;
                let once = profiles.series(reference, bounds, faults)?;
                let whole = repeated.entry((reference.clone(), bounds));
                Some(
                    &*whole
                        .or_insert_with(|| timeline.join_years(&vec![once; timeline.years.len()]))
                        * *factor,
                )
            }
            value => self.of_profiles(value, column, bounds),
        }
    }

    /// A number or a profile, on the rows of the profiles.
    fn of_profiles(&mut self, value: &Value, column: &Column, bounds: Bounds) -> Option<Series> {
        let (reference, factor) = match value {
            Value::Number(number) => return Some(Series::constant(*number)),
            Value::Profile(reference, factor) => (reference, *factor),
            _ => return None,
        };
        // A scale is the user's own conversion.
        let needs_mw =
            column.unit == "MW" && !(self.columns.contains_key("scale") && self.has("scale"));
        let Context { profiles, faults, faulty, .. } = &mut *self.context;
        let series = profiles.series(reference, bounds, faults).map(|series| &series * factor);
        let scaled = series.iter().filter(|_| factor != 1.0).flat_map(|it| [it.max(), it.min()]);
        let mut beyond = scaled.filter(|it| it.is_finite() && !bounds.contains(*it));
        let message = if let Some(message) = profiles.lacks(reference) {
            message()
        } else if let Some(unit) = profiles.foreign_unit(reference).filter(|_| needs_mw) {
            format!(
                "{reference} is in {unit}, not MW; convert it with `gridplan profiles import --to-unit MW`"
            )
        } else if let Some(value) = beyond.next() {
            format!(
                "{reference} times {factor} reaches {value}; it must be {}",
                bounds.wanted(value)
            )
        } else {
            faulty.extend(series.is_none().then_some((self.sheet.layout.name, self.line)));
            return series;
        };
        self.fail(column.name, message);
        None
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
