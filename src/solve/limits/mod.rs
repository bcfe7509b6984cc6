//! Questions that are answered by solving again and again under a limit on one amount.
//!
//! C(x) is the least cost of a plan whose amount is at most x. It never rises with x, and without
//! whole numbers it is convex. A floor on an amount is a limit on its negative.

mod emissions;
mod frontier;
mod search;

pub use emissions::least_emissions;
pub use frontier::{Deviation, Frontier, Point, TradeOff, Wanted, Weights, frontier};
pub use search::{Allowance, Curve, Resolution};

use crate::error::Error;
use crate::system::Status;

/// A model that can give C(x).
pub trait Limited {
    /// Cheap to clone.
    type Plan: Clone;

    /// The limit may be infinite.
    fn cheapest(&self, limit: f64) -> Result<Answer<Self::Plan>, Error>;
}

/// There is a sample if the status is optimal, and there may be one at a limit.
#[derive(Clone)]
pub struct Answer<Plan> {
    pub status: Status,
    pub sample: Option<Sample<Plan>>,
    /// Why the status is not optimal.
    pub reasons: Vec<String>,
}

#[derive(Clone)]
pub struct Sample<Plan> {
    pub trial: Trial,
    pub is_convex: bool,
    /// The relative gap that solves of this model aim for.
    pub gap: f64,
    pub plan: Plan,
}

/// What one solve showed.
#[derive(Clone, Copy, Debug)]
pub struct Trial {
    pub limit: f64,
    /// The plan's own.
    pub amount: f64,
    /// Infinite, like the bound, if no plan keeps the limit.
    pub cost: f64,
    /// No plan within the limit costs less.
    pub bound: f64,
    /// The limit's shadow price, −C′. It guides a search, and no proof rests on it.
    pub price: f64,
}

impl<Plan> Answer<Plan> {
    pub fn without_plan(status: Status) -> Self {
        Self { status, sample: None, reasons: Vec::new() }
    }
}
