//! The examples `sweden` and `screening`, and the base case on measured data.

use super::compendium::is_in_the_manual;
use super::figure;
use crate::examples::run_example;
use crate::papers::Printed;
use crate::sketch::assert_total;
use crate::support::{Case, assert_close, read_numbers, read_rows, shared};

#[test]
fn the_swedish_studies_run_and_meet_their_requirements() {
    let case = Case::empty();
    run_example(&case, "sweden", "here", "--all-tables")
        .exits(0)
        .says(&["Capacity payment", "CO2 price"]);
    let [fleet, least_cost, market, targets] =
        ["fleet", "least-cost", "market", "targets"].map(|name| {
            let folder = format!("here/results/sweden/sweden-{name}");
            case.gridplan(&["verify", &folder]).exits(0);
            case.results(&folder)
        });
    for other in [&fleet, &market] {
        assert!(least_cost.objective() < other.number("/indicators/discounted_cost"));
    }
    // Eight whole hours are the most that a thousandth of the year allows.
    assert_close(market.number("/indicators/hours_with_unmet_load"), 8.0, 0.0);
    assert!(market.prices("SE").iter().all(|&price| price <= 300.0 + 1e-6));
    assert_total(targets.number("/indicators/emissions_t"), 15e6);
    assert_total(targets.number("/economics/renewable_share"), 0.5);
}

#[test]
fn the_screening_example_finds_the_optimum() {
    let case = Case::empty();
    run_example(&case, "screening", "here", "").exits(0).says(&["capacity payment"]);
    let mix = case.results("here/results/screening");
    let run = case.solve_input("here/configs/screening-system.toml", &["--gap", "1e-9"]);
    assert_total(mix.number("/cost") + figure(&run, "wind", "cost"), run.objective());
    for asset in ["nuclear", "coal", "ccgt", "ocgt"] {
        assert_close(
            mix.column("screening.csv", asset, "installed_mw")[0],
            run.installed(asset)[0],
            1.0,
        );
    }
    // The compendium's example 3.3 prints 0.5 and 87.1 of 200 hours. Its 25.8 is out of line with its
    // own costs, which give 25.9: (69,340 − 44,658) / (78.74 − 56.94) / 43.8.
    for (asset, hours) in [("ocgt", 0.5), ("ccgt", 25.85), ("coal", 87.1)] {
        assert_close(mix.column("screening.csv", asset, "from_hours")[0] / 43.8, hours, 0.1);
    }
    let hours = ["ocgt", "ccgt", "coal"].map(|it| mix.column("screening.csv", it, "from_hours")[0]);
    is_in_the_manual("Break-even", &hours.map(|hours| hours / 43.8), 0.0);

    case.gridplan(&["profiles", "generate", "--country", "sweden"]).exits(0);
    for (file, mean) in [("load", 15_042.0), ("wind", 2900.0 / 8760.0)] {
        let path = format!("profiles/sweden-generated/{file}.parquet");
        let [new, shipped] =
            ["", "here/"].map(|at| read_numbers(&case.path(&format!("{at}{path}")), "SE"));
        assert_eq!(new, shipped);
        assert_close(new.iter().sum::<f64>() / 8760.0 / mean, 1.0, 1e-4);
    }
}

#[test]
fn the_base_case_on_measured_data_follows_the_merit_order() {
    let Some(data) = shared("data/sweden-2015/se-2015.csv") else { return };
    let case = Case::empty();
    case.gridplan(&["init", "sweden", "."]).exits(0);
    let recipe = ["--recipe", "configs/recipes/sweden.toml", "--out", "profiles/sweden-2015"];
    case.gridplan(&[&["profiles", "import", data.to_str().unwrap()][..], &recipe].concat())
        .exits(0);
    let measured = ["--set", "profiles=../profiles/sweden-2015"];
    let results = case.solve_input("configs/sweden-base-case.toml", &measured);

    let plants = [
        ("nuclear", 3000.0, 11.58 + 4.53),
        ("coal", 10_000.0, 3.16 + 9.47 / 0.46 + 7.1),
        ("ccgt", 5000.0, 2.63 + 29.47 / 0.58 + 3.5),
        ("ocgt", 2000.0, 29.47 / 0.4 + 5.1),
        ("shed", f64::INFINITY, 2105.3),
    ];
    let rows = read_rows(&data);
    let hours =
        [(22, 60), (180, 40), (100, 100)].map(|(day, hours)| &rows[24 * (day - 1)..][..hours]);
    let (mut energy, mut revenue, mut prices) = ([0.0; 5], [0.0; 5], Vec::new());
    for row in hours.concat() {
        let [load, wind] = ["load_mw", "wind_mw"].map(|column| row[column].parse::<f64>().unwrap());
        let mut left = load - wind * 8000.0 / 5309.0;
        let outputs = plants.map(|(_, capacity, _)| {
            let output = left.min(capacity);
            left -= output;
            output
        });
        let price = plants[outputs.iter().rposition(|&output| output > 0.0).unwrap()].2;
        for (at, output) in outputs.iter().enumerate() {
            energy[at] += 43.8 * output;
            revenue[at] += 43.8 * output * price;
        }
        prices.push(price);
    }
    for (at, (asset, ..)) in plants[..4].iter().enumerate() {
        assert_total(figure(&results, asset, "energy_mwh"), energy[at]);
        assert_total(figure(&results, asset, "revenue"), revenue[at]);
    }
    let short = prices.iter().filter(|&&price| price > 2000.0).count() as f64;
    assert!(short > 0.0);
    assert_total(results.number("/economics/loss_of_load_probability"), short / 200.0);
    assert_total(results.number("/economics/unmet_load_mwh"), energy[4]);
    assert_total(
        results.number("/economics/mean_price_per_mwh"),
        prices.iter().sum::<f64>() / 200.0,
    );
    let of_period = |pointer| results.number(pointer) / 43.8;
    let ours = [
        results.number("/years/0/peak_demand_mw"),
        of_period("/years/0/regions/0/demand_mwh") / 1e3,
        of_period("/years/0/regions/0/generation_mwh/wind") / 1e3,
        of_period("/indicators/emissions_t") / 1e6,
        100.0 * results.number("/economics/loss_of_load_probability"),
        results.number("/economics/mean_price_per_mwh"),
    ];
    Printed::table("In the 200 hours").column(2, &ours.map(|figure| (vec![figure], 0.0)));
}
