//! Four blocks of one shape, side by side: their numbers, their point, and where it starts.

use std::sync::Arc;

use gridplan_program::Staged;

use super::layout::{Block, Blocks};
use super::pair::{Move, Pair};
use super::presolve::bounds;
use super::shape::{Node, Shape};
use super::start::{centred, inside};
use super::stencil::Stencil;
use crate::lanes::{Lanes, WIDTH};

pub struct Group {
    pub shape: Arc<Shape>,
    /// Lanes beyond these are idle.
    pub blocks: Vec<Block>,
    pub data: Vec<Lanes>,
    pub variables: Variables,
    pub nodes: Nodes<Lanes>,
    pub factor: Vec<Lanes>,
    /// The finite bounds of the variables that can move.
    pub bound_count: usize,
}

/// Column by column, each with its steps side by side.
pub struct Variables {
    pub values: Vec<Lanes>,
    pub pairs: Vec<Pair<Lanes>>,
    /// D, which is zero where the bounds meet.
    pub compliances: Vec<Lanes>,
    pub direction: Vec<Move<Lanes>>,
    pub correction: Vec<Move<Lanes>>,
}

/// One value for each node: y for a row, and z for a top column.
pub struct Nodes<T> {
    pub point: Vec<T>,
    pub direction: Vec<T>,
    /// Until it is solved for, it holds the residuals.
    pub correction: Vec<T>,
    /// By place in the factor.
    pub work: Vec<T>,
}

impl<T: Clone + Default> Nodes<T> {
    pub fn new(count: usize) -> Self {
        let zeros = || vec![T::default(); count];
        Self { point: zeros(), direction: zeros(), correction: zeros(), work: zeros() }
    }
}

impl Group {
    /// Puts each variable well inside its bounds, given the top columns, with every product at `product`.
    pub fn new(
        (shape, blocks): Blocks,
        program: &Staged,
        stencils: &[Stencil],
        top: &[f64],
        product: f64,
    ) -> Self {
        let mut data = vec![Lanes::default(); shape.data.last().map_or(0, |last| last.end)];
        for lane in 0..WIDTH {
            let block = blocks.get(lane);
            let stencil = &stencils[block.unwrap_or(&blocks[0]).span];
            for (number, range) in stencil.numbers.iter().zip(&shape.data) {
                for (step, values) in data[range.clone()].iter_mut().enumerate() {
                    let at = |block: &Block| number.series.at(block.start + step);
                    values.0[lane] = block.map_or(number.if_idle, at);
                }
            }
        }

        let count = shape.variables();
        let mut variables = Variables {
            values: vec![Lanes::default(); count],
            pairs: vec![Pair::default(); count],
            compliances: vec![Lanes::default(); count],
            direction: vec![Move::default(); count],
            correction: vec![Move::default(); count],
        };
        let mut bound_count = 0;
        for (index, column) in shape.columns.iter().enumerate() {
            for lane in 0..WIDTH {
                let size = data[column.size.at(0)].0[lane];
                let own = blocks.get(lane).map(|block| {
                    let own = stencils[block.span].columns[index];
                    (bounds(&program.spans[block.span].columns[own]), block.start)
                });
                for (step, at) in (index * shape.steps..).take(shape.steps).enumerate() {
                    let limits = own.map_or([0.0; 2], |(bounds, start)| {
                        bounds.map(|bound| bound.at(start + step, top))
                    });
                    let (value, can_move) = (inside(limits, size), limits[0] < limits[1]);
                    let pair = centred(value, limits, size, product);
                    variables.values[at].0[lane] = value;
                    variables.compliances[at].0[lane] = f64::from(can_move);
                    for (side, limit) in limits.into_iter().enumerate() {
                        variables.pairs[at].slack[side].0[lane] = pair.slack[side];
                        variables.pairs[at].dual[side].0[lane] = pair.dual[side];
                        bound_count += usize::from(can_move && limit.is_finite());
                    }
                }
            }
        }

        let mut nodes = Nodes::<Lanes>::new(shape.nodes.len());
        for (node, values) in shape.nodes.iter().zip(&mut nodes.point) {
            let &Node::TopColumn(z) = node else { continue };
            for (value, block) in values.0.iter_mut().zip(&blocks) {
                *value = top[stencils[block.span].top_columns[z]];
            }
        }
        let factor = vec![Lanes::default(); shape.pattern.entries()];
        Self { shape, blocks, data, variables, nodes, factor, bound_count }
    }

    /// Writes its variables and duals into those of the spans.
    pub fn read(&self, stencils: &[Stencil], primal: &mut [Vec<f64>], dual: &mut [Vec<f64>]) {
        let steps = self.shape.steps;
        for (lane, block) in self.blocks.iter().enumerate() {
            let stencil = &stencils[block.span];
            let copy = |from: &[Lanes], to: &mut [f64], index: usize| {
                let to = &mut to[index * stencil.steps + block.start..][..steps];
                to.iter_mut().zip(from).for_each(|(to, from)| *to = from.0[lane]);
            };
            for (values, &column) in self.variables.values.chunks(steps).zip(&stencil.columns) {
                copy(values, &mut primal[block.span], column);
            }
            for (own, &row) in self.shape.rows.iter().zip(&stencil.rows) {
                copy(&self.nodes.point[own.node.at(0)..], &mut dual[block.span], row);
            }
        }
    }
}
