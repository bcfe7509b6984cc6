//! Near-optimal ranges.

use super::number;
use crate::sketch::{METHODS, assert_at_most, sketch};
use crate::support::{Case, Row, assert_close};

/// Two hours, of 100 and 60 MW. Wind costs 30 a MW and saves 20 in each hour in which it is used,
/// so the least cost is 2,600 with 60 MW; each MW less or more adds 10, up to 100 MW.
const WIND_AND_GAS: &str = "
    loads town profile=100|60
    generators gas technology=gas existing_mw=100 variable_cost_per_mwh=20
    generators wind technology=wind max_mw=200 annual_cost_per_mw=30";

/// The rows of the result. Each end must be within the budget and pass `verify`.
fn ranges_of(case: &Case, input: &str, arguments: &[&str]) -> Vec<Row> {
    case.gridplan(&[&["ranges", input, "--out", "out", "--within-percent"], arguments].concat())
        .exits(0);
    let results = case.results("out");
    let rows = results.rows("ranges.csv");
    for (row, end) in rows.iter().flat_map(|row| [(row, "least"), (row, "most")]) {
        let folder = format!("out/{}", row[&format!("{end}_folder")]);
        case.gridplan(&["verify", &folder]).exits(0);
        assert!(case.results(&folder).objective() <= results.number("/budget"));
    }
    rows
}

fn ranges(case: &Case, arguments: &[&str]) -> Vec<Row> {
    ranges_of(case, "scenario.toml", arguments)
}

/// The true ends lie between the plans and their bounds, and those are close.
#[track_caller]
fn assert_range(row: &Row, least: f64, most: f64) {
    let columns = ["least_bound_mw", "least_mw", "most_mw", "most_bound_mw"];
    let [below, low, high, above] = columns.map(|column| number(row, column));
    for (inner, outer) in [(below, least), (least, low), (high, most), (most, above)] {
        assert_at_most(inner, outer);
        assert_close(inner, outer, 0.03);
    }
}

#[test]
fn both_ends_match_arithmetic_and_the_choice_plan_is_placed() {
    let case = sketch(&format!("{WIND_AND_GAS} heterogeneity=0.2"));
    for method in METHODS {
        let rows = ranges(&case, &["10", "--method", method]);
        assert_eq!(rows.len(), 1);
        assert_range(&rows[0], 34.0, 86.0);
        assert_close(number(&rows[0], "least_cost_mw"), 60.0, 0.01);
        // With s = 6, the logit asks for 84 % below 60 MW and for 16 % above, so it stays there.
        assert_close(number(&rows[0], "choice_position"), 0.5, 1e-3);

        // Past 100 MW each one adds 30. With s = 30 and a loss of 10, the share is 1 / (1 + e^(1/3)).
        let spread =
            ["--set", "generators.wind.heterogeneity=1", "--set", "investment.model=choice"];
        let rows = ranges(&case, &[&["50", "--method", method], &spread[..]].concat());
        assert_range(&rows[0], 0.0, 130.0);
        assert_close(number(&rows[0], "choice_mw"), 200.0 / (1.0 + (1.0f64 / 3.0).exp()), 0.05);
    }
}

#[test]
fn whole_units_end_at_the_last_that_the_budget_allows() {
    // With 60 MW the cost is 2,600, with 40 or 80 MW 2,800, and with 20 or 100 MW 3,000.
    let case = sketch(&format!("{WIND_AND_GAS} unit_mw=20"));
    for method in METHODS {
        assert_range(&ranges(&case, &["10", "--method", method])[0], 40.0, 80.0);
        assert_range(&ranges(&case, &["5", "--method", method])[0], 60.0, 60.0);
    }
}

#[test]
fn regions_years_and_storage() {
    // Solar shines in the first hour and is stored for the second: 20 MW and a store of 10 MW cost
    // 20 · 10 + 10 · 20 = 400 a year. B's solar costs 2 more a MW, and its line carries 8 MW.
    let case = sketch(
        "horizon.years = [2030, 2031]
         loads town profile=10|10
         generators near technology=solar profile=1|0 max_mw=inf annual_cost_per_mw=10
         generators far bus=B technology=solar profile=1|0 max_mw=inf annual_cost_per_mw=12
         storage store technology=battery duration_hours=1 max_mw=inf annual_cost_per_mw=20
         lines line from_bus=A to_bus=B reactance_pu=0.1 existing_mw=8",
    );
    for method in METHODS {
        // The 40 to spare buy 4 MW more at A for the last year. Or they move 8 MW to B, which must
        // be for both years and costs 32, and buy 8 / 12 MW more there.
        let asked = ["5", "--method", method, "--technology", "solar", "--bus", "A", "--bus", "B"];
        let rows = ranges(&case, &asked);
        assert_range(&rows[0], 12.0, 24.0);
        assert_range(&rows[1], 0.0, 8.0 + 8.0 / 12.0);
        // What stands in 2030 is paid for in both years.
        let rows = ranges(&case, &["5", "--method", method, "--year", "2030"]);
        assert_range(&rows[0], 20.0, 22.0);
        assert_range(&rows[1], 10.0, 11.0);
    }
    assert_range(&ranges(&case, &["5", "--bus", "A"])[0], 22.0, 34.0);
    assert!(!case.path("out/plans/2-most-battery").exists(), "an earlier run's plan is gone");
}

#[test]
fn a_pypsa_network_gives_plans_that_verify() {
    let case = sketch(WIND_AND_GAS);
    case.gridplan(&["export", "scenario.toml", "--format", "pypsa", "--out", "pypsa"]).exits(0);
    assert_range(&ranges_of(&case, "pypsa", &["10"])[0], 34.0, 86.0);
}

#[test]
fn free_capacity_has_no_upper_end() {
    let case =
        sketch(&WIND_AND_GAS.replace("max_mw=200 annual_cost_per_mw=30", "max_mw=inf profile=1|0"));
    assert_eq!(ranges(&case, &["1"])[0]["most_bound_mw"], "");
    let page = std::fs::read_to_string(case.path("out/report.html")).unwrap();
    assert!(page.contains(" to at least "));
}

#[test]
fn bad_questions_are_refused() {
    let case = sketch(WIND_AND_GAS);
    let ask =
        |arguments: &[&str]| case.gridplan(&[&["ranges", "scenario.toml"], arguments].concat());
    ask(&["--within-percent", "-1"]).exits(2).says(&["above 0"]);
    ask(&["--within-percent", "1", "--technology", "wnd", "--year", "1999"])
        .exits(2)
        .says(&["did you mean \"wind\"", "1999 is no model year"]);
    ask(&["--within-percent", "1", "--technology", "gas"]).exits(2).says(&["nothing can be built"]);
    ask(&[
        "--within-percent",
        "1",
        "--set",
        "generators.wind.max_mw=1",
        "--set",
        "generators.gas.existing_mw=1",
    ])
    .exits(3)
    .says(&["short by"]);
}
