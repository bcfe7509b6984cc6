//! Results as tables for people: one result alone, or several side by side.

mod capacity;
mod costs;
mod dispatched;
mod energy;
mod market;
mod operation;
mod outcomes;
mod table;

pub use costs::cost_label;
pub use table::{Table, or_dash};

use super::figures::YearFigures;
use super::summary::Summary;

/// More buses than this do not fit across a page.
const MOST_COLUMNS: usize = 12;

/// The year of an input that has no dates, such as a MATPOWER case: its time counts from zero.
const UNDATED: i32 = 1970;

pub const EACH_CURRENCY: &str = "in each one's currency";

/// A result under the name by which tables call it.
#[derive(Clone, Copy)]
pub struct Labelled<'a> {
    pub label: &'a str,
    pub summary: &'a Summary,
}

/// A result that has a plan, with its last year.
pub struct Planned<'a> {
    pub label: &'a str,
    pub summary: &'a Summary,
    pub last: &'a YearFigures,
}

pub fn planned<'a>(results: &[Labelled<'a>]) -> Vec<Planned<'a>> {
    let planned = results.iter().filter_map(|&Labelled { label, summary }| {
        Some(Planned { label, summary, last: summary.figures.years.last()? })
    });
    planned.collect()
}

pub fn tables(results: &[Labelled]) -> Vec<Table> {
    let planned = planned(results);
    let mut tables = vec![outcomes::overview(results)];
    if let [Labelled { summary, .. }] = results {
        tables.extend(dispatched::tables(summary));
    }
    if !planned.is_empty() {
        let by_result = |table: fn(&[Planned]) -> Table| table(&planned).of_results(results.len());
        tables.extend([
            by_result(capacity::by_region),
            by_result(capacity::by_year),
            costs::costs(&planned),
            by_result(outcomes::futures),
            costs::shares(&planned),
            by_result(energy::balances),
            by_result(energy::transport),
            by_result(outcomes::policies),
            by_result(operation::reserves),
            by_result(operation::loads),
            by_result(operation::losses),
            by_result(operation::outages),
        ]);
        tables.extend(market::tables(results));
    }
    tables.retain(|table| !table.rows.is_empty());
    tables
}

/// A year, with the future to which a figure belongs if there are several.
pub fn in_future(year: impl ToString, future: Option<&str>) -> String {
    future.iter().fold(year.to_string(), |year, future| format!("{year}, in {future}"))
}

/// " in 2030", for the end of a title. Nothing for an input without dates.
pub fn in_year(year: i32) -> String {
    if year == UNDATED { String::new() } else { format!(" in {year}") }
}

/// Like [`in_year`], for a title of what shows each result's last year.
pub fn in_last_year(results: &[Planned]) -> String {
    in_years(results.iter().map(|result| result.last.year))
}

fn in_years(mut years: impl Iterator<Item = i32>) -> String {
    match years.next() {
        Some(first) if years.all(|year| year == first) => in_year(first),
        _ => " in each result's last year".to_owned(),
    }
}

pub fn shared_currency<'a>(results: &[Planned<'a>]) -> Option<&'a str> {
    let first = &results.first()?.summary.currency;
    results.iter().all(|result| result.summary.currency == *first).then_some(first)
}
