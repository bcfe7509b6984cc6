//! What a solver gives back.

use crate::Point;

/// A feasible point with its duals, and how far from the optimum it can be.
#[derive(Clone, Debug, Default)]
pub struct Solution<Values = Point> {
    pub primal: Values,
    /// With whole numbers: of the program with those fixed.
    pub dual: Values,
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
    /// The solver cannot take the program, or did not converge.
    Failed(String),
}

pub type Attempt<Values = Point> = Result<Solution<Values>, Unsolved>;

impl<Values> Solution<Values> {
    pub fn gap(&self) -> f64 {
        gridplan_numbers::relative_gap(self.objective, self.bound)
    }
}
