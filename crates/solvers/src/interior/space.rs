//! The rows of one step as a graph, and the tree in which they are eliminated.
//!
//! A subtree is a piece of the map. Over a stretch of steps it touches only its neighbours' rows in
//! those steps, its own stores' levels at both ends, and its own capacities.

use super::stencil::Structure;
use crate::ordering::{Graph, minimum_degree, nested_dissection};

pub struct Space {
    graph: Graph,
    lags: Vec<usize>,
    /// The top rows and columns that each row is joined to.
    tops: Vec<Vec<usize>>,
}

/// Children come before their parent. The last piece is the whole map, and has no row of its own.
pub type Tree = Vec<Piece>;

#[derive(Clone, Default)]
pub struct Piece {
    /// The row that separates its children, and that row's lag.
    pub row: Option<(usize, usize)>,
    pub children: Vec<usize>,
    /// The rows outside it that it touches in each step.
    pub neighbours: usize,
    /// The rows that a cut in time passes through: the sum of its rows' lags.
    pub carried: usize,
    /// The top rows and columns that it touches.
    pub tops: usize,
}

impl Space {
    pub fn new(structure: &Structure) -> Self {
        let top_column = |z: usize| structure.top_rows + z;
        let shared = structure.rows.iter().map(|row| row.shared.iter().map(|it| top_column(it.0)));
        let mut tops: Vec<Vec<usize>> = shared.map(Iterator::collect).collect();
        let mut cliques = Vec::new();
        for column in &structure.columns {
            let own = column.totals.iter().map(|it| it.0);
            let own = own.chain(column.top.map(|(z, _)| top_column(z)));
            let rows: Vec<usize> = column.entries.iter().map(|&((row, _), _)| row).collect();
            rows.iter().for_each(|&row| tops[row].extend(own.clone()));
            cliques.push(rows);
        }
        let lags = structure.rows.iter().map(|row| row.lag).collect();
        Self { graph: Graph::of_cliques(structure.rows.len(), &cliques), lags, tops }
    }

    /// Orders of the rows that are worth a try.
    pub fn orders(&self, dissections: u64) -> impl Iterator<Item = Vec<usize>> {
        let dissected = (1..=dissections).filter_map(|seed| nested_dissection(&self.graph, seed));
        std::iter::once(minimum_degree(&self.graph)).chain(dissected)
    }

    /// The elimination tree for an order of the rows.
    pub fn tree(&self, order: &[usize]) -> Tree {
        let mut ranks = vec![0; order.len()];
        order.iter().enumerate().for_each(|(rank, &row)| ranks[row] = rank);
        let mut tree = vec![Piece::default(); order.len() + 1];
        let mut sets = vec![[vec![], vec![]]; tree.len()];
        for rank in 0..tree.len() {
            let [mut later, mut tops] = std::mem::take(&mut sets[rank]);
            if let Some(&row) = order.get(rank) {
                later.extend(self.graph.neighbours(row).map(|other| ranks[other]));
                tops.extend(&self.tops[row]);
                tree[rank].row = Some((row, self.lags[row]));
                tree[rank].carried += self.lags[row];
            }
            later.retain(|&other| other > rank);
            for set in [&mut later, &mut tops] {
                set.sort();
                set.dedup();
            }
            (tree[rank].neighbours, tree[rank].tops) = (later.len(), tops.len());
            if rank < order.len() {
                let parent = later.first().copied().unwrap_or(order.len());
                tree[parent].children.push(rank);
                tree[parent].carried += tree[rank].carried;
                sets[parent][0].append(&mut later);
                sets[parent][1].append(&mut tops);
            }
        }
        tree
    }
}
