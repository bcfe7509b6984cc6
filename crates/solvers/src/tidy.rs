//! An interior-point method ends in the middle of all optimal plans, so wherever energy is worth
//! nothing its stores charge and discharge at once. This solves those steps again on their own,
//! with storage levels held, for a plan that costs no more and does so only where it must.

use rayon::prelude::*;

use crate::{Control, solve_with_highs};
use gridplan_program::{Column, Program, Solution, Span, Staged};

/// Steps in one call of the solver.
const BATCH: usize = 64;

pub fn tidy(program: &Staged, solution: &mut Solution, control: &Control) {
    if program.spans.iter().all(|span| span.opposed.is_empty()) {
        return;
    }
    let noise = 1e-7 * program.magnitude();
    // Enough to settle a tie, and too little to outweigh a cost.
    let nudge = 1e-6 * program.usual_cost();
    let top = &solution.primal.top;
    for (span, values) in program.spans.iter().zip(&mut solution.primal.spans) {
        // First at the store's own bus, which is quick, and then across the grid.
        for max_rows in [1, usize::MAX] {
            let at = |column: usize, step: usize| values[column * span.steps + step];
            let is_untidy = |&step: &usize| {
                span.opposed.iter().any(|&(a, b)| at(a, step).min(at(b, step)) > 100.0 * noise)
            };
            let steps: Vec<usize> = (0..span.steps).filter(is_untidy).collect();
            let tidier =
                Tidier { span, top, values, is_local: local_columns(span, max_rows), noise, nudge };
            let changes: Vec<_> = steps
                .par_chunks(BATCH)
                .flat_map_iter(|steps| tidier.solve(steps, &control.silent(0.0)))
                .collect();
            changes.into_iter().for_each(|(place, value)| values[place] = value);
        }
    }
    solution.objective = program.objective(&solution.primal);
    solution.bound = solution.bound.min(solution.objective);
}

/// Whether each column can change in one step without a trace in any other. Unless it is one of an
/// opposed pair, it must also stand in at most `max_rows` rows.
fn local_columns(span: &Span, max_rows: usize) -> Vec<bool> {
    let mut rows = vec![0; span.columns.len()];
    span.rows.iter().flat_map(|row| &row.terms).for_each(|term| rows[term.column] += 1);
    span.opposed.iter().for_each(|&(a, b)| (rows[a], rows[b]) = (0, 0));
    let columns = span.columns.iter().zip(rows);
    let mut is_local: Vec<bool> =
        columns.map(|(c, rows)| rows <= max_rows && !c.integer && c.quadratic.is_zero()).collect();
    let lagged = span.rows.iter().flat_map(|row| &row.terms).filter(|term| term.lag > 0);
    let totalled = span.totals.iter().flat_map(|total| &total.terms).map(|&(column, _)| column);
    lagged.map(|term| term.column).chain(totalled).for_each(|column| is_local[column] = false);
    is_local
}

struct Tidier<'a> {
    span: &'a Span,
    top: &'a [f64],
    values: &'a [f64],
    is_local: Vec<bool>,
    noise: f64,
    nudge: f64,
}

impl Tidier<'_> {
    /// Returns new values and their places. Columns are changes to the present values, and only
    /// those strictly between their bounds can change in an optimal plan.
    fn solve(&self, steps: &[usize], control: &Control) -> Vec<(usize, f64)> {
        if control.should_stop() {
            return vec![];
        }
        let (mut changes, mut places, mut costs) = (Program::default(), Vec::new(), Vec::new());
        for &step in steps {
            let columns = self.span.columns.iter().enumerate().map(|(index, column)| {
                let place = index * self.span.steps + step;
                let [down, up] = [&column.lower, &column.upper]
                    .map(|b| b.at(step, self.top) - self.values[place]);
                let is_opposed = self.span.opposed.iter().any(|&(a, b)| index == a || index == b);
                (self.is_local[index] && (is_opposed || up.min(-down) > self.noise)).then(|| {
                    places.push(place);
                    costs.push(column.cost.at(step));
                    let cost = column.cost.at(step) / self.nudge + f64::from(is_opposed);
                    changes.add_column(Column::continuous(cost, down.min(0.0), up.max(0.0)))
                })
            });
            let columns: Vec<Option<usize>> = columns.collect();
            for row in &self.span.rows {
                let terms = row
                    .terms
                    .iter()
                    .filter_map(|t| Some((columns[t.column]?, t.coefficient.at(step))));
                if terms.clone().next().is_some() {
                    changes.add_row((0.0, 0.0), terms);
                }
            }
        }
        let Ok(solved) = solve_with_highs(&changes, control) else {
            return vec![];
        };
        let extra_cost: f64 =
            costs.iter().zip(&solved.primal).map(|(cost, change)| cost * change).sum();
        if extra_cost > self.nudge * self.noise * places.len() as f64 {
            return vec![];
        }
        let moved = places.into_iter().zip(solved.primal);
        moved.map(|(place, change)| (place, self.values[place] + change)).collect()
    }
}
