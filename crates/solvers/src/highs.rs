//! A HiGHS instance that can be changed and solved again. The `highs` crate owns it; calls that
//! the crate lacks go through `highs-sys`. All `unsafe` code that solves is in this file.

use std::ffi::{CStr, c_char, c_int, c_void};
use std::ptr::null_mut;

use highs_sys::*;

use crate::Control;
use gridplan_program::{Attempt, Column, Program, Row, Solution, Unsolved};

pub struct Highs {
    model: highs::Model,
    has_run: bool,
    /// What one unit of its costs is worth.
    money: f64,
}

impl Highs {
    /// Takes the linear part of the program, with all columns continuous.
    pub fn new(program: &Program) -> Result<Self, Unsolved> {
        let mut problem = highs::RowProblem::default();
        for column in &program.columns {
            problem.add_column(column.cost, column.lower..=column.upper);
        }
        let model = highs::Model::try_new(problem).map_err(|_| refused("the columns"))?;
        let mut highs = Self { model, has_run: false, money: 1.0 };
        // One thread each: parallel work is ours, and results must not depend on thread counts.
        highs.set_option("threads", 1);
        // It drops coefficients up to this size, and allows none lower.
        highs.set_option("small_matrix_value", 1e-12);
        // SAFETY: the pointer is the live instance that `model` owns, here and below.
        unsafe { Highs_changeObjectiveOffset(highs.pointer(), program.constant) };
        highs.add_rows(program.rows())?;
        Ok(highs)
    }

    pub fn set_option(&mut self, name: &str, value: impl highs::HighsOptionValue) {
        self.model.set_option(name, value);
    }

    /// Counts all its `costs` and their `constant` in units of `money`. HiGHS has an option for that,
    /// but a failed run leaves the costs scaled, and each later objective is then too small.
    pub fn count_money_in(&mut self, money: f64, costs: impl Iterator<Item = f64>, constant: f64) {
        self.money = money;
        // SAFETY: a live instance, and HiGHS checks the indices.
        unsafe {
            for (at, cost) in (0..).zip(costs) {
                Highs_changeColCost(self.pointer(), at, cost / money);
            }
            Highs_changeObjectiveOffset(self.pointer(), constant / money);
        }
    }

    pub fn add_column(&mut self, column: Column) -> usize {
        self.model.add_col(column.cost, column.lower..=column.upper, []);
        self.model.num_cols() - 1
    }

    /// Adds a column from 0 up, with its coefficients in rows that exist.
    pub fn add_column_in_rows(
        &mut self,
        cost: f64,
        terms: &[(usize, f64)],
    ) -> Result<(), Unsolved> {
        let rows = terms.iter().map(|&(row, _)| index(row)).collect::<Result<Vec<_>, _>>()?;
        let values: Vec<f64> = terms.iter().map(|&(_, value)| value).collect();
        let (count, rows, values) = (index(terms.len())?, rows.as_ptr(), values.as_ptr());
        // SAFETY: both arrays have `count` entries, and live to the end of this function.
        let status =
            unsafe { Highs_addCol(self.pointer(), cost, 0.0, f64::INFINITY, count, rows, values) };
        if status == kHighsStatusError { Err(refused("a column")) } else { Ok(()) }
    }

    pub fn row_count(&self) -> usize {
        self.model.num_rows()
    }

    pub fn add_rows<'a>(&mut self, rows: impl Iterator<Item = Row<'a>>) -> Result<(), Unsolved> {
        let (mut lower, mut upper, mut starts) = (vec![], vec![], vec![]);
        let (mut columns, mut values) = (vec![], vec![]);
        for row in rows {
            lower.push(row.lower);
            upper.push(row.upper);
            starts.push(index(columns.len())?);
            for &(column, value) in row.terms {
                columns.push(index(column)?);
                values.push(value);
            }
        }
        // SAFETY: each array has the length that is passed with it.
        let status = unsafe {
            Highs_addRows(
                self.pointer(),
                index(starts.len())?,
                lower.as_ptr(),
                upper.as_ptr(),
                index(values.len())?,
                starts.as_ptr(),
                columns.as_ptr(),
                values.as_ptr(),
            )
        };
        if status == kHighsStatusError { Err(refused("a row")) } else { Ok(()) }
    }

    pub fn set_column(&mut self, at: usize, column: &Column) {
        let kind = if column.integer { kHighsVarTypeInteger } else { kHighsVarTypeContinuous };
        // SAFETY: HiGHS checks the index.
        unsafe {
            Highs_changeColBounds(self.pointer(), at as HighsInt, column.lower, column.upper);
            Highs_changeColIntegrality(self.pointer(), at as HighsInt, kind);
        }
    }

    /// Turns the `old` program, which it holds, into a `new` one of the same size.
    pub fn change(&mut self, old: &Program, new: &Program) -> Result<(), Unsolved> {
        let of_columns = |of: fn(&Column) -> f64| new.columns.iter().map(of).collect::<Vec<_>>();
        let [costs, lower, upper] =
            [of_columns(|it| it.cost), of_columns(|it| it.lower), of_columns(|it| it.upper)];
        let (low, high): (Vec<f64>, Vec<f64>) = new.limits.iter().copied().unzip();
        let (last_column, last_row) = (index(costs.len())? - 1, index(low.len())? - 1);
        let highs = self.pointer();
        // SAFETY: each array has one entry for each index of its range.
        let mut statuses = unsafe {
            vec![
                Highs_changeColsCostByRange(highs, 0, last_column, costs.as_ptr()),
                Highs_changeColsBoundsByRange(
                    highs,
                    0,
                    last_column,
                    lower.as_ptr(),
                    upper.as_ptr(),
                ),
                Highs_changeRowsBoundsByRange(highs, 0, last_row, low.as_ptr(), high.as_ptr()),
            ]
        };
        for (row, (old, new)) in old.rows().zip(new.rows()).enumerate() {
            if old.terms != new.terms {
                let dropped = old.terms.iter().map(|&(column, _)| (column, 0.0));
                for (column, value) in dropped.chain(new.terms.iter().copied()) {
                    let (row, column) = (index(row)?, index(column)?);
                    // SAFETY: HiGHS checks the indices.
                    statuses.push(unsafe { Highs_changeCoeff(highs, row, column, value) });
                }
            }
        }
        if statuses.contains(&kHighsStatusError) { Err(refused("a change")) } else { Ok(()) }
    }

    /// Solves from the last basis. One that leads to numerical trouble is dropped.
    pub fn run(&mut self, control: &Control, has_integers: bool) -> Attempt<Vec<f64>> {
        let is_warm = std::mem::replace(&mut self.has_run, true);
        match self.run_once(control, has_integers) {
            Err(Unsolved::Failed(why)) if is_warm => {
                control.log(|| format!("{why}, so it starts again without its basis"));
                // SAFETY: a live instance.
                unsafe { Highs_clearSolver(self.pointer()) };
                self.run_once(control, has_integers)
            }
            attempt => attempt,
        }
    }

    /// Its tolerances are absolute, and suit a scaled program.
    pub fn use_fine_tolerances(&mut self) {
        for kind in ["primal", "dual", "mip"] {
            self.set_option(&format!("{kind}_feasibility_tolerance"), 1e-9);
        }
        // Presolve has tolerances of its own, and is the usual cause of a wrong verdict.
        self.set_option("presolve", "off");
    }

    fn run_once(&mut self, control: &Control, has_integers: bool) -> Attempt<Vec<f64>> {
        // Presolve and the search's heuristics call nobody back, but look at this. A search has a
        // clock of its own; the other one runs through all solves of the instance.
        // SAFETY: a live instance.
        let spent = if has_integers { 0.0 } else { unsafe { Highs_getRunTime(self.pointer()) } };
        let left = control.time_left().map_or(f64::INFINITY, |left| left.as_secs_f64());
        self.set_option("time_limit", spent + left);
        let events: &[HighsInt] = match has_integers {
            true => &[kHighsCallbackMipInterrupt],
            false => &[kHighsCallbackSimplexInterrupt, kHighsCallbackIpmInterrupt],
        };
        // SAFETY: `control` outlives the run, and the callbacks are stopped when that ends.
        let status = unsafe {
            let data = std::ptr::from_ref(control).cast_mut().cast();
            Highs_setCallback(self.pointer(), Some(callback), data);
            for &event in events {
                Highs_startCallback(self.pointer(), event);
            }
            Highs_run(self.pointer());
            for &event in events {
                Highs_stopCallback(self.pointer(), event);
            }
            Highs_getModelStatus(self.pointer())
        };
        let no_optimum = [
            kHighsModelStatusInfeasible,
            kHighsModelStatusUnbounded,
            kHighsModelStatusUnboundedOrInfeasible,
        ];
        let stopped = [kHighsModelStatusInterrupt, kHighsModelStatusTimeLimit].contains(&status);
        let feasible = self.count(c"primal_solution_status") == kHighsSolutionStatusFeasible;
        if no_optimum.contains(&status) {
            return Err(Unsolved::NoOptimum);
        } else if stopped && !(feasible && has_integers) {
            return Err(Unsolved::Stopped);
        } else if !stopped && status != kHighsModelStatusOptimal {
            return Err(Unsolved::Failed(format!("HiGHS ended with model status {status}")));
        }

        let (mut primal, mut dual) =
            (vec![0.0; self.model.num_cols()], vec![0.0; self.row_count()]);
        // SAFETY: the arrays have one entry per column and row, and the others may be absent.
        unsafe {
            let (x, y) = (primal.as_mut_ptr(), dual.as_mut_ptr());
            Highs_getSolution(self.pointer(), x, null_mut(), null_mut(), y);
        }
        dual.iter_mut().for_each(|y| *y *= self.money);
        let objective = self.money * self.number(c"objective_function_value");
        Ok(Solution {
            primal,
            dual,
            objective,
            bound: if has_integers {
                self.money * self.number(c"mip_dual_bound")
            } else {
                objective
            },
            stopped,
            iterations: self.count(c"simplex_iteration_count").max(0) as usize,
            algorithm: "HiGHS",
            relaxed_dual: None,
        })
    }

    fn count(&self, name: &CStr) -> HighsInt {
        let mut value = 0;
        // SAFETY: a live instance, a terminated name and a place for one value.
        unsafe { Highs_getIntInfoValue(self.model.as_ptr(), name.as_ptr(), &mut value) };
        value
    }

    fn number(&self, name: &CStr) -> f64 {
        let mut value = f64::NAN;
        // SAFETY: as for `count`.
        unsafe { Highs_getDoubleInfoValue(self.model.as_ptr(), name.as_ptr(), &mut value) };
        value
    }

    fn pointer(&mut self) -> *mut c_void {
        self.model.as_mut_ptr()
    }
}

unsafe extern "C" fn callback(
    event: c_int,
    _message: *const c_char,
    state: *const HighsCallbackDataOut,
    reply: *mut HighsCallbackDataIn,
    control: *mut c_void,
) {
    // SAFETY: `control` is the one that `run_once` passed, and HiGHS's pointers are valid or null.
    let (control, state, reply) =
        unsafe { (&*control.cast::<Control>(), state.as_ref(), reply.as_mut()) };
    let Some(state) = state else { return };
    if event == kHighsCallbackMipInterrupt {
        control.report("branch and bound", state.mip_node_count as usize, state.mip_gap);
    } else if state.simplex_iteration_count % 256 == 0 {
        control.report("simplex", state.simplex_iteration_count as usize, f64::INFINITY);
    }
    if let Some(reply) = reply {
        reply.user_interrupt = control.should_stop().into();
    }
}

fn index(value: usize) -> Result<HighsInt, Unsolved> {
    value.try_into().map_err(|_| refused("a program of this size"))
}

fn refused(what: &str) -> Unsolved {
    Unsolved::Failed(format!("HiGHS refused {what}; look for extreme numbers in the input"))
}
