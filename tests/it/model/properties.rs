//! What must hold for any system, tried on seeded random ones.

use std::path::Path;

use super::random::{PLAIN, Style, system};
use crate::exchange::imported_total;
use crate::sketch::{assert_at_most, assert_total, may_stop_short, sketch};
use crate::support::{Case, Results, assert_close};

/// The result, which `verify` accepts and whose costs add up; `None` if there is no feasible plan.
/// Only the decomposed method may stop short of the gap, and only with commitment.
#[track_caller]
fn solved(case: &Case, method: &str) -> Option<Results> {
    let ran = case.run(&["--method", method, "--gap", "1e-7"]);
    if ran.code == 3 {
        assert_eq!(case.results("out").summary["status"], "infeasible", "{ran:?}");
        return None;
    }
    assert!(ran.code == 0 || (ran.code == 4 && may_stop_short(case, method)), "{ran:?}");
    case.gridplan(&["verify", "out"]).exits(0);
    let results = case.results("out");
    let costs = results.summary["costs"].as_object().unwrap().values();
    assert_total(costs.map(|cost| cost.as_f64().unwrap()).sum(), results.objective());
    assert_surpluses_add_up(&results, case);
    Some(results)
}

/// The `value_per_mwh` of a load that has one.
fn own_value(case: &Case, load: &str) -> Option<f64> {
    let table = std::fs::read_to_string(case.path("network/loads.csv")).unwrap();
    let column = table.lines().next()?.split(',').position(|name| name == "value_per_mwh")?;
    let row = table.lines().find(|row| row.starts_with(&format!("{load},")))?;
    row.split(',').nth(column)?.parse().ok()
}

/// Welfare is all demand at its value, less the costs.
#[track_caller]
fn assert_surpluses_add_up(results: &Results, case: &Case) {
    let scenario = std::fs::read_to_string(case.path("scenario.toml")).unwrap();
    let value =
        scenario.lines().find_map(|line| line.strip_prefix("economics.value_of_lost_load = "));
    let Some(value) = value.map(|text| text.parse::<f64>().unwrap()) else { return };
    for (index, year) in results.summary["years"].as_array().unwrap().iter().enumerate() {
        let regions = year["regions"].as_array().unwrap().iter();
        let demand: f64 = regions.map(|region| region["demand_mwh"].as_f64().unwrap()).sum();
        let costs =
            year["costs"].as_object().unwrap().iter().filter(|(kind, _)| *kind != "risk_premium");
        let costs: f64 = costs.map(|(_, cost)| cost.as_f64().unwrap()).sum();
        let total = results.number(&format!("/economics/years/{index}/welfare/total"));
        let loads = year["loads"].as_array().into_iter().flatten();
        let own = loads.filter_map(|load| {
            let own = own_value(case, load["load"].as_str().unwrap())?;
            Some((own - value) * load["demand_mwh"].as_f64().unwrap())
        });
        assert_close(total, value * demand + own.sum::<f64>() - costs, 1e-6 * value * demand.abs());
    }
}

/// Infinite if there is no feasible plan.
#[track_caller]
fn optimum(text: &str) -> f64 {
    solved(&sketch(text), "direct").map_or(f64::INFINITY, |results| results.objective())
}

#[track_caller]
fn assert_same(one: f64, other: f64) {
    assert_at_most(one, other);
    assert_at_most(other, one);
}

/// Calls `check` with each seed and its system, which a failure prints.
fn for_systems(seeds: std::ops::Range<u64>, check: impl Fn(u64, &str)) {
    let fails = |&seed: &u64| {
        let text = system(seed, PLAIN);
        let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| check(seed, &text)));
        outcome.inspect_err(|_| println!("seed {seed}:\n{text}\n")).is_err()
    };
    let failed: Vec<u64> = seeds.filter(fails).collect();
    assert!(failed.is_empty(), "seeds {failed:?} failed");
}

fn methods_agree(seeds: std::ops::Range<u64>) {
    let (count, infeasible) = (seeds.clone().count(), std::cell::Cell::new(0));
    let handed_over = std::cell::Cell::new(0);
    for_systems(seeds, |_, text| {
        let case = sketch(text);
        let (direct, parts) = (solved(&case, "direct"), solved(&case, "decomposed"));
        let is_direct = parts.as_ref().is_some_and(|parts| parts.summary["method"] == "direct");
        handed_over.set(handed_over.get() + usize::from(is_direct));
        match (direct, parts) {
            (None, None) => infeasible.set(infeasible.get() + 1),
            (Some(direct), Some(parts)) if parts.summary["status"] == "optimal" => {
                assert_same(direct.objective(), parts.objective());
            }
            (Some(direct), Some(parts)) => {
                assert_at_most(parts.number("/bound"), direct.objective());
                assert_at_most(direct.objective(), parts.objective());
            }
            _ => panic!("only one method finds a plan"),
        }
    });
    assert!((1..count / 2).contains(&infeasible.get()), "{infeasible:?} are infeasible");
    // Agreement would mean little if the direct method gave both answers.
    assert!(handed_over.get() <= count / 10, "{handed_over:?} were handed to the direct method");
}

#[test]
fn both_methods_agree_and_verify_accepts_both() {
    methods_agree(0..40);
}

#[test]
#[ignore = "slow"]
fn both_methods_agree_on_many_more() {
    methods_agree(1000..1500);
}

#[test]
fn order_and_names_change_nothing() {
    for_systems(100..120, |seed, text| {
        assert_same(optimum(&system(seed, Style { is_disguised: true, ..PLAIN })), optimum(text));
    });
}

#[test]
fn scaling_money_or_power_scales_the_cost() {
    for_systems(200..220, |seed, text| {
        let cost = optimum(text);
        assert_same(optimum(&system(seed, Style { money: 1000.0, ..PLAIN })), 1000.0 * cost);
        assert_same(optimum(&system(seed, Style { power: 250.0, ..PLAIN })), 250.0 * cost);
    });
}

#[test]
fn one_more_option_never_costs_and_one_more_limit_never_saves() {
    let options = [
        "generators option max_mw=inf annual_cost_per_mw=40 variable_cost_per_mwh=10",
        "storage option max_mw=inf duration_hours=2 annual_cost_per_mw=15",
        "lines option from_bus=A to_bus=C reactance_pu=0.02 max_mw=20 unit_mw=10 annual_cost_per_mw=5",
        "links option from_bus=A to_bus=B max_mw=inf annual_cost_per_mw=5",
    ];
    let limit = "policies.more = { kind = 'energy-limit', technologies = ['fossil'], max_mwh = 30, futures = 'each' }";
    for_systems(300..320, |seed, text| {
        let cost = optimum(text);
        let option = options[seed as usize % 4];
        // Contingencies need a grid whose circuits are known.
        if !(option.starts_with("lines") && text.contains("contingencies")) {
            assert_at_most(optimum(&format!("{text}\n{option}")), cost);
        }
        assert_at_most(cost, optimum(&format!("{text}\n{limit}")));
    });
}

/// A myopic plan is feasible with foresight too.
#[test]
fn myopia_never_saves() {
    for_systems(400..420, |_, text| {
        if text.contains("load_growth") && !text.contains("'horizon'") && !text.contains("=horizon")
        {
            let myopic = text.replace("load_growth", "foresight = 'myopic', load_growth");
            assert_at_most(optimum(text), optimum(&myopic));
        }
    });
}

#[test]
fn a_scenario_written_back_costs_the_same() {
    for_systems(500..520, |_, text| {
        let cost = optimum(text);
        if cost.is_finite() {
            assert_total(imported_total(&sketch(text), Path::new("scenario.toml")), cost);
        }
    });
}

#[test]
fn an_export_to_pypsa_costs_the_same_or_is_refused() {
    let exported = std::cell::Cell::new(0);
    for_systems(600..760, |seed, _| {
        let text = &system(seed, Style { has_operation: false, ..PLAIN });
        let case = sketch(text);
        let ran = case.gridplan(&["export", "scenario.toml", "--format", "pypsa", "--out", "net"]);
        if ran.code != 0 {
            ran.exits(2).says(&["PyPSA cannot express"]);
            return assert!(!case.path("net").exists());
        }
        exported.set(exported.get() + 1);
        match optimum(text) {
            f64::INFINITY => drop(case.gridplan(&["run", "net", "--out", "out"]).exits(3)),
            cost => {
                let again = case.solve_input("net", &["--method", "direct", "--gap", "1e-7"]);
                assert_close(again.objective(), cost, 1e-6 * cost.abs().max(1.0));
            }
        }
    });
    assert!(exported.get() >= 20, "{exported:?} were exported");
}
