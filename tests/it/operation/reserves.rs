//! Reserves.

use super::{fails_verify_with, is_written_or_refused, operated};
use crate::sketch::{assert_all, assert_total, costs, sketch, solves_to};
use crate::support::{Case, assert_close, shared};

/// Without a reserve coal gives all 150 MWh, for 1,500. Gas can hold 10 MW.
const PLANTS: &str = "
    loads town profile=50|100
    generators gas existing_mw=100 variable_cost_per_mwh=50 reserve_share=0.1
    generators coal existing_mw=100 variable_cost_per_mwh=10";

/// In the second step coal gives 20 MW less, so as to hold them.
fn thirty_megawatts() -> String {
    format!("{PLANTS} reserve_share=1\nreserves.spin = {{ mw = 30 }}")
}

#[test]
fn a_reserve_has_the_price_of_what_is_forgone_and_pays_its_holders() {
    solves_to(&sketch(&thirty_megawatts()), 2300.0, |results| {
        let prices = results
            .rows("reserves.parquet")
            .into_iter()
            .map(|it| it["price_per_mw_hour"].parse().unwrap());
        assert_all(&prices.collect::<Vec<f64>>(), &[0.0, 40.0]);
        let [coal, gas] =
            ["coal", "gas"].map(|it| results.column("reserves_held.parquet", it, "held_mw"));
        assert_all(&[coal[0] + gas[0], coal[1], gas[1]], &[30.0, 20.0, 10.0]);
        assert_all(&results.column("economics.csv", "coal", "reserve_revenue"), &[800.0]);
        assert_all(&results.column("economics.csv", "gas", "profit"), &[400.0]);
        assert_close(results.number("/years/0/reserves/0/payments"), 1200.0, 0.01);
        assert_eq!(results.summary["proof"], "certified");
    });
}

#[test]
fn each_kind_of_holder_keeps_its_room() {
    let link = "generators hydro bus=B existing_mw=100 variable_cost_per_mwh=1
                loads town demand_mw=30
                generators backup profile=1| existing_mw=100 variable_cost_per_mwh=100
                links pipe from_bus=B to_bus=A existing_mw=40 reserve_share=1";
    for (text, cost) in [
        // Products share both the room and the share.
        (format!("{PLANTS} reserve_share=1\nreserves = {{ a = {{ mw = 15 }}, b = {{ load_share = 0.15 }} }}"), 2300.0),
        (format!("{PLANTS}\nreserves.spin = {{ mw = 10, direction = 'down' }}"), 1500.0 + 20.0 * 40.0),
        (
            format!("{PLANTS} reserve_share=1\nhorizon.years = [2030, 2031]\nreserves.spin = {{ mw = {{ 2030 = 0, 2031 = 30 }} }}"),
            1500.0 + 2300.0,
        ),
        // 6 MW for two hours take 15 MWh from the store, which starts with 10.
        (
            format!(
                "{PLANTS}\nreserves.spin = {{ mw = 16, hours = 2 }}
                 storage store existing_mw=20 duration_hours=1 initial_level_mwh=10 discharge_efficiency=0.8 reserve_share=1"
            ),
            1550.0,
        ),
        // The store leaves 6 of its 20 MWh free, and gas gives them.
        (
            "loads town profile=10|20\ngenerators sun profile=1|0 existing_mw=30
             generators gas existing_mw=50 variable_cost_per_mwh=50
             storage store existing_mw=20 duration_hours=1 initial_level_mwh=0 reserve_share=1
             reserves.spin = { mw = 3, hours = 2, direction = 'down' }"
                .to_owned(),
            300.0,
        ),
        // Two units must be on, each at its minimum of 10 MW.
        (
            "loads town profile=50|100\ngenerators coal existing_mw=100 variable_cost_per_mwh=10
             generators gas existing_mw=40 variable_cost_per_mwh=50 commitment_unit_mw=20 min_output_share=0.5 reserve_share=1
             reserves.spin = { mw = 15 }"
                .to_owned(),
            1500.0 + 40.0 * 40.0,
        ),
        // As a plant at A, the link holds 20 MW of its own for 10, and delivers 10.
        (format!("{link} efficiency=0.5\nreserves.spin = {{ mw = 10, buses = ['A'] }}"), 20.0 + 2000.0),
        // As a load at B, it must be able to draw 20 MW more.
        (format!("{link}\nreserves.spin = {{ mw = 20, direction = 'down', buses = ['B'] }}"), 20.0 + 1000.0),
    ] {
        println!("{text}");
        costs(&text, cost);
    }
}

/// Gas can back 50 MWh of wind. Each MW of reserve would let in five more, which save 30 each.
#[test]
fn wind_adds_to_the_need_and_would_be_charged_for_it() {
    let case = sketch(
        "loads town profile=100|
         generators gas existing_mw=100 variable_cost_per_mwh=50 reserve_share=0.1
         generators wind profile=0.5 max_mw=inf annual_cost_per_mw=10
         reserves.spin = { available_shares = { wind = 0.2 } }",
    );
    solves_to(&case, 1000.0 + 2500.0, |results| {
        assert_close(results.number("/years/0/reserves/0/mean_price_per_mw_hour"), 150.0, 0.01);
        let figures = ["profit", "instrument_income"]
            .map(|it| results.column("economics.csv", "wind", it)[0]);
        assert_all(&figures, &[1500.0, -1500.0]);
    });
}

#[test]
fn a_reserve_is_dispatched_verified_and_written() {
    let case = sketch(&thirty_megawatts());
    case.solve(&[]);
    for flags in ["", "--window-hours 1"] {
        assert_total(operated(&case, flags).objective(), 2300.0);
    }
    fails_verify_with(&case, "reserves.spin.mw=29", "the need");
    fails_verify_with(&case, "generators.gas.reserve_share=0.09", "the reserve of \"gas\"");
    fails_verify_with(&case, "generators.gas.reserve_share=0.2", "that its duals prove");
    is_written_or_refused(&case, 2300.0, "the reserve `spin`");
}

#[test]
fn a_reserve_that_is_faulty_or_out_of_reach_is_named() {
    for (keys, code, says) in [
        ("mw = 11", 3, ["reserve \"spin\"", "by up to 1"]),
        ("hours = 2", 2, ["reserves.spin", "needs nothing"]),
        ("mw = 1, direction = 'dwon'", 2, ["direction", "\"down\""]),
        ("mw = 1, buses = ['AA']", 2, ["unknown bus", "\"A\""]),
        ("load_share = 3", 2, ["load_share", "from 0 to 1"]),
        ("available_shares = { cole = 0.1 }", 2, ["available_shares.cole", "\"coal\""]),
        ("mw = 1, buses = []", 2, ["reserves.spin", "nothing there can hold"]),
    ] {
        sketch(&format!("{PLANTS}\nreserves.spin = {{ {keys} }}")).run(&[]).exits(code).says(&says);
    }
    let case = sketch(&thirty_megawatts());
    case.run(&["--set", "generators.*.reserve_share=0"]).exits(2).says(&["row 4", "reserve_share"]);
}

#[test]
fn three_german_weeks_reach_their_known_optimum() {
    let Some(input) = shared("cases/configs/germany-reserves-weeks.toml") else { return };
    assert_total(Case::empty().solve_input(input, &[]).objective(), 64_463_035_733.0);
}
