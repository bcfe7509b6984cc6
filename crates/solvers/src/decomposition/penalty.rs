//! Cuts need an operation for any capacities, however poor. Where the program does not promise
//! one, balances and operating targets may be missed at a high price. That only lowers the
//! optimum, so bounds stay valid, and a solution that misses nothing solves the program itself.

use crate::Control;
use gridplan_program::Elastic;
use gridplan_program::{Attempt, Bound, RowKind, Solution, Span, Staged, StepRow, Term, Unsolved};

/// The price starts at this many times the dearest way to serve one step.
const FIRST_MARKUP: f64 = 10.0;
const ATTEMPTS: i32 = 2;
/// A solution that pays this many times its own gap for misses has more than a solver's traces.
const TRACES: f64 = 10.0;

/// Whether a relaxation already has to miss rows, so that a search among whole numbers is idle.
pub type IsFutile<'a> = &'a dyn Fn(&Solution) -> bool;
/// An algorithm that gives up with its relaxation's solution if that is futile.
pub type ByCuts = fn(&Staged, &Control, IsFutile) -> Attempt;

pub fn solve_penalised(program: &Staged, control: &Control, solve: ByCuts) -> Attempt {
    // A law on a span's cost only defines other columns.
    let is_free = |span: &Span| {
        span.totals.is_empty()
            || span.cost_total().is_some_and(|(row, _)| program.row_names[row].0 == RowKind::Law)
    };
    if program.spans.iter().all(|span| is_free(span) && can_idle(span)) {
        return solve(program, control, &|_| false);
    }
    for attempt in 0..ATTEMPTS {
        let price = FIRST_MARKUP * 100f64.powi(attempt) * dearest_unit(program);
        let is_soft = |kind| matches!(kind, RowKind::Balance | RowKind::OperatingTarget);
        let elastic = Elastic::new(program, |kind| is_soft(kind).then_some(price));
        let misses = |it: &Solution| elastic.misses(&it.primal, 1e-8 * program.magnitude());
        let is_futile = |relaxed: &Solution| {
            let paid: f64 = misses(relaxed).iter().map(|miss| price * miss.amount.abs()).sum();
            paid > TRACES * (relaxed.objective - relaxed.bound)
        };
        let mut solution = solve(&elastic.program, control, &is_futile)?;
        if misses(&solution).is_empty() {
            solution.primal.top.truncate(program.top.columns.len());
            for (values, span) in solution.primal.spans.iter_mut().zip(&program.spans) {
                values.truncate(span.columns.len() * span.steps);
            }
            solution.objective = program.objective(&solution.primal);
            solution.bound = solution.bound.min(solution.objective);
            return Ok(solution);
        } else if solution.stopped {
            return Err(Unsolved::Stopped);
        }
        control.log(|| "the plan misses a balance or a target at the price put on that".into());
    }
    Err(Unsolved::NoOptimum)
}

/// Whether it is feasible to shed all load and leave every other column at zero.
fn can_idle(span: &Span) -> bool {
    let keeps_sign = |bound: &Bound, sign: f64| {
        let parts =
            std::iter::once(&bound.constant).chain(bound.slope.iter().map(|(_, slope)| slope));
        parts.flat_map(|series| series.values()).all(|value| sign * value >= 0.0)
    };
    let mut rows_of = vec![0; span.columns.len()];
    span.rows.iter().flat_map(|row| &row.terms).for_each(|term| rows_of[term.column] += 1);
    let sheds_all = |row: &StepRow| {
        let fills = |term: &Term| {
            let most = &span.columns[term.column].upper.constant;
            (0..span.steps).all(|t| term.coefficient.at(t) * most.at(t) == row.rhs.at(t))
        };
        row.terms.iter().any(|term| rows_of[term.column] == 1 && term.lag == 0 && fills(term))
    };
    span.columns
        .iter()
        .all(|column| keeps_sign(&column.lower, -1.0) && keeps_sign(&column.upper, 1.0))
        && span
            .rows
            .iter()
            .all(|row| row.shared.is_empty() && (row.rhs.is_zero() || sheds_all(row)))
}

/// The dearest running cost, plus the dearest capacity that would serve one unit in one step.
fn dearest_unit(program: &Staged) -> f64 {
    let columns = program.spans.iter().flat_map(|span| &span.columns);
    let running = columns.clone().map(|column| column.cost.max()).fold(1.0, f64::max);
    let capacities = columns
        .filter_map(|column| column.upper.slope.as_ref())
        .filter(|(_, slope)| slope.max() > 0.0);
    running
        + capacities
            .map(|(top, slope)| program.top.columns[*top].cost / slope.max())
            .fold(0.0, f64::max)
}
