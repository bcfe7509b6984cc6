//! What a solver gives back.

use std::fmt;

use crate::Point;

/// A feasible point with its duals, and how far from the optimum it can be.
#[derive(Clone, Debug, Default)]
pub struct Solution<Values = Point> {
    pub primal: Values,
    /// With whole numbers: of the program with those fixed.
    pub dual: Values,
    /// Those of the continuous relaxation, where that gave the bound.
    pub relaxed_dual: Option<Values>,
    pub objective: f64,
    pub bound: f64,
    /// Whether a time limit or an interrupt ended the search.
    pub stopped: bool,
    pub iterations: usize,
    pub algorithm: &'static str,
}

/// Why there is no solution.
#[derive(Clone, Debug, PartialEq)]
pub enum Unsolved {
    /// By a time limit or an interrupt, before any feasible point was found.
    Stopped,
    /// The solver holds the program to be infeasible or unbounded.
    NoOptimum,
    /// It is estimated to need this many bytes of memory, which are not there.
    TooLarge(u64),
    /// The solver cannot take the program, or did not converge.
    Failed(String),
}

impl fmt::Display for Unsolved {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Stopped => write!(formatter, "stopped without a plan"),
            Self::NoOptimum => write!(formatter, "found no optimum"),
            Self::TooLarge(bytes) => {
                write!(formatter, "needs {:.1} GB of memory", *bytes as f64 / 1e9)
            }
            Self::Failed(why) => write!(formatter, "failed: {why}"),
        }
    }
}

pub type Attempt<Values = Point> = Result<Solution<Values>, Unsolved>;

impl<Values> Solution<Values> {
    pub fn gap(&self) -> f64 {
        scaled_gap(self.objective, self.bound)
    }
}

/// The gap in a [`Scaled`](crate::Scaled) program, where a cost of one is negligible.
pub fn scaled_gap(objective: f64, bound: f64) -> f64 {
    gridplan_numbers::relative_gap(objective, bound, 1.0)
}
