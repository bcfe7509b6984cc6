//! What stands, by region and by year.

use indexmap::{IndexMap, IndexSet};

use super::{MOST_COLUMNS, Planned, Table, in_last_year, or_dash};
use crate::analysis::{Region, Unit};

pub fn by_region(results: &[Planned]) -> Table {
    let regions = || results.iter().flat_map(|result| &result.last.regions);
    let technologies: IndexSet<&String> =
        regions().flat_map(|bus| bus.installed_mw.keys()).collect();
    let mut buses: IndexSet<&str> = regions().map(|region| region.bus.as_str()).collect();
    if !(2..=MOST_COLUMNS).contains(&buses.len()) {
        buses.clear();
    }
    let totals = results.iter().flat_map(|result| result.last.installed_mw.values().flatten());
    let unit = Unit::power(totals.copied());
    let title = format!("Capacity{}, {}", in_last_year(results), unit.name);
    let mut table = Table::new(title, &["Technology", ""], ["Total"].iter().chain(&buses));
    let mut add = |labels: &[&str], by_bus: IndexMap<&str, f64>| {
        let figures = buses.iter().map(|bus| by_bus.get(bus).copied().unwrap_or(0.0));
        let figures = std::iter::once(by_bus.values().sum()).chain(figures);
        table.add(labels, figures.map(|figure| unit.show(figure)));
    };
    for technology in technologies {
        for result in results {
            let installed = |region: &Region| megawatts(region.installed_mw.get(technology));
            let by_bus = result.last.regions.iter().map(|bus| (bus.bus.as_str(), installed(bus)));
            add(&[technology, result.label], by_bus.collect());
        }
        let potentials: Vec<_> = results
            .iter()
            .map(|result| result.summary.figures.potential_mw.get(technology))
            .collect();
        if let Some(potential) = potentials[0]
            && potentials.iter().all(|other| *other == Some(potential))
        {
            let by_bus = potential.iter().map(|(bus, mw)| (bus.as_str(), megawatts(Some(mw))));
            add(&[&format!("{technology}, potential"), ""], by_bus.collect());
        }
    }
    table
}

pub fn by_year(results: &[Planned]) -> Table {
    let figures = || results.iter().flat_map(|result| &result.summary.figures.years);
    let mut years: IndexSet<i32> = figures().map(|figures| figures.year).collect();
    years.sort();
    let unit =
        Unit::power(figures().flat_map(|year| year.installed_mw.values().flatten()).copied());
    let title = format!("Capacity by year, {}", unit.name);
    let mut table = Table::new(title, &["Technology", ""], &years);
    if results.iter().all(|result| result.summary.figures.years.len() == 1) {
        return table;
    }
    let technologies: IndexSet<&String> =
        figures().flat_map(|year| year.installed_mw.keys()).collect();
    for technology in technologies {
        for result in results {
            let installed = |&year: &i32| {
                let figures = result.summary.figures.years.iter().find(|at| at.year == year);
                or_dash(figures.map(|at| unit.show(megawatts(at.installed_mw.get(technology)))))
            };
            table.add(&[technology, result.label], years.iter().map(installed));
        }
    }
    table
}

fn megawatts(capacity: Option<&Option<f64>>) -> f64 {
    capacity.map_or(0.0, |capacity| capacity.unwrap_or(f64::INFINITY))
}
