//! Result folders, exports and the HTML report.

mod capacities;
pub mod csv;
pub mod folder;
mod hourly;
mod long_table;
pub mod profile;
pub mod pypsa;
pub mod report;
pub mod result;
pub mod scenario;
