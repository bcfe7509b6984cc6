//! Files to a validated [`System`].

use std::path::{Path, PathBuf};

use crate::error::{Error, Fault};
use crate::system::System;

/// A system, and where it came from.
#[derive(Clone, Debug)]
pub struct Loaded {
    pub system: System,
    /// The path that was given.
    pub input: PathBuf,
    /// The `KEY=VALUE` overrides that were applied.
    pub overrides: Vec<String>,
    /// Every file that was read.
    pub sources: Vec<Source>,
    /// What is legal but worth a look.
    pub warnings: Vec<String>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Source {
    pub path: PathBuf,
    /// Of the bytes that were read, in hexadecimal.
    pub sha256: String,
}

/// Reads a scenario file, a PyPSA folder or `.nc` file, or a MATPOWER case.
pub fn load(input: &Path, _overrides: &[String]) -> Result<Loaded, Error> {
    Err(Fault::new("no reader is available").in_file(input).into())
}
