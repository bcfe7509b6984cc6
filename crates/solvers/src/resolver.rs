//! Programs of one shape, one after another, each solved from the basis of the last.

use crate::highs::Highs;
use crate::{Control, solve_with_highs};
use gridplan_program::{Attempt, Program, Unsolved};

#[derive(Default)]
pub struct Resolver {
    last: Option<(Program, Highs)>,
}

impl Resolver {
    /// Takes any program, but only a continuous linear one gains from those before it.
    pub fn solve(&mut self, program: Program, control: &Control) -> Attempt<Vec<f64>> {
        if program.has_integers() || !program.is_linear() || program.columns.is_empty() {
            return solve_with_highs(&program, control);
        }
        let shape = |program: &Program| (program.columns.len(), program.limits.len());
        let mut highs = match self.last.take() {
            Some((last, mut highs)) if shape(&last) == shape(&program) => {
                highs.change(&last, &program)?;
                highs
            }
            _ => Highs::new(&program)?,
        };
        let mut run = match highs.run(control, false) {
            // A verdict from an old basis is checked from nothing.
            Err(Unsolved::NoOptimum) => return solve_with_highs(&program, control),
            run => run?,
        };
        program.clamp(&mut run.primal);
        self.last = Some((program, highs));
        Ok(run)
    }
}
