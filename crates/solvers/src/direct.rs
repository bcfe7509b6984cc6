//! The whole program in a general solver: the reference for every other method.

use crate::{Control, solve_conic, solve_with_highs};
use gridplan_program::{Attempt, Staged, Unsolved};
use serde::{Deserialize, Serialize};

/// The general solver behind the direct method.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[non_exhaustive]
pub enum Solver {
    /// HiGHS for whole numbers and small programs, Clarabel for cones and long coupled ones.
    #[default]
    Auto,
    Highs,
    Clarabel,
}

/// From about here on, Clarabel beats simplex on a linear program whose steps are coupled.
const LONG_PROGRAM: usize = 100_000;

pub fn solve(program: &Staged, solver: Solver, control: &Control) -> Attempt {
    let is_coupled = program.spans.iter().any(|span| span.longest_lag() > 0);
    program.solve_flat(|flat| {
        let conic = || solve_conic(flat, program.magnitude(), control);
        let suits_clarabel = !flat.is_linear() || (is_coupled && flat.columns.len() > LONG_PROGRAM);
        match solver {
            _ if flat.has_integers() || flat.columns.is_empty() => solve_with_highs(flat, control),
            Solver::Clarabel => conic(),
            Solver::Auto if suits_clarabel => match conic() {
                Err(Unsolved::Failed(_)) => solve_with_highs(flat, control),
                attempt => attempt,
            },
            Solver::Auto | Solver::Highs => solve_with_highs(flat, control),
        }
    })
}
