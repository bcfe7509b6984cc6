//! A span as the method sees it: its structure apart from its numbers, so that spans of one
//! structure can share a factorisation's pattern. Columns and rows that are empty are left out.

use gridplan_numbers::Series;
use gridplan_program::{Program, Span, Term};

use super::presolve::{bounds, slopes, top_of};

/// An index into [`Stencil::numbers`].
pub type Datum = usize;

#[derive(Default)]
pub struct Stencil {
    pub steps: usize,
    pub structure: Structure,
    pub numbers: Vec<Number>,
    /// Which of the span's columns and rows it has, and which top columns and rows it touches.
    pub columns: Vec<usize>,
    pub rows: Vec<usize>,
    pub top_columns: Vec<usize>,
    pub top_rows: Vec<usize>,
}

pub struct Number {
    pub series: Series,
    /// What a lane without a block takes.
    pub if_idle: f64,
}

#[derive(Clone, Default, PartialEq)]
pub struct Structure {
    pub columns: Vec<Column>,
    pub rows: Vec<Row>,
    pub top_rows: usize,
    pub top_columns: usize,
}

#[derive(Clone, Default, PartialEq)]
pub struct Column {
    pub cost: Datum,
    pub quadratic: Datum,
    pub size: Datum,
    /// Row and lag, and coefficient.
    pub entries: Vec<((usize, usize), Datum)>,
    /// Index among the stencil's top rows, and coefficient.
    pub totals: Vec<(usize, Datum)>,
    /// The z of its bounds among the stencil's top columns, and their slopes γ.
    pub top: Option<(usize, [Datum; 2])>,
}

#[derive(Clone, Default, PartialEq)]
pub struct Row {
    pub rhs: Datum,
    pub size: Datum,
    /// The longest lag of its terms, and whether any wraps around the span's end.
    pub lag: usize,
    pub wraps: bool,
    /// Index among the stencil's top columns, and coefficient.
    pub shared: Vec<(usize, Datum)>,
}

impl Stencil {
    pub fn new(span: &Span, top: &Program, column_sizes: &[f64], row_sizes: &[f64]) -> Self {
        let mut stencil = Self { steps: span.steps, ..Self::default() };
        let mut columns = vec![Column::default(); span.columns.len()];
        for (index, row) in span.rows.iter().enumerate() {
            if row.terms.is_empty() && row.shared.is_empty() && row.rhs.is_zero() {
                continue;
            }
            for term in &row.terms {
                let (place, by) = ((stencil.rows.len(), term.lag), by_source(term, span.steps));
                stencil.add_entry(&mut columns[term.column].entries, place, &by);
            }
            let shared = row.shared.iter();
            let row = Row {
                shared: shared
                    .map(|(z, by)| (place(&mut stencil.top_columns, *z), stencil.add(by, 0.0)))
                    .collect(),
                rhs: stencil.add(&row.rhs, 0.0),
                size: stencil.add(&row_sizes[index].into(), 1.0),
                lag: row.terms.iter().map(|term| term.lag).max().unwrap_or(0),
                wraps: row.terms.iter().any(|term| term.wraps),
            };
            stencil.structure.rows.push(row);
            stencil.rows.push(index);
        }
        for total in span.totals.iter().filter(|total| !top.row(total.row).is_free()) {
            let row = place(&mut stencil.top_rows, total.row);
            for (column, by) in &total.terms {
                stencil.add_entry(&mut columns[*column].totals, row, by);
            }
        }
        for (index, (own, column)) in span.columns.iter().zip(columns).enumerate() {
            if column == Column::default() && bounds(own).iter().all(|bound| bound.is_zero()) {
                continue;
            }
            let z = top_of(own).map(|z| place(&mut stencil.top_columns, z));
            let column = Column {
                cost: stencil.add(&own.cost, 0.0),
                quadratic: stencil.add(&own.quadratic, 0.0),
                size: stencil.add(&column_sizes[index].into(), 1.0),
                top: z.map(|z| (z, slopes(own).map(|slope| stencil.add(&slope, 0.0)))),
                ..column
            };
            stencil.structure.columns.push(column);
            stencil.columns.push(index);
        }
        stencil.structure.top_rows = stencil.top_rows.len();
        stencil.structure.top_columns = stencil.top_columns.len();
        stencil
    }

    fn add(&mut self, series: &Series, if_idle: f64) -> Datum {
        self.numbers.push(Number { series: series.clone(), if_idle });
        self.numbers.len() - 1
    }

    /// Entries in the same place add up.
    fn add_entry<P: PartialEq>(&mut self, entries: &mut Vec<(P, Datum)>, place: P, by: &Series) {
        match entries.iter().find(|entry| entry.0 == place) {
            Some(&(_, datum)) => self.numbers[datum].series = self.numbers[datum].series.plus(by),
            None => entries.push((place, self.add(by, 0.0))),
        }
    }
}

/// What the coefficients of lagged terms take, each written out by step: here, and in a group.
pub fn lagged_bytes(span: &Span) -> u64 {
    let terms = span.rows.iter().flat_map(|row| &row.terms);
    (16 * span.steps * terms.filter(|term| term.lag > 0 && !term.wraps).count()) as u64
}

/// A term's coefficient by the step of its column, and not by that of its row.
fn by_source(term: &Term, steps: usize) -> Series {
    if term.lag == 0 || (term.wraps && term.coefficient.as_constant().is_some()) {
        return term.coefficient.clone();
    }
    Series::from_fn(steps, |step| match step + term.lag {
        later if later < steps || term.wraps => term.coefficient.at(later % steps),
        _ => 0.0,
    })
}

/// The position of `item` in `list`, to which it is added if it is new.
fn place(list: &mut Vec<usize>, item: usize) -> usize {
    list.iter().position(|&other| other == item).unwrap_or_else(|| {
        list.push(item);
        list.len() - 1
    })
}
