//! The dual simplex method for one step, as a graph of bases that all steps of a span share.
//!
//! Steps differ only in their right-hand sides and bounds. So a basis that is dual feasible for one
//! is so for all, and the pivot that mends a violated bound leads to the same next basis whatever
//! the step. Each basis and each pivot is worked out once, when first met; after that, solving a
//! step is following links until no bound is violated.

use std::collections::HashMap;
use std::sync::{Mutex, OnceLock};

use faer::Mat;
use faer::linalg::solvers::DenseSolveCore;
use gridplan_program::Span;

const PIVOT_TOLERANCE: f64 = 1e-9;

/// The constant data of a step: min cᵀx with A·x = rhs, within bounds. Its changing data are
/// *slots*: each row's right-hand side, then each column's lower and upper bound. One more column
/// for each row, fixed at zero, gives the first basis.
pub struct Bases {
    pub rows: usize,
    columns: Vec<Vec<(usize, f64)>>,
    costs: Vec<f64>,
    /// The slot of each piece of the data. A slot without one is zero in every step.
    filled: Vec<usize>,
    is_zero: Vec<bool>,
    /// By places, as bytes.
    known: Mutex<HashMap<Vec<u8>, u32>>,
    all: Vec<OnceLock<Box<Basis>>>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Place {
    Basic,
    Lower,
    Upper,
    /// A column without bounds, at zero.
    Free,
}

pub struct Basis {
    pub places: Vec<Place>,
    /// The basic columns, ascending.
    pub basic: Vec<usize>,
    /// B⁻¹, row by row.
    pub inverse: Vec<f64>,
    /// What the other columns take from the right-hand side: row, slot and coefficient.
    pub taken: Vec<(u32, u32, f64)>,
    pub duals: Vec<f64>,
    /// The cost of a unit of each piece: a dual, or the reduced cost of a column at its bound.
    pub prices: Vec<f64>,
    reduced_costs: Vec<f64>,
    /// For each basic column, the next basis if it is too low, and if it is too high.
    next: Vec<[OnceLock<Option<u32>>; 2]>,
}

impl Bases {
    /// Returns `None` unless the span's matrix and costs are the same in every step, and each
    /// column has a bound on its cheap side. At most `capacity` bases are kept.
    pub fn new(span: &Span, filled: Vec<usize>, capacity: usize) -> Option<Self> {
        let rows = span.rows.len();
        let mut columns = vec![vec![]; span.columns.len()];
        for (row, own) in span.rows.iter().enumerate() {
            for term in &own.terms {
                columns[term.column].push((row, term.coefficient.as_constant()?));
            }
        }
        columns.extend((0..rows).map(|row| vec![(row, 1.0)]));
        let (mut costs, mut places) = (Vec::new(), Vec::new());
        for column in &span.columns {
            let cost = column.cost.as_constant().filter(|_| column.quadratic.is_zero())?;
            let [lower, upper] =
                [&column.lower, &column.upper].map(|bound| bound.constant.at(0).is_finite());
            costs.push(cost);
            places.push(match (lower, upper) {
                (true, _) if cost >= 0.0 => Place::Lower,
                (_, true) if cost <= 0.0 => Place::Upper,
                _ if cost == 0.0 => Place::Free,
                _ => return None,
            });
        }
        costs.resize(columns.len(), 0.0);
        places.resize(columns.len(), Place::Basic);
        let all = std::iter::repeat_with(OnceLock::new).take(capacity).collect();
        let is_zero = (0..Self::slots(span)).map(|slot| !filled.contains(&slot)).collect();
        let bases = Self { rows, columns, costs, filled, is_zero, known: Mutex::default(), all };
        bases.find(places)?;
        Some(bases)
    }

    pub fn slots(span: &Span) -> usize {
        span.rows.len() + 2 * (span.columns.len() + span.rows.len())
    }

    /// The slot of a column's lower bound; that of its upper bound follows.
    #[inline]
    pub fn lower_slot(&self, column: usize) -> usize {
        self.rows + 2 * column
    }

    /// The slot that holds the value of a column which is not basic.
    pub fn value_slot(&self, column: usize, place: Place) -> Option<usize> {
        let is_bound = matches!(place, Place::Lower | Place::Upper);
        is_bound.then(|| self.lower_slot(column) + usize::from(place == Place::Upper))
    }

    /// The first basis, with all duals zero, is number 0.
    #[inline]
    pub fn get(&self, number: u32) -> &Basis {
        self.all[number as usize].get().expect("numbers are given out only for stored bases")
    }

    /// The basis after the basic column at `position` leaves for the bound that it violates.
    /// `None` if the step is infeasible, or there is no room for more bases.
    #[inline]
    pub fn after(&self, basis: &Basis, position: usize, too_high: bool) -> Option<u32> {
        *basis.next[position][usize::from(too_high)]
            .get_or_init(|| self.pivot(basis, position, too_high))
    }

    /// The ratio test: of the columns whose move mends the violation, the first whose reduced cost
    /// reaches zero enters. Ties go to the lowest column, as in Bland's rule.
    fn pivot(&self, basis: &Basis, position: usize, too_high: bool) -> Option<u32> {
        let inverse_row = &basis.inverse[position * self.rows..][..self.rows];
        let real_columns = self.columns.len() - self.rows;
        let mut entering: Option<(usize, f64)> = None;
        for (column, entries) in self.columns[..real_columns].iter().enumerate() {
            let rate: f64 = entries.iter().map(|&(row, a)| inverse_row[row] * a).sum();
            let must_rise = (rate > 0.0) == too_high;
            let can_move = match basis.places[column] {
                Place::Basic => false,
                Place::Lower => must_rise,
                Place::Upper => !must_rise,
                Place::Free => true,
            };
            let ratio = (basis.reduced_costs[column] / rate).abs();
            if can_move
                && rate.abs() > PIVOT_TOLERANCE
                && entering.is_none_or(|(_, least)| ratio < least)
            {
                entering = Some((column, ratio));
            }
        }
        let mut places = basis.places.clone();
        places[entering?.0] = Place::Basic;
        places[basis.basic[position]] = if too_high { Place::Upper } else { Place::Lower };
        self.find(places)
    }

    /// A basis is worked out from its places alone, so it does not matter who meets it first.
    fn find(&self, places: Vec<Place>) -> Option<u32> {
        let key: Vec<u8> = places.iter().map(|&place| place as u8).collect();
        if let Some(&number) = self.known.lock().ok()?.get(&key) {
            return Some(number);
        }
        let basis = Box::new(self.work_out(places)?);
        let mut known = self.known.lock().ok()?;
        let next = known.len() as u32;
        let room = self.all.get(next as usize)?;
        Some(*known.entry(key).or_insert_with(|| {
            room.get_or_init(|| basis);
            next
        }))
    }

    fn work_out(&self, places: Vec<Place>) -> Option<Basis> {
        let rows = self.rows;
        let basic: Vec<usize> =
            (0..places.len()).filter(|&column| places[column] == Place::Basic).collect();
        let mut matrix = Mat::zeros(rows, rows);
        for (position, &column) in basic.iter().enumerate() {
            self.columns[column].iter().for_each(|&(row, a)| matrix[(row, position)] += a);
        }
        let inverse = invert(&matrix)?;

        let mut prices = vec![0.0; self.is_zero.len()];
        for (inverse_row, &column) in inverse.chunks(rows.max(1)).zip(&basic) {
            prices
                .iter_mut()
                .zip(inverse_row)
                .for_each(|(dual, entry)| *dual += self.costs[column] * entry);
        }
        let (mut reduced_costs, mut taken) = (Vec::with_capacity(places.len()), Vec::new());
        for (column, entries) in self.columns.iter().enumerate() {
            let (cost, paid) =
                (self.costs[column], entries.iter().map(|&(row, a)| prices[row] * a));
            let size = cost.abs() + paid.clone().map(f64::abs).sum::<f64>();
            let reduced_cost =
                Some(cost - paid.sum::<f64>()).filter(|d| d.abs() > 1e-13 * size).unwrap_or(0.0);
            reduced_costs.push(reduced_cost);
            if let Some(slot) =
                self.value_slot(column, places[column]).filter(|&slot| !self.is_zero[slot])
            {
                prices[slot] = reduced_cost;
                taken.extend(entries.iter().map(|&(row, a)| (row as u32, slot as u32, a)));
            }
        }
        let next = basic.iter().map(|_| Default::default()).collect();
        let duals = prices[..rows].to_vec();
        let prices = self.filled.iter().map(|&slot| prices[slot]).collect();
        Some(Basis { places, basic, inverse, taken, duals, prices, reduced_costs, next })
    }
}

/// Row by row. `None` for a matrix that is singular.
fn invert(matrix: &Mat<f64>) -> Option<Vec<f64>> {
    let factors = matrix.partial_piv_lu();
    let pivots = factors.U().diagonal().column_vector();
    pivots
        .iter()
        .all(|pivot| pivot.abs() > PIVOT_TOLERANCE)
        .then(|| factors.inverse().row_iter().flat_map(|row| row.iter().copied()).collect())
}
