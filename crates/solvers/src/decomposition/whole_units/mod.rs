//! Benders decomposition for investment in whole units, in one branch-and-bound tree.
//!
//! The relaxation gives the first cuts. Each node solves the master as a linear program. Where
//! that gives whole numbers, the program's parts (usually its years) are solved with them fixed,
//! which yields a plan and further cuts for the whole tree.

mod branching;
mod hull;
mod lending;
mod oracle;
mod pool;
mod relaxation;
mod tree;

use std::time::Instant;

use super::master::Master;
use super::penalty::IsFutile;
use crate::Control;
use crate::selector::solve_inner;
use gridplan_program::scaled_gap;
use gridplan_program::{Attempt, Solution, Staged, Unsolved};
use oracle::Oracle;
use pool::Pool;
use tree::Tree;

pub fn solve(program: &Staged, control: &Control, is_futile: IsFutile) -> Attempt {
    let start = Instant::now();
    let relaxed = solve_inner(&program.relaxed(), &control.rough())?;
    if is_futile(&relaxed) {
        return Ok(relaxed);
    }
    // The last solve of the plan takes about as long as that.
    let search = control.leaving(start.elapsed());
    let unusable = |failure| if relaxed.stopped { Unsolved::Stopped } else { failure };
    let oracle = Oracle::new(program, control, relaxed.objective);
    let cuts = oracle.first_cuts(&relaxed).map_err(unusable)?;
    let master = Master::new(program, program.investment_columns, cuts.len(), relaxed.objective)
        .with_sums(&program.substitutes);
    let negligible = 0.01 * control.gap * relaxed.objective.abs() / cuts.len() as f64;
    let mut tree =
        Tree::new(&master, oracle, Pool::new(&master, cuts, negligible), relaxed.bound, &search)?;
    let near = relaxed.primal.top.clone();
    drop(relaxed);
    match tree.search(&near) {
        Err(Unsolved::Stopped) if tree.best.is_some() => {}
        searched => searched?,
    }

    let (_, decisions) = tree.best.ok_or(Unsolved::NoOptimum)?;
    let (primal, dual) = tree.oracle.solve_all(&decisions, control)?;
    let objective = program.objective(&primal);
    let bound = tree.bound.min(objective);
    let stopped = search.should_stop() && scaled_gap(objective, bound) > control.gap;
    let algorithm = "Benders with branch and bound";
    Ok(Solution {
        primal,
        dual,
        objective,
        bound,
        stopped,
        iterations: tree.nodes,
        algorithm,
        relaxed_dual: None,
    })
}
