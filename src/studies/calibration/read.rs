//! The study file and its observations.

use std::path::Path;

use indexmap::IndexMap;

use super::{Observation, Parameter, Study, Technology, expansion};
use crate::error::{Error, Fault};
use crate::input::document::{Entry, Kind, keys};
use crate::input::faults::{hint, quoted};
use crate::input::study::{COMMON, OF_SCENARIO, Origin, Row, StudyFile, columns};
use crate::system::{AssetId, InvestmentModel, System};

/// Each step of the search solves the scenario four times for each.
const MOST_TECHNOLOGIES: usize = 50;

pub const CALIBRATION: Kind = Kind::Table(&[COMMON, OF_SCENARIO, KEYS]);
const PARAMETERS: &[&str] = &[Parameter::ALL[0].name(), Parameter::ALL[1].name()];

keys! { KEYS:
    "observations", Rows(&OBSERVATIONS), Required, "The observed capacities";
    "estimate", Named(&List(&Word(PARAMETERS))), Required, "For each technology, the parameters to estimate";
}

columns! { OBSERVATIONS:
    "asset", "", Text, Means("`technology` and `bus`"), "What was observed";
    "technology", "", Text, Means("`asset`"), "With `bus`, in place of `asset`";
    "bus", "", Text, Means("`asset`"), "With `technology`";
    "year", "", Number(Year), Means("the only model year"), "A model year";
    "installed_mw", "MW", Number(NotNegativeOrUnlimited), Required, "Above 0 and below the asset's `max_mw`, since a logit reaches neither";
}

pub fn load(path: &Path, overrides: &[String]) -> Result<(Origin, Study), Error> {
    let (file, scenario) = StudyFile::open_with_scenario(path, overrides, &CALIBRATION)?;
    let table = file.get("observations");
    let rows = file.table(&table);
    let place = Fault::new("").in_file(&table.path().unwrap_or_default());
    let mut study =
        Study { system: System::default(), technologies: vec![], observations: vec![], place };
    if let Some(scenario) = scenario {
        study.system = System { investment_model: InvestmentModel::Choice, ..scenario.system };
        study.technologies = technologies(&file.get("estimate"), &study.system);
        study.observations = observations(&rows, &study);
    }
    Ok((file.finish()?, study))
}

fn plants(system: &System) -> impl Iterator<Item = AssetId> {
    system.asset_ids().filter(|id| matches!(id, AssetId::Generator(_) | AssetId::Storage(_)))
}

/// Why the binary logit does not govern an asset, if it does not.
fn obstacle(system: &System, id: AssetId) -> Option<&'static str> {
    match &system.asset(id).capacity.expansion {
        _ if system.stands_on_land(id) => Some("competes for land, which cannot be calibrated"),
        _ if system.potential_of(id).is_some() => {
            Some("shares a potential, which cannot be calibrated")
        }
        Some(it) if it.unit.is_some() => Some("is built in whole units; leave unit_mw empty"),
        Some(it) if !(it.max.lowest() > 0.0 && it.max.highest().is_finite()) => {
            Some("needs a finite max_mw above 0")
        }
        Some(it) if it.annual_cost.lowest() <= 0.0 => Some("needs an annual cost above 0"),
        Some(_) => None,
        None => Some("has no max_mw, and so no potential"),
    }
}

fn technologies(table: &Entry, system: &System) -> Vec<Technology> {
    let mut buildable = IndexMap::<&str, Vec<AssetId>>::new();
    for id in plants(system).filter(|&id| system.asset(id).capacity.expansion.is_some()) {
        buildable.entry(system.asset(id).technology).or_default().push(id);
    }
    let entries = table.entries();
    if table.is_given() && !(1..=MOST_TECHNOLOGIES).contains(&entries.len()) {
        table.fail(format!("must name from 1 to {MOST_TECHNOLOGIES} technologies"));
    }
    let read = |(name, entry): (&str, Entry)| {
        let words: Vec<&str> = entry.items().iter().filter_map(Entry::word).collect();
        if entry.items().is_empty() {
            entry.fail(format!("is empty; list {} or both", PARAMETERS.join(", ")));
        }
        let assets = entry.keep(buildable.get(name).cloned().ok_or_else(|| {
            format!("is no technology that can be built; {}", hint(name, buildable.keys().copied()))
        }))?;
        for &id in &assets {
            if let Some(why) = obstacle(system, id) {
                entry.fail(format!("{} {why}", quoted(system.asset(id).name)));
            }
        }
        let unknowns = Parameter::ALL.into_iter().filter(|it| words.contains(&it.name()));
        let unknowns: Vec<Parameter> = unknowns.collect();
        let has_scale = |&id: &AssetId| expansion(system, id).heterogeneity.lowest() > 0.0;
        if unknowns == [Parameter::MeanPreference] && !assets.iter().all(has_scale) {
            entry.fail("has no heterogeneity in the network; give it one, or estimate that too");
        }
        Some(Technology { name: name.to_owned(), assets, unknowns })
    };
    entries.into_iter().filter_map(read).collect()
}

/// Rows of other technologies are passed over, so that a whole table of capacities will do.
fn observations(rows: &[Row], study: &Study) -> Vec<Observation> {
    let system = &study.system;
    let mut first_lines = IndexMap::new();
    let read = |row: &Row| {
        let asset = asset(row, study)?;
        let (year, installed) = (year(row, system)?, row.given("installed_mw")?);
        let name = quoted(system.asset(asset).name);
        let potential = expansion(system, asset).max.at(system.timeline.years[year].label);
        let first = *first_lines.entry((asset, year)).or_insert(row.line());
        if first != row.line() {
            row.fail("year", format!("{name} is observed in row {first} too; keep one"));
        } else if installed > potential {
            row.fail("installed_mw", format!("is {installed}, above the potential of {name}, {potential} MW; correct it or max_mw"));
        } else if installed == 0.0 || installed == potential {
            row.fail("installed_mw", format!("is {installed}, but a logit never gives none or all of the potential of {name}; leave the row out"));
        }
        Some(Observation { asset, year, installed })
    };
    rows.iter().filter_map(read).collect()
}

fn asset(row: &Row, study: &Study) -> Option<AssetId> {
    let system = &study.system;
    let [name, technology, bus] = ["asset", "technology", "bus"].map(|column| row.text(column));
    let estimated = || study.technologies.iter().flat_map(|it| it.assets.iter().copied());
    let unknown = |column: &str, value: &str, known: Vec<&str>| {
        let is_unknown = !known.contains(&value);
        if is_unknown {
            row.fail(column, format!("unknown {column} {}; {}", quoted(value), hint(value, known)));
        }
        is_unknown
    };
    let assets = || system.asset_ids().map(|id| system.asset(id));
    if !name.is_empty() {
        unknown("asset", name, assets().map(|it| it.name).collect());
        return estimated().find(|&id| system.asset(id).name == name);
    }
    if technology.is_empty() || bus.is_empty() {
        row.fail("asset", "is empty; give it, or technology and bus");
        return None;
    }
    if unknown("technology", technology, assets().map(|it| it.technology).collect())
        || unknown("bus", bus, system.buses.iter().map(|it| it.name.as_str()).collect())
        || study.technologies.iter().all(|it| it.name != technology)
    {
        return None;
    }
    let is_there = |&id: &AssetId| {
        system.asset(id).technology == technology
            && system.buses[system.asset(id).bus.0].name == bus
    };
    let found: Vec<AssetId> = estimated().filter(is_there).collect();
    if found.len() != 1 {
        row.fail(
            "bus",
            format!(
                "has {} assets of {} that can be built; name one in `asset`",
                found.len(),
                quoted(technology)
            ),
        );
    }
    found.first().copied()
}

fn year(row: &Row, system: &System) -> Option<usize> {
    let timeline = &system.timeline;
    let found = match row.given("year") {
        Some(label) => timeline.find_year(label),
        None => (timeline.years.len() == 1).then_some(0),
    };
    if found.is_none() {
        row.fail("year", format!("must be one of the model years: {}", timeline.years_text()));
    }
    found
}
