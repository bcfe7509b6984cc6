//! One iteration: Mehrotra's predictor and corrector, Gondzio's correctors, and the step's length.

use super::damping::Damping;
use super::newton::Newton;
use super::pair::{Aim, Reach, SHARES, Step};
use super::settings::*;
use crate::Control;

/// The share of the last correction that joins the direction, and the step along that.
#[derive(Clone, Copy, Default)]
pub struct Stride {
    pub share: Step,
    pub step: Step,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Goal {
    Progress,
    /// Progress, with a direction that is refined once more.
    Accuracy,
    /// It keeps μ, which is the quickest way to a feasible point.
    Feasibility,
}

/// Finds the next direction from a point with μ = `product`. Returns `None` if it was stopped.
pub fn next(
    newton: &mut Newton,
    damping: Damping,
    product: f64,
    goal: Goal,
    control: &Control,
) -> Option<Stride> {
    let towards = |target: f64, second_order: f64| Aim {
        step: Step::FULL,
        least: f64::INFINITY,
        lifted: target,
        most: target * HEAVIEST,
        kept: KEPT_WEIGHT * target / product,
        largest_fall: f64::INFINITY,
        second_order,
    };
    let predicted = newton.direct(damping, &towards(0.0, 0.0), control)?;
    let straight = predicted.longest(0).map(|length| length.min(1.0));
    let shrunk = 1.0 + predicted.change_in_products(straight) / (product * newton.bounds);
    let (target, second_order) = match goal {
        Goal::Feasibility => (product, 0.0),
        Goal::Progress | Goal::Accuracy => (
            product * shrunk.powi(3).clamp(LEAST_CENTRING, MOST_CENTRING),
            (straight.primal.min(straight.dual) / TRUSTED_STEP).min(1.0),
        ),
    };
    let corrected = newton.correct(Step::FULL, &towards(target, second_order));
    let mut stride = Stride { share: Step::FULL, step: step_with(&corrected, 0) };

    for round in 0..MOST_CORRECTORS {
        let (before, cost) = (stride.step, newton.corrector_share);
        let shorter = before.primal.min(stretched(before.dual));
        let pays = shorter < (CORRECTOR_YIELD / cost).min(LONGEST_STRETCHED);
        if !(pays || (round == 0 && goal == Goal::Accuracy)) {
            break;
        }
        let step = before.map(|length| (CORRECTOR_STRETCH * length + CORRECTOR_REACH).min(1.0));
        let [least, lifted, most] = [LIGHTEST, LIFTED, HEAVIEST].map(|weight| weight * target);
        let aim =
            Aim { step, least, lifted, most, kept: 0.0, largest_fall: most, second_order: 1.0 };
        stride = longest_stride(&newton.correct(stride.share, &aim), before);
        let gain =
            (stride.step.primal / before.primal + stride.step.dual / before.dual) / 2.0 - 1.0;
        if gain < POOR_YIELD * cost {
            break;
        }
    }
    stride.step.dual = stretched(stride.step.dual);
    Some(stride)
}

fn stretched(dual_step: f64) -> f64 {
    dual_step.max((DUAL_STRETCH * dual_step).min(LONGEST_STRETCHED))
}

fn step_with(reach: &Reach<f64>, share: usize) -> Step {
    reach.longest(share).map(|length| (STEP_SHARE * length).min(1.0))
}

/// The primal and the dual side each take the share of a correction that lets them go furthest,
/// as Colombo and Gondzio propose. With none of it, the step is `before`.
fn longest_stride(reach: &Reach<f64>, before: Step) -> Stride {
    let mut best = Stride { share: Step::default(), step: before };
    for (index, share) in SHARES.into_iter().enumerate().rev() {
        let step = step_with(reach, index);
        if step.primal >= best.step.primal {
            (best.share.primal, best.step.primal) = (share, step.primal);
        }
        if step.dual >= best.step.dual {
            (best.share.dual, best.step.dual) = (share, step.dual);
        }
    }
    best
}
