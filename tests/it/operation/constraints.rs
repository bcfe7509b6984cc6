//! Users' own constraints.

use super::{fails_verify_with, is_written_or_refused, operated};
use crate::sketch::{assert_total, costs, sketch, solves_to};
use crate::support::{assert_close, shared};

/// Without a rule coal gives all 150 MWh, for 1,500.
const PLANTS: &str = "
    loads town profile=50|100
    generators coal technology=coal existing_mw=100 variable_cost_per_mwh=10 co2_t_per_mwh=1
    generators gas technology=gas existing_mw=100 variable_cost_per_mwh=50 co2_t_per_mwh=0.5";

/// Without a rule the store moves 10 MWh, and nothing costs anything.
const STORE: &str = "
    loads town profile=10|10
    generators sun profile=1|0 existing_mw=30
    generators gas existing_mw=50 variable_cost_per_mwh=50
    storage store existing_mw=20 duration_hours=2 initial_level_mwh=0";

/// Without a rule B sends 30 MW for 600.
const TWO_BUSES: &str = "
    loads town profile=30|30
    generators hydro technology=plant bus=B existing_mw=100 variable_cost_per_mwh=10
    generators gas technology=plant existing_mw=100 variable_cost_per_mwh=50";

const FLOOR_ON_GAS: &str =
    "each = ['step'], terms = [{ quantity = 'output', technologies = ['gas'] }], min = 20";

fn with(system: &str, rule: &str) -> String {
    format!("{system}\nconstraints.rule = {{ {rule} }}")
}

#[test]
fn each_quantity_counts_by_year_and_by_step() {
    let line = format!("{TWO_BUSES}\nlines BA from_bus=B to_bus=A reactance_pu=0.1 existing_mw=50");
    let link =
        format!("{TWO_BUSES}\nlinks AB from_bus=A to_bus=B existing_mw=50 variable_cost_per_mwh=1");
    let shed = format!("{PLANTS}\neconomics.value_of_lost_load = 100");
    let wind = format!("{PLANTS}\ngenerators wind profile=0|0 max_mw=inf annual_cost_per_mw=7");
    let cases = [
        (PLANTS, FLOOR_ON_GAS, 1500.0 + 40.0 * 40.0),
        // 60 MWh of gas.
        (PLANTS, "terms = [{ quantity = 'emissions' }], max = 120", 1500.0 + 60.0 * 40.0),
        (
            PLANTS,
            "terms = [{ quantity = 'output', assets = ['gas'] }, { quantity = 'demand', factor = -0.2 }], exact = 0",
            2700.0,
        ),
        (
            &shed,
            "each = ['step'], terms = [{ quantity = 'shed' }, { quantity = 'demand', factor = -0.1 }], exact = 0",
            1500.0 + 15.0 * 90.0,
        ),
        (
            &wind,
            "terms = [{ quantity = 'built', assets = ['wind'] }, { quantity = 'installed', assets = ['gas'], factor = -0.1 }], min = 0",
            1570.0,
        ),
        // A MW of wind for 7 spares one MWh of gas.
        (
            &wind,
            "each = ['step'], terms = [{ quantity = 'output', assets = ['gas'] }, { quantity = 'installed', assets = ['wind'], factor = 0.5 }], min = 20",
            1780.0,
        ),
        (STORE, "terms = [{ quantity = 'charge', assets = ['store'] }], max = 4", 300.0),
        (
            STORE,
            "each = ['step'], terms = [{ quantity = 'output', assets = ['store'] }], max = 3",
            350.0,
        ),
        // It holds 20 of its 40 MWh after the first step, and must keep 16.
        (
            STORE,
            "each = ['step'], terms = [{ quantity = 'level', assets = ['store'] }, { quantity = 'installed_energy', assets = ['store'], factor = -0.4 }], min = 0",
            300.0,
        ),
        (
            &line,
            "each = ['step'], terms = [{ quantity = 'flow', assets = ['BA'] }], max = 25",
            1000.0,
        ),
        (&link, "terms = [{ quantity = 'flow', assets = ['AB'] }], min = -50", 550.0 + 500.0),
        (
            &line,
            "each = ['bus'], terms = [{ quantity = 'output', technologies = ['plant'] }, { quantity = 'demand', factor = -0.5 }], min = 0",
            1800.0,
        ),
    ];
    for (system, rule, cost) in cases {
        println!("{rule}");
        costs(&with(system, rule), cost);
    }
}

#[test]
fn a_shadow_price_is_the_cost_of_tightening() {
    solves_to(&sketch(&with(PLANTS, FLOOR_ON_GAS)), 3100.0, |results| {
        assert_close(results.number("/policies/0/shadow_price"), 80.0, 1e-3);
        assert_close(results.number("/policies/0/value"), 20.0, 1e-4);
        assert_eq!(results.summary["proof"], "certified");
        // At a price of 10, gas loses 40 on each of its 40 MWh, which the rule makes good.
        assert_close(results.column("economics.csv", "gas", "instrument_income")[0], 1600.0, 0.01);
    });
    let yearly = "terms = [{ quantity = 'emissions' }], max = 120";
    solves_to(&sketch(&with(PLANTS, yearly)), 3900.0, |results| {
        assert_close(results.number("/policies/0/shadow_price"), 80.0, 1e-3);
        assert_close(
            results.column("economics.csv", "gas", "instrument_income")[0],
            -30.0 * 80.0,
            0.01,
        );
    });
}

#[test]
fn rules_follow_years_futures_and_profiles_and_are_written_again() {
    // The mean load is 112.5 MWh a year. Coal is capped in the second step alone.
    let text = with(
        &format!(
            "{PLANTS}
             generators marker profile=0|1 existing_mw=0
             horizon.years = [2030, 2031]
             futures.low = {{ probability = 0.5, set = ['loads.town.scale=0.5'] }}
             futures.high = {{ probability = 0.5 }}
             constraints.half = {{ terms = [{{ quantity = 'output', assets = ['gas'] }}, {{ quantity = 'demand', factor = -0.3 }}], min = 0, years = [2030], futures = 'each' }}"
        ),
        "each = ['step'], max = { 2030 = 80, 2031 = 60 }, terms = [{ quantity = 'output', assets = ['coal'], factor = 'steps/p1' }]",
    );
    // In 2030 the share binds, at 0.3 · 112.5 MWh of gas; in 2031 the high future needs 40.
    let cost = 2.0 * 1125.0 + 40.0 * (33.75 + 0.5 * 40.0);
    let case = sketch(&text);
    solves_to(&case, cost, |_| {});
    is_written_or_refused(&case, cost, "`rule`");
}

#[test]
fn verify_checks_a_rule_and_that_it_is_not_overdone() {
    let case = sketch(&with(PLANTS, FLOOR_ON_GAS));
    case.solve(&[]);
    for (limit, fault) in [(21, "constraint \"rule\""), (19, "that its duals prove")] {
        fails_verify_with(&case, &format!("constraints.rule.min={limit}"), fault);
    }
}

#[test]
fn a_dispatch_keeps_a_rule_in_each_step_and_prices_one_for_the_year() {
    let yearly = "constraints.cap = { terms = [{ quantity = 'emissions' }, { quantity = 'installed', assets = ['gas'] }, { quantity = 'demand' }], max = 370 }";
    let case = sketch(&with(&format!("{PLANTS}\n{yearly}"), FLOOR_ON_GAS));
    assert_total(case.solve(&[]).objective(), 3900.0);
    for flags in ["", "--window-hours 1"] {
        assert!(operated(&case, flags).output("gas").iter().all(|&mw| mw > 20.0 - 1e-6));
    }
}

#[test]
fn a_rule_that_cannot_be_met_is_named() {
    for each in ["[]", "['step']"] {
        let rule = format!(
            "each = {each}, terms = [{{ quantity = 'output', assets = ['gas'] }}], min = 160"
        );
        sketch(&with(PLANTS, &rule)).run(&[]).exits(3).says(&["constraint \"rule\""]);
    }
}

#[test]
fn a_faulty_rule_is_refused_with_its_place() {
    for (rule, says) in [
        (
            "terms = [{ quantity = 'ouptut', assets = ['gas'] }], min = 0",
            ["terms.1.quantity", "output"],
        ),
        (
            "terms = [{ quantity = 'output', assets = ['gass'] }], min = 0",
            ["matches nothing", "\"gas\""],
        ),
        (
            "terms = [{ quantity = 'level', assets = ['gas'] }], min = 0",
            ["matches nothing", "level"],
        ),
        ("terms = [{ quantity = 'output' }], min = 0", ["terms.1", "what counts"]),
        ("terms = [{ quantity = 'shed' }], max = 0", ["terms.1", "matches nothing"]),
        ("terms = [{ quantity = 'demand' }]", ["constraints.rule", "exactly one of"]),
        ("terms = [], min = 0", ["terms", "is empty"]),
        ("terms = [3], min = 0", ["terms.1", "a table"]),
        ("terms = [{ quantity = 'demand', factor = 'steps/none' }], min = 0", ["factor", "none"]),
        (
            "terms = [{ quantity = 'built', assets = ['gas'], factor = 'steps/p0' }], min = 0",
            ["factor", "no steps"],
        ),
    ] {
        sketch(&with(PLANTS, rule)).run(&[]).exits(2).says(&says);
    }
}

#[test]
fn foreign_inputs_take_rules_and_the_export_to_pypsa_refuses_them() {
    let case = sketch(PLANTS);
    case.gridplan(&["export", "scenario.toml", "--format", "pypsa", "--out", "net"]).exits(0);
    let rule = "constraints.rule={ each = ['step'], terms = [{ quantity = 'output', assets = ['gas'] }], min = 20 }";
    assert_total(case.solve_input("net", &["--set", rule]).objective(), 3100.0);
    let export = ["export", "scenario.toml", "--set", rule, "--format", "pypsa", "--out", "other"];
    case.gridplan(&export).exits(2).says(&["`rule`"]);
}

#[test]
fn three_german_weeks_reach_their_known_optimum() {
    let Some(input) = shared("cases/configs/germany-constraints-weeks.toml") else { return };
    assert_total(
        crate::support::Case::empty().solve_input(input, &[]).objective(),
        64_666_945_947.0,
    );
}
