//! Whole pathways: the reference cases, the example, and a study that once needed workarounds.

use std::fs;

use crate::examples::run_example;
use crate::support::{Case, assert_close, read_rows, shared};

fn meets_its_reference(name: &str, tolerance: f64) {
    let Some(cases) = shared("cases") else { return };
    let rows = read_rows(&cases.join("expected.csv"));
    let expected: f64 =
        rows.iter().find(|row| row["scenario"] == name).unwrap()["objective"].parse().unwrap();
    let case = Case::empty();
    let results = case.solve_input(cases.join(format!("configs/{name}.toml")), &[]);
    assert_close(results.objective(), expected, tolerance * expected);
}

#[test]
fn the_least_cost_pathway_has_its_known_optimum() {
    meets_its_reference("germany-pathway-weeks", 1e-6);
}

#[test]
fn the_pathway_under_choice_has_its_known_optimum() {
    meets_its_reference("germany-pathway-weeks-choice", 1e-5);
}

#[test]
fn the_example_runs_and_reports_by_year() {
    let case = Case::empty();
    run_example(&case, "pathway", "here", "--set time.step_hours=24 --all-tables")
        .exits(0)
        .says(&["wind-pace"]);
    let charts = ["Emissions by year", "Prices by year", "Costs by year"];
    let shows = |folder: &str, texts: &[&str]| {
        let page = fs::read_to_string(case.path(&format!("{folder}/report.html"))).unwrap();
        texts.iter().for_each(|text| assert!(page.contains(text), "{folder}: {text}"));
    };
    shows("here/results/pathway", &charts);
    for model in ["least-cost", "choice"] {
        let folder = format!("here/results/pathway/pathway-{model}");
        case.gridplan(&["verify", &folder]).exits(0);
        shows(&folder, &charts);
        shows(&folder, &["Builds and retirements", "Early closures"]);
    }
}

/// The original has five copies of the weather, a row for each vintage, and budgets for rates.
#[test]
fn values_by_year_say_what_the_workarounds_did() {
    let Some(original) = shared("faults/solving/german-pathway") else { return };
    let (case, daily) = (Case::empty(), "time.step_hours=24");
    let expected = case.solve_input(original.join("no-plan.toml"), &["--set", daily]).objective();
    let rewritten = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/data/german-pathway/scenario.toml");
    let profiles = format!("profiles='{}'", original.join("profiles").display());
    let results = case.solve_input(rewritten, &["--set", daily, "--set", &profiles]);
    // Each is within its gap, and the paths are rounded to six digits.
    assert_close(results.objective(), expected, 4e-6 * expected);
}
