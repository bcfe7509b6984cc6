//! Real networks, disturbed at random with habits that are hard on an interior-point method. Each
//! must be solved by the first algorithm, and pass `verify`.

use std::path::Path;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::support::{Case, Row, read_rows, shared};

/// How often a cell or a row is disturbed.
const CHANCE: f64 = 0.1;

/// Zero costs, huge limits, twins, and no capacity to or from the `island`.
fn disturb(table: &Path, island: &str, random: &mut ChaCha8Rng) {
    let mut rows = read_rows(table);
    let mut twins: Vec<Row> = Vec::new();
    for row in &mut rows {
        let ends = ["from_bus", "to_bus"].map(|end| row.get(end).is_some_and(|bus| bus == island));
        let mut cells: Vec<_> = row.iter_mut().filter(|(_, cell)| !cell.is_empty()).collect();
        cells.sort();
        for (column, cell) in cells {
            let is_limit = ["max_mw", "max_mwh"].contains(&column.as_str());
            // A store's two costs can be each other's negative, and one alone would pay without end.
            let is_cost = column.contains("cost") && !column.contains("charge");
            if ends.contains(&true) && column.ends_with("_mw") {
                *cell = "0".into();
            } else if (is_limit || is_cost) && random.random_bool(CHANCE) {
                *cell = if is_limit { "1e9" } else { "0" }.into();
            }
        }
        if random.random_bool(CHANCE) {
            let mut twin = row.clone();
            twin.get_mut("name").unwrap().push_str(" twin");
            twins.push(twin);
        }
    }
    let mut writer = csv::Writer::from_path(table).unwrap();
    let columns: Vec<&String> = rows[0].keys().collect();
    writer.write_record(&columns).unwrap();
    for row in rows.iter().chain(&twins) {
        writer.write_record(columns.iter().map(|&column| &row[column])).unwrap();
    }
}

/// Each network comes with its number of seeds. With shedding, every case has an optimum.
fn assert_no_fallback(networks: &[(&str, u64)]) {
    let Some(folder) = shared("data/networks") else { return };
    let mut fallbacks = Vec::new();
    for &(network, seeds) in networks {
        let (imported, input) = (Case::empty(), folder.join(format!("{network}.nc")));
        imported.gridplan(&["import", input.to_str().unwrap(), "--out", "plain"]).exits(0);
        for seed in 0..seeds {
            println!("{network}, seed {seed}");
            let case = Case::copy_of(&imported.path("plain"));
            let mut random = ChaCha8Rng::seed_from_u64(seed);
            let loads = read_rows(&case.path("network/loads.csv"));
            let island = &loads[random.random_range(0..loads.len())]["bus"];
            let tables = ["generators", "storage", "lines", "links"];
            let tables = tables.map(|table| case.path(&format!("network/{table}.csv")));
            tables.iter().filter(|it| it.exists()).for_each(|it| disturb(it, island, &mut random));

            let shedding = "economics.value_of_lost_load=10000";
            let ran = case.run(&["--method", "decomposed", "--set", shedding]);
            let checked = case.gridplan(&["verify", "out"]);
            let attempts = &case.results("out").summary["attempts"];
            if (ran.code, checked.code, attempts.as_array().unwrap().len()) != (0, 0, 1) {
                let codes = format!("run exits with {}, verify with {}", ran.code, checked.code);
                fallbacks.push(format!("{network}, seed {seed}: {codes}; {attempts}"));
            }
        }
    }
    assert!(fallbacks.is_empty(), "{} fallbacks:\n{}", fallbacks.len(), fallbacks.join("\n"));
}

#[test]
fn small_networks_need_no_fallback() {
    assert_no_fallback(&[("oet-eur-tutorial", 5), ("eur-6-lvopt", 5), ("earth-ng-10", 5)]);
}

#[test]
#[ignore = "slow"]
fn more_networks_need_no_fallback() {
    let small = ["oet-eur-tutorial", "eur-6-lvopt", "earth-ng-10", "eur-20-nl"].map(|it| (it, 40));
    let large = ["earth-kenya-4", "eur-37-h80", "europe-30-120h"].map(|it| (it, 8));
    assert_no_fallback(&[&small[..], &large].concat());
}
