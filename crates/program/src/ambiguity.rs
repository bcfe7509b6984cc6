//! Duals that could as well be others. Each test is sufficient, and none is necessary.

use crate::reduced::ByColumn;
use crate::{Bound, Column, RowKind, Solution, Span, Staged};

/// A column is at a bound if it is nearer than this share of its range, or of the magnitude.
const AT_BOUND: f64 = 1e-7;
/// A dual counts as open if it can move by this share of itself.
const WIDE: f64 = 1e-2;
/// The share by which sums of the data may be off.
const ROUNDING: f64 = 1e-12;

/// A step of a balance whose dual could be anything from `lowest` to `highest`.
pub struct OpenDual {
    pub span: usize,
    pub row: usize,
    pub step: usize,
    pub lowest: f64,
    pub highest: f64,
}

impl Staged {
    /// Top rows whose limit is the least that their columns' bounds allow, such as a cap of zero.
    /// No plan can go below it, so any dual beyond the right one is as good.
    pub fn forcing_rows(&self) -> Vec<usize> {
        // For each row: the least of its left side, and the size of that sum.
        let mut least = vec![(0.0, 0.0); self.top.limits.len()];
        let mut add = |row: usize, by: f64, (lower, upper): (f64, f64)| {
            let term = if by == 0.0 { 0.0 } else { (by * lower).min(by * upper) };
            least[row] = (least[row].0 + term, least[row].1 + term.abs());
        };
        let mut has_choice = vec![false; self.top.limits.len()];
        for (index, row) in self.top.rows().enumerate() {
            for &(column, by) in row.terms {
                let Column { lower, upper, .. } = self.top.columns[column];
                add(index, by, (lower, upper));
                has_choice[index] |= lower < upper;
            }
        }
        for span in &self.spans {
            for total in &span.totals {
                has_choice[total.row] = true;
                for (column, by) in &total.terms {
                    let column = &span.columns[*column];
                    for step in 0..span.steps {
                        let far = |bound: &Bound, far: f64| {
                            bound.slope_at(step).map_or(bound.constant.at(step), |_| far)
                        };
                        let lower = far(&column.lower, f64::NEG_INFINITY);
                        add(total.row, by.at(step), (lower, far(&column.upper, f64::INFINITY)));
                    }
                }
            }
        }
        let is_forcing = |&row: &usize| {
            let ((least, size), (_, limit)) = (least[row], self.top.limits[row]);
            has_choice[row] && least.is_finite() && limit - least <= ROUNDING * size
        };
        (0..least.len()).filter(is_forcing).collect()
    }

    /// Balances with a demand in which no column is marginal, as when the load just uses up a
    /// plant. Balances that a column between its bounds joins move together.
    pub fn open_duals(&self, solution: &Solution) -> Vec<OpenDual> {
        let sizes = (self.magnitude(), self.usual_cost());
        (0..self.spans.len()).flat_map(|span| self.open_duals_of(span, solution, sizes)).collect()
    }

    fn open_duals_of(
        &self,
        index: usize,
        solution: &Solution,
        (magnitude, usual_cost): (f64, f64),
    ) -> Vec<OpenDual> {
        let (span, top) = (&self.spans[index], &solution.primal.top);
        let (values, duals) = (&solution.primal.spans[index], &solution.dual.spans[index]);
        let matrix = ByColumn::new(span);
        let is_balance = |row: usize| span.rows[row].kind == RowKind::Balance;
        let mut in_balances = matrix.terms.clone();
        in_balances.iter_mut().for_each(|terms| terms.retain(|&(row, _)| is_balance(row)));
        // Whether a column can fall, and whether it can rise.
        let room = |index: usize, step: usize| {
            let (column, x) = (&span.columns[index], span.part(values, index)[step]);
            let (lower, upper) = (column.lower.at(step, top), column.upper.at(step, top));
            let noise = AT_BOUND * magnitude.min(upper - lower);
            [x - lower > noise, upper - x > noise]
        };

        let mut groups = Groups::new(span);
        for (column, terms) in in_balances.iter().enumerate().filter(|(_, it)| it.len() > 1) {
            for step in (0..span.steps).filter(|&step| room(column, step) == [true; 2]) {
                terms.windows(2).for_each(|pair| groups.join(pair[0].0, pair[1].0, step));
            }
        }

        // How far each group's duals can move before a reduced cost takes the wrong sign.
        let mut shifts = vec![(f64::NEG_INFINITY, f64::INFINITY); duals.len()];
        for (index, terms) in in_balances.iter().enumerate().filter(|(_, it)| !it.is_empty()) {
            let (column, x) = (&span.columns[index], span.part(values, index));
            let reduced = matrix.reduced_costs(index, duals, &solution.dual.top);
            for (step, linear) in reduced.into_iter().enumerate() {
                let reduced_cost = linear + 2.0 * column.quadratic.at(step) * x[step];
                // A bound that investment can move is none, as its rent must stay what it is.
                let moves = |bound: &Bound| {
                    bound.slope_at(step).is_some_and(|(top, _)| !self.top.columns[top].integer)
                };
                let [can_fall, can_rise] = room(index, step);
                let (can_fall, can_rise) =
                    (can_fall || moves(&column.lower), can_rise || moves(&column.upper));
                for &(row, _) in terms {
                    let group = groups.find(row, step);
                    let inside = terms.iter().filter(|(row, _)| groups.find(*row, step) == group);
                    let net: f64 = inside.map(|(_, term)| term.coefficient.at(step)).sum();
                    if net == 0.0 {
                        continue;
                    }
                    let (ceiling, floor) =
                        if net > 0.0 { (can_rise, can_fall) } else { (can_fall, can_rise) };
                    let (down, up) = &mut shifts[group];
                    if ceiling {
                        *up = up.min((reduced_cost / net).max(0.0));
                    }
                    if floor {
                        *down = down.max((reduced_cost / net).min(0.0));
                    }
                    if ceiling && floor {
                        (*down, *up) = (0.0, 0.0);
                    }
                }
            }
        }

        let least_cost = WIDE * usual_cost;
        let rows = (0..span.rows.len()).filter(|&row| is_balance(row));
        let places = rows.flat_map(|row| (0..span.steps).map(move |step| (row, step)));
        let open = places.filter_map(|(row, step)| {
            let ((down, up), dual) = (shifts[groups.find(row, step)], span.part(duals, row)[step]);
            let is_open = up - down > WIDE * dual.abs().max(least_cost);
            (is_open && span.rows[row].rhs.at(step) != 0.0).then_some(OpenDual {
                span: index,
                row,
                step,
                lowest: dual + down,
                highest: dual + up,
            })
        });
        open.collect()
    }
}

/// Sets of rows within each step, by union and find.
struct Groups {
    steps: usize,
    parents: Vec<usize>,
}

impl Groups {
    fn new(span: &Span) -> Self {
        Self { steps: span.steps, parents: (0..span.rows.len() * span.steps).collect() }
    }

    fn find(&mut self, row: usize, step: usize) -> usize {
        let mut place = row * self.steps + step;
        while self.parents[place] != place {
            self.parents[place] = self.parents[self.parents[place]];
            place = self.parents[place];
        }
        place
    }

    fn join(&mut self, one: usize, other: usize, step: usize) {
        let (one, other) = (self.find(one, step), self.find(other, step));
        self.parents[one.max(other)] = one.min(other);
    }
}
