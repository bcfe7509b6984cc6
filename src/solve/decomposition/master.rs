//! The master problem: the investment decisions, and for each piece of the operation a column θ
//! that lies above the cuts found so far.

use crate::optimizer::{Column, Program, Simplex, Staged, Unsolved};

pub struct Master {
    pub program: Program,
    /// The number of investment columns, which come first, as in the whole program.
    pub decisions: usize,
    /// The whole program's top row for each row here.
    pub rows: Vec<usize>,
    /// The money that one unit of θ is worth.
    unit: f64,
}

impl Master {
    /// `size` is roughly the objective.
    pub fn new(whole: &Staged, pieces: usize, size: f64) -> Self {
        let decisions = whole.investment_columns;
        let mut program = Program::default();
        program.columns.extend(&whole.top.columns[..decisions]);
        program.entropies.clone_from(&whole.top.entropies);
        program.constant = whole.top.constant;
        // In millionths of the objective, HiGHS's tolerance on a cut is far below any gap.
        let unit = 1e-6 * size.abs().max(1.0);
        let estimate = Column::continuous(unit, f64::NEG_INFINITY, f64::INFINITY);
        program.columns.resize(decisions + pieces, estimate);

        let totalled: Vec<usize> =
            whole.spans.iter().flat_map(|span| &span.totals).map(|total| total.row).collect();
        let mut rows = Vec::new();
        for (index, row) in whole.top.rows().enumerate() {
            if row.terms.iter().all(|&(column, _)| column < decisions) && !totalled.contains(&index)
            {
                program.add_row((row.lower, row.upper), row.terms.iter().copied());
                rows.push(index);
            }
        }
        Self { program, decisions, rows, unit }
    }

    /// Adds θ ≥ constant + Σ slope · z for some pieces, and returns the first new row.
    pub fn add_cuts<'a>(
        &self,
        simplex: &mut Simplex,
        cuts: impl Iterator<Item = (usize, f64, &'a [f64])>,
    ) -> Result<usize, Unsolved> {
        let mut rows = Program::default();
        for (piece, constant, slopes) in cuts {
            let terms = slopes[..self.decisions].iter().map(|slope| -slope / self.unit).enumerate();
            let terms =
                terms.filter(|&(_, slope)| slope != 0.0).chain([(self.decisions + piece, 1.0)]);
            rows.add_row((constant / self.unit, f64::INFINITY), terms);
        }
        simplex.add_rows(rows.rows())
    }

    /// The cost of the decisions alone.
    pub fn investment_cost(&self, point: &[f64]) -> f64 {
        self.program.objective(&point[..self.decisions])
    }

    /// What a solution takes a piece to cost.
    pub fn estimate(&self, point: &[f64], piece: usize) -> f64 {
        self.unit * point[self.decisions + piece]
    }

    /// The share that a cut has in its piece's θ, from the dual of its row.
    pub fn share(&self, dual: f64) -> f64 {
        dual / self.unit
    }
}
