//! Scenarios from Arrow tables, and results as Arrow tables.

use std::path::Path;
use std::sync::Arc;

use gridplan::arrow::array::{
    ArrayRef, Float64Array, RecordBatch, StringArray, TimestampSecondArray,
};
use gridplan::arrow::util::display::array_value_to_string;
use gridplan::{Error, Inputs, Options, Results, Scenario, Solution};

use crate::support::{Case, assert_close, shared};

const NO_OVERRIDES: &[&str] = &[];

fn texts(cells: &[&str]) -> ArrayRef {
    Arc::new(StringArray::from(cells.to_vec()))
}

fn numbers(cells: &[f64]) -> ArrayRef {
    Arc::new(Float64Array::from(cells.to_vec()))
}

fn table<const N: usize>(columns: [(&str, ArrayRef); N]) -> RecordBatch {
    RecordBatch::try_from_iter(columns).unwrap()
}

/// Loads of 100 and 60 MW. A MW of `=base` costs 50 and saves 40 an hour, so 60 are built.
fn two_plants(peak_mw: f64) -> Inputs {
    let hours = TimestampSecondArray::from(vec![1_893_456_000, 1_893_459_600]);
    let mut inputs = Inputs::default();
    inputs.settings = "name = 'Two plants'".into();
    inputs.profiles.insert(
        "load".into(),
        table([("timestamp", Arc::new(hours)), ("A", numbers(&[100.0, 60.0]))]),
    );
    let loads =
        [("name", texts(&["town"])), ("bus", texts(&["007"])), ("profile", texts(&["load/A"]))];
    let generators = table([
        ("name", texts(&["=base", "peak, \"old\""])),
        ("bus", texts(&["007", "007"])),
        ("variable_cost_per_mwh", numbers(&[10.0, 50.0])),
        ("existing_mw", numbers(&[f64::NAN, peak_mw])),
        ("max_mw", numbers(&[f64::INFINITY, f64::NAN])),
        ("annual_cost_per_mw", numbers(&[50.0, f64::NAN])),
    ]);
    let tables = [
        ("buses", table([("name", texts(&["007"]))])),
        ("loads", table(loads)),
        ("generators", generators),
    ];
    inputs.tables = tables.map(|(name, table)| (name.into(), table)).into();
    inputs
}

fn solve(scenario: &Scenario) -> Solution {
    scenario.solve(&Options::default()).unwrap()
}

/// Column by column, with times as numbers.
fn cells(results: &Results, name: &str) -> Vec<(String, Vec<String>)> {
    let batches = results.table(name).unwrap();
    let texts = |array: &ArrayRef| {
        let ticks = || arrow::compute::cast(array, &arrow::datatypes::DataType::Int64).unwrap();
        let array = if array.data_type().is_temporal() { ticks() } else { array.clone() };
        (0..array.len()).map(move |row| array_value_to_string(&array, row).unwrap())
    };
    let column =
        |name: &String| (name.clone(), batches.iter().flat_map(|it| texts(&it[name])).collect());
    batches[0].schema().fields().iter().map(|field| column(field.name())).collect()
}

#[test]
fn a_plan_from_memory_is_saved_with_its_inputs_and_verified_after_a_move() {
    let scenario = Scenario::from_inputs(&two_plants(100.0), &["loads.town.scale=0.5"]).unwrap();
    let solution = solve(&scenario);
    assert_close(solution.objective().unwrap(), 30.0 * 50.0 + 60.0 * 10.0 + 20.0 * 50.0, 1e-2);

    let case = Case::empty();
    solution.write(case.path("first")).unwrap();
    solution.write(case.path("first")).unwrap();
    std::fs::rename(case.path("first"), case.path("out")).unwrap();
    case.gridplan(&["verify", "out"]).exits(0);

    let (solved, stored) = (Results::from(solution), Results::read(case.path("out")).unwrap());
    stored.write(case.path("copies/one")).unwrap();
    case.gridplan(&["verify", "copies/one"]).exits(0);
    assert_eq!(cells(&solved, "capacities")[0].1, ["=base", "peak, \"old\""]);
    assert_eq!(cells(&solved, "capacities")[3].1, ["007", "007"]);
    assert_eq!(solved.table_names().len(), stored.table_names().len());
    for name in stored.table_names() {
        assert_eq!(cells(&solved, &name), cells(&stored, &name), "{name}");
    }
    assert!(
        solved.summary_json().contains("Two plants")
            && solved.report().unwrap().contains("It is verified")
    );
    assert!(Results::comparison(&[("one", &solved), ("other", &stored)]).contains("one and other"));
    assert!(solved.table("price").unwrap_err().to_string().contains("did you mean \"prices\""));

    // A run from the saved inputs must not take them away with the earlier result.
    case.solve_input("out/gridplan-inputs/scenario.toml", &[]);
}

#[test]
fn faults_are_those_of_the_same_files() {
    let refusal = |inputs: &Inputs| match Scenario::from_inputs(inputs, NO_OVERRIDES) {
        Err(error @ Error::Input(_)) => error.to_string(),
        other => panic!("{other:?}"),
    };
    let case =
        Case::new("").load(&[1.0]).table("generators", "name,bus,existing_mw\nbase,A,\npeak,A,-5");
    let on_disk = case.gridplan(&["check", "scenario.toml"]).exits(2).stderr;
    assert_eq!(format!("error: {}\n", refusal(&two_plants(-5.0))), on_disk);

    let mut inputs = two_plants(100.0);
    let load = inputs.profiles.remove("load").unwrap();
    inputs.profiles.insert("lead".into(), load.clone());
    assert!(refusal(&inputs).contains("did you mean \"lead\""));
    inputs.profiles.insert("../load".into(), load);
    assert!(refusal(&inputs).contains("cannot be the name of a file"));
}

#[test]
fn a_scenario_is_the_same_after_its_tables_are_taken_out() {
    let stored = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data/format-1/scenario.toml");
    let futures = "decimal_mark = 'comma'\n[futures.usual]\n[futures.cold]\nprofiles = 'cold'";
    let case = Case::new(futures)
        .load(&[1.0, 2.0])
        .file("cold/load.csv", "timestamp;A\n2030-01-01 00:00;3,125\n2030-01-01 01:00;4")
        .table("generators", "name;bus;existing_mw;variable_cost_per_mwh\ngas;A;9;1,500");
    let edits = ["economics.co2_price=77", "generators.*.variable_cost_per_mwh*=2"];
    let scaled = ["loads.*.profile*=1.5"];
    let mut cases = vec![(stored, &edits[..]), (case.path("scenario.toml"), &edits[1..])];
    cases.push((case.path("scenario.toml"), &scaled));
    cases.extend(shared("data/pypsa/d-hydrogen-chain").map(|path| (path, NO_OVERRIDES)));
    for (path, overrides) in cases {
        let scenario = Scenario::load_with(&path, overrides).unwrap();
        let copy = Scenario::from_inputs(&scenario.inputs().unwrap(), NO_OVERRIDES).unwrap();
        let [original, copied] = [&scenario, &copy].map(|it| solve(it).objective().unwrap());
        assert_close(copied, original, 1e-6 * original);
        assert_eq!(copy.name(), scenario.name());
    }

    let scenario = Scenario::load(case.path("scenario.toml")).unwrap();
    let _changed = case.load(&[1.0, 3.0]);
    assert!(scenario.inputs().unwrap_err().to_string().contains("has changed"));
}

#[test]
fn a_netcdf_file_is_read_from_its_bytes() {
    let Some(path) = shared("data/networks/earth-kenya-4.nc") else { return };
    let from_bytes = Scenario::from_netcdf(std::fs::read(&path).unwrap(), NO_OVERRIDES).unwrap();
    let tables = |scenario: Scenario| scenario.inputs().unwrap().tables;
    assert_eq!(tables(from_bytes), tables(Scenario::load(path).unwrap()));
}
