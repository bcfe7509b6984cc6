//! The study file.

use std::path::Path;

use indexmap::IndexMap;

use super::Study;
use super::keys::COFIRE;
use super::region::{Case, Cofiring, Region, Technology};
use super::tables::{self, Fuels, Upkeep};
use crate::error::Error;
use crate::input::document::Entry;
use crate::input::limits;
use crate::input::study::{Origin, StudyFile};
use crate::studies::shared::trade_off;
use crate::system::annuity_factor;

/// Counties times coal plants.
const MOST_HAULS: usize = 2_000_000;
const MOST_CASES: usize = 1000;

pub fn load(path: &Path, overrides: &[String]) -> Result<(Origin, Study), Error> {
    let file = StudyFile::open(path, overrides, &COFIRE)?;
    let (coal, costs) = (file.get("coal"), file.get("cost_per_mwh"));
    let renewable = file.get("renewable_fuels");
    let usual_costs = costs.read_default(fuel_costs);
    let usual_renewable = renewable.read_default(fuel_names);
    let coal_price = coal.get("price_per_short_ton").number();
    let fuels = Fuels {
        coal_price,
        running_cost: coal.get("variable_cost_per_mwh").number(),
        heat_content: coal.get("mmbtu_per_short_ton").number(),
        costs: usual_costs.clone().into_iter().chain(fuel_costs(&costs)).collect(),
        renewable: if renewable.is_given() {
            fuel_names(&renewable)
        } else {
            usual_renewable.clone()
        },
    };
    let (plants, seen) = tables::plants(&file, &fuels);
    check_fuels_occur(
        &file,
        &seen,
        &usual_costs.into_keys().chain(usual_renewable).collect::<Vec<_>>(),
    );
    let counties = tables::counties(&file);
    let hauls = counties.len() * plants.iter().filter(|plant| plant.boiler.is_some()).count();
    file.get("counties").keep(limits::check(hauls, MOST_HAULS, "counties times coal plants"));

    let growth = file.get("demand_growth").number();
    let region = Region {
        currency: file.get("currency").text().unwrap_or_default(),
        sites: tables::sites(&file, Technology::ALL.map(|it| upkeep(&file.get(it.name())))),
        demand_mwh: (1.0 + growth) * plants.iter().map(|it| it.generation_mwh).sum::<f64>(),
        plants,
        counties,
        cofiring: cofiring(&file.get("biomass"), coal_price),
    };
    let budget = file.get("capital_budget").number();
    let cases = cases(&file.get("cases"), budget);
    let wanted = trade_off::read(&file, None);
    Ok((file.finish()?, Study { region, cases, wanted }))
}

fn annuity(table: &Entry) -> f64 {
    annuity_factor(table.get("interest_rate").number(), table.get("lifetime_years").number())
}

fn upkeep(table: &Entry) -> Upkeep {
    Upkeep {
        per_mw: table.get("fixed_cost_per_mw").number(),
        per_mwh: table.get("variable_cost_per_mwh").number(),
        annuity_factor: annuity(table),
    }
}

fn cofiring(table: &Entry, coal_price: f64) -> Cofiring {
    let number = |key| table.get(key).number();
    let displacement = number("coal_displaced");
    if displacement > 2.0 {
        let message = format!("is {displacement}; give tons of coal per ton, such as 0.61");
        table.get("coal_displaced").fail(message);
    }
    Cofiring {
        max_share: number("max_share"),
        displacement,
        coal_price,
        biomass_price: number("price_per_short_ton"),
        haul_cost_per_mile: number("haul_cost_per_short_ton_mile"),
        retrofit_cost_per_mw: number("retrofit_cost_per_mw"),
        retrofit_annuity_factor: annuity(table),
        reductions: ["co2_reduction", "so2_reduction", "nox_reduction"].map(number),
    }
}

fn fuel_costs(table: &Entry) -> IndexMap<String, f64> {
    let mut costs = IndexMap::new();
    for (fuel, entry) in table.entries() {
        if fuel.eq_ignore_ascii_case(tables::COAL) {
            entry.fail("coal is priced by the ton; use the table [coal]");
        }
        costs.insert(fuel.to_lowercase(), entry.number());
    }
    costs
}

fn fuel_names(list: &Entry) -> Vec<String> {
    list.items().iter().filter_map(Entry::text).map(|it| it.to_lowercase()).collect()
}

/// A misspelt fuel would leave the default in force.
fn check_fuels_occur(file: &StudyFile, seen: &[String], usual: &[String]) {
    let priced = file.get("cost_per_mwh").entries();
    let priced = priced.into_iter().map(|(fuel, entry)| (fuel.to_owned(), entry));
    let renewable = file.get("renewable_fuels").items();
    let renewable = renewable.into_iter().filter_map(|entry| Some((entry.text()?, entry)));
    for (fuel, entry) in priced.chain(renewable) {
        let fuel = fuel.to_lowercase();
        if !seen.is_empty() && !seen.contains(&fuel) && !usual.contains(&fuel) {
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
        let has_share = entry.get("renewable_share").is_given();
        if multiplier.is_given() && !has_share {
            multiplier.fail("has no effect without renewable_share; give one");
        }
        Case {
            name: name.to_owned(),
            capital_budget: entry.get("capital_budget").given_number().unwrap_or(budget),
            renewable_share: entry.get("renewable_share").number(),
            wind_solar_multiplier: multiplier.number(),
            co2_price: entry.get("co2_price_per_short_ton").number(),
            production_credit: entry.get("production_credit_per_mwh").number(),
        }
    };
    entries.into_iter().map(case).collect()
}
