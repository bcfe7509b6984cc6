//! A year's capacities, energy, prices and costs by carrier and region.

mod booking;
mod capacities;
pub mod files;
mod former;

use std::collections::BTreeMap;

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

pub use booking::{balances, conversion_costs, gains};
pub use capacities::{Gauge, Item, capacities};
pub use former::from_buses;

use super::{CostKind, Unit};
use crate::system::ELECTRICITY;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ByCarrier {
    pub balances: Vec<Balance>,
    /// The part of the year's costs that conversion plants have.
    pub conversion_costs: BTreeMap<CostKind, f64>,
    pub hours_with_grid_links_at_limit: f64,
}

/// The buses of one carrier in one region: Σ (supplied − used) + net import + unmet = demand.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Balance {
    pub carrier: String,
    pub region: String,
    /// Whether MWh stand for tonnes, and MW for t/h.
    pub in_tonnes: bool,
    pub demand_mwh: f64,
    pub unmet_load_mwh: f64,
    /// What arrives through the carrier's grid, less what leaves.
    pub net_import_mwh: f64,
    /// Over time, with each bus weighted by its annual demand.
    pub mean_price_per_mwh: f64,
    pub load_weighted_price_per_mwh: Option<f64>,
    pub technologies: Vec<Entry>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Role {
    Generator,
    Conversion,
    Storage,
    Grid,
}

/// A technology's part in a balance. A capacity of `None` is unlimited.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Entry {
    pub technology: String,
    pub role: Role,
    /// Of a conversion plant: the carrier that it draws, and the one that it makes.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub converts: Option<[String; 2]>,
    /// What it can deliver to this carrier. A branch has half at each end.
    pub installed_mw: Option<f64>,
    pub installed_mwh: Option<f64>,
    /// What conversion plants can draw, counted once, where they stand.
    pub intake_mw: Option<f64>,
    pub supplied_mwh: f64,
    pub used_mwh: f64,
    pub emissions_t: f64,
    /// A conversion plant's is with the carrier that it makes. A branch has half at each end.
    pub cost: f64,
}

impl Role {
    pub fn key(self) -> &'static str {
        match self {
            Self::Generator => "generator",
            Self::Conversion => "conversion",
            Self::Storage => "storage",
            Self::Grid => "grid",
        }
    }
}

impl Entry {
    fn new(technology: &str, role: Role, converts: Option<[String; 2]>) -> Self {
        Self {
            technology: technology.to_owned(),
            role,
            converts,
            installed_mw: Some(0.0),
            installed_mwh: Some(0.0),
            intake_mw: Some(0.0),
            supplied_mwh: 0.0,
            used_mwh: 0.0,
            emissions_t: 0.0,
            cost: 0.0,
        }
    }

    pub fn net_mwh(&self) -> f64 {
        self.supplied_mwh - self.used_mwh
    }
}

impl Balance {
    pub fn sum(&self, figure: impl Fn(&Entry) -> f64) -> f64 {
        self.technologies.iter().map(figure).sum::<f64>() + 0.0
    }
}

/// One carrier's balances in all regions.
pub struct Carrier<'a> {
    pub name: &'a str,
    pub in_tonnes: bool,
    pub regions: Vec<&'a Balance>,
}

impl<'a> Carrier<'a> {
    /// Electricity first, then the others from the most supplied, and last those in tonnes.
    pub fn all(balances: impl IntoIterator<Item = &'a Balance>) -> Vec<Self> {
        let mut carriers = IndexMap::<&str, Self>::new();
        for balance in balances {
            let (name, in_tonnes) = (balance.carrier.as_str(), balance.in_tonnes);
            let carrier = carriers.entry(name).or_insert(Self { name, in_tonnes, regions: vec![] });
            carrier.regions.push(balance);
        }
        let place = |it: &Self| (it.name != ELECTRICITY, it.in_tonnes, -it.supplied_mwh());
        carriers
            .sort_by(|_, a, _, b| place(a).partial_cmp(&place(b)).unwrap_or(a.name.cmp(b.name)));
        carriers.into_values().collect()
    }

    pub fn sum(&self, figure: impl Fn(&Balance) -> f64) -> f64 {
        self.regions.iter().map(|&region| figure(region)).sum::<f64>() + 0.0
    }

    /// By generators and conversion plants, and by stores beyond what they took in.
    pub fn supplied_mwh(&self) -> f64 {
        let supplied = |entry: &Entry| match entry.role {
            Role::Storage => entry.net_mwh().max(0.0),
            _ => entry.supplied_mwh,
        };
        self.sum(|region| region.sum(supplied))
    }

    pub fn demand_mwh(&self) -> f64 {
        self.sum(|region| region.demand_mwh)
    }

    /// The regions' mean, weighted by their demand.
    pub fn price(&self, of: impl Fn(&Balance) -> Option<f64>) -> Option<f64> {
        by_demand(self.regions.iter().filter_map(|&it| Some((of(it)?, it.demand_mwh))).collect())
    }

    /// For amounts of it a year.
    pub fn unit(&self, amounts: impl IntoIterator<Item = f64>) -> Unit {
        if self.in_tonnes { Unit::mass(amounts) } else { Unit::energy(amounts) }
    }
}

/// The mean of prices, each with its demand as the weight; a plain mean if there is none.
fn by_demand(prices: Vec<(f64, f64)>) -> Option<f64> {
    let has_demand = prices.iter().any(|&(_, demand)| demand > 0.0);
    let weight = |demand: f64| if has_demand { demand.max(0.0) } else { 1.0 };
    let total: f64 = prices.iter().map(|&(_, demand)| weight(demand)).sum();
    let weighted = prices.iter().map(|&(price, demand)| price * (weight(demand) / total));
    (total > 0.0).then(|| weighted.sum::<f64>() + 0.0)
}
