//! What one window hands on to the next.

use super::{attempt, dispatch, operating_cost, planned};
use crate::sketch::{assert_all, assert_total};

const BACKUP: &str = "generators backup existing_mw=100 variable_cost_per_mwh=100";
const BLIND: &str = "--lookahead-hours 0 --window-hours";

/// With thirds, the level that is handed on misses zero by rounding.
#[test]
fn a_store_is_not_refilled_between_windows() {
    for (level, efficiency) in [(10.0, 1.0), (30.0, 1.0 / 3.0), (10.0 / 0.7, 0.7)] {
        let case = planned(&format!(
            "loads town profile=5|5|5|5\n{BACKUP}
             storage store existing_mw=10 duration_hours=3 initial_level_mwh={level} \
             discharge_efficiency={efficiency}"
        ));
        assert_total(dispatch(&case, &format!("{BLIND} 2")).objective(), 1000.0);
    }
}

#[test]
fn a_store_charges_only_for_what_the_window_sees() {
    let case = planned(&format!(
        "time.storage_boundary = 'empty'\nloads town profile=0|0|0|10\n{BACKUP}
         generators cheap existing_mw=10 profile=0|1|0|0 variable_cost_per_mwh=10
         storage store existing_mw=10 duration_hours=1 standing_loss_per_hour=0.1"
    ));
    let foreseen = 10.0 * 10.0 + (10.0 - 8.1) * 100.0;
    let blind = dispatch(&case, &format!("{BLIND} 2"));
    assert_total(operating_cost(&blind), 1000.0);
    assert_total(blind.number("/dispatch/cost_of_limited_foresight"), 1000.0 - foreseen);
    let seeing = dispatch(&case, "--window-hours 1 --lookahead-hours 2");
    assert_total(operating_cost(&seeing), foreseen);
    assert_all(&seeing.column("storage.parquet", "store", "level_mwh"), &[0.0, 10.0, 9.0, 0.0]);
}

#[test]
fn a_cyclic_store_starts_with_what_it_needs_and_gives_it_back() {
    let case = planned(
        "loads town profile=10|0|0|0
         generators late existing_mw=5 profile=0|0|1|1 variable_cost_per_mwh=10
         storage store existing_mw=10 duration_hours=10",
    );
    let closed = dispatch(&case, &format!("{BLIND} 2"));
    assert_all(&closed.column("storage_starts.parquet", "store", "level_mwh"), &[10.0]);
    assert_total(operating_cost(&closed), 100.0);
    // The last hour alone can put back only half.
    attempt(&case, &format!("{BLIND} 1")).exits(0).says(&["up to 5.0 MWh lower than it starts"]);
}

/// The reservoir holds 100 MWh, which last for the 20 dear hours.
#[test]
fn a_seasonal_store_keeps_its_energy_for_hours_that_no_window_sees() {
    let prices = "10|".repeat(20) + &"50|".repeat(20);
    for (boundary, cost) in
        [("initial_level_mwh=100", 1000.0), ("charge_efficiency=0.5", 1000.0 + 1000.0 + 2500.0)]
    {
        let case = planned(&format!(
            "loads town demand_mw=5
             generators gas existing_mw=50 variable_cost_per_mwh={prices}
             storage reservoir existing_mw=5 duration_hours=20 {boundary}"
        ));
        assert_total(operating_cost(&dispatch(&case, &format!("{BLIND} 4"))), cost);
    }
}

#[test]
fn ramps_bridge_windows() {
    let case = planned(&format!(
        "loads town profile=0|0|30|30\n{BACKUP}
         generators slow existing_mw=100 variable_cost_per_mwh=1 ramp_up_per_hour=0.1"
    ));
    assert_all(&dispatch(&case, &format!("{BLIND} 2")).output("slow"), &[0.0, 0.0, 10.0, 20.0]);
}

#[test]
fn units_keep_their_state_and_finish_their_minimum_times() {
    let unit = "generators unit existing_mw=10 commitment_unit_mw=10 variable_cost_per_mwh=1 \
                standby_cost_per_hour=5 start_cost=50 on_before=false";
    // One start serves four windows.
    let case = planned(&format!("loads town profile=10|10|10|10\n{BACKUP}\n{unit}"));
    assert_total(dispatch(&case, &format!("{BLIND} 1")).objective(), 50.0 + 4.0 * 15.0);

    let case = planned(&format!("loads town profile=10|0|0|0\n{BACKUP}\n{unit} min_up_hours=3"));
    let on = dispatch(&case, &format!("{BLIND} 1")).column("dispatch.parquet", "unit", "units_on");
    assert_all(&on, &[1.0, 1.0, 1.0, 0.0]);

    let case =
        planned(&format!("loads town profile=10|0|10|10\n{BACKUP}\n{unit} min_down_hours=2"));
    assert_all(&dispatch(&case, &format!("{BLIND} 1")).output("unit"), &[10.0, 0.0, 0.0, 10.0]);
}

#[test]
fn a_window_that_cannot_be_met_is_named() {
    let case = planned(
        "time.storage_boundary = 'empty'
         loads town profile=0|0|15
         generators gas existing_mw=10 variable_cost_per_mwh=10
         storage store existing_mw=10 duration_hours=1",
    );
    let reasons = ["short by up to 5 MW, at 2030-01-01 02:00 UTC (step 3)", "--lookahead-hours"];
    attempt(&case, &format!("{BLIND} 2")).exits(3).says(&reasons);
    attempt(&case, "--window-hours 1 --time-limit 0").exits(4);
}

/// The cheap plant fills the store in the first hour, which spares the backup 10 of its 20 MWh.
#[test]
fn windows_do_not_depend_on_units() {
    for (money, power) in [(1e-12, 1.0), (1.0, 1e-9)] {
        let ([ten, twenty], [cheap, dear]) = ([10.0 * power, 20.0 * power], [money, 2.0 * money]);
        let case = planned(&format!(
            "time.storage_boundary = 'empty'\nloads town profile=0|{twenty}
             generators backup existing_mw={twenty} variable_cost_per_mwh={dear}
             generators cheap existing_mw={twenty} profile=1|0 variable_cost_per_mwh={cheap}
             storage store existing_mw={ten} duration_hours=1"
        ));
        let operated = dispatch(&case, "--window-hours 1 --lookahead-hours 1");
        assert_total(operating_cost(&operated) / (money * power), 30.0);
    }
}
