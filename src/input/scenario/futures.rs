//! Several futures: the calendar years of the profiles, or variants of the whole scenario.

use std::collections::HashSet;

use chrono::{DateTime, Datelike};
use indexmap::{IndexMap, IndexSet};
use rayon::prelude::*;
use toml::Value;

use crate::error::{Error, Fault};
use crate::input::document::{Document, Entry};
use crate::input::faults::quoted;
use crate::input::{Loaded, limits};
use crate::system::{Future, Period, Risk, System, Timeline, normalised};

/// Fifty-two weeks pass for a year.
const HOURS_OF_A_YEAR: f64 = 8736.0;

pub fn risk(table: &Entry, has_futures: bool) -> Option<Risk> {
    table.value?;
    if !has_futures {
        table.fail("there is only one future, and so no risk; give futures or time.weather_years");
    }
    let [weight, level] = ["cvar_weight", "cvar_level"].map(|key| table.get(key).given_number());
    Some(Risk { weight: weight.filter(|&weight| weight > 0.0)?, level: level? })
}

/// Makes each of the named calendar years an equally likely future.
pub fn weather_years(entry: &Entry, timeline: &mut Timeline) {
    let mut rows = IndexMap::<i32, std::ops::Range<usize>>::new();
    for (row, &stamp) in timeline.timestamps.iter().enumerate() {
        let year = DateTime::from_timestamp(stamp, 0).unwrap_or_default().year();
        rows.entry(year).or_insert(row..row).end = row + 1;
    }
    let years: IndexSet<i32> = match entry.value.and_then(Value::as_str) {
        Some("all") => rows.keys().copied().collect(),
        _ => entry.items().iter().filter_map(Entry::year).collect(),
    };
    if years.is_empty() {
        return entry.fail("names no year; give a list of calendar years, or \"all\"");
    }
    let probability = 1.0 / years.len() as f64;
    let mut periods = Vec::new();
    for (future, year) in years.into_iter().enumerate() {
        let rows = rows.get(&year).cloned().unwrap_or_default();
        let hours = rows.clone().map(|row| timeline.step_hours.at(row)).sum::<f64>() + 0.0;
        if hours < HOURS_OF_A_YEAR {
            entry.fail(format!(
                "the profiles have {hours} hours of {year} in UTC; list whole years only"
            ));
        }
        timeline.futures.push(Future { name: year.to_string(), probability });
        periods.push(Period { rows, weight: probability, future });
    }
    timeline.years.iter_mut().for_each(|year| year.periods.clone_from(&periods));
}

/// Each `[futures.NAME]`, with the overrides that make it.
pub fn variants(document: &Document) -> Vec<(Future, Vec<String>)> {
    let table = document.get("futures");
    table.check();
    let entries = table.entries();
    table.keep(limits::check(entries.len(), limits::FUTURES, "futures"));
    if table.is_given() && entries.is_empty() {
        table.fail("is empty; add a [futures.NAME], or remove it");
    }
    let given = entries.iter().map(|(_, entry)| entry.get("probability"));
    let probabilities = if given.clone().any(|entry| entry.is_given()) {
        // All are read before any is missed, so that each fault is reported.
        let given: Vec<_> = given.map(|it| it.required().given_number()).collect();
        let given: Option<Vec<f64>> = given.into_iter().collect();
        let remedy = |why| format!("the probabilities {why}, or be left out for equal ones");
        given.and_then(|given| table.keep(normalised(&given).map_err(remedy))).unwrap_or_default()
    } else {
        vec![1.0 / entries.len() as f64; entries.len()]
    };
    let variant = |((name, entry), probability): (&(&str, Entry), f64)| {
        let profiles =
            entry.get("profiles").text().map(|it| format!("profiles={}", Value::from(it)));
        let settings = entry.get("set").items().iter().filter_map(Entry::text).collect::<Vec<_>>();
        let future = Future { name: (*name).to_owned(), probability };
        (future, profiles.into_iter().chain(settings).collect())
    };
    entries.iter().zip(probabilities).map(variant).collect()
}

/// Reads each variant with `load`, and joins them. `whole` gives the place of a fault among them.
pub fn join(
    variants: Vec<(Future, Vec<String>)>,
    has_years: bool,
    whole: Fault,
    load: impl Fn(Vec<String>) -> Result<Loaded, Error> + Sync,
) -> Result<Loaded, Error> {
    let refusal = |message: String| whole.saying(message);
    let mut loaded: Vec<_> = variants.par_iter().map(|(_, set)| load(set.clone())).collect();
    let mut faults: Vec<(Fault, Vec<&str>)> = Vec::new();
    for ((future, _), result) in variants.iter().zip(&loaded) {
        let Err(Error::Input(found)) = result else { continue };
        for fault in found {
            match faults.iter_mut().find(|(other, _)| other == fault) {
                Some((_, names)) => names.push(&future.name),
                None => faults.push((fault.clone(), vec![&future.name])),
            }
        }
    }
    if !faults.is_empty() {
        let placed = faults.into_iter().map(|(mut fault, names)| {
            if names.len() < variants.len() {
                fault.message += &format!(" (in the future {})", quoted(names[0]));
            }
            fault
        });
        return Err(Error::Input(placed.collect()));
    }

    let mut parts = loaded.drain(..).collect::<Result<Vec<Loaded>, _>>()?;
    // Unless the scenario names its year, the first future's profiles do.
    let first_year = parts[0].system.timeline.years[0].label;
    for part in parts.iter_mut().filter(|_| !has_years) {
        part.system.timeline.years[0].label = first_year;
    }
    let (mut seen, mut sources, mut warnings) = (HashSet::new(), Vec::new(), IndexSet::new());
    let mut systems = Vec::new();
    let (place, input) = (parts[0].place.clone(), parts[0].input.clone());
    for (part, (future, _)) in parts.into_iter().zip(variants) {
        sources.extend(part.sources.into_iter().filter(|it| seen.insert(it.path.clone())));
        warnings.extend(part.warnings);
        systems.push((future, part.system));
    }
    let system = System::of_futures(systems).map_err(refusal)?;
    limits::check_size(&system).map_err(refusal)?;
    Ok(Loaded {
        system,
        place,
        input,
        overrides: vec![],
        sources,
        warnings: warnings.into_iter().collect(),
    })
}
