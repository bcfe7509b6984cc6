//! Benders decomposition for steps that do not depend on each other.
//!
//! The master proposes capacities, the kernel dispatches every step, and each group of steps
//! returns a cut. To keep capacities from jumping, the point that is dispatched lies between the
//! master's and the best so far. The search ends at a point of the master's own: there its
//! multipliers on the cuts mix the duals of all iterations into prices at which every investment
//! is in equilibrium.

mod basis;
mod cost_rows;
mod kernel;

use std::ops::Range;

use rayon::prelude::*;

use super::master::{Inequality, Master};
use crate::Control;
use cost_rows::CostRows;
use gridplan_program::scaled_gap;
use gridplan_program::{Attempt, Point, Solution, Staged, Unsolved};
use kernel::Kernel;

/// Cuts in each iteration.
const GROUPS: usize = 16;
/// While the gap is wider than this, the best point is too poor to stay near.
const FAR: f64 = 0.5;
/// Cuts converge slowly in many dimensions, where the interior-point method does not care.
const MAX_DECISIONS: usize = 64;
const MAX_ITERATIONS: usize = 300;

pub struct Hourly<'a> {
    program: &'a Staged,
    kernels: Vec<Kernel<'a>>,
    /// Each with its span.
    groups: Vec<(usize, Range<usize>)>,
    cost_rows: CostRows<'a>,
}

/// All steps, dispatched for one set of capacities.
#[derive(Clone)]
struct Dispatched {
    top: Vec<f64>,
    objective: f64,
    /// For each group, each step's basis.
    bases: Vec<Vec<u32>>,
}

impl<'a> Hourly<'a> {
    /// Returns `None` for a program that it does not suit.
    pub fn new(program: &'a Staged) -> Option<Self> {
        let columns = program.top.columns.iter().enumerate();
        let open = columns.filter(|(_, column)| column.lower < column.upper).map(|(at, _)| at);
        let (decisions, others): (Vec<_>, Vec<_>) =
            open.partition(|&at| at < program.investment_columns);
        if decisions.len() > MAX_DECISIONS {
            return None;
        }
        let magnitude = program.magnitude();
        let kernels =
            program.spans.iter().map(|span| Kernel::new(span, magnitude)).collect::<Option<_>>()?;
        let all_steps: usize = program.spans.iter().map(|span| span.steps).sum();
        let length = all_steps.div_ceil(GROUPS).max(1);
        let groups = program.spans.iter().enumerate().flat_map(|(index, span)| {
            (0..span.steps)
                .step_by(length)
                .map(move |start| (index, start..span.steps.min(start + length)))
        });
        let groups: Vec<_> = groups.collect();
        let cost_rows = CostRows::new(program, groups.iter().map(|(span, _)| *span));
        let suits = others.into_iter().all(|column| cost_rows.holds(column));
        suits.then_some(Self { program, kernels, groups, cost_rows })
    }

    pub fn solve(&self, control: &Control) -> Attempt {
        let decisions = self.program.top.columns.len();
        let mut master = Master::new(self.program, decisions, self.groups.len(), self.rough_cost());
        self.cost_rows.add_to(&mut master);
        let mut simplex = master.simplex()?;
        let mut bases: Vec<Vec<u32>> =
            self.groups.iter().map(|(_, steps)| vec![0; steps.len()]).collect();
        // The first cuts come from duals of zero. Each round keeps its first row and its bases.
        let mut cuts = self.dispatch(None, &mut bases)?;
        let mut rounds = Vec::new();
        let mut best: Option<Dispatched> = None;
        // Half the gap, so that the objective is well within it.
        let target = (0.5 * control.gap).max(1e-10);
        let finishing = control.overtime().silent(control.gap);
        for iterations in 1..=MAX_ITERATIONS {
            rounds.push((master.add_cuts(&mut simplex, &cuts)?, bases.clone()));
            let (proposal, settled) = match simplex.solve_once(&finishing) {
                Err(Unsolved::NoOptimum) => {
                    Err(Unsolved::Failed("the master has no optimum".into()))
                }
                solved => solved,
            }?;
            let bound = proposal.bound;
            let gap = best.as_ref().map_or(f64::INFINITY, |best| scaled_gap(best.objective, bound));
            control.report("cuts", iterations, gap);

            let mut top = proposal.primal[..decisions].to_vec();
            let centre = best.as_ref().filter(|_| control.gap.max(target) < gap && gap < FAR);
            if let Some(centre) = centre {
                top.iter_mut().zip(&centre.top).for_each(|(z, centre)| *z = (*z + centre) / 2.0);
            }
            cuts = self.dispatch(Some(&top), &mut bases)?;
            self.cost_rows.settle(&mut top, &cuts)?;
            let objective =
                master.investment_cost(&top) + cuts.iter().map(|cut| cut.at(&top)).sum::<f64>();
            if scaled_gap(bound, objective) > 1e-8 {
                return Err(Unsolved::Failed("the master's bound is above a plan's cost".into()));
            }

            let is_done = centre.is_none() && settled && scaled_gap(objective, bound) <= target;
            let kept = best.filter(|best| best.objective <= objective && !is_done);
            let kept = kept.unwrap_or_else(|| Dispatched { top, objective, bases: bases.clone() });
            if is_done || control.should_stop() {
                let (primal, dual) = self.points(&kept, &master, &proposal.dual, &rounds);
                let objective = self.program.objective(&primal);
                let (bound, algorithm) = (bound.min(objective), "Benders with hourly dispatch");
                return Ok(Solution {
                    primal,
                    dual,
                    objective,
                    bound,
                    stopped: !is_done,
                    iterations,
                    algorithm,
                    relaxed_dual: None,
                });
            }
            best = Some(kept);
        }
        Err(Unsolved::Failed("the cuts did not converge".into()))
    }

    /// The order of magnitude of the objective: every step's largest demand at a usual cost.
    fn rough_cost(&self) -> f64 {
        let steps: usize = self.program.spans.iter().map(|span| span.steps).sum();
        steps as f64 * self.program.magnitude() * self.program.usual_cost()
    }

    /// Moves the bases to their optimum for `top`, if that is given, and returns each group's cut.
    fn dispatch(
        &self,
        top: Option<&[f64]>,
        bases: &mut [Vec<u32>],
    ) -> Result<Vec<Inequality>, Unsolved> {
        let groups = self.groups.par_iter().zip(bases).enumerate().with_max_len(1);
        let cuts = groups.map(|(group, ((span, steps), numbers))| {
            let kernel = &self.kernels[*span];
            top.map_or(Some(()), |top| kernel.dispatch(steps.clone(), top, numbers))?;
            let (constant, slopes) =
                kernel.cut(steps.clone(), numbers, self.program.top.columns.len());
            Some(Inequality::new(group, constant, &slopes))
        });
        cuts.collect::<Option<_>>()
            .ok_or_else(|| Unsolved::Failed("a step could not be dispatched".into()))
    }

    /// The dispatch, and the duals of all rounds in the shares that the master gives their cuts.
    fn points(
        &self,
        kept: &Dispatched,
        master: &Master,
        multipliers: &[f64],
        rounds: &[(usize, Vec<Vec<u32>>)],
    ) -> (Point, Point) {
        let (mut primal, mut dual) = self.program.zero_points();
        primal.top.clone_from(&kept.top);
        master
            .rows
            .iter()
            .zip(multipliers)
            .for_each(|(&row, &multiplier)| dual.top[row] = multiplier);
        let groups = || self.groups.iter().cloned().enumerate();
        rayon::join(
            || {
                for (group, (span, steps)) in groups() {
                    self.kernels[span].write_values(
                        steps,
                        &kept.top,
                        &kept.bases[group],
                        &mut primal.spans[span],
                    );
                }
            },
            || {
                for (first_row, bases) in rounds {
                    for (group, (span, steps)) in
                        groups().filter(|(group, _)| multipliers[first_row + group] != 0.0)
                    {
                        let share = master.share(multipliers[first_row + group]);
                        self.kernels[span].add_duals(
                            steps,
                            &bases[group],
                            share,
                            &mut dual.spans[span],
                        );
                    }
                }
            },
        );
        (primal, dual)
    }
}
