//! Steps of up to an hour to whole hours in UTC.

use std::ops::Range;

use super::HOUR;
use crate::error::Fault;
use crate::input::limits;
use crate::input::readings::{Notes, Readings, Readout, Unit, parse_instant};
use crate::system::time_text;

/// The hours since 1970 that the rows touch, or those of `year`.
pub fn span(readings: &Readings, year: Option<i32>) -> Result<Range<i64>, String> {
    if let Some(step) = readings.step.filter(|&step| step > HOUR) {
        return Err(format!(
            "has steps of {} hours, which cannot be made hourly; if another column has the hour, \
             name both with --time-column (a scenario reads longer steps as they are)",
            step as f64 / 3600.0
        ));
    }
    let last = readings.starts.len() - 1;
    let (start, end) = (readings.starts[0], readings.starts[last] + length(readings, last));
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

fn length(readings: &Readings, row: usize) -> i64 {
    readings.lengths.get(row).copied().or(readings.step).unwrap_or(HOUR)
}

/// Energy is summed and all else is averaged. An hour that is not wholly covered is NaN.
pub fn resample(
    readings: &Readings,
    source: &Readout,
    unit: Option<&str>,
    hours: &Range<i64>,
    notes: &mut Notes,
) -> Result<Readout, Fault> {
    let rows = 0..readings.starts.len();
    let is_hourly = rows.clone().all(|row| length(readings, row) == HOUR);
    let fault = |message: String| Fault::new(message).in_column(&source.name);
    if unit.is_none() && !is_hourly {
        return Err(fault(
            "has steps shorter than an hour but no unit, so it may need summing or averaging; say \
             which with --unit MWh (summed) or --unit MW (averaged, as is any other unit)"
                .to_owned(),
        ));
    }
    let is_summed = unit.is_some_and(Unit::is_summed);
    let mut values = vec![0.0; (hours.end - hours.start) as usize];
    let mut covered = vec![0; values.len()];
    let mut last_end = i64::MIN;
    for row in rows {
        let (start, length) = (readings.starts[row], length(readings, row));
        if start < last_end {
            let message = format!(
                "the step at {} starts before the one before it ends; if the file changes its \
                 step, split it there",
                time_text(start)
            );
            return Err(fault(message).at_row(readings.lines[row]));
        }
        last_end = start + length;
        // A step lies in two hours where the zone is off by half an hour.
        for hour in start.div_euclid(HOUR)..=(last_end - 1).div_euclid(HOUR) {
            if hours.contains(&hour) {
                let seconds = last_end.min((hour + 1) * HOUR) - start.max(hour * HOUR);
                let share = seconds as f64 / if is_summed { length } else { HOUR } as f64;
                values[(hour - hours.start) as usize] += share * source.values[row];
                covered[(hour - hours.start) as usize] += seconds;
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
