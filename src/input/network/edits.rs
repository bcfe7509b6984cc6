//! Overrides of network cells: `TABLE.ROWS.COLUMN=VALUE` sets them and `…COLUMN*=FACTOR` scales
//! them. ROWS is a name, `technology:NAME` or `*`. A VALUE such as `{2025=9, 2045=4}` is a path.

use super::Sheets;
use super::columns::{BY_YEAR, Column, Empty, Kind, LAYOUTS};
use super::paths::Path;
use super::sheet::{Sheet, Value, parse_cell};
use crate::error::Fault;
use crate::input::document::calendar_year;
use crate::input::faults::{Faults, hint, quoted};
use crate::input::table::Grid;
use crate::input::table::number::DecimalMark;

/// Whether an override is meant for the network, and not for the scenario file.
pub fn is_edit(text: &str) -> bool {
    let table = text.split_once('.').map(|(table, _)| table.trim());
    LAYOUTS.iter().any(|layout| Some(layout.name) == table)
}

/// An override that was applied.
pub struct Edit {
    pub text: String,
    pub table: &'static str,
    pub column: &'static str,
    pub rows: Vec<usize>,
}

impl Sheets {
    /// Applies the edits of `by_year.csv`, puts its paths in their cells, and applies the others.
    pub fn edit(&mut self, edits: &[String], faults: &mut Faults) -> Vec<Edit> {
        let is_early = |text: &&String| text.split('.').next().map(str::trim) == Some(BY_YEAR.name);
        let (early, late): (Vec<_>, Vec<_>) = edits.iter().partition(is_early);
        self.apply(early, faults);
        self.place_paths(faults);
        self.apply(late, faults)
    }

    fn apply(&mut self, edits: Vec<&String>, faults: &mut Faults) -> Vec<Edit> {
        let apply = |text: &String| {
            let (table, rest) = text.split_once('.')?;
            let sheet = self.sheets.iter_mut().find(|sheet| sheet.layout.name == table.trim());
            let sheet = sheet.filter(|sheet| sheet.is_whole)?;
            let (column, rows) = faults.keep(sheet.edit(rest).map_err(|message| {
                Fault::new(format!("the override {text}: {message}")).in_file(&sheet.path)
            }))?;
            Some(Edit { text: text.clone(), table: sheet.layout.name, column, rows })
        };
        edits.into_iter().filter_map(apply).collect()
    }
}

impl Sheet {
    /// Gives the column and the rows.
    fn edit(&mut self, text: &str) -> Result<(&'static str, Vec<usize>), String> {
        let form = "write TABLE.ROWS.COLUMN=VALUE, where ROWS is a name, technology:NAME or *";
        let (key, value) = text.split_once('=').ok_or(form)?;
        let (rows, name) = key.trim().rsplit_once('.').ok_or(form)?;
        let (name, scales) = name.strip_suffix('*').map_or((name, false), |name| (name, true));
        let column = self.layout.columns().find(|column| column.name == name).ok_or_else(|| {
            format!(
                "unknown column; {}",
                hint(name, self.layout.columns().map(|column| column.name))
            )
        })?;
        let rows = self.select(rows)?;
        let at = self.add_column(name);
        if !scales {
            let value = match value.trim() {
                path if path.starts_with('{')
                    && matches!(column.kind, Kind::Number(_) | Kind::Varying(_)) =>
                {
                    let can_change = self.layout.takes_paths() && column.changes_by_year();
                    can_change
                        .then(|| parse_path(path, column))
                        .ok_or("this column cannot change by year")??
                }
                value => parse(value, column)?,
            };
            rows.iter().for_each(|&row| self.rows[row].1[at] = value.clone());
            return Ok((column.name, rows));
        }
        let factor = value.trim().parse().ok().filter(|factor: &f64| factor.is_finite());
        let factor = factor.ok_or("a factor is a finite number")?;
        let mut has_effect = false;
        for &row in &rows {
            has_effect |= scale(&mut self.rows[row].1[at], column, factor)?;
        }
        if has_effect {
            Ok((column.name, rows))
        } else {
            Err("none of those rows has a number there to scale".into())
        }
    }

    fn select(&self, selector: &str) -> Result<Vec<usize>, String> {
        let all = 0..self.rows.len();
        let technology = selector.strip_prefix("technology:");
        let label = |row| if technology.is_some() { self.technology(row) } else { self.name(row) };
        let wanted = technology.unwrap_or(selector);
        let rows: Vec<usize> =
            all.clone().filter(|&row| selector == "*" || label(row) == Some(wanted)).collect();
        if rows.is_empty() {
            let known: indexmap::IndexSet<&str> = all.filter_map(label).collect();
            return Err(format!("no row matches {}; {}", quoted(selector), hint(wanted, known)));
        }
        Ok(rows)
    }
}

/// As the cell would be read from a file. TOML's quotation marks come off, and `none` empties it.
fn parse(text: &str, column: &Column) -> Result<Value, String> {
    let value = text.parse::<toml::Value>().ok();
    let mut grid = Grid::default();
    let text = value.as_ref().and_then(toml::Value::as_str).unwrap_or(text);
    grid.push_cell(if text == "none" { "" } else { text }, false);
    grid.end_row(1)?;
    match grid.rows().next() {
        Some(row) => parse_cell(row, 0, column, DecimalMark::Point),
        None if column.empty == Empty::Required => Err("this column cannot be empty".into()),
        None => Ok(Value::Empty),
    }
}

fn parse_path(text: &str, column: &Column) -> Result<Value, String> {
    let form = "write a path as {2025=900, 2045=400}, with each year once";
    let Ok(toml::Value::Table(table)) = text.parse() else { return Err(form.into()) };
    let point = |(year, value): (&String, &toml::Value)| {
        let value =
            parse(&value.to_string(), column).map_err(|why| format!("in {year}, it {why}"))?;
        Ok((calendar_year(year)?, Some(value).filter(|it| *it != Value::Empty).ok_or(form)?))
    };
    let mut points = table.iter().map(point).collect::<Result<Vec<_>, String>>()?;
    points.sort_by_key(|point| point.0);
    if points.is_empty() { Err(form.into()) } else { Ok(Value::Path(Path { points, line: None })) }
}

/// Whether there was anything to scale. An empty cell is scaled if it stands for a number.
fn scale(cell: &mut Value, column: &Column, factor: f64) -> Result<bool, String> {
    let (Kind::Number(bounds) | Kind::Varying(bounds)) = column.kind else {
        return Err("this column holds no numbers".into());
    };
    match (&*cell, column.empty) {
        (Value::Empty, Empty::Is(number)) if number != 0.0 && number.is_finite() => {
            *cell = Value::Number(number);
        }
        (Value::Empty | Value::Faulty, _) => return Ok(false),
        _ => {}
    }
    for value in cell.each() {
        let &Value::Number(number) = value else { continue };
        let scaled = number * factor;
        if scaled.is_nan() || !bounds.contains(scaled) {
            return Err(format!("{number} becomes {scaled}; it must be {}", bounds.wanted(scaled)));
        }
    }
    *cell = cell.times(factor);
    Ok(true)
}
