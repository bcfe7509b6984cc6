//! The master as a linear program, within the limits of one node after another.

use super::super::master::Master;
use super::branching::Node;
use super::pool::Pool;
use crate::{Control, Simplex, solve_with_highs};
use gridplan_program::{Column, Solution, Unsolved};

pub struct Relaxation<'a> {
    master: &'a Master,
    pub simplex: Simplex<'a>,
    /// The whole-number columns, and the limits that the solver has for them now.
    pub columns: Vec<usize>,
    pub limits: Vec<(f64, f64)>,
    control: Control,
}

/// A solution of the master, and whether its tangents are fine enough.
pub type Solved = (Solution<Vec<f64>>, bool);

impl<'a> Relaxation<'a> {
    pub fn new(
        master: &'a Master,
        pool: &mut Pool<'a>,
        control: &Control,
    ) -> Result<Self, Unsolved> {
        let all = &master.program.columns;
        let columns: Vec<usize> = (0..all.len()).filter(|&column| all[column].integer).collect();
        let limits = columns.iter().map(|&column| (all[column].lower, all[column].upper)).collect();
        let control = control.overtime().silent(control.gap);
        Ok(Self { master, simplex: pool.fresh_simplex()?, columns, limits, control })
    }

    /// `None` if nothing lies within the node's limits.
    pub fn solve(&mut self, node: &Node, pool: &mut Pool) -> Result<Option<Solved>, Unsolved> {
        for ((&column, &wanted), present) in
            self.columns.iter().zip(&node.limits).zip(&mut self.limits)
        {
            if std::mem::replace(present, wanted) != wanted {
                self.simplex.set_bounds(column, wanted);
            }
        }
        loop {
            match self.simplex.solve_once(&self.control) {
                Err(Unsolved::NoOptimum) if self.is_empty()? => return Ok(None),
                // Under too few cuts a capacity with no ceiling may gain without end.
                Err(Unsolved::NoOptimum) if pool.load_all(&mut self.simplex)? => {}
                Err(Unsolved::NoOptimum) => {
                    return Err(Unsolved::Failed("the master has no optimum".into()));
                }
                solved => return solved.map(Some),
            }
        }
    }

    /// Cuts rule out no decisions, so this is settled without them and without costs.
    fn is_empty(&self) -> Result<bool, Unsolved> {
        let mut bare = self.master.program.clone();
        bare.entropies.clear();
        bare.columns.iter_mut().for_each(|it| *it = Column::continuous(0.0, it.lower, it.upper));
        for (&column, &(lower, upper)) in self.columns.iter().zip(&self.limits) {
            bare.columns[column] = Column::continuous(0.0, lower, upper);
        }
        match solve_with_highs(&bare, &self.control) {
            Err(Unsolved::NoOptimum) => Ok(true),
            solved => solved.map(|_| false),
        }
    }
}
