//! Emissions, prices and costs from year to year, for one result or several side by side.

use super::toolkit::Figure;
use super::{Axis, Chart, Page, annual};
use crate::analysis::carriers::Carrier;
use crate::analysis::tables::{
    CostPart, EACH_CURRENCY, Planned, has_several_carriers, shared_currency,
};

/// A kind of cost below this share of the dearest year's is not drawn.
const VISIBLE: f64 = 1e-4;

pub fn charts(page: &mut Page, results: &[Planned]) {
    let currency = shared_currency(results).unwrap_or(EACH_CURRENCY);
    let carriers = if has_several_carriers(results) { annual::charted(results) } else { vec![] };
    let results: Vec<&Planned> =
        results.iter().filter(|it| it.summary.figures.years.len() > 1).collect();
    if results.is_empty() {
        return;
    }
    let chart =
        |title: &str, axis: Axis| Chart::new(title, Axis::whole("Year"), axis.covering(0.0));
    let mut emissions = chart("Emissions by year", Axis::mass("CO2 a year"));
    let mut prices =
        chart("Prices by year", format!("What consumers pay, {currency}/MWh").as_str().into());
    prices.caption("The mean price of what is served, in each year's own money.");
    for Planned { label, summary, .. } in &results {
        let name = |alone: &'static str| if label.is_empty() { alone } else { label };
        let tonnes = summary.figures.years.iter().map(|it| (f64::from(it.year), it.emissions_t));
        emissions.line(name("emissions"), tonnes.clone()).points(name("emissions"), tonnes);
        let markets = summary.figures.economics.iter().flat_map(|it| &it.years);
        let paid =
            markets.filter_map(|it| Some((f64::from(it.year), it.market.consumer_price_per_mwh?)));
        if carriers.is_empty() {
            prices.line(name("price"), paid.clone()).points(name("price"), paid);
        }
        for &carrier in &carriers {
            let paid = summary.figures.years.iter().filter_map(|year| {
                let own =
                    Carrier::all(year.balances()).into_iter().find(|it| it.name == carrier)?;
                Some((f64::from(year.year), own.price(|it| it.load_weighted_price_per_mwh)?))
            });
            let name =
                if label.is_empty() { carrier.into() } else { format!("{carrier}, {label}") };
            prices.line(&name, paid.clone()).points(&name, paid);
        }
    }

    let years = results.iter().flat_map(|result| &result.summary.figures.years);
    let borne = years
        .map(|year| year.costs.iter().filter(|it| it.0.is_borne()).map(|it| it.1.max(0.0)).sum());
    let dearest = borne.fold(0.0, f64::max);
    let costs = results.iter().map(|Planned { label, summary, .. }| {
        let title = if label.is_empty() {
            "Costs by year".into()
        } else {
            format!("Costs by year: {label}")
        };
        let mut costs = chart(&title, Axis::money("A year", currency).covering(dearest));
        for part in CostPart::all().filter(|part| part.kind.is_borne()) {
            let years = summary.figures.years.iter();
            let amounts = years.map(|year| (f64::from(year.year), part.in_year(year)));
            costs.columns(part.label(), amounts.filter(|it| it.1.abs() > VISIBLE * dearest));
        }
        costs.caption("Not discounted. Investment counts as its annuity.");
        costs
    });
    let charts: Vec<Chart> = [emissions, prices].into_iter().chain(costs).collect();
    page.section("Pathway").figures(&charts.iter().map(|it| it as &dyn Figure).collect::<Vec<_>>());
}
