//! `gridplan import`

use std::path::PathBuf;

use super::flags::Input;
use super::{Exit, console};
use crate::error::Error;
use crate::{input, output};

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    input: Input,
    /// A new or empty folder for the scenario
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
}

pub fn execute(arguments: &Arguments) -> Result<Exit, Error> {
    let loaded = input::load(&arguments.input.path, &arguments.input.overrides)?;
    console::warn(&loaded.warnings);
    let file = output::scenario::write(&loaded.system, &arguments.out)?;
    console::print(format!("Wrote {}", file.display()))?;
    Ok(Exit::Done)
}
