//! Writes any system as a native scenario.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use super::folder::write_error;
use crate::error::{Error, Fault};
use crate::input::native::{FILE, PROFILES, files};
use crate::input::place::Contents;
use crate::platform;
use crate::system::System;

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
