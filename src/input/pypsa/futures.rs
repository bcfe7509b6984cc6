//! The scenarios of a stochastic network as futures, which share all sizes and their costs.

use indexmap::IndexMap;

use crate::system::*;

pub fn join(mut parts: Vec<(Future, System)>) -> Result<System, String> {
    let ids: Vec<AssetId> = parts[0].1.asset_ids().collect();
    if parts.iter().all(|(_, part)| part.asset_ids().eq(ids.iter().copied())) {
        for id in ids {
            share_expansion(&mut parts, id);
            share_size(&mut parts, id);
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

/// Sizes meet the limits of all scenarios: the tightest of those that count alike, and each of those
/// that do not.
fn share_limits(parts: &mut [(Future, System)]) {
    let is_shared = |it: &mut Policy| it.future.is_none() && it.sense != Sense::Exactly;
    let mut shared = IndexMap::<String, Vec<Policy>>::new();
    for (future, part) in parts.iter_mut() {
        for mut policy in part.policies.extract_if(.., is_shared) {
            let versions = shared.entry(policy.name.clone()).or_default();
            let is_alike = |it: &&mut Policy| {
                (it.sense, &it.members, &it.years) == (policy.sense, &policy.members, &policy.years)
            };
            match versions.iter_mut().find(is_alike) {
                Some(it) if it.sense == Sense::AtMost => it.limit = it.limit.min(policy.limit),
                Some(it) => it.limit = it.limit.max(policy.limit),
                None => {
                    if !versions.is_empty() {
                        policy.name = format!("{} ({})", policy.name, future.name);
                    }
                    versions.push(policy);
                }
            }
        }
    }
    for (_, part) in parts {
        part.policies.extend(shared.values().flatten().cloned());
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
