//! Errors of forecasts against what happened.

use std::ops::Range;

use serde::Serialize;

use super::models::{Forecasts, Model};

pub const HORIZONS: [usize; 4] = [24, 48, 72, 168];

#[derive(Clone, Copy, Serialize)]
pub struct Score {
    pub model: Model,
    horizon_hours: usize,
    pub mae: f64,
    pub rmse: f64,
    /// Of the mean of the actual values that were scored; none unless that is positive.
    pub mae_percent: Option<f64>,
    pub rmse_percent: Option<f64>,
    /// The mean of forecast less actual.
    bias: f64,
    hours_scored: usize,
}

impl Score {
    /// Over all issues and these leads, counted from 0, as far as `values` reach.
    pub fn of(
        forecasts: &Forecasts,
        issues: &[usize],
        values: &[f64],
        leads: Range<usize>,
    ) -> Self {
        let pairs = forecasts.weeks.iter().zip(issues).flat_map(|(week, &issue)| {
            week.iter().zip(&values[issue..]).take(leads.end).skip(leads.start)
        });
        let hours_scored = pairs.clone().count();
        let mean = |of: fn(f64, f64) -> f64| {
            let terms = pairs.clone().map(|(forecast, &actual)| of(forecast - actual, actual));
            terms.sum::<f64>() / hours_scored as f64
        };
        let (mae, rmse) = (mean(|error, _| error.abs()), mean(|error, _| error * error).sqrt());
        let level = mean(|_, actual| actual);
        let [mae_percent, rmse_percent] =
            [mae, rmse].map(|it| (level > 0.0).then(|| 100.0 * it / level));
        let (model, bias) = (forecasts.model, mean(|error, _| error));
        let horizon_hours = leads.end;
        Self { model, horizon_hours, mae, rmse, mae_percent, rmse_percent, bias, hours_scored }
    }
}
