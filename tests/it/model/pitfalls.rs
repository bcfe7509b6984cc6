//! Faults that users have met in other planning tools, each reduced to a tiny case.

use crate::sketch::{METHODS, assert_all, assert_total, costs, sketch, solves_to};
use crate::support::Case;

const GAS: &str = "generators gas existing_mw=100 variable_cost_per_mwh";

#[test]
fn new_storage_does_not_arrive_full() {
    for boundary in ["cyclic", "empty"] {
        let case = sketch(&format!(
            "loads town profile=10|
             {GAS}=50
             storage new max_mw=inf duration_hours=1 annual_cost_per_mw=1 boundary={boundary}"
        ));
        solves_to(&case, 500.0, |results| assert_all(&results.installed("new"), &[0.0]));
    }
}

/// Levels run 10, 5, 15, 10, 0, 0: the highest lies inside the second day of its kind.
#[test]
fn seasonal_storage_keeps_its_limit_on_days_that_are_not_modelled() {
    costs(
        "time.periods = [{ start = '2030-01-01T00:00', hours = 2, name = 'A' }, \
                         { start = '2030-01-01T02:00', hours = 2, name = 'B' }]
         time.calendar = ['A', 'A', 'B']
         loads town profile=0|5|10|0
         generators sun existing_mw=10 profile=1|0|0|0
         storage tank existing_mw=inf max_mwh=inf annual_cost_per_mwh=1",
        15.0,
    );
}

#[test]
fn charging_and_discharging_at_once_is_warned_of() {
    let case = sketch(
        "loads surplus profile=0| injection_mw=10
         generators spill existing_mw=10 min_output_share=-1 max_output_share=0 \
             variable_cost_per_mwh=-100
         storage battery existing_mw=100 duration_hours=1 charge_efficiency=0.9 \
             discharge_efficiency=0.9",
    );
    solves_to(&case, 0.0, |results| {
        assert_all(&results.column("storage.parquet", "battery", "charge_mw"), &[10.0 / 0.19]);
        let warnings = results.summary["warnings"].to_string();
        assert!(warnings.contains("battery") && warnings.contains("charges"), "{warnings}");
    });
}

#[test]
fn duration_is_energy_inside_the_store() {
    costs(
        &format!(
            "loads town profile=10|10|10|10
             {GAS}=1
             storage battery existing_mw=10 duration_hours=4 discharge_efficiency=0.9 \
                 initial_level_mwh=40"
        ),
        40.0 - 36.0,
    );
}

const DAY_AND_NIGHT: &str = "loads town profile=0|0|0|0|10|10|10|10
                             generators sun existing_mw=100 profile=1|1|1|1|0|0|0|0";

#[test]
fn duration_sizes_a_battery() {
    let battery = "storage battery max_mw=inf duration_hours=2 annual_cost_per_mw=3";
    solves_to(&sketch(&format!("{DAY_AND_NIGHT}\n{battery}")), 60.0, |results| {
        assert_all(&results.installed("battery"), &[20.0]);
    });
}

#[test]
fn energy_costs_even_if_power_is_free() {
    let battery = "storage battery max_mw=inf max_mwh=inf annual_cost_per_mwh=7";
    costs(&format!("{DAY_AND_NIGHT}\n{battery}"), 280.0);
}

#[test]
fn a_starting_level_is_used_once() {
    costs(
        &format!(
            "time.periods = [{{ start = '2030-01-01T00:00', hours = 2, weight = 1 }}, \
                             {{ start = '2030-01-01T02:00', hours = 2, weight = 1 }}]
             loads town profile=5|5|5|5
             {GAS}=100
             storage store existing_mw=10 duration_hours=1 initial_level_mwh=10 reach=horizon"
        ),
        1000.0,
    );
}

#[test]
fn prices_are_not_scaled_by_weights() {
    let case = sketch(&format!(
        "horizon.years = [2030]
         horizon.end_year = 2033
         time.periods = [{{ start = '2030-01-01', hours = 1, weight = 3 }}]
         loads town profile=50|
         {GAS}=30"
    ));
    solves_to(&case, 18_000.0, |results| assert_all(&results.prices("A"), &[30.0]));
    for solver in ["highs", "clarabel"] {
        assert_all(&case.solve(&["--method", "direct", "--solver", solver]).prices("A"), &[30.0]);
    }
}

/// One more MW in the first hour costs 10, and lets the cheap plant save 40 in the second.
#[test]
fn a_ramp_can_make_a_price_negative() {
    let case = sketch(&format!(
        "loads town profile=50|100
         generators cheap existing_mw=200 variable_cost_per_mwh=10 ramp_up_per_hour=0.1
         {GAS}=50"
    ));
    solves_to(&case, 2700.0, |results| assert_all(&results.prices("A"), &[-30.0, 50.0]));
}

#[test]
fn the_cost_table_adds_up() {
    let case = sketch(
        "economics = { discount_rate = 0.05, co2_price = 10, value_of_lost_load = 1000 }
         horizon = { years = [2030], end_year = 2034 }
         loads town profile=1.001|
         generators gas existing_mw=1 variable_cost_per_mwh=100 co2_t_per_mwh=1",
    );
    let weight = 4.545_950_504;
    solves_to(&case, 111.0 * weight, |results| {
        let costs = results.summary["costs"].as_object().unwrap().values();
        let mut costs: Vec<f64> = costs.map(|cost| cost.as_f64().unwrap()).collect();
        costs.retain(|cost| cost.abs() > 1e-6);
        costs.sort_by(f64::total_cmp);
        assert_all(&costs, &[weight, 10.0 * weight, 100.0 * weight]);
    });
}

#[test]
fn years_of_unequal_length_weigh_what_they_span() {
    let case = sketch(&format!(
        "economics.discount_rate = 0.05
         horizon = {{ years = [2030, 2035, 2040], end_year = 2049 }}
         loads town profile=1|
         {GAS}=1"
    ));
    solves_to(&case, 13.085_321, |results| {
        let weight = |year| results.number(&format!("/years/{year}/present_value_weight"));
        assert_all(&[0, 1, 2].map(weight), &[4.5460, 3.5619, 4.9775]);
    });
}

#[test]
fn annuities_repay_the_capital_at_the_end_of_the_first_year() {
    for (rate, end_year, cost) in
        [(0.05, 2030, 129.504_575), (0.05, 2039, 1050.0), (0.0, 2030, 100.0)]
    {
        let text = format!(
            "economics.discount_rate = {rate}
             horizon = {{ years = [2030], end_year = {end_year} }}
             loads town profile=1|
             generators new max_mw=inf capex_per_mw=1000 lifetime_years=10"
        );
        costs(&text, cost);
    }
}

/// A town with the given rows of timestamp and MW, served at 1 per MWh.
fn timed(settings: &str, rows: &str) -> Case {
    sketch(&format!("{settings}\nloads town profile=load/town\n{GAS}=1"))
        .file("profiles/load.csv", &format!("timestamp,town\n{rows}"))
}

#[test]
fn longer_steps_hold_more_energy_and_no_more_power() {
    let case = timed("", "2030-01-01T00:00Z,10\n2030-01-01T03:00Z,10");
    solves_to(&case, 60.0, |results| assert_all(&results.output("gas"), &[10.0, 10.0]));
}

#[test]
fn a_leap_year_has_a_day_more_and_one_capital_charge() {
    let days = chrono::NaiveDate::from_ymd_opt(2024, 1, 1).unwrap().iter_days().take(366);
    let rows: String = days.map(|day| format!("{day}T00:00Z,1\n")).collect();
    let plant = "name,bus,max_mw,annual_cost_per_mw,variable_cost_per_mwh\nnew,A,inf,100000,1";
    solves_to(&timed("", &rows).table("generators", plant), 108_784.0, |_| {});
}

#[test]
fn clock_changes_make_short_and_long_days() {
    for (month, day, hours) in [(3, 31, 23), (10, 27, 25)] {
        let midnight = chrono::TimeZone::with_ymd_and_hms(
            &chrono_tz::Europe::Berlin,
            2024,
            month,
            day,
            0,
            0,
            0,
        );
        let times = (0..hours).map(|hour| midnight.unwrap() + chrono::TimeDelta::hours(hour));
        let rows: String = times.map(|time| format!("{},1\n", time.to_rfc3339())).collect();
        assert_total(timed("", &rows).solve(&[]).objective(), hours as f64);
    }
    let rows = "2024-10-27 01:00,1\n2024-10-27 02:00,1\n2024-10-27 02:00,1\n2024-10-27 03:00,1";
    timed("", rows).run(&[]).exits(2).says(&["load.csv", "02:00"]);
}

fn with_sun(case: Case, rows: &str) -> Case {
    let plants =
        "name,bus,profile,existing_mw,variable_cost_per_mwh\nsun,A,sun/A,10,0\ngas,A,,99,1";
    case.table("generators", plants).file("profiles/sun.csv", &format!("timestamp,A\n{rows}"))
}

#[test]
fn series_in_different_zones_meet_in_utc() {
    let case = timed("", "2030-06-01T11:00:00-05:00,0\n2030-06-01T12:00:00-05:00,10");
    solves_to(&with_sun(case, "2030-06-01T16:00Z,0\n2030-06-01T17:00Z,1"), 0.0, |_| {});
}

#[test]
fn gaps_and_other_years_are_not_filled() {
    let case = sketch("loads town profile=1|1|1\ngenerators sun existing_mw=1 profile=0|_|0");
    case.run(&[]).exits(2).says(&["steps.csv", "row 3", "p1"]);
    let case = timed("", "2019-01-01T00:00Z,1\n2019-01-01T01:00Z,1");
    let case = with_sun(case, "2013-01-01T00:00Z,1\n2013-01-01T01:00Z,1");
    case.run(&[]).exits(2).says(&["sun.csv", "2013", "2019"]);
}

#[test]
fn quarter_hours_beside_hours_are_averaged() {
    let quarter =
        |index| format!("2030-01-01T0{}:{:02}Z,{}\n", index / 4, index % 4 * 15, 1 + index % 4);
    let case = timed("", &(0..8).map(quarter).collect::<String>());
    assert_total(case.solve(&[]).objective(), 2.0 * 2.5);
    let case = with_sun(case, "2030-01-01T00:00Z,0\n2030-01-01T01:00Z,0");
    solves_to(&case, 2.0 * 2.5, |results| assert_all(&results.output("gas"), &[2.5, 2.5]));
}

#[test]
fn a_plant_is_replaced_after_its_last_year_of_life() {
    for foresight in ["perfect", "myopic"] {
        let case = sketch(&format!(
            "horizon = {{ years = [2025, 2049, 2050], foresight = '{foresight}' }}
             loads town profile=10|
             generators new max_mw=inf annual_cost_per_mw=1 lifetime_years=25"
        ));
        solves_to(&case, 260.0, |results| {
            assert_all(&results.column("capacities.csv", "new", "built_mw"), &[10.0, 0.0, 10.0]);
        });
    }
}

const OLD_PLANT: &str = "horizon.years = [2030, 2040, 2050]
                         loads town profile=100|
                         generators gas existing_mw=100 variable_cost_per_mwh=1
                         generators old existing_mw=100 commission_year=2030 lifetime_years=20";

#[test]
fn nothing_retires_twice() {
    let case = sketch(&format!("{OLD_PLANT}\nretirements old year=2040 closed_mw=40"));
    solves_to(&case, 1400.0, |results| assert_all(&results.installed("old"), &[100.0, 60.0, 0.0]));
}

#[test]
fn closing_more_than_stands_is_an_input_error() {
    let closures = "retirements old year=2035 closed_mw=60\nretirements old year=2040 closed_mw=60";
    sketch(&format!("{OLD_PLANT}\n{closures}")).run(&[]).exits(2).says(&["old", "2040"]);
}

#[test]
fn the_profile_of_a_retired_plant_does_no_harm() {
    let case = sketch(&format!(
        "horizon.years = [2050]
         loads town profile=10|10
         generators wind existing_mw=50 profile=1|0.5 commission_year=2015 lifetime_years=25
         {GAS}=1"
    ));
    solves_to(&case, 20.0, |results| assert_all(&results.output("wind"), &[0.0, 0.0]));
}

#[test]
fn zero_reactance_is_refused_by_name() {
    let case = sketch(&format!(
        "loads town bus=C profile=90|
         {GAS}=1
         lines AB from_bus=A to_bus=B reactance_pu=0 existing_mw=100
         lines BC from_bus=B to_bus=C reactance_pu=1 existing_mw=100
         lines AC from_bus=A to_bus=C reactance_pu=1 existing_mw=100"
    ));
    case.run(&[]).exits(2).says(&["lines.csv", "row 2", "reactance_pu"]);
}

const TWO_PLANTS: &str = "generators cheap existing_mw=500 variable_cost_per_mwh=10
                          generators dear bus=B existing_mw=500 variable_cost_per_mwh=100";
const CANDIDATE: &str = "lines new from_bus=A to_bus=B unit_mw=100 max_mw=100";

#[test]
fn a_new_line_shares_the_flow_by_kirchhoff() {
    let case = sketch(&format!(
        "{TWO_PLANTS}
         loads town bus=B profile=150|
         lines old from_bus=A to_bus=B reactance_pu=0.1 existing_mw=50
         {CANDIDATE} reactance_pu=0.1 annual_cost_per_mw=0.01"
    ));
    solves_to(&case, 6001.0, |results| assert_all(&results.flow("new"), &[50.0]));
}

#[test]
fn an_unbuilt_line_leaves_the_angles_free() {
    let text = format!(
        "{TWO_PLANTS}
         loads town bus=B profile=100|
         lines old from_bus=A to_bus=B reactance_pu=0.5 existing_mw=100
         {CANDIDATE} reactance_pu=0.05 annual_cost_per_mw=1e6"
    );
    costs(&text, 1000.0);
}

#[test]
fn an_annual_limit_holds_over_the_year_and_not_in_each_step() {
    let text = format!(
        "policies.fuel = {{ kind = 'energy-limit', assets = ['plant'], max_mwh = 10 }}
         loads town profile=10|0
         generators plant existing_mw=10 variable_cost_per_mwh=10
         {GAS}=100"
    );
    costs(&text, 100.0);
}

#[test]
fn an_infeasible_case_names_the_bus_the_hour_and_the_shortfall() {
    let case = sketch(&format!("loads town bus=North profile=50|120|50\n{GAS}=1 bus=North"));
    for method in METHODS {
        case.run(&["--method", method]).exits(3).says(&["North", "01:00", "20 MW"]);
    }
}
