//! The tables of a network saved as NetCDF: `LIST_i` holds a list's names, `LIST_ATTRIBUTE` a
//! column, and `LIST_t_ATTRIBUTE` a series for the components in `LIST_t_ATTRIBUTE_i`. In a
//! stochastic network those have one more dimension, `scenario`.

use std::path::Path;

use chrono::DateTime;
use indexmap::IndexMap;
use netcdf_reader::{NcFile, NcType, NcVariable};

use super::compression;
use super::network::{Curves, Frame, IDLE_LISTS, LISTS, Network, Origin, curves, is_varying};
use super::timeline::timestamp;
use crate::error::Fault;
use crate::input::faults::Faults;
use crate::input::file::File;
use crate::input::place::Place;
use crate::system::{Future, Series, normalised};

/// The network of each scenario, or the only one.
pub fn read(place: &Place, path: &Path, faults: &mut Faults) -> Vec<Network> {
    let read = |file: File| {
        let mut networks = file.decode("NetCDF", || {
            let decoded = NcFile::from_bytes_with_options(&file.bytes, compression::options())?;
            let variables = decoded.variables()?;
            Ok(Dataset { path, file: &decoded, variables, scenario: 0 }.networks(faults))
        })?;
        networks.iter_mut().for_each(|network| network.sources = vec![file.source()]);
        Ok(networks)
    };
    let networks = place.read(path).and_then(read);
    faults.keep(networks).unwrap_or_default()
}

const SCENARIO: &str = "scenario";

#[derive(Clone, Copy)]
struct Dataset<'a> {
    path: &'a Path,
    file: &'a NcFile,
    variables: &'a [NcVariable],
    /// Which is read, of variables that have that dimension.
    scenario: usize,
}

impl Dataset<'_> {
    fn networks(&self, faults: &mut Faults) -> Vec<Network> {
        let Some(names) = self.find(SCENARIO) else { return vec![self.network(faults)] };
        let futures = faults.keep(self.futures(names).map_err(|fault| fault.in_file(self.path)));
        let network = |(scenario, future)| Network {
            future: Some(future),
            ..Self { scenario, ..*self }.network(faults)
        };
        futures.into_iter().flatten().enumerate().map(network).collect()
    }

    fn futures(&self, names: &NcVariable) -> Result<Vec<Future>, Fault> {
        let variable = self.find("scenario_weight").ok_or_else(|| misshapen(names))?;
        let (names, weights) = (self.all_cells(names)?, self.numbers(variable)?);
        let fault = |message: String| Fault::new(message).in_column(&variable.name);
        if names.len() != weights.len() || !weights.iter().all(|&weight| weight > 0.0) {
            return Err(fault("give each scenario a weight above 0".into()));
        }
        let weights = normalised(&weights).map_err(|why| fault(format!("the weights {why}")))?;
        let futures = names.into_iter().zip(weights);
        Ok(futures.map(|(name, probability)| Future { name, probability }).collect())
    }

    /// This scenario's part of a variable's values.
    fn own<T>(&self, variable: &NcVariable, values: Vec<T>) -> Vec<T> {
        let Some(axis) = variable.dimensions.iter().position(|it| it.name == SCENARIO) else {
            return values;
        };
        let sizes: Vec<usize> =
            variable.dimensions.iter().map(|it| (it.size as usize).max(1)).collect();
        let stride = sizes[..=axis].iter().fold(values.len(), |rest, size| rest / size).max(1);
        let is_own = |at: usize| at / stride % sizes[axis] == self.scenario;
        values.into_iter().enumerate().filter(|(at, _)| is_own(*at)).map(|(_, it)| it).collect()
    }

    fn network(&self, faults: &mut Faults) -> Network {
        let mut network = Network { unknown: self.unknown_lists(), ..Network::default() };
        network.tables.insert("network", self.settings());
        for list in LISTS {
            let Some(index) = self.find(&format!("{list}_i")).or(self.find(list)) else { continue };
            if let Err(fault) = self.add_list(&mut network, list, index) {
                faults.add(fault.in_file(self.path));
            }
        }
        network
    }

    fn settings(&self) -> Frame<Vec<String>> {
        const PREFIX: &str = "network_";
        let attributes = self.file.global_attributes().unwrap_or_default().iter();
        let columns = attributes.filter_map(|setting| {
            let text =
                setting.value.as_string().or(setting.value.as_f64().map(|it| it.to_string()));
            Some((setting.name.strip_prefix(PREFIX)?.to_owned(), vec![text?]))
        });
        let origin = Origin::NetCdf { file: self.path.to_owned(), prefix: PREFIX.into() };
        Frame { origin, length: 1, columns: columns.collect() }
    }

    fn unknown_lists(&self) -> Vec<String> {
        let lists = self.variables.iter().filter_map(|it| it.name.strip_suffix("_i"));
        let is_known = |name: &&str| LISTS.iter().chain(&IDLE_LISTS).any(|it| name.starts_with(it));
        lists.filter(|name| !is_known(name)).map(str::to_owned).collect()
    }

    fn add_list(
        &self,
        network: &mut Network,
        list: &'static str,
        index: &NcVariable,
    ) -> Result<(), Fault> {
        let names = self.cells(index)?;
        let (length, prefix) = (names.len(), format!("{list}_"));
        let mut columns = IndexMap::from([(String::new(), names)]);
        for variable in self.variables {
            let Some(attribute) = variable.name.strip_prefix(&prefix) else { continue };
            if variable.is_coordinate_variable() || attribute.ends_with("_i") || attribute == "i" {
                continue;
            } else if let Some(attribute) = attribute.strip_prefix("pw_") {
                network
                    .curves
                    .insert((list, attribute.to_owned()), self.curves(variable, attribute)?);
            } else if let Some(attribute) = attribute.strip_prefix("t_") {
                if is_varying(attribute) {
                    let frames = network.series.entry(list).or_default();
                    frames.insert(attribute.to_owned(), self.series(variable)?);
                } else {
                    network.unopened.insert((list, attribute.to_owned()));
                }
            } else {
                let cells = self.cells(variable)?;
                if cells.len() != length {
                    return Err(misshapen(variable));
                }
                // A column of missing numbers says nothing, whereas an empty text is a value.
                if is_text(variable) || cells.iter().any(|cell| !cell.is_empty()) {
                    columns.insert(attribute.to_owned(), cells);
                }
            }
        }
        let origin = Origin::NetCdf { file: self.path.to_owned(), prefix };
        network.tables.insert(list, Frame { origin, length, columns });
        Ok(())
    }

    fn find(&self, name: &str) -> Option<&NcVariable> {
        self.variables.iter().find(|variable| variable.name == name)
    }

    fn series(&self, variable: &NcVariable) -> Result<Frame<Series>, Fault> {
        let index =
            self.find(&format!("{}_i", variable.name)).ok_or_else(|| misshapen(variable))?;
        let (names, values) = (self.cells(index)?, self.own(variable, self.numbers(variable)?));
        let dimensions: Vec<_> =
            variable.dimensions.iter().filter(|it| it.name != SCENARIO).collect();
        let (length, step_stride, name_stride) = match dimensions[..] {
            [steps, _] if steps.name == "snapshots" => (steps.size as usize, names.len(), 1),
            [_, steps] if steps.name == "snapshots" => {
                (steps.size as usize, 1, steps.size as usize)
            }
            _ => return Err(misshapen(variable)),
        };
        if length.checked_mul(names.len()) != Some(values.len()) {
            return Err(misshapen(variable));
        }
        let column = |(column, name)| {
            let value = |step| values[step * step_stride + column * name_stride];
            (name, Series::from_fn(length, value))
        };
        let prefix = format!("{}: ", variable.name);
        let origin = Origin::NetCdf { file: self.path.to_owned(), prefix };
        let mut columns: IndexMap<_, _> = names.into_iter().enumerate().map(column).collect();
        // A series that only other scenarios have is saved as blanks.
        if dimensions.len() < variable.dimensions.len() {
            columns.retain(|_, series| !series.values().all(f64::is_nan));
        }
        Ok(Frame { origin, length, columns })
    }

    /// Its dimensions are the breakpoints, the components, and place or value.
    fn curves(&self, variable: &NcVariable, attribute: &str) -> Result<Curves, Fault> {
        let labels = |suffix: &str| {
            let name = format!("{}{suffix}", variable.name);
            self.cells(self.find(&name).ok_or_else(|| misshapen(variable))?)
        };
        let (names, holds, values) = (labels("_i")?, labels("_attr_i")?, self.numbers(variable)?);
        let sizes: Vec<usize> = variable.dimensions.iter().map(|it| it.size as usize).collect();
        if sizes.get(1..) != Some(&[names.len(), holds.len()]) {
            return Err(misshapen(variable));
        }
        let pairs = names.iter().flat_map(|name| holds.iter().map(move |holds| (name, holds)));
        let cells = pairs.cycle().zip(values);
        curves(attribute, cells.map(|((name, holds), value)| (&**name, &**holds, value)))
    }

    /// With fill values as NaN.
    fn numbers(&self, variable: &NcVariable) -> Result<Vec<f64>, Fault> {
        let values = self.file.read_variable_as_f64(&variable.name);
        let values = values.map_err(|error| undecodable(variable, &error))?;
        let setting = |name| variable.attribute(name).and_then(|setting| setting.value.as_f64());
        let (fill, scale) = (setting("_FillValue"), setting("scale_factor").unwrap_or(1.0));
        let offset = setting("add_offset").unwrap_or(0.0);
        let unpack =
            |&value: &f64| if Some(value) == fill { f64::NAN } else { value * scale + offset };
        Ok(values.iter().map(unpack).collect())
    }

    fn cells(&self, variable: &NcVariable) -> Result<Vec<String>, Fault> {
        Ok(self.own(variable, self.all_cells(variable)?))
    }

    /// The values as a CSV file would spell them, so that one mapping serves both.
    fn all_cells(&self, variable: &NcVariable) -> Result<Vec<String>, Fault> {
        if is_text(variable) {
            let cells = self.file.read_variable_as_strings(&variable.name);
            return cells.map_err(|error| undecodable(variable, &error));
        }
        let clock = clock(variable);
        let cell = |value: f64| {
            let time = clock.and_then(|(start, unit)| {
                DateTime::from_timestamp(start.checked_add((value * unit).round() as i64)?, 0)
            });
            match time {
                _ if value.is_nan() => String::new(),
                Some(time) => time.naive_utc().to_string(),
                None => value.to_string(),
            }
        };
        Ok(self.numbers(variable)?.into_iter().map(cell).collect())
    }
}

fn is_text(variable: &NcVariable) -> bool {
    matches!(variable.dtype, NcType::String | NcType::Char)
}

/// The start and the seconds per unit of a variable in, say, "hours since 2015-01-01".
fn clock(variable: &NcVariable) -> Option<(i64, f64)> {
    let units = variable.attribute("units")?.value.as_string()?;
    let (unit, start) = units.split_once(" since ")?;
    let seconds = match unit {
        "days" => 86_400.0,
        "hours" => 3600.0,
        "minutes" => 60.0,
        "seconds" => 1.0,
        "milliseconds" => 1e-3,
        "microseconds" => 1e-6,
        "nanoseconds" => 1e-9,
        _ => return None,
    };
    Some((timestamp(start)?, seconds))
}

fn misshapen(variable: &NcVariable) -> Fault {
    let message = "does not have the dimensions that PyPSA gives it; save the network again";
    Fault::new(message).in_column(&variable.name)
}

fn undecodable(variable: &NcVariable, error: &netcdf_reader::Error) -> Fault {
    let message = format!("cannot be read ({error}); save the network with export_to_csv_folder");
    Fault::new(message).in_column(&variable.name)
}
