//! The tables of plants, counties and sites. Plants have the columns and units of the EPA's eGRID.

use indexmap::{IndexMap, IndexSet};

use super::region::{Boiler, County, Plant, Site, Technology};
use crate::analysis::count;
use crate::input::faults::quoted;
use crate::input::study::{Row, StudyFile, check_unique, columns};

pub const COAL: &str = "coal";
const SHORT_TONS_PER_TONNE: f64 = 1.0 / 0.907_184_74;
const GASES: [&str; 3] = ["co2_short_tons", "so2_short_tons", "nox_short_tons"];
/// The most that a MW yields in a year.
const LEAP_YEAR_HOURS: f64 = 8784.0;

columns! { pub PLANTS:
    "name", "", Text, Required, "Plants may share one";
    "fuel", "", Text, Means("none, for a plant that did not run"), "`coal`, or one of `cost_per_mwh`";
    "latitude" | "lat", "degrees", Number(Latitude), Means("required for coal"), "For the distance of hauls";
    "longitude" | "lon", "degrees", Number(Longitude), Means("required for coal"), "For the distance of hauls";
    "nameplate_mw", "MW", Number(NotNegative), Means("required for coal"), "A retrofit is paid on a share of it";
    "net_generation_mwh", "MWh", Number(Finite), Is(0.0), "In the baseline year";
    "coal_generation_mwh", "MWh", Number(Finite), Means("all of it"), "The part of that which came from coal";
    "heat_input_mmbtu", "MMBtu", Number(NotNegative), Means("required for coal"), "Gives the tons of coal that were burnt";
    "co2_short_tons", "short tons", Number(NotNegative), Is(0.0), "Emitted in the baseline year";
    "so2_short_tons", "short tons", Number(NotNegative), Is(0.0), "Likewise";
    "nox_short_tons", "short tons", Number(NotNegative), Is(0.0), "Likewise";
}

columns! { pub COUNTIES:
    "county", "", Text, Required, "Its name";
    "state", "", Text, Means("none"), "Follows its name in results";
    "latitude" | "lat", "degrees", Number(Latitude), Required, "For the distance of hauls";
    "longitude" | "lon", "degrees", Number(Longitude), Required, "For the distance of hauls";
    "wood_total_t", "t", Number(NotNegative), Required, "Its supply, in dry metric tonnes a year";
}

columns! { pub SITES:
    "name", "", Text, Required, "Unique among all sites";
    "technology", "", Word(&["wind", "solar"]), Required, "What would be built there";
    "capacity_mw", "MW", Number(Positive), Required, "It is built whole or not at all";
    "annual_mwh", "MWh", Number(NotNegative), Required, "Its yield";
    "capital_cost", "$", Number(NotNegative), Required, "Paid as an annuity, and taken from the budget";
}

pub struct Fuels {
    pub coal_price: f64,
    /// Of a coal plant per MWh, without its coal.
    pub running_cost: f64,
    /// MMBtu in a ton of coal.
    pub heat_content: f64,
    /// Per MWh, for all fuels but coal.
    pub costs: IndexMap<String, f64>,
    pub renewable: Vec<String>,
}

/// What a site costs in a year.
pub struct Upkeep {
    pub annuity_factor: f64,
    pub per_mw: f64,
    pub per_mwh: f64,
}

/// The plants that generated in the baseline year, and every fuel in the table.
pub fn plants(file: &StudyFile, fuels: &Fuels) -> (Vec<Plant>, Vec<String>) {
    let entry = file.get("plants");
    let rows = file.table(&entry);
    let fuel_of = |row: &Row| row.text("fuel").to_lowercase();
    let seen: IndexSet<String> = rows.iter().map(fuel_of).filter(|it| !it.is_empty()).collect();
    let (ran, idle): (Vec<Row>, Vec<Row>) =
        rows.into_iter().partition(|row| row.number("net_generation_mwh") > 0.0);
    if ran.is_empty() && !idle.is_empty() {
        entry.fail("has no plant with a net_generation_mwh above 0; add that column");
    } else if !idle.is_empty() {
        let idle = count(idle.len(), "plant");
        entry.warn(format!("{idle} with a blank, zero or negative net_generation_mwh left out"));
    }
    // Plants can share a name, but hardly an output too.
    check_unique(&ran, &["name", "net_generation_mwh"]);
    for gas in GASES {
        let is_fossil = |row: &&Row| [COAL, "gas", "oil"].contains(&fuel_of(row).as_str());
        let blank = ran.iter().filter(is_fossil).filter(|row| row.given(gas).is_none()).count();
        if blank > 0 {
            entry.warn(format!(
                "{gas} is blank for {}, and taken as 0",
                count(blank, "fossil plant")
            ));
        }
    }

    let mut unpriced = IndexSet::new();
    let plant = |row: &Row| {
        let (fuel, generation_mwh) = (fuel_of(row), row.number("net_generation_mwh"));
        let boiler = (fuel == COAL).then(|| boiler(row, fuels.heat_content));
        let cost = match (&boiler, fuels.costs.get(&fuel)) {
            (Some(it), _) => fuels.running_cost * generation_mwh + fuels.coal_price * it.fuel_tons,
            (None, Some(cost)) => cost * generation_mwh,
            (None, None) => {
                if fuel.is_empty() {
                    row.fail("fuel", "is empty for a plant that generates; name one");
                } else if unpriced.insert(fuel.clone()) {
                    let fuel = quoted(&fuel);
                    row.fail("fuel", format!("{fuel} has no cost; add it under [cost_per_mwh]"));
                }
                0.0
            }
        };
        Plant {
            name: row.text("name").to_owned(),
            is_renewable: fuels.renewable.contains(&fuel),
            emissions: GASES.map(|gas| row.number(gas)),
            fuel,
            generation_mwh,
            cost,
            boiler,
        }
    };
    (ran.iter().map(plant).collect(), seen.into_iter().collect())
}

fn boiler(row: &Row, heat_content: f64) -> Boiler {
    let needed = |column: &str, is_valid: fn(f64) -> bool| {
        row.given(column).filter(|&value| is_valid(value)).unwrap_or_else(|| {
            row.fail(column, "is needed for a coal plant that generates; give its value");
            1.0
        })
    };
    let from_coal = row.given("coal_generation_mwh");
    let coal_share = from_coal.map_or(1.0, |mwh| mwh / row.number("net_generation_mwh"));
    Boiler {
        place: ["latitude", "longitude"].map(|column| needed(column, f64::is_finite)).into(),
        capacity_mw: needed("nameplate_mw", |mw| mw > 0.0),
        fuel_tons: needed("heat_input_mmbtu", |heat| heat > 0.0) / heat_content,
        coal_share: coal_share.clamp(0.0, 1.0),
    }
}

pub fn counties(file: &StudyFile) -> Vec<County> {
    let rows = file.table(&file.get("counties"));
    // Virginia has cities with the names of its counties, so only the place tells them apart.
    check_unique(&rows, &["county", "latitude", "longitude"]);
    let county = |row: &Row| {
        let name = [row.text("county"), row.text("state")].into_iter().filter(|it| !it.is_empty());
        let place = (row.number("latitude"), row.number("longitude"));
        let biomass_tons = row.number("wood_total_t") * SHORT_TONS_PER_TONNE;
        County { name: name.collect::<Vec<_>>().join(", "), place, biomass_tons }
    };
    rows.iter().map(county).collect()
}

/// From one table or a list of them. There is an upkeep for each technology.
pub fn sites(file: &StudyFile, upkeeps: [Upkeep; 2]) -> Vec<Site> {
    let tables = file.get("sites").items();
    let rows = tables.iter().flat_map(|entry| file.table(entry));
    let rows: Vec<Row> = rows.collect();
    check_unique(&rows, &["name"]);
    let site = |row: &Row| {
        let technology = Technology::ALL[usize::from(row.text("technology") == "solar")];
        let upkeep = &upkeeps[technology as usize];
        let [capacity_mw, annual_mwh, capital] =
            ["capacity_mw", "annual_mwh", "capital_cost"].map(|column| row.number(column));
        if row.given("capacity_mw").is_some_and(|mw| annual_mwh > mw * LEAP_YEAR_HOURS) {
            let message =
                format!("{annual_mwh} is more than {capacity_mw} MW can yield; check the units");
            row.fail("annual_mwh", message);
        }
        let annual_cost = upkeep.annuity_factor * capital
            + upkeep.per_mw * capacity_mw
            + upkeep.per_mwh * annual_mwh;
        let name = row.text("name").to_owned();
        Site { name, technology, capacity_mw, annual_mwh, capital, annual_cost }
    };
    rows.iter().map(site).collect()
}
