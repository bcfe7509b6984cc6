//! Figures from a plan, and the check of a result against its inputs.

mod accounts;
pub mod dispatched;
pub mod economics;
mod energy;
mod figures;
mod format;
mod futures;
mod indicators;
mod instruments;
mod market;
mod policies;
pub mod provenance;
mod stretch;
pub mod summary;
pub mod tables;
mod tastes;
pub mod verify;
mod welfare;

pub use accounts::{AssetClass, CostKind};
pub use energy::Region;
pub use figures::YearFigures;
pub use format::{Unit, count, exact, number, significant};
pub use indicators::{hours_at_limit, power_noise};
pub use policies::value_and_limit;
pub use stretch::{Stretch, stretches, stretches_of_year};
pub use tastes::entropy;
