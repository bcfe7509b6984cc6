//! What given whole numbers cost, and the cuts that their duals yield. A part of the program is
//! never solved twice for the same numbers.

use std::collections::HashMap;

use rayon::prelude::*;

use super::super::master::Inequality;
use super::super::solve_part;
use super::lending;
use crate::Control;
use gridplan_program::lagrangian;
use gridplan_program::parts::{Part, coarsened, split};
use gridplan_program::{Point, Solution, Staged, Unsolved};

/// The most cuts that one year adds at a time.
const CUTS_PER_YEAR: usize = 4;
/// The duals of a store that is not there say nothing about its worth, so a first solve gives each
/// asset at least this share of a unit.
const SEED: f64 = 1e-3;

/// A part, and the bits of its inputs.
type Key = (usize, Vec<u64>);

pub struct Oracle<'a> {
    program: &'a Staged,
    /// What is solved as one, once the whole numbers are fixed.
    parts: Vec<Part>,
    /// What has a θ of its own, once all investment is fixed, and the part that each lies in.
    pieces: Vec<(Part, usize)>,
    /// For the parts' solves.
    pub control: Control,
    /// Roughly the objective.
    size: f64,
    costs: HashMap<Key, f64>,
}

impl<'a> Oracle<'a> {
    pub fn new(program: &'a Staged, control: &Control, size: f64) -> Self {
        let pieces = split(program, |column| column < program.investment_columns, CUTS_PER_YEAR);
        let parts = split(program, |column| program.top.columns[column].integer, 1);
        let parts = coarsened(parts, &pieces);
        let pieces = pieces.into_iter().map(|piece| {
            let part = parts.iter().position(|part| part.overlaps(&piece));
            (piece, part.unwrap_or_default())
        });
        Self {
            program,
            pieces: pieces.collect(),
            parts,
            control: control.overtime().silent((0.3 * control.gap).min(1e-3)).rough(),
            size,
            costs: HashMap::new(),
        }
    }

    /// The investment columns that each piece depends on.
    pub fn inputs(&self) -> Vec<&[usize]> {
        self.pieces.iter().map(|(piece, _)| piece.inputs.as_slice()).collect()
    }

    /// One cut for each piece, from the solution of the whole relaxation.
    pub fn first_cuts(&self, relaxed: &Solution) -> Result<Vec<Inequality>, Unsolved> {
        self.cuts(|_| true, &relaxed.primal, &relaxed.dual)
    }

    /// The top columns with a proposal's whole numbers, and zero for the others.
    pub fn whole_numbers(&self, proposal: &[f64]) -> Vec<f64> {
        let columns = self.program.top.columns.iter().enumerate();
        let value = |index: usize| proposal[index].round() + 0.0;
        columns.map(|(index, column)| if column.integer { value(index) } else { 0.0 }).collect()
    }

    /// Finds cuts near these whole numbers.
    pub fn explore(
        &mut self,
        decisions: &[f64],
        found: &mut Vec<Inequality>,
    ) -> Result<(), Unsolved> {
        let columns = decisions.iter().zip(&self.program.top.columns);
        let seeded: Vec<f64> =
            columns.map(|(value, column)| value.max(SEED.min(column.upper))).collect();
        self.solve_parts(&seeded, found)
    }

    /// The least that a plan with exactly these whole numbers costs.
    pub fn cost(
        &mut self,
        decisions: &[f64],
        found: &mut Vec<Inequality>,
    ) -> Result<f64, Unsolved> {
        self.solve_parts(decisions, found)?;
        let top = &self.program.top;
        let linear = top.columns.iter().zip(decisions).map(|(column, value)| column.cost * value);
        let entropies = top.entropies.iter().filter(|entropy| top.columns[entropy.column].integer);
        let entropies = entropies.map(|entropy| entropy.cost(decisions[entropy.column]));
        let parts = (0..self.parts.len()).map(|part| self.costs[&self.key(part, decisions)]);
        Ok(top.constant + linear.chain(entropies).chain(parts).sum::<f64>())
    }

    /// The whole solution, with prices as fine as a continuous plan's.
    pub fn solve_all(
        &self,
        decisions: &[f64],
        control: &Control,
    ) -> Result<(Point, Point), Unsolved> {
        let control = control.overtime().silent(self.control.gap.min(control.price_gap()));
        let parts = self.parts.par_iter().with_max_len(1);
        let solutions =
            parts.map(|part| solve_part(&part.program(self.program, decisions), &control));
        let (mut primal, mut dual) = self.empty_points(decisions);
        for (part, solution) in self.parts.iter().zip(solutions.collect::<Result<Vec<_>, _>>()?) {
            part.place((solution.primal, solution.dual), (&mut primal, &mut dual));
        }
        Ok((primal, dual))
    }

    fn key(&self, part: usize, decisions: &[f64]) -> Key {
        (part, self.parts[part].inputs.iter().map(|&column| decisions[column].to_bits()).collect())
    }

    fn solve_parts(
        &mut self,
        decisions: &[f64],
        found: &mut Vec<Inequality>,
    ) -> Result<(), Unsolved> {
        let is_new = |&part: &usize| !self.costs.contains_key(&self.key(part, decisions));
        let parts: Vec<usize> = (0..self.parts.len()).filter(is_new).collect();
        let results = parts.par_iter().with_max_len(1).map(|&index| {
            let part = &self.parts[index];
            let solution = solve_part(&part.program(self.program, decisions), &self.control)?;
            let (mut primal, mut dual) = self.empty_points(decisions);
            part.place((solution.primal, solution.dual), (&mut primal, &mut dual));
            let mut cuts = self.cuts(|part| part == index, &primal, &dual)?;
            for other in lending::borrowers(self.program, &self.parts, index) {
                lending::lend(self.program, part, &self.parts[other], &mut primal, &mut dual);
                cuts.extend(self.cuts(|part| part == other, &primal, &dual).unwrap_or_default());
            }
            Ok((self.key(index, decisions), solution.objective, cuts))
        });
        for (key, cost, cuts) in results.collect::<Result<Vec<_>, Unsolved>>()? {
            self.costs.insert(key, cost);
            found.extend(cuts);
        }
        Ok(())
    }

    /// A cut for each piece of the parts that were solved.
    fn cuts(
        &self,
        is_solved: impl Fn(usize) -> bool,
        primal: &Point,
        dual: &Point,
    ) -> Result<Vec<Inequality>, Unsolved> {
        let pieces = self.pieces.iter().enumerate().filter(|(_, (_, part))| is_solved(*part));
        let cuts = pieces.map(|(index, (piece, _))| {
            let cut = lagrangian::cut(self.program, piece, primal, dual);
            match cut.is_doubtful(self.size.abs().max(cut.at(&primal.top).abs())) {
                true => Err(Unsolved::Failed("a subproblem's duals prove nothing".into())),
                false => Ok(Inequality::new(index, cut.constant, &cut.slopes)),
            }
        });
        cuts.collect()
    }

    fn empty_points(&self, decisions: &[f64]) -> (Point, Point) {
        let spans = vec![vec![]; self.program.spans.len()];
        let duals = vec![0.0; self.program.top.limits.len()];
        (Point { top: decisions.to_vec(), spans: spans.clone() }, Point { top: duals, spans })
    }
}
