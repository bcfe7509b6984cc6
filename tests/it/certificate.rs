//! `verify` proves an optimal plan's bound, and refuses a feasible plan that costs more.

use std::fs;
use std::sync::Arc;

use arrow::array::{AsArray, Float64Array, RecordBatch, StringArray};
use arrow::datatypes::Float64Type;
use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{Rng, SeedableRng};
use serde_json::{Value, json};

use crate::sketch::{METHODS, assert_total, costs, sketch};
use crate::support::{Case, shared};
use crate::verify::{edit_summary, rewrite};

const SUN_AND_GAS: &str = "
    loads town profile=10|10|10|10
    generators sun profile=1|0|1|0 existing_mw=30
    generators gas existing_mw=50 variable_cost_per_mwh=50";

const TWO_PLANTS: &str = "
    loads town profile=50|100
    generators coal existing_mw=100 variable_cost_per_mwh=10 co2_t_per_mwh=1
    generators gas existing_mw=100 variable_cost_per_mwh=50";

/// Two thirds of what B sends to A take the direct line.
const TRIANGLE: &str = "
    loads town profile=90|30
    generators hydro bus=B existing_mw=100 variable_cost_per_mwh=10
    generators gas existing_mw=100 variable_cost_per_mwh=50
    lines BC from_bus=B to_bus=C reactance_pu=0.1 existing_mw=100
    lines CA from_bus=C to_bus=A reactance_pu=0.1 existing_mw=100
    lines BA from_bus=B to_bus=A reactance_pu=0.1";

const FUTURES: &str = "
    futures.low = { probability = 0.5, set = ['loads.town.scale=0.5'] }
    futures.high = { probability = 0.5 }
    loads town profile=20|
    generators gas existing_mw=50 variable_cost_per_mwh=50
    generators wind max_mw=inf";

/// A system, its optimum by hand, and a restriction under which the best plan is dearer.
fn cases() -> Vec<(String, f64, &'static str)> {
    let with = |base: &str, more: &str| format!("{base} {more}");
    let choice = "investment.model = 'choice'
        loads town profile=100|
        generators gas existing_mw=100 variable_cost_per_mwh=50";
    vec![
        (TWO_PLANTS.into(), 1500.0, "generators.coal.max_output_share=0.999"),
        // 10 MW of store, which empty twice.
        (
            with(SUN_AND_GAS, "\nstorage store max_mw=inf annual_cost_per_mw=30 duration_hours=1"),
            300.0,
            "storage.store.max_level_share=0.5",
        ),
        (
            with(SUN_AND_GAS, "\nstorage store max_mw=inf annual_cost_per_mw=30 duration_hours=1"),
            300.0,
            "storage.store.max_charge_share=0",
        ),
        // A has 5 MWh to spare twice, and B needs 10; the level reaches 15.
        (
            "time.calendar = ['A', 'A', 'B']
             time.periods = [{ name = 'A', first_step = 1, steps = 2 }, { name = 'B', first_step = 3, steps = 2 }]
             loads town profile=0|5|10|0
             generators sun profile=1|0|0|0 existing_mw=10
             generators gas existing_mw=10 variable_cost_per_mwh=50
             storage store existing_mw=10 max_mwh=inf annual_cost_per_mwh=1"
                .into(),
            15.0,
            "storage.store.max_level_share=0.9",
        ),
        // Coal gives 50 and then 70.
        (
            TWO_PLANTS.replace("co2_t", "ramp_up_per_hour=0.2 co2_t"),
            2700.0,
            "generators.coal.ramp_up_per_hour=0.19",
        ),
        // Hydro sends 60, and then 30.
        (with(TRIANGLE, "existing_mw=40"), 2400.0, "lines.BA.max_forward_share=0.95"),
        // A MW more of the line saves 1.5 · 40 for 20, up to 60 MW.
        (
            with(TRIANGLE, "existing_mw=40 max_mw=inf annual_cost_per_mw=20"),
            1200.0 + 400.0,
            "lines.BA.max_forward_share=0.9",
        ),
        (
            with(TWO_PLANTS, "\npolicies.cap = { kind = 'co2-cap', max_t = 100 }"),
            3500.0,
            "policies.cap.max_t=99",
        ),
        // The second 10 MW save 0.5 · 50 for 30.
        (with(FUTURES, "annual_cost_per_mw=30"), 550.0, "generators.wind.min_mw=11"),
        // With the dear future weighing 0.75, they save 37.5.
        (
            with(FUTURES, "annual_cost_per_mw=30\nrisk = { cvar_weight = 0.5, cvar_level = 0.5 }"),
            600.0,
            "generators.wind.max_output_share=0.95",
        ),
        // A profit of 10 at a scale of 8: 100 · 50 − 8 · 60 · ln(1 + exp(10 / 8)).
        (
            with(choice, "\ngenerators wind max_mw=60 annual_cost_per_mw=40 heterogeneity=0.2"),
            5000.0 - 480.0 * 1.25_f64.exp().ln_1p(),
            "generators.wind.min_mw=50",
        ),
        // A km² earns 20 or 15 at a scale of 10.
        (
            with(
                choice,
                "\nland field area_km2=10 choice_scale_per_km2=10
                 generators wind land=field mw_per_km2=2 max_mw=inf annual_cost_per_mw=40
                 generators sun land=field mw_per_km2=3 max_mw=inf annual_cost_per_mw=45",
            ),
            5000.0 - 100.0 * (1.0 + 2f64.exp() + 1.5_f64.exp()).ln(),
            "generators.sun.min_mw=15",
        ),
        // The load doubles, and each year builds 10 MW.
        (pathway("perfect"), 30.0 * 30.0, "generators.wind.last_build_year=2030"),
        (pathway("myopic"), 30.0 * 30.0, "generators.wind.min_mw=12"),
        // Two units of 20 MW stay on, whatever they give.
        (
            "loads town profile=30|35
             generators coal existing_mw=40 commitment_unit_mw=20 min_output_share=0.5 variable_cost_per_mwh=10 standby_cost_per_hour=5
             generators gas existing_mw=100 variable_cost_per_mwh=50"
                .into(),
            650.0 + 20.0,
            "generators.coal.max_output_share=0.8",
        ),
    ]
}

fn pathway(foresight: &str) -> String {
    format!(
        "horizon = {{ years = [2030, 2031], load_growth = 1, foresight = '{foresight}' }}
         economics.discount_rate = 0
         loads town profile=10|
         generators gas existing_mw=50 variable_cost_per_mwh=50
         generators wind max_mw=inf annual_cost_per_mw=30"
    )
}

fn report(case: &Case) -> Value {
    serde_json::from_str(&case.gridplan(&["verify", "out", "--json"]).stdout).unwrap()
}

fn failed(report: &Value) -> Vec<&str> {
    let failed = report["checks"].as_array().unwrap().iter().filter(|check| check["failed"] != 0);
    failed.map(|check| check["name"].as_str().unwrap()).collect()
}

#[test]
fn the_bound_that_verify_works_out_is_the_optimum() {
    for (text, optimum, _) in cases() {
        let case = sketch(&text);
        for method in METHODS {
            println!("{text}\nby the {method} method");
            if case.run(&["--method", method, "--gap", "1e-7"]).code == 4 {
                assert!(text.contains("commitment") && method == "decomposed");
                continue;
            }
            let report = report(&case);
            assert_eq!(failed(&report), [""; 0]);
            assert_total(report["certificate"]["bound"].as_f64().unwrap(), optimum);
            assert_eq!(report["certificate"]["doubt"], 0.0);
        }
    }
}

#[test]
fn a_feasible_plan_that_costs_more_is_refused() {
    const OF_VALUE: [&str; 7] = [
        "certificate",
        "prices",
        "zero profit",
        "logit shares",
        "uses of land",
        "risk",
        "summary figures",
    ];
    for (text, optimum, restriction) in cases() {
        let case = sketch(&text);
        assert!(case.solve(&["--set", restriction]).objective() > optimum, "{restriction}");
        edit_summary(&case.path("out/summary.json"), |it| it["input"]["overrides"] = json!([]));
        case.gridplan(&["verify", "out"]).exits(1).says(&["that its duals prove"]);
        let report = report(&case);
        let broken = failed(&report)
            .into_iter()
            .find(|name| !OF_VALUE.contains(name) && *name != "economics");
        assert_eq!(broken, None, "{restriction} makes the plan infeasible");
    }
}

#[test]
fn no_multipliers_prove_more_than_the_optimum() {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let mut bounds = 0;
    for (text, optimum, _) in cases() {
        let case = sketch(&text);
        case.solve(&[]);
        for size in [1e-3, 0.1, 3.0] {
            for (file, column) in [("duals", "dual"), ("prices", "price_per_mwh")] {
                replace_column(&case, file, column, |old| {
                    let old = old[column].as_primitive::<Float64Type>().values().iter();
                    let mut noise = || size * (f64::from(random.next_u32()) / 2f64.powi(31) - 1.0);
                    Arc::new(Float64Array::from_iter_values(old.map(|it| it + 10.0 * noise())))
                });
            }
            if let Some(bound) = report(&case)["certificate"]["bound"].as_f64() {
                assert!(bound <= optimum + 1e-9 * optimum.abs(), "{bound} for {text}");
                bounds += 1;
            }
        }
    }
    assert!(bounds >= 2 * cases().len(), "only {bounds} bounds were finite");
}

fn replace_column(
    case: &Case,
    table: &str,
    column: &str,
    new: impl FnOnce(&RecordBatch) -> arrow::array::ArrayRef,
) {
    let path = case.path(&format!("out/{table}.parquet"));
    if !crate::support::read_batches(&path).is_empty() {
        rewrite(&path, |batch| {
            let mut columns = batch.columns().to_vec();
            columns[batch.schema().index_of(column).unwrap()] = new(&batch);
            RecordBatch::try_new(batch.schema(), columns).unwrap()
        });
    }
}

#[test]
fn a_bound_needs_its_duals() {
    let case = sketch(&format!("{TRIANGLE} existing_mw=40"));
    assert_eq!(case.solve(&[]).summary["proof"], "certified");
    case.gridplan(&["verify", "out"]).says(&["Proved: it is feasible, and no plan is cheaper"]);

    // Without the voltage law, the prices prove less.
    replace_column(&case, "duals", "constraint", |batch| {
        Arc::new(StringArray::from(vec!["of_a_later_version"; batch.num_rows()]))
    });
    let weaker = report(&case);
    assert!(weaker["certificate"]["bound"].as_f64().unwrap() < 2000.0);
    assert!(failed(&weaker).contains(&"certificate") && !failed(&weaker).contains(&"table rows"));

    fs::remove_file(case.path("out/duals.parquet")).unwrap();
    case.gridplan(&["verify", "out"]).exits(1).says(&["duals.parquet"]);
}

#[test]
fn whole_units_are_proved_only_for_those_chosen() {
    // One unit of 20 MW costs 600, where half of one would cost 300.
    let case = sketch(
        "loads town profile=10|10
         generators gas existing_mw=50 variable_cost_per_mwh=50
         generators wind max_mw=100 unit_mw=20 annual_cost_per_mw=30",
    );
    let results = case.solve(&[]);
    assert_total(results.objective(), 600.0);
    assert_eq!(results.summary["proof"], "search");
    case.gridplan(&["verify", "out"]).says(&["with the same whole numbers", "Not proved"]);
    edit_summary(&case.path("out/summary.json"), |it| it["proof"] = json!("certified"));
    assert_eq!(failed(&report(&case)), ["certificate"]);
}

#[test]
fn the_relaxation_of_commitment_is_certified() {
    // Whole units stand by for 2 + 2 + 1 hours and start twice; fractions, for 1.5 + 1.75 + 0.5
    // hours and 1.75 times.
    let case = sketch(
        "loads town profile=30|35|10
         generators coal existing_mw=40 commitment_unit_mw=20 min_output_share=0.5 on_before=false start_cost=4 standby_cost_per_hour=8 variable_cost_per_mwh=10
         generators gas existing_mw=100 variable_cost_per_mwh=50",
    );
    let results = case.solve(&["--method", "decomposed", "--gap", "0.02"]);
    assert_total(results.objective(), 750.0 + 5.0 * 8.0 + 2.0 * 4.0);
    assert_eq!(results.summary["proof"], "certified");
    let (certificate, relaxed) = (&report(&case)["certificate"], 750.0 + 3.75 * 8.0 + 1.75 * 4.0);
    assert_eq!(certificate["scope"], "all_plans");
    // The relaxation itself is solved to three tenths of the gap.
    let bound = certificate["bound"].as_f64().unwrap();
    assert!((0.994 * relaxed..relaxed + 1e-6).contains(&bound), "{bound}");
}

#[test]
fn a_floor_under_the_gap_cannot_excuse_a_dear_plan() {
    let case = sketch(TWO_PLANTS);
    case.solve(&["--set", "generators.coal.max_output_share=0.9"]);
    edit_summary(&case.path("out/summary.json"), |it| {
        (it["input"]["overrides"], it["gap_floor"]) = (json!([]), json!(1e15));
    });
    assert!(failed(&report(&case)).contains(&"certificate"));
}

#[test]
fn a_result_without_duals_is_verified_as_far_as_it_can_be() {
    let case = sketch(TWO_PLANTS);
    case.solve(&[]);
    fs::remove_file(case.path("out/duals.parquet")).unwrap();
    edit_summary(&case.path("out/summary.json"), |it| {
        drop(it.as_object_mut().unwrap().remove("proof"))
    });
    case.gridplan(&["verify", "out"]).exits(0).says(&["Not proved: that it is optimal"]);

    let Some(released) = shared("released/format-1") else { return };
    for result in ["result", "result-choice"] {
        let folder = released.join(result);
        case.gridplan(&["verify", folder.to_str().unwrap()]).exits(0).says(&["without duals"]);
    }
}

#[test]
fn a_row_is_judged_by_its_own_size() {
    // A ten-thousandth of the village's load is a millionth of the city's.
    let case = sketch(
        "loads city profile=1000|1000
         loads village bus=B profile=10|10
         generators coal existing_mw=2000 variable_cost_per_mwh=10 co2_t_per_mwh=2e-10
         generators diesel bus=B existing_mw=20 variable_cost_per_mwh=90
         policies.cap = { kind = 'co2-cap', max_t = 1e-6 }",
    );
    case.solve(&[]);
    let summary = fs::read(case.path("out/summary.json")).unwrap();
    for (change, check) in
        [("loads.village.scale=1.0001", "balances"), ("policies.cap.max_t=3e-7", "policies")]
    {
        edit_summary(&case.path("out/summary.json"), |it| {
            it["input"]["overrides"] = json!([change])
        });
        assert!(failed(&report(&case)).contains(&check), "{change}");
        fs::write(case.path("out/summary.json"), &summary).unwrap();
    }
}

#[test]
fn a_unit_that_starts_in_the_first_step_keeps_its_start_ramp() {
    // 30, 80 and 80 MW.
    costs(
        "loads town profile=80|80|80
         generators unit existing_mw=100 commitment_unit_mw=100 on_before=false start_ramp_share=0.3 variable_cost_per_mwh=10
         generators backup existing_mw=100 variable_cost_per_mwh=100",
        190.0 * 10.0 + 50.0 * 100.0,
    );
}

#[test]
fn the_start_ramp_also_holds_beside_a_unit_that_was_on_and_in_a_later_period() {
    let backup = "generators backup existing_mw=100 variable_cost_per_mwh=100";
    let unit = "generators unit existing_mw=100 start_ramp_share=0.3 variable_cost_per_mwh=10";
    // 50 MW from the unit that was on, and 15 from the other.
    costs(
        &format!(
            "loads town profile=80|80
             {unit} commitment_unit_mw=50 units_before=1
             {backup}"
        ),
        145.0 * 10.0 + 15.0 * 100.0,
    );
    // 0, 30 and 80 MW.
    costs(
        &format!(
            "time.periods = [{{ first_step = 1, steps = 1 }}, {{ first_step = 2, steps = 2 }}]
             loads town profile=0|80|80
             {unit} commitment_unit_mw=100 min_output_share=0.2 carries_over=true
             {backup}"
        ),
        110.0 * 10.0 + 50.0 * 100.0,
    );
}

#[test]
fn a_loss_of_load_limit_is_proved_only_for_its_firm_capacity() {
    let case = sketch(
        "economics.value_of_lost_load = 5
         policies.firm = { kind = 'loss-of-load', max_probability = 0.5, technologies = ['gas'] }
         loads town profile=10|20
         generators gas technology=gas max_mw=50 annual_cost_per_mw=30",
    );
    assert_eq!(case.solve(&[]).summary["proof"], "search");
    let said = ["that has as much firm capacity", "Not proved: the same of plans that meet"];
    case.gridplan(&["verify", "out"]).says(&said);
}

#[test]
fn a_ceiling_too_high_to_switch_is_refused() {
    let case = sketch(
        "loads town profile=10|20
         generators coal max_mw=1e10 annual_cost_per_mw=30 commitment_unit_mw=inf",
    );
    case.run(&[]).exits(2).says(&["max_mw", "a million times the peak load"]);
}
