//! The tables of a network saved as a CSV folder: `LIST.csv`, and `LIST-ATTRIBUTE.csv` for series.

use std::collections::HashSet;
use std::path::Path;

use rayon::prelude::*;

use super::headers::{self, letters};
use super::network::{LISTS, Network, is_varying, piecewise_refusal};
use super::sheet;
use crate::error::Fault;
use crate::input::Source;
use crate::input::faults::Faults;
use crate::input::file::{File, extension, files_in, stem};

pub fn read(folder: &Path, faults: &mut Faults) -> Network {
    let mut network = Network::default();
    let paths = faults.keep(files_in(folder)).unwrap_or_default();
    let (mut tables, mut series, mut seen) = (Vec::new(), Vec::new(), HashSet::new());
    for path in paths.iter().filter(|path| extension(path) == "csv") {
        let Some((list, attribute)) = subject(&stem(path)) else { continue };
        if !seen.insert((list, attribute.clone())) {
            let message = "has another file's name in another spelling; remove one";
            faults.add(Fault::new(message).in_file(path));
        }
        match attribute {
            Some(attribute) if attribute.ends_with("-pw") => {
                faults
                    .add(piecewise_refusal(list, attribute.trim_end_matches("-pw")).in_file(path));
            }
            Some(attribute) if is_varying(&attribute) => series.push((&**path, (list, attribute))),
            Some(attribute) => _ = network.unopened.insert((list, attribute)),
            None => tables.push((&**path, list)),
        }
    }
    let table = |file: &File, list: &&str, faults: &mut Faults| sheet::table(file, list, faults);
    network.tables.extend(read_each(tables, table, &mut network.sources, faults));
    // Series are recognised by the names in the tables.
    if !faults.is_empty() {
        return network;
    }
    let frame = |file: &File, (list, _): &(&str, String), faults: &mut Faults| {
        let names = network.tables.get(*list).and_then(|table| table.columns.values().next());
        let names = names.into_iter().flatten().filter(|name| !name.is_empty());
        sheet::series(file, &names.map(String::as_str).collect(), faults)
    };
    for ((list, attribute), frame) in read_each(series, frame, &mut network.sources, faults) {
        network.series.entry(list).or_default().insert(attribute, frame);
    }
    network.sources.sort_by(|one, other| one.path.cmp(&other.path));
    let header = network.tables.remove("network");
    network.name = header.and_then(|header| header.columns.get("name")?.first().cloned());
    network
}

/// The list that a file's stem names, and the attribute if it holds series.
fn subject(stem: &str) -> Option<(&'static str, Option<String>)> {
    let list = |name| LISTS.into_iter().chain(["network"]).find(|it| letters(it) == letters(name));
    if let Some(list) = list(stem) {
        return Some((list, None));
    }
    stem.match_indices('-').find_map(|(at, _)| {
        let attribute = &stem[at + 1..];
        let attribute = headers::attribute(attribute).unwrap_or_else(|| attribute.to_lowercase());
        Some((list(&stem[..at])?, Some(attribute)))
    })
}

/// Parses files side by side, and gives each readable one's contents with its label.
fn read_each<Label: Send + Sync, Contents: Send>(
    files: Vec<(&Path, Label)>,
    parse: impl Fn(&File, &Label, &mut Faults) -> Result<Contents, Fault> + Sync,
    sources: &mut Vec<Source>,
    faults: &mut Faults,
) -> Vec<(Label, Contents)> {
    let read = |(path, label): (&Path, Label)| {
        let mut faults = Faults::default();
        let result = File::read(path).and_then(|file| {
            let (source, contents) =
                rayon::join(|| file.source(), || parse(&file, &label, &mut faults));
            Ok((source, contents.map_err(|fault| fault.in_file(path))?))
        });
        (label, result, faults)
    };
    let mut found = Vec::new();
    for (label, result, own_faults) in files.into_par_iter().map(read).collect::<Vec<_>>() {
        faults.absorb(own_faults);
        if let Some((source, contents)) = faults.keep(result) {
            sources.push(source);
            found.push((label, contents));
        }
    }
    found
}
