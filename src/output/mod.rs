//! Result folders, exports and the HTML report.

pub mod annual;
pub mod capacities;
pub mod costs;
pub mod csv;
pub mod dispatched;
mod duals;
pub mod economics;
pub mod examples;
pub mod folder;
pub mod generated;
pub mod hourly;
pub mod lock;
pub mod long_table;
mod operation;
pub mod pypsa;
pub mod report;
pub mod result;
pub mod scenario;
pub mod study;
