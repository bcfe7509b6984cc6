//! Puts rows in time order, one for each instant.

use std::path::Path;

use super::{Hints, Readings};
use crate::error::Fault;
use crate::input::faults::Faults;
use crate::system::time_text;

pub fn sort(
    mut readings: Readings,
    path: &Path,
    hints: &Hints,
    faults: &mut Faults,
) -> Option<Readings> {
    if readings.starts.is_empty() {
        faults.add(Fault::new("has no rows").in_file(path));
        return None;
    } else if hints.keep_order {
        return Some(readings);
    }
    readings.step =
        usual_step(readings.starts.iter().copied()).or(readings.lengths.first().copied());
    // Intervals of two hours look like those of one in which clocks change.
    if readings.lengths.iter().all(|&length| Some(length) < readings.step) {
        readings.lengths.clear();
    }
    if readings.starts.is_sorted_by(|one, next| one < next) {
        return Some(readings);
    }
    if !hints.is_strict {
        repair_misprints(&mut readings);
    }
    let Readings { starts, lines, .. } = &readings;
    let mut order: Vec<usize> = (0..starts.len()).collect();
    order.sort_by_key(|&row| starts[row]);
    let is_same = |one: usize, other: usize| {
        let mut columns = readings.columns.values();
        columns.all(|column| column.values[one].to_bits() == column.values[other].to_bits())
    };
    let before = faults.count();
    let remedy = if readings.may_be_local {
        "if the stamps are local time, give their zone to `gridplan profiles import --timezone`, \
         and otherwise remove one"
    } else {
        "remove one"
    };
    order.dedup_by(|&mut row, &mut first| {
        let is_twin = starts[row] == starts[first];
        if is_twin && (hints.is_strict || !is_same(row, first)) {
            faults.add_at(path, lines[row], "timestamp", || {
                format!("{} is also in row {}; {remedy}", time_text(starts[row]), lines[first])
            });
        }
        is_twin
    });
    if order.len() < starts.len() {
        let dropped = starts.len() - order.len();
        readings.notes.push(("repeats", format!("{dropped} rows that repeat others dropped")));
    }
    if !order.is_sorted() {
        readings.notes.push(("order", "the rows were sorted by time".to_owned()));
    }
    readings.keep_rows(&order);
    (faults.count() == before).then_some(readings)
}

/// The most common distance between neighbouring times, and the shortest of those if several are.
pub fn usual_step(times: impl Iterator<Item = i64> + Clone) -> Option<i64> {
    // Most files are evenly spaced, and need no sorted copy.
    let mut steps = times.clone().zip(times.clone().skip(1)).map(|(one, next)| next - one);
    if let Some(first) = steps.next().filter(|&first| first > 0 && steps.all(|step| step == first))
    {
        return Some(first);
    }
    let mut times: Vec<i64> = times.collect();
    times.sort_unstable();
    let mut steps: Vec<i64> = times.windows(2).map(|pair| pair[1] - pair[0]).collect();
    steps.retain(|&step| step > 0);
    steps.sort_unstable();
    steps.chunk_by(|one, next| one == next).rev().max_by_key(|run| run.len()).map(|run| run[0])
}

/// A row that has another's stamp, and stands just where a step is missing, is that step.
fn repair_misprints(readings: &mut Readings) {
    let Some(step) = readings.step else { return };
    let mut sorted = readings.starts.clone();
    sorted.sort_unstable();
    let count = |start: i64| {
        sorted.partition_point(|&other| other <= start)
            - sorted.partition_point(|&other| other < start)
    };
    for row in 1..readings.starts.len() - 1 {
        let [before, own, after] = [row - 1, row, row + 1].map(|row| readings.starts[row]);
        let slot = before + step;
        // A twin of a neighbour is what a clock change looks like in the wrong zone.
        let is_stray = own != slot && own != before && own != after;
        if after == slot + step && is_stray && count(own) > 1 && count(slot) == 0 {
            readings.starts[row] = slot;
            readings.notes.push((
                "misprint",
                format!(
                    "row {} repeats {}; by its place it is {}",
                    readings.lines[row],
                    time_text(own),
                    time_text(slot)
                ),
            ));
        }
    }
}

impl Readings {
    pub(super) fn keep_rows(&mut self, rows: &[usize]) {
        fn keep<T: Copy>(values: &mut Vec<T>, rows: &[usize]) {
            *values = rows.iter().filter_map(|&row| values.get(row).copied()).collect();
        }
        keep(&mut self.starts, rows);
        keep(&mut self.lines, rows);
        keep(&mut self.lengths, rows);
        self.columns.values_mut().for_each(|column| keep(&mut column.values, rows));
    }

    /// Gives the rows their starts, and drops those that have none.
    pub(super) fn place(&mut self, starts: &[Option<i64>]) {
        self.starts = starts.iter().map(|start| start.unwrap_or_default()).collect();
        if starts.contains(&None) {
            let rows: Vec<usize> = (0..starts.len()).filter(|&row| starts[row].is_some()).collect();
            self.keep_rows(&rows);
        }
    }
}
