//! The estimates, the fit, and the scenario that reproduces the observations.

use serde::Serialize;

use crate::analysis::tables::Table;
use crate::analysis::{count, number};
use crate::error::Error;
use crate::input::study::Origin;
use crate::output::csv::Cell;
use crate::output::folder::Draft;
use crate::output::report::{Axis, Chart, Page};
use crate::output::scenario;
use crate::output::study::Findings;
use crate::system::System;

/// The calibrated scenario reproduces an observation if it is within this share of the potential.
const REPRODUCED: f64 = 1e-3;

#[derive(Serialize)]
pub struct Calibration {
    pub(super) estimates: Vec<Estimate>,
    #[serde(rename = "observations")]
    pub(super) points: Vec<Point>,
    /// The standard deviation of the residuals.
    #[serde(rename = "log_odds_error")]
    pub(super) noise: f64,
    #[serde(rename = "degrees_of_freedom")]
    pub(super) freedom: usize,
    #[serde(skip)]
    pub(super) system: System,
}

#[derive(Serialize)]
pub struct Estimate {
    pub technology: String,
    pub parameter: &'static str,
    pub estimate: f64,
    pub standard_error: f64,
}

#[derive(Serialize)]
pub struct Point {
    pub asset: String,
    pub technology: String,
    pub year: i32,
    pub potential_mw: f64,
    pub observed_mw: f64,
    /// With the estimates alone.
    pub fitted_mw: f64,
    /// What the calibrated scenario adds to the technology's mean preference.
    pub own_preference_per_mw: f64,
    pub reproduced_mw: f64,
}

impl Estimate {
    fn shown(&self) -> [String; 2] {
        let decimals = if self.parameter == "heterogeneity" { 4 } else { 0 };
        [self.estimate, self.standard_error].map(|value| number(value, decimals))
    }
}

impl Findings for Calibration {
    const STUDY: &str = "calibrate";
    const FILES: &[&str] = &["estimates.csv", "fit.csv", "calibrated"];

    fn warnings(&self) -> Vec<String> {
        let is_off =
            |it: &&Point| (it.reproduced_mw - it.observed_mw).abs() > REPRODUCED * it.potential_mw;
        let off = self.points.iter().filter(is_off).count();
        Vec::from_iter((off > 0).then(|| format!(
            "the calibrated scenario misses {} by more than 0.1 % of the potential, since an asset has one preference for all years; see reproduced_mw",
            count(off, "observation")
        )))
    }

    fn figures(&self) -> impl Serialize {
        self
    }

    fn tables(&self) -> Vec<Table> {
        let title = format!("Estimates, with {} of freedom", count(self.freedom, "degree"));
        let mut estimates =
            Table::new(title, &["Technology", "Parameter"], ["Estimate", "Standard error"]);
        self.estimates
            .iter()
            .for_each(|it| estimates.add(&[&it.technology, it.parameter], it.shown()));
        let columns = ["Potential", "Observed", "Fitted", "Reproduced", "Own preference per MW"];
        let mut fit = Table::new("Capacities, MW", &["Asset", "Year"], columns);
        for it in &self.points {
            let figures = [
                it.potential_mw,
                it.observed_mw,
                it.fitted_mw,
                it.reproduced_mw,
                it.own_preference_per_mw,
            ];
            fit.add(&[&it.asset, &it.year.to_string()], figures.map(|figure| number(figure, 0)));
        }
        vec![estimates, fit]
    }

    fn report(&self, origin: &Origin) -> String {
        let mut page = Page::new(&origin.name);
        for it in &self.estimates {
            let [estimate, error] = it.shown();
            page.say(format!(
                "The `{}` of {} is {estimate}, with a standard error of {error}.",
                it.parameter, it.technology
            ));
        }
        page.say(format!(
            "The estimates miss the log-odds of {} by {} on average. `calibrated/scenario.toml` adds a preference for each asset to close the rest.",
            count(self.points.len(), "observed share"), number(self.noise, 3)
        ));
        origin.warnings.iter().for_each(|warning| _ = page.note(warning));

        let percent = |it: &Point| {
            (100.0 * it.fitted_mw / it.potential_mw, 100.0 * it.observed_mw / it.potential_mw)
        };
        let shares = Chart::new("Shares of the potential", "Fitted, %", "Observed, %");
        let capacities = Chart::new("Capacities", Axis::power("Fitted"), Axis::power("Observed"));
        page.section("The fit")
            .figure(&self.against_diagonal(shares, percent))
            .figure(&self.against_diagonal(capacities, |it| (it.fitted_mw, it.observed_mw)));
        page.tables(&self.tables()).finish()
    }

    fn write_files(&self, draft: &Draft) -> Result<(), Error> {
        let estimates = self.estimates.iter().map(|it| -> [Cell; 4] {
            [
                it.technology.as_str().into(),
                it.parameter.into(),
                it.estimate.into(),
                it.standard_error.into(),
            ]
        });
        draft.csv(
            "estimates.csv",
            &["technology", "parameter", "estimate", "standard_error"],
            estimates,
        )?;
        let header = [
            "asset",
            "technology",
            "year",
            "potential_mw",
            "observed_mw",
            "fitted_mw",
            "own_preference_per_mw",
            "reproduced_mw",
        ];
        let points = self.points.iter().map(|it| {
            let figures = [
                it.year.into(),
                it.potential_mw,
                it.observed_mw,
                it.fitted_mw,
                it.own_preference_per_mw,
                it.reproduced_mw,
            ];
            [&it.asset, &it.technology]
                .map(|text| Cell::from(text.as_str()))
                .into_iter()
                .chain(figures.map(Cell::from))
        });
        draft.csv("fit.csv", &header, points)?;
        scenario::write(&self.system, &draft.place("calibrated")).map(drop)
    }
}

impl Calibration {
    fn against_diagonal(&self, mut chart: Chart, at: impl Fn(&Point) -> (f64, f64)) -> Chart {
        let top = self.points.iter().map(&at).fold(0.0, |top, (x, y)| x.max(y).max(top));
        chart.dashed("", [(0.0, 0.0), (top, top)]);
        for point in &self.points {
            chart.points(&point.technology, [at(point)]).label(&point.asset, at(point));
        }
        chart
    }
}
