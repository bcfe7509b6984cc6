//! What a power system and its scenario are. Readers validate once; after that it is immutable.
//!
//! Units throughout: MW, MWh, hours, tonnes, and the scenario's currency.

mod assets;
mod bounds;
mod bus;
mod by_year;
mod capacity;
mod check;
mod constraint;
mod cost;
mod demand;
mod duals;
pub mod error;
mod futures;
mod geography;
mod grid;
mod land;
mod plan;
mod policy;
mod potential;
mod representative;
mod reserve;
mod rule;
mod stretch;
mod timeline;
mod varying;
mod yearly;

pub use assets::*;
pub use bounds::Bounds;
pub use bus::{Bus, BusId, ELECTRICITY};
pub use capacity::*;
pub use check::{Subject, Violation};
pub use constraint::{Constraint, Quantity, Term};
pub use cost::CapacityCost;
pub use demand::{Flexibility, Load, LoadDispatch};
pub use duals::{DualKey, Duals, Law, Owner, Proof};
pub use futures::{Future, Risk, normalised};
pub use geography::{Outline, great_circle_km};
pub use grid::{GridRules, Mesh, NEGLIGIBLE_SHARE};
pub use gridplan_numbers::{Series, relative_gap};
pub use land::Land;
pub use plan::*;
pub use policy::*;
pub use potential::Potential;
pub use reserve::{Direction, Holder, Reserve, ReserveDispatch};
pub use rule::{Counted, LinearRule, Rows};
pub use stretch::{Stretch, stretches, stretches_of_year};
pub use timeline::*;
pub use yearly::{Yearly, between, neighbours};

/// A network together with the economics, years and policies under which it is planned.
#[derive(Clone, Debug, Default)]
pub struct System {
    pub name: String,
    /// Where the data comes from, for every report.
    pub note: String,
    /// What a map shows in place of the world's coasts and borders.
    pub outlines: std::sync::Arc<[Outline]>,
    pub economics: Economics,
    pub investment_model: InvestmentModel,
    pub foresight: Foresight,
    /// `None` is risk-neutral.
    pub risk: Option<Risk>,
    pub timeline: Timeline,
    pub buses: Vec<Bus>,
    pub loads: Vec<Load>,
    pub generators: Vec<Generator>,
    pub storage: Vec<Storage>,
    pub lines: Vec<Line>,
    pub links: Vec<Link>,
    pub grid: GridRules,
    pub reserves: Vec<Reserve>,
    pub land: Vec<Land>,
    pub potentials: Vec<Potential>,
    pub policies: Vec<Policy>,
    /// What users' own constraints add up.
    pub rules: Vec<LinearRule>,
    /// If present, nothing is left to build, and the system is only operated.
    pub decided: Option<Decided>,
}

#[derive(Clone, Debug, Default)]
pub struct Economics {
    /// A label only.
    pub currency: String,
    /// Already part of each year's weight and each annuity.
    pub discount_rate: f64,
    pub co2_price: Series,
    pub value_of_lost_load: Option<Series>,
    /// The market pays no more per MWh than this to avoid shedding load.
    pub price_cap: Option<Series>,
    /// A present value that no decision changes, added to the objective.
    pub constant_cost: f64,
}

impl Economics {
    /// The price at which load is shed. `None` means that load must be met.
    pub fn shedding_price(&self) -> Option<Series> {
        let prices = self.value_of_lost_load.iter().chain(&self.price_cap).cloned();
        prices.reduce(|value, cap| value.zip(&cap, f64::min))
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum InvestmentModel {
    #[default]
    LeastCost,
    Choice,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Foresight {
    #[default]
    Perfect,
    /// One year at a time, each taking earlier builds as given. Needs every policy to lie within
    /// one year, and no storage that carries its level between years.
    Myopic,
}

impl System {
    /// Everything that has a capacity, in the order of the result tables.
    pub fn asset_ids(&self) -> impl Iterator<Item = AssetId> + '_ {
        let storage = self.storage.iter().enumerate().flat_map(|(index, storage)| {
            let sized_apart = matches!(storage.energy, Energy::Apart(_));
            let energy = sized_apart.then_some(AssetId::StorageEnergy(index));
            std::iter::once(AssetId::Storage(index)).chain(energy)
        });
        (0..self.generators.len())
            .map(AssetId::Generator)
            .chain(storage)
            .chain((0..self.lines.len()).map(AssetId::Line))
            .chain((0..self.links.len()).map(AssetId::Link))
    }

    /// What all kinds of asset have in common.
    pub fn asset(&self, id: AssetId) -> Asset<'_> {
        let (name, technology, bus, capacity) = match id {
            AssetId::Generator(index) => {
                let generator = &self.generators[index];
                (&generator.name, &generator.technology, generator.bus, &generator.capacity)
            }
            AssetId::Storage(index) | AssetId::StorageEnergy(index) => {
                let storage = &self.storage[index];
                let capacity = match (id, &storage.energy) {
                    (AssetId::StorageEnergy(_), Energy::Apart(energy)) => energy,
                    _ => &storage.power,
                };
                (&storage.name, &storage.technology, storage.bus, capacity)
            }
            AssetId::Line(index) => {
                let line = &self.lines[index];
                (&line.name, &line.technology, line.from, &line.capacity)
            }
            AssetId::Link(index) => {
                let link = &self.links[index];
                (&link.name, &link.technology, link.from, &link.capacity)
            }
        };
        Asset { name, technology, bus, capacity }
    }

    /// The periods through which an asset's commitment carries over into this one, as the indices of
    /// their year and within it.
    pub fn periods_carried(&self, id: AssetId, year: usize, period: usize) -> Vec<(usize, usize)> {
        let commitment = match id {
            AssetId::Generator(index) => self.generators[index].operation.commitment.as_ref(),
            AssetId::Link(index) => self.links[index].operation.commitment.as_ref(),
            _ => None,
        };
        let years = &self.timeline.years;
        let stands = |&year: &usize| self.asset(id).capacity.is_active(years, years[year].label);
        if !(commitment.is_some_and(|it| it.carries_over) && stands(&year)) {
            return Vec::new();
        }
        let future = |&(year, period): &(usize, usize)| years[year].periods[period].future;
        let of_year = |year: usize| (0..years[year].periods.len()).map(move |it| (year, it));
        let earlier = (0..=year).filter(stands).flat_map(of_year).filter(|&it| it < (year, period));
        earlier.filter(|it| future(it) == future(&(year, period))).collect()
    }

    pub fn capacity_mut(&mut self, id: AssetId) -> &mut Capacity {
        match id {
            AssetId::Generator(index) => &mut self.generators[index].capacity,
            AssetId::Storage(index) | AssetId::StorageEnergy(index) => {
                let storage = &mut self.storage[index];
                match (id, &mut storage.energy) {
                    (AssetId::StorageEnergy(_), Energy::Apart(energy)) => energy,
                    _ => &mut storage.power,
                }
            }
            AssetId::Line(index) => &mut self.lines[index].capacity,
            AssetId::Link(index) => &mut self.links[index].capacity,
        }
    }

    /// The size of an asset's units, if those are on or off.
    pub fn committed_unit(&self, id: AssetId) -> Option<f64> {
        let operation = match id {
            AssetId::Generator(index) => &self.generators[index].operation,
            AssetId::Link(index) => &self.links[index].operation,
            AssetId::Storage(_) | AssetId::StorageEnergy(_) | AssetId::Line(_) => return None,
        };
        operation.commitment.as_ref().map(|it| it.unit_mw)
    }

    /// Whether a policy is a limit. Once investment is decided, only those on operation can be.
    pub fn enforces(&self, policy: &Policy) -> bool {
        self.decided.as_ref().is_none_or(|decided| {
            policy.measure.holds_in_each_step()
                || (decided.policy_prices.is_none() && !policy.measure.limits_investment())
        })
    }

    /// The present value that a policy's shadow price charges for one unit of its weighted sum.
    pub fn policy_charge(&self, policy: &Policy, shadow_price: f64) -> f64 {
        let sign = if policy.pushes() == Sense::AtLeast { -1.0 } else { 1.0 };
        match policy.years[..] {
            [(year, weight)] if weight != 0.0 => {
                sign * shadow_price * self.timeline.years[year].weight / weight
            }
            _ => sign * shadow_price,
        }
    }

    /// μ per MW in a year, which counts only in the choice model.
    pub fn preference(&self, expansion: &Expansion, year: i32) -> f64 {
        match self.investment_model {
            InvestmentModel::Choice => expansion.mean_preference.at(year),
            InvestmentModel::LeastCost => 0.0,
        }
    }

    /// Whether the choice model makes any difference.
    pub fn has_choice(&self) -> bool {
        let is_chosen = |id: AssetId, year: i32| {
            let expansion = self.asset(id).capacity.expansion.as_ref();
            self.choice_scale(id, year).is_some()
                || self.potential_of(id).is_some_and(|it| self.shared_scale(it, year).is_some())
                || expansion.is_some_and(|it| self.preference(it, year) != 0.0)
        };
        self.timeline.years.iter().any(|year| self.asset_ids().any(|id| is_chosen(id, year.label)))
            || self.land.iter().any(|land| self.land_scale(land).is_some())
    }
}

/// The highest system-wide demand in any modelled step of the year, in MW.
pub fn peak_demand(system: &System, year: usize) -> f64 {
    let year = &system.timeline.years[year];
    let rows = year.periods.iter().flat_map(|period| period.rows.clone());
    let demand = |row| system.loads.iter().map(|load| load.demand.at(row)).sum::<f64>();
    rows.map(|row| year.load_factor * demand(row)).fold(f64::NEG_INFINITY, f64::max)
}

/// The size of a system in MW, which no injection lessens.
pub fn sum_of_peaks(system: &System) -> f64 {
    system.loads.iter().map(|load| load.demand.max().max(-load.demand.min())).sum()
}

/// The hours for which a year's energy counts.
pub fn hours_of_year(system: &System, year: usize) -> f64 {
    let Timeline { years, energy_hours, .. } = &system.timeline;
    let hours = |period: &Period| period.rows.clone().map(|row| energy_hours.at(row)).sum::<f64>();
    years[year].periods.iter().map(|period| period.weight * hours(period)).sum()
}
