//! The lower bound that multipliers prove. For any y, with the constraints moved into the cost,
//!
//! ```text
//! L(y) = Σ y · limit + Σ over the variables of the least that (cost − Σ y · coefficient) · x can be
//! ```
//!
//! is no more than the cost of any plan. It falls apart by asset: each runs as it likes at the
//! prices y, on a [`Sheet`] of its own, which leaves what a MW of it earns. Then each is built as
//! it likes.
//!
//! So a constraint is one call of [`Sheet::require`], and one that is left out can only weaken the
//! bound. A new *decision* or cost can make it wrong. That is why every struct of the system is
//! taken apart here field by field, and why the plan's own cost is added up from the same sheets.

mod builds;
mod closures;
mod commitment;
mod decisions;
mod demand;
mod grid;
mod least;
mod multipliers;
mod plants;
mod reserves;
mod sheet;
mod stores;
mod vintages;

use std::collections::BTreeMap;

use rayon::prelude::*;

use gridplan_system::{AssetId, BusId, Economics, Owner, Plan, Stretch, System, stretches};

pub use builds::Holding;
use builds::Holdings;
use decisions::{Budget, Decisions};
pub use least::Least;
use multipliers::{Multipliers, Source};
use sheet::{Limit, Sheet, Tally};

use crate::risk::risk_premium;
use crate::tolerance::Tolerance;

/// The plans for which a bound holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Scope {
    AllPlans,
    /// Those with this plan's whole units, circuits and commitment, and at least its firm capacity
    /// where a loss-of-load limit calls for some.
    SameWholeNumbers,
}

/// A plan as its multipliers see it. All money is a present value.
pub struct Appraisal {
    pub bound: Least,
    /// The plan's own objective, and the sum of the sizes of its terms.
    pub cost: f64,
    pub gross_cost: f64,
    /// Σ |price · demand|.
    pub turnover: f64,
    /// The most that the system's peak could cost for one step, from one source.
    pub dearest_step: f64,
    /// By year and future, times the future's probability.
    pub running_costs: Vec<Vec<f64>>,
    /// What each asset, and the load at each bus, would gain by running otherwise.
    pub forgone: BTreeMap<Owner, f64>,
    /// Each asset in each year.
    pub holdings: BTreeMap<AssetId, Vec<Holding>>,
}

/// What every sheet needs.
struct Setting<'a> {
    system: &'a System,
    plan: &'a Plan,
    scope: Scope,
    tolerance: &'a Tolerance,
    multipliers: &'a Multipliers<'a>,
    holdings: &'a Holdings,
}

pub fn appraise(system: &System, plan: &Plan, tolerance: &Tolerance, scope: Scope) -> Appraisal {
    let source = if scope == Scope::AllPlans { Source::Relaxation } else { Source::Prices };
    let (mut appraisal, decisions) = evaluate(system, plan, tolerance, scope, source);
    // Only capacity that is profitable without end needs to know what the plan's cost could buy.
    let budget = decisions.is_open().then(|| {
        let (free, costs) = evaluate(system, plan, tolerance, scope, Source::Nothing);
        Budget::new(appraisal.cost, free.bound, &costs)
    });
    appraisal.bound += decisions.least(budget.as_ref());
    appraisal
}

/// The appraisal's bound still lacks what the decisions add.
fn evaluate(
    system: &System,
    plan: &Plan,
    tolerance: &Tolerance,
    scope: Scope,
    source: Source,
) -> (Appraisal, Decisions) {
    let System {
        economics:
            Economics {
                constant_cost,
                co2_price: _,
                value_of_lost_load: _,
                price_cap: _,
                currency: _,
                discount_rate: _,
            },
        risk,
        timeline,
        buses,
        generators,
        storage,
        links,
        // In the modules of their names.
        loads: _,
        lines: _,
        grid: _,
        reserves: _,
        // In `builds`.
        investment_model: _,
        foresight: _,
        land: _,
        potentials: _,
        decided: _,
        // In `multipliers`.
        policies: _,
        note: _,
        outlines: _,
        rules: _,
        name: _,
    } = system;
    let mut decisions = Decisions::new(tolerance.largest_demand);
    let multipliers = &Multipliers::new(system, plan, scope, source);
    let mut holdings = Holdings::new(system, plan, scope, tolerance, &mut decisions);
    let setting = &Setting { system, plan, scope, tolerance, multipliers, holdings: &holdings };

    let assets = (0..generators.len()).map(AssetId::Generator);
    let assets = assets.chain((0..storage.len()).map(AssetId::Storage));
    let assets = assets.chain((0..links.len()).map(AssetId::Link)).map(Owner::Asset);
    let owners: Vec<Owner> = assets.chain((0..buses.len()).map(|bus| BusId(bus).into())).collect();
    let mut tallies: Vec<(Owner, Tally)> =
        owners.into_par_iter().map(|owner| (owner, setting.tally(owner))).collect();
    tallies.extend(grid::lines(setting));

    let (mut all, mut forgone) = (Tally::default(), BTreeMap::new());
    for (owner, tally) in tallies {
        *forgone.entry(owner).or_default() += tally.forgone;
        all.absorb(tally);
    }
    holdings.earn(all.per_mw, all.squares);
    holdings.add_to(&mut decisions, system, plan, multipliers);

    let probabilities = timeline.probabilities();
    let mut running_costs = vec![vec![0.0; probabilities.len()]; timeline.years.len()];
    all.costs.into_iter().for_each(|((year, future), cost)| running_costs[year][future] = cost);
    let premium = |costs: &Vec<f64>| risk.map_or(0.0, |it| risk_premium(it, &probabilities, costs));
    let running: f64 = running_costs.iter().map(|it| it.iter().sum::<f64>() + premium(it)).sum();
    all.least.add(constant_cost + multipliers.constant);
    let appraisal = Appraisal {
        bound: all.least,
        cost: constant_cost + running + decisions.planned_cost,
        gross_cost: constant_cost.abs() + all.gross_cost + decisions.gross_cost,
        turnover: all.turnover,
        dearest_step: all.dearest * tolerance.size,
        running_costs,
        forgone,
        holdings: holdings.by_asset,
    };
    (appraisal, decisions)
}

impl<'a> Setting<'a> {
    fn tally(&'a self, owner: Owner) -> Tally {
        if let Owner::Asset(AssetId::Storage(index)) = owner {
            return stores::tally(self, index);
        }
        let mut tally = Tally::default();
        for at in self.stretches() {
            let mut sheet = Sheet::new(self);
            match owner {
                Owner::Asset(AssetId::Generator(index)) => plants::generator(&mut sheet, at, index),
                Owner::Asset(AssetId::Link(index)) => plants::link(&mut sheet, at, index),
                Owner::Bus(bus) => demand::bus(&mut sheet, at, bus),
                _ => {}
            }
            tally.absorb(sheet.close());
        }
        tally
    }

    fn stretches(&self) -> impl Iterator<Item = Stretch<'a>> + use<'a> {
        stretches(self.system, self.plan)
    }

    /// K, which is a number unless it is still to be decided.
    fn capacity(&self, asset: AssetId, at: &Stretch) -> Limit {
        let total = self.holdings.by_asset[&asset][at.year_index].total;
        match total.column {
            Some(_) => Limit::capacity(asset, at.year_index),
            None => total.constant.into(),
        }
    }
}
