//! What one cell says about a date and a time, however it is spelt.

use chrono::{Datelike, NaiveDate};

use super::zone::offset_named;
use crate::input::faults::quoted;

pub const DAY: i64 = 86_400;
const DAYS_TO_1970: i32 = 719_163;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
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
}

/// Days since 1970.
#[derive(Clone, Copy, Debug, PartialEq)]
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
        Some(Stamp { date: Some(Date::Certain(days)), time, end: None, offset, .. }) => {
            Ok(i64::from(days) * DAY + i64::from(time.unwrap_or(0) - offset.unwrap_or(0)))
        }
        _ => Err(format!("{} is no date like 2015-01-19 or 2015-01-19T06:00+01:00", quoted(text))),
    }
}

impl Stamp {
    /// A date, a time, both, or an interval of either. A bare number is none of them.
    pub fn parse(text: &str) -> Option<Self> {
        Self::parse_plain_iso(text.as_bytes()).or_else(|| Self::parse_any(text))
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

    fn parse_any(text: &str) -> Option<Self> {
        let mut cursor = Cursor { rest: text };
        let mut stamp = cursor.moment()?;
        if cursor.rest.is_empty() {
            return (stamp.date.is_some() || text.contains([':', 'm', 'M'])).then_some(stamp);
        }
        cursor.skip(" \u{a0}");
        ["-", "–", "/", "to", "bis"].iter().find(|joint| cursor.eat(joint))?;
        cursor.skip(" \u{a0}");
        // A zone in brackets after an interval names the clock, summer time or not.
        if let Some((end, _)) = cursor.rest.strip_suffix(')').and_then(|rest| rest.rsplit_once('('))
        {
            cursor.rest = end.trim_end();
        }
        let end = cursor.moment().filter(|_| cursor.rest.is_empty())?;
        stamp.end = Some(end.time?);
        if stamp.offset.is_none() {
            (stamp.offset, stamp.is_abbreviated) = (end.offset, end.is_abbreviated);
        }
        stamp.time.map(|_| stamp)
    }

    /// A spreadsheet's serial day, Unix time in seconds to nanoseconds, or digits like 2015010113.
    pub fn from_number(value: f64) -> Option<Self> {
        let digits = value as i64;
        let packed = |scale: i64, time: fn(i64) -> i64| {
            let date = digits / scale;
            let days = days(date / 10_000, date / 100 % 100, date % 100)?;
            let time = time(digits % scale);
            let time = (scale > 1).then_some(time as i32).filter(|_| time <= DAY);
            (value.fract() == 0.0 && (1900..2100).contains(&(date / 10_000))).then_some(Self {
                date: Some(Date::Certain(days)),
                time,
                ..Self::default()
            })
        };
        let unix = |per_second: f64| Self::at((value / per_second).round() as i64, Some(0));
        match value {
            20_000.0..80_000.0 => Self::at(((value - 25_569.0) * 1440.0).round() as i64 * 60, None),
            1.9e7..2.1e7 => packed(1, |_| 0),
            1.9e9..2.1e9 => packed(100, |hour| hour * 3600),
            1.9e11..2.1e11 => packed(10_000, |time| time / 100 * 3600 + time % 100 * 60),
            1.9e13..2.1e13 => {
                packed(1_000_000, |time| time / 10_000 * 3600 + time / 100 % 100 * 60)
            }
            3e8..1.9e9 => unix(1.0),
            3e11..4e12 => unix(1e3),
            3e14..4e15 => unix(1e6),
            3e17..4e18 => unix(1e9),
            _ => None,
        }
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

#[derive(Clone, Copy)]
struct Cursor<'a> {
    rest: &'a str,
}

/// A part of a date.
#[derive(Clone, Copy)]
enum Part {
    Number { value: i64, digits: usize },
    Month(i64),
}

impl<'a> Cursor<'a> {
    /// Runs `read`, and stays in place if it fails.
    fn attempt<T>(&mut self, read: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        let mut trial = *self;
        read(&mut trial).inspect(|_| *self = trial)
    }

    fn eat(&mut self, text: &str) -> bool {
        self.rest.strip_prefix(text).inspect(|rest| self.rest = rest).is_some()
    }

    fn take(&mut self, belongs: impl Fn(char) -> bool) -> &'a str {
        let length = self.rest.find(|letter| !belongs(letter)).unwrap_or(self.rest.len());
        let taken;
        (taken, self.rest) = self.rest.split_at(length);
        taken
    }

    fn skip(&mut self, letters: &str) -> &'a str {
        self.take(|letter| !letter.is_ascii_digit() && letters.contains(letter))
    }

    fn number(&mut self) -> Option<(i64, usize)> {
        let digits = self.take(|letter| letter.is_ascii_digit());
        (1..=9).contains(&digits.len()).then(|| {
            (digits.bytes().fold(0, |sum, digit| sum * 10 + i64::from(digit - b'0')), digits.len())
        })
    }

    fn moment(&mut self) -> Option<Stamp> {
        let is_year_first = self.rest.bytes().take(4).all(|byte| byte.is_ascii_digit());
        let date = self.attempt(Self::date);
        let time = self.attempt(|cursor| {
            if date.is_some() {
                cursor.skip(" ,T:_\u{a0}");
            }
            cursor.time(date.is_some())
        });
        // The hyphen in `00:00-01:00` joins an interval, unless an ISO date comes before it.
        let may_be_negative = date.is_some() && (is_year_first || self.rest.starts_with(' '));
        let name = self.rest.trim_start_matches([' ', '(']);
        let offset = time.and_then(|_| self.attempt(|cursor| cursor.offset(may_be_negative)));
        let is_abbreviated = offset.is_some_and(|offset| offset != 0)
            && name.starts_with(char::is_alphabetic)
            && !name.starts_with(['U', 'G']);
        (date.is_some() || time.is_some()).then_some(Stamp {
            date,
            time,
            end: None,
            offset,
            is_abbreviated,
        })
    }

    fn date(&mut self) -> Option<Date> {
        const WEEKDAYS: [&str; 7] = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"];
        self.attempt(|cursor| {
            let word = cursor.take(char::is_alphabetic).get(..3)?;
            cursor.skip(" ,.");
            WEEKDAYS.iter().find(|day| day.eq_ignore_ascii_case(word))
        });
        let first = self.part()?;
        if let Part::Number { value, digits: 8 } = first {
            return days(value / 10_000, value / 100 % 100, value % 100).map(Date::Certain);
        }
        let joint = self.skip(" ./-,年");
        let second = self.part()?;
        let second_joint = self.skip(" ./-,月");
        let third = self.part()?;
        self.eat("日");

        let year = |value: i64, digits: usize| match digits {
            4 => Some(value),
            2 => Some(value + if value < 70 { 2000 } else { 1900 }),
            _ => None,
        };
        use Part::{Month, Number};
        let certain = match (first, second, third) {
            (Number { value: year, digits: 4 }, month, Number { value: day, digits: ..=2 }) => {
                let (Number { value: month, .. } | Month(month)) = month;
                days(year, month, day)
            }
            (Number { value: day, .. }, Month(month), Number { value, digits })
            | (Month(month), Number { value: day, .. }, Number { value, digits }) => {
                days(year(value, digits)?, month, day)
            }
            (Number { value: one, .. }, Number { value: two, .. }, Number { value, digits })
                if joint == second_joint && !joint.trim().is_empty() && joint != "," =>
            {
                let year = year(value, digits)?;
                let (day_first, month_first) = (days(year, two, one), days(year, one, two));
                // Nobody puts the month first between dots.
                if !joint.starts_with('.') {
                    return day_first
                        .or(month_first)
                        .map(|_| Date::Open { day_first, month_first });
                }
                day_first
            }
            _ => None,
        };
        certain.map(Date::Certain)
    }

    fn part(&mut self) -> Option<Part> {
        if let Some((value, digits)) = self.attempt(Self::number) {
            return Some(Part::Number { value, digits });
        }
        month(self.take(char::is_alphabetic)).map(Part::Month)
    }

    fn time(&mut self, after_date: bool) -> Option<i32> {
        let (mut hour, digits) = self.number()?;
        let (minute, second): (i64, i64);
        let mut next = |joints: &[&str]| {
            self.attempt(|cursor| {
                joints.iter().find(|joint| cursor.eat(joint))?;
                cursor.number().filter(|&(_, digits)| digits == 2).map(|(value, _)| value)
            })
        };
        match digits {
            ..=2 => {
                let joints: &[&str] = if after_date { &[":", ".", "h"] } else { &[":"] };
                minute = next(joints).unwrap_or(0);
                second = next(joints).unwrap_or(0);
            }
            4 if after_date => (hour, minute, second) = (hour / 100, hour % 100, 0),
            6 if after_date => {
                (hour, minute, second) = (hour / 10_000, hour / 100 % 100, hour % 100)
            }
            _ => return None,
        }
        let rounds_up = self.attempt(|cursor| {
            cursor.eat(".").then(|| cursor.take(|letter| letter.is_ascii_digit()) >= "5")
        });
        let half_day = self.attempt(|cursor| {
            cursor.skip(" \u{a0}\u{202f}");
            match cursor.take(|letter| letter.is_alphabetic() || letter == '.') {
                "AM" | "am" | "a.m." | "A.M." => Some(Some(0)),
                "PM" | "pm" | "p.m." | "P.M." => Some(Some(12)),
                "Uhr" | "h" | "DST" => Some(None),
                _ => None,
            }
        });
        if let Some(Some(start)) = half_day {
            hour = Some(hour).filter(|&hour| hour <= 12)? % 12 + start;
        }
        let time = hour * 3600 + minute * 60 + second + i64::from(rounds_up == Some(true));
        (minute < 60 && second < 60 && time <= DAY).then_some(time as i32)
    }

    fn offset(&mut self, may_be_negative: bool) -> Option<i32> {
        let gap = self.skip(" (");
        let name = self.take(char::is_alphabetic);
        let named = if name.is_empty() { None } else { Some(offset_named(name)?) };
        let shift = self.attempt(|cursor| {
            let sign = cursor.skip("+-");
            let (number, digits) = cursor.number()?;
            let (hours, minutes) = match digits {
                4 => (number / 100, number % 100),
                ..=2 if cursor.eat(":") => (number, cursor.number()?.0),
                ..=2 => (number, 0),
                _ => return None,
            };
            let seconds = (hours * 3600 + minutes * 60) as i32;
            let is_plain = hours <= 14 && minutes < 60 && named.unwrap_or(0) == 0;
            // In `1.1.2015 00:00-1.1.2015 01:00` the hyphen starts no offset.
            let is_whole = cursor.rest.is_empty() || cursor.rest.starts_with([' ', ')']);
            match sign {
                "+" if is_plain => Some(seconds),
                "-" if is_plain
                    && is_whole
                    && (may_be_negative || named.is_some() || digits == 4) =>
                {
                    Some(-seconds)
                }
                _ => None,
            }
        });
        (!gap.contains('(') || self.eat(")")).then_some(shift.or(named)?)
    }
}

/// A month by its name in English, German, French, Spanish, Italian, Dutch or Scandinavian.
fn month(word: &str) -> Option<i64> {
    const STARTS: [&[&str]; 12] = [
        &["jan", "jän", "ene", "gen"],
        &["feb", "fév", "fev"],
        &["mar", "mär", "mrz", "maa", "mrt"],
        &["apr", "avr", "abr"],
        &["may", "mai", "maj", "mei", "mag"],
        &["jun", "juin", "giu"],
        &["jul", "juil", "lug"],
        &["aug", "aoû", "ago"],
        &["sep", "set"],
        &["oct", "okt", "ott"],
        &["nov"],
        &["dec", "dez", "déc", "dic", "des"],
    ];
    let word = word.to_lowercase();
    let at = STARTS.iter().position(|starts| starts.iter().any(|start| word.starts_with(start)))?;
    Some(at as i64 + 1)
}
