//! Awkward random systems, solved by each method in several units, and by HiGHS from the MPS export.
//!
//! `GRIDPLAN_SEEDS=0..10000` sets the systems, and `--nocapture` shows the counts. A range of one
//! seed also shows its system.

use std::collections::BTreeMap;
use std::ffi::CString;
use std::ops::Range;

use gridplan::{Method, Options, Scenario, Solution, Solver, Status};
use rayon::prelude::*;

use super::random::{PLAIN, Style, system};
use crate::sketch::sketch;
use crate::support::Case;

const GAP: f64 = 1e-6;
/// Rare kinds: a circuit that is needed for a watt, whole units with no ceiling and no feasible plan,
/// an optimum of zero at huge duals, and a master and a search on which HiGHS fails once.
const HARD_SEEDS: [u64; 5] = [1225, 1322, 1670, 4243, 7428];
/// By this share a plan that is feasible within tolerances may undercut the optimum.
const ROUNDING: f64 = 2e-7;
/// Factors on money and on power.
const UNITS: [(f64, f64); 4] = [(1e-6, 1.0), (1e4, 1.0), (1.0, 1e-5), (1.0, 1e3)];
const WAYS: [(Method, Solver); 3] = [
    (Method::Decomposed, Solver::Auto),
    (Method::Direct, Solver::Auto),
    (Method::Auto, Solver::Clarabel),
];

/// One solve, with its money in the plain units. Both are infinite if there is no optimum.
struct Answer {
    name: String,
    objective: f64,
    bound: f64,
    is_optimal: bool,
}

/// What was seen of one system: things to count, and faults.
#[derive(Default)]
struct Findings {
    counted: Vec<String>,
    faults: Vec<String>,
    /// What a gap is a share of, for an objective of zero.
    gap_floor: f64,
}

#[test]
fn methods_and_units_agree_with_each_other_and_with_highs() {
    let seeds: Vec<u64> = match std::env::var("GRIDPLAN_SEEDS") {
        Ok(text) => range(&text).collect(),
        Err(_) => (0..300).chain(HARD_SEEDS).collect(),
    };
    let findings: Vec<_> = seeds.into_par_iter().map(|seed| (seed, examine(seed))).collect();
    let (mut counts, mut faults) = (BTreeMap::new(), Vec::new());
    for (seed, found) in &findings {
        found.counted.iter().for_each(|what| *counts.entry(what.as_str()).or_insert(0) += 1);
        faults.extend(found.faults.iter().map(|fault| format!("seed {seed}: {fault}")));
    }
    println!("{} systems: {counts:#?}", findings.len());
    if let [(seed, _)] = findings[..] {
        println!("{}", system(seed, awkward(1.0, 1.0)));
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
    // Agreement would mean little if one algorithm gave most answers, or few systems had a plan.
    let count = |what| counts.get(what).copied().unwrap_or(0);
    assert!(count("fallbacks") <= count("solves") / 10);
    assert!(count("Infeasible") <= count("solves") / 2);
}

fn range(text: &str) -> Range<u64> {
    let (first, end) = text.split_once("..").unwrap_or(("0", text));
    first.parse().unwrap()..end.parse().unwrap()
}

fn awkward(money: f64, power: f64) -> Style {
    Style { money, power, is_awkward: true, ..PLAIN }
}

/// Each way solves the system in plain units, and in other units that change with the seed. Every
/// solve checks its own plan, and the first is also written and verified.
fn examine(seed: u64) -> Findings {
    let (mut findings, mut answers) = (Findings::default(), Vec::new());
    let plain = sketch(&system(seed, awkward(1.0, 1.0)));
    for (index, (method, solver)) in WAYS.into_iter().enumerate() {
        let (money, power) = UNITS[(seed as usize + index) % UNITS.len()];
        let other = sketch(&system(seed, awkward(money, power)));
        for (case, factor) in [(&plain, 1.0), (&other, money * power)] {
            let (mut options, name) =
                (Options::default(), format!("{method:?}, {solver:?}, × {factor:e}"));
            (options.method, options.solver, options.gap) = (method, solver, Some(GAP));
            match Scenario::load(case.path("scenario.toml")).and_then(|it| it.solve(&options)) {
                Ok(solution) => {
                    if index == 0 && factor == 1.0 {
                        findings.verify(case, &solution);
                    }
                    answers.extend(findings.read(name, &solution, solver, factor));
                }
                Err(error) => findings.faults.push(format!("{name}: {error}")),
            }
        }
    }
    // A system that is infeasible by mere watts beside gigawatts has a plan within any usual tolerance.
    let by_highs = highs_optimum(&plain, 1e-10)
        .filter(|&it| it != f64::INFINITY || highs_optimum(&plain, 1e-7) == Some(it));
    findings.compare(&answers, by_highs);
    findings
}

impl Findings {
    fn verify(&mut self, case: &Case, solution: &Solution) {
        solution.write(case.path("out")).unwrap();
        self.gap_floor = case.results("out").number("/gap_floor");
        let verification = gridplan::verify(case.path("out")).unwrap();
        let failed = verification.checks().filter(|check| check.failed > 0);
        self.faults
            .extend(failed.map(|it| format!("verify fails {}: {}", it.name, it.examples[0])));
    }

    fn read(
        &mut self,
        name: String,
        solution: &Solution,
        solver: Solver,
        factor: f64,
    ) -> Option<Answer> {
        let (status, attempts) = (solution.status(), solution.attempts().collect::<Vec<_>>());
        self.counted.extend(["solves".to_owned(), format!("{status:?}")]);
        if let [(first, _), _, ..] = attempts[..] {
            self.counted.extend(["fallbacks".to_owned(), format!("fallbacks from {first}")]);
        }
        // Day by day, commitment promises no gap; and a solver that is named has no stand-in.
        let (last, _) = attempts[attempts.len() - 1];
        let may_stop_short = last.contains("day by day")
            || (solver == Solver::Clarabel && last.contains("Clarabel"));
        match status {
            Status::Optimal | Status::Infeasible | Status::Unbounded => {}
            Status::Limit if may_stop_short => self.counted.push(format!("Limit by {last}")),
            _ => self.faults.push(format!("{name}: {:?} after {attempts:?}", solution.reasons())),
        }
        let [objective, bound] = match status {
            Status::Infeasible => [f64::INFINITY; 2],
            Status::Unbounded => [f64::NEG_INFINITY; 2],
            _ if solution.reasons().iter().any(|it| it.contains("fails its check")) => return None,
            _ => [solution.objective()?, solution.bound().unwrap_or(f64::NEG_INFINITY)]
                .map(|it| it / factor),
        };
        Some(Answer { name, objective, bound, is_optimal: status == Status::Optimal })
    }

    fn compare(&mut self, answers: &[Answer], by_highs: Option<f64>) {
        let Some(best) = answers.iter().min_by(|a, b| a.objective.total_cmp(&b.objective)) else {
            return;
        };
        // Scaling by powers of two moves the floor a little from one set of units to another.
        let (least, by) = (best.objective, &best.name);
        let size = if least.is_finite() { least.abs().max(8.0 * self.gap_floor) } else { 1.0 };
        for Answer { name, objective, bound, is_optimal } in answers {
            if *bound > least + ROUNDING * size {
                self.faults.push(format!("{name} has the bound {bound}, but {by} costs {least}"));
            } else if *is_optimal && objective - bound > 1.001 * GAP * size {
                self.faults
                    .push(format!("{name} calls {objective} optimal, with the bound {bound}"));
            }
        }
        if let Some(optimum) = by_highs {
            self.counted.push("compared with HiGHS".to_owned());
            if optimum != least && !((optimum - least).abs() / size).lt(&(2.0 * GAP)) {
                self.faults.push(format!("HiGHS finds {optimum}, and {by} {least}"));
            }
        }
    }
}

/// Infinite without an optimum. `None` if MPS cannot hold the program, or HiGHS gives no verdict.
fn highs_optimum(case: &Case, tolerance: f64) -> Option<f64> {
    use highs_sys::*;
    let export = ["export", "scenario.toml", "--format", "mps", "--out", "model.mps"];
    (case.gridplan(&export).code == 0).then_some(())?;
    let file = CString::new(case.path("model.mps").to_str().unwrap()).unwrap();
    let settings = [
        (c"primal_feasibility_tolerance", tolerance),
        (c"dual_feasibility_tolerance", tolerance),
        (c"mip_feasibility_tolerance", tolerance),
        (c"small_matrix_value", 1e-12),
        (c"mip_rel_gap", 1e-8),
        (c"mip_abs_gap", 0.0),
    ];
    // SAFETY: the instance lives from its creation to its destruction, and all names are terminated.
    let (status, objective) = unsafe {
        let highs = Highs_create();
        Highs_setBoolOptionValue(highs, c"output_flag".as_ptr(), 0);
        Highs_setBoolOptionValue(highs, c"mip_heuristic_run_feasibility_jump".as_ptr(), 0);
        Highs_setIntOptionValue(highs, c"threads".as_ptr(), 1);
        Highs_setIntOptionValue(highs, c"qp_iteration_limit".as_ptr(), 10_000);
        for (name, value) in settings {
            Highs_setDoubleOptionValue(highs, name.as_ptr(), value);
        }
        assert_ne!(Highs_readModel(highs, file.as_ptr()), kHighsStatusError);
        Highs_run(highs);
        let ended = (Highs_getModelStatus(highs), Highs_getObjectiveValue(highs));
        Highs_destroy(highs);
        ended
    };
    let verdicts = [
        (kHighsModelStatusOptimal, objective),
        (kHighsModelStatusInfeasible, f64::INFINITY),
        (kHighsModelStatusUnbounded, f64::NEG_INFINITY),
    ];
    verdicts.into_iter().find(|&(verdict, _)| verdict == status).map(|(_, optimum)| optimum)
}
