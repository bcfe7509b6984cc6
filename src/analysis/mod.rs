//! Figures from a plan, and the check of a result against its inputs.

mod accounts;
pub mod carriers;
pub mod dispatched;
pub mod duals;
pub mod economics;
mod energy;
mod figures;
mod format;
mod futures;
mod indicators;
mod instruments;
mod market;
mod operation;
mod policies;
pub mod provenance;
mod settlement;
pub mod summary;
pub mod tables;
mod tastes;
pub mod verify;
mod welfare;

pub use crate::system::{Stretch, stretches, stretches_of_year};
pub use accounts::{AssetClass, CostKind};
pub use energy::{Region, add_capacity};
pub use figures::YearFigures;
pub use format::{Unit, count, exact, gap_text, number, significant};
pub use indicators::{hours_at_limit, power_noise};
pub use policies::value_and_limit;
pub use tastes::entropy;
