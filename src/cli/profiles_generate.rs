//! `gridplan profiles generate`

use std::path::PathBuf;

use super::{Exit, console};
use crate::error::Error;
use crate::output::generated;

#[derive(clap::Args)]
pub struct Arguments {
    /// The folder for load.parquet, solar.parquet and wind.parquet
    #[arg(long, value_name = "DIR", default_value = "profiles/germany-generated")]
    out: PathBuf,
    /// The same seed gives the same weather
    #[arg(long, default_value_t = 2015)]
    seed: u64,
    /// How many calendar years, from 2015
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u16).range(1..=100))]
    years: u16,
}

pub fn execute(arguments: &Arguments) -> Result<Exit, Error> {
    generated::write(&arguments.out, arguments.seed, arguments.years)?;
    console::note(format!("wrote generated profiles to {}", arguments.out.display()));
    Ok(Exit::Done)
}
