//! Plans electricity systems: what to build, where and when, and how it runs hour by hour.
//!
//! Load a [`Scenario`], solve it, read the [`Solution`], write it and [`verify`] what was written:
//!
//! ```
//! use gridplan::{Options, Scenario, Status};
//!
//! let one_week = r#"time.periods=[{ start = "2015-06-01", hours = 168, weight = 52 }]"#;
//! let scenario = Scenario::load_with("configs/germany-choice.toml", &[one_week])?;
//! let solution = scenario.solve(&Options::default())?;
//! assert_eq!(solution.status(), Status::Optimal);
//!
//! let solar = solution.capacities().filter(|capacity| capacity.technology == "solar");
//! assert!(solar.map(|capacity| capacity.installed_mw).sum::<f64>() > 0.0);
//! assert_eq!(solution.prices("R_50", 2015).map(|prices| prices.len()), Some(168));
//!
//! let folder = tempfile::tempdir()?;
//! solution.write(&folder)?;
//! assert!(gridplan::verify(&folder)?.passed());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

// Some of the shared code serves only features.
#![cfg_attr(
    not(all(feature = "forecast", feature = "netcdf", feature = "sites", feature = "workbooks")),
    allow(dead_code, unused_imports)
)]

mod analysis;
mod batch;
#[doc(hidden)]
pub mod cli;
mod in_memory;
mod input;
mod output;
mod parquet_writer;
mod platform;
mod solution;
mod solve;
mod studies;
mod synthetic;

use gridplan_system::{self as system, error};

pub use analysis::verify::{Check, Verification, verify};
/// The version of Arrow in which [`Inputs`] and [`Results`] hold their tables.
pub use arrow;
pub use error::{Error, Fault};
pub use in_memory::{Inputs, Results};
pub use solution::{AssetCapacity, Scenario, Solution};
#[doc(hidden)]
pub use solve::flat;
pub use solve::{Options, Progress, Solver};
pub use system::{Method, Status};
