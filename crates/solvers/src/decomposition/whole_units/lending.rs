//! Any duals give a valid cut. Neighbouring years differ little, so the duals of one give good
//! cuts for the others too, for a small part of a solve's time.

use gridplan_program::parts::Part;
use gridplan_program::{Point, Staged};

/// A part lends to this many parts before it in time, and as many after it.
const REACH: usize = 2;

/// The parts that have the same rows as this one, and are near it in time.
pub fn borrowers(program: &Staged, parts: &[Part], lender: usize) -> Vec<usize> {
    let shape = |part: &Part| {
        let spans = part.spans.iter().map(|&span| &program.spans[span]);
        (part.rows.len(), Vec::from_iter(spans.map(|span| (span.steps, span.rows.len()))))
    };
    let own = shape(&parts[lender]);
    let mut alike: Vec<usize> = (0..parts.len()).filter(|&at| shape(&parts[at]) == own).collect();
    alike.sort_by_key(|&at| parts[at].spans.first());
    let place = alike.iter().position(|&at| at == lender).unwrap_or_default();
    let near =
        alike.into_iter().enumerate().filter(|(at, _)| (1..=REACH).contains(&at.abs_diff(place)));
    near.map(|(_, part)| part).collect()
}

/// Gives the borrower the lender's duals, in proportion to their costs, and values of zero.
pub fn lend(
    program: &Staged,
    lender: &Part,
    borrower: &Part,
    primal: &mut Point,
    dual: &mut Point,
) {
    let dearest = |span: usize| {
        let costs = program.spans[span].columns.iter().map(|column| column.cost.max());
        costs.fold(0.0, f64::max)
    };
    let mut ratio = 1.0;
    for (&from, &to) in lender.spans.iter().zip(&borrower.spans) {
        ratio = Some(dearest(to) / dearest(from)).filter(|it| it.is_finite()).unwrap_or(1.0);
        dual.spans[to] = dual.spans[from].iter().map(|y| y * ratio).collect();
        primal.spans[to] = vec![0.0; program.spans[to].steps * program.spans[to].columns.len()];
    }
    for (&from, &to) in lender.rows.iter().zip(&borrower.rows) {
        dual.top[to] = dual.top[from] * ratio;
    }
}
