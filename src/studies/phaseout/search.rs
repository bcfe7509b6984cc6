//! Branch and price for one limit on open sites. It can pause, and go on later.

use std::sync::Arc;

use super::branching::{round, split};
use super::problem::{Plan, Problem};
use super::relaxation::{Counted, Limit, Pattern, Restrictions, relax};
use super::repair::repair;
use gridplan_program::Unsolved;
use gridplan_solvers::Control;

pub struct Search {
    pub max_open: usize,
    pub best: Option<Plan>,
    /// How many nodes have been solved.
    pub nodes: usize,
    /// Parts that are yet to be searched.
    open: Vec<Node>,
    /// Whether the last of them is a child of the node that was solved last.
    is_diving: bool,
    /// The least bound of the parts that were given up.
    closed_bound: f64,
    /// Those of the first node, which serve another search as a start.
    pub patterns: Arc<[Pattern]>,
}

struct Node {
    restrictions: Restrictions,
    bound: f64,
    patterns: Arc<[Pattern]>,
}

impl Search {
    /// No gap is closed further than this.
    pub const LEAST_GAP: f64 = 1e-7;

    pub fn new(problem: &Problem, max_open: usize) -> Self {
        let limit = |sites: &std::ops::Range<usize>| Limit {
            counted: Counted::OpenSites,
            sites: sites.clone(),
            lower: f64::NEG_INFINITY,
            upper: max_open as f64,
        };
        let restrictions = Restrictions {
            sites: problem.demands.iter().map(|demand| demand.sites.clone()).collect(),
            limits: problem.periods.iter().map(limit).collect(),
        };
        let root = Node { restrictions, bound: problem.floor(max_open), patterns: [].into() };
        Self {
            max_open,
            // Where nothing retires, there is nothing to search.
            best: problem.demands.is_empty().then(|| problem.plan(Vec::new())).flatten(),
            nodes: 0,
            open: vec![root],
            is_diving: false,
            closed_bound: f64::INFINITY,
            patterns: [].into(),
        }
    }

    /// No plan costs less. Infinite once it is proven that there is none.
    pub fn bound(&self) -> f64 {
        let bounds = self.open.iter().map(|node| node.bound);
        bounds.chain(self.best.as_ref().map(|plan| plan.cost)).fold(self.closed_bound, f64::min)
    }

    pub fn is_finished(&self) -> bool {
        self.open.is_empty()
    }

    /// Keeps a plan if it is allowed here and the cheapest so far.
    pub fn offer(&mut self, plan: &Plan) {
        if plan.open <= self.max_open && self.best.as_ref().is_none_or(|best| plan.cost < best.cost)
        {
            self.best = Some(plan.clone());
        }
    }

    /// Takes in a bound that is known from elsewhere, and closes the parts that cannot matter.
    pub fn prune(&mut self, known_bound: f64, gap: f64) {
        let cutoff = self.cutoff(gap);
        self.open.retain_mut(|node| {
            node.bound = node.bound.max(known_bound);
            if node.bound >= cutoff {
                self.closed_bound = self.closed_bound.min(node.bound);
            }
            node.bound < cutoff
        });
    }

    /// Solves one node: a child of the last if there is one, or else that with the least bound.
    pub fn step(&mut self, problem: &Problem, control: &Control) -> Result<(), Unsolved> {
        let indices = (0..self.open.len()).rev().take(if self.is_diving { 1 } else { usize::MAX });
        let next = indices.min_by(|&a, &b| self.open[a].bound.total_cmp(&self.open[b].bound));
        let Some(next) = next else { return Ok(()) };
        let Node { restrictions, bound, patterns } = &self.open[next];
        let start = if self.nodes == 0 { &self.patterns } else { patterns };
        let relaxed =
            relax(problem, restrictions, start, *bound..self.cutoff(control.gap), control)?;

        let Node { restrictions, .. } = self.open.remove(next);
        let patterns: Arc<[Pattern]> = relaxed.mix.iter().map(|(it, _)| it.clone()).collect();
        if self.nodes == 0 {
            self.patterns = patterns.clone();
        }
        self.nodes += 1;
        let rounded = round(problem, &restrictions, &relaxed.mix);
        let repaired = repair(problem, self.max_open, &relaxed.mix, rounded.clone());
        [problem.plan(rounded), repaired].iter().flatten().for_each(|plan| self.offer(plan));
        // Where nothing is left to split, the rounded plan was the only one.
        let parts = split(problem, &restrictions, &relaxed.mix);
        self.is_diving = parts.is_some() && relaxed.bound < self.cutoff(control.gap);
        self.open.extend(parts.into_iter().flatten().rev().map(|restrictions| Node {
            restrictions,
            bound: relaxed.bound,
            patterns: patterns.clone(),
        }));
        self.prune(0.0, control.gap);
        Ok(())
    }

    fn cutoff(&self, gap: f64) -> f64 {
        self.best
            .as_ref()
            .map_or(f64::INFINITY, |plan| plan.cost * (1.0 - gap.max(Self::LEAST_GAP)))
    }
}
