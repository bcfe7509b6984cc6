//! A system as a PyPSA CSV folder with the same optimum. What PyPSA cannot state is refused.
//!
//! Patterns here and below name all fields, so that a new one has to be exported or refused.

mod axis;
mod branches;
mod carriers;
mod commitment;
mod plants;
mod policies;
mod sheet;
mod size_limits;
mod sizing;
mod storage;

use std::collections::BTreeMap;
use std::io::Write;
use std::path::Path;

use super::folder::FolderKind;
use crate::error::{Error, Fault};
use crate::system::{AssetId, Bus, ELECTRICITY, Foresight, Sense, System};
use axis::Axis;
use sheet::{Row, Sheet, record, without_formula};
use size_limits::PartId;
use sizing::{Part, Sizing};

const MARK: &str = "{\"written_by\": \"gridplan\"}\n";

/// The lists, each with the attributes that may be series.
const LISTS: [(&str, &[&str]); 13] = [
    ("network", &[]),
    ("snapshots", &[]),
    ("investment_periods", &[]),
    ("buses", &[]),
    ("carriers", &[]),
    ("global_constraints", &[]),
    ("loads", &["p_set"]),
    ("lines", &["s_max_pu"]),
    ("transformers", &["s_max_pu phase_shift"]),
    ("generators", &[OPERATION]),
    ("links", &[OPERATION]),
    (
        "storage_units",
        &[
            STORAGE,
            "efficiency_dispatch efficiency_store inflow p_max_pu p_min_pu spill_cost state_of_charge_set",
        ],
    ),
    ("stores", &[STORAGE, "e_max_pu e_min_pu e_set"]),
];
const OPERATION: &str = "efficiency marginal_cost marginal_cost_quadratic p_max_pu p_min_pu p_set \
    ramp_limit_down ramp_limit_up shut_down_cost stand_by_cost start_up_cost";
const STORAGE: &str = "marginal_cost marginal_cost_storage standing_loss";
/// A link's further ports can have no series.
const MOST_PORTS: usize = 1000;

/// Every file that an export can hold.
fn file_names() -> Vec<String> {
    let mut names = vec!["meta.json".to_owned()];
    for (list, groups) in LISTS {
        let attributes = groups.iter().flat_map(|group| group.split(' '));
        names.push(format!("{list}.csv"));
        names.extend(attributes.map(|attribute| format!("{list}-{attribute}.csv")));
    }
    names.extend((2..=MOST_PORTS).map(|port| format!("links-efficiency{port}.csv")));
    names
}

fn is_export(folder: &Path) -> bool {
    std::fs::read(folder.join("meta.json")).is_ok_and(|mark| mark == MARK.as_bytes())
}

/// Gives whether the network has investment periods, which PyPSA must be told when it solves.
pub fn write(system: &System, target: &Path) -> Result<bool, Error> {
    let mut network = Network::new(system);
    network.add_everything();
    let (files, names) = (network.files(), file_names());
    for (name, _) in files.iter().filter(|(name, _)| !names.contains(name)) {
        network.refuse(&format!("the series {name}"), "give that efficiency one value");
    }
    if !network.faults.is_empty() {
        return Err(Error::Input(network.faults));
    }
    let names: Vec<&str> = names.iter().map(String::as_str).collect();
    FolderKind { noun: "PyPSA export", files: &names, recognises: is_export }.write(
        target,
        |draft| {
            let write = |(name, text): &(String, String)| {
                draft.file(name, |mut file| file.write_all(text.as_bytes()))
            };
            files.iter().try_for_each(write)
        },
    )?;
    Ok(network.axis.has_periods)
}

fn bus_carrier(carrier: &str) -> String {
    if carrier == ELECTRICITY { "AC".to_owned() } else { without_formula(carrier) }
}

/// A network being filled from a system.
struct Network<'a> {
    system: &'a System,
    axis: Axis,
    sizings: BTreeMap<AssetId, Sizing>,
    /// The names that the buses and each asset's carrier have in PyPSA.
    buses: Vec<String>,
    carriers: BTreeMap<AssetId, String>,
    /// Those of parts that cannot share their asset's.
    own_carriers: BTreeMap<PartId, String>,
    /// The list and the name of each part, unless it is split into units.
    components: BTreeMap<PartId, (&'static str, String)>,
    sheets: BTreeMap<&'static str, Sheet>,
    faults: Vec<Fault>,
}

impl<'a> Network<'a> {
    fn new(system: &'a System) -> Self {
        let sizing = |id| (id, Sizing::new(system.asset(id).capacity, &system.timeline.years));
        let axis = Axis::new(system, system.storage.iter().any(storage::needs_closing));
        let sizings = system.asset_ids().map(sizing).collect();
        let (buses, carriers, own_carriers, components, sheets, faults) = Default::default();
        Self { system, axis, sizings, buses, carriers, own_carriers, components, sheets, faults }
    }

    fn add_everything(&mut self) {
        let system = self.system;
        // Risk needs futures, and only a dispatch has anything decided.
        let System {
            timeline,
            land,
            foresight,
            buses,
            generators,
            storage,
            lines,
            links,
            policies,
            grid,
            reserves,
            // Refused with their policies.
            rules: _,
            loads: _,
            potentials: _,
            economics: _,
            investment_model: _,
            name: _,
            note: _,
            outlines: _,
            risk: _,
            decided: _,
        } = system;
        if !timeline.futures.is_empty() {
            self.refuse("several futures in a CSV folder", "export one at a time");
        }
        if land.iter().any(|land| land.uses.len() > 1) {
            self.refuse("uses that compete for land", "give each a max_mw of its own");
        }
        for id in system.asset_ids().filter(|id| self.sizings[id].cannot_close).collect::<Vec<_>>()
        {
            let what =
                format!("the early closing of `{}`, which can also grow", system.asset(id).name);
            self.refuse(&what, "give the existing capacity a row of its own");
        }
        for reserve in reserves {
            self.refuse(&format!("the reserve `{}`", reserve.name), "remove it, or use MPS");
        }
        if grid.loss_segments > 0 {
            let remedy = "add --set grid.loss_segments=0, and give PyPSA transmission_losses";
            self.refuse("losses in a folder", remedy);
        }
        if !grid.contingencies.is_empty() {
            let remedy = "add --set grid.contingencies=[], and call optimize_security_constrained";
            self.refuse("contingencies in a folder", remedy);
        }
        if system.has_choice() {
            self.refuse("the choice model", "add --set investment.model=least-cost");
        }
        if *foresight == Foresight::Myopic && timeline.years.len() > 1 {
            self.refuse("myopic foresight", "plan with perfect foresight");
        }
        for Bus { name, carrier, region, in_tonnes, latitude, longitude } in buses {
            let row = Row::default()
                .number("x", longitude.unwrap_or(f64::NAN))
                .number("y", latitude.unwrap_or(f64::NAN))
                .text("carrier", bus_carrier(carrier))
                .text("location", without_formula(region))
                .text("unit", if *in_tonnes { "t" } else { "MWh" });
            let name = self.add("buses", name, row);
            self.buses.push(name);
        }
        self.limit_builds();
        self.add_carriers();
        let size_limits = self.plan_size_limits();
        self.add_loads();
        (0..generators.len()).for_each(|index| self.add_generator(index));
        (0..storage.len()).for_each(|index| self.add_storage(index));
        (0..lines.len()).for_each(|index| self.add_line(index));
        (0..links.len()).for_each(|index| self.add_link(index));
        (0..policies.len()).for_each(|index| self.add_policy(index));
        self.add_size_limits(size_limits);
        self.add_constant_cost();
    }

    fn files(&self) -> Vec<(String, String)> {
        let periods = self.axis.investment_periods(&self.year_lengths());
        let header = record("name", ["pypsa_version"]) + &record(&self.system.name, ["1.4.0"]);
        let general = [
            Some(("meta.json", MARK.to_owned())),
            Some(("network.csv", header)),
            Some(("snapshots.csv", self.axis.snapshots(self.system))),
            self.axis.has_periods.then_some(("investment_periods.csv", periods)),
        ];
        let lists =
            self.sheets.iter().flat_map(|(list, rows)| rows.files(list, self.axis.steps.len()));
        general.into_iter().flatten().map(|(name, text)| (name.into(), text)).chain(lists).collect()
    }

    fn add(&mut self, list: &'static str, name: &str, row: Row) -> String {
        self.sheets.entry(list).or_default().add(name, row)
    }

    fn refuse(&mut self, what: &str, remedy: &str) {
        let fault = Fault::new(format!("PyPSA cannot express {what}; {remedy}"));
        if !self.faults.contains(&fault) {
            self.faults.push(fault);
        }
    }

    /// Adds a copy of `row` for each part of an asset, and the limits on their sum.
    fn add_parts(&mut self, list: &'static str, id: AssetId, bus: &str, row: &Row) {
        let (name, carrier) = (self.system.asset(id).name, self.carriers[&id].clone());
        for (index, part) in self.sizings[&id].parts.clone().iter().enumerate() {
            let row = row.clone().text("carrier", self.carrier_of((id, index)));
            let name =
                self.add(list, &format!("{name}{}", part.suffix), self.sized(row, list, part));
            self.components.insert((id, index), (list, name));
        }
        for (year, sense, limit) in self.sizings[&id].limits.clone() {
            let row = self.capacity_limit("tech_capacity_expansion_limit", &carrier, Some(year));
            let name = self.vintage_limit_name(id, year, sense);
            self.add_constraint(&name, row.text("bus", bus), sense, limit);
        }
    }

    fn vintage_limit_name(&self, id: AssetId, year: usize, sense: Sense) -> String {
        let end = if sense == Sense::AtMost { "ceiling" } else { "floor" };
        format!("{} {end} {}", self.system.asset(id).name, self.system.timeline.years[year].label)
    }

    fn carrier_of(&self, part: PartId) -> &str {
        self.own_carriers.get(&part).unwrap_or(&self.carriers[&part.0])
    }

    /// Gives a part's component one more attribute. False if it has that already, or is not there.
    fn amend(&mut self, part: PartId, attribute: &str, value: f64) -> bool {
        let Some((list, name)) = self.components.get(&part) else { return false };
        self.sheets.get_mut(list).is_some_and(|sheet| sheet.amend(name, attribute, value))
    }

    fn sized(&self, mut row: Row, list: &str, part: &Part) -> Row {
        let nominal = match list {
            "lines" | "transformers" => "s_nom",
            "stores" => "e_nom",
            _ => "p_nom",
        };
        row = row.number(nominal, part.existing);
        if let Some(extension) = part.extension {
            row = row
                .flag(&format!("{nominal}_extendable"), true)
                .number(&format!("{nominal}_min"), extension.min)
                .number(&format!("{nominal}_max"), extension.max)
                .number(&format!("{nominal}_mod"), extension.unit.unwrap_or(f64::NAN))
                .number("capital_cost", extension.cost);
        }
        if part.years == (0..self.system.timeline.years.len()) {
            return row;
        }
        let [start, end] = [part.years.start, part.years.end].map(|year| self.axis.start_of(year));
        row.text("build_year", start).number("lifetime", (end - start) as f64)
    }

    /// PyPSA's total has no constant term, so an idle generator of forced size carries it.
    fn add_constant_cost(&mut self) {
        let parts: f64 = self.sizings.values().map(|sizing| sizing.constant_cost).sum();
        let constant = self.system.economics.constant_cost + parts;
        if constant != 0.0 {
            let weight: f64 = self.axis.slots.iter().map(|slot| slot.weight).sum();
            let row = Row::default()
                .text("bus", &self.buses[0])
                .flag("p_nom_extendable", true)
                .number("p_nom_min", 1.0)
                .number("p_nom_max", 1.0)
                .number("p_max_pu", 0.0)
                .number("capital_cost", constant / weight);
            self.add("generators", "constant cost", row);
        }
    }
}
