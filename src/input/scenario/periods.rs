//! The periods that stand for each year: all rows, given ones, or representative ones.

use std::collections::HashMap;
use std::ops::Range;

use crate::input::document::Entry;
use crate::input::faults::{hint, quoted};
use crate::input::limits;
use crate::input::profiles::Profiles;
use crate::input::readings::parse_instant;
use crate::system::{Period, System, Timeline, time_text};

/// The clustering keeps a distance for each pair of stretches.
const MOST_STRETCHES: usize = 4_000;

/// A period as the scenario gives it.
pub struct Given<'a> {
    entry: Entry<'a>,
    start: Option<i64>,
    hours: Option<f64>,
}

pub fn given<'a>(time: &Entry<'a>) -> Vec<Given<'a>> {
    let list = time.get("periods");
    if list.is_given() && list.items().is_empty() {
        list.fail("is empty; give a period, or remove the key");
    }
    let read = |entry: Entry<'a>| {
        for (usual, other) in [("start", "first_step"), ("hours", "steps")] {
            entry.get(other).exclude(&entry.get(usual));
            if !entry.get(other).is_given() {
                entry.get(usual).required();
            }
        }
        let start = entry.get("start");
        let start = start.text().and_then(|text| start.keep(parse_instant(&text)));
        Given { start, hours: entry.get("hours").given_number(), entry }
    };
    list.items().into_iter().map(read).collect()
}

/// The starts of the steps that the periods cover, for a scenario without any profile.
pub fn timestamps(periods: &[Given], step: i64) -> Result<Vec<i64>, String> {
    let mut timestamps = Vec::new();
    for (start, hours) in periods.iter().filter_map(|period| period.start.zip(period.hours)) {
        let steps = (hours * 3600.0 / step as f64).ceil() as usize;
        limits::check(steps.saturating_add(timestamps.len()), limits::STEPS, "steps")?;
        timestamps.extend((0..steps as i64).map(|index| start + index * step));
    }
    timestamps.sort_unstable();
    timestamps.dedup();
    Ok(timestamps)
}

/// Gives each year its periods and its calendar.
pub fn assign(time: &Entry, given: &[Given], profiles: &Profiles, timeline: &mut Timeline) {
    let calendar = time.get("calendar");
    if given.is_empty() {
        if calendar.is_given() {
            calendar.fail("orders named periods, but time.periods gives none");
        }
        let whole = Period { rows: 0..timeline.timestamps.len(), weight: 1.0, future: 0 };
        timeline.years.iter_mut().for_each(|year| year.periods = vec![whole.clone()]);
        return;
    }
    let order = calendar_order(&calendar, given);
    let mut occurrences = vec![0; given.len()];
    order.iter().for_each(|&period| occurrences[period] += 1);
    // For each year, the place of each given period among its own.
    let mut places = vec![HashMap::new(); timeline.years.len()];
    for (index, period) in given.iter().enumerate() {
        let weight = weight(&period.entry, calendar.is_given().then_some(occurrences[index]));
        let rows = rows(period, profiles, timeline).unwrap_or(0..1);
        let label = period.entry.get("year").year();
        if label.is_some_and(|label| timeline.find_year(label).is_none()) {
            period.entry.get("year").fail("is none of the model years in horizon.years");
        }
        for (year, places) in timeline.years.iter_mut().zip(&mut places) {
            if label.is_none_or(|label| label == year.label) {
                places.insert(index, year.periods.len());
                year.periods.push(Period { rows: rows.clone(), weight, future: 0 });
            }
        }
    }
    for (year, places) in timeline.years.iter_mut().zip(&places) {
        year.calendar = order.iter().filter_map(|period| places.get(period).copied()).collect();
    }
}

fn calendar_order(calendar: &Entry, given: &[Given]) -> Vec<usize> {
    let mut named = indexmap::IndexMap::new();
    for (index, period) in given.iter().enumerate() {
        let entry = period.entry.get("name");
        if entry.text().is_some_and(|name| named.insert(name, index).is_some()) {
            entry.fail("is the name of another period too; rename one");
        }
    }
    let find = |item: &Entry| {
        let name = item.text()?;
        item.keep(named.get(&name).copied().ok_or_else(|| {
            let hint = hint(&name, named.keys().map(String::as_str));
            format!("no period has the name {}; {hint}", quoted(&name))
        }))
    };
    calendar.items().iter().filter_map(find).collect()
}

fn weight(period: &Entry, occurrences: Option<u32>) -> f64 {
    let weight = period.get("weight").given_number();
    match (weight, occurrences.map(f64::from)) {
        (_, Some(0.0)) => period.fail("is not in time.calendar; give it a name, and list it there"),
        (Some(weight), Some(count)) if weight != count => {
            period
                .get("weight")
                .fail(format!("is {weight}, but time.calendar has it {count} times"));
        }
        (_, Some(count)) => return count,
        _ => {}
    }
    weight.unwrap_or(1.0)
}

fn rows(period: &Given, profiles: &Profiles, timeline: &Timeline) -> Option<Range<usize>> {
    let Given { entry, start, hours } = period;
    let stamps = &timeline.timestamps;
    let span = || format!("{} to {}", time_text(stamps[0]), time_text(stamps[stamps.len() - 1]));
    let first = match *start {
        Some(start) => {
            let found = match profiles.step {
                Some(_) => stamps.binary_search(&start).ok(),
                None => stamps.iter().position(|&stamp| stamp == start),
            };
            entry.get("start").keep(found.ok_or_else(|| {
                format!("no step starts at {}; the profiles run from {}", time_text(start), span())
            }))?
        }
        None => entry.get("first_step").whole()? - 1,
    };
    let (key, steps) = match *hours {
        Some(hours) => ("hours", entry.get("hours").keep(steps_in(hours, first, timeline))?),
        None => ("steps", entry.get("steps").whole()?),
    };
    let rows = first..first.saturating_add(steps);
    if rows.end > stamps.len() {
        entry
            .get(key)
            .fail(format!("the period ends after the profiles, which run from {}", span()));
        return None;
    }
    if let Some(row) = profiles.first_gap(&rows) {
        entry
            .get(key)
            .fail(format!("the profiles have a gap after {}", time_text(stamps[row - 1])));
    }
    Some(rows)
}

/// The number of steps from row `first` that make up `hours`. It may reach beyond the last row.
fn steps_in(hours: f64, first: usize, timeline: &Timeline) -> Result<usize, String> {
    let mut passed = 0.0;
    for row in first..timeline.timestamps.len() {
        passed += timeline.step_hours.at(row);
        if (passed - hours).abs() < 1e-6 {
            return Ok(row + 1 - first);
        } else if passed > hours {
            let step = timeline.step_hours.at(row);
            return Err(format!("{hours} is no whole number of steps of {step} h"));
        }
    }
    Ok(timeline.timestamps.len() + 1)
}

/// Replaces the one period of all rows by representative ones, if the scenario asks for that.
pub fn choose_representative(entry: &Entry, system: &mut System) -> Option<()> {
    entry.value?;
    let periods = entry.get("periods").whole()?;
    let hours = entry.get("hours").number();
    let timeline = &system.timeline;
    if timeline.step_hours.as_constant().is_none() {
        entry.fail("needs steps of equal length");
        return None;
    }
    let steps = entry.get("hours").keep(steps_in(hours, 0, timeline))?;
    let rows = timeline.rows_of_year(0).len();
    let stretches = rows.div_ceil(steps);
    let fewest = system.fewest_representative_periods(steps);
    if steps > rows {
        entry.get("hours").fail(format!("{hours} is longer than the profiles"));
    } else if !(fewest..=stretches).contains(&periods) {
        entry.get("periods").fail(format!(
            "is {periods}; it must be from {fewest} to {stretches}, since the peak and any shorter \
             stretch at the end are periods of their own"
        ));
    } else {
        entry.get("hours").keep(limits::check(
            stretches,
            MOST_STRETCHES,
            "stretches to compare",
        ))?;
        system.choose_representative_periods(periods, steps);
    }
    Some(())
}
