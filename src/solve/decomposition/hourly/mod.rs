//! Benders decomposition for steps that do not depend on each other.
//!
//! The master proposes capacities, the kernel dispatches every step, and each group of steps
//! returns a cut. To keep capacities from jumping, the point that is dispatched lies between the
//! master's and the best so far. The search ends at a point of the master's own: there its
//! multipliers on the cuts mix the duals of all iterations into prices at which every investment
//! is in equilibrium.

mod basis;
mod kernel;

use std::ops::Range;

use rayon::prelude::*;

use super::master::{Inequality, Master};
use crate::optimizer::{Attempt, Control, Point, Simplex, Solution, Staged, Unsolved};
use crate::system::relative_gap;
use kernel::Kernel;

use super::interior::tune;
const GROUPS: usize = 16;
/// Cuts converge slowly in many dimensions, where the interior-point method does not care.
const MAX_DECISIONS: usize = 64;
const MAX_ITERATIONS: usize = 300;

pub struct Hourly<'a> {
    program: &'a Staged,
    kernels: Vec<Kernel<'a>>,
    /// Each with its span.
    groups: Vec<(usize, Range<usize>)>,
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
        let is_open = |column: &&crate::optimizer::Column| column.lower < column.upper;
        let (decisions, others) = program.top.columns.split_at(program.investment_columns);
        if decisions.iter().filter(is_open).count() > MAX_DECISIONS
            || others.iter().any(|c| is_open(&c))
        {
            return None;
        }
        let magnitude = program.magnitude();
        let kernels =
            program.spans.iter().map(|span| Kernel::new(span, magnitude)).collect::<Option<_>>()?;
        let all_steps: usize = program.spans.iter().map(|span| span.steps).sum();
        let length = all_steps.div_ceil(tune("GROUPS", GROUPS as f64) as usize).max(1);
        let groups = program.spans.iter().enumerate().flat_map(|(index, span)| {
            (0..span.steps)
                .step_by(length)
                .map(move |start| (index, start..span.steps.min(start + length)))
        });
        Some(Self { program, kernels, groups: groups.collect() })
    }

    pub fn solve(&self, control: &Control) -> Attempt {
        let master = Master::new(self.program, self.groups.len(), self.rough_cost());
        let mut simplex = Simplex::new(&master.program)?; simplex.tune();
        // The first row of each round of cuts, and the bases behind it. Duals of zero come first.
        let mut bases: Vec<Vec<u32>> =
            self.groups.iter().map(|(_, steps)| vec![0; steps.len()]).collect();
        let mut rounds =
            vec![(master.add_cuts(&mut simplex, &self.cuts(&bases))?, bases.clone())];
        let mut best: Option<Dispatched> = None;
        let (mut t_master, mut t_kernel) = (0.0, 0.0);
        for iteration in 1..=MAX_ITERATIONS {
            let clock = std::time::Instant::now();
            let (proposal, settled) = simplex.solve_once(&Control::unstoppable(control.gap))?;
            t_master += clock.elapsed().as_secs_f64();
            let clock = std::time::Instant::now();
            let gap = relative_gap(
                best.as_ref().map_or(f64::INFINITY, |best| best.objective),
                proposal.bound,
            );
            control.report("cuts", iteration, gap);

            let mut top: Vec<f64> =
                self.program.top.columns.iter().map(|column| column.lower).collect();
            top[..master.decisions].copy_from_slice(&proposal.primal[..master.decisions]);
            let centre = best
                .as_ref()
                .filter(|_| gap > tune("END", 1.0) * control.gap && gap < tune("FAR", 10.0));
            if let Some(centre) = centre {
                let a = tune("ALPHA", 0.5);
                top.iter_mut()
                    .zip(&centre.top)
                    .for_each(|(z, centre)| *z = centre + a * (*z - centre));
            }
            let is_masters_own = centre.is_none();
            self.dispatch(&top, &mut bases)?;
            let cuts = self.cuts(&bases);
            t_kernel += clock.elapsed().as_secs_f64();
            let running: f64 = cuts.iter().map(|cut| cut.at(&top)).sum();
            let dispatched = Dispatched {
                objective: master.investment_cost(&top) + running,
                top,
                bases: bases.clone(),
            };
            if tune("LOG", 0.0) > 0.0 {
                eprintln!(
                    "{iteration:3} best gap {gap:.1e} own {:.1e} settled {settled} pivots {} master {t_master:.3} kernel {t_kernel:.3}",
                    relative_gap(dispatched.objective, proposal.bound),
                    proposal.iterations
                );
            }

            let is_closed = relative_gap(dispatched.objective, proposal.bound)
                <= (0.5 * control.gap).max(1e-10);
            let is_done = is_masters_own && settled && is_closed;
            let kept = best
                .filter(|best| best.objective <= dispatched.objective && !is_done)
                .unwrap_or(dispatched);
            if is_done || control.should_stop() {
                let (primal, dual) = self.points(&kept, &master, &proposal.dual, &rounds);
                let objective = self.program.objective(&primal);
                let (bound, algorithm) =
                    (proposal.bound.min(objective), "Benders with hourly dispatch");
                return Ok(Solution {
                    primal,
                    dual,
                    objective,
                    bound,
                    stopped: !is_done,
                    iterations: iteration,
                    algorithm,
                });
            }
            best = Some(kept);
            rounds.push((master.add_cuts(&mut simplex, &cuts)?, bases.clone()));
        }
        Err(Unsolved::Failed("the cuts did not converge".into()))
    }

    /// The order of magnitude of the objective: every step's largest demand at a usual cost.
    fn rough_cost(&self) -> f64 {
        let steps: usize = self.program.spans.iter().map(|span| span.steps).sum();
        steps as f64 * self.program.magnitude() * self.program.usual_cost()
    }

    fn dispatch(&self, top: &[f64], bases: &mut [Vec<u32>]) -> Result<(), Unsolved> {
        let groups = self.groups.par_iter().zip(bases).with_max_len(1);
        let solved = groups.try_for_each(|((span, steps), numbers)| {
            self.kernels[*span].dispatch(steps.clone(), top, numbers)
        });
        solved.ok_or_else(|| Unsolved::Failed("a step could not be dispatched".into()))
    }

fn cuts(&self, bases: &[Vec<u32>]) -> Vec<Inequality> {
    let groups = self.groups.par_iter().zip(bases).enumerate();
    let cuts = groups.map(|(group, ((span, steps), numbers))| {
        let (constant, slopes) = self.kernels[*span].cut(steps.clone(), numbers, self.program.top.columns.len());
        Inequality::new(group, constant, &slopes)
    });
    cuts.collect()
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

