//! Tables in long form, and columns with a step of their own.

use chrono::TimeDelta;

use super::counted;
use crate::profiles_import::{assert_reads, import, table, written};
use crate::support::Case;

#[test]
fn zones_are_picked_or_spread_across_a_clock_change() {
    let text = table("time,id,zone,x", "2024-10-26T23", 60, 4, |at, step| {
        let time = at.with_timezone(&chrono_tz::Europe::Berlin).naive_local();
        format!("{time},7,north,{step}\n{time},8,south,{}", 50 + step)
    });
    let berlin = "--timezone Europe/Berlin";
    import(&text, berlin).1.exits(2).says(&["each \"zone\""]);
    assert_reads(&text, &format!("{berlin} --where zone=north"), "2024-10-26T23", &counted(4));
    import(&text, &format!("{berlin} --where zone=nort")).1.exits(2).says(&["mean \"north\""]);

    let (case, ran) = import(&text, &format!("{berlin} --spread zone"));
    ran.exits(0);
    assert_eq!(written(&case.path("out.parquet"), "north").1, counted(4));
    assert_eq!(written(&case.path("out.parquet"), "south").1, [50.0, 51.0, 52.0, 53.0]);
}

#[test]
fn a_recipe_picks_and_spreads_zones_with_unlike_steps() {
    let text = "time,zone,fuel,MW
        2024-01-01T00:00Z,A,wind,1
        2024-01-01T00:30Z,A,wind,3
        2024-01-01T01:00Z,A,wind,5
        2024-01-01T01:30Z,A,wind,7
        2024-01-01T00:00Z,B,wind,10
        2024-01-01T01:00Z,B,wind,20
        2024-01-01T00:00Z,B,coal,99";
    let recipe = "format = 1\nwhere.fuel = 'wind'\nspread = ['zone']
        profiles.one.wind = { columns = ['MW'], unit = 'MW' }
        profiles.two.half = { columns = ['MW'], unit = 'MW', scale = 0.5 }";
    let case = Case::empty().file("in.csv", text).file("recipe.toml", recipe);
    case.gridplan(&["profiles", "import", "in.csv", "--recipe", "recipe.toml", "--out", "."])
        .exits(0);
    assert_eq!(written(&case.path("one.parquet"), "wind_A").1, [2.0, 6.0]);
    assert_eq!(written(&case.path("two.parquet"), "half_B").1, [5.0, 10.0]);
}

#[test]
fn a_column_may_be_coarser_than_its_rows() {
    // In each hour h, two half-hours of h.
    let halves = |header: &str, late: i64| {
        table(header, "2024-01-20T00", 15, 16, |at, row| {
            let value = if row % 2 == late { (row / 4).to_string() } else { String::new() };
            format!("{},{value},7", at + TimeDelta::minutes(15 * late))
        })
    };
    assert_reads(&halves("time,x [MW],z", 0), "", "2024-01-20T00", &counted(4));
    assert_reads(&halves("time,x [MWh],z", 0), "", "2024-01-20T00", &[0.0, 2.0, 4.0, 6.0]);
    assert_reads(&halves("time ending,x [MW],z", 1), "", "2024-01-20T00", &counted(4));
    // A quarter that is merely missing stays a gap.
    let lacking = table("time,x [MWh]", "2024-01-20T00", 15, 8, |at, row| {
        format!("{at},{}", if row == 1 { "" } else { "1" })
    });
    assert_reads(&lacking, "--gaps keep", "2024-01-20T00", &[f64::NAN, 4.0]);
}

#[test]
fn a_file_may_change_its_step() {
    // 4 MWh in every hour: hourly at first, and then in quarters for two days.
    for hours in [30, 300] {
        for (header, ends) in [("time,x [MWh]", 0), ("time ending,x [MWh]", 1)] {
            let text = table(header, "2025-09-01T00", 15, 4 * (hours + 48), |at, row| match row {
                _ if row >= 4 * hours => format!("{},1", at + TimeDelta::minutes(15 * ends)),
                _ if row % 4 == 0 => format!("{},4", at + TimeDelta::hours(ends)),
                _ => String::new(),
            });
            let (case, ran) = import(&text, "--rename y");
            ran.exits(0);
            let expected = ("2025-09-01T00:00:00Z".into(), vec![4.0; hours as usize + 48]);
            assert_eq!(written(&case.path("out.parquet"), "y"), expected, "{hours} {header}");
        }
    }
}

#[test]
fn an_extra_reading_of_power_holds_until_the_next() {
    let text = table("time,x", "2024-01-01T00", 15, 8, |at, _| format!("{at},8"))
        + "2024-01-01 00:07:30 UTC,16";
    assert_reads(&text, "--unit MW", "2024-01-01T00", &[9.0, 8.0]);
    import(&text, "--unit MWh").1.exits(2).says(&["row 10", "starts before"]);
}

#[test]
fn filling_most_hours_draws_a_warning() {
    let text = "time,x\n2024-01-01T00:00Z,1\n2024-01-01T01:00Z,1\n2025-01-01T02:00Z,1";
    import(text, "--gaps zero").1.exits(0).says(&["8784 of its 8787 hours are filled in"]);
}
