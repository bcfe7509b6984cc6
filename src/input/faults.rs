//! Gathers what is wrong with an input, so that all of it is reported at once.

use std::path::{Path, PathBuf};

use indexmap::IndexMap;

use crate::error::{Error, Fault};

/// Further faults in the same column of the same file are only counted.
const LISTED_PER_COLUMN: usize = 20;

#[derive(Debug, Default)]
pub struct Faults {
    listed: Vec<Fault>,
    counts: IndexMap<(Option<PathBuf>, Option<String>), usize>,
    warnings: Vec<String>,
}

impl Faults {
    pub fn add(&mut self, fault: Fault) {
        if self.listed.last() != Some(&fault)
            && self.admits(fault.file.clone(), fault.column.clone())
        {
            self.listed.push(fault);
        }
    }

    /// The message is only worked out if it will be shown.
    pub fn add_at(
        &mut self,
        file: &Path,
        row: usize,
        column: &str,
        message: impl FnOnce() -> String,
    ) {
        if self.admits(Some(file.to_owned()), Some(column.to_owned())) {
            self.listed.push(Fault::new(message()).in_file(file).at_row(row).in_column(column));
        }
    }

    /// The value of a result, or nothing once its fault is noted.
    pub fn keep<T>(&mut self, result: Result<T, Fault>) -> Option<T> {
        result.map_err(|fault| self.add(fault)).ok()
    }

    pub fn warn(&mut self, warning: impl ToString) {
        self.warnings.push(warning.to_string());
    }

    pub fn absorb(&mut self, other: Self) {
        self.listed.extend(other.listed);
        self.warnings.extend(other.warnings);
        for (place, count) in other.counts {
            *self.counts.entry(place).or_default() += count;
        }
    }

    pub fn count(&self) -> usize {
        self.counts.values().sum()
    }

    pub fn is_empty(&self) -> bool {
        self.listed.is_empty()
    }

    /// The warnings if nothing is wrong.
    pub fn finish(self) -> Result<Vec<String>, Error> {
        if self.is_empty() { Ok(self.warnings) } else { Err(self.into_error()) }
    }

    pub fn into_error(mut self) -> Error {
        for ((file, column), count) in self.counts {
            if count <= LISTED_PER_COLUMN {
                continue;
            }
            let is_here = |fault: &&Fault| fault.file == file && fault.column == column;
            let more = count - self.listed.iter().filter(is_here).count();
            if more > 0 {
                let mut fault = Fault::new(format!("and {more} more faults here"));
                (fault.file, fault.column) = (file, column);
                self.listed.push(fault);
            }
        }
        self.listed.sort_by_cached_key(|fault| (fault.file.clone(), fault.row.unwrap_or(!0)));
        Error::Input(self.listed)
    }

    fn admits(&mut self, file: Option<PathBuf>, column: Option<String>) -> bool {
        let count = self.counts.entry((file, column)).or_default();
        *count += 1;
        *count <= LISTED_PER_COLUMN
    }
}

/// The known name that `name` most resembles, if any does.
pub fn nearest<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let name: String = name.chars().take(200).flat_map(char::to_lowercase).collect();
    let likeness = |other: &str| {
        let other = other.to_lowercase();
        let is_part = name.len() > 2 && other.contains(&name);
        strsim::normalized_damerau_levenshtein(&name, &other) + if is_part { 0.4 } else { 0.0 }
    };
    let scored = known.into_iter().map(|other| (likeness(other), other));
    let best = scored.reduce(|best, next| if next.0 > best.0 { next } else { best });
    best.filter(|&(score, _)| score >= 0.5).map(|(_, other)| other)
}

/// What to write instead of an unknown name: the nearest known one, or else a list of them.
pub fn hint<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    const SHOWN: usize = 12;
    let known: Vec<&str> = known.into_iter().collect();
    match nearest(name, known.iter().copied()) {
        Some(other) => format!("did you mean \"{other}\"?"),
        None if known.is_empty() => "there is none to choose from".to_owned(),
        None if known.len() > SHOWN => format!("use one of {}, …", known[..SHOWN].join(", ")),
        None => format!("use one of {}", known.join(", ")),
    }
}

/// A user's text for a message: in quotes, on one line, and not too long.
pub fn quoted(text: &str) -> String {
    const SHOWN: usize = 80;
    let printable = |letter: char| if letter.is_control() { ' ' } else { letter };
    let start: String = text.chars().take(SHOWN).map(printable).collect();
    format!("\"{start}{}\"", if text.chars().nth(SHOWN).is_some() { "…" } else { "" })
}
