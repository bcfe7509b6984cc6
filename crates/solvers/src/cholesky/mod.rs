//! Sparse L·S·Lᵀ of a quasi-definite matrix, where S holds the signs that the pivots must have.
//! It may stop at a border, and leave the Schur complement there.
//!
//! No library factors several matrices of one pattern side by side, or stops at a border, and
//! those two things are what make blocks cheap.
//!
//! Neighbouring columns with the same rows form a dense *panel*, stored row by row. At its turn a
//! panel takes the products of all earlier panels that reach into it, and is then factored.

mod kernels;
mod pattern;
mod supernodes;

use std::ops::Range;

use multiversion::multiversion;
use rayon::prelude::*;

pub use kernels::Kernels;
pub use pattern::Pattern;
pub use supernodes::ENTRY_COST;

use kernels::Source;
use pattern::Panel;

/// A pivot is moved away from zero by this share of the terms that formed it, which is about the
/// rounding error in it.
const PIVOT_ROUNDING: f64 = 1e-15;

/// For a panel's turn: each node's row in it, and the sum of the terms in each of its pivots.
struct Scratch<T> {
    places: Vec<u32>,
    sizes: Vec<T>,
}

impl<T: Kernels> Scratch<T> {
    fn new(pattern: &Pattern) -> Self {
        Self { places: vec![0; pattern.nodes()], sizes: vec![T::default(); T::PANEL_WIDTH] }
    }
}

impl Pattern {
    /// Leaves L in `values`, with the inverse of its diagonal, and the Schur complement in the
    /// border. `load` fills each panel, given its positions, with the matrix. Returns false if
    /// `should_stop` ended the work.
    #[inline(always)]
    pub fn factor<T: Kernels>(
        &self,
        values: &mut [T],
        mut load: impl FnMut(Range<usize>, &mut [T]),
        should_stop: impl Fn() -> bool,
    ) -> bool {
        let mut scratch = Scratch::new(self);
        for panel in &self.panels {
            if 2 * panel.width >= T::PANEL_WIDTH && should_stop() {
                return false;
            }
            let (done, rest) = values.split_at_mut(panel.start);
            let own = &mut rest[..panel.entries()];
            load(panel.start..panel.start + own.len(), own);
            self.take_turn(panel, own, done, &mut scratch);
        }
        true
    }

    /// The same for a matrix that is in `values` already. Neighbouring panels that do not reach
    /// into each other take their turns at once.
    pub fn factor_in_parallel(
        &self,
        values: &mut [f64],
        should_stop: impl Fn() -> bool + Sync,
    ) -> bool {
        self.waves().all(|wave| {
            let (done, mut rest) = values.split_at_mut(wave[0].start);
            let panels =
                wave.iter().filter_map(|it| Some((it, rest.split_off_mut(..it.entries())?)));
            let panels = panels.collect::<Vec<_>>().into_par_iter();
            let turn = |scratch: &mut Scratch<f64>, (panel, own)| {
                (!should_stop()).then(|| take_turn(self, panel, own, done, scratch))
            };
            panels.try_for_each_init(|| Scratch::new(self), turn).is_some()
        })
    }

    /// `done` has the values of all panels that reach into this one.
    #[inline(always)]
    fn take_turn<T: Kernels>(
        &self,
        panel: &Panel,
        own: &mut [T],
        done: &[T],
        scratch: &mut Scratch<T>,
    ) {
        let (Scratch { places, sizes }, rows, width) = (scratch, self.rows_of(panel), panel.width);
        let sources = self.updates_of(panel).iter().map(|update| {
            let source = &self.panels[update.source as usize];
            let skipped = update.skipped as usize;
            Source {
                rows: &self.rows_of(source)[skipped..],
                values: &self.values_of(source, done)[skipped * source.width..],
                width: source.width,
                reach: update.reach as usize,
                sign: source.sign,
            }
        });
        let is_eliminated = panel.first < self.eliminated;
        if is_eliminated {
            (0..width).for_each(|column| sizes[column] = own[column * (width + 1)].magnitude());
            for source in sources.clone() {
                let reaching = source.rows[..source.reach].iter();
                for (&node, row) in reaching.zip(source.values.chunks_exact(source.width)) {
                    sizes[node as usize - panel.first] += T::dot(row, row);
                }
            }
        }
        rows.iter().zip(0..).for_each(|(&node, place)| places[node as usize] = place);
        T::subtract_products(own, width, rows, places, sources);
        if is_eliminated {
            factor_panel(own, panel, sizes);
        }
    }

    /// Applies S·L⁻¹, which leaves the Schur complement's right-hand side in the border.
    #[inline(always)]
    pub fn forward<T: Kernels>(&self, values: &[T], vector: &mut [T]) {
        for panel in self.eliminated_panels() {
            let (width, end) = (panel.width, panel.first + panel.width);
            let (diagonal, below) = self.values_of(panel, values).split_at(width * width);
            let (own, later) = vector[panel.first..].split_at_mut(width);
            for (index, row) in diagonal.chunks_exact(width).enumerate() {
                own[index] = (own[index] - T::dot(&row[..index], &own[..index])) * row[index];
            }
            for (&node, row) in self.rows_of(panel)[width..].iter().zip(below.chunks_exact(width)) {
                later[node as usize - end] -= T::dot(row, own);
            }
            if panel.sign < 0.0 {
                own.iter_mut().for_each(|value| *value = -*value);
            }
        }
    }

    /// Applies L⁻ᵀ, given the border's solution.
    #[inline(always)]
    pub fn backward<T: Kernels>(&self, values: &[T], vector: &mut [T]) {
        for panel in self.eliminated_panels().iter().rev() {
            let (width, end) = (panel.width, panel.first + panel.width);
            let (diagonal, below) = self.values_of(panel, values).split_at(width * width);
            let (own, later) = vector[panel.first..].split_at_mut(width);
            let rows = self.rows_of(panel)[width..].iter().zip(below.chunks_exact(width));
            for (&node, row) in rows.rev() {
                let known = later[node as usize - end];
                own.iter_mut().zip(row).for_each(|(value, &entry)| *value -= entry * known);
            }
            for (index, row) in diagonal.chunks_exact(width).enumerate().rev() {
                let known = own[index] * row[index];
                own[index] = known;
                own[..index]
                    .iter_mut()
                    .zip(row)
                    .for_each(|(value, &entry)| *value -= entry * known);
            }
        }
    }
}

#[multiversion(targets("x86_64+avx2+fma"))]
fn take_turn(
    pattern: &Pattern,
    panel: &Panel,
    own: &mut [f64],
    done: &[f64],
    scratch: &mut Scratch<f64>,
) {
    pattern.take_turn(panel, own, done, scratch);
}

#[inline(always)]
fn factor_panel<T: Kernels>(values: &mut [T], panel: &Panel, sizes: &[T]) {
    let width = panel.width;
    if panel.sign < 0.0 {
        values.iter_mut().for_each(|value| *value = -*value);
    }
    let (diagonal, below) = values.split_at_mut(width * width);
    for (index, &size) in sizes[..width].iter().enumerate() {
        let (above, rest) = diagonal.split_at_mut(index * width);
        let row = &mut rest[..=index];
        for (column, earlier) in above.chunks_exact(width).enumerate() {
            row[column] = (row[column] - T::dot(&row[..column], earlier)) * earlier[column];
        }
        let taken = T::dot(&row[..index], &row[..index]);
        let margin = (size + taken) * PIVOT_ROUNDING + T::from(f64::MIN_POSITIVE);
        row[index] = ((row[index] - taken).magnitude() + margin).root().inverse();
    }
    T::divide_rows(diagonal, width, below);
}
