//! All integration tests, in one binary so that they are linked once.

mod bad_input;
mod batch;
mod batch_faults;
mod calibration;
mod decomposition;
mod definitions;
mod dispatch;
mod economics;
mod examples;
mod exchange;
mod extremes;
mod forecast;
mod manual;
mod model;
mod phaseout;
mod profiles_import;
mod report;
mod results;
mod saved_forms;
mod sites;
mod sketch;
mod stored;
mod studies;
mod support;
mod trade_offs;
mod verify;
