//! Users' own constraints, with a table for each rule and a term for each member.

use std::collections::{BTreeMap, HashSet};

use toml::{Table, Value};

use super::settings::{limit_keys, table};
use super::tables::{Profiles, unique};
use crate::system::*;

/// Adds to `profiles` the factors that vary.
pub fn constraints(
    system: &System,
    future: usize,
    names: &BTreeMap<AssetId, String>,
    profiles: &mut Profiles,
) -> Table {
    let (mut tables, mut taken) = (Table::new(), HashSet::new());
    for (index, LinearRule { terms, name: _ }) in system.rules.iter().enumerate() {
        let is_own = |it: &&Policy| matches!(it.measure, Measure::Own(own, _) if own == index);
        let run: Vec<&Policy> =
            system.policies.iter().filter(is_own).filter(|it| it.counts_in(future)).collect();
        let Some(first) = run.first() else { continue };
        let terms = terms.iter().enumerate().map(|(number, (counted, factor))| {
            let (quantity, member) = describe(system, *counted, names);
            let factor = factor.as_constant().map_or_else(
                || {
                    let column = format!("rule {} term {}", index + 1, number + 1);
                    profiles
                        .entry("constraints")
                        .or_default()
                        .insert(column.clone(), factor.clone());
                    format!("constraints/{column}").into()
                },
                Value::from,
            );
            table([
                ("quantity", Some(quantity.into())),
                ("assets", Some(vec![member].into())),
                ("factor", Some(factor)),
            ])
        });
        let mut constraint = table([
            ("each", first.measure.holds_in_each_step().then(|| vec!["step"].into())),
            ("terms", Some(terms.collect::<Vec<_>>().into())),
        ]);
        constraint.extend(limit_keys(&run, "", system));
        tables.insert(unique(&first.name, &mut taken), constraint.into());
    }
    tables
}

fn describe<'a>(
    system: &'a System,
    counted: Counted,
    names: &'a BTreeMap<AssetId, String>,
) -> (&'static str, &'a str) {
    let (quantity, id) = match counted {
        Counted::Demand(load) => return ("demand", system.loads[load].name.trim()),
        Counted::Emissions(index) => ("emissions", AssetId::Generator(index)),
        Counted::Decided(quantity) => match quantity {
            Quantity::Shed(bus) => {
                let load = system.loads.iter().find(|load| load.bus == bus && load.value.is_none());
                return ("shed", load.map_or("", |load| load.name.trim()));
            }
            Quantity::OwnShed(load) => return ("shed", system.loads[load].name.trim()),
            Quantity::Installed(id @ AssetId::StorageEnergy(_)) => ("installed_energy", id),
            Quantity::Installed(id) => ("installed", id),
            Quantity::Built(id) => ("built", id),
            Quantity::Output(index) => ("output", AssetId::Generator(index)),
            Quantity::Discharge(store) => ("output", AssetId::Storage(store)),
            Quantity::Charge(store) => ("charge", AssetId::Storage(store)),
            Quantity::Level(store) => ("level", AssetId::Storage(store)),
            Quantity::LastLevel(_) => unreachable!("only policies count a store's last level"),
            Quantity::LineFlow(index) => ("flow", AssetId::Line(index)),
            Quantity::LinkFlow(index) => ("flow", AssetId::Link(index)),
        },
    };
    (quantity, &names[&id])
}
