//! Charts that summaries alone give, for one result or several side by side.

use indexmap::IndexMap;

use super::toolkit::Figure;
use super::{Axis, Bars, Chart, Page};
use crate::analysis::tables::{EACH_CURRENCY, Planned, cost_label, in_last_year, shared_currency};
use crate::analysis::{CostKind, Region, YearFigures};

/// Of more bars than this, the largest regions are shown.
const MOST_BARS: usize = 20;

pub const UNMET: &str = "unmet load";

/// Amounts by name.
type Parts<'a> = Vec<(&'a str, f64)>;

/// Capacities that are unlimited are left out.
pub fn installed(region: &Region) -> Parts<'_> {
    region.installed_mw.iter().filter_map(|(name, mw)| Some((name.as_str(), (*mw)?))).collect()
}

fn generated(region: &Region) -> Parts<'_> {
    region.generation_mwh.iter().map(|(name, mwh)| (name.as_str(), *mwh)).collect()
}

fn balance(region: &Region) -> Parts<'_> {
    let rest = [
        ("storage, net", region.discharge_mwh - region.charge_mwh),
        ("net import", region.net_import_mwh),
        (UNMET, region.unmet_load_mwh),
    ];
    generated(region).into_iter().chain(rest).collect()
}

/// Over all regions.
pub fn total(year: &YearFigures, of: fn(&Region) -> Parts) -> IndexMap<&str, f64> {
    let mut totals = IndexMap::new();
    for (name, amount) in year.regions.iter().flat_map(of) {
        *totals.entry(name).or_default() += amount;
    }
    totals
}

/// `more` are further figures for the section.
pub fn capacity(page: &mut Page, results: &[Planned], more: &[Chart]) {
    let (year, axis) = (in_last_year(results), Axis::power("Installed"));
    let bars = [
        by_technology(&format!("Capacity{year}"), &axis, results, installed),
        by_region(&format!("Capacity by region{year}"), &axis, results, installed),
    ];
    let years = by_year("Capacity by year", &axis, results, installed);
    page.section("Capacity").figures(&together(&bars, years.iter().chain(more)));
}

pub fn costs_and_energy(page: &mut Page, results: &[Planned]) {
    let (year, axis) = (in_last_year(results), Axis::energy("Energy"));
    let mut balances = by_region(&format!("Energy balance{year}"), &axis, results, balance);
    balances.caption("Exports and storage losses go left. Each bar nets to the region's demand.");
    let generation = by_technology(&format!("Generation{year}"), &axis, results, generated);
    let years = by_year("Generation by year", &axis, results, generated);
    let bars = [costs(results), generation, balances];
    page.section("Costs and energy").figures(&together(&bars, years.iter()));
}

fn together<'a>(bars: &'a [Bars], charts: impl Iterator<Item = &'a Chart>) -> Vec<&'a dyn Figure> {
    bars.iter().map(|at| at as &dyn Figure).chain(charts.map(|at| at as &dyn Figure)).collect()
}

fn by_technology(title: &str, axis: &Axis, results: &[Planned], of: fn(&Region) -> Parts) -> Bars {
    let totals: Vec<_> = results.iter().map(|result| total(result.last, of)).collect();
    let mut largest: IndexMap<&str, f64> = IndexMap::new();
    for (&technology, amount) in totals.iter().flatten() {
        *largest.entry(technology).or_default() += amount.abs();
    }
    largest.sort_by(|_, a, _, b| b.total_cmp(a));
    let noise = 1e-5 * largest.first().map_or(0.0, |(_, size)| *size);
    largest.retain(|_, size| *size > noise);
    let mut bars = Bars::new(title, axis.clone());
    for technology in largest.keys() {
        for (result, totals) in results.iter().zip(&totals) {
            let amount = totals.get(technology).copied().unwrap_or(0.0);
            bars.add_within(technology, result.label, technology, amount);
        }
    }
    bars
}

fn by_region(title: &str, axis: &Axis, results: &[Planned], of: fn(&Region) -> Parts) -> Bars {
    let mut regions: IndexMap<&str, Vec<(&str, Parts)>> = IndexMap::new();
    for result in results {
        for region in &result.last.regions {
            regions.entry(&region.bus).or_default().push((result.label, of(region)));
        }
    }
    let size = |bars: &[(&str, Parts)]| -> f64 {
        bars.iter().flat_map(|(_, parts)| parts).map(|(_, amount)| amount.abs()).sum()
    };
    let largest = regions.values().map(|bars| size(bars)).fold(0.0, f64::max);
    let is_one_bus = regions.len() == 1;
    regions.retain(|_, bars| !is_one_bus && size(bars) > 1e-5 * largest);
    let (most, mut title) = ((MOST_BARS / results.len()).max(5), title.to_owned());
    if regions.len() > most {
        title += &format!(": the {most} largest of {}", regions.len());
        regions.sort_by(|_, a, _, b| size(b).total_cmp(&size(a)));
    }
    let mut bars = Bars::new(title, axis.clone());
    bars.order(results.iter().flat_map(|result| result.last.installed_mw.keys()));
    for (bus, region) in regions.iter().take(most) {
        for (label, parts) in region {
            for &(name, amount) in parts {
                bars.add_within(bus, label, name, amount);
            }
        }
    }
    bars
}

/// One chart for each result that has several years, all on the same scale.
fn by_year(title: &str, axis: &Axis, results: &[Planned], of: fn(&Region) -> Parts) -> Vec<Chart> {
    let all_years = results.iter().flat_map(|result| &result.summary.figures.years);
    let highest = all_years.map(|year| total(year, of).values().sum()).fold(0.0, f64::max);
    let chart = |Planned { label, summary, last }: &Planned| {
        let title = if label.is_empty() { title.to_owned() } else { format!("{title}: {label}") };
        let mut chart = Chart::new(title, Axis::whole("Year"), axis.clone().covering(highest));
        let years =
            summary.figures.years.iter().map(|year| (f64::from(year.year), total(year, of)));
        let years: Vec<_> = years.collect();
        for name in last.installed_mw.keys() {
            let amounts =
                years.iter().filter_map(|(year, totals)| Some((*year, *totals.get(&**name)?)));
            chart.columns(name, amounts.filter(|(_, amount)| amount.abs() > 1e-5 * highest));
        }
        chart
    };
    results.iter().filter(|result| result.summary.figures.years.len() > 1).map(chart).collect()
}

fn costs(results: &[Planned]) -> Bars {
    let currency = shared_currency(results).unwrap_or(EACH_CURRENCY);
    let mut bars = Bars::new("Cost breakdown", Axis::money("Present value", currency));
    for kind in CostKind::ALL {
        let cost = |result: &Planned| {
            result
                .summary
                .figures
                .costs
                .as_ref()
                .and_then(|all| all.get(&kind).copied())
                .unwrap_or(0.0)
        };
        if results
            .iter()
            .any(|at| cost(at).abs() > 1e-4 * at.summary.figures.net_and_gross_cost().1)
        {
            for result in results {
                bars.add_beside(cost_label(kind), result.label, cost(result));
            }
        }
    }
    bars
}
