//! Nested dissection across space and time, chosen by counting operations.
//!
//! A piece of the map over a stretch of steps is cut either in space, by its separating row in all
//! those steps, or in time, by its lagged rows in the middle step:
//!
//! ```text
//! cost(piece, n) = min( Σ cost(child, n) + front(n),  2 · cost(piece, n/2) + front(carried) )
//! ```
//!
//! where a front's border is neighbours · n + 2 · carried + tops.

use std::collections::HashMap;

use super::space::{Piece, Space, Tree};
use super::stencil::Structure;
use crate::cholesky::ENTRY_COST;

/// Trees are compared on this many steps, which is more than their best blocks have.
const TRIAL_STEPS: usize = 64;
/// Dissections of the map that are tried beside minimum degree.
const SEEDS: u64 = 4;

pub struct Dissection {
    tree: Tree,
    /// By number of steps, for each piece: its least cost, and whether that cuts time.
    plans: HashMap<usize, Vec<(f64, bool)>>,
}

/// The operations to eliminate `pivots` nodes with a common `border`, and to solve with them.
pub fn front_cost(pivots: usize, border: usize) -> f64 {
    let (below, rows) = (border as f64, (pivots + border) as f64);
    (rows.powi(3) - below.powi(3)) / 3.0 + ENTRY_COST * (rows * rows - below * below) / 2.0
}

impl Dissection {
    /// The best that is found for blocks of at most `steps`.
    pub fn new(structure: &Structure, steps: usize) -> Self {
        let (space, steps) = (Space::new(structure), steps.min(TRIAL_STEPS));
        let tries = space.orders(SEEDS).map(|order| {
            let mut dissection = Self { tree: space.tree(&order), plans: HashMap::new() };
            let cost = dissection.cost(steps);
            (cost, dissection)
        });
        tries.min_by(|a, b| a.0.total_cmp(&b.0)).expect("minimum degree always gives an order").1
    }

    pub fn whole(&self) -> &Piece {
        &self.tree[self.tree.len() - 1]
    }

    /// The cost of eliminating all of a block's own rows.
    pub fn cost(&mut self, steps: usize) -> f64 {
        if !self.plans.contains_key(&steps) {
            let halves = (steps > 1).then(|| [steps / 2, steps.div_ceil(2)]);
            for &half in halves.iter().flatten() {
                self.cost(half);
            }
            let halves = halves.map(|halves| halves.map(|half| &self.plans[&half]));
            let mut plans: Vec<(f64, bool)> = Vec::with_capacity(self.tree.len());
            for (index, piece) in self.tree.iter().enumerate() {
                let border = piece.neighbours * steps + 2 * piece.carried + piece.tops;
                let own = piece.row.map_or(0, |(_, lag)| steps.saturating_sub(lag));
                let children: f64 = piece.children.iter().map(|&child| plans[child].0).sum();
                let in_space = children + front_cost(own, border);
                let in_time = halves.map_or(f64::INFINITY, |[first, second]| {
                    first[index].0 + second[index].0 + front_cost(piece.carried, border)
                });
                plans.push((in_space.min(in_time), in_time < in_space));
            }
            self.plans.insert(steps, plans);
        }
        self.plans[&steps][self.tree.len() - 1].0
    }

    /// A block's own rows, each with its step, in the order of elimination. Its cost must be known.
    pub fn order(&self, steps: usize) -> Vec<(usize, usize)> {
        // Filled from the end: each separator first, and then what it separates.
        let mut order = Vec::new();
        let mut pending = vec![(self.tree.len() - 1, 0, steps)];
        while let Some((index, start, end)) = pending.pop() {
            // A row's first steps, as many as its lag, belong to the cut before the stretch.
            let mut take = |(row, lag): (usize, usize), from: usize, to: usize| {
                order.extend((from.max(start + lag)..to.min(end)).rev().map(|step| (row, step)));
            };
            let piece = &self.tree[index];
            if self.plans[&(end - start)][index].1 {
                let middle = start + (end - start) / 2;
                let mut inside = vec![piece];
                while let Some(piece) = inside.pop() {
                    piece.row.into_iter().for_each(|row| take(row, middle, middle + row.1));
                    let children = piece.children.iter().map(|&child| &self.tree[child]);
                    inside.extend(children.filter(|child| child.carried > 0));
                }
                pending.extend([(index, start, middle), (index, middle, end)]);
            } else {
                piece.row.into_iter().for_each(|row| take(row, start, end));
                pending.extend(piece.children.iter().map(|&child| (child, start, end)));
            }
        }
        order.reverse();
        order
    }
}
