//! Operates a finished plan: the one model, with the plan's builds decided.

mod outages;
mod replan;
mod seasons;
mod setting;
mod windows;

use std::path::Path;
use std::sync::Arc;
use std::time::Instant;

pub use replan::replan;

use crate::analysis::dispatched::{Dispatched, Knowledge, Operated, PlanFolder};
use crate::analysis::summary::Summary;
use crate::analysis::verify::Planned;
use crate::analysis::{number, value_and_limit};
use crate::error::{Error, Fault, both};
use crate::input::Loaded;
use crate::solution::Solution;
use crate::solve::{self, Options};
use crate::system::{Outcome, Sense, Status, System};
use outages::Sampling;
use windows::Windows;

/// How a plan is to be operated.
#[derive(Clone, Default)]
pub struct Request {
    /// On top of the plan's own.
    pub overrides: Vec<String>,
    /// Whether to keep the plan's periods, and not run through every step.
    pub own_hours: bool,
    /// The hours of a window, and of its lookahead. `None` is full foresight.
    pub windows: Option<(f64, f64)>,
    /// `PROFILE=FORECAST`.
    pub forecasts: Vec<String>,
    pub forecast_model: Option<String>,
    pub prices_policies: bool,
    pub samples: Option<usize>,
    pub seed: u64,
}

/// A dispatch whose input has been read and found sound.
pub struct Dispatch {
    pub loaded: Loaded,
    windows: Option<Windows>,
    sampling: Option<Sampling>,
    record: Dispatched,
}

impl Dispatch {
    pub fn new(folder: &Path, planned: &Planned, request: &Request) -> Result<Self, Error> {
        let mut loaded = setting::load(planned, request)?;
        let changes = planned.changes.iter();
        loaded.warnings.extend(changes.map(|change| format!("since the plan was made, {change}")));
        setting::decide(&mut loaded, planned, request.prices_policies)?;
        let windows = request.windows.map(|hours| Windows::new(&mut loaded, hours, request));
        let sampling = Sampling::new(&mut loaded, request).map_err(Error::from);
        let (windows, sampling) = both(windows.transpose(), sampling)?;
        let path =
            folder.canonicalize().map_err(|it| Fault::new(it.to_string()).in_file(folder))?;
        let capacities_sha256 = planned.capacities_sha256.clone();
        let assumed = &planned.summary.figures;
        let record = Dispatched {
            plan: PlanFolder { path, relative_path: None, capacities_sha256 },
            window_hours: request.windows.map(|hours| hours.0),
            lookahead_hours: request.windows.map(|hours| hours.1),
            forecasts: windows.iter().flat_map(|windows| windows.forecasts.clone()).collect(),
            prices_policies: policy_prices(&loaded.system).is_some(),
            comparison: vec![Operated::of(Knowledge::Plan, &planned.loaded.system, assumed, 0.0)],
            ..Dispatched::default()
        };
        Ok(Self { loaded, windows, sampling, record })
    }

    /// Operates with full foresight, and then with each lesser knowledge that was asked for. The
    /// result is the last operation, or the first that fails.
    pub fn run(mut self, options: &Options) -> Result<Solution, Error> {
        let start = Instant::now();
        let system = &self.loaded.system.clone();
        let foreseen = solve::solve(system, options)?;
        let (mut outcome, mut summary) = self.add(Knowledge::FullForesight, foreseen, options)?;
        if let (Some(windows), Some(plan)) = (self.windows.take(), &outcome.plan) {
            let targets = windows.targets(system, plan);
            let doubts = outcome.reasons.iter().map(|it| format!("with full foresight: {it}"));
            self.loaded.warnings.extend(doubts);
            for knowledge in windows.kinds() {
                let rolled = windows.roll(knowledge, &targets, options)?;
                (outcome, summary) = self.add(knowledge, rolled, options)?;
                if outcome.plan.is_none() {
                    break;
                }
            }
            summary
                .warnings
                .extend(outcome.plan.iter().flat_map(|it| windows::deficits(system, it)));
        }

        let mut record = self.record;
        if let Some(plan) = &outcome.plan {
            record.operating_cost = record.comparison.last().map(|own| own.operating_cost);
            record.cost_of_limited_foresight = record.extra_cost(Knowledge::Rolling);
            record.cost_of_forecast_error = record.extra_cost(Knowledge::Forecast);
            summary.warnings.extend(policy_warnings(system, &summary));
            if let Some(sampling) = &self.sampling {
                record.outages = sampling.run(system, plan, options, &mut summary)?;
            }
        }
        summary.seconds = start.elapsed().as_secs_f64();
        summary.dispatch = Some(record);
        Ok(Solution { loaded: Arc::new(self.loaded), plan: outcome.plan, summary })
    }

    /// Sums up an operation, and adds it to the comparison.
    fn add(
        &mut self,
        knowledge: Knowledge,
        mut outcome: Outcome,
        options: &Options,
    ) -> Result<(Outcome, Summary), Error> {
        let system = &self.loaded.system;
        let mut charges = 0.0;
        if let (Some(plan), Some(prices)) = (&mut outcome.plan, policy_prices(system)) {
            // The charges steered the operation, but are no cost; and the bound included them.
            for (policy, &price) in system.policies.iter().zip(prices).filter(|it| *it.1 != 0.0) {
                let (value, limit) = value_and_limit(system, plan, policy);
                let charge =
                    system.policy_charge(policy, price) * policy.probability(&system.timeline);
                plan.objective -= charge * value;
                charges += charge * (value - limit);
            }
            plan.bound = f64::NEG_INFINITY;
            for (index, _) in system.policies.iter().enumerate().filter(|it| !system.enforces(it.1))
            {
                plan.shadow_prices[index] = prices[index];
            }
        }
        if outcome.status == Status::Infeasible {
            outcome.reasons.extend(remedies(system, knowledge).map(str::to_owned));
        }
        let summary = Summary::new(&self.loaded, &outcome, options.gap, 0.0)?;
        if outcome.plan.is_some() {
            self.record.comparison.push(Operated::of(knowledge, system, &summary.figures, charges));
        }
        Ok((outcome, summary))
    }
}

fn policy_prices(system: &System) -> Option<&[f64]> {
    system.decided.as_ref()?.policy_prices.as_deref()
}

/// A price per MWh far above that of any generator.
fn last_resort(system: &System) -> f64 {
    let costs = system.generators.iter().map(|generator| {
        generator.operation.variable_cost.max()
            + generator.surcharge(&system.economics.co2_price).max()
    });
    1e3 * costs.fold(1.0, f64::max)
}

fn remedies(system: &System, knowledge: Knowledge) -> impl Iterator<Item = &'static str> {
    let remedies = [
        (
            knowledge == Knowledge::Rolling,
            "Full foresight can operate this plan, so a longer --lookahead-hours may help.",
        ),
        (
            knowledge == Knowledge::Forecast,
            "This is as the forecasts had it; windows that know what happens can operate this plan.",
        ),
        (
            system.economics.shedding_price().is_none(),
            "Load must be met, since it has no value. To count and price what goes unserved, add \
             --set economics.value_of_lost_load=PRICE.",
        ),
        (
            system.policies.iter().any(|it| system.enforces(it) && it.measure.can_be_priced()),
            "Policies are held as limits. To see by how much they are missed, add --policies price.",
        ),
        (
            !system.reserves.is_empty(),
            "Reserves are held in every step. To operate without one, add --set reserves.NAME=none.",
        ),
    ];
    remedies.into_iter().filter(|remedy| remedy.0).map(|remedy| remedy.1)
}

/// Policies that are missed, and those that are met while load goes unserved.
fn policy_warnings(system: &System, summary: &Summary) -> Vec<String> {
    let sheds =
        summary.figures.indicators.as_ref().is_some_and(|it| it.hours_with_unmet_load > 0.0);
    let warnings =
        system.policies.iter().zip(&summary.figures.policies).filter_map(|(policy, it)| {
            let (name, years) =
                (policy.title(), it.years.iter().map(i32::to_string).collect::<Vec<_>>());
            let (name, limit) = (format!("{name} in {}", years.join(", ")), it.limit?);
            let is_met = (it.value - limit).abs() <= 1e-5 * limit.abs().max(1.0);
            if system.enforces(policy) {
                return (is_met && sheds && policy.measure.can_be_priced()).then(|| {
                    format!("{name} binds while load is shed; if that is the cause, see --policies price")
                });
            }
            let is_within = match policy.sense {
                Sense::AtMost => it.value <= limit,
                Sense::AtLeast => it.value >= limit,
                Sense::Exactly => false,
            };
            let (value, limit) = (number(it.value, 1), number(limit, 1));
            (!is_met && !is_within).then(|| {
                format!("{name} is missed: {value} {}, against {} {limit}", it.unit, it.sense)
            })
        });
    warnings.collect()
}
