//! Hours that a file lacks, wholly or in part.

use std::ops::Range;

use super::HOUR;
use crate::input::readings::{Notes, Readout};
use crate::system::time_text;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Gaps {
    /// Stop, and say where they are
    #[default]
    Refuse,
    /// Leave them null
    Keep,
    /// A straight line between the neighbours; at either end, the nearest value
    #[value(alias = "linear")]
    Interpolate,
    /// The same hour of the nearest earlier day that has it, or else of a later one
    PreviousDay,
    /// Zero
    Zero,
}

impl Gaps {
    /// `start` is the timestamp of the first value.
    pub fn fill(self, values: &mut [f64], start: i64, notes: &mut Notes) -> Result<(), String> {
        let gaps = find(values);
        let Some(found) = describe_gaps(values, start) else {
            notes.push(("gaps", "none".to_owned()));
            return Ok(());
        };
        if gaps[0].len() == values.len() {
            return Err("has no complete hour".to_owned());
        }
        let done = match self {
            Self::Refuse => {
                return Err(format!(
                    "{found}; choose --gaps keep, interpolate, previous-day or zero"
                ));
            }
            Self::Keep => "left null",
            Self::Zero => {
                gaps.into_iter().for_each(|gap| values[gap].fill(0.0));
                "filled with zero"
            }
            Self::Interpolate => {
                gaps.into_iter().for_each(|gap| interpolate(values, gap));
                "filled by interpolation"
            }
            Self::PreviousDay => {
                copy_from_other_days(values)?;
                "filled from other days"
            }
        };
        notes.push(("gaps", format!("{found}; {done}")));
        Ok(())
    }
}

/// Where hours are missing, if any are. `start` is the timestamp of the first value.
pub fn describe_gaps(values: &[f64], start: i64) -> Option<String> {
    let gaps = find(values);
    let longest = gaps.iter().rev().max_by_key(|gap| gap.len())?;
    let from = |gap: &Range<usize>| time_text(start + gap.start as i64 * HOUR);
    Some(format!(
        "missing or incomplete hours: {}, the first at {}; the longest run is {} from {}",
        gaps.iter().map(Range::len).sum::<usize>(),
        from(&gaps[0]),
        longest.len(),
        from(longest)
    ))
}

/// Makes gaps of the numbers among `marks`, and of codes such as -9999 that lie far below all else.
pub fn blank_out_codes(column: &mut Readout, marks: &[String], notes: &mut Notes) {
    const USUAL: [f64; 7] = [-999.0, -999.9, -999.99, -9999.0, -9999.9, -99999.0, -999999.0];
    let mut codes: Vec<f64> = marks.iter().filter_map(|mark| mark.parse().ok()).collect();
    if !column.values.iter().any(|value| *value < -100.0 && !USUAL.contains(value)) {
        codes.extend(USUAL);
    }
    for code in codes {
        let coded = column.values.iter_mut().filter(|value| **value == code);
        let count = coded.map(|value| *value = f64::NAN).count();
        if count > 0 {
            notes.push(("missing", format!("{code} in {count} rows of {}", column.name)));
        }
    }
}

fn find(values: &[f64]) -> Vec<Range<usize>> {
    let mut gaps: Vec<Range<usize>> = Vec::new();
    for hour in (0..values.len()).filter(|&hour| values[hour].is_nan()) {
        match gaps.last_mut() {
            Some(gap) if gap.end == hour => gap.end += 1,
            _ => gaps.push(hour..hour + 1),
        }
    }
    gaps
}

fn interpolate(values: &mut [f64], gap: Range<usize>) {
    let before = gap.start.checked_sub(1).map(|hour| values[hour]);
    let after = values.get(gap.end).copied();
    let Some((from, to)) = before.or(after).zip(after.or(before)) else { return };
    let steps = (gap.len() + 1) as f64;
    for (value, step) in values[gap].iter_mut().zip(1..) {
        *value = from + (to - from) * f64::from(step) / steps;
    }
}

fn copy_from_other_days(values: &mut [f64]) -> Result<(), String> {
    let forwards = (24..values.len()).map(|hour| (hour, hour - 24));
    let backwards = (24..values.len()).rev().map(|hour| (hour - 24, hour));
    for (hour, other) in forwards.chain(backwards) {
        if values[hour].is_nan() {
            values[hour] = values[other];
        }
    }
    if values.iter().any(|value| value.is_nan()) {
        return Err("lacks some hour of the day on every day; use --gaps interpolate".to_owned());
    }
    Ok(())
}
