//! Which method goes first, and what happens when it gives no plan.

use super::{Options, Solver, diagnosis, direct};
use crate::model::Model;
use crate::optimizer::{Attempt, Control, Solution, Staged, Unsolved};
use crate::system::{Method, Status};

pub struct Strategy {
    pub first: Method,
    solver: Solver,
}

pub enum NoPlan {
    Unsolved(Unsolved),
    /// Shown to be infeasible or unbounded, with the reasons.
    Diagnosed(Status, Vec<String>),
}

impl Strategy {
    pub fn new(_program: &Staged, options: &Options) -> Self {
        Self { first: Method::Direct, solver: options.solver }
    }

    pub fn solve(&self, model: &Model, control: &Control) -> Result<(Method, Solution), NoPlan> {
        let unsolved = match self.solve_program(&model.program, control) {
            Ok(solution) => return Ok((self.first, solution)),
            Err(Unsolved::Stopped) => return Err(NoPlan::Unsolved(Unsolved::Stopped)),
            Err(unsolved) => unsolved,
        };
        let solve = |program: &Staged| self.solve_program(program, &control.silent(control.gap));
        match diagnosis::diagnose(model, &solve).map_err(NoPlan::Unsolved)? {
            Some((status, reasons)) => Err(NoPlan::Diagnosed(status, reasons)),
            None => Err(NoPlan::Unsolved(Unsolved::Failed(format!("{unsolved:?}")))),
        }
    }

    pub fn solve_program(&self, program: &Staged, control: &Control) -> Attempt {
        direct::solve(program, self.solver, control)
    }
}
