//! From a solution of the program back to a plan.

use super::Model;
use crate::demand::LoadColumns;
use crate::duals::Named;
use crate::power_flow::CircuitColumns;
use crate::reserves::ReserveColumns;
use gridplan_program::{ColumnKey, Point, RowKey, Span, Term};
use gridplan_system::{
    Dispatch, Installed, LoadDispatch, Owner, PeriodPlan, Quantity, Reserve, ReserveDispatch,
    Sense, Series, StorageDispatch, YearPlan,
};

/// Where one period's quantities are in its span. What has no column is zero.
#[derive(Clone, Default)]
pub struct Columns {
    pub year: usize,
    pub period: usize,
    pub generators: Vec<DispatchColumns>,
    pub links: Vec<DispatchColumns>,
    pub storage: Vec<Option<StorageColumns>>,
    /// Each line's circuits.
    pub lines: Vec<Vec<CircuitColumns>>,
    pub loads: Vec<LoadColumns>,
    pub reserves: Vec<ReserveColumns>,
    /// At each bus, of the loads that have no value of their own.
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
    /// Through a calendar: the space that its highest run must leave for reserves.
    pub kept_free: Vec<Term>,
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

impl Columns {
    /// Every column of load that is shed.
    pub fn all_shed(&self) -> impl Iterator<Item = ColumnKey> + '_ {
        self.shed.iter().chain(self.loads.iter().map(|load| &load.shed)).flatten().copied()
    }

    /// The columns that add up to a quantity of operation, each with its factor.
    pub fn of(&self, quantity: Quantity) -> Vec<(ColumnKey, Series)> {
        let store = |index: usize| self.storage[index].as_ref();
        let only = match quantity {
            Quantity::Installed(_) | Quantity::Built(_) => None,
            Quantity::Output(generator) => self.generators[generator].output,
            Quantity::Charge(index) => store(index).and_then(|it| it.charge),
            Quantity::Discharge(index) => store(index).map(|it| it.discharge),
            Quantity::Level(index) | Quantity::LastLevel(index) => store(index).map(|it| it.level),
            Quantity::Shed(bus) => self.shed[bus.0],
            Quantity::OwnShed(load) => self.loads[load].shed,
            Quantity::LineFlow(line) => {
                return self.lines[line].iter().flat_map(|it| it.flow.clone()).collect();
            }
            Quantity::LinkFlow(link) => {
                let DispatchColumns { output, backward, .. } = self.links[link];
                return [output.zip(Some(Series::ONE)), backward.zip(Some(-&Series::ONE))]
                    .into_iter()
                    .flatten()
                    .collect();
            }
        };
        only.map(|column| (column, Series::ONE)).into_iter().collect()
    }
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
        let prices = self.system.policies.iter().zip(&self.policy_rows).enumerate().map(
            |(index, (policy, row))| {
                let in_own_year = match policy.years[..] {
                    [(year, weight)] => weight / self.system.timeline.years[year].weight,
                    _ => 1.0,
                };
                let sign = if policy.sense == Sense::AtLeast { -1.0 } else { 1.0 };
                let y = match policy.measure.holds_in_each_step() {
                    true => self.sum_of_steps(Owner::Policy(index), dual).map(|sum| sign * sum),
                    false => row.map(|row| row.dual(dual)),
                };
                y.map(|y| 0.0 - y * in_own_year)
            },
        );
        prices.collect()
    }

    /// Of the duals of the rows that are about `owner`, if there are any.
    fn sum_of_steps(&self, owner: Owner, dual: &Point) -> Option<f64> {
        let spans = self.program.spans.iter().zip(&dual.spans).zip(&self.periods);
        let sums = spans.flat_map(|((span, y), columns)| {
            let rows = columns.named_rows.iter().filter(|it| it.key.owner == owner);
            rows.map(|it| span.duals(y, it.row).iter().sum::<f64>())
        });
        sums.reduce(|sum, more| sum + more)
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
        self.policy_rows.iter().position(|own| own.is_some_and(|own| own.index() == row))
    }

    /// MW in each step of a span.
    pub(crate) fn line_flow(&self, span: usize, line: usize, primal: &Point) -> Vec<f64> {
        self.values(span, primal).mix(self.periods[span].lines[line].iter().flat_map(|it| &it.flow))
    }

    fn values<'v>(&'v self, span: usize, primal: &'v Point) -> Values<'v> {
        Values { span: &self.program.spans[span], x: &primal.spans[span], top: &primal.top }
    }

    fn read_period(&self, index: usize, primal: &Point, dual: &Point) -> PeriodPlan {
        let (system, columns, span) =
            (self.system, &self.periods[index], &self.program.spans[index]);
        let values = self.values(index, primal);
        let generators = system.generators.iter().zip(&columns.generators);
        let links = system.links.iter().zip(&columns.links);

        let hours = self.price_weight(index, dual);
        let prices = |row: RowKey| -> Vec<f64> {
            let duals = span.duals(&dual.spans[index], row).iter().enumerate();
            // A step whose costs do not count has no price.
            let price = |y: f64, hours: f64| if hours == 0.0 { 0.0 } else { y / hours + 0.0 };
            duals.map(|(step, &y)| price(y, hours.at(step))).collect()
        };
        let mut shed: Vec<Vec<f64>> = columns.shed.iter().map(|&shed| values.sum(shed)).collect();
        let loads = system.loads.iter().zip(&columns.loads).map(|(load, columns)| {
            let [moved, own] = [columns.moved, columns.shed]
                .map(|it| it.map_or(Vec::new(), |it| values.sum([it])));
            shed[load.bus.0].iter_mut().zip(&own).for_each(|(sum, own)| *sum += own);
            LoadDispatch { moved, shed: own }
        });
        let losses = system.lines.iter().zip(&columns.lines).map(|(line, circuits)| {
            let loss = || values.mix(circuits.iter().flat_map(|it| &it.loss));
            system.has_losses(line).then(loss).unwrap_or_default()
        });
        let reserves = system.reserves.iter().zip(&columns.reserves).map(|(reserve, columns)| {
            ReserveDispatch {
                prices: prices(columns.need),
                ..self.read_held(reserve, columns, &values)
            }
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
            line_flows: (0..system.lines.len())
                .map(|it| self.line_flow(index, it, primal))
                .collect(),
            losses: losses.collect(),
            loads: loads.collect(),
            reserves: reserves.collect(),
            shed,
            prices: columns.balances.iter().map(|&row| prices(row)).collect(),
        }
    }

    /// Holding costs nothing, so a solution may hold more than is needed. All give that up alike.
    fn read_held(
        &self,
        reserve: &Reserve,
        columns: &ReserveColumns,
        values: &Values,
    ) -> ReserveDispatch {
        let (need, surplus) = (&values.span[columns.need], values.sum([columns.surplus]));
        let mut kept = vec![0.0; values.span.steps];
        for (step, kept) in kept.iter_mut().enumerate() {
            let term =
                |it: &Term| it.coefficient.at(step) * values.span.part(values.x, it.column)[step];
            let needed = need.terms.iter().map(term).sum::<f64>().max(0.0);
            *kept = if surplus[step] > 0.0 { needed / (needed + surplus[step]) } else { 1.0 };
        }
        let mut run = ReserveDispatch::default();
        run.held.extend(reserve.holders(self.system).map(|it| (it.asset, values.sum([]))));
        let kept = Series::from(kept);
        run.held
            .extend(columns.held.iter().map(|&(id, it)| (id, values.mix([&(it, kept.clone())]))));
        run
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

    fn mix<'t>(&self, terms: impl IntoIterator<Item = &'t (ColumnKey, Series)>) -> Vec<f64> {
        let mut sum = vec![0.0; self.span.steps];
        for (column, by) in terms {
            let steps = sum.iter_mut().zip(self.span.values(self.x, *column)).enumerate();
            steps.for_each(|(step, (sum, x))| *sum += by.at(step) * x);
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
