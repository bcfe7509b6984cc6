//! `gridplan screening`, beside the compendium's example 3.4 and the optimiser.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::compendium::{is_in_the_manual, linear_curves};
use super::figure;
use crate::sketch::{assert_all, assert_total, sketch};
use crate::support::{Case, Results, assert_close};

#[track_caller]
fn screen(case: &Case, arguments: &[&str]) -> Results {
    std::fs::write(case.path("study.toml"), "format = 1\nscenario = 'scenario.toml'").unwrap();
    case.gridplan(&[&["screening", "study.toml", "--out", "mix"], arguments].concat()).exits(0);
    case.results("mix")
}

#[track_caller]
fn of(mix: &Results, asset: &str, column: &str) -> f64 {
    mix.column("screening.csv", asset, column)[0]
}

/// The example takes its curves as continuous. Steps of 0.002 h surround the hours that matter.
fn example_3_4() -> Case {
    let mut ends = vec![0.0];
    for hours in [0.2, 7.74, 59.23] {
        ends.extend((-10..=10).map(|step| hours + 0.002 * f64::from(step)));
    }
    ends.push(200.0);
    let middles: Vec<f64> = ends.windows(2).map(|pair| (pair[0] + pair[1]) / 2.0).collect();
    let lengths: Vec<f64> = ends.windows(2).map(|pair| pair[1] - pair[0]).collect();
    let case =
        Case::new("economics.value_of_lost_load = 210.53 \n time.step_hours = 'curves/hours'");
    linear_curves(case, &middles, &lengths).table(
        "generators",
        "name,bus,profile,existing_mw,max_mw,annual_cost_per_mw,variable_cost_per_mwh,co2_t_per_mwh
         wind,A,curves/wind,8000,,,,
         coal,A,,,inf,3855.9,30.85,0.71
         ocgt,A,,,inf,1019.6,78.74,0.51",
    )
}

#[test]
fn example_3_4_the_mix_with_and_without_wind() {
    let case = example_3_4();
    // With wind, as printed. Without it the print has 17,750 and 3,192.3 MW, from a slope of 62 in
    // place of 61; these are the same formulas at 61.
    for (wind, coal_mw, ocgt_mw, coal_gwh, ocgt_gwh, megatonnes) in [
        (8000, 16_651.0, 3810.2, 2597.0, 127.57, 1.909),
        (0, 17_808.0, 3140.9, 2957.2, 105.17, 2.153),
    ] {
        let wind = ["--set", &format!("generators.wind.existing_mw={wind}")];
        let (mix, run) = (screen(&case, &wind), case.solve(&wind));
        assert_close(of(&mix, "coal", "from_hours"), 59.23, 0.01);
        assert_close(of(&mix, "ocgt", "from_hours"), 7.74, 0.005);
        for (asset, mw, gwh) in [("coal", coal_mw, coal_gwh), ("ocgt", ocgt_mw, ocgt_gwh)] {
            // Break-even hours to two decimals are worth 0.4 MW at each end.
            for (column, printed, tolerance) in
                [("installed_mw", mw, 0.8), ("energy_mwh", gwh * 1e3, 80.0)]
            {
                assert_close(of(&mix, asset, column), printed, tolerance);
                assert_close(figure(&run, asset, column), printed, tolerance);
            }
        }
        let row = if wind[1].ends_with("=0") { "The same without" } else { "Coal and gas" };
        is_in_the_manual(row, &["coal", "ocgt"].map(|it| of(&mix, it, "installed_mw")), 0.8);
        assert_close(mix.number("/emissions_t") / 1e6, megatonnes, 0.0005);
        assert_close(mix.number("/loss_of_load_probability"), 0.0387, 5e-5);
        assert_close(run.number("/economics/loss_of_load_probability"), 0.0387, 5e-5);
    }
}

#[test]
fn example_3_4_the_price_or_payment_for_a_tenth_of_a_percent() {
    let case = example_3_4();
    let mix = screen(&case, &["--set", "loss_of_load_probability=0.001"]);
    // Printed as 5,176.5 from an annual cost before it was rounded to 1,019.6.
    let price = mix.number("/requirement/scarcity_price_per_mwh");
    assert_close(price, 1019.6 / 0.2 + 78.74, 1e-6);
    assert_close(mix.number("/requirement/capacity_payment_per_mw"), 993.2, 0.05);
    is_in_the_manual(
        "Capacity payment",
        &[mix.number("/requirement/capacity_payment_per_mw")],
        0.0,
    );
    assert_close(mix.number("/requirement/additional_mw"), 74.0 * (7.74 - 0.2), 0.4);

    let limit = "policies.limit={ kind = 'loss-of-load', max_probability = 0.001, assets = ['coal', 'ocgt'] }";
    let required = case.solve(&["--set", limit]);
    // The floor is found to 0.63 MW, which is 0.009 hours of shedding at 132 EUR each.
    assert_close(required.number("/economics/instruments/0/amount"), 993.2, 1.2);
    let paid = "policies.pay={ kind = 'capacity-payment', payment_per_mw = 993.2, assets = ['coal', 'ocgt'] }";
    for instrument in [paid, &format!("economics.value_of_lost_load={price}")] {
        let probability =
            case.solve(&["--set", instrument]).number("/economics/loss_of_load_probability");
        assert_close(probability, 0.001, 0.0021 / 200.0);
    }
}

#[test]
fn the_mix_is_the_optimisers() {
    let random = &mut ChaCha8Rng::seed_from_u64(7);
    for round in 0..12 {
        let mut profile = |most: f64| {
            (0..48).map(|_| format!("{}|", random.random_range(0.0..most))).collect::<String>()
        };
        let mut text = format!(
            "loads town profile={} \n generators wind existing_mw=60 profile={}
             time.periods = [{{ first_step = 1, steps = 20, weight = 3 }}, {{ first_step = 21, steps = 28 }}]
             economics.co2_price = 20 \n",
            profile(100.0),
            profile(1.0)
        );
        text += ["", "economics.value_of_lost_load = 300 \n", "economics.price_cap = 120 \n"]
            [round % 3];
        for plant in 0..5 {
            let [annual, running, co2, share] =
                [2000.0, 80.0, 1.0, 0.3].map(|it| random.random_range(0.0..it));
            text += &format!(
                "generators p{plant} max_mw=inf annual_cost_per_mw={annual} fixed_cost_per_mw=50 \
                 variable_cost_per_mwh={running} co2_t_per_mwh={co2} profile={} bid_margin_per_mwh={plant} \n",
                1.0 - share
            );
        }
        let case = sketch(&text);
        let (mix, run) = (screen(&case, &[]), case.solve(&[]));
        assert_eq!(mix.summary["left_out"], serde_json::json!([]));
        assert_total(mix.number("/cost"), run.objective());
        for (plant, column) in (0..5).flat_map(|at| [(at, "installed_mw"), (at, "energy_mwh")]) {
            let asset = &format!("p{plant}");
            assert_all(&[of(&mix, asset, column)], &[figure(&run, asset, column)]);
        }
        for key in ["loss_of_load_probability", "curtailment_mwh"] {
            assert_all(
                &[mix.number(&format!("/{key}"))],
                &[run.number(&format!("/economics/{key}"))],
            );
        }
    }
}

#[test]
fn screening_says_what_it_cannot_see() {
    let case = sketch(
        "loads town profile=10|30
         generators <b>gas existing_mw=5 max_mw=20 annual_cost_per_mw=1
         generators sun max_mw=9 profile=1|0
         storage battery existing_mw=1 duration_hours=1",
    );
    let mix = screen(&case, &[]);
    let warnings = mix.summary["warnings"].to_string();
    for part in ["existing capacity of", "follows a profile", "storage", "beyond its limit of 20"] {
        assert!(warnings.contains(part), "{part} is not in {warnings}");
    }
    assert!(!std::fs::read_to_string(mix.folder.join("report.html")).unwrap().contains("<b>gas"));
    for (setting, complaint) in [
        ("year=1999", "no model year"),
        ("loss_of_load_probability=0.1", "needs economics.value_of_lost_load"),
        ("loss_of_load_probability=3", "from 0 to 1"),
        ("generators.*.max_mw=none", "nothing to screen"),
        ("generators.*.capacity_payment_per_mw=2", "more than it costs"),
        ("economics.co2_prize=1", "co2_price"),
        ("scenario=absent.toml", "absent.toml"),
    ] {
        case.gridplan(&["screening", "study.toml", "--set", setting]).exits(2).says(&[complaint]);
    }
}
