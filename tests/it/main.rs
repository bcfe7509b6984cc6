//! All integration tests, in one binary so that they are linked once.

mod batch;
mod batch_faults;
mod examples;
mod exchange;
mod model;
mod results;
mod sketch;
mod studies;
mod support;
mod verify;
