//! Policies as global constraints.

use super::Network;
use super::sheet::Row;
use crate::system::{AssetId, Measure, Policy, Sense};

impl Network<'_> {
    pub(super) fn add_policy(&mut self, index: usize) {
        let policy = &self.system.policies[index];
        let Policy { measure, members, name: _, sense: _, limit: _, years: _, future: _ } = policy;
        let counts_store = members.iter().any(|it| !matches!(it.0, AssetId::Generator(_)));
        let added = match measure {
            Measure::LossOfLoad => {
                let what = format!("the policy `{}`, a loss-of-load probability", policy.name);
                return self.refuse(&what, "use a capacity-margin or unserved-energy policy");
            }
            Measure::BuildRate if own_build_limit(policy).is_some() => Ok(()),
            Measure::BuildRate => Err("a limit on the builds of several assets or years"),
            Measure::CapitalOutlay => Err("a capital budget"),
            Measure::Capacity | Measure::CapacityMargin => self.add_capacity_policy(policy),
            Measure::Emissions | Measure::Energy if counts_store => {
                Err("which counts a store's level")
            }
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

    /// PyPSA weighs the years alike in all constraints, so the first that spans them all decides.
    pub(super) fn year_lengths(&self) -> Vec<f64> {
        let years = &self.system.timeline.years;
        let spanning = self.system.policies.iter().find(|policy| {
            !policy.measure.limits_investment()
                && years.len() > 1
                && policy.years.len() == years.len()
        });
        match spanning {
            Some(policy) => policy.years.iter().map(|&(_, weight)| weight).collect(),
            None => years.iter().map(|year| year.length).collect(),
        }
    }

    fn add_energy_policy(&mut self, index: usize) -> Result<(), &'static str> {
        let (system, policy) = (self.system, &self.system.policies[index]);
        let lengths = if self.axis.has_periods { self.year_lengths() } else { vec![1.0] };
        let (first, first_weight) = policy.years[0];
        let scale = lengths[first] / first_weight;
        let is_alike =
            |&(year, weight): &(usize, f64)| (weight * scale / lengths[year] - 1.0).abs() < 1e-12;
        if !policy.years.iter().all(is_alike) {
            return Err("which weighs the years unlike another");
        }
        let mut row = Row::default().text("type", "primary_energy");
        row = row.text("carrier_attribute", self.factor_column(index));
        if policy.years.len() < lengths.len() {
            if policy.years.len() > 1 || self.axis.slots_of(first).count() > 1 {
                return Err("which spans some of its investment periods but not all");
            }
            row = row.text("investment_period", self.axis.start_of(first));
        }
        let mut counts_something = policy.measure == Measure::UnservedEnergy
            && system.economics.shedding_price().is_some();
        for &(id, multiplier) in &policy.members {
            let AssetId::Generator(generator) = id else { continue };
            let (co2, is_co2) =
                (&system.generators[generator].co2, policy.measure == Measure::Emissions);
            if !is_co2 && co2.as_constant().is_none() {
                return Err("on the output of a generator whose emissions vary in time");
            }
            let stands =
                policy.years.iter().any(|&(year, _)| self.sizings[&id].in_year(year).count() > 0);
            counts_something |= stands && multiplier != 0.0 && !(is_co2 && co2.is_zero());
        }
        let limit = system.constraint(policy).limit * scale;
        self.add_unless_empty(policy, counts_something.then_some(row), policy.sense, limit)
    }

    fn add_capacity_policy(&mut self, policy: &Policy) -> Result<(), &'static str> {
        let [(year, weight)] = policy.years[..] else {
            return Err("a limit on capacity summed over several years");
        };
        let mut limit = self.system.constraint(policy).limit / weight;
        let mut extendable = None;
        for &(id, multiplier) in policy.members.iter().filter(|member| member.1 != 0.0) {
            for part in self.sizings[&id].in_year(year) {
                let member = (&self.carriers[&id], multiplier);
                if part.extension.is_none() {
                    limit -= multiplier * part.existing;
                } else if *extendable.get_or_insert(member) != member {
                    return Err("a limit on the capacity of assets that cannot share a carrier");
                }
            }
        }
        let multiplier = extendable.map_or(1.0, |(_, multiplier)| multiplier);
        let sense = match policy.sense {
            Sense::AtMost if multiplier < 0.0 => Sense::AtLeast,
            Sense::AtLeast if multiplier < 0.0 => Sense::AtMost,
            sense => sense,
        };
        let kind = "tech_capacity_expansion_limit";
        let row = extendable.map(|(carrier, _)| self.capacity_limit(kind, carrier, year));
        self.add_unless_empty(policy, row, sense, limit / multiplier)
    }

    /// PyPSA drops a constraint with no terms, even if it cannot be met.
    fn add_unless_empty(
        &mut self,
        policy: &Policy,
        row: Option<Row>,
        sense: Sense,
        limit: f64,
    ) -> Result<(), &'static str> {
        let is_met = match sense {
            Sense::AtMost => limit >= 0.0,
            Sense::AtLeast => limit <= 0.0,
            Sense::Exactly => limit == 0.0,
        };
        match row {
            Some(row) if limit.is_finite() => self.add_constraint(&policy.name, row, sense, limit),
            _ if is_met => {}
            _ => return Err("which no decision can meet"),
        }
        Ok(())
    }

    /// A constraint on the extendable capacity of `carriers` that stands in a year.
    pub(super) fn capacity_limit(&self, kind: &str, carriers: &str, year: usize) -> Row {
        let row = Row::default().text("type", kind).text("carrier_attribute", carriers);
        match self.axis.has_periods {
            true => row.text("investment_period", self.axis.start_of(year)),
            false => row,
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
