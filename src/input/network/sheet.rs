//! A table's cells as values, each checked against its column.

use std::path::PathBuf;

use super::columns::{BY_YEAR, Column, Empty, Kind, LAYOUTS, Layout};
use super::paths::Path;
use super::pypsa_names;
use crate::error::Fault;
use crate::input::faults::{Faults, hint, quoted};
use crate::input::limits;
use crate::input::profiles::Reference;
use crate::input::table::number::{self, DecimalMark};
use crate::input::table::{Dialect, Row, Table, is_total, key};
use crate::system::Bounds;

/// Any table may have a column of this name, for people to read.
const NOTES: &str = "notes";

#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    Empty,
    /// Already reported.
    Faulty,
    Text(String),
    Flag(bool),
    Number(f64),
    /// With a factor.
    Profile(Reference, f64),
    Path(Path),
}

/// What becomes of columns that the layout does not name.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum OtherColumns {
    Refused,
    /// With a warning for one that looks like a slip for an absent column.
    Ignored,
}

#[derive(Debug)]
pub struct Sheet {
    pub layout: &'static Layout,
    pub path: PathBuf,
    /// Those that the file has.
    pub columns: Vec<&'static Column>,
    /// Each row's line, and a value for each of `columns`.
    pub rows: Vec<(usize, Vec<Value>)>,
    /// False if names may be lacking because of a fault, so that references to them prove nothing.
    pub is_whole: bool,
}

impl Sheet {
    pub fn empty(layout: &'static Layout, path: PathBuf) -> Self {
        Self { layout, path, columns: Vec::new(), rows: Vec::new(), is_whole: true }
    }

    pub fn parse(
        layout: &'static Layout,
        table: &Table,
        dialect: Dialect,
        others: OtherColumns,
        faults: &mut Faults,
    ) -> Result<Self, Fault> {
        limits::check(table.rows().len(), limits::COMPONENTS, "rows in a table")
            .map_err(|message| Fault::new(message).in_file(&table.path))?;
        let found = match_header(layout, table, others, faults);
        let holds_numbers = |kind| matches!(kind, Kind::Number(_) | Kind::Varying(_));
        let numeric = found.iter().filter(|(_, column)| holds_numbers(column.kind));
        let mark = table.decimal_mark(&numeric.map(|&(at, _)| at).collect::<Vec<_>>(), dialect)?;

        let mut sheet = Self::empty(layout, table.path.clone());
        sheet.columns = found.iter().map(|&(_, column)| column).collect();
        let has_names = layout.columns().any(|column| column.name == "name");
        sheet.is_whole = !has_names || sheet.position("name").is_some();
        for (index, row) in table.rows().enumerate() {
            let is_last = index + 1 == table.rows().len();
            if index == 0 && gives_units(row, &found) || is_last && is_sum(row, &found) {
                continue;
            }
            let value = |&(at, column): &(usize, &Column)| {
                parse_cell(row, at, column, mark).unwrap_or_else(|message| {
                    faults.add_at(&table.path, row.line, column.name, || message);
                    Value::Faulty
                })
            };
            sheet.rows.push((row.line, found.iter().map(value).collect()));
        }
        if sheet.rows.is_empty() {
            let message = "has a header but no rows; fill it in, or remove it";
            faults.warn(Fault::new(message).in_file(&table.path));
        }
        Ok(sheet)
    }

    pub fn references(&self) -> impl Iterator<Item = &Reference> {
        let values = self.rows.iter().flat_map(|(_, values)| values).flat_map(Value::each);
        values.filter_map(|value| match value {
            Value::Profile(reference, _) => Some(reference),
            _ => None,
        })
    }
}

/// The known columns of the table, each with its position.
fn match_header(
    layout: &Layout,
    table: &Table,
    others: OtherColumns,
    faults: &mut Faults,
) -> Vec<(usize, &'static Column)> {
    let header = table.header();
    let mut found: Vec<(usize, &'static Column)> = Vec::new();
    for (at, title) in header.cells().enumerate().filter(|(_, title)| !title.is_empty()) {
        let name = key(title);
        let squeezed = name.replace('_', "");
        let mut fail = |message| faults.add_at(&table.path, header.line, title, || message);
        let is_meant = |known: &str| known.replace('_', "") == squeezed;
        match layout.columns().find(|column| column.names().any(is_meant)) {
            Some(column) if found.iter().any(|(_, other)| other.name == column.name) => {
                fail(format!("{} appears twice; keep one", column.name));
            }
            Some(column) => found.push((at, column)),
            None if name == NOTES || others == OtherColumns::Ignored => {}
            None if layout.name == BY_YEAR.name
                && LAYOUTS.iter().flat_map(|it| it.columns()).any(|it| it.name == name) =>
            {
                fail("cannot change by year; give it in its own table, with a row for each vintage if need be".into());
            }
            None => {
                let names = || layout.columns().map(|column| column.name);
                let hint = match pypsa_names::ours(&name).filter(|it| names().any(|own| own == *it))
                {
                    Some(ours) => format!("that is PyPSA's name, and here it is \"{ours}\""),
                    None => hint(&name, names().chain([NOTES])),
                };
                fail(format!("unknown column; {hint}"));
            }
        }
    }
    let is_found = |column: &Column| found.iter().any(|(_, other)| other.name == column.name);
    for column in layout.columns().filter(|column| !is_found(column)) {
        let is_slip = |title: &&str| {
            let name = key(title);
            layout.columns().flat_map(Column::names).all(|known| known != name)
                && strsim::damerau_levenshtein(&name, column.name) <= (column.name.len() / 4).min(2)
        };
        if column.empty == Empty::Required {
            faults.add_at(&table.path, header.line, column.name, || "is missing; add it".into());
        } else if others == OtherColumns::Ignored
            && let Some(title) = header.cells().find(is_slip)
        {
            let warning = Fault::new(format!("is not read; did you mean \"{}\"?", column.name));
            faults.warn(warning.in_file(&table.path).at_row(header.line).in_column(title));
        }
    }
    // pandas and R write row numbers into a first column without a name.
    let is_numbered = table.rows().all(|row| row.cell(0).parse::<usize>().is_ok());
    for row in table.rows() {
        let is_stray = |&at: &usize| header.cell(at).is_empty() && !row.cell(at).is_empty();
        if let Some(at) = (usize::from(is_numbered)..row.width).find(is_stray) {
            faults.add_at(&table.path, row.line, &(at + 1).to_string(), || {
                let value = quoted(row.cell(at));
                format!("{value} stands under no header; put text that has a separator in quotes")
            });
        }
    }
    found
}

/// A row of units is only passed over if they are the columns' own.
fn gives_units(row: Row, columns: &[(usize, &Column)]) -> bool {
    columns.iter().all(|&(at, column)| {
        let unit = row.cell(at).trim_matches(['[', ']', '(', ')']);
        let is_blank = unit.is_empty() || unit == "-" && column.kind != Kind::Text;
        is_blank || is_unit_of(column, unit)
    })
}

/// A row that says "Total" where it should name a bus or an asset, and lacks a required cell.
fn is_sum(row: Row, columns: &[(usize, &Column)]) -> bool {
    let texts = columns.iter().filter(|(_, column)| column.kind == Kind::Text);
    let lacks_cell = columns
        .iter()
        .any(|&(at, column)| column.empty == Empty::Required && row.cell(at).is_empty());
    let mut filled = texts.map(|&(at, _)| row.cell(at)).filter(|text| !text.is_empty());
    lacks_cell && filled.next().is_some_and(is_total) && filled.next().is_none()
}

/// Whether `typed` is the column's unit or the start of it, as `€` and `EUR/MW` are of `$/MW/year`.
fn is_unit_of(column: &Column, typed: &str) -> bool {
    let currencies = ["$", "€", "£", "¥", "EUR", "USD", "GBP", "CHF", "SEK", "NOK", "DKK"];
    let mut parts = column.unit.split('/');
    typed.split('/').map(str::trim).all(|typed| match parts.next() {
        Some("$") => currencies.contains(&typed),
        Some("h") => ["h", "hours"].contains(&typed),
        Some("year" | "years") => ["a", "yr", "year", "years"].contains(&typed),
        part => part == Some(typed),
    })
}

pub fn parse_cell(
    row: Row,
    at: usize,
    column: &Column,
    mark: DecimalMark,
) -> Result<Value, String> {
    let text = row.cell(at);
    if let Some(message) = row.unsaved_formula(at) {
        return Err(message);
    } else if text.is_empty() {
        let is_required = column.empty == Empty::Required;
        return if is_required { Err("is empty; fill it in".to_owned()) } else { Ok(Value::Empty) };
    }
    let bounds = match column.kind {
        Kind::Text => return Ok(Value::Text(text.to_owned())),
        Kind::Word(words) => return parse_word(text, words).map(|word| Value::Text(word.into())),
        Kind::Flag => return parse_flag(text).map(Value::Flag),
        Kind::Number(bounds) | Kind::Varying(bounds) => bounds,
    };
    let takes_profile = column.kind == Kind::Varying(bounds);
    match row.number(at, mark).or_else(|| number_with_unit(text, column, mark)) {
        Some(value) if bounds.contains(value) => Ok(Value::Number(value)),
        Some(value) => Err(format!("is {text}; it must be {}", bounds.wanted(value))),
        None => match Reference::parse(text) {
            Some(reference) if takes_profile => Ok(Value::Profile(reference, 1.0)),
            _ => Err(not_a_number(text, bounds, takes_profile)),
        },
    }
}

fn number_with_unit(text: &str, column: &Column, mark: DecimalMark) -> Option<f64> {
    let (digits, unit) = number::split_unit(text);
    let value = number::parse(digits, mark)?;
    if unit == "%" && column.unit == "share" {
        Some(value / 100.0)
    } else {
        is_unit_of(column, unit).then_some(value)
    }
}

fn not_a_number(text: &str, bounds: Bounds, takes_profile: bool) -> String {
    let remedy = if number::is_number(text) {
        "its decimal mark differs from that of the rest of the table".to_owned()
    } else if takes_profile {
        format!("write a number ({bounds}) or FILE/COLUMN, or leave it empty for the default")
    } else {
        format!("write one ({bounds}), or leave it empty for the default")
    };
    format!("{} is not a number; {remedy}", quoted(text))
}

pub fn parse_word(text: &str, words: &[&'static str]) -> Result<&'static str, String> {
    let word = words.iter().find(|word| key(word) == key(text)).copied();
    word.ok_or_else(|| {
        format!("{} is unknown; {}", quoted(text), hint(text, words.iter().copied()))
    })
}

fn parse_flag(text: &str) -> Result<bool, String> {
    match text.to_lowercase().as_str() {
        "true" | "yes" | "y" | "1" | "1.0" | "wahr" | "vrai" => Ok(true),
        "false" | "no" | "n" | "0" | "0.0" | "falsch" | "faux" => Ok(false),
        _ => Err(format!("{} is neither true nor false", quoted(text))),
    }
}
