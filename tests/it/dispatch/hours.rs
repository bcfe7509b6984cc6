//! Full foresight: which hours, capacities and policies are operated.

use std::fs;

use super::{attempt, dispatch, operating_cost, planned};
use crate::model::random::{PLAIN, system};
use crate::sketch::{assert_all, assert_at_most, assert_total, sketch};
use crate::support::assert_close;

/// The plan sees 10 MW for four hours, and builds for that.
const SAMPLED: &str = "time.periods = [{ first_step = 1, steps = 2, weight = 2 }]
    loads town profile=10|10|30|5
    generators gas max_mw=inf annual_cost_per_mw=7 variable_cost_per_mwh=20 co2_t_per_mwh=0.5";
const VALUED: &str = "economics.value_of_lost_load = 1000";

#[test]
fn every_hour_shows_what_the_sample_missed() {
    let case = planned(&format!("{SAMPLED}\n{VALUED}"));
    let results = dispatch(&case, "");
    assert_all(&results.output("gas"), &[10.0, 10.0, 10.0, 5.0]);
    assert_total(operating_cost(&results), 35.0 * 20.0 + 20.0 * 1000.0);
    assert_total(results.objective(), 70.0 + 20_700.0);
    let rows = results.rows("comparison.csv");
    let cells = |column: &str| rows.iter().map(|row| row[column].as_str()).collect::<Vec<_>>();
    assert_eq!(cells("operation"), ["plan", "full_foresight"]);
    assert_eq!(cells("operating_cost"), ["800", "20700"]);
    assert_eq!(cells("unmet_load_mwh"), ["0", "20"]);
    assert_eq!(cells("hours_with_unmet_load"), ["0", "1"]);
    let page = fs::read_to_string(results.folder.join("report.html")).unwrap();
    assert!(page.contains("Operation beside the plan"));

    assert_total(operating_cost(&dispatch(&case, "--hours plan")), 800.0);
}

#[test]
fn load_without_a_value_must_be_met() {
    let case = planned(SAMPLED);
    let remedy = "--set economics.value_of_lost_load=PRICE";
    attempt(&case, "").exits(3).says(&["short by up to 20 MW", "02:00", remedy]);
    let results = dispatch(&case, "--set economics.value_of_lost_load=100");
    assert_total(results.number("/costs/load_shedding"), 2000.0);
}

#[test]
fn a_plans_own_hours_cost_what_it_planned() {
    operate_random_systems(0..12);
}

#[test]
#[ignore = "takes a minute"]
fn so_they_do_for_many_systems() {
    operate_random_systems(12..100);
}

/// Also that windows never beat foresight, and that one window over everything equals it.
fn operate_random_systems(seeds: std::ops::Range<u64>) {
    let mut rolled = 0;
    for seed in seeds.clone() {
        // A risk premium is part of a plan's objective, and no cost of operating it.
        let text = system(seed, PLAIN);
        let lines: Vec<&str> = text.lines().filter(|line| !line.starts_with("risk")).collect();
        let case = sketch(&lines.join("\n"));
        let method = ["direct", "decomposed"][seed as usize % 2];
        if case.run(&["--gap", "1e-7", "--method", method]).code != 0 {
            continue;
        }
        println!("seed {seed}:\n{text}");
        let (plan, flags) = (case.results("out"), "--hours plan --gap 1e-7");
        let results = dispatch(&case, flags);
        assert_total(results.objective(), plan.objective());
        assert_total(results.number("/costs/fixed"), plan.number("/costs/fixed"));

        let ran = attempt(&case, &format!("{flags} --window-hours 6"));
        if ran.stderr.contains("carries its level between periods") {
            continue;
        }
        // Foresight may shed load to close a store's cycle, which windows leave open and warn of.
        if ran.exits(0).stderr.contains("lower than it starts") {
            continue;
        }
        let whole = case.results("operated");
        let noise = 1e-5 * plan.objective().abs();
        assert_close(whole.number("/dispatch/cost_of_limited_foresight"), 0.0, noise);
        let ran = attempt(&case, &format!("{flags} --window-hours 2 --lookahead-hours 2"));
        if ran.code != 3 {
            let is_cyclic = !ran.exits(0).stderr.contains("lower than it starts");
            case.gridplan(&["verify", "operated"]).exits(0);
            let extra = case.results("operated").number("/dispatch/cost_of_limited_foresight");
            assert_at_most(if is_cyclic { -noise } else { f64::MIN }, extra);
            rolled += 1;
        }
    }
    assert!(3 * rolled >= seeds.count(), "only {rolled} systems could be rolled");
}

#[test]
fn a_build_is_there_in_its_last_year_and_gone_in_the_next() {
    let case = planned(
        "horizon.years = [2025, 2049, 2050]
         loads town profile=10|10
         generators old max_mw=10 lifetime_years=25 last_build_year=2025 annual_cost_per_mw=1
         generators new max_mw=10 first_build_year=2050 annual_cost_per_mw=1 variable_cost_per_mwh=5",
    );
    for flags in ["", "--window-hours 1"] {
        let results = dispatch(&case, flags);
        assert_all(&results.output("old"), &[10.0, 10.0, 10.0, 10.0, 0.0, 0.0]);
        assert_all(&results.output("new"), &[0.0, 0.0, 0.0, 0.0, 10.0, 10.0]);
    }
}

/// Equal reactances split the flow evenly, so the 50 MW line holds the transfer to 100 MW.
#[test]
fn a_built_circuit_obeys_kirchhoff_and_an_unbuilt_one_does_not() {
    let case = planned(
        "loads town bus=B profile=150|150
         generators cheap existing_mw=500 variable_cost_per_mwh=10
         generators dear bus=B existing_mw=500 variable_cost_per_mwh=100
         lines old from_bus=A to_bus=B reactance_pu=0.1 existing_mw=50
         lines new from_bus=A to_bus=B reactance_pu=0.1 max_mw=100 unit_mw=100 annual_cost_per_mw=1
         lines never from_bus=A to_bus=B reactance_pu=0.01 max_mw=100 annual_cost_per_mw=1e6",
    );
    let results = dispatch(&case, "");
    assert_all(&results.flow("new"), &[50.0, 50.0]);
    assert_total(operating_cost(&results), 2.0 * 6000.0);
}

#[test]
fn other_profiles_keep_the_plans_year_and_builds() {
    let case =
        planned(&format!("{SAMPLED}\n{VALUED}").replace("first_step = 1", "start = 2030-01-01"))
            .file("other/steps.csv", "timestamp,p0\n2011-05-01 00:00,4\n2011-05-01 01:00,12");
    for flags in ["--profiles other", "--set profiles=other"] {
        let results = dispatch(&case, flags);
        assert_eq!(results.number("/years/0/year"), 2030.0);
        assert_total(operating_cost(&results), 14.0 * 20.0 + 2.0 * 1000.0);
    }
    attempt(&case, "--profiles other").says(&["2 hours here and 4 in the plan"]);
}

#[test]
fn profiles_of_two_years_stand_for_one() {
    let days = (0..730).map(|day| chrono::DateTime::from_timestamp(86_400 * day, 0).unwrap());
    let rows: String = days.map(|day| format!("{},1\n", day.to_rfc3339())).collect();
    let case = planned(&format!("{SAMPLED}\n{VALUED}"))
        .file("long/steps.csv", &format!("timestamp,p0\n{rows}"));
    assert_total(operating_cost(&dispatch(&case, "--profiles long")), 8760.0 * 20.0);
}

/// The plan's 10 t allow 10 MWh of coal in all. One more tonne would save 50 − 10.
const CAPPED: &str = "time.periods = [{ first_step = 1, steps = 1, weight = 2 }]
    policies.cap = { kind = 'co2-cap', max_t = 10 }
    loads town profile=10|20
    generators coal existing_mw=100 variable_cost_per_mwh=10|9 co2_t_per_mwh=1
    generators clean existing_mw=100 variable_cost_per_mwh=50|60";

#[test]
fn a_cap_holds_with_foresight_and_is_priced_without() {
    let case = planned(CAPPED);
    let held = dispatch(&case, "");
    assert_total(operating_cost(&held), 10.0 * 50.0 + 10.0 * 9.0 + 10.0 * 60.0);
    assert_total(held.number("/policies/0/shadow_price"), 51.0);

    // At 40 a tonne, coal costs 51 against 50, and then 49 against 60.
    let dearer = "--set generators.coal.variable_cost_per_mwh=costs/coal";
    let case = case.profiles("costs", &[("coal", &[11.0, 9.0])]);
    for flags in ["--policies price", "--window-hours 1"] {
        let priced = dispatch(&case, &format!("{flags} {dearer}"));
        assert_total(priced.objective(), 10.0 * 50.0 + 20.0 * 9.0);
        assert_total(priced.number("/dispatch/comparison/1/policy_charges"), 40.0 * 10.0);
        assert!(priced.summary["warnings"].to_string().contains("is missed: 20.0 t"));
        assert!(priced.summary["bound"].is_null());
    }
    attempt(&case, "--window-hours 1 --policies hold").exits(2).says(&["needs full foresight"]);
}

#[test]
fn verify_finds_tampering_and_says_what_it_leaves_out() {
    let case = planned(&format!("{SAMPLED}\n{VALUED}"));
    let results = dispatch(&case, "--window-hours 2");
    let verify = || case.gridplan(&["verify", "operated"]);
    verify().says(&["the plan's builds", "not checked: prices", "not checked: profits"]);
    for pointer in ["/operating_cost", "/cost_of_limited_foresight", "/comparison/2/unmet_load_mwh"]
    {
        let mut summary = results.summary.clone();
        *summary["dispatch"].pointer_mut(pointer).unwrap() = 1.0.into();
        fs::write(results.folder.join("summary.json"), summary.to_string()).unwrap();
        verify().exits(1).says(&["comparison"]);
    }
    dispatch(&case, "");
    let path = results.folder.join("capacities.csv");
    fs::write(&path, fs::read_to_string(&path).unwrap().replace("10,10", "11,11")).unwrap();
    verify().exits(1).says(&["what is built of \"gas\" in 2030 is 11"]);
    dispatch(&case, "");
    fs::remove_dir_all(case.path("out")).unwrap();
    verify().exits(0).says(&["not checked: that the builds are the plan's"]);
}

#[test]
fn bad_usage_is_refused_and_loses_nothing() {
    let case = planned(&format!("{SAMPLED}\n{VALUED}"));
    for (flags, message) in [
        ("--window-hours 1.5", "multiple of the step"),
        ("--window-hours 0", "above 0"),
        ("--lookahead-hours 3", "--window-hours"),
        ("--samples 100", "needs a forced_outage_rate"),
        ("--set horizon.years=[2031]", "made for [2030]"),
        ("--set generators.gas.max_mw=5", "does not fit this input"),
        ("--set economics.co2=1", "co2_price"),
        ("--profiles nowhere", "nowhere"),
        ("--replan out", "would be lost"),
    ] {
        attempt(&case, flags).exits(2).says(&[message]);
        assert!(!case.path("operated").exists());
    }
    case.gridplan(&["dispatch", "out", "--out", "./out/"]).exits(2).says(&["would be lost"]);
    case.gridplan(&["dispatch", "network"]).exits(2).says(&["summary.json"]);
    case.gridplan(&["dispatch", "out/"]).exits(0);
    case.gridplan(&["dispatch", "out-dispatch"]).exits(2).says(&["is itself a dispatch"]);
    case.gridplan(&["verify", "out"]).exits(0);

    let case = case.table("loads", "name,bus,demand_mw\ntown,A,3");
    attempt(&case, "").exits(0).says(&["since the plan was made, network/loads.csv has changed"]);
}

#[test]
fn a_lost_profile_file_is_named_first() {
    let case = planned("loads town profile=10|20\ngenerators gas existing_mw=20");
    for file in fs::read_dir(case.path("profiles")).unwrap() {
        fs::remove_file(file.unwrap().path()).unwrap();
    }
    let messages = attempt(&case, "").exits(2).stderr;
    assert!(messages.lines().next().unwrap().contains(".csv: is no longer there"), "{messages}");
}
