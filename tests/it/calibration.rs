//! `gridplan calibrate`, on markets whose logit shares follow from arithmetic.

use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::SeedableRng;
use rand_distr::{Distribution, Normal};

use crate::sketch::sketch;
use crate::support::{Case, Ran, Results, assert_close};

const HETEROGENEITY: f64 = 0.2;
const PREFERENCE: f64 = -6.0;
const COST: f64 = 50.0;
const POTENTIAL: f64 = 100.0;

/// The price is the backup's marginal cost, 0.1 · its output, and so falls with all that is built.
fn shares(yields: &[f64]) -> Vec<f64> {
    let at = |price: f64| {
        let share = move |it: &f64| {
            1.0 / (1.0 + (-(price * it - COST + PREFERENCE) / (HETEROGENEITY * COST)).exp())
        };
        yields.iter().map(share)
    };
    let (mut low, mut high) = (0.0, 150.0);
    for _ in 0..60 {
        let price = (low + high) / 2.0;
        let solar: f64 = at(price).zip(yields).map(|(share, it)| POTENTIAL * share * it).sum();
        *if price < 0.1 * (1500.0 - solar) { &mut low } else { &mut high } = price;
    }
    at(low).collect()
}

fn spread_yields() -> Vec<f64> {
    (0..12).map(|site| 0.3 + 0.03 * f64::from(site)).collect()
}

/// The observed log-odds have normal errors of the size `noise`.
fn study(yields: &[f64], noise: f64, seed: u64) -> Case {
    let mut text = "loads town profile=1500|
                    generators backup existing_mw=2000 quadratic_cost_per_mw2_hour=0.05"
        .to_owned();
    let (mut observed, mut random) =
        ("asset,installed_mw".to_owned(), ChaCha8Rng::seed_from_u64(seed));
    for (site, (own, share)) in yields.iter().zip(shares(yields)).enumerate() {
        text += &format!(
            "\ngenerators s{site} technology=solar profile={own} max_mw={POTENTIAL} annual_cost_per_mw={COST}"
        );
        let odds =
            share / (1.0 - share) * Normal::new(0.0, noise).unwrap().sample(&mut random).exp();
        observed += &format!("\ns{site},{}", POTENTIAL * odds / (1.0 + odds));
    }
    let study = "format = 1
                 scenario = 'scenario.toml'
                 observations = 'observed.csv'
                 estimate.solar = ['heterogeneity', 'mean_preference_per_mw']";
    sketch(&text).file("observed.csv", &observed).file("study.toml", study)
}

fn calibrate(case: &Case, more: &[&str]) -> Ran {
    case.gridplan(&[&["calibrate", "study.toml", "--out", "fit"], more].concat())
}

/// Each estimate's distance from the truth, and its standard error.
fn errors(results: &Results) -> [(f64, f64); 2] {
    [(0, HETEROGENEITY), (1, PREFERENCE)].map(|(index, truth)| {
        let figure = |key: &str| results.number(&format!("/estimates/{index}/{key}"));
        (figure("estimate") - truth, figure("standard_error"))
    })
}

#[test]
fn exact_data_give_the_true_parameters() {
    let case = study(&spread_yields(), 0.0, 0);
    calibrate(&case, &[]).exits(0).says(&["Standard error"]);
    let [(heterogeneity, _), (preference, _)] = errors(&case.results("fit"));
    assert_close(heterogeneity, 0.0, 1e-3);
    assert_close(preference, 0.0, 0.05);
}

/// With ten degrees of freedom, an error over its standard error has a deviation of √(10 / 8).
#[test]
fn with_noise_the_standard_errors_are_the_size_of_the_errors() {
    const SEEDS: u64 = 30;
    let mut squares = [0.0; 2];
    for seed in 0..SEEDS {
        let case = study(&spread_yields(), 0.1, seed);
        calibrate(&case, &[]).exits(0);
        for (sum, (error, standard_error)) in squares.iter_mut().zip(errors(&case.results("fit"))) {
            *sum += (error / standard_error).powi(2) / SEEDS as f64;
        }
    }
    squares.into_iter().for_each(|mean| assert_close(mean.sqrt(), 1.12, 0.4));
}

#[test]
fn the_written_scenario_reproduces_noisy_observations() {
    let case = study(&spread_yields(), 0.3, 1);
    calibrate(&case, &[]).exits(0);
    let [own, outdated] = ["fit/calibrated/variant.toml", "fit/calibrated/network/storage.csv"];
    let case = case.file(own, "").file(outdated, "");
    calibrate(&case, &[]).exits(0);
    assert!(case.path(own).exists() && !case.path(outdated).exists());
    let plan = case.solve_input("fit/calibrated/scenario.toml", &[]);
    for row in crate::support::read_rows(&case.path("observed.csv")) {
        assert_close(plan.installed(&row["asset"])[0], row["installed_mw"].parse().unwrap(), 0.05);
    }
}

/// One plant in four years of growing load, at a price of 0.1 · (load − its output).
#[test]
fn one_region_in_several_years_will_do() {
    let load = |year: i32| 700.0 * 1.1_f64.powi(year);
    let observed = (0..4).map(|year| {
        let settle = |share: f64, _| {
            let profit = 0.1 * (load(year) - POTENTIAL * share) - COST + PREFERENCE;
            1.0 / (1.0 + (-profit / (HETEROGENEITY * COST)).exp())
        };
        format!("\nsolar,A,{},{}", 2030 + year, POTENTIAL * (0..100).fold(0.5, settle))
    });
    let observed = "technology,bus,year,installed_mw".to_owned() + &observed.collect::<String>();
    let case = study(&[1.0], 0.0, 0).file("observed.csv", &observed).load(&[700.0]);
    let years = "horizon = { years = [2030, 2031, 2032, 2033], load_growth = 0.1 }";
    let scenario = std::fs::read_to_string(case.path("scenario.toml")).unwrap() + years;
    let case = case.file("scenario.toml", &scenario);
    calibrate(&case, &[]).exits(0);
    let [(heterogeneity, _), (preference, _)] = errors(&case.results("fit"));
    assert_close(heterogeneity, 0.0, 2e-3);
    assert_close(preference, 0.0, 0.1);
}

#[test]
fn data_that_cannot_identify_a_parameter_are_refused() {
    for noise in [0.0, 0.1] {
        let alike = study(&[0.45; 8], noise, 2);
        calibrate(&alike, &[])
            .exits(2)
            .says(&["observed.csv", "cannot identify the heterogeneity"]);
        assert!(!alike.path("fit").exists());
    }
    calibrate(&study(&[0.3, 0.6], 0.0, 0), &[]).exits(2).says(&["at least 3 observations"]);
}

#[test]
fn bad_observations_are_named() {
    let observed = "asset,year,installed_mw\ns0,,120\ns1,,0\ns2,1999,5\ns33,,5\ns4,,5\ns4,,6";
    calibrate(&study(&spread_yields(), 0.0, 0).file("observed.csv", observed), &[]).exits(2).says(
        &[
            "row 2, column installed_mw: is 120, above the potential",
            "row 3, column installed_mw: is 0",
            "row 4, column year",
            "row 5, column asset",
            "observed in row 6 too",
        ],
    );
    let case = study(&spread_yields(), 0.0, 0);
    calibrate(&case, &["--set", "estimate.solr='heterogeneity'"])
        .exits(2)
        .says(&["did you mean \"solar\""]);
}
