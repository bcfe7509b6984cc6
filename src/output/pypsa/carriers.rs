//! Carriers. PyPSA's emissions and global constraints select assets by carrier, so assets of one
//! technology share one only if every such constraint treats them alike.

use super::policies::own_build_limit;
use super::sheet::Row;
use super::storage::holder;
use super::{Network, bus_carrier};
use crate::system::{AssetId, Measure, Policy, Series};

/// What decides an asset's carrier.
#[derive(PartialEq)]
struct Signature<'a> {
    name: &'a str,
    co2: f64,
    /// What it counts for in each policy.
    multipliers: Vec<f64>,
    /// Set if a constraint must tell it from all others.
    alone: Option<AssetId>,
}

impl<'a> Network<'a> {
    pub(super) fn add_carriers(&mut self) {
        self.add_carrier("AC", 0.0, &[]);
        let system = self.system;
        let mut signatures: Vec<_> =
            system.asset_ids().map(|id| (id, self.signature(id))).collect();
        for index in 0..signatures.len() {
            let (id, signature) = &signatures[index];
            let is_twin = |(other, theirs): &(AssetId, Signature)| {
                let is_near = system.asset(*other).bus == system.asset(*id).bus;
                other != id && is_near && theirs == signature && self.sizings[other].is_extendable()
            };
            let is_limited = !self.sizings[id].limits.is_empty();
            if self.is_paired(*id) || (is_limited && signatures.iter().any(is_twin)) {
                signatures[index].1.alone = Some(*id);
            }
        }
        let mut known: Vec<(Signature, String)> = Vec::new();
        for (id, signature) in signatures {
            let carrier = match known.iter().find(|(other, _)| *other == signature) {
                Some((_, carrier)) => carrier.clone(),
                None => {
                    let is_taken = known.iter().any(|(other, _)| other.name == signature.name);
                    let name = match is_taken {
                        true => format!("{} {}", signature.name, system.asset(id).name),
                        false => signature.name.to_owned(),
                    };
                    let carrier = self.add_carrier(&name, signature.co2, &signature.multipliers);
                    known.push((signature, carrier.clone()));
                    carrier
                }
            };
            self.carriers.insert(id, carrier);
        }
        for carrier in system.buses.iter().map(|bus| bus_carrier(&bus.carrier)) {
            if !self.sheets["carriers"].has(&carrier) {
                self.add("carriers", &carrier, Row::default());
            }
        }
    }

    fn signature(&self, id: AssetId) -> Signature<'a> {
        let policies = &self.system.policies;
        let multipliers: Vec<f64> = policies.iter().map(|it| self.multiplier(it, id)).collect();
        // One limit on capacity can cover several technologies only under one carrier.
        let limit = policies.iter().zip(&multipliers).find(|&(policy, &multiplier)| {
            let technology = |&(id, _): &(AssetId, f64)| self.system.asset(id).technology;
            let mut technologies = policy.members.iter().map(technology);
            policy.measure.is_priced_per_mw()
                && multiplier != 0.0
                && technologies.any(|other| other != self.system.asset(id).technology)
        });
        let name = limit.map_or(self.system.asset(id).technology, |(policy, _)| &policy.name);
        let co2 = match id {
            AssetId::Generator(index) => reference_co2(&self.system.generators[index].co2),
            _ => 0.0,
        };
        let is_generator = matches!(id, AssetId::Generator(_));
        let factor = |(policy, multiplier): (&Policy, f64)| match policy.measure {
            Measure::Emissions if is_generator => multiplier * co2,
            _ => multiplier,
        };
        let multipliers = policies.iter().zip(multipliers).map(factor).collect();
        Signature { name, co2, multipliers, alone: None }
    }

    /// Each policy on energy is a column of factors.
    pub(super) fn add_carrier(&mut self, name: &str, co2: f64, multipliers: &[f64]) -> String {
        let mut row = Row::default().number("co2_emissions", co2);
        for (index, policy) in self.system.policies.iter().enumerate() {
            let column = self.factor_column(index);
            if !policy.measure.limits_investment() && column != "co2_emissions" {
                row = row.number(&column, multipliers.get(index).copied().unwrap_or(0.0));
            }
        }
        self.add("carriers", &listable(name), row)
    }

    /// A new carrier with the factors of an asset's.
    pub(super) fn copy_carrier(&mut self, id: AssetId, name: &str) -> String {
        let row = self.sheets["carriers"].get(&self.carriers[&id]);
        self.add("carriers", &listable(name), row)
    }

    /// In a limit on energy, a store counts by the component that has its level.
    fn multiplier(&self, policy: &Policy, id: AssetId) -> f64 {
        let counted = |member: AssetId| match member {
            AssetId::Storage(index) | AssetId::StorageEnergy(index)
                if !policy.measure.limits_investment() =>
            {
                holder(index, &self.system.storage[index])
            }
            _ => member,
        };
        let needs_carrier = own_build_limit(policy).is_none();
        let own = policy.members.iter().filter(|it| needs_carrier && counted(it.0) == id);
        own.fold(0.0, |sum, &(_, multiplier)| sum + multiplier)
    }

    /// The column of the carriers that a policy on energy sums.
    pub(super) fn factor_column(&self, index: usize) -> String {
        let policy = &self.system.policies[index];
        let mut generators = self.system.generators.iter().enumerate();
        let is_plain = policy.measure == Measure::Emissions
            && policy.members.iter().all(|member| matches!(member.0, AssetId::Generator(_)))
            && generators.all(|(index, generator)| {
                generator.co2.is_zero() || self.multiplier(policy, AssetId::Generator(index)) == 1.0
            });
        if is_plain { "co2_emissions".into() } else { format!("policy_{}", index + 1) }
    }
}

/// The carrier's factor. The generator's efficiency carries any change over time.
pub fn reference_co2(co2: &Series) -> f64 {
    co2.values().find(|&value| value != 0.0).unwrap_or(0.0)
}

/// Lists of carriers use commas and brackets.
fn listable(name: &str) -> String {
    name.replace([',', '[', ']', '(', ')'], " ").trim().to_owned()
}
