//! Cases with no optimum say why, and impossible inputs say where.

use crate::sketch::{METHODS, sketch};

const TOWN: &str = "loads town profile=10|10";
const GAS: &str = "generators gas existing_mw=20 variable_cost_per_mwh=50 co2_t_per_mwh=0.25";

#[track_caller]
fn ends(text: &str, status: &str, reasons: &[&str]) {
    let case = sketch(text);
    for method in METHODS {
        case.run(&["--method", method]).exits(3).says(reasons);
        let summary = case.results("out").summary;
        assert_eq!(summary["status"], status);
        assert!(summary["objective"].is_null());
    }
}

#[test]
fn a_shortfall_names_its_year() {
    let horizon = "horizon = { years = [2030, 2032], load_growth = 0.5 }";
    ends(&format!("{horizon}\n{TOWN}\n{GAS}"), "infeasible", &["In 2032", "\"A\"", "2.5 MW"]);
}

#[test]
fn a_shortfall_behind_a_line_names_that_bus() {
    let line = "lines thin from_bus=A to_bus=Far reactance_pu=0.1 existing_mw=7";
    ends(&format!("{TOWN} bus=Far\n{GAS}\n{line}"), "infeasible", &["\"Far\"", "3 MW"]);
}

#[test]
fn a_forced_surplus_is_named() {
    ends(&format!("{TOWN}\n{GAS} min_output_share=0.7"), "infeasible", &["surplus", "4 MW"]);
}

#[test]
fn a_cap_that_cannot_be_met_is_named_with_its_excess() {
    let cap = "policies.climate = { kind = 'co2-cap', max_t = 4 }";
    ends(&format!("{cap}\n{TOWN}\n{GAS}"), "infeasible", &["climate", "1 t above"]);
}

#[test]
fn a_margin_that_cannot_be_built_is_named() {
    let margin =
        "policies.reserve = { kind = 'capacity-margin', min_margin = 2, assets = ['gas'] }";
    ends(&format!("{margin}\n{TOWN}\n{GAS} max_mw=24"), "infeasible", &["reserve", "6 MW below"]);
}

#[test]
fn an_unbounded_case_names_the_asset() {
    let subsidised = "generators windfall max_mw=inf annual_cost_per_mw=-1";
    ends(&format!("{TOWN}\n{GAS}\n{subsidised}"), "unbounded", &["windfall"]);
    let trade = "generators export existing_mw=inf min_output_share=-1 max_output_share=0 \
                 variable_cost_per_mwh=60";
    ends(&format!("{TOWN}\n{GAS} max_mw=inf annual_cost_per_mw=1\n{trade}"), "unbounded", &["gas"]);
}

#[test]
fn impossible_inputs_name_their_place() {
    let cases: [(&str, &[&str]); 5] = [
        ("generators new max_mw=9 capex_per_mw=5 lifetime_years=0", &["row 3", "lifetime_years"]),
        ("horizon.years = [2040, 2030]", &["scenario.toml", "horizon.years"]),
        (
            "time.periods = [{ start = '2030-01-01', hours = 3 }]",
            &["scenario.toml", "time.periods"],
        ),
        ("storage s existing_mw=1 duration_hours=1 charge_efficiency=1.1", &["charge_efficiency"]),
        (
            "links both from_bus=A to_bus=B existing_mw=1 efficiency=1.1",
            &["links.csv", "efficiency"],
        ),
    ];
    for (line, place) in cases {
        sketch(&format!("{TOWN}\n{GAS}\n{line}")).run(&[]).exits(2).says(place);
    }
}
