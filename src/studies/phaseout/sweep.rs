//! Every technology at every limit on open sites.
//!
//! The searches take turns, so that a time limit leaves each with something. Between turns they
//! share what holds for their neighbours: a plan for all higher limits, a bound for all lower ones.

use rayon::prelude::*;

use super::input::Study;
use super::part::{Opening, Part};
use super::search::Search;
use crate::error::Error;
use crate::system::Status;
use gridplan_program::Unsolved;
use gridplan_solvers::Control;

/// Each later turn doubles the nodes that a search has had.
const FIRST_NODES: usize = 25;

pub struct Sweep {
    pub study: Study,
    pub target_gap: f64,
    /// One for each technology, with a point for each limit.
    pub curves: Vec<Curve>,
}

pub struct Curve {
    pub technology: String,
    pub points: Vec<Point>,
}

pub struct Point {
    pub max_open: usize,
    pub status: Status,
    pub cost: Option<f64>,
    /// Absent if infeasible.
    pub bound: Option<f64>,
    /// Period by period.
    pub openings: Vec<Opening>,
}

/// The searches of one part, by ascending limit.
struct Series {
    part: Part,
    searches: Vec<Search>,
}

/// Calls `show` with the number of points that are settled, after each turn.
pub fn sweep(study: Study, control: &Control, show: impl Fn(usize)) -> Result<Sweep, Error> {
    let series_of = |sites| Part::all(&study, sites).into_iter().map(|it| Series::new(it, &study));
    let mut technologies: Vec<Vec<Series>> =
        study.technologies.iter().map(|(_, sites)| series_of(sites).collect()).collect();
    let mut nodes = 0;
    while nodes < study.max_nodes {
        nodes = FIRST_NODES.max(2 * nodes).min(study.max_nodes);
        let mut work = Vec::new();
        for all in &mut technologies {
            // Below this limit some part has no plan, so the others need none.
            let is_possible =
                |&limit: &usize| all.iter().all(|it| it.at(limit).bound().is_finite());
            if let Some(least) = study.max_open.iter().copied().find(is_possible) {
                work.extend(all.iter_mut().map(|series| (series, least)));
            }
        }
        let turns = work.into_par_iter().with_max_len(1);
        match turns.try_for_each(|(series, least)| series.take_turn(least, nodes, control)) {
            Ok(()) => {}
            Err(Unsolved::Stopped) => break,
            Err(Unsolved::NoOptimum) => {
                return Err(Error::Solver("HiGHS found no mix of patterns".to_owned()));
            }
            Err(failure) => return Err(Error::Solver(failure.to_string())),
        }
        let statuses = technologies.iter().flat_map(|all| {
            study.max_open.iter().map(|&limit| point(all, limit, control.gap).status)
        });
        let unsettled = statuses.filter(|&status| status == Status::Limit).count();
        show(technologies.len() * study.max_open.len() - unsettled);
        if unsettled == 0 {
            break;
        }
    }
    technologies.iter_mut().flatten().for_each(|series| series.share(control.gap));
    let curves = study.technologies.iter().zip(&technologies).map(|((technology, _), all)| Curve {
        technology: technology.clone(),
        points: study.max_open.iter().map(|&limit| point(all, limit, control.gap)).collect(),
    });
    Ok(Sweep { curves: curves.collect(), target_gap: control.gap, study })
}

fn point(all: &[Series], max_open: usize, gap: f64) -> Point {
    let searches = || all.iter().map(|series| series.at(max_open));
    let bound: f64 = searches().map(Search::bound).sum();
    let plans: Option<Vec<_>> = searches().map(|search| search.best.as_ref()).collect();
    let cost = plans.as_ref().map(|plans| plans.iter().map(|plan| plan.cost).sum());
    let openings = all.iter().zip(plans.into_iter().flatten());
    let status = match cost {
        _ if bound.is_infinite() => Status::Infeasible,
        Some(cost) if bound >= cost * (1.0 - gap.max(Search::LEAST_GAP) - 1e-12) => Status::Optimal,
        _ => Status::Limit,
    };
    Point {
        max_open,
        status,
        cost,
        bound: bound.is_finite().then_some(bound),
        openings: openings.flat_map(|(series, plan)| series.part.openings(plan)).collect(),
    }
}

impl Series {
    fn new(part: Part, study: &Study) -> Self {
        let most = part.problem.periods.iter().map(|sites| sites.len()).max().unwrap_or(0);
        let mut limits: Vec<usize> = study.max_open.iter().map(|&limit| limit.min(most)).collect();
        limits.dedup();
        let searches = limits.into_iter().map(|limit| Search::new(&part.problem, limit)).collect();
        Self { part, searches }
    }

    /// All limits from the number of sites up have one search.
    fn index(&self, max_open: usize) -> usize {
        self.searches.partition_point(|it| it.max_open < max_open).min(self.searches.len() - 1)
    }

    fn at(&self, max_open: usize) -> &Search {
        &self.searches[self.index(max_open)]
    }

    /// Takes each search from the limit `least` up to `nodes` nodes.
    fn take_turn(&mut self, least: usize, nodes: usize, control: &Control) -> Result<(), Unsolved> {
        for index in self.index(least)..self.searches.len() {
            self.share(control.gap);
            if index > 0 && self.searches[index].nodes == 0 {
                self.searches[index].patterns = self.searches[index - 1].patterns.clone();
            }
            let search = &mut self.searches[index];
            while !search.is_finished() && search.nodes < nodes {
                search.step(&self.part.problem, control)?;
            }
        }
        self.share(control.gap);
        Ok(())
    }

    fn share(&mut self, gap: f64) {
        let plans: Vec<_> = self.searches.iter().filter_map(|it| it.best.clone()).collect();
        let mut bound = 0.0;
        for search in self.searches.iter_mut().rev() {
            plans.iter().for_each(|plan| search.offer(plan));
            search.prune(bound, gap);
            bound = search.bound().max(bound);
        }
    }
}

impl Point {
    pub fn gap(&self) -> Option<f64> {
        Some(crate::system::relative_gap(self.cost?, self.bound?, 0.0))
    }

    /// The most that are open in one period.
    pub fn open_sites(&self) -> Option<usize> {
        let periods = self.openings.chunk_by(|a, b| a.site.period == b.site.period);
        self.cost.map(|_| periods.map(<[_]>::len).max().unwrap_or(0))
    }
}
