//! One plan for several futures.

use crate::sketch::{assert_all, assert_total, costs, sketch, solves_to};
use crate::support::{Results, assert_close, read_rows, shared};

/// The town draws 10 MW, or once in four times 30. A MW costs 40, and a MWh that is not served 100.
const TOWN: &str = "economics.value_of_lost_load = 100
                    futures.mild = { probability = 0.75 }
                    futures.cold = { probability = 0.25, set = ['loads.town.scale=3'] }
                    loads town profile=10|
                    generators plant max_mw=inf annual_cost_per_mw=40";

fn by_future(results: &Results, key: &str) -> Vec<f64> {
    let futures = results.summary["years"][0]["futures"].as_array().unwrap();
    futures.iter().map(|future| future[key].as_f64().unwrap()).collect()
}

/// A MW beyond the tenth saves 0.25 · 100, which is less than it costs.
#[test]
fn a_risk_neutral_plan_lets_the_rare_future_go_short() {
    solves_to(&sketch(TOWN), 400.0 + 0.25 * 2000.0, |results| {
        assert_all(&results.installed("plant"), &[10.0]);
        assert_all(&by_future(results, "cost"), &[400.0, 2400.0]);
        assert_all(&by_future(results, "unmet_load_mwh"), &[0.0, 20.0]);
        // The plant breaks even: 0.75 · 20 + 0.25 · 100 = 40.
        assert_all(&results.prices("A"), &[20.0, 100.0]);
        let futures: Vec<_> =
            results.rows("steps.parquet").into_iter().map(|it| it["future"].clone()).collect();
        assert_eq!(futures, ["mild", "cold"]);
    });
}

/// The cold future is the whole tail, so it weighs (1 − ω) · 0.25 + ω.
#[test]
fn aversion_to_risk_raises_the_weight_of_the_dear_future() {
    let averse =
        |weight| sketch(&format!("{TOWN}\nrisk = {{ cvar_weight = {weight}, cvar_level = 0.75 }}"));
    solves_to(&averse(0.1), 400.0 + 0.325 * 2000.0, |results| {
        assert_total(results.number("/costs/risk_premium"), 150.0);
        assert_total(results.number("/indicators/discounted_cost"), 900.0);
        assert_all(&by_future(results, "risk_adjusted_probability"), &[0.675, 0.325]);
        assert_all(&results.prices("A"), &[7.5 / 0.675, 100.0]);
    });
    solves_to(&averse(0.5), 1200.0, |results| assert_all(&results.installed("plant"), &[30.0]));
    // A tail of one half holds the cold future and a third of the mild one.
    costs(
        &format!("{TOWN}\nrisk = {{ cvar_weight = 0.2, cvar_level = 0.5 }}"),
        400.0 + 0.3 * 2000.0,
    );
}

#[test]
fn verify_rejects_weights_that_are_not_those_of_the_risk() {
    let case = sketch(&format!("{TOWN}\nrisk = {{ cvar_weight = 0.1, cvar_level = 0.75 }}"));
    let mut summary = case.solve(&[]).summary;
    for (future, weight) in [(0, 0.75), (1, 0.25)] {
        summary["years"][0]["futures"][future]["risk_adjusted_probability"] = weight.into();
    }
    std::fs::write(case.path("out/summary.json"), summary.to_string()).unwrap();
    case.gridplan(&["verify", "out"]).exits(1).says(&["the risk premium that they imply"]);
}

#[test]
fn a_policy_holds_in_each_future_or_in_their_mean() {
    let limit = |futures| {
        format!("{TOWN}\npolicies.short = {{ kind = 'unserved-energy', max_mwh = 4{futures} }}")
    };
    solves_to(&sketch(&limit(", futures = 'each'")), 26.0 * 40.0 + 100.0, |results| {
        assert_eq!(results.summary["policies"][1]["future"], "cold");
        assert_all(&[results.number("/policies/1/value")], &[4.0]);
        // In that future a MWh costs 40 / 0.25 to serve, and 100 to shed.
        assert_all(&[results.number("/policies/1/shadow_price")], &[60.0]);
    });
    costs(&limit(", futures = 'expected'"), 14.0 * 40.0 + 400.0);
    sketch(&limit("")).run(&[]).exits(2).says(&["policies.short.futures", "\"expected\""]);
}

/// Carried from the windy future to the calm one, the wind would serve both for nothing.
#[test]
fn no_store_carries_energy_from_one_future_to_another() {
    for reach in ["horizon", "calendar"] {
        let system = format!(
            "futures.windy = {{ set = ['generators.wind.max_output_share=1'] }}
             futures.calm = {{ set = ['generators.wind.max_output_share=0'] }}
             time.periods = [{{ name = 'a', first_step = 1, steps = 1 }}, {{ name = 'b', first_step = 2, steps = 1 }}]
             time.calendar = ['a', 'b']
             loads town profile=0|10
             generators wind existing_mw=50 profile=1|0
             generators backup existing_mw=50 variable_cost_per_mwh=100
             storage store existing_mw=50 duration_hours=1 reach={reach}"
        );
        solves_to(&sketch(&system), 500.0, |results| {
            assert_all(&by_future(results, "cost"), &[0.0, 1000.0])
        });
    }
}

#[test]
fn a_risk_averse_plan_is_operated_in_each_future() {
    let case = sketch(&format!("{TOWN}\nrisk = {{ cvar_weight = 0.1, cvar_level = 0.75 }}"));
    case.solve(&[]);
    case.gridplan(&["dispatch", "out", "--out", "run"]).exits(0);
    case.gridplan(&["verify", "run"]).exits(0);
    assert_total(case.results("run").number("/dispatch/operating_cost"), 0.25 * 2000.0);
}

#[test]
fn futures_that_cannot_be_are_refused_with_their_place() {
    for (set, texts) in [
        ("futures.cold.probability=0.2", &["scenario.toml", "futures", "add up to 0.95"][..]),
        ("futures.cold.probability=none", &["futures.cold.probability", "is missing"]),
        (
            "futures.cold.set=['generators.plant.max_mw=5']",
            &["\"mild\" and \"cold\" differ in \"plant\""],
        ),
        ("futures.cold.set=['loads.city.scale=2']", &["no row matches", "in the future \"cold\""]),
        ("risk={cvar_weight=1,cvar_level=0.5}", &["risk.cvar_weight", "below 1"]),
        ("time.weather_years=[2030]", &["time.weather_years", "1 hours of 2030"]),
    ] {
        sketch(TOWN).run(&["--set", set]).exits(2).says(texts);
    }
    let alone = ["--set", "futures=none", "--set", "risk={cvar_weight=0.5,cvar_level=0.5}"];
    sketch(TOWN).run(&alone).exits(2).says(&["only one future"]);
}

/// With one bus and no storage, a plan's cost in a year follows from the merit order.
#[test]
fn one_plan_serves_four_real_german_years() {
    let Some(folder) = shared("data/germany-years") else { return };
    let years = [2015, 2016, 2017, 2018];
    let futures = years.map(|year| {
        format!(
            "futures.{year}.set = ['loads.*.profile=de-{year}/load_mw', \
             'generators.solar.profile=de-{year}/solar_cf', \
             'generators.wind.profile=de-{year}/wind_onshore_cf']"
        )
    });
    let case = sketch(&format!(
        "{}
         economics.value_of_lost_load = 9000
         investment.model = 'choice'
         loads all demand_mw=
         generators solar max_mw=988000 annual_cost_per_mw=61000 heterogeneity=0.1
         generators wind max_mw=138000 annual_cost_per_mw=132000 heterogeneity=0.1
         generators gas max_mw=inf annual_cost_per_mw=82000 variable_cost_per_mwh=78",
        futures.join("\n")
    ));
    let results = case.solve(&["--set", &format!("profiles={}", folder.display())]);
    let [solar, wind, gas] = ["solar", "wind", "gas"].map(|name| results.installed(name)[0]);
    for (index, year) in years.iter().enumerate() {
        let (mut burnt, mut unmet) = (0.0, 0.0);
        for row in read_rows(&folder.join(format!("de-{year}.csv"))) {
            let number = |column: &str| row[column].parse::<f64>().unwrap();
            let rest =
                number("load_mw") - solar * number("solar_cf") - wind * number("wind_onshore_cf");
            burnt += rest.clamp(0.0, gas);
            unmet += (rest - gas).max(0.0);
        }
        let cost = 61e3 * solar + 132e3 * wind + 82e3 * gas + 78.0 * burnt + 9000.0 * unmet;
        assert_total(by_future(&results, "cost")[index], cost);
        assert_close(by_future(&results, "unmet_load_mwh")[index], unmet, 1e-3);
    }
}
