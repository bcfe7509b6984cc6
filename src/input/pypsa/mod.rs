//! PyPSA networks, from a CSV folder or a NetCDF file, with the meaning that PyPSA 1.4 gives them.
//!
//! `folder` and `netcdf` only fetch tables; the other files map those onto a system. An attribute
//! that bears on the optimisation is either honoured or refused by name.

mod branches;
mod capacity;
mod component;
mod constraints;
mod folder;
mod headers;
#[cfg(feature = "netcdf")]
mod netcdf;
mod network;
mod one_port;
mod operation;
mod sheet;
mod timeline;
mod types;

use std::cell::RefCell;
use std::collections::HashSet;
use std::path::Path;

use indexmap::{IndexMap, IndexSet};

use super::faults::Faults;
use super::foreign::{self, Imported};
use super::place::Place;
use crate::error::{Error, Fault};
use crate::system::{AssetId, Bus, BusId, Economics, HOURS_PER_YEAR, System};
use component::{Component, FINITE, Reader};

pub fn read(place: &Place, input: &Path) -> Result<Imported, Error> {
    let mut faults = Faults::default();
    let networks = match matches!(place, Place::Disk) && input.is_dir() {
        true => vec![folder::read(input, &mut faults)],
        #[cfg(feature = "netcdf")]
        false => netcdf::read(place, input, &mut faults),
        #[cfg(not(feature = "netcdf"))]
        false => {
            let message = "give a CSV folder, or build gridplan with the feature `netcdf`";
            return Err(Fault::new(message).in_file(input).into());
        }
    };
    if !faults.is_empty() {
        return Err(faults.into_error());
    }
    let has_buses = |it: &&network::Network| it.tables.get("buses").is_some_and(|it| it.length > 0);
    let Some(first) = networks.first().filter(has_buses) else {
        let message = "there are no buses; give a PyPSA network, a scenario file or a .m case";
        return Err(Fault::new(message).in_file(input).into());
    };
    // What is read twice is reported once.
    let (mut seen, mut noted) = (HashSet::new(), IndexSet::new());
    let mut systems = Vec::new();
    for network in &networks {
        let reader = Reader::new(network);
        systems.push(Mapping::new(&reader).into_system());
        let found = reader.faults.take().into_iter();
        found.filter(|fault| seen.insert(fault.to_string())).for_each(|fault| faults.add(fault));
        noted.extend(reader.warnings.take());
    }
    let warnings = faults.finish()?.into_iter().chain(noted).collect();
    let futures = networks.iter().filter_map(|network| network.future.clone());
    let mut system = match first.future {
        None => systems.remove(0),
        Some(_) => System::of_futures(futures.zip(systems).collect())
            .map_err(|message| Fault::new(message).in_file(input))?,
    };
    let name = first.name.clone().filter(|name| !["", "Unnamed Network"].contains(&&**name));
    system.name = name.unwrap_or_else(|| foreign::name_of(input));
    Ok(Imported { system, warnings, sources: first.sources.clone() })
}

/// A system being filled from a network.
struct Mapping<'a> {
    reader: &'a Reader<'a>,
    system: System,
    /// Without investment periods, PyPSA ignores years of service and per-period flags.
    has_periods: bool,
    /// For each year, its snapshots' objective weights over 8,760 hours.
    spans: Vec<f64>,
    buses: IndexMap<&'a str, Component<'a>>,
    carriers: IndexMap<&'a str, Component<'a>>,
    entries: Vec<Entry<'a>>,
    asset_names: HashSet<String>,
    /// Extendable components that stand in no period, each with the name of its size.
    dormant: RefCell<Vec<(Component<'a>, &'static str)>>,
}

/// An asset and the row that it came from.
struct Entry<'a> {
    id: AssetId,
    row: Component<'a>,
    carrier: &'a str,
}

impl<'a> Mapping<'a> {
    fn new(reader: &'a Reader<'a>) -> Self {
        let (timeline, has_periods) = timeline::read(reader);
        let hours = |rows: std::ops::Range<usize>| rows.map(|row| timeline.cost_hours.at(row));
        let spans = timeline.years.iter().map(|year| hours(year.periods[0].rows.clone()));
        let spans = spans.map(|hours| hours.sum::<f64>() / HOURS_PER_YEAR).collect();
        let by_name = |list| {
            reader.check(list, timeline.timestamps.len());
            reader.rows(list).into_iter().map(|row| (row.name, row)).collect()
        };
        let (buses, carriers) = (by_name("buses"), by_name("carriers"));
        let economics = Economics { currency: "EUR".into(), ..Economics::default() };
        let system = System { timeline, economics, ..System::default() };
        let (entries, asset_names, dormant) = Default::default();
        Self { reader, system, has_periods, spans, buses, carriers, entries, asset_names, dormant }
    }

    fn into_system(mut self) -> System {
        self.system.buses = self.buses.values().map(bus).collect();
        self.add_each("loads", Self::add_load);
        self.add_each("generators", Self::add_generator);
        self.add_each("storage_units", Self::add_storage_unit);
        self.add_each("stores", Self::add_store);
        self.add_each("lines", Self::add_line);
        self.add_each("transformers", Self::add_transformer);
        self.add_each("links", Self::add_link);
        self.add_each("processes", Self::add_process);
        self.reader.check("global_constraints", 0);
        for row in self.reader.rows("global_constraints") {
            self.add_global_constraint(row);
        }
        self.add_energy_limits();
        self.add_growth_limits();
        self.system
    }

    fn add_each(&mut self, list: &'static str, add: fn(&mut Self, Component<'a>)) {
        if self.reader.check(list, self.system.timeline.timestamps.len()) {
            let rows = self.reader.rows(list).into_iter();
            rows.filter(|row| row.flag("active", true)).for_each(|row| add(self, row));
        }
    }

    /// Gives an asset's name and technology. PyPSA lets components of different kinds share a
    /// name and results do not, so the later one gets its kind as a suffix.
    fn register(
        &mut self,
        row: Component<'a>,
        id: AssetId,
        kind: &str,
        default_carrier: &'a str,
    ) -> (String, String) {
        let carrier = row.text_or("carrier", default_carrier);
        self.entries.push(Entry { id, row, carrier });
        let mut name = row.name.to_owned();
        while !self.asset_names.insert(name.clone()) {
            name = format!("{name} ({kind})");
        }
        (name, if carrier.is_empty() { kind } else { carrier }.to_owned())
    }

    fn bus(&self, row: &Component, attribute: &str) -> BusId {
        let name = row.text(attribute);
        BusId(self.buses.get_index_of(name).unwrap_or_else(|| {
            row.fault(attribute, format!("is `{name}`, which is not among the buses; add it"));
            0
        }))
    }

    fn bus_carrier(&self, row: &Component, attribute: &str) -> &'a str {
        self.buses.get(row.text(attribute)).map_or("AC", |bus| bus.text_or("carrier", "AC"))
    }

    /// Zero for a carrier that is not listed.
    fn carrier_value(&self, carrier: &str, attribute: &str) -> f64 {
        self.carriers.get(carrier).map_or(0.0, |row| row.number(attribute, 0.0, FINITE))
    }
}

fn bus(row: &Component) -> Bus {
    for limit in row.attributes().filter(|a| a.starts_with("nom_min_") || a.starts_with("nom_max_"))
    {
        row.refuse(limit, f64::NAN, "use a tech_capacity_expansion_limit with a bus");
    }
    // The origin is PyPSA's default, and other projections than degrees are not converted.
    let (x, y) = (row.number("x", 0.0, FINITE), row.number("y", 0.0, FINITE));
    let is_placed = (x, y) != (0.0, 0.0) && x.abs() <= 180.0 && y.abs() <= 90.0;
    Bus {
        name: row.name.to_owned(),
        latitude: is_placed.then_some(y),
        longitude: is_placed.then_some(x),
    }
}
