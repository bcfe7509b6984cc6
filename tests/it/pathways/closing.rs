//! Existing plants that may close early.

use super::{costs_a_year, town};
use crate::sketch::{assert_all, assert_total};
use crate::support::Results;

const BACKUP: &str = "generators backup existing_mw=inf variable_cost_per_mwh=100";

fn retired(results: &Results) -> Vec<f64> {
    results.column("capacities.csv", "coal", "retired_mw")
}

/// A MW that runs saves 100 less its running cost, and costs 30 to keep.
fn coal(running: [u32; 3], more: &str) -> String {
    let years = [2030, 2040, 2050].into_iter().zip(running);
    let path: String = years
        .map(|(year, cost)| format!("by_year coal year={year} variable_cost_per_mwh={cost}\n"))
        .collect();
    format!(
        "{BACKUP}\n{path}generators coal existing_mw=12 fixed_cost_per_mw=30 can_retire=true {more}"
    )
}

#[test]
fn a_plant_closes_once_it_no_longer_earns_its_keep() {
    let case = town(&coal([10, 50, 90], ""));
    costs_a_year(&case, 400.0 + 800.0 + 1000.0, |results| {
        assert_all(&results.installed("coal"), &[10.0, 10.0, 0.0]);
        assert_all(&retired(results), &[2.0, 0.0, 10.0]);
    });
    // A dispatch has what the plan kept.
    case.gridplan(&["dispatch", "out", "--out", "run"]).exits(0);
    case.gridplan(&["verify", "run"]).exits(0);
    assert_total(case.results("run").objective(), 22_000.0);
}

#[test]
fn a_closed_plant_stays_closed() {
    // Foresight keeps it through a bad year for the sake of the last.
    costs_a_year(&town(&coal([10, 90, 10], "")), 400.0 + 1200.0 + 400.0, |_| {});
    let myopic = coal([10, 90, 10], "\nhorizon.foresight = 'myopic'");
    costs_a_year(&town(&myopic), 400.0 + 1000.0 + 1000.0, |it| {
        assert_all(&retired(it), &[2.0, 10.0, 0.0])
    });
}

#[test]
fn what_closes_on_schedule_is_no_early_closure() {
    let case = town(&coal([10; 3], "commission_year=2040\nretirements coal year=2050 closed_mw=6"));
    costs_a_year(&case, 1000.0 + 400.0 + 640.0, |results| {
        assert_all(&results.installed("coal"), &[0.0, 10.0, 6.0]);
        assert_all(&retired(results), &[0.0, 2.0, 0.0]);
    });
}

#[test]
fn committed_units_close_whole() {
    // Two units of four cost 240 + 80 + 200 a year, and three 360 + 100.
    costs_a_year(&town(&coal([10; 3], "commitment_unit_mw=4")), 3.0 * 460.0, |_| {});
    let one_year_of_use = town(&coal([50, 99, 99], "commitment_unit_mw=4"));
    costs_a_year(&one_year_of_use, 840.0 + 2000.0, |it| assert_all(&retired(it), &[4.0, 8.0, 0.0]));
}

/// The ceiling leaves no room beside the old plant, so a build is a replacement, which gains only
/// its negative annual cost.
#[test]
fn closing_makes_room_under_the_ceiling() {
    let rebuilt =
        |more: &str| town(&coal([10; 3], &format!("max_mw=12 annual_cost_per_mw=-5 {more}")));
    costs_a_year(&rebuilt(""), 3.0 * 350.0, |results| {
        assert_all(&retired(results), &[12.0, 0.0, 0.0])
    });
    costs_a_year(&rebuilt("unit_mw=4"), 3.0 * 360.0, |results| {
        assert_all(&retired(results), &[10.0, 0.0, 0.0])
    });
    costs_a_year(&rebuilt("min_mw=11"), 3.0 * 375.0, |_| {});
}

#[test]
fn what_cannot_close_is_refused() {
    for (row, says) in [
        ("generators import existing_mw=inf can_retire=true", "unlimited"),
        (
            "lines tie from_bus=A to_bus=B reactance_pu=1 existing_mw=5 can_retire=true",
            "would change the flows",
        ),
    ] {
        town(row).gridplan(&["check", "scenario.toml"]).exits(2).says(&["can_retire", says]);
    }
}
