//! The `[policies.NAME]` tables.

use std::collections::BTreeMap;

use indexmap::IndexMap;
use toml::Value;

use super::policy_keys::{CREDIT, KINDS, Kind, PAYMENT, SENSES};
use crate::input::document::Entry;
use crate::input::faults::{hint, quoted};
use crate::system::{AssetId, Measure, Policy, Sense, System, Yearly};

const MEMBER_KEYS: [&str; 3] = ["technologies", "assets", "storage_energy"];

pub fn read(policies: &Entry, has_futures: bool, system: &mut System) {
    for (name, policy) in policies.entries() {
        let Some(word) = policy.tag() else { continue };
        if system.rules.iter().any(|rule| rule.name == name) {
            policy.fail("is also the name of a constraint; rename one of them");
        }
        match KINDS.iter().find(|kind| kind.name == word) {
            Some(kind) => {
                let futures = futures(
                    &policy.get("futures"),
                    kind.measure.limits_investment(),
                    has_futures,
                    system,
                );
                for limit in limits(name, policy, kind, system).unwrap_or_default() {
                    let each = futures.iter().map(|&future| Policy { future, ..limit.clone() });
                    system.policies.extend(each);
                }
            }
            None => rate(policy, word, system),
        }
    }
}

/// Where a policy holds: in the expectation, or in each future.
pub fn futures(
    entry: &Entry,
    limits_investment: bool,
    has_futures: bool,
    system: &System,
) -> Vec<Option<usize>> {
    let word = entry.word();
    if limits_investment {
        if entry.is_given() {
            entry.fail(
                "cannot go with this kind, which is met by what all futures share; remove it",
            );
        }
    } else if word == Some("each") {
        return (0..system.timeline.probabilities().len()).map(Some).collect();
    } else if has_futures && !entry.is_given() {
        entry.fail("is missing; write \"each\" for a limit in every future, or \"expected\" for one on the mean");
    }
    vec![None]
}

fn rate(policy: Entry, word: &str, system: &mut System) {
    let key = match word {
        CREDIT => "credit_per_mwh",
        PAYMENT => "payment_per_mw",
        _ => "margin_per_mwh",
    };
    let rate = policy.get(key).given_path().unwrap_or_default();
    if word == PAYMENT {
        let years = system.timeline.years.iter().map(|year| (year.label, rate.at(year.label)));
        let rate = Yearly::through(years);
        for (id, multiplier) in members(&policy, Measure::Capacity, system) {
            let payment = &mut system.capacity_mut(id).payment;
            *payment = payment.plus(&rate.map(|rate| rate * multiplier));
        }
        return;
    }
    let rate = system.series_by_year(&rate);
    for (id, multiplier) in members(&policy, Measure::RenewableShare, system) {
        let AssetId::Generator(index) = id else { continue };
        let generator = &mut system.generators[index];
        let own = if word == CREDIT {
            &mut generator.production_credit
        } else {
            &mut generator.bid_margin
        };
        *own = own.plus(&(&rate * multiplier));
    }
}

fn limits(name: &str, policy: Entry, kind: &Kind, system: &System) -> Option<Vec<Policy>> {
    let limit_keys = SENSES.map(|(prefix, _)| format!("{prefix}_{}", kind.unit));
    let members = members(&policy, kind.measure, system);
    let is_fraction = matches!(kind.unit, "share" | "margin");
    in_years(name, &policy, (&limit_keys, is_fraction), (kind.measure, &members), system)
}

/// Reads the one of `limit_keys` that is given, and the years in which that holds.
pub fn in_years(
    name: &str,
    policy: &Entry,
    (limit_keys, is_fraction): (&[String; 3], bool),
    (measure, members): (Measure, &[(AssetId, f64)]),
    system: &System,
) -> Option<Vec<Policy>> {
    let limits = limit_keys.iter().zip(SENSES).map(|(key, (_, sense))| (policy.get(key), sense));
    let limits: Vec<(Entry, Sense)> = limits.filter(|(limit, _)| limit.is_given()).collect();
    let [(limit, sense)] = &limits[..] else {
        policy.fail(format!("needs exactly one of {}", limit_keys.join(", ")));
        return None;
    };
    let number = |entry: &Entry| {
        let number = entry.given_number()?;
        if is_fraction && number >= 5.0 {
            entry.fail(format!("is {number}; write a fraction, such as 0.3 for 30 %"));
        }
        Some(number)
    };
    let make = |limit: f64, years: Vec<(usize, f64)>| Policy {
        name: name.to_owned(),
        measure,
        sense: *sense,
        limit,
        years,
        members: members.to_vec(),
        future: None,
    };

    let (is_table, interpolate) =
        (matches!(limit.value, Some(Value::Table(_))), policy.get("interpolate"));
    // A build rate is a path, like that of an asset.
    let interpolates =
        if interpolate.is_given() { interpolate.flag() } else { measure == Measure::BuildRate };
    if interpolate.flag() && !is_table {
        interpolate.fail("has no effect without a limit by year; remove it");
    }
    if policy.get("over").word() == Some("horizon") {
        return Some(vec![make(number(limit)?, summed_years(policy, measure, system))]);
    }
    if policy.get("year_weights").is_given() {
        policy.get("year_weights").fail("has no effect without over = \"horizon\"");
    }
    let by_year: BTreeMap<usize, f64> = if is_table && !interpolates {
        policy.get("years").exclude(limit);
        by_year(limit, system, number)
    } else {
        let limit = limit.path_of(number)?;
        let of_year = |year: usize| (year, limit.at(system.timeline.years[year].label));
        years(&policy.get("years"), system).into_iter().map(of_year).collect()
    };
    Some(by_year.into_iter().map(|(year, limit)| make(limit, vec![(year, 1.0)])).collect())
}

fn summed_years(policy: &Entry, measure: Measure, system: &System) -> Vec<(usize, f64)> {
    let weights = policy.get("year_weights");
    if weights.is_given() {
        policy.get("years").exclude(&weights);
        return by_year(&weights, system, |weight| weight.given_number()).into_iter().collect();
    }
    if matches!(measure, Measure::Capacity | Measure::CapacityMargin) {
        policy
            .get("over")
            .fail("capacity does not add up over years; drop it, or give year_weights");
    }
    let years = years(&policy.get("years"), system);
    let length = |year: usize| system.timeline.years[year].length;
    let whole: f64 = years.iter().map(|&year| length(year)).sum();
    // A build is paid once, and a rate is a mean, but operation recurs in each calendar year.
    let weight = |year: usize| match measure {
        Measure::CapitalOutlay => 1.0,
        Measure::BuildRate => length(year) / whole,
        _ => length(year),
    };
    years.iter().map(|&year| (year, weight(year))).collect()
}

fn year_index(entry: &Entry, label: &str, system: &System) -> Option<usize> {
    let timeline = &system.timeline;
    // As text, so that no two keys of a table name the same year.
    let found = timeline.years.iter().position(|year| year.label.to_string() == label);
    entry.keep(found.ok_or_else(|| {
        format!("{} is no model year; those are {}", quoted(label), timeline.years_text())
    }))
}

fn years(entry: &Entry, system: &System) -> Vec<usize> {
    if !entry.is_given() {
        return (0..system.timeline.years.len()).collect();
    }
    if entry.items().is_empty() {
        entry.fail("is empty, so the policy would never hold; name a year");
    }
    let index = |item: &Entry| year_index(item, &item.text()?, system);
    let mut years: Vec<usize> = entry.items().iter().filter_map(index).collect();
    years.sort_unstable();
    years.dedup();
    years
}

fn by_year(
    table: &Entry,
    system: &System,
    number: impl Fn(&Entry) -> Option<f64>,
) -> BTreeMap<usize, f64> {
    let entries = table.entries();
    if entries.is_empty() {
        table.fail("names no year, so the policy would never hold");
    }
    let read = |(label, entry): &(&str, Entry)| year_index(entry, label, system).zip(number(entry));
    entries.iter().filter_map(read).collect()
}

fn members(policy: &Entry, measure: Measure, system: &System) -> Vec<(AssetId, f64)> {
    let is_generator = |id| matches!(id, AssetId::Generator(_));
    let is_energy = |id| matches!(id, AssetId::StorageEnergy(_));
    let candidates =
        system.asset_ids().filter(|&id| measure.limits_investment() || is_generator(id));
    if MEMBER_KEYS.iter().all(|key| !policy.get(key).is_given()) {
        let can_grow = |&id: &AssetId| system.asset(id).capacity.expansion.is_some();
        return match measure {
            Measure::UnservedEnergy => Vec::new(),
            Measure::Emissions => candidates.map(|id| (id, 1.0)).collect(),
            Measure::CapitalOutlay => candidates.filter(can_grow).map(|id| (id, 1.0)).collect(),
            _ => {
                policy.fail("does not say what counts; give technologies or assets");
                Vec::new()
            }
        };
    }

    let mut groups: [IndexMap<&str, Vec<AssetId>>; 3] = Default::default();
    for id in candidates {
        let asset = system.asset(id);
        // MWh add to MW only as money.
        if !is_energy(id) || measure == Measure::CapitalOutlay {
            groups[0].entry(asset.technology).or_default().push(id);
        }
        groups[1 + usize::from(is_energy(id))].entry(asset.name).or_default().push(id);
    }
    if matches!(measure, Measure::Emissions | Measure::Energy) {
        let stores = system.storage.iter().enumerate();
        for (index, store) in stores.filter(|(_, it)| it.boundary.initial_level.is_some()) {
            groups[2].entry(&store.name).or_default().push(AssetId::Storage(index));
        }
    }
    let things = match measure.limits_investment() {
        true => ["asset"; 3],
        false => ["generator", "generator", "store with an initial level that can count here"],
    };
    let mut members = BTreeMap::new();
    for ((key, group), things) in MEMBER_KEYS.iter().zip(&groups).zip(things) {
        for (name, multiplier, entry) in policy.get(key).multipliers() {
            let ids = entry.keep(group.get(name.as_str()).ok_or_else(|| {
                let hint = hint(&name, group.keys().copied());
                format!("{} matches no {things}; {hint}", quoted(&name))
            }));
            members.extend(ids.into_iter().flatten().map(|&id| (id, multiplier)));
        }
    }
    members.retain(|_, multiplier| *multiplier != 0.0);
    if members.is_empty() {
        policy.warn("has no members, so nothing counts for it");
    }
    members.into_iter().collect()
}
