//! Arnette's regional plan of wind, solar and co-firing: cost against emissions, policy by policy.

mod findings;
mod keys;
mod load;
mod model;
mod region;
mod report;
mod tables;

use std::sync::Arc;

use rayon::prelude::*;

pub use keys::COFIRE;
pub use load::load;

use crate::error::Error;
use crate::solve::limits::{Frontier, Limited, Wanted, frontier};
use crate::system::Status;
use gridplan_solvers::Control;
use model::{Model, Plan};
use region::{Case, Region};

pub struct Study {
    region: Region,
    cases: Vec<Case>,
    wanted: Wanted,
}

pub struct Found {
    study: Study,
    /// One for each case.
    frontiers: Vec<Frontier<Arc<Plan>>>,
}

pub fn trace(study: Study, control: &Control) -> Result<Found, Error> {
    let of_case = |case: &Case| {
        let model = Model::new(&study.region, case, control);
        let mut frontier = frontier(&model, &study.wanted, control)?;
        let cheapest = &mut frontier.points[0].answer;
        if cheapest.status == Status::Infeasible {
            cheapest.reasons.push(why_infeasible(&study.region, case, control)?.to_owned());
        }
        Ok(frontier)
    };
    let frontiers = study.cases.par_iter().with_max_len(1).map(of_case);
    Ok(Found { frontiers: frontiers.collect::<Result<_, Error>>()?, study })
}

fn why_infeasible(region: &Region, case: &Case, control: &Control) -> Result<&'static str, Error> {
    let is_infeasible = |case: Case| -> Result<bool, Error> {
        let answer = Model::new(region, &case, control).cheapest(f64::INFINITY)?;
        Ok(answer.status == Status::Infeasible)
    };
    let lacks_resources = is_infeasible(Case { capital_budget: f64::INFINITY, ..case.clone() })?;
    let misses_demand = is_infeasible(Case { renewable_share: 0.0, ..case.clone() })?;
    Ok(match (lacks_resources, misses_demand) {
        // A solve that was stopped proves neither.
        _ if control.should_stop() => "the study was stopped before it found out why",
        (false, true) => "the capital budget cannot buy enough sites to meet demand",
        (false, false) => "the capital budget is too small for the renewable share",
        (true, false) => "the renewable share is out of reach with any budget",
        (true, true) if case.renewable_share > 0.0 => {
            "no budget meets demand and the renewable share"
        }
        (true, true) => "all plants and sites together fall short of demand",
    })
}
