//! One `costs_YEAR.csv`: a row for each technology and parameter.

use std::path::{Path, PathBuf};

use indexmap::IndexSet;

use crate::error::Fault;
use crate::input::faults::Faults;
use crate::input::file::{File, stem};
use crate::input::table::{Dialect, Table, key};

const COLUMNS: [&str; 4] = ["technology", "parameter", "value", "unit"];

pub struct CostTable {
    pub path: PathBuf,
    pub year: i32,
    lines: Vec<Line>,
}

pub struct Line {
    pub row: usize,
    pub technology: String,
    pub parameter: String,
    /// The text, if that is no number. It is a fault only in a row that is asked for.
    pub value: Result<f64, String>,
    pub unit: String,
}

/// Those that could be read, one for each year.
pub fn read_all(files: &[PathBuf], faults: &mut Faults) -> Vec<CostTable> {
    let mut tables: Vec<CostTable> = Vec::new();
    for path in files {
        let table = CostTable::read(path, faults);
        let Some(table) = faults.keep(table) else { continue };
        match tables.iter().find(|other| other.year == table.year) {
            Some(other) => {
                let message =
                    format!("is for {}, and so is {}; give one", table.year, other.path.display());
                faults.add(Fault::new(message).in_file(path));
            }
            None => tables.push(table),
        }
    }
    tables
}

impl CostTable {
    fn read(path: &Path, faults: &mut Faults) -> Result<Self, Fault> {
        let file = File::read(path)?;
        let year = year_in(&stem(path))
            .ok_or_else(|| file.fault("must have one year in its name, as in costs_2030.csv"))?;
        let table =
            Table::read(&file, Dialect::default(), &|name| COLUMNS.contains(&name), faults)?;
        let [technology, parameter, value, unit] = COLUMNS.map(|name| {
            let at = table.header().cells().position(|cell| key(cell) == name);
            at.ok_or_else(|| {
                file.fault("is missing; this is no table of technology-data")
                    .at_row(table.header().line)
                    .in_column(name)
            })
        });
        let [technology, parameter, value, unit] = [technology?, parameter?, value?, unit?];
        let mark = table.decimal_mark(&[value], Dialect::default())?;
        let lines = table.rows().map(|row| Line {
            row: row.line,
            technology: row.cell(technology).to_owned(),
            parameter: row.cell(parameter).to_owned(),
            value: row.number(value, mark).ok_or_else(|| row.cell(value).to_owned()),
            unit: row.cell(unit).to_owned(),
        });
        Ok(Self { path: path.to_owned(), year, lines: lines.collect() })
    }

    pub fn lines(&self, technology: &str) -> impl Iterator<Item = &Line> {
        self.lines.iter().filter(move |line| line.technology == technology)
    }

    /// The rows of technologies that differ from this one only in case or punctuation.
    pub fn lookalikes(&self, technology: &str) -> impl Iterator<Item = &Line> {
        let wanted = key(technology);
        let others = self.lines.iter().filter(move |line| line.technology != technology);
        others.filter(move |line| key(&line.technology) == wanted)
    }

    pub fn technologies(&self) -> IndexSet<&str> {
        self.lines.iter().map(|line| &*line.technology).collect()
    }
}

/// The only number of four digits.
fn year_in(name: &str) -> Option<i32> {
    let mut years =
        name.split(|sign: char| !sign.is_ascii_digit()).filter(|digits| digits.len() == 4);
    years.next().filter(|_| years.next().is_none())?.parse().ok()
}
