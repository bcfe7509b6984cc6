//! The estimates, the fit, and the scenario that reproduces the observations.

use std::path::Path;

use serde::Serialize;

use crate::analysis::tables::Table;
use crate::analysis::{count, number, significant};
use crate::error::Error;
use crate::input::study::Origin;
use crate::output::folder::Draft;
use crate::output::report::{Axis, Chart};
use crate::output::scenario;
use crate::output::study::Findings;
use crate::studies::shared::subfolders::keep_users_files;
use crate::studies::shared::{new_page, write_records};
use crate::system::System;

const ESTIMATES: &str = "estimates.csv";
const FIT: &str = "fit.csv";
const SCENARIO: &str = "calibrated";
/// A chart names this many of the points that lie farthest from its diagonal.
const NAMED_POINTS: usize = 3;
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
        [self.estimate, self.standard_error].map(significant)
    }
}

impl Findings for Calibration {
    const STUDY: &str = "calibrate";
    const FILES: &[&str] = &[ESTIMATES, FIT, SCENARIO];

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
        let mut page = new_page(&origin.name, origin);
        for it in &self.estimates {
            let [estimate, error] = it.shown();
            page.say(format!(
                "The `{}` of {} is {estimate}, with a standard error of {error}.",
                it.parameter, it.technology
            ));
        }
        page.say(format!(
            "The estimates miss the log-odds of {} with a standard deviation of {}. `calibrated/scenario.toml` adds a preference for each asset to close the rest.",
            count(self.points.len(), "observed share"), number(self.noise, 3)
        ));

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
        write_records(draft, ESTIMATES, &self.estimates)?;
        write_records(draft, FIT, &self.points)?;
        let earlier = draft.target.join(SCENARIO);
        scenario::write(&self.system, &draft.place(SCENARIO))?;
        // A table that the new scenario lacks would change it.
        let is_read = |file: &Path| {
            ["network", "profiles"].iter().any(|name| file.parent() == Some(&earlier.join(name)))
        };
        keep_users_files(draft, SCENARIO, &is_read)
    }
}

impl Calibration {
    fn against_diagonal(&self, mut chart: Chart, at: impl Fn(&Point) -> (f64, f64)) -> Chart {
        let top = self.points.iter().map(&at).fold(0.0, |top, (x, y)| x.max(y).max(top));
        chart.dashed("", [(0.0, 0.0), (top, top)]);
        for point in &self.points {
            chart.points(&point.technology, [at(point)]);
        }
        let miss = |point: &Point| (at(point).0 - at(point).1).abs();
        let mut worst: Vec<&Point> = self.points.iter().collect();
        worst.sort_by(|one, other| miss(other).total_cmp(&miss(one)));
        for point in worst.into_iter().take(NAMED_POINTS) {
            chart.label(&point.asset, at(point));
        }
        chart.caption("The points that the fit misses most are named.");
        chart
    }
}
