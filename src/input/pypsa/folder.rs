//! The tables of a network saved as a CSV folder, or as a workbook with a sheet for each such file:
//! `LIST`, `LIST-ATTRIBUTE` for series, and `LIST-ATTRIBUTE-pw` for piecewise curves.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use rayon::prelude::*;

use super::headers::{self, letters};
use super::network::{IDLE_LISTS, LISTS, Network, is_varying};
use super::sheet::{self, Page};
use crate::error::Fault;
use crate::input::Source;
use crate::input::faults::Faults;
use crate::input::file::{File, extension, files_in, stem};
use crate::input::table::{Grid, workbook};

/// Attributes that PyPSA shortens to fit the name of a sheet.
const SHORTENED: [(&str, &str); 2] =
    [("soc_set", "state_of_charge_set"), ("eff_dispatch", "efficiency_dispatch")];

/// A file, or a sheet with its cells.
struct Item {
    name: String,
    path: PathBuf,
    cells: Option<Grid>,
}

pub fn read(folder: &Path, faults: &mut Faults) -> Network {
    let paths = faults.keep(files_in(folder)).unwrap_or_default().into_iter();
    let (files, others): (Vec<_>, Vec<_>) = paths.partition(|path| extension(path) == "csv");
    let item = |path: PathBuf| Item { name: stem(&path), path, cells: None };
    let mut network = read_items(files.into_iter().map(item).collect(), faults);
    // A table in another format, unless it is the source of a CSV file or the whole network again.
    for path in others {
        let name = stem(&path);
        let is_read = name == "network" || network.sources.iter().any(|it| stem(&it.path) == name);
        if subject(&name).is_some() && !is_read {
            network.unknown.push(format!("{name}.{}", extension(&path)));
        }
    }
    network
}

pub fn read_workbook(file: &File, faults: &mut Faults) -> Network {
    let item = |(name, cells): (String, Grid)| {
        let path = format!("{}, sheet {name}", file.path.display()).into();
        Item { name, path, cells: Some(cells) }
    };
    let sheets = faults.keep(workbook::sheets(file)).into_iter().flatten();
    Network { sources: vec![file.source()], ..read_items(sheets.map(item).collect(), faults) }
}

fn read_items(items: Vec<Item>, faults: &mut Faults) -> Network {
    let mut network = Network::default();
    let (mut tables, mut series, mut curves) = (Vec::new(), Vec::new(), Vec::new());
    let mut seen = HashSet::new();
    for item in items {
        let Some((list, attribute)) = subject(&item.name) else {
            let is_idle = IDLE_LISTS.iter().any(|list| item.name.starts_with(list));
            network.unknown.extend((!is_idle).then_some(item.name));
            continue;
        };
        if !seen.insert((list, attribute.clone())) {
            let message = "has another file's name in another spelling; remove one";
            faults.add(Fault::new(message).in_file(&item.path));
        }
        match attribute {
            Some(attribute) if attribute.ends_with("-pw") => {
                curves.push((item, (list, attribute.trim_end_matches("-pw").to_owned())));
            }
            Some(attribute) if is_varying(&attribute) => series.push((item, (list, attribute))),
            Some(attribute) => _ = network.unopened.insert((list, attribute)),
            None => tables.push((item, list)),
        }
    }
    let table = |page, list: &&str, faults: &mut Faults| sheet::table(page, list, faults);
    network.tables.extend(read_each(tables, true, table, &mut network.sources, faults));
    // Series are recognised by the names in the tables.
    if !faults.is_empty() {
        return network;
    }
    let frame = |page, (list, _): &(&str, String), faults: &mut Faults| {
        let names = network.tables.get(*list).and_then(|table| table.columns.values().next());
        let names = names.into_iter().flatten().filter(|name| !name.is_empty());
        sheet::series(page, &names.map(String::as_str).collect(), faults)
    };
    for ((list, name), frame) in read_each(series, false, frame, &mut network.sources, faults) {
        network.series.entry(list).or_default().insert(name, frame);
    }
    let curve = |page, (_, attribute): &(&str, String), faults: &mut Faults| {
        sheet::curves(page, attribute, faults)
    };
    network.curves.extend(read_each(curves, false, curve, &mut network.sources, faults));
    network.sources.sort_by(|one, other| one.path.cmp(&other.path));
    network
}

/// The list that a file's stem names, and the attribute if it holds series.
fn subject(stem: &str) -> Option<(&'static str, Option<String>)> {
    let list = |name| LISTS.into_iter().chain(["network"]).find(|it| letters(it) == letters(name));
    if let Some(list) = list(stem) {
        return Some((list, None));
    }
    stem.match_indices('-').find_map(|(at, _)| {
        let name = &stem[at + 1..];
        let name = SHORTENED.iter().find(|(short, _)| *short == name).map_or(name, |it| it.1);
        let attribute = headers::attribute(name).unwrap_or_else(|| name.to_lowercase());
        Some((list(&stem[..at])?, Some(attribute)))
    })
}

/// Parses items side by side, and gives each readable one's contents with its label.
fn read_each<Label: Send + Sync, Contents: Send>(
    items: Vec<(Item, Label)>,
    are_tables: bool,
    parse: impl Fn(Page, &Label, &mut Faults) -> Result<Contents, Fault> + Sync,
    sources: &mut Vec<Source>,
    faults: &mut Faults,
) -> Vec<(Label, Contents)> {
    let read = |(Item { path, cells, .. }, label): (Item, Label)| {
        let mut faults = Faults::default();
        let (source, contents) = match cells {
            Some(grid) => {
                let page = Page { path: path.clone(), grid, is_plain: true };
                (None, parse(page, &label, &mut faults))
            }
            None => match File::read(&path) {
                Ok(file) => rayon::join(
                    || Some(file.source()),
                    || parse(Page::of_file(&file, are_tables, &mut faults)?, &label, &mut faults),
                ),
                Err(fault) => (None, Err(fault)),
            },
        };
        (label, source, contents.map_err(|fault| fault.in_file(&path)), faults)
    };
    let mut found = Vec::new();
    for (label, source, contents, own) in items.into_par_iter().map(read).collect::<Vec<_>>() {
        faults.absorb(own);
        sources.extend(source);
        found.extend(faults.keep(contents).map(|contents| (label, contents)));
    }
    found
}
