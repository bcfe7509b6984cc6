//! Reads a result folder back, and checks it against its inputs. The mathematics is in
//! `gridplan_verify`; here are the files, and the figures that they repeat.

mod carriers;
mod claims;
mod dispatch;
mod earlier;
mod economics;
mod inputs;
mod parquet;
mod read_capacities;
mod read_duals;
mod read_hourly;
mod read_operation;
mod read_plan;
mod verdict;

use std::path::Path;

pub use dispatch::Planned;
pub use gridplan_verify::{Check, Choice, Verification, capacity_faults};
pub use read_capacities::each_row;
pub use verdict::proved;

use super::figures::Figures;
use super::summary::Summary;
use crate::error::{Error, Fault};
use crate::system::{Plan, Status, System};
use gridplan_verify::Claim;

/// A figure in MW may be missed by this many times the noise of a solver.
const NOISE_MARGIN: f64 = 4.0;

/// Reloads a result's inputs, reads its tables back and recomputes every constraint, the costs
/// and the bound.
///
/// A result that fails is a [`Verification`] that has not passed. An error means that the summary
/// or the inputs could not be read.
pub fn verify(folder: impl AsRef<Path>) -> Result<Verification, Error> {
    let folder = folder.as_ref();
    let summary = Summary::read(folder)?;
    let mut audit = Verification::default();
    let mut system = inputs::reload(folder, &summary, &mut audit)?.system;
    if summary.note.is_none() {
        earlier::relabel(&mut system);
    }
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

    let (figures, checked) =
        rayon::join(|| Figures::of(system, plan), || verify_solved(system, plan, &summary));
    audit.absorb(checked);
    let subject = Subject { system, plan, tolerance: NOISE_MARGIN * figures.noise_mw };
    let rounding = claims::Rounding::of(system, &figures);
    claims::check_figures(&subject, &summary, (&figures, rounding), &mut audit);
    economics::check(folder, &subject, &summary, (&figures, rounding), &mut audit);
    carriers::check(folder, &summary, &mut audit);
    dispatch::check(folder, &subject, &summary, rounding, &mut audit);
    Ok(audit)
}

/// The checks that need no files, on a plan with the summary that was made of it.
pub fn verify_solved(system: &System, plan: &Plan, summary: &Summary) -> Verification {
    let in_windows = summary.dispatch.as_ref().is_some_and(|it| it.window_hours.is_some());
    let claim = Claim {
        gap: summary.target_gap.unwrap_or(0.0),
        gap_floor: summary.gap_floor,
        is_optimal: summary.claims_optimum(),
        is_equilibrium: summary.status == Status::Optimal && !in_windows,
        cycles_close: !in_windows,
        has_duals: summary.proof.is_some(),
    };
    gridplan_verify::check(system, plan, &claim)
}

/// A plan as its tables give it.
struct Subject<'a> {
    system: &'a System,
    plan: &'a Plan,
    /// MW.
    tolerance: f64,
}
