//! The shipped examples and their generated profiles.

use std::fs;
use std::path::Path;
use std::process::Command;

use crate::papers::check_weber;
use crate::support::{Case, Ran, assert_close, read_numbers, read_rows, shared};

const REGIONS: [&str; 5] = ["R_50", "R_AM", "R_EN", "R_TB", "R_TN"];

/// Writes an example, and gives the last line that `init` prints to a shell.
pub fn run_example(case: &Case, name: &str, folder: &str, more: &str) -> Ran {
    let printed = case.gridplan(&["init", name, folder]).exits(0).stdout;
    let programs = Path::new(env!("CARGO_BIN_EXE_gridplan")).parent().unwrap();
    let mut shell = Command::new("/bin/sh");
    shell.arg("-c").arg(format!("{} {more}", printed.lines().last().unwrap()));
    shell.env("PATH", programs).current_dir(case.path("")).output().unwrap().into()
}

#[test]
fn germany_runs_from_the_command_that_init_prints() {
    let case = Case::empty();
    let folder = "it's $HOME; a folder";
    run_example(&case, "germany", folder, "--all-tables")
        .exits(0)
        .says(&["entropy value", "Transport"]);
    let results = |name: &str| format!("{folder}/results/germany/germany-{name}");
    // The paper's totals are 47.76 and 50.06 billion; the weather here is random.
    for (name, paper) in [("choice", 47.76e9), ("least-cost", 50.06e9)] {
        case.gridplan(&["verify", &results(name)]).exits(0);
        assert_close(case.results(&results(name)).objective(), paper, 0.03 * paper);
        check_weber(&case.results(&results(name)), 3);
    }
    for page in ["", "germany-choice"] {
        let page = case.path(&format!("{folder}/results/germany/{page}/report.html"));
        let page = fs::read_to_string(page).unwrap();
        assert!(page.contains("profiles are generated") && page.contains("are fitted"));
    }
}

#[test]
fn the_examples_of_the_wider_choice_model_run() {
    let case = Case::empty();
    run_example(&case, "investors", "here", "").exits(0).says(&["Investor groups", "households"]);
    case.gridplan(&["verify", "here/results/investors"]).exits(0);
    run_example(&case, "calibration", "here", "").exits(0);
    // The observations were made with these.
    for (index, truth) in [0.15, -4000.0, 0.25, 6000.0].into_iter().enumerate() {
        let results = case.results("here/results/calibration");
        let figure = |key: &str| results.number(&format!("/estimates/{index}/{key}"));
        assert_close(figure("estimate"), truth, 3.0 * figure("standard_error"));
    }
}

#[test]
fn aversion_to_risk_makes_the_dearest_weather_year_cheaper_and_the_mean_dearer() {
    let case = Case::empty();
    run_example(&case, "weather-years", "here", "").exits(0).says(&["Futures", "Risk premium"]);
    let [neutral, averse] = ["", "-cvar"].map(|suffix| {
        let folder = format!("here/results/weather-years/germany-years{suffix}");
        case.gridplan(&["verify", &folder]).exits(0);
        let results = case.results(&folder);
        assert_eq!(results.summary["solver"], "Benders with hourly dispatch");
        let costs = (0..4).map(|future| results.number(&format!("/years/0/futures/{future}/cost")));
        let (mean, entropy) =
            (results.number("/indicators/discounted_cost"), results.number("/costs/entropy"));
        (costs.fold(0.0, f64::max) + entropy, mean + entropy)
    });
    assert!(averse.0 < neutral.0 && averse.1 > neutral.1, "{neutral:?} {averse:?}");
}

#[test]
fn forecast_runs_and_its_ensemble_beats_persistence() {
    let case = Case::empty();
    run_example(&case, "forecast", "here", "").exits(0).says(&["Mean absolute error", "lstm"]);
    let results = case.results("here/results/forecast");
    let rows = results.rows("scores.csv");
    let day_ahead = |model: &str| -> f64 {
        rows.iter().find(|row| row["model"] == model).unwrap()["mae"].parse().unwrap()
    };
    assert!(day_ahead("ensemble") < day_ahead("persistence-week"));
    let page = fs::read_to_string(results.folder.join("report.html")).unwrap();
    assert!(page.contains("93 forecasts") && page.contains("The week from 2016-01-01"));
}

#[test]
fn nine_bus_runs() {
    let case = Case::empty();
    run_example(&case, "nine-bus", "here", "").exits(0).says(&["Capacity by year"]);
    case.gridplan(&["verify", "here/results/nine-bus"]).exits(0);
}

#[test]
#[ignore = "slow"]
fn the_sweep_shows_jumps_without_heterogeneity_and_none_with_it() {
    let case = Case::empty();
    run_example(&case, "sweep", "here", "").exits(0);
    let rows = read_rows(&case.path("here/results/sweep/results.csv"));
    let largest_step = |factor: &str| {
        let rows = rows.iter().filter(|row| row["generators.*.heterogeneity*"] == factor);
        let wind: Vec<f64> = rows.map(|row| row["installed_mw_wind"].parse().unwrap()).collect();
        wind.windows(2).map(|pair| pair[1] - pair[0]).fold(0.0, f64::max)
    };
    assert!(largest_step("0") > 1.5 * largest_step("2"));
}

#[test]
fn every_listed_example_is_valid() {
    let case = Case::empty();
    for line in case.gridplan(&["init"]).exits(0).stdout.lines() {
        case.gridplan(&["init", line.split(' ').next().unwrap()]).exits(0);
    }
    case.gridplan(&["check", "nine-bus/configs/nine-bus-weeks.toml"]).exits(0).says(&["10 years"]);
    run_example(&case, "sweep", "sweep", "--dry-run").exits(0).says(&["44 scenarios"]);
    case.gridplan(&["init", "france"]).exits(2).says(&["germany"]);
}

#[test]
fn init_overwrites_nothing() {
    let case = Case::empty();
    case.gridplan(&["init", "germany"]).exits(0);
    case.gridplan(&["init", "germany"]).exits(0);
    let case = case.file("germany/networks/germany/buses.csv", "mine");
    case.gridplan(&["init", "germany"]).exits(2).says(&["buses.csv"]);
    assert_eq!(
        fs::read_to_string(case.path("germany/networks/germany/buses.csv")).unwrap(),
        "mine\n"
    );
}

fn columns(folder: &Path, file: &str) -> [Vec<f64>; 5] {
    REGIONS.map(|region| read_numbers(&folder.join(format!("{file}.parquet")), region))
}

fn shipped() -> std::path::PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("profiles/germany-generated")
}

#[test]
fn the_shipped_profiles_are_the_first_year_of_the_default_seed() {
    let case = Case::empty();
    case.gridplan(&["profiles", "generate", "--out", "long", "--years", "2"]).exits(0);
    case.gridplan(&["profiles", "generate", "--out", "other", "--seed", "1"]).exits(0);
    for file in ["load", "solar", "wind"] {
        let [shipped, long, other] =
            [shipped(), case.path("long"), case.path("other")].map(|at| columns(&at, file));
        assert_eq!(long[0].len(), 8760 + 8784);
        assert!((0..5).all(|at| long[at][..8760] == shipped[at] && other[at] != shipped[at]));
    }
    let case = case.file("real/load.parquet", "measured");
    case.gridplan(&["profiles", "generate", "--out", "real"]).exits(2);
}

#[test]
fn generated_profiles_meet_the_real_yields_load_and_peak() {
    let Some(real) = shared("cases/profiles/germany-2015") else { return };
    let peak = |load: &[Vec<f64>; 5]| {
        (0..8760).map(|hour| load.iter().map(|at| at[hour]).sum()).fold(0.0, f64::max)
    };
    for file in ["load", "solar", "wind"] {
        let (ours, real) = (columns(&shipped(), file), columns(&real, file));
        for (ours, real) in ours.iter().zip(&real) {
            assert_close(ours.iter().sum::<f64>() / real.iter().sum::<f64>(), 1.0, 1e-3);
        }
        if file == "load" {
            assert_close(peak(&ours) / peak(&real), 1.0, 1e-3);
        }
    }
    assert!(
        columns(&shipped(), "solar")
            .iter()
            .all(|hours| hours.iter().step_by(24).all(|&at| at == 0.0))
    );
}
