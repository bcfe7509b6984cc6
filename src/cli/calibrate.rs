//! `gridplan calibrate`

use super::Exit;
use super::study::Study;
use crate::error::Error;
use crate::studies::calibration;

pub fn execute(study: &Study) -> Result<Exit, Error> {
    study.run(calibration::load, calibration::estimate)
}
