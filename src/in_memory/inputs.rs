//! A scenario from memory. It becomes files in memory, so the checks and messages are those of
//! files, and a result can be saved with the very bytes that were solved.

use std::collections::BTreeMap;
use std::error::Error as StdError;
use std::path::{Path, PathBuf};

use arrow::array::{Array, AsArray, RecordBatch};
use arrow::compute::cast;
use arrow::datatypes::DataType;
use bytes::Bytes;
use rayon::prelude::*;

use super::fault_in;
use crate::error::{Error, Fault};
use crate::input::faults::quoted;
use crate::input::native::{FILE, NETWORK, PROFILES};
use crate::input::place::{Contents, Place};
use crate::input::{self, scenario};
use crate::output::csv::{self, Cell};
use crate::parquet_writer::write_profiles_quickly;
use crate::solution::Scenario;

/// What a scenario file, its network folder and its profile folder would hold.
///
/// ```
/// use std::sync::Arc;
/// use gridplan::arrow::array::{ArrayRef, RecordBatch, StringArray};
/// use gridplan::{Inputs, Options, Scenario};
///
/// let row = |cells: &[(&str, &str)]| {
///     let column = |cell| Arc::new(StringArray::from(vec![cell])) as ArrayRef;
///     RecordBatch::try_from_iter(cells.iter().map(|&(name, cell)| (name, column(cell))))
/// };
/// let mut inputs = Inputs::default();
/// inputs.settings = "time.periods = [{ start = 2030-01-01, hours = 2 }]".into();
/// let plant = [("name", "gas"), ("bus", "A"), ("existing_mw", "9"), ("variable_cost_per_mwh", "3")];
/// inputs.tables.extend([
///     ("buses".into(), row(&[("name", "A")])?),
///     ("loads".into(), row(&[("name", "town"), ("bus", "A"), ("demand_mw", "5")])?),
///     ("generators".into(), row(&plant)?),
/// ]);
/// let solution = Scenario::from_inputs(&inputs, &[] as &[&str])?.solve(&Options::default())?;
/// assert_eq!(solution.objective().map(f64::round), Some(2.0 * 5.0 * 3.0));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Inputs {
    /// The TOML of a scenario file. It needs no `format`, `network` or `profiles`.
    pub settings: String,
    /// By name, such as `generators`. A null or NaN is an empty cell.
    pub tables: BTreeMap<String, RecordBatch>,
    /// By the name that cells refer to, each with a column of timestamps. `dry/wind` is the file
    /// `wind` of a future that has `profiles = "profiles/dry"`.
    pub profiles: BTreeMap<String, RecordBatch>,
}

impl Scenario {
    /// Like [`load_with`](Self::load_with), from memory. Faults are placed in the files that
    /// [`Solution::write`](crate::Solution::write) would save, whose header is row 1.
    pub fn from_inputs(inputs: &Inputs, overrides: &[impl AsRef<str>]) -> Result<Self, Error> {
        let (place, path) = (Place::Memory(inputs.files()?.into()), Path::new(FILE));
        Ok(Self {
            loaded: scenario::load(&place, path, &owned(overrides), &Default::default())?.into(),
        })
    }

    /// Like [`load_with`](Self::load_with), from the bytes of a PyPSA `.nc` file.
    pub fn from_netcdf(bytes: Vec<u8>, overrides: &[impl AsRef<str>]) -> Result<Self, Error> {
        let path = Path::new("network.nc");
        let place = Place::Memory(Contents::from([(path.into(), bytes.into())]).into());
        Ok(Self { loaded: input::load_pypsa(&place, path, &owned(overrides))?.into() })
    }
}

fn owned(overrides: &[impl AsRef<str>]) -> Vec<String> {
    overrides.iter().map(|text| text.as_ref().into()).collect()
}

type Encoder = fn(&RecordBatch, &mut Vec<u8>) -> Result<(), Box<dyn StdError>>;

impl Inputs {
    fn files(&self) -> Result<Contents, Error> {
        let encode = |folder: &str, name: &str, extension: &str, table, encoder: Encoder| {
            let path = path_of(folder, name, extension)?;
            let mut bytes = Vec::new();
            encoder(table, &mut bytes).map_err(fault_in(&path))?;
            Ok((path, Bytes::from(bytes)))
        };
        let tables = self.tables.par_iter();
        let tables = tables.map(|(name, table)| encode(NETWORK, name, "csv", table, write_csv));
        let profiles = self.profiles.par_iter().map(|(name, table)| {
            encode(PROFILES, name, "parquet", table, |it, out| Ok(write_profiles_quickly(out, it)?))
        });
        let files: Vec<Result<_, Error>> = tables.chain(profiles).collect();
        files.into_iter().chain([Ok((FILE.into(), self.scenario_file().into()))]).collect()
    }

    /// Malformed settings stay as they are, for the reader to report.
    fn scenario_file(&self) -> String {
        let Ok(settings) = self.settings.parse::<toml::Table>() else {
            return self.settings.clone();
        };
        let mut file = toml::toml! { format = 1 network = NETWORK profiles = PROFILES };
        file.extend(settings);
        file.to_string()
    }
}

/// A name must make a file that a folder on disk would list, and only profiles have subfolders.
fn path_of(folder: &str, name: &str, extension: &str) -> Result<PathBuf, Fault> {
    let is_plain = |part: &str| {
        !part.is_empty() && !part.starts_with(['.', '~']) && !part.contains(['\\', ':', '\0'])
    };
    if !name.split('/').all(is_plain) || folder == NETWORK && name.contains('/') {
        let message = format!("{} cannot be the name of a file; choose a plain one", quoted(name));
        return Err(Fault::new(message).in_file(Path::new(folder)));
    }
    Ok(Path::new(folder).join(format!("{name}.{extension}")))
}

fn write_csv(table: &RecordBatch, out: &mut Vec<u8>) -> Result<(), Box<dyn StdError>> {
    let schema = table.schema();
    let header: Vec<&str> = schema.fields().iter().map(|field| field.name().as_str()).collect();
    let mut columns = Vec::new();
    for (name, column) in header.iter().zip(table.columns()) {
        let texts = cast(column, &DataType::Utf8).map_err(|_| {
            format!("column {name} holds {}; give numbers, text or flags", column.data_type())
        })?;
        let is_float = column.data_type().is_floating();
        let cell = |text: &str| match text.parse::<f64>() {
            Ok(number) if is_float => Cell::from(Some(number).filter(|it| !it.is_nan())),
            _ => Cell::from(text),
        };
        let cells = texts.as_string::<i32>().iter().map(|text| text.map(cell).unwrap_or_default());
        columns.push(cells.collect::<Vec<_>>());
    }
    let rows = (0..table.num_rows()).map(|row| columns.iter().map(move |it| it[row].clone()));
    Ok(csv::write(out, &header, rows)?)
}
