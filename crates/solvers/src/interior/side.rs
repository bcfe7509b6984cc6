//! One bound of one variable: its slack s and its dual w, which the method keeps positive while it
//! drives their product to zero. A direction satisfies w · Δs + s · Δw = target.

use super::lane::Number;

#[derive(Clone, Copy, Default)]
pub struct Side<T> {
    pub slack: T,
    pub dual: T,
    target: T,
}

/// Mehrotra's corrector: every product at `centre`, allowing for this share of the last
/// direction's second-order term.
#[derive(Clone, Copy)]
pub struct Aim {
    pub centre: f64,
    pub second_order: f64,
}

/// How far to go along a direction.
#[derive(Clone, Copy, Debug, Default)]
pub struct Step {
    pub primal: f64,
    pub dual: f64,
}

/// What all sides together say about a direction.
#[derive(Clone, Copy, Default)]
pub struct Reach<T> {
    /// The largest −Δs/s and −Δw/w.
    primal_rate: T,
    dual_rate: T,
    /// Σ w·Δs, Σ s·Δw and Σ Δs·Δw.
    sums: [T; 3],
}

/// How far a point is from optimal.
#[derive(Clone, Copy, Debug, Default)]
pub struct Residuals<T> {
    pub objective: T,
    /// Σ s·w
    pub products: T,
    /// The largest miss of a row or a bound, in the unit of a step's columns.
    pub primal: T,
    /// Σ |dual residual · value|: money that the duals do not yet account for.
    pub dual: T,
}

impl<T: Number> Side<T> {
    pub fn centred(slack: T, product: T) -> Self {
        Self { slack, dual: product / slack, ..Self::default() }
    }

    #[inline(always)]
    pub fn dual_change(&self, slack_change: T) -> T {
        (self.target - self.dual * slack_change) / self.slack
    }

    #[inline(always)]
    pub fn advance(&mut self, slack_change: T, step: Step) {
        self.dual += self.dual_change(slack_change) * step.dual;
        self.slack += slack_change * step.primal;
    }

    /// Aims straight at a product of zero.
    #[inline(always)]
    pub fn aim_at_optimum(&mut self) {
        self.target = -(self.slack * self.dual);
    }

    /// Corrects the direction along which the slack changes as given.
    #[inline(always)]
    pub fn aim(&mut self, aim: Aim, slack_change: T) {
        let second_order = slack_change * self.dual_change(slack_change) * aim.second_order;
        self.target = T::from(aim.centre) - self.slack * self.dual - second_order;
    }
}

impl<T: Number> Reach<T> {
    #[inline(always)]
    pub fn include(&mut self, side: &Side<T>, slack_change: T) {
        let dual_change = side.dual_change(slack_change);
        self.primal_rate = self.primal_rate.larger(-slack_change / side.slack);
        self.dual_rate = self.dual_rate.larger(-dual_change / side.dual);
        self.sums[0] += side.dual * slack_change;
        self.sums[1] += side.slack * dual_change;
        self.sums[2] += slack_change * dual_change;
    }
}

impl Reach<f64> {
    pub fn merge<T: Number>(mut self, other: Reach<T>) -> Self {
        self.primal_rate = self.primal_rate.max(other.primal_rate.largest());
        self.dual_rate = self.dual_rate.max(other.dual_rate.largest());
        self.sums.iter_mut().zip(other.sums).for_each(|(sum, other)| *sum += other.sum());
        self
    }

    /// This share of the way to the nearest bound, and at most the full step.
    pub fn step(&self, share: f64) -> Step {
        Step {
            primal: share / self.primal_rate.max(share),
            dual: share / self.dual_rate.max(share),
        }
    }

    /// The change in Σ s·w.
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
            products: self.products + other.products.sum(),
            primal: self.primal.max(other.primal.largest()),
            dual: self.dual + other.dual.sum(),
        }
    }
}
