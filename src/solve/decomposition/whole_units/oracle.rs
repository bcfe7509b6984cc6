//! What given whole numbers cost, and the cuts that their duals yield. A part of the program is
//! never solved twice for the same numbers.

use std::collections::HashMap;

use rayon::prelude::*;

use super::super::lagrangian::{self, Cut};
use super::super::master::Master;
use super::super::parts::{Part, coarsened, split};
use super::super::solve_part;
use crate::optimizer::{Point, Simplex, Solution, Staged, Unsolved};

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
    part_gap: f64,
    /// Roughly the objective.
    size: f64,
    pub costs: HashMap<Key, f64>,
    /// Cuts, each with its piece, that the master has and that it has not needed yet.
    pub released: Vec<(usize, Cut)>,
    pool: Vec<(usize, Cut)>,
}

impl<'a> Oracle<'a> {
    pub fn new(program: &'a Staged, gap: f64, relaxed: &Solution) -> Result<Self, Unsolved> {
        let pieces = split(program, |column| column < program.investment_columns, CUTS_PER_YEAR);
        let parts = split(program, |column| program.top.columns[column].integer, 1);
        let parts = coarsened(parts, &pieces);
        let pieces = pieces.into_iter().map(|piece| {
            let part = parts.iter().position(|part| part.overlaps(&piece));
            (piece, part.unwrap_or_default())
        });
        let mut oracle = Self {
            program,
            pieces: pieces.collect(),
            parts,
            part_gap: (super::super::interior::tune("PG", 0.1) * gap).min(1e-3),
            size: relaxed.objective,
            costs: HashMap::new(),
            released: vec![],
            pool: vec![],
        };
        oracle.pool = oracle.cuts(|_| true, &relaxed.primal, &relaxed.dual)?;
        Ok(oracle)
    }

    pub fn piece_count(&self) -> usize {
        self.pieces.len()
    }

    /// Whether a top column bears on the operation, and not only on other top columns.
    pub fn is_operated(&self, column: usize) -> bool {
        self.pieces.iter().any(|(piece, _)| piece.inputs.contains(&column))
    }

    /// The top columns with a proposal's whole numbers, and zero for the others.
    pub fn whole_numbers(&self, proposal: &[f64]) -> Vec<f64> {
        let columns = self.program.top.columns.iter().enumerate();
        let value = |index: usize| proposal[index].round() + 0.0;
        columns.map(|(index, column)| if column.integer { value(index) } else { 0.0 }).collect()
    }

    /// Finds cuts near these whole numbers.
    pub fn explore(&mut self, decisions: &[f64]) -> Result<(), Unsolved> {
        let columns = decisions.iter().zip(&self.program.top.columns);
        let seeded: Vec<f64> =
            columns.map(|(value, column)| value.max(SEED.min(column.upper))).collect();
        self.solve_parts(self.unsolved_parts(&seeded), &seeded)
    }

    /// The least that a plan with exactly these whole numbers costs.
    pub fn cost(&mut self, decisions: &[f64]) -> Result<f64, Unsolved> {
        self.solve_parts(self.unsolved_parts(decisions), decisions)?;
        let top = &self.program.top;
        let linear = top.columns.iter().zip(decisions).map(|(column, value)| column.cost * value);
        let entropies = top.entropies.iter().filter(|entropy| top.columns[entropy.column].integer);
        let entropies = entropies.map(|entropy| entropy.cost(decisions[entropy.column]));
        let parts = (0..self.parts.len()).map(|part| self.costs[&self.key(part, decisions)]);
        Ok(top.constant + linear.chain(entropies).chain(parts).sum::<f64>())
    }

    /// The master's objective at a point, with each θ on the highest cut that it has.
    pub fn estimate(&self, master: &Master, point: &[f64]) -> f64 {
        let mut costs = vec![f64::NEG_INFINITY; self.pieces.len()];
        for (piece, cut) in &self.released {
            costs[*piece] = costs[*piece].max(cut.at(&point[..master.decisions]));
        }
        master.investment_cost(point) + costs.iter().sum::<f64>()
    }

    /// Gives the master the cuts that its solution violates, or all. Returns whether there were any.
    pub fn release_cuts(
        &mut self,
        master: &Master,
        simplex: &mut Simplex,
        point: Option<&[f64]>,
    ) -> Result<bool, Unsolved> {
        let negligible = 0.1 * self.part_gap * self.size.abs() / self.pieces.len() as f64;
        let is_needed = |(piece, cut): &mut (usize, Cut)| {
            point.is_none_or(|at| {
                cut.at(&at[..master.decisions]) > master.estimate(at, *piece) + negligible
            })
        };
        let needed: Vec<_> = self.pool.extract_if(.., is_needed).collect();
        if needed.is_empty() {
            return Ok(false);
        }
        master.add_cuts(
            simplex,
            needed.iter().map(|(piece, cut)| (*piece, cut.constant, &cut.slopes[..])),
        )?;
        self.released.extend(needed);
        Ok(true)
    }

    /// The whole solution, with prices as fine as a continuous plan's.
    pub fn solve_all(&self, decisions: &[f64]) -> Result<(Point, Point), Unsolved> {
        let gap = self.part_gap.min(1e-6);
        let parts = self.parts.par_iter().with_max_len(1);
        let solutions = parts.map(|part| solve_part(&part.program(self.program, decisions), gap));
        let (mut primal, mut dual) = self.empty_points(decisions);
        for (part, solution) in self.parts.iter().zip(solutions.collect::<Result<Vec<_>, _>>()?) {
            part.place((solution.primal, solution.dual), (&mut primal, &mut dual));
        }
        Ok((primal, dual))
    }

    fn key(&self, part: usize, decisions: &[f64]) -> Key {
        (part, self.parts[part].inputs.iter().map(|&column| decisions[column].to_bits()).collect())
    }

    fn unsolved_parts(&self, decisions: &[f64]) -> Vec<usize> {
        (0..self.parts.len())
            .filter(|&part| !self.costs.contains_key(&self.key(part, decisions)))
            .collect()
    }

    fn solve_parts(&mut self, parts: Vec<usize>, decisions: &[f64]) -> Result<(), Unsolved> {
        let results = parts.par_iter().with_max_len(1).map(|&index| {
            let part = &self.parts[index];
            let solution = solve_part(&part.program(self.program, decisions), self.part_gap)?;
            let (mut primal, mut dual) = self.empty_points(decisions);
            part.place((solution.primal, solution.dual), (&mut primal, &mut dual));
            let cuts = self.cuts(|part| part == index, &primal, &dual)?;
            Ok((self.key(index, decisions), solution.objective, cuts))
        });
        for (key, cost, cuts) in results.collect::<Result<Vec<_>, Unsolved>>()? {
            self.costs.insert(key, cost);
            self.pool.extend(cuts);
        }
        Ok(())
    }

    /// A cut for each piece of the parts that were solved.
    fn cuts(
        &self,
        is_solved: impl Fn(usize) -> bool,
        primal: &Point,
        dual: &Point,
    ) -> Result<Vec<(usize, Cut)>, Unsolved> {
        let pieces = self.pieces.iter().enumerate().filter(|(_, (_, part))| is_solved(*part));
        let cuts = pieces.map(|(index, (piece, _))| {
            let cut = lagrangian::cut(self.program, piece, primal, dual);
            match cut.is_doubtful(self.size.abs().max(cut.at(&primal.top).abs())) {
                true => Err(Unsolved::Failed("a subproblem's duals prove nothing".into())),
                false => Ok((index, cut)),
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
