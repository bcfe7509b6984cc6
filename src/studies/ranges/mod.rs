//! Near-optimal ranges: the least and the most capacity of a group of assets among all plans that
//! cost at most a given share more than the cheapest, beside what the choice model builds.

mod findings;
mod groups;

use std::path::Path;
use std::sync::Arc;

use super::shared::variants::{self, Solves, Variants};
use crate::error::{Error, Fault};
use crate::input::foreign::name_of;
use crate::input::study::Origin;
use crate::input::{self, Loaded};
use crate::solution::Solution;
use crate::solve::limits::{Allowance, Curve, Resolution};
use crate::system::{InvestmentModel, Status, System, peak_demand};
use groups::Group;

/// An end is found to within this share of itself, or of the next two, whichever is most.
const PRECISION: f64 = 1e-4;
const PRECISION_OF_PEAK: f64 = 1e-6;
const PRECISION_OF_UNIT: f64 = 1e-3;
/// Capacity without a ceiling is tried up to this many times the peak demand.
const FARTHEST: f64 = 1e3;

/// The ranges that are asked for.
pub struct Question {
    pub within_percent: f64,
    pub technologies: Vec<String>,
    pub buses: Vec<String>,
    /// By default the last.
    pub year: Option<i32>,
}

pub struct Study {
    least_cost: Loaded,
    /// If the choice model covers any asset.
    choice: Option<Loaded>,
    within_percent: f64,
    /// An index into the timeline's years.
    year: usize,
    groups: Vec<Group>,
}

pub struct Found {
    within_percent: f64,
    year: i32,
    least_cost: Arc<Solution>,
    choice: Option<Arc<Solution>>,
    /// None without a least-cost plan.
    ranges: Vec<Range>,
    solves: usize,
}

struct Range {
    group: Group,
    least: End,
    most: End,
}

struct End {
    mw: f64,
    /// No plan within the budget lies beyond this. Infinite if the search met no end.
    bound_mw: f64,
    status: Status,
    plan: Arc<Solution>,
}

pub fn load(
    input: &Path,
    overrides: &[String],
    question: &Question,
) -> Result<(Origin, Study), Error> {
    let given = input::load(input, overrides)?;
    let system = &given.system;
    let mut faults: Vec<Fault> = variants::check_optimal(&given).err().into_iter().collect();
    let year = groups::year(system, question.year).map_err(|fault| faults.push(fault));
    let year = year.unwrap_or_default();
    let groups = groups::groups(system, question, year, &mut faults);
    if !faults.is_empty() {
        return Err(Error::Input(faults));
    }
    let mut origin = Origin {
        name: if system.name.is_empty() { name_of(input) } else { system.name.clone() },
        notes: vec![system.note.clone()],
        input: input.to_owned(),
        overrides: overrides.to_vec(),
        sources: given.sources.clone(),
        warnings: given.warnings.clone(),
    };

    let under = |model: &str| {
        input::load(input, &[overrides, &[format!("investment.model={model}")]].concat())
    };
    let is_varied =
        System { investment_model: InvestmentModel::Choice, ..system.clone() }.has_choice();
    let (least_cost, choice) = if system.investment_model == InvestmentModel::Choice {
        (under("least-cost")?, is_varied.then(|| given.clone()))
    } else {
        let choice = is_varied.then(|| under("choice")).transpose().unwrap_or_else(|error| {
            origin.warnings.push(format!("there is no choice plan to compare with: {error}"));
            None
        });
        (given.clone(), choice)
    };
    Ok((
        origin,
        Study { least_cost, choice, within_percent: question.within_percent, year, groups },
    ))
}

pub fn explore(study: Study, solves: &Solves) -> Result<Found, Error> {
    let Study { least_cost: base, choice, within_percent, year, groups } = study;
    let mut found = Found {
        within_percent,
        year: base.system.timeline.years[year].label,
        least_cost: solves.solve(base.clone())?,
        choice: None,
        ranges: Vec::new(),
        solves: 1,
    };
    let Some(budget) = found.budget() else { return Ok(found) };
    found.choice = choice.map(|choice| solves.solve(choice)).transpose()?;
    found.solves += usize::from(found.choice.is_some());

    let peak = peak_demand(&base.system, year).max(1.0);
    for group in groups {
        let measure = |solution: &Solution| group.installed(solution, found.year);
        let ceiling = match group.ceiling_mw.is_finite() {
            true => group.ceiling_mw,
            false => measure(&found.least_cost) + FARTHEST * peak,
        };
        let mut end = |sign: f64, edge: f64| -> Result<End, Error> {
            let policy = group.policy(found.year);
            let limited =
                Variants { base: &base, solves, policy, unit: "mw", sign, measure: &measure };
            let free = limited.read(found.least_cost.clone(), f64::INFINITY, 0.0).sample;
            let free = free.expect("a plan gave the budget");
            let resolution = Resolution {
                edge: sign * edge,
                stride: peak / 4.0,
                absolute: (PRECISION_OF_PEAK * peak)
                    .max(PRECISION_OF_UNIT * group.smallest_unit_mw),
                relative: PRECISION,
            };
            let mut curve = Curve::new(&limited, &solves.control, &free);
            let crossing = curve.cross(&Allowance::at_most(budget), &resolution, [&free])?;
            found.solves += curve.solves();
            let bound_mw = sign * crossing.bound + 0.0;
            Ok(End {
                mw: sign * crossing.sample.trial.amount + 0.0,
                bound_mw: if bound_mw < ceiling {
                    bound_mw
                } else {
                    bound_mw.max(group.ceiling_mw)
                },
                status: crossing.status,
                plan: crossing.sample.plan,
            })
        };
        let (least, most) = (end(1.0, group.floor_mw)?, end(-1.0, ceiling)?);
        found.ranges.push(Range { group, least, most });
    }
    Ok(found)
}

impl Found {
    /// The most that a plan may cost.
    fn budget(&self) -> Option<f64> {
        self.least_cost.objective().map(|least| least + least.abs() * self.within_percent / 100.0)
    }
}
