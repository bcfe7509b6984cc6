//! Sweeps, their tables, and resuming.

use std::fs;
use std::os::unix::fs::MetadataExt;

use crate::support::{Case, Ran, Row, assert_close, read_rows};

/// 10 MW for two hours from a 15 MW plant at 20 with 0.5 t/MWh: the cost is 400 + 10 · CO2 price.
pub fn sweep(text: &str) -> Case {
    Case::new("")
        .load(&[10.0, 10.0])
        .table("generators", "name,bus,technology,existing_mw,variable_cost_per_mwh,co2_t_per_mwh\nplant,A,gas,15,20,0.5")
        .file("sweep.toml", &format!("format = 1\nbase = \"scenario.toml\"\n{text}"))
}

pub const BATCH: [&str; 4] = ["batch", "sweep.toml", "--out", "out"];

pub fn batch(case: &Case, more: &[&str]) -> Ran {
    case.gridplan(&[&BATCH[..], more].concat())
}

pub fn results(case: &Case) -> Vec<Row> {
    read_rows(&case.path("out/results.csv"))
}

pub fn column(case: &Case, name: &str) -> Vec<String> {
    results(case).iter().map(|row| row[name].clone()).collect()
}

fn rounded(case: &Case, name: &str) -> Vec<f64> {
    column(case, name).iter().map(|cell| cell.parse::<f64>().unwrap().round()).collect()
}

#[test]
fn a_grid_gives_a_row_a_rank_and_a_result_for_each_scenario() {
    let case =
        sweep("[sweep]\n\"economics.co2_price\" = [50, 0]\n\"loads.*.scale*\" = [1, 0.5, 2]");
    batch(&case, &[]).exits(3).says(&["4 optimal, 2 infeasible", "Lowest present value"]);
    assert_eq!(column(&case, "economics.co2_price"), ["50", "50", "50", "0", "0", "0"]);
    assert_eq!(column(&case, "rank"), ["4", "3", "", "2", "1", ""]);
    for (row, expected) in
        results(&case).iter().zip([900.0, 450.0, f64::NAN, 400.0, 200.0, f64::NAN])
    {
        if expected.is_nan() {
            assert_eq!(
                [&row["status"], &row["objective"], &row["installed_mw_gas"]],
                ["infeasible", "", ""]
            );
            assert!(!row["reason"].is_empty());
        } else {
            assert_close(row["objective"].parse().unwrap(), expected, 1e-3);
            assert_eq!(row["installed_mw_gas"], "15");
            case.gridplan(&["verify", &format!("out/{}", row["folder"])]).exits(0);
        }
    }
    let costs = read_rows(&case.path("out/costs.parquet"));
    assert_close(costs.iter().map(|row| row["cost"].parse::<f64>().unwrap()).sum(), 1950.0, 1e-2);
    let capacities = read_rows(&case.path("out/capacities.parquet"));
    assert_eq!(capacities.iter().map(|row| &row["installed_mw"]).collect::<Vec<_>>(), ["15.0"; 4]);
}

#[test]
fn named_scenarios_combine_with_one_at_a_time_changes() {
    let case = sweep(
        "hourly = false
         [scenarios]
         \"../=free\" = {}
         \"=taxed\" = { economics.co2_price = 10 }
         [sensitivity]
         \"generators.plant.variable_cost_per_mwh\" = [30]
         \"generators.technology:gas.co2_t_per_mwh*\" = [2]",
    );
    batch(&case, &[]).exits(0);
    assert_eq!(rounded(&case, "objective"), [400.0, 600.0, 400.0, 500.0, 700.0, 600.0]);
    assert_eq!(column(&case, "case")[2..4], ["../=free", "'=taxed"]);
    assert_eq!(fs::read_dir(case.path("out/scenarios")).unwrap().count(), 6);
    assert!(!case.path("out").join(&results(&case)[0]["folder"]).join("prices.parquet").exists());
}

#[test]
fn a_latin_hypercube_is_seeded_and_fills_each_stratum_once() {
    let listed = |seed: u64| {
        let case = sweep(&format!(
            "[samples]\ncount = 10\nseed = {seed}
             ranges = {{ economics.co2_price = [100, 200], \"loads.load.scale\" = [0, 1] }}"
        ));
        let printed = batch(&case, &["--dry-run"]).exits(0).stdout;
        assert!(!case.path("out").exists());
        printed
    };
    let printed = listed(7);
    assert!(printed == listed(7) && printed != listed(8));
    let strata = |key: usize, low: f64, width: f64| -> Vec<i32> {
        let value = |line: &str| {
            line.split('=').nth(key).unwrap().split('\'').next().unwrap().parse::<f64>()
        };
        printed.lines().map(|line| ((value(line).unwrap() - low) / width) as i32).collect()
    };
    let (mut prices, mut scales) = (strata(1, 100.0, 10.0), strata(2, 0.0, 0.1));
    assert_ne!(prices, scales);
    prices.sort();
    scales.sort();
    assert!(prices == scales && prices == Vec::from_iter(0..10));
}

#[test]
fn everything_is_validated_before_anything_is_solved() {
    for (text, fault) in [
        ("[sweep]\n\"generators.plant.existing_mw\" = [20, -1]", "-1"),
        ("[sweep]\n\"economics.co2_prize\" = [1]", "co2_price"),
        ("[sweep]\n\"economics.co2_price\" = []", "list of values"),
        ("[sweep]\n\"economics.co2_price\" = [1, 1]", "twice"),
        ("[sweeps]\n\"economics.co2_price\" = [1]", "row 3"),
        ("set.economics.co2_price = 2\nsweep.economics.co2_price = [1]", "two places"),
        ("[samples]\ncount = 2\nseed = 1\nranges.economics.co2_price = [5, 1]", "[low, high]"),
        ("", "no scenario"),
    ] {
        let case = sweep(text);
        batch(&case, &[]).exits(2).says(&[fault]);
        assert!(!case.path("out").exists());
    }
    let case = sweep("sweep.economics.co2_price = [1]").file("out/results.csv", "mine");
    batch(&case, &[]).exits(2).says(&["not the folder of a batch"]);
    batch(&case, &["--shard", "3/2"]).exits(2);
}

#[test]
fn resuming_keeps_what_is_finished_and_redoes_what_changed() {
    let case = sweep("sweep.economics.co2_price = [0, 10]");
    batch(&case, &[]).exits(0);
    let first = case.path("out").join(&results(&case)[0]["folder"]);
    let identity = || {
        fs::metadata(first.join("summary.json"))
            .map(|file| (file.ino(), file.mtime_nsec()))
            .unwrap()
    };
    let before = identity();

    let case = case.file(
        "sweep.toml",
        "format = 1\nbase = \"scenario.toml\"\nsweep.economics.co2_price = [5, 0, 10]",
    );
    batch(&case, &[]).exits(0).says(&["2 kept, 1 to run"]);
    assert_eq!(identity(), before);
    fs::write(first.join("prices.parquet"), "").unwrap();
    batch(&case, &[]).exits(0).says(&["2 kept, 1 to run"]);

    let case = case.load(&[5.0, 5.0]);
    batch(&case, &["--collect"]).exits(4);
    assert_eq!(column(&case, "objective"), [""; 3]);
    batch(&case, &[]).exits(0).says(&["0 kept"]);
    assert_eq!(rounded(&case, "objective"), [225.0, 200.0, 250.0]);

    // Plans for the old inputs stay on disk, but their costs are not passed off as the new ones'.
    let case = case.load(&[50.0, 5.0]);
    batch(&case, &[]).exits(3);
    batch(&case, &[]).exits(3).says(&["3 kept"]);
    assert_eq!([column(&case, "objective"), column(&case, "folder")], [[""; 3]; 2]);
    assert!(first.join("capacities.csv").exists());
}

#[test]
fn shards_share_out_the_scenarios() {
    let case = sweep("sweep.economics.co2_price = [0, 1, 2, 3, 4]");
    batch(&case, &["--shard", "2/2"]).exits(0).says(&["2 to run"]);
    batch(&case, &["--collect"]).exits(4);
    assert_eq!(column(&case, "status"), ["pending", "optimal", "pending", "optimal", "pending"]);
    batch(&case, &["--shard", "1/2"]).exits(0).says(&["3 to run"]);
    batch(&case, &["--collect"]).exits(0);
    assert_eq!(rounded(&case, "objective"), [400.0, 410.0, 420.0, 430.0, 440.0]);
}

#[test]
fn jobs_never_outnumber_the_cores_that_slurm_gives() {
    let case = sweep("sweep.economics.co2_price = [0, 1]");
    let output =
        case.command(&BATCH).args(["--jobs", "8"]).env("SLURM_CPUS_PER_TASK", "1").output();
    Ran::from(output.unwrap()).exits(0).says(&["--jobs 8 is cut", "1 at a time"]);
}

#[test]
fn an_override_changes_the_sweep_or_holds_in_every_scenario() {
    let case = sweep("[sweep]\n\"economics.co2_price\" = [10, \"none\"]").file(
        "priced.toml",
        "format = 1\nnetwork = 'network'\nprofiles = 'profiles'\neconomics.co2_price = 99",
    );
    batch(&case, &["--set", "base=priced.toml", "--set", "loads.*.scale*=0.5"]).exits(0);
    assert_eq!(rounded(&case, "objective"), [250.0, 200.0]);
    assert_eq!(column(&case, "loads.*.scale*"), ["0.5", "0.5"]);
    batch(&case, &["--set", "economics.co2_price=1"]).exits(2).says(&["two places"]);
}
