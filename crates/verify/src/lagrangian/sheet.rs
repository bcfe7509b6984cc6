//! One asset's variables and constraints, and the least that they cost at given multipliers.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::ops::Range;

use gridplan_system::{AssetId, BusId, Law, Owner, Quantity, Series, Stretch};

use super::Setting;
use super::decisions::Square;
use super::least::Least;

/// An asset in a year.
pub type Standing = (AssetId, usize);

/// `constant`, plus a multiple of one capacity.
#[derive(Clone, Default)]
pub struct Limit {
    pub constant: Series,
    per_mw: Option<(Standing, Series)>,
}

/// A variable of a sheet, with one value for each step or one in all.
#[derive(Clone, Copy)]
pub struct Variable(usize);

/// `by`[t] · x[t + `shift`] in the row of step t, where x has such a step.
#[derive(Clone)]
pub struct Term {
    variable: Variable,
    by: Series,
    shift: isize,
    /// 0 for an x that has one value, which then stands in every row.
    stride: isize,
}

pub struct Sheet<'a> {
    pub setting: &'a Setting<'a>,
    columns: Vec<Column<'a>>,
    tally: Tally,
}

struct Column<'a> {
    at: Stretch<'a>,
    planned: Cow<'a, [f64]>,
    limits: [Limit; 2],
    /// Present values: x costs `cost` · x + `quadratic` · x².
    cost: Series,
    quadratic: Series,
    /// Σ y · coefficient.
    income: Vec<f64>,
}

/// What closed sheets come to.
#[derive(Default)]
pub struct Tally {
    /// With all capacity that is still to be decided at zero.
    pub least: Least,
    /// What each MW of that adds to it, apart from the terms in `squares`.
    pub per_mw: BTreeMap<Standing, f64>,
    pub squares: Vec<(Standing, Square)>,
    /// What the plan leaves of the gain that its own capacities allow.
    pub forgone: f64,
    /// The plan's running costs, by year and future.
    pub costs: BTreeMap<(usize, usize), f64>,
    pub gross_cost: f64,
    pub turnover: f64,
    /// The most that one unit of any variable costs in one step.
    pub dearest: f64,
}

impl Limit {
    pub const ZERO: Self = Self::fixed(0.0);
    pub const ABOVE_ALL: Self = Self::fixed(f64::INFINITY);
    pub const BELOW_ALL: Self = Self::fixed(f64::NEG_INFINITY);

    const fn fixed(value: f64) -> Self {
        Self { constant: Series::constant(value), per_mw: None }
    }

    pub fn capacity(asset: AssetId, year: usize) -> Self {
        Self { constant: Series::ZERO, per_mw: Some(((asset, year), Series::ONE)) }
    }

    pub fn times(&self, factor: &Series) -> Self {
        let per_mw = self.per_mw.as_ref().map(|(standing, by)| (*standing, by.times(factor)));
        Self { constant: self.constant.times(factor), per_mw }
    }

    pub fn scaled(&self, factor: f64) -> Self {
        self.times(&factor.into())
    }

    #[inline]
    fn per_mw_at(&self, step: usize) -> f64 {
        self.per_mw.as_ref().map_or(0.0, |(_, by)| by.at(step))
    }
}

impl<T: Into<Series>> From<T> for Limit {
    fn from(constant: T) -> Self {
        Self { constant: constant.into(), per_mw: None }
    }
}

impl Variable {
    pub fn times(self, by: impl Into<Series>) -> Term {
        Term { variable: self, by: by.into(), shift: 0, stride: 1 }
    }
}

impl Term {
    pub fn lagged(self, steps: usize) -> Self {
        Self { shift: -(steps as isize), ..self }
    }

    pub fn ahead(self, steps: usize) -> Self {
        Self { shift: steps as isize, ..self }
    }

    pub fn in_every_step(self) -> Self {
        Self { stride: 0, ..self }
    }
}

impl<'a> Sheet<'a> {
    pub fn new(setting: &'a Setting<'a>) -> Self {
        Self { setting, columns: Vec::new(), tally: Tally::default() }
    }

    /// A variable between two limits, which has the values `planned` in the plan.
    pub fn variable(
        &mut self,
        at: Stretch<'a>,
        planned: impl Into<Cow<'a, [f64]>>,
        limits: [Limit; 2],
    ) -> Variable {
        let (planned, cost, quadratic) = (planned.into(), Series::ZERO, Series::ZERO);
        let income = vec![0.0; planned.len()];
        self.columns.push(Column { at, planned, limits, cost, quadratic, income });
        Variable(self.columns.len() - 1)
    }

    /// `rate` is a series of the system, in money of the year per unit of x.
    pub fn cost_per_event(&mut self, variable: Variable, rate: &Series) {
        let Column { at, cost, .. } = &mut self.columns[variable.0];
        *cost = cost.plus(&per_event(at, rate));
    }

    pub fn cost_per_hour(&mut self, variable: Variable, rate: &Series) {
        let Column { at, cost, .. } = &mut self.columns[variable.0];
        *cost = cost.plus(&per_hour(at, rate));
    }

    /// Per hour and unit of x². The variable's limits are numbers, or multiples of one capacity.
    pub fn cost_of_square(&mut self, variable: Variable, rate: &Series) {
        let Column { at, quadratic, .. } = &mut self.columns[variable.0];
        *quadratic = per_hour(at, rate);
    }

    /// `by` · x arrives at a bus.
    pub fn inject(&mut self, variable: Variable, bus: BusId, by: impl Into<Series>) {
        let prices = self.setting.multipliers.balance(bus, &self.columns[variable.0].at);
        self.earn(prices, &variable.times(by));
    }

    /// `by`[t] · x[t − `delay`] arrives at a bus, counted round from the period's end to its start.
    pub fn inject_later(&mut self, variable: Variable, bus: BusId, by: Series, delay: usize) {
        let at = self.columns[variable.0].at;
        let (prices, lag) = (self.setting.multipliers.balance(bus, &at), delay % at.steps());
        self.earn(prices, &variable.times(by.clone()).lagged(lag));
        self.earn(&prices[..lag.min(prices.len())], &variable.times(by).ahead(at.steps() - lag));
    }

    /// These MW must arrive at a bus.
    pub fn demand(&mut self, at: &Stretch, bus: BusId, megawatts: &Series) {
        for (step, y) in self.setting.multipliers.balance(bus, at).iter().enumerate() {
            self.tally.least.add(y * megawatts.at(step));
            self.tally.turnover += (y * megawatts.at(step)).abs();
        }
    }

    /// x is this quantity, wherever a policy speaks of it.
    pub fn count_as(&mut self, variable: Variable, quantity: Quantity) {
        self.count_towards(variable, quantity, 1.0);
    }

    pub fn count_towards(&mut self, variable: Variable, quantity: Quantity, sign: f64) {
        let Column { at, income, .. } = &mut self.columns[variable.0];
        for by in self.setting.multipliers.on_steps(quantity, at) {
            income.iter_mut().enumerate().for_each(|(step, income)| *income += sign * by.at(step));
        }
    }

    /// lower ≤ Σ terms ≤ upper in each step, at the multipliers that the plan has for this law.
    pub fn require(
        &mut self,
        (law, owner, at): (Law, impl Into<Owner>, &Stretch),
        terms: &[Term],
        limits: [Limit; 2],
    ) {
        let multipliers = self.setting.multipliers.in_period(law, owner.into(), at);
        self.require_at(&multipliers[..multipliers.len().min(at.steps())], terms, limits);
    }

    /// As many rows as there are multipliers. One that points to no limit is taken for zero.
    pub fn require_at(&mut self, multipliers: &[f64], terms: &[Term], limits: [Limit; 2]) {
        let (mut multipliers, mut per_mw) = (multipliers.to_vec(), [0.0; 2]);
        for (step, y) in multipliers.iter_mut().enumerate().filter(|(_, y)| **y != 0.0) {
            let side = usize::from(*y < 0.0);
            let (constant, share) = (limits[side].constant.at(step), limits[side].per_mw_at(step));
            if (constant + share).is_finite() {
                self.tally.least.add(*y * constant);
                per_mw[side] += *y * share;
            } else {
                *y = 0.0;
            }
        }
        self.tally.add_per_mw(&limits, per_mw);
        terms.iter().for_each(|term| self.earn(&multipliers, term));
    }

    /// Σ weight · x = 0 in each window, for an x without a cost whose limits are ± a number. It comes
    /// after all that x earns, from which the best multiplier follows: the median of that.
    pub fn cancel_within(
        &mut self,
        variable: Variable,
        windows: &[Range<usize>],
        weights: &Series,
    ) {
        let Column { income, limits: [_, most], .. } = &mut self.columns[variable.0];
        for window in windows {
            let steps = window.clone().filter(|&step| weights.at(step) > 0.0);
            let of_step =
                |step| (income[step] / weights.at(step), weights.at(step) * most.constant.at(step));
            let mut rates: Vec<(f64, f64)> = steps.map(of_step).collect();
            rates.sort_by(|one, other| one.0.total_cmp(&other.0));
            let mut left = 0.5 * rates.iter().map(|it| it.1).sum::<f64>();
            let median = rates.iter().find(|(_, size)| {
                left -= size;
                left <= 0.0
            });
            let y = median.map_or(0.0, |it| it.0);
            window.clone().for_each(|step| income[step] -= y * weights.at(step));
        }
    }

    /// Two variables without costs lie, in each step, between given points, and not just within
    /// their limits. It comes after all that they earn, and lets them go to the best point.
    pub fn confine<'p>(&mut self, pair: [Variable; 2], points: impl Fn(usize) -> &'p [[f64; 2]]) {
        let [one, other] = pair.map(|it| &self.columns[it.0]);
        for step in 0..one.planned.len() {
            let cost = |&[x, y]: &[f64; 2]| -one.income[step] * x - other.income[step] * y;
            let least = points(step).iter().map(cost).fold(f64::INFINITY, f64::min);
            self.tally.least.add(least);
            self.tally.forgone += cost(&[one.planned[step], other.planned[step]]) - least;
        }
        pair.into_iter().for_each(|it| self.columns[it.0].income.fill(0.0));
    }

    /// The term stands in rows with these multipliers.
    pub fn earn(&mut self, multipliers: &[f64], term: &Term) {
        let income = &mut self.columns[term.variable.0].income;
        for (step, &y) in multipliers.iter().enumerate().filter(|(_, y)| **y != 0.0) {
            let source = usize::try_from(step as isize * term.stride + term.shift);
            if let Some(income) = source.ok().and_then(|source| income.get_mut(source)) {
                *income += y * term.by.at(step);
            }
        }
    }

    /// Lets each variable go where it costs least.
    pub fn close(mut self) -> Tally {
        self.columns.iter().for_each(|column| column.close(self.setting, &mut self.tally));
        self.tally
    }
}

impl Column<'_> {
    fn close(&self, setting: &Setting, tally: &mut Tally) {
        let Self { at, planned, limits, cost, quadratic, income } = self;
        let (weight, size) =
            (setting.multipliers.risk_factor(at), setting.tolerance.largest_demand);
        let standing = limits.iter().find_map(|limit| Some(limit.per_mw.as_ref()?.0));
        let installed =
            standing.map_or(0.0, |(asset, year)| setting.plan.years[year].capacities[&asset].total);
        let (mut least, mut per_mw) = (Least::default(), [0.0; 2]);
        let (mut spent, mut gross, mut forgone) = (0.0, 0.0, 0.0);
        for (step, (&x, income)) in planned.iter().zip(income).enumerate() {
            let (cost, quadratic) = (cost.at(step), quadratic.at(step));
            spent += (cost + quadratic * x) * x;
            gross += ((cost + quadratic * x) * x).abs();
            let slope = weight * cost - income;
            if quadratic > 0.0 {
                let range = limits.each_ref().map(|limit| match standing {
                    Some(_) => limit.per_mw_at(step),
                    None => limit.constant.at(step),
                });
                let square = Square { slope, quadratic: weight * quadratic, range };
                match standing {
                    Some(standing) => tally.squares.push((standing, square)),
                    None => least.add(square.least(1.0)),
                }
                forgone += square.cost(x) - square.least(standing.map_or(1.0, |_| installed));
            } else if slope != 0.0 {
                let side = usize::from(slope < 0.0);
                let share = limits[side].per_mw_at(step);
                let end = least.add_linear(slope, limits[side].constant.at(step), x, size);
                per_mw[side] += slope * share;
                forgone += slope * (x - end - share * installed);
            }
        }
        tally.least += least;
        tally.add_per_mw(limits, per_mw);
        tally.forgone += forgone;
        tally.gross_cost += gross;
        tally.dearest = cost.values().fold(tally.dearest, |most, cost| most.max(cost.abs()));
        tally.dearest = tally.dearest.max(quadratic.max() * size);
        *tally.costs.entry((at.year_index, at.future())).or_default() += spent;
    }
}

impl Tally {
    pub fn absorb(&mut self, other: Self) {
        let Self { least, per_mw, squares, forgone, costs, gross_cost, turnover, dearest } = other;
        self.least += least;
        per_mw.into_iter().for_each(|(key, by)| *self.per_mw.entry(key).or_default() += by);
        self.squares.extend(squares);
        self.forgone += forgone;
        costs.into_iter().for_each(|(key, cost)| *self.costs.entry(key).or_default() += cost);
        self.gross_cost += gross_cost;
        self.turnover += turnover;
        self.dearest = self.dearest.max(dearest);
    }

    fn add_per_mw(&mut self, limits: &[Limit; 2], amounts: [f64; 2]) {
        for (limit, amount) in limits.iter().zip(amounts) {
            if let Some((standing, _)) = limit.per_mw {
                *self.per_mw.entry(standing).or_default() += amount;
            }
        }
    }
}

/// 1 in the steps that `holds` picks, 0 in the others.
pub fn indicator(at: &Stretch, holds: impl Fn(usize) -> bool) -> Series {
    Series::from_fn(at.steps(), |step| f64::from(holds(step)))
}

fn per_event(at: &Stretch, rate: &Series) -> Series {
    &at.local(rate) * (at.year.weight * at.weight())
}

fn per_hour(at: &Stretch, rate: &Series) -> Series {
    per_event(at, rate).times(&at.local(&at.system.timeline.cost_hours))
}
