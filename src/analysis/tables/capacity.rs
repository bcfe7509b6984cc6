//! What stands: in all, by year and by region.

use std::collections::HashMap;

use indexmap::{IndexMap, IndexSet};

use super::{MOST_COLUMNS, Planned, Table, has_several_carriers, in_last_year, or_dash};
use crate::analysis::carriers::{Gauge, Item, capacities};
use crate::analysis::{Unit, YearFigures};

/// The capacities of some years.
struct Stock<'a> {
    /// Each with its largest total in any of them. Plants come first, and the grid last.
    items: IndexMap<Item<'a>, f64>,
    /// Of all that is in MW.
    power: Unit,
    /// Anything smaller is a solver's noise.
    trace: f64,
}

impl<'a> Stock<'a> {
    fn of(years: impl Iterator<Item = &'a YearFigures> + Clone) -> Self {
        let mut items = IndexMap::<Item, f64>::new();
        let trace = years.clone().map(YearFigures::trace).fold(0.0, f64::max);
        for (item, total) in years.flat_map(totals) {
            let largest = items.entry(item).or_default();
            *largest = largest.max(total);
        }
        // A few are easier to find in the order of the input.
        if items.len() > MOST_COLUMNS {
            items.sort_by(|_, a, _, b| b.total_cmp(a));
        }
        items.sort_by_key(|item, _| (item.in_tonnes, item.gauge));
        let powers = items.iter().filter(|(it, _)| it.gauge != Gauge::Stored && !it.in_tonnes);
        Self { power: Unit::power(powers.map(|(_, &size)| size)), items, trace }
    }

    /// Stores differ too much in size to share a unit. None is finer than that of the plants, in
    /// which a solver's noise would show.
    fn own_unit(&self, item: &Item) -> Option<Unit> {
        let size = [self.items[item], 10.0 * self.power.size];
        match (item.gauge, item.in_tonnes) {
            (Gauge::Stored, false) => Some(Unit::energy(size)),
            (Gauge::Stored, true) => Some(Unit::mass(size)),
            (_, true) => Some(Unit::mass(size).per_hour()),
            (_, false) => None,
        }
    }

    fn label(&self, item: &Item) -> String {
        let unit = self.own_unit(item).map(|unit| unit.name);
        let notes = unit.into_iter().chain((item.gauge == Gauge::Intake).then(|| "intake".into()));
        notes.fold(item.technology.to_owned(), |label, note| format!("{label}, {note}"))
    }

    /// For a table that does not say what each is for.
    fn distinct_label(&self, item: &Item) -> String {
        let is_twin = |it: &&Item| (it.gauge, it.technology) == (item.gauge, item.technology);
        match self.items.keys().filter(is_twin).count() {
            1 => self.label(item),
            _ => format!("{} ({})", self.label(item), item.purpose()),
        }
    }

    fn show(&self, item: &Item, size: f64) -> String {
        match size != f64::INFINITY {
            true => self.own_unit(item).as_ref().unwrap_or(&self.power).show(size),
            false => "unlimited".to_owned(),
        }
    }

    /// Its size beside the largest of its gauge, on a scale that keeps small stores in sight.
    fn weight(&self, item: &Item) -> f64 {
        let is_stored = |it: &Item| it.gauge == Gauge::Stored;
        let peers = self.items.iter().filter(|(it, _)| is_stored(it) == is_stored(item));
        let largest = peers.map(|it| *it.1).filter(|it| it.is_finite()).fold(0.0, f64::max);
        let share = Some(self.items[item] / largest).filter(|it| it.is_finite()).unwrap_or(0.0);
        match (item.in_tonnes || self.items[item] <= self.trace, is_stored(item)) {
            (true, _) => 0.0,
            (false, true) => share.sqrt() / 4.0,
            (false, false) => share,
        }
    }
}

/// The size of what a year does not list: none, unless it is from before such sizes were kept.
fn unlisted(year: &YearFigures, item: &Item) -> f64 {
    let is_new = matches!(item.gauge, Gauge::Intake | Gauge::Stored);
    if is_new && year.by_carrier.is_none() { f64::NAN } else { 0.0 }
}

fn totals(year: &YearFigures) -> IndexMap<Item<'_>, f64> {
    let mut totals = IndexMap::new();
    for (item, _, size) in capacities(year.balances()) {
        *totals.entry(item).or_default() += size;
    }
    totals
}

/// A column for each result or, if any has several years, for each year. `labelled` counts those
/// without a plan too.
pub fn overall(results: &[Planned], labelled: usize) -> Table {
    let figures = || results.iter().flat_map(|result| &result.summary.figures.years);
    let (stock, is_plain) = (Stock::of(figures()), !has_several_carriers(results));
    if figures().count() > results.len() {
        return by_year(results, &stock).without_label(2, is_plain).of_results(labelled);
    }
    let title = format!("Capacity{}, {}", in_last_year(results), stock.power.name);
    let mut table = Table::new(title, &["Technology", "For"], results.iter().map(|it| it.label));
    let totals: Vec<_> = figures().map(totals).collect();
    for item in stock.items.keys() {
        let sizes = figures().zip(&totals).map(|(year, totals)| {
            stock.show(item, totals.get(item).copied().unwrap_or(unlisted(year, item)))
        });
        table.add(&[&stock.label(item), &item.purpose()], sizes);
        table.weigh(stock.weight(item));
    }
    table.without_label(1, is_plain)
}

fn by_year(results: &[Planned], stock: &Stock) -> Table {
    let totals = results.iter().map(|result| {
        HashMap::from_iter(result.summary.figures.years.iter().map(|it| (it.year, totals(it))))
    });
    let totals: Vec<HashMap<i32, _>> = totals.collect();
    let mut years: IndexSet<i32> = totals.iter().flat_map(HashMap::keys).copied().collect();
    years.sort();
    let title = format!("Capacity by year, {}", stock.power.name);
    let mut table = Table::new(title, &["Technology", "", "For"], &years);
    for item in stock.items.keys() {
        for (result, totals) in results.iter().zip(&totals) {
            let size = |year| {
                Some(totals.get(year)?.get(item).copied().unwrap_or(unlisted(result.last, item)))
            };
            let sizes = years.iter().map(|year| or_dash(size(year).map(|it| stock.show(item, it))));
            table.add(&[&stock.label(item), result.label, &item.purpose()], sizes);
        }
        table.weigh(stock.weight(item));
    }
    table
}

/// A result's plants and stores in its last year, by item and region.
type Sites<'a> = HashMap<(Item<'a>, &'a str), f64>;

/// Few regions are columns, with the potentials among the rows. Many are rows.
pub fn by_region(results: &[Planned]) -> Table {
    let mut stock = Stock::of(results.iter().map(|result| result.last));
    stock.items.retain(|item, _| item.gauge != Gauge::Grid);
    let (mut regions, mut sites) = (IndexSet::new(), Vec::new());
    for result in results {
        let mut own = Sites::new();
        for (item, region, size) in capacities(result.last.balances()) {
            *own.entry((item, region)).or_default() += size;
            regions.insert(region);
        }
        sites.push(own);
    }
    let title = format!("Capacity by region{}, {}", in_last_year(results), stock.power.name);
    match regions.len() > MOST_COLUMNS {
        true => regions_down(title, results, &stock, (&regions, &sites)),
        false => regions_across(title, results, &stock, (&regions, &sites)),
    }
}

fn regions_across(
    title: String,
    results: &[Planned],
    stock: &Stock,
    (regions, sites): (&IndexSet<&str>, &[Sites]),
) -> Table {
    let shown = if regions.len() > 1 { regions.len() } else { 0 };
    let mut table =
        Table::new(title, &["Technology", ""], ["Total"].iter().chain(regions.iter().take(shown)));
    let mut has_potentials = false;
    for item in stock.items.keys() {
        let mut add = |labels: &[&str], size: &dyn Fn(&str) -> Option<f64>| {
            let sizes: Vec<f64> = regions.iter().map(|it| size(it).unwrap_or(0.0)).collect();
            let sizes = [sizes.iter().sum()].into_iter().chain(sizes.into_iter().take(shown));
            table.add(labels, sizes.map(|size| stock.show(item, size)));
        };
        for (result, sites) in results.iter().zip(sites) {
            add(&[&stock.distinct_label(item), result.label], &|region| {
                sites.get(&(*item, region)).copied().or(Some(unlisted(result.last, item)))
            });
        }
        if let Some(potential) = shared_potential(results, item) {
            has_potentials = true;
            add(&[&format!("{}, potential", item.technology), ""], &|it| {
                potential.get(it).copied()
            });
        }
    }
    if shown == 0 && !has_potentials {
        table.rows.clear();
    }
    table
}

/// By region, if all results have the same.
fn shared_potential<'a>(results: &[Planned<'a>], item: &Item) -> Option<HashMap<&'a str, f64>> {
    let of = |result: &Planned<'a>| result.summary.figures.potential_mw.get(item.technology);
    let by_bus = of(&results[0]).filter(|_| item.gauge == Gauge::Output)?;
    let mut by_region = HashMap::new();
    for bus in results[0].last.regions.iter().filter(|bus| bus.carrier() == item.carrier) {
        let ceiling = by_bus.get(&bus.bus).map_or(0.0, |mw| mw.unwrap_or(f64::INFINITY));
        *by_region.entry(bus.region()).or_default() += ceiling;
    }
    results.iter().all(|result| of(result) == Some(by_bus)).then_some(by_region)
}

fn regions_down(
    mut title: String,
    results: &[Planned],
    stock: &Stock,
    (regions, sites): (&IndexSet<&str>, &[Sites]),
) -> Table {
    let mut items: Vec<&Item> = stock.items.keys().collect();
    if items.len() > MOST_COLUMNS {
        title += &format!(": the {MOST_COLUMNS} largest of {} kinds", items.len());
        items.sort_by(|a, b| stock.weight(b).total_cmp(&stock.weight(a)));
        items.truncate(MOST_COLUMNS);
        items.sort_by_key(|item| item.gauge);
    }
    let mut table =
        Table::new(title, &["Region", ""], items.iter().map(|item| stock.distinct_label(item)));
    for &region in regions {
        for (result, sites) in results.iter().zip(sites) {
            let size = |item: &Item| {
                sites.get(&(*item, region)).copied().unwrap_or(unlisted(result.last, item))
            };
            table.add(&[region, result.label], items.iter().map(|it| stock.show(it, size(it))));
        }
    }
    table
}
