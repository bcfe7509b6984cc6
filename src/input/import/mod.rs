//! A download to clean hourly profiles in UTC.

mod gaps;
mod hourly;
pub mod recipe;
mod scaling;
mod steps;

use std::ops::Range;

pub use gaps::{Gaps, describe_gaps};
use indexmap::{IndexMap, IndexSet};
pub use scaling::Scaling;

use super::faults::{Faults, hint, quoted};
use super::file::File;
use super::limits;
pub use super::readings::HOUR;
use super::readings::{self, Groups, Hints, Notes, Readings, Readout, Unit};
use crate::error::{Error, Fault};
use crate::system::{HOURS_PER_YEAR, time_text};

/// What to make of a file.
#[derive(Clone, Debug, Default)]
pub struct Request {
    /// Its `year` also cuts the profiles to that calendar year in UTC.
    pub hints: Hints,
    pub gaps: Gaps,
    pub profiles: Vec<Wanted>,
}

/// One column to write.
#[derive(Clone, Debug, Default)]
pub struct Wanted {
    /// By default that of its first source.
    pub name: Option<String>,
    /// The file's columns that are added up, each with a factor.
    pub sources: Vec<(String, f64)>,
    /// The sources' unit, in place of what the file says.
    pub unit: Option<String>,
    pub to_unit: Option<String>,
    pub scaling: Option<Scaling>,
}

#[derive(Debug)]
pub struct Imported {
    pub timestamps: Vec<i64>,
    /// One for each that was wanted, or with [`Hints::spread`] as many as it has labels.
    pub columns: Vec<Readout>,
    /// What was understood of the file, and then of each column.
    pub notes: Notes,
    pub column_notes: Vec<Notes>,
    pub warnings: Vec<String>,
}

pub fn import(file: &File, request: &Request) -> Result<Imported, Error> {
    let sources = request.profiles.iter().flat_map(|wanted| &wanted.sources);
    let names: IndexSet<String> = sources.map(|(name, _)| name.clone()).collect();
    let path = &file.path;
    let (groups, mut faults) = read(file, &Vec::from_iter(names), &request.hints)?;
    let fault = |message: String| Fault::new(message).in_file(path);
    let hours = hourly::span(&groups, request.hints.year).map_err(fault)?;
    let cells = (hours.end - hours.start) as usize * groups.len() * request.profiles.len();
    limits::check(cells, limits::CELLS, "hourly values")
        .map_err(|it| fault(format!("makes {it}")))?;
    let mut imported = Imported {
        timestamps: hours.clone().map(|hour| hour * HOUR).collect(),
        columns: Vec::new(),
        notes: notes(&groups[0]),
        column_notes: Vec::new(),
        warnings: Vec::new(),
    };
    let (first, last) = (time_text(hours.start * HOUR), time_text((hours.end - 1) * HOUR));
    imported
        .notes
        .push(("written", format!("{} hours, {first} to {last}", hours.end - hours.start)));
    for wanted in &request.profiles {
        for (label, readings) in &groups {
            let mut notes = Notes::new();
            let made = column(wanted, readings, &hours, request, &mut notes, &mut |warning| {
                faults.warn(warning.in_file(path))
            });
            let placed = |fault: Fault| match &fault.column {
                Some(name) if !label.is_empty() => {
                    let name = format!("{name} of {label}");
                    fault.in_column(name).in_file(path)
                }
                _ => fault.in_file(path),
            };
            let Some(mut column) = faults.keep(made.map_err(placed)) else { continue };
            if !label.is_empty() {
                let is_alone = request.profiles.len() == 1 && wanted.name.is_none();
                column.name =
                    if is_alone { label.clone() } else { format!("{}_{label}", column.name) };
            }
            imported.columns.push(column);
            imported.column_notes.push(notes);
        }
    }
    imported.warnings = faults.finish()?;
    Ok(imported)
}

/// Reads the named columns, all of which must exist. The faults that come with them are warnings.
pub fn read(file: &File, names: &[String], hints: &Hints) -> Result<(Groups, Faults), Error> {
    let mut faults = Faults::default();
    let Some(mut groups) = readings::read_groups(file, names, hints, &mut faults) else {
        return Err(faults.into_error());
    };
    let readings = &groups[0];
    for name in names.iter().filter(|&name| !readings.columns.contains_key(name)) {
        let hint = hint(name, readings.names.iter().map(String::as_str));
        faults.add(file.fault(format!("has no column {}; {hint}", quoted(name))));
    }
    for Readings { columns, notes, .. } in groups.values_mut() {
        columns.values_mut().for_each(|it| gaps::blank_out_codes(it, &hints.missing_marks, notes));
    }
    if faults.is_empty() { Ok((groups, faults)) } else { Err(faults.into_error()) }
}

/// What was understood of a file, with its step and span.
pub fn notes(readings: &Readings) -> Notes {
    let Readings { starts, step, lengths, .. } = readings;
    let mut counts = IndexMap::<i64, usize>::new();
    lengths.iter().for_each(|&length| *counts.entry(length).or_default() += 1);
    let minutes = |seconds: i64| format!("{} minutes", seconds as f64 / 60.0);
    let step = if counts.len() > 1 {
        let each =
            counts.iter().map(|(&length, rows)| format!("{} in {rows} rows", minutes(length)));
        each.collect::<Vec<_>>().join(", ")
    } else {
        step.map_or_else(|| "taken as 60 minutes, since one row shows none".to_owned(), minutes)
    };
    let (first, last) = (time_text(starts[0]), time_text(starts[starts.len() - 1]));
    let span = format!("{} rows, starting {first} to {last}", starts.len());
    readings.notes.iter().cloned().chain([("step", step), ("read", span)]).collect()
}

fn column(
    wanted: &Wanted,
    readings: &Readings,
    hours: &Range<i64>,
    request: &Request,
    notes: &mut Notes,
    warn: &mut dyn FnMut(Fault),
) -> Result<Readout, Fault> {
    let mut sum =
        Readout { values: vec![0.0; (hours.end - hours.start) as usize], ..Readout::default() };
    for (index, (name, factor)) in wanted.sources.iter().enumerate() {
        let source = &readings.columns[name];
        let fault = |message: String| Fault::new(message).in_column(&source.name);
        let unit = wanted.unit.as_ref().or(source.unit.as_ref()).filter(|unit| !unit.is_empty());
        let mut part = hourly::resample(readings, source, unit.map(String::as_str), hours, notes)?;
        let missing = Figures::of(&part.values).missing;
        if 2 * missing > part.values.len() && !matches!(request.gaps, Gaps::Keep | Gaps::Refuse) {
            let hours = part.values.len();
            warn(fault(format!(
                "{missing} of its {hours} hours are filled in; are its dates right?"
            )));
        }
        request.gaps.fill(&mut part.values, hours.start * HOUR, notes).map_err(fault)?;
        if let Some(to_unit) = &wanted.to_unit {
            convert(&mut part, to_unit, notes).map_err(fault)?;
        }
        if index == 0 {
            sum.name = wanted.name.clone().unwrap_or(part.name);
            sum.unit = part.unit;
        } else if sum.unit != part.unit {
            return Err(fault(
                "has another unit than the columns it is added to; give to_unit".into(),
            ));
        }
        if *factor != 1.0 {
            notes.push(("factor", factor.to_string()));
        }
        sum.values.iter_mut().zip(part.values).for_each(|(sum, value)| *sum += factor * value);
    }
    if let Some(scaling) = wanted.scaling {
        let whole_year = request.hints.year.map(|_| sum.values.len() as f64);
        let scaled = scaling.apply(&mut sum, whole_year.unwrap_or(HOURS_PER_YEAR), notes);
        scaled.map_err(|message| Fault::new(message).in_column(&sum.name))?;
    }
    if sum.values.iter().any(|value| value.is_infinite()) {
        let message = "becomes too large for a number; check its values, factors and scaling";
        return Err(Fault::new(message).in_column(&sum.name));
    }
    Ok(sum)
}

fn convert(column: &mut Readout, to_unit: &str, notes: &mut Notes) -> Result<(), String> {
    let to = Unit::parse(to_unit)
        .ok_or_else(|| format!("{} is none of W, kW, MW, GW", quoted(to_unit)))?;
    let from = column.unit.as_deref().and_then(Unit::parse);
    let from = from.ok_or("has no unit of power or energy to convert from; give it with --unit")?;
    column.values.iter_mut().for_each(|value| *value = *value * from.watts / to.watts);
    column.unit = Some(to_unit.to_owned());
    notes.push(("converted", format!("to {to_unit}")));
    Ok(())
}

/// The figures by which a person can tell whether a column was read right.
pub struct Figures {
    pub missing: usize,
    pub min: f64,
    pub mean: f64,
    pub max: f64,
    pub sum: f64,
}

impl Figures {
    pub fn of(values: &[f64]) -> Self {
        let present = values.iter().copied().filter(|value| !value.is_nan());
        let (count, sum) = (present.clone().count(), present.clone().sum::<f64>());
        Self {
            missing: values.len() - count,
            min: present.clone().fold(f64::NAN, f64::min),
            mean: sum / count as f64,
            max: present.fold(f64::NAN, f64::max),
            sum,
        }
    }
}
