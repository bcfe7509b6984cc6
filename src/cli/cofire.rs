//! `gridplan cofire`

use super::Exit;
use super::study::{Limits, Study};
use crate::error::Error;
use crate::studies::cofire;

#[derive(clap::Args)]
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
