//! How one plan fares in each future, and what aversion to the dear ones adds to its cost.

use serde::{Deserialize, Serialize};

use super::accounts::Ledger;
use super::stretches_of_year;
use crate::system::{Plan, Risk, System};

/// One year of one future, as if that had come true.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct FutureFigures {
    pub future: String,
    pub probability: f64,
    /// The weight at which investment breaks even. It is the probability, unless risk is avoided.
    pub risk_adjusted_probability: f64,
    /// What is borne, for capacity and operation together.
    pub cost: f64,
    /// As the objective counts it, with any bid margins and price cap.
    pub running_cost: f64,
    pub emissions_t: f64,
    pub unmet_load_mwh: f64,
    pub hours_with_unmet_load: f64,
}

/// Empty if the future is known.
pub fn future_figures(system: &System, plan: &Plan, year: usize, noise: f64) -> Vec<FutureFigures> {
    if system.timeline.futures.is_empty() {
        return Vec::new();
    }
    let capacity_cost = Ledger::of_capacity(system, plan, year).borne();
    let figures = system.timeline.futures.iter().enumerate().map(|(index, future)| {
        let mut ledger = Ledger::default();
        let (mut emissions, mut unmet, mut hours) = (0.0, 0.0, 0.0);
        for stretch in stretches_of_year(system, plan, year).filter(|it| it.future() == index) {
            ledger.book_operation(&stretch);
            let shed = stretch.total(&stretch.plan.shed);
            emissions += stretch.emissions();
            unmet += stretch.energy(&shed);
            hours += stretch.hours_above(noise, &shed);
        }
        let probability = future.probability;
        FutureFigures {
            future: future.name.clone(),
            probability,
            risk_adjusted_probability: probability * plan.years[year].risk_factor(index),
            cost: capacity_cost + ledger.borne() / probability,
            running_cost: ledger.by_kind.values().sum::<f64>() / probability,
            emissions_t: emissions / probability,
            unmet_load_mwh: unmet / probability,
            hours_with_unmet_load: hours / probability,
        }
    });
    figures.collect()
}

/// ω · (CVaR − mean) of the running costs.
pub fn risk_premium(risk: Risk, futures: &[FutureFigures]) -> f64 {
    let mut dearest_first: Vec<_> = futures.iter().collect();
    dearest_first.sort_by(|a, b| b.running_cost.total_cmp(&a.running_cost));
    let tail = 1.0 - risk.level;
    let mut left = tail;
    let parts = dearest_first.into_iter().map(|future| {
        let in_tail = future.probability.min(left);
        left -= in_tail;
        (in_tail / tail - future.probability) * future.running_cost
    });
    risk.weight * parts.sum::<f64>()
}
