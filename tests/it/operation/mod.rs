//! Users' own constraints, reserves, flexible demand, losses and N-1 security.

mod constraints;
mod demand;
mod foreign;
mod losses;
mod reserves;
mod security;

use crate::sketch::assert_total;
use crate::support::{Case, Results};

/// Operates the plan in `out`, which must succeed and pass `verify`.
#[track_caller]
fn operated(case: &Case, flags: &str) -> Results {
    let arguments = ["dispatch", "out", "--hours", "plan", "--out", "operated"];
    case.gridplan(&arguments.into_iter().chain(flags.split_whitespace()).collect::<Vec<_>>())
        .exits(0);
    case.gridplan(&["verify", "operated"]).exits(0);
    case.results("operated")
}

/// The plan in `out` must fail `verify` once its input has this override.
#[track_caller]
fn fails_verify_with(case: &Case, setting: &str, fault: &str) {
    crate::verify::edit_summary(&case.path("out/summary.json"), |summary| {
        summary["input"]["overrides"] = serde_json::json!([setting]);
    });
    case.gridplan(&["verify", "out"]).exits(1).says(&[fault]);
}

/// PyPSA's folder cannot hold the scenario, and a scenario that is made from that one costs the same.
#[track_caller]
fn is_written_or_refused(case: &Case, cost: f64, refusal: &str) {
    let export = ["export", "scenario.toml", "--format", "pypsa", "--out", "net"];
    case.gridplan(&export).exits(2).says(&[refusal]);
    case.gridplan(&["import", "scenario.toml", "--out", "copy"]).exits(0);
    assert_total(case.solve_input("copy/scenario.toml", &[]).objective(), cost);
}
