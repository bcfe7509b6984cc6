//! An interior-point method that works block by block, for steps that depend on each other.
//!
//! Each span is cut into blocks of a day or two. In every Newton step a block eliminates its own
//! variables and rows, and hands a small dense matrix over what it shares (capacities, storage
//! levels at its ends, annual limits) to the top. So the work grows linearly with the hours,
//! blocks run in parallel, and eight blocks of one shape share each vector instruction. The steps
//! are Mehrotra's predictor and corrector.

mod group;
mod lane;
mod ldl;
mod newton;
mod shape;
mod side;
mod stencil;
mod top;
mod top_program;

use crate::Control;
use gridplan_program::lagrangian;
use gridplan_program::scaled_gap;
use gridplan_program::{Attempt, Solution, Staged, Unsolved};
use newton::Newton;
use side::{Aim, Step};

const MAX_ITERATIONS: usize = 400;
/// Iterations in which the distance to the optimum must halve.
const PATIENCE: usize = 40;
/// The largest miss of a row in a feasible point, as a share of the program's magnitude.
const FEASIBLE: f64 = 1e-8;
/// The share of the way to the nearest bound that a step takes.
const STEP_SHARE: f64 = 0.95;

/// A large value of a step's column, and a usual cost of one.
#[derive(Clone, Copy)]
struct Scale {
    magnitude: f64,
    cost: f64,
}

/// Proximal terms, which keep the matrix regular and leave the optimum where it is.
#[derive(Clone, Copy)]
struct Damping {
    bounded: f64,
    free: f64,
    rows: f64,
}

impl Scale {
    /// Large, because scarce hours and binding policies have duals far above a usual cost.
    fn first_product(self) -> f64 {
        100.0 * self.magnitude * self.cost
    }

    fn damping(self, product: f64) -> Damping {
        let stiffness = self.cost / self.magnitude;
        let bounded = 1e-12 * stiffness;
        Damping {
            bounded,
            free: bounded + 1e-2 * product / self.magnitude.powi(2),
            rows: 1e-13 / stiffness,
        }
    }
}

/// Solves a program without whole numbers.
pub fn solve(program: &Staged, control: &Control) -> Attempt {
    let mut newton = Newton::new(program)?;
    // The last iterations are cheap, and settle prices and small capacities.
    let wanted_gap = (0.03 * control.gap).max(1e-10);
    let mut best: Option<Solution> = None;
    let (mut milestone, mut milestone_iteration) = (f64::INFINITY, 0);
    let mut stopped_at = None;
    let mut last_step = None;
    for iteration in 0..MAX_ITERATIONS {
        let residuals = newton.linearise(last_step);
        let size = residuals.objective.abs().max(1.0);
        let gap = (residuals.products + residuals.dual) / size;
        let miss = residuals.primal / newton.scale.magnitude;
        control.report("interior point", iteration, gap);
        if !(gap + miss).is_finite() {
            break;
        }
        let distance = (residuals.products + residuals.dual) / newton.scale.first_product() + miss;
        if distance < 0.5 * milestone {
            (milestone, milestone_iteration) = (distance, iteration);
        }
        if stopped_at.is_none() && control.should_stop() {
            stopped_at = Some(iteration);
        }

        if miss <= FEASIBLE && (gap <= control.gap.max(wanted_gap) || stopped_at.is_some()) {
            let candidates = best.into_iter().chain(certified(program, &newton, iteration));
            best = candidates.min_by(|a, b| a.gap().total_cmp(&b.gap()));
            if let Some(kept) =
                best.take_if(|best| best.gap() <= wanted_gap || stopped_at.is_some())
            {
                return Ok(Solution {
                    stopped: kept.gap() > control.gap && stopped_at.is_some(),
                    ..kept
                });
            }
        }
        let is_good_enough = best.as_ref().is_some_and(|best| best.gap() <= control.gap);
        let patience = if is_good_enough { 3 } else { PATIENCE };
        let is_overdue = stopped_at.is_some_and(|since| iteration > since + PATIENCE);
        if iteration > milestone_iteration + patience || is_overdue {
            break;
        }
        // Once asked to stop, it only makes its point feasible.
        last_step = Some(next_step(&mut newton, residuals.products, stopped_at.is_some()));
    }
    let close_enough = best.filter(|best| best.gap() <= control.gap.max(1e-8));
    close_enough.ok_or_else(|| match stopped_at {
        Some(_) => Unsolved::Stopped,
        None => Unsolved::Failed("the interior-point method did not converge".into()),
    })
}

/// Finds the next direction, and how far to go along it.
fn next_step(newton: &mut Newton, products: f64, only_centre: bool) -> Step {
    let straight = newton.complete();
    let step = straight.step(1.0);
    let shrunk = 1.0 + straight.change_in_products(step) / products;
    // A direction that is blocked at once has a huge second-order term that means nothing.
    let second_order = (20.0 * step.primal.min(step.dual)).min(1.0);
    let mean = products / newton.side_count();
    newton.correct(match only_centre {
        true => Aim { centre: mean, second_order: 0.0 },
        false => Aim { centre: mean * shrunk.powi(3).clamp(1e-4, 1.0), second_order },
    });
    newton.complete().step(STEP_SHARE)
}

/// The present point with the bound that its duals prove, if the program's own rows accept it.
fn certified(program: &Staged, newton: &Newton, iterations: usize) -> Option<Solution> {
    let (primal, dual) = newton.solution(program);
    let objective = program.objective(&primal);
    let (miss, bound) = rayon::join(
        || program.worst_miss(&primal),
        || lagrangian::bound(program, &primal, &dual, objective),
    );
    // No feasible point costs less than a bound.
    let is_too_cheap = bound.is_finite() && scaled_gap(bound, objective) > 1e-7;
    if is_too_cheap || miss > 10.0 * FEASIBLE * newton.scale.magnitude {
        return None;
    }
    let bound = bound.min(objective);
    let algorithm = "interior point by blocks";
    Some(Solution { primal, dual, objective, bound, stopped: false, iterations, algorithm })
}
