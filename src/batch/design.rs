//! Ways to choose scenarios. A sweep is every combination of one point from each of its designs.

use indexmap::IndexMap;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use toml::{Table, Value};

use super::sweep::MOST_SCENARIOS;

pub type Design = Vec<Point>;

#[derive(Clone, Default)]
pub struct Point {
    pub case: Option<String>,
    pub settings: Vec<(String, Value)>,
}

/// Nested tables as dotted keys, so that a key means the same with and without quotation marks.
pub fn flatten(table: Table) -> Vec<(String, Value)> {
    let entries = table.into_iter().flat_map(|(key, value)| match value {
        Value::Table(inner) => flatten(inner)
            .into_iter()
            .map(|(rest, value)| (format!("{key}.{rest}"), value))
            .collect(),
        value => vec![(key, value)],
    });
    entries.collect()
}

pub fn named(scenarios: IndexMap<String, Table>) -> Design {
    let point = |(name, table)| Point { case: Some(name), settings: flatten(table) };
    scenarios.into_iter().map(point).collect()
}

/// One design for each key.
pub fn grid(table: Table, faults: &mut Vec<String>) -> Vec<Design> {
    let axis = |(key, value): (String, Value)| {
        let values = value.as_array().cloned().unwrap_or_default();
        if values.is_empty() {
            faults.push(format!("{key:?} is {value}; give a list of values, such as [0, 50]"));
        }
        let point = |value| Point { case: None, settings: vec![(key.clone(), value)] };
        values.into_iter().map(point).collect()
    };
    flatten(table).into_iter().map(axis).collect()
}

/// The base, and then each value of each key alone.
pub fn one_at_a_time(table: Table, faults: &mut Vec<String>) -> Design {
    std::iter::once(Point::default()).chain(grid(table, faults).into_iter().flatten()).collect()
}

/// Each key's range is cut into `count` equal parts, and each part holds exactly one sample.
pub fn latin_hypercube(count: usize, seed: u64, ranges: Table, faults: &mut Vec<String>) -> Design {
    if !(1..=MOST_SCENARIOS).contains(&count) || ranges.is_empty() {
        faults.push(format!("[samples] needs a count from 1 to {MOST_SCENARIOS}, and some ranges"));
        return Design::new();
    }
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    let mut points = vec![Point::default(); count];
    for (key, range) in flatten(ranges) {
        let (low, high) = match range.clone().try_into::<Vec<f64>>().as_deref() {
            Ok(&[low, high]) if low < high && (high - low).is_finite() => (low, high),
            _ => {
                faults.push(format!("{key:?} is {range}; give a range as [low, high]"));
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
    points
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
