//! The least that a system can emit, whatever that costs.

use crate::error::Error;
use crate::solve::diagnosis::without_costs;
use crate::system::System;
use gridplan_model::Model;
use gridplan_program::{Solution, Unsolved};
use gridplan_solvers::Control;

/// Minimises what the system's last policy counts, which is a cap on emissions. There is no answer
/// if the solve was stopped.
pub fn least_emissions(system: &System, control: &Control) -> Result<Option<f64>, Error> {
    let mut model = Model::whole(system)?;
    loop {
        let Some(solution) = solve(&model, control)? else { return Ok(None) };
        let broken = model.broken_limits(&solution.primal);
        if broken.is_empty() {
            return Ok(Some(solution.objective));
        }
        model.add_limits(&broken);
    }
}

fn solve(model: &Model, control: &Control) -> Result<Option<Solution>, Error> {
    let system = model.system();
    let is_cap = |row: usize| model.policy_of(row) == system.policies.len().checked_sub(1);
    let mut program = without_costs(&model.program);
    for span in &mut program.spans {
        for total in span.totals.extract_if(.., |total| is_cap(total.row)) {
            total.terms.into_iter().for_each(|(column, co2)| span.columns[column].cost = co2);
        }
    }
    match gridplan_solvers::solve(&program, &control.silent(control.gap)) {
        Ok(solution) => Ok((!solution.stopped).then_some(solution)),
        Err(Unsolved::Stopped) => Ok(None),
        Err(Unsolved::NoOptimum) => Err(Error::Solver(
            "emissions can fall without end; give each plant with negative emissions a max_mw"
                .into(),
        )),
        Err(failure) => Err(Error::Solver(failure.to_string())),
    }
}
