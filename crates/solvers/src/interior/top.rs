//! What joins the blocks: the top columns and rows, and the rows that two blocks share.
//!
//! Its matrix is the sum of the blocks' Schur complements and its own terms. Shared rows are
//! eliminated first, then columns, then top rows, so that each pivot has its weight by its turn.

use std::collections::HashMap;

use super::group::Group;
use super::lane::Lanes;
use super::ldl::{Pattern, sparse_order};
use super::shape::Node;
use super::side::{Aim, Reach, Residuals, Step};
use super::stencil::Stencil;
use super::top_program::{Row, TopProgram, Variable};
use super::{Damping, Scale};
use gridplan_program::{Program, Unsolved};

pub struct Top {
    variables: Vec<Variable>,
    rows: Vec<Row>,
    /// The cost of the fixed columns.
    constant: f64,
    /// The node of each of the program's top columns and rows, if it has one.
    column_nodes: Vec<Option<usize>>,
    row_nodes: Vec<Option<usize>>,
    shared_rows: usize,
    /// For each block of each group.
    borders: Vec<Vec<Border>>,
    pattern: Pattern,
    matrix: Vec<f64>,
    pub point: Vec<f64>,
    residuals: Vec<f64>,
    pub direction: Vec<f64>,
}

/// Where one block's border belongs. Rows beyond a span's end belong nowhere.
struct Border {
    nodes: Vec<Option<usize>>,
    /// For each entry of its Schur complement, its position and a factor: 0 for nowhere, and 2
    /// for two nodes that are one here, as when a block wraps around to itself.
    entries: Vec<(u32, f32)>,
}

impl Top {
    /// `sizes` has a large value for each top column, and `loads` the largest sum of coefficients
    /// that the spans add to each top row.
    pub fn new(
        program: &Program,
        stencils: &[Stencil],
        groups: &[Group],
        (sizes, loads): (&[f64], &[f64]),
        scale: Scale,
        max_entries: usize,
    ) -> Result<Self, Unsolved> {
        // Nodes are numbered as they are met, and the shared rows reordered afterwards.
        let mut shared = HashMap::new();
        let mut border_nodes = Vec::new();
        for group in groups {
            let border = &group.shape.nodes[group.shape.pattern.eliminated..];
            for block in &group.blocks {
                let stencil = &stencils[block.span];
                let nodes = border.iter().map(|&node| match node {
                    Node::Row { row, step }
                        if block.start + step < stencil.steps || stencil.wraps[row] =>
                    {
                        let next = shared.len();
                        let step = (block.start + step) % stencil.steps;
                        Some(Node::Row {
                            row: *shared.entry((block.span, row, step)).or_insert(next),
                            step,
                        })
                    }
                    Node::Row { .. } => None,
                    Node::TopRow(row) => Some(Node::TopRow(stencil.top_rows[row])),
                    Node::TopColumn(column) => Some(Node::TopColumn(stencil.top_columns[column])),
                });
                border_nodes.push((&group.shape.pattern, nodes.collect::<Vec<_>>()));
            }
        }

        let own = TopProgram::new(program, shared.len(), (sizes, loads), scale)?;
        let number = |node: &Option<Node>| match (*node)? {
            Node::Row { row, .. } => Some(row),
            Node::TopRow(row) => own.row_nodes[row],
            Node::TopColumn(column) => own.column_nodes[column],
        };
        let mut borders: Vec<(&Pattern, Vec<Option<usize>>)> = border_nodes
            .iter()
            .map(|(pattern, nodes)| (*pattern, nodes.iter().map(number).collect()))
            .collect();
        let order = sparse_order(
            shared.len(),
            borders.iter().flat_map(|b| border_edges(b.0, &b.1).flatten()),
        );
        let mut renumbered = vec![0; shared.len()];
        order.into_iter().enumerate().for_each(|(new, old)| renumbered[old] = new);
        for node in borders.iter_mut().flat_map(|(_, nodes)| nodes).flatten() {
            *node = renumbered.get(*node).copied().unwrap_or(*node);
        }

        let nodes = shared.len() + own.variables.len() + own.rows.len();
        let mut signs = vec![1.0; nodes];
        own.variables.iter().for_each(|variable| signs[variable.node] = -1.0);
        let own_edges =
            own.rows.iter().flat_map(|row| row.terms.iter().map(|&(node, _)| (row.node, node)));
        let edges = borders.iter().flat_map(|b| border_edges(b.0, &b.1).flatten()).chain(own_edges);
        let pattern =
            Pattern::new(signs, nodes, edges, max_entries).ok_or_else(super::newton::too_large)?;
        let mut borders = borders.into_iter().map(|(local, nodes)| {
            let entries = border_edges(local, &nodes).zip(local.border()).map(|(edge, (a, b))| {
                edge.map_or((0, 0.0), |(i, j)| {
                    (pattern.position(i, j) as u32, if i == j && a != b { 2.0 } else { 1.0 })
                })
            });
            Border { entries: entries.collect(), nodes }
        });
        let borders = groups
            .iter()
            .map(|group| borders.by_ref().take(group.blocks.len()).collect())
            .collect();

        let mut point = vec![0.0; nodes];
        let TopProgram { mut variables, rows, constant, column_nodes, row_nodes } = own;
        variables.iter_mut().for_each(|variable| point[variable.node] = variable.start(scale));
        Ok(Self {
            variables,
            rows,
            constant,
            column_nodes,
            row_nodes,
            shared_rows: shared.len(),
            borders,
            matrix: vec![0.0; pattern.entries()],
            pattern,
            point,
            residuals: vec![0.0; nodes],
            direction: vec![0.0; nodes],
        })
    }

    pub fn side_count(&self) -> usize {
        self.variables.iter().map(|variable| variable.sides.len()).sum()
    }

    /// Copies one of its vectors into the border of a group's.
    pub fn hand_down(&self, group: usize, own: &[f64], border: &mut [Lanes]) {
        let start = border.len() - self.borders[group][0].nodes.len();
        for (lane, block) in self.borders[group].iter().enumerate() {
            for (value, node) in border[start..].iter_mut().zip(&block.nodes) {
                value.0[lane] = node.map_or(0.0, |node| own[node]);
            }
        }
        // Idle lanes, and rows that belong nowhere, stay at zero.
        for value in &mut border[start..] {
            value.0[self.borders[group].len()..].fill(0.0);
        }
    }

    fn add_up(&self, groups: &[Group], vector: impl Fn(&Group) -> &[Lanes], sum: &mut [f64]) {
        for (group, blocks) in groups.iter().zip(&self.borders) {
            let border = &vector(group)[group.shape.pattern.eliminated..];
            for (lane, block) in blocks.iter().enumerate() {
                for (value, node) in border.iter().zip(&block.nodes) {
                    node.iter().for_each(|&node| sum[node] += value.0[lane]);
                }
            }
        }
    }

    /// As for a group, once all groups have done so.
    pub fn linearise(
        &mut self,
        groups: &[Group],
        damping: Damping,
        scale: Scale,
    ) -> Residuals<f64> {
        self.matrix.fill(0.0);
        for (group, blocks) in groups.iter().zip(&self.borders) {
            let complement = &group.matrix[group.shape.pattern.border_start()..];
            for (lane, block) in blocks.iter().enumerate() {
                for (value, &(position, factor)) in complement.iter().zip(&block.entries) {
                    self.matrix[position as usize] += f64::from(factor) * value.0[lane];
                }
            }
        }
        let mut found = Residuals { objective: self.constant, ..Residuals::default() };
        self.residuals.fill(0.0);
        for row in &self.rows {
            self.residuals[row.node] = row.rhs;
            for &(node, coefficient) in &row.terms {
                self.residuals[row.node] -= coefficient * self.point[node];
                self.residuals[node] -= coefficient * self.point[row.node];
                self.matrix[self.pattern.position(row.node, node)] += coefficient;
            }
        }
        for variable in &mut self.variables {
            let (node, z) = (variable.node, self.point[variable.node]);
            let (cost, slope, curvature) = variable.cost(z);
            let (base, size) = match variable.sides.is_empty() {
                false => (damping.bounded, variable.size),
                // No block stiffens a value at risk, and a tiny pivot would swamp its rows.
                true if slope != 0.0 => (2e3 * damping.free, variable.size.max(z.abs())),
                true => (1e-6 * damping.free, variable.size),
            };
            let mut stiffness = curvature + base * (scale.magnitude / size).powi(2);
            found.objective += cost;
            self.residuals[node] += slope;
            for (sign, side) in &mut variable.sides {
                side.aim_at_optimum();
                self.residuals[node] -= *sign * side.dual;
                stiffness += side.dual / side.slack;
                found.products += side.slack * side.dual;
            }
            self.matrix[self.pattern.position(node, node)] -= stiffness;
        }
        self.pattern.factor(&mut self.matrix, damping.rows);

        let mut whole = self.residuals.clone();
        self.add_up(groups, |group| &group.residuals, &mut whole);
        let shared = whole[..self.shared_rows].iter().map(|miss| miss.abs());
        let misses = shared.chain(self.rows.iter().map(|row| whole[row.node].abs() * row.weight));
        found.primal = misses.fold(0.0, f64::max);
        found.dual =
            self.variables.iter().map(|v| (whole[v.node] * self.point[v.node]).abs()).sum();
        found
    }

    /// Aims a correction of the last direction.
    pub fn correct(&mut self, aim: Aim) {
        for variable in &mut self.variables {
            let change = self.direction[variable.node];
            variable.sides.iter_mut().for_each(|(sign, side)| side.aim(aim, *sign * change));
        }
    }

    /// Solves for its part of a direction that the groups have reduced to their borders.
    pub fn complete(&mut self, groups: &[Group]) -> Reach<f64> {
        let mut vector = self.residuals.clone();
        self.add_up(groups, |group| &group.rhs, &mut vector);
        let sides = || {
            self.variables
                .iter()
                .flat_map(|v| v.sides.iter().map(|(sign, side)| (v.node, sign, side)))
        };
        sides().for_each(|(node, sign, side)| vector[node] -= sign * side.dual_change(0.0));
        self.pattern.forward(&self.matrix, &mut vector);
        self.pattern.backward(&self.matrix, &mut vector);
        let mut reach = Reach::default();
        sides().for_each(|(node, sign, side)| reach.include(side, sign * vector[node]));
        self.direction = vector;
        reach
    }

    pub fn advance(&mut self, step: Step) {
        let changes = &self.direction;
        for node in (0..self.shared_rows).chain(self.rows.iter().map(|row| row.node)) {
            self.point[node] += step.dual * changes[node];
        }
        for variable in &mut self.variables {
            let change = changes[variable.node];
            self.point[variable.node] += step.primal * change;
            variable.sides.iter_mut().for_each(|(sign, side)| side.advance(*sign * change, step));
        }
    }

    /// The values of the program's top columns, and the duals of its top rows.
    pub fn solution(&self, program: &Program) -> (Vec<f64>, Vec<f64>) {
        let columns = self.column_nodes.iter().zip(&program.columns);
        let primal =
            columns.map(|(node, column)| node.map_or(column.lower, |node| self.point[node]));
        let dual = self.row_nodes.iter().map(|node| node.map_or(0.0, |node| self.point[node]));
        (primal.collect(), dual.collect())
    }
}

/// For each entry of a block's Schur complement, its two nodes here.
fn border_edges<'a>(
    local: &'a Pattern,
    nodes: &'a [Option<usize>],
) -> impl Iterator<Item = Option<(usize, usize)>> + 'a {
    local.border().map(|(a, b)| nodes[a - local.eliminated].zip(nodes[b - local.eliminated]))
}
