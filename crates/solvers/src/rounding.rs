//! A short cut for linear programs whose many whole numbers share only a few rows.
//!
//! The relaxation of such a program has few fractions, and its optimum is nearly the true one. A
//! search among the whole numbers that it leaves in doubt, with only the other columns that it uses,
//! then finds a plan within the gap of that bound.

use crate::{Control, solve_with_highs};
use gridplan_program::{Attempt, Program, Solution};

/// How many whole numbers stay open: those with the smallest reduced costs.
const IN_DOUBT: usize = 40;

/// Searches the whole program only if the short cut misses the gap. If it does not, the duals are
/// those of the relaxation.
pub fn solve_by_rounding(program: &Program, control: &Control) -> Attempt<Vec<f64>> {
    let mut part = program.clone();
    part.columns.iter_mut().for_each(|column| column.integer = false);
    let relaxed = solve_with_highs(&part, control)?;
    let mut reduced: Vec<f64> = program.columns.iter().map(|column| column.cost).collect();
    for (row, dual) in program.rows().zip(&relaxed.dual) {
        row.terms.iter().for_each(|&(column, by)| reduced[column] -= by * dual);
    }

    let mut whole: Vec<usize> =
        (0..reduced.len()).filter(|&at| program.columns[at].integer).collect();
    whole.sort_by(|&a, &b| reduced[a].abs().total_cmp(&reduced[b].abs()));
    let is_unused = |&at: &usize| !program.columns[at].integer && relaxed.primal[at] == 0.0;
    let is_whole = |&at: &usize| relaxed.primal[at].fract() == 0.0;
    let settled = whole.into_iter().skip(IN_DOUBT).filter(is_whole);
    part.columns.clone_from(&program.columns);
    for at in settled.chain((0..reduced.len()).filter(is_unused)) {
        (part.columns[at].lower, part.columns[at].upper) = (relaxed.primal[at], relaxed.primal[at]);
    }

    let found = solve_with_highs(&part, &control.silent(control.gap / 4.0));
    match found.map(|found| Solution { bound: relaxed.bound, dual: relaxed.dual, ..found }) {
        Ok(found) if found.gap() <= control.gap || found.stopped => Ok(found),
        _ => solve_with_highs(program, control),
    }
}
