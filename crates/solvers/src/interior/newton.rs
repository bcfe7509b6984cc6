//! The blocks and the top together: each phase of a Newton step runs on all groups in parallel,
//! and is summed in a fixed order, so that no result depends on the number of threads.

use std::sync::Arc;

use rayon::prelude::*;

use super::Scale;
use super::group::{self, Block, Group};
use super::lane::WIDTH;
use super::shape::{Node, Shape};
use super::side::{Aim, Reach, Residuals, Step};
use super::stencil::{Stencil, Structure};
use super::top::Top;
use gridplan_program::{Point, Staged, Unsolved};

const BLOCK_STEPS: usize = 40;
/// Eight gigabytes of factors.
const MAX_ENTRIES: usize = 1 << 30;

pub struct Newton {
    pub scale: Scale,
    groups: Vec<Group>,
    top: Top,
    /// The mean of slack times dual at the last point.
    product: f64,
}

impl Newton {
    pub fn new(program: &Staged) -> Result<Self, Unsolved> {
        let scale = Scale { magnitude: program.magnitude(), cost: program.usual_cost() };
        let stencils =
            program.spans.iter().map(|span| Stencil::new(span, &program.top, scale.magnitude));
        let stencils = stencils.collect::<Result<Vec<_>, _>>()?;
        let mut groups = groups(&stencils).ok_or_else(too_large)?;
        let (sizes, loads) = (column_sizes(program, scale.magnitude), row_loads(program));
        let top = Top::new(&program.top, &stencils, &groups, (&sizes, &loads), scale, MAX_ENTRIES)?;
        groups.par_iter_mut().enumerate().for_each(|(index, group)| {
            top.hand_down(index, &top.point, &mut group.point);
            group.start(scale);
        });
        Ok(Self { scale, groups, top, product: scale.first_product() })
    }

    pub fn side_count(&self) -> f64 {
        (self.top.side_count() + self.groups.iter().map(Group::side_count).sum::<usize>()).max(1)
            as f64
    }

    /// Steps along the last direction, if at all, and starts the one that aims at the optimum.
    pub fn linearise(&mut self, step: Option<Step>) -> Residuals<f64> {
        let damping = self.scale.damping(self.product);
        if let Some(step) = step {
            self.top.advance(step);
        }
        let top = &self.top;
        let parts = self.groups.par_iter_mut().enumerate().with_max_len(1).map(|(index, group)| {
            if let Some(step) = step {
                group::advance(group, step);
                top.hand_down(index, &top.point, &mut group.point);
            }
            group::linearise(group, damping)
        });
        let parts: Vec<_> = parts.collect();
        let own = self.top.linearise(&self.groups, damping, self.scale);
        let residuals = parts.into_iter().fold(own, Residuals::merge);
        self.product = residuals.products / self.side_count();
        residuals
    }

    /// Starts a correction of the last direction.
    pub fn correct(&mut self, aim: Aim) {
        self.top.correct(aim);
        self.groups.par_iter_mut().with_max_len(1).for_each(|group| group::correct(group, aim));
    }

    /// Completes a direction that has been started.
    pub fn complete(&mut self) -> Reach<f64> {
        let own = self.top.complete(&self.groups);
        let top = &self.top;
        let parts = self.groups.par_iter_mut().enumerate().with_max_len(1).map(|(index, group)| {
            top.hand_down(index, &top.direction, &mut group.rhs);
            group::complete(group)
        });
        parts.collect::<Vec<_>>().into_iter().fold(own, Reach::merge)
    }

    /// The primal and the dual point.
    pub fn solution(&self, program: &Staged) -> (Point, Point) {
        let (mut top, top_duals) = self.top.solution(&program.top);
        program.top.clamp(&mut top);
        let (mut primal, mut dual) = program.zero_points();
        for group in &self.groups {
            let span_of = |block: &Block| &program.spans[block.span];
            let columns = span_of(&group.blocks[0]).columns.len();
            for (index, state) in group.states.iter().enumerate() {
                let (step, column) = (index / columns, index % columns);
                for (block, value) in group.blocks.iter().zip(state.value.0) {
                    let (span, step) = (span_of(block), block.start + step);
                    let own = &span.columns[column];
                    let within = value.min(own.upper.at(step, &top)).max(own.lower.at(step, &top));
                    primal.spans[block.span][column * span.steps + step] = within + 0.0;
                }
            }
            for (node, duals) in group.shape.nodes.iter().zip(&group.point) {
                let &Node::Row { row, step } = node else { continue };
                for (block, value) in
                    group.blocks.iter().zip(duals.0).filter(|_| step < group.shape.steps)
                {
                    dual.spans[block.span][row * span_of(block).steps + block.start + step] = value;
                }
            }
        }
        (Point { top, ..primal }, Point { top: top_duals, ..dual })
    }
}

pub fn too_large() -> Unsolved {
    Unsolved::Failed("the blocks share too much to be factored apart".into())
}

/// Cuts the spans into blocks, and gathers blocks of one shape in eights.
fn groups(stencils: &[Stencil]) -> Option<Vec<Group>> {
    let total_steps: usize = stencils.iter().map(|stencil| stencil.steps).sum();
    let mut kinds: Vec<(&Structure, usize, Vec<Block>)> = Vec::new();
    for (span, stencil) in stencils.iter().enumerate() {
        // A short program gets short blocks, to fill the lanes. Long lags need long ones, so that
        // most rows stay within a block.
        let lag = stencil.structure.rows.iter().map(|row| row.longest_lag).max().unwrap_or(0);
        let longest = if lag == 0 { 4 } else { BLOCK_STEPS };
        let length = (total_steps / WIDTH).clamp(1, longest).max(4 * lag);
        for start in (0..stencil.steps).step_by(length) {
            let steps = length.min(stencil.steps - start);
            match kinds.iter_mut().find(|kind| {
                kind.1 == steps
                    && (std::ptr::eq(kind.0, &stencil.structure) || *kind.0 == stencil.structure)
            }) {
                Some(kind) => kind.2.push(Block { span, start }),
                None => kinds.push((&stencil.structure, steps, vec![Block { span, start }])),
            }
        }
    }
    let mut groups = Vec::new();
    for (structure, steps, blocks) in &kinds {
        let shape =
            Arc::new(Shape::new(structure, *steps, blocks.len(), MAX_ENTRIES / kinds.len())?);
        let eights = blocks.par_chunks(WIDTH);
        groups
            .par_extend(eights.map(|blocks| Group::new(shape.clone(), blocks.to_vec(), stencils)));
    }
    Some(groups)
}

/// For each top column, the value at which it allows a step's column the program's magnitude.
/// One that bounds no step takes its size from a column that it is summed with.
fn column_sizes(program: &Staged, magnitude: f64) -> Vec<f64> {
    let mut slopes = vec![0.0_f64; program.top.columns.len()];
    let columns = program.spans.iter().flat_map(|span| &span.columns);
    for (column, slope) in
        columns.flat_map(|column| [&column.lower.slope, &column.upper.slope]).flatten()
    {
        slopes[*column] = slopes[*column].max(slope.max()).max(-slope.min());
    }
    for row in program.top.rows().filter(|row| row.lower == row.upper) {
        let known =
            row.terms.iter().map(|&(column, by)| slopes[column] / by.abs()).fold(0.0, f64::max);
        for &(column, by) in row.terms {
            if slopes[column] == 0.0 {
                slopes[column] = known * by.abs();
            }
        }
    }
    slopes
        .into_iter()
        .map(|slope| if slope > 0.0 { magnitude / slope } else { magnitude })
        .collect()
}

/// For each top row, what the spans add to it if one column of each is 1 in every step.
fn row_loads(program: &Staged) -> Vec<f64> {
    let mut loads = vec![0.0; program.top.limits.len()];
    for span in &program.spans {
        for total in &span.totals {
            let sums = total
                .terms
                .iter()
                .map(|(_, by)| (0..span.steps).map(|step| by.at(step).abs()).sum());
            loads[total.row] += sums.fold(f64::MIN_POSITIVE, f64::max);
        }
    }
    loads
}
