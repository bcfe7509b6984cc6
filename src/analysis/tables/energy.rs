//! The last year's energy balances and transport.

use indexmap::{IndexMap, IndexSet};

use super::{MOST_COLUMNS, Planned, Table, in_last_year};
use crate::analysis::{Region, Unit, number};

pub fn balances(results: &[Planned]) -> Table {
    let regions = || results.iter().flat_map(|result| &result.last.regions);
    let mut technologies: IndexSet<&str> =
        regions().flat_map(|region| region.generation_mwh.keys()).map(String::as_str).collect();
    let lumped = technologies.len() > MOST_COLUMNS;
    if lumped {
        technologies = ["Generation"].into();
    }
    let unit = Unit::energy(regions().map(|region| region.demand_mwh));
    let title = format!("Energy balance{}, {}", in_last_year(results), unit.name);
    let rest = ["Storage", "Net import", "Unmet", "Demand", "Mean price per MWh"];
    let mut table = Table::new(title, &["Bus", ""], technologies.iter().chain(&rest));
    let mut by_bus: IndexMap<&str, Vec<(&str, &Region)>> = IndexMap::new();
    for result in results {
        for region in &result.last.regions {
            by_bus.entry(&region.bus).or_default().push((result.label, region));
        }
    }
    for (label, region) in by_bus.into_values().flatten() {
        let generation = technologies.iter().map(|&technology| match lumped {
            true => region.generation_mwh.values().sum(),
            false => region.generation_mwh.get(technology).copied().unwrap_or(0.0),
        });
        let storage = region.discharge_mwh - region.charge_mwh;
        let rest = [storage, region.net_import_mwh, region.unmet_load_mwh, region.demand_mwh];
        let energies = generation.chain(rest).map(|energy| unit.show(energy));
        table.add(&[&region.bus, label], energies.chain([number(region.mean_price_per_mwh, 2)]));
    }
    table
}

pub fn transport(results: &[Planned]) -> Table {
    let total = |result: &Planned| {
        let branches = result.last.transport.iter();
        branches.fold([0.0; 2], |sum, at| [sum[0] + at.forward_mwh, sum[1] + at.backward_mwh])
    };
    let unit = Unit::energy(results.iter().flat_map(total));
    let title = format!("Transport{}, {}", in_last_year(results), unit.name);
    let labels = ["Branch", "", "From", "To"];
    let mut table = Table::new(title, &labels, ["Forward", "Backward", "Both"]);
    let mut rows: IndexMap<Option<&str>, Vec<_>> = IndexMap::new();
    for result in results.iter().filter(|result| !result.last.transport.is_empty()) {
        rows.entry(None).or_default().push((["Total", result.label, "", ""], total(result)));
        for branch in &result.last.transport {
            let labels = [&branch.asset, result.label, &branch.from_bus, &branch.to_bus];
            let energies = [branch.forward_mwh, branch.backward_mwh];
            rows.entry(Some(&branch.asset)).or_default().push((labels, energies));
        }
    }
    for (labels, [forward, backward]) in rows.into_values().flatten() {
        table.add(&labels, [forward, backward, forward + backward].map(|mwh| unit.show(mwh)));
    }
    table
}
