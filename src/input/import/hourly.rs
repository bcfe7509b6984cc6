//! Steps of up to an hour to whole hours in UTC.

use std::collections::BTreeSet;
use std::ops::Range;

use super::{HOUR, steps};
use crate::error::Fault;
use crate::input::limits;
use crate::input::readings::{Groups, Notes, Readings, Readout, Unit, parse_instant};
use crate::system::time_text;

/// The hours since 1970 that the rows touch, or those of `year`.
pub fn span(groups: &Groups, year: Option<i32>) -> Result<Range<i64>, String> {
    if let Some(step) = groups.values().find_map(|it| it.step.filter(|&step| step > HOUR)) {
        return Err(format!(
            "has steps of {} hours, which cannot be made hourly; if another column has the hour, \
             name both with --time-column (a scenario reads longer steps as they are)",
            step as f64 / 3600.0
        ));
    }
    let ends = |readings: &Readings| {
        let all = steps::covered(readings, &vec![0.0; readings.starts.len()]);
        (all[0].1.start, all[all.len() - 1].1.end)
    };
    let widest = |one: (i64, i64), other: (i64, i64)| (one.0.min(other.0), one.1.max(other.1));
    let (start, end) = groups.values().map(ends).reduce(widest).unwrap_or_default();
    let own = start.div_euclid(HOUR)..(end + HOUR - 1).div_euclid(HOUR);
    let runs = format!("runs from {} to {}", time_text(start), time_text(end));
    let Some(year) = year else {
        let size = limits::check((own.end - own.start) as usize, limits::STEPS, "hours");
        return size.map(|()| own).map_err(|limit| format!("{runs}, which is {limit}"));
    };
    let new_year = |year: i32| parse_instant(&format!("{year:04}-01-01")).map(|at| at / HOUR);
    let hours = new_year(year)?..new_year(year.saturating_add(1))?;
    // A year in local time spills a few hours into its neighbour.
    if hours.end.min(own.end) - hours.start.max(own.start) < 24 {
        return Err(format!("{runs}, so it does not have the year {year}"));
    }
    Ok(hours)
}

/// Energy is summed and all else is averaged. An hour that is not wholly covered is NaN.
pub fn resample(
    readings: &Readings,
    source: &Readout,
    unit: Option<&str>,
    hours: &Range<i64>,
    notes: &mut Notes,
) -> Result<Readout, Fault> {
    let mut steps = steps::covered(readings, &source.values);
    let length = |(_, span): &(usize, Range<i64>)| span.end - span.start;
    let lengths: BTreeSet<i64> = steps.iter().map(length).collect();
    let is_hourly = lengths.iter().all(|&length| length == HOUR);
    let fault = |message: String| Fault::new(message).in_column(&source.name);
    if unit.is_none() && !is_hourly {
        return Err(fault(
            "has steps shorter than an hour but no unit, so it may need summing or averaging; say \
             which with --unit MWh (summed) or --unit MW (averaged, as is any other unit)"
                .to_owned(),
        ));
    }
    let is_summed = unit.is_some_and(Unit::is_summed);
    if readings.lengths.is_empty()
        && lengths.iter().any(|&it| Some(it) != readings.step.or(Some(HOUR)))
    {
        let minutes: Vec<String> =
            lengths.iter().map(|it| (*it as f64 / 60.0).to_string()).collect();
        notes.push(("step", format!("a value every {} minutes", minutes.join(" or "))));
    }
    // A reading of power holds until the next, but an amount of energy has its own step.
    if readings.lengths.is_empty()
        && unit.is_some()
        && !is_summed
        && let cut @ 1.. = steps::cut_overlaps(&mut steps, readings.stamps_end_steps)
    {
        notes.push((
            "extra rows",
            format!("{cut} values count for less than a step, as the next comes early"),
        ));
    }
    let count = hours.end - hours.start;
    // What a zone moves out of a typical year comes in at its other end.
    let ends = steps.first().zip(steps.last());
    let wraps = readings.is_typical
        && ends.is_some_and(|((_, first), (_, last))| last.end - first.start <= count * HOUR);
    let mut values = vec![0.0; count as usize];
    let mut covered = vec![0; values.len()];
    let mut last_end = i64::MIN;
    for (row, span) in steps {
        let (start, length) = (span.start, span.end - span.start);
        if start < last_end {
            let message = format!(
                "the step at {} starts before the one before it ends; remove the row, or if \
                 the file changes its step here, split it",
                time_text(start)
            );
            return Err(fault(message).at_row(readings.lines[row]));
        }
        last_end = start + length;
        // A step lies in two hours where the zone is off by half an hour.
        for hour in start.div_euclid(HOUR)..=(last_end - 1).div_euclid(HOUR) {
            let at =
                if wraps { (hour - hours.start).rem_euclid(count) } else { hour - hours.start };
            if (0..count).contains(&at) {
                let seconds = last_end.min((hour + 1) * HOUR) - start.max(hour * HOUR);
                let share = seconds as f64 / if is_summed { length } else { HOUR } as f64;
                values[at as usize] += share * source.values[row];
                covered[at as usize] += seconds;
            }
        }
    }
    for (value, _) in values.iter_mut().zip(covered).filter(|&(_, seconds)| seconds < HOUR) {
        *value = f64::NAN;
    }

    let rule = match (is_hourly, is_summed) {
        (true, _) => "",
        (_, true) => ", summed to hours",
        (_, false) => ", averaged to hours",
    };
    let per_step = if is_summed { " per step" } else { "" };
    notes.push(("source", source.name.clone()));
    notes.push(("unit", format!("{}{per_step}{rule}", unit.unwrap_or("none stated"))));
    // Energy in an hour is the hour's mean power.
    let as_power =
        |unit: &str| if is_summed { unit.replacen(['h', 'H'], "", 1) } else { unit.to_owned() };
    Ok(Readout { name: source.name.clone(), unit: unit.map(as_power), values })
}
