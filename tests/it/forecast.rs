//! `gridplan forecast`

use std::f64::consts::TAU;
use std::fs;

use arrow::array::AsArray;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::papers::Printed;
use crate::support::{Case, Ran, Results, assert_close, read_batches, read_numbers, shared};

/// 2030-01-01, where `Case::profiles` starts.
const START: f64 = 1_893_456_000.0;
const LEARNERS: [&str; 4] = ["linear", "random-forest", "gradient-boosting", "lstm"];

/// Forecasts column `y` of `profiles/FILE.csv`.
fn run(case: &Case, file: &str, flags: &str) -> Ran {
    let line = format!("forecast profiles/{file}.csv --column y --out out {flags}");
    case.gridplan(&line.split_whitespace().collect::<Vec<_>>())
}

/// Tests from the 61st day.
#[track_caller]
fn forecast(columns: &[(&str, &[f64])], flags: &str) -> Results {
    let case = Case::empty().profiles("data", columns);
    run(&case, "data", &format!("--test-from 2030-03-02 {flags}")).exits(0);
    case.results("out")
}

#[track_caller]
fn score(results: &Results, model: &str, horizon: &str, column: &str) -> f64 {
    let rows = results.rows("scores.csv");
    let row = rows.iter().find(|row| row["model"] == model && row["horizon_hours"] == horizon);
    row.unwrap()[column].parse().unwrap()
}

/// One model's rows of a column of the forecasts. Times are in milliseconds.
fn column(results: &Results, model: &str, column: &str) -> Vec<f64> {
    let path = results.folder.join("forecasts.parquet");
    let batches = read_batches(&path);
    let models = batches.iter().flat_map(|batch| batch["model"].as_string::<i32>());
    let rows = models.zip(read_numbers(&path, column));
    rows.filter(|(name, _)| *name == Some(model)).map(|(_, value)| value).collect()
}

fn hours(days: usize, value: impl FnMut(usize) -> f64) -> Vec<f64> {
    (0..days * 24).map(value).collect()
}

/// Noise around 0 that keeps this share of itself from hour to hour.
fn spells(days: usize, kept: f64, seed: u64) -> Vec<f64> {
    let (mut random, mut state) = (ChaCha8Rng::seed_from_u64(seed), 0.0);
    hours(days, |_| {
        state = kept * state + random.random_range(-1.0..1.0);
        state
    })
}

/// A daily wave around 100, plus these values.
fn load_with(more: &[f64]) -> Vec<f64> {
    more.iter()
        .zip(0..)
        .map(|(more, at)| 100.0 + 20.0 * (TAU * f64::from(at) / 24.0).sin() + more)
        .collect()
}

#[test]
fn a_score_covers_every_lead_up_to_its_horizon() {
    // On a ramp of 1 an hour, yesterday is 24 too low on the first day and 48 on the second. Ten
    // test days give ten first days and nine second ones.
    let ramp = hours(70, |at| at as f64);
    let results = forecast(&[("y", &ramp)], "--models persistence-day,persistence-week");
    let day = |horizon, column| score(&results, "persistence-day", horizon, column);
    assert_eq!([day("24", "mae"), day("24", "rmse"), day("24", "bias")], [24.0, 24.0, -24.0]);
    assert_close(day("24", "mae_percent"), 2400.0 / 1559.5, 1e-9);
    assert_close(day("48", "mae"), (10.0 * 24.0 + 9.0 * 48.0) / 19.0, 1e-9);
    assert_close(day("48", "rmse"), 24.0 * f64::sqrt((10.0 + 9.0 * 4.0) / 19.0), 1e-9);
    assert_eq!(score(&results, "persistence-week", "168", "mae"), 168.0);
    assert_eq!(results.rows("scores.csv").len(), 2 * 4);

    // The last forecast is issued as the data ends.
    let rows = results.rows("forecasts.parquet");
    assert_eq!(rows.len(), 2 * 11 * 168);
    let cells = |row: usize| ["lead_hours", "forecast", "actual"].map(|name| &rows[row][name]);
    assert_eq!(cells(0), ["1", "1416.0", "1440.0"]);
    assert_eq!(cells(10 * 168 + 167), ["168", "1679.0", ""]);
    let times = ["issued", "timestamp"].map(|name| rows[169][name].parse::<f64>().unwrap());
    assert_eq!(times, [1464.0, 1465.0].map(|hours| 1000.0 * (START + 3600.0 * hours)));
}

#[test]
fn changing_the_future_changes_no_forecast() {
    let (load, weather) = (load_with(&spells(66, 0.95, 1)), spells(66, 0.95, 2));
    let original = forecast(&[("y", &load), ("t", &weather)], "--weather t");
    // From the first midnight of the test, and from the fourth; the data then also ends sooner.
    for unchanged in [1, 4] {
        let from = (59 + unchanged) * 24;
        let changed =
            |values: &[f64]| hours(65, |at| values[at] * if at < from { 1.0 } else { -7.0 });
        let other = forecast(&[("y", &changed(&load)), ("t", &changed(&weather))], "--weather t");
        for model in
            LEARNERS.iter().chain(&["persistence-day", "persistence-week", "sarima", "ensemble"])
        {
            let [before, after] = [&original, &other].map(|it| column(it, model, "forecast"));
            let (same, next) = (..unchanged * 168, unchanged * 168..(unchanged + 1) * 168);
            assert_eq!(before[same], after[same], "{model}");
            assert_ne!(before[next.clone()], after[next], "{model}");
        }
    }
}

#[test]
fn the_seed_settles_the_forecasts_on_any_number_of_threads() {
    let load = load_with(&spells(62, 0.95, 3));
    let [one, three, other] =
        ["--threads 1", "--threads 3", "--seed 1"].map(|flags| forecast(&[("y", &load)], flags));
    let file = |results: &Results| fs::read(results.folder.join("forecasts.parquet")).unwrap();
    assert!(file(&one) == file(&three));
    for model in &LEARNERS[1..] {
        assert_ne!(column(&one, model, "forecast"), column(&other, model, "forecast"));
    }
}

#[test]
fn the_ensemble_is_the_mean_by_the_weights_that_it_states() {
    let members = ["persistence-day", "sarima", "linear"];
    let load = load_with(&spells(62, 0.95, 4));
    let results = forecast(&[("y", &load)], &format!("--models ensemble,{}", members.join(",")));
    let forecasts = members.map(|model| column(&results, model, "forecast"));
    for (row, &value) in column(&results, "ensemble", "forecast").iter().enumerate() {
        let weights =
            members.map(|it| results.number(&format!("/ensemble_weights/{it}/{}", row / 24 % 7)));
        assert_close(weights.iter().sum(), 1.0, 1e-12);
        assert_close(value, (0..3).map(|it| weights[it] * forecasts[it][row]).sum(), 1e-9);
    }
}

#[test]
fn every_learner_uses_a_weather_forecast() {
    let weather = spells(240, 0.9, 5);
    let load = load_with(&weather.iter().map(|degrees| -3.0 * degrees).collect::<Vec<_>>());
    let case = Case::empty().profiles("data", &[("y", &load), ("t", &weather)]);
    let errors = |flag: &str, says: &[&str]| {
        let flags = format!("--test-from 2030-08-01 --models {} {flag} t", LEARNERS.join(","));
        run(&case, "data", &flags).exits(0).says(says);
        LEARNERS.map(|model| score(&case.results("out"), model, "24", "mae"))
    };
    let blind = errors("--weather", &[]);
    let told = errors("--weather-forecast", &["scores are too good", "t ends 168 hours before"]);
    assert!((0..4).all(|model| told[model] < 0.7 * blind[model]), "{told:?} {blind:?}");
}

#[test]
fn measured_weather_helps_where_the_profile_follows_it_late() {
    let weather = spells(121, 0.5, 6);
    let load = load_with(&weather[..120 * 24]);
    let columns = [("y", &load[..]), ("t", &weather[24..])];
    let [without, with] = ["", "--weather t"].map(|flag| {
        score(&forecast(&columns, &format!("--models linear {flag}")), "linear", "24", "mae")
    });
    assert!(with < 0.7 * without, "{with} {without}");
}

#[test]
fn forecasts_are_issued_at_local_midnight_across_a_clock_change() {
    let flags = "--models persistence-day --timezone Europe/Berlin";
    let results = forecast(&[("y", &hours(91, |_| 1.0))], flags);
    let issued = column(&results, "persistence-day", "issued");
    let hours: Vec<f64> =
        issued.iter().step_by(168).map(|at| (at / 1000.0 - START) / 3600.0).collect();
    // Clocks go forward on 31 March, the 90th day.
    let expected: Vec<f64> =
        (60..=91).map(|day| f64::from(24 * day - 1 - i32::from(day >= 90))).collect();
    assert_eq!(hours, expected);
}

/// The generated load is higher in winter, but takes no notice of the change of clocks.
#[test]
fn the_end_of_summer_time_is_not_taken_for_the_start_of_winter() {
    let load = concat!(env!("CARGO_MANIFEST_DIR"), "/profiles/germany-generated/load.parquet");
    let flags = "--column R_AM --test-from 2015-10-25 --timezone Europe/Berlin --models linear";
    let case = Case::empty();
    let arguments = ["forecast", load, "--out", "out"].into_iter().chain(flags.split(' '));
    case.gridplan(&arguments.collect::<Vec<_>>()).exits(0);
    let first_day = |name| column(&case.results("out"), "linear", name)[..24].iter().sum::<f64>();
    assert_close(first_day("forecast") / first_day("actual"), 1.0, 0.03);
}

#[test]
fn holidays_come_from_a_file_as_people_save_it() {
    // Every tenth day is off, from 3 January; 4 March is the one in the test.
    let off = hours(66, |at| if at / 24 % 10 == 2 { -40.0 } else { 0.0 });
    let days = [(3, 1), (13, 1), (23, 1), (2, 2), (12, 2), (22, 2), (4, 3)];
    let lines = |line: fn(u32, u32) -> String| days.map(|(day, month)| line(day, month)).join("\n");
    let case = Case::empty()
        .profiles("data", &[("y", &load_with(&off))])
        .file("list.txt", &lines(|day, month| format!("{day:02}/{month:02}/2030")))
        .file(
            "table.csv",
            &format!("Name;Date;Share\n{}", lines(|d, m| format!("x;2030-{m:02}-{d:02};1,0"))),
        )
        .file("bad.csv", "date,share\nsoon,1\n2030-01-03,60\n01/02/2030,1");
    let flags = |holidays| format!("--test-from 2030-03-02 --models linear {holidays}");
    let [none, list, table] = ["", "--holidays list.txt", "--holidays table.csv"].map(|holidays| {
        run(&case, "data", &flags(holidays)).exits(0);
        score(&case.results("out"), "linear", "24", "mae")
    });
    assert!(list == table && list < 0.4 * none, "{none} {list} {table}");
    let faults = ["row 2, column date: \"soon\"", "row 3, column share: \"60\"", "month first"];
    run(&case, "data", &flags("--holidays bad.csv")).exits(2).says(&faults);
    run(&case, "data", &flags("--holidays XX")).exits(2).says(&["AT, DE, FR, SE"]);
}

#[test]
fn solar_forecasts_follow_the_sun_and_stay_within_bounds() {
    let case = Case::empty();
    case.gridplan(&["profiles", "generate", "--out", "made"]).exits(0);
    let errors = ["", "--latitude 51 --longitude 7.3"].map(|place| {
        let line = format!(
            "forecast made/solar.parquet --column R_AM --test-from 2015-09-01 --out out \
             --models sarima,linear,ensemble {place}"
        );
        case.gridplan(&line.split_whitespace().collect::<Vec<_>>()).exits(0);
        let results = case.results("out");
        for model in ["sarima", "linear", "ensemble"] {
            let values = column(&results, model, "forecast");
            assert!(values.iter().all(|value| (0.0..=1.0).contains(value)));
            assert!(values.iter().step_by(24).all(|&at_midnight| at_midnight == 0.0));
        }
        score(&results, "linear", "168", "mae")
    });
    assert!(errors[1] < errors[0], "{errors:?}");
}

#[test]
fn a_constant_is_forecast_as_itself_and_zero_has_no_percentage() {
    for constant in [0.0, -3.3] {
        let results = forecast(&[("y", &hours(61, |_| constant))], "");
        for row in results.rows("scores.csv") {
            assert!(row["mae"].parse::<f64>().unwrap() < 1e-9 && row["mae_percent"].is_empty());
        }
    }
}

#[test]
fn files_are_joined_in_time_and_bad_history_is_refused() {
    let case = Case::empty().profiles("all", &[("y", &hours(70, |at| at as f64))]);
    let text = fs::read_to_string(case.path("profiles/all.csv")).unwrap();
    let rows: Vec<&str> = text.lines().skip(1).collect();
    let part = |header: &str, rows: &[&str]| format!("timestamp,{header}\n{}", rows.join("\n"));
    let case = case
        .file("profiles/early.csv", &part("y [MW]", &rows[..1000]))
        .file("late.csv", &part("y", &rows[990..]))
        .file("later.csv", &part("y", &rows[1003..]))
        .file("giga.csv", &part("y [GW]", &rows[1000..]))
        .file("clash.csv", &part("y", &rows[999..]).replace(",999", ",5"))
        .file("profiles/blank.csv", &text.replace(",1500\n", ",\n"));
    let with = |file, more| {
        run(&case, file, &format!("{more} --test-from 2030-03-02 --models persistence-day"))
    };
    with("early", "late.csv").exits(0);
    assert_eq!(score(&case.results("out"), "persistence-day", "24", "hours_scored"), 240.0);
    fs::remove_dir_all(case.path("out")).unwrap();

    with("early", "later.csv").exits(2).says(&["gaps", "3 from 2030-02-11 16:00"]);
    with("blank", "").exits(2).says(&["gaps", "2030-03-04 12:00", "--gaps previous-day"]);
    with("early", "giga.csv").exits(2).says(&["giga.csv", "in GW, but in MW"]);
    with("early", "clash.csv").exits(2).says(&["clash.csv", "has 5 at", "has 999"]);
    with("all", "--weather-forecast Y").exits(2).says(&["named twice"]);
    with("all", "--weather wind").exits(2).says(&["no column \"wind\""]);
    run(&case, "all", "--test-from 2030-02-25").exits(2).says(&[
        "too little",
        "55 days",
        "56 days",
    ]);
    for date in ["2029-06-01", "2030-03-12"] {
        let ran = run(&case, "all", &format!("--test-from {date}"));
        ran.exits(2).says(&["outside the data", "2030-01-01 to 2030-03-11"]);
    }
    assert!(!case.path("out").exists());
}

/// Tests on 2018, after training from `first_year`.
fn germany(first_year: u32, flags: &str) -> Option<Results> {
    let (case, folder) = (Case::empty(), shared("data/germany-years")?);
    let mut command = case.command(&["forecast", "--test-from", "2018-01-01", "--out", "out"]);
    command.args((first_year..=2018).map(|year| folder.join(format!("de-{year}.csv"))));
    Ran::from(command.args(flags.split_whitespace()).output().unwrap()).exits(0);
    Some(case.results("out"))
}

/// The figures are statsmodels', from `benches/forecast.py`. It maximises the exact likelihood, so
/// the two fits are close and not equal.
#[test]
fn sarima_agrees_with_statsmodels() {
    let flags = "--column load_mw --models sarima --sarima-order 2,0,1,0,1,1,24";
    let Some(results) = germany(2017, flags) else { return };
    let coefficients =
        [("ar/0", 1.4155), ("ar/1", -0.4423), ("ma/0", 0.3855), ("seasonal_ma/0", -0.8251)];
    for (name, expected) in coefficients {
        assert_close(results.number(&format!("/sarima/{name}")), expected, 0.02);
    }
    assert_close(score(&results, "sarima", "24", "mae_percent"), 7.487, 0.05);
    let last_day = &column(&results, "sarima", "forecast")[364 * 168..];
    for (lead, expected) in [(1, 41_057.0), (24, 44_873.0), (168, 45_624.0)] {
        assert_close(last_day[lead - 1], expected, 0.01 * expected);
    }
}

#[test]
fn german_load_is_forecast_within_the_target() {
    let flags = "--column load_mw --timezone Europe/Berlin --holidays DE --models linear";
    let Some(results) = germany(2015, flags) else { return };
    assert!(score(&results, "linear", "24", "mae_percent") < 1.8);
}

/// scikit-learn's boosting reaches 2.38 % and 3.95 %, and the thesis asks for 5 % and 7 %.
#[test]
#[ignore = "slow"]
fn on_german_load_every_learner_beats_scikit_learn_without_holidays() {
    let Some(results) = germany(2015, "--column load_mw") else { return };
    for model in LEARNERS.iter().chain(&["ensemble"]) {
        assert!(score(&results, model, "24", "mae_percent") < 2.38, "{model}");
        assert!(score(&results, model, "24", "rmse_percent") < 3.95, "{model}");
    }
}

#[test]
#[ignore = "slow"]
fn the_manual_gives_the_errors_on_german_load() {
    let flags = "--column load_mw --timezone Europe/Berlin --holidays DE";
    let Some(results) = germany(2015, flags) else { return };
    let columns = [("24", "mae_percent"), ("24", "rmse_percent"), ("168", "mae_percent")];
    let others = ["persistence-day", "persistence-week", "sarima", "ensemble"];
    for model in others.iter().chain(&LEARNERS) {
        for (column, (hours, error)) in (1..).zip(columns) {
            let figure = [score(&results, model, hours, error)];
            Printed::table("% of the mean load").cell(&format!("`{model}`"), column, &figure, 0.01);
        }
    }
}
