//! Branch and bound on the master: best bound first, with short dives.

use rayon::prelude::*;

use super::super::master::Master;
use super::branching::{Node, PseudoCosts};
use super::hull::Hull;
use super::oracle::Oracle;
use super::pool::Pool;
use super::relaxation::{Relaxation, Solved};
use crate::Control;
use gridplan_program::{Unsolved, scaled_gap};

/// Branches chosen under few cuts are poor, so a tree smaller than this starts afresh after a
/// proposal, up to `MAX_RESTARTS` times.
const SMALL_TREE: usize = 2000;
const MAX_RESTARTS: usize = 60;
/// A dive goes on while its bound has used less than this share of the gap.
const DIVE_SHARE: f64 = 0.5;
/// With a wider gap than this, the cuts are too coarse for their hull to be of use.
const HULL_GAP: f64 = 0.05;
/// Rounds of hull cuts at a root go on while one closes this share of the gap.
const WORTHWHILE_SHARE: f64 = 0.02;
/// A value this close to a whole number is tried as that number.
const WHOLE: f64 = 1e-6;
/// A relaxed value that is this near to a whole number has only that for a neighbour.
const NEAR: f64 = 0.1;

#[derive(Clone, Copy, PartialEq)]
enum Reach {
    /// Their search proves no bound, and ends with a small tree.
    Neighbours,
    AllPlans,
}

pub struct Tree<'a> {
    master: &'a Master,
    control: &'a Control,
    relaxation: Relaxation<'a>,
    pool: Pool<'a>,
    hulls: Vec<Hull>,
    pseudo_costs: PseudoCosts,
    pub oracle: Oracle<'a>,
    open: Vec<Node>,
    /// The least bound of the nodes that are closed.
    closed: f64,
    pub bound: f64,
    /// The cost and the whole numbers of the best plan.
    pub best: Option<(f64, Vec<f64>)>,
    pub nodes: usize,
}

impl<'a> Tree<'a> {
    pub fn new(
        master: &'a Master,
        oracle: Oracle<'a>,
        mut pool: Pool<'a>,
        bound: f64,
        control: &'a Control,
    ) -> Result<Self, Unsolved> {
        let relaxation = Relaxation::new(master, &mut pool, control)?;
        let inputs = oracle.inputs();
        let is_operated = |column: &usize| {
            *column >= master.decisions || inputs.iter().any(|own| own.contains(column))
        };
        Ok(Self {
            pseudo_costs: PseudoCosts::new(relaxation.columns.iter().map(is_operated).collect()),
            hulls: Hull::all(master, &inputs),
            master,
            control,
            relaxation,
            pool,
            oracle,
            open: vec![],
            closed: f64::INFINITY,
            bound,
            best: None,
            nodes: 0,
        })
    }

    /// Searches until the gap is closed or, once there is a plan, until asked to stop.
    ///
    /// Under its first cuts the master proposes wild plans. So the neighbours of the `relaxed` plan
    /// go first: they give a good plan, and cuts near the optimum.
    pub fn search(&mut self, relaxed: &[f64]) -> Result<(), Unsolved> {
        let root = Node::root(self.bound, self.relaxation.limits.clone());
        let mut near = root.clone();
        let columns = near.limits.iter_mut().zip(&self.relaxation.columns);
        for ((low, high), &column) in columns.filter(|it| *it.1 < self.master.decisions) {
            let value = relaxed[column];
            (*low, *high) = ((value + NEAR).floor().max(*low), (value - NEAR).ceil().min(*high));
        }
        self.search_under(&near, Reach::Neighbours)?;
        self.search_under(&root, Reach::AllPlans)
    }

    fn search_under(&mut self, root: &Node, reach: Reach) -> Result<(), Unsolved> {
        for restarts in 0.. {
            if self.is_done() {
                break;
            }
            (self.open, self.closed) = (vec![], f64::INFINITY);
            self.relaxation = Relaxation::new(self.master, &mut self.pool, self.control)?;
            if reach == Reach::AllPlans {
                self.tighten(root)?;
            }
            let (mut dive, cuts, first) = (Some(root.clone()), self.pool.cuts.len(), self.nodes);
            loop {
                let Some(node) = dive.take().or_else(|| self.take_lowest()) else { return Ok(()) };
                dive = self.visit(node)?;
                if reach == Reach::AllPlans {
                    let waiting = self.open.iter().chain(&dive).map(|node| node.bound);
                    self.bound = self.bound.max(waiting.fold(self.closed, f64::min));
                }
                let gap = scaled_gap(self.best_cost(), self.bound);
                self.control.report("whole units", self.nodes, gap);
                if self.is_done() || (reach == Reach::Neighbours && self.nodes >= SMALL_TREE) {
                    return Ok(());
                }
                let is_small = self.nodes - first < SMALL_TREE;
                if self.pool.cuts.len() > cuts && is_small && restarts < MAX_RESTARTS {
                    break;
                }
            }
        }
        Ok(())
    }

    fn is_done(&self) -> bool {
        self.is_hopeless(self.bound) || (self.control.should_stop() && self.best.is_some())
    }

    fn best_cost(&self) -> f64 {
        self.best.as_ref().map_or(f64::INFINITY, |(cost, _)| *cost)
    }

    /// A little of the gap is left for the last solve of the plan.
    fn is_hopeless(&self, bound: f64) -> bool {
        scaled_gap(self.best_cost(), bound) <= 0.98 * self.control.gap
    }

    fn take_lowest(&mut self) -> Option<Node> {
        let lowest = (0..self.open.len())
            .min_by(|&a, &b| self.open[a].bound.total_cmp(&self.open[b].bound))?;
        Some(self.open.swap_remove(lowest))
    }

    /// Solves a node under all cuts, unless it turns out hopeless before that.
    fn relax(&mut self, node: &Node) -> Result<Option<Solved>, Unsolved> {
        loop {
            let Some((solution, settled)) = self.relaxation.solve(node, &mut self.pool)? else {
                return Ok(None);
            };
            if self.is_hopeless(solution.bound)
                || !self.pool.load_violated(&mut self.relaxation.simplex, &solution.primal)?
            {
                return Ok(Some((solution, settled)));
            }
        }
    }

    /// Adds hull cuts at the root while they pay.
    fn tighten(&mut self, root: &Node) -> Result<(), Unsolved> {
        if scaled_gap(self.best_cost(), self.bound) > HULL_GAP {
            return Ok(());
        }
        let cuts: Vec<_> = self.pool.cuts.iter().collect();
        self.hulls.par_iter_mut().for_each(|hull| hull.update(&cuts));
        let mut before = f64::NEG_INFINITY;
        while let Some((solution, _)) = self.relax(root)? {
            let open_gap = (self.best_cost() - solution.bound).min(0.01 * solution.bound.abs());
            let worthwhile = WORTHWHILE_SHARE * open_gap;
            if self.is_hopeless(solution.bound)
                || solution.bound <= before + worthwhile
                || self.control.should_stop()
            {
                break;
            }
            before = solution.bound;
            let each = (worthwhile / self.hulls.len() as f64).max(self.pool.negligible);
            let hulls = self.hulls.par_iter_mut().with_max_len(1);
            self.pool.cuts.par_extend(
                hulls.filter_map(|hull| hull.separate(self.master, &solution.primal, each)),
            );
        }
        Ok(())
    }

    /// Closes a node or branches on it. Returns the child to dive into, if any.
    fn visit(&mut self, mut node: Node) -> Result<Option<Node>, Unsolved> {
        self.nodes += 1;
        let Some((solution, settled)) = self.relax(&node)? else { return Ok(None) };
        if let Some(branch) = node.branch.take() {
            self.pseudo_costs.learn(branch, solution.bound - node.bound);
        }
        node.bound = solution.bound;
        let mut children = self.split(&node, &solution.primal, WHOLE)?;
        if children.is_none() && !self.is_hopeless(node.bound) {
            if self.propose(&solution.primal)? || !settled {
                self.open.push(node);
                return Ok(None);
            }
            // If the plan costs more than the node's bound, a trace of a unit made the difference.
            children = self.split(&node, &solution.primal, 0.0)?;
        }
        let Some([promising, other]) = children else {
            self.closed = self.closed.min(node.bound);
            return Ok(None);
        };
        self.open.push(other);
        if node.bound <= self.bound + DIVE_SHARE * (self.best_cost() - self.bound) {
            return Ok(Some(promising));
        }
        self.open.push(promising);
        Ok(None)
    }

    /// The children of a node that is not hopeless, and whose point has a fraction beyond `tolerance`.
    fn split(
        &mut self,
        node: &Node,
        point: &[f64],
        tolerance: f64,
    ) -> Result<Option<[Node; 2]>, Unsolved> {
        if self.is_hopeless(node.bound) {
            return Ok(None);
        }
        let columns = self.relaxation.columns.iter().zip(&node.limits);
        let values: Vec<f64> =
            columns.map(|(&at, &(low, high))| point[at].max(low).min(high)).collect();
        let try_node = |child: &Node| {
            let solved = self.relaxation.solve(child, &mut self.pool)?;
            Ok(solved.map_or(f64::INFINITY, |(tried, _)| tried.bound))
        };
        self.pseudo_costs.split(node, &values, tolerance, try_node)
    }

    /// Tries the whole numbers of a solution. Returns whether the master had them too cheap.
    fn propose(&mut self, point: &[f64]) -> Result<bool, Unsolved> {
        let decisions = self.oracle.whole_numbers(point);
        self.oracle.explore(&decisions, &mut self.pool.cuts)?;
        let mut is_cut_off = self.pool.load_violated(&mut self.relaxation.simplex, point)?;
        // A point that the cuts dismiss is costed exactly only if it promises a far better plan.
        let least = self.pool.least_cost(point);
        if !is_cut_off
            || least - self.bound < 0.5 * (self.best_cost() - self.bound)
            || scaled_gap(least, self.bound) <= self.control.gap
        {
            let cost = self.oracle.cost(&decisions, &mut self.pool.cuts)?;
            if cost < self.best_cost() {
                self.best = Some((cost, decisions));
                // With a plan in hand, no part is worth overtime.
                self.oracle.control = self.control.silent(self.oracle.control.gap).rough();
            }
            is_cut_off |= self.pool.load_violated(&mut self.relaxation.simplex, point)?;
        }
        Ok(is_cut_off)
    }
}
