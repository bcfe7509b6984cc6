//! Policies on energy and emissions, as global constraints.

use super::Network;
use super::sheet::Row;
use super::storage::holder;
use crate::system::{AssetId, Measure, Policy, Reach, Sense};

impl Network<'_> {
    pub(super) fn add_policy(&mut self, index: usize) {
        let policy = &self.system.policies[index];
        let Policy { measure, members: _, name: _, sense: _, limit: _, years: _, future: _ } =
            policy;
        let added = match measure {
            Measure::LossOfLoad => {
                let what = format!("the policy `{}`, a loss-of-load probability", policy.name);
                return self.refuse(&what, "use a capacity-margin or unserved-energy policy");
            }
            // They limit sizes.
            Measure::BuildRate
            | Measure::CapitalOutlay
            | Measure::Capacity
            | Measure::CapacityMargin => Ok(()),
            Measure::Own(..) => Err("a constraint of your own"),
            Measure::Emissions
            | Measure::Energy
            | Measure::RenewableShare
            | Measure::UnservedEnergy => self.add_energy_policy(index),
        };
        if let Err(what) = added {
            self.refuse(&format!("the policy `{}`, {what}", policy.name), "remove it, or use MPS");
        }
    }

    /// A limit on what one asset builds in one year is the ceiling of that vintage.
    pub(super) fn limit_builds(&mut self) {
        for (id, year, rate) in self.system.policies.iter().filter_map(own_build_limit) {
            let most = rate * self.system.timeline.years[year].length;
            self.sizings.entry(id).or_default().limit_build(year, most);
        }
    }

    /// PyPSA weighs the years alike in all constraints, so the first that spans the most decides.
    pub(super) fn year_lengths(&self) -> Vec<f64> {
        let years = &self.system.timeline.years;
        let policies = self.system.policies.iter().filter(|it| !it.measure.limits_investment());
        let spanning = policies.filter(|it| it.years.len() > 1);
        match spanning.rev().max_by_key(|policy| policy.years.len()) {
            Some(policy) => {
                let weight = |year| policy.years.iter().find(|it| it.0 == year).map(|it| it.1);
                (0..years.len()).map(|year| weight(year).unwrap_or(0.0)).collect()
            }
            None => years.iter().map(|year| year.length).collect(),
        }
    }

    fn add_energy_policy(&mut self, index: usize) -> Result<(), &'static str> {
        let (system, policy) = (self.system, &self.system.policies[index]);
        let lengths = if self.axis.has_periods { self.year_lengths() } else { vec![1.0] };
        let (first, first_weight) = policy.years[0];
        let mut scale = lengths[first] / first_weight;
        let is_alike =
            |&(year, weight): &(usize, f64)| (weight * scale / lengths[year] - 1.0).abs() < 1e-12;
        if !policy.years.iter().all(is_alike) {
            return self.add_energy_sum(policy).ok_or("which weighs the years unlike another");
        }
        let mut row = Row::default().text("type", "primary_energy");
        row = row.text("carrier_attribute", self.factor_column(index));
        if policy.years.len() < lengths.iter().filter(|&&length| length != 0.0).count() {
            if policy.years.len() > 1 || self.axis.slots_of(first).count() > 1 {
                return Err("which spans some of its investment periods but not all");
            }
            row = row.text("investment_period", self.axis.start_of(first));
            if policy.members.iter().any(|member| self.restarts(member.0)) {
                let (carrier, multiplier) =
                    self.only_carrier(policy).ok_or("which counts a store's level in one year")?;
                row = row.text("type", "operational_limit").text("carrier_attribute", carrier);
                scale /= multiplier;
            }
        }
        let mut counts_something = policy.measure == Measure::UnservedEnergy
            && system.economics.shedding_price().is_some();
        for &(id, multiplier) in &policy.members {
            let generator = match id {
                AssetId::Generator(generator) => generator,
                AssetId::Storage(store) | AssetId::StorageEnergy(store) => {
                    counts_something |=
                        multiplier != 0.0 && self.counts_level(policy, store, &lengths)?;
                    continue;
                }
                AssetId::Line(_) | AssetId::Link(_) => continue,
            };
            let (co2, is_co2) =
                (&system.generators[generator].co2, policy.measure == Measure::Emissions);
            if !is_co2 && co2.as_constant().is_none() {
                return Err("on the output of a generator whose emissions vary in time");
            }
            let stands =
                policy.years.iter().any(|&(year, _)| self.sizings[&id].in_year(year).count() > 0);
            counts_something |= stands && multiplier != 0.0 && !(is_co2 && co2.is_zero());
        }
        let rule = system.constraint(policy);
        let limit = (rule.limit + rule.offset) * scale;
        // PyPSA drops a constraint with no terms, even if it cannot be met.
        if counts_something && limit.is_finite() {
            self.add_constraint(&policy.name, row, policy.sense, limit);
        } else if !is_met_by_nothing(policy.sense, limit) {
            return Err("which no decision can meet");
        }
        Ok(())
    }

    /// Whether it is a store that starts each period at a given level. In a single period, PyPSA can
    /// count such a store only in a limit on the energy of one carrier.
    fn restarts(&self, id: AssetId) -> bool {
        let (AssetId::Storage(index) | AssetId::StorageEnergy(index)) = id else { return false };
        let boundary = self.system.storage[index].boundary;
        boundary.reach == Reach::Period && boundary.initial_level.is_some()
    }

    /// The carrier of all members of a limit on energy, and their multiplier if that is positive.
    fn only_carrier(&self, policy: &Policy) -> Option<(&str, f64)> {
        let mut all = policy.members.iter().flat_map(|&(id, multiplier)| {
            let id = match id {
                AssetId::Storage(index) | AssetId::StorageEnergy(index) => {
                    holder(index, &self.system.storage[index])
                }
                _ => id,
            };
            (0..self.sizings[&id].parts.len())
                .map(move |it| (self.carrier_of((id, it)), multiplier))
        });
        let first =
            all.next().filter(|first| first.1 > 0.0 && policy.measure == Measure::Energy)?;
        all.all(|other| other == first).then_some(first)
    }

    /// PyPSA counts the loss of level once in each investment period, and weighs it by the period's
    /// years, or else once in all of them, which must then weigh 1.
    fn counts_level(
        &self,
        policy: &Policy,
        store: usize,
        lengths: &[f64],
    ) -> Result<bool, &'static str> {
        let storage = &self.system.storage[store];
        let sizing = &self.sizings[&holder(store, storage)];
        let stands = policy.years.iter().any(|&(year, _)| sizing.in_year(year).count() > 0);
        let counts = stands && storage.boundary.initial_level.is_some();
        let is_alike = match storage.boundary.reach {
            Reach::Period => self.axis.steps.iter().all(|step| step.period_weight == 1.0),
            Reach::Horizon | Reach::Calendar => lengths.iter().all(|&length| length == 1.0),
        };
        let is_plain = is_alike && sizing.parts.len() == 1 && !self.axis.has_closing();
        if counts && !is_plain {
            return Err("which counts a store's level in periods with weights, or by vintage");
        }
        Ok(counts)
    }

    /// A generator has limits of its own on its output in all snapshots.
    fn add_energy_sum(&mut self, policy: &Policy) -> Option<()> {
        let [(id @ AssetId::Generator(_), multiplier)] = policy.members[..] else { return None };
        let factor = multiplier * policy.years[0].1;
        let is_plain = policy.measure == Measure::Energy
            && (self.sizings[&id].parts.len() == 1 && factor != 0.0)
            && policy.years.len() == self.system.timeline.years.len()
            && policy.years.iter().all(|year| year.1 == policy.years[0].1);
        let attribute = match (policy.sense, factor > 0.0) {
            (Sense::AtMost, true) | (Sense::AtLeast, false) => "e_sum_max",
            (Sense::AtLeast, true) | (Sense::AtMost, false) => "e_sum_min",
            (Sense::Exactly, _) => return None,
        };
        (is_plain && self.amend((id, 0), attribute, policy.limit / factor)).then_some(())
    }

    /// A constraint on the extendable capacity of `carriers` that stands in a year, or in any.
    pub(super) fn capacity_limit(&self, kind: &str, carriers: &str, year: Option<usize>) -> Row {
        let row = Row::default().text("type", kind).text("carrier_attribute", carriers);
        match year.filter(|_| self.axis.has_periods) {
            Some(year) => row.text("investment_period", self.axis.start_of(year)),
            None => row,
        }
    }

    pub(super) fn add_constraint(&mut self, name: &str, row: Row, sense: Sense, limit: f64) {
        let sense = match sense {
            Sense::AtMost => "<=",
            Sense::AtLeast => ">=",
            Sense::Exactly => "==",
        };
        self.add("global_constraints", name, row.text("sense", sense).number("constant", limit));
    }
}

pub(super) fn is_met_by_nothing(sense: Sense, limit: f64) -> bool {
    match sense {
        Sense::AtMost => limit >= 0.0,
        Sense::AtLeast => limit <= 0.0,
        Sense::Exactly => limit == 0.0,
    }
}

/// The asset, the year and the MW a year, of a ceiling on the builds of one asset in one year.
pub(super) fn own_build_limit(policy: &Policy) -> Option<(AssetId, usize, f64)> {
    let (&[(id, multiplier)], &[(year, weight)]) = (&policy.members[..], &policy.years[..]) else {
        return None;
    };
    let is_ceiling = policy.measure == Measure::BuildRate
        && policy.sense == Sense::AtMost
        && multiplier * weight > 0.0;
    is_ceiling.then_some((id, year, policy.limit / (multiplier * weight)))
}
