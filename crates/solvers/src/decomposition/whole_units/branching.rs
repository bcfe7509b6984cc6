//! Nodes of the search, and which column to branch on.

use gridplan_program::Unsolved;

/// A column waits once it has been branched on this much more often than another fractional one.
/// Otherwise columns with no ceiling could hand a fraction back and forth for ever.
const MOST_TURNS_AHEAD: u16 = 3;

/// Columns count within the master's whole-number columns.
#[derive(Clone)]
pub struct Node {
    pub bound: f64,
    pub limits: Vec<(f64, f64)>,
    /// How often each column was branched on, on the way here.
    turns: Vec<u16>,
    /// How it came from its parent, until the effect of that has been learnt.
    pub branch: Option<Branch>,
}

#[derive(Clone, Copy)]
pub struct Branch {
    column: usize,
    upward: bool,
    distance: f64,
}

pub struct PseudoCosts {
    /// Whether each column bears on the operation. The others mostly follow from those.
    is_operated: Vec<bool>,
    /// For each column, down and up: the sum and the count of the rises in cost per unit moved.
    rises: Vec<[(f64, f64); 2]>,
}

impl Node {
    pub fn root(bound: f64, limits: Vec<(f64, f64)>) -> Self {
        Self { bound, turns: vec![0; limits.len()], limits, branch: None }
    }

    fn child(&self, column: usize, value: f64, upward: bool) -> Self {
        let mut limits = self.limits.clone();
        let moved = if upward { &mut limits[column].0 } else { &mut limits[column].1 };
        *moved = if upward { value.ceil() } else { value.floor() };
        let distance = (*moved - value).abs();
        let mut turns = self.turns.clone();
        turns[column] = turns[column].saturating_add(1);
        Self { bound: self.bound, limits, turns, branch: Some(Branch { column, upward, distance }) }
    }
}

impl PseudoCosts {
    pub fn new(is_operated: Vec<bool>) -> Self {
        Self { rises: vec![Default::default(); is_operated.len()], is_operated }
    }

    pub fn learn(&mut self, branch: Branch, rise: f64) {
        let (sum, count) = &mut self.rises[branch.column][usize::from(branch.upward)];
        (*sum, *count) = (*sum + rise.max(0.0) / branch.distance.max(f64::EPSILON), *count + 1.0);
    }

    /// The two children, the more promising first, on the fractional column that is expected to
    /// raise both most. `try_node` gives a node's bound, for a column that was never branched on.
    /// `None` if all values are whole, to within `tolerance`.
    pub fn split(
        &mut self,
        node: &Node,
        values: &[f64],
        tolerance: f64,
        mut try_node: impl FnMut(&Node) -> Result<f64, Unsolved>,
    ) -> Result<Option<[Node; 2]>, Unsolved> {
        let is_fractional =
            |&column: &usize| (values[column] - values[column].round()).abs() > tolerance;
        let mut candidates: Vec<usize> = (0..values.len()).filter(is_fractional).collect();
        let fewest = candidates.iter().map(|&column| node.turns[column]).min().unwrap_or(0);
        candidates.retain(|&column| node.turns[column] - fewest < MOST_TURNS_AHEAD);
        if candidates.iter().any(|&column| self.is_operated[column]) {
            candidates.retain(|&column| self.is_operated[column]);
        }
        let size = node.bound.abs().max(1.0);
        for (column, upward) in
            candidates.iter().flat_map(|&column| [(column, false), (column, true)])
        {
            if self.rises[column][usize::from(upward)].1 == 0.0 {
                let child = node.child(column, values[column], upward);
                let rise = (try_node(&child)? - node.bound).min(size);
                child.branch.into_iter().for_each(|branch| self.learn(branch, rise));
            }
        }
        let expected = |column: usize| {
            let ([down, up], value) =
                (self.rises[column].map(|(sum, count)| sum / count), values[column]);
            [down * (value - value.floor()), up * (value.ceil() - value)]
                .map(|rise| rise.max(1e-9 * size))
        };
        let score = |column: usize| expected(column).iter().product::<f64>();
        let chosen = candidates.into_iter().max_by(|&a, &b| score(a).total_cmp(&score(b)));
        Ok(chosen.map(|column| {
            let [down, up] = expected(column);
            [up <= down, up > down].map(|upward| node.child(column, values[column], upward))
        }))
    }
}
