//! `gridplan dispatch`

mod forecasts;
mod hours;
mod outages;
mod replan;
mod windows;

use crate::sketch::sketch;
use crate::support::{Case, Ran, Results};

/// The sketch, with its plan in `out`.
#[track_caller]
fn planned(text: &str) -> Case {
    let case = sketch(text);
    case.run(&["--gap", "1e-7"]).exits(0);
    case
}

/// `gridplan dispatch out --out operated`, with flags that are separated by spaces.
fn attempt(case: &Case, flags: &str) -> Ran {
    let arguments = ["dispatch", "out", "--out", "operated"];
    case.gridplan(&arguments.into_iter().chain(flags.split_whitespace()).collect::<Vec<_>>())
}

/// A dispatch that must succeed and pass `verify`.
#[track_caller]
fn dispatch(case: &Case, flags: &str) -> Results {
    attempt(case, flags).exits(0);
    case.gridplan(&["verify", "operated"]).exits(0);
    case.results("operated")
}

#[track_caller]
fn operating_cost(results: &Results) -> f64 {
    results.number("/dispatch/operating_cost")
}
