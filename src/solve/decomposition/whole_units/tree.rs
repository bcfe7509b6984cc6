//! Branch and bound on the master: best bound first, with short dives and pseudo-cost branching.

use super::super::interior::tune;
use super::super::master::Master;
use super::oracle::Oracle;
use crate::optimizer::{Control, Simplex, Solution, Unsolved};
use crate::system::relative_gap;

/// A value this close to a whole number is one.
const WHOLE: f64 = 1e-6;
/// Branches chosen under the first few cuts are poor, so the tree starts afresh this often.
const RESTARTS: usize = 6;
/// A dive goes on while its bound has used less than this share of the gap.
const DIVE_SHARE: f64 = 0.3;

pub struct Tree<'a> {
    master: &'a Master,
    simplex: Simplex<'a>,
    control: &'a Control,
    pub oracle: Oracle<'a>,
    /// The master's whole-number columns, and the limits that the solver has for them now.
    columns: Vec<usize>,
    limits: Vec<(f64, f64)>,
    /// Whether each bears on the operation. The others mostly follow from those.
    is_operated: Vec<bool>,
    /// For each of them, down and up: the sum and the count of the rises in cost per unit moved.
    rises: Vec<[(f64, f64); 2]>,
    open: Vec<Node>,
    /// The least bound of the nodes that are closed.
    closed: f64,
    pub bound: f64,
    /// The cost and the whole numbers of the best plan.
    pub best: Option<(f64, Vec<f64>)>,
    pub nodes: usize,
    /// How often the master has proposed whole numbers.
    proposals: usize,
    lps: usize,
    t_oracle: f64,
}

#[derive(Clone)]
struct Node {
    bound: f64,
    limits: Vec<(f64, f64)>,
    /// The column branched on, whether upward, and how far it had to move.
    branch: Option<(usize, bool, f64)>,
}

impl<'a> Tree<'a> {
    pub fn new(
        master: &'a Master,
        mut oracle: Oracle<'a>,
        bound: f64,
        control: &'a Control,
    ) -> Result<Self, Unsolved> {
        let mut simplex = Simplex::new(&master.program)?;
        oracle.release_cuts(master, &mut simplex, None)?;
        let all = &master.program.columns;
        let columns: Vec<usize> = (0..all.len()).filter(|&column| all[column].integer).collect();
        Ok(Self {
            limits: columns.iter().map(|&column| (all[column].lower, all[column].upper)).collect(),
            is_operated: columns.iter().map(|&column| oracle.is_operated(column)).collect(),
            rises: vec![Default::default(); columns.len()],
            columns,
            master,
            simplex,
            control,
            oracle,
            open: vec![],
            closed: f64::INFINITY,
            bound,
            best: None,
            nodes: 0,
            proposals: 0,
            lps: 0,
            t_oracle: 0.0,
        })
    }

    /// Searches until the gap is closed or, once there is a plan, until asked to stop.
    pub fn search(&mut self) -> Result<(), Unsolved> {
        let root = Node { bound: self.bound, limits: self.limits.clone(), branch: None };
        let (mut dive, mut restarts) = (Some(root.clone()), 0);
        let clock = std::time::Instant::now();
        while let Some(node) = dive.take().or_else(|| self.take_lowest()) {
            let proposals = self.proposals;
            dive = self.visit(node)?;
            let waiting = self.open.iter().chain(&dive).map(|node| node.bound);
            self.bound = self.bound.max(waiting.fold(self.closed, f64::min));
            let gap = relative_gap(self.best_cost(), self.bound);
            self.control.report("whole units", self.nodes, gap);
            let is_done =
                gap <= self.target_gap() || (self.control.should_stop() && self.best.is_some());
            if tune("WLOG", 0.0) > 0.0 && (self.proposals > proposals || is_done) {
                eprintln!(
                    "{:5} best {:.7e} bound {:.7e} gap {gap:.1e} solved {} cuts {} lps {} open {} oracle {:.2} all {:.2}",
                    self.nodes,
                    self.best_cost(),
                    self.bound,
                    self.oracle.costs.len(),
                    self.oracle.released.len(),
                    self.lps,
                    self.open.len(),
                    self.t_oracle,
                    clock.elapsed().as_secs_f64()
                );
            }
            if is_done {
                break;
            }
            if self.proposals > proposals && restarts < tune("RESTARTS", RESTARTS as f64) as usize {
                restarts += 1;
                (self.open, self.closed, dive) = (vec![], f64::INFINITY, Some(root.clone()));
                if tune("FORGET", 0.0) > 0.0 {
                    self.rises.fill(Default::default());
                }
            }
        }
        Ok(())
    }

    /// A little of the gap is left for the last solve of the plan.
    fn target_gap(&self) -> f64 {
        0.98 * self.control.gap
    }

    fn best_cost(&self) -> f64 {
        self.best.as_ref().map_or(f64::INFINITY, |(cost, _)| *cost)
    }

    fn is_hopeless(&self, bound: f64) -> bool {
        relative_gap(self.best_cost(), bound) <= self.target_gap()
    }

    fn take_lowest(&mut self) -> Option<Node> {
        let lowest = (0..self.open.len())
            .min_by(|&a, &b| self.open[a].bound.total_cmp(&self.open[b].bound))?;
        Some(self.open.swap_remove(lowest))
    }

    /// Closes a node or branches on it. Returns the child to dive into, if any.
    fn visit(&mut self, mut node: Node) -> Result<Option<Node>, Unsolved> {
        self.nodes += 1;
        let mut was_proposed = false;
        while !self.is_hopeless(node.bound) {
            let Some((solution, settled)) = self.relax(&node.limits)? else { return Ok(None) };
            if let Some(branch) = node.branch.take() {
                self.learn(branch, solution.bound - node.bound);
            }
            node.bound = solution.bound;
            let point = &solution.primal;
            if self.is_hopeless(node.bound)
                || self.oracle.release_cuts(self.master, &mut self.simplex, Some(point))?
            {
                continue;
            }
            if let Some(position) = self.choose(&node, point)? {
                return Ok(self.branch(node, position, point[self.columns[position]]));
            }

            // Cuts from nearby are stronger and may dismiss the point; only then is it costed.
            self.proposals += usize::from(!std::mem::replace(&mut was_proposed, true));
            let clock = std::time::Instant::now();
            let decisions = self.oracle.whole_numbers(point);
            self.oracle.explore(&decisions)?;
            self.t_oracle += clock.elapsed().as_secs_f64();
            let is_cut_off =
                self.oracle.release_cuts(self.master, &mut self.simplex, Some(point))?;
            if is_cut_off
                && self.best.is_some()
                && self.oracle.estimate(self.master, point) >= self.best_cost()
            {
                continue;
            }
            let clock = std::time::Instant::now();
            let cost = self.oracle.cost(&decisions)?;
            self.t_oracle += clock.elapsed().as_secs_f64();
            if cost < self.best_cost() {
                self.best = Some((cost, decisions));
            }
            if !is_cut_off
                && !self.oracle.release_cuts(self.master, &mut self.simplex, Some(point))?
                && settled
            {
                break;
            }
            if self.control.should_stop() {
                break;
            }
        }
        self.closed = self.closed.min(node.bound);
        Ok(None)
    }

    /// Solves the master within some limits; `None` if nothing lies within them.
    fn relax(
        &mut self,
        limits: &[(f64, f64)],
    ) -> Result<Option<(Solution<Vec<f64>>, bool)>, Unsolved> {
        self.lps += 1;
        for ((&column, &wanted), present) in self.columns.iter().zip(limits).zip(&mut self.limits) {
            if std::mem::replace(present, wanted) != wanted {
                self.simplex.set_bounds(column, wanted);
            }
        }
        match self.simplex.solve_once(&Control::unstoppable(self.control.gap)) {
            Err(Unsolved::NoOptimum) => Ok(None),
            solved => solved.map(Some),
        }
    }

    fn learn(&mut self, (position, upward, distance): (usize, bool, f64), rise: f64) {
        let (sum, count) = &mut self.rises[position][usize::from(upward)];
        (*sum, *count) = (*sum + rise.max(0.0) / distance, *count + 1.0);
    }

    /// What it is expected to cost to round a value down, and up.
    fn expected_rises(&self, position: usize, value: f64) -> [f64; 2] {
        let [down, up] = self.rises[position].map(|(sum, count)| sum / count.max(1.0));
        [down * (value - value.floor()), up * (value.ceil() - value)]
    }

    /// The fractional column whose two branches promise most. One that was never branched on is
    /// tried both ways first.
    fn choose(&mut self, node: &Node, point: &[f64]) -> Result<Option<usize>, Unsolved> {
        let values: Vec<f64> = self.columns.iter().map(|&column| point[column]).collect();
        let mut candidates: Vec<usize> = (0..values.len())
            .filter(|&at| (values[at] - values[at].round()).abs() > WHOLE)
            .collect();
        if candidates.iter().any(|&at| self.is_operated[at]) {
            candidates.retain(|&at| self.is_operated[at]);
        }
        for (&at, upward) in candidates.iter().flat_map(|at| [(at, false), (at, true)]) {
            if self.rises[at][usize::from(upward)].1 < tune("REL", 1.0) {
                let child = node.child(at, values[at], upward);
                // An infeasible branch is as good as one can be.
                let rise = self
                    .relax(&child.limits)?
                    .map_or(node.bound.abs(), |(tried, _)| tried.bound - node.bound);
                child.branch.into_iter().for_each(|branch| self.learn(branch, rise));
            }
        }
        let least = 1e-9 * node.bound.abs().max(1.0);
        let score = |&at: &usize| {
            self.expected_rises(at, values[at]).map(|rise| rise.max(least)).iter().product::<f64>()
        };
        Ok(candidates.into_iter().max_by(|a, b| score(a).total_cmp(&score(b))))
    }

    fn branch(&mut self, node: Node, position: usize, value: f64) -> Option<Node> {
        let [down, up] = self.expected_rises(position, value);
        let upward = if tune("DIR", 0.0) > 0.0 {
            value - value.floor() > tune("DIR", 0.0)
        } else {
            up <= down
        };
        self.open.push(node.child(position, value, !upward));
        let promising = node.child(position, value, upward);
        if node.bound <= self.bound + tune("DIVE", DIVE_SHARE) * (self.best_cost() - self.bound)
            || self.best.is_none()
        {
            return Some(promising);
        }
        self.open.push(promising);
        None
    }
}

impl Node {
    fn child(&self, position: usize, value: f64, upward: bool) -> Self {
        let mut limits = self.limits.clone();
        let moved = if upward { &mut limits[position].0 } else { &mut limits[position].1 };
        *moved = if upward { value.ceil() } else { value.floor() };
        let distance = (*moved - value).abs();
        Self { bound: self.bound, limits, branch: Some((position, upward, distance)) }
    }
}
