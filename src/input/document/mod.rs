//! A TOML file with overrides, read key by key so that every fault is found and placed.

mod entry;
mod keys;
mod schema;

use std::cell::{RefCell, RefMut};
use std::collections::HashMap;
use std::path::{Path, PathBuf};

pub use entry::{Entry, calendar_year};
pub use keys::*;
pub use schema::schema;
use toml::de::{DeTable, DeValue};
use toml::{Table, Value};

use super::faults::{Faults, quoted};
use super::file::File;
use super::limits;
use super::table::{Dialect, text};
use crate::error::Fault;

pub struct Document {
    pub path: PathBuf,
    kind: &'static Kind,
    root: Value,
    /// By dotted key.
    lines: HashMap<String, usize>,
    overridden: Vec<String>,
    faults: RefCell<Faults>,
}

impl Document {
    /// The bytes of a document, within their limit.
    pub fn file(path: &Path) -> Result<File, Fault> {
        File::read_at_most(path, limits::SCENARIO_BYTES)
    }

    /// A newer format is the only fault then, since nothing else in such a file can be judged.
    pub fn read(file: &File, overrides: &[String], kind: &'static Kind) -> Result<Self, Fault> {
        let mut faults = Faults::default();
        let text = text::decode(file, None, &mut faults)?.replace("\r\n", "\n").replace('\r', "\n");
        let line_ends: Vec<usize> = text.match_indices('\n').map(|(at, _)| at).collect();
        let line_of = |offset: usize| 1 + line_ends.partition_point(|&end| end < offset);
        let malformed = |error: toml::de::Error| {
            let line = line_of(error.span().map_or(0, |span| span.start));
            let typed = quoted(text.lines().nth(line - 1).unwrap_or_default());
            file.fault(format!("{typed} is not valid TOML: {}", error.message())).at_row(line)
        };
        let mut root: Table = text.parse().map_err(malformed)?;
        let mut lines = HashMap::new();
        let spanned = DeValue::Table(DeTable::parse(&text).map_err(malformed)?.into_inner());
        find_lines(&spanned, "", &line_of, &mut lines);
        let overridden =
            overrides.iter().filter_map(|setting| faults.keep(apply(setting, &mut root))).collect();
        let (path, root) = (file.path.clone(), Value::Table(root));
        let document = Self { path, kind, root, lines, overridden, faults: faults.into() };
        let format = document.get("format");
        let version = format.value.and_then(entry::as_number).filter(|it| it.fract() == 0.0);
        if let Some(version) = version.filter(|&version| version > FORMAT as f64) {
            let message = format!(
                "is {version}, so a newer gridplan wrote this file, and this one reads format \
                 {FORMAT}; upgrade gridplan"
            );
            return Err(document.fault("format", message));
        }
        format.whole();
        Ok(document)
    }

    /// Puts defaults beneath the file's keys. A key that is `false` removes its default.
    pub fn fill_in(&mut self, mut defaults: Table) {
        fn cover(defaults: &mut Table, given: Table) {
            for (key, value) in given {
                match (defaults.get_mut(&key), value) {
                    (Some(Value::Table(inner)), Value::Table(given)) => cover(inner, given),
                    (Some(_), Value::Boolean(false)) => drop(defaults.remove(&key)),
                    (_, value) => drop(defaults.insert(key, value)),
                }
            }
        }
        if let Value::Table(root) = &mut self.root {
            cover(&mut defaults, std::mem::take(root));
            *root = defaults;
        }
    }

    /// All its keys, with the overrides.
    pub fn to_table(&self) -> Table {
        self.root.as_table().cloned().unwrap_or_default()
    }

    /// Whether the file has this top-level key, known or not.
    pub fn has(&self, key: &str) -> bool {
        self.root.get(key).is_some()
    }

    /// Reports all unknown and missing keys.
    pub fn check(&self) {
        self.top().check();
    }

    pub fn get(&self, key: &str) -> Entry<'_> {
        self.top().get(key)
    }

    fn top(&self) -> Entry<'_> {
        let (key, value) = (String::new(), Some(&self.root));
        Entry { document: self, key, kind: self.kind, definition: None, value }
    }

    /// Reads the keys of [`DIALECT`].
    pub fn dialect(&self) -> Dialect {
        let (encoding, mark) = (self.get("encoding"), self.get("decimal_mark"));
        Dialect {
            encoding: encoding.text().and_then(|name| encoding.keep(text::encoding_named(&name))),
            decimal_mark: mark.text().and_then(|name| mark.keep(name.parse())),
        }
    }

    pub fn faults(&self) -> RefMut<'_, Faults> {
        self.faults.borrow_mut()
    }

    pub fn into_faults(self) -> Faults {
        self.faults.into_inner()
    }

    /// A fault at a dotted key, on the line of the nearest key above it that the file has.
    pub fn fault(&self, key: &str, message: impl Into<String>) -> Fault {
        let mut fault = Fault::new(message).in_file(&self.path).in_column(key);
        let is_within = |inner: &str, outer: &str| {
            inner.strip_prefix(outer).is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
        };
        let mut outward = std::iter::successors(Some(key), |key| Some(key.rsplit_once('.')?.0));
        // A table that only an override has made has no line.
        let is_made = |table: &str| {
            !self.lines.contains_key(table)
                && self.overridden.iter().any(|set| is_within(set, table))
        };
        if self.overridden.iter().any(|set| is_within(key, set)) || outward.clone().any(is_made) {
            fault.message.push_str(" (given with --set)");
        } else {
            fault.row = outward.find_map(|key| self.lines.get(key).copied());
        }
        fault
    }
}

fn joined(outer: &str, inner: impl std::fmt::Display) -> String {
    if outer.is_empty() { inner.to_string() } else { format!("{outer}.{inner}") }
}

fn find_lines(
    value: &DeValue,
    key: &str,
    line_of: &dyn Fn(usize) -> usize,
    lines: &mut HashMap<String, usize>,
) {
    let mut visit = |key: String, offset: usize, value: &DeValue| {
        find_lines(value, &key, line_of, lines);
        lines.insert(key, line_of(offset));
    };
    match value {
        DeValue::Table(table) => table.iter().for_each(|(name, value)| {
            visit(joined(key, name.get_ref()), name.span().start, value.get_ref());
        }),
        DeValue::Array(items) => items.iter().enumerate().for_each(|(index, item)| {
            visit(joined(key, index + 1), item.span().start, item.get_ref());
        }),
        _ => {}
    }
}

/// Applies `KEY=VALUE`, and gives the key. A value that is not TOML is text; `none` removes the key.
/// `KEY*=FACTOR` scales a number, or all of a table by year.
fn apply(setting: &str, root: &mut Table) -> Result<String, Fault> {
    let fault = |message: &str| Fault::new(format!("--set {}: {message}", quoted(setting)));
    let (key, text) = setting.split_once('=').ok_or_else(|| fault("write KEY=VALUE"))?;
    let text = text.trim();
    if text.is_empty() {
        return Err(fault("the value is empty; write none to remove a key"));
    }
    let (key, scales) = key.trim_end().strip_suffix('*').map_or((key, false), |key| (key, true));
    let nested: Table = format!("{key} = 0").parse().map_err(|_| fault("the key is malformed"))?;
    let levels =
        std::iter::successors(nested.iter().next(), |(_, inner)| inner.as_table()?.iter().next());
    let names: Vec<&str> = levels.map(|(name, _)| name.as_str()).collect();
    let (last, outer) = names.split_last().ok_or_else(|| fault("the key is empty"))?;

    let mut whole = Value::Table(std::mem::take(root));
    let parent = outer.iter().try_fold(&mut whole, |value, name| match value {
        Value::Table(table) => Some(table.entry(*name).or_insert_with(|| Table::new().into())),
        Value::Array(items) => items.get_mut(name.parse::<usize>().ok()?.checked_sub(1)?),
        _ => None,
    });
    let outcome = match parent.and_then(Value::as_table_mut) {
        None => Err(fault("the key leads into no table; items of a list count from 1")),
        Some(table) if scales => match (table.get_mut(*last), text.parse::<f64>()) {
            (Some(value), Ok(factor)) if factor.is_finite() => scale(value, factor)
                .ok_or_else(|| fault("only a number or a table by year can be scaled")),
            (Some(_), _) => Err(fault("a factor is a finite number")),
            (None, _) => Err(fault("the file has no such key to scale; give it its value")),
        },
        Some(table) if text == "none" => {
            table.remove(*last).map(drop).ok_or_else(|| fault("there is no such key to remove"))
        }
        Some(table) => {
            table.insert((*last).to_owned(), text.parse().unwrap_or_else(|_| text.into()));
            Ok(())
        }
    };
    if let Value::Table(table) = whole {
        *root = table;
    }
    outcome.map(|()| names.join("."))
}

fn scale(value: &mut Value, factor: f64) -> Option<()> {
    if let Value::Table(table) = value {
        let mut years = table.iter_mut();
        return years.try_for_each(|(year, value)| {
            calendar_year(year).ok().and_then(|_| scale(value, factor))
        });
    }
    *value = Value::Float(entry::as_number(value)? * factor);
    Some(())
}
