//! The algorithms, and the order in which they suit a program.

use serde::{Deserialize, Serialize};

use crate::conic::solve_conic;
use crate::decomposition::{ByCuts, Hourly, commitment, solve_penalised, whole_units};
use crate::{Control, direct, interior, solve_with_highs};
use gridplan_program::{Attempt, Span, Staged, Unsolved};

/// Below this many variables a general solver is as quick, and ends on a vertex.
const SMALL: usize = 5_000;
/// With unit commitment only the direct method can close the gap, so it is kept for longer.
const SMALL_WITH_COMMITMENT: usize = 200_000;
/// With fewer steps there is too little to take apart.
const FEW_STEPS: usize = 16;
/// From about here on, Clarabel beats simplex on a linear program whose steps are coupled.
const LONG_PROGRAM: usize = 100_000;

/// The general solver behind the direct method.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[non_exhaustive]
pub enum Solver {
    /// HiGHS for whole numbers and small programs, Clarabel for cones and long coupled ones.
    #[default]
    Auto,
    Highs,
    Clarabel,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Algorithm {
    Cuts,
    Interior,
    WholeUnits,
    Commitment,
    Clarabel,
    Highs,
}

impl Algorithm {
    /// Those that can take the program, the most promising first. A solver that was asked for by
    /// name, and can take it, is not replaced.
    pub fn in_order(program: &Staged, decompose: Option<bool>, solver: Solver) -> Vec<Self> {
        let (decomposed, direct) = (Self::decomposed(program), Self::direct(program, solver));
        let is_open =
            solver == Solver::Auto || (solver == Solver::Clarabel && program.has_integers());
        match decompose.unwrap_or_else(|| solver == Solver::Auto && !is_small(program)) {
            true => [decomposed, direct].concat(),
            false if is_open => [direct, decomposed].concat(),
            false => direct,
        }
    }

    fn decomposed(program: &Staged) -> Vec<Self> {
        if has_commitment(program) {
            vec![Self::Commitment]
        } else if program.top.has_integers() {
            vec![Self::WholeUnits]
        } else if Hourly::new(program).is_some() {
            vec![Self::Cuts, Self::Interior]
        } else {
            vec![Self::Interior]
        }
    }

    fn direct(program: &Staged, solver: Solver) -> Vec<Self> {
        let is_curved = |span: &Span| span.columns.iter().any(|it| !it.quadratic.is_zero());
        let is_coupled = program.spans.iter().any(|span| span.longest_lag() > 0);
        let suits_clarabel = !program.top.is_linear()
            || program.spans.iter().any(is_curved)
            || (is_coupled && program.variable_count() > LONG_PROGRAM);
        match solver {
            _ if program.has_integers() || program.variable_count() == 0 => vec![Self::Highs],
            Solver::Highs => vec![Self::Highs],
            Solver::Clarabel => vec![Self::Clarabel],
            Solver::Auto if suits_clarabel => vec![Self::Clarabel, Self::Highs],
            Solver::Auto => vec![Self::Highs, Self::Clarabel],
        }
    }

    pub fn is_decomposed(self) -> bool {
        !matches!(self, Self::Clarabel | Self::Highs)
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Cuts => "Benders with hourly dispatch",
            Self::Interior => "interior point by blocks",
            Self::WholeUnits => "Benders with branch and bound",
            Self::Commitment => "relaxation, then commitment day by day",
            Self::Clarabel => "Clarabel",
            Self::Highs => "HiGHS",
        }
    }

    /// A program `is_operable` if it is known to have an operation for any investment.
    pub fn run(self, program: &Staged, is_operable: bool, control: &Control) -> Attempt {
        let by_cuts = |solve: ByCuts| match is_operable {
            true => solve(program, control, &|_| false),
            false => solve_penalised(program, control, solve),
        };
        let magnitude = program.magnitude();
        match self {
            Self::Cuts => by_cuts(|program, control, _| {
                let unsuited = || Unsolved::Failed("the steps do not suit it".into());
                Hourly::new(program).ok_or_else(unsuited)?.solve(control)
            }),
            Self::Interior => interior::solve(program, control),
            Self::WholeUnits => by_cuts(whole_units::solve),
            Self::Commitment => by_cuts(commitment::solve),
            Self::Clarabel => direct::solve(program, control, move |flat, control| {
                solve_conic(flat, magnitude, control)
            }),
            Self::Highs => direct::solve(program, control, solve_with_highs),
        }
    }
}

fn has_commitment(program: &Staged) -> bool {
    program.spans.iter().any(Span::has_integers)
}

/// Whether a general solver is the better first choice.
pub fn is_small(program: &Staged) -> bool {
    program.variable_count() < if has_commitment(program) { SMALL_WITH_COMMITMENT } else { SMALL }
        || program.spans.iter().map(|span| span.steps).sum::<usize>() < FEW_STEPS
}
