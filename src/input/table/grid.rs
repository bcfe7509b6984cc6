//! The cells of a file or sheet, as text.

use crate::error::Fault;
use crate::input::faults::quoted;
use crate::input::limits;

/// Rows that are not empty. All text lies in one buffer, so a cell costs five bytes beside it.
#[derive(Debug, Default)]
pub struct Grid {
    text: String,
    cell_ends: Vec<u32>,
    /// Whether the file itself stores the cell as a number, whose text then has a decimal point.
    is_typed: Vec<bool>,
    /// The cells, ascending, whose text is a formula of which the workbook holds no result.
    unsaved: Vec<usize>,
    /// For each row, its line in the file and the end of its cells.
    rows: Vec<(u32, u32)>,
    /// `None` for a workbook.
    pub separator: Option<u8>,
    pub(super) lacks_last_line_end: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct Row<'a> {
    grid: &'a Grid,
    first_cell: usize,
    pub width: usize,
    /// As an editor or spreadsheet counts.
    pub line: usize,
}

impl Grid {
    pub fn with_capacity(bytes: usize, cells: usize) -> Self {
        Self {
            text: String::with_capacity(bytes),
            cell_ends: Vec::with_capacity(cells),
            is_typed: Vec::with_capacity(cells),
            ..Self::default()
        }
    }

    pub fn len(&self) -> usize {
        self.rows.len()
    }

    pub fn row(&self, index: usize) -> Row<'_> {
        let first_cell = index.checked_sub(1).map_or(0, |before| self.rows[before].1 as usize);
        let (line, end) = self.rows[index];
        Row { grid: self, first_cell, width: end as usize - first_cell, line: line as usize }
    }

    pub fn rows(&self) -> impl ExactSizeIterator<Item = Row<'_>> + DoubleEndedIterator + Clone {
        (0..self.len()).map(|index| self.row(index))
    }

    pub fn push_cell(&mut self, text: &str, is_typed: bool) {
        self.text.push_str(text);
        self.cell_ends.push(self.text.len() as u32);
        self.is_typed.push(is_typed);
    }

    #[cfg(feature = "workbooks")]
    pub(super) fn push_unsaved(&mut self, formula: &str) {
        self.unsaved.push(self.cell_ends.len());
        self.push_cell(
            &format!("={}", formula.trim_start_matches("of:").trim_start_matches('=')),
            false,
        );
    }

    /// Ends the row of the cells pushed since the last one, or forgets them if all are empty.
    pub fn end_row(&mut self, line: usize) -> Result<(), String> {
        let first_cell = self.rows.last().map_or(0, |&(_, end)| end as usize);
        limits::check(self.cell_ends.len() - first_cell, limits::COLUMNS, "columns")?;
        if self.start_of(first_cell) == self.text.len() {
            self.cell_ends.truncate(first_cell);
            self.is_typed.truncate(first_cell);
        } else {
            self.rows.push((line as u32, self.cell_ends.len() as u32));
        }
        limits::check(self.rows.len(), limits::ROWS, "rows")?;
        limits::check(self.cell_ends.len(), limits::CELLS, "cells")?;
        limits::check(self.text.len(), limits::FILE_BYTES as usize, "bytes of text")
    }

    /// A file that stops in the middle of a row was cut off.
    pub fn check_complete(&self, header: usize) -> Result<(), Fault> {
        let last = self.row(self.len() - 1);
        if self.lacks_last_line_end && last.width < self.row(header).filled() {
            let message = "the file ends in the middle of this row; if it is whole, end the line";
            return Err(Fault::new(message).at_row(last.line));
        }
        Ok(())
    }

    fn start_of(&self, cell: usize) -> usize {
        cell.checked_sub(1).map_or(0, |before| self.cell_ends[before] as usize)
    }
}

impl<'a> Row<'a> {
    /// Empty beyond the row's end.
    pub fn cell(&self, column: usize) -> &'a str {
        if column >= self.width {
            return "";
        }
        let cell = self.first_cell + column;
        &self.grid.text[self.grid.start_of(cell)..self.grid.cell_ends[cell] as usize]
    }

    pub fn cells(self) -> impl Iterator<Item = &'a str> + Clone {
        (0..self.width).map(move |column| self.cell(column))
    }

    pub fn filled(&self) -> usize {
        self.cells().filter(|cell| !cell.is_empty()).count()
    }

    /// The message for a cell that has a formula and no value.
    pub fn unsaved_formula(&self, column: usize) -> Option<String> {
        let is_unsaved = self.grid.unsaved.binary_search(&(self.first_cell + column)).is_ok();
        (column < self.width && is_unsaved).then(|| {
            format!(
                "{} is a formula whose result was not saved; recalculate the workbook in a \
                 spreadsheet and save it, or write the value itself",
                quoted(self.cell(column))
            )
        })
    }

    pub fn is_typed(&self, column: usize) -> bool {
        column < self.width && self.grid.is_typed[self.first_cell + column]
    }
}
