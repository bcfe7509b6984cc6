//! The blocks and the top together. Each pass runs on all groups in parallel, and is summed in a
//! fixed order, so that no result depends on the number of threads.

use std::sync::Mutex;

use gridplan_program::{Point, Staged, Unsolved};
use rayon::prelude::*;

use super::damping::Damping;
use super::group::Group;
use super::junction::Junction;
use super::layout;
use super::pair::{Aim, Reach, Residuals, Step};
use super::passes;
use super::settings::FIRST_PRODUCT;
use super::sizes::Sizes;
use super::start::{inside, usual_spending};
use super::stencil::{Stencil, lagged_bytes};
use super::step::Stride;
use super::timing::Timing;
use super::top::Top;
use super::top_program::TopProgram;
use super::work::Work;
use crate::Control;
use crate::lanes::WIDTH;

pub struct Newton {
    stencils: Vec<Stencil>,
    groups: Vec<Group>,
    top: Top,
    /// How many bounds there are, and how many of them are finite.
    pub bounds: f64,
    pub finite_bounds: f64,
    /// What one more corrector costs, as a share of an iteration.
    pub corrector_share: f64,
    pub timing: Timing,
}

impl Newton {
    pub fn new(program: &Staged, mut timing: Timing, control: &Control) -> Result<Self, Unsolved> {
        control.fits(program.spans.iter().map(lagged_bytes).sum())?;
        let sizes = Sizes::new(program);
        let own = TopProgram::new(program, &sizes)?;
        let spans = program.spans.par_iter().zip(&sizes.columns.spans).zip(&sizes.rows.spans);
        let stencils: Vec<Stencil> = spans
            .map(|((span, columns), rows)| Stencil::new(span, &program.top, columns, rows))
            .collect();
        timing.end("presolve");

        // Positions in a factor are 32 bits wide.
        let max_entries = (control.memory.unwrap_or(u64::MAX) / 8).min(u64::from(u32::MAX) - 1);
        let too_large = || Unsolved::TooLarge(8 * max_entries);
        let layout = layout::groups(&stencils, max_entries as usize).ok_or_else(too_large)?;
        let mut work = Work::of(&layout);
        control.fits(work.bytes())?;
        let junction =
            Junction::new(&own, &stencils, &layout, max_entries as usize).ok_or_else(too_large)?;
        work.add(&junction.pattern, 1);
        control.fits(work.bytes())?;
        control.log(|| work.to_string());
        timing.end("ordering");

        let product = FIRST_PRODUCT * usual_spending(program, &sizes);
        let start: Vec<f64> = own.variables.iter().map(|it| inside(it.limits(), it.size)).collect();
        let values = own.values(program, &start);
        let groups = layout.into_par_iter().map(|it| {
            (!control.overtime().should_stop())
                .then(|| Group::new(it, program, &stencils, &values, product))
        });
        let groups: Vec<Group> = groups.collect::<Option<_>>().ok_or(Unsolved::Stopped)?;
        let limits = own.variables.iter().flat_map(|variable| variable.limits());
        let mut finite_bounds = limits.filter(|limit| limit.is_finite()).count();
        let mut bounds = 2 * own.variables.len();
        for group in &groups {
            bounds += 2 * WIDTH * group.shape.variables();
            finite_bounds += group.bound_count;
        }
        let top = Top::new(own, junction, &start, product);
        timing.end("start");
        let (bounds, finite_bounds) = (bounds.max(1) as f64, finite_bounds as f64);
        Ok(Self {
            stencils,
            groups,
            top,
            bounds,
            finite_bounds,
            corrector_share: work.corrector_share(),
            timing,
        })
    }

    /// The least weight of an entropy, for each of the bounds that push on its column.
    pub fn least_entropy_weight(&self) -> f64 {
        let weights = self.top.program.variables.iter().flat_map(|variable| {
            variable.entropies.iter().map(|entropy| entropy.weight / (2.0 * variable.steps))
        });
        weights.fold(f64::INFINITY, f64::min)
    }

    /// Moves, and measures the new point.
    pub fn advance(&mut self, stride: Stride) -> Residuals<f64> {
        let parts = each(&mut self.groups, |_, group| passes::advance(group, stride));
        let own = self.top.advance(&self.groups, stride);
        self.timing.end("stepping");
        parts.into_iter().fold(own, Residuals::merge)
    }

    /// Factors the matrix, and finds a first direction. Returns `None` if it was stopped.
    pub fn direct(&mut self, damping: Damping, aim: &Aim, control: &Control) -> Option<Reach<f64>> {
        let factored = each(&mut self.groups, |_, group| {
            passes::factor(group, damping, control).then(|| passes::reduce(group, None, aim))
        });
        self.timing.end("factoring blocks");
        factored.into_iter().collect::<Option<()>>()?;
        let is_factored = self.top.factor(&self.groups, damping, control);
        self.timing.end("factoring the top");
        is_factored.then(|| self.complete(None, aim))
    }

    /// Takes `share` of the last correction into the direction, and finds another.
    pub fn correct(&mut self, share: Step, aim: &Aim) -> Reach<f64> {
        each(&mut self.groups, |_, group| passes::reduce(group, Some(share), aim));
        self.timing.end("solving blocks");
        self.complete(Some(share), aim)
    }

    fn complete(&mut self, share: Option<Step>, aim: &Aim) -> Reach<f64> {
        let (own, top) = (self.top.correct(&self.groups, share, aim), &self.top);
        self.timing.end("solving the top");
        let parts = each(&mut self.groups, |index, group| {
            let border = &mut group.nodes.work[group.shape.pattern.eliminated..];
            top.junction.hand_down(index, &top.nodes.correction, border);
            passes::complete(group)
        });
        self.timing.end("solving blocks");
        parts.into_iter().fold(own, Reach::merge)
    }

    /// The primal and the dual point.
    pub fn points(&self, program: &Staged) -> (Point, Point) {
        let ((mut primal, mut dual), point) = (program.zero_points(), &self.top.nodes.point);
        primal.top = self.top.program.values(program, point);
        let rows = self.top.program.row_nodes.iter();
        dual.top = rows.map(|node| node.map_or(0.0, |node| point[node])).collect();
        self.groups
            .iter()
            .for_each(|it| it.read(&self.stencils, &mut primal.spans, &mut dual.spans));
        (primal, dual)
    }
}

/// Threads take the groups in their order, so that the short ones fill the gaps at the end.
fn each<T: Send>(groups: &mut [Group], pass: impl Fn(usize, &mut Group) -> T + Sync) -> Vec<T> {
    let threads = rayon::current_num_threads().min(groups.len());
    let queue = Mutex::new(groups.iter_mut().enumerate());
    let next = || queue.lock().expect("no thread panics while it holds the queue").next();
    let work = |_| std::iter::from_fn(next).map(|(index, group)| (index, pass(index, group)));
    let mut results: Vec<_> =
        (0..threads).into_par_iter().with_max_len(1).flat_map_iter(work).collect();
    results.sort_by_key(|&(index, _)| index);
    results.into_iter().map(|(_, result)| result).collect()
}
