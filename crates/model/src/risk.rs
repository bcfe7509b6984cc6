//! Aversion to dear futures, by Rockafellar and Uryasev's form of the conditional value at risk.
//! With C_f a year's running cost in future f, of probability p_f:
//!
//! ```text
//! cost = (1 − ω) · Σ p_f C_f + ω · (η + Σ p_f u_f / (1 − α))      u_f ≥ C_f − η      u_f ≥ 0
//! ```

use good_lp::{constraint, variable};

use super::{Model, Operation};
use crate::algebra::{Builder, TopRow};
use gridplan_program::{Point, RowKind, Total, usual_cost};
use gridplan_system::{Risk, System};

/// One year's columns and rows. Money is counted in `unit`, which keeps them near the size of MW.
pub struct Tail {
    risk: Risk,
    pub year: usize,
    unit: f64,
    threshold: usize,
    /// For each future: p, the column u, and its row.
    futures: Vec<(f64, usize, TopRow)>,
}

/// Takes the share ω out of the steps' own costs, so it comes after all that adds to those.
pub fn add(top: &mut Builder, system: &System, operations: &mut [Operation]) -> Vec<Tail> {
    let Some(risk) = system.risk else { return Vec::new() };
    let years = operations.chunk_by_mut(|a, b| a.columns.year == b.columns.year);
    years.map(|year| Tail::new(top, system, risk, year)).collect()
}

impl Tail {
    fn new(top: &mut Builder, system: &System, risk: Risk, periods: &mut [Operation]) -> Self {
        let (year, label) = (periods[0].columns.year, periods[0].year.label);
        let probabilities = system.timeline.probabilities();
        let steps: usize = periods.iter().map(|operation| operation.span.steps).sum();
        let unit = usual_cost(periods.iter().map(|operation| &operation.span)) * steps as f64;
        let threshold = top.variable(variable().name(format!("value at risk in {label}")));
        top.add_cost(risk.weight * unit * threshold);

        let mut futures = Vec::new();
        for (future, probability) in probabilities.into_iter().enumerate() {
            let name = format!("excess cost of future {} in {label}", future + 1);
            let excess = top.variable(variable().min(0).name(&name));
            top.add_cost(risk.weight * unit * probability / (1.0 - risk.level) * excess);
            let row = top.constrain(RowKind::Law, name, constraint!(threshold + excess >= 0));
            for operation in periods.iter_mut().filter(|it| it.period.future == future) {
                let columns = operation.span.columns.iter_mut().enumerate();
                let terms = columns.filter(|(_, it)| !it.cost.is_zero()).map(|(index, column)| {
                    let in_future = &column.cost * (probability * unit).recip();
                    column.cost = &column.cost * (1.0 - risk.weight);
                    (index, in_future)
                });
                let terms = terms.collect();
                operation.span.totals.push(Total { row: row.index(), terms });
            }
            futures.push((probability, top.column(excess), row));
        }
        Self { risk, year, unit, threshold: top.column(threshold), futures }
    }

    /// How much more than its probability says each future weighs at the optimum.
    pub fn risk_factors(&self, dual: &Point) -> Vec<f64> {
        let in_tail = |p: f64, row: TopRow| (-row.dual(dual) / (p * self.unit)).max(0.0);
        self.futures.iter().map(|&(p, _, row)| 1.0 - self.risk.weight + in_tail(p, row)).collect()
    }
}

impl Model<'_> {
    /// Gives η and u their best values for the rest of a solution, which a solver does only to
    /// within its gap. The best η is one of the costs.
    pub fn settle_risk(&self, primal: &mut Point) {
        for tail in &self.tails {
            let mut costs = vec![0.0; tail.futures.len()];
            for ((span, values), columns) in
                self.program.spans.iter().zip(&primal.spans).zip(&self.periods)
            {
                if columns.year == tail.year {
                    let future =
                        self.system.timeline.years[tail.year].periods[columns.period].future;
                    let share = (1.0 - tail.risk.weight) * tail.futures[future].0;
                    costs[future] += span.cost(values) / (share * tail.unit);
                }
            }
            let excesses = |threshold: f64| {
                tail.futures
                    .iter()
                    .zip(&costs)
                    .map(move |(it, cost)| (it, (cost - threshold).max(0.0)))
            };
            let value = |threshold: f64| {
                let mean: f64 = excesses(threshold).map(|((p, ..), excess)| p * excess).sum();
                threshold + mean / (1.0 - tail.risk.level)
            };
            let best = costs.iter().copied().min_by(|&a, &b| value(a).total_cmp(&value(b)));
            let threshold = best.unwrap_or_default();
            primal.top[tail.threshold] = threshold;
            excesses(threshold).for_each(|(&(_, column, _), excess)| primal.top[column] = excess);
        }
    }
}
