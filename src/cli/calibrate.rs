//! `gridplan calibrate`

use super::study::Study;
use super::{Exit, progress};
use crate::error::Error;
use crate::studies::calibration;

pub fn execute(study: &Study) -> Result<Exit, Error> {
    study.run(calibration::load, |study| {
        let _spinner = progress::bar(0, "{spinner} fitting, {elapsed}");
        calibration::estimate(study)
    })
}
