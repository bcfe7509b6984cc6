//! `gridplan import`

use std::path::PathBuf;

use super::{Exit, console};
use crate::error::Error;
use crate::{input, output};

#[derive(clap::Args)]
pub struct Arguments {
    /// A PyPSA folder or .nc file, a MATPOWER .m file, or a scenario file
    input: PathBuf,
    /// A new or empty folder for the scenario
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// Override a key of the scenario
    #[arg(long = "set", value_name = "KEY=VALUE")]
    overrides: Vec<String>,
}

pub fn execute(arguments: &Arguments) -> Result<Exit, Error> {
    let loaded = input::load(&arguments.input, &arguments.overrides)?;
    console::warn(&loaded.warnings);
    let file = output::scenario::write(&loaded.system, &arguments.out)?;
    console::print(format!("Wrote {}", file.display()))?;
    Ok(Exit::Done)
}
