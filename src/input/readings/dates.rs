//! Settles what a file's dates leave open: day or month first, and the year of a typical year.

use chrono::{DateTime, Datelike, NaiveDate};

use super::Notes;
use super::stamp::{DAY, Date, Stamp, days};

/// The year given to a typical year unless the user chooses one. It has no leap day.
const TYPICAL_YEAR: i32 = 2001;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum DateOrder {
    DayFirst,
    MonthFirst,
    /// Both occur, as after a spreadsheet: take the reading that follows on the row above
    Mixed,
}

/// Days since 1970, or the index of a row and what is wrong with it.
pub fn settle(
    stamps: &[Stamp],
    order: Option<DateOrder>,
    notes: &mut Notes,
) -> Result<Vec<i32>, (usize, &'static str)> {
    let dates = stamps.iter().filter_map(|stamp| stamp.date);
    let certain =
        dates.clone().map(|date| if let Date::Certain(days) = date { Some(days) } else { None });
    if let Some(days) = certain.collect() {
        return Ok(days);
    }
    let dates = &dates.collect::<Vec<_>>()[..];
    let is_open = |date: &Date| matches!(date, Date::Open { day_first, month_first } if day_first != month_first);
    let [day_first, month_first] =
        [DateOrder::DayFirst, DateOrder::MonthFirst].map(|order| read(dates, order));
    let Some(first_open) = dates.iter().position(is_open) else {
        return day_first.map_err(|row| (row, NO_SUCH_DATE));
    };
    // A spreadsheet swaps just the days up to 12. That leaves valid dates, which jump about.
    let mixed = read(dates, DateOrder::Mixed);
    let is_damaged = mixed.is_ok() && mixed != day_first && mixed != month_first;
    let (settled, phrase) = match (order, &day_first, &month_first) {
        (Some(DateOrder::Mixed), ..) => {
            (mixed, "day or month first, whichever follows on the row above")
        }
        _ if is_damaged => return Err((first_open, BOTH_ORDERS)),
        (Some(DateOrder::DayFirst), ..) | (None, Ok(_), Err(_)) => (day_first, "day first"),
        (Some(DateOrder::MonthFirst), ..) | (None, Err(_), Ok(_)) => (month_first, "month first"),
        (None, Err(one), Err(other)) => return Err((*one.max(other), BOTH_ORDERS)),
        (None, Ok(_), Ok(_)) => return Err((first_open, EITHER_ORDER)),
    };
    notes.push(("dates", phrase.to_owned()));
    settled.map_err(|row| (row, NO_SUCH_DATE))
}

/// A column of dates in any order, each with what is wrong with it, if anything.
pub fn calendar_dates(cells: &[&str]) -> Vec<Result<NaiveDate, &'static str>> {
    let date =
        |cell: &&str| Stamp::parse(cell).or_else(|| Stamp::from_number(cell.parse().ok()?))?.date;
    let dates: Vec<Option<Date>> = cells.iter().map(date).collect();
    let holds =
        |order: &usize| dates.iter().flatten().all(|&it| readings(it, false)[*order].is_some());
    let orders: Vec<usize> = (0..2).filter(holds).collect();
    let settled = |date: &Option<Date>| {
        let both = readings(date.ok_or("is no date; write it like 2024-01-31")?, false);
        let days = match orders[..] {
            [order] => both[order],
            _ => both[0].filter(|_| both[0] == both[1]),
        };
        let at = days.and_then(|days| DateTime::from_timestamp(i64::from(days) * DAY, 0));
        Ok(at.ok_or("may have the day or the month first; write it like 2024-01-31")?.date_naive())
    };
    dates.iter().map(settled).collect()
}

/// All dates in one order, or the first row that cannot be read so.
fn read(dates: &[Date], order: DateOrder) -> Result<Vec<i32>, usize> {
    if order == DateOrder::Mixed {
        let start = dates.first().map_or([None; 2], |&date| readings(date, true));
        let [one, other] = start.map(|start| follow(dates, start.ok_or(0_usize)?));
        return one.or_else(|row| other.map_err(|other_row| other_row.max(row)));
    }
    let which = usize::from(order == DateOrder::MonthFirst);
    dates.iter().enumerate().map(|(row, &date)| readings(date, false)[which].ok_or(row)).collect()
}

/// Each date in the reading that lies least ahead of the one before, and at most a week.
fn follow(dates: &[Date], start: i32) -> Result<Vec<i32>, usize> {
    let mut last = start;
    let next = |(row, &date): (usize, &Date)| {
        let ahead = readings(date, true).into_iter().flatten();
        last = ahead.filter(|days| (0..=7).contains(&(days - last))).min().ok_or(row)?;
        Ok(last)
    };
    dates.iter().enumerate().map(next).collect()
}

/// With the day first, and with the month first. A spreadsheet also stores swapped dates as real
/// ones, so even those can be in doubt.
fn readings(date: Date, doubts_all: bool) -> [Option<i32>; 2] {
    match date {
        Date::Open { day_first, month_first } => [day_first, month_first],
        Date::Certain(own) if doubts_all => {
            let at = DateTime::from_timestamp(i64::from(own) * DAY, 0);
            [
                Some(own),
                at.and_then(|at| days(at.year().into(), at.day().into(), at.month().into())),
            ]
        }
        Date::Certain(own) => [Some(own); 2],
    }
}

const EITHER_ORDER: &str = "may have the day or the month first; say which with --date-order \
                            day-first or month-first (in a scenario's profiles, write 2024-01-31)";
const BOTH_ORDERS: &str = "stands among dates of which some have the day first and some the month, as \
                           after a spreadsheet; if the rows are in time order, use --date-order mixed";
const NO_SUCH_DATE: &str = "cannot be read as --date-order says";

/// Moves the dates into one year if they run through twelve months that come from several years.
/// A leap day that the new year lacks becomes `None`.
pub fn typical_year(
    dates: &[i32],
    year: Option<i32>,
    notes: &mut Notes,
) -> Option<Vec<Option<i32>>> {
    let calendar = |&days: &i32| DateTime::from_timestamp(i64::from(days) * DAY, 0);
    let mut months: Vec<(u32, i32)> = Vec::new();
    for date in dates.chunk_by(|one, next| one == next).filter_map(|run| calendar(&run[0])) {
        if months.last() != Some(&(date.month(), date.year())) {
            months.push((date.month(), date.year()));
        }
        if months.len() > 12 {
            return None;
        }
    }
    let is_mixed = months.iter().any(|&(_, year)| year != months[0].1);
    if !is_mixed || !months.iter().map(|&(month, _)| month).eq(1..=12) {
        return None;
    }
    let year = year.unwrap_or(TYPICAL_YEAR);
    notes.push((
        "typical year",
        format!("its months come from several years; all are dated {year}"),
    ));
    let moved =
        |date| calendar(date).and_then(|at| days(year.into(), at.month().into(), at.day().into()));
    Some(dates.iter().map(moved).collect())
}
