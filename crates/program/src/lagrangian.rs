//! What duals prove. For any y, moving the rows into the cost and letting each column go to its
//! cheaper bound gives a lower bound on the cost, which is linear in the columns that are given:
//!
//! ```text
//! L(y, z) = bᵀy − (Bᵀy)ᵀz + Σ_j min(d_j · lower_j(z), d_j · upper_j(z))        d = c − Aᵀy
//! ```
//!
//! So a bound or a cut is valid however the duals were found, and a solver that goes wrong can
//! only make it weak. Convex terms are replaced by their tangents at the solution.

use rayon::prelude::*;

use crate::parts::Part;
use crate::{Point, Span, Staged};

/// The most doubt, as a share of the objective, that counts as rounding.
const ROUNDING: f64 = 1e-6;

/// cost ≥ constant + Σ slope · z
#[derive(Clone, Debug, Default)]
pub struct Cut {
    pub constant: f64,
    /// One for each top column.
    pub slopes: Vec<f64>,
    /// A column without a bound on its cheaper side has a reduced cost of zero only up to rounding.
    /// It is given a bound well beyond its value, and this is what that takes off the constant.
    doubt: f64,
}

impl Cut {
    pub fn at(&self, top: &[f64]) -> f64 {
        self.constant + self.slopes.iter().zip(top).map(|(slope, z)| slope * z).sum::<f64>()
    }

    /// Whether it rests on more than rounding, for costs of this size.
    pub fn is_doubtful(&self, cost: f64) -> bool {
        self.doubt.is_nan() || self.doubt > ROUNDING * cost.abs().max(1.0)
    }

    /// Adds the least that `reduced_cost` · x can be at the bound that it points to.
    fn add_column(&mut self, reduced_cost: f64, bound: f64, value: f64, magnitude: f64) {
        if bound.is_finite() {
            self.constant += reduced_cost * bound;
        } else {
            let doubt = reduced_cost.abs() * value.abs().max(magnitude);
            self.constant += reduced_cost * value - doubt;
            self.doubt += doubt;
        }
    }
}

/// The lower bound on the whole program, whose objective is about `objective`.
pub fn bound(program: &Staged, primal: &Point, dual: &Point, objective: f64) -> f64 {
    let cut = cut(program, &Part::whole(program), primal, dual);
    if cut.is_doubtful(objective) { f64::NEG_INFINITY } else { cut.constant + program.top.constant }
}

/// The lower bound on a part's cost, in terms of the top columns outside it.
pub fn cut(program: &Staged, part: &Part, primal: &Point, dual: &Point) -> Cut {
    let (top, magnitude) = (&program.top, program.magnitude());
    let mut cut = Cut { slopes: vec![0.0; top.columns.len()], ..Cut::default() };
    let mut top_duals = vec![0.0; top.limits.len()];
    for &index in &part.rows {
        let (row, y) = (top.row(index), dual.top[index]);
        let limit = if y > 0.0 { row.lower } else { row.upper };
        if limit.is_finite() {
            top_duals[index] = y;
            cut.constant += y * limit;
            row.terms
                .iter()
                .for_each(|&(column, coefficient)| cut.slopes[column] -= y * coefficient);
        }
    }

    for &index in &part.spans {
        let (span, x, y) = (&program.spans[index], &primal.spans[index], &dual.spans[index]);
        add_rows(&mut cut, span, y);
        let columns = (0..span.columns.len()).into_par_iter().with_min_len(1 + 20_000 / span.steps);
        let columns = columns.map(|column| column_cut(span, column, x, (y, &top_duals), magnitude));
        for (own, column) in columns.collect::<Vec<_>>().into_iter().zip(&span.columns) {
            cut.constant += own.constant;
            cut.doubt += own.doubt;
            for (bound, slope) in [&column.lower, &column.upper].into_iter().zip(own.slopes) {
                bound.slope.iter().for_each(|(top, _)| cut.slopes[*top] += slope);
            }
        }
    }

    for &index in &part.columns {
        let (column, value) = (&top.columns[index], primal.top[index]);
        let mut reduced_cost = column.cost + std::mem::take(&mut cut.slopes[index]);
        for entropy in top.entropies.iter().filter(|entropy| entropy.column == index) {
            let slope = entropy.marginal_cost(value);
            cut.constant += entropy.cost(value) - slope * value;
            reduced_cost += slope;
        }
        let bound = if reduced_cost > 0.0 { column.lower } else { column.upper };
        cut.add_column(reduced_cost, bound, value, magnitude);
    }
    cut
}

fn add_rows(cut: &mut Cut, span: &Span, duals: &[f64]) {
    for (index, row) in span.rows.iter().enumerate() {
        let steps = || span.part(duals, index).iter().enumerate();
        cut.constant += steps().map(|(step, y)| y * row.rhs.at(step)).sum::<f64>();
        for (column, coefficient) in &row.shared {
            cut.slopes[*column] -= steps().map(|(step, y)| y * coefficient.at(step)).sum::<f64>();
        }
    }
}

/// One column over all steps. Its two slopes are on the top columns of its lower and upper bound.
fn column_cut(
    span: &Span,
    index: usize,
    x: &[f64],
    (y, top_y): (&[f64], &[f64]),
    magnitude: f64,
) -> Cut {
    let (column, x) = (&span.columns[index], span.part(x, index));
    let mut reduced: Vec<f64> = (0..span.steps).map(|step| column.cost.at(step)).collect();
    for (row, own) in span.rows.iter().enumerate() {
        for term in own.terms.iter().filter(|term| term.column == index) {
            for (step, y) in span.part(y, row).iter().enumerate() {
                if let Some(source) = term.source(step, span.steps) {
                    reduced[source] -= y * term.coefficient.at(step);
                }
            }
        }
    }
    for total in &span.totals {
        for (_, coefficient) in total.terms.iter().filter(|(column, _)| *column == index) {
            reduced
                .iter_mut()
                .enumerate()
                .for_each(|(step, d)| *d -= top_y[total.row] * coefficient.at(step));
        }
    }

    let mut cut = Cut { slopes: vec![0.0; 2], ..Cut::default() };
    for (step, (linear, &x)) in reduced.into_iter().zip(x).enumerate() {
        let quadratic = column.quadratic.at(step);
        let reduced_cost = linear + 2.0 * quadratic * x;
        let (side, bound) =
            if reduced_cost > 0.0 { (0, &column.lower) } else { (1, &column.upper) };
        cut.constant -= quadratic * x * x;
        cut.add_column(reduced_cost, bound.constant.at(step), x, magnitude);
        cut.slopes[side] += bound.slope_at(step).map_or(0.0, |(_, slope)| reduced_cost * slope);
    }
    cut
}
