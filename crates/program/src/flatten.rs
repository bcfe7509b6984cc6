//! A staged program written out step by step, for general solvers.
//!
//! Columns and rows keep the order of a [`Point`]. Bounds that depend on a top column become
//! further rows, after all others.

use crate::{Attempt, Column, Point, Program, Solution, Span, Staged};

impl Staged {
    pub fn flatten(&self) -> Program {
        let mut flat = Program::default();
        flat.columns.reserve(self.variable_count());
        flat.columns.extend(&self.top.columns);
        flat.entropies.clone_from(&self.top.entropies);
        flat.constant = self.top.constant;

        let starts: Vec<usize> = self.spans.iter().map(|s| add_columns(&mut flat, s)).collect();
        let placed = || self.spans.iter().zip(starts.iter().copied());
        let mut top_terms: Vec<_> = self.top.rows().map(|row| row.terms.to_vec()).collect();
        for (span, start) in placed() {
            for total in &span.totals {
                for (column, coefficient) in &total.terms {
                    let first = start + column * span.steps;
                    let terms = (0..span.steps).map(|step| (first + step, coefficient.at(step)));
                    top_terms[total.row].extend(terms);
                }
            }
        }
        for (&limits, terms) in self.top.limits.iter().zip(top_terms) {
            flat.add_row(limits, terms);
        }
        placed().for_each(|(span, start)| add_rows(&mut flat, span, start));
        placed().for_each(|(span, start)| add_bound_rows(&mut flat, span, start));
        flat
    }

    /// Solves the flat program with `solver`, and sorts its answer back into spans.
    pub fn solve_flat(&self, solver: impl FnOnce(Program) -> Attempt<Vec<f64>>) -> Attempt {
        let flat = solver(self.flatten())?;
        Ok(Solution {
            primal: self.unflatten(&flat.primal, self.top.columns.len(), |s| s.columns.len()),
            dual: self.unflatten(&flat.dual, self.top.limits.len(), |s| s.rows.len()),
            relaxed_dual: None,
            objective: flat.objective,
            bound: flat.bound,
            stopped: flat.stopped,
            iterations: flat.iterations,
            algorithm: flat.algorithm,
        })
    }

    fn unflatten(&self, values: &[f64], top: usize, per_step: impl Fn(&Span) -> usize) -> Point {
        let (top, mut rest) = values.split_at(top);
        let spans = self.spans.iter().map(|span| {
            let (own, later) = rest.split_at(per_step(span) * span.steps);
            rest = later;
            own.to_vec()
        });
        Point { top: top.to_vec(), spans: spans.collect() }
    }
}

/// Returns the index of the span's first column.
fn add_columns(flat: &mut Program, span: &Span) -> usize {
    let start = flat.columns.len();
    for column in &span.columns {
        flat.columns.extend((0..span.steps).map(|step| {
            let plain = |bound: &super::Bound| {
                bound.slope_at(step).is_none().then(|| bound.constant.at(step))
            };
            Column {
                cost: column.cost.at(step),
                quadratic: column.quadratic.at(step),
                lower: plain(&column.lower).unwrap_or(f64::NEG_INFINITY),
                upper: plain(&column.upper).unwrap_or(f64::INFINITY),
                integer: column.integer,
            }
        }));
    }
    start
}

fn add_rows(flat: &mut Program, span: &Span, start: usize) {
    for row in &span.rows {
        for step in 0..span.steps {
            let shared = row.shared.iter().map(|(column, by)| (*column, by.at(step)));
            let own = row.terms.iter().filter_map(|term| {
                let source = term.source(step, span.steps)?;
                Some((start + term.column * span.steps + source, term.coefficient.at(step)))
            });
            let rhs = row.rhs.at(step);
            flat.add_row((rhs, rhs), shared.chain(own));
        }
    }
}

fn add_bound_rows(flat: &mut Program, span: &Span, start: usize) {
    for (index, column) in span.columns.iter().enumerate() {
        for step in 0..span.steps {
            let x = (start + index * span.steps + step, 1.0);
            if let Some((top, slope)) = column.lower.slope_at(step) {
                flat.add_row((column.lower.constant.at(step), f64::INFINITY), [(top, -slope), x]);
            }
            if let Some((top, slope)) = column.upper.slope_at(step) {
                let limits = (f64::NEG_INFINITY, column.upper.constant.at(step));
                flat.add_row(limits, [(top, -slope), x]);
            }
        }
    }
}
