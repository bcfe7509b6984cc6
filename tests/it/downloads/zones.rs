//! Zones, clock changes, and dates that leave something open.

use chrono::{Datelike, TimeDelta};
use chrono_tz::{America, Australia, Europe};

use super::counted;
use crate::profiles_import::{assert_reads, import, table};
use crate::support::{Case, assert_close};

#[test]
fn a_local_column_checks_the_one_in_utc() {
    let (start, values) = ("2024-10-26T20", counted(9));
    for (header, is_utc_first) in [
        ("HourUTC;HourDK;x", true),
        ("HOURUTC;HOURDK;x", true),
        ("Minutes5DK;Minutes5UTC;x", false),
        ("Time (GMT);Local time;x", true),
        ("timestamp;timestamp_utc;x", false),
        ("# Units: time in UTC\ntime;local_time;x", true),
    ] {
        let text = table(header, start, 60, 9, |at, step| {
            let local = at.with_timezone(&Europe::Copenhagen).naive_local();
            let [one, two] =
                if is_utc_first { [at.naive_utc(), local] } else { [local, at.naive_utc()] };
            format!("{one};{two};{step}")
        });
        for flags in ["", "--timezone UTC", "--timezone Europe/Copenhagen"] {
            assert_reads(&text, flags, start, &values);
        }
        import(&text, "--timezone Europe/London")
            .1
            .exits(2)
            .says(&["is not the time in Europe/London"]);
    }
}

#[test]
fn a_local_column_that_names_its_zone_is_held_to_it() {
    let text = |late: i64| {
        table(
            "datetime_beginning_utc,datetime_beginning_ept,x",
            "2024-07-01T04",
            60,
            24,
            |at, step| {
                let local = (at + TimeDelta::hours(late)).with_timezone(&America::New_York);
                let style = "%-m/%-d/%Y %-I:%M:%S %p";
                format!("{},{},{step}", at.format(style), local.format(style))
            },
        )
    };
    assert_reads(&text(0), "--timezone America/New_York", "2024-07-01T04", &counted(24));
    import(&text(1), "").1.exits(2).says(&["row 2", "is not the time in America/New_York"]);
}

#[test]
fn a_header_in_utc_outweighs_the_flag_with_a_warning() {
    let text = "HourUTC,x\n2024-07-01 00:00,0";
    assert_reads(text, "--timezone Europe/Berlin", "2024-07-01T00", &[0.0]);
    import(text, "--timezone Europe/Berlin").1.says(&["warning", "not as Europe/Berlin"]);
}

#[test]
fn the_names_of_both_seasons_mean_a_clock_that_changes() {
    for (name, zone) in [
        ("EST/EDT", America::New_York),
        ("CDT/CST", America::Chicago),
        ("PST-PDT", America::Los_Angeles),
        ("GMT/BST", Europe::London),
        ("AEST/AEDT", Australia::Sydney),
        ("CET/CEST: UTC+1/+2", Europe::Paris),
    ] {
        for start in ["2021-01-01T00", "2021-07-01T00"] {
            let text = table(&format!("Time ({name}),x"), start, 60, 2, |at, step| {
                format!("{},{step}", at.with_timezone(&zone).naive_local())
            });
            assert_reads(&text, "", start, &counted(2));
        }
    }
    import("Time (UTC+1/UTC+2),x\n2021-07-01 00:00,1", "").1.exits(2).says(&["no time zone"]);
}

#[test]
fn a_padded_spring_hour_is_dropped_only_where_it_shows() {
    // 24 rows for each day on the clock; 02:00 on the second day never was.
    let padded = |value: fn(i64) -> i64| {
        table("time,x", "2023-03-25T00", 60, 48, |at, row| {
            format!("{},{}", at.naive_utc(), value(row))
        })
    };
    let paris = "--timezone Europe/Paris";
    assert_reads(&padded(|row| row - i64::from(row > 26)), paris, "2023-03-24T23", &counted(47));
    assert_reads(&padded(|row| row - i64::from(row > 25)), paris, "2023-03-24T23", &counted(47));
    // Nights of sunshine are all alike, and prove nothing.
    let sun = padded(|row| (6 - (row % 24 - 12).abs()).max(0));
    import(&sun, paris).1.exits(2).says(&["never was"]);
}

#[test]
fn a_typical_year_may_end_its_days_at_the_next_midnight() {
    // Each month has a year of its own, and February a leap year without its last day.
    let text = table("Date,Time,x", "2001-01-01T00", 60, 8760, |at, step| {
        let end = at.with_year(1990 + at.month() as i32 % 5).unwrap() + TimeDelta::hours(1);
        format!("{},{step}", end.format("%m/%d/%Y,%H:%M"))
    });
    assert!(text.contains("02/29/1992,00:00"));
    for flags in ["--timezone=-05:00 --hour-ending", "--timezone=-05:00"] {
        assert_reads(&text, flags, "2001-01-01T05", &counted(8760));
    }
}

#[test]
fn dates_without_a_year_are_a_typical_year() {
    let mut wrapped = counted(8760);
    wrapped.rotate_right(7);
    for (header, style) in [
        ("Month,Day,Hour,x", "%-m,%-d,%-H"),
        ("Date/Time,x", "%m/%d  %T"),
        ("Time stamp,x", "\"%b %-d, %I:%M %P\""),
        ("Zeit,x", "%d.%m. %R"),
    ] {
        let text = table(header, "2001-01-01T00", 60, 8760, |at, step| {
            format!("{},{step}", at.format(style))
        });
        assert_reads(&text, "--timezone=-07:00", "2001-01-01T07", &counted(8760));
        assert_reads(&text, "--timezone=-07:00 --year 2019", "2019-01-01T00", &wrapped);
    }
    // Unlike `Jan 1 12`, which is in 2012.
    assert_reads("time,x\nJan 1 12:00,0", "--timezone UTC", "2001-01-01T12", &[0.0]);
}

#[test]
fn unix_seconds_are_told_from_digits_that_look_alike() {
    // 2030031800 is both the 18th of March 2030 and a second in 2034.
    assert_reads(
        "time,x\n2030031800,0\n2030031801,1",
        "--timezone UTC",
        "2030-03-18T00",
        &counted(2),
    );
    for start in ["2030-03-17T00", "2034-04-30T12", "2050-01-01T00", "2099-12-31T00"] {
        let text = table("time,x", start, 60, 24, |at, step| format!("{},{step}", at.timestamp()));
        assert_reads(&text, "", start, &counted(24));
    }
}

#[test]
fn unbroken_hours_settle_the_order_of_day_and_month() {
    let days = |header: &str, style: &str, count: i64| {
        table(header, "2031-01-01T00", 60, count, |at, step| format!("{},{step}", at.format(style)))
    };
    for style in ["%-d/%-m/%Y %-H:%M", "%-m/%-d/%Y %-H:%M"] {
        assert_reads(&days("time (UTC),x", style, 72), "", "2031-01-01T00", &counted(72));
    }
    assert_reads(
        &days("date (UTC),hour,x", "%-d/%-m/%Y,%-H", 72),
        "",
        "2031-01-01T00",
        &counted(72),
    );
    assert_reads("UTC (DD/MM/YYYY),x\n01/02/2031 00:00,0", "", "2031-02-01T00", &[0.0]);
    let broken = "time (UTC),x\n1/1/2031 0:00,1\n1/1/2031 1:00,1\n2/1/2031 0:00,1\n2/1/2031 1:00,1";
    import(broken, "--gaps keep").1.exits(2).says(&["--date-order"]);

    let case = Case::new("")
        .file("profiles/load.csv", &days("timestamp,A", "%-d/%-m/%Y %-H:%M", 72))
        .table("loads", "name,bus,profile\nload,A,load/A")
        .table("generators", "name,bus,existing_mw,variable_cost_per_mwh\ngas,A,inf,1");
    case.run(&[]).exits(0).says(&["dates are read day first"]);
    assert_close(case.results("out").objective(), 71.0 * 72.0 / 2.0, 1e-6);
}
