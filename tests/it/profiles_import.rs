//! `gridplan profiles import` and `show`.

use std::fs;
use std::path::Path;

use chrono::{DateTime, TimeDelta, Utc};

use crate::saved_forms::workbook;
use crate::support::{Case, Ran, assert_close, read_rows, shared};

const BERLIN: &str = "--timezone Europe/Berlin";

/// Imports the column `x` of `text`.
pub fn import(text: &str, flags: &str) -> (Case, Ran) {
    let case = Case::empty().file("in.csv", text);
    let ran = import_file(&case, "in.csv", "x", flags);
    (case, ran)
}

pub fn import_file(case: &Case, file: &str, column: &str, flags: &str) -> Ran {
    let fixed = ["profiles", "import", file, "--column", column, "--out", "out.parquet"];
    case.gridplan(&fixed.into_iter().chain(flags.split_whitespace()).collect::<Vec<_>>())
}

/// The first hour, and the values with NaN for null. The hours must follow one another.
pub fn written(path: &Path, column: &str) -> (String, Vec<f64>) {
    let rows = read_rows(path);
    let micros: Vec<i64> = rows.iter().map(|row| row["timestamp"].parse().unwrap()).collect();
    assert!(micros.windows(2).all(|pair| pair[1] - pair[0] == 3_600_000_000));
    let first = DateTime::from_timestamp_micros(micros[0]).unwrap().format("%Y-%m-%dT%H:%M:%SZ");
    (first.to_string(), rows.iter().map(|row| row[column].parse().unwrap_or(f64::NAN)).collect())
}

#[track_caller]
pub fn assert_reads(text: &str, flags: &str, first_hour: &str, values: &[f64]) {
    let (case, ran) = import(text, &format!("{flags} --rename y"));
    ran.exits(0);
    let expected = (format!("{first_hour}:00:00Z"), values);
    assert_eq!(format!("{:?}", written(&case.path("out.parquet"), "y")), format!("{expected:?}"));
}

/// One row for each of `count` steps from `start`, as `row` spells it.
pub fn table(
    header: &str,
    start: &str,
    minutes: i64,
    count: i64,
    row: impl Fn(DateTime<Utc>, i64) -> String,
) -> String {
    let start: DateTime<Utc> = format!("{start}:00:00Z").parse().unwrap();
    let rows = (0..count).map(|step| row(start + TimeDelta::minutes(minutes * step), step) + "\n");
    format!("{header}\n{}", rows.collect::<String>())
}

#[test]
fn days_with_a_clock_change_have_23_and_25_hours() {
    for (start, hours) in [("2024-03-30T23", 23), ("2024-10-26T22", 25)] {
        let values: Vec<f64> = (0..hours).map(|hour| hour as f64).collect();
        let reads = |header: &str,
                     flags: &str,
                     shift: i64,
                     spell: &dyn Fn(DateTime<chrono_tz::Tz>, i64) -> String| {
            let text = table(header, start, 60, hours, |time, hour| {
                let local =
                    (time + TimeDelta::hours(shift)).with_timezone(&chrono_tz::Europe::Berlin);
                format!("{};{hour}", spell(local, hour))
            });
            assert_reads(&text, flags, start, &values);
            text
        };
        let plain = reads("time;x", BERLIN, 0, &|at, _| at.format("%d.%m.%Y %H:%M").to_string());
        reads("Time (CET/CEST);x", "", 0, &|at, _| at.format("%d/%m/%Y %H:%M").to_string());
        reads("time;x", "", 0, &|at, _| at.format("%b %e, %Y %l:%M %p %Z").to_string());
        reads("time;x", BERLIN, 0, &|at, _| at.format("%F %R CET").to_string());
        reads("date;from;tz;x", "", 0, &|at, _| at.format("%F;%R;%Z").to_string());
        reads("date;hour;x", BERLIN, 0, &|at, hour| format!("{};{}", at.format("%F"), hour + 1));
        reads("date;hour;x", BERLIN, 0, &|at, _| at.format("%F;%-H").to_string());
        reads("MTU;x", "", 0, &|at, _| {
            let end = at.naive_local() + TimeDelta::hours(1);
            format!("{} - {} (CET)", at.format("%d.%m.%Y %R"), end.format("%d.%m.%Y %R"))
        });
        reads("Hour Ending;x", BERLIN, 1, &|at, _| at.format("%F %R").to_string());
        reads("time;x", &format!("{BERLIN} --hour-ending"), 0, &|at, _| {
            (at.naive_local() + TimeDelta::hours(1)).format("%F %R").to_string()
        });
        let backwards: Vec<&str> =
            plain.lines().skip(1).collect::<Vec<_>>().into_iter().rev().collect();
        assert_reads(&format!("time;x\n{}", backwards.join("\n")), BERLIN, start, &values);
    }
}

#[test]
fn energy_is_summed_and_power_is_averaged() {
    let quarters =
        |header| table(header, "2024-01-01T00", 15, 4, |at, step| format!("{at},{}", step + 1));
    assert_reads(&quarters("time,x [MW]"), "", "2024-01-01T00", &[2.5]);
    assert_reads(&quarters("time,x (MWh)"), "", "2024-01-01T00", &[10.0]);
    assert_reads(&quarters("time,x\n,kWh"), "--to-unit MW", "2024-01-01T00", &[0.01]);
    assert_reads(&quarters("time,x [EUR/MWh]"), "", "2024-01-01T00", &[2.5]);
    assert_reads(&quarters("time,x"), "--unit GW --to-unit MW", "2024-01-01T00", &[2500.0]);
    import(&quarters("time,x"), "").1.exits(2).says(&["--unit"]);

    let changing = "MTU (UTC),x [MW]
        01.10.2025 00:00-01:00,8
        01.10.2025 01:00-01:30,1
        01.10.2025 01:30-02:00,3";
    assert_reads(changing, "", "2025-10-01T00", &[8.0, 2.0]);
    let india = "time,x\n2024-01-01 06:00,2\n2024-01-01 07:00,4\n2024-01-01 08:00,8";
    assert_reads(
        india,
        "--timezone Asia/Kolkata --gaps keep",
        "2024-01-01T00",
        &[f64::NAN, 3.0, 6.0, f64::NAN],
    );
}

#[test]
fn a_price_in_any_currency_is_averaged() {
    for name in ["price_gbp_MWh", "Preis ct kWh", "price_SEK_MWh"] {
        let header = format!("time,{name}");
        let text = table(&header, "2024-01-01T00", 15, 4, |at, step| format!("{at},{}", step + 1));
        let case = Case::empty().file("in.csv", &text);
        import_file(&case, "in.csv", name, "").exits(0);
        assert_eq!(written(&case.path("out.parquet"), name).1, [2.5], "{name}");
    }
}

#[test]
fn an_hour_may_end_in_its_last_minute() {
    let text = "time,x\n2024-01-01 00:59,1\n2024-01-01 01:59,2";
    for flags in ["--timezone UTC", "--timezone UTC --hour-ending"] {
        assert_reads(text, flags, "2024-01-01T00", &[1.0, 2.0]);
    }
}

#[test]
fn titles_units_totals_and_footers_are_passed_over() {
    let text =
        "Report;;\nFrom;2024-01-13;\nTo;2024-01-14;\nExported;2024-11-20;\nTime zone: UTC+1;;\n
        Date;Time;x\n;;MW\n13.01.2024;01:00;1.234,5\n;02:00;7\n;;\nTotal;;1.241,5\nSource: us";
    assert_reads(text, "", "2024-01-13T00", &[1234.5, 7.0]);
    import(text, "").1.says(&[
        "UTC+01:00, as the file says",
        "decimal comma",
        "60 minutes",
        "MW",
        "1,241.50",
    ]);

    let case = Case::empty();
    let book =
        workbook(&[("About", "A title"), ("Data", "date,x\n45292,1.216\n45292.0416666667,2")]);
    fs::write(case.path("in.xlsx"), book).unwrap();
    import_file(&case, "in.xlsx", "x", "--timezone -05:00").exits(0);
    assert_eq!(
        written(&case.path("out.parquet"), "x"),
        ("2024-01-01T05:00:00Z".into(), vec![1.216, 2.0])
    );
}

#[test]
fn what_is_ambiguous_is_refused_with_the_flag_that_settles_it() {
    let days = |spell: fn(i64) -> String| {
        table("time (UTC),x", "2024-01-01T00", 60, 15 * 24, |at, step| {
            format!("{}/2024 {},1", spell(step / 24 + 1), at.format("%R"))
        })
    };
    let damaged = days(|day| if day <= 12 { format!("{day}/1") } else { format!("1/{day}") });
    for (text, flags, remedy) in [
        ("time,x\n2024-01-01 00:00,1", "", "--timezone"),
        ("time,x\n01/02/2024 00:00,1", BERLIN, "--date-order"),
        (&damaged, "--gaps keep", "--date-order mixed"),
        (&damaged, "--gaps keep --date-order month-first", "--date-order mixed"),
        ("time;x\n2024-01-01 00:00;1,216", BERLIN, "--decimal-mark"),
        ("time,x\n2024-03-31 01:00,1\n2024-03-31 02:00,1", BERLIN, "--hour-ending"),
        ("time,x\n2024-10-27 02:00,1\n2024-10-27 02:00,2", "--timezone UTC", "--timezone"),
        (
            "time,x\n2024-10-27 02:00,1\n2024-10-27 09:00,1\n2024-10-27 02:00,2",
            BERLIN,
            "came twice",
        ),
        ("time,x\n2024-01-01 00:00,1\n2024-01-01 01:00,n.b.", BERLIN, "--missing"),
        ("time,x\n2024-01-01 00:00,1\n2024-01-01 01:00,1,234", BERLIN, "under no header"),
        ("time,xx\n2024-01-01 00:00,1", BERLIN, "did you mean \"xx\"?"),
        ("time,x\n2024-01-01,1\n2024-01-02,1", BERLIN, "steps of 24 hours"),
        (
            "time,x\n0001-01-01 00:00,1\n0001-01-01 01:00,1\n9999-01-01 00:00,1",
            "--timezone UTC",
            "limit",
        ),
    ] {
        let (case, ran) = import(text, flags);
        ran.exits(2).says(&[remedy]);
        assert!(!case.path("out.parquet").exists());
    }
    assert_reads(&damaged, "--date-order mixed", "2024-01-01T00", &[1.0; 360]);
    assert_reads(
        "time,x\n01/02/2024 00:00,1",
        "--timezone UTC --date-order day-first",
        "2024-02-01T00",
        &[1.0],
    );
    assert_reads(
        "time;x\n2024-01-01 01:00;1,216",
        "--timezone +01:00 --decimal-mark comma",
        "2024-01-01T00",
        &[1.216],
    );
}

#[test]
fn gaps_are_filled_only_on_request_and_then_counted() {
    let text = "time,x\n2024-01-01T00:00Z,1\n2024-01-01T01:00Z,N/A\n2024-01-01T03:00Z,-9999\n2024-01-01T04:00Z,5";
    import(text, "").1.exits(2).says(&["hours: 3, the first at 2024-01-01 01:00 UTC", "--gaps"]);
    import(text, "--gaps zero").1.exits(0).says(&["hours: 3,", "filled with zero"]);
    assert_reads(text, "--gaps keep", "2024-01-01T00", &[1.0, f64::NAN, f64::NAN, f64::NAN, 5.0]);
    assert_reads(text, "--gaps interpolate", "2024-01-01T00", &[1.0, 2.0, 3.0, 4.0, 5.0]);
    let days = table("time,x", "2024-01-01T00", 60, 48, |at, step| match step {
        2 | 30 => format!("{at},"),
        _ => format!("{at},{}", step % 24),
    });
    let expected: Vec<f64> = (0..48).map(|step| f64::from(step % 24)).collect();
    assert_reads(&days, "--gaps previous-day", "2024-01-01T00", &expected);
}

#[test]
fn a_year_is_cut_out_and_scaled() {
    let text = table("time,x,z", "2023-12-31T00", 60, 8784 + 48, |at, step| {
        format!("{at},{},1", 1 + step % 2 * 2)
    });
    let scaled = |flags: &str| {
        let (case, ran) = import(&text, &format!("--year 2024 {flags}"));
        ran.exits(0);
        let (first, values) = written(&case.path("out.parquet"), "x");
        assert_eq!((first.as_str(), values.len()), ("2024-01-01T00:00:00Z", 8784));
        values
    };
    for (flags, low, high) in [
        ("--column z --capacity 4", 0.25, 0.75),
        ("--annual-energy-mwh 175680", 10.0, 30.0),
        ("--full-load-hours 1756.8", 0.1, 0.3),
        ("--capacity-factor 0.8", 0.6, 1.0),
    ] {
        let values = scaled(flags);
        assert_close(values[0], low, 1e-9);
        assert_close(values[1], high, 1e-9);
    }
    import(&text, "--year 2019").1.exits(2).says(&["does not have the year 2019"]);
    import("time,x\n2024-01-01T00:00Z,1", "--full-load-hours 900").1.exits(2).says(&["too few"]);
}

#[test]
fn a_typical_year_gets_one_year() {
    let text = table("time(UTC),x", "2001-01-01T00", 60, 8760, |at, step| {
        format!("{}{},{step}", 2005 + chrono::Datelike::month(&at) % 3 * 4, at.format("%m%d:%H10"))
    });
    let values: Vec<f64> = (0..8760).map(f64::from).collect();
    assert_reads(&text, "", "2001-01-01T00", &values);
    assert_reads(&text, "--year 2030", "2030-01-01T00", &values);
}

#[test]
fn a_recipe_adds_columns_up_and_a_scenario_reads_the_result() {
    let recipe = "format = 1\ntimezone = '+01:00'\n[profiles.load]
        A = { columns = { east = 0.5, west = 1 }, scale = 2, to_unit = 'MW' }";
    let case = Case::new("")
        .file("in.csv", "time,east [GW],west [kW]\n2030-01-01 01:00,3,5000")
        .file("recipe.toml", recipe)
        .table("loads", "name,bus,profile\nload,A,load/A")
        .table("generators", "name,bus,existing_mw,variable_cost_per_mwh\ngas,A,inf,1");
    let arguments =
        ["profiles", "import", "in.csv", "--recipe", "recipe.toml", "--out", "profiles"];
    case.gridplan(&arguments).exits(0);
    assert_close(case.solve(&[]).objective(), 3010.0, 1e-6);
    case.gridplan(&["profiles", "show", "profiles/load.parquet"])
        .exits(0)
        .says(&["2030-01-01 00:00 UTC", "3,010.00"]);
    case.file("recipe.toml", &recipe.replace("scale", "skale"))
        .gridplan(&arguments)
        .exits(2)
        .says(&["row 4", "\"scale\""]);
}

#[test]
fn the_german_recipe_meets_its_yields_on_real_data() {
    let Some(file) = shared("data/exports/opsd_singleindex_de_2019.csv") else { return };
    let recipe = concat!(env!("CARGO_MANIFEST_DIR"), "/configs/recipes/germany-opsd.toml");
    let case = Case::empty();
    case.gridplan(&[
        "profiles",
        "import",
        file.to_str().unwrap(),
        "--recipe",
        recipe,
        "--year",
        "2019",
        "--out",
        "de",
    ])
    .exits(0);
    let total = |file: &str, region: &str| written(&case.path(file), region).1.iter().sum::<f64>();
    assert_close(total("de/wind.parquet", "R_TN"), 2574.0, 1e-6);
    assert_close(total("de/solar.parquet", "R_EN"), 1001.0, 1e-6);
    // The file's own column for all of Germany adds up to 490.5 TWh.
    let load =
        ["R_50", "R_AM", "R_EN", "R_TB", "R_TN"].map(|region| total("de/load.parquet", region));
    assert_close(load.iter().sum::<f64>() / 1.255, 490.5e6, 0.1e6);
}

#[test]
fn real_downloads_are_read_right() {
    let Some(folder) = shared("data/exports") else { return };
    let expected: Vec<serde_json::Value> =
        serde_json::from_slice(&fs::read(folder.join("expected.json")).unwrap()).unwrap();
    assert!(!expected.is_empty());
    for reading in expected {
        let [name, column, first] =
            ["file", "column", "first_utc"].map(|key| reading[key].as_str().unwrap());
        let (case, file) = (Case::empty(), folder.join(name));
        let run = |flags: &str| {
            import_file(&case, file.to_str().unwrap(), column, &format!("--gaps keep {flags}"))
        };
        let flags = match name.split('_').next().unwrap() {
            _ if name.contains("damaged") => {
                run(BERLIN).exits(2).says(&["--date-order mixed"]);
                "--timezone Europe/Stockholm --date-order mixed"
            }
            "smard" | "tso" | "nordpool" => BERLIN,
            "pjm" => "--timezone America/New_York --hour-ending",
            _ => "",
        };
        run(flags).exits(0);
        let (start, values) = written(&case.path("out.parquet"), column);
        let missing = values.iter().filter(|value| value.is_nan()).count();
        assert_eq!(start, first, "{name}");
        assert_eq!(reading["hours"], values.len(), "{name}");
        assert_eq!(reading["hours_missing_or_partial"], missing, "{name}");
        let sum = values.iter().filter(|value| !value.is_nan()).sum();
        assert_close(sum, reading["sum_of_complete_hours"].as_f64().unwrap(), 0.01);
    }
}
