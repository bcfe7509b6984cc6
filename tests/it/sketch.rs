//! Small systems in a few lines of text.
//!
//! ```text
//! economics.co2_price = 10                     a line of the scenario file
//! loads town profile=10|30|_                   a row: table, name, cells; `_` is a blank step
//! generators gas bus=B existing_mw=100         the bus is A unless one is given
//! ```

use std::collections::BTreeSet;

use indexmap::{IndexMap, IndexSet};

use crate::support::{Case, Results, assert_close};

pub const METHODS: [&str; 2] = ["direct", "decomposed"];

/// Writes the scenario. Of two cells in one column, the later counts.
pub fn sketch(text: &str) -> Case {
    let lines = text.lines().map(str::trim).filter(|line| !line.is_empty());
    let (settings, rows): (Vec<&str>, Vec<&str>) = lines.partition(|line| line.contains(" = "));
    let mut tables: IndexMap<&str, Vec<IndexMap<&str, String>>> = IndexMap::new();
    let mut profiles: Vec<Vec<&str>> = Vec::new();
    let mut buses = BTreeSet::from(["A"]);
    for row in rows {
        let mut words = row.split_whitespace();
        let (table, name) = (words.next().unwrap(), words.next().unwrap());
        let key = match table {
            "by_products" => "link",
            "retirements" | "by_year" => "asset",
            "investors" => "investor",
            _ => "name",
        };
        let mut cells = IndexMap::from([(key, name.to_owned())]);
        if ["loads", "generators", "storage", "by_products"].contains(&table) {
            cells.insert("bus", "A".into());
        }
        for (column, value) in words.map(|word| word.split_once('=').unwrap()) {
            buses.extend(column.ends_with("bus").then_some(value));
            cells.insert(column, value.to_owned());
            if value.contains('|') {
                cells.insert(column, format!("steps/p{}", profiles.len()));
                profiles.push(value.split_terminator('|').collect());
            }
        }
        tables.entry(table).or_default().push(cells);
    }
    let buses: Vec<&str> = buses.into_iter().collect();
    let case =
        Case::new(&settings.join("\n")).table("buses", &format!("name\n{}", buses.join("\n")));
    let case = tables.iter().fold(case, |case, (name, rows)| case.table(name, &table(rows)));
    if profiles.is_empty() { case } else { case.file("profiles/steps.csv", &hourly(&profiles)) }
}

fn table(rows: &[IndexMap<&str, String>]) -> String {
    let columns: IndexSet<&str> = rows.iter().flat_map(|row| row.keys().copied()).collect();
    let mut lines = vec![columns.iter().copied().collect::<Vec<_>>().join(",")];
    for row in rows {
        let cells = columns.iter().map(|column| row.get(column).map_or("", String::as_str));
        lines.push(cells.collect::<Vec<_>>().join(","));
    }
    lines.join("\n")
}

/// From the start of 2030.
fn hourly(profiles: &[Vec<&str>]) -> String {
    let mut text = "timestamp".to_owned();
    text.extend((0..profiles.len()).map(|index| format!(",p{index}")));
    for hour in 0..profiles[0].len() {
        let day = chrono::NaiveDate::from_yo_opt(2030, 1 + hour as u32 / 24).unwrap();
        text += &format!("\n{day}T{:02}:00:00Z", hour % 24);
        text.extend(profiles.iter().map(|values| format!(",{}", values[hour].replace('_', ""))));
    }
    text
}

/// Solves by both methods. Each must reach `cost` and pass `check`; but with commitment, the
/// decomposed method need only have it between its bound and its objective.
#[track_caller]
pub fn solves_to(case: &Case, cost: f64, check: impl Fn(&Results)) {
    for method in METHODS {
        println!("by the {method} method");
        let arguments = ["--method", method, "--gap", "1e-7"];
        if may_stop_short(case, method) && case.run(&arguments).code == 4 {
            case.gridplan(&["verify", "out"]).exits(0);
            let results = case.results("out");
            assert_at_most(results.number("/bound"), cost);
            return assert_at_most(cost, results.objective());
        }
        let results = case.solve(&arguments);
        assert_total(results.objective(), cost);
        check(&results);
    }
}

pub fn may_stop_short(case: &Case, method: &str) -> bool {
    let plants = std::fs::read_to_string(case.path("network/generators.csv")).unwrap();
    method == "decomposed" && plants.contains("commitment_unit_mw")
}

#[track_caller]
pub fn costs(text: &str, cost: f64) {
    solves_to(&sketch(text), cost, |_| {});
}

/// Within one part in a million.
#[track_caller]
pub fn assert_total(actual: f64, expected: f64) {
    assert_close(actual, expected, 1e-6 * expected.abs().max(1.0));
}

#[track_caller]
pub fn assert_at_most(lower: f64, upper: f64) {
    assert!(lower <= upper + 1e-6 * upper.abs().max(1.0), "{lower} exceeds {upper}");
}

#[track_caller]
pub fn assert_all(actual: &[f64], expected: &[f64]) {
    let is_close = |(a, b): (&f64, &f64)| (a - b).abs() <= 1e-4 * b.abs().max(1.0);
    let agree = actual.len() == expected.len() && actual.iter().zip(expected).all(is_close);
    assert!(agree, "{actual:?} is not {expected:?}");
}
