//! The tables of a network saved as a CSV folder: `LIST.csv`, and `LIST-ATTRIBUTE.csv` for series.

use std::path::Path;

use indexmap::IndexMap;
use rayon::prelude::*;

use super::network::{Frame, LISTS, Network, Origin, is_varying, parse_number, piecewise_refusal};
use crate::error::Fault;
use crate::input::Source;
use crate::input::faults::{Faults, quoted};
use crate::input::file::{File, files_in};
use crate::input::table::{Grid, Row, text};
use crate::system::Series;

enum Contents {
    Table(Frame<Vec<String>>),
    Series(String, Frame<Series>),
}

pub fn read(folder: &Path, faults: &mut Faults) -> Network {
    let mut network = Network::default();
    let paths = faults.keep(files_in(folder)).unwrap_or_default();
    let mut wanted = Vec::new();
    for path in &paths {
        let name = path.file_name().and_then(|name| name.to_str()?.strip_suffix(".csv"));
        let Some(name) = name else { continue };
        let (list, attribute) = name.split_once('-').map_or((name, None), |(l, a)| (l, Some(a)));
        let Some(list) = LISTS.into_iter().chain(["network"]).find(|&known| known == list) else {
            continue;
        };
        match attribute {
            Some(attribute) if attribute.ends_with("-pw") => {
                faults
                    .add(piecewise_refusal(list, attribute.trim_end_matches("-pw")).in_file(path));
            }
            Some(attribute) if !is_varying(attribute) => {
                network.unopened.insert((list, attribute.to_owned()));
            }
            _ => wanted.push((path, list, attribute)),
        }
    }
    let read = |&(path, list, attribute): &(&std::path::PathBuf, _, _)| {
        let mut faults = Faults::default();
        (list, read_file(path, attribute, &mut faults), faults)
    };
    for (list, contents, own_faults) in wanted.par_iter().map(read).collect::<Vec<_>>() {
        faults.absorb(own_faults);
        let Some((source, contents)) = faults.keep(contents) else { continue };
        network.sources.push(source);
        match contents {
            Contents::Table(table) => _ = network.tables.insert(list, table),
            Contents::Series(attribute, frame) => {
                network.series.entry(list).or_default().insert(attribute, frame);
            }
        }
    }
    let header = network.tables.remove("network");
    network.name = header.and_then(|header| header.columns.get("name")?.first().cloned());
    network
}

fn read_file(
    path: &Path,
    attribute: Option<&str>,
    faults: &mut Faults,
) -> Result<(Source, Contents), Fault> {
    let file = File::read(path)?;
    let (source, contents) = rayon::join(|| file.source(), || parse(&file, attribute, faults));
    Ok((source, contents.map_err(|fault| fault.in_file(path))?))
}

fn parse(file: &File, attribute: Option<&str>, faults: &mut Faults) -> Result<Contents, Fault> {
    let text = text::decode(file, None, faults)?;
    let grid = Grid::from_text(&text, &|key| ["name", "bus", "snapshot"].contains(&key))?;
    let mut rows = grid.rows();
    let header = rows.next().ok_or_else(|| Fault::new("is empty; give it a header row"))?;
    let rows: Vec<Row> = rows.collect();
    if let Some(row) = rows.iter().find(|row| row.width != header.width) {
        let (found, wanted) = (row.width, header.width);
        let message = format!("{found} cells under a header of {wanted}; give one for each column");
        return Err(Fault::new(message).at_row(row.line));
    }
    // The first column of a series only numbers the rows.
    let mut names = IndexMap::new();
    for (column, name) in header.cells().enumerate().skip(usize::from(attribute.is_some())) {
        if names.insert(name.to_owned(), column).is_some() {
            return Err(Fault::new("occurs twice; remove one").at_row(header.line).in_column(name));
        }
    }
    let lines = rows.iter().map(|row| row.line).collect();
    let (origin, length) = (Origin::Csv { file: file.path.clone(), lines }, rows.len());
    let Some(attribute) = attribute else {
        let cells = |column| rows.iter().map(|row| row.cell(column).to_owned()).collect();
        let columns = names.into_iter().map(|(name, column)| (name, cells(column))).collect();
        return Ok(Contents::Table(Frame { origin, length, columns }));
    };
    let columns = names.into_keys().zip(numbers(file, header, &rows, faults)).collect();
    Ok(Contents::Series(attribute.to_owned(), Frame { origin, length, columns }))
}

/// Every column but the first. Cells are parsed in the order in which they lie in memory.
fn numbers(file: &File, header: Row, rows: &[Row], faults: &mut Faults) -> Vec<Series> {
    let parse_row = |row: &Row| row.cells().skip(1).map(parse_number).collect();
    let parsed: Vec<Option<Vec<f64>>> = rows.par_iter().map(parse_row).collect();
    for (row, _) in rows.iter().zip(&parsed).filter(|(_, values)| values.is_none()) {
        for (cell, name) in row.cells().zip(header.cells()).skip(1) {
            if parse_number(cell).is_none() {
                let message = || format!("{} is not a number; write one such as 0.5", quoted(cell));
                faults.add_at(&file.path, row.line, name, message);
            }
        }
    }
    let value =
        |row: usize, column: usize| parsed[row].as_ref().map_or(f64::NAN, |row| row[column]);
    let series = |column| Series::from_fn(rows.len(), |row| value(row, column));
    (0..header.width - 1).into_par_iter().map(series).collect()
}
