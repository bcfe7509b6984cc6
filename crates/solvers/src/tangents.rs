//! HiGHS for any program. It takes only linear costs, so each entropy or quadratic term is
//! replaced by a column that lies above the term's tangents, and tangents are added where they
//! are needed. That column never overstates the term, so HiGHS's bound stays a bound.

use crate::Control;
use crate::highs::Highs;
use gridplan_program::{Attempt, Column, Entropy, Program, Row, Solution, Unsolved};

/// Tangents lie this close on both sides of a final share, which bounds its distance to the logit.
const SHARE_RESOLUTION: f64 = 1e-4;
/// Near 0 and 1 they lie closer, down to this part of that, so that a small share has its digits.
const FINEST_PART: f64 = 1e-2;
/// An entropy's slope is infinite at 0 and 1, so tangents keep this far away.
const SHARE_MARGIN: f64 = 1e-10;
const MAX_ROUNDS: usize = 200;
/// With fewer columns, HiGHS's hunt for a first plan takes longer than its whole search.
const QUICK_SEARCH: usize = 2000;

/// A program in HiGHS, to which linear rows can be added between solves.
pub struct Simplex<'a> {
    program: &'a Program,
    highs: Highs,
    curves: Vec<Curve>,
}

/// One convex term, and the column that stands for it.
struct Curve {
    shape: Shape,
    column: usize,
    stand_in: usize,
    /// The money that one unit of the stand-in is worth.
    unit: f64,
    /// Where the tangents touch, ascending.
    touches: Vec<f64>,
}

enum Shape {
    Entropy(Entropy),
    Square(f64),
}

impl<'a> Simplex<'a> {
    pub fn new(program: &'a Program) -> Result<Self, Unsolved> {
        let mut highs = Highs::new(program)?;
        let entropies = program.entropies.iter().map(|e| (e.column, Shape::Entropy(*e)));
        let squares = program.columns.iter().enumerate().filter(|(_, c)| c.quadratic > 0.0);
        let squares = squares.map(|(index, column)| (index, Shape::Square(column.quadratic)));
        let curves = entropies.chain(squares).map(|(column, shape)| {
            let unit = match shape {
                Shape::Entropy(entropy) => 1e-4 * entropy.weight,
                Shape::Square(factor) => factor,
            };
            let free = Column::continuous(unit, f64::NEG_INFINITY, f64::INFINITY);
            Curve { shape, column, stand_in: highs.add_column(free), unit, touches: vec![] }
        });
        let curves: Vec<Curve> = curves.collect();
        let mut tangents = Program::default();
        let mut simplex = Self { program, highs, curves };
        for curve in &mut simplex.curves {
            for x in curve.first_touches(&program.columns[curve.column]) {
                curve.add_tangent(x, &mut tangents);
            }
        }
        simplex.highs.add_rows(tangents.rows())?;
        Ok(simplex)
    }

    /// Adds rows on the program's columns, and returns the index of the first.
    pub fn add_rows<'r>(&mut self, rows: impl Iterator<Item = Row<'r>>) -> Result<usize, Unsolved> {
        let first = self.highs.row_count();
        self.highs.add_rows(rows)?;
        Ok(first)
    }

    /// Solves with fractions allowed. Returns whether the tangents were already fine enough at the
    /// solution; where they were not, there are more for the next solve.
    pub fn solve_once(
        &mut self,
        control: &Control,
    ) -> Result<(Solution<Vec<f64>>, bool), Unsolved> {
        let run = self.highs.run(control, false)?;
        let settled = !self.refine(&run.primal, control.gap * run.objective.abs().max(1.0))?;
        Ok((self.solution(run), settled))
    }

    /// Solves with fractions allowed, until the tangents are fine enough.
    fn solve_relaxed(&mut self, control: &Control) -> Attempt<Vec<f64>> {
        let mut last: Option<Solution<Vec<f64>>> = None;
        for _ in 0..MAX_ROUNDS {
            let (mut solution, settled) = match (self.solve_once(control), last) {
                (Err(Unsolved::Stopped), Some(last)) => {
                    return Ok(Solution { stopped: true, ..last });
                }
                (result, last) => {
                    let (solution, settled) = result?;
                    let iterations = solution.iterations + last.map_or(0, |last| last.iterations);
                    (Solution { iterations, ..solution }, settled)
                }
            };
            if settled {
                solution.bound = solution.bound.min(solution.objective);
                return Ok(solution);
            }
            last = Some(solution);
        }
        Err(Unsolved::Failed("the tangents did not settle".into()))
    }

    /// For a program that gains rows and is solved again many times. `money` is an amount that is
    /// small beside the objective.
    pub fn expect_many_solves(&mut self, money: f64) {
        // Devex pricing needs no weights for new rows, and smaller costs keep the duals in range.
        self.highs.set_option("simplex_dual_edge_weight_strategy", 1);
        let costs = self.program.columns.iter().map(|column| column.cost);
        let costs = costs.chain(self.curves.iter().map(|curve| curve.unit));
        let money = money.log2().max(0.0).floor().exp2();
        self.highs.count_money_in(money, costs, self.program.constant);
    }

    pub fn set_bounds(&mut self, column: usize, (lower, upper): (f64, f64)) {
        self.highs.set_column(column, &Column::continuous(0.0, lower, upper));
    }

    /// Searches for whole numbers under the present tangents. The solution has no duals.
    fn search(&mut self, control: &Control) -> Attempt<Vec<f64>> {
        self.set_integers(|_, column| *column);
        self.highs.set_option("mip_rel_gap", control.gap);
        let is_large = self.program.columns.len() > QUICK_SEARCH;
        self.highs.set_option("mip_heuristic_run_feasibility_jump", is_large);
        let run = self.highs.run(control, true)?;
        self.refine(&run.primal, control.gap * run.objective.abs().max(1.0))?;
        Ok(self.solution(run))
    }

    /// Solves with the whole numbers held at their values in `x`.
    fn solve_fixed(&mut self, x: &[f64], control: &Control) -> Attempt<Vec<f64>> {
        self.set_integers(|at, column| {
            Column::continuous(column.cost, x[at].round(), x[at].round())
        });
        self.solve_relaxed(control)
    }

    fn set_integers(&mut self, change: impl Fn(usize, &Column) -> Column) {
        for (at, column) in self.program.columns.iter().enumerate().filter(|(_, c)| c.integer) {
            self.highs.set_column(at, &change(at, column));
        }
    }

    /// Adds tangents at `x` where the present ones are too coarse; returns whether there were any.
    fn refine(&mut self, x: &[f64], allowed_error: f64) -> Result<bool, Unsolved> {
        let error_each = 0.01 * allowed_error / self.curves.len() as f64;
        let mut tangents = Program::default();
        for curve in &mut self.curves {
            let at = curve.inside(x[curve.column]);
            let error = curve.cost(at) - curve.unit * x[curve.stand_in];
            if error > error_each || curve.is_coarse_at(at) {
                curve.add_tangent(at, &mut tangents);
            }
        }
        self.highs.add_rows(tangents.rows())?;
        Ok(!tangents.limits.is_empty())
    }

    fn solution(&self, mut run: Solution<Vec<f64>>) -> Solution<Vec<f64>> {
        run.primal.truncate(self.program.columns.len());
        self.program.clamp(&mut run.primal);
        Solution {
            objective: self.program.objective(&run.primal),
            algorithm: if self.curves.is_empty() { "HiGHS" } else { "HiGHS with tangents" },
            ..run
        }
    }
}

impl Curve {
    fn cost(&self, x: f64) -> f64 {
        match self.shape {
            Shape::Entropy(entropy) => entropy.cost(x),
            Shape::Square(factor) => factor * x * x,
        }
    }

    fn first_touches(&self, column: &Column) -> Vec<f64> {
        match self.shape {
            Shape::Entropy(entropy) => [-12.0, -6.0, -3.0, -1.5, 0.0, 1.5, 3.0, 6.0, 12.0]
                .map(|logit: f64| (1.0 / (1.0 + (-logit).exp()) - entropy.offset) / entropy.slope)
                .to_vec(),
            Shape::Square(factor) => {
                // Beyond the term's own minimum, so that the column is not unbounded.
                let far = 1e3 + column.cost.abs() / factor;
                let low = if column.lower.is_finite() { column.lower } else { -far };
                let high = if column.upper.is_finite() { column.upper } else { low.max(0.0) + far };
                (0..=4).map(|part| low + (high - low) * f64::from(part) / 4.0).collect()
            }
        }
    }

    /// The point nearest to `x` at which there is a tangent.
    fn inside(&self, x: f64) -> f64 {
        let Shape::Entropy(entropy) = self.shape else { return x };
        (entropy.share(x).clamp(SHARE_MARGIN, 1.0 - SHARE_MARGIN) - entropy.offset) / entropy.slope
    }

    /// Whether a share at `x` could be further from its logit than the resolution allows.
    fn is_coarse_at(&self, x: f64) -> bool {
        let Shape::Entropy(entropy) = self.shape else { return false };
        let nearness = entropy.share(x).min(1.0 - entropy.share(x));
        let resolution = SHARE_RESOLUTION * (nearness / FINEST_PART).clamp(FINEST_PART, 1.0);
        self.distance_to_touch(x) * entropy.slope > resolution / 2.0
    }

    fn distance_to_touch(&self, x: f64) -> f64 {
        let next = self.touches.partition_point(|&touch| touch < x);
        let around = self.touches.iter().skip(next.saturating_sub(1)).take(2);
        around.map(|touch| (touch - x).abs()).fold(f64::INFINITY, f64::min)
    }

    /// unit · stand-in ≥ f(x₀) + f′(x₀) · (x − x₀)
    fn add_tangent(&mut self, touch: f64, rows: &mut Program) {
        if self.distance_to_touch(touch) <= 1e-9 * touch.abs() {
            return;
        }
        self.touches.insert(self.touches.partition_point(|&other| other < touch), touch);
        let slope = match self.shape {
            Shape::Entropy(entropy) => entropy.marginal_cost(touch),
            Shape::Square(factor) => 2.0 * factor * touch,
        };
        let limits = ((self.cost(touch) - slope * touch) / self.unit, f64::INFINITY);
        rows.add_row(limits, [(self.stand_in, 1.0), (self.column, -slope / self.unit)]);
    }
}

/// Solves any program. With whole numbers, the duals are those of the program with them fixed.
pub fn solve_with_highs(program: &Program, control: &Control) -> Attempt<Vec<f64>> {
    if program.columns.is_empty() {
        return without_columns(program);
    }
    let mut simplex = Simplex::new(program)?;
    if control.is_fine {
        simplex.highs.use_fine_tolerances();
    }
    if !program.has_integers() {
        return simplex.solve_relaxed(control);
    }
    let finely = control.price_gap();
    let mut search_control = control.clone();
    if !program.is_linear() {
        simplex.solve_relaxed(&control.silent(finely))?;
        // The tangents' error takes the rest of the gap.
        search_control.gap *= 0.9;
    }
    let mut best: Option<Solution<Vec<f64>>> = None;
    for _ in 0..MAX_ROUNDS {
        let found = match (simplex.search(&search_control), &best) {
            (Err(Unsolved::Stopped), Some(best)) => {
                return Ok(Solution { stopped: true, ..best.clone() });
            }
            (result, _) => result?,
        };
        let fixed = match simplex.solve_fixed(&found.primal, &control.overtime().silent(finely)) {
            Err(Unsolved::NoOptimum) => {
                Err(Unsolved::Failed("the whole numbers did not hold".into()))
            }
            fixed => fixed,
        }?;
        let mut kept = best.filter(|best| best.objective < fixed.objective).unwrap_or(fixed);
        kept.bound = found.bound.min(kept.objective);
        kept.stopped = found.stopped;
        kept.iterations += found.iterations;
        if kept.gap() <= control.gap || kept.stopped || program.is_linear() {
            return Ok(kept);
        }
        best = Some(kept);
    }
    best.ok_or_else(|| Unsolved::Failed("the tangents did not settle".into()))
}

/// HiGHS does not check the rows of an empty model.
fn without_columns(program: &Program) -> Attempt<Vec<f64>> {
    if program.rows().any(|row| row.lower > 1e-9 || row.upper < -1e-9) {
        return Err(Unsolved::NoOptimum);
    }
    Ok(Solution {
        dual: vec![0.0; program.limits.len()],
        objective: program.constant,
        bound: program.constant,
        algorithm: "nothing to decide",
        ..Solution::default()
    })
}
