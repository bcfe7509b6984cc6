//! Frontiers of scenarios.

use std::fs;

use super::{assert_none_dominated, number, point, weighted_deviations};
use crate::sketch::{METHODS, sketch};
use crate::support::{Case, Row, assert_close};

/// Two hours of 100 MW. Coal alone costs 2,000 and emits 200 t. Gas avoids a tonne for 40, down to
/// 150 t; then wind avoids one for 90, down to 70 t.
const THREE_PLANTS: &str = "
    loads town profile=100|100
    generators coal technology=coal existing_mw=100 variable_cost_per_mwh=10 co2_t_per_mwh=1
    generators gas technology=gas existing_mw=50 variable_cost_per_mwh=30 co2_t_per_mwh=0.5
    generators wind technology=wind max_mw=40 annual_cost_per_mw=200";

fn study(scenario: &str, settings: &str) -> Case {
    sketch(scenario)
        .file("study.toml", &format!("format = 1\nscenario = 'scenario.toml'\n{settings}"))
}

/// The rows of the frontier, each of whose plans must pass `verify`.
fn trace(case: &Case, arguments: &[&str]) -> Vec<Row> {
    case.gridplan(&[&["frontier", "study.toml", "--out", "out"], arguments].concat()).exits(0);
    let rows = case.results("out").rows("frontier.csv");
    for row in rows.iter().filter(|row| !row["cost"].is_empty()) {
        case.gridplan(&["verify", &format!("out/{}", row["folder"])]).exits(0);
    }
    assert_none_dominated(&rows, "emissions_t");
    rows
}

#[track_caller]
fn assert_at(rows: &[Row], name: &str, cost: f64, emissions: f64) {
    assert_close(number(point(rows, name), "cost"), cost, 1e-4 * cost);
    assert_close(number(point(rows, name), "emissions_t"), emissions, 0.01);
}

#[test]
fn anchors_caps_and_compromises_match_arithmetic() {
    let case = study(THREE_PLANTS, "points = 1\ncaps_t = [175, 60]");
    for method in METHODS {
        let rows = trace(&case, &["--method", method]);
        assert_at(&rows, "least-cost", 2_000.0, 200.0);
        assert_at(&rows, "least-emissions", 11_200.0, 70.0);
        assert_at(&rows, "cap-175", 3_000.0, 175.0);
        assert_at(&rows, "spaced-1", 5_350.0, 135.0);
        assert_eq!(point(&rows, "cap-60")["status"], "infeasible");
        // (15,500 − 90 e) / 9,200 = (e − 70) / 130
        let e = (15_500.0 * 130.0 + 70.0 * 9_200.0) / (9_200.0 + 90.0 * 130.0);
        assert_at(&rows, "minimax-1:1", 17_500.0 - 90.0 * e, e);
        for name in ["minimax-2:1", "minimax-1:2"] {
            let [cost, emissions] = weighted_deviations(point(&rows, name));
            assert_close(cost, emissions, 1e-4);
        }
    }
    // (15,500 − 90 e) / 2,000 = (e − 70) / 70
    let rows = trace(&case, &["--set", "deviation=target", "--set", "points=0"]);
    let e = (15_500.0 * 70.0 + 70.0 * 2_000.0) / (2_000.0 + 90.0 * 70.0);
    assert_at(&rows, "minimax-1:1", 17_500.0 - 90.0 * e, e);
    assert!(!case.path("out/plans/spaced-1").exists(), "an earlier run's plan is gone");
}

#[test]
fn whole_units_give_steps_and_no_point_twice() {
    // Each unit of 20 MW adds 3,600 and avoids 40 t.
    let scenario = THREE_PLANTS.replace("existing_mw=50", "existing_mw=0").replace("=40", "=60");
    let case = study(
        &format!("{scenario} unit_mw=20"),
        "points = 9\nweights = { cost = 2, emissions = 1.5 }",
    );
    for method in METHODS {
        let rows = trace(&case, &["--method", method]);
        let emissions: Vec<f64> =
            rows.iter().map(|row| number(row, "emissions_t").round()).collect();
        assert_eq!(emissions, [200.0, 160.0, 120.0, 80.0]);
        // The larger weighted deviation is 1.5 with no unit, 1 with one, and 4/3 with two.
        assert_at(&rows, "minimax-2:1.5", 5_600.0, 160.0);
    }
}

#[test]
fn of_equally_cheap_plans_the_anchor_is_the_cleanest() {
    let tied = THREE_PLANTS.replace("variable_cost_per_mwh=30", "variable_cost_per_mwh=10");
    for method in METHODS {
        let rows = trace(&study(&tied, "points = 0"), &["--method", method]);
        assert_close(number(point(&rows, "least-cost"), "cost"), 2_000.0, 0.01);
        assert_close(number(point(&rows, "least-cost"), "emissions_t"), 150.0, 0.13);
    }
}

#[test]
fn years_count_for_their_length_and_overrides_reach_the_scenario() {
    let case = study(&format!("horizon.years = [2030, 2035]\n{THREE_PLANTS}"), "points = 0");
    let rows = trace(&case, &["--set", "economics.co2_price=5"]);
    assert_at(&rows, "least-cost", 30_000.0, 2_000.0);
    assert_at(&rows, "least-emissions", 115_500.0, 700.0);
}

#[test]
fn what_has_no_frontier_is_refused() {
    let run = |case: Case| case.gridplan(&["frontier", "study.toml"]);
    run(study(&THREE_PLANTS.replace("co2_t_per_mwh", "fixed_cost_per_mw"), "point = 3"))
        .exits(2)
        .says(&["no generator with emissions", "did you mean \"points\""]);
    run(study(&THREE_PLANTS.replace("=40", "=100"), "deviation = 'target'"))
        .exits(2)
        .says(&["\"range\""]);
    let myopic =
        format!("horizon.years = [2030, 2031]\nhorizon.foresight = 'myopic'\n{THREE_PLANTS}");
    run(study(&myopic, "")).exits(2).says(&["myopic"]);
    run(study(&THREE_PLANTS.replace("100|100", "100|500"), "")).exits(3).says(&["short by"]);
}

#[test]
fn plans_move_with_their_study_and_a_new_run_keeps_the_users_files() {
    let case = study(THREE_PLANTS, "points = 1");
    trace(&case, &[]);
    let plan = case.results("out/plans/least-cost");
    assert_eq!(plan.summary["input"]["relative_path"], "../../../scenario.toml");

    case.gridplan(&["dispatch", "out/plans/least-cost"]).exits(0);
    let notes = ["notes.txt", "least-cost/notes.txt", "spaced-1/mine/summary.json"];
    let case = notes.iter().fold(case, |case, it| case.file(&format!("out/plans/{it}"), "mine"));
    trace(&case, &["--set", "points=0"]);
    for name in notes {
        assert_eq!(fs::read_to_string(case.path("out/plans").join(name)).unwrap(), "mine\n");
    }
    assert!(!case.path("out/plans/spaced-1/summary.json").exists());
    case.gridplan(&["verify", "out/plans/least-cost-dispatch"]).exits(0);
}

#[test]
fn a_plan_that_cannot_be_written_leaves_the_earlier_study_whole() {
    let case = study(THREE_PLANTS, "points = 0");
    trace(&case, &[]);
    let read = |name: &str| fs::read(case.path("out").join(name)).unwrap();
    let files = ["frontier.csv", "summary.json", "plans/least-cost/summary.json"];
    let before = files.map(read);
    // The user's folder cannot be kept where a new plan has a file.
    fs::create_dir_all(case.path("out/plans/spaced-1/summary.json")).unwrap();
    fs::write(case.path("out/plans/spaced-1/summary.json/notes.txt"), "").unwrap();
    case.gridplan(&["frontier", "study.toml", "--out", "out", "--set", "points=1"]).exits(1);
    assert!(files.map(read) == before);
}

#[test]
fn under_choice_the_cost_stands_beside_the_objective() {
    // Uncapped, 73.1 of 100 MW of wind are built: a cost of 10,538, and an objective of 9,373.
    let case = sketch(
        "investment.model = 'choice'
         loads town profile=200|
         generators gas existing_mw=500 variable_cost_per_mwh=60 co2_t_per_mwh=1
         generators wind max_mw=100 annual_cost_per_mw=40 heterogeneity=0.5",
    );
    let case =
        case.file("study.toml", "format = 1\nscenario = 'scenario.toml'\npoints = 0\nweights = []");
    let ran = case.gridplan(&["frontier", "study.toml", "--out", "out"]).exits(0);
    ran.says(&["objective, EUR", "cost, EUR"]);
    let first = &case.results("out").rows("frontier.csv")[0];
    assert_close(number(first, "cost"), 9373.5, 0.1);
    // The anchor is the cleanest plan within the gap, which allows 0.14 MW more wind, at 20 each.
    assert_close(number(first, "discounted_cost"), 10_537.9, 0.14 * 20.0);
}
