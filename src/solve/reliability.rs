//! A limit on the loss-of-load probability. A count of hours is not convex, so each such policy
//! becomes a floor on its members' firm capacity, and this finds the lowest floor that meets it.
//! The floor's shadow price is the capacity payment that brings the same plan about. Where no floor
//! will do, `shed_hours` has the last word.

use std::borrow::Cow;

use super::shed_hours::allowed_hours;
use crate::error::Error;
use crate::system::{
    Measure, Outcome, PRECISION, Plan, Policy, Sense, Status, System, peak_demand,
};
use gridplan_solvers::Control;

/// Floors are found to this share of the peak load.
const TOLERANCE: f64 = 20.0 * PRECISION;
/// A step is at most this many times the one before.
const GROWTH: f64 = 10.0;
/// Capacity that has not helped at this many times the peak load never will.
const HOPELESS: f64 = 100.0;
const MOST_TRIALS: usize = 60;

/// The system with floors of zero.
pub fn first_trial(system: &System) -> Cow<'_, System> {
    with_floors(system, &searches(system))
}

/// Calls `solve` once if there is no such policy.
pub fn meet(
    system: &System,
    control: &Control,
    mut solve: impl FnMut(&System, &[&Policy]) -> Result<Outcome, Error>,
) -> Result<Outcome, Error> {
    let mut searches = searches(system);
    let floors = |searches: &[Search]| searches.iter().map(|it| it.floor).collect::<Vec<_>>();
    let mut best: Option<(Vec<f64>, Outcome)> = None;
    let mut trials = 0;
    loop {
        let (tried, outcome) = (floors(&searches), solve(&with_floors(system, &searches), &[])?);
        trials += 1;
        let mut refusals = Vec::new();
        let without_plan = Outcome::new(outcome.method, &outcome.solver);
        if let Some(plan) = &outcome.plan {
            let unmet = searches.iter_mut().map(|it| it.learn(plan)).filter(|met| !met).count();
            refusals.extend(searches.iter().filter(|it| it.is_hopeless()).map(Search::refusal));
            if unmet == 0 {
                best = Some((tried, outcome));
            }
        } else if trials == 1 {
            return Ok(outcome);
        } else if outcome.status == Status::Infeasible {
            let shortened = searches.iter_mut().map(Search::step_back).filter(|it| *it).count();
            if shortened == 0 {
                refusals.extend(searches.iter().filter(|it| it.is_rising()).map(Search::refusal));
            }
        }

        if let Some((_, outcome)) = best.take_if(|(tried, _)| *tried == floors(&searches)) {
            return Ok(outcome);
        }
        if !refusals.is_empty() && best.is_none() {
            let policies: Vec<&Policy> = searches.iter().map(|search| search.policy).collect();
            let mut outcome = solve(&first_trial(system), &policies)?;
            match outcome.status {
                Status::Infeasible => outcome.reasons = refusals,
                _ => outcome.warnings.push(
                    "no capacity payment meets the limit on the loss-of-load probability, so the \
                     plan chooses the hours that may go short, and prices in the others can pass \
                     the value of lost load"
                        .into(),
                ),
            }
            return Ok(outcome);
        }
        if trials == MOST_TRIALS || control.should_stop() {
            let (mut outcome, found) = match best {
                Some((_, outcome)) => (outcome, "less capacity than this plan's may meet it"),
                None => (without_plan, "no plan has met it"),
            };
            outcome.reasons.push(format!(
                "The search for the loss-of-load probability stopped at trial {trials}; {found}."
            ));
            return Ok(Outcome { status: Status::Limit, ..outcome });
        }
    }
}

fn searches(system: &System) -> Vec<Search<'_>> {
    let peaks = (0..system.timeline.years.len()).map(|year| peak_demand(system, year).abs());
    let mut peak = None;
    let policies = system.policies.iter().enumerate();
    let policies = policies.filter(|(_, policy)| policy.measure == Measure::LossOfLoad);
    let policies = policies.filter(|(_, policy)| system.enforces(policy));
    let search = |(index, policy)| Search {
        system,
        index,
        policy,
        peak: *peak.get_or_insert_with(|| peaks.clone().fold(0.0, f64::max)),
        floor: 0.0,
        is_estimate: false,
        failure: None,
        enough: f64::INFINITY,
    };
    policies.map(search).collect()
}

fn with_floors<'a>(system: &'a System, searches: &[Search]) -> Cow<'a, System> {
    let mut system = Cow::Borrowed(system);
    for search in searches {
        let policy = &mut system.to_mut().policies[search.index];
        (policy.measure, policy.sense) = (Measure::Capacity, Sense::AtLeast);
        policy.limit = search.floor;
    }
    system
}

/// The floor of one policy in one year, between what has failed and what was enough.
struct Search<'a> {
    system: &'a System,
    index: usize,
    policy: &'a Policy,
    peak: f64,
    /// The MW to try next.
    floor: f64,
    /// Whether that was worked out from a shortfall, and so may be just right.
    is_estimate: bool,
    failure: Option<Failure>,
    enough: f64,
}

#[derive(Clone, Copy)]
struct Failure {
    firm_mw: f64,
    shortfall_mw: f64,
}

impl Search<'_> {
    /// Moves the floor, and says whether the plan meets the policy.
    fn learn(&mut self, plan: &Plan) -> bool {
        let capacities = &plan.years[self.year()].capacities;
        let firm_mw = self.policy.members.iter().map(|(id, by)| by * capacities[id].total).sum();
        let shortfall_mw = self.shortfall(plan);
        // Stricter than the count in results.
        let is_met = shortfall_mw <= 0.5 * PRECISION * self.peak;
        if is_met {
            self.lower(firm_mw);
        } else {
            self.raise(Failure { firm_mw, shortfall_mw });
        }
        is_met
    }

    /// The MW shed in the worst step that the allowed hours do not cover.
    fn shortfall(&self, plan: &Plan) -> f64 {
        let (timeline, year) = (&self.system.timeline, self.year());
        let mut steps = Vec::new();
        for (period, plan) in timeline.years[year].periods.iter().zip(&plan.years[year].periods) {
            for (step, row) in period.rows.clone().enumerate() {
                let shed: f64 = plan.shed.iter().map(|bus| bus[step]).sum();
                steps.push((shed, period.weight * timeline.energy_hours.at(row)));
            }
        }
        steps.sort_by(|one, other| other.0.total_cmp(&one.0));
        let mut allowed = allowed_hours(self.system, self.policy);
        let uncovered = steps.into_iter().find(|(_, hours)| {
            allowed -= hours;
            allowed < 0.0
        });
        uncovered.map_or(0.0, |(shed, _)| shed)
    }

    fn raise(&mut self, failure: Failure) {
        let (least, tolerance) = (self.least_step(failure), self.tolerance());
        // The secant through the last two failures.
        let step = self.failure.replace(failure).map_or(least, |earlier| {
            let added = failure.firm_mw - earlier.firm_mw;
            let gained = (earlier.shortfall_mw - failure.shortfall_mw).max(f64::MIN_POSITIVE);
            (added * (failure.shortfall_mw / gained).min(GROWTH)).max(least)
        });
        // Another year's floor has moved, and this one is no longer enough.
        if self.floor >= self.enough {
            self.enough = f64::INFINITY;
        }
        // Just past the last shortfall, every plan that the shadow price allows meets the policy.
        let estimate = failure.firm_mw + step + 0.5 * tolerance;
        self.propose(estimate, true);
    }

    fn lower(&mut self, firm_mw: f64) {
        self.enough = self.floor;
        let Some(failure) = self.failure else { return };
        let tolerance = self.tolerance();
        let probe = match self.is_estimate {
            // Whole units overshoot, so the smallest step may do as well.
            true if firm_mw > self.floor + tolerance => failure.firm_mw + tolerance,
            true => self.enough - tolerance,
            false => f64::INFINITY,
        };
        self.propose(probe, false);
    }

    /// Tries `floor` if it lies inside the bracket, and else the middle, until the bracket closes.
    fn propose(&mut self, floor: f64, is_estimate: bool) {
        let (failed, tolerance) = (self.failure.map_or(0.0, |it| it.firm_mw), self.tolerance());
        (self.floor, self.is_estimate) = if self.enough - failed <= 1.5 * tolerance {
            (self.enough, false)
        } else if floor < self.enough - 0.5 * tolerance {
            (floor, is_estimate)
        } else {
            (0.5 * (failed + self.enough), false)
        };
    }

    /// After a trial that could not be built: halves a step that was longer than it had to be.
    fn step_back(&mut self) -> bool {
        let Some(failure) = self.failure.filter(|_| self.is_rising()) else { return false };
        let least = failure.firm_mw + self.least_step(failure);
        let is_longer = self.floor > least;
        let is_near = self.floor - least < 64.0 * self.tolerance();
        self.floor = if is_near { least } else { 0.5 * (least + self.floor) };
        is_longer
    }

    /// One MW more of any member sheds at most one MW less.
    fn least_step(&self, failure: Failure) -> f64 {
        failure.shortfall_mw * self.credits().fold(f64::INFINITY, f64::min)
    }

    fn is_rising(&self) -> bool {
        self.enough.is_infinite()
    }

    fn is_hopeless(&self) -> bool {
        let most = HOPELESS * self.peak * self.credits().fold(0.0, f64::max);
        self.is_rising() && self.failure.is_some_and(|failure| failure.firm_mw > most)
    }

    fn refusal(&self) -> String {
        let Failure { firm_mw, shortfall_mw } =
            self.failure.expect("a floor rises only after a failure");
        let cause = match self.is_hopeless() {
            true => "the cheapest of its members are built without end, and that does not help"
                .to_owned(),
            false => format!(
                "its members cannot grow from {firm_mw:.1} firm MW by enough to cover a shortage \
                 of {shortfall_mw:.1} MW"
            ),
        };
        let year = self.system.timeline.years[self.year()].label;
        format!("In {year}, policy \"{}\" cannot be met by any plan: {cause}.", self.policy.name)
    }

    fn credits(&self) -> impl Iterator<Item = f64> {
        self.policy.members.iter().map(|&(_, credit)| credit)
    }

    fn tolerance(&self) -> f64 {
        TOLERANCE * self.peak
    }

    fn year(&self) -> usize {
        self.policy.years[0].0
    }
}
