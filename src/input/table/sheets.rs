//! Decodes a workbook's sheets.

use std::collections::BTreeMap;
use std::error::Error;
use std::io::{Cursor, Read};

use calamine::{CellType, Data, Range, Reader, Sheets, XlsxFormulaMetadata};

use super::{Grid, time_of_day};
use crate::error::Fault;
use crate::input::file::File;
use crate::input::limits;

/// Every sheet that holds anything, with its name.
pub fn sheets(file: &File) -> Result<Vec<(String, Grid)>, Fault> {
    file.decode("a workbook", || {
        let awaits_calculation = awaits_calculation(file)?;
        let mut workbook = calamine::open_workbook_auto_from_rs(Cursor::new(&file.bytes[..]))?;
        let mut sheets = Vec::new();
        for name in workbook.sheet_names() {
            let grid = read_sheet(&mut workbook, &name, awaits_calculation)?;
            if grid.len() > 0 {
                sheets.push((name, grid));
            }
        }
        Ok(sheets)
    })
}

/// Whether the workbook asks to be calculated on opening, as those do that a script wrote. A
/// formula's 0 is then only a placeholder.
fn awaits_calculation(file: &File) -> Result<bool, Box<dyn Error>> {
    let Ok(mut archive) = zip::ZipArchive::new(Cursor::new(&file.bytes[..])) else {
        return Ok(false);
    };
    if archive.decompressed_size().is_some_and(|size| size > limits::UNPACKED_BYTES.into()) {
        return Err(format!("it unpacks to more than {} MiB", limits::UNPACKED_BYTES >> 20).into());
    }
    let Ok(part) = archive.by_name("xl/workbook.xml") else { return Ok(false) };
    let mut bytes = Vec::new();
    part.take(limits::SCENARIO_BYTES).read_to_end(&mut bytes)?;
    let text = String::from_utf8_lossy(&bytes);
    Ok(["1", "true"].iter().any(|yes| text.contains(&format!("fullCalcOnLoad=\"{yes}\""))))
}

fn read_sheet(
    workbook: &mut Sheets<Cursor<&[u8]>>,
    name: &str,
    awaits_calculation: bool,
) -> Result<Grid, Box<dyn Error>> {
    let mut sheet = Filler::default();
    if let Sheets::Xlsx(workbook) = workbook {
        // Cell by cell: one stray cell far away would make the whole range enormous.
        let mut cells = match workbook.worksheet_cells_reader(name) {
            Err(calamine::XlsxError::NotAWorksheet(_)) => return Ok(Grid::default()),
            cells => cells?,
        };
        while let Some(cell) = cells.next_cell_with_formula_metadata()? {
            let value = Data::from(cell.value);
            let is_unsaved =
                value == Data::Empty || awaits_calculation && value == Data::Float(0.0);
            let formula =
                cell.formula.as_ref().filter(|_| is_unsaved).map(|formula| match formula {
                    XlsxFormulaMetadata::Normal { formula }
                    | XlsxFormulaMetadata::Shared { formula, .. } => formula,
                    _ => "…",
                });
            sheet.put(cell.pos, &value, formula)?;
        }
    } else {
        let values = workbook.worksheet_range(name)?;
        let formulas = workbook.worksheet_formula(name).unwrap_or_default();
        let mut cells: BTreeMap<(u32, u32), (&Data, Option<&str>)> = BTreeMap::new();
        // An empty text is saved as no value here, so a formula that can give one may have.
        let unsaved = placed(&formulas).filter(|(_, formula)| !formula.contains("\"\""));
        cells.extend(unsaved.map(|(at, formula)| (at, (&Data::Empty, Some(formula.as_str())))));
        let saved = placed(&values).filter(|(_, value)| **value != Data::String(String::new()));
        cells.extend(saved.map(|(at, value)| (at, (value, None))));
        for (at, (value, formula)) in cells {
            sheet.put(at, value, formula)?;
        }
    }
    sheet.grid.end_row(sheet.row + 1)?;
    Ok(sheet.grid)
}

/// The cells that are not empty, each with its row and column in the sheet.
fn placed<T: CellType>(range: &Range<T>) -> impl Iterator<Item = ((u32, u32), &T)> {
    let (top, left) = range.start().unwrap_or_default();
    range.used_cells().map(move |(row, column, it)| ((top + row as u32, left + column as u32), it))
}

/// Takes cells in reading order.
#[derive(Default)]
struct Filler {
    grid: Grid,
    row: usize,
    next_column: usize,
}

impl Filler {
    fn put(&mut self, at: (u32, u32), value: &Data, unsaved: Option<&str>) -> Result<(), String> {
        let (row, column) = (at.0 as usize, at.1 as usize);
        if *value == Data::Empty && unsaved.is_none() {
            return Ok(());
        }
        if (row, column) < (self.row, self.next_column) {
            return Err("its cells are out of order".to_owned());
        }
        limits::check(column, limits::COLUMNS, "columns")?;
        if row > self.row {
            self.grid.end_row(self.row + 1)?;
            (self.row, self.next_column) = (row, 0);
        }
        (self.next_column..column).for_each(|_| self.grid.push_cell("", false));
        let is_number = matches!(value, Data::Float(_) | Data::Int(_));
        match unsaved {
            Some(formula) => self.grid.push_unsaved(formula),
            None => self.grid.push_cell(text_of(value).trim(), is_number),
        }
        self.next_column = column + 1;
        Ok(())
    }
}

/// The seconds in a duration such as `PT01H30M00S`, which is how OpenDocument keeps a time of day.
fn duration_seconds(text: &str) -> Option<f64> {
    let parts = text.strip_prefix('P')?.split_inclusive(char::is_alphabetic);
    let seconds = parts.filter(|&part| part != "T").map(|part| {
        let units = [('D', 86_400.0), ('H', 3600.0), ('M', 60.0), ('S', 1.0)];
        units
            .iter()
            .find_map(|&(unit, size)| Some(part.strip_suffix(unit)?.parse::<f64>().ok()? * size))
    });
    seconds.sum()
}

fn text_of(value: &Data) -> String {
    if let Data::DurationIso(text) = value
        && let Some(seconds) = duration_seconds(text)
    {
        return time_of_day(seconds.round() as i64);
    }
    let Data::DateTime(moment) = value else { return value.to_string() };
    if moment.is_duration() || moment.as_f64() <= 1.0 {
        return time_of_day((moment.as_f64() * 86_400.0).round() as i64);
    }
    // Filled-down dates drift by fractions of a second.
    let rounded = moment
        .as_datetime()
        .and_then(|moment| moment.checked_add_signed(chrono::TimeDelta::milliseconds(500)));
    rounded.map_or_else(|| value.to_string(), |at| at.format("%Y-%m-%d %H:%M:%S").to_string())
}
