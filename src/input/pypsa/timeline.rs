//! Snapshots and investment periods.

use chrono::{DateTime, Datelike, NaiveDate, NaiveDateTime, NaiveTime};

use super::component::{AMOUNT, COUNT, Component, Reader};
use crate::input::foreign::whole_year;
use crate::system::{Series, Timeline, Year};

/// The timeline, and whether the snapshots are grouped in investment periods.
pub fn read<'a>(reader: &'a Reader<'a>) -> (Timeline, bool) {
    let snapshots = reader.rows("snapshots");
    let has = |column| snapshots.first().is_some_and(|row| row.attributes().any(|a| a == column));
    // Old versions have one weight for everything, and the snapshot as the index.
    let weights = |column, rule| {
        let is_split = ["objective", "stores", "generators"].into_iter().any(has);
        let column = if is_split { column } else { "weightings" };
        Series::from_fn(snapshots.len().max(1), |step| {
            snapshots.get(step).map_or(1.0, |row| row.number(column, 1.0, rule))
        })
    };
    let column = ["timestep", "snapshot"].into_iter().find(|&column| has(column));
    let times = snapshots.iter().map(|row| timestamp(column.map_or(row.name, |c| row.text(c))));
    let timestamps = times.collect::<Option<Vec<_>>>().filter(|times| !times.is_empty());
    let timestamps = timestamps.unwrap_or_else(|| {
        if snapshots.len() > 1 {
            reader
                .warn("the snapshots are not dates; results count them in hours from 1970".into());
        }
        (0..snapshots.len().max(1) as i64).map(|step| step * 3600).collect()
    });
    let has_periods = has("period");
    let years = if has_periods {
        investment_periods(reader, &snapshots)
    } else {
        let start = DateTime::from_timestamp(timestamps[0], 0).unwrap_or_default();
        for period in reader.rows("investment_periods") {
            period.fault("period", "has no snapshots; give the snapshots a period column");
        }
        vec![whole_year(start.year(), 0..timestamps.len())]
    };
    let timeline = Timeline {
        timestamps,
        step_hours: weights("stores", AMOUNT),
        cost_hours: weights("objective", AMOUNT),
        energy_hours: weights("generators", AMOUNT),
        years,
        futures: Vec::new(),
        has_rows_by_year: false,
    };
    (timeline, has_periods)
}

fn investment_periods<'a>(reader: &'a Reader<'a>, snapshots: &[Component]) -> Vec<Year> {
    let mut years: Vec<Year> = Vec::new();
    for snapshot in snapshots {
        if snapshot.text("period").is_empty() {
            snapshot.fault("period", "is blank; give a year");
        }
        let label = snapshot.number("period", 0.0, COUNT) as i32;
        match years.last_mut() {
            Some(year) if year.label == label => year.periods[0].rows.end += 1,
            last => {
                if let Some(earlier) = last.map(|year| year.label).filter(|&year| year > label) {
                    snapshot.fault("period", format!("is {label}, after {earlier}; sort them"));
                }
                years.push(whole_year(label, snapshot.row..snapshot.row + 1));
            }
        }
    }
    let periods = reader.rows("investment_periods");
    for period in &periods {
        let label = period.name.trim().parse::<f64>().ok();
        match years.iter_mut().find(|year| Some(f64::from(year.label)) == label) {
            Some(year) => {
                year.weight = period.number("objective", 1.0, AMOUNT);
                year.length = period.number("years", 1.0, AMOUNT);
            }
            None => period.fault("period", "has no snapshots; add some, or remove it"),
        }
    }
    if let Some(first) = periods.first().filter(|_| periods.len() < years.len()) {
        first.fault("period", "is in a list that lacks some of the snapshots' periods; add them");
    }
    years
}

/// Of an investment period.
#[derive(Clone, Copy)]
pub struct Weights {
    pub objective: f64,
    pub years: f64,
}

/// A model year has weights above 0. So one whose costs do not count gets 1, and steps whose costs
/// do not count. Gives the weights that the years had.
pub fn replace_zero_weights(reader: &Reader, timeline: &mut Timeline) -> Vec<Weights> {
    let mut given = Vec::new();
    for year in &mut timeline.years {
        given.push(Weights { objective: year.weight, years: year.length });
        if year.weight == 0.0 {
            let (rows, hours) = (&year.periods[0].rows, &timeline.cost_hours);
            let counted = |row| if rows.contains(&row) { 0.0 } else { hours.at(row) };
            timeline.cost_hours = Series::from_fn(timeline.timestamps.len(), counted);
            year.weight = 1.0;
            reader.warn(format!(
                "the period {} has an objective weight of 0, so its operation and its prices mean \
                 nothing; results give it 1, and spread each asset's capital cost over that too",
                year.label
            ));
        }
        if year.length == 0.0 {
            year.length = 1.0;
            reader.warn(format!(
                "the period {} lasts 0 years, and so counts in no global constraint on energy; \
                 results count it as one year",
                year.label
            ));
        }
    }
    given
}

/// Seconds since 1970. A time with no offset is UTC.
pub fn timestamp(text: &str) -> Option<i64> {
    let text = text.trim().replacen('T', " ", 1);
    let formats = ["%Y-%m-%d %H:%M:%S%.f", "%Y-%m-%d %H:%M"];
    let plain = formats.iter().find_map(|format| NaiveDateTime::parse_from_str(&text, format).ok());
    plain
        .or_else(|| Some(text.parse::<NaiveDate>().ok()?.and_time(NaiveTime::MIN)))
        .or_else(|| Some(DateTime::parse_from_rfc3339(&text).ok()?.naive_utc()))
        .map(|time| time.and_utc().timestamp())
}
