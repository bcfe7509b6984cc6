//! The kind of study: what becomes of existing capacity, and whether all bids can be accepted.

use crate::input::document::Entry;
use crate::input::faults::quoted;
use crate::system::{AssetId, System};

#[derive(Clone, Copy, PartialEq)]
pub enum Setup {
    Additions,
    GreenField,
    GivenFleet,
}

impl Setup {
    pub fn read(entry: &Entry) -> Self {
        match entry.word() {
            Some("green-field") => Self::GreenField,
            Some("given-fleet") => Self::GivenFleet,
            _ => Self::Additions,
        }
    }

    /// Unlimited capacity stands for something outside the plan, such as imports, and stays.
    pub fn apply(self, system: &mut System) {
        if self == Self::GivenFleet {
            system.land.clear();
            system.potentials.clear();
        }
        for id in system.asset_ids().collect::<Vec<_>>() {
            let capacity = system.capacity_mut(id);
            let is_grid = matches!(id, AssetId::Line(_) | AssetId::Link(_));
            match self {
                _ if capacity.existing.is_infinite() => {}
                Self::GreenField if !is_grid => {
                    (capacity.existing, capacity.closures, capacity.can_retire) =
                        (0.0, Vec::new(), false);
                    (capacity.commission_year, capacity.retire_year) = (None, None);
                }
                Self::GivenFleet => {
                    let expansion = capacity.expansion.take();
                    let annual_cost = expansion.map(|it| it.annual_cost).unwrap_or_default();
                    capacity.fixed_cost = capacity.fixed_cost.plus(&annual_cost);
                }
                _ => {}
            }
        }
    }
}

pub fn warn_of_high_bids(entry: &Entry, system: &System) {
    let Some(cap) = &system.economics.price_cap else { return };
    let mut high = system.generators.iter().filter(|generator| {
        let surcharge = generator.surcharge(&system.economics.co2_price);
        generator.operation.variable_cost.plus(&surcharge).plus(&-cap).max() >= 0.0
    });
    if let Some(first) = high.next() {
        let others = high.count();
        let others = if others == 0 { String::new() } else { format!(" and {others} more") };
        entry.warn(format!(
            "is not above the bid of {}{others}; load is shed before such a plant runs",
            quoted(&first.name)
        ));
    }
}
