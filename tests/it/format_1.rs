//! What an earlier release stored still opens, and means the same.

use std::path::Path;

use crate::support::{Case, assert_close};

fn format_1() -> Case {
    Case::copy_of(&Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data/format-1"))
}

#[test]
fn a_stored_scenario_has_the_optimum_that_was_proven_for_it() {
    let case = format_1();
    assert_eq!(case.gridplan(&["check", "scenario.toml"]).exits(0).stderr, "");
    let stored = case.results("result");
    for method in ["direct", "decomposed"] {
        let new = case.solve(&["--method", method, "--gap", "1e-6"]);
        assert_close(new.objective(), stored.objective(), 1e-6 * stored.objective());
        // Shares of a potential are unique, since their cost is strictly convex.
        for asset in ["wind", "roofs (households)", "roofs (firms)", "fields"] {
            for (new, stored) in new.installed(asset).iter().zip(stored.installed(asset)) {
                assert_close(*new, stored, 0.1);
            }
        }
    }
}

#[test]
fn a_stored_result_is_verified_compared_operated_and_replaced() {
    let case = format_1();
    case.run(&[]).exits(0);
    for result in ["result", "result-with-former-names"] {
        let verified = case.gridplan(&["verify", result]).exits(0).says(&["is verified"]);
        assert!(!verified.stderr.contains("not checked: economics"), "{}", verified.stderr);
        let compare = ["compare", result, "out", "--out", "both"];
        case.gridplan(&compare).exits(0).says(&["839,555,519.86", "Capacity by year"]);

        let stored = case.results(result).objective();
        case.gridplan(&["dispatch", result, "--hours", "plan", "--out", "operated"]).exits(0);
        assert_close(case.results("operated").objective(), stored, 1e-6 * stored);
        case.gridplan(&["run", "scenario.toml", "--out", result]).exits(0);
    }
}

#[test]
fn a_stored_network_is_written_again_without_loss() {
    let case = format_1();
    case.gridplan(&["import", "scenario.toml", "--out", "again"]).exits(0);
    let stored = case.results("result").objective();
    let again = case.solve_input("again/scenario.toml", &["--gap", "1e-6"]);
    assert_close(again.objective(), stored, 1e-6 * stored);
}
