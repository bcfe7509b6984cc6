//! The ten dispatch scenarios of Vieira's nine-bus study, written as scenarios of ours.

use std::path::Path;

use crate::papers::Printed;
use crate::sketch::assert_total;
use crate::support::{Case, Row, read_rows, shared};

const SEASONS: [(&str, u32); 3] = [("winter", 13), ("summer", 13), ("autumn_spring", 26)];

#[test]
fn the_ten_scenarios_cost_what_was_recomputed() {
    let Some(folder) = shared("data/nine-bus-thesis") else { return };
    let scenarios = read_rows(&folder.join("scenarios_parameters.csv"));
    let expected = read_rows(&folder.join("expected.csv"));
    assert_eq!(expected.len(), 10);
    let mut totals = Vec::new();
    for row in expected {
        let scenario = scenarios.iter().find(|s| s["scenario_name"] == row["scenario"]).unwrap();
        let total = write(&folder, scenario).solve(&[]).objective();
        assert_total(total, row["recomputed"].parse().unwrap());
        totals.push((vec![total], 1e-6 * total));
    }
    Printed::table("Scenario").column(2, &totals);
}

fn write(folder: &Path, scenario: &Row) -> Case {
    let read = |name: &str| read_rows(&folder.join(format!("{name}.csv")));
    let (plants, load) = (read("master_gen"), read("master_load"));
    let number = |row: &Row, column: &str| row[column].parse::<f64>().unwrap();
    // The weeks follow each other, so that they fit one hourly profile.
    let by_season = |rows: &[&Row], column: &str| -> Vec<f64> {
        let week = |&(season, _)| rows.iter().filter(move |row| row["season"] == season);
        SEASONS.iter().flat_map(week).map(|row| number(row, column)).collect()
    };
    let periods = SEASONS.iter().enumerate().map(|(week, (_, weight))| {
        format!("{{ start = '2030-01-{:02}', hours = 168, weight = {weight} }}", 1 + 7 * week)
    });
    let mut case =
        Case::new(&format!("time.periods = [{}]", periods.collect::<Vec<_>>().join(", ")))
            .profiles("load", &[("town", &by_season(&load.iter().collect::<Vec<_>>(), "pd"))])
            .table(
                "loads",
                &format!("name,bus,profile,scale\ntown,5,load/town,{}", scenario["load_factor"]),
            );
    let of_type = |kind: &str| plants.iter().filter(|row| row["type"] == kind).collect::<Vec<_>>();

    let mut generators = "name,bus,profile,existing_mw,variable_cost_per_mwh".to_owned();
    for (bus, kind) in placements(&scenario["gen_positions"]) {
        let rows = of_type(kind);
        let available = by_season(&rows, "pmax");
        let peak = available.iter().copied().fold(0.0, f64::max);
        let shares: Vec<f64> = available.iter().map(|megawatts| megawatts / peak).collect();
        case = case.profiles(kind, &[("share", &shares)]);
        generators += &format!("\n{kind}_{bus},{bus},{kind}/share,{peak},{}", rows[0]["gencost"]);
    }
    let mut storage = "name,bus,existing_mw,existing_mwh,charge_efficiency,discharge_efficiency,\
                       charge_cost_per_mwh,discharge_cost_per_mwh,initial_level_mwh,max_final_share"
        .to_owned();
    for (bus, kind) in placements(&scenario["storage_units"]) {
        let [power, energy, eta] =
            ["pmax", "emax", "eta"].map(|column| number(of_type(kind)[0], column));
        storage += &format!("\n{kind}_{bus},{bus},{power},{energy},{eta},{eta},0.001,0.001,0,0");
    }
    let mut lines = "name,from_bus,to_bus,reactance_pu,existing_mw".to_owned();
    for (index, row) in read("branch").iter().enumerate() {
        lines += &format!(
            "\nline_{index},{},{},{},{}",
            row["fbus"], row["tbus"], row["x"], row["ratea"]
        );
    }
    let buses: String = read("bus").iter().map(|row| format!("\n{}", row["bus_i"])).collect();
    case.table("buses", &format!("name{buses}"))
        .table("generators", &generators)
        .table("storage", &storage)
        .table("lines", &lines)
}

/// The bus and type of each entry in text such as `{1:'nuclear',4:'solar'}`.
fn placements(text: &str) -> impl Iterator<Item = (&str, &str)> {
    let entries =
        text.trim_matches(['{', '}']).split(',').filter_map(|entry| entry.split_once(':'));
    entries.map(|(bus, kind)| (bus.trim(), kind.trim_matches([' ', '\''])))
}
