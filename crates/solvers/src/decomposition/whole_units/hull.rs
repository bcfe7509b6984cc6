//! Cuts that hold only for whole numbers.
//!
//! Years are nearly independent, so a search that had to branch its way through each would multiply
//! their trees. But one year has few enough combinations of units to list them all, with the cost g
//! that the cuts give each. For any slopes λ,
//!
//! ```text
//! θ ≥ λ · (N − N̂) + min over all combinations M of (g(M) − λ · (M − N̂))
//! ```
//!
//! and a small linear program finds the λ that lifts this most at the master's solution N̂. Such
//! cuts give the master the convex hull of every year.

use multiversion::multiversion;

use super::super::master::{Inequality, Master};
use crate::lanes::Number;
use crate::{Control, Simplex};
use gridplan_program::{Column, Program};

/// The most combinations in one year, and in all years together.
const MAX_COMBINATIONS: f64 = 4e6;
const MAX_TOTAL_COMBINATIONS: f64 = 4e7;
const MAX_ROUNDS: usize = 30;
/// Combinations that enter the linear program in one round, and that are kept for the next cut.
const ENTERING: usize = 12;
const KEPT: usize = 150;
/// The price of moving a slope away from its column's own cost, which keeps cuts tame.
const STEEPNESS_PRICE: f64 = 1e-3;

/// The combinations of one year, numbered with the last column counting fastest.
pub struct Hull {
    pieces: Vec<usize>,
    /// Each column, its lowest value, and how many values it has.
    axes: Vec<(usize, f64, usize)>,
    /// Sums over the axes before this one and over the rest are formed apart.
    middle: usize,
    costs: Vec<f64>,
    /// How many cuts `costs` knows.
    known_cuts: usize,
    /// Combinations that have mattered lately.
    recent: Vec<usize>,
}

impl Hull {
    /// One hull for each set of pieces with the same inputs, if those are few and whole.
    pub fn all(master: &Master, inputs: &[&[usize]]) -> Vec<Self> {
        let (mut hulls, mut total) = (Vec::new(), 0.0);
        for (first, own) in
            inputs.iter().enumerate().filter(|&(at, own)| !inputs[..at].contains(own))
        {
            let columns = || own.iter().map(|&column| &master.program.columns[column]);
            let count: f64 = columns().map(|column| column.upper - column.lower + 1.0).product();
            let fits = count <= MAX_COMBINATIONS && total + count <= MAX_TOTAL_COMBINATIONS;
            if own.len() < 2 || !fits || columns().any(|column| !column.integer) {
                continue;
            }
            total += count;
            let axes = own
                .iter()
                .zip(columns())
                .map(|(&at, c)| (at, c.lower, (c.upper - c.lower) as usize + 1));
            hulls.push(Self {
                pieces: (first..inputs.len()).filter(|&piece| inputs[piece] == *own).collect(),
                axes: axes.collect(),
                middle: own.len() / 2,
                costs: vec![0.0; count as usize],
                known_cuts: 0,
                recent: vec![],
            });
        }
        hulls
    }

    /// g = Σ over the pieces of the highest of their cuts.
    pub fn update(&mut self, cuts: &[&Inequality]) {
        let cuts_of = |piece: usize| cuts.iter().filter(move |cut| cut.pieces == [piece]);
        let count = self.pieces.iter().map(|&piece| cuts_of(piece).count()).sum();
        if std::mem::replace(&mut self.known_cuts, count) == count {
            return;
        }
        self.costs.fill(0.0);
        for &piece in &self.pieces {
            let halves: Vec<_> =
                cuts_of(piece).map(|cut| self.halves(cut.constant, &self.slopes_of(cut))).collect();
            let mut highest = vec![0.0; halves[0].1.len()];
            for (outer, costs) in self.costs.chunks_mut(highest.len()).enumerate() {
                highest.fill(f64::NEG_INFINITY);
                for (outers, inners) in &halves {
                    raise(&mut highest, outers[outer], inners);
                }
                costs.iter_mut().zip(&highest).for_each(|(cost, highest)| *cost += highest);
            }
        }
    }

    /// A cut that a solution of the master violates by more than `worthwhile`, if there is one.
    pub fn separate(
        &mut self,
        master: &Master,
        point: &[f64],
        worthwhile: f64,
    ) -> Option<Inequality> {
        let at: Vec<f64> = self.axes.iter().map(|&(column, ..)| point[column]).collect();
        let usual: Vec<f64> =
            self.axes.iter().map(|&(column, ..)| -master.program.columns[column].cost).collect();
        let estimate = master.estimate(point, &self.pieces);

        // Columns: the rise and the fall of each slope, and the cut's lift above the estimate.
        let mut program = Program::default();
        program.columns =
            vec![Column::continuous(STEEPNESS_PRICE, 0.0, f64::INFINITY); 2 * at.len()];
        let lift = program.add_column(Column::continuous(-1.0, f64::NEG_INFINITY, f64::INFINITY));
        let mut simplex = Simplex::new(&program).ok()?;
        let mut entering = self.corners(&at);
        entering.extend(self.recent.drain(..).rev().take(KEPT).rev());
        let (mut best, mut best_lift) = (None, worthwhile);
        for _ in 0..MAX_ROUNDS {
            let mut rows = Program::default();
            for combination in entering {
                if self.recent.contains(&combination) {
                    continue;
                }
                self.recent.push(combination);
                let away: Vec<f64> =
                    self.values(combination).iter().zip(&at).map(|(m, n)| m - n).collect();
                let room = self.costs[combination] - estimate - dot(&usual, &away);
                let terms = away
                    .iter()
                    .enumerate()
                    .flat_map(|(axis, &by)| [(2 * axis, by), (2 * axis + 1, -by)]);
                rows.add_row((f64::NEG_INFINITY, room / master.unit), terms.chain([(lift, 1.0)]));
            }
            simplex.add_rows(rows.rows()).ok()?;
            let Ok((solution, _)) = simplex.solve_once(&Control::unstoppable(0.0)) else { break };
            let hoped = solution.primal[lift] * master.unit;
            if hoped <= best_lift * 1.05 {
                break;
            }

            let moves =
                solution.primal.chunks_exact(2).map(|pair| (pair[0] - pair[1]) * master.unit);
            let slopes: Vec<f64> = usual.iter().zip(moves).map(|(usual, by)| usual + by).collect();
            let lowest = self.lowest(&slopes);
            let constant = lowest[0].0;
            let reached = constant + dot(&slopes, &at) - estimate;
            let below = |&(value, _): &(f64, usize)| value - constant + reached < hoped;
            entering =
                lowest.into_iter().filter(below).map(|(_, combination)| combination).collect();
            if reached > best_lift {
                let slopes = self.axes.iter().map(|&(column, ..)| column).zip(slopes).collect();
                (best, best_lift) =
                    (Some(Inequality { pieces: self.pieces.clone(), constant, slopes }), reached);
            }
        }
        best
    }

    /// The lowest values of g(M) − slopes · M, ascending, each with its combination.
    fn lowest(&self, slopes: &[f64]) -> Vec<(f64, usize)> {
        let (outers, inners) = self.halves(0.0, slopes);
        let row =
            |outer: usize| self.costs[outer * inners.len()..][..inners.len()].iter().zip(&inners);
        let least_of =
            |outer: usize| least_difference(&self.costs[outer * inners.len()..], &inners);
        let mut rows: Vec<(f64, f64, usize)> = (0..outers.len())
            .map(|outer| (least_of(outer), outer))
            .map(|(least, outer)| (least - outers[outer], least, outer))
            .collect();
        rows.sort_by(|a, b| a.0.total_cmp(&b.0));
        let lowest = rows.into_iter().take(ENTERING).map(|(value, least, outer)| {
            let inner = row(outer).position(|(cost, inner)| cost - inner == least);
            (value, outer * inners.len() + inner.unwrap_or_default())
        });
        lowest.collect()
    }

    /// constant + slopes · M, as one list for the outer axes and one for the inner, to be added.
    fn halves(&self, constant: f64, slopes: &[f64]) -> (Vec<f64>, Vec<f64>) {
        let sums = |start: f64, axes: std::ops::Range<usize>| {
            axes.fold(vec![start], |sums, axis| {
                let (_, lowest, count) = self.axes[axis];
                let terms = (0..count).map(|step| slopes[axis] * (lowest + step as f64));
                sums.iter().flat_map(|sum| terms.clone().map(move |term| sum + term)).collect()
            })
        };
        (sums(constant, 0..self.middle), sums(0.0, self.middle..self.axes.len()))
    }

    fn slopes_of(&self, cut: &Inequality) -> Vec<f64> {
        let slope = |column: usize| {
            cut.slopes.iter().find(|slope| slope.0 == column).map_or(0.0, |slope| slope.1)
        };
        self.axes.iter().map(|&(column, ..)| slope(column)).collect()
    }

    fn values(&self, mut combination: usize) -> Vec<f64> {
        let mut values = vec![0.0; self.axes.len()];
        for (value, &(_, lowest, count)) in values.iter_mut().zip(&self.axes).rev() {
            *value = lowest + (combination % count) as f64;
            combination /= count;
        }
        values
    }

    /// Combinations of which a point is an average: it rounded up at each of its fractions in turn.
    fn corners(&self, at: &[f64]) -> Vec<usize> {
        let thresholds = at.iter().map(|value| value - value.floor()).chain([0.0, 1.0]);
        let corner = |threshold: f64| {
            self.axes.iter().zip(at).fold(0, |number, (&(_, lowest, count), value)| {
                let rounded = value.floor() + f64::from(value - value.floor() > threshold);
                number * count + ((rounded - lowest) as usize).min(count - 1)
            })
        };
        thresholds.map(corner).collect()
    }
}

/// highest ← max(highest, outer + inner)
#[multiversion(targets("x86_64+avx2"))]
fn raise(highest: &mut [f64], outer: f64, inners: &[f64]) {
    highest.iter_mut().zip(inners).for_each(|(it, inner)| *it = (outer + inner).larger(*it));
}

/// min (a − b), over the length of b. With several running minima no comparison waits for the last.
#[multiversion(targets("x86_64+avx2"))]
fn least_difference(a: &[f64], b: &[f64]) -> f64 {
    let ((a, a_rest), (b, b_rest)) = (a[..b.len()].as_chunks::<16>(), b.as_chunks::<16>());
    let mut least = [f64::INFINITY; 16];
    for (a, b) in a.iter().zip(b) {
        least = std::array::from_fn(|lane| (a[lane] - b[lane]).smaller(least[lane]));
    }
    let rest = a_rest.iter().zip(b_rest).map(|(a, b)| a - b);
    least.into_iter().chain(rest).fold(f64::INFINITY, Number::smaller)
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}
