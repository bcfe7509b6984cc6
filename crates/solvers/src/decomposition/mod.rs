//! The decomposed method: few investment decisions above, and many steps below.
//!
//! | Program | Algorithm |
//! |---|---|
//! | continuous, independent steps, few buses | [`hourly`] |
//! | any other continuous one | [`interior`] |
//! | investment in whole units | [`whole_units`], on top of those |
//! | unit commitment | [`commitment`], on top of all three |

mod commitment;
mod hourly;
mod master;
mod penalty;
mod whole_units;

use crate::Control;
use crate::{Solver, direct, interior};
use gridplan_program::{Attempt, Span, Staged, Unsolved};
use hourly::Hourly;
use penalty::solve_penalised;

pub fn solve(program: &Staged, control: &Control) -> Attempt {
    if program.spans.iter().any(Span::has_integers) {
        solve_penalised(program, |program| commitment::solve(program, control))
    } else if program.top.has_integers() {
        solve_penalised(program, |program| whole_units::solve(program, control))
    } else if Hourly::new(program).is_some() {
        let by_cuts =
            |program: &Staged| Hourly::new(program).ok_or(Unsolved::NoOptimum)?.solve(control);
        or_else(solve_penalised(program, by_cuts), || interior::solve(program, control))
    } else {
        interior::solve(program, control)
    }
}

/// For a program that can always be operated, and has no whole numbers in its steps.
fn solve_investment(program: &Staged, control: &Control) -> Attempt {
    match program.top.has_integers() {
        true => whole_units::solve(program, control),
        false => solve_continuous(program, control),
    }
}

/// For a continuous program that can always be operated. Each solver that fails hands it on.
fn solve_continuous(program: &Staged, control: &Control) -> Attempt {
    let by_cuts =
        Hourly::new(program).map_or(Err(Unsolved::NoOptimum), |hourly| hourly.solve(control));
    let by_blocks = or_else(by_cuts, || interior::solve(program, control));
    or_else(by_blocks, || direct::solve(program, Solver::Auto, control))
}

/// A subproblem runs to its end. That it has no optimum says nothing about the whole.
fn solve_part(program: &Staged, gap: f64) -> Attempt {
    solve_continuous(program, &Control::unstoppable(gap))
        .map_err(|_| Unsolved::Failed("a subproblem has no solution".into()))
}

/// Turns to `other` unless `attempt` gave a solution or was stopped.
pub fn or_else(attempt: Attempt, other: impl FnOnce() -> Attempt) -> Attempt {
    match attempt {
        Ok(_) | Err(Unsolved::Stopped) => attempt,
        Err(_) => other(),
    }
}
