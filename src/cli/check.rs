//! `gridplan check`

use super::flags::Input;
use super::{Exit, console};
use crate::analysis::count;
use crate::error::Error;
use crate::solution::Scenario;
use crate::solve;

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    input: Input,
    /// Also write out the whole program, and count its variables and constraints
    #[arg(long)]
    model_size: bool,
}

pub fn execute(arguments: &Arguments) -> Result<Exit, Error> {
    let scenario = Scenario::load_with(&arguments.input.path, &arguments.input.overrides)?;
    console::warn(scenario.warnings());
    let system = &scenario.loaded.system;
    solve::check(system)?;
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
    if arguments.model_size {
        let sizes =
            solve::model_size(system)?.into_iter().zip(["variable", "constraint", "nonzero"]);
        let sizes: Vec<String> = sizes.map(|(amount, noun)| count(amount, noun)).collect();
        console::print(format!("Its program has {}", sizes.join(", ")))?;
    }
    Ok(Exit::Done)
}
