//! A linear program that gains columns between solves, for column generation. Its coefficients
//! should be near 1, as it is not scaled.

use crate::Control;
use crate::highs::Highs;
use gridplan_program::{Attempt, Program, Unsolved};

pub struct Growing {
    highs: Highs,
}

impl Growing {
    /// Rows with these lower and upper limits, and no columns yet.
    pub fn new(limits: impl IntoIterator<Item = (f64, f64)>) -> Result<Self, Unsolved> {
        let mut program = Program::default();
        for limits in limits {
            program.add_row(limits, []);
        }
        let mut highs = Highs::new(&program)?;
        // Solves are many and short, so what HiGHS prepares for each does not pay.
        highs.set_option("presolve", "off");
        highs.set_option("simplex_scale_strategy", 0);
        highs.set_option("simplex_dual_edge_weight_strategy", 1);
        Ok(Self { highs })
    }

    /// Adds a column from 0 up, with its coefficients by row.
    pub fn add_column(&mut self, cost: f64, terms: &[(usize, f64)]) -> Result<(), Unsolved> {
        self.highs.add_column_in_rows(cost, terms)
    }

    pub fn solve(&mut self, control: &Control) -> Attempt<Vec<f64>> {
        let run = self.highs.run(control, false)?;
        // New columns leave this basis feasible, which suits the primal simplex method.
        self.highs.set_option("simplex_strategy", 4);
        Ok(run)
    }
}
