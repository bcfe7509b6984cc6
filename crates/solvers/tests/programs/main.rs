//! The algorithms on plain programs, whose answers are worked out by hand.

mod bounds;
mod build;
mod grid;
mod interior;
mod optima;
mod selection;
