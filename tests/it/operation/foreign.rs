//! Overrides of a PyPSA or MATPOWER input.

use crate::sketch::{assert_total, sketch};
use crate::support::{Case, shared};

#[test]
fn losses_and_contingencies_give_the_totals_of_pypsa() {
    for (network, setting, total) in [
        ("a-meshed-kvl", "grid.loss_segments=3", 684_803.933),
        ("a-meshed-kvl", "grid.contingencies=lines", 862_018.050),
        ("scigrid-de", "grid.loss_segments=3", 7_251_437.94),
    ] {
        let Some(input) = shared(&format!("data/pypsa/{network}")) else { return };
        assert_total(Case::empty().solve_input(input, &["--set", setting]).objective(), total);
    }
}

#[test]
fn cells_investment_and_reserves_can_be_set() {
    let case = sketch(
        "loads town profile=100|
         generators gas existing_mw=200 variable_cost_per_mwh=50
         generators wind max_mw=40 annual_cost_per_mw=50",
    );
    case.gridplan(&["export", "scenario.toml", "--format", "pypsa", "--out", "net"]).exits(0);
    // Wind breaks even, so half of its potential is built.
    let choice = [
        "--set",
        "investment.model=choice",
        "--set",
        "generators.technology:wind.heterogeneity=0.1",
    ];
    let results = case.solve_input("net", &choice);
    assert_total(results.objective(), 5000.0 - 5.0 * 40.0 * std::f64::consts::LN_2);

    // Gas must be able to give 90 MW less, so wind gives only 10, and saves 20 on each.
    let reserve = ["--set", "reserves.down={ mw = 90, direction = 'down' }"];
    let cells = [
        "--set",
        "generators.gas.reserve_share=1",
        "--set",
        "generators.wind.annual_cost_per_mw=30",
    ];
    assert_total(case.solve_input("net", &[&reserve[..], &cells].concat()).objective(), 4800.0);

    let run = |setting| case.gridplan(&["run", "net", "--out", "other", "--set", setting]).exits(2);
    run("generators.gass.reserve_share=1").says(&["net: the override", "\"gas\""]);
    run("grid.loss_segment=3").says(&["\"loss_segments\""]);
    run(reserve[1]).says(&["nothing there can hold"]);
}

#[test]
fn a_matpower_case_takes_losses() {
    let case = Case::empty().file(
        "two.m",
        "function mpc = two
         mpc.version = '2';
         mpc.baseMVA = 50;
         mpc.bus = [1 3 0 0 0 0 1 1 0 230 1 1.1 0.9; 2 1 48.75 0 0 0 1 1 0 230 1 1.1 0.9];
         mpc.gen = [1 0 0 0 0 1 100 1 300 0];
         mpc.gencost = [2 0 0 2 10 0];
         mpc.branch = [1 2 0.05 0.1 0 100 0 0 0 0 1 -360 360];",
    );
    // As in `losses`, 2.5 of 50 MW are lost.
    assert_total(case.solve_input("two.m", &["--set", "grid.loss_segments=2"]).objective(), 512.5);
}
