//! Settles what a file's dates leave open: day or month first, and the year of a typical year.

use chrono::{DateTime, Datelike};

use super::Notes;
use super::stamp::{DAY, Date, days};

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
    dates: &[Date],
    order: Option<DateOrder>,
    notes: &mut Notes,
) -> Result<Vec<i32>, (usize, &'static str)> {
    let readings = |date: &Date| match *date {
        Date::Certain(days) => (Some(days), Some(days)),
        Date::Open { day_first, month_first } => (day_first, month_first),
    };
    let all = dates.iter().map(readings);
    let Some(first_open) = all.clone().position(|(one, other)| one != other) else {
        return Ok(all.filter_map(|(days, _)| days).collect());
    };
    let only_day_first = all.clone().position(|(_, month_first)| month_first.is_none());
    let only_month_first = all.clone().position(|(day_first, _)| day_first.is_none());
    let order = match (order, only_day_first, only_month_first) {
        (Some(order), ..) => order,
        (None, Some(_), None) => DateOrder::DayFirst,
        (None, None, Some(_)) => DateOrder::MonthFirst,
        (None, Some(one), Some(other)) => return Err((one.max(other), BOTH_ORDERS)),
        (None, None, None) => return Err((first_open, EITHER_ORDER)),
    };

    let mut settled: Vec<i32> = Vec::with_capacity(dates.len());
    for (row, (day_first, month_first)) in all.enumerate() {
        let follows = |days: &i32| match settled.last() {
            Some(last) => (0..=1).contains(&(days - last)),
            None => day_first == month_first || day_first.is_none() || month_first.is_none(),
        };
        let days = match order {
            DateOrder::DayFirst => day_first,
            DateOrder::MonthFirst => month_first,
            DateOrder::Mixed => day_first.filter(follows).or(month_first.filter(follows)),
        };
        settled.push(days.ok_or((row, "cannot be read as --date-order says"))?);
    }
    // A spreadsheet swaps just the days up to 12, which leaves valid dates that jump by months.
    let jumps = |days: &[i32]| days.windows(2).filter(|it| (it[1] - it[0]).abs() > 27).count();
    let has_certain = dates.iter().any(|date| matches!(date, Date::Certain(_)));
    if has_certain && order != DateOrder::Mixed && jumps(&settled) > 1 {
        return Err((first_open, SWAPPED));
    }
    let phrase = match order {
        DateOrder::DayFirst => "day first",
        DateOrder::MonthFirst => "month first",
        DateOrder::Mixed => "day or month first, whichever follows on the row above",
    };
    notes.push(("dates", phrase.to_owned()));
    Ok(settled)
}

const EITHER_ORDER: &str = "may have the day or the month first; say which with --date-order \
                            day-first or month-first (in a scenario's profiles, write 2024-01-31)";
const BOTH_ORDERS: &str = "has day and month in the other order than earlier dates, as happens in \
                           spreadsheets; if the rows are in time order, use --date-order mixed";
const SWAPPED: &str = "stands among dates of another spelling that jump by months, as when a \
                       spreadsheet has swapped day and month; download the file again";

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
