//! The one place that chooses an algorithm, judges its answer and tries again.
//!
//! The algorithms that suit a program form a ladder. Each has two rungs: as usual, and finely.
//! The first plan that is feasible and within the gap of its own Lagrangian ends the climb.

mod algorithm;
mod judge;
mod shares;

use std::time::Instant;

use algorithm::Algorithm;
pub use algorithm::{Solver, is_small};
pub(crate) use judge::judge;

use crate::{Control, tidy};
use gridplan_numbers::relative_gap;
use gridplan_program::{Attempt, Scaled, Solution, Staged, Unsolved};

/// No solver closes a gap further than this, and a request for zero is met by it.
pub const CLOSED_GAP: f64 = 1e-9;
const OPTIMAL: &str = "optimal";

/// It may serve several programs of one run, such as the years of a myopic plan.
#[derive(Default)]
pub struct Selector {
    /// Whether the decomposed algorithms go first. By default the program's size decides.
    decompose: Option<bool>,
    solver: Solver,
    /// Whether the program is known to have an operation for any investment.
    is_operable: bool,
    /// Whether users will see the plan, so that it is worth tidying and polishing.
    is_shown: bool,
    records: Vec<Record>,
}

/// What one rung has done, over all programs.
pub struct Record {
    rung: Rung,
    pub seconds: f64,
    pub outcome: String,
    standing: Standing,
}

#[derive(Clone, Copy, PartialEq)]
enum Standing {
    Tried,
    GaveThePlan,
    Rejected,
}

#[derive(Clone, Copy, PartialEq)]
struct Rung {
    algorithm: Algorithm,
    is_fine: bool,
}

/// Solves a program on the side, such as one that explains a plan, by whichever algorithm works.
pub fn solve(program: &Staged, control: &Control) -> Attempt {
    Selector::default().solve(&Scaled::new(program), control, &mut || false)
}

/// Solves a relaxation or a part of a program, for a decomposed algorithm.
pub(crate) fn solve_inner(program: &Staged, control: &Control) -> Attempt {
    let mut selector = Selector { decompose: Some(true), is_operable: true, ..Selector::default() };
    selector.solve(&Scaled::new(program), control, &mut || false)
}

impl Selector {
    pub fn new(decompose: Option<bool>, solver: Solver) -> Self {
        Self { decompose, solver, is_shown: true, ..Self::default() }
    }

    /// The best plan, in the user's units; it may fall short of the gap if no rung does better.
    ///
    /// `has_no_optimum` is asked once, when an algorithm suspects so or a whole method has failed.
    pub fn solve(
        &mut self,
        scaled: &Scaled,
        control: &Control,
        has_no_optimum: &mut dyn FnMut() -> bool,
    ) -> Attempt {
        let floor = scaled.gap_floor();
        let gap = |solution: &Solution| relative_gap(solution.objective, solution.bound, floor);
        let mut ladder = self.ladder(&scaled.program).into_iter().peekable();
        let mut best: Option<(Rung, Solution)> = None;
        let (mut first_failure, mut was_asked) = (None, false);
        while let Some(rung) = ladder.next() {
            control.log(|| format!("{}: started", rung.name()));
            let start = Instant::now();
            let climb = || self.climb(rung, &scaled.program, control);
            // From a thread outside the pool, each of many short parallel steps would have to wake it.
            let attempt =
                if rung.algorithm.is_decomposed() { rayon::scope(|_| climb()) } else { climb() };
            let is_closed = |it: &Solution| gap(it) <= control.gap.max(CLOSED_GAP);
            let outcome = match &attempt {
                Ok(solution) if is_closed(solution) => OPTIMAL.to_owned(),
                Ok(it) if it.stopped => format!("stopped at a gap of {:.1e}", gap(it)),
                Ok(it) => format!("ended at a gap of {:.1e}", gap(it)),
                Err(failure) => failure.to_string(),
            };
            control.log(|| format!("{}: {outcome}", rung.name()));
            self.record(rung, start.elapsed().as_secs_f64(), outcome);

            let mut is_stopped = control.should_stop();
            match attempt {
                Ok(solution) => {
                    // Commitment day by day is for programs whose gap nothing could close.
                    let is_final = is_closed(&solution) || rung.algorithm == Algorithm::Commitment;
                    is_stopped |= solution.stopped;
                    best = best.filter(|(_, best)| gap(best) <= gap(&solution));
                    let (_, best) = best.get_or_insert((rung, solution));
                    best.stopped = is_stopped && !is_closed(best);
                    if is_final {
                        break;
                    }
                }
                Err(Unsolved::Stopped) => is_stopped = true,
                Err(failure) => {
                    // Only the general solvers have other settings to try.
                    ladder.next_if(|next| next.is_fine && rung.algorithm.is_decomposed());
                    let method = |rung: &Rung| rung.algorithm.is_decomposed();
                    let is_last = ladder.peek().map(method) != Some(method(&rung));
                    let is_suspect = match failure {
                        Unsolved::Failed(_) => is_last,
                        _ => failure == Unsolved::NoOptimum,
                    };
                    // A plan without a bound does not rule out that the cost falls for ever.
                    let is_bounded = best.as_ref().is_some_and(|(_, it)| it.bound.is_finite());
                    if is_suspect && !is_bounded && !std::mem::replace(&mut was_asked, true) {
                        if has_no_optimum() {
                            return Err(Unsolved::NoOptimum);
                        }
                        is_stopped = control.should_stop();
                    }
                    first_failure.get_or_insert(failure);
                }
            }
            if is_stopped {
                first_failure = Some(Unsolved::Stopped);
                break;
            }
        }
        let nothing_left = || Unsolved::Failed("no algorithm is left to try".into());
        let (rung, solution) = best.ok_or_else(|| first_failure.unwrap_or_else(nothing_left))?;
        let records = self.records.iter_mut().filter(|record| record.rung == rung);
        records.for_each(|record| record.standing = Standing::GaveThePlan);
        Ok(scaled.restore(solution))
    }

    /// Rules out the rungs that gave the plans so far, because a later check has failed.
    pub fn reject(&mut self, why: &str) {
        for record in self.records.iter_mut().filter(|it| it.standing == Standing::GaveThePlan) {
            (record.standing, record.outcome) = (Standing::Rejected, format!("rejected: {why}"));
        }
    }

    /// Each rung that was started, in order.
    pub fn records(&self) -> &[Record] {
        &self.records
    }

    /// Whether the plan is a decomposed algorithm's or, without a plan, the first attempt was.
    pub fn is_decomposed(&self) -> bool {
        let giver = self.records.iter().rfind(|record| record.standing == Standing::GaveThePlan);
        giver.or(self.records.first()).is_some_and(|record| record.rung.algorithm.is_decomposed())
    }

    fn ladder(&self, program: &Staged) -> Vec<Rung> {
        let algorithms = Algorithm::in_order(program, self.decompose, self.solver);
        let has_own_search = algorithms.contains(&Algorithm::WholeUnits);
        let rungs = algorithms
            .into_iter()
            .flat_map(|algorithm| [false, true].map(|is_fine| Rung { algorithm, is_fine }));
        let is_rejected = |rung: &Rung| {
            self.records.iter().any(|it| it.rung == *rung && it.standing == Standing::Rejected)
        };
        let mut rungs: Vec<Rung> = rungs.filter(|rung| !is_rejected(rung)).collect();
        // Nothing checks a search's bound, so one that went wrong once is asked again only last.
        rungs.sort_by_key(|it| has_own_search && it.is_fine && it.algorithm == Algorithm::Highs);
        rungs
    }

    fn climb(&self, rung: Rung, program: &Staged, control: &Control) -> Attempt {
        let mut own = Control { is_fine: rung.is_fine, ..control.clone() };
        if rung.is_fine {
            // A search's effort soars as its gap narrows, so only its last solve is much finer.
            own.gap = if program.has_integers() { 0.5 * own.gap } else { own.price_gap() };
        }
        let tidied = |program: &Staged, mut solution: Solution| {
            if self.is_shown {
                tidy(program, &mut solution, &control.overtime());
            }
            solution
        };
        let solve = |program: &Staged| {
            Ok(tidied(program, rung.algorithm.run(program, self.is_operable, &own)?))
        };
        let solution = judge(program, solve(program)?, control.gap)?;
        if !self.is_shown || control.should_stop() || !shares::has_small(program, &solution) {
            return Ok(solution);
        }
        let polished = if program.has_integers() {
            let finely = control.silent(control.price_gap());
            let solve = |program: &Staged| Ok(tidied(program, solve_inner(program, &finely)?));
            shares::polish_beside_whole_numbers(program, &solution, control, solve)
        } else if solution.gap() <= control.gap {
            shares::polish(program, &solution, control, solve)
        } else {
            None
        };
        Ok(polished.unwrap_or(solution))
    }

    /// An outcome that led to a fallback is kept, whatever the rung does with later programs.
    fn record(&mut self, rung: Rung, seconds: f64, outcome: String) {
        match self.records.iter_mut().find(|record| record.rung == rung) {
            None => self.records.push(Record { rung, seconds, outcome, standing: Standing::Tried }),
            Some(record) => {
                record.seconds += seconds;
                if record.outcome == OPTIMAL || record.outcome == Unsolved::NoOptimum.to_string() {
                    record.outcome = outcome;
                }
            }
        }
    }
}

impl Record {
    pub fn algorithm(&self) -> String {
        self.rung.name()
    }
}

impl Rung {
    fn name(self) -> String {
        format!("{}{}", self.algorithm.name(), if self.is_fine { ", finely" } else { "" })
    }
}
