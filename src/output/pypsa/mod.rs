//! A system as a PyPSA CSV folder with the same optimum. What PyPSA cannot state is refused.
//!
//! Patterns here and below name all fields, so that a new one has to be exported or refused.

mod axis;
mod branches;
mod carriers;
mod plants;
mod policies;
mod sheet;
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
use sizing::{Part, Sizing};

const MARK: &str = "{\"written_by\": \"gridplan\"}\n";

const FOLDER: FolderKind = FolderKind {
    noun: "PyPSA export",
    files: &[
        "meta.json",
        "network.csv",
        "snapshots.csv",
        "investment_periods.csv",
        "buses.csv",
        "carriers.csv",
        "global_constraints.csv",
        "loads.csv",
        "loads-p_set.csv",
        "lines.csv",
        "lines-s_max_pu.csv",
        "transformers.csv",
        "transformers-s_max_pu.csv",
        "generators.csv",
        "generators-efficiency.csv",
        "generators-marginal_cost.csv",
        "generators-marginal_cost_quadratic.csv",
        "generators-p_max_pu.csv",
        "generators-p_min_pu.csv",
        "generators-p_set.csv",
        "generators-ramp_limit_down.csv",
        "generators-ramp_limit_up.csv",
        "generators-shut_down_cost.csv",
        "generators-stand_by_cost.csv",
        "generators-start_up_cost.csv",
        "links.csv",
        "links-efficiency.csv",
        "links-efficiency2.csv",
        "links-efficiency3.csv",
        "links-efficiency4.csv",
        "links-marginal_cost.csv",
        "links-marginal_cost_quadratic.csv",
        "links-p_max_pu.csv",
        "links-p_min_pu.csv",
        "links-p_set.csv",
        "links-ramp_limit_down.csv",
        "links-ramp_limit_up.csv",
        "links-shut_down_cost.csv",
        "links-stand_by_cost.csv",
        "links-start_up_cost.csv",
        "storage_units.csv",
        "storage_units-efficiency_dispatch.csv",
        "storage_units-efficiency_store.csv",
        "storage_units-inflow.csv",
        "storage_units-marginal_cost.csv",
        "storage_units-marginal_cost_storage.csv",
        "storage_units-p_max_pu.csv",
        "storage_units-p_min_pu.csv",
        "storage_units-spill_cost.csv",
        "storage_units-standing_loss.csv",
        "storage_units-state_of_charge_set.csv",
        "stores.csv",
        "stores-e_max_pu.csv",
        "stores-e_min_pu.csv",
        "stores-e_set.csv",
        "stores-marginal_cost.csv",
        "stores-marginal_cost_storage.csv",
        "stores-standing_loss.csv",
    ],
    recognises: |folder| {
        std::fs::read(folder.join("meta.json")).is_ok_and(|m| m == MARK.as_bytes())
    },
};

/// Gives whether the network has investment periods, which PyPSA must be told when it solves.
pub fn write(system: &System, target: &Path) -> Result<bool, Error> {
    let mut network = Network::new(system);
    network.add_everything();
    let files = network.files();
    for (name, _) in files.iter().filter(|(name, _)| !FOLDER.files.contains(&name.as_str())) {
        network.refuse(&format!("the series {name}"), "give that efficiency one value");
    }
    if !network.faults.is_empty() {
        return Err(Error::Input(network.faults));
    }
    FOLDER.write(target, |draft| {
        let write = |(name, text): &(String, String)| {
            draft.file(name, |mut file| file.write_all(text.as_bytes()))
        };
        files.iter().try_for_each(write)
    })?;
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
    sheets: BTreeMap<&'static str, Sheet>,
    faults: Vec<Fault>,
}

impl<'a> Network<'a> {
    fn new(system: &'a System) -> Self {
        let sizing = |id| (id, Sizing::new(system.asset(id).capacity, &system.timeline.years));
        let axis = Axis::new(system, system.storage.iter().any(storage::needs_closing));
        let sizings = system.asset_ids().map(sizing).collect();
        let (buses, carriers, sheets, faults) = Default::default();
        Self { system, axis, sizings, buses, carriers, sheets, faults }
    }

    fn add_everything(&mut self) {
        let system = self.system;
        // Risk needs futures, and only a dispatch has anything decided.
        let System {
            timeline,
            land,
            potentials,
            foresight,
            buses,
            generators,
            storage,
            lines,
            links,
            policies,
            loads: _,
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
        if potentials.iter().any(|potential| potential.members.len() > 1) {
            self.refuse(
                "vintages that share a potential",
                "limit their sum with a capacity-limit policy",
            );
        }
        for id in system.asset_ids().filter(|id| self.sizings[id].cannot_close).collect::<Vec<_>>()
        {
            let what =
                format!("the early closing of `{}`, which can also grow", system.asset(id).name);
            self.refuse(&what, "give the existing capacity a row of its own");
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
        self.add_loads();
        (0..generators.len()).for_each(|index| self.add_generator(index));
        (0..storage.len()).for_each(|index| self.add_storage(index));
        (0..lines.len()).for_each(|index| self.add_line(index));
        (0..links.len()).for_each(|index| self.add_link(index));
        (0..policies.len()).for_each(|index| self.add_policy(index));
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
        let rows = self.sizings[&id].parts.iter().map(|part| {
            let row = self.sized(row.clone().text("carrier", &carrier), list, part);
            (format!("{name}{}", part.suffix), row)
        });
        for (name, row) in rows.collect::<Vec<_>>() {
            self.add(list, &name, row);
        }
        for (year, sense, limit) in self.sizings[&id].limits.clone() {
            let row = self.capacity_limit("tech_capacity_expansion_limit", &carrier, year);
            let end = if sense == Sense::AtMost { "ceiling" } else { "floor" };
            let name = format!("{name} {end} {}", self.system.timeline.years[year].label);
            self.add_constraint(&name, row.text("bus", bus), sense, limit);
        }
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
