//! `gridplan profiles`

mod generate;
mod import;
mod show;

use super::Exit;
use crate::error::Error;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Turn a download into hourly Parquet in UTC
    Import(Box<import::Arguments>),
    /// Summarise a file of time series
    Show(show::Arguments),
    /// Make up hourly load, solar and wind for the examples
    Generate(generate::Arguments),
}

pub fn execute(command: &Command) -> Result<Exit, Error> {
    match command {
        Command::Import(arguments) => import::execute(arguments),
        Command::Show(arguments) => show::execute(arguments),
        Command::Generate(arguments) => generate::execute(arguments),
    }
}
