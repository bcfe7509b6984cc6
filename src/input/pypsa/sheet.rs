//! One CSV file of a PyPSA folder or one sheet of a workbook, as a table, as series or as curves.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use indexmap::IndexMap;
use rayon::prelude::*;

use super::headers::{attribute, column_name, holds_numbers, letters};
use super::network::{self, Curves, Frame, Origin, parse_number};
use super::timeline::timestamp;
use crate::error::Fault;
use crate::input::faults::{Faults, quoted};
use crate::input::file::File;
use crate::input::table::number::{self, DecimalMark};
use crate::input::table::{Grid, Row, Table, text};
use crate::system::Series;

pub struct Page {
    pub path: PathBuf,
    pub grid: Grid,
    /// Whether no number can hold a comma, so that all are as pandas reads them.
    pub is_plain: bool,
}

impl Page {
    pub fn of_file(file: &File, is_table: bool, faults: &mut Faults) -> Result<Self, Fault> {
        let text = text::decode(file, None, faults)?;
        let grid = Grid::from_text(&text, &|key| is_table && is_attribute(key))?;
        let is_plain = grid.separator == Some(b',') && !text.contains('"');
        Ok(Self { path: file.path.clone(), grid, is_plain })
    }
}

fn is_attribute(key: &str) -> bool {
    attribute(key).is_some()
}

pub fn table(page: Page, list: &str, faults: &mut Faults) -> Result<Frame<Vec<String>>, Fault> {
    let Page { path, grid, is_plain } = page;
    let separator = grid.separator;
    let table = Table::new(&path, grid, &is_attribute)?;
    let sheet = Sheet::new(table.header(), table.rows().collect(), separator, is_plain)?;
    let index = sheet.index(list)?;
    let headers: Vec<&str> = sheet.header.cells().collect();

    let mut names = IndexMap::new();
    for column in [index].into_iter().chain(sheet.beside(index)?) {
        let header = headers[column];
        let name = column_name(header, &headers).map_err(|it| sheet.fault(column, it))?;
        // PyPSA itself writes `_objective`.
        let is_respelt = name != header && name != header.trim_start_matches('_');
        if is_respelt && column != index {
            let warning = format!("is read as {name}; PyPSA would take it for a custom column");
            faults.warn(sheet.fault(column, warning).in_file(&path));
        }
        if names.insert(name, column).is_some() {
            return Err(sheet.fault(column, "occurs twice; remove one"));
        }
    }
    let numeric = names.iter().filter(|(name, _)| holds_numbers(name));
    let numeric: Vec<usize> = numeric.map(|(_, &column)| column).collect();
    let mark = sheet.decimal_mark(&numeric)?;
    let cell = |row: &Row, column| {
        let text = row.cell(column);
        let value = mark.filter(|_| numeric.contains(&column));
        let value = value.and_then(|mark| number::parse(text, mark));
        value.map_or_else(|| text.to_owned(), |value| value.to_string())
    };
    let mut columns = IndexMap::new();
    for (name, at) in names {
        let mut cells: Vec<String> = sheet.rows.iter().map(|row| cell(row, at)).collect();
        // Among True and False, PyPSA reads a blank as False, whatever the default.
        if (name == "active" || name.starts_with("cyclic_delay"))
            && cells.iter().any(|cell| parse_number(cell).is_none())
            && let Some(first) = cells.iter().position(String::is_empty)
        {
            let warning = sheet.fault(at, "is blank, which counts as False, as in PyPSA");
            faults.warn(warning.at_row(sheet.rows[first].line).in_file(&path));
            cells.iter_mut().filter(|cell| cell.is_empty()).for_each(|it| *it = "False".into());
        }
        if at == index || cells.iter().any(|cell| !cell.is_empty()) {
            columns.insert(name, cells);
        }
    }
    Ok(sheet.frame(&path, columns))
}

/// A CSV file has a row of components and one of `attribute`s above its breakpoints. A workbook has
/// a column for each component, and `attribute` as a column too.
pub fn curves(page: Page, attribute: &str, faults: &mut Faults) -> Result<Curves, Fault> {
    let is = |cell: &str, name: &str| letters(cell) == letters(name);
    let is_blank_header =
        |row: &Row| row.filled() == 1 && row.cells().any(|it| is(it, "breakpoint"));
    let rows: Vec<Row> = page.grid.rows().filter(|row| !is_blank_header(row)).collect();
    let labelled =
        rows.iter().enumerate().filter(|(_, row)| row.filled() > 1).find_map(|(index, row)| {
            Some((index, row.cells().position(|cell| is(cell, "attribute"))?))
        });
    let unusual = || {
        let message = format!("holds no piecewise {attribute} as PyPSA saves one");
        Fault::new(format!("{message}; save the network again"))
    };
    let (index, label) = labelled.ok_or_else(unusual)?;
    let kinds = Some(rows[index]).filter(|row| row.cells().any(|cell| is(cell, attribute)));
    let header = rows[index.checked_sub(kinds.is_some().into()).ok_or_else(unusual)?];
    let rows = &rows[index + 1..];
    let sheet = Sheet::new(header, rows.to_vec(), page.grid.separator, page.is_plain)?;
    let is_index =
        |at: usize| kinds.is_none() && ["", "breakpoint"].iter().any(|it| is(header.cell(at), it));
    let columns = sheet.columns.iter().copied().filter(|&at| at != label && !is_index(at));
    let columns: Vec<usize> = columns.collect();
    let numbers = sheet.numbers(&page.path, &columns, faults)?;
    let cells = columns.iter().zip(&numbers).flat_map(|(&column, values)| {
        rows.iter().enumerate().map(move |(index, row)| {
            let holds = kinds.map_or(row.cell(label), |kinds| kinds.cell(column));
            (
                header.cell(column),
                if is(holds, attribute) { attribute } else { holds },
                values.at(index),
            )
        })
    });
    network::curves(attribute, cells)
}

/// `components` are the names that may head a column.
pub fn series(
    Page { path, grid, is_plain }: Page,
    components: &HashSet<&str>,
    faults: &mut Faults,
) -> Result<Frame<Series>, Fault> {
    // Names may look like values, so the header is the first row with any, not that with the most.
    // A row that starts like a snapshot needs a name that is no number.
    let is_header = |row: Row| {
        let is_step = number::is_number(row.cell(0)) || timestamp(row.cell(0)).is_some();
        row.cells().any(|cell| components.contains(cell) && !(is_step && number::is_number(cell)))
    };
    let header = grid.rows().position(is_header);
    let is_title = |row: Row| row.filled() < 2 || !row.cells().any(number::is_number);
    let header = header.filter(|&header| grid.rows().take(header).all(is_title));
    let mut rows = grid.rows().skip(header.unwrap_or(0));
    let header = rows.next().ok_or_else(|| Fault::new("is empty; give it a header row"))?;
    let sheet = Sheet::new(header, rows.collect(), grid.separator, is_plain)?;

    let is_index = |&column: &usize| !components.contains(header.cell(column));
    let index = sheet.columns.iter().copied().find(is_index);
    let index = index.filter(|&at| {
        at == sheet.columns[0] || ["", "snapshot", "name"].contains(&&*letters(header.cell(at)))
    });
    let index = index.ok_or_else(|| {
        let message = "no column numbers the snapshots; put one first, with a blank header";
        Fault::new(message).at_row(header.line)
    })?;
    let columns = sheet.beside(index)?;
    let mut frame = sheet.frame(&path, IndexMap::new());
    for (&column, series) in columns.iter().zip(sheet.numbers(&path, &columns, faults)?) {
        if frame.columns.insert(header.cell(column).to_owned(), series).is_some() {
            return Err(sheet.fault(column, "occurs twice; remove one"));
        }
    }
    Ok(frame)
}

struct Sheet<'a> {
    header: Row<'a>,
    rows: Vec<Row<'a>>,
    /// Those with a header or a value; at least one.
    columns: Vec<usize>,
    separator: Option<u8>,
    is_plain: bool,
}

impl<'a> Sheet<'a> {
    fn new(
        header: Row<'a>,
        rows: Vec<Row<'a>>,
        separator: Option<u8>,
        is_plain: bool,
    ) -> Result<Self, Fault> {
        let is_used = |&at: &usize| [header].iter().chain(&rows).any(|it| !it.cell(at).is_empty());
        let columns: Vec<usize> = (0..header.width).filter(is_used).collect();
        let wanted = columns.last().map_or(0, |last| last + 1);
        let is_ragged = |row: &&Row| {
            // A workbook does not store the blanks at a row's end.
            (row.width < wanted && separator.is_some())
                || (wanted..row.width).any(|at| !row.cell(at).is_empty())
        };
        if let Some(row) = rows.iter().find(is_ragged) {
            let found = row.width;
            let message =
                format!("{found} cells under a header of {wanted}; give one for each column");
            return Err(Fault::new(message).at_row(row.line));
        }
        Ok(Self { header, rows, columns, separator, is_plain })
    }

    fn fault(&self, column: usize, message: impl Into<String>) -> Fault {
        let name = self.header.cell(column);
        let label = if name.is_empty() { (column + 1).to_string() } else { name.to_owned() };
        Fault::new(message).at_row(self.header.line).in_column(label)
    }

    /// The column of a table that names its rows.
    fn index(&self, list: &str) -> Result<usize, Fault> {
        let label = |column: usize| letters(self.header.cell(column));
        let find = |wanted: &str| self.columns.iter().copied().find(|&at| label(at) == wanted);
        let first = self.columns[0];
        // Old versions head it with nothing, or with the kind of component.
        if list != "investment_periods" && letters(list).starts_with(&label(first)) {
            return Ok(first);
        }
        let name = if list == "investment_periods" { "period" } else { "name" };
        let is_index = list == "snapshots" || attribute(self.header.cell(first)).is_none();
        let index = find(name).or_else(|| find("")).or(is_index.then_some(first));
        index.ok_or_else(|| {
            self.fault(first, format!("does not name the rows; add a {name} column"))
        })
    }

    /// The other columns, which all need a header.
    fn beside(&self, index: usize) -> Result<Vec<usize>, Fault> {
        let others: Vec<usize> = self.columns.iter().copied().filter(|&at| at != index).collect();
        match others.iter().find(|&&at| self.header.cell(at).is_empty()) {
            Some(&at) => Err(self.fault(at, "has values but no header; name it, or remove it")),
            None => Ok(others),
        }
    }

    /// `None` for a plain file.
    fn decimal_mark(&self, columns: &[usize]) -> Result<Option<DecimalMark>, Fault> {
        if self.is_plain {
            return Ok(None);
        }
        let mark = number::find_decimal_mark(self.rows.iter().copied(), columns, self.separator);
        mark.map(Some).map_err(|(row, column)| {
            let message = format!(
                "{} may have decimals or thousands; write it without thousands marks, or with a \
                 fourth decimal",
                quoted(row.cell(column))
            );
            self.fault(column, message).at_row(row.line)
        })
    }

    /// Cells are parsed in the order in which they lie in memory.
    fn numbers(
        &self,
        path: &Path,
        columns: &[usize],
        faults: &mut Faults,
    ) -> Result<Vec<Series>, Fault> {
        let mark = self.decimal_mark(columns)?;
        let parse = |cell: &str| {
            mark.and_then(|mark| number::parse(cell, mark)).or_else(|| parse_number(cell))
        };
        let parse_row = |row: &Row| columns.iter().map(|&at| parse(row.cell(at))).collect();
        let parsed: Vec<Option<Vec<f64>>> = self.rows.par_iter().map(parse_row).collect();
        for (row, _) in self.rows.iter().zip(&parsed).filter(|(_, values)| values.is_none()) {
            for &column in columns.iter().filter(|&&at| parse(row.cell(at)).is_none()) {
                faults.add_at(path, row.line, self.header.cell(column), || {
                    format!("{} is not a number; write one such as 0.5", quoted(row.cell(column)))
                });
            }
        }
        let value = |row: usize, at: usize| parsed[row].as_ref().map_or(f64::NAN, |row| row[at]);
        let series = |at| Series::from_fn(parsed.len(), |row| value(row, at));
        Ok((0..columns.len()).into_par_iter().map(series).collect())
    }

    fn frame<Column>(&self, path: &Path, columns: IndexMap<String, Column>) -> Frame<Column> {
        let lines = self.rows.iter().map(|row| row.line).collect();
        let origin = Origin::Csv { file: path.to_owned(), lines };
        Frame { origin, length: self.rows.len(), columns }
    }
}
