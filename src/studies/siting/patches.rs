//! Connected patches of cells.

use std::ops::Range;

/// Cells side by side in one row.
#[derive(Clone, Debug)]
pub struct Run {
    pub row: u32,
    pub columns: Range<u32>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Touch {
    Sides,
    SidesAndCorners,
}

pub fn cells(runs: &[Run]) -> u64 {
    runs.iter().map(|run| run.columns.len() as u64).sum()
}

/// The patches of at least `least` cells. Runs come, and stay, in reading order.
pub fn patches(runs: &[Run], touch: Touch, least: u64) -> Vec<Vec<Run>> {
    // A forest in which each run leads to an earlier one of its patch, or to itself.
    let mut parents: Vec<usize> = (0..runs.len()).collect();
    let slack = u32::from(touch == Touch::SidesAndCorners);
    let mut first = 0;
    for (at, run) in runs.iter().enumerate() {
        let is_behind = |other: &Run| {
            (other.row + 1, other.columns.end + slack) <= (run.row, run.columns.start)
        };
        while is_behind(&runs[first]) {
            first += 1;
        }
        let touches = |&other: &usize| {
            runs[other].row < run.row && runs[other].columns.start < run.columns.end + slack
        };
        for above in (first..).take_while(touches) {
            let (one, other) = (root(&mut parents, at), root(&mut parents, above));
            parents[one.max(other)] = one.min(other);
        }
    }

    let mut sizes = vec![0; runs.len()];
    for (at, run) in runs.iter().enumerate() {
        parents[at] = parents[parents[at]];
        sizes[parents[at]] += run.columns.len() as u64;
    }
    let mut patches: Vec<Vec<Run>> = Vec::new();
    let mut places = vec![0; runs.len()];
    for (at, &root) in parents.iter().enumerate().filter(|&(_, &root)| sizes[root] >= least) {
        if at == root {
            places[root] = patches.len();
            patches.push(Vec::new());
        }
        patches[places[root]].push(runs[at].clone());
    }
    patches
}

fn root(parents: &mut [usize], mut at: usize) -> usize {
    while parents[at] != at {
        parents[at] = parents[parents[at]];
        at = parents[at];
    }
    at
}
