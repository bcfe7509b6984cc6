//! Scheduling on forecasts, and settling on what happened.

use std::fs::{self, File};
use std::sync::Arc;

use arrow::array::{ArrayRef, Float64Array, RecordBatch, StringArray, TimestampMicrosecondArray};
use parquet::arrow::ArrowWriter;

use super::{attempt, dispatch, operating_cost, planned};
use crate::sketch::{assert_all, assert_total};
use crate::support::Case;

/// Energy costs 10 in the first hour and 100 after it, and the store may end as it likes.
const STORE: &str = "loads town profile=0|0|6|0
    generators grid existing_mw=100 variable_cost_per_mwh=10|100|100|100
    storage store existing_mw=10 duration_hours=1 initial_level_mwh=0";
const ON_GUESS: &str = "--window-hours 4 --forecast steps/p0=guess/load";
const ERROR: &str = "/dispatch/cost_of_forecast_error";

fn guessing(case: Case, load: &[f64]) -> Case {
    case.profiles("guess", &[("load", load)])
}

/// Writes `issued/forecasts.parquet`. A row has the model, the hour of issue and the hour that is
/// forecast (both from the start of 2030), the forecast, and what happened.
fn issue(case: &Case, rows: &[(&str, i64, i64, f64, f64)]) {
    let times = |of: fn(&(&str, i64, i64, f64, f64)) -> i64| -> ArrayRef {
        let micros = rows.iter().map(|row| (1_893_456_000 + 3600 * of(row)) * 1_000_000);
        Arc::new(TimestampMicrosecondArray::from_iter_values(micros).with_timezone("UTC"))
    };
    let columns: [(&str, ArrayRef); 5] = [
        ("model", Arc::new(StringArray::from_iter_values(rows.iter().map(|row| row.0)))),
        ("issued", times(|row| row.1)),
        ("timestamp", times(|row| row.2)),
        ("forecast", Arc::new(Float64Array::from_iter_values(rows.iter().map(|row| row.3)))),
        ("actual", Arc::new(Float64Array::from_iter_values(rows.iter().map(|row| row.4)))),
    ];
    let batch = RecordBatch::try_from_iter(columns).unwrap();
    fs::create_dir_all(case.path("issued")).unwrap();
    let file = File::create(case.path("issued/forecasts.parquet")).unwrap();
    let mut writer = ArrowWriter::try_new(file, batch.schema(), None).unwrap();
    writer.write(&batch).unwrap();
    writer.close().unwrap();
}

#[test]
fn a_store_is_filled_for_the_forecast_and_the_rest_is_bought_dear() {
    let mut case = planned(STORE);
    for (guess, error) in [(6.0, 0.0), (2.0, 4.0 * 90.0), (9.0, 3.0 * 10.0)] {
        case = guessing(case, &[0.0, 0.0, guess, 0.0]);
        let results = dispatch(&case, ON_GUESS);
        assert_total(results.number(ERROR), error);
        assert_total(operating_cost(&results), 60.0 + error);
        assert_all(&results.column("prices.parquet", "A", "demand_mw"), &[0.0, 0.0, 6.0, 0.0]);
    }
}

/// Not knowing of the drop, the slow plant is too high to come down, and its surplus is dumped.
#[test]
fn a_ramp_makes_the_error_costly_and_without_one_it_is_free() {
    let text = "loads town profile=30|10
        generators backup existing_mw=100 variable_cost_per_mwh=20
        generators dump existing_mw=100 min_output_share=-1 max_output_share=0 \
        variable_cost_per_mwh=-50
        generators slow existing_mw=100 variable_cost_per_mwh=10";
    let case = guessing(planned(&format!("{text} ramp_down_per_hour=0.05")), &[30.0, 30.0]);
    let (informed, misled) = (25.0 * 10.0 + 15.0 * 20.0, 55.0 * 10.0 + 15.0 * 50.0);
    assert_total(dispatch(&case, ON_GUESS).number(ERROR), misled - informed);

    let case = guessing(planned(text), &[30.0, 30.0]);
    attempt(&case, ON_GUESS).exits(0).says(&["nothing is decided ahead"]);
    assert_total(case.results("operated").number(ERROR), 0.0);
}

/// What is available of a committed unit is a coefficient, and not a bound, of the program.
#[test]
fn a_unit_gives_what_it_turns_out_to_have() {
    let case = planned(
        "generators unit existing_mw=10 commitment_unit_mw=10 profile=1|0.2|0.6 standby_cost_per_hour=30
         generators backup existing_mw=10 variable_cost_per_mwh=10
         loads town demand_mw=10",
    );
    let results = dispatch(&guessing(case, &[0.5, 0.5, 0.5]), ON_GUESS);
    assert_all(&results.output("unit"), &[10.0, 2.0, 6.0]);
    assert_total(results.number(ERROR), 30.0 - 20.0);
}

#[test]
fn units_run_as_scheduled_unless_the_hour_would_go_short() {
    let text = "economics.value_of_lost_load = 1000
        loads town profile=10|10
        generators unit existing_mw=20 commitment_unit_mw=20 min_output_share=0.25 \
        variable_cost_per_mwh=10 start_cost=200 on_before=false
        generators peaker variable_cost_per_mwh=50";
    // Two MW are not worth a start, and a peaker that is large enough then serves all ten.
    let case = guessing(planned(&format!("{text} existing_mw=10")), &[2.0, 2.0]);
    let results = dispatch(&case, ON_GUESS);
    assert_all(&results.output("peaker"), &[10.0, 10.0]);
    assert_total(results.number(ERROR), 1000.0 - 400.0);

    // With a small one the unit is called on. It then expects too little to stay on, and is again.
    let case = guessing(planned(&format!("{text} existing_mw=3")), &[2.0, 2.0]);
    let results = dispatch(&case, ON_GUESS);
    assert_all(&results.output("unit"), &[10.0, 10.0]);
    assert_total(results.number("/indicators/unmet_load_mwh"), 0.0);
}

#[test]
fn a_window_uses_the_last_forecast_issued_by_its_start() {
    let case = planned(STORE);
    let actual = [0.0, 0.0, 6.0, 0.0];
    let forecast = |model, issued: i64, peak: f64| {
        let hours = issued.max(0)..4;
        hours.map(move |hour| {
            (model, issued, hour, if hour == 2 { peak } else { -0.5 }, actual[hour as usize])
        })
    };
    let flags = "--window-hours 2 --lookahead-hours 2 --forecast steps/p0=issued";
    // Only the one of hour 0 can fill the store, whatever the earlier and the later ones say.
    for other in [0.0, 6.0] {
        let all = [(-24, other), (0, 2.0), (1, other), (2, other)];
        let rows = all.into_iter().flat_map(|(issued, peak)| forecast("ensemble", issued, peak));
        issue(&case, &rows.chain(forecast("linear", 0, 5.0)).collect::<Vec<_>>());
        assert_total(dispatch(&case, flags).number(ERROR), 4.0 * 90.0);
    }
    let linear = dispatch(&case, &format!("{flags} --forecast-model linear"));
    assert_total(linear.number(ERROR), 90.0);
    assert_eq!(linear.summary["dispatch"]["forecasts"][0]["model"], "linear");

    attempt(&case, &format!("{flags} --forecast-model liner")).exits(2).says(&["\"linear\"?"]);
    issue(&case, &forecast("ensemble", 1, 6.0).collect::<Vec<_>>());
    let remedy = "time.periods=[{start=\"2030-01-01 01:00\",hours=3}]";
    attempt(&case, flags).exits(2).says(&["no forecast for 2030-01-01 00:00 UTC", remedy]);
    issue(&case, &[("ensemble", 0, 0, 0.0, 0.0), ("ensemble", 0, 1, 0.0, 700.0)]);
    attempt(&case, flags).exits(2).says(&["says that 700 happened", "its own unit"]);
    let case = case.file("issued/summary.json", r#"{ "format": 2, "program": "gridplan" }"#);
    attempt(&case, flags).exits(2).says(&["a newer gridplan wrote it"]);
}

#[test]
fn a_forecast_that_fits_nothing_is_refused() {
    let case = guessing(planned(STORE), &[0.0, 0.0, -1.0, 0.0]).file("bad/forecasts.parquet", "no");
    for (forecast, message) in [
        ("steps/p0", "write FILE/COLUMN=DIR"),
        ("steps/p9=guess/load", "uses no such profile"),
        ("steps/p0=guess/lod", "did you mean \"load\""),
        ("steps/p0=results/load", "is no folder"),
        ("steps/p0=nowhere", "no such folder"),
        ("steps/p0=network", "forecasts.parquet"),
        ("steps/p0=bad", "cannot be read as a table of forecasts"),
        ("steps/p0=guess/load", "is -1 at 2030-01-01 02:00"),
        ("steps/p0=steps/p0 --forecast steps/p0=steps/p1", "twice"),
    ] {
        attempt(&case, &format!("--forecast {forecast}")).exits(2).says(&[message]);
    }
}

/// Each day draws 6 MWh, as persistence expects, until the last one draws 10.
#[test]
fn a_result_of_the_forecast_command_is_scheduled_on() {
    let daily = |at: usize, then: f64, otherwise: f64| -> Vec<f64> {
        (0..70 * 24).map(|hour| if hour % 24 == at { then } else { otherwise }).collect()
    };
    let mut load = daily(2, 6.0, 0.0);
    load[69 * 24 + 2] = 10.0;
    let case = Case::new("time.periods = [{ start = 2030-03-02, hours = 240 }]")
        .load(&load)
        .profiles("cost", &[("grid", &daily(0, 10.0, 100.0))])
        .table("generators", "name,bus,existing_mw,variable_cost_per_mwh\ngrid,A,100,cost/grid")
        .table("storage", "name,bus,existing_mw,duration_hours,initial_level_mwh\ns,A,10,1,0");
    case.solve(&[]);
    let forecast = "forecast profiles/load.csv --column A --test-from 2030-03-02 \
                    --models persistence-day --out issued";
    case.gridplan(&forecast.split_whitespace().collect::<Vec<_>>()).exits(0);
    let results = dispatch(&case, "--hours plan --lookahead-hours 0 --forecast load/A=issued");
    assert_total(results.number(ERROR), 4.0 * 90.0);
}
