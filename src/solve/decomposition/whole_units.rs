//! Benders decomposition for investment in whole units.
//!
//! The relaxation gives the first cuts. Then the master proposes whole numbers, each part of the
//! program (usually a year) is solved with those fixed, and its duals give further cuts. A part is
//! never solved twice for the same numbers, and years near a proposal are solved along with it,
//! since they cost far less than another search of the master.

use std::collections::HashMap;

use rayon::prelude::*;

use super::interior::tune;
use super::lagrangian::{self, Cut};
use super::master::Master;
use super::parts::{Part, split};
use super::solve_part;
use crate::optimizer::{Attempt, Control, Point, Simplex, Solution, Staged, Unsolved};
use crate::system::relative_gap;

/// The most cuts that one year adds at a time.
const CUTS_PER_YEAR: usize = 4;
const MAX_ROUNDS: usize = 2000;
/// The duals of a store that is not there say nothing about its worth, so a first solve gives each
/// asset at least this share of a unit.
const SEED: f64 = 1e-3;

pub fn solve(program: &Staged, control: &Control) -> Attempt {
    let relaxed = super::solve_continuous(&program.relaxed(), &control.silent(0.1 * control.gap))?;
    if relaxed.stopped {
        return Err(Unsolved::Stopped);
    }
    let mut search = Search::new(program, control, &relaxed);
    let master = Master::new(program, search.pieces.len(), relaxed.objective);
    let mut simplex = Simplex::new(&master.program)?;
    simplex.expect_small_searches();
    let first_cuts =
        (0..search.pieces.len()).map(|piece| search.cut(piece, &relaxed.primal, &relaxed.dual));
    search.pool = first_cuts.collect::<Result<_, _>>()?;
    search.release_cuts(&master, &mut simplex, None)?;
    if !master.program.is_linear() {
        simplex.solve_relaxed(&Control::unstoppable(control.gap))?;
    }

    let (mut bound, mut rounds) = (relaxed.bound, 0);
    drop(relaxed);
    let mut best: Option<(f64, Vec<f64>)> = None;
    let gap = |best: &Option<(f64, Vec<f64>)>, bound| {
        relative_gap(best.as_ref().map_or(f64::INFINITY, |best| best.0), bound)
    };
    let clock = std::time::Instant::now();
    let mut t_master = 0.0;
    while gap(&best, bound) > control.gap.max(1e-9)
        && rounds < MAX_ROUNDS
        && !(control.should_stop() && best.is_some())
    {
        rounds += 1;
        control.report("whole units", rounds, gap(&best, bound));
        // While the cuts are coarse, a fine search of the master is wasted.
        let search_gap = (tune("SG", 0.3) * gap(&best, bound))
            .clamp(0.7 * control.gap, 0.03_f64.max(0.7 * control.gap));
        let start = best.as_ref().map(|(_, decisions)| search.master_point(&master, decisions));
        let search_control = if best.is_some() {
            control.silent(search_gap)
        } else {
            Control::unstoppable(search_gap)
        };
        let t = std::time::Instant::now();
        let (proposal, others) = match simplex.search(&search_control, start.as_deref()) {
            Err(Unsolved::Stopped) => break,
            result => result?,
        };
        t_master += t.elapsed().as_secs_f64();
        bound = bound.max(proposal.bound);
        let known = search.solved.len();
        let mut released = 0;
        for proposal in std::iter::once(&proposal.primal)
            .chain(others.iter().rev().take(tune("OTHERS", 3.0) as usize))
        {
            if gap(&best, bound) <= control.gap || (control.should_stop() && best.is_some()) {
                break;
            }
            let decisions = search.rounded(proposal);
            let to_beat = best.as_ref().map_or(f64::INFINITY, |best| best.0);
            if let Some(better) = search.evaluate(&master, decisions, to_beat)? {
                best = Some(better);
            }
            released += search.release_cuts(&master, &mut simplex, Some(proposal))?;
        }
        if tune("WLOG", 0.0) > 0.0 {
            eprintln!(
                "{rounds:3} best {:.7e} bound {bound:.7e} gap {:.1e} solved {} released {released} pool {} master {t_master:.2} all {:.2} others {}",
                best.as_ref().unwrap().0,
                gap(&best, bound),
                search.solved.len(),
                search.cuts.len(),
                clock.elapsed().as_secs_f64(),
                others.len()
            );
        }
        let is_stuck =
            search.solved.len() == known && released == 0 && search_gap <= 0.7 * control.gap;
        if is_stuck && master.program.is_linear() {
            break;
        }
    }

    let (_, decisions) = best.ok_or(Unsolved::Stopped)?;
    let (primal, dual) = search.solve_all(decisions)?;
    let objective = program.objective(&primal);
    let stopped = control.should_stop() && relative_gap(objective, bound) > control.gap;
    let algorithm = "Benders over whole units";
    Ok(Solution {
        primal,
        dual,
        objective,
        bound: bound.min(objective),
        stopped,
        iterations: rounds,
        algorithm,
    })
}

struct Search<'a> {
    program: &'a Staged,
    /// What is solved as one, once the whole numbers are fixed.
    parts: Vec<Part>,
    /// What has a θ of its own, once all investment is fixed, and the part that each lies in.
    pieces: Vec<(Part, usize)>,
    part_gap: f64,
    size: f64,
    /// For a part and the bits of its inputs: its cost, and the values of its top columns.
    solved: HashMap<(usize, Vec<u64>), (f64, Vec<f64>)>,
    /// Cuts, each with its piece, that the master has and that it has not needed yet.
    cuts: Vec<(usize, Cut)>,
    pool: Vec<(usize, Cut)>,
}

impl<'a> Search<'a> {
    fn new(program: &'a Staged, control: &Control, relaxed: &Solution) -> Self {
        let is_integer = |column: usize| program.top.columns[column].integer;
        let pieces = split(
            program,
            |column| column < program.investment_columns,
            tune("CPY", CUTS_PER_YEAR as f64) as usize,
        );
        let parts = super::parts::coarsened(split(program, is_integer, 1), &pieces);
        let part_of =
            |piece: &Part| parts.iter().position(|part| part.overlaps(piece)).unwrap_or_default();
        let pieces = pieces
            .into_iter()
            .map(|piece| (part_of(&piece), piece))
            .map(|(part, piece)| (piece, part))
            .collect();
        let part_gap = (0.1 * control.gap).min(1e-4);
        Self {
            program,
            parts,
            pieces,
            part_gap,
            size: relaxed.objective,
            solved: HashMap::new(),
            cuts: vec![],
            pool: vec![],
        }
    }

    fn cut(&self, piece: usize, primal: &Point, dual: &Point) -> Result<(usize, Cut), Unsolved> {
        let cut = lagrangian::cut(self.program, &self.pieces[piece].0, primal, dual);
        match cut.is_doubtful(self.size.abs().max(cut.at(&primal.top).abs())) {
            true => Err(Unsolved::Failed("a subproblem's duals prove nothing".into())),
            false => Ok((piece, cut)),
        }
    }

    /// Top columns with the proposal's whole numbers.
    fn rounded(&self, proposal: &[f64]) -> Vec<f64> {
        let columns = self.program.top.columns.iter().enumerate();
        columns
            .map(|(index, column)| if column.integer { proposal[index].round() + 0.0 } else { 0.0 })
            .collect()
    }

    /// Adds the cuts of some whole numbers to the pool. Returns their cost, with all top columns,
    /// if that is below `to_beat`.
    fn evaluate(
        &mut self,
        master: &Master,
        decisions: Vec<f64>,
        to_beat: f64,
    ) -> Result<Option<(f64, Vec<f64>)>, Unsolved> {
        let columns = decisions.iter().zip(&self.program.top.columns);
        let seeded: Vec<f64> =
            columns.map(|(&value, column)| value.max(SEED.min(column.upper))).collect();
        let is_new = |part: usize| !self.solved.contains_key(&self.key(part, &decisions));
        self.solve_parts((0..self.parts.len()).filter(|&part| is_new(part)).collect(), &seeded)?;
        if self
            .parts
            .iter()
            .all(|part| part.columns.iter().all(|&column| column >= master.decisions))
            && master.program.objective(&self.master_point(master, &decisions))
                >= to_beat * (1.0 - self.part_gap.copysign(to_beat))
        {
            return Ok(None);
        }

        self.solve_parts((0..self.parts.len()).collect(), &decisions)?;
        let mut top = decisions.clone();
        let mut cost = self.program.top.constant + self.integer_cost(&decisions);
        for (index, part) in self.parts.iter().enumerate() {
            let (own_cost, values) = &self.solved[&self.key(index, &decisions)];
            part.columns.iter().zip(values).for_each(|(&column, &value)| top[column] = value);
            cost += own_cost;
        }
        Ok((cost < to_beat).then_some((cost, top)))
    }

    fn integer_cost(&self, decisions: &[f64]) -> f64 {
        let top = &self.program.top;
        let entropies = top.entropies.iter().filter(|entropy| top.columns[entropy.column].integer);
        let linear = top.columns.iter().zip(decisions).map(|(column, value)| column.cost * value);
        linear.sum::<f64>()
            + entropies.map(|entropy| entropy.cost(decisions[entropy.column])).sum::<f64>()
    }

    fn key(&self, part: usize, decisions: &[f64]) -> (usize, Vec<u64>) {
        (part, self.parts[part].inputs.iter().map(|&column| decisions[column].to_bits()).collect())
    }

    fn solve_parts(&mut self, mut parts: Vec<usize>, decisions: &[f64]) -> Result<(), Unsolved> {
        parts.retain(|&part| !self.solved.contains_key(&self.key(part, decisions)));
        let results = parts.par_iter().with_max_len(1).map(|&index| {
            let part = &self.parts[index];
            let solution = solve_part(&part.program(self.program, decisions), self.part_gap)?;
            let values: Vec<f64> =
                part.columns.iter().map(|&column| solution.primal.top[column]).collect();
            let (mut primal, mut dual) = self.empty_points(decisions);
            part.place((solution.primal, solution.dual), (&mut primal, &mut dual));
            let pieces = (0..self.pieces.len()).filter(|&piece| self.pieces[piece].1 == index);
            let cuts = pieces
                .map(|piece| self.cut(piece, &primal, &dual))
                .collect::<Result<Vec<_>, _>>()?;
            Ok((self.key(index, decisions), (solution.objective, values), cuts))
        });
        for (key, outcome, cuts) in results.collect::<Result<Vec<_>, Unsolved>>()? {
            self.solved.insert(key, outcome);
            self.pool.extend(cuts);
        }
        Ok(())
    }

    fn empty_points(&self, decisions: &[f64]) -> (Point, Point) {
        let spans = vec![vec![]; self.program.spans.len()];
        let duals = vec![0.0; self.program.top.limits.len()];
        (Point { top: decisions.to_vec(), spans: spans.clone() }, Point { top: duals, spans })
    }

    /// The whole solution, with prices as fine as a continuous plan's.
    fn solve_all(&self, decisions: Vec<f64>) -> Result<(Point, Point), Unsolved> {
        let parts = self.parts.par_iter().with_max_len(1);
        let solutions = parts.map(|part| {
            solve_part(&part.program(self.program, &decisions), self.part_gap.min(1e-6))
        });
        let (mut primal, mut dual) = self.empty_points(&decisions);
        for (part, solution) in self.parts.iter().zip(solutions.collect::<Result<Vec<_>, _>>()?) {
            part.place((solution.primal, solution.dual), (&mut primal, &mut dual));
        }
        Ok((primal, dual))
    }

    /// The master's solution with these decisions, and each θ on the highest cut known.
    fn master_point(&self, master: &Master, decisions: &[f64]) -> Vec<f64> {
        let mut costs = vec![f64::NEG_INFINITY; self.pieces.len()];
        for (piece, cut) in self.cuts.iter().chain(&self.pool) {
            costs[*piece] = costs[*piece].max(cut.at(&decisions[..master.decisions]));
        }
        master.point(decisions, costs.into_iter())
    }

    /// Gives the master the cuts that a proposal violates, or all; returns how many.
    fn release_cuts(
        &mut self,
        master: &Master,
        simplex: &mut Simplex,
        proposal: Option<&[f64]>,
    ) -> Result<usize, Unsolved> {
        let negligible = 1e-2 * self.part_gap * self.size.abs() / self.pieces.len() as f64;
        let is_needed = |(piece, cut): &mut (usize, Cut)| {
            proposal.is_none_or(|point| {
                cut.at(&point[..master.decisions]) > master.estimate(point, *piece) + negligible
            })
        };
        let needed: Vec<_> = self.pool.extract_if(.., is_needed).collect();
        master.add_cuts(
            simplex,
            needed.iter().map(|(piece, cut)| (*piece, cut.constant, cut.slopes.as_slice())),
        )?;
        let count = needed.len();
        self.cuts.extend(needed);
        Ok(count)
    }
}
