//! The library's face: load a scenario, solve it, read the plan, write it.

use std::path::Path;
use std::sync::Arc;
use std::time::Instant;

use crate::analysis::provenance::Provenance;
use crate::analysis::summary::Summary;
use crate::error::{Error, Fault};
use crate::input::{self, Loaded};
use crate::output::result::{self, Detail};
use crate::solve::{self, Options};
use crate::system::{AssetId, Method, Plan, Status};

/// A validated power system, with the economics and policies under which it is planned.
#[derive(Clone, Debug)]
pub struct Scenario {
    pub(crate) loaded: Arc<Loaded>,
}

impl Scenario {
    /// Reads a scenario file, a PyPSA folder or `.nc` file, or a MATPOWER case.
    pub fn load(input: impl AsRef<Path>) -> Result<Self, Error> {
        Self::load_with(input, &[] as &[&str])
    }

    /// Like [`load`](Self::load), with overrides such as `economics.co2_price=150`.
    pub fn load_with(
        input: impl AsRef<Path>,
        overrides: &[impl AsRef<str>],
    ) -> Result<Self, Error> {
        let overrides: Vec<String> = overrides.iter().map(|text| text.as_ref().into()).collect();
        let loaded = input::load(input.as_ref(), &overrides)?;
        // Found now, a path that a result cannot record costs no solve.
        Provenance::of(&loaded)?;
        Ok(Self { loaded: Arc::new(loaded) })
    }

    pub fn name(&self) -> &str {
        &self.loaded.system.name
    }

    /// What is legal in the input but worth a look.
    pub fn warnings(&self) -> &[String] {
        &self.loaded.warnings
    }

    /// An infeasible or unbounded case is a [`Solution`] with that status, not an error.
    pub fn solve(&self, options: &Options) -> Result<Solution, Error> {
        if let Some(gap) = options.gap.filter(|gap| !(0.0..1.0).contains(gap)) {
            return Err(
                Fault::new(format!("the gap is {gap}; give a share from 0 to below 1")).into()
            );
        }
        let start = Instant::now();
        let solved = solve::solve_and_check(&self.loaded.system, options);
        let (outcome, check) = solved.map_err(|it| self.loaded.blame(it))?;
        let seconds = start.elapsed().as_secs_f64();
        let mut summary = Summary::new(&self.loaded, &outcome, options.gap, seconds)?;
        summary.check = check;
        Ok(Solution { loaded: self.loaded.clone(), plan: outcome.plan, summary })
    }
}

/// The answer to a [`Scenario`]: a plan, or the reasons why there is none.
#[derive(Clone, Debug)]
pub struct Solution {
    pub(crate) loaded: Arc<Loaded>,
    pub(crate) plan: Option<Plan>,
    pub(crate) summary: Summary,
}

/// The capacity of a generator, store, line or link in one year.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct AssetCapacity<'a> {
    pub asset: &'a str,
    pub technology: &'a str,
    /// For a line or link, where it starts.
    pub bus: &'a str,
    pub year: i32,
    pub built_mw: f64,
    /// Existing capacity that the plan closes early, in this year.
    pub retired_mw: f64,
    pub installed_mw: f64,
}

impl Solution {
    pub fn status(&self) -> Status {
        self.summary.status
    }

    /// The method that gave the answer.
    pub fn method(&self) -> Method {
        self.summary.method
    }

    /// The present value of all costs, less the entropy value. `None` without a plan.
    pub fn objective(&self) -> Option<f64> {
        self.summary.objective
    }

    /// The share of the objective by which a better plan may exist, where that is proven.
    pub fn gap(&self) -> Option<f64> {
        self.summary.gap
    }

    /// No plan costs less than this.
    pub fn bound(&self) -> Option<f64> {
        self.summary.bound
    }

    /// Each algorithm that was started, and how it ended. More than one means a fallback.
    pub fn attempts(&self) -> impl Iterator<Item = (&str, &str)> {
        self.summary.attempts.iter().map(|attempt| (&*attempt.algorithm, &*attempt.outcome))
    }

    /// Why the case is infeasible or unbounded, or why the solve stopped.
    pub fn reasons(&self) -> &[String] {
        &self.summary.reasons
    }

    /// What is worth a look in the input or the plan.
    pub fn warnings(&self) -> &[String] {
        &self.summary.warnings
    }

    /// Present values by kind, named as in `summary.json`. They add up to the objective.
    pub fn costs(&self) -> impl Iterator<Item = (&str, f64)> {
        self.summary.figures.costs.iter().flatten().map(|(kind, &cost)| (kind.key(), cost))
    }

    pub fn capacities(&self) -> impl Iterator<Item = AssetCapacity<'_>> {
        let system = &self.loaded.system;
        let years =
            self.plan.iter().flat_map(|plan| (0..plan.years.len()).map(move |it| (it, plan)));
        years.flat_map(move |(year, plan)| {
            let powers = plan.years[year].capacities.iter();
            let powers = powers.filter(|(id, _)| !matches!(id, AssetId::StorageEnergy(_)));
            powers.map(move |(&id, installed)| {
                let asset = system.asset(id);
                AssetCapacity {
                    asset: asset.name,
                    technology: asset.technology,
                    bus: &system.buses[asset.bus.0].name,
                    year: system.timeline.years[year].label,
                    built_mw: installed.built,
                    retired_mw: system.retired(plan, id, year),
                    installed_mw: installed.total,
                }
            })
        })
    }

    /// The price per MWh in each step of a model year. `None` for an unknown bus or year.
    pub fn prices(&self, bus: &str, year: i32) -> Option<Vec<f64>> {
        let system = &self.loaded.system;
        let bus = system.buses.iter().position(|other| other.name == bus)?;
        let year = system.timeline.find_year(year)?;
        let periods = &self.plan.as_ref()?.years[year].periods;
        Some(periods.iter().flat_map(|period| &period.prices[bus]).copied().collect())
    }

    /// Writes the result folder, whole or not at all. It replaces an earlier result, but no other
    /// folder, and a solution without a plan does not replace a result that has one.
    /// Inputs that came from memory are saved in it, under `gridplan-inputs`.
    pub fn write(&self, folder: impl AsRef<Path>) -> Result<(), Error> {
        self.write_with(folder.as_ref(), Detail::Hourly).map(drop)
    }

    /// Returns the summary as it was written.
    pub(crate) fn write_with(&self, folder: &Path, detail: Detail) -> Result<Summary, Error> {
        result::write(folder, &self.loaded.system, self.plan.as_ref(), &self.summary, detail)
    }
}

/// Sets the size of the process's thread pool, before its first use.
pub(crate) fn use_threads(threads: usize) -> Result<(), Error> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build_global();
    pool.map_err(|error| Error::Solver(format!("cannot start {threads} threads: {error}")))
}
