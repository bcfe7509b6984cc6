//! `gridplan screening`

use super::{Exit, study};
use crate::error::Error;
use crate::studies::screening;

pub fn execute(arguments: &study::Study) -> Result<Exit, Error> {
    arguments.run(screening::load, |study| Ok(screening::screen(study)))
}
