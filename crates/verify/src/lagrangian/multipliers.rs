//! The multipliers y, from the plan's duals and from its prices. Whatever they are, they are made
//! such that they give a bound.

use std::borrow::Cow;
use std::collections::BTreeMap;

use gridplan_system::{
    BusId, Constraint, DualKey, Duals, Law, LinearRule, Measure, Owner, Plan, Quantity, Sense,
    Series, Stretch, System, Term, stretches_of_year,
};

use super::Scope;
use crate::policies::{is_priced, sum_of_terms};
use crate::risk::allowed_factors;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Source {
    /// The duals that go with the plan's prices.
    Prices,
    /// Those of the continuous relaxation, in the years that have them.
    Relaxation,
    /// Zeros.
    Nothing,
}

/// A policy's term times its y, and the future in which it counts.
type PricedTerm = (Term, Option<usize>);

pub struct Multipliers<'a> {
    system: &'a System,
    plan: &'a Plan,
    source: Source,
    /// By year, period and bus.
    balances: Vec<Vec<Vec<Cow<'a, [f64]>>>>,
    /// By year, period and reserve.
    reserves: Vec<Vec<Vec<Vec<f64>>>>,
    /// By year and future.
    risk_factors: Vec<Vec<f64>>,
    /// By quantity and year.
    terms: BTreeMap<(Quantity, usize), Vec<PricedTerm>>,
    /// The same for rules that hold in each step: by quantity, year and period, Σ y · factor.
    in_steps: BTreeMap<(Quantity, usize, usize), Series>,
    /// Σ y · limit over the policies.
    pub constant: f64,
}

impl<'a> Multipliers<'a> {
    pub fn new(system: &'a System, plan: &'a Plan, scope: Scope, source: Source) -> Self {
        let (balances, reserves, risk_factors, terms, in_steps) = Default::default();
        let mut all = Self {
            system,
            plan,
            source,
            balances,
            reserves,
            risk_factors,
            terms,
            in_steps,
            constant: 0.0,
        };
        for year in 0..plan.years.len() {
            let of_period = |at: Stretch| {
                let prices = at.plan.prices.iter().zip((0..).map(BusId));
                prices
                    .map(|(prices, bus)| all.find_priced(Law::Balance, bus.into(), prices, &at))
                    .collect()
            };
            let balances = stretches_of_year(system, plan, year).map(of_period).collect();
            all.balances.push(balances);
            let reserves =
                stretches_of_year(system, plan, year).map(|at| all.add_reserves(&at)).collect();
            all.reserves.push(reserves);
            all.risk_factors.push(all.find_risk_factors(year));
        }
        if source != Source::Nothing {
            (0..system.policies.len()).for_each(|index| all.add_policy(index, scope));
        }
        all
    }

    /// Empty where there are none.
    pub fn in_period(&self, law: Law, owner: Owner, at: &Stretch) -> &'a [f64] {
        self.stored(law.in_period(owner, at.year_index, at.period_index))
    }

    pub fn in_year(&self, law: Law, owner: Owner, year: usize) -> Option<f64> {
        self.stored(law.in_year(owner, year)).first().copied()
    }

    pub fn balance(&self, bus: BusId, at: &Stretch) -> &[f64] {
        &self.balances[at.year_index][at.period_index][bus.0]
    }

    pub fn reserve(&self, index: usize, at: &Stretch) -> &[f64] {
        &self.reserves[at.year_index][at.period_index][index]
    }

    /// The lines whose limits after an outage have multipliers, with those.
    pub fn after_outage(
        &self,
        outage: usize,
        at: &Stretch,
    ) -> impl Iterator<Item = (usize, &'a [f64])> + use<'a> {
        let key = |line| {
            Law::Outage.in_period(Owner::Outage { outage, line }, at.year_index, at.period_index)
        };
        let (keys, steps) = (key(0)..key(usize::MAX), at.steps());
        let stored = self.duals(at.year_index).map(|duals| duals.range(keys)).into_iter().flatten();
        stored.filter_map(move |(key, values)| match key.owner {
            Owner::Outage { line, .. } => Some((line, &values[..values.len().min(steps)])),
            _ => None,
        })
    }

    pub fn risk_factor(&self, at: &Stretch) -> f64 {
        self.risk_factors[at.year_index][at.future()]
    }

    /// For each policy that counts it: y · the coefficient of a quantity in each step.
    pub fn on_steps(&self, quantity: Quantity, at: &Stretch) -> impl Iterator<Item = Series> {
        let terms = self.terms.get(&(quantity, at.year_index)).into_iter().flatten();
        let in_steps = self.in_steps.get(&(quantity, at.year_index, at.period_index));
        terms
            .map(|(term, future)| term.coefficients(self.system, *future, at.period_index))
            .chain(in_steps.cloned())
    }

    /// Σ y · the coefficient of a capacity or a build.
    pub fn on_year(&self, quantity: Quantity, year: usize) -> f64 {
        let terms = self.terms.get(&(quantity, year)).into_iter().flatten();
        terms.map(|(term, _)| term.factor.at(0)).sum()
    }

    fn stored(&self, key: DualKey) -> &'a [f64] {
        self.duals(key.year).and_then(|duals| duals.get(&key)).map_or(&[], Vec::as_slice)
    }

    fn duals(&self, year: usize) -> Option<&'a Duals> {
        let Plan { duals, relaxed_duals, .. } = self.plan;
        // A relaxation has all its balances.
        let is_relaxed = || relaxed_duals.contains_key(&Law::Balance.in_period(BusId(0), year, 0));
        match self.source {
            Source::Nothing => None,
            Source::Relaxation if is_relaxed() => Some(relaxed_duals),
            Source::Relaxation | Source::Prices => Some(duals),
        }
    }

    /// Those of a law that has prices in the plan.
    fn find_priced(&self, law: Law, owner: Owner, prices: &[f64], at: &Stretch) -> Cow<'a, [f64]> {
        let stored = self.in_period(law, owner, at);
        if !stored.is_empty() || self.source == Source::Nothing {
            return stored[..stored.len().min(at.steps())].into();
        }
        let weight = at.year.weight * at.weight() * at.year_plan.risk_factor(at.future());
        let hours = &at.local(&self.system.timeline.cost_hours) * weight;
        prices.iter().enumerate().map(|(step, it)| it * hours.at(step)).collect()
    }

    fn find_risk_factors(&self, year: usize) -> Vec<f64> {
        let probabilities = self.system.timeline.probabilities();
        let Some(risk) = self.system.risk.filter(|_| self.source != Source::Nothing) else {
            return vec![1.0; probabilities.len()];
        };
        let given = (0..probabilities.len()).map(|future| {
            let stored = self.in_year(Law::Risk, Owner::Future(future), year);
            stored.unwrap_or(self.plan.years[year].risk_factor(future))
        });
        allowed_factors(risk, &probabilities, &given.collect::<Vec<_>>())
    }

    /// Adds what each reserve needs, and returns its multipliers.
    fn add_reserves(&mut self, at: &Stretch) -> Vec<Vec<f64>> {
        let (system, year) = (self.system, at.year_index);
        let reserves = system.reserves.iter().zip(&at.plan.reserves).enumerate();
        let multipliers = reserves.map(|(index, (reserve, run))| {
            let y = self.find_priced(Law::Reserve, Owner::Reserve(index), &run.prices, at);
            let y: Vec<f64> = y.iter().map(|y| y.max(0.0)).collect();
            let worth =
                |mw: &Series| y.iter().enumerate().map(|(step, y)| y * mw.at(step)).sum::<f64>();
            self.constant += worth(&reserve.given(system, at.year, at.period()));
            for (id, per_mw) in reserve.per_capacity(system, at.year, at.period()) {
                let (quantity, factor) = (Quantity::Installed(id), (-worth(&per_mw)).into());
                self.terms
                    .entry((quantity, year))
                    .or_default()
                    .push((Term { quantity, year, factor }, None));
            }
            y
        });
        multipliers.collect()
    }

    fn add_step_rule(&mut self, index: usize, rule: &LinearRule) {
        let (system, policy) = (self.system, &self.system.policies[index]);
        let (year, factors) = (policy.years[0].0, rule.factors(system));
        for at in stretches_of_year(system, self.plan, year) {
            let stored = self.in_period(Law::Rule, Owner::Policy(index), &at);
            let y = Series::from_fn(at.steps(), |step| match (policy.sense, stored.get(step)) {
                (_, None) => 0.0,
                (Sense::AtMost, Some(y)) => y.min(0.0),
                (Sense::AtLeast, Some(y)) => y.max(0.0),
                (Sense::Exactly, Some(y)) => *y,
            });
            let sum = |series: &Series| (0..at.steps()).map(|step| series.at(step)).sum::<f64>();
            let given = rule.given(system, at.year, at.period());
            self.constant += sum(&y.zip(&given, |y, given| y * (policy.limit - given)));
            for (&quantity, factor) in &factors {
                let priced = y.times(&at.local(factor));
                if quantity.is_capacity() {
                    let term = Term { quantity, year, factor: sum(&priced).into() };
                    self.terms.entry((quantity, year)).or_default().push((term, None));
                } else {
                    let all = self.in_steps.entry((quantity, year, at.period_index)).or_default();
                    *all = all.plus(&priced);
                }
            }
        }
    }

    fn add_policy(&mut self, index: usize, scope: Scope) {
        let (system, policy) = (self.system, &self.system.policies[index]);
        if let Some(rule) = system.step_rule(policy) {
            return self.add_step_rule(index, rule);
        }
        let stored = self.in_year(Law::Policy, Owner::Policy(index), policy.years[0].0);
        let given = system.decided.as_ref().and_then(|decided| decided.policy_prices.as_ref());
        let price = given.unwrap_or(&self.plan.shadow_prices)[index];
        let y = -system.policy_charge(policy, stored.unwrap_or(price));
        if y == 0.0 {
            return;
        }
        let mut rule = system.constraint(policy);
        // Hours without supply cannot be priced, but the firm capacity that keeps them few can.
        if policy.measure == Measure::LossOfLoad && scope == Scope::SameWholeNumbers {
            rule.limit = sum_of_terms(system, self.plan, &rule).0;
        }
        let Constraint { terms, sense, limit, future, offset: _ } = rule;
        let is_allowed = match sense {
            Sense::AtMost => y < 0.0,
            Sense::AtLeast => y > 0.0,
            Sense::Exactly => true,
        };
        if is_priced(system) || (system.enforces(policy) && is_allowed && limit.is_finite()) {
            self.constant += y * limit;
            for Term { quantity, year, factor } in terms {
                let term = Term { quantity, year, factor: &factor * y };
                self.terms.entry((quantity, year)).or_default().push((term, future));
            }
        }
    }
}
