//! The scenarios of a stochastic network as futures, which share all sizes and their costs.

use crate::system::*;

pub fn join(mut parts: Vec<(Future, System)>) -> Result<System, String> {
    let ids: Vec<AssetId> = parts[0].1.asset_ids().collect();
    if parts.iter().all(|(_, part)| part.asset_ids().eq(ids.iter().copied())) {
        for id in ids {
            share_expansion(&mut parts, id);
            share_size(&mut parts, id);
        }
    }
    let constant_cost = expected(&parts, |part| part.economics.constant_cost);
    parts.iter_mut().for_each(|(_, part)| part.economics.constant_cost = constant_cost);
    System::of_futures(parts)
}

fn expected(parts: &[(Future, System)], value: impl Fn(&System) -> f64) -> f64 {
    let first = value(&parts[0].1);
    first + parts.iter().map(|(it, part)| it.probability * (value(part) - first)).sum::<f64>()
}

/// One size meets the limits of every scenario, and costs what it is expected to.
fn share_expansion(parts: &mut [(Future, System)], id: AssetId) {
    let own = |part: &System| part.asset(id).capacity.expansion.clone().unwrap_or_default();
    let annual_cost = expected(parts, |part| own(part).annual_cost.highest());
    let min = parts.iter().map(|(_, part)| own(part).min.highest()).fold(0.0, f64::max);
    let max = parts.iter().map(|(_, part)| own(part).max.highest()).fold(f64::INFINITY, f64::min);
    for (_, part) in parts {
        if let Some(expansion) = &mut part.capacity_mut(id).expansion {
            [expansion.annual_cost, expansion.min, expansion.max] =
                [annual_cost, min, max].map(Yearly::from);
        }
    }
}

/// A fixed size is the largest of any scenario, of which each may use its own share.
fn share_size(parts: &mut [(Future, System)], id: AssetId) {
    let sizes = parts.iter().map(|(_, part)| part.asset(id).capacity.existing);
    let largest = sizes.fold(0.0, f64::max);
    let is_committed = |(_, part): &(Future, System)| match id {
        AssetId::Generator(index) => part.generators[index].operation.commitment.is_some(),
        AssetId::Link(index) => part.links[index].operation.commitment.is_some(),
        _ => false,
    };
    if !largest.is_normal() || parts.iter().any(is_committed) {
        return;
    }
    for (_, part) in parts {
        let share = std::mem::replace(&mut part.capacity_mut(id).existing, largest) / largest;
        shares_of(part, id).into_iter().for_each(|series| *series = &*series * share);
    }
}

/// The limits that are shares of an asset's capacity.
fn shares_of(system: &mut System, id: AssetId) -> Vec<&mut Series> {
    fn of_operation(operation: &mut Operation) -> Vec<&mut Series> {
        let Operation { min_output, max_output, ramp_up, ramp_down, .. } = operation;
        [min_output, max_output].into_iter().chain(ramp_up).chain(ramp_down).collect()
    }
    match id {
        AssetId::Generator(index) => of_operation(&mut system.generators[index].operation),
        AssetId::Link(index) => of_operation(&mut system.links[index].operation),
        AssetId::Line(index) => {
            let line = &mut system.lines[index];
            vec![&mut line.max_forward, &mut line.max_backward]
        }
        AssetId::Storage(index) | AssetId::StorageEnergy(index) => {
            let Storage { energy, max_charge, max_discharge, min_level, max_level, .. } =
                &mut system.storage[index];
            match (id, energy) {
                (AssetId::StorageEnergy(_), _) => vec![min_level, max_level],
                (_, Energy::Apart(_)) => vec![max_charge, max_discharge],
                _ => vec![max_charge, max_discharge, min_level, max_level],
            }
        }
    }
}
