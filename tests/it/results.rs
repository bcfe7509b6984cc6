//! The command line, the accounts and the result folder.

use std::fs;
use std::process::Stdio;
use std::time::Duration;

use crate::support::{Case, Ran, assert_close, contents};

/// Load of 50 and 120 MW. Coal: 100 MW at 20 with 1 t/MWh. Gas: built at 7 per MW, runs at 60.
fn two_plants(settings: &str) -> Case {
    Case::new(settings).load(&[50.0, 120.0]).table(
        "generators",
        "name,bus,technology,existing_mw,max_mw,annual_cost_per_mw,variable_cost_per_mwh,co2_t_per_mwh
         coal,A,coal,100,,,20,1
         gas,A,gas,,1000,7,60,",
    )
}

const NO_GAS: [&str; 2] = ["--set", "generators.gas.max_mw=5"];

#[test]
fn costs_emissions_and_prices_follow_from_arithmetic() {
    let results = two_plants("economics.co2_price = 10").solve(&[]);
    for (figure, expected) in [
        ("/costs/investment_conventional", 20.0 * 7.0),
        ("/costs/generation", 150.0 * 20.0 + 20.0 * 60.0),
        ("/costs/co2", 1500.0),
        ("/objective", 5840.0),
        ("/indicators/emissions_t", 150.0),
        ("/indicators/cost_share_by_asset_class/conventional", 1.0),
        ("/years/0/regions/0/generation_mwh/gas", 20.0),
        ("/years/0/regions/0/mean_price_per_mwh", (30.0 + 67.0) / 2.0),
    ] {
        assert_close(results.number(figure), expected, 1e-2);
    }
    let costs = results.summary["costs"].as_object().unwrap().values();
    assert_close(costs.map(|cost| cost.as_f64().unwrap()).sum(), results.objective(), 1e-9);
}

#[test]
fn indicators_count_weighted_hours_over_the_horizon() {
    // Each hour stands for 3, and the model year for 2 calendar years.
    let case = Case::new(
        "economics.value_of_lost_load = 1000
         horizon = { years = [2030], end_year = 2031 }
         time.periods = [{ start = \"2030-01-01\", hours = 3, weight = 3 }]",
    )
    .load(&[10.0, 40.0, 45.0])
    .table("buses", "name\nA\nB")
    .table("lines", "name,from_bus,to_bus,reactance_pu,existing_mw\nL,A,B,0.1,40")
    .table("generators", "name,bus,existing_mw,variable_cost_per_mwh\nplant,B,100,10");
    let results = case.solve(&[]);
    for (figure, expected) in [
        ("/indicators/hours_with_unmet_load", 6.0),
        ("/indicators/hours_with_lines_at_limit", 12.0),
        ("/indicators/unmet_load_mwh", 30.0),
        ("/costs/load_shedding", 30_000.0),
        ("/years/0/transport/0/backward_mwh", 270.0),
        ("/years/0/regions/0/net_import_mwh", 270.0),
    ] {
        assert_close(results.number(figure), expected, 1e-2);
    }
}

#[test]
fn credits_constants_and_the_entropy_value_stand_apart() {
    // Wind saves 20 and earns a credit of 5 in each of two hours, which just pays its cost of 50.
    // So half of it is built, and the entropy value is 0.1 · 50 · 10 · ln 2.
    let case = Case::new("economics.constant_cost = 7\ninvestment.model = 'choice'").load(&[50.0, 50.0]).table(
        "generators",
        "name,bus,existing_mw,max_mw,annual_cost_per_mw,variable_cost_per_mwh,production_credit_per_mwh,heterogeneity
         coal,A,100,,,20,,
         wind,A,,10,50,,5,0.1",
    );
    let results = case.solve(&["--gap", "1e-8"]);
    for (figure, expected) in [
        ("/costs/constant", 7.0),
        ("/costs/production_credit", -50.0),
        ("/costs/entropy", -50.0 * 2f64.ln()),
        ("/indicators/discounted_cost", 2007.0),
    ] {
        assert_close(results.number(figure), expected, 0.1);
    }
}

#[test]
fn with_whole_units_the_price_of_an_investment_limit_is_labelled() {
    // In the relaxation, one MW less of the cheap plant is made up by gas: 7 + 60 − 1 − 20.
    let case = two_plants(
        "policies.sites = { kind = 'capacity-limit', technologies = ['coal'], max_mw = 110 }
         policies.air = { kind = 'co2-cap', max_t = 1000 }",
    );
    let units = ["max_mw=200", "unit_mw=10", "annual_cost_per_mw=1"]
        .map(|cell| format!("--set=generators.coal.{cell}"));
    let policies = case.solve(&units.each_ref().map(String::as_str)).summary["policies"].clone();
    assert_close(policies[0]["shadow_price"].as_f64().unwrap(), 46.0, 1e-3);
    assert_eq!([0, 1].map(|at| policies[at]["from_relaxation"] == true), [true, false]);
    case.gridplan(&["compare", "out"]).exits(0).says(&["46.00 EUR/MW (from the relaxation)"]);
}

#[test]
fn tables_have_the_promised_columns() {
    let results = two_plants("").solve(&[]);
    let first = &results.rows("capacities.csv")[1];
    assert_eq!(
        ["asset", "technology", "bus", "year"].map(|key| &first[key]),
        ["gas", "gas", "A", "2030"]
    );
    assert_close(first["built_mw"].parse().unwrap(), 20.0, 1e-3);
    let second = &results.rows("prices.parquet")[1];
    assert_eq!(
        ["year", "timestamp", "bus"].map(|key| &second[key]),
        ["2030", "1893459600000", "A"]
    );
    assert!(results.rows("storage.parquet").is_empty());
}

#[test]
fn an_infeasible_result_has_reasons_and_no_cost() {
    let case = two_plants("");
    case.run(&NO_GAS).exits(3);
    let summary = case.results("out").summary;
    assert_eq!(summary["status"], "infeasible");
    assert!(summary["objective"].is_null() && summary["costs"].is_null());
    assert!(!summary["reasons"].as_array().unwrap().is_empty());
    case.gridplan(&["verify", "out"]).exits(3).says(&["no plan"]);
    case.solve(&[]);
}

#[test]
fn a_failed_run_leaves_the_earlier_result() {
    let case = two_plants("");
    case.solve(&[]);
    let before = contents(&case.path("out"));
    case.run(&["--set", "economics.co2_prise=1"]).exits(2);
    case.run(&NO_GAS).exits(3).says(&["earlier result"]);
    // No file may grow, as on a full disk.
    let mut full = std::process::Command::new("sh");
    full.args(["-c", "trap '' XFSZ; ulimit -f 0; exec \"$0\" run scenario.toml --out out"]);
    let output = full.arg(env!("CARGO_BIN_EXE_gridplan")).current_dir(case.path("")).output();
    Ran::from(output.unwrap()).exits(1).says(&["File too large"]);
    assert_eq!(contents(&case.path("out")), before);
    assert!(!case.path(".out.partial").exists());
}

#[test]
fn a_kill_while_writing_leaves_a_whole_result() {
    let case = two_plants("");
    case.solve(&[]);
    for round in 0..20 {
        let mut command = case.command(&["run", "scenario.toml", "--out", "out", "--set"]);
        command
            .arg(format!("economics.co2_price={round}"))
            .stdout(Stdio::null())
            .stderr(Stdio::null());
        let mut run = command.spawn().unwrap();
        while !case.path(".out.partial/new").exists() && run.try_wait().unwrap().is_none() {
            std::thread::sleep(Duration::from_micros(100));
        }
        std::thread::sleep(Duration::from_micros(500 * round));
        run.kill().unwrap();
        run.wait().unwrap();
        case.gridplan(&["verify", "out"]).exits(0);
        case.run(&[]).exits(0);
        assert!(!case.path(".out.partial").exists());
    }
}

#[test]
fn a_result_that_had_stepped_aside_comes_back() {
    let case = two_plants("");
    case.solve(&[]);
    fs::create_dir(case.path(".out.partial")).unwrap();
    fs::rename(case.path("out"), case.path(".out.partial/old")).unwrap();
    assert_ne!(case.run(&NO_GAS).code, 0);
    case.gridplan(&["verify", "out"]).exits(0);
}

#[test]
fn only_results_are_replaced_and_only_their_own_files() {
    let case = two_plants("").file("out/summary.json", "{\"status\": \"mine\"}");
    case.run(&[]).exits(2).says(&["not a result folder"]);
    case.gridplan(&["run", "scenario.toml", "--out", "scenario.toml"]).exits(2);
    fs::remove_file(case.path("out/summary.json")).unwrap();
    case.solve(&[]);
    let case = case.file("out/notes/todo.txt", "mine");
    case.run(&["--no-hourly"]).exits(0);
    assert!(case.path("out/notes/todo.txt").exists());
    assert!(!case.path("out/prices.parquet").exists());
}

#[test]
fn users_text_stays_text() {
    let case = Case::new("name = \"<script>alert(1)</script>\"")
        .load(&[1.0])
        .table("generators", "name,bus,technology,existing_mw\n=1+1,A,<b>&,5");
    let results = case.solve(&[]);
    let page = fs::read_to_string(case.path("out/report.html")).unwrap();
    assert!(page.contains("&lt;script&gt;") && page.contains("&lt;b&gt;&amp;"));
    assert!(!page.contains("<script>alert") && !page.contains("<b>"));
    assert_eq!(results.rows("capacities.csv")[0]["asset"], "'=1+1");
    assert_close(results.output("=1+1")[0], 1.0, 1e-6);
}

#[test]
fn several_inputs_get_a_folder_each_and_a_comparison() {
    let case = two_plants("");
    let dear = fs::read_to_string(case.path("scenario.toml")).unwrap() + "economics.co2_price = 10";
    let case = case.file("dear.toml", &dear);
    // 5,840 against 4,340.
    let said = ["5,840.00", "4,340.00", "34.6 %"];
    case.gridplan(&["run", "dear.toml", "scenario.toml", "--out", "both"]).exits(0).says(&said);
    case.gridplan(&["compare", "both/dear", "both/scenario"]).exits(0).says(&said);
    assert!(fs::read_to_string(case.path("both/comparison.html")).unwrap().contains("34.6 %"));
    case.gridplan(&["compare", "network"]).exits(2);
    case.gridplan(&["run", "scenario.toml", "absent.toml", "--out", "none"]).exits(2);
    assert!(!case.path("none").exists());
}

#[test]
fn json_is_the_summary_and_nothing_else() {
    let case = two_plants("");
    let printed = case.run(&["--json"]).exits(0).stdout;
    assert_eq!(
        serde_json::from_str::<serde_json::Value>(&printed).unwrap(),
        case.results("out").summary
    );
}

#[test]
fn a_closed_pipe_is_no_failure() {
    let case = two_plants("");
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let mut run = case.command(&["run", "scenario.toml", "--out", "out"]);
    assert!(run.stdout(writer.try_clone().unwrap()).stderr(writer).status().unwrap().success());
}

#[test]
fn impossible_options_are_usage_errors() {
    let case = two_plants("");
    for option in ["--gap=-1", "--gap=nan", "--time-limit=-1", "--time-limit=1e300", "--threads=0"]
    {
        case.run(&[option]).exits(2);
    }
    case.gridplan(&["check", "scenario.toml"]).exits(0).says(&["2 generators", "2 steps"]);
    assert!(!case.path("out").exists());
}

#[test]
fn network_cells_can_be_set_and_scaled() {
    let case = two_plants("");
    let objective = |change: &str| case.solve(&["--set", change]).objective();
    assert_close(objective("generators.coal.existing_mw=120"), 170.0 * 20.0, 1e-2);
    assert_close(
        objective("generators.technology:gas.annual_cost_per_mw*=2"),
        4340.0 + 140.0,
        1e-2,
    );
    assert_close(objective("generators.*.fixed_cost_per_mw=1"), 4340.0 + 120.0, 1e-2);
    assert_close(objective("loads.*.scale*=0.5"), 85.0 * 20.0, 1e-2);
    for (change, fault) in [
        ("generators.cole.existing_mw=1", "did you mean \"coal\""),
        ("generators.coal.existing=1", "did you mean \"existing_mw\""),
        ("generators.coal.existing_mw*=-1", "-100"),
        ("generators.coal.max_mw*=2", "to scale"),
        ("loads.load.profile*=-2", "times -2 reaches"),
        ("storage.*.max_mw=1", "no row"),
    ] {
        case.run(&["--set", change]).exits(2).says(&[fault]);
    }
}

#[test]
fn futures_in_two_currencies_are_not_given_in_one() {
    let case = two_plants(
        "futures.usual.probability = 0.5
         futures.low = { probability = 0.5, set = ['loads.*.scale=0.5'] }",
    );
    case.run(&["--set", "economics.currency=SEK"]).exits(0);
    case.gridplan(&["run", "scenario.toml", "--out", "euros"]).exits(0);
    case.gridplan(&["compare", "out", "euros"]).exits(0).says(&["Cost, in each one's currency"]);
}

#[test]
fn a_cost_is_not_compared_with_one_that_is_only_noise() {
    let case = two_plants("economics.co2_price = 10");
    case.run(&[]).exits(0);
    for (price, change) in [("5", "100.0 %"), ("1e-9", "-")] {
        let price = format!("economics.co2_price={price}");
        case.gridplan(&["run", "scenario.toml", "--set", &price, "--out", "other"]).exits(0);
        let printed = case.gridplan(&["compare", "out", "other"]).exits(0).stdout;
        let row = printed.lines().find(|line| line.starts_with(" CO2  ")).unwrap();
        assert!(row.ends_with(change), "{row}");
    }
}
