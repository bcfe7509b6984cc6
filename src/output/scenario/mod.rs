//! Any system as a native scenario that reads back as the same system.

mod row;
pub mod settings;
mod tables;

use std::fs::{self, File};
use std::io;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use tables::Tables;

use super::folder::write_error;
use super::profile;
use crate::error::{Error, Fault};
use crate::input::readings::Readout;
use crate::system::System;

const FILE: &str = "scenario.toml";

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
    let permissions = fs::Permissions::from_mode(0o777);
    let draft =
        tempfile::Builder::new().prefix(".partial-").permissions(permissions).tempdir_in(parent)?;
    let Tables { tables, mut profiles, names } = Tables::new(system);
    fs::write(draft.path().join(FILE), settings::text(system, &names, &mut profiles))?;

    let (network, profile_folder) = (draft.path().join("network"), draft.path().join("profiles"));
    fs::create_dir(&network)?;
    for table in tables {
        fs::write(network.join(format!("{}.csv", table.layout.name)), table.to_csv()?)?;
    }
    fs::create_dir(&profile_folder)?;
    let timestamps = &system.timeline.timestamps;
    for (name, columns) in profiles {
        let readout = |(name, series): (String, crate::system::Series)| {
            let values = (0..timestamps.len()).map(|row| series.at(row)).collect();
            // An empty unit keeps readers from seeing one in an asset's name.
            Readout { name, unit: Some(String::new()), values }
        };
        let columns: Vec<Readout> = columns.into_iter().map(readout).collect();
        let file = File::create(profile_folder.join(format!("{name}.parquet")))?;
        profile::write(file, timestamps, &columns)?;
    }
    Ok(draft)
}
