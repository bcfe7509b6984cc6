//! Clarabel for programs without whole numbers: min ½ xᵀPx + qᵀx with b − Ax in a cone.
//!
//! An entropy has a column E ≤ −p ln p for each of its shares p, which says that (E, p, 1) lies in
//! the exponential cone {(x, y, z): y · exp(x/y) ≤ z}.

use clarabel::algebra::CscMatrix;
use clarabel::solver::{
    DefaultInfo, DefaultSettings, DefaultSolver, IPSolver, SolverStatus, SupportedConeT,
};
use serde::Serialize;

use crate::Control;
use gridplan_program::{Attempt, Program, Scaled, Solution, Unsolved};

/// The largest relative residual at which a point is worth judging.
const FEASIBLE: f64 = 1e-6;

/// Solves in units in which `magnitude`, the size of a large column value, is some tens. The
/// solution has no bound: that is for its duals to prove.
pub fn solve_conic(program: &Program, magnitude: f64, control: &Control) -> Attempt<Vec<f64>> {
    Conic::new(program, magnitude).solve(control)
}

/// The program as Clarabel gets it, in the layout of that solver's own JSON files.
#[derive(Serialize)]
pub struct ConicProgram {
    #[serde(rename = "P")]
    p: CscMatrix<f64>,
    q: Vec<f64>,
    #[serde(rename = "A")]
    a: CscMatrix<f64>,
    b: Vec<f64>,
    cones: Vec<SupportedConeT<f64>>,
    /// The objective is this factor times Clarabel's, plus the constant.
    objective_factor: f64,
    objective_constant: f64,
}

impl ConicProgram {
    pub fn new(Scaled { program, money, .. }: &Scaled) -> Self {
        let mut conic = Conic::new(&program.flatten(), program.magnitude()).matrices();
        conic.objective_factor *= money;
        conic.objective_constant *= money;
        conic
    }
}

struct Conic<'a> {
    program: &'a Program,
    /// The size of the solver's unit of a column, and of money.
    unit: f64,
    money: f64,
    /// Rows of A, with b as their upper limit.
    rows: Program,
    /// For the rows that come from one of the program's: which, and with what factor.
    origins: Vec<Option<(usize, f64)>>,
    cones: Vec<SupportedConeT<f64>>,
}

impl<'a> Conic<'a> {
    fn new(program: &'a Program, magnitude: f64) -> Self {
        let unit = 10f64.powf((magnitude / 10.0).log10().floor());
        let mut costs: Vec<f64> =
            program.columns.iter().map(|c| c.cost.abs()).filter(|&cost| cost > 0.0).collect();
        let middle = costs.len() / 2;
        let usual_cost = match costs.is_empty() {
            true => 1.0,
            false => *costs.select_nth_unstable_by(middle, f64::total_cmp).1,
        };
        let money = unit * 10f64.powf((10.0 * usual_cost).log10().round());
        let mut conic =
            Self { program, unit, money, rows: Program::default(), origins: vec![], cones: vec![] };

        conic.add_limits(true);
        let equalities = conic.origins.len();
        conic.add_limits(false);
        conic.cones.push(SupportedConeT::ZeroConeT(equalities));
        conic.cones.push(SupportedConeT::NonnegativeConeT(conic.origins.len() - equalities));
        conic.add_entropies();
        conic
    }

    /// Adds the equalities, or the inequalities, among the rows and the columns' bounds.
    fn add_limits(&mut self, equalities: bool) {
        let (program, unit) = (self.program, self.unit);
        let mut add = |lower: f64, upper: f64, terms: &[(usize, f64)], row: Option<usize>| {
            let sides: &[(f64, f64)] = match (lower == upper, equalities) {
                (true, true) => &[(1.0, upper)],
                (false, false) => &[(1.0, upper), (-1.0, lower)],
                _ => &[],
            };
            let size = terms.iter().map(|(_, a)| a.abs()).fold(0.0, f64::max).max(1.0);
            for &(sign, limit) in sides.iter().filter(|(_, limit)| limit.is_finite()) {
                let factor = sign / size;
                let terms = terms.iter().map(|&(column, a)| (column, factor * a));
                self.rows.add_row((0.0, factor * limit / unit), terms);
                self.origins.push(row.map(|row| (row, factor)));
            }
        };
        for (index, row) in program.rows().enumerate() {
            add(row.lower, row.upper, row.terms, Some(index));
        }
        for (index, column) in program.columns.iter().enumerate() {
            add(column.lower, column.upper, &[(index, 1.0)], None);
        }
    }

    fn add_entropies(&mut self) {
        let mut next_column = self.program.columns.len();
        for entropy in &self.program.entropies {
            for (offset, slope) in entropy.shares() {
                self.rows.add_row((0.0, 0.0), [(next_column, -1.0)]);
                self.rows.add_row((0.0, offset), [(entropy.column, -slope * self.unit)]);
                self.rows.add_row((0.0, 1.0), []);
                self.cones.push(SupportedConeT::ExponentialConeT());
                next_column += 1;
            }
        }
    }

    fn matrices(&self) -> ConicProgram {
        let columns = &self.program.columns;
        let own = columns.iter().map(|column| column.cost * self.unit);
        let entropies =
            self.program.entropies.iter().flat_map(|it| it.shares().map(|_| -it.weight));
        let q: Vec<f64> = own.chain(entropies).map(|cost| cost / self.money).collect();

        let squared: Vec<usize> =
            (0..columns.len()).filter(|&j| columns[j].quadratic > 0.0).collect();
        let curvature = |&j: &usize| 2.0 * columns[j].quadratic * self.unit.powi(2) / self.money;
        let diagonal = squared.iter().map(curvature).collect();
        let p = CscMatrix::new_from_triplets(q.len(), q.len(), squared.clone(), squared, diagonal);

        let by_column = self.rows.transposed(q.len());
        let mut starts = vec![0];
        starts.extend(by_column.rows().scan(0, |end, column| {
            *end += column.terms.len();
            Some(*end)
        }));
        let (rows, values) = by_column.rows().flat_map(|column| column.terms).copied().unzip();
        drop(by_column);
        let b: Vec<f64> = self.rows.limits.iter().map(|&(_, limit)| limit).collect();
        let a = CscMatrix::new(b.len(), q.len(), starts, rows, values);
        let (objective_factor, objective_constant) = (self.money, self.program.constant);
        ConicProgram { p, q, a, b, cones: self.cones.clone(), objective_factor, objective_constant }
    }

    fn solver(&self, settings: DefaultSettings<f64>) -> Result<DefaultSolver<f64>, Unsolved> {
        let ConicProgram { p, q, a, b, cones, .. } = self.matrices();
        DefaultSolver::new(&p, &q, &a, &b, &cones, settings)
            .map_err(|error| Unsolved::Failed(format!("Clarabel refused the program: {error}")))
    }

    fn solve(&self, control: &Control) -> Attempt<Vec<f64>> {
        // A share is as far from its logit as the square root of the gap, so cones need more.
        let share = if self.program.entropies.is_empty() { 1e-2 } else { 1e-4 };
        let gap = (share * control.gap.min(1e-6)).max(1e-13);
        let mut solver = self.solver(DefaultSettings {
            verbose: false,
            max_iter: 400,
            // Equilibration helps on most programs, and stalls some with cones.
            equilibrate_enable: !control.is_fine,
            tol_feas: if control.is_fine { 1e-11 } else { 1e-9 },
            min_switch_step_length: 1e-3,
            tol_gap_abs: gap / self.money,
            tol_gap_rel: gap,
            ..DefaultSettings::default()
        })?;
        let watched = control.clone();
        solver.set_termination_callback(move |info: &DefaultInfo<f64>| {
            watched.report("interior point", info.iterations as usize, info.gap_rel);
            watched.should_stop()
        });
        solver.solve();

        let result = &solver.solution;
        let stopped = result.status == SolverStatus::CallbackTerminated;
        let failed = || Unsolved::Failed(format!("Clarabel ended with {:?}", result.status));
        match result.status {
            SolverStatus::PrimalInfeasible | SolverStatus::DualInfeasible => {
                return Err(Unsolved::NoOptimum);
            }
            _ if result.r_prim <= FEASIBLE => {}
            _ => return Err(if stopped { Unsolved::Stopped } else { failed() }),
        }

        let own = result.x.iter().take(self.program.columns.len());
        let mut primal: Vec<f64> = own.map(|x| x * self.unit).collect();
        self.program.clamp(&mut primal);
        let mut dual = vec![0.0; self.program.limits.len()];
        for (origin, z) in self.origins.iter().zip(&result.z) {
            if let Some((row, factor)) = *origin {
                dual[row] -= z * factor * self.money / self.unit;
            }
        }
        let objective = self.program.objective(&primal);
        Ok(Solution {
            primal,
            dual,
            objective,
            bound: f64::NEG_INFINITY,
            stopped,
            iterations: result.iterations as usize,
            algorithm: "Clarabel",
            relaxed_dual: None,
        })
    }
}
