//! Every constraint on capacity and operation, recomputed from the plan.

mod capacity;
mod demand;
mod network;
mod operation;
mod reserves;
mod storage;

use std::collections::BTreeMap;

use rayon::prelude::*;

use gridplan_system::{AssetId, Installed, Plan, Stretch, System, YearPlan, stretches};

use crate::tolerance::Tolerance;
use crate::{Subject, Verification, policies, security};

type Job<'a> = Box<dyn Fn(&mut Verification) + Sync + 'a>;

pub fn check(subject: &Subject, cycles_close: bool) -> Verification {
    let mut jobs: Vec<Job> = vec![Box::new(|audit| capacity::check(subject, audit))];
    for at in stretches(subject.system, subject.plan) {
        for check in [
            network::check_balances,
            demand::check,
            network::check_lines,
            security::check,
            operation::check,
            reserves::check,
        ] {
            jobs.push(Box::new(move |audit| check(&at, subject.tolerance, audit)));
        }
    }
    for store in 0..subject.system.storage.len() {
        jobs.push(Box::new(move |audit| storage::check(subject, store, cycles_close, audit)));
    }
    jobs.push(Box::new(|audit| policies::check(subject, audit)));
    let run = |job: &Job| {
        let mut audit = Verification::default();
        job(&mut audit);
        audit
    };
    let mut all = Verification::default();
    jobs.par_iter().map(run).collect::<Vec<_>>().into_iter().for_each(|audit| all.absorb(audit));
    all
}

/// Why the system could not have these capacities in its years, if it could not.
pub fn capacity_faults(system: &System, years: &[BTreeMap<AssetId, Installed>]) -> Vec<String> {
    let years = years.iter().map(|it| YearPlan { capacities: it.clone(), ..YearPlan::default() });
    let plan = &Plan { years: years.collect(), ..Plan::default() };
    let (tolerance, mut audit) = (&Tolerance::new(system, plan).coarse(), Verification::default());
    capacity::check(&Subject { system, plan, tolerance }, &mut audit);
    audit.checks().flat_map(|check| check.examples.clone()).collect()
}

/// Unlimited capacity times a share of zero is zero.
pub fn share_of(share: f64, capacity: f64) -> f64 {
    if share == 0.0 || capacity == 0.0 { 0.0 } else { share * capacity }
}

/// "the output of "gas" at 2015-01-01 03:00 in year 2030", for a message.
pub fn place(what: &str, name: &str, stretch: &Stretch, step: usize) -> String {
    let time = clock(stretch.timestamps()[step]);
    format!("{what} of {name:?} at {time} in year {}", stretch.year.label)
}

pub fn clock(seconds: i64) -> String {
    let time = chrono::DateTime::from_timestamp(seconds, 0);
    time.map_or(seconds.to_string(), |time| time.format("%Y-%m-%d %H:%M").to_string())
}
