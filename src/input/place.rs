//! Where an input's files are. Those in memory are read and checked as those on disk are.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use bytes::Bytes;

use super::file::{File, files_in};
use super::limits;
use crate::error::Fault;

/// The contents of files, by relative path.
pub type Contents = BTreeMap<PathBuf, Bytes>;

#[derive(Clone, Debug, Default)]
pub enum Place {
    #[default]
    Disk,
    Memory(Arc<Contents>),
}

impl Place {
    pub fn read(&self, path: &Path) -> Result<File, Fault> {
        self.read_at_most(path, limits::FILE_BYTES)
    }

    pub fn read_at_most(&self, path: &Path, limit: u64) -> Result<File, Fault> {
        let Self::Memory(files) = self else { return File::read_at_most(path, limit) };
        let absent = || Fault::new("is not among the inputs in memory").in_file(path);
        File::of(path, files.get(path).ok_or_else(absent)?.clone(), limit)
    }

    /// In the order of their names.
    pub fn files_in(&self, folder: &Path) -> Result<Vec<PathBuf>, Fault> {
        let Self::Memory(files) = self else { return files_in(folder) };
        Ok(files.keys().filter(|path| path.parent() == Some(folder)).cloned().collect())
    }

    pub fn is_file(&self, path: &Path) -> bool {
        match self {
            Self::Disk => path.is_file(),
            Self::Memory(files) => files.contains_key(path),
        }
    }
}
