//! Dispatches the independent steps of one span for given capacities, with no LP solver.

use std::ops::Range;

use super::basis::{Bases, Basis};
use gridplan_numbers::Series;
use gridplan_program::{Bound, Span};

/// Beyond this, steps seldom share a basis.
const MAX_ROWS: usize = 16;
const MAX_BASES: usize = 1 << 16;
/// After this many pivots in one step, Bland's rule makes sure that it ends.
const GREEDY_PIVOTS: usize = 100;
const MAX_PIVOTS: usize = 5000;

pub struct Kernel<'a> {
    span: &'a Span,
    bases: Bases,
    steady: Vec<Piece<'a>>,
    varying: Vec<Piece<'a>>,
    /// The largest violation of a bound that counts as none.
    tolerance: f64,
}

/// A term of a slot's value: `scale`, times a top column if it has one, times a profile if it varies.
struct Piece<'a> {
    slot: usize,
    top: Option<usize>,
    scale: f64,
    profile: &'a [f64],
}

impl<'a> Kernel<'a> {
    /// Returns `None` for a span that it cannot dispatch.
    pub fn new(span: &'a Span, magnitude: f64) -> Option<Self> {
        let is_totalled = !span.totals.is_empty() && span.cost_total().is_none();
        if span.longest_lag() > 0 || is_totalled || span.rows.len() > MAX_ROWS {
            return None;
        }
        let mut terms: Vec<(usize, Option<usize>, f64, &Series)> = Vec::new();
        for (slot, row) in span.rows.iter().enumerate() {
            terms.push((slot, None, 1.0, &row.rhs));
            terms.extend(row.shared.iter().map(|(top, by)| (slot, Some(*top), -1.0, by)));
        }
        let bounds = span.columns.iter().flat_map(|column| [&column.lower, &column.upper]);
        for (slot, Bound { constant, slope }) in (span.rows.len()..).zip(bounds) {
            terms.push((slot, None, 1.0, constant));
            terms.extend(slope.iter().map(|(top, by)| (slot, Some(*top), 1.0, by)));
        }

        let (mut steady, mut varying) = (Vec::new(), Vec::new());
        for (slot, top, sign, series) in terms.into_iter().filter(|term| !term.3.is_zero()) {
            let (scale, profile) = series.parts();
            let piece =
                Piece { slot, top, scale: sign * scale, profile: profile.unwrap_or_default() };
            match profile {
                None => steady.push(piece),
                Some(_) if series.values().all(f64::is_finite) => varying.push(piece),
                Some(_) => return None,
            }
        }
        let filled = steady.iter().chain(&varying).map(|piece| piece.slot).collect();
        let bases = Bases::new(span, filled, MAX_BASES.min(1024 + 64 * span.steps))?;
        Some(Self { span, bases, steady, varying, tolerance: 1e-10 * magnitude })
    }

    /// Moves each step's basis in `numbers` to its optimum. `None` if a step has none.
    pub fn dispatch(&self, steps: Range<usize>, top: &[f64], numbers: &mut [u32]) -> Option<()> {
        let mut step_solver = StepSolver::new(self, top);
        let mut before = 0;
        for (step, number) in steps.zip(numbers) {
            step_solver.load(step);
            // A step that was never solved starts from its neighbour's basis.
            *number = step_solver.solve(if *number == 0 { before } else { *number })?;
            before = *number;
        }
        Some(())
    }

    /// The cost of the steps as a constant and a slope for each top column: exact at the capacities
    /// for which the bases are optimal, and a lower bound at all others.
    pub fn cut(&self, steps: Range<usize>, numbers: &[u32], top_columns: usize) -> (f64, Vec<f64>) {
        let (mut steady, mut varying) =
            (vec![0.0; self.steady.len()], vec![0.0; self.varying.len()]);
        for (step, &number) in steps.zip(numbers) {
            let (of_steady, of_varying) = self.bases.get(number).prices.split_at(steady.len());
            steady.iter_mut().zip(of_steady).for_each(|(sum, price)| *sum += price);
            for ((sum, price), piece) in varying.iter_mut().zip(of_varying).zip(&self.varying) {
                *sum += price * piece.profile[step];
            }
        }
        let (mut constant, mut slopes) = (0.0, vec![0.0; top_columns]);
        let sums =
            steady.into_iter().zip(&self.steady).chain(varying.into_iter().zip(&self.varying));
        // An infinite bound never has a price.
        for (sum, piece) in sums.filter(|(sum, _)| *sum != 0.0) {
            *piece.top.map_or(&mut constant, |top| &mut slopes[top]) += sum * piece.scale;
        }
        (constant, slopes)
    }

    /// Writes the steps' columns, given their optimal bases, into the span's part of a point.
    pub fn write_values(
        &self,
        steps: Range<usize>,
        top: &[f64],
        numbers: &[u32],
        values: &mut [f64],
    ) {
        let mut step_solver = StepSolver::new(self, top);
        for (step, &number) in steps.zip(numbers) {
            let basis = self.bases.get(number);
            step_solver.load(step);
            step_solver.find_basic_values(basis);
            let (slots, mut basic) = (&step_solver.slots, step_solver.basic_values.iter());
            for (column, &place) in basis.places[..self.span.columns.len()].iter().enumerate() {
                let lower = self.bases.lower_slot(column);
                let value = match self.bases.value_slot(column, place) {
                    Some(slot) => slots[slot],
                    None if place == super::basis::Place::Free => 0.0,
                    None => basic
                        .next()
                        .map_or(0.0, |value| value.min(slots[lower + 1]).max(slots[lower])),
                };
                values[column * self.span.steps + step] = value + 0.0;
            }
        }
    }

    /// Adds a share of the duals of the steps' bases to the span's part of a point.
    pub fn add_duals(&self, steps: Range<usize>, numbers: &[u32], share: f64, duals: &mut [f64]) {
        for (step, &number) in steps.zip(numbers) {
            for (row, dual) in self.bases.get(number).duals.iter().enumerate() {
                duals[row * self.span.steps + step] += share * dual;
            }
        }
    }
}

struct StepSolver<'k> {
    kernel: &'k Kernel<'k>,
    /// The slots with their steady pieces only, and with all pieces of the present step.
    steady_slots: Vec<f64>,
    slots: Vec<f64>,
    /// Each varying piece's factor on its profile.
    factors: Vec<f64>,
    basic_values: [f64; MAX_ROWS],
}

impl<'k> StepSolver<'k> {
    fn new(kernel: &'k Kernel, top: &[f64]) -> Self {
        let factor = |piece: &Piece| piece.scale * piece.top.map_or(1.0, |column| top[column]);
        let mut steady_slots = vec![0.0; Bases::slots(kernel.span).max(MAX_ROWS)];
        kernel.steady.iter().for_each(|piece| steady_slots[piece.slot] += factor(piece));
        let factors = kernel.varying.iter().map(factor).collect();
        Self {
            kernel,
            slots: steady_slots.clone(),
            steady_slots,
            factors,
            basic_values: [0.0; MAX_ROWS],
        }
    }

    #[inline]
    fn load(&mut self, step: usize) {
        self.slots.copy_from_slice(&self.steady_slots);
        for (piece, factor) in self.kernel.varying.iter().zip(&self.factors) {
            self.slots[piece.slot] += factor * piece.profile[step];
        }
    }

    #[inline]
    fn find_basic_values(&mut self, basis: &Basis) {
        let rows = self.kernel.bases.rows;
        // Of one length for all spans, so that the copy needs no call. Only its first rows count.
        let mut rest: [f64; MAX_ROWS] = std::array::from_fn(|row| self.slots[row]);
        for &(row, slot, coefficient) in &basis.taken {
            rest[row as usize % MAX_ROWS] -= coefficient * self.slots[slot as usize];
        }
        for (value, inverse_row) in
            self.basic_values.iter_mut().zip(basis.inverse.chunks_exact(rows.max(1)))
        {
            *value = inverse_row.iter().zip(&rest).map(|(entry, rest)| entry * rest).sum();
        }
    }

    #[inline]
    fn solve(&mut self, mut number: u32) -> Option<u32> {
        let bases = &self.kernel.bases;
        for pivots in 0..MAX_PIVOTS {
            let basis = bases.get(number);
            self.find_basic_values(basis);
            let (mut worst, mut leaving) = (self.kernel.tolerance, None);
            for (position, (&column, value)) in
                basis.basic.iter().zip(&self.basic_values).enumerate()
            {
                let lower = bases.lower_slot(column);
                let (below, above) = (self.slots[lower] - value, value - self.slots[lower + 1]);
                if below.max(above) > worst && (pivots < GREEDY_PIVOTS || leaving.is_none()) {
                    (worst, leaving) = (below.max(above), Some((position, above > below)));
                }
            }
            let Some((position, too_high)) = leaving else { return Some(number) };
            number = bases.after(basis, position, too_high)?;
        }
        None
    }
}
