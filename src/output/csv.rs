//! Text in CSV that a spreadsheet will not take for a formula.

use std::io::{self, Write};

use super::folder::Draft;
use crate::analysis::exact;
use crate::error::Error;
pub use crate::input::table::text_cell;

/// Made from text, a number, or an option of either. It is safe to write as it is.
#[derive(Clone, Debug, Default)]
pub struct Cell(String);

impl From<&str> for Cell {
    fn from(text: &str) -> Self {
        Self(text_cell(text).into_owned())
    }
}

impl From<f64> for Cell {
    fn from(number: f64) -> Self {
        Self(exact(number))
    }
}

impl From<usize> for Cell {
    fn from(count: usize) -> Self {
        Self(count.to_string())
    }
}

impl<T: Into<Self>> From<Option<T>> for Cell {
    fn from(value: Option<T>) -> Self {
        value.map(Into::into).unwrap_or_default()
    }
}

impl Draft<'_> {
    pub fn csv<Row: IntoIterator<Item = Cell>>(
        &self,
        name: &str,
        header: &[&str],
        rows: impl IntoIterator<Item = Row>,
    ) -> Result<(), Error> {
        self.file(name, |file| write(file, header, rows))
    }
}

/// Writes a table, each of whose rows is as long as the header.
pub fn write<Row: IntoIterator<Item = Cell>>(
    out: impl Write,
    header: &[&str],
    rows: impl IntoIterator<Item = Row>,
) -> io::Result<()> {
    let mut table = ::csv::Writer::from_writer(out);
    table.write_record(header.iter().map(|&title| Cell::from(title).0))?;
    for row in rows {
        table.write_record(row.into_iter().map(|cell| cell.0))?;
    }
    table.flush()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::input::table::Grid;

    #[test]
    fn formulas_are_disarmed_and_read_back_unchanged() {
        assert_eq!(text_cell("=1+1"), "'=1+1");
        for name in ["=1+1", "+x", "-5", "@sum", "'=1", "''-", "'tis", "a=b", " =1", "\t=1", "NA"] {
            let cell = text_cell(name);
            assert!(!cell.trim_start().starts_with(['=', '+', '-', '@']), "{cell}");
            let grid = Grid::from_text(&format!("name\n{cell}\n"), &|word| word == "name").unwrap();
            assert_eq!(grid.row(1).cell(0), name);
        }
    }
}
