//! Settles what a file's dates leave open: whether the day or the month comes first.

use chrono::{DateTime, Datelike, NaiveDate};

use super::clock::Clock;
use super::order::usual_step;
use super::stamp::{DAY, Date, Stamp, days};
use super::{Hints, Readings};

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum DateOrder {
    DayFirst,
    MonthFirst,
    /// Both occur, as after a spreadsheet: take the reading that follows on the row above
    Mixed,
}

/// Days since 1970, or the index of a row and what is wrong with it.
pub fn settle(
    clock: &Clock,
    hints: &Hints,
    understood: &mut Readings,
) -> Result<Vec<i32>, (usize, &'static str)> {
    let dates = clock.stamps.iter().filter_map(|stamp| stamp.date);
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
    // A header may be older than a spreadsheet's saving, so it counts only where dates leave it open.
    let order =
        hints.date_order.or(clock.date_order.filter(|_| day_first.is_ok() && month_first.is_ok()));
    let (settled, phrase) = match (order, &day_first, &month_first) {
        (Some(DateOrder::Mixed), ..) => {
            (mixed, "day or month first, whichever follows on the row above")
        }
        _ if is_damaged => return Err((first_open, BOTH_ORDERS)),
        (Some(DateOrder::DayFirst), ..) | (None, Ok(_), Err(_)) => (day_first, "day first"),
        (Some(DateOrder::MonthFirst), ..) | (None, Err(_), Ok(_)) => (month_first, "month first"),
        (None, Err(one), Err(other)) => return Err((*one.max(other), NO_ORDER)),
        (None, Ok(one), Ok(other)) => {
            let settled = match [one, other].map(|days| is_unbroken(clock, days)) {
                [true, false] => (day_first, "day first, since only then are the hours unbroken"),
                [false, true] => {
                    (month_first, "month first, since only then are the hours unbroken")
                }
                _ => return Err((first_open, EITHER_ORDER)),
            };
            if hints.is_strict {
                let phrase = settled.1;
                let doubt = format!("its dates are read {phrase}; to be sure, write 2024-01-31");
                understood.doubts.push(doubt);
            }
            settled
        }
    };
    understood.notes.push(("dates", phrase.to_owned()));
    settled.map_err(|row| (row, NO_SUCH_DATE))
}

/// Whether steps shorter than a day run on through each midnight.
fn is_unbroken(clock: &Clock, days: &[i32]) -> bool {
    let shown =
        |(&day, stamp): (&i32, &Stamp)| i64::from(day) * DAY + i64::from(stamp.time.unwrap_or(0));
    let mut times: Vec<i64> = days.iter().zip(&clock.stamps).map(shown).collect();
    times.sort_unstable();
    let step = match usual_step(times.iter().copied()) {
        _ if !clock.positions.is_empty() => DAY,
        Some(step @ ..DAY) => step,
        _ => return false,
    };
    let is_one_day = |pair: &[i64]| pair[0].div_euclid(DAY) == pair[1].div_euclid(DAY);
    days.iter().any(|&day| day != days[0])
        && times.windows(2).all(|pair| is_one_day(pair) || pair[1] - pair[0] <= step)
}

/// A column of dates in any order, each with what is wrong with it, if anything.
pub fn calendar_dates(cells: &[&str]) -> Vec<Result<NaiveDate, &'static str>> {
    let date = |cell: &&str| {
        let stamp = Stamp::parse(cell).or_else(|| Stamp::from_number(cell.parse().ok()?, false))?;
        stamp.date.filter(|_| !stamp.lacks_year)
    };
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
                            day-first or month-first, or write dates like 2024-01-31";
const BOTH_ORDERS: &str = "stands among dates of which some have the day first and some the month, as \
                           after a spreadsheet; if the rows are in time order, use --date-order mixed";
const NO_ORDER: &str = "stands among dates of which some have the day first and some the month, \
                        in no order of time; write them like 2024-01-31";
const NO_SUCH_DATE: &str = "cannot be read as --date-order says";
