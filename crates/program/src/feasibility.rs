//! How well a point keeps a program's bounds and rows, whatever its solver says.

use rayon::prelude::*;

use crate::{Point, Span, Staged};

impl Staged {
    /// Moves a solver's point onto the bounds that it misses by a tolerance.
    pub fn clamp(&self, x: &mut Point) {
        self.top.clamp(&mut x.top);
        let top = &x.top;
        for (span, values) in self.spans.iter().zip(&mut x.spans) {
            let columns = values.par_chunks_mut(span.steps.max(1)).zip(&span.columns);
            columns.with_min_len(span.columns_per_task()).for_each(|(values, column)| {
                for (step, x) in values.iter_mut().enumerate() {
                    *x = x.min(column.upper.at(step, top)).max(column.lower.at(step, top)) + 0.0;
                }
            });
        }
    }

    /// The most by which a point misses a row or the bound of a step, as a share of
    /// that row's own terms, or of the program's magnitude if they are smaller.
    pub fn relative_miss(&self, x: &Point) -> f64 {
        let magnitude = self.magnitude();
        let mut top: Vec<Sum> = vec![Sum::default(); self.top.limits.len()];
        for (sum, row) in top.iter_mut().zip(self.top.rows()) {
            row.terms.iter().for_each(|&(column, by)| sum.add(by * x.top[column]));
        }
        let mut worst = 0f64;
        for (span, values) in self.spans.iter().zip(&x.spans) {
            for total in &span.totals {
                for (column, by) in &total.terms {
                    let steps = span.part(values, *column).iter().enumerate();
                    steps.for_each(|(step, x)| top[total.row].add(by.at(step) * x));
                }
            }
            worst = worst.max(miss_in_span(span, values, &x.top, magnitude));
        }
        let misses = top.iter().zip(&self.top.limits).map(|(sum, &it)| sum.miss(it, magnitude));
        misses.fold(worst, f64::max)
    }
}

impl Span {
    /// So many that a task outweighs the cost of handing it to a thread.
    pub(crate) fn columns_per_task(&self) -> usize {
        1 + 20_000 / self.steps.max(1)
    }
}

fn miss_in_span(span: &Span, values: &[f64], top: &[f64], magnitude: f64) -> f64 {
    let rows = span.rows.par_iter().with_min_len(span.columns_per_task()).map(|row| {
        let mut sums = vec![Sum::default(); span.steps];
        for term in &row.terms {
            let x = span.part(values, term.column);
            for (step, sum) in sums.iter_mut().enumerate() {
                let source = term.source(step, span.steps);
                sum.add(source.map_or(0.0, |source| term.coefficient.at(step) * x[source]));
            }
        }
        let misses = sums.into_iter().enumerate().map(|(step, mut sum)| {
            row.shared.iter().for_each(|(column, by)| sum.add(by.at(step) * top[*column]));
            sum.miss((row.rhs.at(step), row.rhs.at(step)), magnitude)
        });
        misses.fold(0.0, f64::max)
    });
    let columns = span.columns.par_iter().enumerate().with_min_len(span.columns_per_task());
    let columns = columns.map(|(index, column)| {
        let misses = span.part(values, index).iter().enumerate().map(|(step, &value)| {
            let limits = (column.lower.at(step, top), column.upper.at(step, top));
            Sum { value, size: value.abs() }.miss(limits, magnitude)
        });
        misses.fold(0.0, f64::max)
    });
    rows.chain(columns).reduce(|| 0.0, f64::max)
}

#[derive(Clone, Copy, Default)]
struct Sum {
    value: f64,
    /// Of the terms, without their signs.
    size: f64,
}

impl Sum {
    fn add(&mut self, term: f64) {
        self.value += term;
        self.size += term.abs();
    }

    fn miss(&self, (lower, upper): (f64, f64), magnitude: f64) -> f64 {
        match self.value.is_finite() {
            true => (lower - self.value).max(self.value - upper) / self.size.max(magnitude),
            false => f64::INFINITY,
        }
    }
}
