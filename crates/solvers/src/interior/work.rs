//! What an iteration costs, in multiplications and in memory.

use std::fmt;

use super::layout::Blocks;
use crate::cholesky::{ENTRY_COST, Pattern};
use crate::lanes::WIDTH;

/// What an iteration spends on a variable outside the factorisation, in multiplications.
pub const VARIABLE_COST: f64 = 2000.0;
/// That and [`ENTRY_COST`] are for this many passes, each with one solve.
const PASSES: f64 = 4.0;
/// Its thirteen numbers, its share of the data and the nodes, and two copies of a solution.
const VARIABLE_BYTES: f64 = 170.0;

#[derive(Default)]
pub struct Work {
    blocks: usize,
    longest_block: usize,
    variables: f64,
    entries: f64,
    operations: f64,
}

impl Work {
    /// Idle lanes count.
    pub fn of(groups: &[Blocks]) -> Self {
        let mut work = Self::default();
        for (shape, blocks) in groups {
            work.blocks += blocks.len();
            work.longest_block = work.longest_block.max(shape.steps);
            work.variables += (WIDTH * shape.variables()) as f64;
            work.add(&shape.pattern, WIDTH);
        }
        work
    }

    pub fn add(&mut self, pattern: &Pattern, lanes: usize) {
        self.entries += (lanes * pattern.entries()) as f64;
        self.operations += lanes as f64 * pattern.operations();
    }

    pub fn bytes(&self) -> u64 {
        (VARIABLE_BYTES * self.variables + 8.0 * self.entries) as u64
    }

    /// What one more corrector costs, as a share of an iteration.
    pub fn corrector_share(&self) -> f64 {
        let passes = VARIABLE_COST * self.variables + ENTRY_COST * self.entries;
        passes / PASSES / (passes + self.operations).max(1.0)
    }
}

impl fmt::Display for Work {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let Self { blocks, longest_block, entries, operations, .. } = self;
        write!(
            formatter,
            "{blocks} blocks of up to {longest_block} steps; a factor has {entries} entries and \
             takes {:.4} GFLOP",
            operations / 1e9,
        )
    }
}
