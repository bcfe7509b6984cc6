//! What holds for every kind of file that a user writes: its format, its keys and its schema.

use serde_json::{Value, json};

use crate::support::Case;

const STUDIES: [&str; 6] = ["calibrate", "frontier", "screening", "phaseout", "sites", "cofire"];

/// The arguments that read `file.toml` as each kind of file.
fn commands() -> Vec<Vec<&'static str>> {
    let recipe = vec!["profiles", "import", "data.csv", "--recipe", "file.toml", "--out", "out"];
    let others = STUDIES.iter().chain(&["check", "batch"]).map(|&it| vec![it, "file.toml"]);
    others.chain([recipe]).collect()
}

fn with_file(text: &str) -> Case {
    Case::empty().file("file.toml", text).file("data.csv", "timestamp,load\n2030-01-01T00:00Z,1")
}

fn schema(arguments: &[&str]) -> Value {
    let ran = Case::empty().gridplan(&[&["schema"], arguments].concat()).exits(0);
    serde_json::from_str(&ran.stdout).unwrap()
}

#[test]
fn a_newer_format_is_the_only_fault_of_its_file() {
    let case = with_file("format = 2\nkey_of_the_future = true");
    for command in commands() {
        let ran = case.gridplan(&command).exits(2);
        let ran = ran.says(&["file.toml, row 1", "a newer gridplan wrote", "upgrade"]);
        assert_eq!(ran.stderr.lines().count(), 1, "{}", ran.stderr);
    }
}

#[test]
fn a_format_that_never_was_is_not_taken_for_a_newer_one() {
    for format in ["0", "1.5", "'one'"] {
        let ran = with_file(&format!("format = {format}")).gridplan(&["check", "file.toml"]);
        assert!(!ran.exits(2).says(&["it must be 1"]).stderr.contains("newer"));
    }
}

#[test]
fn unknown_and_missing_keys_are_reported_together() {
    let case = with_file("formt = 1");
    for command in commands() {
        let texts = ["formt: unknown key; did you mean \"format\"?", "format: is missing"];
        case.gridplan(&command).exits(2).says(&texts);
    }
}

#[test]
fn a_sweep_lists_every_fault_with_its_row() {
    let sweep = "format = 1\nbase = 'x.toml'\nhourli = false\n[sweep]\n'a.b' = 5
                 [samples]\ncount = 0\nseed = 20301231235959";
    let ran = with_file(sweep).gridplan(&["batch", "file.toml"]).exits(2);
    let texts = ["row 3", "\"hourly\"?", "row 5", "give a list", "row 7", "ranges: is missing"];
    assert_eq!(ran.says(&texts).stderr.lines().count(), 4);
}

#[test]
fn the_scenarios_schema_has_bounds_defaults_words_and_no_other_keys() {
    let schema = schema(&[]);
    let stored = include_str!("../../docs/scenario.schema.json");
    assert_eq!(schema, serde_json::from_str::<Value>(stored).unwrap());
    assert_eq!(schema["required"], json!(["format", "network", "profiles"]));
    let economics = &schema["properties"]["economics"];
    assert_eq!(economics["additionalProperties"], false);
    assert_eq!(economics["properties"]["co2_price"]["anyOf"][0]["minimum"], 0);
    assert_eq!(economics["properties"]["currency"]["default"], "EUR");
    let model = &schema["properties"]["investment"]["properties"]["model"];
    assert_eq!(model["enum"], json!(["least-cost", "choice"]));
}

#[test]
fn every_other_file_has_a_schema_too() {
    let keys = ["estimate", "caps_t", "year", "max_open", "layers", "counties"];
    for (file, key) in STUDIES.into_iter().zip(keys).chain([("sweep", "base"), ("recipe", "gaps")])
    {
        assert!(schema(&[file])["properties"][key]["description"].is_string(), "{file}");
    }
}

#[test]
fn former_names_are_still_read_but_not_beside_the_new_ones() {
    let study = |place: &str, coal: &str| {
        let head = "format = 1\nplants = 'p.csv'\ncounties = 'c.csv'\nsites = 's.csv'";
        let plants = format!(
            "name,fuel,{place},nameplate_mw,net_generation_mwh,heat_input_mmbtu,co2_short_tons
             Black,coal,37,-81,200,1000,2400,1000"
        );
        Case::empty()
            .file("study.toml", &format!("{head}\ndemand_growth = 0\nweights = []\n[coal]\n{coal}"))
            .file("p.csv", &plants)
            .file("c.csv", &format!("county,{place},wood_total_t\nNorth,38,-81,0"))
            .file("s.csv", "name,technology,capacity_mw,annual_mwh,capital_cost\nS,wind,1,500,1e8")
    };
    let run = ["cofire", "study.toml", "--out", "out"];
    for (place, key) in
        [("lat,lon", "running_cost_per_mwh"), ("latitude,longitude", "variable_cost_per_mwh")]
    {
        let case = study(place, &format!("{key} = 3"));
        case.gridplan(&run).exits(0);
        let rows = crate::support::read_rows(&case.path("out/frontier.csv"));
        // 1,000 MWh at 3, and 2,400 / 24 tons of coal at 55.
        crate::support::assert_close(rows[0]["cost"].parse().unwrap(), 8500.0, 1e-3);
    }
    let both = study("lat,latitude", "running_cost_per_mwh = 3\nvariable_cost_per_mwh = 4");
    let texts = ["latitude appears twice", "cannot go with coal.variable_cost_per_mwh"];
    both.gridplan(&run).exits(2).says(&texts);
}

#[test]
fn a_policy_without_members_draws_a_warning() {
    let case = Case::new("[policies.cap]\nkind = 'co2-cap'\nmax_t = 0\ntechnologies = []")
        .load(&[1.0])
        .table("generators", "name,bus,existing_mw,co2_t_per_mwh\ncoal,A,1,1");
    case.gridplan(&["check", "scenario.toml"]).exits(0).says(&["policies.cap", "has no members"]);
}
