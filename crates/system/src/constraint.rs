//! The one linear constraint to which policies, users' own constraints and PyPSA's global
//! constraints all come down.
//!
//! ```text
//! Σ factor · quantity   ≤, ≥ or =   limit
//! ```
//!
//! Operation is summed over the steps with their weights, which include the probability of their
//! future. So a constraint that holds in one future has both sides multiplied by its probability.

use super::*;

#[derive(Clone, Debug)]
pub struct Constraint {
    pub terms: Vec<Term>,
    pub sense: Sense,
    pub limit: f64,
    /// The part of the policy's measure that no decision changes. It is already taken off `limit`.
    pub offset: f64,
    /// The one future whose operation counts, or `None` for all.
    pub future: Option<usize>,
}

#[derive(Clone, Debug)]
pub struct Term {
    pub quantity: Quantity,
    /// An index into the timeline's years.
    pub year: usize,
    /// Constant, unless the quantity is a power in each step.
    pub factor: Series,
}

/// What a plan decides in one year.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Quantity {
    /// MW that stand.
    Installed(AssetId),
    /// MW that are built.
    Built(AssetId),
    /// MWh from a generator.
    Output(usize),
    /// MWh into a store, and out of it.
    Charge(usize),
    Discharge(usize),
    /// MWh in a store at a step's end, which count for its hours as a power does.
    Level(usize),
    /// MWh sent from the first bus, less what is sent back.
    LineFlow(usize),
    LinkFlow(usize),
    /// MWh in a store at the end of each stretch over which it carries its level, within the year.
    LastLevel(usize),
    /// MWh not served, of a bus's loads that have no value of their own.
    Shed(BusId),
    /// The same of a load that has one.
    OwnShed(usize),
}

impl Term {
    /// What the quantity counts in each step of one of the year's periods. It is zero for a
    /// capacity, and outside `future`.
    pub fn coefficients(&self, system: &System, future: Option<usize>, period: usize) -> Series {
        let own = &system.timeline.years[self.year].periods[period];
        if future.is_some_and(|future| future != own.future) {
            return Series::ZERO;
        }
        let local = |series| system.timeline.during(series, own);
        match self.quantity {
            Quantity::Installed(_) | Quantity::Built(_) => Series::ZERO,
            Quantity::Output(_)
            | Quantity::Shed(_)
            | Quantity::OwnShed(_)
            | Quantity::Charge(_)
            | Quantity::Discharge(_)
            | Quantity::Level(_)
            | Quantity::LineFlow(_)
            | Quantity::LinkFlow(_) => {
                local(&self.factor).times(&(&local(&system.timeline.energy_hours) * own.weight))
            }
            Quantity::LastLevel(store) => {
                let last = self.factor.at(0) * system.endings(store, self.year, period);
                let steps = own.rows.len();
                Series::from_fn(steps, |step| if step + 1 == steps { last } else { 0.0 })
            }
        }
    }
}

impl System {
    /// For a loss-of-load probability it is the floor that meets it, before that has been raised.
    pub fn constraint(&self, policy: &Policy) -> Constraint {
        let terms: Vec<Term> =
            policy.years.iter().flat_map(|&(year, _)| self.terms(policy, year)).collect();
        let over_years = |of_year: &dyn Fn(usize) -> f64| -> f64 {
            policy.years.iter().map(|&(year, weight)| weight * of_year(year)).sum()
        };
        let limit = match policy.measure {
            Measure::RenewableShare => policy.limit * over_years(&|it| self.demand(policy, it)),
            Measure::CapacityMargin => {
                (1.0 + policy.limit) * over_years(&|it| peak_demand(self, it))
            }
            Measure::LossOfLoad => 0.0,
            _ => policy.limit * policy.probability(&self.timeline),
        };
        let first_levels: f64 = terms.iter().map(|term| self.first_level(policy, term)).sum();
        let offset = first_levels + over_years(&|year| self.given_by_rule(policy, year));
        let (sense, future) = (policy.pushes(), policy.future);
        Constraint { terms, sense, limit: limit - offset, offset, future }
    }

    /// The terms of a policy's constraint in one year.
    pub fn terms(&self, policy: &Policy, year: usize) -> Vec<Term> {
        let Some(&(_, weight)) = policy.years.iter().find(|it| it.0 == year) else { return vec![] };
        let term = |quantity, factor: Series| Term { quantity, year, factor: &factor * weight };
        if let Some(rule) = self.rule(policy) {
            // Capacity is the same in all futures, so only here does it get the probability of one.
            let probability = policy.probability(&self.timeline);
            let weighted = |(quantity, factor): (Quantity, Series)| {
                term(quantity, &factor * if quantity.is_capacity() { probability } else { 1.0 })
            };
            return rule.factors(self).into_iter().map(weighted).collect();
        }
        if policy.measure == Measure::UnservedEnergy {
            let common = (0..self.buses.len()).map(BusId).map(Quantity::Shed);
            let own = (0..self.loads.len()).filter(|&load| self.loads[load].value.is_some());
            return common
                .chain(own.map(Quantity::OwnShed))
                .map(|it| term(it, Series::ONE))
                .collect();
        }
        let of_member = |&(id, multiplier): &(AssetId, f64)| {
            let (quantity, per_unit) = self.counted(policy, id, year)?;
            Some(term(quantity, &per_unit * multiplier)).filter(|term| !term.factor.is_zero())
        };
        policy.members.iter().filter_map(of_member).collect()
    }

    /// What counts of a member in a year, and for how much.
    fn counted(&self, policy: &Policy, id: AssetId, year: usize) -> Option<(Quantity, Series)> {
        use {AssetId::*, Measure::*};
        let Year { label, length, .. } = self.timeline.years[year];
        match (policy.measure, id) {
            (Capacity | CapacityMargin | LossOfLoad, _) => {
                Some((Quantity::Installed(id), Series::ONE))
            }
            (BuildRate, _) => Some((Quantity::Built(id), length.recip().into())),
            (CapitalOutlay, _) => {
                let expansion = self.asset(id).capacity.expansion.as_ref()?;
                Some((Quantity::Built(id), expansion.capex.at(label).into()))
            }
            (Emissions, Generator(index)) => {
                Some((Quantity::Output(index), self.generators[index].co2.clone()))
            }
            (Energy | RenewableShare, Generator(index)) => {
                Some((Quantity::Output(index), Series::ONE))
            }
            (Emissions | Energy, Storage(store) | StorageEnergy(store)) => self
                .ends_in(policy, store, year)
                .then(|| (Quantity::LastLevel(store), -&Series::ONE)),
            (Emissions | Energy | RenewableShare | UnservedEnergy | Own(..), _) => None,
        }
    }

    /// Whether a store ends in this one of a policy's years what it began at a given level.
    fn ends_in(&self, policy: &Policy, store: usize, year: usize) -> bool {
        let (storage, years) = (&self.storage[store], &self.timeline.years);
        let is_active =
            |year: &usize| storage.defining_capacity().is_active(years, years[*year].label);
        let last = || policy.years.iter().map(|it| it.0).rfind(is_active);
        storage.boundary.initial_level.is_some()
            && is_active(&year)
            && (storage.boundary.reach != Reach::Horizon || last() == Some(year))
    }

    /// How often in a year a store is expected to end a stretch with this period.
    fn endings(&self, store: usize, year: usize, period: usize) -> f64 {
        let periods = &self.timeline.years[year].periods;
        let future = periods[period].future;
        match self.storage[store].boundary.reach {
            Reach::Period => periods[period].weight,
            _ if periods.get(period + 1).is_some_and(|next| next.future == future) => 0.0,
            _ => self.timeline.probabilities()[future],
        }
    }

    /// A store counts with its first level less its last. This is the first, for a term of the last.
    fn first_level(&self, policy: &Policy, term: &Term) -> f64 {
        let Quantity::LastLevel(store) = term.quantity else { return 0.0 };
        let periods = self.timeline.years[term.year].periods.iter().enumerate();
        let counted = periods.filter(|(_, period)| policy.counts_in(period.future));
        let endings: f64 = counted.map(|(period, _)| self.endings(store, term.year, period)).sum();
        -term.factor.at(0) * endings * self.storage[store].boundary.initial_level.unwrap_or(0.0)
    }

    /// What demand adds to a user's own constraint in a year.
    fn given_by_rule(&self, policy: &Policy, year: usize) -> f64 {
        let (Some(rule), year) = (self.rule(policy), &self.timeline.years[year]) else {
            return 0.0;
        };
        let of_period = |period: &Period| {
            let hours = self.timeline.during(&self.timeline.energy_hours, period);
            let energy = rule.given(self, year, period).times(&hours);
            period.weight * (0..period.rows.len()).map(|step| energy.at(step)).sum::<f64>()
        };
        year.periods.iter().filter(|period| policy.counts_in(period.future)).map(of_period).sum()
    }

    /// MWh in a year, in the futures in which a policy counts.
    fn demand(&self, policy: &Policy, year: usize) -> f64 {
        let year = &self.timeline.years[year];
        let of_row = |row| {
            let megawatts: f64 = self.loads.iter().map(|load| load.demand.at(row)).sum();
            megawatts * self.timeline.energy_hours.at(row)
        };
        let of_period =
            |period: &Period| period.weight * period.rows.clone().map(of_row).sum::<f64>();
        let periods = year.periods.iter().filter(|period| policy.counts_in(period.future));
        year.load_factor * periods.map(of_period).sum::<f64>()
    }
}
