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
    pub name: Option<String>,
    /// For one scenario of a stochastic network.
    pub future: Option<Future>,
    /// By list.
    pub tables: BTreeMap<&'static str, Frame<Vec<String>>>,
    /// By list and attribute, with a column for each component. Blanks are NaN.
    pub series: BTreeMap<&'static str, BTreeMap<String, Frame<Series>>>,
    /// The list and attribute of each series that was not opened.
    pub unopened: BTreeSet<(&'static str, String)>,
    pub sources: Vec<Source>,
}

/// Named columns of equal length.
pub struct Frame<Column> {
    pub origin: Origin,
    pub length: usize,
    /// In a table, the first is the index: the components' names.
    pub columns: IndexMap<String, Column>,
}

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

pub fn piecewise_refusal(list: &str, attribute: &str) -> Fault {
    Fault::new(format!(
        "a piecewise {attribute} of {list} is not supported; use one component for each segment"
    ))
}

/// A cell as pandas reads it: the usual spellings of a missing value are NaN.
pub fn parse_number(cell: &str) -> Option<f64> {
    match cell.trim() {
        "" | "NA" | "N/A" | "n/a" | "<NA>" | "None" | "null" | "NULL" => Some(f64::NAN),
        cell => fast_float2::parse(cell).ok(),
    }
}
