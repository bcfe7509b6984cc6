//! A plan's costs, indicators and balances, year by year and over the horizon.

use std::collections::BTreeMap;
use std::sync::OnceLock;

use indexmap::IndexMap;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::accounts::{AssetClass, CostKind, Ledger};
use super::carriers::{self, Balance, ByCarrier};
use super::economics::{Accounts, accounts};
use super::energy::{self, Region, Transport};
use super::futures::{FutureFigures, future_figures, risk_premium};
use super::indicators::{Strain, power_noise};
use super::market::MarketFigures;
use super::operation::OperationFigures;
use super::policies::{PolicyFigures, policy_figures};
use crate::system::{AssetId, PRECISION, Plan, System, peak_demand};

/// What follows from the plan alone. Empty where there is no plan.
///
/// Every later version must read what is stored today. So a new figure is an `Option` or has a
/// default, and `verify` compares it only where a result has it, as it does `economics`.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Figures {
    /// Present values that add up to the objective.
    pub costs: Option<BTreeMap<CostKind, f64>>,
    pub indicators: Option<Indicators>,
    pub economics: Option<MarketFigures>,
    pub policies: Vec<PolicyFigures>,
    /// The most that can stand, by technology and bus. `None` is unlimited.
    pub potential_mw: IndexMap<String, IndexMap<String, Option<f64>>>,
    pub years: Vec<YearFigures>,
    /// The MW that counted as nothing. It is not stored, so it is zero in a summary that was read.
    #[serde(skip)]
    pub noise_mw: f64,
}

/// Over the whole horizon: each model year counts for the calendar years that it stands for.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Indicators {
    /// The objective without the terms that nobody bears.
    pub discounted_cost: f64,
    pub cost_by_asset_class: BTreeMap<AssetClass, f64>,
    pub cost_share_by_asset_class: BTreeMap<AssetClass, f64>,
    pub emissions_t: f64,
    pub unmet_load_mwh: f64,
    pub hours_with_unmet_load: f64,
    pub hours_with_lines_at_limit: f64,
    pub hours_with_links_at_limit: f64,
}

/// For one calendar year, in its own money.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct YearFigures {
    pub year: i32,
    pub calendar_years: f64,
    pub present_value_weight: f64,
    pub costs: BTreeMap<CostKind, f64>,
    cost_by_asset_class: BTreeMap<AssetClass, f64>,
    pub emissions_t: f64,
    peak_demand_mw: f64,
    pub hours_with_unmet_load: f64,
    pub hours_with_lines_at_limit: f64,
    pub hours_with_links_at_limit: f64,
    /// By technology, lines and links included. `None` is unlimited.
    pub installed_mw: IndexMap<String, Option<f64>>,
    pub regions: Vec<Region>,
    pub transport: Vec<Transport>,
    #[serde(flatten)]
    pub operation: OperationFigures,
    /// `None` in a result from before there were carriers.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub by_carrier: Option<ByCarrier>,
    #[serde(skip)]
    former_balances: OnceLock<Vec<Balance>>,
    /// With several futures, all other figures are their expectation.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub futures: Vec<FutureFigures>,
    /// They are stored in `economics.csv`, so a summary that was read has none.
    #[serde(skip)]
    pub accounts: Accounts,
}

impl Figures {
    pub fn of(system: &System, plan: &Plan) -> Self {
        let noise = power_noise(system, plan);
        let years: Vec<YearFigures> = (0..plan.years.len())
            .into_par_iter()
            .map(|year| YearFigures::of(system, plan, year, noise))
            .collect();
        let mut costs: BTreeMap<CostKind, f64> = CostKind::ALL.map(|kind| (kind, 0.0)).into();
        costs.insert(CostKind::Constant, system.economics.constant_cost);
        for year in &years {
            add_scaled(&mut costs, &year.costs, year.present_value_weight);
        }
        Self {
            indicators: Some(Indicators::of(&costs, &years)),
            costs: Some(costs),
            economics: Some(MarketFigures::of(system, plan, &years)),
            policies: policy_figures(system, plan),
            potential_mw: potentials(system),
            years,
            noise_mw: noise,
        }
    }

    /// Whether the objective holds more than the cost.
    pub fn has_unborne_terms(&self) -> bool {
        self.costs.iter().flatten().any(|(kind, &cost)| !kind.is_borne() && cost != 0.0)
    }

    pub fn has_carriers(&self) -> bool {
        self.years.iter().any(|year| year.by_carrier.is_some())
    }

    /// The sum of the costs, and the sum of their sizes.
    pub fn net_and_gross_cost(&self) -> (f64, f64) {
        let costs = self.costs.iter().flat_map(BTreeMap::values);
        costs.fold((0.0, 0.0), |(net, gross), cost| (net + cost, gross + cost.abs()))
    }
}

fn add_scaled<K: Ord + Copy>(totals: &mut BTreeMap<K, f64>, part: &BTreeMap<K, f64>, scale: f64) {
    part.iter().for_each(|(&key, value)| *totals.entry(key).or_default() += scale * value);
}

/// The ceilings of each technology by bus, for technologies that have a finite one to build to.
fn potentials(system: &System) -> IndexMap<String, IndexMap<String, Option<f64>>> {
    let last_year = system.timeline.years.last().map_or(0, |year| year.label);
    let mut potentials: IndexMap<String, IndexMap<_, _>> = IndexMap::new();
    let mut limited = Vec::new();
    let is_plant = |id: &AssetId| matches!(id, AssetId::Generator(_) | AssetId::Storage(_));
    for id in system.asset_ids().filter(is_plant) {
        let asset = system.asset(id);
        let ceiling = match system.potential_of(id) {
            Some(shared) if shared.members[0] == id => {
                Some(system.shared_ceiling(shared, last_year))
            }
            Some(_) => Some(0.0),
            None => asset.capacity.expansion.as_ref().map(|it| it.max.at(last_year)),
        };
        if ceiling.is_some_and(f64::is_finite) && !limited.contains(&asset.technology) {
            limited.push(asset.technology);
        }
        let by_bus = potentials.entry(asset.technology.to_owned()).or_default();
        let ceiling = ceiling.unwrap_or(asset.capacity.existing_in(last_year));
        energy::add_capacity(by_bus, &system.buses[asset.bus.0].name, ceiling);
    }
    potentials.retain(|technology, _| limited.contains(&technology.as_str()));
    potentials
}

impl Indicators {
    fn of(costs: &BTreeMap<CostKind, f64>, years: &[YearFigures]) -> Self {
        let mut by_class = BTreeMap::new();
        for year in years {
            add_scaled(&mut by_class, &year.cost_by_asset_class, year.present_value_weight);
        }
        let total: f64 = by_class.values().sum();
        let shares = by_class.iter().map(|(&class, cost)| (class, cost / total));
        let over_horizon = |of: fn(&YearFigures) -> f64| -> f64 {
            years.iter().map(|year| year.calendar_years * of(year)).sum()
        };
        let money = costs.iter().filter(|(kind, _)| kind.is_borne());
        Self {
            discounted_cost: money.map(|(_, cost)| cost).sum(),
            cost_share_by_asset_class: shares.filter(|(_, share)| share.is_finite()).collect(),
            cost_by_asset_class: by_class,
            emissions_t: over_horizon(|year| year.emissions_t),
            unmet_load_mwh: over_horizon(|year| {
                year.regions.iter().map(|bus| bus.unmet_load_mwh).sum()
            }),
            hours_with_unmet_load: over_horizon(|year| year.hours_with_unmet_load),
            hours_with_lines_at_limit: over_horizon(|year| year.hours_with_lines_at_limit),
            hours_with_links_at_limit: over_horizon(|year| year.hours_with_links_at_limit),
        }
    }
}

impl YearFigures {
    pub fn balances(&self) -> &[Balance] {
        match &self.by_carrier {
            Some(by_carrier) => &by_carrier.balances,
            None => self.former_balances.get_or_init(|| carriers::from_buses(self)),
        }
    }

    /// A technology with fewer MW or MWh than this has only what a solver left behind.
    pub fn trace(&self) -> f64 {
        10.0 * PRECISION * self.peak_demand_mw.abs()
    }

    /// Without conversion plants.
    pub fn hours_with_grid_links_at_limit(&self) -> f64 {
        let own = self.by_carrier.as_ref().map(|it| it.hours_with_grid_links_at_limit);
        own.unwrap_or(self.hours_with_links_at_limit)
    }

    fn of(system: &System, plan: &Plan, index: usize, noise: f64) -> Self {
        let year = &system.timeline.years[index];
        let mut ledger = Ledger::of_year(system, plan, index);
        let futures = future_figures(system, plan, index, noise);
        if let Some(risk) = system.risk {
            ledger.by_kind.insert(CostKind::RiskPremium, risk_premium(risk, &futures));
        }
        let strain = Strain::of_year(system, plan, index, noise);
        let mut installed_mw = IndexMap::new();
        for (&id, installed) in &plan.years[index].capacities {
            if !matches!(id, AssetId::StorageEnergy(_)) {
                let technology = system.asset(id).technology;
                energy::add_capacity(&mut installed_mw, technology, installed.total);
            }
        }
        let accounts = accounts(system, plan, index, &ledger, noise);
        let regions = energy::regions(system, plan, index);
        let by_carrier = ByCarrier {
            balances: carriers::balances((system, plan, index), &regions, &accounts),
            conversion_costs: carriers::conversion_costs(system, &ledger),
            hours_with_grid_links_at_limit: strain.grid_links_at_limit,
        };
        Self {
            year: year.label,
            calendar_years: year.length,
            present_value_weight: year.weight,
            accounts,
            costs: ledger.by_kind,
            cost_by_asset_class: ledger.by_class,
            // An empty sum is minus zero.
            emissions_t: energy::emissions(system, plan, index) + 0.0,
            peak_demand_mw: peak_demand(system, index) + 0.0,
            hours_with_unmet_load: strain.unmet_load,
            hours_with_lines_at_limit: strain.lines_at_limit,
            hours_with_links_at_limit: strain.links_at_limit,
            installed_mw,
            regions,
            by_carrier: Some(by_carrier),
            former_balances: OnceLock::new(),
            transport: energy::transport(system, plan, index),
            operation: OperationFigures::of(system, plan, index, noise),
            futures,
        }
    }
}
