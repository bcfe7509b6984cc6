//! Charts that summaries alone give, for one result or several side by side.

use indexmap::IndexMap;

use super::amounts::{Amounts, Part};
use super::toolkit::Figure;
use super::{Axis, Bars, Chart, Page};
use crate::analysis::YearFigures;
use crate::analysis::carriers::{Balance, Carrier, Gauge, Item, Role, capacities};
use crate::analysis::tables::{
    CostPart, EACH_CURRENCY, Planned, has_several_carriers, in_last_year, shared_currency,
};

/// The tables have the others.
const MOST_CARRIERS: usize = 5;
/// Of more regions than three times this, the dearest and the cheapest are shown.
const PRICES_AT_EACH_END: usize = 10;

pub const UNMET: &str = "unmet load";

/// The carriers that get charts of their own: the first, and the largest others that have demand.
pub fn charted<'a>(results: &[Planned<'a>]) -> Vec<&'a str> {
    let carriers = Carrier::all(results.iter().flat_map(|result| result.last.balances()));
    let is_wanted =
        |(place, it): &(usize, Carrier)| *place == 0 || (!it.in_tonnes && it.demand_mwh() > 0.0);
    let wanted = carriers.into_iter().enumerate().filter(is_wanted);
    wanted.take(MOST_CARRIERS).map(|(_, carrier)| carrier.name).collect()
}

/// " (heat)", for the end of a title. Nothing where there is one carrier.
pub fn of_carrier(results: &[Planned], carrier: &str) -> String {
    if has_several_carriers(results) { format!(" ({carrier})") } else { String::new() }
}

fn balances<'a>(year: &'a YearFigures, carrier: &str) -> impl Iterator<Item = &'a Balance> {
    year.balances().iter().filter(move |balance| balance.carrier == carrier)
}

/// What can feed a carrier. Capacities that are unlimited are left out.
pub fn installed<'a>(year: &'a YearFigures, carrier: &str) -> Vec<Part<'a>> {
    let of_region = |balance: &'a Balance| {
        let plants = balance.technologies.iter().filter(|entry| entry.role != Role::Grid);
        plants.filter_map(|it| Some((&*balance.region, &*it.technology, it.installed_mw?)))
    };
    balances(year, carrier).flat_map(of_region).collect()
}

/// The capacities of one kind in all carriers of energy, by what they are for and by technology.
fn gauged(year: &YearFigures, gauge: Gauge) -> IndexMap<Item<'_>, f64> {
    let mut totals = IndexMap::<Item, f64>::new();
    for (item, _, size) in capacities(year.balances()) {
        if item.gauge == gauge && !item.in_tonnes && size.is_finite() {
            *totals.entry(item).or_default() += size;
        }
    }
    totals.retain(|_, total| *total > year.trace());
    totals
}

/// A technology that converts both ways, such as an inverter, has a bar for each.
fn conversion(results: &[Planned], title: String, axis: Axis) -> Bars {
    let totals: Vec<_> = results.iter().map(|it| gauged(it.last, Gauge::Intake)).collect();
    let mut items: IndexMap<&Item, &f64> = totals.iter().flatten().collect();
    items.sort_by(|_, a, _, b| b.total_cmp(a));
    let mut bars = Bars::new(title, axis);
    for &item in items.keys() {
        let is_alone = items.keys().filter(|it| it.technology == item.technology).count() == 1;
        let name = match is_alone {
            true => item.technology.to_owned(),
            false => format!("{}: {}", item.technology, item.purpose()),
        };
        for (result, totals) in results.iter().zip(&totals) {
            let size = totals.get(item).copied().unwrap_or(0.0);
            bars.add_within(&name, result.label, item.technology, size);
        }
    }
    bars
}

fn supplied<'a>(year: &'a YearFigures, carrier: &str) -> Vec<Part<'a>> {
    let of_region = |balance: &'a Balance| {
        balance.technologies.iter().map(|it| (&*balance.region, &*it.technology, it.net_mwh()))
    };
    balances(year, carrier).flat_map(of_region).collect()
}

fn balance<'a>(year: &'a YearFigures, carrier: &str) -> Vec<Part<'a>> {
    let rest = balances(year, carrier).flat_map(|it| {
        [(&*it.region, "net import", it.net_import_mwh), (&*it.region, UNMET, it.unmet_load_mwh)]
    });
    supplied(year, carrier).into_iter().chain(rest).collect()
}

/// `more` are further figures for the section.
pub fn capacity(page: &mut Page, results: &[Planned], more: &[Chart]) {
    let year = in_last_year(results);
    let (mut bars, mut charts) = plants(results, charted(results)[0]);
    for (gauge, title, axis) in [
        (Gauge::Intake, "Conversion plants", Axis::power("What they can draw")),
        (Gauge::Stored, "Storage", Axis::energy("What it can hold")),
        (Gauge::Grid, "Lines and links", Axis::power("Installed")),
    ] {
        let amounts = Amounts::new(results, axis.clone(), |year| {
            gauged(year, gauge)
                .iter()
                .map(|(it, &size)| (it.carrier, it.technology, size))
                .collect()
        });
        match gauge {
            Gauge::Intake => bars.push(conversion(results, format!("{title}{year}"), axis)),
            // The map says more about a grid of one kind.
            Gauge::Grid if amounts.names() < 2 => continue,
            _ => bars.push(amounts.by_name(format!("{title}{year}"))),
        }
        if gauge != Gauge::Stored {
            charts.extend(amounts.by_year(&format!("{title} by year")));
        }
    }
    page.section("Capacity").figures(&together(&bars, charts.iter().chain(more)));
}

fn plants(results: &[Planned], carrier: &str) -> (Vec<Bars>, Vec<Chart>) {
    let (year, of) = (in_last_year(results), of_carrier(results, carrier));
    let amounts = Amounts::new(results, Axis::power("Installed"), |year| installed(year, carrier));
    let mut all = amounts.by_name(format!("Capacity{year}{of}"));
    if has_several_carriers(results) {
        all.caption("A conversion plant counts with what it can deliver, at its mean efficiency.");
    }
    let bars = vec![all, amounts.by_region(format!("Capacity by region{year}{of}"))];
    (bars, amounts.by_year(&format!("Capacity by year{of}")))
}

fn energy(results: &[Planned], carrier: &str) -> (Vec<Bars>, Vec<Chart>) {
    let (year, of, axis) =
        (in_last_year(results), of_carrier(results, carrier), Axis::energy("Energy"));
    let regions = results.iter().flat_map(|result| balances(result.last, carrier));
    let mut entries = regions.flat_map(|region| &region.technologies);
    let is_plain = entries.all(|entry| matches!(entry.role, Role::Generator | Role::Grid));
    let title = if is_plain { "Generation" } else { "Supply and use" };
    let supply = Amounts::new(results, axis.clone(), |year| supplied(year, carrier));
    let mut all = supply.by_name(format!("{title}{year}{of}"));
    if !is_plain {
        all.caption(
            "What each gives, less what it takes: a reservoir's inflow, a battery's losses.",
        );
    }
    let balances = Amounts::new(results, axis, |year| balance(year, carrier));
    let mut balances = balances.by_region(format!("Energy balance{year}{of}"));
    balances.caption("Exports and what plants use go left. Each bar nets to the region's demand.");
    (vec![all, balances, prices(results, carrier)], supply.by_year(&format!("{title} by year{of}")))
}

pub fn costs_and_energy(page: &mut Page, results: &[Planned]) {
    let (energy, charts) = energy(results, charted(results)[0]);
    let bars: Vec<Bars> = costs(results).into_iter().chain(energy).collect();
    page.section("Costs and energy").figures(&together(&bars, charts.iter()));
}

/// A section on a carrier other than the first.
pub fn sector(page: &mut Page, results: &[Planned], carrier: &str) {
    let (mut bars, mut charts) = plants(results, carrier);
    let (more_bars, more_charts) = energy(results, carrier);
    bars.extend(more_bars);
    charts.extend(more_charts);
    page.section(format!("Carrier: {carrier}")).figures(&together(&bars, charts.iter()));
}

fn together<'a>(bars: &'a [Bars], charts: impl Iterator<Item = &'a Chart>) -> Vec<&'a dyn Figure> {
    bars.iter().map(|at| at as &dyn Figure).chain(charts.map(|at| at as &dyn Figure)).collect()
}

fn prices(results: &[Planned], carrier: &str) -> Bars {
    let mut regions: Vec<&Balance> = balances(results[0].last, carrier).collect();
    let mut title = format!("Mean price{}{}", in_last_year(results), of_carrier(results, carrier));
    regions.sort_by(|a, b| b.mean_price_per_mwh.total_cmp(&a.mean_price_per_mwh));
    let (all, each) = (regions.len(), (PRICES_AT_EACH_END / results.len()).max(3));
    if all > 3 * each {
        title += &format!(": the {each} dearest and cheapest of {all}");
        regions.drain(each..all - each);
    }
    let currency = shared_currency(results).unwrap_or(EACH_CURRENCY);
    let mut bars = Bars::new(title, format!("Price, {currency}/MWh"));
    for region in regions.iter().filter(|_| all > 1).map(|balance| &balance.region) {
        for result in results {
            if let Some(own) = balances(result.last, carrier).find(|it| it.region == *region) {
                bars.add_beside(region, result.label, own.mean_price_per_mwh);
            }
        }
    }
    bars
}

fn costs(results: &[Planned]) -> Vec<Bars> {
    let currency = shared_currency(results).unwrap_or(EACH_CURRENCY);
    let mut kinds = Bars::new("Cost breakdown", Axis::money("Present value", currency));
    let is_seen = |part: &CostPart| {
        let mut summaries = results.iter().map(|result| result.summary);
        summaries.any(|it| part.present_value(it).abs() > 1e-4 * it.figures.net_and_gross_cost().1)
    };
    for part in CostPart::all().filter(is_seen) {
        if !part.kind.is_borne() {
            kinds.caption(
                "What nobody bears is left out. The table of costs leads to the objective.",
            );
            continue;
        }
        for result in results {
            kinds.add_beside(part.label(), result.label, part.present_value(result.summary));
        }
    }
    let year = in_last_year(results);
    let by = |what: &str, place: fn(&Balance) -> &str| {
        let amounts = Amounts::new(results, Axis::money("A year", currency), |year| {
            let entries = year
                .balances()
                .iter()
                .flat_map(|it| it.technologies.iter().zip(std::iter::repeat(it)));
            entries.map(|(entry, it)| (place(it), &*entry.technology, entry.cost)).collect()
        });
        let mut bars = amounts.by_region(format!("Cost by {what}{year}"));
        bars.caption(
            "Of plants, stores and the grid. A conversion plant counts where it delivers.",
        );
        bars
    };
    vec![kinds, by("carrier", |it| &it.carrier), by("region", |it| &it.region)]
}
