//! `gridplan export` and `gridplan import`. Random systems are exported in `model::properties`.

use std::ffi::CString;
use std::path::Path;

use super::exported_total;
use crate::sketch::{assert_total, sketch};
use crate::support::{Case, shared};

const TOWN: &str = "loads town profile=10|30|10|20
                    generators backup existing_mw=inf variable_cost_per_mwh=100";

#[track_caller]
fn survives(text: &str, cost: f64) {
    let case = sketch(&format!("{TOWN}\n{text}"));
    assert_total(case.solve(&["--gap", "1e-7"]).objective(), cost);
    assert_total(exported_total(&case, Path::new("scenario.toml")), cost);
}

fn export(case: &Case, format: &str, out: &str) -> crate::support::Ran {
    case.gridplan(&["export", "scenario.toml", "--format", format, "--out", out])
}

#[test]
fn vintages_share_one_ceiling() {
    // Each year the plant grows to 14 MW, which leaves 22 MWh to the backup.
    let plant = "horizon.years = [2030, 2031, 2032]
                 generators plant existing_mw=4 retire_year=2031 max_mw=14 lifetime_years=2 \
                     annual_cost_per_mw=10 fixed_cost_per_mw=1";
    survives(plant, 3.0 * (2200.0 + 14.0) + 100.0 + 2.0 * 140.0);
}

#[test]
fn a_final_level_is_limited_in_each_weighted_period() {
    // Paid to run, the plant fills what the battery may keep: 1 MWh in each period.
    let text = "time.storage_boundary = 'empty'
                time.periods = [{ first_step = 1, steps = 2, weight = 3 }, { first_step = 3, steps = 2 }]
                generators paid existing_mw=99 variable_cost_per_mwh=-1
                storage battery max_mw=5 duration_hours=2 annual_cost_per_mw=0.1";
    survives(text, 0.5 - 3.0 * 41.0 - 31.0);
}

#[test]
fn paired_links_keep_one_capacity() {
    let text = "generators far bus=B existing_mw=inf
                links cable from_bus=A to_bus=B max_mw=inf annual_cost_per_mw=10 efficiency=0.5";
    survives(text, 600.0);
    let text = "generators sun existing_mw=99 profile=1|0|1|0
                storage tank max_mw=inf annual_cost_per_mw=2 max_mwh=inf annual_cost_per_mwh=1 \
                    discharge_efficiency=0.5";
    survives(text, 2.0 * 50.0 + 60.0);
}

#[test]
fn any_limit_on_sizes_is_exported() {
    // Up to 10 MW in all, each saves 400 and costs 100. For 1 of the budget, sun builds twice as much.
    let plants = "generators sun max_mw=4 annual_cost_per_mw=100 outlay_per_mw=1
                  generators wind max_mw=inf annual_cost_per_mw=100 outlay_per_mw=2";
    let purse = "policies.purse = { kind = 'capital-budget', max_outlay = 10 }";
    survives(&format!("{plants}\n{purse}"), 7000.0 - 300.0 * 7.0);
    let shared = "generators old potential=hills existing_mw=2
                  generators new potential=hills max_mw=6 annual_cost_per_mw=100 technology=tall";
    survives(shared, 7000.0 - 800.0 - 300.0 * 4.0);
}

#[test]
fn what_pypsa_cannot_state_is_refused_and_nothing_is_written() {
    let case = sketch(&format!(
        "{TOWN}
         investment.model = 'choice'
         generators sun max_mw=9 annual_cost_per_mw=5 heterogeneity=0.1
         lines candidate from_bus=A to_bus=B reactance_pu=0.1 max_mw=9 unit_mw=9"
    ));
    export(&case, "pypsa", "net").exits(2).says(&["choice model", "`candidate`"]);
    export(&case, "mps", "case.mps").exits(2).says(&["cones"]);
    export(&case, "clarabel", "case.json").exits(2).says(&["whole numbers"]);
    assert!(!case.path("net").exists() && !case.path("case.mps").exists());
}

#[test]
fn an_export_replaces_only_an_earlier_one() {
    let case = sketch(&format!("{TOWN}\nstorage battery existing_mw=1 duration_hours=1"));
    export(&case, "pypsa", "net").exits(0);
    std::fs::remove_file(case.path("network/storage.csv")).unwrap();
    export(&case, "pypsa", "net").exits(0);
    assert!(!case.path("net/storage_units.csv").exists());

    let case = case.file("theirs/buses.csv", "name\nmine");
    export(&case, "pypsa", "theirs").exits(2);
    export(&case, "mps", "scenario.toml").exits(2);
    case.gridplan(&["import", "net", "--out", "net"]).exits(2);
    case.gridplan(&["import", "net", "--out", "theirs"]).exits(2);
    assert_eq!(std::fs::read_to_string(case.path("theirs/buses.csv")).unwrap(), "name\nmine\n");
    case.solve(&[]);
}

#[test]
fn no_exported_name_is_a_formula() {
    let case = Case::new("name = '@study'\npolicies.'-cap' = { kind = 'energy-limit', max_mwh = 4, assets = ['+gas'] }")
        .table("buses", "name\n=1+1\n_=1+1")
        .profiles("load", &[("A", &[10.0, 20.0])])
        .table("loads", "name,bus,profile\n=town,=1+1,load/A")
        .table(
            "generators",
            "name,bus,technology,existing_mw,variable_cost_per_mwh
             +gas,=1+1,@gas,50,1
             -oil,=1+1,[=oil],50,10
             apart,_=1+1,sun,50,0",
        );
    assert_total(exported_total(&case, Path::new("scenario.toml")), 4.0 + 260.0);
    export(&case, "pypsa", "net").exits(0);
    for (file, bytes) in crate::support::contents(&case.path("net")) {
        let text = String::from_utf8(bytes).unwrap();
        let mut cells = text.split([',', '\n']).map(|cell| cell.trim_matches('"'));
        let is_sense_or_number = |cell: &str| cell == "==" || cell.parse::<f64>().is_ok();
        assert!(
            cells.all(|it| !it.starts_with(['=', '+', '-', '@']) || is_sense_or_number(it)),
            "{file}"
        );
    }
}

#[test]
fn clarabel_solves_its_file_to_the_logit_total() {
    use clarabel::solver::{DefaultSettings, DefaultSolver, IPSolver, SolverJSONReadWrite};
    let case = sketch(&format!(
        "{TOWN}
         investment.model = 'choice'
         generators old existing_mw=1 fixed_cost_per_mw=20
         generators sun max_mw=5 annual_cost_per_mw=300 heterogeneity=0.1"
    ));
    export(&case, "clarabel", "case.json").exits(0);
    let open = || std::fs::File::open(case.path("case.json")).unwrap();
    let quiet = DefaultSettings { verbose: false, ..DefaultSettings::default() };
    let mut solver = DefaultSolver::<f64>::load_from_file(&mut open(), Some(quiet)).unwrap();
    solver.solve();
    let file: serde_json::Value = serde_json::from_reader(open()).unwrap();
    let number = |key: &str| file[key].as_f64().unwrap();
    let total = number("objective_factor") * solver.solution.obj_val + number("objective_constant");
    // The backup serves 66 MWh less the sun's, which is worth potential · s · ln(1 + e^(profit / s)).
    assert_total(total, 20.0 + 6600.0 - 5.0 * 30.0 * (100.0_f64 / 30.0).exp().ln_1p());
}

#[test]
fn highs_solves_the_mps_file_to_the_same_total() {
    let case = sketch(&format!(
        "{TOWN}
         generators new existing_mw=1 max_mw=inf unit_mw=7 annual_cost_per_mw=150 fixed_cost_per_mw=2"
    ));
    export(&case, "mps", "case.mps").exits(0);
    // GLPK reads a constant in the objective's right-hand side with the other sign.
    assert!(!std::fs::read_to_string(case.path("case.mps")).unwrap().contains("rhs cost"));
    let path = CString::new(case.path("case.mps").to_str().unwrap()).unwrap();
    // SAFETY: the instance is live until it is destroyed, and the strings outlive the calls.
    let total = unsafe {
        let highs = highs_sys::Highs_create();
        highs_sys::Highs_setBoolOptionValue(highs, c"output_flag".as_ptr(), 0);
        highs_sys::Highs_readModel(highs, path.as_ptr());
        highs_sys::Highs_run(highs);
        let total = highs_sys::Highs_getObjectiveValue(highs);
        highs_sys::Highs_destroy(highs);
        total
    };
    // Three units leave 8 MWh; two would leave 20, for 2,100 + 30 + 2,000.
    assert_total(total, 3150.0 + 44.0 + 800.0);
}

#[test]
fn the_german_study_survives_an_export() {
    let Some(input) = shared("cases/configs/germany-least-cost.toml") else { return };
    assert_total(exported_total(&Case::empty(), &input), 49_919_394_510.0);
}
