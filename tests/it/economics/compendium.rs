//! The compendium's worked examples from their printed inputs, to the digits that it prints.

use super::figure;
use crate::papers::Printed;
use crate::sketch::sketch;
use crate::support::{Case, Results, assert_close};

/// One MW that must be built and runs flat out, with two steps standing for `hours`.
fn one_megawatt(cells: &str, hours: f64) -> Results {
    let case = sketch(&format!(
        "economics.discount_rate = 0.06
         time.periods = [{{ first_step = 1, steps = 2, weight = {} }}]
         loads town profile=1|1
         generators plant min_mw=1 max_mw=1 lifetime_years=40 {cells}",
        hours / 2.0
    ));
    case.solve(&[])
}

/// Per kW, at the plant's start: its annual costs over 40 years at 6 %.
fn present_value(cells: &str) -> f64 {
    figure(&one_megawatt(cells, 8760.0), "plant", "cost") / 1000.0 * 15.046_297
}

/// The manual's table has these as ours.
#[track_caller]
pub fn is_in_the_manual(figure: &str, values: &[f64], slack: f64) {
    Printed::table("Example").cell(figure, 3, values, slack);
}

const NUCLEAR: &str =
    "capex_per_mw=4211e3 payment_schedule=10;15;15;20;20;20 construction_interest_rate=0.04";
const REINVESTMENT: &str = "reinvestment_per_mw=526e3 reinvestment_after_years=25";

#[test]
fn example_2_1_interest_during_construction() {
    let investment = present_value(NUCLEAR);
    assert_close(investment, 4774.0, 1.0);
    is_in_the_manual("Investment with interest", &[investment], 0.0);
    // The equivalent times are printed as 5.3 and 3.3 years.
    for (rate, years) in [(0.04, 5.3), (0.06, 3.3)] {
        let [shorter, longer] = [years - 0.05, years + 0.05].map(|years| {
            let time = format!("construction_years={years} construction_interest_rate={rate}");
            present_value(&format!("capex_per_mw=4211e3 {time}"))
        });
        assert!(shorter < 4774.0 && 4774.0 < longer, "{shorter} to {longer}");
    }
}

#[test]
fn examples_2_2_and_2_3_reinvestment_and_upkeep() {
    // Printed as 122, cut off; and as 15.046, without the factor 0.211.
    let [reinvestment, upkeep] = [REINVESTMENT, "fixed_cost_per_mw=211"].map(present_value);
    assert_close(reinvestment, 122.56, 0.005);
    assert_close(upkeep, 0.211 * 15.046, 1e-4);
    is_in_the_manual("Reinvestment", &[reinvestment], 0.0);
    is_in_the_manual("Upkeep", &[upkeep], 0.0);
}

#[test]
fn examples_2_4_and_2_6_annual_and_levelised_cost() {
    let running =
        format!("variable_cost_per_mwh={} fuel_price_per_mwh={}", 110.0 / 9.5, 43.0 / 9.5);
    let results = one_megawatt(&format!("{NUCLEAR} {REINVESTMENT} {running}"), 8300.0 * 0.95);
    assert_close(figure(&results, "plant", "investment_cost"), 325e3, 500.0);
    // Printed as 57.3, from the annual cost rounded to 325; that rounding is worth up to 0.063.
    assert_close(figure(&results, "plant", "levelised_cost_per_mwh"), 57.3, 0.05 + 0.063);
    is_in_the_manual("Annual cost", &[figure(&results, "plant", "investment_cost") / 1e3], 0.0);
    is_in_the_manual("Levelised", &[figure(&results, "plant", "levelised_cost_per_mwh")], 0.0);
}

#[test]
fn example_2_5_heat_credit() {
    let running_cost = |upkeep: f64, fuel: f64, heat: f64| {
        let cells = format!(
            "variable_cost_per_mwh={upkeep} fuel_price_per_mwh={fuel} heat_credit_per_mwh={heat} efficiency=0.28"
        );
        figure(&one_megawatt(&cells, 8760.0), "plant", "levelised_cost_per_mwh")
    };
    // The printed −10.3 comes from the figures in SEK, before they were rounded.
    let in_euros = running_cost(2.2, 21.0, 34.1);
    assert_close(in_euros, 2.2 + 75.0 - 87.686, 0.001);
    is_in_the_manual("Running cost", &[in_euros], 0.0);
    assert_close(running_cost(21.0 / 9.5, 200.0 / 9.5, 324.0 / 9.5), -10.3, 0.05);
}

/// The load 21,360 − 61 (t − 1) in the hours `times`, and the wind of 8,000 MW that leaves the net
/// load 20,960 − 74 (t − 1).
pub fn linear_curves(case: Case, times: &[f64], step_hours: &[f64]) -> Case {
    let load: Vec<f64> = times.iter().map(|time| 21_360.0 - 61.0 * (time - 1.0)).collect();
    let wind: Vec<f64> = times.iter().map(|time| (400.0 + 13.0 * (time - 1.0)) / 8000.0).collect();
    let case = case.profiles("curves", &[("load", &load), ("wind", &wind), ("hours", step_hours)]);
    case.table("loads", "name,bus,profile\nload,A,curves/load")
}

#[test]
fn example_3_2_a_given_fleet_in_merit_order() {
    let settings =
        "economics = { discount_rate = 0.06, co2_price = 10, value_of_lost_load = 2105.3 }
                    investment.setup = 'given-fleet'
                    time.periods = [{ first_step = 1, steps = 200, weight = 43.8 }]";
    let times: Vec<f64> = (1..=200).map(f64::from).collect();
    // Its figure 9 at 9.5 SEK per EUR, and wind from its table 2.
    let generators = "name,bus,profile,existing_mw,capex_per_mw,lifetime_years,construction_years,construction_interest_rate,reinvestment_per_mw,reinvestment_after_years,fixed_cost_per_mw,variable_cost_per_mwh,fuel_price_per_mwh,efficiency,co2_t_per_mwh
        wind,A,curves/wind,8000,1491000,20,,,,,,9,,,
        nuclear,A,,3000,4210526,40,4.8,0.04,526316,25,,11.579,4.526,,
        ocgt,A,,2000,484211,25,1,0.04,,,5263,,29.474,0.4,0.51
        ccgt,A,,5000,736842,25,1.8,0.04,,,8421,2.632,29.474,0.58,0.35
        coal,A,,10000,1684211,25,3,0.04,,,26316,3.158,9.474,0.46,0.71";
    let case = linear_curves(Case::new(settings), &times, &[1.0; 200]);
    let results = case.table("generators", generators).solve(&[]);

    // Its table 6, for 200 hours. The profits there are in EUR/MWh, not the kEUR of the heading.
    // Wind's printed −4.0 depends on how the hours of the two curves pair up, which is not printed.
    // Paired in order, it sells these MWh at each of the four prices.
    let wind_sales = 6214.0 * 2105.3 + 19_926.0 * 78.78 + 92_174.0 * 56.95 + 220_386.0 * 30.85;
    for (asset, mwh, thousands, profit_per_mwh, tonnes) in [
        ("wind", 338_700.0, 26_771.0, (wind_sales - 26_771e3) / 338_700.0, 0.0),
        ("nuclear", 600_000.0, 31_728.0, 128.1, 0.0),
        ("ocgt", 53_972.0, 6289.0, 938.5, 27_299.0),
        ("ccgt", 371_428.0, 29_062.0, 345.1, 129_564.0),
        ("coal", 1_687_292.0, 90_614.0, 155.1, 1_197_684.0),
    ] {
        let of_period = |column| figure(&results, asset, column) / 43.8;
        assert_close(of_period("energy_mwh"), mwh, 0.5);
        assert_close(of_period("cost") / 1000.0, thousands, 1e-3 * thousands);
        // In hour 41 the combined cycle is exactly full, so any price up to the open cycle's is
        // right. That is worth up to 22 EUR/MWh on 5,000 of its 371,428 MWh.
        assert_close(of_period("profit") / mwh, profit_per_mwh, 0.35);
        // The emission factors are printed with two digits.
        assert_close(of_period("emissions_t"), tonnes, 0.005 * mwh);
    }
    assert_close(results.number("/economics/mean_price_per_mwh"), 181.0, 0.05 + 22.0 / 200.0);
    assert_close(results.number("/economics/loss_of_load_probability"), 0.065, 1e-9);
    assert_close(results.number("/economics/unmet_load_mwh") / 43.8, 6708.0, 0.5);
    assert_close(results.number("/economics/renewable_share"), 0.111, 5e-4);
    let wind = |column| figure(&results, "wind", column);
    is_in_the_manual(
        "Mean price",
        &[results.number("/economics/mean_price_per_mwh")],
        22.0 / 200.0,
    );
    is_in_the_manual("Unserved", &[results.number("/economics/unmet_load_mwh") / 43.8], 0.0);
    is_in_the_manual("Wind's profit", &[wind("profit") / wind("energy_mwh")], 0.06);
}
