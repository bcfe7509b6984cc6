//! Any system as the files of a native scenario, which read back as the same system. That is how
//! a PyPSA or MATPOWER input gets cells to override, and what `gridplan import` writes.

mod constraints;
pub mod profile;
mod row;
pub mod settings;
mod tables;

use std::io;
use std::path::Path;

use tables::Tables;

use super::place::{Contents, Place};
use super::readings::Readout;
use super::{Loaded, scenario};
use crate::error::{Error, Fault};
use crate::system::System;

pub const FILE: &str = "scenario.toml";
const MAP: &str = "map.geojson";
pub const NETWORK: &str = "network";
pub const PROFILES: &str = "profiles";

/// The system as a scenario with overrides. Its files are in memory, so messages name `input`.
pub fn edit(system: &System, input: &Path, overrides: &[String]) -> Result<Loaded, Error> {
    let files = files(system).map_err(|error| Fault::new(error.to_string()).in_file(input))?;
    let place = Place::Memory(files.into());
    match scenario::load(&place, Path::new(FILE), overrides, &Default::default()) {
        Ok(mut loaded) => {
            // A foreign network's capital costs are for its own snapshots, however few.
            loaded.warnings.retain(|warning| !warning.contains("column time.periods"));
            for warning in &mut loaded.warnings {
                if let Some((_, rest)) = warning.split_once(", column ") {
                    *warning = format!("{}, column {rest}", input.display());
                }
            }
            Ok(loaded)
        }
        Err(Error::Input(mut faults)) => {
            faults
                .iter_mut()
                .for_each(|fault| (fault.file, fault.row) = (Some(input.to_owned()), None));
            Err(Error::Input(faults))
        }
        error => error,
    }
}

pub fn files(system: &System) -> io::Result<Contents> {
    let Tables { tables, mut profiles, names } = Tables::new(system);
    let timeline = match row::is_written_by_year(&system.timeline) {
        true => &system.timeline.on_shared_rows(),
        false => &system.timeline,
    };
    let mut files = Contents::from([(
        FILE.into(),
        settings::text(system, timeline, &names, &mut profiles).into(),
    )]);
    if !system.outlines.is_empty() {
        let map =
            serde_json::json!({ "type": "MultiLineString", "coordinates": &*system.outlines });
        files.insert(MAP.into(), map.to_string().into());
    }
    for table in tables {
        files.insert(
            Path::new(NETWORK).join(format!("{}.csv", table.layout.name)),
            table.to_csv()?.into(),
        );
    }
    let timestamps = &timeline.timestamps;
    for (name, columns) in profiles {
        let readout = |(name, series): (String, crate::system::Series)| {
            let values = (0..timestamps.len()).map(|row| series.at(row)).collect();
            // An empty unit keeps readers from seeing one in an asset's name.
            Readout { name, unit: Some(String::new()), values }
        };
        let columns: Vec<Readout> = columns.into_iter().map(readout).collect();
        let mut bytes = Vec::new();
        profile::write(&mut bytes, timestamps, &columns)?;
        files.insert(Path::new(PROFILES).join(format!("{name}.parquet")), bytes.into());
    }
    Ok(files)
}
