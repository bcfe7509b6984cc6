//! Bad input exits with 2, and every fault is named with its place.

use std::fs;
use std::process::Command;

use crate::support::{Case, Ran};

fn check(case: &Case) -> Ran {
    case.gridplan(&["check", "scenario.toml"])
}

#[test]
fn all_faults_are_listed_at_once() {
    let case = Case::new("[economics]\nco2_prise = 5\n[investment]\nmodel = \"choice\"")
        .table("loads", "name,bus,profile\nhome,A,load/A\nhome,A,load/AA")
        .table(
            "generators",
            "name,bus,profile,max_mw,annual_cost_per_mw,heterogeneity,varable_cost_per_mwh
             wind,A,wind/A,10,1,,

             gas,a,,ten,1,,
             solar,A,,inf,1,0.2,",
        )
        .profiles("load", &[("A", &[1.0, 2.0, 3.0, 4.0])])
        .file(
            "profiles/wind.csv",
            "timestamp,A
             2030-01-01 00:00,
             2030-01-01 01:00,-0.1
             2030-01-01 02:00,1.2
             2030-01-01 03:00,calm",
        );
    let ran = check(&case).exits(2).says(&[
        "scenario.toml, row 5, column economics.co2_prise: unknown key; did you mean \"co2_price\"?",
        "loads.csv, row 3, column name: \"home\" is also in row 2",
        "loads.csv, row 3, column profile: profiles/load.csv has no column \"AA\"; did you mean \"A\"?",
        "row 1, column varable_cost_per_mwh: unknown column; did you mean \"variable_cost_per_mwh\"?",
        "generators.csv, row 4, column bus: unknown bus \"a\"; did you mean \"A\"?",
        "generators.csv, row 4, column max_mw: \"ten\" is not a number",
        "generators.csv, row 5, column max_mw: the choice model needs a finite potential",
        "wind.csv, row 2, column A: is blank at 2030-01-01 00:00 UTC",
        "wind.csv, row 3, column A: is -0.1",
        "wind.csv, row 4, column A: is 1.2",
        "wind.csv, row 5, column A: \"calm\" is not a number",
    ]);
    assert_eq!(ran.stderr.lines().count(), 11, "{}", ran.stderr);
}

#[test]
fn a_flood_of_like_faults_is_counted() {
    let ran = check(&Case::new("").load(&[-1.0; 500])).exits(2).says(&["and 480 more faults"]);
    assert_eq!(ran.stderr.lines().count(), 21);
}

#[test]
fn faulty_cells_are_named() {
    for (table, columns, cells, expected) in [
        (
            "lines",
            "from_bus,to_bus,reactance_pu",
            "A,B,0",
            "reactance_pu: must be finite and not 0",
        ),
        (
            "lines",
            "from_bus,to_bus,reactance_pu,max_mw",
            "A,B,1,inf",
            "max_mw: a line that is built",
        ),
        (
            "links",
            "from_bus,to_bus,efficiency",
            "A,B,1.1",
            "efficiency: must be above 0 and at most 1",
        ),
        ("links", "from_bus,to_bus,ramp_up_per_hour", "A,B,0.1", "one_way: must be true"),
        ("storage", "bus,duration_hours,charge_efficiency", "A,1,1.1", "charge_efficiency: is 1.1"),
        ("storage", "bus,existing_mw", "A,1", "duration_hours: is empty"),
        ("storage", "bus,duration_hours,max_mwh,max_mw", "A,1,5,5", "max_mwh: has no effect"),
        ("storage", "bus,duration_hours,reach", "A,1,calendar", "reach: needs time.calendar"),
        ("storage", "bus,max_mw,existing_mwh,max_mwh", "A,1,9,5", "max_mwh: 5 limits the total"),
        ("generators", "bus,max_mw,lifetime_years", "A,1,0", "lifetime_years: is 0"),
        ("generators", "bus,max_mw,capex_per_mw", "A,1,9", "capex_per_mw: would cost nothing"),
        ("generators", "bus,max_mw,retire_year", "A,1,2040", "retire_year: applies to existing"),
        (
            "generators",
            "bus,max_mw,commitment_unit_mw",
            "A,9,3",
            "commitment_unit_mw: commitment needs",
        ),
        (
            "generators",
            "bus,existing_mw,commitment_unit_mw",
            "A,10,3",
            "commitment_unit_mw: 10 MW is no",
        ),
        (
            "generators",
            "bus,start_cost",
            "A,5",
            "start_cost: has no effect without commitment_unit_mw",
        ),
        ("generators", "bus,profile,min_output_share", "A,0.3,0.5", "min_output_share: is 0.5"),
        (
            "generators",
            "bus,variable_cost_per_mwh",
            "A,NaN",
            "variable_cost_per_mwh: \"NaN\" is not",
        ),
        ("generators", "bus,existing_mw", "A,5 kW", "existing_mw: \"5 kW\" is not"),
        ("generators", "bus,existing_mw", "A,1,5", "4: \"5\" stands under no header"),
        ("generators", "bus,profile", "A,lode/A", "profile: profiles has no file lode.parquet"),
    ] {
        let case = Case::new("").load(&[1.0]).table("buses", "name\nA\nB");
        let case = case.table(table, &format!("name,{columns}\nx,{cells}"));
        check(&case).exits(2).says(&[&format!("{table}.csv, row 2, column {expected}")]);
    }
}

#[test]
fn faulty_settings_are_named() {
    for (setting, expected) in [
        ("horizon.years=[2035, 2030]", "horizon.years: 2030 follows 2035"),
        ("horizon.end_year=2020", "horizon.end_year: lies before"),
        ("economics.discount_rate=5", "economics.discount_rate: is 5"),
        ("economics.co2_price=", "the value is empty"),
        ("time.storage_boundary=emty", "did you mean \"empty\"?"),
        ("time.periods=[{start='2019-01-01', hours=1}]", "no step starts at 2019-01-01 00:00 UTC"),
        (
            "time.periods=[{start='2030-01-01', hours=4}]",
            "time.periods.1.hours: the period ends after",
        ),
        ("time.periods=[{start='2030-01-01', hours=1, year=2031}]", "none of the model years"),
        ("time.step_hours=2", "do not fill a step of 2 h"),
        ("time.calendar=['A']", "time.periods gives none"),
        ("policies.p={kind='co2-cap'}", "needs exactly one of max_t"),
        ("policies.p={kind='co2-cap', max_t={2031=1}}", "\"2031\" is no model year"),
        ("policies.p={kind='renewable-share', min_share=60, assets=[]}", "write a fraction"),
        (
            "policies.p={kind='energy-limit', max_mwh=1, technologies=['wind']}",
            "\"wind\" matches no",
        ),
        ("policies.p={kind='unserved-energy', max_mwh=1}", "without economics.value_of_lost_load"),
        ("format=2", "reads format 1"),
    ] {
        let case = Case::new("").load(&[1.0, 2.0, 3.0]);
        case.gridplan(&["check", "scenario.toml", "--set", setting]).exits(2).says(&[expected]);
    }
}

#[test]
fn closing_more_than_exists_names_plant_and_year() {
    let case = Case::new("")
        .load(&[1.0])
        .table("generators", "name,bus,existing_mw\ncoal,A,100")
        .table("retirements", "asset,year,closed_mw\ncoal,2040,60\ncoal,2035,60");
    check(&case)
        .exits(2)
        .says(&["retirements.csv, row 3", "\"coal\" would have closed 120 by 2040"]);
}

#[test]
fn profiles_must_line_up_without_gaps_or_repeats() {
    for (hours, expected) in [
        (&["00", "01"][..], "does not line up"),
        (&["01", "02", "03"], "row 2, column timestamp: does not line up"),
        (
            &["00", "01", "01"],
            "wind.csv, row 4, column timestamp: 2030-01-01 01:00 UTC is also in row 3",
        ),
        (
            &["00", "xx", "02", "03", "04"],
            "wind.csv, row 3, column timestamp: \"2030-01-01 xx:00\"",
        ),
    ] {
        let rows: String = hours.iter().map(|hour| format!("2030-01-01 {hour}:00,0.5\n")).collect();
        let case = Case::new("")
            .load(&[1.0, 2.0, 3.0])
            .table("generators", "name,bus,profile\nwind,A,wind/A")
            .file("profiles/wind.csv", &format!("timestamp,A\n{rows}"));
        check(&case).exits(2).says(&[expected]);
    }
    let gap = "timestamp,A\n2030-01-01 00:00,1\n2030-01-01 01:00,1\n2030-01-01 03:00,1";
    let case = Case::new("").load(&[1.0]).file("profiles/load.csv", gap);
    check(&case).exits(2).says(&["load.csv, row 4", "2030-01-01 02:00 UTC is missing"]);
    let case = case.file("profiles/load.csv", "timestamp,A [kW]\n2030-01-01 00:00,1");
    check(&case).exits(2).says(&["is in kW, not MW"]);
}

#[test]
fn tables_that_would_lose_rows_are_refused() {
    let case = || Case::new("").load(&[1.0]);
    check(&case().table("generator", "name,bus\ngas,A"))
        .exits(2)
        .says(&["did you mean \"generators\"?"]);
    for (text, expected) in [
        ("name,bus,max_mw\n\"gas,A,1\nwind,A,2\n", "row 2: a quotation mark is never closed"),
        ("name,bus,max_mw\ngas,A,1\nwind,A", "row 3: the file ends in the middle"),
        ("gas,A,1\nname,bus,max_mw\nwind,A,2\n", "row 1: data stands above the header"),
        ("name;bus;max_mw\ngas;A;1.500\n", "\"1.500\" may have decimals or thousands"),
        ("name,bus,max_mw\n,,kW\ngas,A,1\n", "\"kW\" is not a number"),
        ("PK\x03\x04 and no more", "cannot be read as a workbook"),
    ] {
        let case = case();
        fs::write(case.path("network/generators.csv"), text).unwrap();
        check(&case).exits(2).says(&[expected]);
    }
}

/// `gridplan check` with 1 GB of address space and 20 seconds of processor time.
fn check_capped(case: &Case) -> Ran {
    let script = "ulimit -v 1000000; ulimit -t 20; exec \"$0\" check scenario.toml";
    let mut command = Command::new("sh");
    command.args(["-c", script, env!("CARGO_BIN_EXE_gridplan")]).current_dir(case.path(""));
    command.env("RAYON_NUM_THREADS", "2").output().unwrap().into()
}

#[test]
fn inputs_past_the_limits_are_refused_under_a_cap_on_memory_and_time() {
    let case = Case::new("").load(&[1.0]);
    fs::File::create(case.path("profiles/load.csv")).unwrap().set_len(3 << 30).unwrap();
    check_capped(&case).exits(2).says(&["load.csv: is larger than the limit of 1024 MiB"]);

    let case = Case::new("").load(&[1.0]).table("buses", &format!("name{}", ",".repeat(200_000)));
    check_capped(&case).exits(2).says(&["100000 columns"]);

    let case = Case::new("time.periods = [{ start = 2030-01-01, hours = 1e12 }]");
    check_capped(&case).exits(2).says(&["5000000 steps"]);

    let years = |count: i32| format!("horizon.years = {:?}", Vec::from_iter(2000..2000 + count));
    check_capped(&Case::new(&years(201)).load(&[1.0])).exits(2).says(&["200 model years"]);

    let buses =
        |count: usize| (0..count).fold("name".to_owned(), |text, bus| text + &format!("\n{bus}"));
    let hourly = "time.periods = [{ start = 2030-01-01, hours = 8760 }]";
    let case = Case::new(&format!("{}\n{hourly}", years(100))).table("buses", &buses(1000));
    check_capped(&case).exits(2).says(&["1000 buses and assets in 876000 steps"]);
    check_capped(&Case::new(hourly).table("buses", &buses(200_001)))
        .exits(2)
        .says(&["200000 buses"]);
}

#[test]
fn a_natural_mistake_gets_its_own_remedy() {
    let case = Case::new("[policies.cap]\nkind = \"co2-cap\"\nmax_t = 5")
        .load(&[1.0])
        .file("sweep.toml", "format = 1\nbase = \"scenario.toml\"");
    let set = |setting: &str| case.gridplan(&["check", "scenario.toml", "--set", setting]).exits(2);
    set("policies.cap.kind*=0.5").says(&["only a number or a table by year can be scaled"]);
    let elsewhere = set("policies.co2.max_t=1").says(&["policies.co2.kind", "given with --set"]);
    assert!(!elsewhere.stderr.contains("row"), "{}", elsewhere.stderr);
    case.gridplan(&["check", "sweep.toml"]).exits(2).says(&["is a sweep", "--dry-run"]);
    case.gridplan(&["frontier", "scenario.toml"]).exits(2).says(&["takes a study file"]);
    let case = case.table("generators", "name,bus,capital_cost\ngas,A,5");
    check(&case).exits(2).says(&["PyPSA's name", "annual_cost_per_mw"]);
}
