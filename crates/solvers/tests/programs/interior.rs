//! The interior-point method on generated grids, beside HiGHS.

use gridplan_program::Unsolved;
use gridplan_solvers::Solver;

use crate::build::{GAP, assert_near, solve};
use crate::grid::Grid;

const BY_BLOCKS: (bool, Solver) = (true, Solver::Auto);

fn assert_solved_at_once(grid: &Grid) {
    let program = grid.program();
    let (attempt, selector) = solve(&program, BY_BLOCKS);
    let tried: Vec<_> = selector.records().iter().map(|it| (it.algorithm(), &it.outcome)).collect();
    assert_eq!(tried, [("interior point by blocks".into(), &"optimal".into())], "{}", grid.seed);
    let expected = solve(&program, (false, Solver::Highs)).0.unwrap().objective;
    let slack = 2.0 * GAP * (expected.abs() + 1.0);
    let found = attempt.unwrap();
    assert!((found.objective - expected).abs() <= slack, "{}: {expected}", grid.seed);
}

/// Blocks wrap around to themselves, end short, and leave lanes idle.
#[test]
fn any_number_of_steps_is_cut_into_blocks() {
    for steps in (1..=18).chain([31, 67]) {
        let spans = 1 + steps % 3;
        assert_solved_at_once(&Grid {
            side: 2,
            steps,
            spans,
            awkwardness: 0.0,
            seed: steps as u64,
        });
    }
}

/// Free capacities, huge limits, plants that must run, twins, islands, tiny nodes and long lags.
#[test]
fn awkward_habits_need_no_fallback() {
    for seed in 0..120 {
        let (side, steps) = (1 + seed as usize % 3, 5 + seed as usize % 37);
        let awkwardness = [0.1, 0.3][seed as usize % 2];
        assert_solved_at_once(&Grid { side, steps, spans: 1, awkwardness, seed });
    }
}

/// The grid is large enough for panels of full width, in the blocks and in the top.
#[test]
fn threads_change_no_bit() {
    let program = Grid { side: 7, steps: 50, spans: 1, awkwardness: 0.0, seed: 1 }.program();
    let [one, three] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| solve(&program, BY_BLOCKS).0.unwrap())
    });
    assert_near(one.bound, one.objective, GAP);
    assert_eq!(one.algorithm, "interior point by blocks");
    assert!(one.primal.spans == three.primal.spans && one.dual.spans == three.dual.spans);
}

#[test]
fn it_notices_by_itself_that_there_is_no_optimum() {
    let grid = Grid { side: 2, steps: 48, spans: 1, awkwardness: 0.0, seed: 2 };
    let (mut infeasible, mut unbounded) = (grid.program(), grid.program());
    infeasible.top.limits[0].1 = -1.0;
    unbounded.top.columns[0].cost = -1.0;
    for program in [infeasible, unbounded] {
        let (_, selector) = solve(&program, BY_BLOCKS);
        assert_eq!(selector.records()[0].outcome, Unsolved::NoOptimum.to_string());
    }
}
