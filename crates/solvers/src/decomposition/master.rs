//! The master problem: the investment decisions, and for each piece of the operation a column θ
//! that lies above the cuts found so far.

use crate::Simplex;
use gridplan_program::{Column, Program, Staged, Unsolved};

pub struct Master {
    pub program: Program,
    /// How many of the whole program's top columns it has. They come first, as they do there.
    pub decisions: usize,
    /// The whole program's top row for each row here.
    pub rows: Vec<usize>,
    /// The money that one unit of θ is worth.
    pub unit: f64,
}

/// Σ θ over `pieces` ≥ constant + Σ slope · z
#[derive(Clone, Debug)]
pub struct Inequality {
    pub pieces: Vec<usize>,
    pub constant: f64,
    pub slopes: Vec<(usize, f64)>,
}

impl Inequality {
    /// For one piece, from a slope for each top column.
    pub fn new(piece: usize, constant: f64, slopes: &[f64]) -> Self {
        let slopes = slopes.iter().copied().enumerate().filter(|&(_, slope)| slope != 0.0);
        Self { pieces: vec![piece], constant, slopes: slopes.collect() }
    }

    pub fn at(&self, top: &[f64]) -> f64 {
        self.constant + self.slopes.iter().map(|&(column, slope)| slope * top[column]).sum::<f64>()
    }
}

impl Master {
    /// `size` is roughly the objective.
    pub fn new(whole: &Staged, decisions: usize, pieces: usize, size: f64) -> Self {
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

    /// Adds a whole-number column for the sum of each set of columns.
    pub fn with_sums(mut self, sets: &[Vec<usize>]) -> Self {
        for set in sets {
            let free = Column::continuous(0.0, f64::NEG_INFINITY, f64::INFINITY);
            let sum = self.program.add_column(Column { integer: true, ..free });
            self.program
                .add_row((0.0, 0.0), set.iter().map(|&column| (column, 1.0)).chain([(sum, -1.0)]));
        }
        self
    }

    /// A solver that holds the master, as yet without cuts.
    pub fn simplex(&self) -> Result<Simplex<'_>, Unsolved> {
        let mut simplex = Simplex::new(&self.program)?;
        simplex.expect_many_solves(self.unit);
        Ok(simplex)
    }

    /// Returns the first new row.
    pub fn add_cuts<'a>(
        &self,
        simplex: &mut Simplex,
        cuts: impl IntoIterator<Item = &'a Inequality>,
    ) -> Result<usize, Unsolved> {
        let mut rows = Program::default();
        for cut in cuts {
            let mut terms: Vec<_> =
                cut.pieces.iter().map(|piece| (self.decisions + piece, 1.0)).collect();
            let mut constant = cut.constant;
            for &(index, slope) in &cut.slopes {
                let Column { lower, upper, .. } = self.program.columns[index];
                // A slope that is only rounding upsets the solver: it gives way to the least it can add.
                if slope.abs() * (upper - lower) < 1e-4 * self.unit {
                    constant += (slope * lower).min(slope * upper);
                } else {
                    terms.push((index, -slope / self.unit));
                }
            }
            rows.add_row((constant / self.unit, f64::INFINITY), terms);
        }
        simplex.add_rows(rows.rows())
    }

    /// The cost of the decisions alone.
    pub fn investment_cost(&self, point: &[f64]) -> f64 {
        self.program.objective(&point[..self.decisions])
    }

    /// What a solution takes some pieces to cost.
    pub fn estimate(&self, point: &[f64], pieces: &[usize]) -> f64 {
        pieces.iter().map(|piece| self.unit * point[self.decisions + piece]).sum()
    }

    /// The share that a cut has in its piece's θ, from the dual of its row.
    pub fn share(&self, dual: f64) -> f64 {
        dual / self.unit
    }
}
