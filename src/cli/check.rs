//! `gridplan check`

use std::path::PathBuf;

use super::{Exit, console};
use crate::analysis::count;
use crate::error::Error;
use crate::solution::Scenario;

#[derive(clap::Args)]
pub struct Arguments {
    /// A scenario file, a PyPSA folder or .nc file, or a MATPOWER .m file
    input: PathBuf,
    /// Override a key of the scenario file
    #[arg(long = "set", value_name = "KEY=VALUE")]
    overrides: Vec<String>,
}

pub fn execute(arguments: &Arguments) -> Result<Exit, Error> {
    let scenario = Scenario::load_with(&arguments.input, &arguments.overrides)?;
    console::warn(scenario.warnings());
    let system = &scenario.loaded.system;
    let periods = system.timeline.years.iter().flat_map(|year| &year.periods);
    let parts = [
        (system.buses.len(), "bus"),
        (system.loads.len(), "load"),
        (system.generators.len(), "generator"),
        (system.storage.len(), "store"),
        (system.lines.len(), "line"),
        (system.links.len(), "link"),
        (system.policies.len(), "policy"),
        (system.timeline.years.len(), "year"),
        (periods.map(|period| period.rows.len()).sum(), "step"),
    ];
    let present = parts.iter().filter(|(amount, _)| *amount > 0);
    let parts: Vec<String> = present.map(|&(amount, noun)| count(amount, noun)).collect();
    let name = console::printable(scenario.name());
    console::print(format!("{name} is valid: {}", parts.join(", ")))?;
    Ok(Exit::Done)
}
