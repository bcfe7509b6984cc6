//! Each policy's effect on the cost, and its shadow price.

use crate::sketch::{assert_all, costs, sketch, solves_to};
use crate::support::Results;

/// Left alone, coal serves all 40 MWh for 800 and emits 40 t.
const FUELS: &str = "loads town profile=10|30
                     generators coal existing_mw=50 variable_cost_per_mwh=20 co2_t_per_mwh=1
                     generators gas existing_mw=50 variable_cost_per_mwh=50 co2_t_per_mwh=0.4
                     generators bio existing_mw=50 variable_cost_per_mwh=80";

/// Left alone, 10 MW are built for 1,500, and the backup gives 20 MWh for 2,000.
const BUILDS: &str = "loads town profile=10|30
                      generators backup existing_mw=30 variable_cost_per_mwh=100
                      generators new max_mw=inf capex_per_mw=1500 lifetime_years=10";

fn shadow_prices(results: &Results) -> Vec<f64> {
    let policies = results.summary["policies"].as_array().unwrap().iter();
    policies.map(|policy| policy["shadow_price"].as_f64().unwrap()).collect()
}

#[track_caller]
fn prices(system: &str, policy: &str, cost: f64, expected: &[f64]) {
    let case = sketch(&format!("{system}\npolicies.rule = {{ {policy} }}"));
    solves_to(&case, cost, |results| assert_all(&shadow_prices(results), expected));
}

/// Gas in place of coal saves 0.6 t for 30.
#[test]
fn a_co2_cap_prices_the_switch_of_fuel() {
    prices(FUELS, "kind = 'co2-cap', max_t = 34", 800.0 + 6.0 * 50.0, &[50.0]);
    prices(FUELS, "kind = 'co2-cap', max_t = 41", 800.0, &[0.0]);
    let case = sketch(&format!("{FUELS}\npolicies.cap = {{ kind = 'co2-cap', max_t = 34 }}"));
    solves_to(&case, 1100.0, |results| assert_all(&results.prices("A"), &[70.0, 70.0]));
}

#[test]
fn a_shadow_price_is_in_its_own_years_money_whatever_the_weights() {
    let system = format!(
        "{FUELS}
         economics.discount_rate = 0.25
         horizon.years = [2030, 2031]
         time.periods = [{{ start = '2030-01-01', hours = 2, weight = 3 }}]"
    );
    let cap = "kind = 'co2-cap', max_t = { 2030 = 200, 2031 = 102 }";
    prices(&system, cap, 2400.0 + 0.8 * 3300.0, &[0.0, 50.0]);
    // One budget for both years is met in the second, where it is discounted.
    let budget = "kind = 'co2-cap', max_t = 222, over = 'horizon'";
    prices(&system, budget, 2400.0 + 0.8 * 3300.0, &[0.8 * 50.0]);
}

#[test]
fn a_renewable_share_counts_credits() {
    let share = "kind = 'renewable-share', min_share = 0.25, technologies";
    prices(FUELS, &format!("{share} = ['bio']"), 800.0 + 10.0 * 60.0, &[60.0]);
    prices(FUELS, &format!("{share} = {{ bio = 2 }}"), 800.0 + 5.0 * 60.0, &[30.0]);
}

#[test]
fn energy_limits_bind_from_either_side() {
    prices(FUELS, "kind = 'energy-limit', assets = ['coal'], max_mwh = 35", 950.0, &[30.0]);
    prices(FUELS, "kind = 'energy-limit', assets = ['bio'], min_mwh = 2", 920.0, &[60.0]);
    // An equality's price is that of lowering it.
    prices(FUELS, "kind = 'energy-limit', assets = ['bio'], exact_mwh = 2", 920.0, &[-60.0]);
}

#[test]
fn a_production_credit_changes_the_merit_order() {
    let credit =
        "policies.credit = { kind = 'production-credit', assets = ['bio'], credit_per_mwh = 65 }";
    costs(&format!("{FUELS}\n{credit}"), 40.0 * 15.0);
}

#[test]
fn a_limit_on_unserved_energy_prices_the_plant_that_replaces_shedding() {
    let system = format!("{FUELS}\neconomics.value_of_lost_load = 15");
    prices(&system, "kind = 'unserved-energy', max_mwh = 4", 60.0 + 720.0, &[5.0]);
}

/// 1.5 · 30 MW are called for and the backup counts for 27, so 18 are built. The last costs 150
/// and saves 100.
#[test]
fn a_capacity_margin_pays_the_missing_money() {
    let margin = "kind = 'capacity-margin', min_margin = 0.5, assets = { backup = 0.9, new = 1 }";
    prices(BUILDS, margin, 18.0 * 150.0 + 1200.0, &[50.0]);
}

/// Each of the first 10 MW costs 150 and saves 200.
#[test]
fn limits_on_building_price_the_profit_forgone() {
    let cost = 4.0 * 150.0 + 3200.0;
    prices(BUILDS, "kind = 'capacity-limit', technologies = ['new'], max_mw = 4", cost, &[50.0]);
    prices(BUILDS, "kind = 'capital-budget', max_outlay = 6000", cost, &[50.0 / 1500.0]);
}

#[test]
fn with_whole_units_the_price_of_building_comes_from_the_relaxation() {
    let limit = "policies.limit = { kind = 'capacity-limit', assets = ['new'], max_mw = 4 }";
    let case = sketch(&format!("{BUILDS} unit_mw=3\n{limit}"));
    solves_to(&case, 3.0 * 150.0 + 3400.0, |results| {
        assert_all(&shadow_prices(results), &[50.0]);
        assert_eq!(results.summary["policies"][0]["from_relaxation"], true);
    });
}

#[test]
fn policies_and_overrides_hold_beside_a_table_without_names() {
    let system = format!("{FUELS}\nretirements bio year=2030 closed_mw=1");
    prices(&system, "kind = 'co2-cap', max_t = 34", 800.0 + 6.0 * 50.0, &[50.0]);
    let all_coal = ["--set", "retirements.bio.closed_mw=50", "--set", "retirements.bio.asset=coal"];
    assert_all(&[sketch(&system).solve(&all_coal).objective()], &[40.0 * 50.0]);
}
