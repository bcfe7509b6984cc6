//! The whole program, for other solvers.

use std::io::{self, Write};

use crate::error::{Error, Fault};
use crate::system::{Foresight, System};
use gridplan_model::Model;
use gridplan_program::{Scaled, Staged};
use gridplan_solvers::ConicProgram;

/// A program that its format can hold.
pub enum Export {
    Mps(Staged),
    Clarabel(ConicProgram),
}

impl Export {
    pub fn mps(system: &System) -> Result<Self, Error> {
        let program = whole_program(system)?;
        if !program.top.entropies.is_empty() {
            let message = "MPS has no exponential cones; use --format clarabel, or --set \
                           investment.model=least-cost";
            return Err(Fault::new(message).in_column("investment.model").into());
        }
        Ok(Self::Mps(program))
    }

    pub fn clarabel(system: &System) -> Result<Self, Error> {
        let program = whole_program(system)?;
        if program.has_integers() {
            return Err(Fault::new("Clarabel takes no whole numbers; use --format mps").into());
        }
        Ok(Self::Clarabel(ConicProgram::new(&Scaled::new(&program))))
    }

    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        match self {
            Self::Mps(program) => gridplan_program::write_mps(program, out),
            Self::Clarabel(program) => Ok(serde_json::to_writer(out, program)?),
        }
    }
}

fn whole_program(system: &System) -> Result<Staged, Error> {
    if system.foresight == Foresight::Myopic && system.timeline.years.len() > 1 {
        let message =
            "a myopic plan is one program a year, and a file holds only one; use perfect foresight";
        return Err(Fault::new(message).in_column("horizon.foresight").into());
    }
    Ok(Model::complete(system)?.program)
}
