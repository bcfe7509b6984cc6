//! A back-test's figures, for the terminal and for `summary.json`.

use indexmap::IndexMap;
use serde::Serialize;
use serde_json::json;

use super::models::{Forecasts, Model, ensemble};
use super::scores::{HORIZONS, Score};
use super::{Study, WEEK, files, report};
use crate::analysis::tables::Table;
use crate::analysis::{count, number};
use crate::error::Error;
use crate::input::study::Origin;
use crate::output::folder::Draft;
use crate::output::study::Findings;

pub struct Outcome {
    pub(super) study: Study,
    /// In the order of [`Model`].
    pub(super) forecasts: Vec<Forecasts>,
    pub(super) weights: Option<ensemble::Weights>,
}

impl Outcome {
    pub(super) fn score(&self, forecasts: &Forecasts, leads: std::ops::Range<usize>) -> Score {
        Score::of(forecasts, &self.study.timing.issues, &self.study.series.values, leads)
    }

    pub(super) fn scores(&self) -> Vec<Score> {
        let by_horizon = |forecasts| HORIZONS.map(|hours| self.score(forecasts, 0..hours));
        self.forecasts.iter().flat_map(by_horizon).collect()
    }

    pub(super) fn unit(&self) -> &str {
        match self.study.series.unit.as_deref() {
            // As a column's name such as `load_mw` spells it.
            Some("mw") => "MW",
            unit => unit.unwrap_or("the input's unit"),
        }
    }

    /// Each member of the ensemble, with its weight on each day ahead.
    pub(super) fn weights(&self) -> IndexMap<Model, Vec<f64>> {
        let Some(by_day) = &self.weights else { return IndexMap::new() };
        let of = |member: usize| by_day.iter().map(|weights| weights[member]).collect();
        (0..by_day[0].len()).map(|member| (self.forecasts[member].model, of(member))).collect()
    }

    /// As shares of the mean where there is a positive one.
    fn error_table(&self, title: &str, pick: fn(&Score) -> (f64, Option<f64>)) -> Table {
        let scores = self.scores();
        let in_percent = scores.iter().all(|score| score.mae_percent.is_some());
        let title = format!("{title}, {}", if in_percent { "% of the mean" } else { self.unit() });
        let mut table = Table::new(title, &["model"], HORIZONS.map(|hours| format!("{hours} h")));
        for scores in scores.chunks(HORIZONS.len()) {
            let cells = scores.iter().map(|score| match pick(score) {
                (_, Some(percent)) if in_percent => number(percent, 2),
                (error, _) => number(error, 3),
            });
            table.add(&[&scores[0].model.to_string()], cells);
        }
        table
    }
}

impl Findings for Outcome {
    const STUDY: &str = "forecast";
    const FILES: &[&str] = &[files::SCORES, files::FORECASTS];

    fn warnings(&self) -> Vec<String> {
        let Study { settings, series, timing } = &self.study;
        let tested = series.values.len() - timing.issues[0];
        let is_short = (tested < WEEK).then(|| {
            let hours = count(tested, "hour");
            format!("the data ends {hours} after --test-from, so no longer lead is scored")
        });
        let knows_ahead = (!settings.weather_forecasts.is_empty()).then(|| {
            format!(
                "every forecast is told the coming week of {}; unless that was known at the \
                 time, the scores are too good",
                settings.weather_forecasts.join(", ")
            )
        });
        is_short.into_iter().chain(knows_ahead).collect()
    }

    fn figures(&self) -> impl Serialize {
        let Study { settings, series, timing } = &self.study;
        json!({
            "column": settings.column,
            "unit": series.unit,
            "timezone": settings.zone.to_string(),
            "holidays": settings.holidays.as_ref().map(|name| name.to_string_lossy()),
            "latitude": settings.place.map(|place| place.0),
            "longitude": settings.place.map(|place| place.1),
            "weather": settings.weather,
            "weather_forecasts": settings.weather_forecasts,
            "seed": settings.seed,
            "test_from": settings.test_from,
            "training_hours": timing.issues[0],
            "test_hours": series.values.len() - timing.issues[0],
            "forecasts_issued": timing.issues.len(),
            "scores": self.scores(),
            "sarima": self.forecasts.iter().find_map(|forecasts| forecasts.sarima.as_ref()),
            "ensemble_weights": self.weights(),
        })
    }

    fn tables(&self) -> Vec<Table> {
        vec![
            self.error_table("Mean absolute error", |score| (score.mae, score.mae_percent)),
            self.error_table("Root mean square error", |score| (score.rmse, score.rmse_percent)),
        ]
    }

    fn report(&self, origin: &Origin) -> String {
        report::page(self, origin)
    }

    fn write_files(&self, draft: &Draft) -> Result<(), Error> {
        files::write(self, draft)
    }
}
