//! A TOML file with overrides, read key by key so that every fault is found and placed.

use std::cell::{RefCell, RefMut};
use std::collections::HashMap;
use std::path::PathBuf;

use toml::de::{DeTable, DeValue};
use toml::{Table, Value};

use crate::error::Fault;
use crate::input::faults::{Faults, hint, quoted};
use crate::input::file::File;
use crate::input::network::parse_word;
use crate::input::table::number::{self, DecimalMark};
use crate::input::table::text;
use crate::system::Bounds;

pub struct Document {
    pub path: PathBuf,
    root: Table,
    /// By dotted key.
    lines: HashMap<String, usize>,
    overridden: Vec<String>,
    faults: RefCell<Faults>,
}

/// A value that may be absent, with the key that leads to it.
#[derive(Clone)]
pub struct Entry<'a> {
    document: &'a Document,
    key: String,
    pub value: Option<&'a Value>,
}

impl Document {
    pub fn read(file: &File, overrides: &[String]) -> Result<Self, Fault> {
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
        Ok(Self { path: file.path.clone(), root, lines, overridden, faults: faults.into() })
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
        cover(&mut defaults, std::mem::take(&mut self.root));
        self.root = defaults;
    }

    /// The top-level table, which must have only the `known` keys.
    pub fn check_keys(&self, known: &[&str]) {
        let top = Entry { document: self, key: String::new(), value: None };
        top.check_keys(&self.root, known);
    }

    pub fn get(&self, key: &str) -> Entry<'_> {
        Entry { document: self, key: key.to_owned(), value: self.root.get(key) }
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
        if self.overridden.iter().any(|set| is_within(key, set)) {
            fault.message.push_str(" (given with --set)");
            return fault;
        }
        let mut outward = std::iter::successors(Some(key), |key| Some(key.rsplit_once('.')?.0));
        fault.row = outward.find_map(|key| self.lines.get(key).copied());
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
fn apply(setting: &str, root: &mut Table) -> Result<String, Fault> {
    let fault = |message: &str| Fault::new(format!("--set {}: {message}", quoted(setting)));
    let (key, text) = setting.split_once('=').ok_or_else(|| fault("write KEY=VALUE"))?;
    let text = text.trim();
    if text.is_empty() {
        return Err(fault("the value is empty; write none to remove a key"));
    }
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

impl<'a> Entry<'a> {
    pub fn is_given(&self) -> bool {
        self.value.is_some()
    }

    pub fn fail(&self, message: impl Into<String>) {
        self.document.faults().add(self.document.fault(&self.key, message));
    }

    pub fn warn(&self, message: impl Into<String>) {
        self.document.faults().warn(self.document.fault(&self.key, message));
    }

    /// The value of a result, or nothing once its message is reported here.
    pub fn keep<T>(&self, result: Result<T, String>) -> Option<T> {
        result.map_err(|message| self.fail(message)).ok()
    }

    pub fn required(self) -> Self {
        if !self.is_given() {
            self.fail("is missing; add it");
        }
        self
    }

    /// Reports it if both are given.
    pub fn exclude(&self, other: &Self) {
        if self.is_given() && other.is_given() {
            self.fail(format!("cannot go with {}; remove one of them", other.key));
        }
    }

    /// Itself, after checking that it is a table with only the `known` keys.
    pub fn table(self, known: &[&str]) -> Self {
        if let Some(table) = self.expect("a table", Value::as_table) {
            self.check_keys(table, known);
        }
        self
    }

    pub fn get(&self, name: &str) -> Self {
        self.inner(name, self.value.and_then(|value| value.as_table()?.get(name)))
    }

    /// The entries of a table whose keys the user chooses.
    pub fn entries(&self) -> Vec<(&'a str, Self)> {
        let table = self.expect("a table", Value::as_table).into_iter().flatten();
        table.map(|(name, value)| (name.as_str(), self.inner(name, Some(value)))).collect()
    }

    /// The items of a list. A lone value counts as a list of one.
    pub fn items(&self) -> Vec<Self> {
        match self.value {
            Some(Value::Array(items)) => items
                .iter()
                .zip(1..)
                .map(|(item, at): (_, usize)| self.inner(at, Some(item)))
                .collect(),
            Some(_) => vec![self.clone()],
            None => Vec::new(),
        }
    }

    /// A table of multipliers by name, or a list of names that count once.
    pub fn multipliers(&self) -> Vec<(String, f64, Self)> {
        if let Some(Value::Table(_)) = self.value {
            let read = |(name, entry): (&str, Self)| {
                Some((name.to_owned(), entry.number(Bounds::Finite)?, entry))
            };
            self.entries().into_iter().filter_map(read).collect()
        } else {
            self.items().into_iter().filter_map(|item| Some((item.text()?, 1.0, item))).collect()
        }
    }

    pub fn text(&self) -> Option<String> {
        self.expect("text", |value| match value {
            Value::String(text) => Some(text.clone()),
            Value::Integer(number) => Some(number.to_string()),
            Value::Datetime(moment) => Some(moment.to_string()),
            _ => None,
        })
    }

    /// A path, relative to the file.
    pub fn path(&self) -> Option<PathBuf> {
        let folder = self.document.path.parent()?;
        Some(folder.join(self.text()?.trim().replace('\\', std::path::MAIN_SEPARATOR_STR)))
    }

    pub fn word(&self, words: &[&'static str]) -> Option<&'static str> {
        self.keep(parse_word(&self.text()?, words))
    }

    pub fn flag(&self) -> Option<bool> {
        self.expect("true or false", Value::as_bool)
    }

    pub fn number(&self, bounds: Bounds) -> Option<f64> {
        self.expect(&bounds.to_string(), |value| {
            let number = match value {
                Value::Integer(number) => *number as f64,
                Value::Float(number) => *number,
                Value::String(text) if !text.contains(',') => {
                    number::parse(text.trim(), DecimalMark::Point)?
                }
                _ => return None,
            };
            bounds.contains(number).then_some(number)
        })
    }

    pub fn year(&self) -> Option<i32> {
        let year = self.number(Bounds::Year)?;
        self.keep(year.is_finite().then_some(year as i32).ok_or("must be a calendar year".into()))
    }

    fn expect<T>(&self, wanted: &str, read: impl FnOnce(&'a Value) -> Option<T>) -> Option<T> {
        let value = self.value?;
        let shown = || match value {
            Value::String(text) => quoted(text),
            Value::Array(_) => "a list".to_owned(),
            Value::Table(_) => "a table".to_owned(),
            _ => value.to_string(),
        };
        self.keep(read(value).ok_or_else(|| format!("is {}; it must be {wanted}", shown())))
    }

    fn inner(&self, name: impl std::fmt::Display, value: Option<&'a Value>) -> Self {
        Self { document: self.document, key: joined(&self.key, name), value }
    }

    fn check_keys(&self, table: &Table, known: &[&str]) {
        for name in table.keys().filter(|name| !known.contains(&name.as_str())) {
            self.inner(name, None)
                .fail(format!("unknown key; {}", hint(name, known.iter().copied())));
        }
    }
}
