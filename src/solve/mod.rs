//! Strategies from a system to its plan.

mod options;

pub use options::{Options, Progress, Solver};

use crate::error::Error;
use crate::system::{Outcome, System};

/// Plans the system. An infeasible or unbounded case is an outcome, not an error.
pub fn solve(_system: &System, _options: &Options) -> Result<Outcome, Error> {
    Err(Error::Solver("no method is available".into()))
}

/// Writes the whole program in free MPS format.
pub fn write_mps(_system: &System, _out: &mut dyn std::io::Write) -> Result<(), Error> {
    Err(Error::Solver("no method is available".into()))
}
