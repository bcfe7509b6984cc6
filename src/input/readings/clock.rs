//! What clocks showed, to the instants in UTC at which steps start.

use std::collections::HashMap;

use chrono::MappedLocalTime;

use super::order::usual_step;
use super::stamp::{DAY, Date, HOUR, Stamp};
use super::{Hints, Notes, Zone, dates};

/// The time columns of a file.
#[derive(Debug, Default)]
pub struct Clock {
    /// Each with a date.
    pub stamps: Vec<Stamp>,
    /// Where the file numbers the steps of each day instead of giving times. Otherwise empty.
    pub positions: Vec<i32>,
    /// Whether a row has any value. Files keep an empty row for the hour that spring skips.
    pub has_values: Vec<bool>,
    /// The zone that the file names, and where it does.
    pub zone: Option<(Zone, &'static str)>,
    pub says_ending: bool,
}

/// The index of a row, and what is wrong with its stamp.
type Trouble = (usize, String);

/// Rows that stand for no time at all are `None`.
type Starts = Vec<Option<i64>>;

impl Clock {
    pub fn starts(mut self, hints: &Hints, notes: &mut Notes) -> Result<Starts, Trouble> {
        if let Some(zone @ Zone::Named(_)) = hints.zone {
            self.drop_abbreviations_unlike(zone);
        }
        let days = dates::settle(&self.stamps, hints.date_order, notes);
        let days = days.map_err(|(row, message)| (row, message.to_owned()))?;
        let typical = (!hints.keep_order).then(|| dates::typical_year(&days, hints.year, notes));
        let days = typical.flatten().unwrap_or_else(|| days.into_iter().map(Some).collect());
        let zone = self.zone(hints, notes)?;
        if !self.positions.is_empty() {
            return self.numbered(&days, zone, hints, notes);
        }

        let local = |(days, stamp): (&Option<i32>, &Stamp)| {
            Some(i64::from((*days)?) * DAY + i64::from(stamp.time.unwrap_or(0)))
        };
        let mut locals: Starts = days.iter().zip(&self.stamps).map(local).collect();
        let step = usual_step(locals.iter().flatten().copied()).unwrap_or(HOUR);
        let is_ending = self.is_ending(hints, notes)?;
        if !hints.is_strict {
            self.move_to_full_hours(&mut locals, step, is_ending, notes);
        }
        if !is_ending {
            return self.localise(&locals, zone, step, notes);
        }
        // As clocks change, some files label a step by its start plus its length, and others by
        // what the clock shows at its end.
        let earlier =
            |times: &Starts| times.iter().map(|at| Some((*at)? - step)).collect::<Starts>();
        let by_start = self.localise(&earlier(&locals), zone, step, &mut Notes::new());
        let by_end = self.localise(&locals, zone, step, &mut Notes::new());
        let distinct = |starts: &Result<Starts, Trouble>| {
            let mut starts: Vec<i64> = starts.iter().flatten().flatten().copied().collect();
            starts.sort_unstable();
            starts.dedup();
            starts.len()
        };
        if distinct(&by_end) > distinct(&by_start) {
            self.localise(&locals, zone, step, notes).map(|ends| earlier(&ends))
        } else {
            self.localise(&earlier(&locals), zone, step, notes)
        }
    }

    /// CST is also China's time, and some files say CET all year. The user's zone then decides.
    fn drop_abbreviations_unlike(&mut self, zone: Zone) {
        let is_unlike = |stamp: &Stamp| {
            let days = match stamp.date {
                Some(Date::Certain(days)) => [Some(days); 2],
                Some(Date::Open { day_first, month_first }) => [day_first, month_first],
                None => [None; 2],
            };
            let time = i64::from(stamp.time.unwrap_or(0) - stamp.offset.unwrap_or(0));
            let instants = days.into_iter().flatten().map(|day| i64::from(day) * DAY + time);
            // A stamp that ends a step may have the offset of its start.
            let mut offsets = instants.flat_map(|at| [at, at - HOUR]).map(|at| zone.offset_at(at));
            offsets.all(|offset| offset != stamp.offset)
        };
        if self.stamps.iter().filter(|stamp| stamp.is_abbreviated).any(is_unlike) {
            self.stamps.iter_mut().filter(|it| it.is_abbreviated).for_each(|it| it.offset = None);
        }
    }

    fn zone(&self, hints: &Hints, notes: &mut Notes) -> Result<Zone, Trouble> {
        let Some(bare) = self.stamps.iter().position(|stamp| stamp.offset.is_none()) else {
            let runs = self.stamps.chunk_by(|one, next| one.offset == next.offset);
            let mut offsets: Vec<i32> = runs.filter_map(|run| run[0].offset).collect();
            offsets.sort_unstable();
            offsets.dedup();
            let offsets: Vec<String> =
                offsets.iter().map(|&it| Zone::Fixed(it).to_string()).collect();
            let unused = if hints.zone.is_some() { ", so --timezone is not needed" } else { "" };
            notes.push(("zone", format!("{}, as each stamp says{unused}", offsets.join(" and "))));
            return Ok(Zone::UTC);
        };
        let (zone, source) = match (hints.zone, self.zone) {
            (Some(given), Some((named, place))) if given != named => {
                (given, format!("as given, though {place} says {named}"))
            }
            (Some(given), _) => (given, "as given".to_owned()),
            (None, Some((named, place))) => (named, format!("as {place} says")),
            (None, None)
                if hints.assumes_utc && self.stamps.iter().all(|it| it.offset.is_none()) =>
            {
                (Zone::UTC, "assumed, since the file names none".to_owned())
            }
            (None, None) => {
                let message = "has no time zone, and the file names none; give it with `gridplan \
                               profiles import --timezone`, such as UTC, Europe/Berlin or +01:00";
                return Err((bare, message.to_owned()));
            }
        };
        notes.push(("zone", format!("{zone}, {source}")));
        Ok(zone)
    }

    fn is_ending(&self, hints: &Hints, notes: &mut Notes) -> Result<bool, Trouble> {
        let has_time = |time: i64| self.stamps.iter().any(|it| it.time == Some(time as i32));
        if self.stamps.iter().any(|stamp| stamp.end.is_some()) {
            if hints.hour_ending {
                return Err((0, "is an interval with a start, so leave out --hour-ending".into()));
            }
            notes.push(("stamps", "intervals".to_owned()));
            return Ok(false);
        }
        let (is_ending, phrase) = if hints.hour_ending {
            (true, "the end of each step, as given")
        } else if self.says_ending {
            (true, "the end of each step, as the header says")
        } else if has_time(DAY) && !has_time(0) {
            (true, "the end of each step, since days run to 24:00")
        } else {
            (false, "the start of each step")
        };
        notes.push(("stamps", phrase.to_owned()));
        Ok(is_ending)
    }

    /// Satellites and weather models stamp an hour's value with some minute within it.
    fn move_to_full_hours(
        &self,
        locals: &mut Starts,
        step: i64,
        is_ending: bool,
        notes: &mut Notes,
    ) {
        let mut past = locals.iter().flatten().map(|local| local.rem_euclid(HOUR));
        let Some(first) = past.next().filter(|&first| step == HOUR && first > 0) else { return };
        // Half past in UTC is the full hour in India, and an interval says exactly what it covers.
        let is_exact =
            |stamp: &Stamp| stamp.end.is_some() || stamp.offset.is_some() && first % 900 == 0;
        if past.all(|past| past == first) && !self.stamps.iter().any(is_exact) {
            // An hour that ends at 00:59 is the one that ends at 01:00.
            let shift = if is_ending && first > HOUR / 2 { HOUR - first } else { -first };
            locals.iter_mut().flatten().for_each(|local| *local += shift);
            notes.push(("minutes", format!("stamps at {} past stand for their hour", first / 60)));
        }
    }

    fn localise(
        &self,
        locals: &Starts,
        zone: Zone,
        step: i64,
        notes: &mut Notes,
    ) -> Result<Starts, Trouble> {
        let mut starts = vec![None; locals.len()];
        // For each time that the clock showed twice, its two instants and the rows that have it.
        let mut doubled = indexmap::IndexMap::<(i64, i64), Vec<usize>>::new();
        let mut skipped = 0;
        for (row, local) in locals.iter().enumerate() {
            let Some(local) = *local else { continue };
            match self.stamps[row].offset.map_or(zone, Zone::Fixed).instants(local) {
                MappedLocalTime::Single(instant) => starts[row] = Some(instant),
                MappedLocalTime::Ambiguous(first, second) => {
                    doubled.entry((first, second)).or_default().push(row);
                }
                MappedLocalTime::None if !self.has_values[row] => skipped += 1,
                MappedLocalTime::None => {
                    return Err((
                        row,
                        format!(
                            "never was in {zone}, where clocks went forward; if the file keeps one \
                         offset all year give that, as in --timezone +01:00, and if its stamps end \
                         the steps give --hour-ending"
                        ),
                    ));
                }
            }
        }
        if doubled.is_empty() && skipped == 0 {
            return Ok(starts);
        }
        let falls = locals.windows(2).filter(|pair| pair[1] < pair[0]).count();
        let runs_backwards = falls > locals.windows(2).filter(|pair| pair[1] > pair[0]).count();
        let is_near = |one: usize, other: usize| {
            locals[one].zip(locals[other]).is_some_and(|(a, b)| (a - b).abs() <= 2 * HOUR)
        };
        for (&(first, second), rows) in &doubled {
            let (early, late) = match rows[..] {
                [only] => {
                    let is_late = only > 0 && starts[only - 1] == Some(second - step);
                    starts[only] = Some(if is_late { second } else { first });
                    continue;
                }
                // Only the order of the rows tells the two apart, so they must have one.
                [one, two] if (one..two).all(|row| is_near(one, row)) => {
                    if runs_backwards {
                        (two, one)
                    } else {
                        (one, two)
                    }
                }
                _ => {
                    return Err((
                        rows[1],
                        format!(
                            "came twice in {zone}, where clocks went back, and the rows' order does not \
                         tell which this is; sort the rows by time, or add offsets"
                        ),
                    ));
                }
            };
            (starts[early], starts[late]) = (Some(first), Some(second));
        }
        let twice = doubled.values().filter(|rows| rows.len() == 2).count();
        let note = format!(
            "{skipped} empty rows for skipped times dropped; of the repeated times, {twice} told \
             apart by row order and {} present only once",
            doubled.len() - twice
        );
        notes.push(("clock changes", note));
        Ok(starts)
    }

    /// Steps numbered within each day, from 0 or from 1.
    fn numbered(
        &self,
        days: &[Option<i32>],
        zone: Zone,
        hints: &Hints,
        notes: &mut Notes,
    ) -> Result<Starts, Trouble> {
        let mut highest = HashMap::<Option<i32>, i64>::new();
        let base = i64::from(self.positions.iter().all(|&position| position > 0));
        for (&day, &position) in days.iter().zip(&self.positions) {
            let count = highest.entry(day).or_default();
            *count = (*count).max(i64::from(position) + 1 - base);
        }
        let most = highest.values().copied().max().unwrap_or(0);
        let fits = |per_day: &i64| (per_day * 23 / 24..=per_day * 25 / 24).contains(&most);
        let Some(per_day) = [24, 48, 96, 144, 288].into_iter().find(fits) else {
            let message = format!("numbers up to {most} steps a day, which gives them no length");
            return Err((0, message));
        };
        if base == 0 && (hints.hour_ending || self.says_ending) {
            return Err((0, "counts a day's steps from 0, so they cannot be hour-ending".into()));
        }
        let step = DAY / per_day;
        notes.push(("stamps", format!("steps numbered from {base}, {per_day} a day")));

        let midnight = |day: i32| zone.instants(i64::from(day) * DAY).earliest();
        let passed = |position: i32| (i64::from(position) - base) * step;
        let on_clock = days.iter().zip(&self.positions);
        let mut locals: Starts =
            on_clock.map(|(day, &at)| Some(i64::from((*day)?) * DAY + passed(at))).collect();
        // A short or long day either counts its steps through, or follows the clock.
        let mut counted = Vec::new();
        for (row, &day) in days.iter().enumerate() {
            let Some(start) = day.and_then(midnight) else { continue };
            let end = day.and_then(|day| midnight(day + 1)).unwrap_or(start + DAY);
            if highest[&day] * step > (end - start).max(DAY) {
                return Err((row, format!("is on a day with more steps than it had in {zone}")));
            }
            if highest[&day] != per_day {
                counted.push((row, start + passed(self.positions[row])));
                locals[row] = None;
            }
        }
        let mut starts = self.localise(&locals, zone, step, notes)?;
        counted.into_iter().for_each(|(row, start)| starts[row] = Some(start));
        Ok(starts)
    }

    /// Each row's length in seconds, if the file gives every row an end within an hour or so.
    pub fn lengths(&self) -> Option<Vec<i64>> {
        let length = |stamp: &Stamp| {
            // An end may be the last minute of the step, and clocks may change before it.
            let shown = i64::from(stamp.end? - stamp.time?);
            let lacking = (-shown).rem_euclid(300);
            let shown = (shown + if lacking <= 60 { lacking } else { 0 }).rem_euclid(DAY);
            (shown <= 2 * HOUR || shown >= DAY - HOUR).then_some((shown - 1).rem_euclid(HOUR) + 1)
        };
        self.stamps.iter().map(length).collect()
    }
}
