//! `gridplan ranges`

use super::Exit;
use super::flags::{self, Input, Solving};
use super::study::Delivery;
use crate::error::Error;
use crate::input::foreign::name_of;
use crate::studies::ranges::{self, Question};

#[derive(clap::Args)]
#[command(mut_arg("time_limit", flags::for_the_whole_study))]
pub struct Arguments {
    #[command(flatten)]
    input: Input,
    /// How much more than the least cost a plan may cost
    #[arg(long, value_name = "PERCENT", value_parser = percent, allow_negative_numbers = true)]
    within_percent: f64,
    /// A range for this technology; with --bus, at each bus [default: all that can be built]
    #[arg(long = "technology", value_name = "NAME")]
    technologies: Vec<String>,
    /// A range for the generators and stores at this bus
    #[arg(long = "bus", value_name = "NAME")]
    buses: Vec<String>,
    /// The model year whose capacity counts [default: the last]
    #[arg(long)]
    year: Option<i32>,
    #[command(flatten)]
    delivery: Delivery,
    #[command(flatten)]
    solving: Solving,
}

fn percent(text: &str) -> Result<f64, &'static str> {
    let percent = text.trim_end_matches(['%', ' ']).parse().ok();
    percent.filter(|&it| it > 0.0 && it <= 1e4).ok_or("give a number above 0, such as 2 for 2 %")
}

pub fn execute(arguments: &Arguments) -> Result<Exit, Error> {
    let Arguments { input, solving, delivery, .. } = arguments;
    let question = Question {
        within_percent: arguments.within_percent,
        technologies: arguments.technologies.clone(),
        buses: arguments.buses.clone(),
        year: arguments.year,
    };
    delivery.run(
        &format!("{}-ranges", name_of(&input.path)),
        || ranges::load(&input.path, &input.overrides, &question),
        |study| ranges::explore(study, &solving.for_many()?),
    )
}
