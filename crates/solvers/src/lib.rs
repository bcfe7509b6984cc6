//! Algorithms for programs, and the only code that touches HiGHS and Clarabel.

mod cholesky;
mod conic;
mod control;
mod decomposition;
mod direct;
mod growing;
mod highs;
mod interior;
mod lanes;
mod ordering;
mod resolver;
mod rounding;
mod selector;
mod tangents;
mod tidy;

pub use conic::ConicProgram;
pub use control::Control;
pub use growing::Growing;
pub use resolver::Resolver;
pub use rounding::solve_by_rounding;
pub use selector::{CLOSED_GAP, Record, Selector, Solver, is_small, solve};
pub use tangents::solve_with_highs;
pub use tidy::tidy;

use tangents::Simplex;
