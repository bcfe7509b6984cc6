//! What the selector does when there is no plan, or a plan is turned down.

use std::time::Instant;

use gridplan_program::{Bound, Scaled, Staged, Unsolved};
use gridplan_solvers::{Control, Selector, Solver};

use crate::build::*;

fn names(selector: &Selector) -> Vec<String> {
    selector.records().iter().map(|record| record.algorithm()).collect()
}

fn without_optimum() -> Vec<Staged> {
    let mut short = make_or_buy(1.0, 1.0);
    short.top.columns[0].upper = 2.0;
    short.spans[0].columns[1].upper = Bound::ZERO;
    let mut paid_to_build = make_or_buy(1.0, 1.0);
    paid_to_build.top.columns[0].cost = -1.0;
    let mut between_whole_numbers = plain(&[(1.0, 0.0, 9.0)], &[(1.0, &[4.0], 3.0)]);
    between_whole_numbers.top.columns[0].integer = true;
    let positive = (1.0, 0.0, INFINITY);
    vec![
        plain(&[positive; 2], &[(3.0, &[1.0, 1.0], INFINITY), (-INFINITY, &[1.0, 1.0], 2.0)]),
        plain(&[(-2.0, 0.0, INFINITY), positive], &[(-INFINITY, &[1.0, -1.0], 1.0)]),
        with_stock(short.clone()),
        with_cap(make_or_buy(1e-9, 1.0), 1.0, -1e-10),
        short,
        paid_to_build,
        between_whole_numbers,
    ]
}

#[test]
fn no_algorithm_gives_an_optimum_where_there_is_none() {
    for (index, program) in without_optimum().iter().enumerate() {
        for way in WAYS {
            let bound = solve(program, way).0.map_or(-INFINITY, |solution| solution.bound);
            assert_eq!(bound, -INFINITY, "program {index}, {way:?}");
        }
    }
}

#[test]
fn once_the_lack_of_an_optimum_is_shown_the_other_method_is_not_tried() {
    for program in without_optimum() {
        for (decompose, solver) in WAYS {
            let mut selector = Selector::new(Some(decompose), solver);
            let attempt =
                selector.solve(&Scaled::new(&program), &Control::unstoppable(GAP), &mut || true);
            assert_eq!(attempt.err(), Some(Unsolved::NoOptimum));
            let is_direct =
                |name: &String| name.starts_with("HiGHS") || name.starts_with("Clarabel");
            assert!(names(&selector).iter().all(|name| is_direct(name) != decompose));
        }
    }
}

#[test]
fn a_rejected_plan_is_solved_finely_and_then_by_the_next_algorithm() {
    let (scaled, control) = (Scaled::new(&make_or_buy(1.0, 1.0)), Control::unstoppable(GAP));
    let mut selector = Selector::new(Some(true), Solver::Highs);
    while let Ok(solution) = selector.solve(&scaled, &control, &mut || false) {
        assert_near(solution.objective, 28.0, GAP);
        selector.reject("a test");
    }
    let ladder = ["Benders with hourly dispatch", "interior point by blocks", "HiGHS"];
    let ladder = ladder.map(|name| [name.to_owned(), format!("{name}, finely")]);
    assert_eq!(names(&selector), ladder.concat());
    assert!(selector.records().iter().all(|record| record.outcome == "rejected: a test"));
}

#[test]
fn nothing_more_is_started_after_the_deadline() {
    let control = Control { deadline: Some(Instant::now()), ..Control::unstoppable(GAP) };
    for (decompose, solver) in WAYS {
        let mut selector = Selector::new(Some(decompose), solver);
        let scaled = Scaled::new(&with_stock(make_or_buy(1.0, 1.0)));
        let attempt = selector.solve(&scaled, &control, &mut || false);
        assert!(
            attempt.as_ref().map_or_else(|why| *why == Unsolved::Stopped, |it| it.bound <= 22.5)
        );
        assert_eq!(selector.records().len(), 1);
    }
}

#[test]
fn what_cannot_fit_is_refused_with_its_estimate() {
    let control = Control { memory: Some(100), ..Control::unstoppable(GAP) };
    let scaled = Scaled::new(&make_or_buy(1.0, 1.0));
    let attempt = Selector::new(None, Solver::Highs).solve(&scaled, &control, &mut || false);
    assert!(matches!(attempt, Err(Unsolved::TooLarge(bytes)) if bytes > 100));
}
