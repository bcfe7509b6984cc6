//! A loaded scenario as tables that can be edited.

use std::collections::{BTreeMap, HashMap};
use std::path::Path;
use std::sync::Arc;

use arrow::array::{ArrayRef, BooleanArray, Float64Array, RecordBatch, StringArray};
use arrow::datatypes::{Field, Schema};

use super::{Inputs, fault_in};
use crate::analysis::exact;
use crate::error::{Error, Fault};
use crate::input::faults::Faults;
use crate::input::file::stem;
use crate::input::native::profile;
use crate::input::native::{self as written, PROFILES};
use crate::input::network::columns::{Column, Kind};
use crate::input::network::{Sheet, Sheets, Value};
use crate::input::place::Place;
use crate::input::readings::{self, FAULTY, Hints, Readout};
use crate::input::table::Dialect;
use crate::input::{self, profiles, scenario};
use crate::solution::Scenario;

/// Marks the field of a text column whose cells are numbers or the names of profiles.
const MIXED: (&str, &str) = ("gridplan", "numbers or profiles");

impl Scenario {
    /// Its settings, tables and profiles, with its overrides applied, from which
    /// [`from_inputs`](Self::from_inputs) makes the same scenario. Those of a PyPSA or MATPOWER
    /// input are as `gridplan import` writes them. Files must not have changed since loading.
    /// Its own `map` is no table, and is left out.
    pub fn inputs(&self) -> Result<Inputs, Error> {
        let loaded = &self.loaded;
        if !input::is_scenario(&loaded.input) {
            let files = written::files(&loaded.system).map_err(fault_in(&loaded.input))?;
            return copy(&Place::Memory(files.into()), Path::new(written::FILE), &[]);
        }
        let inputs = copy(&loaded.place, &loaded.input, &loaded.overrides)?;
        for source in &loaded.sources {
            if loaded.place.read(&source.path)?.source() != *source {
                let message = "has changed since the scenario was loaded; load it again";
                return Err(Fault::new(message).in_file(&source.path).into());
            }
        }
        Ok(inputs)
    }
}

fn copy(place: &Place, path: &Path, overrides: &[String]) -> Result<Inputs, Error> {
    let (document, edits) = scenario::open(&place.read(path)?, overrides)?;
    let (dialect, network) = (document.dialect(), document.get("network").path());
    let mut sheets = Sheets::read(place, network.as_deref(), dialect, &mut document.faults());
    if !edits.is_empty() {
        sheets.edit(&edits, &mut document.faults());
        sheets.lift_paths();
    }
    let scaled = scaled_profiles(&sheets);
    let mut tables = BTreeMap::new();
    for sheet in sheets.sheets.iter().filter(|sheet| !sheet.columns.is_empty()) {
        tables.insert(sheet.layout.name.to_owned(), table(sheet)?);
    }

    let mut settings = document.to_table();
    for key in ["format", "network", "profiles", "map", "encoding", "decimal_mark"] {
        settings.remove(key);
    }
    settings.entry("name").or_insert_with(|| stem(path).into());
    let mut folders = Vec::from_iter(document.get("profiles").path().map(|it| (String::new(), it)));
    for ((name, future), number) in document.get("futures").entries().into_iter().zip(1..) {
        let Some(folder) = future.get("profiles").path() else { continue };
        settings["futures"][name]["profiles"] = format!("{PROFILES}/future-{number}").into();
        folders.push((format!("future-{number}/"), folder));
    }
    let mut profiles = BTreeMap::new();
    for (prefix, folder) in folders {
        // Those that come later are not read where a file of the same name is preferred.
        for path in profiles::files(place, &folder).unwrap_or_default().iter().rev() {
            let name = format!("{prefix}{}", stem(path));
            profiles
                .extend(profile_table(place, path, dialect, &scaled).map(|table| (name, table)));
        }
    }
    document.into_faults().finish()?;
    Ok(Inputs { settings: settings.to_string(), tables, profiles })
}

/// The profiles that overrides scale, each with its factor. A cell cannot say that, so each becomes
/// a further column of its file.
fn scaled_profiles(sheets: &Sheets) -> Vec<(String, f64)> {
    let mut found = Vec::new();
    for cell in sheets.sheets.iter().flat_map(|sheet| &sheet.rows).flat_map(|row| &row.1) {
        if let Value::Profile(reference, factor) = cell
            && *factor != 1.0
            && !found.contains(&(reference.name(), *factor))
        {
            found.push((reference.name(), *factor));
        }
    }
    found
}

fn scaled_name(name: &str, factor: f64) -> String {
    if factor == 1.0 { name.to_owned() } else { format!("{name} times {}", exact(factor)) }
}

fn table(sheet: &Sheet) -> Result<RecordBatch, Error> {
    let column = |(at, column)| array(column, sheet.rows.iter().map(move |(_, cells)| &cells[at]));
    let (fields, arrays): (Vec<_>, Vec<_>) =
        sheet.columns.iter().copied().enumerate().map(column).unzip();
    RecordBatch::try_new(Arc::new(Schema::new(fields)), arrays).map_err(fault_in(&sheet.path))
}

fn array<'a>(column: &Column, cells: impl Iterator<Item = &'a Value> + Clone) -> (Field, ArrayRef) {
    let text = |cell: &Value| match cell {
        Value::Empty | Value::Faulty | Value::Path(_) => None,
        Value::Text(text) => Some(text.clone()),
        Value::Flag(flag) => Some(flag.to_string()),
        Value::Number(number) => Some(exact(*number)),
        Value::Profile(reference, factor) => Some(scaled_name(&reference.name(), *factor)),
    };
    let number = |cell: &Value| if let Value::Number(it) = cell { Some(*it) } else { None };
    let flag = |cell: &Value| if let Value::Flag(it) = cell { Some(*it) } else { None };
    let is_mixed = cells.clone().any(|cell| matches!(cell, Value::Profile(..)));
    let array: ArrayRef = match column.kind {
        Kind::Flag => Arc::new(cells.map(flag).collect::<BooleanArray>()),
        Kind::Number(_) | Kind::Varying(_) if !is_mixed => {
            Arc::new(cells.map(number).collect::<Float64Array>())
        }
        _ => Arc::new(cells.map(text).collect::<StringArray>()),
    };
    let metadata: HashMap<String, String> =
        is_mixed.then(|| (MIXED.0.into(), MIXED.1.into())).into_iter().collect();
    (Field::new(column.name, array.data_type().clone(), true).with_metadata(metadata), array)
}

/// The columns that can be read. The scenario has loaded, so it refers to no other.
fn profile_table(
    place: &Place,
    path: &Path,
    dialect: Dialect,
    scaled: &[(String, f64)],
) -> Option<RecordBatch> {
    let hints = Hints { dialect, all_columns: true, ..Hints::for_scenario(true) };
    let readings = readings::read(&place.read(path).ok()?, &[], &hints, &mut Faults::default())?;
    let multiples = scaled.iter().filter_map(|(reference, factor)| {
        let (_, name) = reference.split_once('/').filter(|(file, _)| *file == stem(path))?;
        let column = readings.columns.get(name)?;
        let values = column.values.iter().map(|value| value * factor).collect();
        Some(Readout { name: scaled_name(name, *factor), unit: column.unit.clone(), values })
    });
    let multiples: Vec<Readout> = multiples.collect();
    let columns = readings.columns.into_values().filter(|it| !it.values.contains(&FAULTY));
    profile::table(&readings.starts, &columns.chain(multiples).collect::<Vec<_>>()).ok()
}
