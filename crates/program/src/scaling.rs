//! A program in units of its own, so that no solver's tolerance depends on the user's.
//!
//! ```text
//! x = column unit · x′        row = row unit · row′        cost = money · cost′
//! ```
//!
//! Every unit is a power of two, so no digit changes.

use gridplan_numbers::Series;

use crate::units::{LARGE, Places, largest, power_of_two, units};
use crate::{Bound, Point, Program, RowKind, Solution, Staged};

/// What the geometric mean of the costs becomes, which leaves room for six decades below it.
const MEAN_COST: f64 = 256.0;

/// The scaled program, and the way back.
pub struct Scaled {
    pub program: Staged,
    /// The user's money in one unit of the scaled cost.
    pub money: f64,
    places: Places,
    units: Vec<f64>,
}

impl Scaled {
    pub fn new(original: &Staged) -> Self {
        let places = Places::of(original);
        let units = units(original, &places);
        let mut scaled = Self { program: original.clone(), money: 1.0, places, units };
        scaled.scale_amounts();
        let logs: Vec<f64> = costs(&scaled.program).map(f64::log2).collect();
        if !logs.is_empty() {
            let mean = logs.iter().sum::<f64>() / logs.len() as f64;
            scaled.money = power_of_two(mean.exp2() / MEAN_COST);
        }
        scaled.scale_money();
        scaled
    }

    /// Another program with the same columns and rows, in the same units.
    pub fn alike(&self, program: Staged) -> Staged {
        let (places, units) = (Places::of(&program), self.units.clone());
        let mut other = Self { program, money: self.money, places, units };
        other.scale_amounts();
        other.scale_money();
        other.program
    }

    pub fn column_unit(&self, span: usize, column: usize) -> f64 {
        self.units[self.places.spans[span].0 + column]
    }

    /// The unit of a top row, or of a row of a span.
    pub fn row_unit(&self, span: Option<usize>, row: usize) -> f64 {
        self.units[row + span.map_or(self.places.top_rows, |span| self.places.spans[span].1)]
    }

    /// A gap is a share of the objective, which may be zero. This scaled cost then stands in for
    /// it: a thousandth of the least demand, served for one step at the least cost.
    pub fn gap_floor(&self) -> f64 {
        let rows = self.program.spans.iter().flat_map(|span| &span.rows);
        let demands = rows.filter(|row| row.kind == RowKind::Balance).map(|row| largest(&row.rhs));
        let least_demand = demands.filter(|&demand| demand > 0.0).fold(LARGE, f64::min);
        1e-3 * least_demand * costs(&self.program).fold(MEAN_COST, f64::min)
    }

    /// A solution of the scaled program, in the user's units.
    pub fn restore(&self, mut solution: Solution) -> Solution {
        let Solution { primal, dual, relaxed_dual, .. } = &mut solution;
        self.convert(primal, 0, |(columns, _)| columns, |unit| unit);
        for dual in std::iter::once(dual).chain(relaxed_dual) {
            self.convert(dual, self.places.top_rows, |(_, rows)| rows, |unit| self.money / unit);
        }
        solution.objective *= self.money;
        solution.bound *= self.money;
        solution
    }

    fn convert(
        &self,
        point: &mut Point,
        first_at_top: usize,
        first_in_span: fn((usize, usize)) -> usize,
        factor: impl Fn(f64) -> f64,
    ) {
        let multiply = |values: &mut [f64], first: usize, steps: usize| {
            for (values, &unit) in values.chunks_mut(steps.max(1)).zip(&self.units[first..]) {
                let factor = factor(unit);
                values.iter_mut().for_each(|value| *value *= factor);
            }
        };
        multiply(&mut point.top, first_at_top, 1);
        for (index, values) in point.spans.iter_mut().enumerate() {
            let first = first_in_span(self.places.spans[index]);
            multiply(values, first, self.program.spans[index].steps);
        }
    }

    fn scale_amounts(&mut self) {
        self.scale_top();
        (0..self.program.spans.len()).for_each(|span| self.scale_span(span));
    }

    fn scale_top(&mut self) {
        let (units, top) = (&self.units, &mut self.program.top);
        let mut scaled = Program::default();
        for (row, unit) in top.rows().zip(&units[self.places.top_rows..]) {
            let terms = row.terms.iter().map(|&(column, by)| (column, by * units[column] / unit));
            scaled.add_row((row.lower / unit, row.upper / unit), terms);
        }
        (scaled.columns, scaled.entropies) = (top.columns.clone(), top.entropies.clone());
        scaled.constant = top.constant;
        for (column, unit) in scaled.columns.iter_mut().zip(units) {
            (column.lower, column.upper) = (column.lower / unit, column.upper / unit);
            (column.cost, column.quadratic) = (column.cost * unit, column.quadratic * unit * unit);
        }
        scaled.entropies.iter_mut().for_each(|entropy| entropy.slope *= units[entropy.column]);
        *top = scaled;
    }

    fn scale_span(&mut self, index: usize) {
        let (span, (columns, rows)) = (&mut self.program.spans[index], self.places.spans[index]);
        let (top, columns, rows) = (&self.units, &self.units[columns..], &self.units[rows..]);
        for (column, unit) in span.columns.iter_mut().zip(columns) {
            multiply(&mut column.cost, *unit);
            multiply(&mut column.quadratic, unit * unit);
            for Bound { constant, slope } in [&mut column.lower, &mut column.upper] {
                multiply(constant, unit.recip());
                slope.iter_mut().for_each(|(column, by)| multiply(by, top[*column] / unit));
            }
        }
        for (row, unit) in span.rows.iter_mut().zip(rows) {
            multiply(&mut row.rhs, unit.recip());
            for term in &mut row.terms {
                multiply(&mut term.coefficient, columns[term.column] / unit);
            }
            row.shared.iter_mut().for_each(|(column, by)| multiply(by, top[*column] / unit));
        }
        for total in &mut span.totals {
            let unit = top[self.places.top_rows + total.row];
            total.terms.iter_mut().for_each(|(column, by)| multiply(by, columns[*column] / unit));
        }
    }

    fn scale_money(&mut self) {
        let (top, by) = (&mut self.program.top, self.money.recip());
        top.constant *= by;
        top.entropies.iter_mut().for_each(|entropy| entropy.weight *= by);
        for column in &mut top.columns {
            (column.cost, column.quadratic) = (column.cost * by, column.quadratic * by);
        }
        for column in self.program.spans.iter_mut().flat_map(|span| &mut span.columns) {
            multiply(&mut column.cost, by);
            multiply(&mut column.quadratic, by);
        }
    }
}

/// The size of each cost that is not zero. That of a square is taken at a large value.
fn costs(program: &Staged) -> impl Iterator<Item = f64> + '_ {
    let top = program.top.columns.iter().map(|it| it.cost.abs() + it.quadratic * LARGE);
    let steps = program.spans.iter().flat_map(|span| &span.columns);
    let steps = steps.map(|it| largest(&it.cost) + largest(&it.quadratic) * LARGE);
    let entropies = program.top.entropies.iter().map(|it| (it.weight * it.slope).abs());
    top.chain(steps).chain(entropies).filter(|cost| cost.is_normal())
}

fn multiply(series: &mut Series, factor: f64) {
    *series = &*series * factor;
}
