//! What is known of every hour in advance: its place in the local calendar, and the sun's height.

use std::f64::consts::TAU;

use chrono::{DateTime, Datelike, NaiveDate, NaiveDateTime, TimeDelta, Timelike};

use super::holidays::{Holidays, days_after_easter};
use crate::input::import::HOUR;
use crate::input::readings::Zone;
use crate::synthetic::sine_of_elevation;

const SATURDAY: usize = 5;
const SUNDAY: usize = 6;

pub struct Hour {
    /// Its start, in seconds since 1970 UTC.
    pub timestamp: i64,
    pub date: NaiveDate,
    /// On the local clock, from 0 to 23.
    pub of_day: usize,
    /// From 0 for Monday.
    pub weekday: usize,
    /// The shares of people with a public holiday yesterday, today and tomorrow.
    pub holiday: [f64; 3],
    pub days_after_easter: i64,
    /// The sine of the sun's elevation; zero at night, and where no place is given.
    pub sun: f64,
    hours_ahead_of_utc: f64,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum DayKind {
    Working,
    Saturday,
    SundayOrHoliday,
}

pub struct Calendar {
    pub zone: Zone,
    pub holidays: Holidays,
    /// Latitude and longitude, in degrees.
    pub place: Option<(f64, f64)>,
}

impl Calendar {
    pub fn hour(&self, timestamp: i64) -> Hour {
        let clock = |seconds| -> NaiveDateTime {
            DateTime::from_timestamp(seconds, 0).unwrap_or_default().naive_utc()
        };
        let offset = i64::from(self.zone.offset_at(timestamp).unwrap_or(0));
        let local = clock(timestamp + offset);
        let date = local.date();
        let sun = |(latitude, longitude)| sine_of_elevation(latitude, longitude, &clock(timestamp));
        Hour {
            timestamp,
            date,
            of_day: local.hour() as usize,
            weekday: date.weekday().num_days_from_monday() as usize,
            holiday: [-1, 0, 1].map(|days| self.holidays.share(date + TimeDelta::days(days))),
            days_after_easter: days_after_easter(date),
            sun: self.place.map_or(0.0, sun).max(0.0),
            hours_ahead_of_utc: offset as f64 / HOUR as f64,
        }
    }
}

/// One or zero.
pub fn flag(is_so: bool) -> f64 {
    f64::from(is_so)
}

impl Hour {
    pub fn kind(&self) -> DayKind {
        match self.weekday {
            _ if self.holiday[1] > 0.5 => DayKind::SundayOrHoliday,
            SUNDAY => DayKind::SundayOrHoliday,
            SATURDAY => DayKind::Saturday,
            _ => DayKind::Working,
        }
    }

    /// Sine and cosine of a wave that repeats so many times in a year.
    fn season(&self, times: f64) -> [f64; 2] {
        (times * TAU * f64::from(self.date.ordinal()) / 365.25).sin_cos().into()
    }

    /// The terms on which a profile's usual course is regressed. A term's size sets how little the
    /// ridge holds it back.
    pub fn terms(&self, with_seasons: bool) -> Vec<f64> {
        let mut terms: Vec<f64> = (0..7).map(|day| 3.0 * flag(self.weekday == day)).collect();
        terms.push(10.0 * self.sun);
        terms.extend(self.holiday_terms());
        terms.extend(self.feast_terms());
        if with_seasons {
            // Alone, summer time would stand in for the seasons, and jump when the clocks change.
            terms.push(self.hours_ahead_of_utc);
            terms.extend([1.0, 2.0, 3.0].into_iter().flat_map(|times| self.season(times)));
            terms.extend(self.season(1.0).map(|wave| wave * flag(self.weekday >= SATURDAY)));
        }
        terms
    }

    fn holiday_terms(&self) -> [f64; 8] {
        let [yesterday, today, tomorrow] = self.holiday;
        let on = |first: usize, last: usize| flag((first..=last).contains(&self.weekday));
        let bridge = (1.0 - today) * (yesterday * on(4, 4) + tomorrow * on(0, 0));
        [
            today * on(0, 0),
            today * on(0, 4),
            today * on(SATURDAY, SATURDAY),
            today * on(SUNDAY, SUNDAY),
            yesterday * on(1, SATURDAY),
            tomorrow * on(0, 3),
            tomorrow * on(SUNDAY, SUNDAY),
            bridge * flag(!self.is_between_the_years()),
        ]
    }

    /// Days that many countries keep, by law or not. Where one does not, its term fits to nothing.
    fn feast_terms(&self) -> impl Iterator<Item = f64> {
        let date = (self.date.month(), self.date.day());
        let within = |month, first, last| flag(((month, first)..=(month, last)).contains(&date));
        // A day off takes away as much as the weekday has of work.
        let work = [1.0, 1.0, 1.0, 1.0, 1.0, 0.35, 0.0][self.weekday];
        let fixed = [
            flag(self.is_between_the_years()),
            within(12, 21, 23),
            within(12, 24, 24),
            within(12, 31, 31),
            within(1, 2, 6),
            work * (within(12, 23, 23) + within(1, 2, 2)),
            work * (within(12, 24, 24) + within(12, 31, 31)),
            work * within(12, 25, 26),
            work * within(12, 27, 30),
            work * within(1, 1, 1),
            work * within(1, 2, 6) * (1.0 - self.holiday[1]),
            work * within(5, 1, 1),
            work * within(11, 1, 1),
        ];
        // Easter and the weeks around it; then Ascension, Whitsun and Corpus Christi.
        const MOVABLE: [&[i64]; 10] = [
            &[-2],
            &[-1, 0],
            &[1],
            &[-4, -3, 2, 3, 4, 5],
            &[39],
            &[40],
            &[49],
            &[50],
            &[60],
            &[61],
        ];
        fixed.into_iter().chain(MOVABLE.map(|days| flag(days.contains(&self.days_after_easter))))
    }

    fn is_between_the_years(&self) -> bool {
        matches!((self.date.month(), self.date.day()), (12, 24..) | (1, 1))
    }
}
