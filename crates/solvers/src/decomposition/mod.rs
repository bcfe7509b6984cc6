//! Algorithms that keep the few investment decisions apart from the many steps, by cuts.
//!
//! | Program | Algorithm |
//! |---|---|
//! | continuous, independent steps, few buses | [`hourly`] |
//! | investment in whole units | [`whole_units`] |
//! | unit commitment | [`commitment`] |
//!
//! The last two hand their relaxations and parts back to the selector.

pub mod commitment;
mod hourly;
mod master;
mod penalty;
pub mod whole_units;

pub use hourly::Hourly;
pub use penalty::{ByCuts, solve_penalised};

use crate::Control;
use crate::selector::solve_inner;
use gridplan_program::{Attempt, Staged, Unsolved};

/// A subproblem counts only if it has run to its end. That it has no optimum says nothing about
/// the whole.
fn solve_part(program: &Staged, control: &Control) -> Attempt {
    match solve_inner(program, control) {
        Ok(solution) if solution.stopped => Err(Unsolved::Stopped),
        Err(Unsolved::NoOptimum) => Err(Unsolved::Failed("a subproblem has no solution".into())),
        attempt => attempt,
    }
}
