//! Algorithms for programs, and the only code that touches HiGHS and Clarabel.

mod conic;
mod control;
pub mod decomposition;
pub mod direct;
mod growing;
mod highs;
mod interior;
mod resolver;
mod rounding;
mod tangents;
mod tidy;

pub use control::Control;
pub use direct::Solver;
pub use growing::Growing;
pub use resolver::Resolver;
pub use rounding::solve_by_rounding;
pub use tangents::solve_with_highs;
pub use tidy::tidy;

use conic::solve_conic;
use tangents::Simplex;
