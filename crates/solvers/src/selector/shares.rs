//! The shares of small options. An entropy whose weight is lost in the gap is not resolved by a
//! solve of the whole. But so small an option takes prices as given: its share is worked out on
//! its own, in its own units, and the rest is solved again around it.

use super::{Selector, Solver, judge};
use crate::Control;
use gridplan_program::parts::{Part, split};
use gridplan_program::{Attempt, Column, Program, RowKind, Scaled, Solution, Staged, lagrangian};

/// An option is small if its entropies weigh less than this share of the objective.
const SMALL: f64 = 1e-5;
/// A share may be off by this, and near 0 or 1 by `RELATIVE` of its distance from there.
const ABSOLUTE: f64 = 2e-4;
const RELATIVE: f64 = 2e-2;
/// A share below this is nothing.
const NOTHING: f64 = 1e-6;

/// An option's columns and rows, and their values and duals at given prices.
struct Response {
    part: Part,
    best: Solution,
    /// How far off the solution's shares are, in multiples of what is allowed.
    error: f64,
}

pub fn has_small(program: &Staged, solution: &Solution) -> bool {
    program.top.entropies.iter().any(|entropy| entropy.weight < SMALL * solution.objective.abs())
}

/// The whole numbers stay as they are, and so does the bound of the search for them.
pub fn polish_beside_whole_numbers(
    program: &Staged,
    solution: &Solution,
    control: &Control,
    solve: impl Fn(&Staged) -> Attempt,
) -> Option<Solution> {
    let fixed = program.with_whole_numbers_of(&solution.primal);
    let Solution { primal, dual, objective, .. } = polish(&fixed, solution, control, solve)?;
    let bound = solution.bound.min(objective);
    let polished = Solution { primal, dual, objective, bound, ..solution.clone() };
    (polished.gap() <= solution.gap().max(control.gap)).then_some(polished)
}

/// `solve` takes the program with the small options fixed.
/// The result is kept only if its shares are nearer, as an option may set the price at a small bus.
pub fn polish(
    program: &Staged,
    solution: &Solution,
    control: &Control,
    solve: impl Fn(&Staged) -> Attempt,
) -> Option<Solution> {
    let responses = wrong_shares(program, solution, control);
    let worst = |responses: &[Response]| responses.iter().map(|it| it.error).fold(0.0, f64::max);
    if responses.is_empty() {
        return None;
    }
    control
        .log(|| format!("solving again, with {} small options at their shares", responses.len()));
    let mut fixed = program.clone();
    for Response { part, best, .. } in &responses {
        for (&index, &value) in part.columns.iter().zip(&best.primal.top) {
            let column = &mut fixed.top.columns[index];
            (column.lower, column.upper) = (value, value);
        }
        part.rows
            .iter()
            .for_each(|&row| fixed.top.limits[row] = (f64::NEG_INFINITY, f64::INFINITY));
        fixed.top.entropies.retain(|entropy| !part.columns.contains(&entropy.column));
    }
    let mut polished = solve(&fixed).ok()?;
    for Response { part, best, .. } in &responses {
        part.rows.iter().zip(&best.dual.top).for_each(|(&row, &y)| polished.dual.top[row] = y);
    }
    let polished = judge(program, polished, control.gap).ok()?;
    let is_better = polished.gap() <= solution.gap().max(control.gap)
        && worst(&wrong_shares(program, &polished, control)) < worst(&responses);
    is_better.then_some(polished)
}

fn wrong_shares(program: &Staged, solution: &Solution, control: &Control) -> Vec<Response> {
    let (top, small) = (&program.top, SMALL * solution.objective.abs());
    let (options, priced) = options(program);
    let slopes = lagrangian::cut(program, &priced, &solution.primal, &solution.dual).slopes;
    let respond = |part: Part| {
        let entropies = || top.entropies.iter().filter(|it| part.columns.contains(&it.column));
        let weight: f64 = entropies().map(|entropy| entropy.weight).sum();
        if weight == 0.0 || weight >= small {
            return None;
        }
        let own = on_its_own(top, &part, &slopes);
        let mut selector = Selector { solver: Solver::Highs, ..Selector::default() };
        let best =
            selector.solve(&Scaled::new(&own), &control.silent(control.gap), &mut || false).ok()?;
        let errors = entropies().zip(&own.top.entropies).map(|(entropy, own)| {
            let due = own.share(best.primal.top[own.column]);
            let allowed = (RELATIVE * due.min(1.0 - due)).clamp(NOTHING, ABSOLUTE);
            (entropy.share(solution.primal.top[entropy.column]) - due).abs() / allowed
        });
        let error = errors.fold(0.0, f64::max);
        (error > 1.0).then_some(Response { part, best, error })
    };
    options.into_iter().filter_map(respond).collect()
}

/// The sets of top columns that rows of their own tie together, such as the years of one asset or
/// the uses of one piece of land; and all other rows, which are priced.
fn options(program: &Staged) -> (Vec<Part>, Part) {
    let mut has_entropy = vec![false; program.top.columns.len()];
    program.top.entropies.iter().for_each(|entropy| has_entropy[entropy.column] = true);
    let totals = program.spans.iter().flat_map(|span| &span.totals);
    let totalled: Vec<usize> = totals.map(|total| total.row).collect();
    let mut apart = Staged::default();
    apart.top.columns.clone_from(&program.top.columns);
    let mut priced = Part { spans: (0..program.spans.len()).collect(), ..Part::default() };
    for (index, (row, (kind, _))) in program.top.rows().zip(&program.row_names).enumerate() {
        let is_sum_of_shares =
            row.lower == row.upper && row.terms.iter().all(|&(column, _)| has_entropy[column]);
        let is_own = (*kind == RowKind::Law || is_sum_of_shares) && !totalled.contains(&index);
        apart.top.add_row((row.lower, row.upper), row.terms.iter().copied().filter(|_| is_own));
        priced.rows.extend((!is_own).then_some(index));
    }
    (split(&apart, |_| false, usize::MAX), priced)
}

/// The part's columns and rows, numbered anew, with what each column earns at the prices.
fn on_its_own(top: &Program, part: &Part, slopes: &[f64]) -> Staged {
    let mut own = Staged::default();
    let place = |column: usize| part.columns.iter().position(|&it| it == column);
    for &index in &part.columns {
        let column = top.columns[index];
        own.top.add_column(Column { cost: column.cost + slopes[index], ..column });
    }
    for row in part.rows.iter().map(|&row| top.row(row)) {
        let terms = row.terms.iter().filter_map(|&(column, by)| Some((place(column)?, by)));
        own.top.add_row((row.lower, row.upper), terms);
    }
    for mut entropy in top.entropies.iter().copied() {
        let Some(column) = place(entropy.column) else { continue };
        entropy.column = column;
        own.top.entropies.push(entropy);
    }
    own
}
