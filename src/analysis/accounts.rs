//! What a plan costs, by kind and by class of asset.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::tastes::tastes;
use super::{Stretch, stretches_of_year};
use crate::system::{AssetId, Dispatch, Operation, Plan, Series, System};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum CostKind {
    InvestmentConventional,
    InvestmentVariable,
    InvestmentStorage,
    InvestmentNetwork,
    Fixed,
    Generation,
    Co2,
    Commitment,
    StorageOperation,
    Transport,
    LoadShedding,
    ProductionCredit,
    CapacityPayment,
    Constant,
    /// What generators ask above their costs. It steers the plan, and stays with them.
    BidMargins,
    /// Minus the value of shed load above the price cap, which the market does not see.
    PriceCap,
    /// What aversion to dear futures adds.
    RiskPremium,
    /// Minus investors' mean preference for what they build.
    Preference,
    /// Minus the value that investors place on their own sites. No money changes hands.
    Entropy,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum AssetClass {
    Conventional,
    /// Renewables that follow the weather.
    Variable,
    Storage,
    Network,
    UnmetLoad,
}

impl CostKind {
    pub const ALL: [Self; 19] = [
        Self::InvestmentConventional,
        Self::InvestmentVariable,
        Self::InvestmentStorage,
        Self::InvestmentNetwork,
        Self::Fixed,
        Self::Generation,
        Self::Co2,
        Self::Commitment,
        Self::StorageOperation,
        Self::Transport,
        Self::LoadShedding,
        Self::ProductionCredit,
        Self::CapacityPayment,
        Self::Constant,
        Self::BidMargins,
        Self::PriceCap,
        Self::RiskPremium,
        Self::Preference,
        Self::Entropy,
    ];

    /// False for the terms of the objective that nobody bears.
    pub fn is_borne(self) -> bool {
        self < Self::BidMargins
    }

    /// Whether it depends on how the system runs.
    pub fn is_operating(self) -> bool {
        use CostKind::*;
        let running = [Generation, Co2, Commitment, StorageOperation, Transport];
        running.contains(&self) || [LoadShedding, ProductionCredit].contains(&self)
    }

    /// Its name in result files.
    pub fn key(self) -> &'static str {
        match self {
            Self::InvestmentConventional => "investment_conventional",
            Self::InvestmentVariable => "investment_variable",
            Self::InvestmentStorage => "investment_storage",
            Self::InvestmentNetwork => "investment_network",
            Self::Fixed => "fixed",
            Self::Generation => "generation",
            Self::Co2 => "co2",
            Self::Commitment => "commitment",
            Self::StorageOperation => "storage_operation",
            Self::Transport => "transport",
            Self::LoadShedding => "load_shedding",
            Self::ProductionCredit => "production_credit",
            Self::CapacityPayment => "capacity_payment",
            Self::Constant => "constant",
            Self::BidMargins => "bid_margins",
            Self::PriceCap => "price_cap",
            Self::RiskPremium => "risk_premium",
            Self::Preference => "preference",
            Self::Entropy => "entropy",
        }
    }
}

impl AssetClass {
    pub fn of(system: &System, asset: AssetId) -> Self {
        match asset {
            AssetId::Generator(index) if system.generators[index].is_variable => Self::Variable,
            AssetId::Generator(_) => Self::Conventional,
            AssetId::Storage(_) | AssetId::StorageEnergy(_) => Self::Storage,
            AssetId::Line(_) | AssetId::Link(_) => Self::Network,
        }
    }

    fn investment(self) -> CostKind {
        match self {
            Self::Conventional | Self::UnmetLoad => CostKind::InvestmentConventional,
            Self::Variable => CostKind::InvestmentVariable,
            Self::Storage => CostKind::InvestmentStorage,
            Self::Network => CostKind::InvestmentNetwork,
        }
    }
}

/// The costs of one year, in its own money.
#[derive(Default)]
pub struct Ledger {
    pub by_kind: BTreeMap<CostKind, f64>,
    /// Only what is borne.
    pub by_class: BTreeMap<AssetClass, f64>,
    pub by_asset: BTreeMap<(AssetId, CostKind), f64>,
}

impl Ledger {
    pub fn of_year(system: &System, plan: &Plan, year: usize) -> Self {
        let mut ledger = Self::of_capacity(system, plan, year);
        stretches_of_year(system, plan, year).for_each(|stretch| ledger.book_operation(&stretch));
        ledger
    }

    pub fn of_capacity(system: &System, plan: &Plan, year: usize) -> Self {
        let mut ledger = Self::default();
        system.asset_ids().for_each(|asset| ledger.book_capacity(system, plan, asset, year));
        for (asset, taste) in tastes(system, plan, year) {
            let class = AssetClass::of(system, asset);
            ledger.book(class, CostKind::Preference, -taste.preference);
            ledger.book(class, CostKind::Entropy, -taste.entropy);
        }
        ledger
    }

    pub fn borne(&self) -> f64 {
        self.by_class.values().sum()
    }

    fn book(&mut self, class: AssetClass, kind: CostKind, cost: f64) {
        if cost == 0.0 {
            return;
        }
        *self.by_kind.entry(kind).or_default() += cost;
        if kind.is_borne() {
            *self.by_class.entry(class).or_default() += cost;
        }
    }

    fn charge(&mut self, system: &System, asset: AssetId, kind: CostKind, cost: f64) {
        self.book(AssetClass::of(system, asset), kind, cost);
        if cost != 0.0 {
            *self.by_asset.entry((asset, kind)).or_default() += cost;
        }
    }

    fn book_capacity(&mut self, system: &System, plan: &Plan, asset: AssetId, year: usize) {
        let (years, capacity) = (&system.timeline.years, system.asset(asset).capacity);
        let installed = plan.years[year].capacities[&asset].total;
        if installed.is_infinite() {
            return;
        }
        let cost = capacity.cost_in(years, year);
        let built = |year: usize| plan.years[year].capacities[&asset].built;
        let investment = cost.investment(capacity.new_in(years, year, installed, built), built);
        self.charge(system, asset, CostKind::Fixed, cost.fixed * installed);
        self.charge(system, asset, CostKind::CapacityPayment, -cost.payment * installed);
        self.charge(system, asset, AssetClass::of(system, asset).investment(), investment);
    }

    pub fn book_operation(&mut self, stretch: &Stretch) {
        let (system, plan) = (stretch.system, stretch.plan);
        for (index, (generator, run)) in system.generators.iter().zip(&plan.generators).enumerate()
        {
            let asset = AssetId::Generator(index);
            let per_mwh = |rate: &Series| stretch.money(rate, &run.output);
            let co2_cost = generator.co2.times(&system.economics.co2_price);
            let operation = &generator.operation;
            for (kind, cost) in [
                (CostKind::Generation, running_cost(stretch, operation, run)),
                (CostKind::Co2, per_mwh(&co2_cost)),
                (CostKind::ProductionCredit, -per_mwh(&generator.production_credit)),
                (CostKind::BidMargins, per_mwh(&generator.bid_margin)),
                (CostKind::Commitment, commitment_cost(stretch, asset, operation, run)),
            ] {
                self.charge(system, asset, kind, cost);
            }
        }
        for (index, (link, run)) in system.links.iter().zip(&plan.links).enumerate() {
            let (asset, operation) = (AssetId::Link(index), &link.operation);
            let commitment = commitment_cost(stretch, asset, operation, run);
            self.charge(system, asset, CostKind::Transport, running_cost(stretch, operation, run));
            self.charge(system, asset, CostKind::Commitment, commitment);
        }
        for index in 0..system.storage.len() {
            let cost = storage_cost(stretch, index);
            self.charge(system, AssetId::Storage(index), CostKind::StorageOperation, cost);
        }
        let (value, price) = super::settlement::shed_worth(stretch);
        self.book(AssetClass::UnmetLoad, CostKind::LoadShedding, value);
        self.book(AssetClass::UnmetLoad, CostKind::PriceCap, price - value);
    }
}

/// variable_cost · p + quadratic_cost · p², in each direction.
pub fn running_cost(stretch: &Stretch, operation: &Operation, run: &Dispatch) -> f64 {
    let cost = |flow: &Vec<f64>| {
        let linear = stretch.money(&operation.variable_cost, flow);
        if operation.quadratic_cost.is_zero() {
            return linear;
        }
        let squares: Vec<f64> = flow.iter().map(|p| p * p).collect();
        linear + stretch.money(&operation.quadratic_cost, &squares)
    };
    std::iter::once(&run.output).chain(&run.backward).map(cost).sum()
}

pub fn storage_cost(stretch: &Stretch, index: usize) -> f64 {
    let (store, run) = (&stretch.system.storage[index], &stretch.plan.storage[index]);
    stretch.money(&store.charge_cost, &run.charge)
        + stretch.money(&store.discharge_cost, &run.discharge)
        + stretch.money(&store.spill_cost, &run.spill)
        + stretch.money(&store.level_cost, &run.level)
}

fn commitment_cost(stretch: &Stretch, id: AssetId, operation: &Operation, run: &Dispatch) -> f64 {
    let (Some(commitment), Some(on)) = (&operation.commitment, &run.units_on) else { return 0.0 };
    let first = commitment.units_on_before(stretch.units(id, commitment));
    let changes = unit_changes(stretch.units_on_earlier(id).pop().unwrap_or(first), on);
    let (starts, stops): (Vec<f64>, Vec<f64>) =
        changes.map(|change| (change.max(0.0), (-change).max(0.0))).unzip();
    stretch.sum(&Series::ONE, &commitment.start_cost, &starts)
        + stretch.sum(&Series::ONE, &commitment.stop_cost, &stops)
        + stretch.money(&commitment.standby_cost, on)
}

/// on[t] − on[t−1]: starts are its rises and stops its falls.
pub fn unit_changes(before: f64, on: &[f64]) -> impl Iterator<Item = f64> {
    let previous = std::iter::once(before).chain(on.iter().copied());
    on.iter().zip(previous).map(|(now, previous)| now - previous)
}
