//! Loads that move in time, and loads with a value of their own.

use super::{fails_verify_with, is_written_or_refused, operated};
use crate::sketch::{assert_all, assert_total, costs, sketch, solves_to};
use crate::support::assert_close;

const CARS: &str = "
    generators grid existing_mw=100 variable_cost_per_mwh=1|2|8|9
    loads cars demand_mw=10 flexible_share=1";

#[test]
fn a_load_moves_to_the_cheapest_steps_of_each_window() {
    for (hours, cost) in [(1, 200.0), (2, 20.0 + 160.0), (3, 40.0 + 90.0)] {
        costs(&format!("{CARS} shift_hours={hours}"), cost);
    }
    solves_to(&sketch(&format!("{CARS} shift_hours=24")), 60.0, |results| {
        let moved =
            results.rows("loads.parquet").into_iter().map(|it| it["moved_mw"].parse().unwrap());
        assert_all(&moved.collect::<Vec<f64>>(), &[10.0, 10.0, -10.0, -10.0]);
        assert_close(results.number("/years/0/loads/0/moved_mwh"), 20.0, 1e-3);
        assert_close(results.number("/economics/consumer_payments"), 60.0, 1e-3);
        assert_eq!(results.summary["proof"], "certified");
    });
}

#[test]
fn a_load_is_shed_at_its_own_value_or_at_the_cap() {
    let text = "generators grid existing_mw=100 variable_cost_per_mwh=1|100
                loads town demand_mw=10
                loads smelter demand_mw=10 value_per_mwh=50";
    solves_to(
        &sketch(&format!("{text}\neconomics.value_of_lost_load = 1000")),
        1520.0,
        |results| {
            assert_all(&results.column("prices.parquet", "A", "unmet_load_mw"), &[0.0, 10.0]);
            assert_close(results.number("/costs/load_shedding"), 500.0, 1e-3);
            // 20 MWh at 1,000 and 10 at 50, less what they cost.
            assert_close(
                results.number("/economics/years/0/welfare/consumers"),
                20_500.0 - 1020.0,
                0.01,
            );
        },
    );
    costs(&format!("{text}\neconomics.price_cap = 30"), 20.0 + 20.0 * 30.0);
    costs(
        &format!("{text}\npolicies.few = {{ kind = 'unserved-energy', max_mwh = 4 }}"),
        1520.0 + 6.0 * 50.0,
    );
    let rule =
        "constraints.rule = { terms = [{ quantity = 'shed', assets = ['smelter'] }], exact = 12 }";
    costs(&format!("{text}\n{rule}"), 1520.0 + 2.0 * 49.0);
}

/// Otherwise the cars would serve the town in the dear step, at their own low value.
#[test]
fn what_has_moved_away_cannot_be_shed_as_well() {
    costs(
        "generators grid existing_mw=100 variable_cost_per_mwh=1|100
         loads town demand_mw=10
         loads cars demand_mw=10 flexible_share=1 shift_hours=2 value_per_mwh=5",
        30.0 + 1000.0,
    );
}

/// A window of one hour puts off all that it can, and so no more than the last two hours make up.
#[test]
fn a_blind_dispatch_still_serves_a_flexible_load() {
    let case = sketch(&format!("{CARS} shift_hours=4"));
    case.solve(&[]);
    assert_total(operated(&case, "--window-hours 2 --lookahead-hours 2").objective(), 60.0);
    // What it cannot see, it does not put off to: it pays as an inflexible load would.
    assert_total(operated(&case, "--window-hours 1 --lookahead-hours 0").objective(), 200.0);
    assert_total(operated(&case, "--window-hours 2 --lookahead-hours 0").objective(), 180.0);
    fails_verify_with(&case, "loads.cars.shift_hours=2", "the net shift");
    fails_verify_with(&case, "loads.cars.flexible_share=0.9", "the shift of \"cars\"");
    is_written_or_refused(&case, 60.0, "the load `cars`");
}

#[test]
fn flexibility_needs_both_its_columns() {
    sketch(CARS).run(&[]).exits(2).says(&["loads.csv", "row 2", "shift_hours", "is empty"]);
    let case = sketch(&CARS.replace("flexible_share=1", "shift_hours=4"));
    case.run(&[]).exits(0).says(&["no effect", "without flexible_share"]);
    sketch(&format!("{CARS} shift_hours=1")).run(&[]).exits(0).says(&["row 2", "cannot move"]);
}
