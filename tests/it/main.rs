//! All integration tests, in one binary so that they are linked once.

mod batch;
mod batch_faults;
mod examples;
mod results;
mod studies;
mod support;
mod verify;
