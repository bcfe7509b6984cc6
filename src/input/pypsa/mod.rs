//! PyPSA networks, from a CSV folder, a workbook or a NetCDF file, with the meaning that PyPSA 1.4
//! gives them.
//!
//! `folder` and `netcdf` only fetch tables, `legacy` brings old ones up to date, and the other files
//! map them onto a system. An attribute that bears on the optimisation is honoured or refused by name.

mod algebra;
mod angles;
mod auxiliary;
mod branches;
mod buses;
mod capacity;
mod commitment;
mod component;
#[cfg(feature = "netcdf")]
mod compression;
mod constraints;
mod curves;
mod folder;
mod futures;
mod headers;
mod legacy;
mod links;
mod maintenance;
#[cfg(feature = "netcdf")]
mod netcdf;
mod network;
mod one_port;
mod operation;
mod rules;
mod shares;
mod sheet;
mod storage;
mod timeline;
mod types;
mod unread;

use std::collections::HashSet;
use std::path::Path;

use indexmap::{IndexMap, IndexSet};

use super::faults::Faults;
use super::file::extension;
use super::foreign::{self, Imported};
use super::place::Place;
use super::table::workbook;
use crate::error::{Error, Fault};
use crate::system::{AssetId, BusId, Economics, HOURS_PER_YEAR, System};
use component::{Component, FINITE, Reader};
#[cfg(feature = "netcdf")]
use netcdf::read as read_netcdf;
use timeline::Weights;

pub fn read(place: &Place, input: &Path) -> Result<Imported, Error> {
    let mut faults = Faults::default();
    let mut networks = if matches!(place, Place::Disk) && input.is_dir() {
        vec![folder::read(input, &mut faults)]
    } else if workbook::EXTENSIONS.contains(&extension(input).as_str()) {
        vec![folder::read_workbook(&place.read(input)?, &mut faults)]
    } else {
        read_netcdf(place, input, &mut faults)
    };
    if !faults.is_empty() {
        return Err(faults.into_error());
    }
    // What is read twice is reported once.
    let (mut seen, mut noted) = (HashSet::new(), IndexSet::new());
    for network in &mut networks {
        noted.extend(legacy::upgrade(network));
        noted.extend(unread::warnings(network));
    }
    let has_buses = |it: &&network::Network| it.tables.get("buses").is_some_and(|it| it.length > 0);
    let Some(first) = networks.first().filter(has_buses) else {
        let message = "there are no buses; give a PyPSA network, a scenario file or a .m case";
        return Err(Fault::new(message).in_file(input).into());
    };
    let (mut systems, mut stand_ins) = (Vec::new(), Vec::new());
    for network in &networks {
        let reader = Reader::new(network, &networks);
        systems.push(Mapping::new(&reader).into_system(&mut stand_ins));
        let found = reader.faults.take().into_iter();
        found.filter(|fault| seen.insert(fault.to_string())).for_each(|fault| faults.add(fault));
        noted.extend(reader.warnings());
    }
    let warnings = faults.finish()?.into_iter().chain(noted).collect();
    let futures = networks.iter().filter_map(|network| network.future.clone());
    let mut system = match first.future {
        None => systems.remove(0),
        Some(_) => futures::join(futures.zip(systems).collect())
            .map_err(|message| Fault::new(message).in_file(input))?,
    };
    let name = first.setting("name").filter(|&name| name != "Unnamed Network");
    system.name = name.map_or_else(|| foreign::name_of(input), str::to_owned);
    Ok(Imported { system, warnings, sources: first.sources.clone(), stand_ins })
}

#[cfg(not(feature = "netcdf"))]
fn read_netcdf(_: &Place, input: &Path, faults: &mut Faults) -> Vec<network::Network> {
    let message = "give a CSV folder, or build gridplan with the feature `netcdf`";
    faults.add(Fault::new(message).in_file(input));
    Vec::new()
}

/// A system being filled from a network.
struct Mapping<'a> {
    reader: &'a Reader<'a>,
    system: System,
    /// Without investment periods, PyPSA ignores years of service and per-period flags.
    has_periods: bool,
    /// For each year, its snapshots' objective weights over 8,760 hours.
    spans: Vec<f64>,
    /// For each year, its weights as given. The timeline has 1 in place of 0.
    weights: Vec<Weights>,
    buses: IndexMap<&'a str, Component<'a>>,
    carriers: IndexMap<&'a str, Component<'a>>,
    entries: Vec<Entry<'a>>,
    asset_names: HashSet<String>,
    bus_names: HashSet<String>,
    /// Extendable components that stand in no period, each with its asset once a limit counts it.
    dormant: Vec<(Component<'a>, Option<AssetId>)>,
}

/// A component, and what it has become.
#[derive(Clone, Copy)]
struct Entry<'a> {
    row: Component<'a>,
    carrier: &'a str,
    id: AssetId,
    /// The asset that has its nominal size: another, if it may run beyond that.
    size: AssetId,
    /// Their MW per unit of PyPSA's p.
    scale: f64,
    /// The first of the stores whose levels add up to its own, and the first after.
    stores: (usize, usize),
    /// The generator whose output is its fuel, where that is no fixed multiple of its own.
    fuel: Option<AssetId>,
}

impl<'a> Entry<'a> {
    fn new(row: Component<'a>, id: AssetId, default_carrier: &'a str) -> Self {
        let carrier = row.text_or("carrier", default_carrier);
        Self { row, carrier, id, size: id, scale: 1.0, stores: (0, 0), fuel: None }
    }
}

impl<'a> Mapping<'a> {
    fn new(reader: &'a Reader<'a>) -> Self {
        let (mut timeline, has_periods) = timeline::read(reader);
        let hours = |rows: std::ops::Range<usize>| rows.map(|row| timeline.cost_hours.at(row));
        let spans = timeline.years.iter().map(|year| hours(year.periods[0].rows.clone()));
        let spans = spans.map(|hours| hours.sum::<f64>() / HOURS_PER_YEAR).collect();
        let weights = timeline::replace_zero_weights(reader, &mut timeline);
        let by_name = |list| -> IndexMap<_, _> {
            reader.check(list, timeline.timestamps.len());
            reader.rows(list).into_iter().map(|row| (row.name, row)).collect()
        };
        let (buses, carriers) = (by_name("buses"), by_name("carriers"));
        let economics = Economics { currency: "EUR".into(), ..Economics::default() };
        Self {
            reader,
            system: System { timeline, economics, ..System::default() },
            has_periods,
            spans,
            weights,
            bus_names: buses.keys().map(|&name| name.to_owned()).collect(),
            buses,
            carriers,
            entries: Vec::new(),
            asset_names: HashSet::new(),
            dormant: Vec::new(),
        }
    }

    fn into_system(mut self, stand_ins: &mut Vec<String>) -> System {
        self.add_buses();
        self.active("loads").into_iter().for_each(|row| self.add_load(row));
        self.standing("generators").into_iter().for_each(|row| self.add_generator(row));
        self.standing("storage_units").into_iter().for_each(|row| self.add_storage_unit(row));
        self.standing("stores").into_iter().for_each(|row| self.add_store(row));
        stand_ins.extend(self.add_grid());
        self.share_carriers_along_lines();
        self.standing("links").into_iter().for_each(|row| self.add_link(row));
        self.standing("processes").into_iter().for_each(|row| self.add_process(row));
        self.entries.clone().into_iter().for_each(|entry| self.add_capital_curve(entry));
        self.reader.check("global_constraints", 0);
        for row in self.reader.rows("global_constraints") {
            self.add_global_constraint(row);
        }
        self.add_bus_limits();
        self.add_energy_limits();
        self.add_growth_limits();
        self.system
    }

    fn steps(&self) -> usize {
        self.system.timeline.timestamps.len()
    }

    fn active(&self, list: &'static str) -> Vec<Component<'a>> {
        let is_readable = self.reader.check(list, self.steps());
        let rows = self.reader.rows(list).into_iter();
        rows.filter(|row| is_readable && row.flag("active", true)).collect()
    }

    /// Notes an entry, and gives its name and technology.
    fn register(&mut self, entry: Entry<'a>) -> (String, String) {
        self.entries.push(entry);
        let kind = entry.row.kind();
        let name = unique(entry.row.name.to_owned(), kind, &mut self.asset_names);
        (name, if entry.carrier.is_empty() { kind } else { entry.carrier }.to_owned())
    }

    fn bus(&self, row: &Component, attribute: &str) -> BusId {
        let name = row.text(attribute);
        BusId(self.buses.get_index_of(name).unwrap_or_else(|| {
            row.fault(attribute, format!("is `{name}`, which is not among the buses; add it"));
            0
        }))
    }

    fn bus_carrier(&self, bus: BusId) -> &'a str {
        self.buses.get_index(bus.0).map_or("AC", |(_, bus)| bus.word("carrier", "AC"))
    }

    /// Zero for a carrier that is not listed.
    fn carrier_value(&self, carrier: &str, attribute: &str) -> f64 {
        self.carriers.get(carrier).map_or(0.0, |row| row.number(attribute, 0.0, FINITE))
    }
}

/// PyPSA lets components of different kinds share a name and results do not, so the later one gets
/// its kind as a suffix.
fn unique(mut name: String, kind: &str, taken: &mut HashSet<String>) -> String {
    while !taken.insert(name.clone()) {
        name = format!("{name} ({kind})");
    }
    name
}
