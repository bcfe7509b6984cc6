//! What clocks showed, to the instants in UTC at which steps start.

use std::collections::HashMap;

use super::layout::{is_end, words};
use super::local::LocalClock;
use super::order::usual_step;
use super::stamp::{DAY, HOUR, Stamp};
use super::{DateOrder, Hints, Notes, Readings, Zone, dates, typical};

/// The time columns of a file.
#[derive(Debug, Default)]
pub struct Clock {
    /// Each with a date.
    pub stamps: Vec<Stamp>,
    /// Where the file numbers the steps of each day instead of giving times. Otherwise empty.
    pub positions: Vec<i32>,
    /// The zone that the file names, and where it does.
    pub zone: Option<(Zone, &'static str)>,
    /// Whether the header leaves no doubt that the stamps are in UTC.
    pub says_utc: bool,
    /// Whether a column of local times bears out that they are.
    pub is_checked: bool,
    pub says_ending: bool,
    /// As the header states it.
    pub date_order: Option<DateOrder>,
}

/// The index of a row, and what is wrong with its stamp.
pub type Trouble = (usize, String);

/// Rows that stand for no time at all are `None`.
pub type Starts = Vec<Option<i64>>;

impl Clock {
    /// Takes in what the header of a time column says, in whichever format it stands.
    pub fn heed(&mut self, header: &str) {
        let words = words(header);
        let has_pair = |pair: [&str; 2]| words.windows(2).any(|two| two == pair);
        let zone = Zone::in_header(header);
        // GMT also passes for the British clock.
        self.says_utc |=
            self.zone.is_none() && zone == Some(Zone::UTC) && words.iter().any(|it| it == "utc");
        self.zone = self.zone.or(zone.map(|zone| (zone, "the header")));
        self.says_ending |= is_end(header);
        if has_pair(["dd", "mm"]) {
            self.date_order = Some(DateOrder::DayFirst);
        } else if has_pair(["mm", "dd"]) && !has_pair(["yyyy", "mm"]) {
            self.date_order = Some(DateOrder::MonthFirst);
        }
    }

    /// Gives the readings their starts, and drops the rows that stand for no time.
    pub fn place(&mut self, readings: &mut Readings, hints: &Hints) -> Result<(), Trouble> {
        let starts = self.starts(readings, hints);
        readings.place(&starts.map_err(|(row, message)| (row, hints.placing_flags(message)))?);
        Ok(())
    }

    fn starts(&mut self, readings: &mut Readings, hints: &Hints) -> Result<Starts, Trouble> {
        if let Some(zone @ Zone::Named(_)) = hints.zone {
            self.drop_abbreviations_unlike(zone);
        }
        let days = dates::settle(self, hints, readings);
        let days = days.map_err(|(row, message)| (row, message.to_owned()))?;
        let typical = (!hints.keep_order)
            .then(|| typical::moved(&days, &self.stamps, hints.year, &mut readings.notes))
            .flatten();
        readings.is_typical = typical.is_some();
        let days = typical.unwrap_or_else(|| days.into_iter().map(Some).collect());
        let zone = self.zone(hints, readings)?;
        let Readings { notes, columns, is_typical, .. } = readings;
        let mut clock =
            LocalClock { zone, step: HOUR, is_ending: true, stamps: &self.stamps, columns, hints };
        if !self.positions.is_empty() {
            return self.numbered(&days, clock, notes);
        }

        let local = |(days, stamp): (&Option<i32>, &Stamp)| {
            Some(i64::from((*days)?) * DAY + i64::from(stamp.time.unwrap_or(0)))
        };
        let mut locals: Starts = days.iter().zip(&self.stamps).map(local).collect();
        let step = usual_step(locals.iter().flatten().copied()).unwrap_or(HOUR);
        let is_ending = self.is_ending(hints, is_typical.then_some(step), notes)?;
        (clock.step, clock.is_ending, readings.stamps_end_steps) = (step, is_ending, is_ending);
        if !hints.is_strict {
            self.move_to_full_hours(&mut locals, step, is_ending, notes);
        }
        if !is_ending {
            return clock.instants(&locals, notes);
        }
        // As clocks change, some files label a step by its start plus its length, and others by
        // what the clock shows at its end.
        let earlier =
            |times: &Starts| times.iter().map(|at| Some((*at)? - step)).collect::<Starts>();
        let by_start = clock.instants(&earlier(&locals), &mut Notes::new());
        let by_end = clock.instants(&locals, &mut Notes::new());
        let distinct = |starts: &Result<Starts, Trouble>| {
            let mut starts: Vec<i64> = starts.iter().flatten().flatten().copied().collect();
            starts.sort_unstable();
            starts.dedup();
            starts.len()
        };
        if distinct(&by_end) > distinct(&by_start) {
            clock.instants(&locals, notes).map(|ends| earlier(&ends))
        } else {
            clock.instants(&earlier(&locals), notes)
        }
    }

    /// CST is also China's time, and some files say CET all year. The user's zone then decides.
    fn drop_abbreviations_unlike(&mut self, zone: Zone) {
        let is_unlike = |stamp: &Stamp| {
            let instants = stamp.readings().map(|at| at - i64::from(stamp.offset.unwrap_or(0)));
            // A stamp that ends a step may have the offset of its start.
            let mut offsets = instants.flat_map(|at| [at, at - HOUR]).map(|at| zone.offset_at(at));
            offsets.all(|offset| offset != stamp.offset)
        };
        if self.stamps.iter().filter(|stamp| stamp.is_abbreviated).any(is_unlike) {
            self.stamps.iter_mut().filter(|it| it.is_abbreviated).for_each(|it| it.offset = None);
        }
    }

    fn zone(&self, hints: &Hints, readings: &mut Readings) -> Result<Zone, Trouble> {
        let Readings { notes, doubts, may_be_local, .. } = readings;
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
            (Some(_), Some((Zone::UTC, place))) if self.is_checked => {
                (Zone::UTC, format!("as {place} says"))
            }
            (Some(given), _) if self.says_utc && given != Zone::UTC => {
                doubts.push(format!(
                    "its times are read as UTC, as their header says, and not as {given}; if the \
                     header is wrong, change it"
                ));
                (Zone::UTC, "as the header says".to_owned())
            }
            (Some(given), Some((named, place))) if given != named => {
                if named == Zone::UTC {
                    doubts.push(format!("its times are read as {given}, though {place} says UTC"));
                }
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
                               profiles import --timezone UTC`, or Europe/Berlin, or +01:00";
                return Err((bare, message.to_owned()));
            }
        };
        *may_be_local = matches!(zone, Zone::Fixed(_)) && !self.says_utc && !self.is_checked;
        notes.push(("zone", format!("{zone}, {source}")));
        Ok(zone)
    }

    fn is_ending(
        &self,
        hints: &Hints,
        step_of_typical_year: Option<i64>,
        notes: &mut Notes,
    ) -> Result<bool, Trouble> {
        let time = |stamp: Option<&Stamp>| stamp?.time.map(i64::from);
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
        } else if time(self.stamps.last()) == Some(0)
            && step_of_typical_year.is_some_and(|step| time(self.stamps.first()) == Some(step))
        {
            (true, "the end of each step, since the year runs to midnight")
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

    /// Steps numbered within each day, from 0 or from 1.
    fn numbered(
        &self,
        days: &[Option<i32>],
        clock: LocalClock,
        notes: &mut Notes,
    ) -> Result<Starts, Trouble> {
        let LocalClock { zone, hints, .. } = clock;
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
        let mut starts = LocalClock { step, ..clock }.instants(&locals, notes)?;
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
