//! The decomposed method on the shipped examples, at sizes that reach each of its algorithms.

use std::fs;

use crate::support::{Case, Results, assert_close};

const TWO_DAYS: &str = r#"time.periods=[
    { start = "2015-01-19", hours = 24, weight = 180 },
    { start = "2015-07-27", hours = 24, weight = 185 }]"#;
const FOUR_WEEKS: &str = r#"time.periods=[{ start = "2015-03-02", hours = 672, weight = 13 }]"#;
const FOUR_YEARS: &str = "horizon.years=[2026, 2029, 2032, 2035]";
const NO_SHEDDING: &str = "economics.value_of_lost_load=none";

fn example(name: &str) -> String {
    format!("{}/configs/{name}.toml", env!("CARGO_MANIFEST_DIR"))
}

fn with<'a>(flags: &[&'a str], settings: &[&'a str]) -> Vec<&'a str> {
    let settings = settings.iter().flat_map(|setting| ["--set", setting]);
    flags.iter().copied().chain(settings).collect()
}

/// Solves and verifies by both methods, and returns the decomposed result.
#[track_caller]
fn assert_methods_agree(case: &Case, name: &str, settings: &[&str], algorithm: &str) -> Results {
    let [direct, parts] = ["direct", "decomposed"].map(|method| {
        case.solve_input(example(name), &with(&["--method", method, "--gap", "1e-6"], settings))
    });
    assert_eq!(parts.summary["solver"], algorithm);
    assert_close(parts.objective(), direct.objective(), 1e-6 * direct.objective());
    assert!(parts.number("/bound") <= direct.objective() * (1.0 + 1e-8));
    parts
}

#[test]
fn whole_units_over_years_reach_the_direct_optimum() {
    for setting in ["economics.co2_price=20", "horizon.load_growth=0.06", NO_SHEDDING] {
        let settings = [TWO_DAYS, FOUR_YEARS, setting];
        assert_methods_agree(
            &Case::empty(),
            "nine-bus-weeks",
            &settings,
            "Benders with branch and bound",
        );
    }
}

#[test]
fn whole_units_under_choice_reach_the_direct_optimum() {
    let unlike = "generators.technology:wind.heterogeneity=0.2";
    let settings = [TWO_DAYS, "horizon.years=[2026, 2033]", "investment.model=choice", unlike];
    assert_methods_agree(
        &Case::empty(),
        "nine-bus-weeks",
        &settings,
        "Benders with branch and bound",
    );
}

#[test]
fn load_that_must_be_met_is_met_by_cuts() {
    let settings = [FOUR_WEEKS, NO_SHEDDING];
    assert_methods_agree(
        &Case::empty(),
        "germany-choice",
        &settings,
        "Benders with hourly dispatch",
    );
}

#[test]
fn a_tight_cap_over_a_whole_year_is_solved_by_blocks() {
    let (case, cap) = (Case::empty(), r#"policies.cap={ kind = "co2-cap", max_t = 8e7 }"#);
    let capped = case.solve_input(example("germany-choice"), &with(&[], &[NO_SHEDDING, cap]));
    assert_eq!(capped.summary["solver"], "interior point by blocks");

    // By duality, a CO2 price raised by the cap's shadow price costs that price times the cap more.
    let shadow_price = capped.number("/policies/0/shadow_price");
    assert!(shadow_price > 1.0);
    let price = format!("economics.co2_price={}", 100.0 + shadow_price);
    let priced = case.solve_input(example("germany-choice"), &with(&[], &[NO_SHEDDING, &price]));
    assert_close(
        priced.objective() - shadow_price * 8e7,
        capped.objective(),
        2e-6 * priced.objective(),
    );
}

#[test]
fn tables_have_the_same_bytes_at_any_thread_count() {
    let cap = r#"policies.cap={ kind = "co2-cap", max_t = 1e8 }"#;
    let runs: [(&str, &[&str]); 3] = [
        ("germany-choice", &[]),
        ("germany-choice", &[FOUR_WEEKS, cap]),
        ("nine-bus-weeks", &[FOUR_YEARS]),
    ];
    for (name, settings) in runs {
        let case = Case::empty();
        for threads in ["1", "3"] {
            case.gridplan(&with(
                &["run", &example(name), "--out", threads, "--threads", threads],
                settings,
            ))
            .exits(0);
        }
        for table in [
            "capacities.csv",
            "dispatch.parquet",
            "flows.parquet",
            "prices.parquet",
            "storage.parquet",
        ] {
            let [one, three] =
                ["1", "3"].map(|folder| fs::read(case.path(folder).join(table)).unwrap());
            assert!(one == three, "{table} of {name} differs");
        }
    }
}
