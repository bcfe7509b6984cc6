//! `gridplan schema`, which knows every kind of file that a user writes.

#[cfg(all(test, feature = "sites"))]
mod reference;

use super::{Exit, console};
use crate::error::Error;
use crate::input::document::{Kind, schema};
use crate::studies::{calibration, cofire, frontier, phaseout, screening};

#[derive(clap::Args)]
pub struct Arguments {
    /// The kind of file
    #[arg(value_enum, default_value_t = File::Scenario)]
    file: File,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum File {
    Scenario,
    Sweep,
    Recipe,
    Calibrate,
    Frontier,
    Screening,
    Phaseout,
    #[cfg(feature = "sites")]
    Sites,
    Cofire,
}

impl File {
    /// Its title and its keys.
    fn definition(self) -> (&'static str, &'static Kind) {
        match self {
            Self::Scenario => ("Scenario", &crate::input::scenario::SCENARIO),
            Self::Sweep => ("Sweep", &crate::batch::sweep::SWEEP),
            Self::Recipe => ("Import recipe", &crate::input::import::recipe::RECIPE),
            Self::Calibrate => ("Calibration study", &calibration::CALIBRATION),
            Self::Frontier => ("Frontier study", &frontier::FRONTIER),
            Self::Screening => ("Screening study", &screening::SCREENING),
            Self::Phaseout => ("Phase-out study", &phaseout::PHASEOUT),
            #[cfg(feature = "sites")]
            Self::Sites => ("Siting study", &crate::studies::siting::SITES),
            Self::Cofire => ("Co-firing study", &cofire::COFIRE),
        }
    }

    fn schema(self) -> serde_json::Value {
        let (title, kind) = self.definition();
        schema(&format!("{title} for gridplan"), kind)
    }
}

pub fn execute(arguments: &Arguments) -> Result<Exit, Error> {
    console::print_json(&arguments.file.schema())?;
    Ok(Exit::Done)
}
