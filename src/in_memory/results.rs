//! What a result folder holds, whether or not it has been written.

use std::collections::BTreeMap;
use std::error::Error as StdError;
use std::io::Write;
use std::path::Path;
use std::sync::Arc;

use arrow::array::{ArrayRef, Float64Array, Int32Array, RecordBatch, StringArray};
use parquet::arrow::arrow_reader::ParquetRecordBatchReaderBuilder;

use super::fault_in;
use crate::analysis::provenance::{relative_path, resolve};
use crate::analysis::summary::{self, Summary};
use crate::analysis::tables::Labelled;
use crate::analysis::{carriers, economics};
use crate::error::{Error, Fault};
use crate::input::faults::{hint, quoted};
use crate::input::file::{File, extension, stem};
use crate::input::table::Grid;
use crate::output::long_table::Sink;
use crate::output::report::{self, comparison};
use crate::output::result::{RESULT, check_replaceable, write_json};
use crate::output::{annual, hourly};
use crate::solution::Solution;

/// The summary, tables and report of a [`Solution`] or of a result folder.
#[derive(Clone, Debug)]
pub struct Results(Origin);

#[derive(Clone, Debug)]
enum Origin {
    Solved(Box<Solution>),
    /// The files by name, all read at once so that a later run cannot replace some of them.
    Stored(Box<Summary>, BTreeMap<&'static str, File>),
}

impl From<Solution> for Results {
    fn from(mut solution: Solution) -> Self {
        solution.summary.has_hourly_tables = solution.plan.is_some();
        Self(Origin::Solved(solution.into()))
    }
}

impl Results {
    /// Reads a folder that `run`, `dispatch` or [`Solution::write`] wrote. It needs no input.
    pub fn read(folder: impl AsRef<Path>) -> Result<Self, Error> {
        let folder = folder.as_ref();
        let mut summary = Summary::read(folder)?;
        let beside = summary.input.relative_path.as_ref().map(|path| folder.join(path));
        if let Some(moved) =
            beside.and_then(|path| resolve(&path).ok()).filter(|path| path.exists())
        {
            summary.input.path = moved;
        }
        let present = RESULT.files.iter().filter(|name| folder.join(name).is_file());
        let files =
            present.map(|&name| Ok((name, File::read_at_most(&folder.join(name), u64::MAX)?)));
        Ok(Self(Origin::Stored(summary.into(), files.collect::<Result<_, Fault>>()?)))
    }

    /// As [`Solution::write`] does. The copy of a folder refers to that folder's inputs.
    pub fn write(&self, folder: impl AsRef<Path>) -> Result<(), Error> {
        let (mut summary, files) = match &self.0 {
            Origin::Solved(solution) => return solution.write(folder),
            Origin::Stored(summary, files) => (summary.clone(), files),
        };
        RESULT.write(folder.as_ref(), |draft| {
            check_replaceable(&draft.target, &summary)?;
            for (name, File { bytes, .. }) in files {
                draft.file(name, |mut file| file.write_all(bytes))?;
            }
            summary.input.relative_path = Some(relative_path(&draft.target, &summary.input.path));
            draft.file(summary::FILE, |file| write_json(file, &summary))
        })
    }

    /// The contents of `summary.json`.
    pub fn summary_json(&self) -> String {
        serde_json::json!(self.summary()).to_string()
    }

    /// The page `report.html`.
    pub fn report(&self) -> Option<String> {
        match &self.0 {
            Origin::Solved(it) => {
                Some(report::of_run(&it.loaded.system, it.plan.as_ref(), &it.summary))
            }
            Origin::Stored(_, files) => {
                Some(String::from_utf8_lossy(&files.get(report::FILE)?.bytes).into_owned())
            }
        }
    }

    /// The page that shows results side by side, each under its label.
    pub fn comparison(results: &[(&str, &Self)]) -> String {
        let labelled = results.iter().map(|&(label, it)| Labelled { label, summary: it.summary() });
        comparison::page(&labelled.collect::<Vec<_>>())
    }

    /// The names of its table files, without their extensions.
    pub fn table_names(&self) -> Vec<String> {
        self.table_files().into_iter().map(|file| stem(file.as_ref())).collect()
    }

    /// A table such as `capacities` or `prices`, in at least one batch. Text may come as a dictionary.
    pub fn table(&self, name: &str) -> Result<Vec<RecordBatch>, Error> {
        let Some(file) = self.table_files().into_iter().find(|it| stem(it.as_ref()) == name) else {
            return Err(self.lacks(name).into());
        };
        match &self.0 {
            Origin::Solved(solution) => tabulate(solution, file).map_err(fault_in(file.as_ref())),
            Origin::Stored(_, files) if file.ends_with(".csv") => {
                Ok(files[file].decode("CSV", || from_csv(&files[file].bytes))?)
            }
            Origin::Stored(_, files) => {
                Ok(files[file].decode("Parquet", || from_parquet(&files[file]))?)
            }
        }
    }

    fn summary(&self) -> &Summary {
        match &self.0 {
            Origin::Solved(solution) => &solution.summary,
            Origin::Stored(summary, _) => summary,
        }
    }

    fn table_files(&self) -> Vec<&'static str> {
        let is_table = |file: &&str| ["csv", "parquet"].contains(&&*extension(file.as_ref()));
        match &self.0 {
            Origin::Solved(solution) if solution.plan.is_none() => Vec::new(),
            Origin::Solved(solution) => {
                let hourly = hourly::tables(&solution.loaded.system).into_iter().map(|it| it.0);
                annual::TABLES.iter().map(|(name, _)| *name).chain(hourly).collect()
            }
            Origin::Stored(_, files) => files.keys().copied().filter(is_table).collect(),
        }
    }

    fn lacks(&self, name: &str) -> Fault {
        let summary = self.summary();
        let why = if summary.objective.is_none() {
            format!("the status is {}, without a plan", summary.status.name())
        } else if !summary.has_hourly_tables {
            "the result was written without hourly tables".to_owned()
        } else {
            hint(name, self.table_names().iter().map(String::as_str))
        };
        Fault::new(format!("there is no table {}; {why}", quoted(name)))
    }
}

type Table = Result<Vec<RecordBatch>, Box<dyn StdError>>;

fn tabulate(solution: &Solution, file: &str) -> Table {
    let (system, plan) = (&solution.loaded.system, solution.plan.as_ref().ok_or("no plan")?);
    let (mut batches, mut text) = (Vec::new(), Vec::new());
    if let Some((_, write)) = hourly::tables(system).iter().find(|(name, _)| *name == file) {
        write(Sink::Memory(&mut batches), system, plan)?;
        return Ok(batches);
    }
    let (_, write) = annual::TABLES.iter().find(|(name, _)| *name == file).ok_or("no table")?;
    write(&mut text, system, plan, &solution.summary.figures.years)?;
    from_csv(&text)
}

/// An asset's labels are text even if they look like numbers.
fn from_csv(bytes: &[u8]) -> Table {
    let is_label =
        |name: &str| economics::LABELS.contains(&name) || carriers::files::LABELS.contains(&name);
    let grid = Grid::from_text(str::from_utf8(bytes)?, &is_label);
    let grid = grid.map_err(|fault| fault.to_string())?;
    let header = grid.rows().next().ok_or("it is empty")?;
    let column = |(at, name): (usize, &str)| -> (String, ArrayRef, bool) {
        let cells = grid.rows().skip(1).map(|row| Some(row.cell(at)).filter(|it| !it.is_empty()));
        let years = cells.clone().map(|cell| cell.map(str::parse::<i32>).transpose());
        let numbers = cells.clone().map(|cell| cell.map(str::parse::<f64>).transpose());
        let array: ArrayRef = match (
            years.collect::<Result<Int32Array, _>>(),
            numbers.collect::<Result<Float64Array, _>>(),
        ) {
            (Ok(years), _) if name == "year" => Arc::new(years),
            (_, Ok(numbers)) if !is_label(name) => Arc::new(numbers),
            _ => Arc::new(cells.collect::<StringArray>()),
        };
        (name.to_owned(), array, true)
    };
    Ok(vec![RecordBatch::try_from_iter_with_nullable(header.cells().enumerate().map(column))?])
}

fn from_parquet(file: &File) -> Table {
    let builder = ParquetRecordBatchReaderBuilder::try_new(file.bytes.clone())?;
    let empty = RecordBatch::new_empty(builder.schema().clone());
    let batches = builder.with_batch_size(1 << 16).build()?;
    Ok(batches.chain([Ok(empty)]).collect::<Result<_, _>>()?)
}
