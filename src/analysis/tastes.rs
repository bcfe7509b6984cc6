//! What investors value beyond money under the choice model, in one year.

use std::collections::BTreeMap;

use crate::system::{AssetId, Plan, System};

#[derive(Clone, Copy, Default)]
pub struct Taste {
    /// μ times what has been built.
    pub preference: f64,
    /// s · max · H(K / max), or the asset's part of the entropy value of what it shares, by how much it takes.
    pub entropy: f64,
}

pub fn tastes(system: &System, plan: &Plan, year: usize) -> BTreeMap<AssetId, Taste> {
    let (label, installed) = (system.timeline.years[year].label, &plan.years[year].capacities);
    let mut tastes = BTreeMap::new();
    for (&id, installed) in installed {
        let capacity = system.asset(id).capacity;
        let Some(expansion) = &capacity.expansion else { continue };
        let built = |year: usize| plan.years[year].capacities[&id].built;
        let new = capacity.new_in(&system.timeline.years, year, installed.total, built);
        let preference = system.preference(expansion, label) * new;
        let max = expansion.max.at(label);
        let of_scale = |scale| scale * max * entropy(&[installed.total / max]);
        let entropy = system.choice_scale(id, label).map_or(0.0, of_scale);
        tastes.insert(id, Taste { preference, entropy });
    }
    let mut share_out = |worth: f64, shares: Vec<(AssetId, f64)>, value: &dyn Fn(&[f64]) -> f64| {
        let parts: Vec<f64> = shares.iter().map(|it| it.1).collect();
        let (value, used) = (worth * value(&parts), parts.iter().sum::<f64>());
        for (id, share) in shares.into_iter().filter(|_| used > 0.0) {
            tastes.entry(id).or_default().entropy += value * share / used;
        }
    };
    for land in &system.land {
        let share =
            |&(id, density): &(AssetId, f64)| (id, installed[&id].total / (density * land.area));
        share_out(
            system.land_scale(land).unwrap_or(0.0) * land.area,
            land.uses.iter().map(share).collect(),
            &entropy,
        );
    }
    for potential in &system.potentials {
        let Some(scale) = system.shared_scale(potential, label) else { continue };
        let max = system.shared_ceiling(potential, label);
        let shares = potential.members.iter().map(|&id| (id, installed[&id].total / max));
        share_out(scale * max, shares.collect(), &|shares| entropy(&[shares.iter().sum()]));
    }
    tastes
}

/// −Σ π ln π over the shares and what they leave.
pub fn entropy(shares: &[f64]) -> f64 {
    let used: f64 = shares.iter().sum();
    let rest = if used < 1.0 { (1.0 - used) * (-used).ln_1p() } else { 0.0 };
    -rest - shares.iter().filter(|&&it| it > 0.0).map(|it| it * it.ln()).sum::<f64>()
}
