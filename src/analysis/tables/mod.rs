//! Results as tables for people: one result alone, or several side by side.

mod capacity;
mod costs;
mod dispatched;
mod energy;
mod market;
mod operation;
mod outcomes;
mod table;

pub use costs::CostPart;
pub use table::{Table, or_dash};

use super::figures::YearFigures;
use super::summary::Summary;

/// More regions or technologies than this do not fit across a page.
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
        let by_result = |table: Table| table.of_results(results.len());
        tables.extend([
            capacity::overall(&planned, results.len()),
            costs::costs(&planned),
            by_result(energy::carriers(&planned)),
            by_result(outcomes::futures(&planned)),
            by_result(outcomes::policies(&planned)),
        ]);
        for table in [operation::reserves, operation::loads, operation::losses, operation::outages]
        {
            let mut table = by_result(table(&planned));
            table.weigh(0.0);
            tables.push(table);
        }
        tables.extend(market::tables(results, has_several_carriers(&planned)));
        let details = [capacity::by_region(&planned), energy::technologies(&planned)].into_iter();
        let details = details.chain(energy::balances(&planned)).chain(energy::transport(&planned));
        tables.extend(details.map(by_result).chain([costs::shares(&planned)]).map(Table::detail));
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

pub fn has_several_carriers(results: &[Planned]) -> bool {
    let mut buses = results.iter().flat_map(|result| &result.last.regions);
    buses.next().is_some_and(|first| buses.any(|bus| bus.carrier() != first.carrier()))
}
