//! No algorithm's word counts: its point is checked against the rows, and its bound is worked out
//! again from its duals.

use gridplan_program::{Attempt, Solution, Staged, Unsolved, lagrangian};

/// The most by which a plan may miss a row, as a share of that row's size.
const FEASIBLE: f64 = 1e-6;
/// A feasible plan costs no less than a bound. One that is cheaper by this share lives on misses.
const TOO_CHEAP: f64 = 1e-7;

/// With whole numbers the bound rests on the search, and is kept.
pub fn judge(program: &Staged, mut solution: Solution, gap: f64) -> Attempt {
    program.clamp(&mut solution.primal);
    lagrangian::mend(program, &mut solution.dual);
    let Solution { primal, dual, .. } = &solution;
    let objective = program.objective(primal);
    let (miss, bound) = rayon::join(
        || program.relative_miss(primal),
        || match program.has_integers() {
            true => solution.bound,
            false => lagrangian::bound(program, primal, dual, objective),
        },
    );
    if miss > FEASIBLE || !objective.is_finite() {
        return Err(Unsolved::Failed(format!("its plan misses a row by a share of {miss:.1e}")));
    }
    if bound - objective > TOO_CHEAP.max(0.1 * gap) * objective.abs().max(1.0) {
        return Err(Unsolved::Failed("its plan costs less than its own bound".into()));
    }
    Ok(Solution { objective, bound: bound.min(objective), ..solution })
}
