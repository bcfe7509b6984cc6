//! `gridplan cofire`

use super::Exit;
use super::flags::{self, Limits};
use super::study::Study;
use crate::error::Error;
use crate::studies::cofire;

#[derive(clap::Args)]
#[command(mut_arg("time_limit", flags::for_the_whole_study))]
pub struct Arguments {
    #[command(flatten)]
    study: Study,
    #[command(flatten)]
    limits: Limits,
}

pub fn execute(arguments: &Arguments) -> Result<Exit, Error> {
    let Arguments { study, limits } = arguments;
    study.run(cofire::load, |study| cofire::trace(study, &limits.counting_solves(1e-4)?))
}
