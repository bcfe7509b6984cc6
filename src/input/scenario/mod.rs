//! A scenario file, with the network and profiles that it names, to a system.

mod constraints;
mod futures;
mod grid;
mod horizon;
mod keys;
mod periods;
mod policies;
pub mod policy_keys;
mod reserves;
mod setup;
mod time;

use std::path::Path;

use chrono::{DateTime, Datelike};
pub use keys::SCENARIO;
use setup::Setup;

use super::document::{Document, Entry};
use super::file::{File, stem};
use super::forecasts::Outlook;
use super::network::{self, Defaults, Sheets};
use super::place::Place;
use super::{Loaded, limits};
use crate::error::Error;
use crate::system::*;

/// The keys of `[time]` that say which steps stand for a year.
pub const PERIOD_KEYS: [&str; 3] = ["periods", "calendar", "representative"];

/// The keys of `[economics]` that can change by year.
const PRICES: [&str; 3] = ["co2_price", "value_of_lost_load", "price_cap"];

/// The forecasts of `outlook` take the place of their profiles.
pub fn load(
    place: &Place,
    path: &Path,
    overrides: &[String],
    outlook: &Outlook,
) -> Result<Loaded, Error> {
    let file = place.read_at_most(path, limits::SCENARIO_BYTES)?;
    let (document, edits) = open(&file, overrides)?;
    if !document.get("futures").is_given() {
        return read(place, &file, document, &edits, overrides, outlook);
    }
    let variants = futures::variants(&document);
    let has_years = document.get("horizon").get("years").is_given();
    let whole = document.fault("futures", "");
    document.into_faults().finish()?;
    let joined = futures::join(variants, has_years, whole, |own| {
        let (document, edits) = open(&file, &[overrides, &own].concat())?;
        read(place, &file, document, &edits, overrides, outlook)
    })?;
    Ok(Loaded { overrides: overrides.to_vec(), ..joined })
}

/// The file with its overrides, and those that are meant for the network.
pub fn open(file: &File, overrides: &[String]) -> Result<(Document, Vec<String>), Error> {
    let (edits, settings): (Vec<_>, Vec<_>) =
        overrides.iter().cloned().partition(|text| network::is_edit(text));
    let document = Document::read(file, &settings, &SCENARIO)?;
    if document.has("base") && !document.has("network") {
        let message =
            "is a sweep, not a scenario; `gridplan batch` runs it, and checks it with --dry-run";
        return Err(file.fault(message).into());
    }
    Ok((document, edits))
}

fn read(
    place: &Place,
    file: &File,
    document: Document,
    edits: &[String],
    overrides: &[String],
    outlook: &Outlook,
) -> Result<Loaded, Error> {
    document.check();
    let mut sources = vec![file.source()];
    let system = read_system(place, &document, edits, outlook, &mut sources);
    let warnings = document.into_faults().finish()?;
    Ok(Loaded {
        system,
        place: place.clone(),
        input: file.path.clone(),
        overrides: overrides.to_vec(),
        sources,
        warnings,
    })
}

/// The overrides that take all periods out of a scenario, so that it runs through every step.
pub fn without_periods(path: &Path, overrides: &[String]) -> Result<Vec<String>, Error> {
    let (document, _) = open(&Document::file(path)?, overrides)?;
    let given = PERIOD_KEYS.iter().filter(|key| document.get("time").get(key).is_given());
    Ok(given.map(|key| format!("time.{key}=none")).collect())
}

/// The tables that [`add_rules`] takes.
pub const RULES: [&str; 4] = ["grid", "reserves", "constraints", "policies"];

/// Adds what overrides such as `policies.NAME.kind=co2-cap` spell out in full, and
/// returns the warnings.
pub fn add_rules(
    system: &mut System,
    input: &Path,
    overrides: &[String],
) -> Result<Vec<String>, Error> {
    let no_file = File { path: input.to_owned(), bytes: Default::default() };
    let document = Document::read(&no_file, overrides, &SCENARIO)?;
    RULES.iter().for_each(|table| document.get(table).check());
    if document.has("grid") {
        grid::read(&document.get("grid"), system);
    }
    reserves::read(&document.get("reserves"), system);
    let has_futures = !system.timeline.futures.is_empty();
    constraints::read(&document.get("constraints"), has_futures, system, |entry, _| {
        entry.fail("is a profile, which only a scenario has; make one with `gridplan import`");
        None
    });
    policies::read(&document.get("policies"), has_futures, system);
    document.into_faults().finish()
}

/// Goes on after a fault for as long as that can show more of them.
fn read_system(
    place: &Place,
    document: &Document,
    edits: &[String],
    outlook: &Outlook,
    sources: &mut Vec<super::Source>,
) -> System {
    let [horizon, time, investment] = ["horizon", "time", "investment"].map(|it| document.get(it));
    let (model, setup) = (investment.get("model"), Setup::read(&investment.get("setup")));
    let is_choice = model.word() == Some("choice");
    let is_myopic = horizon.get("foresight").word() == Some("myopic");
    let weather_years = time.get("weather_years");
    let has_futures = weather_years.is_given() || document.get("futures").is_given();
    let mut system = System {
        risk: futures::risk(&document.get("risk"), has_futures),
        name: document.get("name").text().unwrap_or_else(|| stem(&document.path)),
        note: document.get("note").text().unwrap_or_default(),
        outlines: outlines(place, document, sources).unwrap_or_default().into(),
        economics: economics(&document.get("economics")),
        investment_model: if is_choice { InvestmentModel::Choice } else { Default::default() },
        foresight: if is_myopic { Foresight::Myopic } else { Foresight::Perfect },
        ..System::default()
    };
    let representative = time.get("representative");
    representative.exclude(&time.get("periods"));
    weather_years.exclude(&time.get("periods"));
    weather_years.exclude(&representative);
    let given_periods = periods::given(&time);

    let dialect = document.dialect();
    let network = document.get("network").path();
    let mut sheets = Sheets::read(place, network.as_deref(), dialect, &mut document.faults());
    let edits = sheets.edit(edits, &mut document.faults());
    sheets.split_among_investors(&edits, &mut document.faults());
    let mut profiles =
        time::read_profiles(place, document, &time, &given_periods, &sheets, outlook, dialect);
    sources.extend(sheets.sources.iter().chain(&profiles.sources).cloned());

    let discount_rate = system.economics.discount_rate;
    system.timeline = time::rows(document, &time, &mut profiles);
    let middle = profiles.timestamps.get(profiles.timestamps.len() / 2);
    let middle = middle.and_then(|&stamp| DateTime::from_timestamp(stamp, 0));
    system.timeline.years =
        horizon::years(&horizon, discount_rate, middle.map_or(0, |at| at.year()));
    if middle.is_some() {
        periods::assign(&time, &given_periods, &profiles, &mut system.timeline);
        if weather_years.is_given() {
            futures::weather_years(&weather_years, &mut system.timeline);
        }
    }

    let prices = PRICES.map(|key| document.get("economics").get(key).given_path());
    let changes = sheets.has_paths_in_operation()
        || prices.iter().flatten().any(|it| it.as_constant().is_none());
    if changes
        && document.get("horizon").keep(limits::check_years_apart(&system, &sheets)).is_none()
    {
        return system;
    }
    if sheets.has_paths_in_operation() {
        system.separate_years();
    }
    set_prices(&mut system, prices);

    let has_calendar = representative.is_given() || time.get("calendar").is_given();
    let defaults = Defaults {
        discount_rate,
        charges_existing: setup == Setup::GivenFleet,
        step_hours: system.timeline.step_hours.clone(),
        storage_starts_empty: time.get("storage_boundary").word() == Some("empty"),
        reach: if has_calendar { Reach::Calendar } else { Reach::Period },
    };
    let faulty =
        network::build(&mut system, &sheets, &defaults, &mut profiles, &mut document.faults());
    setup.apply(&mut system);
    if middle.is_some() && !time.get("periods").is_given() {
        periods::choose_representative(&representative, &mut system);
    }
    if sheets.sheets.iter().all(|sheet| sheet.is_whole) {
        grid::read(&document.get("grid"), &mut system);
        reserves::read(&document.get("reserves"), &mut system);
        constraints::read(&document.get("constraints"), has_futures, &mut system, |entry, name| {
            profiles.lacks(name).into_iter().for_each(|message| entry.fail(message()));
            profiles.series(name, Bounds::Finite, &mut document.faults())
        });
        policies::read(&document.get("policies"), has_futures, &mut system);
    }

    if document.get("network").keep(limits::check_size(&system)).is_none() {
        return system;
    }

    // A stand-in for something faulty would only break the scenario's invariants again.
    let is_sound = document.faults().is_empty();
    for violation in system.violations() {
        let key = match violation.subject {
            Subject::Scenario if is_sound => violation.field.to_owned(),
            Subject::Policy(index) => {
                let (policy, field) = (&system.policies[index], violation.field);
                match system.rule(policy) {
                    Some(rule) => format!("constraints.{}.{field}", rule.name),
                    None => format!("policies.{}.{field}", policy.name),
                }
            }
            Subject::Reserve(index) if is_sound => {
                let key = format!("reserves.{}.{}", system.reserves[index].name, violation.field);
                key.trim_end_matches('.').to_owned()
            }
            _ if violation.field == "reach" && !is_sound => continue,
            _ => {
                sheets.report(violation, &faulty, &mut document.faults());
                continue;
            }
        };
        document.faults().add(document.fault(&key, violation.message));
    }

    sheets.warn_of_years(&system, &mut document.faults());
    warn_of_surprises(document, &system, &model);
    system
}

fn outlines(
    place: &Place,
    document: &Document,
    sources: &mut Vec<super::Source>,
) -> Option<Vec<Outline>> {
    let path = document.get("map").path()?;
    let faults = &mut *document.faults();
    let file = faults.keep(place.read_at_most(&path, limits::MAP_BYTES))?;
    sources.push(file.source());
    let outlines = super::outlines::read(&file, faults);
    faults.keep(outlines)
}

fn economics(table: &Entry) -> Economics {
    Economics {
        currency: table.get("currency").text().unwrap_or_default(),
        discount_rate: table.get("discount_rate").number(),
        constant_cost: table.get("constant_cost").number(),
        ..Economics::default()
    }
}

/// Those of [`PRICES`].
fn set_prices(system: &mut System, prices: [Option<Yearly>; 3]) {
    let [co2_price, value_of_lost_load, price_cap] =
        prices.map(|path| Some(system.series_by_year(&path?)));
    let economics = &mut system.economics;
    (economics.value_of_lost_load, economics.price_cap) = (value_of_lost_load, price_cap);
    economics.co2_price = co2_price.unwrap_or_default();
}

fn warn_of_surprises(document: &Document, system: &System, model: &Entry) {
    let can_build = system.asset_ids().any(|id| system.asset(id).capacity.expansion.is_some());
    if system.investment_model == InvestmentModel::Choice && !system.has_choice() {
        model.warn("no asset has a heterogeneity above 0, so this is the least-cost plan");
    }
    setup::warn_of_high_bids(&document.get("economics").get("price_cap"), system);
    let timeline = &system.timeline;
    let growth = document.get("horizon").get("load_growth");
    if growth.is_given() && timeline.years.len() == 1 {
        growth.warn("has no effect with one model year, which is the year that growth starts from");
    }
    let hours = |period: &Period| {
        period.weight * period.rows.clone().map(|row| timeline.cost_hours.at(row)).sum::<f64>()
    };
    let hours: f64 = timeline.years[0].periods.iter().map(hours).sum();
    // Fifty-two weeks pass for a year.
    if can_build && !(8700.0..=8820.0).contains(&hours) {
        document.get("time").get("periods").warn(format!(
            "operation counts for {hours} hours, but capacity is paid for a whole year; weights \
             can make up the difference"
        ));
    }
}
