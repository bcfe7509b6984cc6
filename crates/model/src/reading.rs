//! From a solution of the program back to a plan.

use super::Model;
use crate::duals::Named;
use gridplan_program::{ColumnKey, Point, RowKey, Span};
use gridplan_system::{Dispatch, Installed, PeriodPlan, Series, StorageDispatch, YearPlan};

/// Where one period's quantities are in its span. What has no column is zero.
#[derive(Clone, Default)]
pub struct Columns {
    pub year: usize,
    pub period: usize,
    pub generators: Vec<DispatchColumns>,
    pub links: Vec<DispatchColumns>,
    pub storage: Vec<Option<StorageColumns>>,
    /// Each line's circuits.
    pub lines: Vec<Vec<ColumnKey>>,
    pub shed: Vec<Option<ColumnKey>>,
    pub balances: Vec<RowKey>,
    pub(crate) named_rows: Vec<Named<RowKey>>,
}

#[derive(Clone, Copy, Default)]
pub struct DispatchColumns {
    pub output: Option<ColumnKey>,
    pub backward: Option<ColumnKey>,
    pub units_on: Option<ColumnKey>,
}

#[derive(Clone)]
pub struct StorageColumns {
    /// If there is none, charge is a negative discharge.
    pub charge: Option<ColumnKey>,
    pub discharge: ColumnKey,
    pub spill: Option<ColumnKey>,
    pub level: ColumnKey,
    /// The row that moves the level.
    pub row: RowKey,
    pub start: Start,
}

/// A store's level before a period. Numbers other than the given level are top columns.
#[derive(Clone)]
pub enum Start {
    AtEnd,
    Given(f64),
    Decided(usize),
    /// The level column follows `low`, of which the share `kept` is left after each step.
    Calendar {
        starts: Vec<usize>,
        low: usize,
        kept: Series,
    },
}

impl Model<'_> {
    pub fn read_years(&self, primal: &Point, dual: &Point) -> Vec<YearPlan> {
        let read_year = |year: usize| {
            let capacities = self.system.asset_ids().map(|id| {
                let vintage = self.investment.of(id, year);
                let built = vintage.built_bound.at(0, &primal.top);
                (id, Installed { built, total: vintage.total_bound.at(0, &primal.top) })
            });
            let spans = (0..self.periods.len()).filter(|&span| self.periods[span].year == year);
            let tail = self.tails.iter().find(|tail| tail.year == year);
            let mut plan = YearPlan {
                capacities: capacities.collect(),
                periods: Vec::new(),
                risk_factors: tail.map(|tail| tail.risk_factors(dual)).unwrap_or_default(),
            };
            plan.periods = spans.map(|span| self.read_period(span, primal, dual)).collect();
            plan
        };
        self.years.clone().map(read_year).collect()
    }

    /// For each policy of these years, what it would cost to tighten it by one unit.
    pub fn read_shadow_prices(&self, dual: &Point) -> Vec<Option<f64>> {
        let prices = self.system.policies.iter().zip(&self.policy_rows).map(|(policy, row)| {
            let in_own_year = match policy.years[..] {
                [(year, weight)] => weight / self.system.timeline.years[year].weight,
                _ => 1.0,
            };
            row.map(|row| 0.0 - dual.top[row] * in_own_year)
        });
        prices.collect()
    }

    /// The indices of the year and the future, and the timestamp, of one step of a span.
    pub fn time_of(&self, span: usize, step: usize) -> ((usize, usize), i64) {
        let (columns, timeline) = (&self.periods[span], &self.system.timeline);
        let period = &timeline.years[columns.year].periods[columns.period];
        ((columns.year, period.future), timeline.timestamps[period.rows.start + step])
    }

    /// In each step of a span: the dual of a balance whose price is one per MWh.
    pub fn price_weight(&self, span: usize, dual: &Point) -> Series {
        let (columns, timeline) = (&self.periods[span], &self.system.timeline);
        let year = &timeline.years[columns.year];
        let period = &year.periods[columns.period];
        let tail = self.tails.iter().find(|tail| tail.year == columns.year);
        let risk_factor = tail.map_or(1.0, |tail| tail.risk_factors(dual)[period.future]);
        &timeline.cost_hours.slice(&period.rows) * (year.weight * period.weight * risk_factor)
    }

    /// The index of the policy that a top row stands for.
    pub fn policy_of(&self, row: usize) -> Option<usize> {
        self.policy_rows.iter().position(|&own| own == Some(row))
    }

    fn read_period(&self, index: usize, primal: &Point, dual: &Point) -> PeriodPlan {
        let (system, columns, span) =
            (self.system, &self.periods[index], &self.program.spans[index]);
        let values = Values { span, x: &primal.spans[index], top: &primal.top };
        let generators = system.generators.iter().zip(&columns.generators);
        let links = system.links.iter().zip(&columns.links);

        let hours = self.price_weight(index, dual);
        let prices = columns.balances.iter().map(|&balance| {
            let duals = span.duals(&dual.spans[index], balance).iter().enumerate();
            // A step whose costs do not count has no price.
            let price = |y: f64, hours: f64| if hours == 0.0 { 0.0 } else { y / hours + 0.0 };
            duals.map(|(step, &y)| price(y, hours.at(step))).collect()
        });
        PeriodPlan {
            generators: generators
                .map(|(own, columns)| {
                    values.dispatch(columns, false, own.operation.commitment.is_some())
                })
                .collect(),
            links: links
                .map(|(own, columns)| {
                    values.dispatch(columns, own.two_way, own.operation.commitment.is_some())
                })
                .collect(),
            storage: columns
                .storage
                .iter()
                .map(|columns| values.storage(columns.as_ref()))
                .collect(),
            line_flows: columns
                .lines
                .iter()
                .map(|circuits| values.sum(circuits.iter().copied()))
                .collect(),
            shed: columns.shed.iter().map(|&shed| values.sum(shed)).collect(),
            prices: prices.collect(),
        }
    }
}

struct Values<'a> {
    span: &'a Span,
    x: &'a [f64],
    top: &'a [f64],
}

impl Values<'_> {
    fn sum(&self, columns: impl IntoIterator<Item = ColumnKey>) -> Vec<f64> {
        let mut sum = vec![0.0; self.span.steps];
        for column in columns {
            sum.iter_mut().zip(self.span.values(self.x, column)).for_each(|(sum, x)| *sum += x);
        }
        sum
    }

    fn dispatch(&self, columns: &DispatchColumns, two_way: bool, committed: bool) -> Dispatch {
        let whole = |units: Vec<f64>| units.into_iter().map(|units| units.round() + 0.0).collect();
        let (output, backward) = match two_way {
            true => self.both_ways(columns.output, columns.backward),
            false => (self.sum(columns.output), vec![]),
        };
        Dispatch {
            output,
            backward: two_way.then_some(backward),
            units_on: committed.then(|| whole(self.sum(columns.units_on))),
        }
    }

    /// Two opposed flows. If the second has no column, it is the negative part of the first.
    fn both_ways(
        &self,
        first: Option<ColumnKey>,
        second: Option<ColumnKey>,
    ) -> (Vec<f64>, Vec<f64>) {
        match second {
            Some(_) => (self.sum(first), self.sum(second)),
            None => self
                .sum(first)
                .into_iter()
                .map(|flow| (flow.max(0.0), (0.0 - flow).max(0.0)))
                .unzip(),
        }
    }

    fn storage(&self, columns: Option<&StorageColumns>) -> StorageDispatch {
        let (discharge, charge) =
            self.both_ways(columns.map(|c| c.discharge), columns.and_then(|c| c.charge));
        let mut dispatch = StorageDispatch {
            charge,
            discharge,
            spill: self.sum(columns.and_then(|columns| columns.spill)),
            level: self.sum(columns.map(|columns| columns.level)),
            start_levels: vec![0.0],
        };
        let Some(columns) = columns else { return dispatch };
        dispatch.start_levels = match &columns.start {
            Start::AtEnd => vec![dispatch.level[self.span.steps - 1]],
            Start::Given(level) => vec![*level],
            Start::Decided(column) => vec![self.top[*column]],
            Start::Calendar { starts, low, kept } => {
                for (step, level) in dispatch.level.iter_mut().enumerate() {
                    *level -= kept.at(step) * self.top[*low];
                }
                starts.iter().map(|&start| self.top[start]).collect()
            }
        };
        dispatch
    }
}
