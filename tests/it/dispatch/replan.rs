//! Feeding the hours that go short back into a plan made on sample periods.

use super::{attempt, dispatch, planned};
use crate::sketch::{assert_all, assert_total};

const FIRST_DAY: &str = "time.periods = [{ start = 2030-01-01, hours = 24, weight = 8 }]";
const GAS: &str = "generators gas max_mw=inf annual_cost_per_mw=100 variable_cost_per_mwh=1";

/// Eight days of `usual`, but for the given hours.
fn days(usual: f64, others: &[(usize, f64)]) -> String {
    let value = |hour| others.iter().find(|other| other.0 == hour).map_or(usual, |other| other.1);
    (0..8 * 24).map(|hour| format!("{}|", value(hour))).collect()
}

#[test]
fn the_peak_is_fed_back_and_the_year_keeps_its_length() {
    let load = days(10.0, &[(80, 25.0), (150, 18.0)]);
    let case = planned(&format!("{FIRST_DAY}\nloads town profile={load}\n{GAS}"));
    attempt(&case, "").exits(3);
    let results = dispatch(&case, "--replan again");
    assert_all(&results.installed("gas"), &[25.0]);
    assert_total(results.objective(), 2500.0 + 1920.0 + 15.0 + 8.0);
    case.gridplan(&["verify", "again"]).exits(0);
    assert_total(case.results("again").objective(), results.objective());
    assert_eq!(case.results("again").rows("steps.parquet").len(), 3 * 24);
    assert_all(&case.results("out").installed("gas"), &[10.0]);

    let holds = case.gridplan(&["dispatch", "again", "--replan", "more"]);
    holds.exits(0).says(&["holds as it is"]);
    assert!(!case.path("more").exists());
}

#[test]
fn a_peak_that_no_plan_can_meet_is_infeasible() {
    let load = days(10.0, &[(80, 25.0)]);
    let case = planned(&format!("{FIRST_DAY}\nloads town profile={load}\n{GAS} max_mw=20"));
    attempt(&case, "--replan again").exits(3).says(&["short by up to 5 MW", "no plan was found"]);
    assert!(!case.path("again").exists() && !case.path("operated").exists());
}

/// A MW costs 100, and saves 59 in each hour in which it is needed: so two such hours pay for it.
#[test]
fn load_that_is_not_worth_serving_stays_unserved() {
    let load = days(10.0, &[(80, 25.0), (150, 18.0)]);
    let valued = "economics.value_of_lost_load = 60";
    let case = planned(&format!("{FIRST_DAY}\n{valued}\nloads town profile={load}\n{GAS}"));
    let results = dispatch(&case, "--replan again");
    assert_all(&results.installed("gas"), &[18.0]);
    assert_total(results.number("/indicators/unmet_load_mwh"), 7.0);
}

/// Each dark day alone needs 10 MWh in store, and three in a row need 30.
#[test]
fn a_store_that_runs_dry_brings_in_the_days_before() {
    let hours = |hour: usize, days: &[usize], value| {
        days.iter().map(|day| (24 * day + hour, value)).collect::<Vec<_>>()
    };
    let load = days(0.0, &hours(20, &[0, 1, 2, 3, 4, 5, 6, 7], 10.0));
    let sun = days(0.0, &hours(12, &[0, 1, 2, 5, 6, 7], 1.0));
    let case = planned(&format!(
        "{FIRST_DAY}\neconomics.value_of_lost_load = 1000\nloads town profile={load}
         generators sun existing_mw=100 profile={sun}
         storage store existing_mw=100 max_mwh=inf annual_cost_per_mwh=1"
    ));
    let results = dispatch(&case, "--replan again");
    assert_all(&results.column("capacities.csv", "store", "installed_mwh"), &[30.0]);
    assert_total(results.number("/indicators/unmet_load_mwh"), 0.0);
}

#[test]
fn a_representative_calendar_gains_the_day_of_calm() {
    let (load, wind) = (days(10.0, &[(3, 11.0)]), days(1.0, &[(100, 0.5)]));
    let case = planned(&format!(
        "time.representative.periods = 2\nloads town profile={load}
         generators wind max_mw=inf annual_cost_per_mw=1 profile={wind}"
    ));
    assert_all(&case.results("out").installed("wind"), &[11.0]);
    assert_all(&dispatch(&case, "--replan again").installed("wind"), &[20.0]);
    case.gridplan(&["verify", "again"]).exits(0);
    assert_eq!(case.results("again").rows("steps.parquet").len(), 3 * 24);

    case.run(&["--set", "time.representative=none"]).exits(0);
    attempt(&case, "--replan again").exits(2).says(&["on every hour already"]);
}
