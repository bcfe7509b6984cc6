//! Rows that may be missed at a price.

use crate::{Bound, Column, Point, Program, RowKind, Staged, StepColumn, Term};

/// A program with two more columns, shortfall and excess, for each row that may be missed.
/// They follow the program's own columns, so that those keep their places.
pub struct Elastic {
    pub program: Staged,
    /// The row, and the first of its two columns: at the top, and in each span.
    top: Vec<(usize, usize)>,
    spans: Vec<Vec<(usize, usize)>>,
}

/// By how much a row's left side falls short of its limit; an excess is negative.
pub struct Miss {
    /// The span and step, unless it is a top row.
    pub place: Option<(usize, usize)>,
    pub row: usize,
    pub amount: f64,
}

impl Elastic {
    /// `price` gives the cost of missing a kind of row by one unit, or `None` if it must hold.
    pub fn new(original: &Staged, price: impl Fn(RowKind) -> Option<f64>) -> Self {
        let mut program = original.clone();
        program.top = Program::default();
        program.top.columns.clone_from(&original.top.columns);
        program.top.entropies.clone_from(&original.top.entropies);
        program.top.constant = original.top.constant;
        let mut top = Vec::new();
        for (index, (row, (kind, name))) in original.top.rows().zip(&original.row_names).enumerate()
        {
            let mut terms = row.terms.to_vec();
            if let Some(price) = price(*kind) {
                top.push((index, program.top.columns.len()));
                let slack = Column::continuous(price, 0.0, f64::INFINITY);
                terms.extend(
                    [1.0, -1.0].map(|sign| (program.add_column(name.clone(), slack), sign)),
                );
            }
            program.top.add_row((row.lower, row.upper), terms);
        }

        let spans = program.spans.iter_mut().map(|span| {
            let mut slacks = Vec::new();
            for row in 0..span.rows.len() {
                let Some(price) = price(span.rows[row].kind) else { continue };
                slacks.push((row, span.columns.len()));
                for sign in [1.0, -1.0] {
                    let slack =
                        StepColumn::new(span.rows[row].name.clone(), Bound::ZERO, Bound::ABOVE_ALL);
                    let slack = span.add_column(slack.costing(price.into()));
                    span.rows[row].terms.push(Term::new(slack, sign));
                }
            }
            slacks
        });
        let spans = spans.collect();
        Self { program, top, spans }
    }

    /// The rows that a solution misses by more than `tolerance`, in order of time.
    pub fn misses(&self, x: &Point, tolerance: f64) -> Vec<Miss> {
        let top = self.top.iter().map(|&(row, slack)| Miss {
            place: None,
            row,
            amount: x.top[slack] - x.top[slack + 1],
        });
        let below = self.program.spans.iter().enumerate().flat_map(|(index, span)| {
            let at = move |column: usize, step: usize| x.spans[index][column * span.steps + step];
            (0..span.steps).flat_map(move |step| {
                self.spans[index].iter().map(move |&(row, slack)| Miss {
                    place: Some((index, step)),
                    row,
                    amount: at(slack, step) - at(slack + 1, step),
                })
            })
        });
        top.chain(below).filter(|miss| miss.amount.abs() > tolerance).collect()
    }
}
