//! The scenario file of a system.

use std::collections::{BTreeMap, HashSet};

use chrono::DateTime;
use indexmap::IndexMap;
use toml::{Table, Value};

use super::constraints::constraints;
use super::tables::{Profiles, unique};
use crate::input::document::FORMAT;
use crate::input::scenario::policy_keys::{KINDS, SENSES};
use crate::system::*;

/// Adds to `profiles` what the file refers to. `timeline` has the rows that are written.
pub fn text(
    system: &System,
    timeline: &Timeline,
    names: &BTreeMap<AssetId, String>,
    profiles: &mut Profiles,
) -> String {
    let is_choice = system.investment_model == InvestmentModel::Choice;
    let model = table([("model", is_choice.then(|| "choice".into()))]);
    let sections = [
        ("economics", economics(system, 0)),
        ("investment", model),
        ("horizon", horizon(system)),
        ("time", time(&timeline.of_future(0), profiles)),
        ("grid", grid(system, names)),
        ("reserves", system.reserves.iter().map(|it| reserve(it, system)).collect()),
        ("policies", policies(system, 0, names)),
        ("constraints", constraints(system, 0, names, profiles)),
        ("risk", system.risk.map(risk).unwrap_or_default()),
        ("futures", futures(system, names, profiles)),
    ];
    let mut root = table([
        ("format", Some(FORMAT.into())),
        ("name", Some(system.name.as_str().into())),
        ("note", (!system.note.is_empty()).then(|| system.note.as_str().into())),
        ("map", (!system.outlines.is_empty()).then(|| super::MAP.into())),
        ("network", Some("network".into())),
        ("profiles", Some("profiles".into())),
    ]);
    let filled = sections.into_iter().filter(|(_, section)| !section.is_empty());
    root.extend(filled.map(|(name, section)| (name.to_owned(), section.into())));
    root.to_string()
}

/// The entries that have a value.
pub fn table<const N: usize>(entries: [(&str, Option<Value>); N]) -> Table {
    entries.into_iter().filter_map(|(key, value)| Some((key.to_owned(), value?))).collect()
}

fn unless(default: f64, value: f64) -> Option<Value> {
    (value != default).then(|| value.into())
}

fn by_year(path: &Yearly) -> Value {
    let points = path.points().iter().map(|(year, value)| (year.to_string(), Value::from(*value)));
    path.as_constant().map_or_else(|| points.collect::<Table>().into(), Value::from)
}

fn grid(system: &System, names: &BTreeMap<AssetId, String>) -> Table {
    let GridRules { loss_segments, contingencies } = &system.grid;
    let lines: Vec<&str> = contingencies.iter().map(|&it| &*names[&AssetId::Line(it)]).collect();
    table([
        ("loss_segments", (*loss_segments > 0).then_some(Value::Integer(*loss_segments as i64))),
        ("contingencies", (!lines.is_empty()).then(|| lines.into())),
    ])
}

fn reserve(reserve: &Reserve, system: &System) -> (String, Value) {
    let Reserve { name, direction, mw, load_share, available_shares, hours, buses } = reserve;
    let shares: Table =
        available_shares.iter().map(|(name, it)| (name.clone(), by_year(it))).collect();
    let buses: Vec<&str> = buses.iter().map(|bus| system.buses[bus.0].name.trim()).collect();
    let keys = table([
        ("direction", Some(direction.pick("up", "down").into())),
        ("mw", Some(by_year(mw))),
        ("load_share", Some(by_year(load_share))),
        ("available_shares", (!shares.is_empty()).then(|| shares.into())),
        ("hours", unless(1.0, *hours)),
        ("buses", Some(buses.into())),
    ]);
    (name.clone(), keys.into())
}

fn risk(Risk { weight, level }: Risk) -> Table {
    table([("cvar_weight", Some(weight.into())), ("cvar_level", Some(level.into()))])
}

/// The scenario itself has the prices, the steps and the policies of the first future.
fn futures(system: &System, names: &BTreeMap<AssetId, String>, profiles: &mut Profiles) -> Table {
    let future = |(index, future): (usize, &Future)| {
        let time = Value::from(time(&system.timeline.of_future(index), profiles));
        let policies = Value::from(policies(system, index, names));
        let economics = Value::from(economics(system, index));
        let own = constraints(system, index, names, profiles);
        let mut set = vec![
            format!("time={time}"),
            format!("policies={policies}"),
            format!("economics={economics}"),
        ];
        set.extend((!own.is_empty()).then(|| format!("constraints={}", Value::from(own))));
        let keys = [
            ("probability", Some(future.probability.into())),
            ("set", (index > 0).then(|| set.into())),
        ];
        (future.name.clone(), table(keys).into())
    };
    system.timeline.futures.iter().enumerate().map(future).collect()
}

fn economics(system: &System, future: usize) -> Table {
    let Economics {
        currency,
        discount_rate,
        co2_price,
        value_of_lost_load,
        price_cap,
        constant_cost,
    } = &system.economics;
    let path = |price: &Series| {
        let points = system.timeline.years.iter().filter_map(|year| {
            let period = year.periods.iter().find(|period| period.future == future)?;
            Some((year.label, price.at(period.rows.start)))
        });
        by_year(&Yearly::through(points))
    };
    table([
        ("currency", Some(currency.as_str().into())),
        ("discount_rate", unless(0.0, *discount_rate)),
        ("co2_price", (!co2_price.is_zero()).then(|| path(co2_price))),
        ("value_of_lost_load", value_of_lost_load.as_ref().map(path)),
        ("price_cap", price_cap.as_ref().map(path)),
        ("constant_cost", unless(0.0, *constant_cost)),
    ])
}

fn horizon(system: &System) -> Table {
    let years = &system.timeline.years;
    let each = |value: fn(&Year) -> f64| {
        let is_plain = years.len() == 1 && value(&years[0]) == 1.0 && years[0].length == 1.0;
        (!is_plain).then(|| years.iter().map(value).collect::<Vec<_>>().into())
    };
    table([
        ("years", Some(years.iter().map(|year| year.label).collect::<Vec<_>>().into())),
        ("year_lengths", each(|year| year.length)),
        ("year_weights", each(|year| year.weight)),
        ("load_factors", each(|year| year.load_factor)),
        ("foresight", (system.foresight == Foresight::Myopic).then(|| "myopic".into())),
    ])
}

pub fn time(timeline: &Timeline, profiles: &mut Profiles) -> Table {
    let Timeline {
        timestamps,
        step_hours,
        cost_hours,
        energy_hours,
        years,
        futures: _,
        has_rows_by_year: _,
    } = timeline;
    // The step's length, if the timestamps show it.
    let regular = step_hours.as_constant().filter(|&hours| {
        let is_even =
            timestamps.windows(2).all(|pair| (pair[1] - pair[0]) as f64 == hours * 3600.0);
        is_even && (timestamps.len() > 1 || hours == 1.0)
    });
    // Where nothing else varies, this file gives the steps.
    if regular.is_none() || profiles.is_empty() {
        profiles.entry("steps").or_default().insert("step_hours".to_owned(), step_hours.clone());
    }
    let mut hours = |key: &str, hours: &Series| {
        if hours.zip(step_hours, |own, step| own - step).is_zero() {
            return None;
        }
        Some(hours.as_constant().map_or_else(
            || {
                profiles.entry("steps").or_default().insert(key.to_owned(), hours.clone());
                format!("steps/{key}").into()
            },
            Value::from,
        ))
    };

    let is_same = |one: &Year, other: &Year| {
        let shape = |period: &Period| (period.rows.clone(), period.weight);
        one.calendar == other.calendar
            && one.periods.iter().map(shape).eq(other.periods.iter().map(shape))
    };
    let is_shared = years.iter().all(|year| is_same(year, &years[0]));
    let (mut periods, mut calendar) = (Vec::new(), Vec::new());
    for year in &years[..if is_shared { 1 } else { years.len() }] {
        let first = periods.len();
        let name = |index: usize| Value::from(format!("P{}", first + index + 1));
        calendar.extend(year.calendar.iter().map(|&index| name(index)));
        for (index, Period { rows, weight, future: _ }) in year.periods.iter().enumerate() {
            let start = regular.and_then(|_| DateTime::from_timestamp(timestamps[rows.start], 0));
            let count = |count: usize| start.is_none().then_some(Value::Integer(count as i64));
            periods.push(table([
                ("name", (!year.calendar.is_empty()).then(|| name(index))),
                ("year", (!is_shared).then(|| year.label.into())),
                ("start", start.map(|start| start.format("%Y-%m-%d %H:%M:%S").to_string().into())),
                ("hours", start.and(regular).map(|hours| (hours * rows.len() as f64).into())),
                ("first_step", count(rows.start + 1)),
                ("steps", count(rows.len())),
                ("weight", unless(1.0, *weight)),
            ]));
        }
    }
    let is_whole = is_shared
        && calendar.is_empty()
        && matches!(&years[0].periods[..], [only] if only.rows.len() == timestamps.len() && only.weight == 1.0);
    table([
        ("step_hours", regular.is_none().then(|| "steps/step_hours".into())),
        ("cost_hours", hours("cost_hours", cost_hours)),
        ("energy_hours", hours("energy_hours", energy_hours)),
        ("calendar", (!calendar.is_empty()).then(|| calendar.into())),
        ("periods", (!is_whole).then(|| periods.into())),
    ])
}

fn policies(system: &System, future: usize, names: &BTreeMap<AssetId, String>) -> Table {
    let mut by_name = IndexMap::<&str, Vec<&Policy>>::new();
    for policy in
        system.policies.iter().filter(|it| it.counts_in(future) && system.rule(it).is_none())
    {
        by_name.entry(&policy.name).or_default().push(policy);
    }
    let (mut tables, mut taken) = (Table::new(), HashSet::new());
    for (name, group) in by_name {
        let goes_on = |one: &&Policy, next: &&Policy| {
            matches!((&one.years[..], &next.years[..]), ([(year, 1.0)], [(later, 1.0)]) if year < later)
                && (one.measure, one.sense, &one.members)
                    == (next.measure, next.sense, &next.members)
        };
        for run in group.chunk_by(goes_on) {
            tables.insert(unique(name, &mut taken), policy(run, system, names).into());
        }
    }
    tables
}

/// One policy, or the same one in several years.
fn policy(run: &[&Policy], system: &System, names: &BTreeMap<AssetId, String>) -> Table {
    let Policy { measure, members, .. } = run[0];
    let kind = KINDS.iter().find(|kind| kind.measure == *measure);
    let kind = kind.expect("each measure has a kind");
    let members = |is_energy: bool| {
        let mut sums = IndexMap::<&str, f64>::new();
        for &(id, multiplier) in members {
            let counts_energy = match id {
                AssetId::Storage(_) => !measure.limits_investment(),
                _ => matches!(id, AssetId::StorageEnergy(_)),
            };
            if counts_energy == is_energy {
                *sums.entry(&names[&id]).or_default() += multiplier;
            }
        }
        sums.into_iter().map(|(name, sum)| (name.to_owned(), Value::from(sum))).collect::<Table>()
    };
    let mut policy = table([("kind", Some(kind.name.into()))]);
    policy.extend(limit_keys(run, &format!("_{}", kind.unit), system));
    policy.extend(table([
        ("assets", (*measure != Measure::UnservedEnergy).then(|| members(false).into())),
        ("storage_energy", Some(members(true)).filter(|it| !it.is_empty()).map(Value::from)),
    ]));
    policy
}

/// The limit, whose key ends in `unit`, with its years and futures.
pub fn limit_keys(run: &[&Policy], unit: &str, system: &System) -> Table {
    let Policy { measure, sense, limit, years, future, name: _, members: _ } = run[0];
    let sense = SENSES.iter().find(|it| it.1 == *sense);
    let limit_key = format!("{}{unit}", sense.expect("each sense has a prefix").0);
    let label = |year: usize| system.timeline.years[year].label.to_string();
    let needs_futures = !system.timeline.futures.is_empty() && measure.can_be_priced();
    let is_yearly = matches!(years[..], [(_, 1.0)]);
    let limits: Table = run.iter().map(|it| (label(it.years[0].0), it.limit.into())).collect();
    let weights: Table = years.iter().map(|&(year, it)| (label(year), it.into())).collect();
    table([
        (&limit_key, Some(if is_yearly { limits.into() } else { (*limit).into() })),
        ("futures", needs_futures.then(|| future.map_or("expected", |_| "each").into())),
        ("interpolate", (*measure == Measure::BuildRate).then(|| false.into())),
        ("over", (!is_yearly).then(|| "horizon".into())),
        ("year_weights", (!is_yearly).then(|| weights.into())),
    ])
}
