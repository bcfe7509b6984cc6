//! Finds a network's tables: files in a folder, or sheets of a workbook.

use std::path::{Path, PathBuf};

use super::columns::{BUSES, LAYOUTS, Layout};
use super::sheet::{OtherColumns, Sheet};
use crate::error::Fault;
use crate::input::Source;
use crate::input::faults::Faults;
use crate::input::file::{File, extension, stem};
use crate::input::place::Place;
use crate::input::table::{Dialect, Table, key, workbook};

/// One sheet for each layout, empty where the network has no such table.
#[derive(Debug)]
pub struct Sheets {
    pub sheets: Vec<Sheet>,
    pub sources: Vec<Source>,
}

impl Sheets {
    pub fn read(
        place: &Place,
        network: Option<&Path>,
        dialect: Dialect,
        faults: &mut Faults,
    ) -> Self {
        let Some(network) = network else {
            let unread = |layout| Sheet { is_whole: false, ..Sheet::empty(layout, PathBuf::new()) };
            return Self { sheets: LAYOUTS.map(unread).into(), sources: Vec::new() };
        };
        let mut reader = Reader {
            place,
            dialect,
            faults,
            sheets: Vec::new(),
            sources: Vec::new(),
            strays: Vec::new(),
        };
        let outcome =
            if place.is_file(network) { reader.workbook(network) } else { reader.folder(network) };
        reader.report_strays();
        let Reader { mut sheets, sources, .. } = reader;
        let is_readable = faults.keep(outcome).is_some();
        for layout in LAYOUTS {
            if sheets.iter().any(|sheet| sheet.layout.name == layout.name) {
                continue;
            }
            let mut sheet = Sheet::empty(layout, network.join(format!("{}.csv", layout.name)));
            sheet.is_whole = is_readable && layout.name != BUSES.name;
            if is_readable && layout.name == BUSES.name {
                faults.add(Fault::new("is missing; every network has one").in_file(&sheet.path));
            }
            sheets.push(sheet);
        }
        Self { sheets, sources }
    }

    pub fn of(&self, layout: &Layout) -> &Sheet {
        let sheet = self.sheets.iter().find(|sheet| sheet.layout.name == layout.name);
        sheet.expect("there is a sheet for each layout")
    }
}

struct Reader<'a> {
    place: &'a Place,
    dialect: Dialect,
    faults: &'a mut Faults,
    sheets: Vec<Sheet>,
    /// Files and sheets that are no table, by the key of their name.
    strays: Vec<(String, PathBuf)>,
    sources: Vec<Source>,
}

impl Reader<'_> {
    fn folder(&mut self, folder: &Path) -> Result<(), Fault> {
        let is_workbook = |path: &Path| workbook::EXTENSIONS.contains(&extension(path).as_str());
        let mut paths = self.place.files_in(folder)?;
        paths.retain(|path| match extension(path).as_str() {
            "csv" | "tsv" => true,
            "txt" | "parquet" => layout_named(&stem(path)).is_some(),
            _ => is_workbook(path),
        });
        if let [only] = &paths[..]
            && is_workbook(only)
            && layout_named(&stem(only)).is_none()
        {
            return self.workbook(only);
        }
        for path in paths {
            let Some(layout) = self.layout_for(&stem(&path), &path) else { continue };
            let table = self.read(&path).and_then(|file| {
                Table::read(&file, self.dialect, &|name| has_column(layout, name), self.faults)
            });
            self.add(layout, path, table);
        }
        Ok(())
    }

    fn workbook(&mut self, path: &Path) -> Result<(), Fault> {
        let file = self.read(path)?;
        if !workbook::is_workbook(&file) {
            return Err(file.fault("a network is a folder of tables, or a workbook of them"));
        }
        for (name, grid) in workbook::sheets(&file)? {
            let place = PathBuf::from(format!("{}[{name}]", path.display()));
            let Some(layout) = self.layout_for(&name, &place) else { continue };
            let table = Table::new(&place, grid, &|name| has_column(layout, name));
            self.add(layout, place, table);
        }
        Ok(())
    }

    fn read(&mut self, path: &Path) -> Result<File, Fault> {
        self.place.read(path).inspect(|file| self.sources.push(file.source()))
    }

    /// A misspelt table would vanish from the model unnoticed, so it is a fault.
    fn report_strays(&mut self) {
        let is_read = |name: &str| self.sheets.iter().any(|sheet| sheet.layout.name == name);
        let absent: Vec<&str> =
            LAYOUTS.iter().map(|it| it.name).filter(|it| !is_read(it)).collect();
        for (name, place) in &self.strays {
            let is_typo = |known: &&&str| {
                strsim::damerau_levenshtein(name, known) <= 2 || name.starts_with(**known)
            };
            let fault = |message: String| Fault::new(message).in_file(place);
            let distance = |known: &&&str| strsim::damerau_levenshtein(name, known);
            match absent.iter().filter(is_typo).min_by_key(distance) {
                Some(known) => {
                    self.faults.add(fault(format!("unknown table; did you mean \"{known}\"?")))
                }
                None => self.faults.warn(fault("is no network table, and is not read".to_owned())),
            }
        }
    }

    fn layout_for(&mut self, name: &str, place: &Path) -> Option<&'static Layout> {
        let fault = |message: String| Fault::new(message).in_file(place);
        let Some(layout) = layout_named(name) else {
            self.strays.push((key(name), place.to_owned()));
            return None;
        };
        if let Some(twin) = self.sheets.iter().find(|sheet| sheet.layout.name == layout.name) {
            self.faults
                .add(fault(format!("is the same table as {}; keep one", twin.path.display())));
            return None;
        }
        Some(layout)
    }

    fn add(&mut self, layout: &'static Layout, path: PathBuf, table: Result<Table, Fault>) {
        let sheet = table.and_then(|table| {
            Sheet::parse(layout, &table, self.dialect, OtherColumns::Refused, self.faults)
        });
        let unread = || Sheet { is_whole: false, ..Sheet::empty(layout, path) };
        self.sheets.push(self.faults.keep(sheet).unwrap_or_else(unread));
    }
}

fn layout_named(name: &str) -> Option<&'static Layout> {
    LAYOUTS.into_iter().find(|layout| layout.name == key(name))
}

fn has_column(layout: &Layout, name: &str) -> bool {
    layout.columns().any(|column| column.name == name)
}
