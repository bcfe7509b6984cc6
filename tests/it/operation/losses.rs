//! Line losses.

use super::{fails_verify_with, is_written_or_refused, operated};
use crate::sketch::{assert_all, assert_total, costs, sketch, solves_to};
use crate::support::assert_close;

/// The loss is at least 0.1 · flow − 2.5, and 0.2 · flow − 10.
fn grid(load: f64, cost: f64, line: &str) -> String {
    format!(
        "grid.loss_segments = 2
         loads town profile={load}|
         generators backup existing_mw=inf variable_cost_per_mwh=100
         generators far bus=B existing_mw=300 variable_cost_per_mwh={cost}
         lines line from_bus=B to_bus=A reactance_pu=0.2 resistance_pu=0.1 existing_mw=100 {line}"
    )
}

#[test]
fn half_of_the_loss_is_drawn_at_each_end_and_sets_the_prices_apart() {
    solves_to(&sketch(&grid(48.75, 10.0, "")), 512.5, |results| {
        assert_all(&results.flow("line"), &[50.0]);
        assert_all(&results.column("losses.parquet", "line", "loss_mw"), &[2.5]);
        assert_all(&results.prices("A"), &[10.0 * 1.05 / 0.95]);
        assert_close(results.number("/years/0/losses/burnt_mwh"), 0.0, 0.0);
        assert_eq!(results.summary["proof"], "certified");
    });
}

#[test]
fn the_loss_takes_its_part_of_the_limit() {
    // flow + 0.2 · flow − 10 = 100, so 87.5 MW arrive of 575 / 6 that are sent.
    let full = 5750.0 / 6.0 + 1250.0;
    costs(&grid(100.0, 10.0, ""), full);
    costs(&grid(100.0, 10.0, "from_bus=A to_bus=B max_forward_share=0.2|"), full);
    costs(&grid(48.75, 10.0, "existing_mw=10 max_mw=100 annual_cost_per_mw=1"), 512.5 + 42.5);
    // A second circuit halves the flow in each.
    costs(&grid(97.5, 10.0, "max_mw=200 unit_mw=100 annual_cost_per_mw=1"), 1025.0 + 100.0);
}

#[test]
fn a_negative_price_burns_power_and_the_result_says_so() {
    solves_to(&sketch(&grid(10.0, -10.0, "")), -200.0, |results| {
        assert_close(results.number("/years/0/losses/burnt_mwh"), 10.0, 1e-3);
        assert!(results.summary["warnings"].to_string().contains("burns power in the losses of"));
    });
}

#[test]
fn losses_are_dispatched_verified_and_written() {
    let case = sketch(&grid(48.75, 10.0, ""));
    case.solve(&[]);
    assert_total(operated(&case, "--window-hours 1").objective(), 512.5);
    fails_verify_with(&case, "lines.line.resistance_pu=0.11", "the loss of \"line\"");
    fails_verify_with(&case, "lines.line.resistance_pu=0.09", "that its duals prove");
    is_written_or_refused(&case, 512.5, "transmission_losses");
}

#[test]
fn losses_need_a_limit_and_a_resistance() {
    for (cells, code, says) in [
        ("max_mw=inf", 2, ["lines.csv, row 2, column max_mw", "must be finite"]),
        ("existing_mw=inf", 2, ["column existing_mw", "must be finite"]),
        ("resistance_pu=-1", 2, ["column resistance_pu", "not negative"]),
        ("resistance_pu=0", 0, ["loss_segments", "has no effect"]),
    ] {
        sketch(&grid(1.0, 1.0, cells)).run(&[]).exits(code).says(&says);
    }
}
