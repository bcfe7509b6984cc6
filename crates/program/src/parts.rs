//! The pieces into which a program falls once some of its top columns are given.

use std::collections::BTreeMap;

use crate::{Column, Point, Staged};

/// Spans, top rows and top columns that depend on nothing else but given columns.
#[derive(Clone, Debug, Default)]
pub struct Part {
    pub spans: Vec<usize>,
    pub rows: Vec<usize>,
    pub columns: Vec<usize>,
    /// The given columns that it depends on, ascending.
    pub inputs: Vec<usize>,
}

impl Part {
    pub fn whole(program: &Staged) -> Self {
        Self {
            spans: (0..program.spans.len()).collect(),
            rows: (0..program.top.limits.len()).collect(),
            columns: (0..program.top.columns.len()).collect(),
            inputs: vec![],
        }
    }

    /// The part as a program of its own, for the given values of its inputs. All top columns and
    /// rows keep their numbers: those of other parts are fixed at no cost, or left without limits.
    pub fn program(&self, whole: &Staged, given: &[f64]) -> Staged {
        let mut top = whole.top.clone();
        top.constant = 0.0;
        top.entropies.retain(|entropy| self.columns.contains(&entropy.column));
        top.columns = given.iter().map(|&value| Column::continuous(0.0, value, value)).collect();
        self.columns.iter().for_each(|&column| top.columns[column] = whole.top.columns[column]);
        top.limits.fill((f64::NEG_INFINITY, f64::INFINITY));
        self.rows.iter().for_each(|&row| top.limits[row] = whole.top.limits[row]);
        let spans = self.spans.iter().map(|&span| whole.spans[span].clone()).collect();
        Staged { top, spans, investment_columns: whole.investment_columns, ..Staged::default() }
    }

    /// Moves the part's values and duals, from a solution of its own program, to their places.
    pub fn place(
        &self,
        (primal, dual): (Point, Point),
        (all_primal, all_dual): (&mut Point, &mut Point),
    ) {
        for (own, all, top) in [(primal, all_primal, &self.columns), (dual, all_dual, &self.rows)] {
            top.iter().for_each(|&index| all.top[index] = own.top[index]);
            self.spans.iter().zip(own.spans).for_each(|(&span, values)| all.spans[span] = values);
        }
    }

    pub fn overlaps(&self, other: &Self) -> bool {
        other.spans.iter().any(|span| self.spans.contains(span))
            || other.columns.iter().any(|column| self.columns.contains(column))
    }

    fn absorb(&mut self, other: Self) {
        self.inputs.extend(other.inputs);
        self.inputs.sort_unstable();
        self.inputs.dedup();
        self.spans.extend(other.spans);
        self.rows.extend(other.rows);
        self.columns.extend(other.columns);
    }
}

/// Splits all that is not given. Pieces with the same inputs, such as the periods of one year, are
/// merged into at most `max_alike` parts. A top row on given columns alone is in no part.
pub fn split(program: &Staged, is_given: impl Fn(usize) -> bool, max_alike: usize) -> Vec<Part> {
    let (columns, rows) = (program.top.columns.len(), program.top.limits.len());
    // Members are numbered: columns, then rows, then spans.
    let mut neighbours: Vec<Vec<usize>> = vec![vec![]; columns + rows + program.spans.len()];
    let mut join = |a: usize, b: usize| {
        neighbours[a].push(b);
        neighbours[b].push(a);
    };
    for (index, row) in program.top.rows().enumerate() {
        row.terms.iter().for_each(|&(column, _)| join(columns + index, column));
    }
    for (index, span) in program.spans.iter().enumerate() {
        let rows_joined = span.totals.iter().map(|total| columns + total.row);
        span.top_columns().chain(rows_joined).for_each(|other| join(columns + rows + index, other));
    }

    let is_input = |member: usize| member < columns && is_given(member);
    let mut is_seen = vec![false; neighbours.len()];
    let mut alike: BTreeMap<Vec<usize>, Vec<Part>> = BTreeMap::new();
    for first in (0..neighbours.len()).filter(|&member| !is_input(member)) {
        let (mut part, mut stack) = (Part::default(), vec![first]);
        while let Some(member) = stack.pop() {
            if is_input(member) {
                part.inputs.push(member);
            } else if !std::mem::replace(&mut is_seen[member], true) {
                stack.extend(&neighbours[member]);
                match (member.checked_sub(columns), member.checked_sub(columns + rows)) {
                    (_, Some(span)) => part.spans.push(span),
                    (Some(row), _) => part.rows.push(row),
                    _ => part.columns.push(member),
                }
            }
        }
        part.inputs.sort_unstable();
        part.inputs.dedup();
        if !(part.spans.is_empty() && part.columns.is_empty()) {
            alike.entry(part.inputs.clone()).or_default().push(part);
        }
    }

    let merged = alike.into_values().flat_map(|mut pieces| {
        let rest = pieces.split_off(max_alike.min(pieces.len()));
        rest.into_iter()
            .enumerate()
            .for_each(|(index, piece)| pieces[index % max_alike].absorb(piece));
        pieces
    });
    merged.collect()
}

/// Merges parts until each of `pieces` lies within one.
pub fn coarsened(mut parts: Vec<Part>, pieces: &[Part]) -> Vec<Part> {
    for piece in pieces {
        let touched = parts.extract_if(.., |part| part.overlaps(piece));
        let merged = touched.reduce(|mut merged, part| {
            merged.absorb(part);
            merged
        });
        parts.extend(merged);
    }
    parts
}
