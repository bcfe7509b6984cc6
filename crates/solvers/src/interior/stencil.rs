//! A span as the method sees it: its structure apart from its numbers, with fixed top columns
//! folded in, so that spans of like structure can share a factorisation pattern.

use gridplan_numbers::Series;
use gridplan_program::{Bound, Program, Span, StepColumn, Unsolved};

/// An index into [`Stencil::numbers`]. The first number is always zero.
pub type Datum = usize;
pub const ZERO: Datum = 0;

pub struct Stencil {
    pub steps: usize,
    pub structure: Structure,
    /// Each with its lag, and the value that an idle lane takes.
    pub numbers: Vec<Number>,
    /// The top rows and the top columns that it touches.
    pub top_rows: Vec<usize>,
    pub top_columns: Vec<usize>,
    /// Whether each row's lags wrap around the span's end.
    pub wraps: Vec<bool>,
}

pub struct Number {
    pub series: Series,
    /// A column's step t takes the value of step t + lag.
    pub lag: usize,
    pub if_idle: f64,
}

#[derive(Clone, Default, PartialEq)]
pub struct Structure {
    pub columns: Vec<Column>,
    pub rows: Vec<Row>,
    /// Whether each number changes from step to step.
    pub varies: Vec<bool>,
    pub top_rows: usize,
    pub top_columns: usize,
}

#[derive(Clone, Default, PartialEq)]
pub struct Column {
    pub cost: Datum,
    pub quadratic: Datum,
    /// 1 in steps where it can move, and 0 where its bounds meet.
    pub mobility: Datum,
    /// Row, lag and coefficient.
    pub entries: Vec<(usize, usize, Datum)>,
    /// Index among the stencil's top rows, and coefficient.
    pub totals: Vec<(usize, Datum)>,
    /// Sign, constant and slope of each finite bound: sign · (x − constant − slope · z) ≥ 0.
    pub sides: Vec<(f64, Datum, Datum)>,
    /// z, among the stencil's top columns.
    pub top: Option<usize>,
}

#[derive(Clone, Default, PartialEq)]
pub struct Row {
    pub rhs: Datum,
    pub longest_lag: usize,
    /// Index among the stencil's top columns, and coefficient.
    pub shared: Vec<(usize, Datum)>,
}

impl Stencil {
    pub fn new(span: &Span, top: &Program, magnitude: f64) -> Result<Self, Unsolved> {
        let mut stencil = Self {
            steps: span.steps,
            structure: Structure::default(),
            numbers: vec![Number { series: Series::ZERO, lag: 0, if_idle: 0.0 }],
            top_rows: vec![],
            top_columns: vec![],
            wraps: span.rows.iter().map(|row| row.terms.iter().any(|term| term.wraps)).collect(),
        };
        for column in &span.columns {
            let column = stencil.column(column, top, magnitude)?;
            stencil.structure.columns.push(column);
        }
        for (index, row) in span.rows.iter().enumerate() {
            let (mut rhs, mut shared) = (row.rhs.clone(), Vec::new());
            for (column, coefficient) in &row.shared {
                match fixed_value(top, *column) {
                    Some(value) => rhs = rhs.plus(&(coefficient * -value)),
                    None => shared.push((
                        place(&mut stencil.top_columns, *column),
                        stencil.number(coefficient.clone()),
                    )),
                }
            }
            for term in &row.terms {
                stencil.add_entry(term.column, index, term.lag, &term.coefficient);
            }
            let longest_lag = row.terms.iter().map(|term| term.lag).max().unwrap_or(0);
            let rhs = stencil.number(rhs);
            stencil.structure.rows.push(Row { rhs, longest_lag, shared });
        }
        for total in span.totals.iter().filter(|total| !top.row(total.row).is_free()) {
            let row = place(&mut stencil.top_rows, total.row);
            for (column, coefficient) in &total.terms {
                let datum = stencil.number(coefficient.clone());
                stencil.structure.columns[*column].totals.push((row, datum));
            }
        }
        stencil.structure.varies =
            stencil.numbers.iter().map(|n| n.series.as_constant().is_none()).collect();
        stencil.structure.top_rows = stencil.top_rows.len();
        stencil.structure.top_columns = stencil.top_columns.len();
        Ok(stencil)
    }

    /// Where its bounds meet, a column keeps that value: it is given no mobility, and a wide box
    /// around the value so that it starts there and its sides stay harmless.
    fn column(
        &mut self,
        column: &StepColumn,
        top: &Program,
        magnitude: f64,
    ) -> Result<Column, Unsolved> {
        let bounds = [&column.lower, &column.upper].map(|bound| folded(bound, top));
        let [lower, upper] = &bounds;
        let unsupported =
            || Unsolved::Failed(format!("the bounds of the {} are irregular", column.name));
        let slopes = bounds.iter().flat_map(|bound| &bound.slope);
        let mut mobility =
            upper.constant.zip(&lower.constant, |upper, lower| f64::from(upper != lower));
        for (_, slope) in slopes.clone() {
            mobility = mobility.zip(slope, |moves, slope| moves.max(f64::from(slope != 0.0)));
        }
        let mut tops = slopes.map(|&(column, _)| column);
        let top = tops.next();
        if tops.any(|other| Some(other) != top) {
            return Err(unsupported());
        }

        let mut sides = Vec::new();
        for (sign, bound) in [(1.0, lower), (-1.0, upper)] {
            let constant = match mobility.as_constant() {
                Some(1.0) => bound.constant.clone(),
                _ => bound
                    .constant
                    .zip(&mobility, |value, moves| value - sign * magnitude * (1.0 - moves)),
            };
            if constant.values().all(f64::is_finite) {
                self.numbers.push(Number { series: constant, lag: 0, if_idle: -sign * magnitude });
                let constant = self.numbers.len() - 1;
                let slope =
                    bound.slope.as_ref().map_or(ZERO, |(_, slope)| self.number(slope.clone()));
                sides.push((sign, constant, slope));
            } else if bound
                .constant
                .zip(&mobility, |value, moves| f64::from(value.is_finite()) * moves)
                .max()
                > 0.0
            {
                return Err(unsupported());
            }
        }
        Ok(Column {
            cost: self.number(column.cost.clone()),
            quadratic: if column.quadratic.is_zero() {
                ZERO
            } else {
                self.number(column.quadratic.clone())
            },
            mobility: self.number(mobility),
            sides,
            top: top.map(|top| place(&mut self.top_columns, top)),
            ..Column::default()
        })
    }

    fn add_entry(&mut self, column: usize, row: usize, lag: usize, coefficient: &Series) {
        let entries = &mut self.structure.columns[column].entries;
        match entries.iter().find(|entry| (entry.0, entry.1) == (row, lag)) {
            Some(&(.., datum)) => {
                self.numbers[datum].series = self.numbers[datum].series.plus(coefficient)
            }
            None => {
                entries.push((row, lag, self.numbers.len()));
                self.numbers.push(Number { series: coefficient.clone(), lag, if_idle: 0.0 });
            }
        }
    }

    fn number(&mut self, series: Series) -> Datum {
        self.numbers.push(Number { series, lag: 0, if_idle: 0.0 });
        self.numbers.len() - 1
    }
}

pub fn fixed_value(top: &Program, column: usize) -> Option<f64> {
    let column = &top.columns[column];
    (column.lower == column.upper).then_some(column.lower)
}

fn folded(bound: &Bound, top: &Program) -> Bound {
    let fixed =
        bound.slope.as_ref().and_then(|(column, slope)| Some(slope * fixed_value(top, *column)?));
    fixed.map_or_else(|| bound.clone(), |part| bound.constant.plus(&part).into())
}

/// The position of `item` in `list`, to which it is added if it is new.
fn place(list: &mut Vec<usize>, item: usize) -> usize {
    list.iter().position(|&other| other == item).unwrap_or_else(|| {
        list.push(item);
        list.len() - 1
    })
}
