//! The file of a study, and the files that it names.

mod rows;

use std::cell::{RefCell, RefMut};
use std::path::{Path, PathBuf};

pub use rows::{Row, check_unique};

use super::document::{DIALECT, Document, Entry, Key, Kind, NOTE, TITLE, VERSION, keys};
use super::faults::Faults;
use super::file::{File, stem};
use super::network::{OtherColumns, Sheet};
use super::table::{Dialect, Table};
use super::{Loaded, Source};
use crate::error::Error;

/// Every study file has these.
pub const COMMON: &[Key] = &[VERSION[0], TITLE[0], NOTE[0], DIALECT[0], DIALECT[1]];

keys! { pub OF_SCENARIO:
    "scenario", Path, Required, "Any input of `run`. `--set` passes on to it every key that is not the study's";
}

/// Defines a table for [`Kind::Rows`]: each column's name, unit, `Kind`, `Empty` and meaning. A
/// former name follows the name after `|`. The variants of those two and of `Bounds` need no import.
macro_rules! columns {
    ($visibility:vis $layout:ident: $($name:literal $(| $former:literal)?, $unit:literal, $kind:expr, $empty:expr, $meaning:literal;)*) => {
        $visibility const $layout: $crate::input::network::columns::Layout = {
            use $crate::input::network::columns::{Column, Empty::*, Group, Kind::*, Layout};
            #[allow(unused_imports)]
            use $crate::system::Bounds::*;
            const COLUMNS: &[Column] = &[$(Column {
                name: $name,
                former: $crate::input::document::former!($($former)?),
                unit: $unit,
                kind: $kind,
                empty: $empty,
                meaning: $meaning,
            }),*];
            Layout { name: "", groups: &[&Group { title: "", columns: COLUMNS }] }
        };
    };
}
pub(crate) use columns;

/// What a study was made from.
#[derive(Clone, Debug, Default)]
pub struct Origin {
    pub name: String,
    /// On its data: the study's own, and its scenario's.
    pub notes: Vec<String>,
    /// The path that was given.
    pub input: PathBuf,
    pub overrides: Vec<String>,
    /// Every file that was read.
    pub sources: Vec<Source>,
    pub warnings: Vec<String>,
}

/// Faults are gathered while it is read, and [`finish`](Self::finish) reports them all.
pub struct StudyFile {
    document: Document,
    pub dialect: Dialect,
    origin: RefCell<Origin>,
}

impl StudyFile {
    /// `kind` is a table of [`COMMON`] and the study's own keys.
    pub fn open(path: &Path, overrides: &[String], kind: &'static Kind) -> Result<Self, Error> {
        Self::open_with_defaults(path, overrides, kind, |_| toml::Table::new())
    }

    /// For a file that chooses a set of defaults; see [`Document::fill_in`].
    pub fn open_with_defaults(
        path: &Path,
        overrides: &[String],
        kind: &'static Kind,
        defaults: impl FnOnce(&Document) -> toml::Table,
    ) -> Result<Self, Error> {
        let file = Document::file(path)?;
        let mut document = Document::read(&file, overrides, kind)?;
        document.fill_in(defaults(&document));
        if document.has("network") && !kind.keys().any(|key| key.name == "network") {
            let message = "is a scenario, but this command takes a study file; its --help names an \
                           example of one";
            return Err(file.fault(message).into());
        }
        document.check();
        let origin = Origin {
            name: document.get("name").text().unwrap_or_else(|| stem(path)),
            notes: document.get("note").text().into_iter().collect(),
            input: path.to_owned(),
            overrides: overrides.to_vec(),
            sources: vec![file.source()],
            warnings: Vec::new(),
        };
        let dialect = document.dialect();
        Ok(Self { document, dialect, origin: origin.into() })
    }

    /// For a study of the input that [`OF_SCENARIO`] names, which is `None` after a fault.
    /// Overrides of keys that are not the study's own go to that input.
    pub fn open_with_scenario(
        path: &Path,
        overrides: &[String],
        kind: &'static Kind,
    ) -> Result<(Self, Option<Loaded>), Error> {
        let (own, others): (Vec<_>, Vec<_>) =
            overrides.iter().cloned().partition(|text| kind.owns(text));
        let file = Self::open(path, &own, kind)?;
        file.origin.borrow_mut().overrides = overrides.to_vec();
        let path = file.get("scenario").path();
        let loaded = match path.map(|path| super::load(&path, &others)).transpose() {
            Err(Error::Input(faults)) => {
                faults.into_iter().for_each(|fault| file.faults().add(fault));
                None
            }
            loaded => loaded?,
        };
        if let Some(loaded) = &loaded {
            file.record(loaded.sources.iter().cloned());
            file.origin.borrow_mut().notes.push(loaded.system.note.clone());
            loaded.warnings.iter().for_each(|warning| file.faults().warn(warning));
        }
        Ok((file, loaded))
    }

    pub fn get(&self, key: &str) -> Entry<'_> {
        self.document.get(key)
    }

    /// Let go of it before the next key or cell is read.
    pub fn faults(&self) -> RefMut<'_, Faults> {
        self.document.faults()
    }

    /// Reads a file and records its hash, or reports why it cannot.
    fn read(&self, path: &Path) -> Option<File> {
        let file = self.faults().keep(File::read(path))?;
        self.record([file.source()]);
        Some(file)
    }

    /// Records files that were read in another way, such as a scenario's.
    pub fn record(&self, sources: impl IntoIterator<Item = Source>) {
        self.origin.borrow_mut().sources.extend(sources);
    }

    /// The rows of the table that `entry` names. There are none if it is not given, or after a
    /// fault in the whole table; a table without rows is such a fault. Other columns are passed over.
    pub fn table(&self, entry: &Entry) -> Vec<Row<'_>> {
        let (layout, others) = (entry.layout(), OtherColumns::Ignored);
        let Some(file) = entry.path().and_then(|path| self.read(&path)) else { return Vec::new() };
        let is_known = |name: &str| layout.columns().flat_map(|it| it.names()).any(|it| it == name);
        let faults = &mut *self.faults();
        let sheet = Table::read(&file, self.dialect, &is_known, faults)
            .and_then(|table| Sheet::parse(layout, &table, self.dialect, others, faults));
        let Some(mut sheet) = faults.keep(sheet) else { return Vec::new() };
        rows::drop_total(&mut sheet, faults);
        if sheet.rows.is_empty() {
            faults.add(file.fault("has no rows under its header; add some"));
        }
        Row::all(sheet, &self.document)
    }

    /// Fails with every fault that was found.
    pub fn finish(self) -> Result<Origin, Error> {
        let warnings = self.document.into_faults().finish()?;
        Ok(Origin { warnings, ..self.origin.into_inner() })
    }
}
