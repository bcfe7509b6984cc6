//! Mathematical programs, and the only code that touches HiGHS and Clarabel.
//!
//! Every program is a minimisation. A row's dual y is the objective's derivative in the row's
//! right-hand side, so a column's reduced cost is c − Aᵀy.

mod algebra;
mod conic;
mod control;
mod excerpt;
mod flatten;
mod growing;
mod highs;
mod mps;
mod program;
mod resolver;
mod rounding;
mod staged;
mod tangents;

pub use algebra::Builder;
pub use conic::solve_conic;
pub use control::Control;
pub use growing::Growing;
pub use mps::write_mps;
pub use program::{Column, Entropy, Program, Row};
pub use resolver::Resolver;
pub use rounding::solve_by_rounding;
pub use staged::{
    Bound, Point, RowKind, Span, Staged, StepColumn, StepRow, Term, Total, usual_cost,
};
pub use tangents::{Simplex, solve_with_highs};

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
        crate::system::relative_gap(self.objective, self.bound)
    }
}
