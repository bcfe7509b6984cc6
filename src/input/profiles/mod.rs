//! A scenario's profile files, each read once and all on one set of steps.

mod profile;

use std::collections::HashMap;
use std::fmt;
use std::ops::Range;
use std::path::{Path, PathBuf};

use indexmap::{IndexMap, IndexSet};
use rayon::prelude::*;

use super::Source;
use super::faults::{Faults, hint, quoted};
use super::file::{extension, stem};
use super::place::Place;
use super::readings::{self, HOUR, Hints, Readout, Unit};
use super::table::Dialect;
use crate::error::Fault;
use crate::system::{Bounds, Series, time_text};
use profile::Profile;

/// In order of preference.
const EXTENSIONS: [&str; 4] = ["parquet", "csv", "tsv", "xlsx"];

/// `FILE/COLUMN`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Reference {
    file: String,
    column: String,
}

impl Reference {
    pub fn parse(text: &str) -> Option<Self> {
        let (file, column) = text
            .split_once('/')
            .filter(|_| !readings::is_missing(text) && !text.starts_with('#'))?;
        let (file, column) = (file.trim().to_owned(), column.trim().to_owned());
        (!file.is_empty() && !column.is_empty()).then_some(Self { file, column })
    }

    pub fn name(&self) -> String {
        format!("{}/{}", self.file, self.column)
    }
}

impl fmt::Display for Reference {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "\"{}\"", self.name())
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Steps {
    /// The longest step among the files.
    AsInFiles,
    Seconds(i64),
    /// Rows are taken as they stand, and the timestamps only label them.
    Labels,
}

#[derive(Debug, Default)]
pub struct Profiles {
    /// Empty if no file could be read.
    pub timestamps: Vec<i64>,
    /// In seconds; `None` if the timestamps are labels.
    pub step: Option<i64>,
    pub sources: Vec<Source>,
    /// By the name that refers to them. An error is the message for the cells that do so, and
    /// `None` a file whose faults are reported.
    files: IndexMap<String, Result<Option<Profile>, String>>,
    checked: HashMap<(Reference, Bounds), Option<Series>>,
    /// Forecasts that stand in for a column: other columns, or values for its rows.
    redirected: HashMap<Reference, Reference>,
    replaced: HashMap<Reference, Vec<f64>>,
}

impl Profiles {
    /// Reads the files referred to. If there are none, all files of the folder give the steps.
    pub fn read<'a>(
        place: &Place,
        folder: &Path,
        references: impl Iterator<Item = &'a Reference>,
        steps: Steps,
        dialect: Dialect,
        faults: &mut Faults,
    ) -> Self {
        let mut wanted = IndexMap::<String, IndexSet<String>>::new();
        for Reference { file, column } in references {
            wanted.entry(file.clone()).or_default().insert(column.clone());
        }
        let listing = files(place, folder);
        let is_listed = listing.is_ok();
        let paths = match listing {
            Err(_) if wanted.is_empty() => Vec::new(),
            listing => faults.keep(listing).unwrap_or_default(),
        };
        if wanted.is_empty() {
            wanted.extend(paths.iter().map(|path| (stem(path), IndexSet::new())));
        }

        let hints = Hints { dialect, ..Hints::for_scenario(steps == Steps::Labels) };
        let read = |(name, columns): (String, IndexSet<String>)| {
            let (mut faults, mut source) = (Faults::default(), None);
            let profile = find(&name, folder, &paths, &mut faults).map(|path| {
                let file = faults.keep(place.read(&path))?;
                let columns: Vec<String> = columns.into_iter().collect();
                let readings;
                (source, readings) = rayon::join(
                    || Some(file.source()),
                    || readings::read(&file, &columns, &hints, &mut faults),
                );
                Some(Profile { path, readings: readings?, rows_per_step: 1, lines_up: false })
            });
            (name, if is_listed { profile } else { Ok(None) }, source, faults)
        };
        let mut profiles = Self::default();
        let read: Vec<_> = Vec::from_iter(wanted).into_par_iter().map(read).collect();
        for (name, profile, source, own_faults) in read {
            profiles.files.insert(name, profile);
            profiles.sources.extend(source);
            faults.absorb(own_faults);
        }
        profiles.line_up(steps, faults);
        profiles
    }

    /// Whether there is no file, and none is referred to.
    pub fn is_absent(&self) -> bool {
        self.files.is_empty()
    }

    pub fn use_timestamps(&mut self, timestamps: Vec<i64>, step: i64) {
        (self.timestamps, self.step) = (timestamps, Some(step));
    }

    /// The first of `rows` that does not follow straight on the one before.
    pub fn first_gap(&self, rows: &Range<usize>) -> Option<usize> {
        let step = self.step?;
        (rows.start + 1..rows.end)
            .find(|&row| self.timestamps[row] - self.timestamps[row - 1] != step)
    }

    pub fn report_gaps(&self, faults: &mut Faults) {
        let profile = self.files.values().flatten().flatten().find(|profile| profile.lines_up);
        let (Some(profile), Some(step)) = (profile, self.step) else {
            return;
        };
        let mut from = 0;
        while let Some(row) = self.first_gap(&(from..self.timestamps.len())) {
            let line = profile.readings.lines[row * profile.rows_per_step];
            faults.add_at(&profile.path, line, "timestamp", || {
                format!(
                    "the step at {} is missing; fill it with `gridplan profiles import --gaps`, or \
                     avoid it with time.periods",
                    time_text(self.timestamps[row - 1] + step)
                )
            });
            from = row;
        }
    }

    /// A column's values. Nothing if it [is lacking](Self::lacks), or once its faults are reported.
    pub fn series(
        &mut self,
        reference: &Reference,
        bounds: Bounds,
        faults: &mut Faults,
    ) -> Option<Series> {
        let key = (reference.clone(), bounds);
        if !self.checked.contains_key(&key) {
            let found = self.column(reference);
            let series = found.and_then(|(profile, column)| match self.replaced.get(reference) {
                Some(values) => {
                    let values = values.iter().map(|&value| bounds.clip(value)).collect();
                    profile.series(&Readout { values, ..column.clone() }, bounds, faults)
                }
                None => profile.series(column, bounds, faults),
            });
            self.checked.insert(key.clone(), series);
        }
        self.checked[&key].clone()
    }

    /// For each row of an hourly column: its start, its value and the start of its step.
    pub fn hours(&self, reference: &Reference) -> Option<impl Iterator<Item = (i64, f64, i64)>> {
        let (Profile { readings, rows_per_step, .. }, column) = self.column(reference)?;
        let rows = readings.starts.iter().zip(&column.values).enumerate();
        let step = move |row: usize| readings.starts[row - row % rows_per_step];
        (readings.step.is_none_or(|step| step == HOUR))
            .then(|| rows.map(move |(row, (&start, &value))| (start, value, step(row))))
    }

    /// Reads `other` wherever `reference` is asked for.
    pub fn redirect(&mut self, reference: &Reference, other: &Reference) {
        self.redirected.insert(reference.clone(), other.clone());
    }

    /// Gives a column other values, each moved into the bounds of the cell that asks for it.
    pub fn replace(&mut self, reference: &Reference, values: Vec<f64>) {
        self.replaced.insert(reference.clone(), values);
    }

    /// The unit that a column states, if that is of power or energy and does not come to MW.
    pub fn foreign_unit(&self, reference: &Reference) -> Option<&str> {
        let (profile, column) = self.column(reference)?;
        let text = column.unit.as_deref()?;
        let unit = Unit::parse(text)?;
        let is_per_hour = !unit.is_energy || profile.readings.step == Some(HOUR);
        (!(is_per_hour && unit.watts == 1e6)).then_some(text)
    }

    /// If the file or the column does not exist, what gives the message for the cell that names it.
    pub fn lacks(&self, reference: &Reference) -> Option<impl FnOnce() -> String> {
        let Reference { file, column } = reference;
        let profile = match self.files.get(file)? {
            Ok(profile) => {
                Ok(profile.as_ref().filter(|it| !it.readings.columns.contains_key(column))?)
            }
            Err(message) => Err(message),
        };
        Some(move || {
            profile.map_or_else(String::clone, |Profile { path, readings, .. }| {
                let hint = hint(column, readings.names.iter().map(String::as_str));
                format!("{} has no column {}; {hint}", path.display(), quoted(column))
            })
        })
    }

    fn column(&self, reference: &Reference) -> Option<(&Profile, &Readout)> {
        let reference = self.redirected.get(reference).unwrap_or(reference);
        let profile = self.files.get(&reference.file)?.as_ref().ok()?.as_ref()?;
        Some((profile, profile.readings.columns.get(&reference.column)?))
    }

    /// Brings all files to one step, and reports those that then differ from most others.
    fn line_up(&mut self, steps: Steps, faults: &mut Faults) {
        let own_steps =
            self.files.values().flatten().flatten().map(|it| it.readings.step.unwrap_or(HOUR));
        self.step = match steps {
            Steps::AsInFiles => Some(own_steps.max().unwrap_or(HOUR)),
            Steps::Seconds(step) => Some(step),
            Steps::Labels => None,
        };
        let mut timelines = Vec::new();
        for profile in self.files.values_mut().flatten().flatten() {
            let Some(timestamps) = faults.keep(profile.coarsen(self.step)) else { continue };
            if profile.rows_per_step > 1 && steps == Steps::AsInFiles {
                let message = "has shorter steps than other profiles, and is averaged to theirs";
                faults.warn(Fault::new(message).in_file(&profile.path));
            }
            timelines.push((timestamps, profile));
        }
        let support = |&at: &usize| timelines.iter().filter(|it| it.0 == timelines[at].0).count();
        let Some(usual) = (0..timelines.len().min(5)).rev().max_by_key(support) else { return };
        self.timestamps = timelines[usual].0.clone();
        let path = timelines[usual].1.path.clone();
        for (own, profile) in timelines {
            profile.lines_up = own == self.timestamps;
            if !profile.lines_up {
                faults.add(profile.mismatch(&own, &self.timestamps, &path));
            }
        }
    }
}

/// A folder's profile files by name and, among those of one name, in order of preference.
pub fn files(place: &Place, folder: &Path) -> Result<Vec<PathBuf>, Fault> {
    let rank = |path: &Path| EXTENSIONS.iter().position(|&known| known == extension(path));
    let mut paths = place.files_in(folder)?;
    paths.retain(|path| rank(path).is_some());
    paths.sort_by_cached_key(|path| (stem(path), rank(path)));
    Ok(paths)
}

fn find(
    name: &str,
    folder: &Path,
    paths: &[PathBuf],
    faults: &mut Faults,
) -> Result<PathBuf, String> {
    let is_named = |path: &&PathBuf| stem(path) == name || path.file_name() == Some(name.as_ref());
    let found: Vec<&PathBuf> = paths.iter().filter(is_named).collect();
    let Some(&path) = found.first() else {
        let stems: Vec<String> = paths.iter().map(|path| stem(path)).collect();
        let hint = hint(name, stems.iter().map(String::as_str));
        return Err(format!(
            "{} has no file {name}.parquet or {name}.csv; {hint}",
            folder.display()
        ));
    };
    for other in &found[1..] {
        faults.warn(Fault::new(format!("is not read; {} is", path.display())).in_file(other));
    }
    Ok(path.clone())
}
