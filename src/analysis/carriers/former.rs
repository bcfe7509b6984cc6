//! Balances for a result from before there were carriers, from what its summary says of each bus.

use super::{Balance, Entry, Role};
use crate::analysis::{Region, YearFigures};
use crate::system::ELECTRICITY;

/// Each bus is a region, and carries electricity. Costs and stores' MWh are not known, and so NaN.
pub fn from_buses(year: &YearFigures) -> Vec<Balance> {
    let mut balances: Vec<Balance> = year.regions.iter().map(balance).collect();
    let is_plant = |name: &String| year.regions.iter().any(|it| it.installed_mw.contains_key(name));
    let branches = year.installed_mw.iter().filter(|(name, _)| !is_plant(name));
    let grid =
        branches.map(|(name, &installed_mw)| Entry { installed_mw, ..entry(name, Role::Grid) });
    if let Some(first) = balances.first_mut() {
        first.technologies.extend(grid);
    }
    balances
}

fn balance(bus: &Region) -> Balance {
    let plants = bus.installed_mw.iter().map(|(name, &installed_mw)| Entry {
        installed_mw,
        supplied_mwh: bus.generation_mwh.get(name).copied().unwrap_or(0.0),
        ..entry(name, Role::Generator)
    });
    let stores = (bus.charge_mwh + bus.discharge_mwh > 0.0).then(|| Entry {
        installed_mw: None,
        supplied_mwh: bus.discharge_mwh,
        used_mwh: bus.charge_mwh,
        ..entry("storage", Role::Storage)
    });
    Balance {
        carrier: ELECTRICITY.to_owned(),
        region: bus.bus.clone(),
        demand_mwh: bus.demand_mwh,
        unmet_load_mwh: bus.unmet_load_mwh,
        net_import_mwh: bus.net_import_mwh,
        mean_price_per_mwh: bus.mean_price_per_mwh,
        technologies: plants.chain(stores).collect(),
        ..Balance::default()
    }
}

fn entry(technology: &str, role: Role) -> Entry {
    Entry { installed_mwh: Some(f64::NAN), cost: f64::NAN, ..Entry::new(technology, role, None) }
}
