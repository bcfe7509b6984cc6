//! No extreme number and no damaged result ends in a panic or in NaN.

use std::fs;

use crate::sketch::sketch;
use crate::support::Case;

const SYSTEM: &str = "economics.value_of_lost_load = 900
    horizon.years = [2030, 2035]
    loads town profile=10|30|10|20
    generators gas bus=B existing_mw=9 max_mw=50 capex_per_mw=80 lifetime_years=20
    storage battery existing_mw=2 duration_hours=2
    lines line from_bus=A to_bus=B reactance_pu=0.1 existing_mw=25";

#[test]
fn a_plant_cannot_have_retired_for_ever() {
    let ran = sketch(SYSTEM).run(&["--set", "generators.gas.retire_year=-inf"]);
    ran.exits(2).says(&["retire_year", "leave it empty"]);
}

#[test]
fn an_extreme_number_is_solved_or_refused() {
    let case = sketch(SYSTEM);
    for key in [
        "economics.discount_rate",
        "horizon.end_year",
        "horizon.load_growth",
        "time.step_hours",
        "time.energy_hours",
        "generators.gas.existing_mw",
        "generators.gas.lifetime_years",
        "generators.gas.retire_year",
        "storage.battery.discharge_efficiency",
        "lines.line.existing_mw",
    ] {
        for value in ["0", "-1", "1e308", "1e-308", "nan", "inf", "999999", "é€"] {
            let setting = format!("{key}={value}");
            let ran = case.run(&["--set", &setting]);
            assert!([0, 2].contains(&ran.code), "{setting}: {}", ran.stderr);
            if ran.code == 0 {
                let page = fs::read_to_string(case.path("out/report.html")).unwrap();
                let has_nan = [">NaN", " NaN ", "\"NaN"].iter().any(|nan| page.contains(nan));
                assert!(!has_nan && !ran.stdout.contains("NaN"), "{setting}");
            }
        }
    }
}

#[test]
fn a_number_beyond_what_can_be_computed_with_is_named() {
    let case = sketch(SYSTEM);
    for (setting, message) in [
        ("lines.line.existing_mw=1e308", "1e308 is too large; write inf"),
        ("generators.gas.lifetime_years=1e-308", "it must be at least 1e-19"),
        ("economics.co2_price=1e308", "it must be at most 1e19 in size"),
        ("horizon={ year_lengths = [4e9], year_weights = [1] }", "at most 10,000 years"),
        ("time.energy_hours=0", "is 0 in every step"),
        ("time.cost_hours=0", "is 0 in every step"),
    ] {
        case.run(&["--set", setting]).exits(2).says(&[message]);
    }
}

#[test]
fn a_number_near_the_limit_is_solved_or_named() {
    let case = sketch(&format!("policies.cap = {{ kind = 'co2-cap', max_t = 5 }}\n{SYSTEM}"));
    for (cell, value) in [
        ("generators.gas.co2_t_per_mwh", "1e18"),
        ("generators.gas.variable_cost_per_mwh", "-1e18"),
        ("generators.gas.capex_per_mw", "9e18"),
        ("storage.battery.duration_hours", "1e18"),
        ("storage.battery.discharge_efficiency", "1e-18"),
        ("lines.line.reactance_pu", "1e18"),
        ("loads.town.scale", "1e17"),
    ] {
        let ran = case.run(&["--set", &format!("{cell}={value}")]);
        let is_named = ran.code == 2 && ran.stderr.contains("too extreme for the solvers");
        assert!(ran.code == 0 || is_named, "{cell}: {}", ran.stderr);
    }
}

#[test]
fn a_turbine_of_no_size_is_refused() {
    let case = Case::empty();
    case.gridplan(&["init", "sites", "."]).exits(0);
    let setting = "technology.rotor_diameter_m=1e-308";
    let ran = case.gridplan(&["sites", "configs/highlands-wind.toml", "--set", setting]);
    ran.exits(2).says(&["at least 1e-19"]);
}

#[test]
fn a_profile_is_not_scaled_to_infinity() {
    let case = Case::empty().file("in.csv", "time,x\n2024-01-01T00:00Z,50");
    let arguments = "profiles import in.csv --column x --capacity 1e-308 --out out.parquet";
    case.gridplan(&Vec::from_iter(arguments.split(' '))).exits(2).says(&["too large"]);
    assert!(!case.path("out.parquet").exists());
}

#[test]
fn a_damaged_table_of_results_is_a_finding_of_verify() {
    let case = sketch(SYSTEM);
    case.solve(&[]);
    let path = case.path("out/flows.parquet");
    let whole = fs::read(&path).unwrap();
    // The footer's offsets follow each column's name, and a negative one makes the decoder panic.
    let name = b"flow_mw";
    let after_names = (0..whole.len()).filter(|&at| whole[..at].ends_with(name));
    let mut failures = 0;
    for at in after_names.flat_map(|at| at..whole.len().min(at + 20)) {
        let mut damaged = whole.clone();
        damaged[at] ^= 1;
        fs::write(&path, damaged).unwrap();
        let ran = case.gridplan(&["verify", "out"]);
        assert!([0, 1].contains(&ran.code), "byte {at}: {}", ran.stderr);
        failures += usize::from(ran.stderr.contains("its data is inconsistent"));
    }
    assert!(failures > 0);
}
