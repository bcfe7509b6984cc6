//! The time that each value of a column stands for.

use std::ops::Range;

use super::HOUR;
use crate::input::readings::{DAY, Readings, usual_step};

/// Rows, each with the seconds since 1970 that it covers. They overlap where a row comes early.
pub fn covered(readings: &Readings, values: &[f64]) -> Vec<(usize, Range<i64>)> {
    let Readings { starts, lengths, stamps_end_steps, .. } = readings;
    let rows: Vec<usize> = (0..starts.len()).filter(|&row| !values[row].is_nan()).collect();
    if !lengths.is_empty() {
        return rows
            .into_iter()
            .map(|row| (row, starts[row]..starts[row] + lengths[row]))
            .collect();
    }
    let usual = readings.step.unwrap_or(HOUR);
    let span = |row: usize, length: i64| {
        let start = if *stamps_end_steps { starts[row] + usual - length } else { starts[row] };
        start..start + length
    };
    // A longer step must start where such steps do, or its values would be moved.
    let fits = |row: usize, length: i64| {
        let start = span(row, length).start;
        length <= HOUR && (start % length == 0 || (start - starts[0]) % length == 0)
    };
    let own = usual_step(rows.iter().map(|&row| starts[row]));
    let own = own.filter(|&own| own > usual && rows.iter().all(|&row| fits(row, own)));

    // A file may change its step, as markets have. A new one counts once it has held for a day.
    let distances: Vec<i64> = rows.windows(2).map(|two| starts[two[1]] - starts[two[0]]).collect();
    let mut changes: Vec<(usize, i64)> = Vec::new();
    let mut at = 0;
    for run in distances.chunk_by(|one, next| one == next) {
        if run[0] * run.len() as i64 >= DAY && fits(rows[at + 1], run[0]) {
            changes.push((at + usize::from(*stamps_end_steps), run[0]));
        }
        at += run.len();
    }
    let first = changes.first().map(|&(_, length)| length).or(own).unwrap_or(usual);
    let length = |at: usize| {
        let passed = changes.partition_point(|&(from, _)| from <= at);
        passed.checked_sub(1).map_or(first, |last| changes[last].1)
    };
    rows.iter().enumerate().map(|(at, &row)| (row, span(row, length(at)))).collect()
}

/// Lets a value that comes between the regular ones take over from its neighbour. Counts those.
pub fn cut_overlaps(covered: &mut [(usize, Range<i64>)], stamps_end_steps: bool) -> usize {
    let mut count = 0;
    for at in 1..covered.len() {
        let (end, start) = (covered[at - 1].1.end, covered[at].1.start);
        count += usize::from(start < end);
        if stamps_end_steps {
            covered[at].1.start = start.max(end);
        } else {
            covered[at - 1].1.end = end.min(start);
        }
    }
    count
}
