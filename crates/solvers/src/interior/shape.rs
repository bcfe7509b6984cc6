//! A stencil written out over the steps of one block, with the pattern of its Newton matrix.
//!
//! The matrix has a node for each row and each top column. A row is the block's own unless another
//! block has a column in it: those, the top rows and the top columns are its border.

use std::ops::Range;

use super::lane::WIDTH;
use super::ldl::{Pattern, sparse_order};
use super::stencil::{Datum, Structure};

pub struct Shape {
    pub steps: usize,
    /// Step by step, and within a step in the stencil's order.
    pub variables: Vec<Variable>,
    pub entries: Vec<Entry>,
    pub sides: Vec<SideShape>,
    /// Each row's right-hand side.
    pub right_sides: Vec<Entry>,
    /// A top column's entry in a row: the column's node, and the matrix position.
    pub shared: Vec<(Entry, u32, u32)>,
    /// For each variable in turn: the matrix position of each pair of its nodes.
    pub pairs: Vec<u32>,
    pub pattern: Pattern,
    /// What each node stands for, in the order of elimination.
    pub nodes: Vec<Node>,
    /// Where each datum's values start in a group's data, and at the end their count.
    pub data_starts: Vec<usize>,
}

/// Numbers are positions in a group's data.
pub struct Variable {
    pub cost: u32,
    pub quadratic: u32,
    pub mobility: u32,
    /// The node of the top column in its bounds.
    pub top: Option<u32>,
    pub entries: Range<u32>,
    pub sides: Range<u32>,
}

#[derive(Clone, Copy)]
pub struct Entry {
    pub node: u32,
    pub value: u32,
}

#[derive(Clone, Copy)]
pub struct SideShape {
    pub sign: f64,
    pub constant: u32,
    pub slope: u32,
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

impl Shape {
    /// Returns `None` if the factors of `blocks` such blocks would need more than `max_entries`.
    pub fn new(
        structure: &Structure,
        steps: usize,
        blocks: usize,
        max_entries: usize,
    ) -> Option<Self> {
        let mut data_starts = vec![0];
        for &varies in &structure.varies {
            data_starts.push(data_starts[data_starts.len() - 1] + if varies { steps } else { 1 });
        }
        let at = |datum: Datum, step: usize| {
            (data_starts[datum] + step * usize::from(structure.varies[datum])) as u32
        };
        let numbering = Numbering::new(structure, steps);

        let (mut variables, mut entries, mut sides) = (vec![], vec![], vec![]);
        let (mut right_sides, mut shared) = (vec![], vec![]);
        for step in 0..steps {
            for column in &structure.columns {
                let (first_entry, first_side) = (entries.len() as u32, sides.len() as u32);
                let rows = column
                    .entries
                    .iter()
                    .map(|&(row, lag, datum)| (numbering.rows[row][step + lag], datum));
                let totals = column
                    .totals
                    .iter()
                    .map(|&(row, datum)| (numbering.first_top_row + row as u32, datum));
                entries.extend(
                    rows.chain(totals).map(|(node, datum)| Entry { node, value: at(datum, step) }),
                );
                sides.extend(column.sides.iter().map(|&(sign, constant, slope)| SideShape {
                    sign,
                    constant: at(constant, step),
                    slope: at(slope, step),
                }));
                variables.push(Variable {
                    cost: at(column.cost, step),
                    quadratic: at(column.quadratic, step),
                    mobility: at(column.mobility, step),
                    top: column.top.map(|top| numbering.first_top_column + top as u32),
                    entries: first_entry..entries.len() as u32,
                    sides: first_side..sides.len() as u32,
                });
            }
            for (row, nodes) in structure.rows.iter().zip(&numbering.rows) {
                let entry = |datum| Entry { node: nodes[step], value: at(datum, step) };
                right_sides.push(entry(row.rhs));
                shared.extend(row.shared.iter().map(|&(top, datum)| {
                    (entry(datum), numbering.first_top_column + top as u32, 0)
                }));
            }
        }

        let order = sparse_order(numbering.own, pairs(&variables, &entries));
        let mut nodes = numbering.nodes.clone();
        let mut renumbered: Vec<u32> = (0..nodes.len() as u32).collect();
        for (new, &old) in order.iter().enumerate() {
            (nodes[new], renumbered[old]) = (numbering.nodes[old], new as u32);
        }
        let all_entries =
            entries.iter_mut().chain(&mut right_sides).chain(shared.iter_mut().map(|s| &mut s.0));
        all_entries.for_each(|entry| entry.node = renumbered[entry.node as usize]);

        let signs =
            nodes.iter().map(|node| if matches!(node, Node::TopColumn(_)) { -1.0 } else { 1.0 });
        let edges = pairs(&variables, &entries)
            .chain(shared.iter().map(|s| (s.0.node as usize, s.1 as usize)));
        let pattern = Pattern::new(
            signs.collect(),
            numbering.own,
            edges,
            max_entries / blocks.next_multiple_of(WIDTH),
        )?;
        for (entry, column, position) in &mut shared {
            *position = pattern.position(entry.node as usize, *column as usize) as u32;
        }
        let pairs =
            pairs(&variables, &entries).map(|(a, b)| pattern.position(a, b) as u32).collect();
        Some(Self {
            steps,
            variables,
            entries,
            sides,
            right_sides,
            shared,
            pairs,
            pattern,
            nodes,
            data_starts,
        })
    }
}

/// The nodes that each variable joins, in the order in which the matrix is assembled: each entry
/// with those up to itself and with the top column, and then the top column with itself.
fn pairs<'a>(
    variables: &'a [Variable],
    entries: &'a [Entry],
) -> impl Iterator<Item = (usize, usize)> + 'a {
    let pairs = variables.iter().flat_map(move |variable| {
        let own = &entries[variable.entries.start as usize..variable.entries.end as usize];
        let with_rows = own.iter().enumerate().flat_map(move |(index, entry)| {
            let others = own[..=index].iter().map(|other| other.node).chain(variable.top);
            others.map(|other| (entry.node, other))
        });
        with_rows.chain(variable.top.map(|top| (top, top)))
    });
    pairs.map(|(a, b)| (a as usize, b as usize))
}

/// Nodes before they are reordered: the block's own rows, and then its border.
struct Numbering {
    nodes: Vec<Node>,
    own: usize,
    /// The node of each row in each step.
    rows: Vec<Vec<u32>>,
    first_top_row: u32,
    first_top_column: u32,
}

impl Numbering {
    fn new(structure: &Structure, steps: usize) -> Self {
        let mut rows: Vec<Vec<u32>> =
            structure.rows.iter().map(|row| vec![0; steps + row.longest_lag]).collect();
        let mut nodes = Vec::new();
        let mut number = |own: bool| {
            for (row, numbers) in rows.iter_mut().enumerate() {
                let own_steps = structure.rows[row].longest_lag..steps;
                for (step, number) in numbers
                    .iter_mut()
                    .enumerate()
                    .filter(|(step, _)| own_steps.contains(step) == own)
                {
                    *number = nodes.len() as u32;
                    nodes.push(Node::Row { row, step });
                }
            }
            nodes.len()
        };
        let own = number(true);
        let first_top_row = number(false) as u32;
        nodes.extend((0..structure.top_rows).map(Node::TopRow));
        let first_top_column = nodes.len() as u32;
        nodes.extend((0..structure.top_columns).map(Node::TopColumn));
        Self { nodes, own, rows, first_top_row, first_top_column }
    }
}
