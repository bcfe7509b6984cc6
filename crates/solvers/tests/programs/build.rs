//! Small programs, and the ways to solve them.

use gridplan_numbers::Series;
use gridplan_program::{
    Attempt, Bound, Column, RowKind, Scaled, Solution, Span, Staged, StepColumn, StepRow, Term,
    Total,
};
use gridplan_solvers::{Control, Selector, Solver};

pub const INFINITY: f64 = f64::INFINITY;
pub const GAP: f64 = 1e-7;
/// Whether to decompose, and the general solver.
pub const WAYS: [(bool, Solver); 3] =
    [(false, Solver::Highs), (false, Solver::Clarabel), (true, Solver::Auto)];

/// Columns as cost, lower and upper bound; rows as lower limit, coefficients and upper limit.
pub fn plain(columns: &[(f64, f64, f64)], rows: &[(f64, &[f64], f64)]) -> Staged {
    let mut program = Staged::default();
    for &(cost, lower, upper) in columns {
        program.add_column(String::new(), Column::continuous(cost, lower, upper));
    }
    for &(lower, coefficients, upper) in rows {
        program.top.add_row((lower, upper), coefficients.iter().copied().enumerate());
        program.row_names.push((RowKind::Law, String::new()));
    }
    program.investment_columns = columns.len();
    program
}

/// A demand of 1, 2, 3 and 4 is made at 1 apiece within a capacity that costs 5, or bought at 4.
/// A unit of capacity saves 3 in each step that uses it, so it pays if two do: the best is 3, for
/// 15 + 9 + 4 = 28. Amounts and money come in the given units.
pub fn make_or_buy(amount: f64, money: f64) -> Staged {
    let mut program = plain(&[(5.0 * money, 0.0, INFINITY)], &[]);
    let demand = Series::from_fn(4, |step| (step + 1) as f64 * amount);
    let capacity = Bound { constant: Series::ZERO, slope: Some((0, Series::ONE)) };
    let columns = [(capacity, 1.0), (demand.clone().into(), 4.0)].map(|(most, cost)| {
        StepColumn::new(String::new(), Bound::ZERO, most).costing((cost * money).into())
    });
    let balance =
        StepRow::new(String::new(), vec![Term::new(0usize, 1.0), Term::new(1usize, 1.0)], demand);
    let rows = vec![StepRow { kind: RowKind::Balance, ..balance }];
    program.spans.push(Span { steps: 4, columns: columns.into(), rows, ..Span::default() });
    program
}

/// Adds `factor` · all that is made ≤ `limit`.
pub fn with_cap(mut program: Staged, factor: f64, limit: f64) -> Staged {
    let row = program.top.add_row((-INFINITY, limit), []);
    program.row_names.push((RowKind::OperatingTarget, String::new()));
    program.spans[0].totals.push(Total { row, terms: vec![(0, factor.into())] });
    program
}

/// Adds a free stock without limit, which starts empty.
pub fn with_stock(mut program: Staged) -> Staged {
    let span = &mut program.spans[0];
    let stock = span.add_column(StepColumn::new(String::new(), Bound::ZERO, Bound::ABOVE_ALL));
    span.rows[0].terms.extend([Term::new(stock, -1.0), Term::new(stock, 1.0).lagged(1)]);
    program
}

pub fn solve(program: &Staged, (decompose, solver): (bool, Solver)) -> (Attempt, Selector) {
    let mut selector = Selector::new(Some(decompose), solver);
    let attempt = selector.solve(&Scaled::new(program), &Control::unstoppable(GAP), &mut || false);
    (attempt, selector)
}

/// Each way must reach `optimum` with its first algorithm, and prove it.
#[track_caller]
pub fn solves_to(program: &Staged, optimum: f64, check: impl Fn(&Solution)) {
    for way in WAYS {
        let (attempt, selector) = solve(program, way);
        let tried: Vec<_> =
            selector.records().iter().map(|it| (it.algorithm(), &it.outcome)).collect();
        assert!(matches!(tried[..], [(_, outcome)] if outcome == "optimal"), "{way:?}: {tried:?}");
        let solution = attempt.unwrap();
        assert_near(solution.objective, optimum, GAP);
        assert_near(solution.bound, optimum, GAP);
        assert!(solution.bound <= optimum + 1e-12 * optimum.abs(), "{way:?}: {}", solution.bound);
        check(&solution);
    }
}

#[track_caller]
pub fn assert_near(actual: f64, expected: f64, share: f64) {
    assert!((actual - expected).abs() <= share * expected.abs(), "{actual} is not {expected}");
}
