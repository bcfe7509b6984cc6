//! Files to a validated [`System`].

pub mod costs;
pub mod document;
pub mod faults;
pub mod file;
pub mod forecasts;
pub mod foreign;
pub mod import;
pub mod limits;
#[cfg(feature = "sites")]
pub mod maps;
mod matpower;
pub mod native;
pub mod network;
mod outlines;
pub mod place;
pub mod profiles;
mod pypsa;
pub mod readings;
pub mod scenario;
pub mod shell;
pub mod study;
pub mod table;
#[cfg(test)]
mod tests;

use std::path::{Path, PathBuf};

use crate::error::{Error, Fault};
use crate::system::{Subject, System, Violation};
use place::Place;

/// A system, and where it came from.
#[derive(Clone, Debug)]
pub struct Loaded {
    pub system: System,
    pub place: Place,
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

impl Loaded {
    /// A solver's failure is the input's fault if that has numbers of extreme size.
    pub fn blame(&self, error: Error) -> Error {
        let Error::Solver(reason) = &error else { return error };
        match report(self.system.extremes(), &self.system, &self.input) {
            Err(Error::Input(faults)) => Error::Input([faults, vec![Fault::new(reason)]].concat()),
            _ => error,
        }
    }

    /// As if it had been loaded with one more override, which adds a policy.
    pub fn with_policy(&self, setting: String) -> Result<Self, Error> {
        let mut loaded = self.clone();
        scenario::add_rules(&mut loaded.system, &self.input, std::slice::from_ref(&setting))?;
        loaded.overrides.push(setting);
        Ok(loaded)
    }
}

/// Reads a scenario file, a PyPSA folder, workbook or `.nc` file, or a MATPOWER case.
pub fn load(input: &Path, overrides: &[String]) -> Result<Loaded, Error> {
    match file::extension(input).as_str() {
        _ if is_scenario(input) => {
            scenario::load(&Place::Disk, input, overrides, &Default::default())
        }
        "m" if !input.is_dir() => matpower::read(input)?.finish(input, overrides),
        _ => load_pypsa(&Place::Disk, input, overrides),
    }
}

pub fn load_pypsa(place: &Place, input: &Path, overrides: &[String]) -> Result<Loaded, Error> {
    Ok(Loaded { place: place.clone(), ..pypsa::read(place, input)?.finish(input, overrides)? })
}

/// Whether an input is in the native format.
pub fn is_scenario(input: &Path) -> bool {
    let mut foreign = ["nc", "m"].into_iter().chain(table::workbook::EXTENSIONS);
    !input.is_dir() && !foreign.any(|extension| extension == file::extension(input))
}

/// Checks the limits on size and the invariants of a system that was read from a foreign `input`.
pub fn validate(system: &System, input: &Path) -> Result<(), Error> {
    limits::check_size(system).map_err(|message| Fault::new(message).in_file(input))?;
    report(system.violations(), system, input)
}

fn report(violations: Vec<Violation>, system: &System, input: &Path) -> Result<(), Error> {
    let mut faults = faults::Faults::default();
    for violation in violations {
        let name = match violation.subject {
            Subject::Scenario => &system.name,
            Subject::Load(index) => &system.loads[index].name,
            Subject::Asset(id) => system.asset(id).name,
            Subject::Policy(index) => &system.policies[index].name,
            Subject::Reserve(index) => &system.reserves[index].name,
        };
        let message = format!("{} ({})", violation.message, faults::quoted(name));
        let column = if violation.field.is_empty() { "reserves" } else { violation.field };
        faults.add(Fault::new(message).in_file(input).in_column(column));
    }
    faults.finish().map(drop)
}
