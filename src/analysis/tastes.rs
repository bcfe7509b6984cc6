//! What investors value beyond money under the choice model, in one year.

use std::collections::BTreeMap;

use crate::system::{AssetId, Plan, System};

#[derive(Clone, Copy, Default)]
pub struct Taste {
    /// μ · (K − existing).
    pub preference: f64,
    /// s · max · H(K / max), or the asset's part of its land's entropy value, by the area it takes.
    pub entropy: f64,
}

pub fn tastes(system: &System, plan: &Plan, year: usize) -> BTreeMap<AssetId, Taste> {
    let (label, installed) = (system.timeline.years[year].label, &plan.years[year].capacities);
    let mut tastes = BTreeMap::new();
    for (&id, installed) in installed {
        let capacity = system.asset(id).capacity;
        let Some(expansion) = &capacity.expansion else { continue };
        let preference =
            system.preference(expansion, label) * (installed.total - capacity.existing_in(label));
        let max = expansion.max.at(label);
        let of_scale = |scale| scale * max * entropy(&[installed.total / max]);
        let entropy = system.choice_scale(id, label).map_or(0.0, of_scale);
        tastes.insert(id, Taste { preference, entropy });
    }
    for land in &system.land {
        let share = |&(id, density): &(AssetId, f64)| installed[&id].total / (density * land.area);
        let shares: Vec<f64> = land.uses.iter().map(share).collect();
        let value = system.land_scale(land).unwrap_or(0.0) * land.area * entropy(&shares);
        let used: f64 = shares.iter().sum();
        for (&(id, _), share) in land.uses.iter().zip(shares).filter(|_| used > 0.0) {
            tastes.entry(id).or_default().entropy += value * share / used;
        }
    }
    tastes
}

/// −Σ π ln π over the shares and what they leave.
pub fn entropy(shares: &[f64]) -> f64 {
    let used: f64 = shares.iter().sum();
    let rest = if used < 1.0 { (1.0 - used) * (-used).ln_1p() } else { 0.0 };
    -rest - shares.iter().filter(|&&it| it > 0.0).map(|it| it * it.ln()).sum::<f64>()
}
