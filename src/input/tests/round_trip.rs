//! Every column and key reaches the system, and the writer carries it back.

use std::collections::BTreeMap;

use super::*;
use crate::input::network::columns::{Kind, LAYOUTS, Layout};
use crate::output::scenario::write;
use crate::system::{Bounds, Series};

const YEARS: &str = "[economics]\ndiscount_rate = 0.05\n[horizon]\nyears = [2030, 2040]\n";

#[track_caller]
fn assert_round_trip(system: &System) {
    let folder = TempDir::new().unwrap();
    let path = write(system, &folder.path().join("new")).unwrap_or_else(|error| panic!("{error}"));
    assert_eq!(format!("{:?}", load(&path, &[]).unwrap().system), format!("{system:?}"));
}

/// A row in which every column of the table can take effect.
fn full_row(layout: &Layout, column: &str) -> BTreeMap<&'static str, &'static str> {
    let mut row = BTreeMap::from([
        ("name", "=it"),
        ("bus", "A"),
        ("from_bus", "A"),
        ("to_bus", "B"),
        ("link", "pipe"),
        ("asset", "cavern"),
        ("year", "2035"),
        ("closed_mw", "1"),
        ("existing_mw", "8"),
        ("max_mw", "64"),
        ("unit_mw", "4"),
        ("capex_per_mw", "100"),
        ("existing_mwh", "8"),
        ("max_mwh", "64"),
        ("capex_per_mwh", "10"),
        ("commitment_unit_mw", "0.25"),
        ("one_way", "true"),
        ("reactance_pu", "0.125"),
        ("efficiency", "0.75"),
        ("injection_mw", "0"),
        ("fuel_price_per_mwh", "3"),
        ("area_km2", "100"),
    ]);
    row.retain(|name, _| layout.columns().any(|known| known.name == *name));
    match column {
        "duration_hours" => {
            row.retain(|name, _| !name.contains("mwh"));
            row.insert("duration_hours", "4");
        }
        "construction_interest_rate" => _ = row.insert("construction_years", "3"),
        "reinvestment_per_mw" | "reinvestment_per_mwh" | "reinvestment_after_years" => {
            row.extend([("reinvestment_per_mw", "9"), ("reinvestment_after_years", "9")]);
        }
        "land" | "mw_per_km2" => row.extend([("land", "1"), ("mw_per_km2", "4")]),
        "flexible_share" | "shift_hours" => {
            row.extend([("demand_mw", "4"), ("flexible_share", "0.25"), ("shift_hours", "6")]);
        }
        "scale" => _ = row.insert("demand_mw", "3"),
        "carries_over" => {
            row.retain(|name, _| !["max_mw", "unit_mw", "capex_per_mw"].contains(name))
        }
        "can_retire" if layout.name == "lines" => _ = row.insert("coupling", "always"),
        "one_way" => _ = row.remove("commitment_unit_mw"),
        _ => {}
    }
    row
}

fn samples(name: &str, kind: Kind) -> Vec<&'static str> {
    match (name, kind) {
        ("from_bus" | "to_bus", _) => vec!["C"],
        ("bus" | "name" | "technology", _) => vec!["B"],
        ("link" | "asset", _) => vec!["other"],
        ("max_mw" | "max_mwh", _) => vec!["128"],
        ("payment_schedule", _) => vec!["40 60"],
        ("carries_over" | "can_retire" | "in_tonnes" | "variable", _) => vec!["true"],
        ("reach", _) => vec!["horizon"],
        ("min_output_share" | "max_output_share" | "max_level_share", _) => vec!["0.5", "p/x"],
        (_, Kind::Word(words)) => vec![words[1]],
        (_, Kind::Flag) => vec!["false"],
        (_, Kind::Number(Bounds::Year)) => vec!["2036"],
        (_, Kind::Number(Bounds::Share | Bounds::Rate)) => vec!["0.5"],
        (_, Kind::Varying(_)) => vec!["0.5", "p/x"],
        _ => vec!["2"],
    }
}

fn with_row(layout: &Layout, row: &BTreeMap<&str, &str>) -> System {
    with_paths(layout, row, "year")
}

fn with_paths(layout: &Layout, row: &BTreeMap<&str, &str>, by_year: &str) -> System {
    let join = |cells: Vec<&str>| cells.join(",");
    let table = format!(
        "{}\n{}",
        join(row.keys().copied().collect()),
        join(row.values().copied().collect())
    );
    let path = format!("network/{}.csv", layout.name);
    let mut files = vec![
        ("network/buses.csv", "name\nA\nB\nC"),
        (&path, &table),
        ("network/by_year.csv", by_year),
    ];
    match layout.name {
        "by_products" => files.push((
            "network/links.csv",
            "name,from_bus,to_bus,one_way\npipe,A,B,true\nother,A,B,true",
        )),
        "generators" => files.push(("network/land.csv", "name,area_km2\n1,100\n2,100")),
        "retirements" => files.push((
            "network/storage.csv",
            "name,bus,existing_mw,existing_mwh\ncavern,A,8,80\nother,A,8,80",
        )),
        _ => {}
    }
    system(YEARS, &files)
}

#[test]
fn every_column_changes_the_system_and_survives_writing() {
    // Investors become rows of the other tables, and values by year their cells.
    for layout in LAYOUTS.into_iter().filter(|it| !["investors", "by_year"].contains(&it.name)) {
        for column in layout.columns() {
            let mut row = full_row(layout, column.name);
            let without = format!("{:?}", with_row(layout, &row));
            for sample in samples(column.name, column.kind) {
                row.insert(column.name, sample);
                let system = with_row(layout, &row);
                assert_ne!(format!("{system:?}"), without, "{}: {}", layout.name, column.name);
                assert_round_trip(&system);
            }
        }
    }
}

#[test]
fn every_path_changes_the_system_and_survives_writing() {
    for layout in LAYOUTS.into_iter().filter(|layout| layout.takes_paths()) {
        for column in layout.columns().filter(|column| column.changes_by_year()) {
            let (row, name) = (full_row(layout, column.name), column.name);
            let first = if name.starts_with("max_m") { "64" } else { "0.25" };
            let with_last = |last| {
                with_paths(
                    layout,
                    &row,
                    &format!("asset,year,{name}\n=it,2030,{first}\n=it,2040,{last}"),
                )
            };
            for sample in samples(name, column.kind) {
                let system = with_last(sample);
                assert_ne!(format!("{system:?}"), format!("{:?}", with_last(first)), "{name}");
                assert_round_trip(&system);
            }
        }
    }
}

#[test]
fn every_setting_changes_the_system_and_survives_writing() {
    let network = [
        ("network/loads.csv", "name,bus,profile\nload,A,p/y"),
        (
            "network/generators.csv",
            "name,bus,max_mw,capex_per_mw,lifetime_years,ramp_up_per_hour\ngas,A,9,5,20,0.25",
        ),
        ("network/storage.csv", "name,bus,existing_mw,max_mwh\ncavern,A,inf,80"),
    ];
    let two_years = "economics.value_of_lost_load = 9\nhorizon.years = [2030, 2040]";
    let mut seen = vec![format!("{:?}", system(two_years, &network))];
    for setting in [
        "name = 'a \"title\"'",
        "note = 'Invented.'",
        "economics.currency = 'SEK'",
        "economics.discount_rate = 0.07",
        "economics.co2_price = 80",
        "economics.co2_price = { 2020 = 80, 2040 = 100 }",
        "economics.price_cap = { 2030 = 7, 2040 = 8 }",
        "economics.constant_cost = -12.5",
        "economics.price_cap = 7",
        "investment.model = 'choice'",
        "investment.setup = 'given-fleet'",
        "horizon.end_year = 2041",
        "horizon.load_growth = 0.01",
        "horizon.foresight = 'myopic'",
        "horizon.year_lengths = [3, 4]",
        "horizon.year_weights = [0.5, 0.25]",
        "horizon.load_factors = [1, 3]",
        "time.storage_boundary = 'empty'",
        "time.step_hours = 2",
        "time.step_hours = 'p/x'",
        "time.cost_hours = 3",
        "time.energy_hours = 'p/y'",
        "time.periods = [{ start = 2030-01-01T01:00:00, hours = 2, weight = 7 }]",
        "time.periods = [{ first_step = 1, steps = 1, year = 2030 }, { first_step = 2, steps = 3, year = 2040 }]",
        "time.periods = [{ name = 'a', first_step = 1, steps = 2 }, { name = 'b', first_step = 3, steps = 2 }]\ntime.calendar = ['a', 'a', 'b']",
        "time.representative = { periods = 2, hours = 1 }",
        "policies.p = { kind = 'co2-cap', max_t = 5 }",
        "policies.p = { kind = 'co2-cap', max_t = 5, years = [2040] }",
        "policies.p = { kind = 'co2-cap', max_t = { 2030 = 5, 2040 = 1 } }",
        "policies.p = { kind = 'co2-cap', max_t = 5, over = 'horizon' }",
        "policies.p = { kind = 'co2-cap', max_t = 5, over = 'horizon', year_weights = { 2040 = 3 } }",
        "policies.p = { kind = 'renewable-share', min_share = 0.5, technologies = { gas = 2 } }",
        "policies.p = { kind = 'capacity-margin', min_margin = 0.1, assets = { gas = 0.9 } }",
        "policies.p = { kind = 'unserved-energy', max_mwh = 1 }",
        "policies.p = { kind = 'loss-of-load', max_probability = 0.1, assets = ['gas'] }",
        "policies.p = { kind = 'capacity-payment', payment_per_mw = 3, assets = ['gas'] }",
        "policies.p = { kind = 'capacity-payment', payment_per_mw = { 2030 = 3, 2050 = 5 }, assets = ['gas'] }",
        "policies.p = { kind = 'bid-margin', margin_per_mwh = { 2030 = 3, 2050 = 5 }, assets = ['gas'] }",
        "policies.p = { kind = 'co2-cap', max_t = { 2020 = 5, 2050 = 2 }, interpolate = true }",
        "policies.p = { kind = 'build-limit', max_mw_per_year = 2, assets = ['gas'] }",
        "policies.p = { kind = 'build-limit', max_mw_per_year = 2, assets = ['gas'], over = 'horizon' }",
        "policies.p = { kind = 'capital-budget', max_outlay = 1 }",
        "policies.p = { kind = 'capacity-limit', exact_mw = 1, storage_energy = ['cavern'] }",
        "policies.p = { kind = 'energy-limit', min_mwh = 1, assets = ['gas'] }",
        "policies.p = { kind = 'production-credit', credit_per_mwh = 3, technologies = ['gas'] }",
    ] {
        let system = system(&format!("{two_years}\n{setting}"), &network);
        assert!(!seen.contains(&format!("{system:?}")), "{setting}");
        seen.push(format!("{system:?}"));
        assert_round_trip(&system);
    }
}

#[test]
fn what_only_foreign_networks_have_survives_writing() {
    let generators = "name,bus,existing_mw,commitment_unit_mw,min_up_hours\nplant in kW,A,4,2,3";
    let mut system = system(
        "",
        &[
            ("network/generators.csv", generators),
            ("network/loads.csv", "name,bus,demand_mw\nx [kW],A,1"),
        ],
    );
    system.timeline.timestamps = vec![7200, 0, 7200, 60];
    system.timeline.step_hours = vec![1.0, 2.0, 0.5, 4.0].into();
    system.loads[0].demand = vec![1.0, -2.0, 0.0, 1e-9].into();
    system.generators[0].operation.max_output = Series::constant(1.5);
    system.generators[0].operation.fixed_output = Some(vec![f64::NAN, 2.0, f64::NAN, 0.0].into());
    assert_round_trip(&system);
}

#[test]
fn assets_that_share_a_name_are_told_apart() {
    let files = [
        ("network/generators.csv", "name,bus\nx,A"),
        ("network/links.csv", "name,from_bus,to_bus\ny,A,B"),
    ];
    let mut system = system("", &files);
    system.links[0].name = "x".into();
    let folder = TempDir::new().unwrap();
    let written = load(&write(&system, folder.path()).unwrap(), &[]).unwrap().system;
    assert_eq!([&*written.generators[0].name, &*written.links[0].name], ["x", "x (2)"]);
}

#[test]
fn a_folder_is_written_whole_or_not_at_all() {
    let mut system =
        system("", &[("network/lines.csv", "name,from_bus,to_bus,reactance_pu\nL,A,B,1")]);
    let folder = TempDir::new().unwrap();
    let entries = || fs::read_dir(folder.path()).unwrap().count();
    system.lines[0].reactance = 0.0;
    assert!(write(&system, &folder.path().join("new")).is_err());
    assert_eq!(entries(), 0);

    system.lines[0].reactance = 1.0;
    fs::write(folder.path().join("mine.txt"), "").unwrap();
    assert!(write(&system, folder.path()).is_err());
    assert_eq!(entries(), 1);
}
