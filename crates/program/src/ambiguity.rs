//! Duals that could as well be others. Each test is sufficient, and none is necessary.

use rayon::prelude::*;

use crate::reduced::ByColumn;
use crate::{Bound, Column, RowKind, Solution, Staged, Term};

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
        let (magnitude, usual_cost) = (self.magnitude(), self.usual_cost());
        let spans = self.spans.par_iter().enumerate().flat_map(|(index, span)| {
            let matrix = ByColumn::new(span);
            let mut in_balances: Vec<_> = matrix.terms.iter().cloned().enumerate().collect();
            in_balances.retain_mut(|(_, terms)| {
                terms.retain(|&(row, _)| span.rows[row].kind == RowKind::Balance);
                !terms.is_empty()
            });
            let market = Market {
                program: self,
                index,
                solution,
                matrix,
                in_balances,
                magnitude,
                usual_cost,
            };
            (0..span.steps).into_par_iter().flat_map_iter(move |step| market.open_duals(step))
        });
        spans.collect()
    }
}

/// The balances of one span, at a solution.
struct Market<'a> {
    program: &'a Staged,
    index: usize,
    solution: &'a Solution,
    matrix: ByColumn<'a>,
    /// The columns that stand in a balance, each with those rows.
    in_balances: Vec<(usize, Vec<(usize, &'a Term)>)>,
    magnitude: f64,
    usual_cost: f64,
}

impl Market<'_> {
    fn open_duals(&self, step: usize) -> Vec<OpenDual> {
        let (span, Solution { primal, dual, .. }) =
            (&self.program.spans[self.index], self.solution);
        let (values, duals) = (&primal.spans[self.index], &dual.spans[self.index]);

        let mut groups = Groups((0..span.rows.len()).collect());
        // Whether each column can fall, and whether it can rise.
        let rooms = self.in_balances.iter().map(|(index, terms)| {
            let (column, x) = (&span.columns[*index], values[index * span.steps + step]);
            let bounds = [&column.lower, &column.upper];
            let [lower, upper] = bounds.map(|bound| bound.at(step, &primal.top));
            let noise = AT_BOUND * self.magnitude.min(upper - lower);
            let room = [x - lower > noise, upper - x > noise];
            if room == [true; 2] {
                terms.windows(2).for_each(|pair| groups.join(pair[0].0, pair[1].0));
            }
            // A bound that investment can move is none, as its rent must stay what it is.
            let is_continuous = |(top, _): (usize, f64)| !self.program.top.columns[top].integer;
            [0, 1].map(|side| room[side] || bounds[side].slope_at(step).is_some_and(is_continuous))
        });
        let rooms: Vec<[bool; 2]> = rooms.collect();
        // Marginal columns first: they pin most groups, and spare the others' reduced costs.
        let those = |is_marginal: bool| {
            let columns = rooms.iter().copied().zip(&self.in_balances);
            columns.filter(move |(room, _)| (*room == [true; 2]) == is_marginal)
        };

        // How far each group's duals can move before a reduced cost takes the wrong sign.
        let mut shifts = vec![(f64::NEG_INFINITY, f64::INFINITY); span.rows.len()];
        for ([can_fall, can_rise], &(index, ref terms)) in those(true).chain(those(false)) {
            for &(row, _) in terms {
                let group = groups.find(row);
                if shifts[group] == (0.0, 0.0) {
                    continue;
                }
                let inside = terms.iter().filter(|(row, _)| groups.find(*row) == group);
                let net: f64 = inside.map(|(_, term)| term.coefficient.at(step)).sum();
                let room = || {
                    let square =
                        span.columns[index].quadratic.at(step) * values[index * span.steps + step];
                    (self.matrix.reduced_cost(index, step, duals, &dual.top) + 2.0 * square) / net
                };
                let (down, up) = &mut shifts[group];
                match if net > 0.0 { (can_fall, can_rise) } else { (can_rise, can_fall) } {
                    _ if net == 0.0 => {}
                    (true, true) => (*down, *up) = (0.0, 0.0),
                    (true, false) => *down = down.max(room().min(0.0)),
                    (false, true) => *up = up.min(room().max(0.0)),
                    (false, false) => {}
                }
            }
        }

        let open = span.rows.iter().enumerate().filter_map(|(row, own)| {
            let ((down, up), dual) = (shifts[groups.find(row)], duals[row * span.steps + step]);
            let is_open = up - down > WIDE * dual.abs().max(WIDE * self.usual_cost);
            let (span, lowest, highest) = (self.index, dual + down, dual + up);
            (is_open && own.kind == RowKind::Balance && own.rhs.at(step) != 0.0)
                .then_some(OpenDual { span, row, step, lowest, highest })
        });
        open.collect()
    }
}

/// Sets of rows, by union and find: each row's parent.
struct Groups(Vec<usize>);

impl Groups {
    fn find(&mut self, mut row: usize) -> usize {
        let parents = &mut self.0;
        while parents[row] != row {
            parents[row] = parents[parents[row]];
            row = parents[row];
        }
        row
    }

    fn join(&mut self, one: usize, other: usize) {
        let (one, other) = (self.find(one), self.find(other));
        self.0[one.max(other)] = one.min(other);
    }
}
