//! What duals prove. For any y, moving the rows into the cost and letting each column go to its
//! cheapest value gives a lower bound on the cost, which is linear in the columns that are given:
//!
//! ```text
//! L(y, z) = bᵀy − (Bᵀy)ᵀz + Σ_j min(d_j · lower_j(z), d_j · upper_j(z))        d = c − Aᵀy
//! ```
//!
//! So a bound or a cut is valid however the duals were found, and a solver that goes wrong can
//! only make it weak. A convex term is replaced by its tangent where the column costs least.
//!
//! A column with no bound on its cheap side would make L minus infinity for the least error in y.
//!
//! | Such a column | What is done |
//! |---|---|
//! | stands in one row, as a slack does | [`mend`] moves that row's dual until d has the right sign |
//! | is a top column with a cost | No better plan has more of it than the objective could buy |
//! | any other | d must be zero up to rounding, and is charged for well beyond the column's value |
//!
//! A bound that is far beyond that, such as 1e9 for "no limit", is no harder than none.

use rayon::prelude::*;

use crate::parts::Part;
use crate::reduced::ByColumn;
use crate::{Column, Entropy, Point, Span, Staged, StepColumn};

/// The most doubt, as a share of the objective, that counts as rounding.
const ROUNDING: f64 = 1e-6;
/// A gain of this share of the objective is lost in the arithmetic itself.
const ARITHMETIC: f64 = 1e-12;
/// A capacity that costs nothing is charged for at this many times its value, or the magnitude.
const FAR: f64 = 100.0;

/// cost ≥ constant + Σ slope · z
#[derive(Clone, Debug, Default)]
pub struct Cut {
    pub constant: f64,
    /// One for each top column.
    pub slopes: Vec<f64>,
    /// What has been taken off the constant for columns that nothing bounds.
    doubt: f64,
    /// The same for columns with a far bound, and what going to those bounds would take off more.
    far_doubt: f64,
    far_loss: f64,
    /// Σ |b · y|, on which the arithmetic's own error depends.
    turnover: f64,
}

impl Cut {
    pub fn at(&self, top: &[f64]) -> f64 {
        self.constant + self.slopes.iter().zip(top).map(|(slope, z)| slope * z).sum::<f64>()
    }

    /// Whether it rests on more than rounding, for scaled costs of this size.
    pub fn is_doubtful(&self, cost: f64) -> bool {
        self.doubt.is_nan() || self.doubt > ROUNDING * cost.abs().max(1.0)
    }

    /// Adds the least that `reduced_cost` · x can be: at the bound that it points to, or else at
    /// `reach` beyond its value.
    fn add_column(&mut self, reduced_cost: f64, bound: f64, value: f64, reach: f64) {
        let distance = (bound - value).abs();
        if distance <= FAR * reach {
            self.constant += reduced_cost * bound;
            return;
        }
        let doubt = reduced_cost.abs() * reach;
        self.constant += reduced_cost * value - doubt;
        if bound.is_finite() {
            self.far_doubt += doubt;
            self.far_loss += reduced_cost.abs() * distance - doubt;
        } else {
            self.doubt += doubt;
        }
    }

    /// Goes to the far bounds after all, if more than rounding draws columns there.
    fn settle_far_bounds(&mut self, cost: f64) {
        if self.doubt + self.far_doubt > ROUNDING * cost.abs().max(1.0) {
            self.constant -= std::mem::take(&mut self.far_loss);
        }
    }

    /// Lets top columns go to their cheapest values, which takes their slopes away.
    fn add_top_columns(&mut self, program: &Staged, columns: &[usize], values: &[f64]) {
        let magnitude = program.magnitude();
        let mut entropies = vec![Vec::new(); program.top.columns.len()];
        program.top.entropies.iter().for_each(|it| entropies[it.column].push(*it));
        for &index in columns {
            let (column, value) = (&program.top.columns[index], values[index]);
            let linear = column.cost + std::mem::take(&mut self.slopes[index]);
            if column.quadratic > 0.0 || !entropies[index].is_empty() {
                self.constant += least_of_convex(column, linear, &entropies[index]);
                continue;
            }
            let is_free = column.lower.is_infinite() && column.upper.is_infinite();
            let reach = value.abs().max(magnitude) * if is_free { 1.0 } else { FAR };
            let bound = if linear > 0.0 { column.lower } else { column.upper };
            self.add_column(linear, bound, value, reach);
        }
    }
}

/// The lower bound on a scaled program, for which a plan that costs `objective` is known.
pub fn bound(program: &Staged, primal: &Point, dual: &Point, objective: f64) -> f64 {
    let whole = Part::whole(program);
    let mut cut = without_top_columns(program, &whole, primal, dual);
    limit_by_budget(&mut cut, program, primal, objective);
    cut.add_top_columns(program, &whole.columns, &primal.top);
    cut.settle_far_bounds(objective);
    let bound = cut.constant + program.top.constant;
    if cut.is_doubtful(objective) || bound.is_nan() {
        return f64::NEG_INFINITY;
    }
    // Where large terms cancel, their rounding could lift the bound above the optimum.
    match f64::EPSILON * cut.turnover {
        error if error <= ARITHMETIC * objective.abs() => bound,
        error => least_cost(program).min(bound).max(bound - error),
    }
}

/// The lower bound on a part's cost, in terms of the top columns outside it.
pub fn cut(program: &Staged, part: &Part, primal: &Point, dual: &Point) -> Cut {
    let mut cut = without_top_columns(program, part, primal, dual);
    cut.add_top_columns(program, &part.columns, &primal.top);
    cut.settle_far_bounds(cut.at(&primal.top));
    cut
}

/// The bound at duals of zero: the least cost that the columns' own bounds allow.
pub fn least_cost(program: &Staged) -> f64 {
    at_zero_duals(program).map_or(f64::NEG_INFINITY, |(least, _)| least)
}

/// Moves each dual that lets one row's slack, or a column in that row alone, gain without end.
pub fn mend(program: &Staged, dual: &mut Point) {
    for (y, &(lower, upper)) in dual.top.iter_mut().zip(&program.top.limits) {
        if (if *y > 0.0 { lower } else { upper }).is_infinite() {
            *y = 0.0;
        }
    }
    for (span, duals) in program.spans.iter().zip(&mut dual.spans) {
        let matrix = ByColumn::new(span);
        for (index, column) in span.columns.iter().enumerate() {
            let ([(row, term)], []) = (&matrix.terms[index][..], &matrix.totals[index][..]) else {
                continue;
            };
            let is_bounded =
                column.lower.constant.min().is_finite() && column.upper.constant.max().is_finite();
            if is_bounded || term.lag > 0 || !column.quadratic.is_zero() {
                continue;
            }
            for (step, y) in duals[row * span.steps..][..span.steps].iter_mut().enumerate() {
                let (cost, by) = (column.cost.at(step), term.coefficient.at(step));
                let bound = if cost > by * *y { &column.lower } else { &column.upper };
                if bound.constant.at(step).is_infinite() && by != 0.0 {
                    *y = cost / by + 0.0;
                }
            }
        }
    }
}

/// The least cost, and what each top column adds to it at the least, if the cost has a least.
fn at_zero_duals(program: &Staged) -> Option<(f64, Vec<f64>)> {
    let (whole, (primal, dual)) = (Part::whole(program), program.zero_points());
    let mut cut = without_top_columns(program, &whole, &primal, &dual);
    let costs = program.top.columns.iter().zip(&cut.slopes).map(|(it, slope)| it.cost + slope);
    let costs = costs.collect();
    cut.add_top_columns(program, &whole.columns, &primal.top);
    (cut.doubt == 0.0).then_some((cut.constant - cut.far_loss + program.top.constant, costs))
}

/// A plan that is better than a known one has Σ c · (z − lower) ≤ objective − least cost. So all
/// columns with no ceiling together gain at most that budget times their highest return, −d / c.
fn limit_by_budget(cut: &mut Cut, program: &Staged, primal: &Point, objective: f64) {
    let (columns, magnitude) = (&program.top.columns, program.magnitude());
    let gain = |index: usize| -(columns[index].cost + cut.slopes[index]);
    let is_linear = |index: usize| program.top.entropies.iter().all(|it| it.column != index);
    let is_open = |&index: &usize| {
        let Column { lower, upper, quadratic, .. } = columns[index];
        let reach = FAR * primal.top[index].abs().max(magnitude);
        (lower.is_finite() && upper - primal.top[index] > FAR * reach && quadratic == 0.0)
            && gain(index) * reach > ARITHMETIC * objective.abs()
            && is_linear(index)
    };
    let open = (0..columns.len()).filter(is_open).map(|index| (index, gain(index)));
    let open: Vec<(usize, f64)> = open.collect();
    let Some((least, costs)) = open.first().and_then(|_| at_zero_duals(program)) else { return };
    let (budget, mut highest_return) = ((objective - least).max(0.0), 0f64);
    let is_limited = |&(index, _): &(usize, f64)| {
        costs[index] * (columns[index].upper - columns[index].lower) > budget
    };
    for (index, gain) in open.into_iter().filter(is_limited) {
        highest_return = highest_return.max(gain / costs[index]);
        cut.constant -= gain * columns[index].lower;
        cut.slopes[index] = -columns[index].cost;
    }
    cut.constant -= highest_return * budget;
}

/// The part's rows and spans, as a function of all top columns without their own costs.
fn without_top_columns(program: &Staged, part: &Part, primal: &Point, dual: &Point) -> Cut {
    let (top, magnitude) = (&program.top, program.magnitude());
    let mut cut = Cut { slopes: vec![0.0; top.columns.len()], ..Cut::default() };
    let mut top_duals = vec![0.0; top.limits.len()];
    for &index in &part.rows {
        let (row, y) = (top.row(index), dual.top[index]);
        let limit = if y > 0.0 { row.lower } else { row.upper };
        if limit.is_finite() {
            top_duals[index] = y;
            cut.constant += y * limit;
            cut.turnover += (y * limit).abs();
            row.terms.iter().for_each(|&(column, by)| cut.slopes[column] -= y * by);
        }
    }

    for &index in &part.spans {
        let (span, x, y) = (&program.spans[index], &primal.spans[index], &dual.spans[index]);
        add_rows(&mut cut, span, y);
        let matrix = ByColumn::new(span);
        let columns = span.columns.par_iter().enumerate().with_min_len(span.columns_per_task());
        let columns = columns.map(|(index, column)| {
            let reduced = matrix.reduced_costs(index, y, &top_duals);
            column_cut(column, &reduced, span.part(x, index), &primal.top, magnitude)
        });
        for (own, column) in columns.collect::<Vec<_>>().into_iter().zip(&span.columns) {
            cut.constant += own.constant;
            cut.doubt += own.doubt;
            cut.far_doubt += own.far_doubt;
            cut.far_loss += own.far_loss;
            for (bound, slope) in [&column.lower, &column.upper].into_iter().zip(own.slopes) {
                bound.slope.iter().for_each(|(top, _)| cut.slopes[*top] += slope);
            }
        }
    }
    cut
}

fn add_rows(cut: &mut Cut, span: &Span, duals: &[f64]) {
    for (index, row) in span.rows.iter().enumerate() {
        let steps = || span.part(duals, index).iter().enumerate();
        let paid = || steps().map(|(step, y)| y * row.rhs.at(step));
        cut.constant += paid().sum::<f64>();
        cut.turnover += paid().map(f64::abs).sum::<f64>();
        for (column, coefficient) in &row.shared {
            cut.slopes[*column] -= steps().map(|(step, y)| y * coefficient.at(step)).sum::<f64>();
        }
    }
}

/// One column over all steps. Its two slopes are on the top columns of its lower and upper bound.
fn column_cut(column: &StepColumn, reduced: &[f64], x: &[f64], top: &[f64], magnitude: f64) -> Cut {
    let mut cut = Cut { slopes: vec![0.0; 2], ..Cut::default() };
    for (step, (&linear, &x)) in reduced.iter().zip(x).enumerate() {
        let (quadratic, mut reduced_cost) = (column.quadratic.at(step), linear);
        if quadratic > 0.0 {
            let cheapest = -linear / (2.0 * quadratic);
            let touch = cheapest.min(column.upper.at(step, top)).max(column.lower.at(step, top));
            reduced_cost = 2.0 * quadratic * (touch - cheapest);
            cut.constant -= quadratic * touch * touch;
        }
        let (side, bound) =
            if reduced_cost > 0.0 { (0, &column.lower) } else { (1, &column.upper) };
        match (bound.constant.at(step), bound.slope_at(step)) {
            (constant, Some((_, slope))) if constant.is_finite() => {
                cut.constant += reduced_cost * constant;
                cut.slopes[side] += reduced_cost * slope;
            }
            (constant, _) => cut.add_column(reduced_cost, constant, x, x.abs().max(magnitude)),
        }
    }
    cut
}

/// The least of a column's convex cost. The tangent at any point lies below it, and bisection
/// finds where that loses nothing. A column with an entropy has both bounds.
fn least_of_convex(column: &Column, linear: f64, entropies: &[Entropy]) -> f64 {
    let Column { quadratic, lower, upper, .. } = *column;
    let sum = |of: fn(&Entropy, f64) -> f64, x| entropies.iter().map(|it| of(it, x)).sum::<f64>();
    let cost = |x: f64| (linear + quadratic * x) * x + sum(Entropy::cost, x);
    if entropies.is_empty() {
        return cost((-linear / (2.0 * quadratic)).min(upper).max(lower));
    }
    let slope = |x: f64| linear + 2.0 * quadratic * x + sum(Entropy::marginal_cost, x);
    let (mut low, mut high) = (lower, upper);
    for _ in 0..f64::MANTISSA_DIGITS {
        let middle = 0.5 * (low + high);
        *(if slope(middle) > 0.0 { &mut high } else { &mut low }) = middle;
    }
    let below_tangent = |x: f64| cost(x) + (slope(x) * (lower - x)).min(slope(x) * (upper - x));
    below_tangent(low).max(below_tangent(high))
}
