//! `gridplan profiles generate`

use std::path::PathBuf;

use crate::cli::{Exit, console};
use crate::error::Error;
use crate::output::generated;
use crate::synthetic::Country;

#[derive(clap::Args)]
pub struct Arguments {
    /// Whose regions, load and yields to imitate
    #[arg(long, value_enum, default_value = "germany")]
    country: Country,
    /// The folder for the Parquet files [default: profiles/COUNTRY-generated]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// The same seed gives the same weather
    #[arg(long, value_name = "N", default_value_t = 2015)]
    seed: u64,
    /// How many calendar years, from 2015
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u16).range(1..=100))]
    years: u16,
}

pub fn execute(arguments: &Arguments) -> Result<Exit, Error> {
    let usual = || format!("profiles/{:?}-generated", arguments.country).to_lowercase().into();
    let out = arguments.out.clone().unwrap_or_else(usual);
    generated::write(&out, arguments.country, arguments.seed, arguments.years)?;
    console::note(format!("wrote generated profiles to {}", out.display()));
    Ok(Exit::Done)
}
