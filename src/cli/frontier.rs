//! `gridplan frontier`

use super::Exit;
use super::study::{ManySolves, Study};
use crate::error::Error;
use crate::studies::frontier;

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    study: Study,
    #[command(flatten)]
    solving: ManySolves,
}

pub fn execute(arguments: &Arguments) -> Result<Exit, Error> {
    let Arguments { study, solving } = arguments;
    study.run(frontier::load, |study| frontier::trace(&study, &solving.start()?))
}
