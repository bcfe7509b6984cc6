//! One value of a document, read as its key's definition says.
//!
//! Asking for a key that is not defined, or for a kind that it does not have, is a slip in the
//! code and panics whatever the file holds.

use std::path::PathBuf;

use toml::Value;

use super::keys::{Absent, Key, Kind, whole_numbers};
use super::{Document, joined};
use crate::input::faults::{hint, quoted};
use crate::input::network::columns::Layout;
use crate::input::network::parse_word;
use crate::input::table::number::{self, DecimalMark};
use crate::system::{Bounds, Yearly};

/// A value that may be absent, with the key that leads to it.
#[derive(Clone)]
pub struct Entry<'a> {
    pub(super) document: &'a Document,
    pub(super) key: String,
    pub(super) kind: &'static Kind,
    pub(super) definition: Option<&'static Key>,
    pub value: Option<&'a Value>,
}

/// Faults.
impl Entry<'_> {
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

    /// For a key that is only needed in some cases.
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

    /// Reports those of a table's `keys` that are given, though they are only for `others`.
    pub fn refuse(&self, keys: &[Key], others: &str) {
        for entry in keys.iter().map(|key| self.get(key.name)).filter(Entry::is_given) {
            entry.fail(format!("is only for {others}; remove it"));
        }
    }

    /// Reports unknown and missing keys, here and below. Values are checked when they are read.
    pub fn check(&self) {
        let Some(value) = self.value else { return };
        let kinds = self.kind.alternatives();
        let is_table = |kind: &Kind| matches!(kind, Kind::Table(_));
        if kinds.iter().all(is_table) || value.is_table() && kinds.iter().any(is_table) {
            self.check_table();
        } else if value.is_table() && kinds.iter().any(|kind| matches!(kind, Kind::Named(_))) {
            self.entries().iter().for_each(|(_, entry)| entry.check());
        } else if kinds.iter().any(|kind| matches!(kind, Kind::List(_))) {
            self.items().iter().for_each(Self::check);
        }
    }

    fn check_table(&self) -> Option<()> {
        let table = self.expect("a table", Value::as_table)?;
        let Some(kind) = self.table() else {
            let tags: Vec<&str> = self.kind.alternatives().iter().filter_map(Kind::tag).collect();
            let tag = self.get("kind").required();
            return tag.keep(parse_word(&tag.text()?, &tags)).map(drop);
        };
        for name in table.keys().filter(|name| !kind.keys().any(|key| key.is_called(name))) {
            let hint = hint(name, kind.keys().map(|key| key.name));
            self.inner(name, &Kind::Any, None).fail(format!("unknown key; {hint}"));
        }
        for key in kind.keys() {
            let entry = self.get(key.name);
            if let Some(former) = key.former.filter(|_| table.contains_key(key.name)) {
                self.inner(former, &key.kind, table.get(former)).exclude(&entry);
            }
            if matches!(key.absent, Absent::Required) { entry.required() } else { entry }.check();
        }
        Some(())
    }
}

/// Tables and lists.
impl<'a> Entry<'a> {
    pub fn is_given(&self) -> bool {
        self.value.is_some()
    }

    pub fn get(&self, name: &str) -> Self {
        let find = |name: &str| self.value?.as_table()?.get(name);
        let tables = self.table().into_iter().chain(self.kind.alternatives());
        let Some(key) = tables.flat_map(Kind::keys).find(|key| key.name == name) else {
            return self.inner(name, self.named_kind(), find(name));
        };
        let former = key.former.filter(|former| find(name).is_none() && find(former).is_some());
        let name = former.unwrap_or(name);
        Self { definition: Some(key), ..self.inner(name, &key.kind, find(name)) }
    }

    /// Which of several kinds of table it is, unless that is at fault.
    pub fn tag(&self) -> Option<&'static str> {
        self.table()?.tag()
    }

    /// The entries of a table whose keys the user chooses.
    pub fn entries(&self) -> Vec<(&'a str, Self)> {
        let kind = self.named_kind();
        let table = self.expect("a table", Value::as_table).into_iter().flatten();
        table.map(|(name, value)| (name.as_str(), self.inner(name, kind, Some(value)))).collect()
    }

    /// The items of a list. A lone value counts as a list of one.
    pub fn items(&self) -> Vec<Self> {
        let kind = self.defined(|kind| if let Kind::List(it) = kind { Some(*it) } else { None });
        match self.value {
            Some(Value::Array(items)) => {
                let item = |(item, at): (_, usize)| self.inner(at, kind, Some(item));
                items.iter().zip(1..).map(item).collect()
            }
            Some(_) => vec![Self { kind, definition: None, ..self.clone() }],
            None => Vec::new(),
        }
    }

    /// A table of multipliers by name, or a list of names that count once.
    pub fn multipliers(&self) -> Vec<(String, f64, Self)> {
        if let Some(Value::Table(_)) = self.value {
            let read =
                |(name, entry): (&str, Self)| Some((name.to_owned(), entry.given_number()?, entry));
            self.entries().into_iter().filter_map(read).collect()
        } else {
            self.items().into_iter().filter_map(|item| Some((item.text()?, 1.0, item))).collect()
        }
    }

    /// Reads the key's default as if the file had it.
    pub fn read_default<T>(&self, read: impl FnOnce(&Entry) -> T) -> T {
        let default = self.definition.and_then(Key::default);
        read(&Entry { value: default.as_ref(), ..self.clone() })
    }

    /// The definition of this table.
    fn table(&self) -> Option<&'static Kind> {
        let typed = self.value.and_then(|value| value.as_table()?.get("kind")?.as_str());
        let fits = |tag| typed.is_some_and(|typed| parse_word(typed, &[tag]).is_ok());
        let mut kinds = self.kind.alternatives().iter();
        kinds.find(|kind| matches!(kind, Kind::Table(_)) && kind.tag().is_none_or(fits))
    }

    fn named_kind(&self) -> &'static Kind {
        self.defined(|kind| if let Kind::Named(it) = kind { Some(*it) } else { None })
    }

    fn defined<T>(&self, pick: impl Fn(&'static Kind) -> Option<T>) -> T {
        let found = self.kind.alternatives().iter().find_map(pick);
        found.unwrap_or_else(|| panic!("`{}` is not defined as it is read", self.key))
    }

    fn inner(
        &self,
        name: impl std::fmt::Display,
        kind: &'static Kind,
        value: Option<&'a Value>,
    ) -> Self {
        let key = joined(&self.key, name);
        Self { document: self.document, key, kind, definition: None, value }
    }
}

/// Plain values. One that is absent or at fault reads as the key's default, if it has one.
impl<'a> Entry<'a> {
    pub fn text(&self) -> Option<String> {
        self.or_default("text", |value| match value {
            Value::String(text) => Some(text.clone()),
            Value::Integer(number) => Some(number.to_string()),
            Value::Datetime(moment) => Some(moment.to_string()),
            _ => None,
        })
    }

    pub fn path(&self) -> Option<PathBuf> {
        let folder = self.document.path.parent()?;
        Some(folder.join(self.text()?.trim().replace('\\', std::path::MAIN_SEPARATOR_STR)))
    }

    /// The columns of the table that it names.
    pub fn layout(&self) -> &'static Layout {
        self.defined(|kind| if let Kind::Rows(it) = kind { Some(*it) } else { None })
    }

    pub fn word(&self) -> Option<&'static str> {
        let words = self.defined(|kind| if let Kind::Word(it) = kind { Some(*it) } else { None });
        self.keep(parse_word(&self.text()?, words))
    }

    pub fn flag(&self) -> bool {
        self.or_default("true or false", Value::as_bool).unwrap_or(false)
    }

    /// Without the default.
    pub fn given_number(&self) -> Option<f64> {
        let bounds =
            self.defined(|kind| if let Kind::Number(it) = kind { Some(*it) } else { None });
        let wanted = bounds.wanted(self.value.and_then(as_number).unwrap_or(f64::NAN));
        self.expect(&wanted, |value| as_number(value).filter(|&it| bounds.contains(it)))
    }

    /// A number, or the line through a table by year. Without the default.
    pub fn given_path(&self) -> Option<Yearly> {
        self.path_of(Self::given_number)
    }

    /// The same, with each number read by `number`.
    pub fn path_of(&self, number: impl Fn(&Self) -> Option<f64>) -> Option<Yearly> {
        let Some(Value::Table(table)) = self.value else { return number(self).map(Yearly::from) };
        if table.is_empty() {
            self.fail(
                "names no year; write a number, or a table such as { 2025 = 80, 2045 = 250 }",
            );
        }
        let read =
            |(year, entry): &(&str, Self)| entry.keep(calendar_year(year)).zip(number(entry));
        let mut points: Vec<_> = self.entries().iter().filter_map(read).collect();
        points.sort_by_key(|point| point.0);
        Some(Yearly::through(points))
    }

    /// A key without a default gives 1 after a fault.
    pub fn number(&self) -> f64 {
        self.given_number().or_else(|| self.read_default(|it| it.given_number())).unwrap_or(1.0)
    }

    pub fn whole(&self) -> Option<usize> {
        let (least, most) =
            self.defined(|kind| if let Kind::Whole(a, b) = *kind { Some((a, b)) } else { None });
        self.or_default(&whole_numbers(least, most), |value| {
            let typed = || as_number(value).filter(|&it| Bounds::Count.contains(it));
            let number = value.as_integer().or_else(|| Some(typed()? as i64))?;
            usize::try_from(number).ok().filter(|_| (least..=most).contains(&number))
        })
    }

    pub fn year(&self) -> Option<i32> {
        let year = self.given_number()?;
        self.keep(year.is_finite().then_some(year as i32).ok_or("must be a calendar year".into()))
    }

    fn or_default<T>(&self, wanted: &str, read: impl Fn(&Value) -> Option<T>) -> Option<T> {
        self.expect(wanted, &read).or_else(|| read(&self.definition?.default()?))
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
}

/// A key of a table by year. It has one spelling, so that no two keys name the same year.
pub fn calendar_year(key: &str) -> Result<i32, String> {
    let is_year = |year: &i32| year.to_string() == key && Bounds::Year.contains(f64::from(*year));
    key.parse().ok().filter(is_year).ok_or_else(|| format!("{} is no calendar year", quoted(key)))
}

pub(super) fn as_number(value: &Value) -> Option<f64> {
    match value {
        Value::Integer(number) => Some(*number as f64),
        Value::Float(number) => Some(*number),
        Value::String(text) if !text.contains(',') => {
            number::parse(text.trim(), DecimalMark::Point)
        }
        _ => None,
    }
}
