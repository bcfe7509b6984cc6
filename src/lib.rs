//! Plans electricity systems: what to build, where and when, and how it runs hour by hour.

mod error;
mod input;
mod solve;
mod system;

pub use error::{Error, Fault};
pub use solve::{Options, Progress, Solver};
pub use system::{Method, Status};
