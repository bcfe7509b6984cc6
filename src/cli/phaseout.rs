//! `gridplan phaseout`

use super::flags::{self, Limits};
use super::study::Study;
use super::{Exit, progress};
use crate::error::Error;
use crate::studies::phaseout;

#[derive(clap::Args)]
#[command(mut_arg("time_limit", flags::for_the_whole_study))]
#[command(mut_arg("gap", |gap| gap.help("The relative gap to prove [default: 1e-4, or 1e-6 per assignment]")))]
pub struct Arguments {
    #[command(flatten)]
    study: Study,
    #[command(flatten)]
    limits: Limits,
}

pub fn execute(arguments: &Arguments) -> Result<Exit, Error> {
    arguments.study.run(phaseout::load, |study| {
        let points = study.technologies.len() * study.max_open.len();
        let bar = progress::bar(points as u64, "[{bar:30}] {pos}/{len} points settled, {elapsed}");
        let control = arguments.limits.control(study.default_gap())?;
        phaseout::sweep(study, &control, |settled| {
            bar.iter().for_each(|bar| bar.set_position(settled as u64));
        })
    })
}
