//! `economics.csv` and the market figures, against arithmetic.

use std::fs;

use serde_json::Value;

use super::figure;
use crate::sketch::{assert_all, assert_total, sketch, solves_to};
use crate::support::{Case, Results};

/// Wind is curtailed in the first hour, gas sets the price in the second, and load is shed in the
/// third. Each hour counts twice.
fn three_hours() -> Case {
    sketch(
        "economics = { co2_price = 20, value_of_lost_load = 500, discount_rate = 0.25 }
         horizon.years = [2030, 2031]
         time.periods = [{ first_step = 1, steps = 3, weight = 2 }]
         loads town profile=10|30|60
         generators wind existing_mw=20 profile=1|0.5|0.25 fixed_cost_per_mw=100 production_credit_per_mwh=3
         generators =gas max_mw=40 annual_cost_per_mw=200 variable_cost_per_mwh=40 co2_t_per_mwh=0.5 capacity_payment_per_mw=10
         generators idle max_mw=5 annual_cost_per_mw=5000",
    )
}

#[track_caller]
fn assert_figures(results: &Results, asset: &str, expected: &[(&str, f64)]) {
    for &(column, value) in expected {
        println!("{asset}: {column}");
        assert_all(&[figure(results, asset, column)], &[value]);
    }
}

#[test]
fn generators_earn_the_prices_and_bear_their_costs() {
    let a_year = (2000 - 150) + (8000 - 400 + 120 * 50) + 30 * 500;
    solves_to(&three_hours(), 1.8 * f64::from(a_year), |results| {
        let (wind, gas) = (2.0 * (-30.0 + 500.0 + 2500.0), 2.0 * (1000.0 + 20_000.0));
        #[rustfmt::skip]
        assert_figures(results, "wind", &[
            ("energy_mwh", 50.0), ("curtailed_mwh", 20.0), ("hours_run", 6.0), ("revenue", wind),
            ("subsidies", 150.0), ("fixed_cost", 2000.0), ("profit", wind + 150.0 - 2000.0),
            ("levelised_cost_per_mwh", 40.0), ("captured_price_per_mwh", wind / 50.0),
        ]);
        #[rustfmt::skip]
        assert_figures(results, "'=gas", &[
            ("installed_mw", 40.0), ("energy_mwh", 120.0), ("hours_run", 4.0), ("emissions_t", 60.0),
            ("investment_cost", 8000.0), ("running_cost", 4800.0), ("co2_cost", 1200.0),
            ("cost", 14_000.0), ("subsidies", 400.0), ("profit", gas + 400.0 - 14_000.0),
        ]);
        let rows = results.rows("economics.csv");
        assert_eq!((rows.len(), &*rows[5]["year"]), (6, "2031"));
        assert_eq!((&*rows[5]["asset"], &*rows[5]["levelised_cost_per_mwh"]), ("idle", ""));

        let profit = wind + gas + 550.0 - 16_000.0;
        for (key, value) in [
            ("mean_price_per_mwh", (-3.0 + 50.0 + 500.0) / 3.0),
            ("consumer_price_per_mwh", (-30.0 + 1500.0 + 45.0 * 500.0) / 85.0),
            ("loss_of_load_probability", 1.0 / 3.0),
            ("unmet_load_mwh", 30.0),
            ("curtailment_mwh", 20.0),
            ("renewable_share", 0.25),
            ("profit", profit),
        ] {
            let found = ["", "years/1/"].map(|at| results.number(&format!("/economics/{at}{key}")));
            assert_all(&found, &[value; 2]);
        }
        assert_all(&[results.number("/economics/net_present_value")], &[1.8 * profit]);
    });
}

#[test]
fn stores_and_branches_earn_the_spread() {
    // A's price is 10, then 100. B's is 10 and C's is 20 throughout.
    let case = sketch(
        "loads town profile=0|100
         generators cheap existing_mw=50 profile=1|0 variable_cost_per_mwh=10 co2_t_per_mwh=1
         generators dear existing_mw=inf variable_cost_per_mwh=100
         generators hydro bus=B existing_mw=inf variable_cost_per_mwh=10 renewable=true
         generators coal bus=C existing_mw=inf variable_cost_per_mwh=20
         storage battery existing_mw=10 existing_mwh=20 fixed_cost_per_mwh=2 discharge_efficiency=0.8 discharge_cost_per_mwh=1
         lines wire from_bus=A to_bus=B reactance_pu=0.1 existing_mw=5 max_backward_share=0|1
         links cable from_bus=A to_bus=C existing_mw=20 efficiency=0.5 variable_cost_per_mwh=3",
    );
    solves_to(&case, 100.0 + 7700.0 + 50.0 + 400.0 + 48.0 + 60.0, |results| {
        let battery = [("revenue", 700.0), ("energy_mwh", 8.0), ("cost", 48.0), ("profit", 652.0)];
        assert_figures(results, "battery", &battery);
        assert_figures(results, "wire", &[("revenue", 450.0), ("captured_price_per_mwh", 90.0)]);
        let cable = [("revenue", 600.0), ("energy_mwh", 20.0), ("profit", 540.0)];
        assert_figures(results, "cable", &cable);
        let system = ["congestion_rent", "renewable_share", "mean_price_per_mwh"]
            .map(|key| results.number(&format!("/economics/{key}")));
        assert_all(&system, &[1050.0, 0.05, 55.0]);
    });
}

#[test]
fn the_input_decides_the_class_and_neither_a_name_nor_a_profiles_values() {
    // Each plant is built to 10 MW, and none is needed.
    let built = "min_mw=10 max_mw=10 variable_cost_per_mwh=1";
    let results = sketch(&format!(
        "loads town profile=0|0
         generators mill {built} annual_cost_per_mw=1 profile=0.3|0.3
         generators tide {built} annual_cost_per_mw=4000 profile=0.1 variable=true
         generators solar-chimney {built} annual_cost_per_mw=20 profile=0.8 renewable=true
         generators biomass {built} annual_cost_per_mw=50000 profile=1|0.8 variable=false
         generators nuclear {built} annual_cost_per_mw=300 profile=1|0.5 renewable=false"
    ))
    .solve(&[]);
    let costs =
        ["variable", "conventional"].map(|it| results.number(&format!("/costs/investment_{it}")));
    assert_all(&costs, &[40_010.0, 503_200.0]);
    let curtailed = ["mill", "tide", "solar-chimney", "biomass", "nuclear"]
        .map(|it| figure(&results, it, "curtailed_mwh"));
    assert_all(&curtailed, &[6.0, 2.0, 0.0, 0.0, 0.0]);
}

#[test]
fn verify_catches_a_changed_account() {
    let case = three_hours();
    let path = case.solve(&[]).folder.join("economics.csv");
    let table = fs::read_to_string(&path).unwrap();
    let last = table.lines().last().unwrap();
    for (changed, complaint) in [
        (table.replacen(",2000,", ",2001,", 1), "its fixed_cost is 2001"),
        (table.replace(last, ""), "\"idle\" in 2031 is missing"),
        (format!("{table}{last}\n"), "appears twice"),
    ] {
        fs::write(&path, changed).unwrap();
        case.gridplan(&["verify", "out"]).exits(1).says(&[complaint]);
    }
    fs::remove_file(&path).unwrap();
    case.gridplan(&["verify", "out"]).exits(1).says(&["economics.csv cannot be read"]);

    let mut summary = case.solve(&[]).summary;
    summary["economics"]["loss_of_load_probability"] = 0.into();
    fs::write(case.path("out/summary.json"), summary.to_string()).unwrap();
    case.gridplan(&["verify", "out"]).exits(1).says(&["loss_of_load_probability"]);
}

#[test]
fn a_result_from_before_these_figures_still_opens_and_verifies() {
    let case =
        sketch("loads town profile=10|30 \n generators gas existing_mw=50 variable_cost_per_mwh=7");
    let mut summary = case.solve(&[]).summary;
    let remove = |object: &mut Value, key| object.as_object_mut().unwrap().remove(key).unwrap();
    remove(&mut summary, "economics");
    for kind in ["capacity_payment", "bid_margins", "price_cap"] {
        remove(&mut summary["costs"], kind);
    }
    fs::write(case.path("out/summary.json"), summary.to_string()).unwrap();
    fs::remove_file(case.path("out/economics.csv")).unwrap();
    case.gridplan(&["verify", "out"]).exits(0);
    case.gridplan(&["run", "scenario.toml", "--out", "new"]).exits(0);
    case.gridplan(&["compare", "out", "new", "--all-tables"])
        .exits(0)
        .says(&["Mean price per MWh"]);
    assert_total(figure(&case.solve(&[]), "gas", "revenue"), 280.0);
}

#[test]
fn cost_parts_that_cannot_count_are_refused() {
    for (cells, complaint) in [
        ("efficiency=0.4 variable_cost_per_mwh=9", "without fuel_price_per_mwh"),
        ("fuel_price_per_mwh=9 efficiency=40", "at most 1"),
        ("heat_credit_per_mwh=9", "without an efficiency"),
        ("fuel_co2_t_per_mwh=0.2 co2_t_per_mwh=0.5", "cannot go with co2_t_per_mwh"),
        ("construction_interest_rate=0.04", "without construction_years"),
        ("construction_years=2 payment_schedule=50;50", "cannot go with construction_years"),
        ("payment_schedule=50;40", "add up to 1 or 100"),
        ("reinvestment_per_mw=9", "say when"),
        ("reinvestment_per_mw=9 reinvestment_after_years=20", "less than the lifetime"),
        ("construction_years=1e6 interest_rate=0.1", "annual_cost_per_mw"),
    ] {
        let plant = "generators plant max_mw=9 capex_per_mw=9 lifetime_years=20";
        let case = sketch(&format!("loads town profile=1|2 \n {plant} {cells}"));
        case.run(&[]).exits(2).says(&["generators.csv", complaint]);
    }
}
