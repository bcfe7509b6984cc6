//! Which sites replace which retiring plants, swept over the number of sites that may be open.
//!
//! `problem` states the model. As one mixed-integer program it is slow to prove, so `search` solves
//! it by branch and price.

mod branching;
mod findings;
mod input;
mod keys;
mod knapsack;
mod part;
mod problem;
mod relaxation;
mod repair;
mod report;
mod search;
mod sweep;

pub use input::load;
pub use keys::PHASEOUT;
pub use sweep::sweep;
