//! The German and nine-bus cases on real profiles, against optima from a separate formulation.

use std::fs;
use std::io::{BufRead, BufReader};
use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::sync::Arc;
use std::sync::atomic::Ordering;

use crate::papers::check_weber;
use crate::support::{Case, Results, assert_close, read_numbers, read_rows, shared};

const REGIONS: [&str; 5] = ["R_50", "R_AM", "R_EN", "R_TB", "R_TN"];

fn config(name: &str) -> Option<PathBuf> {
    shared(&format!("cases/configs/{name}.toml"))
}

/// Solves and verifies a case, and compares its objective and capacities with the known ones.
#[track_caller]
fn assert_known_optimum(name: &str, method: &str, gap: f64) -> Option<Results> {
    let case = Case::empty();
    let results = case.solve_input(config(name)?, &["--method", method]);
    let objectives = read_rows(&shared("cases/expected.csv")?);
    let known: f64 = objectives.iter().find(|row| row["scenario"] == name).unwrap()["objective"]
        .parse()
        .unwrap();
    assert_close(results.objective(), known, gap * known);
    // The known optima are themselves good to 1e-6.
    assert!(results.number("/bound") <= known * (1.0 + 1e-6));
    if name.starts_with("germany") {
        let capacities = read_rows(&shared("cases/expected_capacities.csv")?);
        let of_case = capacities.iter().filter(|row| row["scenario"] == name);
        for row in of_case.filter(|row| !row["asset"].starts_with("battery")) {
            assert_close(
                results.installed(&row["asset"])[0],
                row["installed_mw"].parse().unwrap(),
                500.0,
            );
        }
    }
    Some(results)
}

/// From the tables and the paper's figures alone, without `verify`.
fn assert_equilibrium(results: &Results) {
    let prices = read_numbers(&results.folder.join("prices.parquet"), "price_per_mwh");
    let potentials = [
        ("solar", 61_000.0, [45.0, 291.0, 143.0, 224.0, 285.0]),
        ("wind", 132_000.0, [45.0, 21.0, 12.0, 24.0, 35.0]),
    ];
    for (index, (region, prices)) in REGIONS.iter().zip(prices.chunks(8760)).enumerate() {
        for (technology, cost, gigawatts) in potentials {
            let file =
                shared(&format!("cases/profiles/germany-2015/{technology}.parquet")).unwrap();
            let income: f64 =
                read_numbers(&file, region).iter().zip(prices).map(|(a, p)| a * p.max(0.0)).sum();
            let share =
                results.installed(&format!("{technology}_{region}"))[0] / (1e3 * gigawatts[index]);
            assert_close(share, 1.0 / (1.0 + (-(income - cost) / (0.1 * cost)).exp()), 1e-3);
        }
        for (technology, cost, running) in
            [("ccgt", 82_000.0, 43.2 + 34.8), ("ocgt", 47_000.0, 64.9 + 53.1)]
        {
            if results.installed(&format!("{technology}_{region}"))[0] > 100.0 {
                assert_close(
                    prices.iter().map(|price| (price - running).max(0.0)).sum(),
                    cost,
                    1e-3 * cost,
                );
            }
        }
    }
}

#[test]
fn germany_choice_by_decomposition() {
    let Some(results) = assert_known_optimum("germany-choice", "auto", 1e-6) else {
        return;
    };
    assert_eq!(results.summary["method"], "decomposed");
    assert_equilibrium(&results);
    check_weber(&results, 2);
}

#[test]
fn germany_least_cost_by_decomposition() {
    let Some(results) = assert_known_optimum("germany-least-cost", "decomposed", 1e-6) else {
        return;
    };
    check_weber(&results, 2);
}

#[test]
#[ignore = "slow"]
fn germany_choice_directly() {
    let Some(results) = assert_known_optimum("germany-choice", "direct", 1e-6) else {
        return;
    };
    assert_equilibrium(&results);
}

#[test]
#[ignore = "slow"]
fn germany_least_cost_directly() {
    assert_known_optimum("germany-least-cost", "direct", 1e-6);
}

#[test]
#[ignore = "slow"]
fn germany_storage_choice_directly() {
    assert_known_optimum("germany-storage-choice", "direct", 1e-6);
}

#[test]
#[ignore = "slow"]
fn germany_storage_least_cost_directly() {
    assert_known_optimum("germany-storage-least-cost", "direct", 1e-6);
}

#[test]
fn germany_storage_by_decomposition() {
    assert_known_optimum("germany-storage-choice", "decomposed", 1e-6);
    assert_known_optimum("germany-storage-least-cost", "decomposed", 1e-6);
}

#[test]
fn nine_bus_weeks() {
    assert_known_optimum("nine-bus-weeks", "auto", 1e-4);
}

#[test]
fn the_least_cost_plan_returns_as_heterogeneity_vanishes() {
    let Some(choice) = config("germany-choice") else { return };
    let case = Case::empty();
    let results = case.solve_input(choice, &["--set", "generators.*.heterogeneity*=1e-4"]);
    // The entropy value is at most h · ln 2 times the annual cost of all potentials, 78.4 billion.
    assert_close(results.objective(), 49_919_394_510.0, 1e-5 * 2f64.ln() * 78.4e9 + 5e4);
    for (asset, known) in [
        ("solar_R_EN", 104_280.0),
        ("solar_R_TB", 0.0),
        ("wind_R_50", 45_000.0),
        ("wind_R_AM", 0.0),
    ] {
        assert_close(results.installed(asset)[0], known, 500.0);
    }
}

/// A stopped result is marked, and any plan in it is feasible and lies above the optimum.
fn assert_stopped(case: &Case, optimum: f64) {
    let results = case.results("out");
    assert_eq!(results.summary["status"], "limit");
    assert!(!results.summary["reasons"].as_array().unwrap().is_empty());
    if let Some(objective) = results.summary["objective"].as_f64() {
        assert!(objective >= optimum * (1.0 - 1e-6));
        assert!(
            results.summary["bound"].as_f64().is_none_or(|bound| bound <= optimum * (1.0 + 1e-6))
        );
        case.gridplan(&["verify", "out"]).exits(0);
    }
}

#[test]
fn a_time_limit_ends_with_a_result_marked_as_stopped() {
    let Some(choice) = config("germany-choice") else { return };
    let case = Case::empty();
    case.gridplan(&["run", choice.to_str().unwrap(), "--out", "out", "--time-limit", "0"]).exits(4);
    assert_stopped(&case, 47_723_984_240.0);
}

#[test]
fn an_interrupt_in_mid_solve_keeps_the_best_plan_so_far() {
    let Some(choice) = config("germany-choice") else { return };
    let mut options = gridplan::Options::default();
    let interrupt = options.interrupt.clone();
    options.on_progress = Some(Arc::new(move |progress| {
        interrupt.fetch_or(progress.gap < 0.05, Ordering::SeqCst);
    }));
    let solution = gridplan::Scenario::load(choice).unwrap().solve(&options).unwrap();
    assert!(solution.gap().is_some_and(|gap| gap > 1e-6));
    let case = Case::empty();
    solution.write(case.path("out")).unwrap();
    assert_stopped(&case, 47_723_984_240.0);
}

#[test]
fn ctrl_c_ends_with_a_result_marked_as_stopped() {
    let Some(choice) = config("germany-choice") else { return };
    // The program reads its scenario from a pipe, so the signal is sure to come before the end.
    let case = Case::empty();
    let text = fs::read_to_string(&choice).unwrap();
    let text = text.replace("\"../", &format!("\"{}/../", choice.parent().unwrap().display()));
    let scenario = case.path("scenario.toml");
    assert!(Command::new("mkfifo").arg(&scenario).status().unwrap().success());
    let mut command = case.command(&["run", "scenario.toml", "--out", "out"]);
    let mut run = command.stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
    let mut pipe = fs::File::options().write(true).open(&scenario).unwrap();
    crate::support::signal(run.id(), "INT");
    let mut messages = BufReader::new(run.stderr.take().unwrap()).lines();
    assert!(messages.next().unwrap().unwrap().contains("stopping"));
    std::io::Write::write_all(&mut pipe, text.as_bytes()).unwrap();
    drop(pipe);
    assert_eq!(run.wait().unwrap().code(), Some(4));
    fs::remove_file(&scenario).unwrap();
    fs::write(&scenario, text).unwrap();
    assert_stopped(&case, 47_723_984_240.0);
}
