//! What one cell says about a date and a time.

use chrono::{Datelike, NaiveDate};

use super::spelling;
use crate::input::faults::quoted;

/// In seconds.
pub const HOUR: i64 = 3600;
pub const DAY: i64 = 24 * HOUR;
/// Stands in for the year of dates that have none.
pub const ANY_LEAP_YEAR: i64 = 2000;
const DAYS_TO_1970: i32 = 719_163;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Stamp {
    pub date: Option<Date>,
    /// Seconds after midnight; `24:00` is a whole day.
    pub time: Option<i32>,
    /// The time at which an interval ends.
    pub end: Option<i32>,
    /// Seconds ahead of UTC.
    pub offset: Option<i32>,
    /// Whether the offset comes from a name such as CST, which means different things in different places.
    pub is_abbreviated: bool,
    /// Its date is then in a leap year that only stands in.
    pub lacks_year: bool,
}

/// Days since 1970.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Date {
    Certain(i32),
    /// Such as 01/02/2024, with each reading that is a real date.
    Open {
        day_first: Option<i32>,
        month_first: Option<i32>,
    },
}

/// A date or a date and time in a scenario or a recipe, as seconds since 1970 UTC.
pub fn parse_instant(text: &str) -> Result<i64, String> {
    match Stamp::parse(text.trim()) {
        Some(Stamp {
            date: Some(Date::Certain(days)),
            time,
            end: None,
            offset,
            lacks_year: false,
            ..
        }) => Ok(i64::from(days) * DAY + i64::from(time.unwrap_or(0) - offset.unwrap_or(0))),
        _ => Err(format!("{} is no date like 2015-01-19 or 2015-01-19T06:00+01:00", quoted(text))),
    }
}

impl Stamp {
    /// A date, a time, both, or an interval of either. A bare number is none of them.
    pub fn parse(text: &str) -> Option<Self> {
        Self::parse_plain_iso(text.as_bytes()).or_else(|| spelling::parse(text))
    }

    /// A short cut for the commonest spelling: `2024-01-31T13:00:00`, perhaps with a `Z`.
    fn parse_plain_iso(text: &[u8]) -> Option<Self> {
        let (text, offset) = text.strip_suffix(b"Z").map_or((text, None), |text| (text, Some(0)));
        let [_, _, _, _, b'-', _, _, b'-', _, _, b'T' | b' ', _, _, b':', _, _, b':', _, _] = text
        else {
            return None;
        };
        let two = |at: usize, below: i64| {
            let digit = |at: usize| i64::from(text[at].wrapping_sub(b'0'));
            let (tens, ones) = (digit(at), digit(at + 1));
            Some(tens * 10 + ones).filter(|&value| ones < 10 && value < below)
        };
        let date = days(two(0, 100)? * 100 + two(2, 100)?, two(5, 13)?, two(8, 32)?)?;
        let time = two(11, 24)? * 3600 + two(14, 60)? * 60 + two(17, 60)?;
        Some(Self {
            date: Some(Date::Certain(date)),
            time: Some(time as i32),
            offset,
            ..Self::default()
        })
    }

    /// A spreadsheet's serial day, Unix time in seconds to nanoseconds, or digits like 2015010113.
    /// From 2030 to 2036 Unix seconds look like such digits, and `is_unix` decides.
    pub fn from_number(value: f64, is_unix: bool) -> Option<Self> {
        let digits = value as i64;
        let packed = |scale: i64, time: fn(i64) -> i64| {
            let date = digits / scale;
            let days = days(date / 10_000, date / 100 % 100, date % 100)?;
            let time = time(digits % scale);
            let is_whole = value.fract() == 0.0 && time <= DAY;
            let time = (scale > 1).then_some(time as i32);
            (is_whole && (1900..2100).contains(&(date / 10_000))).then_some(Self {
                date: Some(Date::Certain(days)),
                time,
                ..Self::default()
            })
        };
        let unix = |per_second: f64| Self::at((value / per_second).round() as i64, Some(0));
        match value {
            20_000.0..80_000.0 => Self::at(((value - 25_569.0) * 1440.0).round() as i64 * 60, None),
            1.9e7..2.1e7 => packed(1, |_| 0),
            1.9e9..2.1e9 if !is_unix => packed(100, |hour| hour * 3600),
            1.9e11..2.1e11 => packed(10_000, |time| time / 100 * 3600 + time % 100 * 60),
            1.9e13..2.1e13 => {
                packed(1_000_000, |time| time / 10_000 * 3600 + time / 100 % 100 * 60)
            }
            3e8..4.2e9 => unix(1.0),
            3e11..4.2e12 => unix(1e3),
            3e14..4.2e15 => unix(1e6),
            3e17..4.2e18 => unix(1e9),
            _ => None,
        }
    }

    /// Whether a column's numbers are Unix times, where they could also be digits like 2015010113.
    pub fn are_unix(numbers: &[f64]) -> bool {
        let no_digits = numbers.iter().filter(|&&it| Self::from_number(it, false).is_none());
        let are_minutes = numbers.iter().all(|number| number % 60.0 == 0.0);
        are_minutes && numbers.iter().any(|&it| it != numbers[0])
            || 2 * no_digits.count() > numbers.len()
    }

    /// What the clock shows in seconds since 1970, for each way to read the date.
    pub fn readings(&self) -> impl Iterator<Item = i64> + use<> {
        let days = match self.date {
            Some(Date::Certain(days)) => [Some(days), None],
            Some(Date::Open { day_first, month_first }) => [day_first, month_first],
            None => [None; 2],
        };
        let time = i64::from(self.time.unwrap_or(0));
        days.into_iter().flatten().map(move |day| i64::from(day) * DAY + time)
    }

    /// The stamp of a clock that shows `seconds` since 1970.
    pub fn at(seconds: i64, offset: Option<i32>) -> Option<Self> {
        // The years 1 to 9999.
        let days = i32::try_from(seconds.div_euclid(DAY)).ok();
        let date = Date::Certain(days.filter(|days| (-719_162..2_932_897).contains(days))?);
        Some(Self {
            date: Some(date),
            time: Some(seconds.rem_euclid(DAY) as i32),
            offset,
            ..Self::default()
        })
    }
}

pub fn days(year: i64, month: i64, day: i64) -> Option<i32> {
    let date = NaiveDate::from_ymd_opt(year as i32, month as u32, day as u32)?;
    Some(date.num_days_from_ce() - DAYS_TO_1970)
}
