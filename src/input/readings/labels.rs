//! Tables in long form, which have a row for each time and each zone, plant or other label.

use std::collections::{HashMap, HashSet};

use indexmap::{IndexMap, IndexSet};

use super::clock::Clock;
use super::layout::Layout;
use super::stamp::Stamp;
use super::{Hints, column_named};
use crate::input::faults::{hint, quoted};
use crate::input::table::{Row, number};
use crate::input::{limits, shell};

/// The rows that `--where` picks, by the label that `--spread` gives them.
pub fn groups(
    rows: &[Row],
    layout: &Layout,
    hints: &Hints,
) -> Result<IndexMap<String, Vec<usize>>, String> {
    let mut picked: Vec<usize> = (0..rows.len()).collect();
    for (name, value) in &hints.picked {
        let column = column_named(&layout.names, name)?;
        let present: IndexSet<&str> = picked.iter().map(|&at| rows[at].cell(column)).collect();
        if !present.contains(value.as_str()) {
            let hint = hint(value, present);
            return Err(format!("has no row with {} in column {name}; {hint}", quoted(value)));
        }
        picked.retain(|&at| rows[at].cell(column) == value);
    }
    if hints.spread.is_empty() || picked.is_empty() {
        return Ok(IndexMap::from([(String::new(), picked)]));
    }
    let columns = hints.spread.iter().map(|name| column_named(&layout.names, name));
    let columns: Vec<usize> = columns.collect::<Result<_, _>>()?;
    let mut groups = IndexMap::<Vec<&str>, Vec<usize>>::new();
    for at in picked {
        let labels = columns.iter().map(|&column| rows[at].cell(column));
        groups.entry(labels.collect()).or_default().push(at);
    }
    limits::check(groups.len(), limits::LABELS, "labels to spread")?;
    let mut named = IndexMap::new();
    for (labels, members) in groups {
        let (name, line) = (labels.join("_"), rows[members[0]].line);
        if name.is_empty() || named.insert(name, members).is_some() {
            return Err(format!("has no label of its own to spread by in row {line}; fill it in"));
        }
    }
    Ok(named)
}

/// What to do about a table whose times repeat because it is in long form, if it is.
pub fn remedy(rows: &[Row], clock: &Clock, layout: &Layout) -> Option<String> {
    let columns = telling_apart(rows, clock, layout);
    let names: Vec<&str> = columns.iter().map(|&at| layout.names[at].as_str()).collect();
    let picks = columns.iter().zip(&names).map(|(&at, name)| {
        format!("--where {}", shell::quote(&format!("{name}={}", rows[0].cell(at))))
    });
    let spreads = names.iter().map(|name| format!("--spread {}", shell::quote(name)));
    (!columns.is_empty()).then(|| {
        format!(
            "has a row for each time and each {}; pick one, as with {}, or make a column of each \
             with `gridplan profiles import {}`",
            names.iter().map(|name| quoted(name)).collect::<Vec<_>>().join(" and "),
            picks.collect::<Vec<_>>().join(" "),
            spreads.collect::<Vec<_>>().join(" ")
        )
    })
}

/// Columns of labels that together give rows of the same time a key of their own.
fn telling_apart(rows: &[Row], clock: &Clock, layout: &Layout) -> Vec<usize> {
    let is_text = |column: usize| !number::is_number(rows[0].cell(column));
    let is_label = |&column: &usize| {
        let labels: HashSet<&str> = rows.iter().map(|row| row.cell(column)).collect();
        let is_code = labels.iter().all(|label| label.parse::<u64>().is_ok());
        let is_word = |label: &&str| !number::is_number(label) && Stamp::parse(label).is_none();
        !layout.names[column].is_empty()
            && !labels.contains("")
            && (labels.iter().any(is_word) || is_code && 2 * labels.len() <= rows.len())
    };
    let candidates = (0..layout.names.len()).filter(|&at| !layout.time.has(at)).filter(is_label);
    let candidates: Vec<usize> = candidates.collect();

    let times = clock.stamps.iter().enumerate().map(|(at, stamp)| (stamp, clock.positions.get(at)));
    let (mut keys, mut distinct) = numbered(times);
    let (mut chosen, repeats) = (Vec::new(), rows.len() - distinct);
    // The hour that autumn repeats is too rare to count.
    while 10 * distinct < 9 * rows.len() {
        let split = |&column: &usize| {
            (column, numbered(keys.iter().zip(rows).map(|(key, row)| (key, row.cell(column)))))
        };
        let splits = candidates.iter().rev().map(split).filter(|(_, (_, count))| *count > distinct);
        let Some((column, finer)) = splits.max_by_key(|(at, (_, count))| (is_text(*at), *count))
        else {
            break;
        };
        (keys, distinct) = finer;
        chosen.push(column);
    }
    let explains_most = 2 * (rows.len() - distinct) <= repeats;
    if explains_most { chosen } else { Vec::new() }
}

/// A number for each item, which equal items share, and how many there are.
fn numbered<T: Eq + std::hash::Hash>(items: impl Iterator<Item = T>) -> (Vec<usize>, usize) {
    let mut known = HashMap::new();
    let number = |item| {
        let next = known.len();
        *known.entry(item).or_insert(next)
    };
    let numbers = items.map(number).collect();
    (numbers, known.len())
}
