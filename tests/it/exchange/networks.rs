//! Networks that other people saved, and small ones that once failed.

use std::path::Path;

use super::imported_total;
use crate::sketch::assert_total;
use crate::support::{Case, Row, assert_close, read_rows, shared};

/// Networks of at most this many buses times steps take a second or two.
const QUICK: usize = 10_000;
const GAP: f64 = 1e-6;

fn size(row: &Row) -> usize {
    ["buses", "steps"].map(|column| row[column].parse::<usize>().unwrap()).iter().product()
}

/// Runs the networks that have a known outcome, and that `picks` picks.
fn check_networks(picks: impl Fn(&Row) -> bool) {
    let Some(folder) = shared("data/networks") else { return };
    let mut rows = read_rows(&folder.join("expected.csv"));
    rows.retain(|row| !row["status"].is_empty() && picks(row));
    assert!(!rows.is_empty());
    for row in rows {
        println!("{}", row["network"]);
        let (case, input) = (Case::empty(), folder.join(format!("{}.nc", row["network"])));
        let arguments = ["--method", "decomposed", "--gap", &GAP.to_string()];
        if row["status"] == "infeasible" {
            let run = ["run", input.to_str().unwrap(), "--out", "out"];
            case.gridplan(&[&run[..], &arguments].concat());
            assert_eq!(case.results("out").summary["status"], "infeasible");
            continue;
        }
        let results = case.solve_input(&input, &arguments);
        assert_eq!(results.summary["method"], "decomposed");
        // Both totals may miss by the gap, and the reference by its last digit too.
        let total: f64 = row["total"].parse().unwrap();
        let digits = row["total"].split('e').next().unwrap().matches(char::is_numeric).count();
        let rounding = 0.5 * 10f64.powi(total.log10() as i32 + 1 - digits as i32);
        assert_close(results.objective(), total, 2.0 * GAP * total + rounding);
    }
}

#[test]
fn quick_networks_reach_their_totals() {
    check_networks(|row| size(row) <= QUICK && row["capacities"].parse::<usize>().unwrap() < 200);
}

#[test]
#[ignore = "slow"]
fn all_networks_reach_their_totals() {
    check_networks(|_| true);
}

#[test]
fn every_network_is_read() {
    let Some(folder) = shared("data/networks") else { return };
    for row in read_rows(&folder.join("expected.csv")) {
        let input = folder.join(format!("{}.nc", row["network"]));
        if let Err(error) = gridplan::Scenario::load(input) {
            panic!("{error}");
        }
    }
}

#[test]
fn a_network_of_pypsa_eur_keeps_its_total_through_import() {
    let Some(input) = shared("data/networks/oet-eur-tutorial.nc") else { return };
    assert_total(imported_total(&Case::empty(), &input), 55_173_243.533);
}

/// The input, its total as the README beside it gives it, and what a warning must name.
const FAULTS: &[(&str, f64, &str)] = &[
    ("blank-active/net", 500.0, "active"),
    ("blank-carrier/net", 1000.0, "carrier is blank"),
    ("blank-carrier-name/net.nc", 600.0, ""),
    ("blank-type/net", 100.0, "is blank"),
    ("commitment-periods/n", 3490.0, ""),
    ("excel-workbook/n.xlsx", 120.0, ""),
    ("float32-committed/net.nc", 582.6, ""),
    ("float32-modules/net.nc", 405.3, ""),
    ("fuel-store-under-cap/n", 860.0, ""),
    ("nan-ramp-uc/net", 110.0, ""),
    ("netcdf-zstd/net.nc", 120_000.0, ""),
    ("old-co2-limit/n", 1550.0, "co2_limit"),
    ("old-cyclic/net", 2200.0, "0.35.2"),
    ("old-pset/net", 200.0, "p_set"),
    ("old-shift/net", 200.0, "phase_shift"),
    ("outage-committed/net", 400.0, ""),
    ("refused-atmosphere/net", 120.0, ""),
    ("refused-big20/net", 300.0, ""),
    ("refused-eff0/net", 360.0, "efficiency"),
    ("refused-inf-hours/net", 440.0, ""),
    ("refused-life0/net", 1200.0, ""),
    ("refused-neg-noise/net", 550.0, ""),
    ("refused-zero-minmax/net", 600.0, ""),
    ("series-header-lost/n", 200.0, "`coal`"),
    ("unread-tables/n", 200.0, "loads_t.p_set"),
    ("zero-objective-weights/n", 24_540.0, ""),
];

#[test]
fn networks_that_once_failed_reach_their_totals() {
    let Some(folder) = shared("faults/pypsa") else { return };
    for &(input, total, warning) in FAULTS {
        println!("{input}");
        let (case, input) = (Case::empty(), folder.join(input));
        case.gridplan(&["check", input.to_str().unwrap()]).exits(0).says(&[warning]);
        assert_total(case.solve_input(&input, &["--gap", "1e-7"]).objective(), total);
        assert_total(imported_total(&case, &input), total);
    }
}

/// `tests/data/netcdf/compress.py` writes them.
#[test]
fn every_compression_of_netcdf_is_read() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data/netcdf");
    let total: f64 = (0..2000).map(|hour| f64::from(100 + hour % 24) * 3.0).sum();
    for name in ["bzip2", "zstd", "blosc_lz", "blosc_lz4", "blosc_zlib", "blosc_zstd"] {
        let results = Case::empty().solve_input(folder.join(format!("{name}.nc")), &[]);
        assert_total(results.objective(), total);
    }
}
