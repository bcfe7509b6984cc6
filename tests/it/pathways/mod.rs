//! What changes from year to year, on systems small enough to work out by hand.

mod bad_input;
mod builds;
mod closing;
mod costs;
mod potentials;
mod random;
mod studies;
mod values;

use crate::sketch::{assert_all, sketch, solves_to};
use crate::support::{Case, Results};

/// Three years of ten calendar years and one hour each, in which the town draws 10 MW.
const TOWN: &str = "horizon.years = [2030, 2040, 2050]
                    loads town profile=10|";

fn town(rest: &str) -> Case {
    sketch(&format!("{TOWN}\n{rest}"))
}

/// `cost` is the sum over the three model years, each of which counts ten times.
#[track_caller]
fn costs_a_year(case: &Case, cost: f64, check: impl Fn(&Results)) {
    solves_to(case, 10.0 * cost, check);
}

#[track_caller]
fn assert_shadow_prices(results: &Results, expected: &[f64]) {
    let policies = results.summary["policies"].as_array().unwrap().iter();
    let prices: Vec<f64> = policies.map(|it| it["shadow_price"].as_f64().unwrap()).collect();
    assert_all(&prices, expected);
}
