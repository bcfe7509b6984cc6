//! `gridplan completions`

use clap::Command;
use clap_complete::Shell;

use super::{Exit, console};
use crate::error::Error;

#[derive(clap::Args)]
pub struct Arguments {
    /// The shell that reads the script
    shell: Shell,
}

pub fn execute(arguments: &Arguments, program: &Command) -> Result<Exit, Error> {
    // The generator would offer hidden commands too.
    let shown = program.get_subcommands().filter(|command| !command.is_hide_set());
    let mut program =
        Command::new("gridplan").version(env!("CARGO_PKG_VERSION")).subcommands(shown);
    let mut script = Vec::new();
    clap_complete::generate(arguments.shell, &mut program, "gridplan", &mut script);
    console::print(String::from_utf8_lossy(&script).trim_end())?;
    Ok(Exit::Done)
}
