//! Reduced costs of a span's columns, d = c − Aᵀy, one column at a time.

use gridplan_numbers::Series;

use crate::{Span, Term};

/// A span's matrix, column by column.
pub struct ByColumn<'a> {
    span: &'a Span,
    /// For each column: the span's rows that it stands in.
    pub terms: Vec<Vec<(usize, &'a Term)>>,
    /// For each column: the top rows that it adds to.
    pub totals: Vec<Vec<(usize, &'a Series)>>,
}

impl<'a> ByColumn<'a> {
    pub fn new(span: &'a Span) -> Self {
        let mut terms = vec![Vec::new(); span.columns.len()];
        let mut totals = vec![Vec::new(); span.columns.len()];
        for (index, row) in span.rows.iter().enumerate() {
            row.terms.iter().for_each(|term| terms[term.column].push((index, term)));
        }
        for total in &span.totals {
            total.terms.iter().for_each(|(column, by)| totals[*column].push((total.row, by)));
        }
        Self { span, terms, totals }
    }

    /// One of [`reduced_costs`](Self::reduced_costs).
    pub fn reduced_cost(
        &self,
        column: usize,
        step: usize,
        duals: &[f64],
        top_duals: &[f64],
    ) -> f64 {
        let span = self.span;
        let in_rows = self.terms[column].iter().filter_map(|&(row, term)| {
            let later = (step + term.lag) % span.steps;
            (term.source(later, span.steps) == Some(step))
                .then(|| span.part(duals, row)[later] * term.coefficient.at(later))
        });
        let in_totals = self.totals[column].iter().map(|&(row, by)| top_duals[row] * by.at(step));
        span.columns[column].cost.at(step) - in_rows.chain(in_totals).sum::<f64>()
    }

    /// In each step, without the quadratic cost, at the duals of the span and of the top.
    pub fn reduced_costs(&self, column: usize, duals: &[f64], top_duals: &[f64]) -> Vec<f64> {
        let (span, cost) = (self.span, &self.span.columns[column].cost);
        let mut reduced: Vec<f64> = (0..span.steps).map(|step| cost.at(step)).collect();
        for &(row, term) in &self.terms[column] {
            let duals = span.part(duals, row);
            if let (0, Some(by)) = (term.lag, term.coefficient.as_constant()) {
                reduced.iter_mut().zip(duals).for_each(|(d, y)| *d -= y * by);
                continue;
            }
            for (step, y) in duals.iter().enumerate() {
                if let Some(source) = term.source(step, span.steps) {
                    reduced[source] -= y * term.coefficient.at(step);
                }
            }
        }
        for &(row, by) in &self.totals[column] {
            (0..).zip(&mut reduced).for_each(|(step, d)| *d -= top_duals[row] * by.at(step));
        }
        reduced
    }
}
