//! Mathematical programs. They know nothing of power systems, or of solvers.
//!
//! Every program is a minimisation. A row's dual y is the objective's derivative in the row's
//! right-hand side, so a column's reduced cost is c − Aᵀy.

mod ambiguity;
mod elastic;
mod excerpt;
mod feasibility;
mod flatten;
mod keys;
pub mod lagrangian;
mod mps;
pub mod parts;
mod program;
mod reduced;
mod scaling;
mod solution;
mod staged;
mod staging;
mod units;

pub use ambiguity::OpenDual;
pub use elastic::{Elastic, Miss};
pub use keys::{ColumnKey, RowKey};
pub use mps::write_mps;
pub use program::{Column, Entropy, Program, Row};
pub use scaling::Scaled;
pub use solution::{Attempt, Solution, Unsolved, scaled_gap};
pub use staged::{
    Bound, Point, RowKind, Span, Staged, StepColumn, StepRow, Term, Total, usual_cost,
};
pub use staging::{Labels, Stage, Staging};
