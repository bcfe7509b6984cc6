//! A region small enough to try every choice of sites, and every corner of what is left.

use super::{assert_none_dominated, number, point, weighted_deviations};
use crate::sketch::assert_total;
use crate::support::{Case, Row, assert_close};

/// Whether it is wind; MW, MWh and capital.
const SITES: [(bool, f64, f64, f64); 6] = [
    (true, 10.0, 33_000.0, 19e6),
    (true, 7.0, 20_000.0, 17e6),
    (true, 4.0, 12_500.0, 23e6),
    (false, 9.0, 14_000.0, 33e6),
    (false, 5.0, 8_000.0, 18e6),
    (false, 2.0, 3_100.0, 11e6),
];
const PLANTS: &str = "
    name,fuel,latitude,longitude,nameplate_mw,net_generation_mwh,heat_input_mmbtu,co2_short_tons,so2_short_tons,nox_short_tons
    Black,COAL,37,-81,200,1000000,9600000,1000000,4000,2000
    Blue,GAS,,,,100000,,45000,0,50
    Closed,COAL,,,,,,,,";

/// Budget, renewable share, multiplier, tax and credit.
type Policies = [f64; 5];
const CASES: [(&str, Policies); 6] = [
    ("base", [80e6, 0.0, 1.0, 0.0, 0.0]),
    ("standard", [120e6, 0.13, 1.0, 0.0, 0.0]),
    ("double", [80e6, 0.15, 2.0, 0.0, 0.0]),
    ("tax", [80e6, 0.0, 1.0, 14.0, 0.0]),
    ("credit", [80e6, 0.0, 1.0, 0.0, 19.0]),
    ("all", [70e6, 0.16, 2.0, 5.0, 19.0]),
];

fn region(settings: &str) -> Case {
    let mut sites = "name,technology,capacity_mw,annual_mwh,capital_cost".to_owned();
    for (index, (is_wind, mw, mwh, capital)) in SITES.iter().enumerate() {
        let technology = if *is_wind { "wind" } else { "solar" };
        sites += &format!("\ns{index},{technology},{mw},{mwh},{capital}");
    }
    let head = "format = 1\nplants = 'plants.csv'\ncounties = 'counties.csv'\nsites = 'sites.csv'";
    Case::empty()
        .file("study.toml", &format!("{head}\n{settings}"))
        .file("plants.csv", PLANTS)
        .file("counties.csv", "county,latitude,longitude,wood_total_t\nNorth,38,-81,58000")
        .file("sites.csv", &sites)
}

const RUN: [&str; 6] = ["cofire", "study.toml", "--out", "out", "--gap", "0"];

/// a · (use of coal, use of gas, tons of biomass, Q) + constant.
type Linear = [f64; 5];

/// The least of `objective` where each of `limits` is at most zero, by trying every corner.
fn least_at_corners(objective: Linear, limits: &[Linear]) -> f64 {
    let value = |of: &Linear, x: &[f64; 4]| of[4] + (0..4).map(|i| of[i] * x[i]).sum::<f64>();
    let corner = |chosen: u32| {
        let tight = limits.iter().enumerate().filter(|(at, _)| chosen >> at & 1 == 1);
        let mut rows: Vec<Linear> = tight.map(|(_, row)| *row).collect();
        for column in 0..4 {
            let pivot = (column..4)
                .max_by(|&a, &b| rows[a][column].abs().total_cmp(&rows[b][column].abs()));
            rows.swap(column, pivot.unwrap());
            let pivot = rows[column];
            for (_, row) in rows.iter_mut().enumerate().filter(|(at, _)| *at != column) {
                let factor = row[column] / pivot[column];
                *row = std::array::from_fn(|i| row[i] - factor * pivot[i]);
            }
        }
        std::array::from_fn(|i| -rows[i][4] / rows[i][i])
    };
    let holds = |x: &[f64; 4]| {
        limits.iter().all(|row| value(row, x) <= 1e-10 * row.iter().map(|it| it.abs()).sum::<f64>())
    };
    let corners = (0..1u32 << limits.len()).filter(|chosen| chosen.count_ones() == 4).map(corner);
    corners.filter(holds).map(|x| value(&objective, &x)).fold(f64::INFINITY, f64::min)
}

/// Cost, emissions and limits for a choice of sites: the dissertation's equations 1 to 9.
fn equations(chosen: usize, policies: Policies) -> (Linear, Linear, Vec<Linear>) {
    let [budget, share, multiplier, tax, credit] = policies;
    let (mut site_cost, mut site_mwh, mut site_capital) = (0.0, 0.0, 0.0);
    for (_, &(is_wind, mw, mwh, capital)) in
        SITES.iter().enumerate().filter(|(at, _)| chosen >> at & 1 == 1)
    {
        let upkeep = if is_wind { 10_950.0 * mw + 5.19 * mwh } else { 22_000.0 * mw };
        site_cost += capital / 30.0 + upkeep - credit * mwh;
        site_mwh += mwh;
        site_capital += capital;
    }
    // The county lies one degree north of the plant, which burns 400,000 tons at 2.5 MWh each.
    let (miles, supply) = (69.0934, 58_000.0 * 1.102_311_3);
    let retrofit = 100.0 * 200_000.0 * 0.61 / 400_000.0;
    let biomass = 40.0 + 0.25 * miles - 0.61 * 55.0 + retrofit / 30.0 - tax * 0.61 * 2.5;
    let coal = 7.5e6 + 55.0 * 400_000.0 + tax * 1e6;
    let cost = [coal, 69.93e5 + tax * 45_000.0, biomass, 0.0, site_cost];
    let emissions = [1_006_000.0, 45_050.0, 0.85 * 0.005 - 0.61 * 2.515, 0.0, 0.0];
    let limits = vec![
        [-1.0, 0.0, 0.0, 0.0, 0.0],
        [1.0, 0.0, 0.0, 0.0, -1.0],
        [0.0, -1.0, 0.0, 0.0, 0.0],
        [0.0, 1.0, 0.0, 0.0, -1.0],
        [0.0, 0.0, -1.0, 0.0, 0.0],
        [0.0, 0.0, 1.0, 0.0, -supply],
        [-0.1 * 400_000.0, 0.0, 0.61, 0.0, 0.0],
        [-1e6, -1e5, 0.0, 0.0, 1.1e6 * 1.025 - site_mwh],
        [0.0, 0.0, retrofit, 0.0, site_capital - budget],
        [share * 1e6, share * 1e5, -0.61 * 2.5, 0.0, (share - multiplier) * site_mwh],
    ];
    (cost, emissions, limits)
}

/// Over all choices of sites. `goal` adds limits to those of the model, and gives the objective.
fn enumerate(policies: Policies, goal: impl Fn(Linear, Linear, &mut Vec<Linear>) -> Linear) -> f64 {
    let of_choice = |chosen| {
        let (cost, emissions, mut limits) = equations(chosen, policies);
        limits.push([0.0, 0.0, 0.0, -1.0, 0.0]);
        least_at_corners(goal(cost, emissions, &mut limits), &limits)
    };
    (0..1 << SITES.len()).map(of_choice).fold(f64::INFINITY, f64::min)
}

#[test]
fn every_point_of_every_case_matches_enumeration() {
    let cases = CASES.map(|(name, [budget, share, multiplier, tax, credit])| {
        format!(
            "[cases.{name}]\ncapital_budget = {budget}\nrenewable_share = {share}
             wind_solar_multiplier = {multiplier}\nco2_price_per_short_ton = {tax}
             production_credit_per_mwh = {credit}"
        )
    });
    let case = region(&format!("points = 2\n{}", cases.join("\n")));
    case.gridplan(&RUN).exits(0).says(&["1 plant with a blank"]);
    let rows = case.results("out").rows("frontier.csv");
    for (name, policies) in CASES {
        println!("case {name}");
        let rows: Vec<Row> = rows.iter().filter(|row| row["case"] == name).cloned().collect();
        assert_none_dominated(&rows, "emissions_short_tons");
        let least_cost = enumerate(policies, |cost, _, _| cost);
        let least_emissions = enumerate(policies, |_, emissions, _| emissions);
        assert_total(number(point(&rows, "least-cost"), "cost"), least_cost);
        let cleanest = point(&rows, "least-emissions");
        assert_total(number(cleanest, "emissions_short_tons"), least_emissions);

        for row in &rows {
            let cap = number(row, "emissions_short_tons") + 0.01;
            let cheapest = enumerate(policies, |cost, mut emissions, limits| {
                emissions[4] -= cap;
                limits.push(emissions);
                cost
            });
            assert_total(number(row, "cost"), cheapest);
            let [.., credit] = policies;
            let new_mwh = number(row, "new_wind_mwh") + number(row, "new_solar_mwh");
            assert_total(number(row, "production_credit"), -credit * new_mwh);
        }
        for (on_cost, on_emissions) in [(1.0, 1.0), (2.0, 1.0), (1.0, 2.0)] {
            let least_q = enumerate(policies, |cost, emissions, limits| {
                for (of, weight, target) in
                    [(cost, on_cost, least_cost), (emissions, on_emissions, least_emissions)]
                {
                    let [coal, gas, biomass, _, constant] = of.map(|it| weight * it / target);
                    limits.push([coal, gas, biomass, -1.0, constant - weight]);
                }
                [0.0, 0.0, 0.0, 1.0, 0.0]
            });
            let row = point(&rows, &format!("minimax-{on_cost}:{on_emissions}"));
            let [cost, emissions] = weighted_deviations(row);
            assert_close(cost.max(emissions), least_q, 5e-6);
        }
    }
}

#[test]
fn the_tables_of_sites_plants_and_hauls_add_up_to_the_totals() {
    let case = region("capital_budget = 80e6");
    case.gridplan(&RUN).exits(0);
    let results = case.results("out");
    for row in results.rows("frontier.csv") {
        let sum = |file: &str, column: &str| -> f64 {
            let parts = results.rows(file).into_iter().filter(|it| it["point"] == row["point"]);
            parts.map(|part| number(&part, column)).sum()
        };
        let capital = sum("sites.csv", "capital_cost") + sum("plants.csv", "capital_cost");
        assert_total(capital, number(&row, "capital_cost"));
        assert_total(
            sum("sites.csv", "annual_mwh") + sum("plants.csv", "generation_mwh"),
            1_127_500.0,
        );
        for (file, column) in
            [("hauls.csv", "biomass_short_tons"), ("plants.csv", "emissions_short_tons")]
        {
            assert_total(sum(file, column), number(&row, column));
        }
    }
}

#[test]
fn of_two_plants_that_cost_the_same_the_cleaner_runs() {
    for order in [[20_000, 30_000], [30_000, 20_000]] {
        let [first, second] = order;
        let plants = format!(
            "name,fuel,net_generation_mwh,co2_short_tons\nA,gas,50000,{first}\nB,gas,50000,{second}"
        );
        let case = region("demand_growth = -0.5\ncapital_budget = 0").file("plants.csv", &plants);
        case.gridplan(&RUN).exits(0);
        for row in case.results("out").rows("frontier.csv") {
            assert_total(number(&row, "emissions_short_tons"), 20_000.0);
        }
    }
}

#[test]
fn a_region_without_emissions_has_no_share_of_them() {
    let case = region("deviation = 'range'\ndemand_growth = 0")
        .file("plants.csv", "name,fuel,net_generation_mwh\nDam,hydro,50000");
    case.gridplan(&RUN).exits(0);
    assert_total(case.results("out").number("/points/0/cost"), 50_000.0 * 9.67);
    let page = std::fs::read_to_string(case.path("out/report.html")).unwrap();
    assert!(!page.contains("% of the baseline"));
}

#[test]
fn an_infeasible_case_has_a_reason_and_no_cost() {
    let case = region("[cases]\nbase = {}\ngreen = { renewable_share = 0.5 }");
    case.gridplan(&RUN).exits(0).says(&["green is infeasible", "out of reach with any budget"]);
    let rows = case.results("out").rows("frontier.csv");
    let green = rows.iter().find(|row| row["case"] == "green").unwrap();
    assert_eq!((&*green["status"], &*green["cost"]), ("infeasible", ""));
    region("capital_budget = 1e6").gridplan(&RUN).exits(3).says(&["cannot buy enough sites"]);
}

#[test]
fn every_fault_is_listed() {
    let settings = "weights = [{ cost = 0, emissions = 1 }]\nbiomass.max_share = 10
        cost_per_mwh.gass = 50\ncases.a.wind_solar_multiplier = 2";
    let plants = format!("{PLANTS}\nOdd,peat,,,,5,,,,\nBare,coal,37,-81,100,5,,1,1,1");
    let sites =
        "name,technology,capacity_mw,annual_mwh,capital_cost\na,wind,1,9000,1\na,tidal,1,1,1";
    let case = region(settings).file("plants.csv", &plants).file("sites.csv", sites);
    case.gridplan(&RUN).exits(2).says(&[
        "weights.1.cost",
        "biomass.max_share",
        "did you mean \"gas\"",
        "has no effect without renewable_share",
        "\"peat\" has no cost",
        "row 6, column heat_input_mmbtu",
        "more than 1 MW can yield",
        "tidal",
        "is also in row 2",
    ]);
    assert!(!case.path("out").exists());
}
