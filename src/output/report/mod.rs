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

#[allow(dead_code)]
mod toolkit;

use std::io::Write;
use std::path::Path;

#[allow(unused_imports)]
pub use toolkit::{Axis, Bars, Chart, Map, Page, Paint};

use super::folder::replace_file;
use crate::analysis::tables::{Labelled, tables};
use crate::error::Error;

pub const COMPARISON: &str = "comparison.html";

pub fn write_comparison(folder: &Path, results: &[Labelled]) -> Result<(), Error> {
    let page = report("Comparison", results);
    replace_file(&folder.join(COMPARISON), |mut file| file.write_all(page.as_bytes()))
}

pub fn report(title: &str, results: &[Labelled]) -> String {
    let mut page = Page::new(title);
    for Labelled { label, summary } in results {
        let source = if results.len() > 1 { format!("{label}: ") } else { String::new() };
        for note in summary.reasons.iter().chain(&summary.warnings) {
            page.note(format!("{source}{note}"));
        }
    }
    page.tables(&tables(results));
    page.finish()
}
