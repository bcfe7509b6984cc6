//! Vintages that run differently, and share a potential.

use super::{costs_a_year, town};
use crate::sketch::assert_all;
use crate::support::assert_close;

const BACKUP: &str = "generators backup existing_mw=inf variable_cost_per_mwh=100";

/// A MW of the first saves 30 a year, and one of the second 80.
#[test]
fn vintages_fit_into_one_ceiling() {
    let vintages = format!(
        "{BACKUP}
         generators old existing_mw=2 profile=0.5 potential=hill
         generators early max_mw=8 annual_cost_per_mw=20 profile=0.5 last_build_year=2030 potential=hill
         generators late max_mw=8 annual_cost_per_mw=20 first_build_year=2040 potential=hill"
    );
    costs_a_year(&town(&vintages), 2700.0 - 2.0 * 6.0 * 80.0, |results| {
        assert_all(&results.installed("late"), &[0.0, 6.0, 6.0]);
        assert_eq!(results.number("/potential_mw/old/A"), 8.0);
    });
    let myopic = town(&format!("{vintages}\nhorizon.foresight = 'myopic'"));
    costs_a_year(&myopic, 2700.0 - 3.0 * 6.0 * 30.0, |_| {});
}

/// Each vintage lasts one model year, so each year's share is the logit of its vintage.
#[test]
fn vintages_have_one_logit() {
    let row = "max_mw=8 heterogeneity=0.5 lifetime_years=10 potential=hill";
    let case = town(&format!(
        "investment.model = 'choice'\n{BACKUP}
         generators early {row} annual_cost_per_mw=60 profile=0.5 last_build_year=2030
         generators late {row} annual_cost_per_mw=80 first_build_year=2040"
    ));
    let odds = |saving: f64, cost: f64| ((saving - cost) / (0.5 * cost)).exp();
    let surplus = |saving, cost| 8.0 * 0.5 * cost * f64::ln_1p(odds(saving, cost));
    costs_a_year(&case, 3000.0 - surplus(50.0, 60.0) - 2.0 * surplus(100.0, 80.0), |results| {
        let late = odds(100.0, 80.0);
        assert_close(results.installed("late")[1], 8.0 * late / (1.0 + late), 8e-3);
    });
}

#[test]
fn rows_that_run_alike_give_the_plan_of_one_row() {
    let (choice, row) =
        ("investment.model = 'choice'", "max_mw=8 heterogeneity=0.3 lifetime_years=20");
    let one = town(&format!(
        "{choice}\n{BACKUP}\ngenerators solar {row}
         by_year solar year=2030 annual_cost_per_mw=120\nby_year solar year=2040 annual_cost_per_mw=90"
    ));
    let two = town(&format!(
        "{choice}\n{BACKUP}
         generators early {row} annual_cost_per_mw=120 last_build_year=2030 potential=roofs
         generators late {row} annual_cost_per_mw=90 first_build_year=2040 potential=roofs"
    ));
    costs_a_year(&two, one.solve(&["--gap", "1e-8"]).objective() / 10.0, |_| {});
}

#[test]
fn vintages_must_agree() {
    for (second, says) in [
        ("max_mw=9", "for another vintage of \"hill\""),
        ("existing_mw=7", "brings \"hill\" to 9 in 2030"),
        ("max_mw=8\ninvestors farmers asset=b share=1", "other investor groups"),
    ] {
        let case = town(&format!(
            "generators a existing_mw=2 max_mw=8 potential=hill\ngenerators b potential=hill {second}"
        ));
        case.gridplan(&["check", "scenario.toml"]).exits(2).says(&["generators.csv", says]);
    }
}
