//! Standard output for results, standard error for messages.

use std::fmt::Display;
use std::io::{self, ErrorKind, Write};
use std::path::Path;

use comfy_table::{CellAlignment, LineStyle, TableStyle};

use crate::analysis::tables::Table;
use crate::error::Error;
use crate::output::folder::write_error;

/// Longer tables are cut short on the terminal.
pub const MOST_ROWS: usize = 50;

/// Prints a line of results. A reader that has left, such as `head`, is no error.
pub fn print(text: impl Display) -> Result<(), Error> {
    match writeln!(io::stdout().lock(), "{text}") {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
        written => written.map_err(write_error(Path::new("standard output"))),
    }
}

pub fn print_json(value: &impl serde::Serialize) -> Result<(), Error> {
    let text = serde_json::to_string_pretty(value).map_err(io::Error::from);
    print(text.map_err(write_error(Path::new("standard output")))?)
}

/// Prints a message. There is nowhere to report that this failed.
pub fn note(text: impl Display) {
    let _ = io::stderr().write_all(format!("{}\n", printable(&text.to_string())).as_bytes());
}

pub fn warn(warnings: &[String]) {
    warnings.iter().for_each(|warning| note(format!("warning: {warning}")));
}

pub fn print_tables(tables: &[Table]) -> Result<(), Error> {
    print(tables.iter().map(|table| abridged(table, MOST_ROWS)).collect::<Vec<_>>().join("\n\n"))
}

/// With the rows that matter most, and a line that counts the others.
pub fn abridged(table: &Table, most: usize) -> String {
    match table.rows.len().saturating_sub(most) {
        0 => render(table),
        rest => {
            format!("{}\n and {rest} more in the result's files", render(&table.abridged(most)))
        }
    }
}

pub fn render(table: &Table) -> String {
    let cells = |row: &[String]| row.iter().map(|cell| printable(cell)).collect::<Vec<_>>();
    let mut grid = comfy_table::Table::new();
    grid.load_style(TableStyle::new().header_separator(LineStyle::none().fill('-')));
    if table.header.iter().any(|cell| !cell.is_empty()) {
        grid.set_header(cells(&table.header));
    }
    grid.add_rows(table.rows.iter().map(|row| cells(row)));
    for column in grid.column_iter_mut().skip(table.label_columns) {
        column.set_cell_alignment(CellAlignment::Right);
    }
    format!("{}\n{}", printable(&table.title), grid.trim_fmt())
}

/// Users' text must not steer the terminal.
pub fn printable(text: &str) -> String {
    text.replace(|sign: char| sign.is_control() && sign != '\n', "\u{fffd}")
}
