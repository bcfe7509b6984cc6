//! Which method goes first, and what happens when it gives no plan.

use super::{Options, Solver, diagnosis};
use crate::system::{Method, Status};
use gridplan_model::Model;
use gridplan_program::{Attempt, Solution, Span, Staged, Unsolved};
use gridplan_solvers::Control;
use gridplan_solvers::{decomposition, direct};

/// Below this many variables a general solver is as quick, and ends on a vertex.
const SMALL: usize = 5_000;
/// With unit commitment only the direct method can close the gap, so it is kept for longer.
const SMALL_WITH_COMMITMENT: usize = 200_000;
/// With fewer steps there is too little to take apart.
const FEW_STEPS: usize = 16;

pub struct Strategy {
    pub first: Method,
    solver: Solver,
}

pub enum NoPlan {
    Stopped,
    Failed(String),
    /// Shown to be infeasible or unbounded, with the reasons.
    Diagnosed(Status, Vec<String>),
}

impl Strategy {
    pub fn new(program: &Staged, options: &Options) -> Self {
        let first = match options.method {
            Method::Auto if options.solver != Solver::Auto || is_small(program) => Method::Direct,
            Method::Auto => Method::Decomposed,
            chosen => chosen,
        };
        Self { first, solver: options.solver }
    }

    /// No solver's word that there is no optimum is passed on: the diagnosis must find the cause.
    /// If it finds none, the other method gets its turn.
    pub fn solve(&self, model: &Model, control: &Control) -> Result<(Method, Solution), NoPlan> {
        let program = &model.program;
        let cause = match self.attempt(self.first, program, control) {
            Ok(solution) => return Ok((self.first, solution)),
            Err(Unsolved::Stopped) => return Err(NoPlan::Stopped),
            Err(Unsolved::Failed(cause)) => cause,
            Err(Unsolved::NoOptimum) => "the solver found no optimum".into(),
        };
        let diagnose = |program: &Staged| self.solve_aside(program, &control.silent(1e-6));
        match diagnosis::diagnose(model, &diagnose) {
            Ok(Some((status, reasons))) => return Err(NoPlan::Diagnosed(status, reasons)),
            Err(Unsolved::Stopped) => return Err(NoPlan::Stopped),
            _ => {}
        }
        // A solver that was asked for by name is not replaced.
        let other = match self.first {
            Method::Decomposed => Some(Method::Direct),
            _ => (self.solver == Solver::Auto).then_some(Method::Decomposed),
        };
        match other.map(|other| (other, self.attempt(other, program, control))) {
            Some((other, Ok(solution))) => Ok((other, solution)),
            Some((_, Err(Unsolved::Stopped))) => Err(NoPlan::Stopped),
            _ => Err(NoPlan::Failed(format!(
                "{cause}, and the case is not infeasible or unbounded as far as can be shown"
            ))),
        }
    }

    /// Solves a program that explains the plan or its absence, by whichever method works.
    pub fn solve_aside(&self, program: &Staged, control: &Control) -> Attempt {
        let by_direct = || direct::solve(program, Solver::Auto, control);
        if is_small(program) || program.spans.iter().any(Span::has_integers) {
            return by_direct();
        }
        decomposition::or_else(decomposition::solve(program, control), by_direct)
    }

    fn attempt(&self, method: Method, program: &Staged, control: &Control) -> Attempt {
        match method {
            Method::Decomposed => decomposition::solve(program, control),
            _ => direct::solve(program, self.solver, control),
        }
    }
}

fn is_small(program: &Staged) -> bool {
    let has_commitment = program.spans.iter().any(Span::has_integers);
    program.variable_count() < if has_commitment { SMALL_WITH_COMMITMENT } else { SMALL }
        || program.spans.iter().map(|span| span.steps).sum::<usize>() < FEW_STEPS
}
