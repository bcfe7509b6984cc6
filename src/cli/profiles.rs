//! `gridplan profiles`

use super::{Exit, profiles_generate, profiles_import, profiles_show};
use crate::error::Error;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Turn a download into hourly Parquet in UTC
    Import(Box<profiles_import::Arguments>),
    /// Summarise a file of time series
    Show(profiles_show::Arguments),
    /// Make up hourly load, solar and wind for the examples
    Generate(profiles_generate::Arguments),
}

pub fn execute(command: &Command) -> Result<Exit, Error> {
    match command {
        Command::Import(arguments) => profiles_import::execute(arguments),
        Command::Show(arguments) => profiles_show::execute(arguments),
        Command::Generate(arguments) => profiles_generate::execute(arguments),
    }
}
