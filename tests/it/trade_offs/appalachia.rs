//! The real plants and counties of five states, with as many generated sites as the dissertation.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::{assert_none_dominated, number, weighted_deviations};
use crate::papers::Printed;
use crate::sketch::assert_at_most;
use crate::support::{Case, Row, shared};

/// The five states generate 2.3 times as much as the dissertation's region, so its sites and its
/// budget are scaled by that.
const SCALE: f64 = 2.3;
const BUDGET: f64 = 10e9 * SCALE;

/// Each site's technology, MW, MWh and capital: its plant, and a line of up to 20 miles.
fn sites() -> Vec<(&'static str, f64, f64, f64)> {
    let mut random = ChaCha8Rng::seed_from_u64(2010);
    let kinds =
        [("wind", 203, 6.44e6, 0.28..0.42, 1.57e6), ("solar", 477, 5.89e6, 0.15..0.18, 3.48e6)];
    let mut sites = Vec::new();
    for (technology, count, total_mwh, capacity_factor, cost_per_mw) in kinds {
        let sizes: Vec<f64> = (0..count).map(|_| random.random_range(0.0..3.0f64).exp()).collect();
        for size in &sizes {
            let mwh = SCALE * total_mwh * size / sizes.iter().sum::<f64>();
            let mw = mwh / 8760.0 / random.random_range(capacity_factor.clone());
            sites.push((
                technology,
                mw,
                mwh,
                cost_per_mw * mw + 2e6 * random.random_range(0.0..20.0),
            ));
        }
    }
    sites
}

fn check(cases: &str) -> Vec<Row> {
    let Some(data) = shared("data/appalachia") else { return Vec::new() };
    let mut table = "name,technology,capacity_mw,annual_mwh,capital_cost".to_owned();
    for (index, (technology, mw, mwh, capital)) in sites().iter().enumerate() {
        table += &format!("\n{index},{technology},{mw},{mwh},{capital}");
    }
    let study = format!(
        "format = 1\nplants = {:?}\ncounties = {:?}\nsites = 'sites.csv'\ncapital_budget = {BUDGET}
         cost_per_mwh = {{ solar = 69.93, othf = 35.67 }}\n{cases}",
        data.join("plants_egrid2018.csv"),
        data.join("biomass_counties.csv"),
    );
    let case = Case::empty().file("study.toml", &study).file("sites.csv", &table);
    let ran = case.gridplan(&["cofire", "study.toml", "--out", "out"]).exits(0);
    let results = case.results("out");
    let [solves, seconds] = ["/solves", "/seconds"].map(|figure| results.number(figure));
    println!("{}\n{solves} solves in {seconds:.1} s", ran.stdout);

    let rows = results.rows("frontier.csv");
    for rows in rows.chunk_by(|a, b| a["case"] == b["case"]) {
        assert_none_dominated(rows, "emissions_short_tons");
        let least_cost = number(&rows[0], "cost");
        for row in rows {
            check_point(row, least_cost, results.number("/demand_mwh"));
        }
    }
    rows
}

fn check_point(row: &Row, least_cost: f64, demand_mwh: f64) {
    assert_eq!(row["status"], "optimal");
    assert_at_most(number(row, "cost") * (1.0 - 1.01e-4), number(row, "bound"));
    assert_at_most(demand_mwh, number(row, "generation_mwh"));
    let is_standard = row["case"].contains("standard");
    assert_at_most(number(row, "capital_cost"), if is_standard { 1.5 * BUDGET } else { BUDGET });
    if is_standard || row["case"].contains("double") {
        assert_at_most(0.15 * demand_mwh, number(row, "credited_mwh"));
    }
    if row["point"].starts_with("minimax") {
        // One site of the mean annuity, as a share of the cost.
        let one_site = sites().iter().map(|site| site.3).sum::<f64>() / 680.0 / 30.0 / least_cost;
        let [cost, emissions] = weighted_deviations(row);
        assert!(cost > 10.0 * one_site, "there is a trade-off in {row:?}");
        assert!((cost - emissions).abs() <= 2.0 * one_site, "{cost} and {emissions} in {row:?}");
    }
}

#[test]
fn weighted_deviations_are_equal_up_to_one_site() {
    let rows = check("weights = [{ cost = 2, emissions = 1 }]");
    for row in rows.iter().filter(|row| row["point"].starts_with("minimax")) {
        let percent = ["cost_deviation", "emissions_deviation"].map(|it| 100.0 * number(row, it));
        // The gap of 1e-4 is a hundredth of a percent.
        Printed::table("Weights of cost and emissions").cell("2 : 1", 2, &percent, 0.02);
    }
}

#[test]
#[ignore = "slow"]
fn so_they_are_in_all_policy_cases() {
    let standard = format!("renewable_share = 0.15, capital_budget = {}", 1.5 * BUDGET);
    let standards = [
        ("", "renewable_share = 0"),
        ("standard", &standard),
        ("double", "renewable_share = 0.15, wind_solar_multiplier = 2"),
    ];
    let prices = [
        ("", ""),
        ("tax", ", co2_price_per_short_ton = 14"),
        ("credit", ", production_credit_per_mwh = 19"),
    ];
    let cases = standards.iter().flat_map(|(first, standard)| {
        prices.map(|(second, price)| {
            format!("cases.case-{first}-{second} = {{ {standard}{price} }}\n")
        })
    });
    check(&cases.collect::<String>());
}
