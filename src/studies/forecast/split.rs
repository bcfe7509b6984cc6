//! The split into training and later hours, and the scaling, that all models share.
//!
//! A column y becomes anomalies a = (y − u) / σ. Its usual course u is a regression on the calendar
//! for each hour of the day, and σ is the deviation from that. Both come from training hours alone.

use super::calendar::Hour;
use super::ridge::Ridge;
use super::series::Series;
use super::{DAY, WEEK};

/// How far a model may look back. The first forecast that it learns from is issued after these.
pub const MEMORY: usize = 4 * WEEK;
/// With fewer training hours, waves through the year cannot be told from drift.
const HOURS_FOR_SEASONS: usize = 50 * WEEK;
const PENALTY: f64 = 0.7;

pub struct Split<'a> {
    /// From the first value to a week past the last.
    pub hours: &'a [Hour],
    /// The hours before this one are for training.
    pub end: usize,
    pub values: &'a [f64],
    pub target: Scaled,
    pub weather: Vec<Scaled>,
    pub weather_forecasts: Vec<Scaled>,
}

pub struct Scaled {
    /// For every hour. Past a column's end they are zero.
    pub anomalies: Vec<f64>,
    /// The usual course, less the training mean, in training standard deviations.
    pub shape: Vec<f64>,
    usual: Vec<f64>,
    spread: f64,
}

impl<'a> Split<'a> {
    pub fn new(series: &'a Series, hours: &'a [Hour], end: usize) -> Self {
        let terms: Vec<_> = hours.iter().map(|hour| hour.terms(end >= HOURS_FOR_SEASONS)).collect();
        let scale = |values: &Vec<f64>| Scaled::new(values, end, hours, &terms);
        Self {
            hours,
            end,
            values: &series.values,
            target: scale(&series.values),
            weather: series.weather.iter().map(scale).collect(),
            weather_forecasts: series.weather_forecasts.iter().map(scale).collect(),
        }
    }

    /// The midnights to learn from for a lead, counted from 0: its hour is still a training hour.
    pub fn training_issues(&self, lead: usize) -> Vec<usize> {
        midnights(self.hours, MEMORY..self.end - lead)
    }

    /// Keeps a forecast to what the profile can do. One that never went below 0 in training stays
    /// above, one within 0 and 1 stays within, and an hour that was 0 for two weeks stays 0.
    pub fn limiter(&self) -> impl Fn(usize, usize, f64) -> f64 {
        let all = |test: fn(&f64) -> bool| self.values[..self.end].iter().all(test);
        let lowest = if all(|&value| value >= 0.0) { 0.0 } else { f64::MIN };
        let highest = if all(|value| (0.0..=1.0).contains(value)) { 1.0 } else { f64::MAX };
        move |issue, lead, forecast| {
            let is_night = same_hours(&self.values[..issue], lead).take(14).all(|it| it == 0.0);
            if is_night { 0.0 } else { forecast.clamp(lowest, highest) }
        }
    }
}

impl Scaled {
    fn new(values: &[f64], end: usize, hours: &[Hour], terms: &[Vec<f64>]) -> Self {
        let training = &values[..end];
        let fit = |of_day| {
            let own = (0..end).filter(|&at| hours[at].of_day == of_day);
            let (rows, targets): (Vec<_>, Vec<_>) =
                own.map(|at| (terms[at].clone(), training[at])).unzip();
            Ridge::fit(&rows, &targets, PENALTY)
        };
        let fits: Vec<Ridge> = (0..DAY).map(fit).collect();
        let usual: Vec<f64> =
            hours.iter().zip(terms).map(|(hour, terms)| fits[hour.of_day].predict(terms)).collect();

        let centre = mean(training);
        // What is left of a constant column is rounding, which must not be magnified.
        let least = (1e-9 * centre.abs()).max(1e-12);
        let deviation = |from: &dyn Fn(usize) -> f64| {
            let squares = (0..end).map(|at| (training[at] - from(at)).powi(2));
            (squares.sum::<f64>() / end as f64).sqrt().max(least)
        };
        let (whole, spread) = (deviation(&|_| centre), deviation(&|at| usual[at]));
        let mut anomalies: Vec<f64> =
            values.iter().zip(&usual).map(|(value, usual)| (value - usual) / spread).collect();
        anomalies.resize(hours.len(), 0.0);
        let shape = usual.iter().map(|usual| (usual - centre) / whole).collect();
        Self { anomalies, shape, usual, spread }
    }

    /// The value, in the column's unit, that has this anomaly in that hour.
    pub fn value(&self, hour: usize, anomaly: f64) -> f64 {
        self.usual[hour] + self.spread * anomaly
    }
}

/// The hours among these that begin a local day.
pub fn midnights(hours: &[Hour], among: std::ops::Range<usize>) -> Vec<usize> {
    among.filter(|&at| hours[at].date > hours[at - 1].date).collect()
}

/// The values at the same time of day as the hour `lead` after `past`, the latest first.
pub fn same_hours(past: &[f64], lead: usize) -> impl Iterator<Item = f64> + Clone {
    past.iter().rev().skip(DAY - 1 - lead % DAY).step_by(DAY).copied()
}

pub fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}
