//! Checks a result folder against its inputs. It shares no code with the model or the solvers.

mod audit;
mod capacity;
mod claims;
mod dispatch;
mod economics;
mod equilibrium;
mod inputs;
mod land;
mod network;
mod operation;
mod read_capacities;
mod read_hourly;
mod read_plan;
mod rents;
mod risk;
mod storage;

use std::borrow::Cow;
use std::path::Path;

pub use audit::{Check, Choice, Verification};
pub use dispatch::{Planned, capacity_faults};
pub use read_capacities::each_row;

use super::figures::Figures;
use super::stretch::{Stretch, stretches};
use super::summary::Summary;
use crate::error::{Error, Fault};
use crate::system::{Plan, Status, System};

/// A limit on power may be missed by this many times the noise of a solver.
const NOISE_MARGIN: f64 = 4.0;

/// Reloads a result's inputs, reads its tables back and recomputes every constraint and cost.
///
/// A result that fails is a [`Verification`] that has not passed. An error means that the summary
/// or the inputs could not be read.
pub fn verify(folder: impl AsRef<Path>) -> Result<Verification, Error> {
    let folder = folder.as_ref();
    let summary = Summary::read(folder)?;
    let mut audit = Verification::default();
    let mut system = inputs::reload(folder, &summary, &mut audit)?.system;
    claims::check_status(folder, &summary, &mut audit);
    if summary.objective.is_none() {
        return Ok(audit);
    }
    if !summary.has_hourly_tables {
        let message = "was written without hourly tables, so it cannot be verified";
        return Err(Fault::new(message).in_file(folder).into());
    }
    let Some(plan) = &read_plan::read(folder, &system, &summary, &mut audit) else {
        return Ok(audit);
    };
    system.decided =
        summary.dispatch.as_ref().map(|dispatched| dispatch::decided(dispatched, plan));
    let system = &system;

    let figures = Figures::of(system, plan);
    let subject = Subject { system, plan, tolerance: NOISE_MARGIN * figures.noise_mw };
    check_plan(&subject, &summary, &mut audit);
    claims::check_figures(&subject, &summary, &figures, &mut audit);
    economics::check(folder, &subject, &summary, &figures, &mut audit);
    dispatch::check(folder, &subject, &summary, &mut audit);
    Ok(audit)
}

/// The checks of constraints and of the equilibrium, on a plan as the solver gave it, with the
/// summary that was made of it.
pub fn verify_solved(system: &System, plan: &Plan, summary: &Summary) -> Verification {
    let mut as_written = Cow::Borrowed(plan);
    for stretch in stretches(system, plan).filter(|at| !at.year.calendar.is_empty()) {
        let period =
            &mut as_written.to_mut().years[stretch.year_index].periods[stretch.period_index];
        period.storage.iter_mut().enumerate().for_each(|(at, run)| run.level = stretch.level(at));
    }
    let tolerance = NOISE_MARGIN * summary.figures.noise_mw;
    let mut audit = Verification::default();
    check_plan(&Subject { system, plan: &as_written, tolerance }, summary, &mut audit);
    audit
}

fn check_plan(subject: &Subject, summary: &Summary, audit: &mut Verification) {
    capacity::check(subject, audit);
    for stretch in stretches(subject.system, subject.plan) {
        network::check(&stretch, subject.tolerance, audit);
        operation::check(&stretch, subject.tolerance, audit);
    }
    let in_windows = summary.dispatch.as_ref().is_some_and(|it| it.window_hours.is_some());
    storage::check(subject, !in_windows, audit);
    claims::check_policies(subject, audit);
    if summary.status == Status::Optimal && !in_windows {
        equilibrium::check(subject, summary, audit);
    }
}

/// A plan as its tables give it.
struct Subject<'a> {
    system: &'a System,
    /// The levels of a store linked through the calendar are those of a period's first occurrence.
    plan: &'a Plan,
    /// MW.
    tolerance: f64,
}

/// "the output of "gas" at 2015-01-01 03:00 in year 2030", for a message.
fn place(what: &str, name: &str, stretch: &Stretch, step: usize) -> String {
    let time = clock(stretch.timestamps()[step]);
    format!("{what} of {name:?} at {time} in year {}", stretch.year.label)
}

fn clock(seconds: i64) -> String {
    let time = chrono::DateTime::from_timestamp(seconds, 0);
    time.map_or(seconds.to_string(), |time| time.format("%Y-%m-%d %H:%M").to_string())
}
