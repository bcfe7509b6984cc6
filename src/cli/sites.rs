//! `gridplan sites`

use super::Exit;
use super::study::Study;
use crate::error::Error;
use crate::studies::siting;

pub fn execute(study: &Study) -> Result<Exit, Error> {
    study.run(siting::load, siting::find_sites)
}
