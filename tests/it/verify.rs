//! `verify` accepts a true result, and names what is wrong with a changed one.

use std::fs::{self, File};
use std::sync::Arc;

use arrow::array::{AsArray, Float64Array, RecordBatch, UInt32Array};
use arrow::compute::take_record_batch;
use arrow::datatypes::Float64Type;
use parquet::arrow::ArrowWriter;
use serde_json::{Value, json};

use crate::support::{Case, assert_close, read_batches};

/// A triangle of lines, a lossy link to a fourth bus, a battery, and gas and wind to build.
fn system() -> Case {
    let case = Case::new(
        "economics.value_of_lost_load = 1000
         investment.model = \"choice\"",
    );
    case.load(&[40.0, 90.0, 150.0, 60.0])
        .profiles("wind", &[("C", &[0.9, 0.2, 0.1, 0.6])])
        .table("buses", "name\nA\nB\nC\nD")
        .table(
            "generators",
            "name,bus,profile,existing_mw,max_mw,annual_cost_per_mw,variable_cost_per_mwh,co2_t_per_mwh,heterogeneity
             coal,B,,50,,,20,1,
             hydro,D,,10,,,1,,
             gas,A,,,inf,30,60,0.5,
             wind,C,wind/C,,60,70,,,0.2",
        )
        .table(
            "lines",
            "name,from_bus,to_bus,reactance_pu,existing_mw
             AB,A,B,0.1,100
             BC,B,C,0.2,100
             CA,C,A,0.3,100",
        )
        .table("links", "name,from_bus,to_bus,existing_mw,efficiency\nAD,A,D,20,0.9")
        .table(
            "storage",
            "name,bus,existing_mw,duration_hours,charge_efficiency,standing_loss_per_hour
             battery,A,10,2,0.9,0.01",
        )
}

/// The checks that fail, which at least one must.
#[track_caller]
fn failures(case: &Case) -> Vec<String> {
    let printed = case.gridplan(&["verify", "out", "--json"]).exits(1).stdout;
    let report: Value = serde_json::from_str(&printed).unwrap();
    let failed = report["checks"].as_array().unwrap().iter().filter(|check| check["failed"] != 0);
    failed.map(|check| check["name"].as_str().unwrap().to_owned()).collect()
}

/// Changes a file, expects a check to fail, and puts the file back.
#[track_caller]
fn assert_caught(case: &Case, file: &str, check: &str, change: impl FnOnce(&std::path::Path)) {
    let path = case.path(file);
    let original = fs::read(&path).unwrap();
    change(&path);
    let failed = failures(case);
    assert!(failed.iter().any(|name| name == check), "{file}: {check:?} is not in {failed:?}");
    fs::write(path, original).unwrap();
}

pub fn rewrite(path: &std::path::Path, change: impl FnOnce(RecordBatch) -> RecordBatch) {
    let batch = change(read_batches(path).remove(0));
    let mut writer =
        ArrowWriter::try_new(File::create(path).unwrap(), batch.schema(), None).unwrap();
    writer.write(&batch).unwrap();
    writer.close().unwrap();
}

fn add_to_cell(path: &std::path::Path, column: &str, row: usize, amount: f64) {
    rewrite(path, |batch| {
        let mut cells: Vec<_> = batch[column].as_primitive::<Float64Type>().iter().collect();
        cells[row] = Some(cells[row].unwrap_or(0.0) + amount);
        let mut columns = batch.columns().to_vec();
        columns[batch.schema().index_of(column).unwrap()] = Arc::new(Float64Array::from(cells));
        RecordBatch::try_new(batch.schema(), columns).unwrap()
    });
}

fn pick_rows(path: &std::path::Path, rows: impl FnOnce(u32) -> Vec<u32>) {
    rewrite(path, |batch| {
        take_record_batch(&batch, &UInt32Array::from(rows(batch.num_rows() as u32))).unwrap()
    });
}

fn replace(path: &std::path::Path, from: &str, to: &str) {
    let text = fs::read_to_string(path).unwrap();
    assert!(text.contains(from), "{from:?} is not in {text}");
    fs::write(path, text.replacen(from, to, 1)).unwrap();
}

pub fn edit_summary(path: &std::path::Path, change: impl FnOnce(&mut Value)) {
    let mut summary = serde_json::from_slice(&fs::read(path).unwrap()).unwrap();
    change(&mut summary);
    fs::write(path, summary.to_string()).unwrap();
}

/// Judges the result as if it had been solved with one more override.
#[track_caller]
fn assert_breaks(case: &Case, change: &str, check: &str) {
    assert_caught(case, "out/summary.json", check, |path| {
        edit_summary(path, |summary| {
            summary["input"]["overrides"].as_array_mut().unwrap().push(json!(change))
        });
    });
}

#[test]
fn a_changed_cell_in_any_table_is_caught() {
    let case = system();
    case.solve(&[]);
    for (table, column, row, amount, check) in [
        ("dispatch", "output_mw", 0, 0.01, "balances"),
        ("dispatch", "output_mw", 2, 1.0, "output limits"),
        ("dispatch", "output_mw", 3, f64::NAN, "table rows"),
        ("dispatch", "units_on", 3, 1.0, "table rows"),
        ("flows", "flow_mw", 0, 0.1, "Kirchhoff's voltage law"),
        ("flows", "backward_mw", 12, 0.1, "balances"),
        ("prices", "price_per_mwh", 0, 0.01, "summary figures"),
        ("prices", "price_per_mwh", 4, 50.0, "prices"),
        ("prices", "unmet_load_mw", 4, 0.01, "load shedding"),
        ("prices", "demand_mw", 0, 0.01, "demand and hours"),
        ("storage", "level_mwh", 1, 0.01, "storage levels"),
        ("storage", "spill_mw", 1, 0.01, "storage power"),
        ("storage_starts", "level_mwh", 0, 0.01, "storage boundaries"),
        ("steps", "energy_hours", 0, 0.01, "demand and hours"),
    ] {
        let file = format!("out/{table}.parquet");
        assert_caught(&case, &file, check, |path| add_to_cell(path, column, row, amount));
    }
    for (from, to, check) in [
        (",2030,0,50,", ",2030,0,51,", "builds and lifetimes"),
        (",2030,0,50,", ",2030,0,NaN,", "table rows"),
        (",0,10,0,20", ",0,10,0,21", "table rows"),
        ("coal,generator,coal,B", "coal,generator,coal,A", "table rows"),
        ("coal,generator,coal,B,2030,0,50,,,0,\n", "", "table rows"),
    ] {
        assert_caught(&case, "out/capacities.csv", check, |path| replace(path, from, to));
    }
    case.gridplan(&["verify", "out"]).exits(0);
}

#[test]
fn rows_may_move_but_not_vanish_or_double() {
    let case = system();
    case.solve(&[]);
    for table in ["dispatch", "flows", "prices", "storage", "storage_starts", "steps"] {
        let file = &format!("out/{table}.parquet");
        assert_caught(&case, file, "table rows", |path| pick_rows(path, |n| (1..n).collect()));
        assert_caught(&case, file, "table rows", |path| {
            pick_rows(path, |n| (0..n).chain([0]).collect())
        });
        assert_caught(&case, file, "table rows", |path| fs::write(path, "PAR1").unwrap());
        pick_rows(&case.path(file), |n| (0..n).rev().collect());
    }
    case.gridplan(&["verify", "out"]).exits(0);
}

#[test]
fn a_changed_summary_is_caught() {
    let case = system();
    let objective = case.solve(&[]).objective();
    for (pointer, value, check) in [
        ("/objective", json!(objective * 1.000_001), "costs"),
        ("/costs/co2", json!(1.0), "costs"),
        ("/bound", json!(objective * 0.9), "status and gap"),
        ("/gap", json!(0.5), "status and gap"),
        ("/status", json!("infeasible"), "status and gap"),
        ("/objective", Value::Null, "status and gap"),
        ("/indicators/emissions_t", json!(0.0), "summary figures"),
        ("/years/0/installed_mw/wind", json!(1.0), "summary figures"),
    ] {
        assert_caught(&case, "out/summary.json", check, |path| {
            edit_summary(path, |summary| *summary.pointer_mut(pointer).unwrap() = value);
        });
    }
}

#[test]
fn each_kind_of_constraint_is_recomputed() {
    let case = system();
    case.solve(&[]);
    for (change, check) in [
        ("lines.AB.max_backward_share=0.1", "line limits"),
        ("lines.AB.reactance_pu=0.11", "Kirchhoff's voltage law"),
        ("lines.CA.phase_shift_degrees=0.1", "Kirchhoff's voltage law"),
        ("links.AD.efficiency=0.8", "balances"),
        ("links.AD.max_output_share=0.1", "output limits"),
        ("generators.gas.min_output_share=0.5", "output limits"),
        ("generators.coal.fixed_output_mw=1", "fixed outputs"),
        ("generators.gas.ramp_up_per_hour=0.1", "ramps"),
        ("generators.gas.ramp_down_per_hour=0.1", "ramps"),
        ("generators.gas.max_mw=1", "builds and lifetimes"),
        ("generators.gas.min_mw=500", "builds and lifetimes"),
        ("generators.gas.unit_mw=500", "whole units"),
        ("generators.coal.retire_year=2030", "builds and lifetimes"),
        ("storage.battery.standing_loss_per_hour=0.02", "storage levels"),
        ("storage.battery.discharge_efficiency=0.9", "storage levels"),
        ("storage.battery.max_level_share=0.1", "storage levels"),
        ("storage.battery.min_level_share=0.5", "storage levels"),
        ("storage.battery.max_charge_share=0.1", "storage power"),
        ("storage.battery.initial_level_mwh=19", "storage boundaries"),
        ("generators.coal.variable_cost_per_mwh=21", "costs"),
        ("generators.gas.annual_cost_per_mw=31", "zero profit"),
        ("generators.gas.annual_cost_per_mw=29", "zero profit"),
        ("generators.wind.annual_cost_per_mw=70.3", "logit shares"),
        ("generators.wind.annual_cost_per_mw=69.7", "logit shares"),
    ] {
        assert_breaks(&case, change, check);
    }
}

#[test]
fn commitment_is_recomputed() {
    // The unit cannot run at 10 MW, so it is on for two hours, off for one, and on again.
    let case = Case::new("").load(&[10.0, 80.0, 90.0, 10.0, 80.0]).table(
        "generators",
        "name,bus,existing_mw,variable_cost_per_mwh,commitment_unit_mw,min_output_share,start_cost,on_before
         unit,A,100,10,100,0.5,7,false
         backup,A,100,90,,,,",
    );
    let results = case.solve(&[]);
    assert_close(results.number("/costs/commitment"), 14.0, 1e-6);
    for (change, check) in [
        ("generators.unit.min_up_hours=3", "commitment"),
        ("generators.unit.min_down_hours=2", "commitment"),
        ("generators.unit.min_output_share=0.85", "output limits"),
        ("generators.unit.start_ramp_share=0.6", "ramps"),
        ("generators.unit.stop_ramp_share=0.6", "ramps"),
        ("generators.unit.ramp_up_per_hour=0.05", "ramps"),
        ("generators.unit.start_cost=8", "costs"),
    ] {
        assert_breaks(&case, change, check);
    }
    assert_caught(&case, "out/dispatch.parquet", "commitment", |path| {
        add_to_cell(path, "units_on", 1, -0.1)
    });
}

#[test]
fn lifetimes_and_parallel_circuits_are_recomputed() {
    let case = system().table(
        "lines",
        "name,from_bus,to_bus,reactance_pu,existing_mw,max_mw,unit_mw,annual_cost_per_mw,lifetime_years
         AB,A,B,0.1,20,60,20,1,10
         BC,B,C,0.2,100,,,,
         CA,C,A,0.3,100,,,,",
    );
    let results = case.solve(&["--set", "horizon.years=[2030, 2035]"]);
    assert!(results.installed("AB")[0] > 20.0);
    assert_breaks(&case, "lines.AB.coupling=always", "Kirchhoff's voltage law");
    assert_breaks(&case, "lines.AB.lifetime_years=5", "builds and lifetimes");
    assert_breaks(&case, "lines.AB.first_build_year=2035", "builds and lifetimes");
}

#[test]
fn the_logit_holds_over_lifetimes() {
    let case = system();
    let years = [
        "horizon.years=[2030, 2035, 2040]",
        "horizon.load_growth=0.02",
        "economics.discount_rate=0.05",
        "generators.wind.lifetime_years=10",
    ];
    case.solve(&years.map(|change| ["--set", change]).concat());
    assert_breaks(&case, "generators.wind.annual_cost_per_mw=71", "logit shares");
}

#[test]
fn policies_are_recomputed_and_their_prices_counted() {
    // Each binds: without it the plan emits more, sheds less, or builds otherwise.
    for (kind, limit, tighter) in [
        ("kind = 'co2-cap'", "max_t=200", "max_t=199"),
        ("kind = 'renewable-share', technologies = ['wind']", "min_share=0.25", "min_share=0.26"),
        ("kind = 'energy-limit', technologies = ['coal']", "max_mwh=100", "max_mwh=99"),
        ("kind = 'capacity-limit', technologies = ['wind']", "exact_mw=20", "exact_mw=21"),
        ("kind = 'capacity-margin', technologies = ['gas']", "min_margin=0.1", "min_margin=0.11"),
        ("kind = 'unserved-energy'", "min_mwh=5", "min_mwh=6"),
        ("kind = 'capital-budget'", "max_outlay=4", "max_outlay=3"),
    ] {
        let case = system();
        let policy = format!("policies.rule={{ {kind}, {limit} }}");
        let results = case.solve(&["--set", &policy, "--set", "generators.wind.outlay_per_mw=2"]);
        let price = results.number("/policies/0/shadow_price");
        assert!(price.abs() > 1.0, "{kind}: {price}");
        assert_eq!(results.summary["policies"][0]["from_relaxation"], false);
        assert_breaks(&case, &format!("policies.rule.{tighter}"), "policies");
        edit_summary(&case.path("out/summary.json"), |summary| {
            summary["policies"][0]["shadow_price"] = json!(1.5 * price);
        });
        failures(&case);
    }
}

#[test]
fn levels_are_followed_through_the_calendar_and_the_horizon() {
    // Days A, A, B. A: 10 MWh free, then a load of 5. B: a load of 10. The levels reach 15.
    let case = Case::new(
        "[time]
         calendar = ['A', 'A', 'B']
         periods = [{ name = 'A', first_step = 1, steps = 2 }, { name = 'B', first_step = 3, steps = 2 }]",
    )
    .load(&[0.0, 5.0, 10.0, 0.0])
    .profiles("sun", &[("A", &[1.0, 0.0, 0.0, 0.0])])
    .table("generators", "name,bus,profile,existing_mw,variable_cost_per_mwh\nsun,A,sun/A,10,\ngas,A,,10,50")
    .table("storage", "name,bus,max_mw,annual_cost_per_mw,max_mwh,annual_cost_per_mwh\nstore,A,inf,2,inf,1");
    let results = case.solve(&[]);
    let expected = [
        ("storage.parquet", &[10.0, 5.0, 0.0, 0.0][..]),
        ("storage_starts.parquet", &[0.0, 5.0, 10.0]),
    ];
    for (table, levels) in expected {
        let found = results.column(table, "store", "level_mwh");
        assert_eq!(found.iter().map(|level| level.round()).collect::<Vec<_>>(), levels);
    }
    assert_close(results.column("capacities.csv", "store", "installed_mwh")[0], 15.0, 1e-4);
    // Only the second A, which no row of storage.parquet shows, goes above 12.
    assert_breaks(&case, "storage.store.max_level_share=0.8", "storage levels");
    assert_breaks(&case, "storage.store.annual_cost_per_mwh=1.1", "zero profit");
    assert_caught(&case, "out/storage_starts.parquet", "storage boundaries", |path| {
        add_to_cell(path, "level_mwh", 1, -1.0);
    });

    let leaky = [
        "--set",
        "storage.store.standing_loss_per_hour=0.05",
        "--set",
        "storage.store.initial_level_mwh=3",
    ];
    case.solve(&leaky);
    case.solve(
        &[
            &leaky[..],
            &["--set", "storage.store.reach=horizon", "--set", "horizon.years=[2030, 2031]"],
        ]
        .concat(),
    );
    assert_breaks(&case, "storage.store.reach=period", "storage boundaries");
}

#[test]
fn each_island_has_angles_of_its_own() {
    let case = Case::new("")
        .load(&[30.0])
        .table("buses", "name\nA\nB\nC\nD")
        .table("loads", "name,bus,profile\nwest,A,load/A\neast,D,load/A")
        .table("generators", "name,bus,existing_mw,variable_cost_per_mwh\nb,B,50,1\nc,C,50,2")
        .table(
            "lines",
            "name,from_bus,to_bus,reactance_pu,existing_mw,retire_year
             AB,A,B,0.1,50,
             BC,B,C,0.1,50,2020
             CD,C,D,0.1,50,
             DC,D,C,0.2,50,",
        );
    assert_close(case.solve(&[]).flow("DC")[0], -10.0, 1e-5);
    assert_breaks(&case, "lines.DC.reactance_pu=0.1", "Kirchhoff's voltage law");
}

#[test]
fn inputs_are_found_again_and_changes_reported() {
    let case = system();
    case.solve(&[]);
    let elsewhere = Case::empty();
    elsewhere.gridplan(&["verify", case.path("out").to_str().unwrap()]).exits(0);
    assert_caught(&case, "network/lines.csv", "input files", |path| {
        replace(path, "0.1,100", "0.1,100.0")
    });

    // The result moves alone, and then with its inputs.
    fs::rename(case.path("out"), elsewhere.path("out")).unwrap();
    elsewhere.gridplan(&["verify", "out"]).exits(0);
    fs::rename(case.path("scenario.toml"), case.path("gone")).unwrap();
    elsewhere.gridplan(&["verify", "out"]).exits(2).says(&["no longer there"]);
    for (from, to) in [("gone", "scenario.toml"), ("network", "network"), ("profiles", "profiles")]
    {
        fs::rename(case.path(from), elsewhere.path(to)).unwrap();
    }
    elsewhere.gridplan(&["verify", "out"]).exits(0);
}
