//! The hourly history: files joined in time, with no gap.

use std::path::{Path, PathBuf};

use super::Settings;
use crate::analysis::count;
use crate::error::{Error, Fault};
use crate::input::Source;
use crate::input::faults::Faults;
use crate::input::file::File;
use crate::input::import::{self, Gaps, HOUR, Imported, Request, Wanted};
use crate::input::limits;
use crate::system::time_text;

const MOST_YEARS: i64 = 50;
const MOST_WEATHER_COLUMNS: usize = 20;
/// Squares of values, and their sums, stay far from overflow.
const LARGEST_VALUE: f64 = 1e15;

pub struct Series {
    /// Of the first hour, in seconds since 1970 UTC.
    pub start: i64,
    pub unit: Option<String>,
    pub values: Vec<f64>,
    /// Each at least as long as `values`.
    pub weather: Vec<Vec<f64>>,
    pub weather_forecasts: Vec<Vec<f64>>,
    pub sources: Vec<Source>,
}

impl Series {
    pub fn read(settings: &Settings, warnings: &mut Vec<String>) -> Result<Self, Error> {
        let weather = settings.weather.iter().chain(&settings.weather_forecasts);
        let names: Vec<&String> = std::iter::once(&settings.column).chain(weather).collect();
        limits::check(names.len() - 1, MOST_WEATHER_COLUMNS, "weather columns")
            .map_err(Fault::new)?;
        let wanted = |&name: &&String| Wanted {
            sources: vec![(name.clone(), 1.0)],
            // Weather is averaged to hours whatever its unit; a sum differs only by a factor.
            unit: if *name == settings.column { settings.unit.clone() } else { Some("1".into()) },
            ..Wanted::default()
        };
        let (hints, profiles) = (settings.hints.clone(), names.iter().map(wanted).collect());
        let parts = import_all(&settings.files, &Request { hints, gaps: Gaps::Keep, profiles })?;
        let mut faults = Faults::default();
        let (start, mut joined) = join(&parts, &mut faults)?;

        // Rows before the first value and after the last are no gap.
        let first = joined[0].iter().position(|value| !value.is_nan()).unwrap_or(0);
        let start = start + first as i64 * HOUR;
        let is_blank = |value: &&f64| value.is_nan();
        let blank_at_end = |values: &[f64]| values.iter().rev().take_while(is_blank).count();
        // Where a weather forecast runs on, blanks at the end are meant.
        let ends_with_target = settings.weather_forecasts.is_empty();
        let blank = first + if ends_with_target { blank_at_end(&joined[0]) } else { 0 };
        if blank > 0 {
            let hours = count(blank, "hour");
            faults.warn(format!("{} is empty for {hours} at its start or end", settings.column));
        }
        let needed = joined[0].len() - blank_at_end(&joined[0]);
        for (values, name) in joined.iter_mut().zip(&names) {
            values.truncate(needed.max(values.len() - blank_at_end(values)));
            values.drain(..first);
            faults.keep(check(values, start).map_err(|text| Fault::new(text).in_column(*name)));
        }
        warnings.extend(parts.iter().flat_map(|(_, part)| part.warnings.clone()));
        warnings.extend(faults.finish()?);
        let (values, weather_forecasts) =
            (joined.remove(0), joined.split_off(settings.weather.len()));
        Ok(Self {
            start,
            unit: parts.iter().find_map(|(_, part)| part.columns[0].unit.clone()),
            values,
            weather: joined,
            weather_forecasts,
            sources: parts.into_iter().map(|(source, _)| source).collect(),
        })
    }
}

fn import_all(paths: &[PathBuf], request: &Request) -> Result<Vec<(Source, Imported)>, Error> {
    let import = |path: &Path| -> Result<_, Error> {
        let file = File::read(path)?;
        Ok((file.source(), import::import(&file, request)?))
    };
    let (mut parts, mut faults) = (Vec::new(), Vec::new());
    for path in paths {
        match import(path) {
            Ok(part) => parts.push(part),
            Err(Error::Input(more)) => faults.extend(more),
            Err(other) => return Err(other),
        }
    }
    if faults.is_empty() { Ok(parts) } else { Err(Error::Input(faults)) }
}

/// The first hour of any file, and each column from there on, with NaN where no file has it.
fn join(parts: &[(Source, Imported)], faults: &mut Faults) -> Result<(i64, Vec<Vec<f64>>), Fault> {
    let stamps = parts.iter().flat_map(|(_, part)| part.timestamps.iter().copied());
    let (start, last) = (stamps.clone().min().unwrap_or(0), stamps.max().unwrap_or(0));
    if last - start > MOST_YEARS * 8766 * HOUR {
        let (start, last) = (time_text(start), time_text(last));
        return Err(Fault::new(format!(
            "the data runs from {start} to {last}, more than the limit of {MOST_YEARS} years"
        )));
    }
    let columns = &parts[0].1.columns;
    let mut joined = vec![vec![f64::NAN; ((last - start) / HOUR) as usize + 1]; columns.len()];
    for (index, all) in joined.iter_mut().enumerate() {
        let mut first_unit = None;
        for (Source { path, .. }, part) in parts {
            let column = &part.columns[index];
            let mut fault =
                |text| faults.add(Fault::new(text).in_file(path).in_column(&column.name));
            if part.columns[..index].iter().any(|other| other.name == column.name) {
                fault("is named twice; a column is the target or one kind of weather".to_owned());
            }
            if let Some(unit) = &column.unit {
                let first: &String = first_unit.get_or_insert(unit);
                if !unit.eq_ignore_ascii_case(first) {
                    fault(format!(
                        "is in {unit}, but in {first} in an earlier file; convert it with \
                         `gridplan profiles import --to-unit`"
                    ));
                }
            }
            for (&time, &value) in part.timestamps.iter().zip(&column.values) {
                let slot = &mut all[((time - start) / HOUR) as usize];
                if slot.is_nan() {
                    *slot = value;
                } else if !value.is_nan() && value != *slot {
                    let time = time_text(time);
                    fault(format!(
                        "has {value} at {time}, but an earlier file has {slot}; cut one"
                    ));
                }
            }
        }
    }
    Ok((start, joined))
}

fn check(values: &[f64], start: i64) -> Result<(), String> {
    if let Some(at) = values.iter().position(|value| value.abs() > LARGEST_VALUE) {
        let (value, time) = (values[at], time_text(start + at as i64 * HOUR));
        return Err(format!("has {value:e} at {time}, beyond the limit of {LARGEST_VALUE:e}"));
    }
    import::describe_gaps(values, start).map_or(Ok(()), |found| {
        Err(format!(
            "has gaps ({found}); add the file that is missing, or fill them with \
             `gridplan profiles import --gaps previous-day`"
        ))
    })
}
