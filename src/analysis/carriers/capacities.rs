//! The capacities in a year's balances, each counted once.

use std::collections::HashSet;

use super::{Balance, Role};

/// What a capacity measures.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Gauge {
    /// MW of a generator or a store.
    Output,
    /// MW that a conversion plant draws.
    Intake,
    /// MWh.
    Stored,
    /// MW of lines and links within a carrier.
    Grid,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Item<'a> {
    pub gauge: Gauge,
    pub technology: &'a str,
    pub carrier: &'a str,
    /// What a conversion plant makes of the carrier.
    pub product: Option<&'a str>,
    pub in_tonnes: bool,
}

impl Item<'_> {
    /// Such as "heat", "electricity grid" or "hydrogen to electricity".
    pub fn purpose(&self) -> String {
        match (self.product, self.gauge) {
            (Some(product), _) => format!("{} to {product}", self.carrier),
            (None, Gauge::Grid) => format!("{} grid", self.carrier),
            (None, _) => self.carrier.to_owned(),
        }
    }
}

/// Each with its region and its size, which is infinite if unlimited. A store whose power is
/// unlimited has only its MWh.
pub fn capacities(balances: &[Balance]) -> Vec<(Item<'_>, &str, f64)> {
    let masses = balances.iter().filter(|balance| balance.in_tonnes);
    let masses: HashSet<&str> = masses.map(|balance| balance.carrier.as_str()).collect();
    let mut found = Vec::new();
    for Balance { carrier, region, technologies, .. } in balances {
        for entry in technologies {
            let (carrier, product) = match &entry.converts {
                Some([source, product]) => (source.as_str(), Some(product.as_str())),
                None => (carrier.as_str(), None),
            };
            let (technology, in_tonnes) = (entry.technology.as_str(), masses.contains(carrier));
            let mut add = |gauge, size: Option<f64>| {
                let item = Item { gauge, technology, carrier, product, in_tonnes };
                found.push((item, region.as_str(), size.unwrap_or(f64::INFINITY)));
            };
            match entry.role {
                Role::Generator => add(Gauge::Output, entry.installed_mw),
                Role::Conversion => add(Gauge::Intake, entry.intake_mw),
                Role::Storage => {
                    entry.installed_mw.inspect(|&mw| add(Gauge::Output, Some(mw)));
                    add(Gauge::Stored, entry.installed_mwh);
                }
                // A pipeline is no part of the grid that drives its compressors.
                Role::Grid if entry.installed_mw == Some(0.0) && entry.net_mwh() != 0.0 => {}
                Role::Grid => add(Gauge::Grid, entry.installed_mw),
            }
        }
    }
    found.retain(|(.., size)| !size.is_nan());
    found
}
