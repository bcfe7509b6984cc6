//! Typical years: dates without a year, or twelve months that come from several years.

use chrono::{DateTime, Datelike};

use super::Notes;
use super::stamp::{DAY, Stamp, days};

/// The year given to a typical year unless the user chooses one. It has no leap day.
const TYPICAL_YEAR: i32 = 2001;

/// The dates moved into one year, if they are those of a typical year. A leap day that the new year
/// lacks becomes `None`.
pub fn moved(
    dates: &[i32],
    stamps: &[Stamp],
    year: Option<i32>,
    notes: &mut Notes,
) -> Option<Vec<Option<i32>>> {
    let calendar = |run: &[i32]| {
        let date = DateTime::from_timestamp(i64::from(run[0]) * DAY, 0)?;
        Some((date.year(), (date.month(), date.day())))
    };
    let runs = || dates.chunk_by(|one, next| one == next);
    let dated: Vec<(i32, (u32, u32))> = runs().map(calendar).collect::<Option<_>>()?;
    // A shift of zone, or a last hour that ends at midnight, spills into the next or the last year.
    let spills_back = dated.len() > 1 && dated[0].1 == (12, 31) && dated[1].1 == (1, 1);
    let spills_on = matches!(dated[..], [.., (_, (12, 31)), (_, (1, 1))]);
    let core = dated.get(usize::from(spills_back)..dated.len() - usize::from(spills_on))?;
    let months = core.chunk_by(|(_, one), (_, next)| one.0 == next.0).map(|run| run[0].1.0);
    let reason = if stamps.iter().all(|stamp| stamp.lacks_year) {
        "its dates have no year"
    } else if core.iter().any(|(year, _)| *year != core[0].0)
        && core.is_sorted_by_key(|(_, day)| day)
        && months.eq(1..=12)
    {
        "its months come from several years"
    } else {
        return None;
    };
    let year = year.unwrap_or(TYPICAL_YEAR);
    notes.push(("typical year", format!("{reason}; all are dated {year}")));

    // Several years in a row are no typical year, and must show as repeated times.
    let may_turn = dated.chunk_by(|one, next| one.1 == next.1).count() <= 366 + 2;
    let mut current = i64::from(year) - i64::from(spills_back && may_turn);
    let of_rows = runs().zip(&dated).flat_map(|(run, (_, day))| run.iter().map(move |_| *day));
    let march = of_rows.clone().zip(stamps).filter(|(day, _)| *day == (3, 1));
    let march_starts = march.map(|(_, stamp)| stamp.time).min().flatten();
    let mut last_month = 0;
    let place = |((month, day), stamp): ((u32, u32), &Stamp)| {
        current += i64::from(may_turn && (last_month, month) == (12, 1));
        last_month = month;
        // What spills over from the 28th of February in a leap year is the start of March.
        let spill = || days(current, 3, 1).filter(|_| stamp.time < march_starts);
        days(current, month.into(), day.into()).or_else(spill)
    };
    Some(of_rows.zip(stamps).map(place).collect())
}
