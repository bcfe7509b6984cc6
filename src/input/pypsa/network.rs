//! A PyPSA network as plain tables, whichever kind of file it came from.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

use indexmap::IndexMap;

use crate::error::Fault;
use crate::input::Source;
use crate::system::{Future, Series};

/// The tables that bear on an optimisation. Shunts, shapes and sub-networks do not.
pub const LISTS: [&str; 15] = [
    "snapshots",
    "investment_periods",
    "buses",
    "carriers",
    "loads",
    "generators",
    "storage_units",
    "stores",
    "lines",
    "line_types",
    "transformers",
    "transformer_types",
    "links",
    "processes",
    "global_constraints",
];

/// What else PyPSA saves.
pub const IDLE_LISTS: [&str; 5] = ["shunt_impedances", "shapes", "sub_networks", "meta", "crs"];

/// The inputs that may vary in time, without the number of a port. Other series are results, or
/// matter only to the AC power flow, and are not opened.
pub const VARYING: [&str; 26] = [
    "p_set",
    "p_min_pu",
    "p_max_pu",
    "p_dispatch_set",
    "p_store_set",
    "e_set",
    "e_min_pu",
    "e_max_pu",
    "s_max_pu",
    "phase_shift",
    "marginal_cost",
    "marginal_cost_quadratic",
    "marginal_cost_storage",
    "spill_cost",
    "start_up_cost",
    "shut_down_cost",
    "stand_by_cost",
    "efficiency",
    "efficiency_store",
    "efficiency_dispatch",
    "rate",
    "ramp_limit_up",
    "ramp_limit_down",
    "standing_loss",
    "inflow",
    "state_of_charge_set",
];

pub fn is_varying(attribute: &str) -> bool {
    VARYING.contains(&attribute.trim_end_matches(|c: char| c.is_ascii_digit()))
}

#[derive(Default)]
pub struct Network {
    /// For one scenario of a stochastic network.
    pub future: Option<Future>,
    /// By list. The network's own attributes are the one row of `network`.
    pub tables: BTreeMap<&'static str, Frame<Vec<String>>>,
    /// By list and attribute, with a column for each component. Blanks are NaN.
    pub series: BTreeMap<&'static str, BTreeMap<String, Frame<Series>>>,
    /// Piecewise attributes, by list and attribute.
    pub curves: BTreeMap<(&'static str, String), Curves>,
    /// The files, sheets or variables that hold no table of PyPSA's.
    pub unknown: Vec<String>,
    /// The list and attribute of each series that was not opened.
    pub unopened: BTreeSet<(&'static str, String)>,
    pub sources: Vec<Source>,
}

impl Network {
    /// One of its own attributes, unless that is blank.
    pub fn setting(&self, name: &str) -> Option<&str> {
        let columns = &self.tables.get("network")?.columns;
        let column = columns.get(name).or_else(|| columns.get(&format!("_{name}")))?;
        column.first().map(String::as_str).filter(|text| !text.is_empty())
    }

    /// The major and minor version of the PyPSA that saved it, if it says.
    pub fn version(&self) -> Option<(u32, u32)> {
        let mut parts = self.setting("pypsa_version")?.trim().split('.').map(str::parse);
        Some((parts.next()?.ok()?, parts.next().and_then(Result::ok).unwrap_or(0)))
    }

    pub fn is_legacy(&self) -> bool {
        self.version().is_some_and(|(major, _)| major == 0)
    }
}

/// For each component, its breakpoints: where each lies, and the attribute's value there.
pub type Curves = IndexMap<String, Vec<[f64; 2]>>;

/// From cells in the order of their breakpoints: the component, what the cell holds, and its value.
pub fn curves<'a>(
    attribute: &str,
    cells: impl Iterator<Item = (&'a str, &'a str, f64)>,
) -> Result<Curves, Fault> {
    let mut columns = IndexMap::<&str, [Vec<f64>; 2]>::new();
    for (name, holds, value) in cells {
        columns.entry(name).or_default()[usize::from(holds == attribute)].push(value);
    }
    let curve = |(name, [places, values]): (&str, [Vec<f64>; 2])| {
        let mut points: Vec<[f64; 2]> = places.iter().zip(&values).map(|(&x, &y)| [x, y]).collect();
        points.retain(|point| !point.iter().all(|value| value.is_nan()));
        points.sort_by(|one, other| one[0].total_cmp(&other[0]));
        let is_whole = places.len() == values.len()
            && points.as_flattened().iter().all(|value| value.is_finite())
            && points.first().is_none_or(|first| first[0] <= 0.0 && points.len() > 1);
        let message = format!("give breakpoints from 0 on, each with a finite {attribute}");
        is_whole.then(|| (name.to_owned(), points)).ok_or(Fault::new(message).in_column(name))
    };
    columns.into_iter().map(curve).collect()
}

/// Named columns of equal length.
pub struct Frame<Column> {
    pub origin: Origin,
    pub length: usize,
    /// In a table, the first is the index: the components' names.
    pub columns: IndexMap<String, Column>,
}

#[derive(Clone)]
pub enum Origin {
    /// With the line of each row.
    Csv { file: PathBuf, lines: Vec<usize> },
    /// With the start that its variables' names share.
    NetCdf { file: PathBuf, prefix: String },
}

impl Origin {
    /// `row` is `None` for a fault of the whole column.
    pub fn fault(&self, row: Option<usize>, column: &str, message: String) -> Fault {
        match self {
            Self::Csv { file, lines } => {
                let mut fault = Fault::new(message).in_file(file).in_column(column);
                fault.row = row.and_then(|row| lines.get(row).copied());
                fault
            }
            Self::NetCdf { file, prefix } => {
                Fault::new(message).in_file(file).in_column(format!("{prefix}{column}"))
            }
        }
    }
}

/// A cell as pandas reads it: the usual spellings of a missing value are NaN.
pub fn parse_number(cell: &str) -> Option<f64> {
    match cell.trim() {
        "" | "NA" | "N/A" | "n/a" | "<NA>" | "None" | "null" | "NULL" => Some(f64::NAN),
        cell => fast_float2::parse(cell).ok(),
    }
}

pub fn parse_flag(cell: &str) -> Option<bool> {
    match cell.trim() {
        "True" | "true" | "TRUE" | "1" | "1.0" => Some(true),
        "False" | "false" | "FALSE" | "0" | "0.0" => Some(false),
        _ => None,
    }
}
