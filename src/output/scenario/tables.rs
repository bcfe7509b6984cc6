//! A system's network as native tables, with what varies in time set aside as profiles.

use std::collections::{BTreeMap, HashMap, HashSet};

use indexmap::IndexMap;

use crate::input::network::columns::{self, Empty, Layout, energy_column};
use crate::output::csv::text_cell;
use crate::system::*;

/// Columns of values by name, in files by name.
pub type Profiles = IndexMap<&'static str, IndexMap<String, Series>>;

pub struct Tables {
    pub tables: Vec<Table>,
    pub profiles: Profiles,
    /// Native assets have one name each, though a foreign generator and store may share theirs.
    pub names: BTreeMap<AssetId, String>,
}

pub struct Table {
    pub layout: &'static Layout,
    /// The cells that say more than an empty one would.
    rows: Vec<HashMap<&'static str, String>>,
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
        let buses = system.buses.iter().map(|bus| unique(&bus.name, &mut taken)).collect();
        let mut writer = Writer { system, buses, tables: Vec::new(), profiles: Profiles::new() };
        writer.buses_and_loads();
        for land in &system.land {
            let mut row = writer.named_row(&columns::LAND, &land.name);
            row.put("area_km2", land.area);
            row.number("choice_scale_per_km2", land.scale);
        }
        for (&id, name) in &names {
            writer.asset(id, name);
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
    profiles: Profiles,
}

/// A row that is being filled in.
struct Row<'a> {
    layout: &'static Layout,
    /// Names its profiles.
    owner: String,
    cells: &'a mut HashMap<&'static str, String>,
    buses: &'a [String],
    profiles: &'a mut Profiles,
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
        Row { layout, owner: owner.to_owned(), cells: &mut rows[last], buses, profiles }
    }

    fn named_row(&mut self, layout: &'static Layout, name: &str) -> Row<'_> {
        let mut row = self.row(layout, name);
        row.text("name", name);
        row
    }

    fn buses_and_loads(&mut self) {
        for (bus, name) in self.system.buses.iter().zip(self.buses.clone()) {
            let mut row = self.named_row(&columns::BUSES, &name);
            // Some networks have drawing coordinates there, which are no place on Earth.
            row.option("latitude", bus.latitude.filter(|&it| Bounds::Latitude.contains(it)));
            row.option("longitude", bus.longitude.filter(|&it| Bounds::Longitude.contains(it)));
        }
        let mut taken = HashSet::new();
        for load in &self.system.loads {
            let mut row = self.named_row(&columns::LOADS, &unique(&load.name, &mut taken));
            row.bus("bus", load.bus);
            let drawn = load.demand.map(|demand| demand.max(0.0));
            row.series(if drawn.as_constant().is_some() { "demand_mw" } else { "profile" }, &drawn);
            row.series("injection_mw", &load.demand.map(|demand| (-demand).max(0.0)));
        }
    }

    fn asset(&mut self, id: AssetId, name: &str) {
        let system = self.system;
        let hours = &system.timeline.step_hours;
        match id {
            AssetId::Generator(index) => {
                let generator = &system.generators[index];
                let mut row = self.asset_row(&columns::GENERATORS, id, name, "bus");
                row.series("co2_t_per_mwh", &generator.co2);
                row.number("production_credit_per_mwh", generator.production_credit);
                row.number("bid_margin_per_mwh", generator.bid_margin);
                generator.renewable.inspect(|flag| row.text("renewable", &flag.to_string()));
                row.number("forced_outage_rate", generator.outages.rate);
                row.option("outage_unit_mw", generator.outages.unit_mw);
                row.option("repair_hours", generator.outages.repair_hours);
                for land in &system.land {
                    for &(_, density) in land.uses.iter().filter(|&&(other, _)| other == id) {
                        row.text("land", &land.name);
                        row.put("mw_per_km2", density);
                    }
                }
                let available = &generator.operation.max_output;
                let is_share = available.min() >= 0.0 && available.max() <= 1.0;
                row.series(if is_share { "profile" } else { "max_output_share" }, available);
                row.operation(&generator.operation, hours);
            }
            AssetId::Storage(index) => {
                self.asset_row(&columns::STORAGE, id, name, "bus").storage(&system.storage[index]);
            }
            AssetId::StorageEnergy(_) => {}
            AssetId::Line(index) => {
                let line = &system.lines[index];
                let mut row = self.asset_row(&columns::LINES, id, name, "from_bus");
                row.bus("to_bus", line.to);
                row.number("reactance_pu", line.reactance);
                row.number("phase_shift_degrees", line.phase_shift.to_degrees());
                row.series("max_forward_share", &line.max_forward);
                row.series("max_backward_share", &line.max_backward);
                row.text("coupling", if line.coupling == Coupling::Always { "always" } else { "" });
            }
            AssetId::Link(index) => self.link(&system.links[index], id, name),
        }
        let column = if let AssetId::StorageEnergy(_) = id { "closed_mwh" } else { "closed_mw" };
        for &(year, amount) in &system.asset(id).capacity.closures {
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
        let asset = self.system.asset(id);
        let mut row = self.named_row(layout, name);
        row.bus(bus, asset.bus);
        row.text("technology", asset.technology);
        row.capacity(asset.capacity, None);
        row.text("investor", asset.capacity.investor.as_deref().unwrap_or_default());
        row
    }

    fn link(&mut self, link: &Link, id: AssetId, name: &str) {
        let hours = &self.system.timeline.step_hours;
        let mut row = self.asset_row(&columns::LINKS, id, name, "from_bus");
        row.text("one_way", if link.two_way { "" } else { "true" });
        row.series("max_output_share", &link.operation.max_output);
        row.operation(&link.operation, hours);
        let Some(((to, efficiency), by_products)) = link.outputs.split_first() else { return };
        row.bus("to_bus", *to);
        row.series("efficiency", efficiency);
        for ((bus, efficiency), number) in by_products.iter().zip(2..) {
            let mut row = self.row(&columns::BY_PRODUCTS, &format!("{name} {number}"));
            row.text("link", name);
            row.bus("bus", *bus);
            row.series("efficiency", efficiency);
        }
    }
}

impl Row<'_> {
    fn text(&mut self, column: &'static str, text: &str) {
        if !text.is_empty() {
            self.cells.insert(column, text_cell(text).into_owned());
        }
    }

    fn bus(&mut self, column: &'static str, bus: BusId) {
        self.text(column, &self.buses[bus.0].clone());
    }

    /// With as many digits as it takes to read back the same number.
    fn put(&mut self, column: &'static str, value: f64) {
        let is_extreme = value != 0.0 && !(1e-6..1e16).contains(&value.abs());
        self.cells
            .insert(column, if is_extreme { format!("{value:e}") } else { value.to_string() });
    }

    fn number(&mut self, column: &'static str, value: f64) {
        if !self.layout.columns().any(|it| it.name == column && it.empty == Empty::Is(value)) {
            self.put(column, value);
        }
    }

    fn option(&mut self, column: &'static str, value: Option<f64>) {
        value.into_iter().for_each(|value| self.put(column, value));
    }

    fn series(&mut self, column: &'static str, series: &Series) {
        match series.as_constant() {
            Some(value) if value.is_nan() => {}
            Some(value) => self.number(column, value),
            None => {
                let file = self.profiles.entry(self.layout.name).or_default();
                // The suffix also keeps a name such as `timestamp` apart.
                let name = format!("{} {column}", self.owner);
                self.cells.insert(column, format!("{}/{name}", self.layout.name));
                file.insert(name, series.clone());
            }
        }
    }

    /// For a store's energy, `power` is the capacity whose years it would otherwise take.
    fn capacity(&mut self, capacity: &Capacity, power: Option<&Capacity>) {
        let column = |name| if power.is_some() { energy_column(name) } else { name };
        self.put(column("existing_mw"), capacity.existing);
        self.number(column("fixed_cost_per_mw"), capacity.fixed_cost);
        if power.is_none() {
            self.number("capacity_payment_per_mw", capacity.payment);
        }
        let inherited = power.map_or(Years::NONE, Years::of);
        let own = Years::of(capacity);
        for (at, name) in Years::COLUMNS.into_iter().enumerate() {
            // An empty retirement would follow from commissioning and lifetime.
            let would_follow = name == "retire_year" && own.0[0].is_finite();
            let applies = at < 2 || capacity.expansion.is_some();
            if applies && (own.0[at] != inherited.0[at] || would_follow) {
                self.put(column(name), own.0[at]);
            }
        }
        let Some(expansion) = &capacity.expansion else { return };
        self.put(column("max_mw"), expansion.max);
        self.number(column("min_mw"), expansion.min);
        self.option(column("unit_mw"), expansion.unit);
        self.number(column("annual_cost_per_mw"), expansion.annual_cost);
        self.option(column("outlay_per_mw"), Some(expansion.capex).filter(|&capex| capex != 0.0));
        self.number(column("heterogeneity"), expansion.heterogeneity);
        self.number(column("mean_preference_per_mw"), expansion.mean_preference);
    }

    fn operation(&mut self, operation: &Operation, step_hours: &Series) {
        self.series("min_output_share", &operation.min_output);
        self.series("variable_cost_per_mwh", &operation.variable_cost);
        self.series("quadratic_cost_per_mw2_hour", &operation.quadratic_cost);
        operation.fixed_output.iter().for_each(|output| self.series("fixed_output_mw", output));
        let ramps = [
            ("ramp_up_per_hour", &operation.ramp_up),
            ("ramp_down_per_hour", &operation.ramp_down),
        ];
        for (column, ramp) in ramps {
            let Some(ramp) = ramp else { continue };
            self.series(column, &ramp.zip(step_hours, |ramp, hours| ramp / hours));
        }
        let Some(commitment) = &operation.commitment else { return };
        self.put("commitment_unit_mw", commitment.unit_mw);
        self.series("start_cost", &commitment.start_cost);
        self.series("stop_cost", &commitment.stop_cost);
        self.series("standby_cost_per_hour", &commitment.standby_cost);
        self.number("start_ramp_share", commitment.start_ramp);
        self.number("stop_ramp_share", commitment.stop_ramp);
        self.series("min_start_share", &commitment.min_start);
        self.series("min_stop_share", &commitment.min_stop);
        self.text("on_before", if commitment.on_before { "" } else { "false" });
        for (in_hours, in_steps, steps) in [
            ("min_up_hours", "min_up_steps", commitment.min_up_steps),
            ("min_down_hours", "min_down_steps", commitment.min_down_steps),
            ("before_hours", "before_steps", commitment.steps_before),
        ] {
            let steps = (steps as f64).min(1e9);
            match step_hours.as_constant().filter(|&hours| hours > 0.0) {
                Some(hours) => self.number(in_hours, steps * hours),
                None => self.put(in_steps, steps),
            }
        }
    }

    fn storage(&mut self, storage: &Storage) {
        match &storage.energy {
            Energy::Duration(hours) => self.put("duration_hours", *hours),
            Energy::Apart(energy) => self.capacity(energy, Some(&storage.power)),
        }
        for (column, series) in [
            ("charge_efficiency", &storage.charge_efficiency),
            ("discharge_efficiency", &storage.discharge_efficiency),
            ("standing_loss_per_hour", &storage.standing_loss),
            ("inflow_mw", &storage.inflow),
            ("max_charge_share", &storage.max_charge),
            ("max_discharge_share", &storage.max_discharge),
            ("min_level_share", &storage.min_level),
            ("max_level_share", &storage.max_level),
            ("charge_cost_per_mwh", &storage.charge_cost),
            ("discharge_cost_per_mwh", &storage.discharge_cost),
            ("spill_cost_per_mwh", &storage.spill_cost),
            ("level_cost_per_mwh_hour", &storage.level_cost),
        ] {
            self.series(column, series);
        }
        storage.fixed_level.iter().for_each(|level| self.series("fixed_level_mwh", level));
        self.option("initial_level_mwh", storage.boundary.initial_level);
        self.option("max_final_share", storage.boundary.max_final_share);
        let reach = match storage.boundary.reach {
            Reach::Period => "period",
            Reach::Calendar => "calendar",
            Reach::Horizon => "horizon",
        };
        self.text("reach", reach);
    }
}

/// The years of a capacity, infinite where there is no limit.
struct Years([f64; 5]);

impl Years {
    const COLUMNS: [&str; 5] =
        ["commission_year", "retire_year", "lifetime_years", "first_build_year", "last_build_year"];
    const NONE: Self =
        Self([-f64::INFINITY, f64::INFINITY, f64::INFINITY, -f64::INFINITY, f64::INFINITY]);

    fn of(capacity: &Capacity) -> Self {
        let year = |year: i32| match year {
            ..0 => -f64::INFINITY,
            10_000.. => f64::INFINITY,
            _ => year.into(),
        };
        let mut years = Self::NONE;
        // Beside an expansion, years of service only matter if something exists.
        if capacity.existing > 0.0 || capacity.expansion.is_none() {
            years.0[0] = year(capacity.commission_year.unwrap_or(i32::MIN));
            years.0[1] = year(capacity.retire_year.unwrap_or(i32::MAX));
        }
        if let Some(Expansion { lifetime_years, build_years, .. }) = &capacity.expansion {
            let (first, last) = (year(*build_years.start()), year(*build_years.end()));
            years.0[2..].copy_from_slice(&[*lifetime_years, first, last]);
        }
        years
    }
}
