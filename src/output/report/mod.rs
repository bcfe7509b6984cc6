//! Self-contained HTML pages: the toolkit that draws them, and the pages of runs and comparisons.
//!
//! ```text
//! let mut page = Page::new("Phasing out coal");
//! page.say("Closing all coal by 2035 costs 4.2 billion EUR.").note("A warning.");
//!
//! page.section("The trade-off").text("Each point is one plan.");
//! let mut chart = Chart::new("Cost against CO2", Axis::mass("CO2"), Axis::money("Cost", "EUR"));
//! chart.line("frontier", points.clone()).points("frontier", points).label("today", (x, y));
//! page.figure(&chart);
//!
//! let mut bars = Bars::new("Capacity", Axis::power("Installed"));
//! bars.add("North", "wind", 1200.0).add("North", "solar", 300.0);
//! page.figure(&bars).tables(&tables);
//! let html: String = page.finish();
//! ```
//!
//! All text is escaped. Marks with the same name share a colour and a legend entry, and names such
//! as `wind` or `coal` have the same colour on every page. Empty figures, tables and sections are
//! left out.

mod amounts;
mod annual;
pub mod comparison;
pub mod findings;
mod grid_map;
mod investment;
mod layout;
mod network;
mod operation;
mod pathway;
mod run;
mod toolkit;

pub use run::of_run;
pub use toolkit::{Axis, Bars, Chart, Figure, Map, Page, Paint};

pub const FILE: &str = "report.html";
