//! The study file and its two tables.

use std::collections::BTreeMap;
use std::path::Path;

use indexmap::IndexSet;

use super::keys::PHASEOUT;
use crate::error::Error;
use crate::input::faults::{hint, quoted};
use crate::input::limits;
use crate::input::study::{Origin, Row, StudyFile, check_unique};
use crate::input::table::key;

/// Limits on the rows of one period and technology, on the periods, and on the list `max_open`.
const MOST_PLACES: usize = 1000;
const MOST_PERIODS: usize = 50;
const MOST_POINTS: usize = MOST_PLACES + 1;

pub struct Study {
    pub plants: Vec<Place>,
    /// Each technology with its sites.
    pub technologies: Vec<(String, Vec<Place>)>,
    /// The years that each period lasts; 0 where the pricing does not ask.
    pub periods: BTreeMap<usize, f64>,
    pub minimum_use: f64,
    /// Ascending.
    pub max_open: Vec<usize>,
    pub pricing: Pricing,
    pub cumulative: bool,
    pub max_nodes: usize,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Pricing {
    /// The rate is absent if distance is not priced.
    Energy {
        per_mwh_km: Option<f64>,
    },
    PerAssignment,
}

/// A plant or a site in one period.
#[derive(Clone)]
pub struct Place {
    pub name: String,
    pub period: usize,
    /// What retires, or what can be supplied.
    pub mw: f64,
    /// A site's, per MWh or per assignment.
    pub price: f64,
    /// Latitude and longitude.
    pub position: Option<(f64, f64)>,
}

impl Study {
    /// Prices of energy differ so little among plans that a closer gap is hard to prove.
    pub fn default_gap(&self) -> f64 {
        if self.pricing == Pricing::PerAssignment { 1e-6 } else { 1e-4 }
    }
}

pub fn load(path: &Path, overrides: &[String]) -> Result<(Origin, Study), Error> {
    let file = StudyFile::open(path, overrides, &PHASEOUT)?;
    let study = read(&file);
    Ok((file.finish()?, study))
}

fn read(file: &StudyFile) -> Study {
    let plants = file.table(&file.get("plants"));
    let mut sites = file.table(&file.get("sites"));
    check_unique(&plants, &["name", "period"]);
    check_unique(&sites, &["name", "technology", "period"]);
    check_spellings(file, &sites);
    let technologies = technologies(file, &sites);
    sites.retain(|row| technologies.contains(row.text("technology")));

    let pricing = pricing(file, &plants, &sites);
    let is_by_energy = pricing != Pricing::PerAssignment;
    let price = if is_by_energy { "price_per_mwh" } else { "cost_per_assignment" };
    require(&sites, price, "this pricing needs it");
    let of_technology = |technology: String| {
        let rows = sites.iter().filter(|row| row.text("technology") == technology);
        let places = rows.map(|row| place(row, "supply_mw", row.number(price))).collect();
        (technology, places)
    };
    let cumulative = file.get("cumulative").flag();
    let max_nodes = file.get("max_nodes").given_number().map(|nodes| nodes as usize);
    let mut study = Study {
        plants: plants.iter().map(|row| place(row, "retired_mw", 0.0)).collect(),
        technologies: technologies.into_iter().map(of_technology).collect(),
        periods: periods(&plants, is_by_energy),
        minimum_use: file.get("minimum_use").number(),
        max_open: Vec::new(),
        pricing,
        cumulative,
        // A node of all periods together takes about ten times as long.
        max_nodes: max_nodes.unwrap_or(if cumulative { 300 } else { 3000 }),
    };
    let is_idle = |row: &&Row| !study.periods.contains_key(&(row.number("period") as usize));
    if let Some(row) = sites.iter().find(is_idle).filter(|_| !plants.is_empty()) {
        let (line, period) = (row.line(), row.number("period"));
        file.get("sites").warn(format!("its row {line} is of period {period}, which no plant has"));
    }
    let most_sites = study.technologies.iter().map(|(_, sites)| count_names(sites)).max();
    let most_sites = most_sites.unwrap_or(0);
    file.get("sites").keep(limits::check(most_sites, MOST_PLACES, "sites of one technology"));
    file.get("plants").keep(limits::check(count_names(&study.plants), MOST_PLACES, "plants"));
    file.get("plants").keep(limits::check(study.periods.len(), MOST_PERIODS, "periods"));
    study.max_open = max_open(file, most_sites);
    study
}

fn place(row: &Row, size: &str, price: f64) -> Place {
    Place {
        name: row.text("name").to_owned(),
        period: row.number("period") as usize,
        mw: row.number(size),
        price,
        position: row.given("latitude").zip(row.given("longitude")),
    }
}

fn count_names(places: &[Place]) -> usize {
    places.iter().map(|place| &place.name).collect::<IndexSet<_>>().len()
}

/// Reports the empty cells of a column that is not always needed.
fn require(rows: &[Row], column: &str, reason: &str) {
    for row in rows.iter().filter(|row| row.is_empty(column)) {
        row.fail(column, format!("is empty or missing, but {reason}; fill it in"));
    }
}

/// A slip in a technology's name would take that row out of its sweep unnoticed.
fn check_spellings(file: &StudyFile, sites: &[Row]) {
    let mut spellings = BTreeMap::new();
    for row in sites.iter().filter(|row| !row.text("technology").is_empty()) {
        let name = row.text("technology");
        let (first, rows) = spellings.entry(key(name)).or_insert((row, 0));
        *rows += 1;
        if first.text("technology") != name {
            let (other, line) = (quoted(first.text("technology")), first.line());
            let message = format!("is {}, but row {line} has {other}", quoted(name));
            row.fail("technology", format!("{message}; spell them alike"));
        }
    }
    for (row, _) in spellings.values().filter(|&&(_, rows)| rows == 1 && sites.len() > 1) {
        let (line, name) = (row.line(), quoted(row.text("technology")));
        file.get("sites").warn(format!("only its row {line} has the technology {name}"));
    }
}

fn technologies(file: &StudyFile, sites: &[Row]) -> IndexSet<String> {
    let known: IndexSet<&str> = sites.iter().map(|row| row.text("technology")).collect();
    let entry = file.get("technologies");
    if !entry.is_given() {
        return known.into_iter().map(str::to_owned).collect();
    }
    if entry.items().is_empty() {
        entry.fail("is empty; name a technology, or remove the key for all of them");
    }
    let mut chosen = IndexSet::new();
    for item in entry.items() {
        let Some(name) = item.text() else { continue };
        if !known.is_empty() && !known.contains(name.as_str()) {
            let hint = hint(&name, known.iter().copied());
            item.fail(format!("no site has the technology {}; {hint}", quoted(&name)));
        }
        chosen.insert(name);
    }
    chosen
}

fn pricing(file: &StudyFile, plants: &[Row], sites: &[Row]) -> Pricing {
    let rate = file.get("distance_cost_per_mwh_km");
    let per_mwh_km = rate.given_number();
    if file.get("pricing").word() == Some("per-assignment") {
        if rate.is_given() {
            rate.warn("has no effect with pricing = \"per-assignment\"");
        }
        return Pricing::PerAssignment;
    }
    let coordinates = ["latitude", "longitude"];
    let is_placed = |row: &Row| coordinates.iter().any(|column| !row.is_empty(column));
    let placed = [plants, sites].map(|rows| rows.iter().any(is_placed));
    if per_mwh_km == Some(0.0) || per_mwh_km.is_none() && placed != [true; 2] {
        if per_mwh_km.is_none() && placed != [false; 2] {
            let lacking = file.get(if placed[0] { "sites" } else { "plants" });
            lacking.warn("has no coordinates, so distance is not priced");
        }
        return Pricing::Energy { per_mwh_km: None };
    }
    for column in coordinates {
        require(plants, column, "distance is priced");
        require(sites, column, "distance is priced");
    }
    Pricing::Energy {
        per_mwh_km: per_mwh_km.or_else(|| rate.read_default(|rate| rate.given_number())),
    }
}

/// Checks that all rows of a period give it the same years, and that no two periods share one.
fn periods(plants: &[Row], needs_years: bool) -> BTreeMap<usize, f64> {
    let mut periods: BTreeMap<usize, f64> =
        plants.iter().map(|row| (row.number("period") as usize, 0.0)).collect();
    if !needs_years {
        return periods;
    }
    require(plants, "first_year", "energy is priced by the period's length");
    require(plants, "last_year", "energy is priced by the period's length");
    let mut spans = BTreeMap::new();
    for row in plants {
        let cells = ["period", "first_year", "last_year"].map(|column| row.given(column));
        let [Some(period), Some(first), Some(last)] = cells else { continue };
        if !(first <= last && (last - first).is_finite()) {
            row.fail("last_year", format!("is {last}; it must be a year from {first} on"));
            continue;
        }
        let &mut (years, other) = spans.entry(period as usize).or_insert(((first, last), row));
        if years != (first, last) {
            let ((from, to), line) = (years, other.line());
            let message = format!("row {line} gives period {period} the years {from} to {to}");
            row.fail("first_year", format!("is {first} to {last}, but {message}; make them agree"));
        }
    }
    let mut end = f64::NEG_INFINITY;
    for (period, ((first, last), row)) in spans {
        if first <= end {
            let message = format!("is {first}, but the period before lasts to the end of {end}");
            row.fail("first_year", format!("{message}; start after that"));
        }
        end = last;
        periods.insert(period, last - first + 1.0);
    }
    periods
}

fn max_open(file: &StudyFile, most_sites: usize) -> Vec<usize> {
    let entry = file.get("max_open");
    if !entry.is_given() {
        return (0..=most_sites).collect();
    }
    let items = entry.items();
    if items.is_empty() {
        entry.fail("is empty; give a number of sites, or remove the key for all of them");
    }
    let numbers = items.iter().filter_map(|item| item.given_number());
    let mut numbers: Vec<usize> = numbers.map(|number| number as usize).collect();
    numbers.sort_unstable();
    numbers.dedup();
    entry.keep(limits::check(numbers.len(), MOST_POINTS, "values"));
    numbers
}
