//! Some steps of a span as a program of their own, with all before them settled.

use std::ops::Range;

use crate::{Span, Staged, StepColumn, StepRow, Term};
use gridplan_numbers::Series;

impl Span {
    /// Whether the two differ in their numbers only.
    pub fn is_like(&self, other: &Self) -> bool {
        let same_terms = |one: &StepRow, other: &StepRow| {
            let place = |term: &Term| (term.column, term.lag);
            one.terms.iter().map(place).eq(other.terms.iter().map(place))
        };
        self.steps == other.steps
            && self.columns.iter().map(|it| &it.name).eq(other.columns.iter().map(|it| &it.name))
            && self.rows.len() == other.rows.len()
            && self.rows.iter().zip(&other.rows).all(|(one, other)| same_terms(one, other))
    }
}

impl Staged {
    /// Each step takes its numbers from the span that `source` gives. Those spans are
    /// [alike](Span::is_like), and depend on no top column. A term that reaches back before the
    /// first step, or wraps around, takes its value from `settled`, which covers the whole span.
    pub fn excerpt<'a>(
        steps: &Range<usize>,
        source: impl Fn(usize) -> &'a Span,
        settled: &[f64],
    ) -> Self {
        let sources: Vec<(usize, &Span)> = steps.clone().map(|step| (step, source(step))).collect();
        let series = |value: &dyn Fn(usize, &Span) -> f64| {
            Series::from_fn(sources.len(), |at| value(sources[at].0, sources[at].1))
        };
        let shape = sources[0].1;
        let columns = shape.columns.iter().enumerate().map(|(at, column)| StepColumn {
            name: column.name.clone(),
            cost: series(&|step, span| span.columns[at].cost.at(step)),
            quadratic: series(&|step, span| span.columns[at].quadratic.at(step)),
            lower: series(&|step, span| span.columns[at].lower.at(step, &[])).into(),
            upper: series(&|step, span| span.columns[at].upper.at(step, &[])).into(),
            integer: column.integer,
        });
        let rows = shape.rows.iter().enumerate().map(|(at, row)| {
            let terms = row.terms.iter().enumerate().map(|(nth, term)| {
                let by = series(&|step, span| span.rows[at].terms[nth].coefficient.at(step));
                Term::new(term.column, by).lagged(term.lag)
            });
            let rhs = series(&|step, span| {
                let row = &span.rows[at];
                let earlier = row.terms.iter().filter(|term| steps.start + term.lag > step);
                let earlier = earlier.filter_map(|term| {
                    let value = span.part(settled, term.column)[term.source(step, span.steps)?];
                    Some(term.coefficient.at(step) * value)
                });
                row.rhs.at(step) - earlier.sum::<f64>()
            });
            StepRow { kind: row.kind, ..StepRow::new(row.name.clone(), terms.collect(), rhs) }
        });
        let (columns, rows) = (columns.collect(), rows.collect());
        let span = Span { steps: steps.len(), columns, rows, ..Span::default() };
        Self { spans: vec![span], ..Self::default() }
    }
}
