//! What solving a system gives: a plan, or the reason why there is none.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::{AssetId, Duals, Energy, LoadDispatch, Proof, ReserveDispatch, System};

/// Plans are feasible to about this share of the system's largest power.
pub const PRECISION: f64 = 1e-6;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Status {
    /// Proven to lie within the gap that was asked for.
    Optimal,
    /// Stopped early, or short of that gap. The best plan so far is given, if there is one.
    Limit,
    Infeasible,
    Unbounded,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Method {
    /// Pick by structure and size, and go on with the other method if the first fails.
    #[default]
    Auto,
    /// The whole program in a general solver.
    Direct,
    /// Investment and operation apart.
    Decomposed,
}

#[derive(Clone, Debug)]
pub struct Outcome {
    pub status: Status,
    /// The method that gave the answer; never `Auto`.
    pub method: Method,
    /// The algorithm, in a few words.
    pub solver: String,
    pub iterations: usize,
    /// Present if optimal, and at a limit once a feasible plan was found.
    pub plan: Option<Plan>,
    /// Sentences that say where and by how much a case is infeasible, what makes it unbounded,
    /// or why it stopped.
    pub reasons: Vec<String>,
    /// What is worth a look in the plan.
    pub warnings: Vec<String>,
    /// More than one means a fallback.
    pub attempts: Vec<Attempt>,
    /// Every iteration of every attempt.
    pub log: String,
}

/// An algorithm that was started on the whole problem.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Attempt {
    pub algorithm: String,
    pub seconds: f64,
    pub outcome: String,
}

impl Outcome {
    /// Optimal so far, and as yet without a plan.
    pub fn new(method: Method, solver: &str) -> Self {
        Self {
            status: Status::Optimal,
            method,
            solver: solver.to_owned(),
            iterations: 0,
            plan: None,
            reasons: vec![],
            warnings: vec![],
            attempts: vec![],
            log: String::new(),
        }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Plan {
    pub objective: f64,
    /// No plan costs less. Minus infinity if nothing is proven yet.
    pub bound: f64,
    pub proof: Proof,
    /// The multipliers that go with the plan's prices.
    pub duals: Duals,
    /// For years with whole numbers: all those of the continuous relaxation, if they are known.
    pub relaxed_duals: Duals,
    /// What the gap is a share of, if the objective is nearer to zero than this.
    pub gap_floor: f64,
    /// One for each year of the timeline.
    pub years: Vec<YearPlan>,
    /// One for each policy: what it would cost to tighten it by one unit of its measure (for an
    /// equality, to lower it). For a policy within one year it is in that year's money, per unit
    /// of the year's measure; otherwise it is a present value per unit of the sum. With whole
    /// numbers in the model, those that limit investment come from the continuous relaxation.
    pub shadow_prices: Vec<f64>,
    /// Whether builds or commitments are whole numbers, so that prices come from the program
    /// with those fixed.
    pub has_whole_numbers: bool,
}

impl Plan {
    pub fn gap(&self) -> f64 {
        super::relative_gap(self.objective, self.bound, self.gap_floor)
    }
}

#[derive(Clone, Debug, Default)]
pub struct YearPlan {
    /// Every asset of the system.
    pub capacities: BTreeMap<AssetId, Installed>,
    /// One for each period of the year.
    pub periods: Vec<PeriodPlan>,
    /// With aversion to risk: for each future, the weight that the optimum gives it over its
    /// probability. Investment breaks even under those weights. Empty otherwise.
    pub risk_factors: Vec<f64>,
}

impl System {
    /// The existing capacity that a plan closes early, in one year.
    pub fn retired(&self, plan: &Plan, id: AssetId, year: usize) -> f64 {
        let installed = |year: usize| plan.years[year].capacities[&id];
        self.asset(id).capacity.retired(&self.timeline.years, year, installed)
    }

    /// The MWh of a store that go with a finite amount of each capacity.
    pub fn of_energy(&self, store: usize, amount: impl Fn(AssetId) -> f64) -> f64 {
        match self.storage[store].energy {
            Energy::Duration(hours) => hours * amount(AssetId::Storage(store)),
            Energy::Apart(_) => amount(AssetId::StorageEnergy(store)),
        }
    }
}

impl YearPlan {
    pub fn risk_factor(&self, future: usize) -> f64 {
        self.risk_factors.get(future).copied().unwrap_or(1.0)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Installed {
    pub built: f64,
    pub total: f64,
}

/// What an earlier plan has settled.
#[derive(Clone, Debug)]
pub struct Decided {
    /// For each year, every asset.
    pub capacities: Vec<BTreeMap<AssetId, Installed>>,
    /// If present, each policy steers operation by this shadow price, and sets no limit.
    pub policy_prices: Option<Vec<f64>>,
}

/// Operation. Outer lists follow the system's lists, inner ones the period's steps.
#[derive(Clone, Debug, Default)]
pub struct PeriodPlan {
    pub generators: Vec<Dispatch>,
    pub storage: Vec<StorageDispatch>,
    /// MW from `from` to `to`, all circuits together.
    pub line_flows: Vec<Vec<f64>>,
    /// MW that each line loses. Empty for one that is lossless.
    pub losses: Vec<Vec<f64>>,
    pub links: Vec<Dispatch>,
    pub loads: Vec<LoadDispatch>,
    pub reserves: Vec<ReserveDispatch>,
    /// MW at each bus, of all its loads.
    pub shed: Vec<Vec<f64>>,
    /// Per MWh at each bus, in the money of the year.
    pub prices: Vec<Vec<f64>>,
}

#[derive(Clone, Debug, Default)]
pub struct Dispatch {
    /// p in MW.
    pub output: Vec<f64>,
    /// For a two-way link: MW that leave `to_bus`.
    pub backward: Option<Vec<f64>>,
    /// With commitment: how many units are on.
    pub units_on: Option<Vec<f64>>,
}

#[derive(Clone, Debug, Default)]
pub struct StorageDispatch {
    /// MW on the grid side.
    pub charge: Vec<f64>,
    pub discharge: Vec<f64>,
    /// MW of inflow let go.
    pub spill: Vec<f64>,
    /// MWh at each step's end. For a store linked through the calendar it is the change since the
    /// period's start: the true level adds a start level, less its standing loss so far.
    pub level: Vec<f64>,
    /// MWh before the first step: one value or, for a store linked through the calendar, one for
    /// each time that the period occurs in it.
    pub start_levels: Vec<f64>,
}

impl Status {
    /// As in `summary.json`.
    #[doc(hidden)]
    pub fn name(self) -> &'static str {
        match self {
            Self::Optimal => "optimal",
            Self::Limit => "limit",
            Self::Infeasible => "infeasible",
            Self::Unbounded => "unbounded",
        }
    }
}
