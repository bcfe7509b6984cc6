//! `by_year.csv`. Each of its columns becomes a path in a cell of another table, so that overrides
//! and investor groups treat a path as they do a number.

use std::collections::{BTreeMap, HashSet};

use indexmap::{IndexMap, IndexSet};

use super::Sheets;
use super::columns::{BY_YEAR, Column, Kind};
use super::sheet::{Sheet, Value};
use crate::input::faults::{Faults, hint, quoted};

const TARGETS: [&str; 2] = ["technology", "asset"];

/// The values of one cell by year.
#[derive(Clone, Debug, PartialEq)]
pub struct Path {
    /// Numbers or profiles. Not empty, and ascending by year.
    pub points: Vec<(i32, Value)>,
    /// Its first row in `by_year.csv`, unless an override gave it.
    pub line: Option<usize>,
}

/// One of [`TARGETS`], and a name.
type Target<'a> = (usize, &'a str);
/// For each year, the line and the value.
type Points = BTreeMap<i32, (usize, Value)>;

impl Sheets {
    pub fn place_paths(&mut self, faults: &mut Faults) {
        let (mut owners, others): (Vec<_>, Vec<_>) =
            self.sheets.iter_mut().partition(|sheet| sheet.layout.takes_paths());
        let Some(table) = others.iter().find(|sheet| sheet.layout.name == BY_YEAR.name) else {
            return;
        };
        if table.rows.is_empty() || !owners.iter().all(|sheet| sheet.is_whole) {
            return;
        }
        let mut rows = IndexMap::<(usize, String), Vec<(usize, usize)>>::new();
        for (which, sheet) in owners.iter().enumerate() {
            for row in 0..sheet.rows.len() {
                for (kind, label) in
                    [sheet.technology(row), sheet.name(row)].into_iter().enumerate()
                {
                    let Some(label) = label else { continue };
                    rows.entry((kind, label.to_owned())).or_default().push((which, row));
                }
            }
        }
        let mut paths = gather(table, &rows, faults);
        // An asset's rows come last, and so win.
        paths.sort_by_key(|&((kind, _), _), _| kind);
        for (((kind, name), column), points) in paths {
            let mut fail = |line: usize, message: String| {
                faults.add_at(&table.path, line, column, || message);
            };
            let line = points.values().map(|point| point.0).min().unwrap_or_default();
            let own = |which: usize| owners[which].layout.columns().find(|it| it.name == column);
            let all = &rows[&(kind, name.to_owned())];
            let cells: Vec<_> = all.iter().filter_map(|&it| Some((it, own(it.0)?))).collect();
            if cells.is_empty() {
                let table = owners[all[0].0].layout.name;
                fail(
                    line,
                    format!(
                        "does not apply to {}: {table}.csv has no such column; leave it empty",
                        quoted(name)
                    ),
                );
            } else if TARGETS[kind] == "asset" && cells.windows(2).any(|it| it[0].0.0 != it[1].0.0)
            {
                fail(line, format!("{} is both a load and an asset; rename one", quoted(name)));
            }
            for ((which, row), own) in cells {
                let mut wrong = points.iter().filter_map(|(year, (line, value))| {
                    Some((*line, out_of_range(value, own, *year)?))
                });
                let wrong = wrong.next().map(|(line, message)| fail(line, message));
                let is_faulty = wrong.is_some() || points.values().any(|it| it.1 == Value::Faulty);
                let points =
                    points.iter().map(|(&year, (_, value))| (year, value.clone())).collect();
                let at = owners[which].add_column(column);
                owners[which].rows[row].1[at] = if is_faulty {
                    Value::Faulty
                } else {
                    Value::Path(Path { points, line: Some(line) })
                };
            }
        }
    }

    /// Moves the paths out of their cells, into a `by_year.csv` with rows for each asset.
    pub fn lift_paths(&mut self) {
        let mut rows = IndexMap::<(String, i32), Vec<(&str, Value)>>::new();
        for sheet in self.sheets.iter_mut().filter(|sheet| sheet.layout.takes_paths()) {
            for row in 0..sheet.rows.len() {
                let name = sheet.name(row).unwrap_or_default().to_owned();
                let cells = sheet.columns.iter().zip(&mut sheet.rows[row].1);
                for (column, cell) in cells {
                    let Value::Path(Path { points, .. }) = cell.clone() else { continue };
                    *cell = Value::Empty;
                    for (year, value) in points {
                        rows.entry((name.clone(), year)).or_default().push((column.name, value));
                    }
                }
            }
        }
        let table = self.sheets.iter_mut().find(|sheet| sheet.layout.name == BY_YEAR.name);
        let Some(table) = table else { return };
        (table.columns, table.rows) = (Vec::new(), Vec::new());
        for (row, ((name, year), cells)) in rows.into_iter().enumerate() {
            table.rows.push((row + 2, vec![Value::Empty; table.columns.len()]));
            let keys = [("asset", Value::Text(name)), ("year", Value::Number(year.into()))];
            for (column, value) in keys.into_iter().chain(cells) {
                let at = table.add_column(column);
                table.rows[row].1[at] = value;
            }
        }
    }

    /// Whether anything changes by year that is read in each step.
    pub fn has_paths_in_operation(&self) -> bool {
        let is_read_in_steps =
            |column: &Column| matches!(column.kind, Kind::Varying(_)) || column.name == "scale";
        self.sheets.iter().any(|sheet| {
            let mut cells = sheet.rows.iter().flat_map(|row| sheet.columns.iter().zip(&row.1));
            cells.any(|(column, value)| matches!(value, Value::Path(_)) && is_read_in_steps(column))
        })
    }
}

/// The points of each column, for each asset and technology.
fn gather<'a, T>(
    table: &'a Sheet,
    known: &IndexMap<(usize, String), T>,
    faults: &mut Faults,
) -> IndexMap<(Target<'a>, &'static str), Points> {
    let mut paths = IndexMap::<_, Points>::new();
    let mut unknown = HashSet::new();
    for (row, (line, values)) in table.rows.iter().enumerate() {
        let mut fail =
            |column: &str, message: String| faults.add_at(&table.path, *line, column, || message);
        let (kind, name) = match TARGETS.map(|column| table.text(row, column)) {
            [Some(name), None] => (0, name),
            [None, Some(name)] => (1, name),
            _ => {
                fail("asset", "give either an asset or a technology".into());
                continue;
            }
        };
        if !known.contains_key(&(kind, name.to_owned())) {
            if unknown.insert((kind, name)) {
                let names: IndexSet<&str> =
                    known.keys().filter(|it| it.0 == kind).map(|it| &*it.1).collect();
                let (column, hint) = (TARGETS[kind], hint(name, names));
                fail(column, format!("unknown {column} {}; {hint}", quoted(name)));
            }
            continue;
        }
        let Value::Number(year) = *table.value(row, "year") else { continue };
        if year.is_infinite() {
            fail("year", format!("is {year}; it must be a calendar year"));
            continue;
        }
        let cells = table.columns.iter().zip(values);
        for (column, value) in cells.filter(|it| it.0.changes_by_year() && *it.1 != Value::Empty) {
            let points = paths.entry(((kind, name), column.name)).or_default();
            if let Some((first, _)) = points.insert(year as i32, (*line, value.clone())) {
                fail(
                    column.name,
                    format!("{} has a value for {year} in row {first} too; keep one", quoted(name)),
                );
            }
        }
    }
    paths
}

/// A column of `by_year.csv` takes what any table's column of that name does, which may be more.
fn out_of_range(value: &Value, column: &Column, year: i32) -> Option<String> {
    let (Kind::Number(bounds) | Kind::Varying(bounds)) = column.kind else { return None };
    let &Value::Number(number) = value else { return None };
    (!bounds.contains(number))
        .then(|| format!("is {number} in {year}; it must be {}", bounds.wanted(number)))
}

impl Value {
    /// The values at its points, or else itself.
    pub fn each(&self) -> impl Iterator<Item = &Self> {
        let points = if let Self::Path(path) = self { &path.points[..] } else { &[] };
        points.iter().map(|point| &point.1).chain(points.is_empty().then_some(self))
    }

    /// With every number and profile multiplied.
    pub fn times(&self, factor: f64) -> Self {
        match self {
            Self::Number(number) => Self::Number(number * factor),
            Self::Profile(reference, scale) => Self::Profile(reference.clone(), scale * factor),
            Self::Path(Path { points, line }) => {
                let points = points.iter().map(|(year, value)| (*year, value.times(factor)));
                Self::Path(Path { points: points.collect(), line: *line })
            }
            other => other.clone(),
        }
    }
}
