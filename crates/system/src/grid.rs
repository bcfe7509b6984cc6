//! What is asked of the lines together, and where a line's flow goes when it fails.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use super::{Line, System};

/// A line that takes over less than this of another's flow takes over only rounding.
pub const NEGLIGIBLE_SHARE: f64 = 1e-9;

#[derive(Clone, Debug, Default)]
pub struct GridRules {
    /// The tangents that bound a line's loss, in each direction. With none, lines are lossless.
    pub loss_segments: usize,
    /// The lines of which one circuit may fail, ascending.
    pub contingencies: Vec<usize>,
}

impl System {
    pub fn has_losses(&self, line: &Line) -> bool {
        self.grid.loss_segments > 0 && line.resistance != 0.0
    }
}

/// The lines with given numbers of circuits, ready to be solved for angles.
pub struct Mesh<'a> {
    system: &'a System,
    circuits: Vec<f64>,
    /// The buses in the order of their elimination. The last of each island is its reference, and
    /// is left out.
    pivots: Vec<Pivot>,
    is_in_a_loop: Vec<bool>,
}

/// A bus with its susceptance to each neighbour that is left, and their sum.
struct Pivot {
    bus: usize,
    neighbours: Vec<(usize, f64)>,
    total: f64,
}

impl<'a> Mesh<'a> {
    pub fn new(system: &'a System, circuits: Vec<f64>) -> Self {
        let mut edges = vec![BTreeMap::new(); system.buses.len()];
        for (line, count) in system.lines.iter().zip(&circuits).filter(|it| *it.1 > 0.0) {
            for (one, other) in [(line.from.0, line.to.0), (line.to.0, line.from.0)] {
                *edges[one].entry(other).or_default() += count / line.reactance;
            }
        }
        let is_in_a_loop = find_loops(system, &circuits);
        Self { system, circuits, pivots: eliminate(edges), is_in_a_loop }
    }

    /// Whether losing a circuit of this line would cut an island in two.
    pub fn splits(&self, line: usize) -> bool {
        self.circuits[line] == 1.0 && !self.is_in_a_loop[line]
    }

    /// After one circuit of `outage` fails, each circuit that is left of a line carries
    /// (flow + share · the flow that `outage` had) / the line's circuits. These are the shares,
    /// unless it has no circuit or splits the grid.
    pub fn shares(&self, outage: usize) -> Option<Vec<f64>> {
        let (lines, failing) = (&self.system.lines, self.circuits[outage]);
        if failing == 0.0 || self.splits(outage) {
            return None;
        }
        let angles = self.angles(&lines[outage]);
        let per_circuit = |line: &Line| (angles[line.from.0] - angles[line.to.0]) / line.reactance;
        let detour = failing * (1.0 - per_circuit(&lines[outage]));
        let shares = lines.iter().zip(&self.circuits).map(|(it, n)| n * per_circuit(it) / detour);
        let mut shares: Vec<f64> = shares.collect();
        if failing == 1.0 {
            shares[outage] = 0.0;
        }
        Some(shares)
    }

    /// When one MW is sent from one end of a line to the other.
    fn angles(&self, line: &Line) -> Vec<f64> {
        let mut injections = vec![0.0; self.system.buses.len()];
        (injections[line.from.0], injections[line.to.0]) = (1.0, -1.0);
        for Pivot { bus, neighbours, total } in &self.pivots {
            let passed_on = injections[*bus] / total;
            neighbours.iter().for_each(|&(other, by)| injections[other] += by * passed_on);
        }
        let mut angles = vec![0.0; injections.len()];
        for Pivot { bus, neighbours, total } in self.pivots.iter().rev() {
            let pull: f64 = neighbours.iter().map(|&(other, by)| by * angles[other]).sum();
            angles[*bus] = (injections[*bus] + pull) / total;
        }
        angles
    }
}

/// Kron's reduction, with the bus that has the fewest neighbours first.
fn eliminate(mut edges: Vec<BTreeMap<usize, f64>>) -> Vec<Pivot> {
    let mut left: BTreeSet<(usize, usize)> = edges.iter().map(BTreeMap::len).zip(0..).collect();
    let mut pivots = Vec::new();
    while let Some((_, bus)) = left.pop_first() {
        let neighbours = Vec::from_iter(std::mem::take(&mut edges[bus]));
        let total: f64 = neighbours.iter().map(|it| it.1).sum();
        for &(one, first) in &neighbours {
            left.remove(&(edges[one].len(), one));
            edges[one].remove(&bus);
            for &(other, second) in neighbours.iter().filter(|it| it.0 != one) {
                *edges[one].entry(other).or_default() += first * second / total;
            }
            left.insert((edges[one].len(), one));
        }
        pivots.extend((!neighbours.is_empty()).then_some(Pivot { bus, neighbours, total }));
    }
    pivots
}

/// Whether each line is part of a loop: one that a spanning forest leaves out, or one on the way
/// between the ends of such a line.
fn find_loops(system: &System, circuits: &[f64]) -> Vec<bool> {
    let mut is_in_a_loop: Vec<bool> = circuits.iter().map(|&count| count > 0.0).collect();
    let mut lines_at = vec![Vec::new(); system.buses.len()];
    for (index, line) in system.lines.iter().enumerate().filter(|it| is_in_a_loop[it.0]) {
        lines_at[line.from.0].push((index, line.to.0));
        lines_at[line.to.0].push((index, line.from.0));
    }
    // For each bus its depth, and the line to its parent with that parent.
    let (mut depths, mut parents) = (vec![None; lines_at.len()], vec![(0, 0); lines_at.len()]);
    for root in 0..lines_at.len() {
        depths[root].get_or_insert(0_usize);
        let mut queue = VecDeque::from([root]);
        while let Some(bus) = queue.pop_front() {
            for &(line, other) in &lines_at[bus] {
                if depths[other].is_none() {
                    (depths[other], parents[other]) = (depths[bus].map(|it| it + 1), (line, bus));
                    is_in_a_loop[line] = false;
                    queue.push_back(other);
                }
            }
        }
    }
    for (chord, _) in system.lines.iter().zip(is_in_a_loop.clone()).filter(|it| it.1) {
        let (mut one, mut other) = (chord.from.0, chord.to.0);
        while one != other {
            let deeper = if depths[one] > depths[other] { &mut one } else { &mut other };
            let (line, parent) = parents[*deeper];
            (is_in_a_loop[line], *deeper) = (true, parent);
        }
    }
    is_in_a_loop
}
