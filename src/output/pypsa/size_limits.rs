//! Linear limits on the sizes of extendable components, each in the plainest form that says it.
//!
//! A global constraint can add up the sizes of one carrier, or those of branches times their lengths.
//! For any other sum each component gets a *mirror*: a link whose size a constraint makes the negative
//! of its own, and whose flow equals that size. The mirrors' flows meet at a bus for the limit.

use std::collections::{BTreeMap, BTreeSet};

use super::Network;
use super::policies::{is_met_by_nothing, own_build_limit};
use super::sheet::Row;
use crate::system::{AssetId, Measure, Quantity, Sense, Term};

/// An asset, and the index of one of its parts.
pub type PartId = (AssetId, usize);

/// Between factors that are meant to be equal.
const ROUNDING: f64 = 1e-12;
const CARRIER: &str = "auxiliary";

/// Σ factor · size, against a limit.
pub struct SizeLimit {
    name: String,
    factors: BTreeMap<PartId, f64>,
    sense: Sense,
    limit: f64,
    form: Form,
}

#[derive(Clone, Copy, PartialEq)]
enum Form {
    /// All of one carrier, in a year or in any.
    Carrier(Option<usize>),
    Lengths,
    Mirrors,
}

impl Network<'_> {
    /// Chooses each limit's form. A part that needs a mirror gets a carrier of its own.
    pub(super) fn plan_size_limits(&mut self) -> Vec<SizeLimit> {
        let mut limits = self.system_limits();
        let mut mirrored = BTreeSet::new();
        loop {
            let mut have_lengths = BTreeSet::new();
            for limit in &mut limits {
                limit.form = self.form_of(limit, &mirrored, &mut have_lengths);
            }
            let known = mirrored.len();
            let hard = limits.iter().filter(|limit| limit.form == Form::Mirrors);
            mirrored.extend(hard.flat_map(|limit| limit.factors.keys().map(|part| part.0)));
            if mirrored.len() == known {
                break;
            }
        }
        for id in mirrored {
            let name = self.system.asset(id).name;
            for (index, _) in self.extendable_parts(id) {
                let carrier = format!("{name}{}", self.sizings[&id].parts[index].suffix);
                let carrier = self.copy_carrier(id, &carrier);
                self.own_carriers.insert((id, index), carrier);
            }
            // The limits on its vintages can no longer go by their carrier.
            let own = std::mem::take(&mut self.sizings.entry(id).or_default().limits);
            for (year, sense, limit) in own {
                let parts = self.extendable_parts(id).into_iter().filter(|it| it.1.contains(&year));
                let factors = parts.map(|(index, _)| ((id, index), 1.0)).collect();
                let name = self.vintage_limit_name(id, year, sense);
                limits.push(SizeLimit { name, factors, sense, limit, form: Form::Mirrors });
            }
        }
        limits
    }

    /// Those of policies and of shared potentials.
    fn system_limits(&mut self) -> Vec<SizeLimit> {
        let (system, mut limits) = (self.system, Vec::new());
        let is_linear =
            |measure: Measure| measure.limits_investment() && measure != Measure::LossOfLoad;
        for policy in system.policies.iter().filter(|it| is_linear(it.measure)) {
            if own_build_limit(policy).is_none() {
                let rule = system.constraint(policy);
                limits.extend(self.size_limit(&policy.name, &rule.terms, policy.sense, rule.limit));
            }
        }
        for potential in system.potentials.iter().filter(|it| it.members.len() > 1) {
            for (year, own) in system.timeline.years.iter().enumerate() {
                let term =
                    |&id| Term { quantity: Quantity::Installed(id), year, factor: 1.0.into() };
                let terms: Vec<Term> = potential.members.iter().map(term).collect();
                let name = format!("{} potential {}", potential.name, own.label);
                let most = system.shared_ceiling(potential, own.label);
                limits.extend(self.size_limit(&name, &terms, Sense::AtMost, most));
            }
        }
        limits
    }

    /// `None` if it limits no decision.
    fn size_limit(
        &mut self,
        name: &str,
        terms: &[Term],
        sense: Sense,
        mut limit: f64,
    ) -> Option<SizeLimit> {
        let mut factors = BTreeMap::<PartId, f64>::new();
        for &Term { quantity, year, ref factor } in terms {
            let (Quantity::Installed(id) | Quantity::Built(id)) = quantity else { continue };
            let (factor, is_built) = (factor.at(0), quantity == Quantity::Built(id));
            let can_grow = self.system.asset(id).capacity.expansion.is_some();
            let parts = self.sizings[&id].parts.iter().enumerate();
            for (index, part) in parts.filter(|(_, part)| part.years.contains(&year)) {
                match (part.extension, is_built) {
                    (None, false) => limit -= factor * part.existing,
                    (Some(_), false) => *factors.entry((id, index)).or_default() += factor,
                    (Some(_), true) if can_grow && part.years.start == year => {
                        *factors.entry((id, index)).or_default() += factor;
                        limit += factor * part.existing;
                    }
                    (_, true) => {}
                }
            }
        }
        factors.retain(|_, factor| *factor != 0.0);
        if !factors.is_empty() && limit.is_finite() {
            let name = name.to_owned();
            return Some(SizeLimit { name, factors, sense, limit, form: Form::Mirrors });
        } else if !is_met_by_nothing(sense, limit) {
            self.refuse(&format!("the policy `{name}`, which no decision can meet"), "remove it");
        }
        None
    }

    fn form_of(
        &self,
        SizeLimit { factors, .. }: &SizeLimit,
        mirrored: &BTreeSet<AssetId>,
        have_lengths: &mut BTreeSet<AssetId>,
    ) -> Form {
        let members: BTreeSet<AssetId> = factors.keys().map(|part| part.0).collect();
        let carriers: BTreeSet<&String> = members.iter().map(|id| &self.carriers[id]).collect();
        // All that a constraint on those carriers would count.
        let counted = self.carriers.iter().filter(|(_, carrier)| carriers.contains(carrier));
        let counted: Vec<AssetId> = counted.map(|(&id, _)| id).collect();
        let counts_members = |year: &Option<usize>| {
            let parts = counted.iter().flat_map(|&id| {
                let parts = self.extendable_parts(id).into_iter();
                let parts = parts.filter(|(_, years)| year.is_none_or(|it| years.contains(&it)));
                parts.map(move |(index, _)| (id, index))
            });
            parts.eq(factors.keys().copied())
        };
        let first = factors.values().next().copied().unwrap_or(1.0);
        let is_even = factors.values().all(|factor| (factor / first - 1.0).abs() < ROUNDING);
        let mut years = (0..self.system.timeline.years.len()).map(Some).chain([None]);
        if is_even
            && (carriers.len() == 1 && members.is_disjoint(mirrored))
            && let Some(year) = years.find(counts_members)
        {
            return Form::Carrier(year);
        }
        let takes_length = |&id: &AssetId| match id {
            AssetId::Line(index) => !super::branches::is_transformer(&self.system.lines[index]),
            AssetId::Link(_) => !self.is_paired(id),
            _ => false,
        };
        if members.iter().all(takes_length) && !counted.iter().any(|id| have_lengths.contains(id)) {
            have_lengths.extend(counted);
            return Form::Lengths;
        }
        Form::Mirrors
    }

    /// Each with its index and its years.
    fn extendable_parts(&self, id: AssetId) -> Vec<(usize, std::ops::Range<usize>)> {
        let parts = self.sizings[&id].parts.iter().enumerate();
        let parts = parts.filter(|(_, part)| part.extension.is_some());
        parts.map(|(index, part)| (index, part.years.clone())).collect()
    }

    /// Once the components are there.
    pub(super) fn add_size_limits(&mut self, limits: Vec<SizeLimit>) {
        let mut ports = BTreeMap::<PartId, Vec<(String, f64)>>::new();
        for SizeLimit { name, factors, sense, limit, form } in limits {
            let carriers: BTreeSet<&str> =
                factors.keys().map(|&part| self.carrier_of(part)).collect();
            let carriers = Vec::from_iter(carriers).join(",");
            let largest = factors.values().copied().max_by(|a, b| a.abs().total_cmp(&b.abs()));
            let largest = largest.unwrap_or(1.0);
            match form {
                Form::Carrier(year) => {
                    let row = self.capacity_limit("tech_capacity_expansion_limit", &carriers, year);
                    let sense = if largest < 0.0 { opposite(sense) } else { sense };
                    self.add_constraint(&name, row, sense, limit / largest);
                }
                Form::Lengths => {
                    factors.into_iter().for_each(|(part, by)| _ = self.amend(part, "length", by));
                    let row =
                        self.capacity_limit("transmission_volume_expansion_limit", &carriers, None);
                    self.add_constraint(&name, row, sense, limit);
                }
                Form::Mirrors => {
                    let bus = self.add_limit_bus(&name, sense, limit / largest.abs());
                    for (part, factor) in factors {
                        ports.entry(part).or_default().push((bus.clone(), -factor / largest.abs()));
                    }
                }
            }
        }
        ports.into_iter().for_each(|(part, ports)| self.add_mirror(part, &ports));
    }

    /// A bus that takes in at most, at least or exactly `limit`.
    fn add_limit_bus(&mut self, name: &str, sense: Sense, limit: f64) -> String {
        if !self.sheets["carriers"].has(CARRIER) {
            self.add_carrier(CARRIER, 0.0, &[]);
        }
        let bus = self.add("buses", name, Row::default().text("carrier", CARRIER));
        let unlimited = |least: f64, most: f64| {
            let row = Row::default().text("bus", &bus).number("p_nom", f64::INFINITY);
            row.number("p_min_pu", least).number("p_max_pu", most)
        };
        self.add(
            "generators",
            &format!("{name} limit"),
            unlimited(-1.0, 1.0).number("p_set", -limit),
        );
        let slack = match sense {
            Sense::AtMost => unlimited(0.0, 1.0),
            Sense::AtLeast => unlimited(-1.0, 0.0),
            Sense::Exactly => return bus,
        };
        self.add("generators", &format!("{name} slack"), slack);
        bus
    }

    /// What it takes from the first of the buses, it gives back there.
    fn add_mirror(&mut self, part: PartId, ports: &[(String, f64)]) {
        let carrier = self.carrier_of(part).to_owned();
        let mut row = Row::default()
            .text("carrier", &carrier)
            .flag("p_nom_extendable", true)
            .number("p_nom_min", -self.sizings[&part.0].parts[part.1].ceiling().max(1.0))
            .number("p_nom_max", 0.0)
            .number("p_min_pu", 1.0)
            .text("bus0", &ports[0].0)
            .text("bus1", &ports[0].0);
        for (port, (bus, factor)) in (2..).zip(ports) {
            row =
                row.text(&format!("bus{port}"), bus).number(&format!("efficiency{port}"), *factor);
        }
        let name = self.add("links", &format!("{carrier} mirror"), row);
        let row = self.capacity_limit("tech_capacity_expansion_limit", &carrier, None);
        self.add_constraint(&name, row, Sense::Exactly, 0.0);
    }
}

fn opposite(sense: Sense) -> Sense {
    match sense {
        Sense::AtMost => Sense::AtLeast,
        Sense::AtLeast => Sense::AtMost,
        Sense::Exactly => Sense::Exactly,
    }
}
