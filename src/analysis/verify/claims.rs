//! What the summary claims: its status and gap, the policies, the costs and every other figure.

use std::path::Path;

use serde::Serialize;
use serde_json::Value;

use super::{Check, Subject, Verification};
use crate::analysis::figures::Figures;
use crate::analysis::summary::{ROUNDING, Summary};
use crate::system::{PRECISION, Status, System, hours_of_year};

pub fn check_status(folder: &Path, summary: &Summary, audit: &mut Verification) {
    let check = audit.family("status and gap");
    let status = summary.status.name();
    let Some(objective) = summary.objective else {
        let has_figures = summary.figures.costs.is_some() || folder.join("capacities.csv").exists();
        check.require(summary.status != Status::Optimal && !has_figures, || {
            format!("the result is {status} and has no objective, yet claims a plan")
        });
        return;
    };
    check.require(matches!(summary.status, Status::Optimal | Status::Limit), || {
        format!("the result is {status}, yet has an objective")
    });
    let scale = objective.abs().max(summary.gap_floor).max(f64::MIN_POSITIVE);
    let gap = summary.bound.map_or(f64::INFINITY, |bound| (objective - bound) / scale);
    check.within(gap, (0.0, f64::INFINITY), 0.0, || "the gap from objective and bound".into());
    check.equal(summary.gap.unwrap_or(f64::INFINITY), gap, 1e-12, || "the gap".into());
    if summary.claims_optimum() {
        let rounding = ROUNDING * summary.figures.net_and_gross_cost().1.max(scale) / scale;
        let target = summary.target_gap.unwrap_or(0.0);
        check.at_most(gap, target, rounding, || "the gap of an optimal result".into());
    }
}

pub fn check_figures(
    subject: &Subject,
    summary: &Summary,
    (found, rounding): (&Figures, Rounding),
    audit: &mut Verification,
) {
    let mut figures = found.clone();
    // A result of an earlier version has fewer figures, and fewer kinds of cost.
    figures.economics = figures.economics.filter(|_| summary.figures.economics.is_some());
    for year in figures.years.iter_mut().filter(|_| !summary.figures.has_carriers()) {
        year.by_carrier = None;
        year.regions.iter_mut().for_each(|bus| (bus.carrier, bus.region) = (None, None));
    }
    let (total, gross) = figures.net_and_gross_cost();
    let check = audit.family("costs");
    let tolerance = 1e-9 * gross;
    check.equal(subject.plan.objective, total, tolerance, || "the objective".into());
    for (kind, &cost) in figures.costs.iter().flatten() {
        let claimed = summary.figures.costs.as_ref().and_then(|costs| costs.get(kind).copied());
        check.equal(claimed.unwrap_or(0.0), cost, tolerance, || format!("costs.{}", kind.key()));
    }
    compare_stored("", &summary.figures, &figures, rounding, audit.family("summary figures"));
}

/// What a figure may miss by, beyond its last digits. Another version may add up in another order,
/// which shows in a small difference of large sums, such as a profit or a net import.
#[derive(Clone, Copy)]
pub struct Rounding {
    noise_mw: f64,
    /// What the system's peak comes to in a year.
    year_mwh: f64,
    pub money: f64,
}

impl Rounding {
    /// The share of a large sum that its order of addition can change.
    const SHARE: f64 = 1e-11;

    pub fn of(system: &System, figures: &Figures) -> Self {
        let years = figures.economics.iter().flat_map(|economics| &economics.years);
        let payments = years.map(|year| year.market.consumer_payments.abs());
        let money = Self::SHARE * payments.fold(figures.net_and_gross_cost().1, f64::max);
        let year_mwh = figures.noise_mw / PRECISION * hours_of_year(system, 0);
        Self { noise_mw: figures.noise_mw, year_mwh, money }
    }

    /// For the figure of this path, whose names tell its unit.
    pub fn at(self, path: &str) -> f64 {
        let has = |words: &[&str]| words.iter().any(|word| path.contains(word));
        if path.ends_with("/net_import_mwh") {
            self.noise_mw.max(Self::SHARE * self.year_mwh)
        } else if has(&["per_mw"]) {
            self.money / self.year_mwh
        } else if has(&["_mw", "emissions_t", "/policies/"]) {
            Self::SHARE * self.year_mwh
        } else if has(&["share", "hours", "probability"]) {
            Self::SHARE
        } else {
            self.money
        }
    }
}

/// Compares all that is stored of two values, to within rounding. `path` is their place in the summary.
pub fn compare_stored<T: Serialize>(
    path: &str,
    claimed: &T,
    found: &T,
    rounding: Rounding,
    check: &mut Check,
) {
    match (serde_json::to_value(claimed), serde_json::to_value(found)) {
        (Ok(claimed), Ok(found)) => compare(path, &claimed, &found, rounding, check),
        (Err(error), _) | (_, Err(error)) => check.fail(error),
    }
}

fn compare(path: &str, claimed: &Value, found: &Value, rounding: Rounding, check: &mut Check) {
    match (claimed, found) {
        (Value::Object(claimed), Value::Object(found)) => {
            let extra = claimed.keys().filter(|key| !found.contains_key(*key));
            // A cost of zero is left out.
            let zero = Value::from(0.0);
            for key in found.keys().chain(extra) {
                let [claimed, found] =
                    [claimed, found].map(|object| object.get(key).unwrap_or(&zero));
                compare(&format!("{path}/{key}"), claimed, found, rounding, check);
            }
        }
        (Value::Array(claimed), Value::Array(found)) if claimed.len() == found.len() => {
            for (index, (claimed, found)) in claimed.iter().zip(found).enumerate() {
                compare(&format!("{path}/{index}"), claimed, found, rounding, check);
            }
        }
        _ => match claimed.as_f64().zip(found.as_f64()) {
            Some((claimed, found)) => {
                let tolerance = 1e-9 * found.abs() + rounding.at(path);
                check.equal(claimed, found, tolerance, || format!("the summary's {path}"));
            }
            None => check.require(claimed == found, || {
                format!("the summary's {path} differs from the tables")
            }),
        },
    }
}
