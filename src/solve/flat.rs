//! A program from elsewhere, such as a linopy model. Only the Python bindings call this.

pub use gridplan_program::{Column, Labels, Program, Stage};

use super::journal::Journal;
use super::{Options, Solver, attempt, diagnosis, memory};
use crate::error::Error;
use crate::system::{Attempt, Method, Status, relative_gap};
use gridplan_program::{Scaled, Staging, Unsolved};
use gridplan_solvers::{CLOSED_GAP, Selector};

pub struct Answer {
    pub status: Status,
    pub solution: Option<Solution>,
    pub attempts: Vec<Attempt>,
    /// Why it was not put into stages, and so went to a general solver.
    pub lacks_structure: Option<&'static str>,
}

/// A value for each of the program's columns, and a dual for each of its rows.
pub struct Solution {
    pub objective: f64,
    pub primal: Vec<f64>,
    pub dual: Vec<f64>,
}

pub fn solve(flat: &Program, labels: &Labels, options: &Options) -> Result<Answer, Error> {
    let control = Journal::new(options).control(flat.has_integers());
    let staging = stage(flat, labels);
    let lacks_structure = staging.as_ref().err().copied();
    let mut selector = match (&staging, options.method, options.solver) {
        (Err(_), _, Solver::Auto) => Selector::new(Some(false), Solver::Highs),
        (Err(_), _, solver) | (_, Method::Direct, solver) => Selector::new(Some(false), solver),
        (_, Method::Auto, solver) => Selector::new(Some(solver == Solver::Auto), solver),
        (_, _, solver) => Selector::new(Some(true), solver),
    };
    let staging = staging.unwrap_or_else(|_| Staging::at_the_top(flat));

    let (scaled, mut diagnosed) = (Scaled::new(&staging.staged), None);
    let found = selector.solve(&scaled, &control, &mut || {
        diagnosed = diagnosis::status(&scaled, &control);
        diagnosed.is_some()
    });
    let (status, solution) = match (found, diagnosed) {
        (Ok(found), _) => {
            let gap = relative_gap(found.objective, found.bound, scaled.gap_floor() * scaled.money);
            let is_closed = gap <= control.gap.max(CLOSED_GAP);
            let (primal, dual) = staging.restore(&found.primal, &found.dual);
            let status = if is_closed { Status::Optimal } else { Status::Limit };
            (status, Some(Solution { objective: found.objective, primal, dual }))
        }
        (_, Some(status)) => (status, None),
        (Err(Unsolved::TooLarge(bytes)), _) => return Err(memory::refusal(bytes, &control)),
        (Err(_), _) => (Status::Limit, None),
    };
    let attempts = selector.records().iter().map(attempt).collect();
    Ok(Answer { status, solution, attempts, lacks_structure })
}

fn stage<'a>(flat: &'a Program, labels: &Labels) -> Result<Staging<'a>, &'static str> {
    // The searches of the decomposed method rely on how gridplan's own model states whole numbers.
    if flat.has_integers() {
        return Err("it has whole numbers");
    } else if labels.spans.iter().sum::<usize>() < 2 {
        return Err("it has only one step");
    }
    Staging::new(flat, labels).ok_or("it is not made of like steps")
}
