//! N-1 security.

use serde_json::json;

use super::{fails_verify_with, is_written_or_refused, operated};
use crate::sketch::{assert_total, costs, sketch, solves_to};

const SUPPLY: &str = "
    loads town profile=150|
    generators backup existing_mw=inf variable_cost_per_mwh=100
    generators far bus=B existing_mw=300 variable_cost_per_mwh=10";

/// Either line alone can carry 100 MW, and the backup gives the other 50.
fn two_lines(cells: &str, contingencies: &str) -> String {
    let line = format!("from_bus=B to_bus=A reactance_pu=0.1 existing_mw=100 {cells}");
    format!("{SUPPLY}\nlines east {line}\nlines west {line}\ngrid.contingencies = {contingencies}")
}

#[test]
fn the_outages_that_bind_and_those_that_split_the_grid_are_named() {
    let spur = "lines spur from_bus=A to_bus=C reactance_pu=0.1 existing_mw=5";
    let case = sketch(&format!("{}\n{spur}", two_lines("", "['spur', 'east']")));
    solves_to(&case, 6000.0, |results| {
        let binding = json!([{ "outage": "east", "lines": ["west"], "hours": 1.0 }]);
        assert_eq!(
            results.summary["years"][0]["contingencies"],
            json!({ "left_out": ["spur"], "binding": binding })
        );
        assert!(results.summary["warnings"].to_string().contains("would split the grid"));
        assert_eq!(results.summary["proof"], "certified");
        assert_eq!(results.summary["attempts"].as_array().unwrap().len(), 1);
    });
}

#[test]
fn limits_after_an_outage_follow_ratings_builds_and_years() {
    costs(&two_lines("", "'none'"), 1500.0);
    costs(&two_lines("emergency_share=1.2", "'lines'"), 1200.0 + 3000.0);
    costs(&two_lines("max_mw=200 annual_cost_per_mw=20", "'lines'"), 1500.0 + 2000.0);
    // From 2031 a third line takes half of what is left after any outage.
    let third =
        "lines third from_bus=B to_bus=A reactance_pu=0.1 existing_mw=100 commission_year=2031";
    for foresight in ["perfect", "myopic"] {
        let horizon = format!("horizon = {{ years = [2030, 2031], foresight = '{foresight}' }}");
        costs(&format!("{}\n{third}\n{horizon}", two_lines("", "'lines'")), 6000.0 + 1500.0);
    }
}

#[test]
fn outages_are_dispatched_verified_and_written() {
    let case = sketch(&two_lines("", "['east']"));
    case.solve(&[]);
    for flags in ["", "--window-hours 1"] {
        assert_total(operated(&case, flags).objective(), 6000.0);
    }
    fails_verify_with(&case, "lines.west.max_forward_share=0.9", "after an outage of \"east\"");
    fails_verify_with(&case, "grid.contingencies=[]", "that its duals prove");
    case.gridplan(&["export", "scenario.toml", "--format", "mps", "--out", "model.mps"]).exits(0);
    is_written_or_refused(&case, 6000.0, "optimize_security_constrained");
}

#[test]
fn circuits_that_are_still_to_be_built_are_refused_until_they_stand() {
    let case = sketch(&format!(
        "{SUPPLY}\nlines pair from_bus=B to_bus=A reactance_pu=0.1 existing_mw=80 max_mw=180 unit_mw=100 annual_cost_per_mw=1"
    ));
    case.run(&["--set", "grid.contingencies=lines"])
        .exits(2)
        .says(&["\"pair\"", "coupling always"]);
    assert_total(case.solve(&[]).objective(), 1600.0);
    // If the new circuit fails, the old one must carry all.
    assert_total(
        operated(&case, "--set grid.contingencies=lines").objective(),
        100.0 + 800.0 + 7000.0,
    );
}

#[test]
fn an_unknown_line_and_an_outage_that_cannot_be_borne_are_named() {
    sketch(&two_lines("", "['eastt']")).run(&[]).exits(2).says(&["contingencies.1", "\"east\""]);
    sketch(&two_lines("", "'line'")).run(&[]).exits(2).says(&["\"lines\""]);
    sketch(&two_lines("emergency_share=0.8", "'lines'"))
        .run(&[])
        .exits(2)
        .says(&["emergency_share"]);
    let case = sketch(&two_lines("", "['east']"));
    let says = ["\"west\" after an outage of \"east\"", "by up to 50"];
    case.run(&["--set", "generators.backup.existing_mw=0"]).exits(3).says(&says);
}
