//! What a message advises works when it is followed.

use chrono::TimeDelta;

use super::counted;
use crate::profiles_import::{assert_reads, import, table};
use crate::support::{Case, assert_close};

/// The file is refused with `advice`, and with its flags gives 0, 1, 2 … from `start`.
#[track_caller]
fn follow(text: &str, flags: &str, advice: &str, start: &str, hours: i64) {
    import(text, flags).1.exits(2).says(&[advice]);
    let flags = if advice.starts_with("--timezone") { "" } else { flags };
    assert_reads(text, &format!("{flags} {}", advice.replace('\'', "")), start, &counted(hours));
}

#[test]
fn each_flag_that_is_advised_gives_the_right_hours() {
    let (utc, day) = ("--timezone UTC", "2024-02-01T00");
    follow("time,x\n2024-02-01 00:00,0", "", utc, day, 1);
    follow("time,x\n01/02/2024 00:00,0", utc, "--date-order day-first", day, 1);
    follow(
        "time;x\n2024-02-01 00:00;0\n2024-02-01 01:00;1.000",
        utc,
        "--decimal-mark point",
        day,
        2,
    );
    follow("time,x\n2024-02-01 00:00,0\n2024-02-01 00:30,0", utc, "--unit MWh", day, 1);
    let long = "time,zone,x\n2024-02-01 00:00,a,0\n2024-02-01 00:00,b,5";
    follow(long, utc, "--where 'zone=a'", day, 1);
    let longer = "time,zone,fuel,x\n2024-02-01 00:00,a,gas,0\n2024-02-01 00:00,a,oil,5
        2024-02-01 00:00,b,gas,6\n2024-02-01 00:00,b,oil,7";
    follow(longer, utc, "--where 'zone=a' --where 'fuel=gas'", day, 1);
    let stale = "HourUTC,HourDK,x\n2024-02-01 01:00,2024-02-03 02:00,0";
    follow(stale, "", "--time-column HourUTC", "2024-02-01T01", 1);
}

#[test]
fn each_advice_on_a_skipped_hour_suits_some_file() {
    let (denver, start) = ("--timezone America/Denver", "2024-03-10T07");
    let rows = |count: i64, value: fn(i64) -> i64| {
        table("time,x", "2024-03-10T00", 60, count, |at, row| {
            format!("{},{}", at.naive_utc(), value(row))
        })
    };
    let winter_time = rows(6, |row| row);
    follow(&winter_time, denver, "--timezone UTC-07:00", start, 6);
    assert!(!import(&winter_time, denver).1.stderr.contains("--hour-ending"));
    let padded = rows(6, |row| if row == 2 { 0 } else { row - i64::from(row > 2) });
    follow(&padded, denver, "--drop-skipped-times", start, 5);
    let ending = table("time,x", start, 60, 5, |at, step| {
        let end = at.with_timezone(&chrono_tz::America::Denver).naive_local() + TimeDelta::hours(1);
        format!("{end},{step}")
    });
    follow(&ending, denver, "--hour-ending", start, 5);
}

#[test]
fn advice_that_cannot_help_is_not_given() {
    for (text, flags, useless) in [
        ("time,x\n2024-02-01T00:00Z,1\n2024-02-01T00:00Z,2", "", "--timezone"),
        (
            "time,x\n2024-02-01 00:00,1\n2024-02-01 00:00,2",
            "--timezone Europe/Berlin",
            "--timezone",
        ),
        ("time,x\n13/01/2024 00:00,1\n05/14/2024 00:00,2", "--timezone UTC", "--date-order"),
    ] {
        let ran = import(text, flags).1.exits(2);
        assert!(!ran.stderr.contains(useless), "{}", ran.stderr);
    }
}

#[test]
fn a_scenario_says_which_command_takes_the_flag() {
    let case = Case::new("")
        .file("profiles/load.csv", "timestamp,A\n01/02/2031 00:00,3")
        .table("loads", "name,bus,profile\nload,A,load/A")
        .table("generators", "name,bus,existing_mw,variable_cost_per_mwh\ngas,A,inf,1");
    case.run(&[]).exits(2).says(&["--date-order day-first", "`gridplan profiles import`"]);
    let import = "profiles import profiles/load.csv --column A --date-order day-first \
                  --timezone UTC --out profiles/load.parquet";
    case.gridplan(&Vec::from_iter(import.split(' '))).exits(0);
    assert_close(case.solve(&[]).objective(), 3.0, 1e-9);
}
