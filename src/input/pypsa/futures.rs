//! The scenarios of a stochastic network as futures, which share all sizes and their costs.

use crate::system::*;

pub fn join(mut parts: Vec<(Future, System)>) -> Result<System, String> {
    let ids: Vec<AssetId> = parts[0].1.asset_ids().collect();
    if parts.iter().all(|(_, part)| part.asset_ids().eq(ids.iter().copied())) {
        for id in ids {
            share_expansion(&mut parts, id);
            share_size(&mut parts, id);
            if let AssetId::Storage(index) = id {
                share_duration(&mut parts, index);
            }
        }
        share_limits(&mut parts);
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
    if !largest.is_normal() {
        return;
    }
    for (_, part) in parts {
        let own = std::mem::replace(&mut part.capacity_mut(id).existing, largest);
        let operation = match id {
            AssetId::Generator(index) => Some(&mut part.generators[index].operation),
            AssetId::Link(index) => Some(&mut part.links[index].operation),
            _ => None,
        };
        match operation.and_then(|operation| operation.commitment.as_mut()) {
            Some(unit) if unit.unit_mw == own => unit.unit_mw = largest,
            // Modules keep their size, so their number would have to differ.
            Some(_) => {
                part.capacity_mut(id).existing = own;
                continue;
            }
            None => {}
        }
        shares_of(part, id).into_iter().for_each(|series| *series = &*series * (own / largest));
    }
}

/// Likewise a storage unit's hours.
fn share_duration(parts: &mut [(Future, System)], index: usize) {
    let hours = |(_, part): &(Future, System)| match part.storage[index].energy {
        Energy::Duration(hours) => hours,
        Energy::Apart(_) => 0.0,
    };
    let longest = parts.iter().map(hours).fold(0.0, f64::max);
    for (_, part) in parts.iter_mut().filter(|_| longest > 0.0) {
        let Storage { energy, max_level, .. } = &mut part.storage[index];
        if let Energy::Duration(hours) = energy {
            (*max_level, *hours) = (&*max_level * (*hours / longest), longest);
        }
    }
}

/// Sizes meet the tightest of the scenarios' limits on them.
fn share_limits(parts: &mut [(Future, System)]) {
    let all = parts.iter().flat_map(|(_, part)| &part.policies).filter(|it| it.future.is_none());
    let all: Vec<Policy> = all.cloned().collect();
    for policy in parts.iter_mut().flat_map(|(_, part)| &mut part.policies) {
        let limits = all.iter().filter(|other| other.name == policy.name).map(|it| it.limit);
        match policy.sense {
            Sense::AtMost => policy.limit = limits.fold(policy.limit, f64::min),
            Sense::AtLeast => policy.limit = limits.fold(policy.limit, f64::max),
            Sense::Exactly => {}
        }
    }
}

/// The limits that are shares of an asset's capacity.
fn shares_of(system: &mut System, id: AssetId) -> Vec<&mut Series> {
    fn of_operation(operation: &mut Operation) -> Vec<&mut Series> {
        let Operation { min_output, max_output, ramp_up, ramp_down, commitment, .. } = operation;
        let mut shares = vec![min_output, max_output];
        if let Some(Commitment { start_ramp, stop_ramp, min_start, min_stop, .. }) = commitment {
            shares.extend([min_start, min_stop]);
            shares.extend(ramp_up.is_some().then_some(start_ramp));
            shares.extend(ramp_down.is_some().then_some(stop_ramp));
        }
        shares.into_iter().chain(ramp_up).chain(ramp_down).collect()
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
