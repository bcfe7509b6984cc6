//! The two bounds of a variable. Each has a slack s and a dual w, which the method keeps positive
//! while it drives their product to zero. A missing bound is one very far away.

use super::settings::STEP_SHARE;
use crate::lanes::Number;

/// The lower bound and the upper: s = sign · (x − bound).
pub const SIGNS: [f64; 2] = [1.0, -1.0];

/// The shares of a correction that are tried.
pub const SHARES: [f64; 4] = [1.0, 0.7, 0.45, 0.2];

#[derive(Clone, Copy, Default)]
pub struct Pair<T> {
    pub slack: [T; 2],
    pub dual: [T; 2],
}

/// A change in a variable and in the duals of its bounds.
#[derive(Clone, Copy, Default)]
pub struct Move<T> {
    pub value: T,
    pub dual: [T; 2],
}

/// How far to go along a direction, or how much of a correction to take.
#[derive(Clone, Copy, Debug, Default)]
pub struct Step {
    pub primal: f64,
    pub dual: f64,
}

/// What a correction is to do with each product, as it would be after `step`. The predictor,
/// Mehrotra's corrector and Gondzio's are all of this form.
#[derive(Clone, Copy, Default)]
pub struct Aim {
    pub step: Step,
    /// A product between `least` and `most` is left alone. One below is lifted to `lifted`.
    pub least: f64,
    pub lifted: f64,
    pub most: f64,
    /// A product that is large now is lifted to this share of itself instead.
    pub kept: f64,
    /// No product is lowered by more than this.
    pub largest_fall: f64,
    /// The share of Δs·Δw that counts in a product.
    pub second_order: f64,
}

/// What all bounds together say about a direction and its correction.
#[derive(Clone, Copy, Default)]
pub struct Reach<T> {
    /// The largest −Δs/s and −Δw/w with each of the [`SHARES`] of the correction.
    primal_rates: [T; SHARES.len()],
    dual_rates: [T; SHARES.len()],
    /// Σ w·Δs, Σ s·Δw and Σ Δs·Δw with the whole correction.
    sums: [T; 3],
}

/// How far a point is from optimal.
#[derive(Clone, Copy, Debug, Default)]
pub struct Residuals<T> {
    pub objective: T,
    /// The objective with every term counted as positive.
    pub turnover: T,
    /// Σ s·w
    pub products: T,
    /// The largest miss of a row, as a share of its size.
    pub miss: T,
    /// Σ y · (a row's miss): what the misses would cost at the present duals.
    pub unmet: T,
    /// Σ |dual residual · value|: money that the duals do not yet account for.
    pub unpriced: T,
}

impl<T: Number> Pair<T> {
    /// Given Δs, and with this move's Δw. The dual step may be too long for a few duals.
    #[inline(always)]
    pub fn advance(&mut self, side: usize, slack_change: T, along: &Move<T>, step: Step) {
        self.slack[side] += slack_change * step.primal;
        let dual = self.dual[side];
        self.dual[side] = (dual + along.dual[side] * step.dual).larger(dual * (1.0 - STEP_SHARE));
    }

    /// The change in the dual that would meet the aim if the slack stayed.
    #[inline(always)]
    pub fn pull(&self, side: usize, slack_change: T, along: &Move<T>, aim: &Aim) -> T {
        let (slack, dual) = (self.slack[side], self.dual[side]);
        let (ds, dw) = (slack_change * aim.step.primal, along.dual[side] * aim.step.dual);
        let product = (slack + ds) * dual + (slack + ds * aim.second_order) * dw;
        let lifted = (slack * dual * aim.kept).larger(aim.lifted.into());
        let wanted = product.with(lifted, |it, lifted| if it < aim.least { lifted } else { it });
        (wanted.smaller(aim.most.into()) - product).larger((-aim.largest_fall).into()) / slack
    }

    /// θ = w/s
    #[inline(always)]
    pub fn stiffness(&self) -> [T; 2] {
        [self.dual[0] / self.slack[0], self.dual[1] / self.slack[1]]
    }
}

impl<T: Number> Move<T> {
    #[inline(always)]
    pub fn add(&mut self, correction: &Self, share: Step) {
        self.value += correction.value * share.primal;
        self.dual[0] += correction.dual[0] * share.dual;
        self.dual[1] += correction.dual[1] * share.dual;
    }
}

impl Step {
    pub const FULL: Self = Self { primal: 1.0, dual: 1.0 };

    pub fn map(self, function: impl Fn(f64) -> f64) -> Self {
        Self { primal: function(self.primal), dual: function(self.dual) }
    }
}

impl<T: Number> Reach<T> {
    /// Takes s and w, each with its change in the direction and in the correction.
    #[inline(always)]
    pub fn include(&mut self, [slack, slack_along, slack_more]: [T; 3], dual: [T; 3]) {
        let [dual, dual_along, dual_more] = dual;
        let per_product = -(slack * dual).inverse();
        let (per_slack, per_dual) = (per_product * dual, per_product * slack);
        for (index, share) in SHARES.into_iter().enumerate() {
            let primal = (slack_along + slack_more * share) * per_slack;
            self.primal_rates[index] = self.primal_rates[index].larger(primal);
            let dual = (dual_along + dual_more * share) * per_dual;
            self.dual_rates[index] = self.dual_rates[index].larger(dual);
        }
        let (slack_change, dual_change) = (slack_along + slack_more, dual_along + dual_more);
        self.sums[0] += dual * slack_change;
        self.sums[1] += slack * dual_change;
        self.sums[2] += slack_change * dual_change;
    }
}

impl Reach<f64> {
    pub fn merge<T: Number>(mut self, other: Reach<T>) -> Self {
        let rates = self.primal_rates.iter_mut().chain(&mut self.dual_rates);
        let others = other.primal_rates.into_iter().chain(other.dual_rates);
        rates.zip(others).for_each(|(rate, other)| *rate = rate.max(other.largest()));
        self.sums.iter_mut().zip(other.sums).for_each(|(sum, other)| *sum += other.sum());
        self
    }

    /// The step to the nearest bound with one of the [`SHARES`] of the correction.
    pub fn longest(&self, share: usize) -> Step {
        Step { primal: self.primal_rates[share], dual: self.dual_rates[share] }.map(f64::recip)
    }

    /// The change in Σ s·w with the whole correction.
    pub fn change_in_products(&self, step: Step) -> f64 {
        step.primal * self.sums[0]
            + step.dual * self.sums[1]
            + step.primal * step.dual * self.sums[2]
    }
}

impl Residuals<f64> {
    pub fn merge<T: Number>(self, other: Residuals<T>) -> Self {
        Self {
            objective: self.objective + other.objective.sum(),
            turnover: self.turnover + other.turnover.sum(),
            products: self.products + other.products.sum(),
            miss: self.miss.max(other.miss.largest()),
            unmet: self.unmet + other.unmet.sum(),
            unpriced: self.unpriced + other.unpriced.sum(),
        }
    }
}
