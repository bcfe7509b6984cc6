//! The tables of plants, counties and sites. Plants have the columns and units of the EPA's eGRID.

use indexmap::{IndexMap, IndexSet};

use super::region::{Boiler, County, Plant, Site, Technology};
use crate::analysis::count;
use crate::input::faults::quoted;
use crate::input::study::{OtherColumns, Row, StudyFile, check_unique, columns};

pub const COAL: &str = "coal";
const SHORT_TONS_PER_TONNE: f64 = 1.0 / 0.907_184_74;
const GASES: [&str; 3] = ["co2_short_tons", "so2_short_tons", "nox_short_tons"];
/// The most that a MW yields in a year.
const LEAP_YEAR_HOURS: f64 = 8784.0;

columns! { PLANTS:
    "name", "", Text, Required;
    "fuel", "", Text, Means("none, for a plant that did not run");
    "lat", "degrees", Number(Latitude), Means("unknown");
    "lon", "degrees", Number(Longitude), Means("unknown");
    "nameplate_mw", "MW", Number(NotNegative), Means("unknown");
    "net_generation_mwh", "MWh", Number(Finite), Is(0.0);
    "coal_generation_mwh", "MWh", Number(Finite), Means("all of it");
    "heat_input_mmbtu", "MMBtu", Number(NotNegative), Means("unknown");
    "co2_short_tons", "short tons", Number(NotNegative), Is(0.0);
    "so2_short_tons", "short tons", Number(NotNegative), Is(0.0);
    "nox_short_tons", "short tons", Number(NotNegative), Is(0.0);
}

columns! { COUNTIES:
    "county", "", Text, Required;
    "state", "", Text, Means("none");
    "lat", "degrees", Number(Latitude), Required;
    "lon", "degrees", Number(Longitude), Required;
    "wood_total_t", "t", Number(NotNegative), Required;
}

columns! { SITES:
    "name", "", Text, Required;
    "technology", "", Word(&["wind", "solar"]), Required;
    "capacity_mw", "MW", Number(Positive), Required;
    "annual_mwh", "MWh", Number(NotNegative), Required;
    "capital_cost", "$", Number(NotNegative), Required;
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
    let entry = file.get("plants").required();
    let rows = file.table(&entry, &PLANTS, OtherColumns::Ignored);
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
        place: ["lat", "lon"].map(|column| needed(column, f64::is_finite)).into(),
        capacity_mw: needed("nameplate_mw", |mw| mw > 0.0),
        fuel_tons: needed("heat_input_mmbtu", |heat| heat > 0.0) / heat_content,
        coal_share: coal_share.clamp(0.0, 1.0),
    }
}

pub fn counties(file: &StudyFile) -> Vec<County> {
    let rows = file.table(&file.get("counties").required(), &COUNTIES, OtherColumns::Ignored);
    // Virginia has cities with the names of its counties, so only the place tells them apart.
    check_unique(&rows, &["county", "lat", "lon"]);
    let county = |row: &Row| {
        let name = [row.text("county"), row.text("state")].into_iter().filter(|it| !it.is_empty());
        let place = (row.number("lat"), row.number("lon"));
        let biomass_tons = row.number("wood_total_t") * SHORT_TONS_PER_TONNE;
        County { name: name.collect::<Vec<_>>().join(", "), place, biomass_tons }
    };
    rows.iter().map(county).collect()
}

/// From one table or a list of them. There is an upkeep for each technology.
pub fn sites(file: &StudyFile, upkeeps: [Upkeep; 2]) -> Vec<Site> {
    let tables = file.get("sites").required().items();
    let rows = tables.iter().flat_map(|entry| file.table(entry, &SITES, OtherColumns::Ignored));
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
