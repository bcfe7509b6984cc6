//! Ways to choose scenarios. A sweep is every combination of one point from each of its designs.

use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use toml::Value;

use crate::input::document::{Entry, calendar_year};
use crate::input::scenario::policy_keys::SENSES;

pub type Design = Vec<Point>;
type Settings = Vec<(String, Value)>;

#[derive(Clone, Default)]
pub struct Point {
    pub case: Option<String>,
    pub settings: Settings,
}

/// Nested tables as dotted keys, so that a key means the same with and without quotation marks.
pub fn settings(table: &Entry) -> Settings {
    fn flatten(key: String, value: &Value) -> Settings {
        let table = value.as_table().filter(|table| !is_path(&key, table));
        let Some(table) = table else { return vec![(key, value.clone())] };
        table.iter().flat_map(|(name, value)| flatten(format!("{key}.{name}"), value)).collect()
    }
    let entries = table.entries().into_iter();
    entries.filter_map(|(key, entry)| Some(flatten(key.into(), entry.value?))).flatten().collect()
}

/// Values for several years replace a whole path. One year alone changes that year, and so does
/// each year of a policy's limit, which holds year by year.
fn is_path(key: &str, table: &toml::Table) -> bool {
    let last = key.rsplit('.').next().unwrap_or(key);
    let is_limit =
        SENSES.iter().any(|(prefix, _)| last.starts_with(prefix)) || last == "year_weights";
    let mut points = table.iter();
    table.len() > 1
        && !(["policies.", "constraints."].iter().any(|it| key.starts_with(it)) && is_limit)
        && points.all(|(year, value)| calendar_year(year).is_ok() && !value.is_array())
}

pub fn named(scenarios: &Entry) -> Design {
    let point = |(name, table): (&str, Entry)| Point {
        case: Some(name.to_owned()),
        settings: settings(&table),
    };
    scenarios.entries().into_iter().map(point).collect()
}

/// One design for each key.
pub fn grid(table: &Entry, lists: Settings) -> Vec<Design> {
    let axis = |(key, value): (String, Value)| {
        let values = value.as_array().cloned().unwrap_or_default();
        if values.is_empty() {
            table.get(&key).fail(format!("is {value}; give a list of values, such as [0, 50]"));
        }
        let point = |value| Point { case: None, settings: vec![(key.clone(), value)] };
        values.into_iter().map(point).collect()
    };
    lists.into_iter().map(axis).collect()
}

/// The base, and then each value of each key alone.
pub fn one_at_a_time(table: &Entry, lists: Settings) -> Design {
    std::iter::once(Point::default()).chain(grid(table, lists).into_iter().flatten()).collect()
}

/// Each key's range is cut into `count` equal parts, and each part holds exactly one sample.
pub fn latin_hypercube(samples: &Entry, ranges: Settings) -> Option<Design> {
    let table = samples.get("ranges");
    if table.value.is_some_and(Value::is_table) && ranges.is_empty() {
        table.fail("is empty; give a key a range, as [low, high]");
    }
    let (count, seed) = samples.get("count").whole().zip(samples.get("seed").whole())?;
    let mut random = ChaCha8Rng::seed_from_u64(seed as u64);
    let mut points = vec![Point::default(); count];
    for (key, range) in ranges {
        let (low, high) = match range.clone().try_into::<Vec<f64>>().as_deref() {
            Ok(&[low, high]) if low < high && (high - low).is_finite() => (low, high),
            _ => {
                table.get(&key).fail(format!("is {range}; give a range as [low, high]"));
                continue;
            }
        };
        let mut parts: Vec<usize> = (0..count).collect();
        parts.shuffle(&mut random);
        for (point, part) in points.iter_mut().zip(parts) {
            let share = (part as f64 + random.random::<f64>()) / count as f64;
            point.settings.push((key.clone(), Value::Float(low + share * (high - low))));
        }
    }
    Some(points)
}

/// The last design varies fastest.
pub fn combinations(designs: &[Design]) -> Design {
    let join = |a: &Point, b: &Point| Point {
        case: a.case.clone().or_else(|| b.case.clone()),
        settings: [&a.settings[..], &b.settings].concat(),
    };
    designs.iter().fold(vec![Point::default()], |so_far, design| {
        so_far.iter().flat_map(|a| design.iter().map(move |b| join(a, b))).collect()
    })
}
