//! Vintages and build rates.

use super::{assert_shadow_prices, costs_a_year, town};
use crate::sketch::{assert_all, assert_total, sketch, solves_to};

const BACKUP: &str = "generators backup existing_mw=inf variable_cost_per_mwh=100";

/// A is 60 in 2030, 30 in 2040 and 10 in 2050. The first build lasts twenty years, later ones ten.
const SOLAR: &str = "generators solar max_mw=inf
                     by_year solar year=2030 capex_per_mw=1200 lifetime_years=20 fixed_cost_per_mw=1
                     by_year solar year=2040 capex_per_mw=300 lifetime_years=10
                     by_year solar year=2050 capex_per_mw=100 fixed_cost_per_mw=3";

#[test]
fn a_build_keeps_the_terms_of_its_year() {
    for foresight in ["perfect", "myopic"] {
        let case = town(&format!("{BACKUP}\n{SOLAR}\nhorizon.foresight = '{foresight}'"));
        costs_a_year(&case, 10.0 * (61.0 + 62.0 + 13.0), |results| {
            assert_all(&results.column("capacities.csv", "solar", "built_mw"), &[10.0, 0.0, 10.0]);
            let investment = results.column("economics.csv", "solar", "investment_cost");
            assert_all(&investment, &[600.0, 600.0, 100.0]);
        });
    }
    // At 80, to wait costs 80 + 32, and to build at once 61 + 62. Only foresight sees that.
    let cheap = format!("{BACKUP} variable_cost_per_mwh=80\n{SOLAR}");
    costs_a_year(&town(&cheap), 10.0 * (80.0 + 32.0 + 13.0), |_| {});
    costs_a_year(&town(&format!("{cheap}\nhorizon.foresight = 'myopic'")), 1360.0, |_| {});
}

#[test]
fn vintages_of_whole_units_stand_side_by_side() {
    let growth = "by_year town year=2030 scale=0.4\nby_year town year=2040 scale=1.2";
    let case = town(&format!("{BACKUP}\n{}\n{growth}", SOLAR.replace("=inf", "=99 unit_mw=4")));
    costs_a_year(&case, 4.0 * (61.0 + 62.0) + 8.0 * 32.0 + 12.0 * 13.0, |_| {});
}

/// With a life of one model year, each year's share is the logit of its own profit and scale.
#[test]
fn under_choice_the_scale_follows_the_cost_of_the_year() {
    let case = town(&format!(
        "investment.model = 'choice'\n{BACKUP}
         generators solar max_mw=8 heterogeneity=0.5 lifetime_years=10
         by_year solar year=2030 annual_cost_per_mw=120
         by_year solar year=2050 annual_cost_per_mw=80"
    ));
    let annual = [120.0, 100.0, 80.0];
    let odds = |cost: f64| ((100.0 - cost) / (0.5 * cost)).exp();
    let surplus: f64 = annual.iter().map(|&cost| 8.0 * 0.5 * cost * odds(cost).ln_1p()).sum();
    costs_a_year(&case, 3000.0 - surplus, |results| {
        for (installed, cost) in results.installed("solar").into_iter().zip(annual) {
            crate::support::assert_close(installed, 8.0 * odds(cost) / (1.0 + odds(cost)), 8e-3);
        }
    });
}

/// A MW saves 80 a year: 2,400 if it is built in 2030, 1,600 in 2040 and 800 in 2050.
#[test]
fn a_build_rate_has_a_price_for_each_megawatt_built() {
    let wind = format!("{BACKUP}\ngenerators wind max_mw=inf annual_cost_per_mw=20");
    let policy =
        "policies.pace = { kind = 'build-limit', technologies = ['wind'], max_mw_per_year = 0.3 }";
    for limited in [format!("{wind} max_build_mw_per_year=0.3"), format!("{wind}\n{policy}")] {
        costs_a_year(&town(&limited), 3000.0 - 80.0 * (3.0 + 6.0 + 9.0), |results| {
            assert_shadow_prices(results, &[2400.0, 1600.0, 800.0]);
            let first = &results.summary["policies"][0];
            assert_eq!(
                (&first["unit"], &first["shadow_price_per"]),
                (&"MW/year".into(), &"MW".into())
            );
            assert_total(results.number("/policies/0/value"), 0.3);
        });
    }
    // A mean rate over the horizon is all used at once.
    let mean = policy.replace("0.3", "0.3, over = 'horizon'");
    costs_a_year(&town(&format!("{wind}\n{mean}")), 3000.0 - 80.0 * 27.0, |_| {});
}

#[test]
fn investor_groups_share_a_path_and_a_rate() {
    let case = sketch(&format!(
        "horizon.years = [2030, 2031]\nloads town profile=10|\n{BACKUP}
         generators wind annual_cost_per_mw=20 max_build_mw_per_year=4
         by_year wind year=2030 max_mw=2
         by_year wind year=2031 max_mw=20
         investors few asset=wind share=0.25
         investors many asset=wind share=0.75"
    ));
    solves_to(&case, 2000.0 - 80.0 * 8.0, |it| {
        assert_all(&it.installed("wind (few)"), &[0.5, 1.5])
    });
}

/// At 150 the plant never pays, so it is built only for its floors.
#[test]
fn a_myopic_plan_meets_a_later_floor_with_its_last_build() {
    let plant = |more: &str| {
        town(&format!(
            "horizon.foresight = 'myopic'\n{BACKUP}
             by_year dear year=2040 min_mw=1
             by_year dear year=2050 min_mw=7
             generators dear max_mw=9 annual_cost_per_mw=150 {more}"
        ))
    };
    for (more, megawatts) in [
        ("", [1.0, 1.0, 7.0]),
        ("last_build_year=2040", [1.0, 7.0, 7.0]),
        ("last_build_year=2030 unit_mw=2", [8.0; 3]),
    ] {
        costs_a_year(&plant(more), 3000.0 + 50.0 * megawatts.iter().sum::<f64>(), |results| {
            assert_all(&results.installed("dear"), &megawatts)
        });
    }
    // It closes in 2030 what the floor of 2050 would need.
    let closing = plant("last_build_year=2030 existing_mw=7 can_retire=true fixed_cost_per_mw=120");
    closing.run(&[]).exits(3).says(&["dear", "2050"]);
}
