//! `gridplan ranges`

use std::path::PathBuf;

use super::Exit;
use super::study::{Delivery, ManySolves};
use crate::error::Error;
use crate::input::foreign::name_of;
use crate::studies::ranges::{self, Question};

#[derive(clap::Args)]
pub struct Arguments {
    /// A scenario file, a PyPSA folder or .nc file, or a MATPOWER .m file
    #[arg(value_name = "INPUT")]
    input: PathBuf,
    /// How much more than the least cost a plan may cost
    #[arg(long, value_name = "X", value_parser = percent, allow_negative_numbers = true)]
    within_percent: f64,
    /// A range for this technology; with --bus, at each bus [default: all that can be built]
    #[arg(long = "technology", value_name = "T")]
    technologies: Vec<String>,
    /// A range for the generators and stores at this bus
    #[arg(long = "bus", value_name = "B")]
    buses: Vec<String>,
    /// The model year whose capacity counts [default: the last]
    #[arg(long)]
    year: Option<i32>,
    /// Override a key of the scenario file, such as economics.co2_price=150
    #[arg(long = "set", value_name = "KEY=VALUE")]
    overrides: Vec<String>,
    #[command(flatten)]
    solving: ManySolves,
    #[command(flatten)]
    delivery: Delivery,
}

fn percent(text: &str) -> Result<f64, &'static str> {
    let percent = text.trim_end_matches(['%', ' ']).parse().ok();
    percent.filter(|&it| it > 0.0 && it <= 1e4).ok_or("give a number above 0, such as 2 for 2 %")
}

pub fn execute(arguments: &Arguments) -> Result<Exit, Error> {
    let Arguments { input, overrides, solving, delivery, .. } = arguments;
    let question = Question {
        within_percent: arguments.within_percent,
        technologies: arguments.technologies.clone(),
        buses: arguments.buses.clone(),
        year: arguments.year,
    };
    delivery.run(
        &format!("{}-ranges", name_of(input)),
        || ranges::load(input, overrides, &question),
        |study| ranges::explore(study, &solving.start()?),
    )
}
