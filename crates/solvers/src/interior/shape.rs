//! A stencil written out over the steps of one block, with the pattern of its Newton matrix.
//!
//! The matrix has a node for each row in each step, each top row, and each top column. A row is
//! the block's own unless another block has a column in it. All other nodes are its border.

use std::ops::Range;

use super::stencil::{Datum, Structure};
use crate::cholesky::Pattern;
use crate::lanes::Lanes;

/// While the pattern is made, a term of the matrix takes the room of this many entries.
const TERM_ENTRIES: usize = 4;

pub struct Shape {
    pub steps: usize,
    pub columns: Vec<Column>,
    pub rows: Vec<Row>,
    /// What each node stands for. The top columns come last, from `first_top_column` on.
    pub nodes: Vec<Node>,
    pub first_top_column: usize,
    /// Where each datum is in a group's data.
    pub data: Vec<Range<usize>>,
    pub pattern: Pattern,
    /// The positions in the factor at which the matrix has entries, in ascending order.
    pub positions: Vec<u32>,
    /// For each term of the matrix, as they are assembled, its index among those positions.
    pub slots: Vec<u32>,
}

/// An index that moves on with each step, or stays.
#[derive(Clone, Copy)]
pub struct Track {
    start: usize,
    stride: usize,
}

pub struct Column {
    pub cost: Track,
    pub quadratic: Track,
    pub size: Track,
    /// The node and the coefficient.
    pub entries: Vec<(Track, Track)>,
    /// The node of the z in its bounds, and their slopes γ.
    pub top: Option<(usize, [Track; 2])>,
}

pub struct Row {
    pub node: Track,
    pub rhs: Track,
    pub size: Track,
    pub lag: usize,
    /// The node of a top column, and its coefficient.
    pub shared: Vec<(usize, Track)>,
}

#[derive(Clone, Copy)]
pub enum Node {
    /// The step counts from the block's start, and may lie in a later block.
    Row {
        row: usize,
        step: usize,
    },
    TopRow(usize),
    TopColumn(usize),
}

impl Track {
    #[inline(always)]
    pub fn at(self, step: usize) -> usize {
        self.start + self.stride * step
    }
}

impl Shape {
    /// `order` has its own rows with their steps, and `varies` says which data change by step.
    /// Returns `None` if the factors of so many `lanes` would have more than `max_entries`, or if
    /// the pattern would take as much room.
    pub fn new(
        structure: &Structure,
        varies: &[bool],
        steps: usize,
        order: &[(usize, usize)],
        (max_entries, lanes): (usize, usize),
    ) -> Option<Self> {
        let entries = structure.columns.iter().map(|it| it.entries.len() + it.totals.len());
        let terms: usize = entries.map(|entries| entries * (entries + 1) / 2).sum();
        if TERM_ENTRIES * terms * steps > max_entries {
            return None;
        }
        let mut data: Vec<Range<usize>> = Vec::new();
        for &varies in varies {
            let start = data.last().map_or(0, |before| before.end);
            data.push(start..start + if varies { steps } else { 1 });
        }
        let track = |at: Datum| Track { start: data[at].start, stride: varies[at].into() };

        let (mut nodes, mut firsts) = (Vec::new(), Vec::new());
        for (row, own) in structure.rows.iter().enumerate() {
            firsts.push(nodes.len());
            nodes.extend((0..steps + own.lag).map(|step| Node::Row { row, step }));
        }
        let (first_top_row, first_top_column) = (nodes.len(), nodes.len() + structure.top_rows);
        nodes.extend((0..structure.top_rows).map(Node::TopRow));
        nodes.extend((0..structure.top_columns).map(Node::TopColumn));

        let in_row = |row: usize, lag: usize| Track { start: firsts[row] + lag, stride: 1 };
        let in_total = |row: usize| Track { start: first_top_row + row, stride: 0 };
        let columns = structure.columns.iter().map(|column| {
            let rows = column.entries.iter().map(|&((row, lag), by)| (in_row(row, lag), track(by)));
            let totals = column.totals.iter().map(|&(row, by)| (in_total(row), track(by)));
            Column {
                cost: track(column.cost),
                quadratic: track(column.quadratic),
                size: track(column.size),
                entries: rows.chain(totals).collect(),
                top: column.top.map(|(z, slopes)| (first_top_column + z, slopes.map(track))),
            }
        });
        let rows = structure.rows.iter().enumerate().map(|(index, row)| Row {
            node: in_row(index, 0),
            rhs: track(row.rhs),
            size: track(row.size),
            lag: row.lag,
            shared: row.shared.iter().map(|&(z, by)| (first_top_column + z, track(by))).collect(),
        });
        let (columns, rows): (Vec<_>, Vec<_>) = (columns.collect(), rows.collect());

        let pairs = pairs(&columns, &rows, steps);
        let order: Vec<usize> = order.iter().map(|&(row, step)| firsts[row] + step).collect();
        let cliques = pairs.iter().map(|pair| pair.iter().map(|&node| node as usize));
        let pattern =
            Pattern::new::<Lanes>(&vec![1.0; nodes.len()], &order, cliques, max_entries / lanes)?;
        let positions = pairs.iter().map(|&[a, b]| pattern.position(a as usize, b as usize) as u32);
        let (positions, slots) = distinct(positions.collect());
        Some(Self {
            steps,
            columns,
            rows,
            nodes,
            first_top_column,
            data,
            pattern,
            positions,
            slots,
        })
    }

    pub fn variables(&self) -> usize {
        self.columns.len() * self.steps
    }
}

/// The two nodes of each term of the matrix, in the order of assembly. For a variable: each entry
/// with those up to itself and with z, and then z with itself. For a row: itself, and its top columns.
fn pairs(columns: &[Column], rows: &[Row], steps: usize) -> Vec<[u32; 2]> {
    let mut pairs = Vec::new();
    let mut add = |a: usize, b: usize| pairs.push([a as u32, b as u32]);
    for column in columns {
        let z = column.top.map(|(z, _)| z);
        for step in 0..steps {
            for (index, (node, _)) in column.entries.iter().enumerate() {
                let others = column.entries[..=index].iter().map(|(other, _)| other.at(step));
                others.chain(z).for_each(|other| add(node.at(step), other));
            }
            z.into_iter().for_each(|z| add(z, z));
        }
    }
    for row in rows {
        for node in (0..steps).map(|step| row.node.at(step)) {
            add(node, node);
            row.shared.iter().for_each(|&(z, _)| add(node, z));
        }
    }
    pairs
}

/// The distinct values in ascending order, and where each of the given ones is among them.
fn distinct(mut values: Vec<u32>) -> (Vec<u32>, Vec<u32>) {
    let mut sorted: Vec<u64> =
        values.iter().zip(0..).map(|(&it, at)| u64::from(it) << 32 | at).collect();
    sorted.sort_unstable();
    let mut distinct = Vec::new();
    for same in sorted.chunk_by(|a, b| a >> 32 == b >> 32) {
        same.iter().for_each(|&it| values[it as u32 as usize] = distinct.len() as u32);
        distinct.push((same[0] >> 32) as u32);
    }
    (distinct, values)
}
