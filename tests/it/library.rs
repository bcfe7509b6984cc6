//! An outside program. It names every public item, so a change that would break one fails here.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::time::Duration;

use gridplan::{
    AssetCapacity, Check, Error, Fault, Method, Options, Progress, Scenario, Solution, Solver,
    Status, Verification,
};

use crate::support::{Case, assert_close};

/// Loads of 100 and 60 MW. A MW of `base` costs 50 and saves 40 an hour, so it pays in two hours
/// and not in one.
fn two_plants() -> Case {
    Case::new("name = \"Two plants\"").load(&[100.0, 60.0]).table(
        "generators",
        "name,bus,technology,variable_cost_per_mwh,existing_mw,max_mw,annual_cost_per_mw
         base,A,coal,10,,inf,50
         peak,A,gas,50,100,,",
    )
}

#[test]
fn it_loads_solves_reads_writes_and_verifies() -> Result<(), Box<dyn std::error::Error>> {
    let case = two_plants();
    let scenario: Scenario = Scenario::load(case.path("scenario.toml"))?;
    assert_eq!(scenario.name(), "Two plants");
    let warnings: &[String] = scenario.warnings();
    assert!(warnings[0].contains("2 hours"));

    let mut options = Options::default();
    options.method = Method::Direct;
    options.solver = Solver::Highs;
    options.gap = Some(1e-8);
    options.on_log = Some(Arc::new(|line: &str| assert!(!line.is_empty())));
    options.time_limit = Some(Duration::from_secs(3600));
    let solution: Solution = scenario.solve(&options)?;
    assert_eq!((solution.status(), solution.method()), (Status::Optimal, Method::Direct));
    assert!(solution.gap() <= Some(1e-8) && solution.reasons().is_empty());
    assert_eq!(solution.warnings(), warnings);
    assert!(solution.bound().is_some() && solution.bound() <= solution.objective());
    assert_eq!(solution.attempts().collect::<Vec<(&str, &str)>>(), [("HiGHS", "optimal")]);

    let cost = 60.0 * 50.0 + 120.0 * 10.0 + 40.0 * 50.0;
    assert_close(solution.objective().ok_or("no plan")?, cost, 1e-6);
    assert_close(solution.costs().map(|(_, cost): (&str, f64)| cost).sum(), cost, 1e-6);
    let AssetCapacity { asset, technology, bus, year, built_mw, installed_mw, .. } =
        solution.capacities().next().ok_or("no capacity")?;
    assert_eq!((asset, technology, bus, year), ("base", "coal", "A", 2030));
    assert_eq!((built_mw.round(), installed_mw.round()), (60.0, 60.0));
    // `base` earns its 50 as 40 in the first hour and 10 in the second.
    let prices: Vec<f64> = solution.prices("A", 2030).ok_or("no prices")?;
    assert_eq!(prices.iter().map(|price| price.round()).collect::<Vec<_>>(), [50.0, 20.0]);
    assert_eq!((solution.prices("B", 2030), solution.prices("A", 2031)), (None, None));

    solution.write(case.path("out"))?;
    let verification: Verification = gridplan::verify(case.path("out"))?;
    assert!(verification.passed() && verification.checks().any(|check| check.tested > 0));
    for Check { name, failed, examples, .. } in verification.checks() {
        assert_eq!((*failed, examples.len()), (0, 0), "{name}");
    }
    Ok(())
}

#[test]
fn every_method_and_solver_works_from_threads_of_the_caller() {
    let case = two_plants();
    let cheap = ["generators.base.annual_cost_per_mw=30"];
    let scenario = Scenario::load_with(case.path("scenario.toml"), &cheap).unwrap();
    let reports = Arc::new(AtomicUsize::new(0));
    let ways = [
        (Method::Auto, Solver::Auto),
        (Method::Direct, Solver::Clarabel),
        (Method::Decomposed, Solver::Auto),
    ];
    let threads = ways.map(|(method, solver)| {
        let (scenario, reports, mut options) =
            (scenario.clone(), reports.clone(), Options::default());
        (options.method, options.solver) = (method, solver);
        options.on_progress = Some(Arc::new(move |progress| {
            let Progress { stage, iteration, gap, target_gap, .. } = progress;
            let _: (&'static str, usize, f64) = (stage, iteration, gap);
            reports.fetch_add(usize::from(target_gap == 1e-6), Ordering::Relaxed);
        }));
        std::thread::spawn(move || scenario.solve(&options))
    });
    for thread in threads {
        let objective = thread.join().unwrap().unwrap().objective().unwrap();
        assert_close(objective, 100.0 * 30.0 + 160.0 * 10.0, 0.01);
    }
    assert!(reports.load(Ordering::Relaxed) > 0);
}

#[test]
fn the_lack_of_a_plan_is_a_status() {
    let case = two_plants();
    let solve = |overrides: &[&str], options: &Options| {
        Scenario::load_with(case.path("scenario.toml"), overrides).unwrap().solve(options).unwrap()
    };
    let short = solve(&["loads.load.scale=2", "generators.base.max_mw=70"], &Options::default());
    assert_eq!((short.status(), short.objective()), (Status::Infeasible, None));
    assert!(short.reasons()[0].contains("30 MW"), "{:?}", short.reasons());
    let endless = solve(&["generators.base.annual_cost_per_mw=-1"], &Options::default());
    assert_eq!(endless.status(), Status::Unbounded);

    let mut options = Options::default();
    (options.solver, options.interrupt) = (Solver::Clarabel, Arc::new(AtomicBool::new(true)));
    assert_eq!(solve(&[], &options).status(), Status::Limit);
}

#[test]
fn errors_say_what_and_where() {
    let case = two_plants();
    let solution = Scenario::load(case.path("scenario.toml")).unwrap().solve(&Options::default());
    let below_a_file = solution.unwrap().write(case.path("scenario.toml/out")).unwrap_err();
    let _: Option<(&PathBuf, &std::io::Error)> = match &below_a_file {
        Error::Write { path, source } => Some((path, source)),
        Error::Solver(message) => panic!("{message}"),
        _ => None,
    };
    assert!(below_a_file.to_string().contains("scenario.toml"));

    let case = case.table("loads", "name,bus,demand_mw\nload,A,much");
    let Err(Error::Input(faults)) = Scenario::load(case.path("scenario.toml")) else { panic!() };
    let Fault { file, row, column, message, .. } = &faults[0];
    assert!(file.as_ref().unwrap().ends_with("loads.csv") && message.contains("much"));
    assert_eq!((*row, column.as_deref()), (Some(2), Some("demand_mw")));
}
