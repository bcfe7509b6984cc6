//! Takes out of a program what an interior-point method handles badly: columns with no room
//! between their bounds, and columns with no bounds at all. Columns and rows keep their numbers.

use gridplan_numbers::Series;
use gridplan_program::{
    Bound, Column, Point, Program, Span, Staged, StepColumn, StepRow, Term, Unsolved,
};

use super::free_capacity;

/// Bounds that cross by no more than this share of their size meet.
const ROUNDING: f64 = 1e-9;

pub struct Presolved<'a> {
    pub original: &'a Staged,
    pub program: Staged,
    /// Which top columns are [free](free_capacity).
    is_free: Vec<bool>,
    /// For each span, in the order in which they were made.
    substitutions: Vec<Vec<Substitution>>,
}

/// A free column that one row defines, such as the power of a store behind links of its own.
struct Substitution {
    column: usize,
    cost: Series,
    row: usize,
    /// The row without the column, and the column's coefficient in it.
    definition: StepRow,
    pivot: Series,
    /// The other row that held the column, and its coefficient there.
    other: Option<(usize, Series)>,
}

impl<'a> Presolved<'a> {
    pub fn new(original: &'a Staged) -> Result<Self, Unsolved> {
        let mut program = original.clone();
        let columns = &mut program.top.columns;
        for column in program.spans.iter().flat_map(|span| &span.columns) {
            keep_bounds_in_order(column, columns)?;
        }
        let is_free = free_capacity::find(original);
        for (column, &is_free) in columns.iter_mut().zip(&is_free) {
            if column.lower - column.upper > ROUNDING * column.lower.abs() {
                return Err(Unsolved::NoOptimum);
            }
            column.upper = column.upper.max(column.lower);
            if is_free {
                column.lower = column.upper;
            }
        }
        let mut top_terms: Vec<_> = original.top.rows().map(|row| row.terms.to_vec()).collect();
        let mut substitutions = Vec::new();
        for span in &mut program.spans {
            fold_fixed_top_columns(span, columns);
            for column in 0..span.columns.len() {
                hand_to_top(span, column, columns, &mut top_terms);
            }
            substitutions.push(substitute_free_columns(span, &mut program.top.constant, columns));
        }
        // No step refers to these any more, and their ceiling may be infinite.
        let free = columns.iter_mut().zip(&is_free).filter(|(_, is_free)| **is_free);
        free.for_each(|(column, _)| *column = Column::default());
        let mut top = Program::default();
        (top.columns, top.entropies) = (program.top.columns, program.top.entropies);
        top.constant = program.top.constant;
        for (&limits, terms) in original.top.limits.iter().zip(top_terms) {
            top.add_row(limits, terms);
        }
        Ok(Self { original, program: Staged { top, ..program }, is_free, substitutions })
    }

    /// Turns a point of the presolved program into one of the original, within its bounds.
    pub fn restore(&self, primal: &mut Point, dual: &mut Point) {
        let original = self.original;
        for z in (0..self.is_free.len()).filter(|&z| self.is_free[z]) {
            primal.top[z] = original.top.columns[z].upper;
        }
        original.top.clamp(&mut primal.top);
        let spans = original.spans.iter().zip(&self.substitutions);
        for ((span, made), (x, y)) in spans.zip(primal.spans.iter_mut().zip(&mut dual.spans)) {
            made.iter().rev().for_each(|it| it.restore(span.steps, &primal.top, x, y));
            // This also gives back to a column what it has handed to the top.
            for (column, values) in span.columns.iter().zip(x.chunks_mut(span.steps.max(1))) {
                for (step, value) in values.iter_mut().enumerate() {
                    let [lower, upper] = bounds(column).map(|bound| bound.at(step, &primal.top));
                    *value = value.min(upper).max(lower) + 0.0;
                }
            }
        }
        free_capacity::shrink(original, &self.is_free, primal);
    }
}

pub fn bounds(column: &StepColumn) -> [&Bound; 2] {
    [&column.lower, &column.upper]
}

/// The one top column in a column's bounds, if any.
pub fn top_of(column: &StepColumn) -> Option<usize> {
    bounds(column).into_iter().find_map(|bound| Some(bound.slope.as_ref()?.0))
}

pub fn slopes(column: &StepColumn) -> [Series; 2] {
    bounds(column).map(|bound| bound.slope.as_ref().map_or(Series::ZERO, |(_, by)| by.clone()))
}

pub fn fixed_value(column: &Column) -> Option<f64> {
    (column.lower == column.upper).then_some(column.lower)
}

/// Narrows a top column to where lower ≤ upper in every step, so that any z inside will do.
fn keep_bounds_in_order(column: &StepColumn, top: &mut [Column]) -> Result<(), Unsolved> {
    let z = top_of(column);
    if column.upper.slope.as_ref().is_some_and(|(other, _)| Some(*other) != z) {
        return Err(Unsolved::Failed(format!("the bounds of the {} are irregular", column.name)));
    }
    let ([lower, upper], [lower_slope, upper_slope]) = (bounds(column), slopes(column));
    let room = upper.constant.plus(&-&lower.constant);
    let growth = upper_slope.plus(&-&lower_slope);
    for step in 0..room.values().count().max(growth.values().count()) {
        let (room, growth) = (room.at(step), growth.at(step));
        match z.map(|z| &mut top[z]) {
            Some(z) if growth > 0.0 => z.lower = z.lower.max(-room / growth),
            Some(z) if growth < 0.0 => z.upper = z.upper.min(-room / growth),
            _ if -room > ROUNDING * lower.constant.at(step).abs() => {
                return Err(Unsolved::NoOptimum);
            }
            _ => {}
        }
    }
    Ok(())
}

fn fold_fixed_top_columns(span: &mut Span, top: &[Column]) {
    for bound in span.columns.iter_mut().flat_map(|it| [&mut it.lower, &mut it.upper]) {
        if let Some((z, slope)) = &bound.slope
            && let Some(value) = fixed_value(&top[*z])
        {
            *bound = bound.constant.plus(&(slope * value)).into();
        }
    }
    for StepRow { shared, rhs, .. } in &mut span.rows {
        shared.retain(|(z, by)| {
            let value = fixed_value(&top[*z]);
            value.inspect(|value| *rhs = rhs.plus(&(by * -value))).is_none()
        });
    }
}

/// In steps where both bounds are c + γ·z, as for a plant that must run, the column keeps the c,
/// and the top column takes its place in the rows and the cost for the rest.
fn hand_to_top(span: &mut Span, index: usize, top: &mut [Column], terms: &mut [Vec<(usize, f64)>]) {
    let (column, steps) = (&mut span.columns[index], span.steps);
    let (Some((z, lower)), Some((_, upper))) = (&mut column.lower.slope, &mut column.upper.slope)
    else {
        return;
    };
    let (z, least) = (*z, &column.lower.constant);
    let meet =
        |step| lower.at(step) == upper.at(step) && least.at(step) >= column.upper.constant.at(step);
    if !(0..steps).any(|step| meet(step) && lower.at(step) != 0.0) {
        return;
    }
    let share = Series::from_fn(steps, |step| if meet(step) { lower.at(step) } else { 0.0 });
    (*lower, *upper) = (lower.plus(&-&share), upper.plus(&-&share));
    let sum = |by: &Series| (0..steps).map(|step| by.at(step) * share.at(step)).sum::<f64>();
    top[z].cost += sum(&column.cost) + 2.0 * sum(&column.quadratic.times(least));
    top[z].quadratic += sum(&column.quadratic.times(&share));
    for row in &mut span.rows {
        for term in row.terms.iter().filter(|term| term.column == index) {
            let at = |step| term.source(step, steps).map_or(0.0, |source| share.at(source));
            row.shared.push((z, term.coefficient.times(&Series::from_fn(steps, at))));
        }
    }
    for total in &span.totals {
        let own = total.terms.iter().filter(|(column, _)| *column == index);
        terms[total.row].extend(own.map(|(_, by)| (z, sum(by))));
    }
}

/// Takes out the free columns that stand in at most two rows, each within one step.
fn substitute_free_columns(
    span: &mut Span,
    constant: &mut f64,
    top: &mut [Column],
) -> Vec<Substitution> {
    let mut made = Vec::new();
    for column in 0..span.columns.len() {
        let Some(substitution) = Substitution::find(span, column) else { continue };
        let Substitution { cost, definition, pivot, other, .. } = &substitution;
        let per_pivot = |value: &Series| value.zip(pivot, |value, pivot| -value / pivot);
        if let Some((other, coefficient)) = other {
            let (other, factor) = (&mut span.rows[*other], per_pivot(coefficient));
            other.terms.retain(|term| term.column != column);
            let terms = definition.terms.iter();
            other.terms.extend(terms.map(|it| Term::new(it.column, it.coefficient.times(&factor))));
            other.shared.extend(definition.shared.iter().map(|(z, by)| (*z, by.times(&factor))));
            other.rhs = other.rhs.plus(&definition.rhs.times(&factor));
        }
        let (price, steps) = (per_pivot(cost), span.steps);
        let sum = |by: &Series| (0..steps).map(|step| by.at(step) * price.at(step)).sum::<f64>();
        for term in &definition.terms {
            let cost = &mut span.columns[term.column].cost;
            *cost = cost.plus(&term.coefficient.times(&price));
        }
        definition.shared.iter().for_each(|(z, by)| top[*z].cost += sum(by));
        *constant -= sum(&definition.rhs);
        span.rows[substitution.row] = StepRow::default();
        span.columns[column] = StepColumn::default();
        made.push(substitution);
    }
    made
}

impl Substitution {
    fn find(span: &Span, column: usize) -> Option<Self> {
        let own = &span.columns[column];
        let is_free = own.lower.constant.max() == f64::NEG_INFINITY
            && own.upper.constant.min() == f64::INFINITY;
        let mut totalled = span.totals.iter().flat_map(|total| &total.terms);
        if !is_free || !own.quadratic.is_zero() || totalled.any(|(other, _)| *other == column) {
            return None;
        }
        let rows = span.rows.iter().enumerate();
        let terms = rows.flat_map(|(row, own)| own.terms.iter().map(move |term| (row, term)));
        let mut terms: Vec<_> = terms.filter(|(_, term)| term.column == column).collect();
        if terms.len() > 2 || terms.iter().any(|(_, term)| term.lag > 0) {
            return None;
        }
        let can_define = |&(row, term): &(usize, &Term)| {
            span.rows[row].terms.iter().all(|term| term.lag == 0)
                && term.coefficient.values().all(|value| value != 0.0)
        };
        let (row, pivot) = terms.swap_remove(terms.iter().position(can_define)?);
        let other = terms.pop().map(|(row, term)| (row, term.coefficient.clone()));
        let mut definition = span.rows[row].clone();
        definition.terms.retain(|term| term.column != column);
        let (cost, pivot) = (own.cost.clone(), pivot.coefficient.clone());
        let is_twice_in_it = other.as_ref().is_some_and(|(other, _)| *other == row);
        (!is_twice_in_it).then_some(Self { column, cost, row, definition, pivot, other })
    }

    /// The row gives the column's value, and the column's zero reduced cost gives the row's dual.
    fn restore(&self, steps: usize, top: &[f64], x: &mut [f64], y: &mut [f64]) {
        let StepRow { terms, shared, rhs, .. } = &self.definition;
        for step in 0..steps {
            let own = terms.iter().map(|it| it.coefficient.at(step) * x[it.column * steps + step]);
            let given: f64 = own.chain(shared.iter().map(|(z, by)| by.at(step) * top[*z])).sum();
            x[self.column * steps + step] = (rhs.at(step) - given) / self.pivot.at(step) + 0.0;
            let earned = self.other.iter().map(|(row, by)| by.at(step) * y[row * steps + step]);
            y[self.row * steps + step] =
                (self.cost.at(step) - earned.sum::<f64>()) / self.pivot.at(step);
        }
    }
}
