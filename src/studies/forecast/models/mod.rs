//! The models. Each learns from a split's training hours, and forecasts a week from each midnight.

pub mod ensemble;
mod linear;
mod lstm;
mod network;
pub mod sarima;
mod trees;

use std::array::from_fn;
use std::fmt;

use clap::ValueEnum;
use serde::Serialize;

use super::features::Outlook;
use super::split::Split;
use super::{DAY, Settings, WEEK};
use crate::error::Error;

/// A value for each lead, from the hour that starts at the midnight of issue.
pub type Week = [f64; WEEK];

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum Model {
    PersistenceDay,
    PersistenceWeek,
    Sarima,
    Linear,
    #[value(alias = "forest")]
    RandomForest,
    #[value(alias = "boosting")]
    GradientBoosting,
    Lstm,
    Ensemble,
}

impl Model {
    pub fn is_persistence(self) -> bool {
        matches!(self, Self::PersistenceDay | Self::PersistenceWeek)
    }
}

impl fmt::Display for Model {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(self.to_possible_value().ok_or(fmt::Error)?.get_name())
    }
}

/// One model's forecasts, in the unit of the input.
pub struct Forecasts {
    pub model: Model,
    /// One for each issue.
    pub weeks: Vec<Week>,
    pub sarima: Option<sarima::Sarima>,
}

/// Fits a model other than the ensemble, and issues its forecasts.
pub fn forecast(
    model: Model,
    split: &Split,
    issues: &[usize],
    settings: &Settings,
) -> Result<Forecasts, Error> {
    let outlooks: Vec<Outlook> = issues.iter().map(|&issue| Outlook::new(split, issue)).collect();
    let repeat = |hours: usize| {
        let week = |&issue: &usize| from_fn(|lead| split.values[issue - hours + lead % hours]);
        issues.iter().map(week).collect()
    };
    let unscale = |anomalies: Vec<Week>| {
        let week = |(anomalies, issue): (Week, &usize)| {
            from_fn(|lead| split.target.value(issue + lead, anomalies[lead]))
        };
        anomalies.into_iter().zip(issues).map(week).collect()
    };
    let mut sarima = None;
    let mut weeks: Vec<Week> = match model {
        Model::PersistenceDay => repeat(DAY),
        Model::PersistenceWeek => repeat(WEEK),
        Model::Sarima => {
            let fitted = sarima::Sarima::fit(&split.values[..split.end], settings.sarima_order)?;
            sarima.insert(fitted).forecast(split.values, issues)
        }
        Model::Linear => unscale(linear::forecast(split, &outlooks)),
        Model::RandomForest => unscale(trees::forest(split, &outlooks, settings.seed)?),
        Model::GradientBoosting => unscale(trees::boosting(split, &outlooks, settings.seed)?),
        Model::Lstm => unscale(lstm::forecast(split, &outlooks, settings.seed)),
        Model::Ensemble => unreachable!("the ensemble is made of the other models' forecasts"),
    };
    if weeks.iter().flatten().any(|value| !value.is_finite()) {
        return Err(Error::Solver(format!("the model {model} diverged")));
    }
    if !model.is_persistence() {
        let limit = split.limiter();
        for (week, &issue) in weeks.iter_mut().zip(issues) {
            *week = from_fn(|lead| limit(issue, lead, week[lead]));
        }
    }
    Ok(Forecasts { model, weeks, sarima })
}

/// What was known at each training midnight that has the hour of this lead in training too.
fn training_outlooks<'a>(split: &'a Split, lead: usize) -> Vec<Outlook<'a>> {
    split.training_issues(lead).into_iter().map(|issue| Outlook::new(split, issue)).collect()
}
