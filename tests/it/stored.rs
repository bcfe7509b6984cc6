//! Result and batch folders that another version wrote, that have moved, or that are damaged.

use std::fs;
use std::path::Path;

use serde_json::{Value, json};

use crate::batch::{batch, column, sweep};
use crate::sketch::{assert_total, sketch};
use crate::support::{Case, contents, read_rows};

const NEWER: [&str; 3] = ["format 2", "a newer gridplan wrote it", "upgrade"];

/// 40 MWh at 7 in each of two years, with its plan in `out`.
fn planned() -> Case {
    let case = sketch(
        "horizon.years = [2030, 2031]
         loads town profile=10|30
         generators gas existing_mw=50 variable_cost_per_mwh=7",
    );
    case.run(&[]).exits(0);
    case
}

fn edit(folder: &Path, change: impl FnOnce(&mut Value)) {
    let path = folder.join("summary.json");
    let mut summary = serde_json::from_slice(&fs::read(&path).unwrap()).unwrap();
    change(&mut summary);
    fs::write(path, summary.to_string()).unwrap();
}

/// Nothing but its heading is as today.
fn make_newer(folder: &Path) {
    edit(folder, |it| *it = json!({ "format": 2, "program": "gridplan", "status": [] }));
}

/// As a later version of format 1 might write it.
fn add_keys_and_columns(folder: &Path) {
    edit(folder, |summary| {
        summary["version"] = "7.1.0".into();
        summary["water_m3"] = 5.into();
        summary["years"][0]["water_m3"] = 5.into();
    });
    for name in ["capacities.csv", "economics.csv"] {
        let table = fs::read_to_string(folder.join(name)).unwrap();
        let wider: String = table.lines().map(|line| format!("owner,{line}\n")).collect();
        fs::write(folder.join(name), wider).unwrap();
    }
}

#[test]
fn a_newer_result_is_neither_read_nor_replaced() {
    let case = planned();
    make_newer(&case.path("out"));
    let before = contents(&case.path("out"));
    for command in ["verify", "compare", "dispatch"] {
        case.gridplan(&[command, "out"]).exits(2).says(&NEWER);
    }
    case.run(&[]).exits(2).says(&NEWER);
    assert_eq!(contents(&case.path("out")), before);
}

#[test]
fn a_newer_batch_is_neither_resumed_nor_collected() {
    let case = sweep("sweep.economics.co2_price = [0, 10]");
    batch(&case, &[]).exits(0);
    let is_refused = || {
        let before = contents(&case.path("out"));
        for flags in [&[][..], &["--collect"], &["--shard", "2/2"]] {
            batch(&case, flags).exits(2).says(&NEWER);
        }
        assert_eq!(contents(&case.path("out")), before);
    };
    let marker = case.path("out/.gridplan-batch");
    assert_eq!(serde_json::from_slice::<Value>(&fs::read(&marker).unwrap()).unwrap()["format"], 1);
    fs::write(&marker, r#"{"format": 2}"#).unwrap();
    is_refused();
    fs::write(&marker, "").unwrap();
    batch(&case, &[]).exits(0).says(&["2 kept"]);
    make_newer(&case.path("out").join(&column(&case, "folder")[1]));
    is_refused();
}

#[test]
fn another_version_of_the_same_format_is_read() {
    let case = planned();
    add_keys_and_columns(&case.path("out"));
    for command in ["verify", "compare", "dispatch"] {
        case.gridplan(&[command, "out"]).exits(0);
    }
    edit(&case.path("out"), |summary| summary["costs"]["water"] = 1.into());
    case.gridplan(&["compare", "out"]).exits(2).says(&["gridplan 7.1.0 wrote it"]);
}

#[test]
fn a_profit_of_zero_may_be_rounded_otherwise() {
    // Revenue and cost are both 40 million, so 1e-5 is their thirteenth digit.
    let case = sketch(
        "loads town profile=10|30 \n generators gas existing_mw=50 variable_cost_per_mwh=1e6",
    );
    case.run(&[]).exits(0);
    for (change, code) in [(1e-5, 0), (1.0, 1)] {
        edit(&case.path("out"), |summary| {
            let profit = &mut summary["economics"]["profit"];
            *profit = (profit.as_f64().unwrap() + change).into();
        });
        case.gridplan(&["verify", "out"]).exits(code);
    }
}

#[test]
fn a_batch_of_another_version_is_collected_as_it_is_and_solved_again_on_resuming() {
    let case = sweep("sweep.economics.co2_price = [0, 10]");
    batch(&case, &[]).exits(0);
    add_keys_and_columns(&case.path("out").join(&column(&case, "folder")[1]));
    batch(&case, &["--collect"]).exits(0);
    let own = env!("CARGO_PKG_VERSION");
    assert_eq!(column(&case, "version"), [own, "7.1.0"]);
    assert_total(column(&case, "objective")[1].parse().unwrap(), 500.0);
    assert_eq!(read_rows(&case.path("out/capacities.parquet"))[1]["installed_mw"], "15.0");
    batch(&case, &[]).exits(0).says(&["1 kept, 1 to run"]);
    assert_eq!(column(&case, "version"), [own; 2]);
}

#[test]
fn a_study_moves_as_a_whole_even_if_its_linked_data_stays() {
    let (case, data, elsewhere) = (planned(), Case::empty(), Case::empty());
    fs::rename(case.path("profiles"), data.path("profiles")).unwrap();
    std::os::unix::fs::symlink(data.path("profiles"), case.path("profiles")).unwrap();
    case.run(&[]).exits(0);
    case.gridplan(&["dispatch", "out"]).exits(0);

    fs::create_dir(elsewhere.path("deeper")).unwrap();
    for name in ["scenario.toml", "network", "profiles", "out", "out-dispatch"] {
        fs::rename(case.path(name), elsewhere.path("deeper").join(name)).unwrap();
    }
    elsewhere.gridplan(&["verify", "deeper/out"]).exits(0);
    elsewhere.gridplan(&["verify", "deeper/out-dispatch"]).exits(0).says(&["the plan's builds"]);

    let steps = fs::read_to_string(data.path("profiles/steps.csv")).unwrap();
    fs::write(data.path("profiles/steps.csv"), steps.replace(",30", ",30.0")).unwrap();
    elsewhere.gridplan(&["verify", "deeper/out"]).exits(1).says(&["steps.csv is no longer read"]);
}

#[test]
fn a_summary_with_years_missing_or_doubled_is_no_crash() {
    let case = planned();
    case.gridplan(&["dispatch", "out", "--out", "operated"]).exits(0);
    edit(&case.path("operated"), |it| it["dispatch"]["comparison"][1]["years"] = json!([]));
    case.gridplan(&["compare", "operated"]).exits(0);
    case.gridplan(&["verify", "operated"]).exits(1).says(&["/dispatch/comparison/1/years"]);
    for folder in ["out", "operated"] {
        edit(&case.path(folder), |summary| {
            let years = summary["years"].as_array_mut().unwrap();
            years.push(years[0].clone());
        });
        case.gridplan(&["verify", folder]).exits(1);
    }
    case.gridplan(&["dispatch", "out"]).exits(2).says(&["other years"]);
}

#[test]
fn a_damaged_table_fails_and_is_no_crash() {
    let case = planned();
    let path = case.path("out/steps.parquet");
    let whole = fs::read(&path).unwrap();
    // The footer holds sizes and offsets, whose sign is their lowest bit.
    let footer = u32::from_le_bytes(whole[whole.len() - 8..][..4].try_into().unwrap()) as usize;
    let mut failures = 0;
    for at in whole.len() - 8 - footer..whole.len() - 8 {
        let mut damaged = whole.clone();
        damaged[at] ^= 1;
        fs::write(&path, damaged).unwrap();
        let verification = gridplan::verify(case.path("out")).unwrap();
        let mut examples = verification.checks().flat_map(|check| &check.examples);
        failures += usize::from(examples.any(|it| it.contains("its data is inconsistent")));
    }
    assert!(failures > 0);
}
