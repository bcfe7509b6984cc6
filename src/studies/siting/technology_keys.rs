//! A study's `[technology]` and `[costs]`.

use super::catalogue::{Catalogue, ELEVATION, GRID, RESOURCE};
use super::technology::{Costs, Plant, Resource, Technology};
use crate::input::scenario::document::Entry;
use crate::input::study::StudyFile;
use crate::system::Bounds::{self, NotNegative, Positive, PositiveShare, Rate, Share};

const CAPACITY_FACTOR: (&str, Resource) = ("capacity-factor", Resource::CapacityFactor);
const WIND_RESOURCES: &[(&str, Resource)] = &[
    ("wind-class", Resource::WindClass),
    ("wind-speed", Resource::WindSpeed),
    ("wind-power-density", Resource::WindPower),
    CAPACITY_FACTOR,
];
const SOLAR_RESOURCES: &[(&str, Resource)] =
    &[("insolation", Resource::Insolation), CAPACITY_FACTOR];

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
    let kind = entry.get("kind").required().word(&["wind", "solar"])?;
    let (plant, resources, own_keys): (_, _, &[&str]) = if kind == "wind" {
        let keys = &["turbine_mw", "rotor_diameter_m", "spacing_diameters"];
        let [turbine_mw, rotor_diameter_m, spacing_diameters] =
            keys.map(|it| needed(&entry, it, Positive));
        (Plant::Wind { turbine_mw, rotor_diameter_m, spacing_diameters }, WIND_RESOURCES, keys)
    } else {
        let ground_cover = needed(&entry, "ground_cover", PositiveShare);
        (Plant::Solar { ground_cover }, SOLAR_RESOURCES, &["ground_cover"])
    };
    let entry =
        entry.table(&[&["kind", "name", "resource", "efficiency", "derate"], own_keys].concat());
    let words: Vec<&str> = resources.iter().map(|&(word, _)| word).collect();
    let word = entry.get("resource").required().word(&words)?;
    let &(_, resource) = resources.iter().find(|known| known.0 == word)?;
    let needs_efficiency = kind == "solar" || resource != Resource::CapacityFactor;
    Some(Technology {
        name: entry.get("name").text().unwrap_or(kind.to_owned()),
        plant,
        resource,
        efficiency: if needs_efficiency {
            needed(&entry, "efficiency", PositiveShare)
        } else {
            1.0
        },
        derate: entry.get("derate").number(PositiveShare).unwrap_or(1.0),
        costs,
    })
}

fn costs(file: &StudyFile, catalogue: &mut Catalogue) -> Costs {
    let entry = file.get("costs").table(&[
        "currency",
        "capex_per_mw",
        "fixed_cost_per_mw",
        "variable_cost_per_mwh",
        "lifetime_years",
        "interest_rate",
        "slope_penalty_per_degree",
        "clearing_cost_per_ha",
        "line_cost_per_km",
    ]);
    let optional = |key, bounds| entry.get(key).number(bounds).unwrap_or(0.0);
    let mut on_layer = |key, bounds, layer| {
        let cost = optional(key, bounds);
        if cost > 0.0 && catalogue.find(layer).is_none() {
            entry.get(key).fail(format!("needs a layer \"{layer}\"; add it, or set this to 0"));
        }
        cost
    };
    let costs = Costs {
        currency: entry.get("currency").text().unwrap_or("EUR".to_owned()),
        capex_per_mw: needed(&entry, "capex_per_mw", Positive),
        fixed_cost_per_mw: optional("fixed_cost_per_mw", NotNegative),
        variable_cost_per_mwh: optional("variable_cost_per_mwh", NotNegative),
        lifetime_years: needed(&entry, "lifetime_years", Positive),
        interest_rate: needed(&entry, "interest_rate", Rate),
        slope_penalty_per_degree: on_layer("slope_penalty_per_degree", Share, ELEVATION),
        clearing_cost_per_ha: optional("clearing_cost_per_ha", NotNegative),
        line_cost_per_km: on_layer("line_cost_per_km", NotNegative, GRID),
    };
    if costs.clearing_cost_per_ha > 0.0 && !file.get("land_cover").get("forest").is_given() {
        entry.get("clearing_cost_per_ha").fail("needs land_cover.forest; add it, or set this to 0");
    }
    costs
}

/// 1 after a fault.
fn needed(table: &Entry, key: &str, bounds: Bounds) -> f64 {
    table.get(key).required().number(bounds).unwrap_or(1.0)
}
