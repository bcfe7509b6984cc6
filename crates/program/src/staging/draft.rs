//! A span while its steps are gathered, and how it then becomes series.

use std::collections::BTreeMap;

use gridplan_numbers::Series;

use super::Bounds;
use crate::{Bound, Column, Program, RowKind, Span, StepColumn, StepRow, Term, Total};

/// The steps and values that a series has. The others are zero.
pub type Sparse = Vec<(usize, f64)>;

#[derive(Default)]
pub struct RowDraft {
    pub kind: RowKind,
    pub limits: Vec<(usize, (f64, f64))>,
    /// By column and lag.
    pub terms: BTreeMap<(usize, usize), Sparse>,
    pub shared: BTreeMap<usize, Sparse>,
}

#[derive(Default)]
pub struct SpanDraft {
    pub steps: usize,
    /// For each column, its flat column in each step, and the top column in its bounds.
    pub columns: Vec<(Vec<Option<usize>>, Option<usize>)>,
    pub rows: Vec<RowDraft>,
    /// By top row and column.
    pub totals: BTreeMap<usize, BTreeMap<usize, Sparse>>,
}

impl SpanDraft {
    /// How many its series will hold.
    pub fn numbers(&self) -> usize {
        let in_rows = self.rows.iter().map(|row| 1 + row.terms.len() + row.shared.len());
        let in_totals = self.totals.values().map(BTreeMap::len);
        self.steps * (self.columns.len() + in_rows.chain(in_totals).sum::<usize>())
    }

    fn series(&self, usual: f64, values: impl IntoIterator<Item = (usize, f64)>) -> Series {
        let mut all = vec![usual; self.steps];
        values.into_iter().for_each(|(step, value)| all[step] = value);
        Series::from_fn(self.steps, |step| all[step]).simplified()
    }

    /// A column is zero in the steps that lack it.
    pub fn finish(self, flat: &Program, bounds: &[Bounds]) -> Span {
        let mut span = Span { steps: self.steps, ..Span::default() };
        for (own, top) in &self.columns {
            let present = || own.iter().enumerate().filter_map(|(step, it)| Some((step, (*it)?)));
            let series = |of: &dyn Fn(usize) -> f64| {
                self.series(0.0, present().map(|(step, it)| (step, of(it))))
            };
            let of_column = |of: fn(&Column) -> f64| series(&|it| of(&flat.columns[it]));
            let [lower, upper] = [0, 1].map(|side| Bound {
                constant: series(&|it| bounds[it][side].0),
                slope: top
                    .map(|top| (top, series(&|it| bounds[it][side].1)))
                    .filter(|(_, by)| !by.is_zero()),
            });
            span.add_column(StepColumn {
                cost: of_column(|it| it.cost),
                quadratic: of_column(|it| it.quadratic),
                integer: present().any(|(_, it)| flat.columns[it].integer),
                ..StepColumn::new(format!("series {}", span.columns.len()), lower, upper)
            });
        }
        self.rows.iter().for_each(|row| self.add_row(row, &mut span));
        let total = |(&row, terms): (&usize, &BTreeMap<usize, Sparse>)| Total {
            row,
            terms: self.dense(terms),
        };
        span.totals = self.totals.iter().map(total).collect();
        span
    }

    fn dense(&self, terms: &BTreeMap<usize, Sparse>) -> Vec<(usize, Series)> {
        terms.iter().map(|(&column, by)| (column, self.series(0.0, by.iter().copied()))).collect()
    }

    /// An inequality gets a slack column, which is free in the steps that lack the row.
    fn add_row(&self, row: &RowDraft, span: &mut Span) {
        let term = |(&(column, lag), by): (&(usize, usize), &Sparse)| Term {
            wraps: by.iter().any(|&(step, _)| step < lag),
            ..Term::new(column, self.series(0.0, by.iter().copied())).lagged(lag)
        };
        let (name, terms) =
            (format!("series {}", span.rows.len()), row.terms.iter().map(term).collect());
        let lower = |usual| self.series(usual, row.limits.iter().map(|&(step, it)| (step, it.0)));
        if row.limits.iter().all(|(_, (lower, upper))| lower == upper) {
            span.add_row(StepRow::new(name, terms, lower(0.0)));
        } else {
            let upper =
                self.series(f64::INFINITY, row.limits.iter().map(|&(step, it)| (step, it.1)));
            span.add_range(name, lower(f64::NEG_INFINITY).into(), terms, upper.into());
        }
        let added = span.rows.last_mut().expect("a row was just added");
        (added.kind, added.shared) = (row.kind, self.dense(&row.shared));
    }
}
