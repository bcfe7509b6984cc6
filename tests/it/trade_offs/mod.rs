//! `cofire`, `frontier` and `ranges`.

mod appalachia;
mod cofire;
mod frontier;
mod ranges;

use crate::examples::run_example;
use crate::support::{Case, Row, assert_close};

#[track_caller]
fn number(row: &Row, column: &str) -> f64 {
    row[column].parse().unwrap_or_else(|_| panic!("no number for {column} in {row:?}"))
}

#[track_caller]
fn point<'a>(rows: &'a [Row], name: &str) -> &'a Row {
    rows.iter().find(|row| row["point"] == name).unwrap_or_else(|| panic!("no point {name}"))
}

/// Of cost and of emissions.
fn weighted_deviations(row: &Row) -> [f64; 2] {
    ["cost", "emissions"]
        .map(|of| number(row, &format!("{of}_weight")) * number(row, &format!("{of}_deviation")))
}

#[track_caller]
fn assert_none_dominated(rows: &[Row], emissions: &str) {
    let planned = rows.iter().filter(|row| !row["cost"].is_empty());
    let points: Vec<_> = planned.map(|row| (number(row, "cost"), number(row, emissions))).collect();
    for (a, b) in points.iter().flat_map(|a| points.iter().map(move |b| (a, b))) {
        assert!(a == b || a.0 > b.0 || a.1 > b.1, "{a:?} dominates {b:?}");
    }
}

#[test]
fn the_cofire_example_has_a_trade_off_in_each_of_nine_cases() {
    let case = Case::empty();
    run_example(&case, "cofire", "here", "").exits(0);
    let rows = case.results("here/results/cofire").rows("frontier.csv");
    assert_eq!(rows.len(), 9 * 5);
    let mut compromises = rows.iter().filter(|row| row["point"].starts_with("minimax"));
    assert!(compromises.all(|row| weighted_deviations(row)[0] > 1e-3));
}

#[test]
fn the_frontier_example_has_all_its_points() {
    let case = Case::empty();
    run_example(&case, "frontier", "here", "").exits(0);
    let rows = case.results("here/results/frontier").rows("frontier.csv");
    assert_eq!(rows.len(), 2 + 3 + 7);
    assert_none_dominated(&rows, "emissions_t");
    let [cost, emissions] = weighted_deviations(point(&rows, "minimax-2:1"));
    assert_close(cost, emissions, 1e-4);
    case.gridplan(&["verify", "here/results/frontier/plans/least-emissions"]).exits(0);
}
