//! Plans electricity systems: what to build, where and when, and how it runs hour by hour.

mod analysis;
#[doc(hidden)]
pub mod cli;
mod error;
mod input;
mod model;
mod optimizer;
mod output;
mod solution;
mod solve;
mod system;

pub use error::{Error, Fault};
pub use solution::{AssetCapacity, Scenario, Solution};
pub use solve::{Options, Progress, Solver};
pub use system::{Method, Status};
