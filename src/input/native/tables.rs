//! A system's network as native tables, with what varies in time set aside as profiles.

use std::collections::{BTreeMap, HashMap, HashSet};

use indexmap::IndexMap;

use super::row::{Row, grows};
use crate::input::network::columns::{self, Layout};
use crate::system::*;

/// Columns of values by name, in files by name.
pub type Profiles = IndexMap<&'static str, IndexMap<String, Series>>;

/// The cells of a row that say more than an empty one would.
pub type Cells = HashMap<&'static str, String>;

pub struct Tables {
    pub tables: Vec<Table>,
    pub profiles: Profiles,
    /// Native assets have one name each, though a foreign generator and store may share theirs.
    pub names: BTreeMap<AssetId, String>,
}

pub struct Table {
    pub layout: &'static Layout,
    rows: Vec<Cells>,
}

impl Table {
    pub fn to_csv(&self) -> Result<Vec<u8>, csv::Error> {
        let names = self.layout.columns().map(|column| column.name);
        let header: Vec<&str> =
            names.filter(|name| self.rows.iter().any(|row| row.contains_key(name))).collect();
        let mut writer = csv::Writer::from_writer(Vec::new());
        writer.write_record(&header)?;
        for row in &self.rows {
            writer
                .write_record(header.iter().map(|name| row.get(name).map_or("", String::as_str)))?;
        }
        writer.into_inner().map_err(|error| error.into_error().into())
    }
}

impl Tables {
    pub fn new(system: &System) -> Self {
        // The lists of assets are reached by their ids, and the rest is in the scenario file.
        let System {
            buses,
            loads: _,
            rules: _,
            grid: _,
            reserves: _,
            generators: _,
            storage: _,
            lines: _,
            links: _,
            land,
            potentials: _,
            name: _,
            note: _,
            outlines: _,
            economics: _,
            investment_model: _,
            foresight: _,
            risk: _,
            timeline: _,
            policies: _,
            decided: _,
        } = system;
        let mut taken = HashSet::new();
        let mut names = BTreeMap::<AssetId, String>::new();
        for id in system.asset_ids() {
            let name = match id {
                AssetId::StorageEnergy(index) => names[&AssetId::Storage(index)].clone(),
                _ => unique(system.asset(id).name, &mut taken),
            };
            names.insert(id, name);
        }
        let mut taken = HashSet::new();
        let buses = buses.iter().map(|bus| unique(&bus.name, &mut taken)).collect();
        let mut writer = Writer {
            system,
            buses,
            tables: Vec::new(),
            points: Vec::new(),
            profiles: Profiles::new(),
        };
        writer.buses_and_loads();
        for Land { name, area, scale, uses: _ } in land {
            let mut row = writer.named_row(&columns::LAND, name);
            row.put("area_km2", *area);
            row.number("choice_scale_per_km2", *scale);
        }
        for (&id, name) in &names {
            writer.asset(id, name);
        }
        if !writer.points.is_empty() {
            writer.tables.push(Table { layout: &columns::BY_YEAR, rows: writer.points });
        }
        Self { tables: writer.tables, profiles: writer.profiles, names }
    }
}

/// The name without spaces around it, which tables do not keep, and numbered if it is taken.
pub fn unique(name: &str, taken: &mut HashSet<String>) -> String {
    let name = name.trim();
    let mut candidates = (1..).map(|number| match number {
        1 if !name.is_empty() => name.to_owned(),
        _ => format!("{name} ({number})").trim().to_owned(),
    });
    candidates.find(|candidate| taken.insert(candidate.clone())).unwrap_or_default()
}

struct Writer<'a> {
    system: &'a System,
    buses: Vec<String>,
    tables: Vec<Table>,
    points: Vec<Cells>,
    profiles: Profiles,
}

impl Writer<'_> {
    fn row(&mut self, layout: &'static Layout, owner: &str) -> Row<'_> {
        let at = self.tables.iter().position(|table| table.layout.name == layout.name);
        let at = at.unwrap_or_else(|| {
            self.tables.push(Table { layout, rows: Vec::new() });
            self.tables.len() - 1
        });
        let rows = &mut self.tables[at].rows;
        let last = rows.len();
        rows.push(HashMap::new());
        let (buses, profiles) = (&self.buses, &mut self.profiles);
        let (points, timeline) = (&mut self.points, &self.system.timeline);
        Row {
            layout,
            owner: owner.to_owned(),
            cells: &mut rows[last],
            points,
            timeline,
            buses,
            profiles,
        }
    }

    fn named_row(&mut self, layout: &'static Layout, name: &str) -> Row<'_> {
        let mut row = self.row(layout, name);
        row.text("name", name);
        row
    }

    fn buses_and_loads(&mut self) {
        for (Bus { name: _, carrier, region, in_tonnes, latitude, longitude }, name) in
            self.system.buses.iter().zip(self.buses.clone())
        {
            let mut row = self.named_row(&columns::BUSES, &name);
            row.text("carrier", if carrier == ELECTRICITY { "" } else { carrier });
            row.text("region", if region.trim() == name { "" } else { region });
            row.text("in_tonnes", if *in_tonnes { "true" } else { "" });
            // Some networks have drawing coordinates there, which are no place on Earth.
            row.option("latitude", latitude.filter(|&it| Bounds::Latitude.contains(it)));
            row.option("longitude", longitude.filter(|&it| Bounds::Longitude.contains(it)));
        }
        let mut taken = HashSet::new();
        for Load { name, bus, demand, flexibility, value } in &self.system.loads {
            let is_by_year = self.system.timeline.has_rows_by_year;
            let mut row = self.named_row(&columns::LOADS, &unique(name, &mut taken));
            row.bus("bus", *bus);
            let drawn = demand.map(|demand| demand.max(0.0));
            // In `by_year.csv`, a `profile` could also be that of a generator of the same name.
            row.series(
                if drawn.as_constant().is_some() || is_by_year { "demand_mw" } else { "profile" },
                &drawn,
            );
            row.series("injection_mw", &demand.map(|demand| (-demand).max(0.0)));
            value.iter().for_each(|value| row.series("value_per_mwh", value));
            if let Some(Flexibility { most, window_hours }) = flexibility {
                let share =
                    |most: f64, drawn: f64| if most > 0.0 { (most / drawn).min(1.0) } else { 0.0 };
                row.series("flexible_share", &most.zip(&drawn, share));
                row.put("shift_hours", *window_hours);
            }
        }
    }

    fn asset(&mut self, id: AssetId, name: &str) {
        let system = self.system;
        match id {
            AssetId::Generator(index) => {
                let Generator {
                    name: _,
                    technology: _,
                    bus: _,
                    capacity: _,
                    operation,
                    co2,
                    production_credit,
                    bid_margin,
                    renewable,
                    is_variable,
                    outages,
                } = &system.generators[index];
                let mut row = self.asset_row(&columns::GENERATORS, id, name, "bus");
                row.series("co2_t_per_mwh", co2);
                row.series("production_credit_per_mwh", production_credit);
                row.series("bid_margin_per_mwh", bid_margin);
                renewable.inspect(|flag| row.text("renewable", &flag.to_string()));
                if *is_variable || (co2.is_zero() && operation.max_output.as_constant().is_none()) {
                    row.text("variable", &is_variable.to_string());
                }
                row.outages(outages);
                for land in &system.land {
                    for &(_, density) in land.uses.iter().filter(|&&(other, _)| other == id) {
                        row.text("land", &land.name);
                        row.put("mw_per_km2", density);
                    }
                }
                let is_share =
                    operation.max_output.min() >= 0.0 && operation.max_output.max() <= 1.0;
                row.operation(operation, if is_share { "profile" } else { "max_output_share" });
            }
            AssetId::Storage(index) => {
                self.asset_row(&columns::STORAGE, id, name, "bus").storage(&system.storage[index]);
            }
            AssetId::StorageEnergy(_) => {}
            AssetId::Line(index) => {
                let Line {
                    name: _,
                    technology: _,
                    from: _,
                    capacity: _,
                    to,
                    reactance,
                    resistance,
                    emergency_share,
                    phase_shift,
                    max_forward,
                    max_backward,
                    coupling,
                } = &system.lines[index];
                let mut row = self.asset_row(&columns::LINES, id, name, "from_bus");
                row.bus("to_bus", *to);
                row.number("reactance_pu", *reactance);
                row.number("resistance_pu", *resistance);
                row.option("emergency_share", *emergency_share);
                row.number("phase_shift_degrees", phase_shift.to_degrees());
                row.series("max_forward_share", max_forward);
                row.series("max_backward_share", max_backward);
                row.text("coupling", if *coupling == Coupling::Always { "always" } else { "" });
            }
            AssetId::Link(index) => self.link(&system.links[index], id, name),
        }
        let column = if let AssetId::StorageEnergy(_) = id { "closed_mwh" } else { "closed_mw" };
        let capacity = system.asset(id).capacity;
        for &(year, amount) in capacity.closures.iter().filter(|_| !grows(capacity)) {
            let mut row = self.row(&columns::RETIREMENTS, name);
            row.text("asset", name);
            row.number("year", year.into());
            row.put(column, amount);
        }
    }

    fn asset_row(
        &mut self,
        layout: &'static Layout,
        id: AssetId,
        name: &str,
        bus: &'static str,
    ) -> Row<'_> {
        let (asset, potential) = (self.system.asset(id), self.system.potential_of(id));
        let mut row = self.named_row(layout, name);
        row.text("potential", potential.map_or("", |it| &it.name));
        row.bus(bus, asset.bus);
        row.text("technology", asset.technology);
        row.capacity(asset.capacity, None);

        row
    }

    fn link(&mut self, link: &Link, id: AssetId, name: &str) {
        let Link { name: _, technology: _, from: _, capacity: _, outputs, operation, two_way } =
            link;
        let mut row = self.asset_row(&columns::LINKS, id, name, "from_bus");
        row.text("one_way", if *two_way { "" } else { "true" });
        row.operation(operation, "max_output_share");
        let Some((first, by_products)) = outputs.split_first() else { return };
        row.output("to_bus", first);
        for (output, number) in by_products.iter().zip(2..) {
            let mut row = self.row(&columns::BY_PRODUCTS, &format!("{name} {number}"));
            row.text("link", name);
            row.output("bus", output);
        }
    }
}
