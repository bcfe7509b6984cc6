//! An interior-point method that works block by block, for steps that depend on each other.
//!
//! Each span is cut into blocks of about a day. In every Newton step a block eliminates its own
//! variables and rows, and hands a small dense matrix over what it shares (capacities, storage
//! levels at its ends, annual limits) to the top. So the work grows linearly with the hours,
//! blocks run in parallel, and eight blocks of one shape share each vector instruction. The steps
//! are Mehrotra's, with Gondzio's correctors.

mod group;
mod lane;
mod ldl;
mod newton;
mod shape;
mod side;
mod stencil;
mod top;

use super::lagrangian;
use crate::optimizer::{Attempt, Control, Solution, Staged, Unsolved};
use crate::system::relative_gap;
use newton::Newton;
use side::{Aim, Residuals, Step};

const MAX_ITERATIONS: usize = 400;
/// Iterations in which the distance to the optimum must halve.
const PATIENCE: usize = 40;
/// The largest miss of a row in a feasible point, as a share of the program's magnitude.
const FEASIBLE: f64 = 1e-8;
/// The share of the way to the nearest bound that a step takes.
const STEP_SHARE: f64 = 0.95;

pub fn tune(name: &str, default: f64) -> f64 {
    std::env::var(name).ok().and_then(|v| v.parse().ok()).unwrap_or(default)
}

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
    fn first_product(self) -> f64 {
        self.magnitude * self.cost * tune("MU0", 1.0)
    }

    fn damping(self, product: f64) -> Damping {
        let stiffness = self.cost / self.magnitude;
        let bounded = tune("RHO", 1e-12) * stiffness;
        Damping {
            bounded,
            free: bounded + 1e-2 * product / self.magnitude.powi(2),
            rows: tune("DELTA", 1e-13) / stiffness,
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
        if tune("LOG", 0.0) > 0.0 {
            eprintln!(
                "{iteration:3} obj {:.9e} comp {:.1e} dual {:.1e} miss {:.1e} {last_step:.3?}",
                residuals.objective,
                residuals.products / size,
                residuals.dual / size,
                miss
            );
        }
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
        last_step = Some(next_step(&mut newton, &residuals, stopped_at.is_some()));
    }
    let close_enough = best.filter(|best| best.gap() <= control.gap.max(1e-8));
    close_enough.ok_or_else(|| match stopped_at {
        Some(_) => Unsolved::Stopped,
        None => Unsolved::Failed("the interior-point method did not converge".into()),
    })
}

/// Returns which of the two directions to take, and how far.
fn next_step(newton: &mut Newton, residuals: &Residuals<f64>, only_centre: bool) -> (usize, Step) {
    let reach = newton.complete(0);
    let affine = reach.step(1.0);
    let shrunk = 1.0 + reach.change_in_products(affine) / residuals.products;
    let share =
        if only_centre { 1.0 } else { shrunk.clamp(0.0, 1.0).powf(tune("POW", 3.0)).max(1e-4) };
    let centre = share * residuals.products / newton.side_count();
    let second_order =
        if only_centre { 0.0 } else { (affine.primal * affine.dual).powf(0.0) * tune("SO", 1.0) };
    newton.correct(Aim::Centre { centre, second_order }, 0);
    let (mut direction, mut step) = (1, newton.complete(1).step(tune("SHARE", STEP_SHARE)));

    for _ in 0..tune("GONDZIO", 0.0) as usize {
        if step.primal.min(step.dual) > tune("ENOUGH", 0.7) {
            break;
        }
        let longer = |length: f64| (tune("LA", 1.5) * length + tune("LB", 0.1)).min(1.0);
        newton.correct(
            Aim::Lengthen {
                centre,
                step: Step { primal: longer(step.primal), dual: longer(step.dual) },
            },
            direction,
        );
        let corrected = newton.complete(1 - direction).step(tune("SHARE", STEP_SHARE));
        if corrected.primal * corrected.dual < 1.02 * step.primal * step.dual {
            break;
        }
        (direction, step) = (1 - direction, corrected);
    }
    if tune("SAME", 0.0) > 0.0 {
        let a = step.primal.min(step.dual);
        step = Step { primal: a, dual: a };
    }
    (direction, step)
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
    if miss > 10.0 * FEASIBLE * newton.scale.magnitude
        || relative_gap(bound, objective) > 1e-7 && bound.is_finite()
    {
        return None;
    }
    let bound = bound.min(objective);
    let algorithm = "interior point by blocks";
    Some(Solution { primal, dual, objective, bound, stopped: false, iterations, algorithm })
}
