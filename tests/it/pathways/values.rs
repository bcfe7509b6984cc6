//! Prices, demand and profiles by year, and the overrides of a path.

use super::{costs_a_year, town};
use crate::sketch::{assert_all, assert_total, sketch, solves_to};
use crate::support::{Case, read_rows, shared};

const FUELS: &str = "generators coal existing_mw=50 variable_cost_per_mwh=10 co2_t_per_mwh=1
                     generators clean existing_mw=50 variable_cost_per_mwh=40";

fn gas() -> Case {
    town("generators gas technology=fossil existing_mw=50 variable_cost_per_mwh=99")
}

#[test]
fn a_price_is_read_off_the_line_between_its_years() {
    // 0, 25 and 50 a tonne; in the last year coal is the dearer.
    let case = town(&format!("{FUELS}\neconomics.co2_price = {{ 2035 = 0, 2045 = 50 }}"));
    costs_a_year(&case, 100.0 + 350.0 + 400.0, |results| {
        assert_all(&results.prices("A"), &[10.0, 35.0, 40.0]);
        assert_total(results.number("/costs/co2"), 10.0 * 250.0);
    });
    let shedding = "economics.value_of_lost_load = { 2030 = 5, 2050 = 15 }
                    economics.price_cap = { 2040 = 20, 2050 = 8 }";
    costs_a_year(&town(&format!("{FUELS}\n{shedding}")), 50.0 + 100.0 + 80.0, |_| {});
    let credit = "policies.p = { kind = 'production-credit', assets = ['clean'], credit_per_mwh = { 2030 = 36, 2040 = 0 } }";
    costs_a_year(&town(&format!("{FUELS}\n{credit}")), 40.0 + 100.0 + 100.0, |_| {});
}

#[test]
fn an_asset_wins_over_its_technology_column_by_column() {
    let by_year = "year,technology,asset,variable_cost_per_mwh,fixed_cost_per_mw,scale
                   2020,fossil,,7,0,\n2060,fossil,,7,4,\n2030,,gas,10,,\n2050,,gas,30,,
                   2030,,town,,,1\n2040,,town,,,2";
    let running = 10.0 * 10.0 + 20.0 * 20.0 + 20.0 * 30.0;
    costs_a_year(&gas().table("by_year", by_year), running + 50.0 * (1.0 + 2.0 + 3.0), |_| {});
}

#[test]
fn a_profile_can_differ_by_year() {
    let case = sketch(
        "horizon.years = [2030, 2040, 2050]
         loads town profile=10|10
         generators backup existing_mw=10 variable_cost_per_mwh=100
         generators wind existing_mw=10
         by_year wind year=2030 profile=1|0
         by_year wind year=2050 profile=0.5|1",
    );
    costs_a_year(&case, 1000.0 + 750.0 + 500.0, |results| {
        assert_all(&results.output("wind"), &[10.0, 0.0, 7.5, 5.0, 5.0, 10.0]);
    });
}

/// Each year has its peak in another hour, and two periods can stand for it exactly.
#[test]
fn each_year_has_representative_periods_of_its_own() {
    let case = sketch(
        "horizon.years = [2030, 2031]
         time.representative = { periods = 2, hours = 1 }
         loads town
         generators gas max_mw=inf annual_cost_per_mw=100 lifetime_years=1 variable_cost_per_mwh=1
         by_year town year=2030 profile=9|1|1|1
         by_year town year=2031 profile=2|2|7|2",
    );
    solves_to(&case, 912.0 + 713.0, |results| assert_all(&results.installed("gas"), &[9.0, 7.0]));

    // Dispatch reads the same paths on every hour.
    case.gridplan(&["dispatch", "out", "--out", "run", "--window-hours", "2"]).exits(0);
    case.gridplan(&["verify", "run"]).exits(0);
    assert_all(&case.results("run").output("gas"), &[9.0, 1.0, 1.0, 1.0, 2.0, 2.0, 7.0, 2.0]);
}

#[test]
fn replanning_adds_the_hours_in_which_any_year_goes_short() {
    let day = |mw: &str| format!("{mw}|").repeat(24);
    let case = sketch(&format!(
        "horizon.years = [2030, 2031]
         time.periods = [{{ first_step = 1, steps = 24, weight = 2 }}]
         loads town
         generators gas max_mw=inf annual_cost_per_mw=100 lifetime_years=1
         by_year town year=2030 profile={}{}
         by_year town year=2031 profile={}{}",
        day("5"),
        day("4"),
        day("5"),
        day("8"),
    ));
    assert_all(&case.solve(&[]).installed("gas"), &[5.0, 5.0]);
    case.gridplan(&["dispatch", "out", "--replan", "again", "--out", "run"]).exits(0);
    assert_all(&case.results("again").installed("gas"), &[5.0, 8.0]);
}

#[test]
fn existing_capacity_can_rise_and_fall() {
    let case = town(&format!(
        "{FUELS}\nby_year coal year=2030 existing_mw=2\nby_year coal year=2040 existing_mw=8
         by_year coal year=2060 existing_mw=0"
    ));
    costs_a_year(&case, 3.0 * 400.0 - 30.0 * 14.0, |it| {
        assert_all(&it.installed("coal"), &[2.0, 8.0, 4.0])
    });
}

#[test]
fn overrides_replace_and_scale_whole_paths() {
    let case = town(
        "economics.co2_price = { 2030 = 1, 2050 = 3 }
                     generators gas existing_mw=50 co2_t_per_mwh=1
                     by_year gas year=2030 variable_cost_per_mwh=10
                     by_year gas year=2050 variable_cost_per_mwh=30",
    );
    for (setting, per_mwh) in [
        ("name=base", 60.0 + 6.0),
        ("economics.co2_price*=2", 60.0 + 12.0),
        ("economics.co2_price=5", 60.0 + 15.0),
        ("economics.co2_price.2050=5", 60.0 + 9.0),
        ("economics.co2_price={2040=0, 2050=7}", 60.0 + 7.0),
        ("generators.gas.variable_cost_per_mwh*=0.5", 30.0 + 6.0),
        ("generators.gas.variable_cost_per_mwh=4", 12.0 + 6.0),
        ("generators.*.variable_cost_per_mwh={2030=0, 2040=9}", 18.0 + 6.0),
        ("by_year.gas.variable_cost_per_mwh*=2", 120.0 + 6.0),
        ("loads.town.profile*=1.5", 1.5 * 66.0),
    ] {
        assert_total(case.solve(&["--set", setting]).objective(), 100.0 * per_mwh);
    }
    // The tables of a loaded scenario have its paths as the overrides left them.
    let doubled = ["generators.gas.variable_cost_per_mwh*=2"];
    let loaded = gridplan::Scenario::load_with(case.path("scenario.toml"), &doubled).unwrap();
    let copy = gridplan::Scenario::from_inputs(&loaded.inputs().unwrap(), &[""; 0]).unwrap();
    assert_total(copy.solve(&Default::default()).unwrap().objective().unwrap(), 12_600.0);

    let sweep = "format = 1\nbase = 'scenario.toml'
        [scenarios.flat]\n'economics.co2_price' = { 2000 = 4, 2001 = 4 }
        [scenarios.late]\neconomics.co2_price.2050 = 5
        [sweep]\n'generators.gas.variable_cost_per_mwh' = [{ 2030 = 0, 2040 = 9 }, 1]";
    let case = case.file("sweep.toml", sweep);
    case.gridplan(&["batch", "sweep.toml", "--jobs", "1", "--out", "batch"]).exits(0);
    let rows = read_rows(&case.path("batch/results.csv"));
    let objectives: Vec<f64> = rows.iter().map(|row| row["objective"].parse().unwrap()).collect();
    assert_all(&objectives, &[3000.0, 1500.0, 2700.0, 1200.0]);
}

#[test]
fn futures_can_differ_in_their_prices() {
    let case = town(&format!(
        "{FUELS}
         economics.co2_price = {{ 2030 = 0, 2050 = 10 }}
         futures.low = {{ probability = 0.75 }}
         futures.high = {{ probability = 0.25, set = ['economics.co2_price*=4', 'generators.clean.variable_cost_per_mwh={{2040=40,2050=20}}'] }}"
    ));
    let cost = 0.75 * (100.0 + 150.0 + 200.0) + 0.25 * (100.0 + 300.0 + 200.0);
    costs_a_year(&case, cost, |_| {});
    case.gridplan(&["import", "scenario.toml", "--out", "copy"]).exits(0);
    assert_total(case.solve_input("copy/scenario.toml", &[]).objective(), 10.0 * cost);
}

#[test]
fn a_limit_can_be_interpolated() {
    let cap = |more: &str| town(&format!("{FUELS}\npolicies.cap = {{ kind = 'co2-cap', {more} }}"));
    costs_a_year(&cap("max_t = { 2030 = 8, 2050 = 2 }"), 300.0 + 30.0 * 10.0, |_| {});
    costs_a_year(
        &cap("max_t = { 2020 = 11, 2050 = 2 }, interpolate = true"),
        300.0 + 30.0 * 15.0,
        |_| {},
    );
}

/// Oil from the tank costs nothing, and emits 2 t/MWh. The cap leaves 3 MWh of it a year.
#[test]
fn a_store_counts_with_the_fall_of_its_level() {
    let tank = "generators clean existing_mw=50 variable_cost_per_mwh=40
                storage tank existing_mw=inf existing_mwh=100 initial_level_mwh=100";
    let cap = "policies.cap = { kind = 'co2-cap', storage_energy = { tank = 2 }";
    costs_a_year(&town(&format!("{tank}\n{cap}, max_t = 6 }}")), 3.0 * 7.0 * 40.0, |results| {
        super::assert_shadow_prices(results, &[20.0; 3]);
        assert_total(results.number("/policies/1/value"), 6.0);
    });
    // Carried through the horizon, it counts once.
    let once = "over = 'horizon', year_weights = { 2030 = 1, 2040 = 1, 2050 = 1 }";
    let case = town(&format!("{tank} reach=horizon\n{cap}, max_t = 8, {once} }}"));
    costs_a_year(&case, 26.0 * 40.0, |results| {
        assert_total(results.number("/policies/0/value"), 8.0)
    });
}

#[test]
fn plants_that_miss_the_model_years_draw_warnings() {
    let case = town(&format!(
        "{FUELS}
         generators early existing_mw=1 retire_year=2031
         generators late existing_mw=1 commission_year=2045
         generators lease existing_mw=1 commission_year=2031 lifetime_years=8
         generators window max_mw=1 first_build_year=2032 last_build_year=2038
         generators punctual existing_mw=1 commission_year=2040 retire_year=2050
         retirements coal year=2044 closed_mw=1"
    ));
    let ran = case.gridplan(&["check", "scenario.toml"]).exits(0).says(&[
        "\"early\" closes in 2031, but runs and costs up to 2039",
        "\"late\" opens in 2045, but is left out up to 2049",
        "\"lease\" stands in none of the model years (2030, 2040, 2050)",
        "\"window\" can be built in none of the model years",
        "\"coal\" closes in part in 2044",
    ]);
    assert!(!ran.stderr.contains("punctual") && !ran.stdout.contains("punctual"));
}

/// The store alone serves the one hour, and is out for a tenth of them.
#[test]
fn a_store_can_fail() {
    let case = sketch(
        "economics.value_of_lost_load = 1000
         loads town profile=10|
         storage s existing_mw=10 duration_hours=1 initial_level_mwh=10 forced_outage_rate=0.1",
    );
    case.solve(&[]);
    case.gridplan(&["dispatch", "out", "--out", "run", "--samples", "1000"]).exits(0);
    let hours = case.results("run").number("/dispatch/outages/years/0/hours_with_unmet_load/mean");
    // Three standard errors.
    crate::support::assert_close(hours, 0.1, 3.0 * (0.1 * 0.9 / 1000.0_f64).sqrt());
}

#[test]
fn a_rising_co2_price_has_its_known_cost() {
    let Some(folder) = shared("faults/years/co2-price-path") else { return };
    assert_total(Case::empty().solve_input(folder.join("s.toml"), &[]).objective(), 4500.0);
}
