//! The Monte Carlo of forced outages, against exact distributions.

use serde_json::Value;

use super::{attempt, dispatch, planned};
use crate::support::{Results, assert_close};

const LOADS: [f64; 8] = [95.0, 140.0, 180.0, 215.0, 240.0, 205.0, 160.0, 120.0];

fn cells(values: &[f64]) -> String {
    values.iter().map(|value| format!("{value}|")).collect()
}

/// The distribution of the capacity in order, for units of (MW, forced outage rate).
fn convolve(units: &[(f64, f64)]) -> Vec<(f64, f64)> {
    units.iter().fold(vec![(0.0, 1.0)], |states, &(size, rate)| {
        let both =
            |(mw, chance): (f64, f64)| [(mw, chance * rate), (mw + size, chance * (1.0 - rate))];
        states.into_iter().flat_map(both).collect()
    })
}

/// The expected hours with unmet load, and MWh.
fn exact(states: &[(f64, f64)], loads: &[f64]) -> [f64; 2] {
    let lacks =
        loads.iter().flat_map(|load| states.iter().map(move |(mw, chance)| (load - mw, chance)));
    let lacks = lacks.filter(|(lack, _)| *lack > 0.0);
    lacks.fold([0.0; 2], |[hours, mwh], (lack, chance)| [hours + chance, mwh + chance * lack])
}

/// For hours and MWh: the mean, and half the width of its interval.
fn estimates(results: &Results) -> [(f64, f64); 2] {
    ["hours_with_unmet_load", "unmet_load_mwh"].map(|name| {
        let part = |part: &str| results.number(&format!("/dispatch/outages/years/0/{name}/{part}"));
        (part("mean"), part("high") - part("mean"))
    })
}

/// Within 3.3 standard errors, which chance misses once in a thousand; and those are small.
#[track_caller]
fn assert_estimates(results: &Results, exact: [f64; 2]) {
    for ((mean, margin), exact) in estimates(results).into_iter().zip(exact) {
        assert_close(mean, exact, 3.3 / 1.96 * margin);
        assert!(margin < 0.15 * exact, "{margin} is no narrow interval for {exact}");
    }
}

/// Units come from each of the columns that can size them, and one is left over.
#[test]
fn one_bus_agrees_with_the_convolution() {
    let wind = [0.5, 0.0, 0.25, 1.0, 0.5, 0.0, 0.0, 1.0];
    let case = planned(&format!(
        "loads town profile={}
         generators whole existing_mw=100 forced_outage_rate=0.1 variable_cost_per_mwh=5
         generators split existing_mw=70 outage_unit_mw=30 forced_outage_rate=0.2
         generators committed existing_mw=40 commitment_unit_mw=20 forced_outage_rate=0.05
         generators built min_mw=50 max_mw=50 unit_mw=25 forced_outage_rate=0.15
         generators wind existing_mw=20 profile={}",
        cells(&LOADS),
        cells(&wind)
    ));
    let sizes = [100.0, 30.0, 30.0, 10.0, 20.0, 20.0, 25.0, 25.0];
    let rates = [0.1, 0.2, 0.2, 0.2, 0.05, 0.05, 0.15, 0.15];
    let states = convolve(&sizes.into_iter().zip(rates).collect::<Vec<_>>());
    let net: Vec<f64> = LOADS.iter().zip(wind).map(|(load, wind)| load - 20.0 * wind).collect();
    let independent = dispatch(&case, "--samples 1500");
    assert_estimates(&independent, exact(&states, &net));

    // Long outages leave the means as they are, and make years less alike.
    let lasting = dispatch(&case, "--samples 1500 --set generators.*.repair_hours=20");
    assert_estimates(&lasting, exact(&states, &net));
    assert!(estimates(&lasting)[1].1 > 1.4 * estimates(&independent)[1].1);
}

/// The hours out of ten are binomial, with mean 3 and variance 2.1.
#[test]
fn the_interval_is_that_of_the_mean_and_the_seed_fixes_it() {
    let case = planned(&format!(
        "loads town profile={}\ngenerators only existing_mw=10 forced_outage_rate=0.3",
        cells(&[10.0; 10])
    ));
    let results = dispatch(&case, "--samples 500 --threads 1");
    assert_estimates(&results, [3.0, 30.0]);
    let margin = 1.96 * (2.1_f64 / 500.0).sqrt();
    assert_close(estimates(&results)[0].1, margin, 0.1 * margin);
    let mean: f64 = results.rows("outages.csv")[0]["hours_with_unmet_load"].parse().unwrap();
    assert_eq!(mean, estimates(&results)[0].0);

    let outages =
        |flags| -> Value { dispatch(&case, flags).summary["dispatch"]["outages"].clone() };
    assert_eq!(outages("--samples 500 --threads 3"), results.summary["dispatch"]["outages"]);
    assert_ne!(outages("--samples 500 --seed 2")["years"], outages("--samples 500")["years"]);
    assert_eq!(outages("")["samples"], 200);
    assert!(outages("--samples 0").is_null());
    attempt(&case, "--samples 5").exits(2).says(&["30 or more"]);
    let reliable = "--samples 30 --set generators.only.forced_outage_rate=1e-12";
    attempt(&case, reliable).exits(0).says(&["unknown", "raise --samples"]);
}

#[test]
fn a_line_limits_the_help_from_afar() {
    let case = planned(
        "loads town profile=50|80
         generators near existing_mw=60 forced_outage_rate=0.3
         generators far bus=B existing_mw=500 forced_outage_rate=0.2
         lines tie from_bus=B to_bus=A reactance_pu=0.1 existing_mw=30",
    );
    let states = convolve(&[(60.0, 0.3), (30.0, 0.2)]);
    assert_estimates(&dispatch(&case, "--samples 1000"), exact(&states, &[50.0, 80.0]));
}

/// With the plant out for good, the store's 15 MWh serve an hour and a half; it then takes in the
/// 8 MWh of surplus, of which half stay.
#[test]
fn a_store_serves_until_it_is_empty_and_refills() {
    for unit in [1.0, 1e-8] {
        let [ten, eight, fifteen] = [10.0, 8.0, 15.0].map(|amount| amount * unit);
        let case = planned(&format!(
            "loads town profile={ten}|{ten}|{ten}|0|{ten} injection_mw=0|0|0|{eight}|0
             generators plant existing_mw={ten} forced_outage_rate=1
             storage store existing_mw={ten} duration_hours=2 initial_level_mwh={fifteen} charge_efficiency=0.5",
        ));
        let [hours, energy] = estimates(&dispatch(&case, "--samples 30"));
        assert_close(hours.0, 3.0, 1e-9);
        assert_close(energy.0 / unit, 5.0 + 10.0 + 6.0, 1e-6);
    }
}
