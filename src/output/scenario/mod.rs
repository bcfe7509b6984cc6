//! Any system as a native scenario that reads back as the same system.

mod row;
pub mod settings;
mod tables;

use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use tables::Tables;

use super::folder::write_error;
use super::profile;
use crate::error::{Error, Fault};
use crate::input::place::Contents;
use crate::input::readings::Readout;
use crate::platform;
use crate::system::System;

pub const FILE: &str = "scenario.toml";
const MAP: &str = "map.geojson";
pub const NETWORK: &str = "network";
pub const PROFILES: &str = "profiles";

/// Writes `scenario.toml`, `network/` and `profiles/` whole or not at all, and gives the path of
/// the first. People edit scenarios, so a folder that holds anything is never replaced.
pub fn write(system: &System, folder: &Path) -> Result<PathBuf, Error> {
    if folder.exists() && !fs::read_dir(folder).is_ok_and(|mut entries| entries.next().is_none()) {
        let message = "exists and is no empty folder; remove it, or give another place with --out";
        return Err(Fault::new(message).in_file(folder).into());
    }
    let target = folder.canonicalize().or_else(|_| std::path::absolute(folder));
    let target = target.map_err(write_error(folder))?;
    let draft = draft(system, target.parent().unwrap_or(&target)).map_err(write_error(folder))?;
    if let Err(Error::Input(mut faults)) = crate::input::load(&draft.path().join(FILE), &[]) {
        for file in faults.iter_mut().filter_map(|fault| fault.file.as_mut()) {
            *file = file.file_name().unwrap_or_default().into();
        }
        faults.insert(
            0,
            Fault::new(
                "the network cannot be written as a scenario, which would have these faults",
            ),
        );
        return Err(Error::Input(faults));
    }
    fs::rename(draft.path(), &target).map_err(write_error(folder))?;
    Ok(folder.join(FILE))
}

fn draft(system: &System, parent: &Path) -> io::Result<tempfile::TempDir> {
    fs::create_dir_all(parent)?;
    let draft = platform::drafts(true).tempdir_in(parent)?;
    fs::create_dir(draft.path().join(PROFILES))?;
    write_files(draft.path(), &files(system)?)?;
    Ok(draft)
}

pub fn write_files(folder: &Path, files: &Contents) -> io::Result<()> {
    files.iter().try_for_each(|(name, bytes)| {
        let path = folder.join(name);
        fs::create_dir_all(path.parent().unwrap_or(folder))?;
        fs::write(path, bytes)
    })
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
