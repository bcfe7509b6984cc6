//! Times on a local clock to instants, across the hours that it skips and repeats.

use chrono::MappedLocalTime;
use indexmap::IndexMap;

use super::clock::{Starts, Trouble};
use super::stamp::{DAY, HOUR, Stamp};
use super::{Hints, Notes, Readout, Zone};

/// A copied value shows padding only where fewer than one in this many are equal by chance.
const RARE: usize = 100;
/// And only where at least this many values could have been.
const ENOUGH: usize = 20;

pub struct LocalClock<'a> {
    pub zone: Zone,
    pub step: i64,
    pub is_ending: bool,
    pub stamps: &'a [Stamp],
    pub columns: &'a IndexMap<String, Readout>,
    pub hints: &'a Hints,
}

impl LocalClock<'_> {
    pub fn instants(&self, locals: &Starts, notes: &mut Notes) -> Result<Starts, Trouble> {
        let mut starts = vec![None; locals.len()];
        // For each time that the clock showed twice, its two instants and the rows that have it.
        let mut doubled = IndexMap::<(i64, i64), Vec<usize>>::new();
        let mut skipped = Vec::new();
        for (row, local) in locals.iter().enumerate() {
            let Some(local) = *local else { continue };
            match self.stamps[row].offset.map_or(self.zone, Zone::Fixed).instants(local) {
                MappedLocalTime::Single(instant) => starts[row] = Some(instant),
                MappedLocalTime::Ambiguous(first, second) => {
                    doubled.entry((first, second)).or_default().push(row);
                }
                MappedLocalTime::None => skipped.push(row),
            }
        }
        if doubled.is_empty() && skipped.is_empty() {
            return Ok(starts);
        }
        let kind = self.padding(&skipped, locals)?;
        self.tell_apart(&doubled, locals, &mut starts)?;
        let twice = doubled.values().filter(|rows| rows.len() == 2).count();
        let note = format!(
            "{} {kind} rows for skipped times dropped; of the repeated times, {twice} told apart by \
             row order and {} present only once",
            skipped.len(),
            doubled.len() - twice
        );
        notes.push(("clock changes", note));
        Ok(starts)
    }

    /// What the rows for skipped times are, if they may be dropped.
    fn padding(&self, skipped: &[usize], locals: &Starts) -> Result<&'static str, Trouble> {
        let has_value = |&row: &usize| self.columns.values().any(|it| !it.values[row].is_nan());
        let Some(first) = skipped.iter().copied().find(has_value) else { return Ok("empty") };
        let are_copies = |column: &Readout| self.are_copies(&column.values, skipped);
        if self.hints.drops_skipped_times {
            return Ok("filled");
        } else if !self.hints.is_strict && self.columns.values().all(are_copies) {
            return Ok("copied");
        }
        let exists = |local: i64| self.zone.instants(local) != MappedLocalTime::None;
        let may_end =
            !self.is_ending && locals.iter().flatten().all(|local| exists(local - self.step));
        let ending = if may_end { "if its stamps end the steps give --hour-ending; " } else { "" };
        let winter = self.zone.offset_at(locals[first].unwrap_or(0) - DAY).unwrap_or(0);
        let message = format!(
            "never was in {}, where clocks went forward; {ending}if the row only pads the day give \
             --drop-skipped-times; if the file keeps winter time all year give --timezone {}",
            self.zone,
            Zone::Fixed(winter)
        );
        Err((first, message))
    }

    /// Whether each skipped row repeats the hour before or after it, as other rows hardly ever do.
    fn are_copies(&self, values: &[f64], skipped: &[usize]) -> bool {
        let hour = (HOUR / self.step).max(1) as usize;
        let is_copy = |&row: &usize| {
            let beside = [row.checked_sub(hour), Some(row + hour)].into_iter().flatten();
            values[row].is_nan()
                || beside.filter_map(|at| values.get(at)).any(|it| *it == values[row])
        };
        let is_real = |row: usize| !values[row].is_nan() && skipped.binary_search(&row).is_err();
        let pairs = (hour..values.len()).filter(|&row| is_real(row) && is_real(row - hour));
        let equal = pairs.clone().filter(|&row| values[row] == values[row - hour]).count();
        skipped.iter().all(is_copy) && pairs.count() >= ENOUGH.max(RARE * equal)
    }

    fn tell_apart(
        &self,
        doubled: &IndexMap<(i64, i64), Vec<usize>>,
        locals: &Starts,
        starts: &mut Starts,
    ) -> Result<(), Trouble> {
        let falls = locals.windows(2).filter(|pair| pair[1] < pair[0]).count();
        let runs_backwards = falls > locals.windows(2).filter(|pair| pair[1] > pair[0]).count();
        let is_near = |one: usize, other: usize| {
            locals[one].zip(locals[other]).is_some_and(|(a, b)| (a - b).abs() <= 2 * HOUR)
        };
        for (&(first, second), rows) in doubled {
            match rows[..] {
                [only] => {
                    let is_late = only > 0 && starts[only - 1] == Some(second - self.step);
                    starts[only] = Some(if is_late { second } else { first });
                }
                // Only the order of the rows tells the two apart, so they must have one.
                [one, two] if (one..two).all(|row| is_near(one, row)) => {
                    let (early, late) = if runs_backwards { (two, one) } else { (one, two) };
                    (starts[early], starts[late]) = (Some(first), Some(second));
                }
                _ => {
                    let message = format!(
                        "came twice in {}, where clocks went back, and the rows' order does not \
                         tell which this is; sort the rows by time, or add offsets",
                        self.zone
                    );
                    return Err((rows[1], message));
                }
            }
        }
        Ok(())
    }
}
