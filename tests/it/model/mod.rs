//! The model, on systems small enough to work out by hand, and on random ones.

mod choice;
mod columns;
mod differential;
mod failures;
mod features;
mod futures;
mod pitfalls;
mod policies;
mod properties;
pub mod random;
mod solving;
