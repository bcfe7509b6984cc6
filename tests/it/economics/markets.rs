//! Kinds of study, and the instruments that deliver requirements.

use super::figure;
use crate::sketch::{METHODS, assert_all, assert_total, costs, sketch, solves_to};
use crate::support::{Case, Results, assert_close};

/// A MW of peaker pays from 3 hours of shedding on: it costs 250, and saves 90 in each.
const TOWN: &str = "economics.value_of_lost_load = 100
                    loads town profile=100|90|80|70|60|50|40|30|20|10
                    generators peaker max_mw=inf annual_cost_per_mw=250 variable_cost_per_mwh=10";

#[test]
fn one_network_serves_additions_a_green_field_and_a_given_fleet() {
    let study = |setup: &str| format!("{TOWN} existing_mw=50 \n investment.setup = '{setup}'");
    let operation = 30 * 100 + 520 * 10;
    costs(&study("additions"), f64::from(30 * 250 + operation));
    costs(&study("green-field"), f64::from(80 * 250 + operation));
    let given = f64::from(50 * 250 + 150 * 100 + 400 * 10);
    costs(&study("given-fleet"), given);
    costs(&study("given-fleet").replace("max_mw=inf", ""), given);
}

#[test]
fn a_setup_goes_with_land_and_investors() {
    let more = "existing_mw=50 investor=town land=field mw_per_km2=10 \n land field area_km2=7";
    let study = |setup: &str| format!("{TOWN} {more} \n investment.setup = '{setup}'");
    costs(&study("given-fleet"), f64::from(50 * 250 + 150 * 100 + 400 * 10));
    solves_to(&sketch(&study("green-field")), f64::from(70 * 250 + 6000 + 4900), |results| {
        let owned = results.number("/economics/years/0/welfare/investors/town/installed_mw");
        assert_all(&[owned], &[70.0]);
    });
}

#[test]
fn a_price_cap_leaves_money_missing_and_a_margin_is_profit() {
    // At a cap of 70 and a bid of 15, a MW pays from 5 hours on.
    let market = "economics.price_cap = 70
                  policies.markup = { kind = 'bid-margin', margin_per_mwh = 5, assets = ['peaker'] }";
    let case = sketch(&format!("{TOWN} \n {market}"));
    solves_to(&case, f64::from(60 * 250 + 450 * 15 + 100 * 70), |results| {
        assert_all(&results.prices("A")[3..6], &[70.0, 15.0 + 250.0 - 4.0 * 55.0, 15.0]);
        let terms = ["bid_margins", "price_cap", "load_shedding"];
        assert_all(&terms.map(|it| results.number(&format!("/costs/{it}"))), &[2250.0, -3e3, 1e4]);
        assert_all(&[results.number("/indicators/discounted_cost")], &[15_000.0 + 4500.0 + 1e4]);
        assert_all(&[figure(results, "peaker", "profit")], &[450.0 * 5.0]);
    });
    case.run(&["--set", "economics.price_cap=12"]).exits(0).says(&["the bid of \"peaker\""]);
}

#[test]
fn exports_carry_the_market_and_refuse_a_loss_of_load_limit() {
    let market = "bid_margin_per_mwh=5 capacity_payment_per_mw=50 \n economics.price_cap = 70";
    let case = sketch(&format!("{TOWN} {market}"));
    case.gridplan(&["export", "scenario.toml", "--format", "pypsa", "--out", "pypsa"]).exits(0);
    // A MW now pays from 4 hours on.
    let objective = f64::from(70 * 200 + 490 * 15 + 60 * 70);
    assert_total(case.solve_input("pypsa", &[]).objective(), objective);

    let case = sketch(&format!("{TOWN} \n {}", loss_of_load(0.1)));
    case.gridplan(&["check", "scenario.toml"]).exits(0);
    for format in ["pypsa", "mps"] {
        let export = ["export", "scenario.toml", "--format", format, "--out", "there"];
        case.gridplan(&export).exits(2).says(&["security", "loss-of-load probability"]);
    }
}

fn loss_of_load(probability: f64) -> String {
    format!(
        "policies.security = {{ kind = 'loss-of-load', max_probability = {probability}, technologies = ['peaker'] }}"
    )
}

fn instrument(results: &Results, index: usize, name: &str) -> f64 {
    assert_eq!(results.summary["economics"]["instruments"][index]["instrument"], name);
    results.number(&format!("/economics/instruments/{index}/amount"))
}

#[test]
fn a_loss_of_load_limit_builds_just_enough() {
    for (probability, megawatts, payment) in
        [(0.3, 80.0, 0.0), (0.19, 90.0, 160.0), (0.1, 90.0, 160.0), (0.0, 100.0, 250.0)]
    {
        let case = sketch(&format!("{TOWN} \n {}", loss_of_load(probability)));
        for method in METHODS {
            let results = case.solve(&["--method", method, "--gap", "1e-9"]);
            assert_close(results.installed("peaker")[0], megawatts, 0.004);
            assert_close(instrument(&results, 0, "capacity_payment"), payment, 0.1);
            assert!(results.number("/economics/loss_of_load_probability") <= probability);
        }
    }
}

#[test]
fn a_loss_of_load_limit_works_with_years_units_and_credits() {
    let years = "horizon = { years = [2030, 2031, 2032], load_factors = [1, 2, 1.5] }";
    for (more, expected) in [
        ("lifetime_years=1", [90.0, 180.0, 135.0]),
        ("", [90.0, 180.0, 180.0]),
        ("lifetime_years=1 unit_mw=7", [91.0, 182.0, 140.0]),
        ("lifetime_years=1 max_output_share=0.9", [100.0, 200.0, 150.0]),
    ] {
        for members in ["['peaker']", "{ peaker = 0.5 }"] {
            let policy = loss_of_load(0.1).replace("['peaker']", members);
            let results = sketch(&format!("{TOWN} {more} \n {years} \n {policy}")).solve(&[]);
            for (installed, expected) in results.installed("peaker").into_iter().zip(expected) {
                assert_close(installed, expected, 0.02);
            }
        }
    }
}

#[test]
fn a_loss_of_load_limit_out_of_reach_is_infeasible() {
    let policy = loss_of_load(0.1);
    sketch(&format!("{TOWN} max_mw=90 \n {policy}")).solve(&[]);
    let short = sketch(&format!("{TOWN} max_mw=85 \n {policy}"));
    short.run(&[]).exits(3).says(&["\"security\" cannot be met", "cannot grow"]);
    let useless = sketch(&format!("{TOWN} profile=0|0|1|1|1|1|1|1|1|1 \n {policy}"));
    useless.run(&[]).exits(3).says(&["does not help"]);
    for (from, to) in [("max_prob", "min_prob"), ("['peaker']", "{ peaker = -1 }"), ("0.1", "4")] {
        sketch(&format!("{TOWN} \n {}", policy.replace(from, to))).run(&[]).exits(2);
    }
}

/// Four generated winter weeks, with wind, coal and gas to build.
fn country() -> Case {
    let profiles = concat!(env!("CARGO_MANIFEST_DIR"), "/profiles/germany-generated");
    let scenario = format!(
        "format = 1 \n network = 'network' \n profiles = '{profiles}'
         economics = {{ co2_price = 10, value_of_lost_load = 5000, price_cap = 300 }}
         time.periods = [{{ start = 2015-01-05, hours = 672, weight = 13 }}]"
    );
    let generators =
        "name,bus,profile,max_mw,annual_cost_per_mw,variable_cost_per_mwh,co2_t_per_mwh
                      wind,A,wind/R_TN,inf,150000,0,0
                      coal,A,,inf,170000,24,0.71
                      gas,A,,inf,45000,74,0.51";
    let case = Case::new("").file("scenario.toml", &scenario).table("generators", generators);
    case.table("loads", "name,bus,profile\nload,A,load/R_TN")
}

/// The requirement is met, and costs nothing to anyone who gets the instrument. With the instrument
/// in its place, a little more meets it too, and a little less does not.
#[track_caller]
fn assert_delivers(
    requirement: &str,
    name: &str,
    setting: &str,
    is_met: impl Fn(&Results) -> bool,
) {
    let case = country();
    let required = case.solve(&["--set", &format!("policies.goal={{ {requirement} }}")]);
    assert!(is_met(&required));
    for asset in ["wind", "coal", "gas"] {
        let [profit, income, cost] =
            ["profit", "instrument_income", "cost"].map(|column| figure(&required, asset, column));
        assert_close(profit + income, 0.0, 1e-6 * cost + 1.0);
    }
    let amount = instrument(&required, 0, name);
    let total = required.summary["economics"]["instruments"][0]["total"].as_f64().unwrap_or(amount);
    for (share, delivers) in [(0.001, true), (-0.1, false)] {
        let setting = setting.replace('#', &(total + share * amount).to_string());
        assert_eq!(is_met(&case.solve(&["--set", &setting])), delivers, "{setting}");
    }
}

const PAYMENT: &str =
    "policies.pay={ kind = 'capacity-payment', payment_per_mw = #, assets = ['coal', 'gas'] }";

#[test]
fn the_co2_price_delivers_the_cap() {
    assert_delivers("kind = 'co2-cap', max_t = 5e7", "co2_price", "economics.co2_price=#", |it| {
        it.number("/indicators/emissions_t") <= 5e7 + 50.0
    });
}

#[test]
fn the_subsidy_delivers_the_renewable_share() {
    assert_delivers(
        "kind = 'renewable-share', min_share = 0.5, assets = ['wind']",
        "production_credit",
        "policies.pay={ kind = 'production-credit', credit_per_mwh = #, assets = ['wind'] }",
        |it| it.number("/economics/renewable_share") >= 0.5 - 1e-6,
    );
}

#[test]
fn the_capacity_payment_delivers_the_loss_of_load_probability() {
    let requirement = "kind = 'loss-of-load', max_probability = 0.005, assets = ['coal', 'gas']";
    assert_delivers(requirement, "capacity_payment", PAYMENT, |it| {
        it.number("/economics/loss_of_load_probability") <= 0.005
    });
}

#[test]
fn the_capacity_payment_delivers_the_margin() {
    let requirement = "kind = 'capacity-margin', min_margin = -0.04, assets = ['coal', 'gas']";
    assert_delivers(requirement, "capacity_payment", PAYMENT, |it| {
        let firm = it.installed("coal")[0] + it.installed("gas")[0];
        firm >= 0.96 * it.number("/years/0/peak_demand_mw") - 0.01
    });
}

#[test]
fn the_scarcity_price_delivers_the_unserved_energy() {
    let requirement = "kind = 'unserved-energy', max_mwh = 20000";
    assert_delivers(requirement, "scarcity_price", "economics.price_cap=#", |it| {
        it.number("/economics/unmet_load_mwh") <= 20_000.1
    });
}
