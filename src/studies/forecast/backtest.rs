//! Fits the models once, and issues a forecast at each midnight from the test date on.

use chrono::NaiveDate;
use clap::ValueEnum;
use rayon::prelude::*;

use super::calendar::{Calendar, Hour};
use super::models::{self, Forecasts, Model, ensemble};
use super::series::Series;
use super::split::{MEMORY, Split, midnights};
use super::{DAY, Outcome, Study, WEEK};
use crate::analysis::count;
use crate::error::{Error, Fault};
use crate::input::import::HOUR;

/// Four weeks to look back on, and four to learn from.
const LEAST_TRAINING_DAYS: usize = 2 * MEMORY / DAY;
const MOST_VALIDATION_DAYS: usize = 365;

/// The hours that a series and its forecasts cover, and where they are split.
pub struct Timing {
    pub hours: Vec<Hour>,
    /// Every midnight from the test date to the end of the data.
    pub issues: Vec<usize>,
    /// The midnights of the last quarter of training, on which the ensemble is weighed.
    pub validation: Vec<usize>,
}

impl Timing {
    pub fn new(series: &Series, calendar: &Calendar, date: NaiveDate) -> Result<Self, Fault> {
        let known = series.values.len();
        let hour = |at: usize| calendar.hour(series.start + at as i64 * HOUR);
        let hours: Vec<Hour> = (0..known + WEEK).map(hour).collect();
        let (first, last) = (hours[0].date, hours[known - 1].date);
        let end = hours.partition_point(|hour| hour.date < date);
        let least = count(LEAST_TRAINING_DAYS, "day");
        if !(first..=last).contains(&date) {
            return Err(Fault::new(format!(
                "--test-from {date} is outside the data, which runs from {first} to {last}; give a \
                 date within it that leaves {least} of history before it"
            )));
        }
        if (date - first).num_days() < LEAST_TRAINING_DAYS as i64 {
            return Err(Fault::new(format!(
                "--test-from {date} leaves too little history: {} since {first}, where training \
                 needs {least}; give a later date, or a file of earlier data",
                count((date - first).num_days() as usize, "day")
            )));
        }
        let held_back = (end / 4).min(MOST_VALIDATION_DAYS * DAY);
        let validation = midnights(&hours, end - held_back..end);
        Ok(Self { issues: midnights(&hours, end..known + 1), validation, hours })
    }
}

impl Study {
    /// Calls `fitted` after each fit.
    pub fn run(self, fitted: &(dyn Fn() + Sync)) -> Result<Outcome, Error> {
        let Self { settings, series, timing } = &self;
        let (members, has_ensemble) = self.members();
        let forecast_from = |issues: &[usize]| -> Result<Vec<Forecasts>, Error> {
            let split = Split::new(series, &timing.hours, issues[0]);
            let forecast =
                |&model| models::forecast(model, &split, issues, settings).inspect(|_| fitted());
            members.par_iter().with_max_len(1).map(forecast).collect()
        };
        let (tested, validated) = rayon::join(
            || forecast_from(&timing.issues),
            || has_ensemble.then(|| forecast_from(&timing.validation)),
        );
        let training = &series.values[..timing.issues[0]];
        let weigh = |members: Vec<_>| ensemble::weigh(&members, &timing.validation, training);
        let (mut forecasts, weights) = (tested?, validated.transpose()?.map(weigh));
        forecasts.extend(weights.as_ref().map(|weights| ensemble::combine(&forecasts, weights)));
        Ok(Outcome { study: self, forecasts, weights })
    }

    /// How often [`run`](Self::run) fits a model.
    pub fn fits(&self) -> usize {
        let (members, has_ensemble) = self.members();
        members.len() * if has_ensemble { 2 } else { 1 }
    }

    /// The models other than the ensemble, and whether that is wanted. Alone, it calls for all.
    fn members(&self) -> (Vec<Model>, bool) {
        let named = &self.settings.models;
        let is_all = named.iter().all(|&model| model == Model::Ensemble);
        let mut members = Model::value_variants().to_vec();
        members.retain(|model| is_all || named.contains(model));
        let has_ensemble = members.pop_if(|last| *last == Model::Ensemble).is_some();
        (members, has_ensemble)
    }
}
