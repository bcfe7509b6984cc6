//! The sheets of an Excel or OpenDocument workbook.

#[cfg(feature = "workbooks")]
pub use super::sheets::sheets;
use super::{Grid, key};
use crate::error::Fault;
use crate::input::faults::{hint, quoted};
use crate::input::file::File;

pub const EXTENSIONS: [&str; 5] = ["xlsx", "xlsm", "xlsb", "xls", "ods"];

/// By its first bytes, since portals also hand out CSV under a workbook's extension.
pub fn is_workbook(file: &File) -> bool {
    file.bytes.starts_with(b"PK\x03\x04") || file.bytes.starts_with(b"\xd0\xcf\x11\xe0")
}

#[cfg(not(feature = "workbooks"))]
pub fn sheets(file: &File) -> Result<Vec<(String, Grid)>, Fault> {
    Err(file.fault("is a workbook; save it as CSV, or build gridplan with the feature `workbooks`"))
}

/// The sheet of that name, or else the only one that is more than a few notes.
pub fn one_sheet(file: &File, name: Option<&str>) -> Result<Grid, Fault> {
    let mut sheets = sheets(file)?;
    let names: Vec<String> = sheets.iter().map(|(name, _)| name.clone()).collect();
    match name {
        Some(name) => sheets.retain(|(other, _)| key(other) == key(name)),
        None if sheets.len() > 1 => {
            sheets.retain(|(_, grid)| grid.rows().filter(|row| row.filled() > 1).count() > 1);
        }
        None => {}
    }
    match (sheets.pop(), name) {
        (Some((_, grid)), _) if sheets.is_empty() => Ok(grid),
        (_, Some(name)) => {
            let hint = hint(name, names.iter().map(String::as_str));
            Err(file.fault(format!("has no sheet {}; {hint}", quoted(name))))
        }
        _ if names.is_empty() => Err(file.fault("is empty")),
        _ => Err(file.fault(format!(
            "has the sheets {}; keep one, or choose with --sheet where a command has it",
            names.join(", ")
        ))),
    }
}
