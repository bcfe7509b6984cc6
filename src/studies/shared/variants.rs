//! A scenario under one more limit. The limit is an override like any other, so that `verify` can
//! check each plan.

use std::sync::Arc;
use std::time::Instant;

use toml::{Table, Value};

use crate::error::{Error, Fault};
use crate::input::Loaded;
use crate::solution::{Scenario, Solution};
use crate::solve::Options;
use crate::solve::limits::{Answer, Limited, Sample, Trial};
use crate::system::{Foresight, Measure};
use gridplan_solvers::Control;

/// How the solves of one study run. The time limit is that of all together.
pub struct Solves {
    pub options: Options,
    pub control: Control,
}

pub struct Variants<'a> {
    pub base: &'a Loaded,
    pub solves: &'a Solves,
    /// The policy's keys, without the one for its limit.
    pub policy: Table,
    pub unit: &'static str,
    /// 1 for a ceiling; −1 for a floor, whose limits and amounts are then negative.
    pub sign: f64,
    /// What the policy counts.
    pub measure: &'a dyn Fn(&Solution) -> f64,
}

impl Solves {
    pub fn solve(&self, loaded: Loaded) -> Result<Arc<Solution>, Error> {
        let time_limit = self.control.deadline.map(|end| end.duration_since(Instant::now()));
        let interrupt = self.control.interrupt.clone();
        let options = Options { time_limit, interrupt, ..self.options.clone() };
        Scenario { loaded: Arc::new(loaded) }.solve(&options).map(Arc::new)
    }
}

impl Variants<'_> {
    pub fn under(&self, limit: f64) -> Result<Loaded, Error> {
        let mut name = "study-limit".to_owned();
        while self.base.system.policies.iter().any(|policy| policy.name == name) {
            name.push('_');
        }
        let mut policy = self.policy.clone();
        let key = format!("{}_{}", if self.sign > 0.0 { "max" } else { "min" }, self.unit);
        policy.insert(key, (self.sign * limit + 0.0).into());
        self.base.with_policy(format!("policies.{name}={}", Value::Table(policy)))
    }

    /// What a solution says, given the limit under which it was found.
    pub fn read(&self, solution: Arc<Solution>, limit: f64, price: f64) -> Answer<Arc<Solution>> {
        let summary = &solution.summary;
        let sample = summary.objective.map(|cost| Sample {
            trial: Trial {
                limit,
                amount: self.sign * (self.measure)(&solution),
                cost,
                bound: summary.bound.unwrap_or(f64::NEG_INFINITY),
                price,
            },
            is_convex: !summary.has_whole_numbers,
            gap: summary.target_gap.unwrap_or_default(),
            plan: solution.clone(),
        });
        Answer { status: summary.status, sample, reasons: summary.reasons.clone() }
    }
}

impl Limited for Variants<'_> {
    type Plan = Arc<Solution>;

    fn cheapest(&self, limit: f64) -> Result<Answer<Self::Plan>, Error> {
        if limit.is_infinite() {
            return Ok(self.read(self.solves.solve(self.base.clone())?, limit, 0.0));
        }
        let loaded = self.under(limit)?;
        // The price of a policy within one year is in that year's money.
        let present_value = match loaded.system.policies.last().map(|policy| &policy.years[..]) {
            Some(&[(year, weight)]) => loaded.system.timeline.years[year].weight / weight,
            _ => 1.0,
        };
        let solution = self.solves.solve(loaded)?;
        let price = solution.summary.figures.policies.last().map_or(0.0, |it| it.shadow_price);
        Ok(self.read(solution, limit, price * present_value))
    }
}

/// The search needs true optima. Any other plan can become cheaper under a limit.
pub fn check_optimal(loaded: &Loaded) -> Result<(), Fault> {
    let system = &loaded.system;
    let fault = |key: &str, message| Fault::new(message).in_file(&loaded.input).in_column(key);
    if system.foresight == Foresight::Myopic && system.timeline.years.len() > 1 {
        let message = "a myopic plan is not the least cost over all years; use \"perfect\"";
        return Err(fault("horizon.foresight", message));
    }
    match system.policies.iter().find(|policy| policy.measure == Measure::LossOfLoad) {
        Some(policy) => Err(fault(
            &format!("policies.{}", policy.name),
            "a limit on hours gives no proven least cost; use unserved-energy or capacity-margin",
        )),
        None => Ok(()),
    }
}
