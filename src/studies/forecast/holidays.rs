//! Public holidays, each with the share of people who keep it: by a country's rules, or from a file.

use std::collections::BTreeMap;
use std::path::Path;

use chrono::{Datelike, NaiveDate, Weekday};

use crate::error::{Error, Fault};
use crate::input::Source;
use crate::input::faults::{Faults, quoted};
use crate::input::file::File;
use crate::input::readings::calendar_dates;
use crate::input::table::number::is_number;
use crate::input::table::{Dialect, Row, Table, key};

/// A country's code, and the share of its people with a holiday on a date.
type Country = (&'static str, fn(NaiveDate) -> f64);

const COUNTRIES: [Country; 4] = [("AT", austria), ("DE", germany), ("FR", france), ("SE", sweden)];

pub enum Holidays {
    None,
    Country(Country),
    Listed(BTreeMap<NaiveDate, f64>, Source),
}

impl Holidays {
    /// A country's code, or else a file.
    pub fn named(name: &Path, warnings: &mut Vec<String>) -> Result<Self, Error> {
        match COUNTRIES.iter().find(|(code, _)| name.as_os_str().eq_ignore_ascii_case(code)) {
            Some(&country) => Ok(Self::Country(country)),
            None if name.exists() => read(&File::read(name)?, warnings),
            None => Err(Fault::new(format!(
                "--holidays {} is neither a file nor one of {}; for another country, give a file \
                 with a column of dates",
                quoted(&name.to_string_lossy()),
                COUNTRIES.map(|(code, _)| code).join(", ")
            ))
            .into()),
        }
    }

    pub fn share(&self, date: NaiveDate) -> f64 {
        match self {
            Self::None => 0.0,
            Self::Country((_, share)) => share(date),
            Self::Listed(shares, _) => shares.get(&date).copied().unwrap_or(0.0),
        }
    }

    /// Whether a file has left the year out.
    pub fn lacks(&self, year: i32) -> bool {
        matches!(self, Self::Listed(shares, _) if shares.keys().all(|date| date.year() != year))
    }
}

/// A table with `date` and perhaps `share`, or just a list of dates.
fn read(file: &File, warnings: &mut Vec<String>) -> Result<Holidays, Error> {
    let mut faults = Faults::default();
    let is_known = |name: &str| ["date", "share", "name"].contains(&name);
    let table = Table::read(file, Dialect::default(), &is_known, &mut faults)?;
    let header = table.header();
    let find = |name| header.cells().position(|cell| key(cell) == name);
    let (date, share) = (find("date").unwrap_or(0), find("share"));
    let is_list = find("date").is_none();
    if is_list {
        let has_digits = |cell: &str| cell.contains(|sign: char| sign.is_ascii_digit());
        if !has_digits(header.cell(0)) || header.cells().skip(1).any(is_number) {
            let message = "needs a header that names the column \"date\", and any \"share\"";
            return Err(file.fault(message).at_row(header.line).into());
        }
    } else {
        for unknown in header.cells().filter(|cell| !cell.is_empty() && !is_known(&key(cell))) {
            let message = "is not read; the columns are date, share and name";
            faults.warn(file.fault(message).in_column(unknown));
        }
    }
    let rows: Vec<Row> = is_list.then_some(header).into_iter().chain(table.rows()).collect();
    let mark = table.decimal_mark(share.as_slice(), Dialect::default())?;
    let dates = calendar_dates(&rows.iter().map(|row| row.cell(date)).collect::<Vec<_>>());
    let mut shares = BTreeMap::new();
    for (row, day) in rows.iter().zip(dates) {
        let mut fault = |column, name, message: &str| {
            let cell = quoted(row.cell(column));
            faults.add_at(&file.path, row.line, name, || format!("{cell} {message}"));
        };
        let mut value = 1.0;
        if let Some(column) = share.filter(|&column| !row.cell(column).is_empty()) {
            match row.number(column, mark) {
                Some(share @ 0.0..=1.0) => value = share,
                _ => fault(column, "share", "is no share; write a number from 0 to 1"),
            }
        }
        match day {
            Err(message) => fault(date, "date", message),
            Ok(day) if *shares.entry(day).or_insert(value) != value => {
                fault(date, "date", "stands above with another share; give one for all people");
            }
            Ok(_) => {}
        }
    }
    if rows.is_empty() {
        faults.add(file.fault("has no dates"));
    }
    warnings.extend(faults.finish()?);
    Ok(Holidays::Listed(shares, file.source()))
}

/// Regional holidays count by their states' rough share of the people, if that is over a tenth.
fn germany(date: NaiveDate) -> f64 {
    match (date.month(), date.day(), days_after_easter(date)) {
        (1, 1, _) | (5, 1, _) | (10, 3, _) | (12, 25 | 26, _) | (.., -2 | 1 | 39 | 50) => 1.0,
        (.., 60) => 0.64,
        (11, 1, _) => 0.57,
        (1, 6, _) => 0.32,
        (8, 15, _) => 0.13,
        // Reformation Day: in the east; everywhere in its 500th year; then in the north as well.
        (10, 31, _) => match date.year() {
            ..2017 => 0.15,
            2017 => 1.0,
            _ => 0.31,
        },
        _ => 0.0,
    }
}

fn austria(date: NaiveDate) -> f64 {
    let fixed = [(1, 1), (1, 6), (5, 1), (8, 15), (10, 26), (11, 1), (12, 8), (12, 25), (12, 26)];
    nationwide(date, &fixed, &[1, 39, 50, 60])
}

fn france(date: NaiveDate) -> f64 {
    let fixed = [(1, 1), (5, 1), (5, 8), (7, 14), (8, 15), (11, 1), (11, 11), (12, 25)];
    nationwide(date, &fixed, &[1, 39, 50])
}

/// As since 2005, with the eves of Midsummer, Christmas and New Year, on which few people work.
fn sweden(date: NaiveDate) -> f64 {
    let fixed = [(1, 1), (1, 6), (5, 1), (6, 6), (12, 24), (12, 25), (12, 26), (12, 31)];
    match (date.month(), date.day(), date.weekday()) {
        (6, 19..=25, Weekday::Fri) => 1.0,
        (6, 20..=26, Weekday::Sat) | (10, 31, Weekday::Sat) | (11, 1..=6, Weekday::Sat) => 1.0,
        _ => nationwide(date, &fixed, &[-2, 1, 39]),
    }
}

fn nationwide(date: NaiveDate, fixed: &[(u32, u32)], after_easter: &[i64]) -> f64 {
    let is_fixed = fixed.contains(&(date.month(), date.day()));
    f64::from(is_fixed || after_easter.contains(&days_after_easter(date)))
}

/// Since Easter Sunday of the same year, by Lichtenberg's form of Gauss's rule.
pub fn days_after_easter(date: NaiveDate) -> i64 {
    let year = i64::from(date.year());
    let (century, cycle) = (year / 100, year % 19);
    let skipped = (3 * century + 3) / 4;
    let moon = (19 * cycle + 15 + skipped - (8 * century + 13) / 25) % 30;
    // As days of March.
    let full_moon = 21 + moon - (moon + cycle / 11) / 29;
    let first_sunday = 7 - (year + year / 4 + 2 - skipped) % 7;
    let easter = full_moon + 7 - (full_moon - first_sunday) % 7;
    i64::from(date.ordinal()) - 59 - i64::from(date.leap_year()) - easter
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn easter_falls_on_its_known_dates() {
        let sundays =
            ["1954-04-18", "1981-04-19", "2008-03-23", "2016-03-27", "2024-03-31", "2038-04-25"];
        for sunday in sundays {
            assert_eq!(days_after_easter(sunday.parse().unwrap()), 0, "{sunday}");
        }
    }

    #[test]
    fn each_country_has_its_number_of_nationwide_holidays() {
        let days = NaiveDate::from_ymd_opt(2018, 1, 1).unwrap().iter_days().take(365);
        let counts =
            COUNTRIES.map(|(_, share)| days.clone().filter(|&day| share(day) == 1.0).count());
        // Sweden's 13, less Easter Sunday and Whit Sunday, and with three eves.
        assert_eq!(counts, [13, 9, 11, 14]);
    }
}
