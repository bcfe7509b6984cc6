//! Inputs on which solvers' own words were wrong, and what a run tells of its attempts.

use std::fs;
use std::path::PathBuf;

use crate::sketch::{METHODS, assert_total, sketch};
use crate::support::{Case, Results, assert_close, shared};

const TOWN: &str = "loads town profile=10|30
                    generators gas existing_mw=40 variable_cost_per_mwh=50 co2_t_per_mwh=0.5
                    generators clean existing_mw=40 variable_cost_per_mwh=80";

fn fault(path: &str) -> Option<PathBuf> {
    shared(&format!("faults/solving/{path}"))
}

/// Under each method the input reaches its optimum, has no bound above it, and passes `verify`.
#[track_caller]
fn reaches(path: &str, optimum: f64, check: impl Fn(&Results)) {
    let Some(input) = fault(path) else { return };
    for method in METHODS {
        let results = Case::empty().solve_input(&input, &["--method", method]);
        assert_eq!(results.summary["method"], method);
        assert_close(results.objective(), optimum, results.number("/target_gap") * optimum.abs());
        assert!(results.number("/bound") <= optimum + 1e-8 * optimum.abs(), "{path}, {method}");
        check(&results);
    }
}

/// The optima are those of highspy on the MPS export.
#[test]
fn small_and_large_units_reach_the_optimum() {
    for (name, optimum) in [
        ("benders-false-optimum", 0.3266225369944008),
        ("benders-false-optimum-verifies", 0.44071219563242786),
        ("highs-bound-above-optimum", 26354.524143334555),
        ("kilowatt-balance-default", 561.6118923684355),
    ] {
        reaches(&format!("{name}/scenario.toml"), optimum, |_| {});
    }
}

/// Each optimum is that of the method which was right at first, and whose plan `verify` accepts.
#[test]
fn both_methods_reach_what_one_did() {
    for (name, optimum) in [
        ("clarabel-false-optimum", -10212894658.494328),
        ("myopic-gap-above-target", 0.004624858497006815),
        ("whole-units-stall", 76273080523827.64),
    ] {
        reaches(&format!("{name}/scenario.toml"), optimum, |results| {
            assert!(results.number("/gap") <= results.number("/target_gap"));
        });
    }
}

/// The cap allows 1e-5 / 2e-10 = 50,000 MWh at 10, and the other 50,000 cost 100.
#[test]
fn a_tiny_coefficient_counts() {
    reaches("tiny-coefficient/net", 5_500_000.0, |_| {});
}

/// It earns nothing, and its heterogeneity is 0.1, so its share is 1 / (1 + e¹⁰).
#[test]
fn a_small_option_gets_its_logit_share() {
    let Some(input) = fault("logit-share-wrong/scenario.toml") else { return };
    for method in METHODS {
        let results = Case::empty().solve_input(&input, &["--method", method]);
        let share = 1.0 / (1.0 + 10f64.exp());
        assert_close(results.installed("solar_b1")[0] / 0.1852, share, 0.05 * share);
    }
}

/// A MW of the option earns 2 · 50, and costs 90. With a scale of 0.1 · 90 its share follows.
#[test]
fn watts_beside_gigawatts_get_their_share_and_their_balance() {
    let case = sketch(
        "investment.model = 'choice'
         loads town profile=9000|10000
         generators gas existing_mw=20000 variable_cost_per_mwh=50
         generators roof max_mw=1e-5 annual_cost_per_mw=90 heterogeneity=0.1
         storage lake existing_mw=100 duration_hours=1 charge_efficiency=0.9
         loads hut bus=B profile=2e-6|3e-6
         generators diesel bus=B max_mw=inf annual_cost_per_mw=10 variable_cost_per_mwh=300",
    );
    for method in METHODS {
        let results = case.solve(&["--method", method]);
        let share = 1.0 / (1.0 + (-10f64 / 9.0).exp());
        assert_close(results.installed("roof")[0] / 1e-5, share, 1e-3);
        assert_close(results.output("diesel")[1], 3e-6, 3e-10);
    }
}

/// The same option, where one unit of 7 GW adds to 4 GW of gas and leaves the price at 50.
#[test]
fn a_small_option_gets_its_share_beside_whole_units() {
    let case = sketch(
        "investment.model = 'choice'
         loads town profile=9000|10000
         generators gas existing_mw=4000 max_mw=inf unit_mw=7000 annual_cost_per_mw=20 variable_cost_per_mwh=50
         generators roof max_mw=1e-3 annual_cost_per_mw=90 heterogeneity=0.1",
    );
    for method in METHODS {
        let share = 1.0 / (1.0 + (-10f64 / 9.0).exp());
        assert_close(case.solve(&["--method", method]).installed("roof")[0] / 1e-3, share, 1e-3);
    }
}

/// No algorithm finishes this case in the time, and HiGHS does not look at its clock for long.
#[test]
fn a_run_that_is_stopped_says_how_far_it_got() {
    let Some(input) = fault("highs-time-limit/net") else { return };
    for method in METHODS {
        let case = Case::empty();
        let arguments = ["--method", method, "--time-limit", "0.2", "--out", "out"];
        let ran = case.gridplan(&[&["run", input.to_str().unwrap()], &arguments[..]].concat());
        let ran = ran.exits(4).says(&["time limit"]);
        let summary = case.results("out").summary;
        assert_eq!(summary["attempts"].as_array().unwrap().len(), 1);
        if summary["objective"].is_null() {
            assert!(ran.stderr.contains("as far as") || ran.stderr.contains("first iteration"));
        }
    }
}

#[cfg(target_os = "linux")]
#[test]
fn what_cannot_fit_in_memory_is_refused_with_the_estimate() {
    let Some(input) = fault("memory-abort/scenario.toml") else { return };
    refuses_within_4_gb(input);
}

/// Each of a plant's rows then has 2,000 coefficients.
#[test]
fn long_minimum_times_count_towards_memory() {
    let plant = |number| {
        let times = "min_up_hours=2000 min_down_hours=2000";
        format!("generators coal{number} existing_mw=9 commitment_unit_mw=9 {times}\n")
    };
    let plants: String = (0..4).map(plant).collect();
    let case = sketch(&format!("{plants}loads town profile={}", "10|20|".repeat(4380)));
    refuses_within_4_gb(case.path("scenario.toml"));
}

fn refuses_within_4_gb(input: impl AsRef<std::ffi::OsStr>) {
    let (case, mut shell) = (Case::empty(), std::process::Command::new("sh"));
    shell.args(["-c", "ulimit -v 4194304; exec \"$0\" run \"$1\" --threads 1 --out \"$2\""]);
    shell.arg(env!("CARGO_BIN_EXE_gridplan")).arg(input).arg(case.path("out"));
    crate::support::Ran::from(shell.output().unwrap()).exits(2).says(&["GB of memory"]);
}

#[test]
fn each_attempt_is_in_the_summary_and_its_iterations_are_in_the_log() {
    let case = sketch(&format!("{TOWN}\nstorage battery existing_mw=5 duration_hours=1"));
    let ran = case.run(&["--method", "decomposed", "--verbose"]).exits(0);
    let summary = case.results("out").summary;
    let [attempt] = &summary["attempts"].as_array().unwrap()[..] else { panic!("{summary}") };
    assert_eq!(attempt["algorithm"], "interior point by blocks");
    assert_eq!(attempt["outcome"], "optimal");
    assert!(attempt["seconds"].as_f64().unwrap() <= summary["seconds"].as_f64().unwrap());
    let log = fs::read_to_string(case.path("out/solver.log")).unwrap();
    assert!(
        (1..summary["iterations"].as_u64().unwrap())
            .all(|it| log.contains(&format!("iteration {it}")))
    );
    assert!(log.lines().all(|line| ran.stderr.contains(line)));
    assert!(!case.run(&["--method", "decomposed"]).stderr.contains("iteration"));
}

#[test]
fn a_myopic_plan_has_one_attempt_for_all_its_years() {
    let myopic = "horizon = { years = [2030, 2035, 2040], foresight = 'myopic' }";
    let summary = sketch(&format!("{myopic}\n{TOWN}")).solve(&[]).summary;
    assert_eq!(summary["attempts"].as_array().unwrap().len(), 1);
}

#[test]
fn prices_that_are_not_unique_are_called_so() {
    let warnings = |text: &str, method| {
        sketch(text).solve(&["--method", method]).summary["warnings"].to_string()
    };
    let cap =
        |tonnes| format!("policies.climate = {{ kind = 'co2-cap', max_t = {tonnes} }}\n{TOWN}");
    for method in METHODS {
        assert!(warnings(&cap(0), method).contains("\\\"climate\\\" is not unique"));
        assert!(!warnings(&cap(5), method).contains("unique"));
        // Gas is just used up, so any price from its cost to the next plant's clears the market.
        let just = warnings(&TOWN.replace("10|30", "10|40"), method);
        assert!(just.contains("not unique in 1 step") && just.contains("from 50 to 80"), "{just}");
    }
}

/// Solar is the cheaper firm MW, and is dark in the two hours of highest load. One hour of ten may
/// go short, so the peaker must serve 90 MW: 90 · 250, with 180 MWh at 10 and 10 MWh at 100. Solar,
/// at 1 a MW, serves the other hours with 80 MW.
#[test]
fn a_loss_of_load_limit_is_met_where_the_cheapest_capacity_does_not_help() {
    let case = sketch(
        "economics.value_of_lost_load = 100
         policies.security = { kind = 'loss-of-load', max_probability = 0.1, technologies = ['peaker', 'solar'] }
         loads town profile=100|90|80|70|60|50|40|30|20|10
         generators peaker max_mw=inf annual_cost_per_mw=250 variable_cost_per_mwh=10
         generators solar max_mw=inf annual_cost_per_mw=1 profile=0|0|1|1|1|1|1|1|1|1",
    );
    for method in METHODS {
        let results = case.solve(&["--method", method]);
        assert_close(results.objective(), 22_500.0 + 1800.0 + 1000.0 + 80.0, 3.0);
        assert!(results.number("/economics/loss_of_load_probability") <= 0.1);
    }
}

/// Under its first cuts alone the master has no optimum, though its node is not empty.
#[test]
fn whole_units_with_no_ceiling_are_searched_to_the_end() {
    let case = sketch(
        "economics.discount_rate = 0
         economics.co2_price = 0
         economics.value_of_lost_load = 2000
         horizon = { years = [2030, 2032, 2035], load_growth = 0.05 }
         time.step_hours = 2
         loads x4 bus=A profile=0.01|0.01|0.01|0|0.03|0.03|
         generators x5 bus=A technology=fossil variable_cost_per_mwh=90 co2_t_per_mwh=0.4 quadratic_cost_per_mw2_hour=500 existing_mw=0.01 max_mw=0.02 annual_cost_per_mw=0.3 unit_mw=0.01 lifetime_years=2
         generators x6 bus=A technology=wind profile=0|0.5|0|0|0.5|0| existing_mw=0.01 retire_year=2034 max_mw=60000 annual_cost_per_mw=6000 lifetime_years=2 heterogeneity=0.2
         storage x7 bus=A existing_mw=0 max_mw=inf annual_cost_per_mw=10 lifetime_years=4 duration_hours=4 charge_efficiency=0.9 discharge_efficiency=0.8
         loads x8 bus=B profile=20|20|30|20|0|20|
         generators x9 bus=B technology=fossil variable_cost_per_mwh=600 co2_t_per_mwh=0.4 ramp_up_per_hour=0.2 existing_mw=0 max_mw=20 annual_cost_per_mw=60000 min_mw=10 lifetime_years=4
         generators x10 bus=B technology=wind profile=0|1|0|1|1|0| existing_mw=0 max_mw=inf annual_cost_per_mw=6 unit_mw=10 min_mw=10 lifetime_years=2
         loads x11 bus=C profile=1000|2000|1000|1000|1000|2000|
         generators x12 bus=C technology=fossil variable_cost_per_mwh=20 co2_t_per_mwh=0.4 ramp_up_per_hour=0.2 existing_mw=0 max_mw=2000000000 annual_cost_per_mw=0.06
         generators x13 bus=C technology=wind profile=0.5|1|0.5|0.5|0.5|0.5| existing_mw=4000
         lines x14 from_bus=A to_bus=B reactance_pu=0.2 existing_mw=0.01
         links x15 from_bus=A to_bus=B existing_mw=0 max_mw=0.02 annual_cost_per_mw=60000 efficiency=0.9
         lines x16 from_bus=C to_bus=A reactance_pu=0.1 existing_mw=1000
         links x17 from_bus=C to_bus=A existing_mw=0 max_mw=inf annual_cost_per_mw=0
         futures.low = { probability = 0.7, set = ['loads.*.scale=0.6'] }
         futures.dear = { probability = 0.3, set = ['generators.*.variable_cost_per_mwh*=2'] }",
    );
    let objective = |method| case.solve(&["--method", method, "--gap", "1e-7"]).objective();
    assert_total(objective("decomposed"), objective("direct"));
}
