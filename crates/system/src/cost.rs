//! What capacity costs. The model, the accounts and the exports all ask here.
//!
//! ```text
//! cost[y] = Σ_v A(v) · built[v] + (fixed_cost(y) − payment(y)) · K[y]      over the vintages v alive in y
//! ```

use std::iter::Sum;
use std::ops::{Add, Mul, Sub};

use super::{Capacity, Year};

/// What one MW costs in one model year, in that year's money.
pub struct CapacityCost {
    /// On all that stands.
    pub fixed: f64,
    /// To the owner, likewise.
    pub payment: f64,
    /// The index of each year whose builds are alive, ascending, and the annual cost A that they keep.
    pub vintages: Vec<(usize, f64)>,
}

impl Capacity {
    pub fn cost_in(&self, years: &[Year], year: usize) -> CapacityCost {
        let label = years[year].label;
        let vintages = self.expansion.iter().flat_map(|expansion| {
            let alive =
                years.iter().enumerate().filter(|(_, it)| expansion.is_alive(it.label, label));
            alive.map(|(built, it)| (built, expansion.annual_cost.at(it.label)))
        });
        CapacityCost {
            fixed: self.fixed_cost.at(label),
            payment: self.payment.at(label),
            vintages: vintages.collect(),
        }
    }

    /// The part of a year's `total` that has been built.
    pub fn new_in<T>(&self, years: &[Year], year: usize, total: T, built: impl Fn(usize) -> T) -> T
    where
        T: Sum + Sub<f64, Output = T>,
    {
        match self.can_retire {
            true => self.cost_in(years, year).vintages.iter().map(|it| built(it.0)).sum(),
            false => total - self.existing_in(years[year].label),
        }
    }
}

impl CapacityCost {
    /// What the owner pays for keeping one MW.
    pub fn upkeep(&self) -> f64 {
        self.fixed - self.payment
    }

    /// All that one MW of a vintage costs, if that is alive.
    pub fn of_vintage(&self, built: usize) -> Option<f64> {
        self.vintages.iter().find(|it| it.0 == built).map(|it| it.1 + self.upkeep())
    }

    /// Σ A(v) · built[v], where `new` is Σ built[v]. The latest A is charged on that sum and older
    /// vintages add their difference, so that a cost which never changes takes a single term.
    pub fn investment<T>(&self, new: T, built: impl Fn(usize) -> T) -> T
    where
        T: Add<Output = T> + Mul<f64, Output = T>,
    {
        let latest = self.vintages.last().map_or(0.0, |it| it.1);
        let unlike = self.vintages.iter().filter(|it| it.1 != latest);
        unlike.fold(new * latest, |sum, &(vintage, cost)| sum + built(vintage) * (cost - latest))
    }
}
