//! A system's plan: one program for all years, or one after another for a myopic plan.

use std::sync::Arc;

use super::journal::Journal;
use super::{diagnosis, memory, shed_hours, stop_cause, uniqueness};
use crate::error::Error;
use crate::system::{Foresight, Method, Outcome, Plan, Policy, Status, System};
use gridplan_model::Model;
use gridplan_program::{Scaled, Solution, Unsolved};
use gridplan_solvers::{CLOSED_GAP, Control, Selector};

/// The years so far.
struct Years<'a> {
    system: &'a System,
    journal: &'a Arc<Journal>,
    selector: &'a mut Selector,
    outcome: Outcome,
    plan: Plan,
    /// The sum of the programs' objectives without their signs.
    gross: f64,
}

/// A status without a plan, and its reasons.
type NoPlan = (Status, Vec<String>);

/// The loss-of-load policies `by_hours` are added to the system's own.
pub fn solve(
    system: &System,
    by_hours: &[&Policy],
    journal: &Arc<Journal>,
    selector: &mut Selector,
) -> Result<Outcome, Error> {
    let (mut outcome, net_share) = Years::new(system, journal, selector).solve(by_hours, 1.0)?;
    // Myopic years may each meet the gap while their sum, in which gains offset costs, does not.
    let is_wide = |plan: &Plan| plan.gap() > target_gap(plan, journal);
    let is_offset = outcome.status == Status::Optimal && net_share < 1.0;
    if is_offset && outcome.plan.as_ref().is_some_and(is_wide) {
        journal.write("the years offset each other, so each is solved to a narrower gap");
        let (again, _) = Years::new(system, journal, selector).solve(by_hours, 0.5 * net_share)?;
        if again.plan.is_some() {
            outcome = again;
        }
    }
    if let Some(plan) = outcome.plan.as_ref().filter(|plan| is_wide(plan))
        && outcome.reasons.is_empty()
    {
        let (gap, target) = (plan.gap(), target_gap(plan, journal));
        let reason = format!("The proven gap is {gap:.1e}, wider than the {target:.1e} asked for.");
        (outcome.status, outcome.reasons) = (Status::Limit, vec![reason]);
    }
    Ok(outcome)
}

fn target_gap(plan: &Plan, journal: &Arc<Journal>) -> f64 {
    journal.control(plan.has_whole_numbers).gap.max(CLOSED_GAP)
}

impl<'a> Years<'a> {
    fn new(system: &'a System, journal: &'a Arc<Journal>, selector: &'a mut Selector) -> Self {
        let plan = Plan { shadow_prices: vec![0.0; system.policies.len()], ..Plan::default() };
        let outcome = Outcome::new(Method::Direct, "");
        Self { system, journal, selector, outcome, plan, gross: 0.0 }
    }

    /// Solves each program to this share of the gap. Also returns the objective's share of `gross`.
    fn solve(mut self, by_hours: &[&Policy], gap_share: f64) -> Result<(Outcome, f64), Error> {
        let years = self.system.timeline.years.len();
        while self.plan.years.len() < years {
            let is_myopic = self.system.foresight == Foresight::Myopic;
            let end = if is_myopic { self.plan.years.len() + 1 } else { years };
            let mut model = Model::new(self.system, &self.plan.years, end)?;
            let is_now =
                |policy: &&&Policy| (self.plan.years.len()..end).contains(&policy.years[0].0);
            by_hours.iter().filter(is_now).for_each(|policy| shed_hours::add(&mut model, policy));
            let solved = self.add(&mut model, gap_share)?;
            if self.selector.is_decomposed() {
                self.outcome.method = Method::Decomposed;
            }
            if let Err((status, reasons)) = solved {
                return Ok((Outcome { status, reasons, ..self.outcome }, 1.0));
            }
        }
        let net_share = self.plan.objective.abs() / self.gross;
        Ok((Outcome { plan: Some(self.plan), ..self.outcome }, net_share.min(1.0)))
    }

    fn add(&mut self, model: &mut Model, gap_share: f64) -> Result<Result<(), NoPlan>, Error> {
        let mut control = self.journal.control(model.program.has_integers());
        control.gap *= gap_share;
        let (scaled, mut solution) = match self.secure(model, &control)? {
            Ok(solved) => solved,
            Err(no_plan) => return Ok(Err(no_plan)),
        };
        if self.system.risk.is_some() {
            model.settle_risk(&mut solution.primal);
            solution.objective = model.program.objective(&solution.primal);
        }
        if solution.stopped {
            self.fall_short(format!("{}; this is the best plan so far.", stop_cause(&control)));
        }
        self.outcome.solver = solution.algorithm.to_owned();
        self.read_shadow_prices(model, &solution, &control);
        self.gross += solution.objective.abs();
        self.plan.objective += solution.objective;
        self.plan.bound += solution.bound;
        self.plan.gap_floor += scaled.gap_floor() * scaled.money;
        self.plan.has_whole_numbers |= model.program.has_integers();
        let (Solution { primal, dual, relaxed_dual, .. }, model) = (&solution, &*model);
        let read = || {
            self.plan.duals.extend(model.read_duals(primal, dual));
            if let Some(dual) = relaxed_dual {
                self.plan.relaxed_duals.extend(model.read_all_duals(primal, dual));
            }
            self.plan.years.extend(model.read_years(primal, dual));
        };
        let warn = || (!solution.stopped).then(|| uniqueness::warnings(model, &solution));
        let ((), warnings) = rayon::join(read, warn);
        self.outcome.warnings.extend(warnings.into_iter().flatten());
        Ok(Ok(()))
    }

    /// Solves, and adds the limits after outages that the solution breaks, until it breaks none.
    fn secure(
        &mut self,
        model: &mut Model,
        control: &Control,
    ) -> Result<Result<(Scaled, Solution), NoPlan>, Error> {
        loop {
            let scaled = Scaled::new(&model.program);
            let solution = match self.select(model, &scaled, control)? {
                Ok(solution) => solution,
                Err(no_plan) => return Ok(Err(no_plan)),
            };
            self.outcome.iterations += solution.iterations;
            let broken = model.broken_limits(&solution.primal);
            if broken.is_empty() {
                return Ok(Ok((scaled, solution)));
            } else if control.should_stop() {
                let reason =
                    format!("{} before a plan withstood every outage.", stop_cause(control));
                return Ok(Err((Status::Limit, vec![reason])));
            }
            self.journal.write(&format!("adding {} limits after outages", broken.len()));
            model.add_limits(&broken);
        }
    }

    /// No solver's word that there is no optimum is passed on: the diagnosis must find the cause.
    fn select(
        &mut self,
        model: &Model,
        scaled: &Scaled,
        control: &Control,
    ) -> Result<Result<Solution, NoPlan>, Error> {
        let mut diagnosed = None;
        let attempt = self.selector.solve(scaled, control, &mut || {
            diagnosed = diagnosis::diagnose(model, scaled, control);
            diagnosed.is_some()
        });
        let cause = match (attempt, diagnosed) {
            (Ok(solution), _) => return Ok(Ok(solution)),
            (_, Some(no_plan)) => return Ok(Err(no_plan)),
            (Err(Unsolved::TooLarge(bytes)), _) => return Err(memory::refusal(bytes, control)),
            (Err(Unsolved::Stopped), _) => {
                format!("{} before a feasible plan was found.", stop_cause(control))
            }
            (Err(Unsolved::NoOptimum | Unsolved::Failed(_)), _) => {
                let records = self.selector.records().iter();
                let tried: Vec<_> =
                    records.map(|it| format!("{} {}", it.algorithm(), it.outcome)).collect();
                format!(
                    "No algorithm found a plan, and the case is not infeasible or unbounded as far \
                     as can be shown: {}.",
                    tried.join("; ")
                )
            }
        };
        Ok(Err((Status::Limit, vec![format!("{cause} {}", self.journal.how_far())])))
    }

    fn fall_short(&mut self, reason: String) {
        self.outcome.status = Status::Limit;
        if !self.outcome.reasons.contains(&reason) {
            self.outcome.reasons.push(reason);
        }
    }

    /// With whole numbers fixed, the duals of limits on investment mean nothing: those come from
    /// the continuous relaxation.
    fn read_shadow_prices(&mut self, model: &Model, solution: &Solution, control: &Control) {
        let mut prices = model.read_shadow_prices(&solution.dual);
        let needs_relaxation = |&index: &usize| {
            model.program.has_integers()
                && prices[index].is_some()
                && self.system.policies[index].measure.limits_investment()
        };
        let of_relaxation: Vec<usize> = (0..prices.len()).filter(needs_relaxation).collect();
        if !of_relaxation.is_empty() {
            let control = control.overtime().silent(control.price_gap());
            match gridplan_solvers::solve(&model.program.relaxed(), &control) {
                Ok(relaxed) if !relaxed.stopped => {
                    let relaxed = model.read_shadow_prices(&relaxed.dual);
                    of_relaxation.into_iter().for_each(|index| prices[index] = relaxed[index]);
                }
                _ => self.fall_short(
                    "The continuous relaxation was not solved, so the shadow prices of limits on \
                     investment mean nothing."
                        .into(),
                ),
            }
        }
        for (kept, price) in self.plan.shadow_prices.iter_mut().zip(prices) {
            *kept = price.unwrap_or(*kept);
        }
    }
}
