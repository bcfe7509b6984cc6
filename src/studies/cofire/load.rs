//! The study file. Its defaults are the dissertation's tables 11 to 15, in US dollars of its time.

use std::path::Path;

use indexmap::IndexMap;

use super::Study;
use super::region::{Case, Cofiring, Region, Technology};
use super::tables::{self, Fuels, Upkeep};
use crate::error::Error;
use crate::input::limits;
use crate::input::scenario::document::Entry;
use crate::input::study::{Origin, StudyFile};
use crate::solve::limits::Deviation;
use crate::studies::shared::trade_off;
use crate::system::Bounds::{self, *};
use crate::system::annuity_factor;

const KEYS: [&str; 13] = [
    "plants",
    "counties",
    "sites",
    "currency",
    "demand_growth",
    "capital_budget",
    "wind",
    "solar",
    "coal",
    "biomass",
    "cost_per_mwh",
    "renewable_fuels",
    "cases",
];
const FUEL_COSTS: [(&str, f64); 8] = [
    ("biomass", 52.0),
    ("co-fire", 30.0),
    ("gas", 69.93),
    ("hydro", 9.67),
    ("landfill", 52.0),
    ("nuclear", 21.16),
    ("oil", 35.67),
    ("wind", 69.93),
];
const RENEWABLE_FUELS: [&str; 5] = ["biomass", "hydro", "landfill", "solar", "wind"];
const LIFETIME: Key = ("lifetime_years", Positive, 30.0);
const INTEREST: Key = ("interest_rate", Rate, 0.0);
/// Counties times coal plants.
const MOST_HAULS: usize = 2_000_000;
const MOST_CASES: usize = 1000;

/// A name, the values that it takes, and its default.
type Key = (&'static str, Bounds, f64);

pub fn load(path: &Path, overrides: &[String]) -> Result<(Origin, Study), Error> {
    let file = StudyFile::open(path, overrides, &[&KEYS[..], &trade_off::KEYS].concat())?;
    let [coal_price, running_cost, heat_content] = numbers(
        file.get("coal"),
        [
            ("price_per_short_ton", NotNegative, 55.0),
            ("running_cost_per_mwh", NotNegative, 7.5),
            ("mmbtu_per_short_ton", Positive, 24.0),
        ],
    );
    let fuels = Fuels {
        coal_price,
        running_cost,
        heat_content,
        costs: fuel_costs(&file.get("cost_per_mwh")),
        renewable: renewable_fuels(&file.get("renewable_fuels")),
    };
    let (plants, seen) = tables::plants(&file, &fuels);
    check_fuels_occur(&file, &seen);
    let counties = tables::counties(&file);
    let hauls = counties.len() * plants.iter().filter(|plant| plant.boiler.is_some()).count();
    file.get("counties").keep(limits::check(hauls, MOST_HAULS, "counties times coal plants"));

    let growth = file.get("demand_growth").number(Rate).unwrap_or(0.025);
    let region = Region {
        currency: file.get("currency").text().unwrap_or_else(|| "USD".to_owned()),
        sites: tables::sites(&file, Technology::ALL.map(|it| upkeep(file.get(it.name()), it))),
        demand_mwh: (1.0 + growth) * plants.iter().map(|it| it.generation_mwh).sum::<f64>(),
        plants,
        counties,
        cofiring: cofiring(file.get("biomass"), coal_price),
    };
    let budget = file.get("capital_budget").number(NotNegativeOrUnlimited).unwrap_or(1e10);
    let cases = cases(&file.get("cases"), budget);
    let wanted = trade_off::read(&file, Deviation::Target, 0, None);
    Ok((file.finish()?, Study { region, cases, wanted }))
}

/// A table that holds only numbers.
fn numbers<const N: usize>(table: Entry, keys: [Key; N]) -> [f64; N] {
    let table = table.table(&keys.map(|(name, ..)| name));
    keys.map(|(name, bounds, default)| table.get(name).number(bounds).unwrap_or(default))
}

fn upkeep(table: Entry, technology: Technology) -> Upkeep {
    let (fixed, variable) = match technology {
        Technology::Wind => (10_950.0, 5.19),
        Technology::Solar => (22_000.0, 0.0),
    };
    let fixed = ("fixed_cost_per_mw", NotNegative, fixed);
    let variable = ("variable_cost_per_mwh", NotNegative, variable);
    let [per_mw, per_mwh, years, rate] = numbers(table, [fixed, variable, LIFETIME, INTEREST]);
    Upkeep { per_mw, per_mwh, annuity_factor: annuity_factor(rate, years) }
}

fn cofiring(table: Entry, coal_price: f64) -> Cofiring {
    let keys = [
        ("max_share", Share, 0.1),
        ("coal_displaced", Positive, 0.61),
        ("price_per_short_ton", Finite, 40.0),
        ("haul_cost_per_short_ton_mile", NotNegative, 0.25),
        ("retrofit_cost_per_mw", NotNegative, 100_000.0),
        LIFETIME,
        INTEREST,
        ("co2_reduction", Share, 1.0),
        ("so2_reduction", Share, 1.0),
        ("nox_reduction", Share, 0.15),
    ];
    let displaced = table.get("coal_displaced");
    let [max_share, displacement, price, haul, retrofit, years, rate, reductions @ ..] =
        numbers(table, keys);
    if displacement > 2.0 {
        displaced.fail(format!("is {displacement}; give tons of coal per ton, such as 0.61"));
    }
    Cofiring {
        max_share,
        displacement,
        coal_price,
        biomass_price: price,
        haul_cost_per_mile: haul,
        retrofit_cost_per_mw: retrofit,
        retrofit_annuity_factor: annuity_factor(rate, years),
        reductions,
    }
}

fn fuel_costs(table: &Entry) -> IndexMap<String, f64> {
    let mut costs: IndexMap<_, _> = FUEL_COSTS.map(|(fuel, cost)| (fuel.to_owned(), cost)).into();
    for (fuel, entry) in table.entries() {
        if fuel.eq_ignore_ascii_case(tables::COAL) {
            entry.fail("coal is priced by the ton; use the table [coal]");
        }
        costs.insert(fuel.to_lowercase(), entry.number(NotNegative).unwrap_or_default());
    }
    costs
}

fn renewable_fuels(list: &Entry) -> Vec<String> {
    match list.is_given() {
        true => list.items().iter().filter_map(Entry::text).map(|it| it.to_lowercase()).collect(),
        false => RENEWABLE_FUELS.map(String::from).to_vec(),
    }
}

/// A misspelt fuel would leave the default in force.
fn check_fuels_occur(file: &StudyFile, seen: &[String]) {
    let priced = file.get("cost_per_mwh").entries();
    let priced = priced.into_iter().map(|(fuel, entry)| (fuel.to_owned(), entry));
    let renewable = file.get("renewable_fuels").items();
    let renewable = renewable.into_iter().filter_map(|entry| Some((entry.text()?, entry)));
    for (fuel, entry) in priced.chain(renewable) {
        let fuel = fuel.to_lowercase();
        let is_usual =
            FUEL_COSTS.iter().any(|it| it.0 == fuel) || RENEWABLE_FUELS.contains(&&*fuel);
        if !seen.is_empty() && !seen.contains(&fuel) && !is_usual {
            let hint = crate::input::faults::hint(&fuel, seen.iter().map(String::as_str));
            entry.fail(format!("no plant has this fuel; {hint}"));
        }
    }
}

/// Without any, there is one case with no policy.
fn cases(table: &Entry, budget: f64) -> Vec<Case> {
    let mut entries = table.entries();
    table.keep(limits::check(entries.len(), MOST_CASES, "cases"));
    if entries.is_empty() {
        entries.push(("base", table.get("base")));
    }
    let case = |(name, entry): (&str, Entry)| {
        let multiplier = entry.get("wind_solar_multiplier");
        let keys = [
            ("capital_budget", NotNegativeOrUnlimited, budget),
            ("renewable_share", Share, 0.0),
            ("wind_solar_multiplier", NotNegative, 1.0),
            ("co2_price_per_short_ton", NotNegative, 0.0),
            ("production_credit_per_mwh", NotNegative, 0.0),
        ];
        let has_share = entry.get("renewable_share").is_given();
        if multiplier.is_given() && !has_share {
            multiplier.fail("has no effect without renewable_share; give one");
        }
        let [capital_budget, renewable_share, wind_solar_multiplier, co2_price, production_credit] =
            numbers(entry, keys);
        let name = name.to_owned();
        Case {
            name,
            capital_budget,
            renewable_share,
            wind_solar_multiplier,
            co2_price,
            production_credit,
        }
    };
    entries.into_iter().map(case).collect()
}
