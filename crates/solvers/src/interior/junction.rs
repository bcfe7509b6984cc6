//! How the blocks' borders join in the top's matrix, and the order of its nodes.
//!
//! Those are the top's own, and then the *cuts*: rows in which two blocks have columns.

use std::collections::HashMap;
use std::ops::Range;

use rayon::prelude::*;

use super::group::Group;
use super::layout::Blocks;
use super::shape::Node;
use super::stencil::Stencil;
use super::top_program::TopProgram;
use crate::cholesky::Pattern;
use crate::lanes::{Lanes, WIDTH};
use crate::ordering::{Graph, minimum_degree};

/// One in this many entries is enough to see where most of them go. It is a prime, so that it
/// follows no panel's width.
const SAMPLED: usize = 251;

pub struct Junction {
    pub pattern: Pattern,
    /// The size of each cut's row.
    pub cut_sizes: Vec<f64>,
    groups: Vec<Border>,
    /// A sample of the positions that the groups add to, ascending, by which threads share them.
    marks: Vec<u32>,
}

/// Where a group's border belongs, lane by lane. Idle lanes, and rows beyond a span's end, belong
/// nowhere.
struct Border {
    nodes: Vec<[Option<u32>; WIDTH]>,
    runs: Vec<Run>,
    /// In the top's factor. Nowhere is the position after the last.
    positions: Vec<u32>,
}

/// Neighbouring entries of one block's Schur complement, from `entry` on.
struct Run {
    entry: usize,
    lane: usize,
    /// Which of the border's positions are theirs, and the lowest and the highest of those.
    positions: Range<usize>,
    first: usize,
    last: usize,
}

impl Junction {
    /// Returns `None` if the factor would have more than `max_entries`.
    pub fn new(
        top: &TopProgram,
        stencils: &[Stencil],
        groups: &[Blocks],
        max_entries: usize,
    ) -> Option<Self> {
        let (mut cuts, mut cut_sizes) = (HashMap::new(), Vec::new());
        let mut borders: Vec<Vec<[Option<u32>; WIDTH]>> = Vec::new();
        for (shape, blocks) in groups {
            let mut border = vec![[None; WIDTH]; shape.pattern.border().len()];
            for (lane, block) in blocks.iter().enumerate() {
                let stencil = &stencils[block.span];
                for (nodes, &local) in border.iter_mut().zip(shape.pattern.border()) {
                    let node = match shape.nodes[local as usize] {
                        Node::TopRow(row) => top.row_nodes[stencil.top_rows[row]],
                        Node::TopColumn(z) => top.column_nodes[stencil.top_columns[z]],
                        Node::Row { row, step } => {
                            let (own, step) = (&stencil.structure.rows[row], block.start + step);
                            (step < stencil.steps || own.wraps).then(|| {
                                *cuts.entry((block.span, step % stencil.steps, row)).or_insert_with(
                                    || {
                                        cut_sizes.push(stencil.numbers[own.size].series.at(0));
                                        top.nodes() + cut_sizes.len() - 1
                                    },
                                )
                            })
                        }
                    };
                    nodes[lane] = node.map(|node| node as u32);
                }
            }
            borders.push(border);
        }

        let order = [cut_order(cuts, groups), top_order(top, stencils)].concat();
        let mut signs = vec![1.0; order.len()];
        signs[..top.variables.len()].fill(-1.0);
        let of_blocks = borders.iter().flat_map(|border| {
            (0..WIDTH)
                .map(|lane| border.iter().filter_map(|nodes| Some(nodes[lane]? as usize)).collect())
        });
        let of_rows =
            top.rows().flat_map(|(node, row)| row.terms.iter().map(move |term| vec![node, term.0]));
        let cliques = of_blocks.chain(of_rows).map(Vec::into_iter);
        let pattern = Pattern::new::<f64>(&signs, &order, cliques, max_entries)?;
        let borders = borders.into_par_iter().zip(groups);
        let groups: Vec<Border> = borders
            .map(|(nodes, (shape, _))| Border::new(nodes, &shape.pattern, &pattern))
            .collect();
        let marks = groups.iter().flat_map(|border| border.positions.iter().step_by(SAMPLED));
        let mut marks: Vec<u32> = marks.copied().collect();
        marks.sort_unstable();
        Some(Self { pattern, cut_sizes, groups, marks })
    }

    /// Sets the matrix to the sum of the groups' Schur complements. Each thread fills a range of
    /// positions, and no sum depends on where the ranges meet.
    pub fn sum_complements(&self, groups: &[Group], mut matrix: &mut [f64]) {
        let mut parts = Vec::new();
        let each = self.marks.len().div_ceil(rayon::current_num_threads()).max(1);
        for &mark in self.marks.iter().step_by(each).skip(1).rev() {
            let own;
            (matrix, own) = matrix.split_at_mut(mark as usize);
            parts.push((mark as usize, own));
        }
        parts.push((0, matrix));
        parts.into_par_iter().for_each(|(start, own)| {
            own.fill(0.0);
            let range = start..start + own.len();
            for (group, border) in groups.iter().zip(&self.groups) {
                let meets = |run: &&Run| run.first < range.end && range.start <= run.last;
                for Run { entry, lane, positions, .. } in border.runs.iter().filter(meets) {
                    let values = group.factor[*entry..].iter().map(|values| values.0[*lane]);
                    for (&position, value) in border.positions[positions.clone()].iter().zip(values)
                    {
                        let place = (position as usize).wrapping_sub(range.start);
                        own.get_mut(place).into_iter().for_each(|sum| *sum += value);
                    }
                }
            }
        });
    }

    /// Adds a group's values, one for each node of its border, to those of the top's nodes.
    pub fn add_up(&self, group: usize, border: impl Iterator<Item = Lanes>, sums: &mut [f64]) {
        for (values, nodes) in border.zip(&self.groups[group].nodes) {
            for (value, node) in values.0.into_iter().zip(nodes) {
                node.iter().for_each(|&node| sums[node as usize] += value);
            }
        }
    }

    /// Copies the values of the top's nodes to a group's border.
    pub fn hand_down(&self, group: usize, values: &[f64], border: &mut [Lanes]) {
        for (to, nodes) in border.iter_mut().zip(&self.groups[group].nodes) {
            *to = Lanes(nodes.map(|node| node.map_or(0.0, |node| values[node as usize])));
        }
    }
}

impl Border {
    fn new(nodes: Vec<[Option<u32>; WIDTH]>, own: &Pattern, top: &Pattern) -> Self {
        let mut border = Self { nodes: vec![], runs: vec![], positions: vec![] };
        for (entries, row, first_column) in own.border_runs() {
            for lane in 0..WIDTH {
                let Some(a) = nodes[row][lane] else { continue };
                let columns = nodes[first_column..][..entries.len()].iter().map(|it| it[lane]);
                let position = |b: u32| top.position(a as usize, b as usize);
                let positions = columns.clone().map(|b| b.map_or(top.entries(), position));
                border.add_run(entries.start, lane, positions);
                // Two nodes can be one in the top, as when a block wraps around to itself. The
                // entry between them then counts twice.
                for (at, b) in columns.enumerate() {
                    if b == Some(a) && first_column + at != row {
                        border.add_run(entries.start + at, lane, [position(a)].into_iter());
                    }
                }
            }
        }
        Self { nodes, ..border }
    }

    fn add_run(&mut self, entry: usize, lane: usize, positions: impl Iterator<Item = usize>) {
        let (start, mut first, mut last) = (self.positions.len(), usize::MAX, 0);
        for position in positions {
            (first, last) = (first.min(position), last.max(position));
            self.positions.push(position as u32);
        }
        self.runs.push(Run { entry, lane, positions: start..self.positions.len(), first, last });
    }
}

/// Every second cut of a span goes first, then every second of the rest, and so on.
fn cut_order(cuts: HashMap<(usize, usize, usize), usize>, groups: &[Blocks]) -> Vec<usize> {
    let blocks = groups.iter().flat_map(|(_, blocks)| blocks);
    let mut starts: Vec<(usize, usize)> = blocks.map(|block| (block.span, block.start)).collect();
    starts.sort_unstable();
    let mut cuts: Vec<_> = cuts.into_iter().collect();
    cuts.sort_by_cached_key(|&(key @ (span, step, _), _)| {
        let up_to = |step: usize| starts.partition_point(|&start| start <= (span, step));
        ((up_to(step) - up_to(0)).trailing_zeros(), key)
    });
    cuts.into_iter().map(|(_, node)| node).collect()
}

/// Bounded variables that no block touches go first, so that their rows have their weight by their
/// turn. The others follow by minimum degree.
fn top_order(top: &TopProgram, stencils: &[Stencil]) -> Vec<usize> {
    let of_spans = stencils.iter().map(|stencil| {
        let columns = stencil.top_columns.iter().filter_map(|&z| top.column_nodes[z]);
        columns.chain(stencil.top_rows.iter().filter_map(|&row| top.row_nodes[row])).collect()
    });
    let mut cliques: Vec<Vec<usize>> = of_spans.collect();
    cliques.dedup();
    let is_bounded =
        top.variables.iter().map(|it| it.limits().iter().any(|limit| limit.is_finite()));
    let mut goes_first: Vec<bool> = is_bounded.chain(top.rows.iter().map(|_| false)).collect();
    cliques.iter().flatten().for_each(|&node| goes_first[node] = false);
    let mut rows_of = vec![vec![]; top.variables.len()];
    for (node, row) in top.rows() {
        for &(variable, _) in &row.terms {
            match goes_first[variable] {
                true => rows_of[variable].push(node),
                false => cliques.push(vec![node, variable]),
            }
        }
    }
    cliques.append(&mut rows_of);
    let mut order = minimum_degree(&Graph::of_cliques(top.nodes(), &cliques));
    order.sort_by_key(|&node| !goes_first[node]);
    order
}
