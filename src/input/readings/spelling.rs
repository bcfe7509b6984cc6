//! Dates, times and intervals as they are spelt around the world.

use super::stamp::{ANY_LEAP_YEAR, DAY, Date, Stamp, days};
use super::zone::offset_named;

pub fn parse(text: &str) -> Option<Stamp> {
    let mut cursor = Cursor { rest: text };
    let mut stamp = cursor.moment()?;
    if cursor.rest.is_empty() {
        return (stamp.date.is_some() || text.contains([':', 'm', 'M'])).then_some(stamp);
    }
    cursor.skip(" \u{a0}");
    ["-", "–", "/", "to", "bis"].iter().find(|joint| cursor.eat(joint))?;
    cursor.skip(" \u{a0}");
    // A zone in brackets after an interval names the clock, summer time or not.
    if let Some((end, _)) = cursor.rest.strip_suffix(')').and_then(|rest| rest.rsplit_once('(')) {
        cursor.rest = end.trim_end();
    }
    let end = cursor.moment().filter(|_| cursor.rest.is_empty())?;
    stamp.end = Some(end.time?);
    if stamp.offset.is_none() {
        (stamp.offset, stamp.is_abbreviated) = (end.offset, end.is_abbreviated);
    }
    stamp.time.map(|_| stamp)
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
        let yearless = self.attempt(Self::date_without_year);
        let date = yearless.or_else(|| self.attempt(Self::date));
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
            lacks_year: yearless.is_some(),
        })
    }

    /// `01/31`, `31.01.` or `Jan 31`, which only a time after it tells from a number or a word.
    fn date_without_year(&mut self) -> Option<Date> {
        use Part::{Month, Number};
        let (first, joint, second) = (self.part()?, self.skip(" ./-"), self.part()?);
        self.skip(".,");
        let mut after = *self;
        let has_gap = !after.skip(" \u{a0}").is_empty();
        after.number().filter(|&(_, digits)| has_gap && digits <= 2 && after.eat(":"))?;
        match (first, second) {
            (Number { value: day, .. }, Month(month))
            | (Month(month), Number { value: day, .. }) => {
                days(ANY_LEAP_YEAR, month, day).map(Date::Certain)
            }
            (Number { value: one, .. }, Number { value: two, .. }) if !joint.trim().is_empty() => {
                in_either_order(ANY_LEAP_YEAR, one, two, joint)
            }
            _ => None,
        }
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
                return in_either_order(year(value, digits)?, one, two, joint);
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

fn in_either_order(year: i64, one: i64, two: i64, joint: &str) -> Option<Date> {
    let (day_first, month_first) = (days(year, two, one), days(year, one, two));
    // Nobody puts the month first between dots.
    if joint.starts_with('.') {
        return day_first.map(Date::Certain);
    }
    day_first.or(month_first).map(|_| Date::Open { day_first, month_first })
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
