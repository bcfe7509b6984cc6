//! A study's `[technology]` and `[costs]`.

use super::catalogue::{Catalogue, ELEVATION, GRID, RESOURCE};
use super::keys::{SOLAR, WIND};
use super::technology::{Costs, Plant, Resource, Technology};
use crate::input::document::Entry;
use crate::input::study::StudyFile;

pub fn read(file: &StudyFile, catalogue: &mut Catalogue) -> Option<Technology> {
    let entry = file.get("technology");
    if !entry.is_given() {
        for idle in
            ["costs", "generators"].map(|key| file.get(key)).iter().filter(|it| it.is_given())
        {
            idle.warn("has no effect without [technology]");
        }
        return None;
    }
    catalogue.require(RESOURCE, &entry);
    let costs = costs(file, catalogue);
    let kind = entry.get("kind").required().word()?;
    let plant = if kind == "wind" {
        entry.refuse(SOLAR, "solar");
        let [turbine_mw, rotor_diameter_m, spacing_diameters] =
            ["turbine_mw", "rotor_diameter_m", "spacing_diameters"].map(|it| needed(&entry, it));
        Plant::Wind { turbine_mw, rotor_diameter_m, spacing_diameters }
    } else {
        entry.refuse(WIND, "wind");
        Plant::Solar { ground_cover: needed(&entry, "ground_cover") }
    };
    let resource = resource(&entry.get("resource").required(), kind)?;
    let needs_efficiency = kind == "solar" || resource != Resource::CapacityFactor;
    Some(Technology {
        name: entry.get("name").text().unwrap_or(kind.to_owned()),
        plant,
        resource,
        efficiency: if needs_efficiency { needed(&entry, "efficiency") } else { 1.0 },
        derate: entry.get("derate").number(),
        costs,
    })
}

fn resource(entry: &Entry, kind: &str) -> Option<Resource> {
    let word = entry.word()?;
    let (resource, suits) = match word {
        "wind-class" => (Resource::WindClass, "wind"),
        "wind-speed" => (Resource::WindSpeed, "wind"),
        "wind-power-density" => (Resource::WindPower, "wind"),
        "insolation" => (Resource::Insolation, "solar"),
        _ => (Resource::CapacityFactor, kind),
    };
    let misfit = || format!("\"{word}\" is only for {suits}; change it, or technology.kind");
    entry.keep((suits == kind).then_some(resource).ok_or_else(misfit))
}

fn costs(file: &StudyFile, catalogue: &mut Catalogue) -> Costs {
    let entry = file.get("costs");
    let optional = |key| entry.get(key).number();
    let mut on_layer = |key, layer| {
        let cost = optional(key);
        if cost > 0.0 && catalogue.find(layer).is_none() {
            entry.get(key).fail(format!("needs a layer \"{layer}\"; add it, or set this to 0"));
        }
        cost
    };
    let costs = Costs {
        currency: entry.get("currency").text().unwrap_or_default(),
        capex_per_mw: needed(&entry, "capex_per_mw"),
        fixed_cost_per_mw: optional("fixed_cost_per_mw"),
        variable_cost_per_mwh: optional("variable_cost_per_mwh"),
        lifetime_years: needed(&entry, "lifetime_years"),
        interest_rate: needed(&entry, "interest_rate"),
        slope_penalty_per_degree: on_layer("slope_penalty_per_degree", ELEVATION),
        clearing_cost_per_ha: optional("clearing_cost_per_ha"),
        line_cost_per_km: on_layer("line_cost_per_km", GRID),
    };
    if costs.clearing_cost_per_ha > 0.0 && !file.get("land_cover").get("forest").is_given() {
        entry.get("clearing_cost_per_ha").fail("needs land_cover.forest; add it, or set this to 0");
    }
    costs
}

/// 1 after a fault.
fn needed(table: &Entry, key: &str) -> f64 {
    table.get(key).required().number()
}
