//! Reserves, flexible loads, losses, and the outages that bind.

use super::{EACH_CURRENCY, Planned, Table, shared_currency};
use crate::analysis::operation::OperationFigures;
use crate::analysis::{Unit, number};

/// Of each year. The summary has them all.
const MOST_OUTAGES: usize = 20;

/// Each result's label and year, with that year's figures.
fn years<'a>(
    results: &'a [Planned],
) -> impl Iterator<Item = (&'a str, String, &'a OperationFigures)> {
    results.iter().flat_map(|result| {
        result
            .summary
            .figures
            .years
            .iter()
            .map(|it| (result.label, it.year.to_string(), &it.operation))
    })
}

pub fn reserves(results: &[Planned]) -> Table {
    let currency = shared_currency(results).unwrap_or(EACH_CURRENCY);
    let money =
        Unit::money(years(results).flat_map(|it| &it.2.reserves).map(|it| it.payments), currency);
    let columns = [
        "Mean need, MW".to_owned(),
        format!("Mean price, {currency} per MW and hour"),
        format!("Payments, {}", money.name),
    ];
    let mut table = Table::new("Reserves", &["Reserve", "", "Year", "Held by"], columns);
    for (label, year, figures) in years(results) {
        for it in &figures.reserves {
            let shares =
                it.mean_held_mw.iter().map(|(name, mw)| (name, 100.0 * mw / it.mean_needed_mw));
            let holders =
                shares.filter(|it| it.1 >= 0.5).map(|(name, share)| format!("{name} {share:.0} %"));
            table.add(
                &[&it.name, label, &year, &holders.collect::<Vec<_>>().join(", ")],
                [
                    number(it.mean_needed_mw, 1),
                    number(it.mean_price_per_mw_hour, 2),
                    money.show(it.payments),
                ],
            );
        }
    }
    table
}

pub fn loads(results: &[Planned]) -> Table {
    let energy = Unit::energy(years(results).flat_map(|it| &it.2.loads).map(|it| it.demand_mwh));
    let title = format!("Loads that respond to prices, {}", energy.name);
    let mut table =
        Table::new(title, &["Load", "", "Year"], ["Demand", "Moved", "Shed at its own value"]);
    for (label, year, figures) in years(results) {
        for it in &figures.loads {
            let amounts = [it.demand_mwh, it.moved_mwh, it.unmet_load_mwh];
            table.add(&[&it.load, label, &year], amounts.map(|mwh| energy.show(mwh)));
        }
    }
    table
}

pub fn losses(results: &[Planned]) -> Table {
    let energy = Unit::energy(years(results).flat_map(|it| &it.2.losses).map(|it| it.loss_mwh));
    let title = format!("Losses in lines, {}", energy.name);
    let mut table = Table::new(title, &["Year", ""], ["Lost", "Of that, burnt"]);
    for (label, year, figures) in years(results) {
        let Some(it) = &figures.losses else { continue };
        table.add(&[&year, label], [it.loss_mwh, it.burnt_mwh].map(|mwh| energy.show(mwh)));
    }
    table
}

pub fn outages(results: &[Planned]) -> Table {
    let labels = ["Outage", "", "Year", "Lines that it fills"];
    let mut table = Table::new("Outages that bind longest", &labels, ["Hours"]);
    for (label, year, figures) in years(results) {
        for it in figures.contingencies.iter().flat_map(|it| &it.binding).take(MOST_OUTAGES) {
            table.add(&[&it.outage, label, &year, &it.lines.join(", ")], [number(it.hours, 1)]);
        }
    }
    table
}
