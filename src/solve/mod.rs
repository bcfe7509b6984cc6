//! Strategies from a system to its plan.

mod adequacy;
mod diagnosis;
pub mod export;
pub mod flat;
mod journal;
pub mod limits;
mod memory;
mod options;
mod reliability;
mod rolling;
mod shed_hours;
mod uniqueness;
mod years;

use std::sync::Arc;
use std::sync::atomic::Ordering;

pub use adequacy::Adequacy;
pub use options::{Options, Progress, Solver};
pub use rolling::{Cycle, Guide, Rolling, Targets, roll};

use crate::error::Error;
use crate::system::{Attempt, Method, Outcome, Policy, Status, System};
use gridplan_model::Model;
use gridplan_solvers::{Control, Record, Selector};
use gridplan_verify::{Claim, Verification};
use journal::Journal;

/// Plans the system. An infeasible or unbounded case is an outcome, not an error.
///
/// A plan that fails its check is set aside, and the next algorithm has its turn. If none passes,
/// the plan with the fewest faults is given, and is not called optimal.
pub fn solve(system: &System, options: &Options) -> Result<Outcome, Error> {
    Ok(solve_and_check(system, options)?.0)
}

/// Like [`solve`], with the check if the plan has passed it.
pub fn solve_and_check(
    system: &System,
    options: &Options,
) -> Result<(Outcome, Option<Verification>), Error> {
    let journal = Journal::new(options);
    let control = journal.control(false);
    memory::check(system, &control)?;
    let decompose =
        (options.method != Method::Auto).then_some(options.method == Method::Decomposed);
    let mut selector = Selector::new(decompose, options.solver);
    let mut failed: Option<(Vec<String>, Outcome)> = None;
    let mut passed_check = None;
    let passed = loop {
        let solve = |system: &System, by_hours: &[&Policy]| {
            years::solve(system, by_hours, &journal, &mut selector)
        };
        let mut outcome = match reliability::meet(system, &control, solve) {
            Ok(outcome) if outcome.plan.is_some() => outcome,
            _ if failed.is_some() => break None,
            without_plan => break Some(without_plan?),
        };
        let (audit, faults) = certify(system, &mut outcome, &journal);
        let Some(fault) = faults.first() else {
            passed_check = Some(audit);
            break Some(outcome);
        };
        journal.write(&format!("the plan fails its check: {fault}"));
        selector.reject(fault);
        failed =
            failed.filter(|(fewest, _)| fewest.len() <= faults.len()).or(Some((faults, outcome)));
        if control.should_stop() {
            break None;
        }
    };
    // Where numbers are extreme the input is at fault, and the caller names them.
    if let (None, Some((faults, _))) = (&passed, &failed)
        && !control.should_stop()
        && !system.extremes().is_empty()
    {
        return Err(Error::Solver(format!("no plan passes its check of {}", faults[0])));
    }
    let outcome = passed.or(failed.map(|(faults, mut outcome)| {
        outcome
            .reasons
            .extend(faults.iter().map(|it| format!("The plan fails its check of {it}.")));
        Outcome { status: Status::Limit, ..outcome }
    }));
    let outcome = outcome.expect("the loop ends without an outcome only after a failed check");
    let attempts = selector.records().iter().map(attempt).collect();
    Ok((Outcome { attempts, log: journal.text(), ..outcome }, passed_check))
}

/// Gives the plan its proof, and returns the check of it, with all that is wrong.
fn certify(
    system: &System,
    outcome: &mut Outcome,
    journal: &Arc<Journal>,
) -> (Verification, Vec<String>) {
    let Some(plan) = &mut outcome.plan else { return Default::default() };
    let (gap, gap_floor) = (journal.control(plan.has_whole_numbers).gap, plan.gap_floor);
    let is_optimal = outcome.status == Status::Optimal;
    let claim = Claim {
        gap,
        gap_floor,
        is_optimal,
        is_equilibrium: is_optimal,
        cycles_close: true,
        has_duals: true,
    };
    let audit = gridplan_verify::prove(system, plan, &claim);
    let is_unproved = is_optimal && !plan.bound.is_finite();
    let unproved = is_unproved.then(|| "certificate: its duals prove no bound".to_owned());
    let faults = audit.failures().chain(unproved).collect();
    (audit, faults)
}

fn attempt(record: &Record) -> Attempt {
    let (algorithm, outcome) = (record.algorithm(), record.outcome.clone());
    Attempt { algorithm, seconds: record.seconds, outcome }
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

fn stop_cause(control: &Control) -> &'static str {
    match control.interrupt.load(Ordering::Relaxed) {
        true => "The run was interrupted",
        false => "The time limit was reached",
    }
}
