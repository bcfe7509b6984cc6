//! A primal-dual interior-point method that works block by block. `docs/interior-point.md` has a
//! picture of its matrix, and a glossary.
//!
//! Each span is cut into blocks. In every iteration a block eliminates its own variables and rows,
//! and hands a dense matrix over what it shares (capacities, storage levels at its ends, annual
//! limits) to the top. So the work grows linearly with the hours, blocks run in parallel, and four
//! blocks of one shape share each vector instruction.

mod damping;
mod dissection;
mod free_capacity;
mod group;
mod junction;
mod layout;
mod newton;
mod pair;
mod passes;
mod presolve;
mod settings;
mod shape;
mod sizes;
mod space;
mod start;
mod stencil;
mod step;
mod timing;
mod top;
mod top_program;
mod work;

use gridplan_program::{Attempt, Solution, Staged, Unsolved, scaled_gap};

use crate::Control;
use crate::selector::judge;
use damping::Damper;
use newton::Newton;
use pair::Residuals;
use presolve::Presolved;
use settings::*;
use step::{Goal, Stride};
use timing::Timing;

/// Solves a program without whole numbers. It returns its best feasible point, which can miss the gap.
pub fn solve(program: &Staged, control: &Control) -> Attempt {
    let timing = Timing::start();
    let presolved = Presolved::new(program)?;
    let mut newton = Newton::new(&presolved.program, timing, control)?;
    let attempt = iterate(&mut newton, &presolved, control);
    control.log(|| newton.timing.to_string());
    attempt
}

fn iterate(newton: &mut Newton, presolved: &Presolved, control: &Control) -> Attempt {
    let (gap_share, wanted_miss) = match control.is_rough && !control.is_fine {
        true => (1.0, (ROUGH_MISS_SHARE * control.gap).clamp(FEASIBLE_MISS, ROUGH_MISS)),
        false => (GAP_SHARE, WANTED_MISS),
    };
    let wanted_gap = (gap_share * control.gap).max(LEAST_GAP);
    let wanted_product = WANTED_SHARE_ERROR * newton.least_entropy_weight();
    let overtime = control.overtime();
    // With the factor by which it falls short of all that is wanted.
    let mut best: Option<(f64, Solution)> = None;
    let (mut milestone, mut milestone_iteration) = (f64::INFINITY, 0);
    let (mut stride, mut stopped_at) = (Stride::default(), None);
    let first = newton.advance(stride);
    let mut damper = Damper::new(presolved.program.spans.iter().map(|it| it.steps).sum(), &first);
    for iteration in 0.. {
        let residuals = if iteration == 0 { first } else { newton.advance(stride) };
        let (product, miss) = (residuals.products / newton.bounds, residuals.miss);
        let open = product * newton.finite_bounds + residuals.unpriced;
        let gap = scaled_gap(residuals.objective, residuals.objective - open);
        control.report("interior point", iteration, gap);
        if !(open + miss).is_finite() {
            break;
        }
        if best.is_none() && runs_away(&residuals, open) {
            return Err(Unsolved::NoOptimum);
        }
        if stopped_at.is_none() && control.should_stop() {
            stopped_at = Some(iteration);
        }

        let shortfall =
            |gap: f64| (gap / wanted_gap).max(miss / wanted_miss).max(product / wanted_product);
        let least_shortfall = best.as_ref().map_or(f64::INFINITY, |(shortfall, _)| *shortfall);
        let is_promising =
            gap <= control.gap.max(KEPT_GAP) && shortfall(gap) <= (least_shortfall / 10.0).max(1.0);
        if miss <= FEASIBLE_MISS.max(wanted_miss) && (is_promising || stopped_at.is_some()) {
            let found = certified(presolved, newton, iteration).map(|it| (shortfall(it.gap()), it));
            best = best.into_iter().chain(found).min_by(|a, b| a.0.total_cmp(&b.0));
        }
        let distance = open / first.products + (miss - WANTED_MISS).max(0.0);
        if distance < 0.5 * milestone {
            (milestone, milestone_iteration) = (distance, iteration);
        }
        let patience = match &best {
            Some((shortfall, _)) if *shortfall <= 1.0 || stopped_at.is_some() => break,
            // Going further would only show rounding.
            _ if open <= f64::EPSILON * residuals.turnover && miss <= WANTED_MISS => break,
            Some((_, best)) if best.gap() <= control.gap => LAST_PATIENCE,
            _ => PATIENCE,
        };
        if iteration > milestone_iteration.min(stopped_at.unwrap_or(usize::MAX)) + patience {
            break;
        }

        let damping = damper.damping(&residuals, product, stride.step.primal);
        let goal = match stopped_at {
            Some(_) => Goal::Feasibility,
            None if gap <= REFINED_GAP && miss > wanted_miss => Goal::Accuracy,
            None => Goal::Progress,
        };
        let Some(next) = step::next(newton, damping, product, goal, &overtime) else {
            stopped_at = Some(iteration);
            break;
        };
        stride = next;
    }
    match (best, stopped_at) {
        (Some((_, best)), _) => {
            Ok(Solution { stopped: stopped_at.is_some() && best.gap() > control.gap, ..best })
        }
        (None, Some(_)) => Err(Unsolved::Stopped),
        (None, None) => Err(Unsolved::Failed("the interior-point method did not converge".into())),
    }
}

/// Whether the dual objective has left the primal one far behind, or the primal one keeps falling
/// where no dual accounts for it.
fn runs_away(residuals: &Residuals<f64>, open: f64) -> bool {
    let Residuals { objective, turnover, products, unmet, unpriced, .. } = *residuals;
    unmet > OUTRUN * (turnover + open)
        || unpriced.min(-objective) > (0.5 * turnover).max(DIVERGED * products)
}

/// The present point with the bound that its duals prove, if the original rows accept it.
fn certified(presolved: &Presolved, newton: &mut Newton, iterations: usize) -> Option<Solution> {
    let (mut primal, mut dual) = newton.points(&presolved.program);
    presolved.restore(&mut primal, &mut dual);
    let algorithm = "interior point by blocks";
    let found = Solution { primal, dual, iterations, algorithm, ..Solution::default() };
    let judged = judge(presolved.original, found, 0.0);
    newton.timing.end("checking");
    judged.ok()
}
