//! What the summary claims: its status and gap, the policies, the costs and every other figure.

use std::path::Path;

use serde::Serialize;
use serde_json::Value;

use super::{Check, Subject, Verification};
use crate::analysis::figures::Figures;
use crate::analysis::policies::value_and_limit;
use crate::analysis::stretch::stretches_of_year;
use crate::analysis::summary::{ROUNDING, Summary};
use crate::system::{Measure, Policy, Sense, Status};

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
    let scale = objective.abs().max(1.0);
    let gap = summary.bound.map_or(f64::INFINITY, |bound| (objective - bound) / scale);
    check.within(gap, (0.0, f64::INFINITY), 0.0, || "the gap from objective and bound".into());
    check.equal(summary.gap.unwrap_or(f64::INFINITY), gap, 1e-12, || "the gap".into());
    if summary.claims_optimum() {
        let rounding = ROUNDING * summary.figures.net_and_gross_cost().1.max(10.0) / scale;
        let target = summary.target_gap.unwrap_or(0.0);
        check.at_most(gap, target, rounding, || "the gap of an optimal result".into());
    }
}

pub fn check_policies(subject: &Subject, audit: &mut Verification) {
    let check = audit.family("policies");
    for policy in subject.system.policies.iter().filter(|it| subject.system.enforces(it)) {
        let (value, limit) = value_and_limit(subject.system, subject.plan, policy);
        let range = match policy.sense {
            Sense::AtMost => (f64::NEG_INFINITY, limit),
            Sense::AtLeast => (limit, f64::INFINITY),
            Sense::Exactly => (limit, limit),
        };
        let unit = policy.measure.unit(&subject.system.economics.currency);
        let what = || format!("policy {:?}, in {unit},", policy.name);
        check.within(value, range, policy_tolerance(subject, policy, value), what);
    }
}

/// What the noise in each MW amounts to in the policy's measure.
fn policy_tolerance(subject: &Subject, policy: &Policy, value: f64) -> f64 {
    let Subject { system, plan, tolerance } = *subject;
    let per_mw = |year: usize| match policy.measure {
        Measure::Capacity | Measure::CapacityMargin | Measure::BuildRate => 1.0,
        Measure::LossOfLoad => 0.0,
        Measure::CapitalOutlay => {
            let members = policy.members.iter();
            let expansions =
                members.filter_map(|&(id, _)| system.asset(id).capacity.expansion.as_ref());
            expansions.map(|expansion| expansion.capex.highest().abs()).fold(0.0, f64::max)
        }
        _ => {
            stretches_of_year(system, plan, year).map(|at| at.energy(&vec![1.0; at.steps()])).sum()
        }
    };
    let multiplier = policy.members.iter().map(|member| member.1.abs()).fold(1.0, f64::max);
    let per_mw: f64 = policy.years.iter().map(|&(year, weight)| weight.abs() * per_mw(year)).sum();
    tolerance * multiplier * per_mw + 1e-7 * value.abs()
}

pub fn check_figures(
    subject: &Subject,
    summary: &Summary,
    found: &Figures,
    audit: &mut Verification,
) {
    let mut figures = found.clone();
    // A result of an earlier version has fewer figures, and fewer kinds of cost.
    figures.economics = figures.economics.filter(|_| summary.figures.economics.is_some());
    let (total, gross) = figures.net_and_gross_cost();
    let check = audit.family("costs");
    let tolerance = 1e-9 * gross.max(1.0);
    check.equal(subject.plan.objective, total, tolerance, || "the objective".into());
    for (kind, &cost) in figures.costs.iter().flatten() {
        let claimed = summary.figures.costs.as_ref().and_then(|costs| costs.get(kind).copied());
        check.equal(claimed.unwrap_or(0.0), cost, tolerance, || format!("costs.{}", kind.key()));
    }
    let years = found.economics.iter().flat_map(|economics| &economics.years);
    let turnover = years.map(|year| year.market.consumer_payments.abs()).fold(gross, f64::max);
    let rounding = Rounding { noise_mw: found.noise_mw, money: 1e-11 * turnover };
    compare_stored("", &summary.figures, &figures, rounding, audit.family("summary figures"));
}

/// What a figure may miss by, beyond its last digits. Another version may add up in another order,
/// which shows in a small difference of large sums, such as a profit or a net import.
#[derive(Clone, Copy)]
pub struct Rounding {
    pub noise_mw: f64,
    pub money: f64,
}

impl Rounding {
    fn at(self, path: &str) -> f64 {
        const BALANCES: [&str; 5] =
            ["/profit", "/net_present_value", "/revenue", "/congestion_rent", "/instrument_income"];
        let is_surplus = path.contains("/welfare/") && !path.contains("_mw");
        if is_surplus || BALANCES.iter().any(|key| path.ends_with(key)) {
            self.money.max(1e-4 * self.noise_mw)
        } else if path.ends_with("/net_import_mwh") {
            self.noise_mw
        } else {
            1e-4 * self.noise_mw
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
