//! The one reader of tables: CSV as people and spreadsheets save it, and workbooks.

mod delimited;
mod grid;
pub mod number;
#[cfg(feature = "workbooks")]
mod sheets;
pub mod text;
pub mod workbook;

use std::path::{Path, PathBuf};

pub use grid::{Grid, Row};
use number::DecimalMark;

use super::faults::{Faults, quoted};
use super::file::File;
use crate::error::Fault;

/// How far down a header is looked for.
const HEADER_SEARCH_ROWS: usize = 100;

/// What the user has said about files that leave it open.
#[derive(Clone, Copy, Debug, Default)]
pub struct Dialect {
    pub encoding: Option<&'static encoding_rs::Encoding>,
    pub decimal_mark: Option<DecimalMark>,
}

/// Rows under a header of known names.
#[derive(Debug)]
pub struct Table {
    pub path: PathBuf,
    grid: Grid,
    header: usize,
}

impl Table {
    /// Reads a CSV file, or a workbook's only sheet. `is_known` is asked about each [`key`].
    pub fn read(
        file: &File,
        dialect: Dialect,
        is_known: &dyn Fn(&str) -> bool,
        faults: &mut Faults,
    ) -> Result<Self, Fault> {
        Self::new(&file.path, Grid::read(file, dialect, None, is_known, faults)?, is_known)
    }

    /// The header is the row with the most known names. What stands above it is a title.
    pub fn new(path: &Path, grid: Grid, is_known: &dyn Fn(&str) -> bool) -> Result<Self, Fault> {
        let fault = |message: &str| Fault::new(message).in_file(path);
        let known = |&index: &usize| grid.row(index).cells().filter(|c| is_known(&key(c))).count();
        let header = (0..grid.len().min(HEADER_SEARCH_ROWS)).rev().max_by_key(known);
        let header = header.ok_or_else(|| fault("is empty; it needs at least a header row"))?;
        let width = grid.row(header).filled();
        let is_data = |row: &Row| {
            row.filled() >= (width / 2).max(3)
                && row.cells().any(number::is_number)
                && !row.cell(0).starts_with('#')
        };
        if let Some(row) = grid.rows().take(header).find(is_data) {
            return Err(fault("data stands above the header; move the header up").at_row(row.line));
        }
        grid.check_complete(header).map_err(|cut| cut.in_file(path))?;
        Ok(Self { path: path.to_owned(), grid, header })
    }

    pub fn header(&self) -> Row<'_> {
        self.grid.row(self.header)
    }

    pub fn rows(&self) -> impl ExactSizeIterator<Item = Row<'_>> + Clone {
        self.grid.rows().skip(self.header + 1)
    }

    /// The decimal mark of the given columns, which hold numbers.
    pub fn decimal_mark(&self, columns: &[usize], dialect: Dialect) -> Result<DecimalMark, Fault> {
        if let Some(mark) = dialect.decimal_mark {
            return Ok(mark);
        }
        number::find_decimal_mark(self.rows(), columns, self.grid.separator).map_err(
            |(row, column)| {
                let message = format!(
                    "{} may have decimals or thousands; write it without thousands marks, or set \
                     decimal_mark in the scenario or study",
                    quoted(row.cell(column))
                );
                let fault = Fault::new(message).in_file(&self.path).at_row(row.line);
                fault.in_column(self.header().cell(column))
            },
        )
    }
}

impl Grid {
    /// Reads a CSV file, or one sheet of a workbook: the one named, or else the only one.
    pub fn read(
        file: &File,
        dialect: Dialect,
        sheet: Option<&str>,
        is_known: &dyn Fn(&str) -> bool,
        faults: &mut Faults,
    ) -> Result<Self, Fault> {
        if workbook::is_workbook(file) {
            return workbook::one_sheet(file, sheet);
        }
        if sheet.is_some() {
            return Err(file.fault("is no workbook, so it has no sheets to choose from"));
        }
        let text = text::decode(file, dialect.encoding, faults)?;
        Self::from_text(&text, is_known).map_err(|fault| fault.in_file(&file.path))
    }
}

/// A header or a file's name without regard to case, spaces and punctuation: `Max (MW)` is `max_mw`.
pub fn key(header: &str) -> String {
    let words = header.split(|letter: char| !letter.is_alphanumeric());
    words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join("_").to_lowercase()
}

/// Seconds after midnight as a cell's text.
pub fn time_of_day(seconds: i64) -> String {
    format!("{:02}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60)
}

/// Whether text is written with an apostrophe in front. Text that has one there already gets a
/// second, so that taking one off always restores it.
pub fn looks_like_formula(text: &str) -> bool {
    text.trim_start_matches('\'').starts_with(['=', '+', '-', '@', '\t', '\r', '\n', ' '])
}

/// The cell to write for a user's text: with an apostrophe in front if it would start a formula.
/// The table reader takes the apostrophe off again. Numbers are written as they are.
pub fn text_cell(text: &str) -> std::borrow::Cow<'_, str> {
    if looks_like_formula(text) { format!("'{text}").into() } else { text.into() }
}

/// Whether a row's label says that it sums up the others.
pub fn is_total(label: &str) -> bool {
    let totals = ["total", "totals", "grand_total", "sum", "summe", "gesamt", "totaal", "totale"];
    label.len() < 16 && totals.contains(&key(label).as_str())
}
