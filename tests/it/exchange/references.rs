//! Real networks, against the totals that PyPSA and MATPOWER give for them.

use std::path::PathBuf;

use super::{exported_total, imported_total};
use crate::sketch::assert_total;
use crate::support::{Case, read_rows, shared};

/// A case's path and its total.
fn reference(folder: &str, name: &str) -> Option<(PathBuf, f64)> {
    let (column, extension) =
        if folder == "pypsa" { ("total", "") } else { ("objective_matpower", ".m") };
    let folder = shared(&format!("data/{folder}"))?;
    let rows = read_rows(&folder.join("expected.csv"));
    let row = rows.iter().find(|row| row["case"] == name).unwrap();
    Some((folder.join(format!("{name}{extension}")), row[column].parse().unwrap()))
}

/// As it is, after an import, and, if `exports`, after an export.
fn check(folder: &str, name: &str, exports: bool) {
    let Some((input, total)) = reference(folder, name) else { return };
    let case = Case::empty();
    assert_total(case.solve_input(&input, &["--gap", "1e-7"]).objective(), total);
    assert_total(imported_total(&case, &input), total);
    if exports {
        assert_total(exported_total(&case, &input), total);
    }
}

macro_rules! references {
    ($($(#[$slow:meta])? $test:ident: $folder:literal, $name:literal, $exports:literal;)*) => {
        const COVERED: &[&str] = &[$($name),*];
        $(
            #[test]
            $(#[$slow])?
            fn $test() {
                check($folder, $name, $exports);
            }
        )*
    };
}

references! {
    meshed_grid: "pypsa", "a-meshed-kvl", true;
    extendable_grid: "pypsa", "b-extendable-grid", true;
    storage_units: "pypsa", "c-storage-unit", true;
    hydrogen_chain: "pypsa", "d-hydrogen-chain", true;
    co2_with_three_weightings: "pypsa", "e-co2-weightings", true;
    unit_commitment: "pypsa", "f-unit-commitment", true;
    ramp_limits: "pypsa", "g-ramp-limits", true;
    investment_periods: "pypsa", "h-multi-period", true;
    modular_builds: "pypsa", "i-modular", true;
    time_varying_attributes: "pypsa", "j-time-varying", true;
    islands_and_inactive_assets: "pypsa", "k-islands-inactive", true;
    negative_costs_and_loads: "pypsa", "l-negative", true;
    ac_dc_meshed: "pypsa", "ac-dc-meshed", true;
    ac_dc_meshed_netcdf: "pypsa", "nc/ac-dc-meshed.nc", true;
    storage_hvdc: "pypsa", "storage-hvdc", true;
    storage_hvdc_netcdf: "pypsa", "nc/storage-hvdc.nc", true;
    stochastic_netcdf: "pypsa", "nc/stochastic-network.nc", false;
    model_energy: "pypsa", "model-energy", true;
    scigrid: "pypsa", "scigrid-de", true;
    rts_week: "pypsa", "rts-expansion-168h", true;
    #[ignore = "slow"] rts_four_weeks: "pypsa", "rts-expansion-672h", true;
    #[ignore = "slow"] rts_year: "pypsa", "rts-expansion", false;
    pjm_5: "matpower", "pglib_opf_case5_pjm", true;
    ieee_14: "matpower", "pglib_opf_case14_ieee", true;
    ieee_30: "matpower", "pglib_opf_case30_ieee", true;
    ieee_rts_73: "matpower", "pglib_opf_case73_ieee_rts", true;
    ieee_118: "matpower", "pglib_opf_case118_ieee", true;
    ieee_300: "matpower", "pglib_opf_case300_ieee", true;
    pegase_1354: "matpower", "pglib_opf_case1354_pegase", true;
    goc_2000: "matpower", "pglib_opf_case2000_goc", true;
}

#[test]
fn no_reference_is_left_out() {
    let Some(data) = shared("data") else { return };
    for folder in ["pypsa", "matpower"] {
        for row in read_rows(&data.join(folder).join("expected.csv")) {
            let name = row["case"].as_str();
            assert!(COVERED.contains(&name), "{name} has no test");
        }
    }
}

#[test]
fn a_damaged_netcdf_file_is_bad_input() {
    let Some((input, _)) = reference("pypsa", "nc/storage-hvdc.nc") else { return };
    let (case, bytes) = (Case::empty(), std::fs::read(input).unwrap());
    for length in [0, 7, 500, bytes.len() / 3, bytes.len() / 2] {
        std::fs::write(case.path("cut.nc"), &bytes[..length]).unwrap();
        case.gridplan(&["check", "cut.nc"]).exits(2).says(&["cut.nc"]);
    }
}
