//! `gridplan frontier`

use super::Exit;
use super::flags::{self, Solving};
use super::study::Study;
use crate::error::Error;
use crate::studies::frontier;

#[derive(clap::Args)]
#[command(mut_arg("time_limit", flags::for_the_whole_study))]
pub struct Arguments {
    #[command(flatten)]
    study: Study,
    #[command(flatten)]
    solving: Solving,
}

pub fn execute(arguments: &Arguments) -> Result<Exit, Error> {
    let Arguments { study, solving } = arguments;
    study.run(frontier::load, |study| frontier::trace(&study, &solving.for_many()?))
}
