//! Top rows on what spans cost, as aversion to risk has them. They tie no steps together, because
//! the master already has a column θ for the cost of each group of steps.

use std::collections::BTreeMap;

use super::super::master::{Inequality, Master};
use crate::{Control, solve_with_highs};
use gridplan_program::{Column, Program, Staged, Unsolved};

pub struct CostRows<'a> {
    program: &'a Staged,
    /// For each such row, its groups, each with the factor on its cost.
    rows: BTreeMap<usize, Vec<(usize, f64)>>,
}

impl<'a> CostRows<'a> {
    /// `spans` gives the span of each group.
    pub fn new(program: &'a Staged, spans: impl Iterator<Item = usize>) -> Self {
        let mut rows = BTreeMap::<_, Vec<_>>::new();
        for (group, span) in spans.enumerate() {
            if let Some((row, factor)) = program.spans[span].cost_total() {
                rows.entry(row).or_default().push((group, factor));
            }
        }
        Self { program, rows }
    }

    pub fn holds(&self, column: usize) -> bool {
        let mut terms = self.rows.keys().flat_map(|&row| self.program.top.row(row).terms);
        terms.any(|&(other, _)| other == column)
    }

    pub fn add_to(&self, master: &mut Master) {
        for (&index, groups) in &self.rows {
            let row = self.program.top.row(index);
            let costs =
                groups.iter().map(|&(group, by)| (master.decisions + group, by * master.unit));
            master.program.add_row((row.lower, row.upper), row.terms.iter().copied().chain(costs));
            master.rows.push(index);
        }
    }

    /// Gives the columns that are no investment their best values, for the costs that the groups'
    /// cuts have at `top`.
    pub fn settle(&self, top: &mut Vec<f64>, cuts: &[Inequality]) -> Result<(), Unsolved> {
        if self.rows.is_empty() {
            return Ok(());
        }
        let mut rest = Program::default();
        rest.columns.clone_from(&self.program.top.columns);
        for (column, &value) in
            rest.columns[..self.program.investment_columns].iter_mut().zip(&*top)
        {
            *column = Column::continuous(0.0, value, value);
        }
        for (&index, groups) in &self.rows {
            let row = self.program.top.row(index);
            let cost: f64 = groups.iter().map(|&(group, by)| by * cuts[group].at(top)).sum();
            rest.add_row((row.lower - cost, row.upper - cost), row.terms.iter().copied());
        }
        *top = solve_with_highs(&rest, &Control::unstoppable(0.0))?.primal;
        Ok(())
    }
}
