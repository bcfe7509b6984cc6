//! Decodes a workbook's sheets.

use std::error::Error;
use std::io::Cursor;

use calamine::{Data, Reader, Sheets};

use super::Grid;
use crate::error::Fault;
use crate::input::file::File;

/// Every sheet that holds anything, with its name.
pub fn sheets(file: &File) -> Result<Vec<(String, Grid)>, Fault> {
    file.decode("a workbook", || {
        let mut workbook = calamine::open_workbook_auto_from_rs(Cursor::new(&file.bytes[..]))?;
        let mut sheets = Vec::new();
        for name in workbook.sheet_names() {
            let grid = read_sheet(&mut workbook, &name)?;
            if grid.len() > 0 {
                sheets.push((name, grid));
            }
        }
        Ok(sheets)
    })
}

fn read_sheet(workbook: &mut Sheets<Cursor<&[u8]>>, name: &str) -> Result<Grid, Box<dyn Error>> {
    let mut sheet = Filler::default();
    if let Sheets::Xlsx(workbook) = workbook {
        // Cell by cell: one stray cell far away would make the whole range enormous.
        let mut cells = match workbook.worksheet_cells_reader(name) {
            Err(calamine::XlsxError::NotAWorksheet(_)) => return Ok(Grid::default()),
            cells => cells?,
        };
        while let Some(cell) = cells.next_cell()? {
            let (row, column) = cell.get_position();
            sheet.put(row as usize, column as usize, &cell.get_value().clone().into())?;
        }
    } else {
        let range = workbook.worksheet_range(name)?;
        let (top, left) = range.start().unwrap_or_default();
        for (row, column, value) in range.used_cells() {
            sheet.put(top as usize + row, left as usize + column, value)?;
        }
    }
    sheet.grid.end_row(sheet.row + 1)?;
    Ok(sheet.grid)
}

/// Takes cells in reading order.
#[derive(Default)]
struct Filler {
    grid: Grid,
    row: usize,
    next_column: usize,
}

impl Filler {
    fn put(&mut self, row: usize, column: usize, value: &Data) -> Result<(), String> {
        if *value == Data::Empty {
            return Ok(());
        }
        if (row, column) < (self.row, self.next_column) {
            return Err("its cells are out of order".to_owned());
        }
        crate::input::limits::check(column, crate::input::limits::COLUMNS, "columns")?;
        if row > self.row {
            self.grid.end_row(self.row + 1)?;
            (self.row, self.next_column) = (row, 0);
        }
        (self.next_column..column).for_each(|_| self.grid.push_cell("", false));
        self.grid.push_cell(text_of(value).trim(), matches!(value, Data::Float(_) | Data::Int(_)));
        self.next_column = column + 1;
        Ok(())
    }
}

fn text_of(value: &Data) -> String {
    let Data::DateTime(moment) = value else { return value.to_string() };
    if moment.is_duration() || moment.as_f64() <= 1.0 {
        let seconds = (moment.as_f64() * 86_400.0).round() as i64;
        return format!("{:02}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60);
    }
    // Filled-down dates drift by fractions of a second.
    let rounded = moment
        .as_datetime()
        .and_then(|moment| moment.checked_add_signed(chrono::TimeDelta::milliseconds(500)));
    rounded.map_or_else(|| value.to_string(), |at| at.format("%Y-%m-%d %H:%M:%S").to_string())
}
