//! Strategies from a system to its plan.

mod adequacy;
mod diagnosis;
pub mod limits;
mod options;
mod reliability;
mod rolling;
mod strategy;

use std::sync::Arc;
use std::time::Instant;

pub use adequacy::Adequacy;
pub use options::{Options, Progress, Solver};
pub use rolling::{Cycle, Rolling, roll};

use crate::error::{Error, Fault};
use crate::system::{Foresight, Method, Outcome, Plan, Status, System};
use gridplan_model::Model;
use gridplan_program::Solution;
use gridplan_solvers::Control;
use strategy::{NoPlan, Strategy};

const DEFAULT_GAP: f64 = 1e-6;
const DEFAULT_WHOLE_NUMBER_GAP: f64 = 1e-4;

/// Plans the system. An infeasible or unbounded case is an outcome, not an error.
pub fn solve(system: &System, options: &Options) -> Result<Outcome, Error> {
    let deadline = options.deadline();
    let stopper = control(options, deadline, false);
    let mut outcome =
        reliability::meet(system, &stopper, |system| solve_years(system, options, deadline))?;
    if let Some(plan) = &mut outcome.plan {
        let gap = control(options, deadline, plan.has_whole_numbers).gap;
        gridplan_verify::prove(system, plan, gap, 1.0);
    }
    Ok(outcome)
}

fn solve_years(
    system: &System,
    options: &Options,
    deadline: Option<Instant>,
) -> Result<Outcome, Error> {
    let years = system.timeline.years.len();
    let mut plan = Plan { shadow_prices: vec![0.0; system.policies.len()], ..Plan::default() };
    let mut outcome = Outcome {
        status: Status::Optimal,
        method: Method::Direct,
        solver: String::new(),
        iterations: 0,
        plan: None,
        reasons: vec![],
    };
    while plan.years.len() < years {
        let end = if system.foresight == Foresight::Myopic { plan.years.len() + 1 } else { years };
        let model = Model::new(system, &plan.years, end)?;
        let control = control(options, deadline, model.program.has_integers());
        let strategy = Strategy::new(&model.program, options);
        outcome.method = strategy.first;
        let (method, mut solution) = match strategy.solve(&model, &control) {
            Ok(solved) => solved,
            Err(NoPlan::Failed(why)) => return Err(Error::Solver(why)),
            Err(NoPlan::Stopped) => {
                let reasons =
                    vec![format!("{} before a feasible plan was found.", stop_cause(&control))];
                return Ok(Outcome { status: Status::Limit, reasons, ..outcome });
            }
            Err(NoPlan::Diagnosed(status, reasons)) => {
                return Ok(Outcome { status, reasons, ..outcome });
            }
        };
        gridplan_solvers::tidy(&model.program, &mut solution);
        if system.risk.is_some() {
            model.settle_risk(&mut solution.primal);
            solution.objective = model.program.objective(&solution.primal);
        }
        if let Some(reason) = shortfall(&solution, &control) {
            outcome.status = Status::Limit;
            outcome.reasons.push(reason);
        }
        outcome.method = method;
        outcome.solver = solution.algorithm.to_owned();
        outcome.iterations += solution.iterations;
        read_shadow_prices(&mut plan, system, &model, &solution, &strategy)?;
        plan.objective += solution.objective;
        plan.bound += solution.bound;
        plan.has_whole_numbers |= model.program.has_integers();
        plan.duals.extend(model.read_duals(&solution.primal, &solution.dual));
        plan.years.extend(model.read_years(&solution.primal, &solution.dual));
    }
    Ok(Outcome { plan: Some(plan), ..outcome })
}

/// Finds the faults that show only once the model is written.
pub fn check(system: &System) -> Result<(), Error> {
    Ok(Model::whole(&reliability::first_trial(system)).map(drop)?)
}

/// The variables, constraints and nonzeros of the whole program, as a general solver gets it.
pub fn model_size(system: &System) -> Result<[usize; 3], Error> {
    let flat = Model::whole(&reliability::first_trial(system))?.program.flatten();
    Ok([flat.columns.len(), flat.limits.len(), flat.rows().map(|row| row.terms.len()).sum()])
}

/// Writes the whole program in free MPS format.
pub fn write_mps(system: &System, out: &mut dyn std::io::Write) -> Result<(), Error> {
    if system.foresight == Foresight::Myopic && system.timeline.years.len() > 1 {
        let message =
            "a myopic plan is one program a year, and MPS holds only one; use perfect foresight";
        return Err(Fault::new(message).in_column("horizon.foresight").into());
    }
    let model = Model::whole(system)?;
    if !model.program.top.entropies.is_empty() {
        let message = "MPS has no exponential cones; use --set investment.model=least-cost";
        return Err(Fault::new(message).in_column("investment.model").into());
    }
    gridplan_program::write_mps(&model.program, out)
        .map_err(|source| Error::Write { path: "the MPS file".into(), source })
}

fn control(options: &Options, deadline: Option<Instant>, has_integers: bool) -> Control {
    let gap =
        options.gap.unwrap_or(if has_integers { DEFAULT_WHOLE_NUMBER_GAP } else { DEFAULT_GAP });
    let mut control =
        Control { gap, deadline, interrupt: options.interrupt.clone(), observer: None };
    if let Some(on_progress) = options.on_progress.clone() {
        control.observer = Some(Arc::new(move |stage, iteration, reached| {
            on_progress(Progress { stage, iteration, gap: reached, target_gap: gap });
        }));
    }
    control
}

/// Why a solution does not count as optimal, if it does not.
fn shortfall(solution: &Solution, control: &Control) -> Option<String> {
    // No solver closes a gap further than this, and a request for zero is met by it.
    const ROUNDING: f64 = 1e-9;
    if solution.stopped {
        Some(format!("{}; this is the best plan so far.", stop_cause(control)))
    } else {
        let (gap, target) = (solution.gap(), control.gap);
        (gap > target.max(ROUNDING))
            .then(|| format!("The proven gap is {gap:.1e}, wider than the {target:.1e} asked for."))
    }
}

fn stop_cause(control: &Control) -> &'static str {
    match control.deadline {
        Some(deadline) if Instant::now() >= deadline => "The time limit was reached",
        _ => "The run was interrupted",
    }
}

/// With whole numbers fixed, the duals of limits on investment mean nothing: those come from the
/// continuous relaxation.
fn read_shadow_prices(
    plan: &mut Plan,
    system: &System,
    model: &Model,
    solution: &Solution,
    strategy: &Strategy,
) -> Result<(), Error> {
    let prices = model.read_shadow_prices(&solution.dual);
    let needs_relaxation = |index: usize| {
        model.program.has_integers()
            && prices[index].is_some()
            && system.policies[index].measure.limits_investment()
    };
    let mut relaxed = Vec::new();
    if (0..prices.len()).any(needs_relaxation) {
        let solution =
            strategy.solve_aside(&model.program.relaxed(), &Control::unstoppable(DEFAULT_GAP));
        let failed =
            |_| Error::Solver("the continuous relaxation, for shadow prices, failed".into());
        relaxed = model.read_shadow_prices(&solution.map_err(failed)?.dual);
    }
    for (index, kept) in plan.shadow_prices.iter_mut().enumerate() {
        let price = if needs_relaxation(index) { relaxed[index] } else { prices[index] };
        *kept = price.unwrap_or(*kept);
    }
    Ok(())
}
