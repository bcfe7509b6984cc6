//! The last year's energy: by carrier, by technology, by region, and in the grid.

use std::collections::HashMap;

use indexmap::{IndexMap, IndexSet};

use super::{
    EACH_CURRENCY, MOST_COLUMNS, Planned, Table, has_several_carriers, in_last_year, or_dash,
    shared_currency,
};
use crate::analysis::carriers::{Balance, Carrier, Entry, Role};
use crate::analysis::{Unit, number};
use crate::system::HOURS_PER_YEAR;

/// For each carrier, the results that have it.
fn by_carrier<'a>(results: &[Planned<'a>]) -> Vec<Vec<(&'a str, Carrier<'a>)>> {
    let mut all = IndexMap::<&str, Vec<_>>::new();
    for result in results {
        for carrier in Carrier::all(result.last.balances()) {
            all.entry(carrier.name).or_default().push((result.label, carrier));
        }
    }
    all.into_values().collect()
}

/// One in which the largest supply or demand is easy to read, and a solver's noise is nothing.
fn unit_of(results: &[Planned], carriers: &[(&str, Carrier)]) -> Unit {
    let amounts = carriers.iter().flat_map(|(_, it)| [it.supplied_mwh(), it.demand_mwh()]);
    carriers[0].1.unit(amounts.chain(least_scale(results)))
}

/// In the unit that suits this, a trace that runs all year rounds to about nothing.
fn least_scale(results: &[Planned]) -> Option<f64> {
    results.iter().map(|result| 100.0 * HOURS_PER_YEAR * result.last.trace()).reduce(f64::max)
}

fn money(results: &[Planned], costs: impl Iterator<Item = f64>) -> Unit {
    Unit::money(costs, shared_currency(results).unwrap_or(EACH_CURRENCY))
}

fn cost_of(balance: &Balance) -> f64 {
    balance.sum(|entry| entry.cost)
}

fn price(price: Option<f64>) -> String {
    or_dash(price.map(|price| number(price, 2)))
}

pub fn carriers(results: &[Planned]) -> Table {
    let all = if has_several_carriers(results) { by_carrier(results) } else { Vec::new() };
    let money = money(results, all.iter().flatten().map(|(_, it)| it.sum(cost_of)));
    let cost = format!("Cost, {}", money.name);
    let columns = ["Supply", "Demand", "Mean price", "Load-weighted", &cost];
    let title = format!("Carriers{}, with prices per MWh", in_last_year(results));
    let mut table = Table::new(title, &["Carrier", ""], columns);
    for carriers in &all {
        let unit = unit_of(results, carriers);
        for (label, carrier) in carriers {
            let per = if carrier.in_tonnes { ", prices per t" } else { "" };
            let amounts = [carrier.supplied_mwh(), carrier.demand_mwh()].map(|it| unit.show(it));
            let figures = [
                price(carrier.price(|it| Some(it.mean_price_per_mwh))),
                price(carrier.price(|it| it.load_weighted_price_per_mwh)),
                money.show(carrier.sum(cost_of)),
            ];
            let name = format!("{}, {}{per}", carrier.name, unit.name);
            table.add(&[&name, label], amounts.into_iter().chain(figures));
        }
        table.weigh(carriers[0].1.supplied_mwh() + carriers[0].1.demand_mwh());
    }
    table
}

/// What each technology gives to each carrier, takes from it and costs.
pub fn technologies(results: &[Planned]) -> Table {
    let all = by_carrier(results);
    let money = money(results, all.iter().flatten().map(|(_, it)| it.sum(cost_of)));
    let title = format!("Supply, use and cost{}", in_last_year(results));
    let columns = ["Supplied", "Used", &format!("Cost, {}", money.name)];
    let mut table = Table::new(title, &["Technology", "", "Carrier", "Role"], columns);
    for carriers in &all {
        let unit = unit_of(results, carriers);
        let name = format!("{}, {}", carriers[0].1.name, unit.name);
        // By role and technology, and then by result.
        let mut rows = IndexMap::<(Option<Role>, &str), IndexMap<&str, [f64; 3]>>::new();
        for (label, carrier) in carriers {
            let mut add = |key, figures: [f64; 3]| {
                let sums = rows.entry(key).or_default().entry(label).or_default();
                sums.iter_mut().zip(figures).for_each(|(sum, figure)| *sum += figure);
            };
            for it in carrier.regions.iter().flat_map(|region| &region.technologies) {
                add((Some(it.role), &it.technology), [it.supplied_mwh, it.used_mwh, it.cost]);
            }
            add((None, "grid losses"), [0.0, -carrier.sum(|it| it.net_import_mwh), 0.0]);
            add((None, "unmet load"), [carrier.sum(|it| it.unmet_load_mwh), 0.0, 0.0]);
            add((None, "demand"), [0.0, carrier.demand_mwh(), 0.0]);
        }
        rows.sort_by_key(|(role, _), _| (role.is_none(), *role));
        for ((role, technology), sums) in rows {
            let show = |[supplied, used, cost]: [f64; 3]| {
                [unit.show(supplied), unit.show(used), money.show(cost)]
            };
            if sums.values().any(|&sums| show(sums) != show([0.0; 3])) {
                for (label, sums) in sums {
                    table.add(&[technology, label, &name, role.map_or("", Role::key)], show(sums));
                }
            }
        }
    }
    table
}

/// One table for each carrier that is in several regions.
pub fn balances(results: &[Planned]) -> Vec<Table> {
    let all = by_carrier(results);
    let is_spread = |carriers: &&Vec<(&str, Carrier)>| {
        all.len() == 1 || carriers.iter().any(|(_, carrier)| carrier.regions.len() > 1)
    };
    all.iter().filter(is_spread).map(|carriers| balance(results, carriers, all.len() > 1)).collect()
}

fn balance(results: &[Planned], carriers: &[(&str, Carrier)], is_named: bool) -> Table {
    let (first, mut by_region) = (&carriers[0].1, IndexMap::<&str, Vec<_>>::new());
    for (label, carrier) in carriers {
        for &balance in &carrier.regions {
            by_region.entry(&balance.region).or_default().push((*label, balance));
        }
    }
    let regions = || by_region.values().flatten().map(|(_, balance)| *balance);
    let entries = || regions().flat_map(|region| &region.technologies);
    let entries = || entries().filter(|entry| entry.supplied_mwh + entry.used_mwh > 0.0);
    let names: IndexSet<&str> = entries().map(|entry| entry.technology.as_str()).collect();
    let column = |entry: &'_ Entry| match entry.role {
        _ if names.len() <= MOST_COLUMNS => entry.technology.clone(),
        Role::Generator => "Generation".to_owned(),
        Role::Conversion | Role::Grid => "Conversion".to_owned(),
        Role::Storage => "Storage".to_owned(),
    };
    let columns: IndexSet<String> = entries().map(column).collect();
    let amounts = regions().flat_map(|it| [it.demand_mwh, it.sum(|it| it.supplied_mwh)]);
    let unit = first.unit(amounts.chain(least_scale(results)));
    let money = money(results, regions().map(cost_of));
    let subject =
        if is_named { format!("Balance of {}", first.name) } else { "Energy balance".into() };
    let title = format!("{subject}{}, {}", in_last_year(results), unit.name);
    let mean_price = format!("Mean price per {}", if first.in_tonnes { "t" } else { "MWh" });
    let rest = ["Net import", "Unmet", "Demand", &mean_price, &format!("Cost, {}", money.name)];
    let mut table = Table::new(title, &["Region", ""], columns.iter().map(|it| &**it).chain(rest));
    for (label, balance) in by_region.values().flatten() {
        let net =
            |name: &String| balance.sum(|it| if column(it) == *name { it.net_mwh() } else { 0.0 });
        let rest = [balance.net_import_mwh, balance.unmet_load_mwh, balance.demand_mwh];
        let amounts = columns.iter().map(net).chain(rest).map(|amount| unit.show(amount));
        let money = [number(balance.mean_price_per_mwh, 2), money.show(cost_of(balance))];
        table.add(&[&balance.region, label], amounts.chain(money));
    }
    table
}

/// One table for each carrier that has a grid. Conversion plants transport nothing.
pub fn transport(results: &[Planned]) -> Vec<Table> {
    let mut grids = IndexMap::<&str, IndexMap<Option<&str>, IndexMap<&str, _>>>::new();
    for result in results {
        let buses = result.last.regions.iter().map(|bus| (&bus.bus, bus.carrier()));
        let carriers: HashMap<&String, &str> = buses.collect();
        for branch in &result.last.transport {
            let [from, to] = [&branch.from_bus, &branch.to_bus].map(|bus| carriers.get(bus));
            let Some(carrier) = from.filter(|_| from == to) else { continue };
            let ends = [branch.from_bus.as_str(), &branch.to_bus];
            for (name, ends) in [(None, [""; 2]), (Some(branch.asset.as_str()), ends)] {
                let rows = grids.entry(carrier).or_default().entry(name).or_default();
                let (_, [forward, backward]) = rows.entry(result.label).or_insert((ends, [0.0; 2]));
                *forward += branch.forward_mwh;
                *backward += branch.backward_mwh;
            }
        }
    }
    let tables = by_carrier(results).into_iter().filter_map(|carriers| {
        let carrier = &carriers[0].1;
        let rows = grids.get(carrier.name)?;
        let unit = carrier.unit(rows[0].values().flat_map(|(_, energies)| *energies));
        let of =
            if has_several_carriers(results) { format!(" of {}", carrier.name) } else { "".into() };
        let title = format!("Transport{of}{}, {}", in_last_year(results), unit.name);
        let labels = ["Branch", "", "From", "To"];
        let mut table = Table::new(title, &labels, ["Forward", "Backward", "Both"]);
        for (name, rows) in rows {
            for (label, &([from, to], [forward, backward])) in rows {
                let energies = [forward, backward, forward + backward].map(|it| unit.show(it));
                table.add(&[name.unwrap_or("Total"), label, from, to], energies);
            }
        }
        Some(table)
    });
    tables.collect()
}
