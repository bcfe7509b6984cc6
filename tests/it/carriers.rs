//! Results by carrier and region, in the files, on the terminal and in the report.

use std::fs;

use serde_json::Value;

use crate::examples::run_example;
use crate::sketch::{assert_all, assert_total};
use crate::support::{Case, Results, Row, read_rows};

/// Two hours. Wind gives 100 MW in the first and none in the second, in which the town needs 10 MW.
/// So a turbine draws 20 MW of hydrogen, and the industry takes 5 MW throughout: 30 MWh, for which
/// an electrolyser draws 50 MW in the first hour. A cavern holds 25 MWh, and a reservoir's 4 MWh
/// serve a village. The costs are 50 · 2 + 20 · 3 + 25 · 1.
fn hydrogen_valley(buses: &str) -> Case {
    Case::new("note = 'All of it is <invented>.'")
        .profiles("day", &[("wind", &[1.0, 0.0]), ("town", &[0.0, 10.0])])
        .table("buses", buses)
        .table(
            "loads",
            "name,bus,profile,demand_mw
             town,A,day/town,
             industry,A gas,,5
             village,B,,2",
        )
        .table("generators", "name,bus,profile,existing_mw\nwind,A,day/wind,100")
        .table(
            "links",
            "name,from_bus,to_bus,technology,one_way,efficiency,max_mw,annual_cost_per_mw
             splitter,A,A gas,electrolyser,true,0.6,inf,2
             burner,A gas,A,turbine,true,0.5,inf,3",
        )
        .table(
            "storage",
            "name,bus,technology,existing_mw,existing_mwh,max_mwh,annual_cost_per_mwh,inflow_mw
             salt,A gas,cavern,inf,,inf,1,
             lake,B,reservoir,3,100,,,2",
        )
}

const BUSES: &str = "name,carrier,region\nA,,Valley\nA gas,hydrogen,Valley\nB,Electricity,Hills";

#[track_caller]
fn figures(results: &Results, file: &str, labels: &[&str], columns: &[&str]) -> Vec<f64> {
    let is_meant = |row: &&Row| {
        labels.iter().all(|label| {
            ["carrier", "region", "technology"]
                .iter()
                .any(|it| row.get(*it).is_some_and(|it| it == label))
        })
    };
    let rows = results.rows(file);
    let [row] = rows.iter().filter(is_meant).collect::<Vec<_>>()[..] else { panic!("{rows:#?}") };
    columns.iter().map(|column| row[*column].parse().unwrap()).collect()
}

fn page(case: &Case, folder: &str) -> String {
    fs::read_to_string(case.path(folder).join("report.html")).unwrap()
}

#[track_caller]
fn assert_has(text: &str, parts: &[&str]) {
    let words = text.split_whitespace().collect::<Vec<_>>().join(" ");
    parts.iter().for_each(|part| assert!(words.contains(part), "{part:?} is not in\n{text:.6000}"));
}

#[test]
fn a_link_between_carriers_is_a_plant_and_a_store_has_its_mwh() {
    let case = hydrogen_valley(BUSES);
    let results = case.solve(&[]);
    assert_total(results.objective(), 185.0);
    let columns = ["installed_mw", "intake_mw", "supplied_mwh", "used_mwh", "cost"];
    for (labels, expected) in [
        (["electricity", "electrolyser"], [0.0, 50.0, 0.0, 50.0, 0.0]),
        (["hydrogen", "electrolyser"], [30.0, 0.0, 30.0, 0.0, 100.0]),
        (["electricity", "turbine"], [10.0, 20.0, 10.0, 0.0, 60.0]),
        (["hydrogen", "turbine"], [0.0, 0.0, 0.0, 20.0, 0.0]),
    ] {
        assert_all(&figures(&results, "technologies.csv", &labels, &columns), &expected);
    }
    assert_all(&figures(&results, "technologies.csv", &["cavern"], &["installed_mwh"]), &[25.0]);
    let lake = figures(&results, "technologies.csv", &["reservoir"], &columns);
    assert_total(lake[2] - lake[3], 4.0);
    // A MWh of hydrogen needs 1 / 0.6 MW of electrolyser, and in the second hour the cavern too.
    let columns = ["demand_mwh", "net_import_mwh", "mean_price_per_mwh", "cost"];
    let hydrogen = figures(&results, "balances.csv", &["hydrogen", "Valley"], &columns);
    assert_all(&hydrogen, &[10.0, 0.0, 2.0 / 0.6 + 0.5, 125.0]);
    let price = figures(
        &results,
        "balances.csv",
        &["electricity", "Valley"],
        &["load_weighted_price_per_mwh"],
    );
    assert_all(&price, &[(2.0 / 0.6 + 1.0 + 3.0) / 0.5]);
    assert_eq!(results.number("/years/0/by_carrier/hours_with_grid_links_at_limit"), 0.0);

    // What was released keeps its meaning.
    assert_total(results.number("/costs/investment_network"), 160.0);
    assert_total(results.number("/years/0/installed_mw/turbine"), 20.0);
    assert_eq!(results.number("/years/0/hours_with_links_at_limit"), 2.0);
    assert_eq!(results.summary["years"][0]["regions"].as_array().unwrap().len(), 3);

    let printed = case.gridplan(&["compare", "out", "--all-tables"]).exits(0).stdout;
    let rows = ["turbine, intake hydrogen to electricity 20.0", "cavern, MWh hydrogen 25.0"];
    assert_has(&printed, &rows);
    assert_has(&printed, &["Investment, conversion plants 160.00"]);
    assert!(
        !printed.contains("inf") && !printed.contains("Transport") && !printed.contains("lines")
    );
    let page = page(&case, "out");
    assert_has(&page, &["All of it is &lt;invented&gt;.", "turbine 20 MW", "reservoir 4 MWh"]);
    assert_has(
        &page,
        &[
            "to convert, 50 MW of electrolyser and 20 MW of turbine",
            "Dispatch and storage level (hydrogen)",
        ],
    );
    assert!(!page.contains("grid binds"));
}

#[test]
fn conversion_between_buses_without_carriers_draws_a_warning() {
    let case = hydrogen_valley("name\nA\nA gas\nB");
    case.run(&[]).exits(0).says(&["\"electrolyser\", \"turbine\" are conversion plants"]);
    assert_has(&page(&case, "out"), &["turbine 20 MW"]);
    let ran = case.run(&["--set", "buses.A gas.carrier=hydrogen"]).exits(0);
    assert!(!ran.stderr.contains("conversion"), "{}", ran.stderr);
}

#[test]
fn carriers_and_regions_survive_an_export_and_lines_keep_their_law() {
    // Two thirds of the 3 MW take the line of half the reactance.
    let lines = "name,from_bus,to_bus,reactance_pu,existing_mw,coupling
        near,A gas,B gas,0.1,9,always
        far,A gas,B gas,0.2,9,always";
    let case = hydrogen_valley(&format!("{BUSES}\nB gas,hydrogen,Hills")).table("lines", lines);
    let case = case.table("loads", "name,bus,demand_mw\nfarm,B gas,3");
    let case = case.table("storage", "name,bus,existing_mw,existing_mwh\nsalt,A gas,inf,9");
    case.gridplan(&["export", "scenario.toml", "--format", "pypsa", "--out", "net"]).exits(0);
    let results = case.solve_input("net", &[]);
    assert_all(&results.flow("near"), &[2.0, 2.0]);
    let imported = figures(&results, "balances.csv", &["hydrogen", "Hills"], &["net_import_mwh"]);
    assert_all(&imported, &[6.0]);
}

#[test]
fn a_line_cannot_join_two_carriers() {
    let lines = "name,from_bus,to_bus,reactance_pu,existing_mw\nwire,A,A gas,0.1,5";
    let case = hydrogen_valley(BUSES).table("lines", lines);
    case.run(&[]).exits(2).says(&["lines.csv, row 2, column to_bus: carries hydrogen"]);
}

#[test]
fn verify_reads_the_tables_by_carrier() {
    let case = hydrogen_valley(BUSES);
    case.solve(&[]);
    for (file, old, new) in [
        ("balances.csv", "hydrogen", "heat"),
        ("technologies.csv", "generator,,,100,", "generator,,,101,"),
        ("summary.json", "\"role\": \"conversion\"", "\"role\": \"grid\""),
    ] {
        let path = case.path("out").join(file);
        let text = fs::read_to_string(&path).unwrap();
        fs::write(&path, text.replacen(old, new, 1)).unwrap();
        case.gridplan(&["verify", "out"]).exits(1);
        fs::write(&path, text).unwrap();
    }
}

/// For one hour a town needs 10 MW. A plant makes 0.5 MWh and 0.2 t of each MWh of gas, which costs
/// 10, and puts the CO2 into the air. That may take 3 t, so 7.5 MW; the rest costs 100.
fn pypsa_with_an_atmosphere() -> Case {
    [
        ("buses", "name,carrier,unit,location\nDE,AC,,\nFR,AC,,\nEU gas,gas,,EU\nair,co2,t_co2,EU\nDE cell,battery,,"),
        ("carriers", "name,co2_emissions\nco2,-1"),
        ("loads", "name,bus,p_set\ntown,DE,10"),
        ("generators", "name,bus,carrier,p_nom,marginal_cost\nwell,EU gas,gas,99,10\nclean,FR,clean,99,100"),
        (
            "links",
            "name,carrier,bus0,bus1,bus2,efficiency,efficiency2,p_nom
             plant,CCGT,EU gas,DE,air,0.5,0.2,40
             cable,DC,FR,DE,,1,1,50
             inverter,charger,DE,DE cell,,0.9,1,1",
        ),
        ("stores", "name,bus,carrier,e_nom,e_min_pu\nsky,air,co2,1000,-1"),
        ("global_constraints", "name,type,carrier_attribute,sense,constant\ncap,primary_energy,co2_emissions,<=,3"),
    ]
    .iter()
    .fold(Case::empty(), |case, (name, text)| case.file(&format!("net/{name}.csv"), text))
}

#[test]
fn pypsas_carriers_regions_and_atmosphere_reach_the_result_and_survive_import() {
    let case = pypsa_with_an_atmosphere();
    case.gridplan(&["import", "net", "--out", "own"]).exits(0);
    for input in ["net", "own/scenario.toml"] {
        let results = case.solve_input(input, &[]);
        assert_total(results.objective(), 15.0 * 10.0 + 2.5 * 100.0);
        assert_total(results.number("/indicators/emissions_t"), 3.0);
        let rows = results.rows("balances.csv");
        let places =
            rows.iter().map(|it| format!("{} {} {}", it["carrier"], it["region"], it["unit"]));
        assert_eq!(
            places.collect::<Vec<_>>(),
            [
                "electricity DE MWh",
                "electricity FR MWh",
                "gas EU MWh",
                "co2 EU t",
                "battery DE MWh"
            ],
            "{input}"
        );
        let columns = ["installed_mw", "intake_mw", "supplied_mwh"];
        let plant = figures(&results, "technologies.csv", &["electricity", "CCGT"], &columns);
        assert_all(&plant, &[20.0, 40.0, 7.5]);
        assert_has(&page(&case, "out"), &["emits 3 t of CO2"]);
    }
    let line = r#"{"type": "LineString", "coordinates": [[2, 48], [9, 51]]}"#;
    let case = case.file("study.toml", "format = 1\nscenario = 'net'").file("own.json", line);
    let files = &case.solve_input("net", &["--set", "map=own.json"]).summary["input"]["files"];
    assert!(files.to_string().contains("own.json"), "{files}");
    case.gridplan(&["frontier", "study.toml"]).exits(2).says(&["through the store \"sky\""]);
}

#[test]
fn a_result_from_before_carriers_is_verified_by_the_rules_of_then() {
    let case = pypsa_with_an_atmosphere();
    let mut summary = case.solve_input("net", &[]).summary;
    let remove = |object: &mut Value, key| object.as_object_mut().unwrap().remove(key).unwrap();
    remove(&mut summary, "note");
    remove(&mut summary["years"][0], "by_carrier");
    for bus in summary["years"][0]["regions"].as_array_mut().unwrap() {
        remove(bus, "carrier");
        remove(bus, "region");
    }
    // The store's 3 t were not counted.
    summary["indicators"]["emissions_t"] = 0.into();
    summary["years"][0]["emissions_t"] = 0.into();
    fs::write(case.path("out/summary.json"), summary.to_string()).unwrap();
    let mut accounts = read_rows(&case.path("out/economics.csv"));
    let mut table = csv::Writer::from_path(case.path("out/economics.csv")).unwrap();
    table.write_record(accounts[0].keys()).unwrap();
    for account in &mut accounts {
        account.insert("emissions_t".into(), "0".into());
        table.write_record(account.values()).unwrap();
    }
    drop(table);
    for file in ["balances.csv", "technologies.csv"] {
        fs::remove_file(case.path("out").join(file)).unwrap();
    }
    case.gridplan(&["verify", "out"]).exits(0);
    case.gridplan(&["compare", "out", "--out", "again"]).exits(0);
    assert_has(&page(&case, "again"), &["from before buses had carriers"]);
    // What it did not keep is not known, which is not zero.
    case.gridplan(&["run", "net", "--out", "new"]).exits(0);
    let printed = case.gridplan(&["compare", "out", "new", "--all-tables"]).exits(0).stdout;
    assert_has(&printed, &["CCGT, intake gas to electricity - 40.0"]);
    assert!(!printed.contains("NaN") && !page(&case, "again").contains("NaN"));
}

#[test]
fn a_hundred_buses_and_thirty_technologies_fit_a_screen_and_a_legend() {
    let rows = |row: &dyn Fn(usize) -> String| (0..100).map(row).collect::<String>();
    let plants = rows(&|at| format!("\np{at},b{at},kind {},{},{at}", at % 30, 10 + at));
    let lines = rows(&|at| format!("\nl{at},b{at},b{},0.1,40", (at + 1) % 100));
    let case = Case::new("")
        .load(&[1.0, 2.0])
        .table("buses", &format!("name{}", rows(&|at| format!("\nb{at}"))))
        .table("loads", &format!("name,bus,profile{}", rows(&|at| format!("\nd{at},b{at},load/A"))))
        .table(
            "generators",
            &format!("name,bus,technology,existing_mw,variable_cost_per_mwh{plants}"),
        )
        .table("lines", &format!("name,from_bus,to_bus,reactance_pu,existing_mw{lines}"));
    let printed = case.run(&[]).exits(0).says(&["out/report.html", "--all-tables"]).stdout;
    assert!(
        printed.lines().count() <= 56 && printed.lines().all(|it| it.len() <= 120),
        "{printed}"
    );
    let all = case.gridplan(&["compare", "out", "--all-tables"]).exits(0).stdout;
    assert_has(&all, &["l99 b99 b0", "kind 29"]);
    let page = page(&case, "out");
    let chart = page.split("aria-label=\"Capacity by region").nth(1).unwrap();
    let legend = chart.split("</svg>").next().unwrap().matches("width=\"11\" height=\"11\"");
    assert_eq!(legend.count(), 12);
}

#[test]
fn the_map_lies_on_the_world_or_on_the_users_outlines() {
    // The tanks have no coordinates, and sit where their regions are.
    let buses = "name,carrier,region,latitude,longitude
        A,,,53.5,10\nB,,,48.1,11.6\nA tank,gas,A,,\nB tank,gas,B,,";
    let links = "name,from_bus,to_bus,existing_mw\ncable,A,B,9\npipe,A tank,B tank,9";
    let case = Case::new("")
        .load(&[1.0])
        .table("loads", "name,bus,demand_mw\ntown,A,1\nworks,A tank,1")
        .table("buses", buses)
        .table("generators", "name,bus,existing_mw\nplant,B,5\nwell,B tank,5")
        .table("links", links)
        .file("line.json", r#"{"type": "Feature", "geometry": {"type": "LineString", "coordinates": [[10, 53.5], [11.6, 48.1]]}}"#)
        .file("metres.json", r#"{"type": "LineString", "coordinates": [[4321000, 3210000], [0, 0]]}"#);
    let route = |page: &str, branch: &str| {
        let before = page.split(&format!("<title>{branch}:")).next().unwrap();
        before.rsplit(" d=\"").next().unwrap().split('"').next().unwrap().to_owned()
    };
    let run = |page: &str, branch: &str| {
        let xs = route(page, branch).replace('M', "");
        Vec::from_iter(xs.split(' ').map(|point| point.split(',').next().unwrap().to_owned()))
    };
    case.run(&[]).exits(0);
    let world = page(&case, "out");
    assert_has(&world, &["Natural Earth", "The gas grid in 2030"]);
    assert_eq!(run(&world, "pipe"), run(&world, "cable"));

    case.solve(&["--set", "map=line.json"]);
    let own = page(&case, "out");
    assert!(!own.contains("Natural Earth") && own.len() < world.len());
    assert!(own.contains(&format!("<path d=\"{}\" fill=\"none\"></path>", route(&own, "cable"))));
    case.run(&["--set", "map=metres.json"]).exits(2).says(&["metres.json", "WGS 84"]);
    case.run(&["--set", "map=scenario.toml"]).exits(2).says(&["is not GeoJSON"]);
}

#[test]
fn the_sectors_example_balances_each_carrier_and_its_costs_add_up() {
    let case = Case::empty();
    run_example(&case, "sectors", "here", "").exits(0).says(&["hydrogen", "heat", "vehicles"]);
    let results = case.results("here/results/sectors");
    let (rows, mut cost) = (results.rows("balances.csv"), 0.0);
    for row in &rows {
        let of = |column: &str| row[column].parse::<f64>().unwrap();
        let served = of("supplied_mwh") - of("used_mwh") + of("net_import_mwh");
        assert_total(served, of("demand_mwh"));
        cost += of("cost");
    }
    assert_eq!(rows.len(), 8);
    assert_total(cost, results.objective());
}
