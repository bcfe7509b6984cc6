//! Global constraints, and the limits of buses, generators and carriers, as policies.

use super::capacity::sizes;
use super::component::{ANY, Component, FINITE, LIMIT};
use super::one_port::per_output;
use super::storage::boundary_names;
use super::{Entry, Mapping};
use crate::system::{AssetId, Boundary, Capacity, Measure, Policy, Reach, Sense};

type Members = Vec<(AssetId, f64)>;
/// Model years, each with its weight.
type Years = Vec<(usize, f64)>;

impl<'a> Mapping<'a> {
    pub(super) fn add_policy(
        &mut self,
        name: String,
        (measure, members): (Measure, Members),
        years: Years,
        sense: Sense,
        limit: f64,
    ) {
        let future = (!measure.limits_investment()).then_some(0);
        self.system.policies.push(Policy { name, measure, sense, limit, years, members, future });
    }

    pub(super) fn add_global_constraint(&mut self, row: Component) {
        let sense = match row.text_or("sense", "==").trim() {
            "<=" | "<" => Sense::AtMost,
            ">=" | ">" => Sense::AtLeast,
            "==" | "=" => Sense::Exactly,
            other => return row.fault("sense", format!("is `{other}`; give <=, >= or ==")),
        };
        let period = row.optional("investment_period", FINITE);
        if period.is_some() && !self.has_periods {
            return row.fault("investment_period", "is not a period of the network; remove it");
        }
        let years = self.years_in(period);
        let subject = row.text_or("carrier_attribute", "co2_emissions");
        let counted = match row.word("type", "primary_energy") {
            "primary_energy" => self.primary_energy(&row, subject),
            "operational_limit" => self.output_of(&row, subject),
            "tech_capacity_expansion_limit" => {
                let bus = row.text("bus");
                self.sizes_of(subject, period, |it| [it.text(it.first_port()), ""].contains(&bus))
            }
            "transmission_volume_expansion_limit" => self.expansion(&years, |entry| {
                Some(transmission(entry, subject)?.number("length", 0.0, FINITE))
            }),
            // Over all periods, the cost counts in each, with its objective weight.
            "transmission_expansion_cost_limit" => self.expansion(&years, |entry| {
                let standing = &self.weights[self.years_of(&entry.row)];
                let weight = period.map_or(standing.iter().map(|it| it.objective).sum(), |_| 1.0);
                Some(self.capital_cost(transmission(entry, subject)?) * weight)
            }),
            "co2_atmosphere" => {
                let problem = "is co2_atmosphere, which only PyPSA-Eur's own code enforces, so they \
                               are left out as in PyPSA; write primary_energy to enforce them";
                return row.warn("type", problem);
            }
            other => {
                let kind = if other.is_empty() { "blank".into() } else { format!("`{other}`") };
                return row.warn("type", &format!("is {kind}, so they are left out as in PyPSA"));
            }
        };
        let weight = |year: usize| match counted.0 {
            Measure::Capacity => 1.0,
            _ => self.weights[year].years,
        };
        let years = years.into_iter().map(|year| (year, weight(year)));
        let years = years.filter(|&(_, weight)| weight > 0.0).collect();
        self.add_limit(row.name.to_owned(), (&row, "constant", 0.0), counted, years, sense);
    }

    /// The limit is an attribute of a row, with its default.
    fn add_limit(
        &mut self,
        name: String,
        (row, attribute, default): (&Component, &str, f64),
        counted: (Measure, Members),
        years: Years,
        sense: Sense,
    ) {
        let all = &self.system.timeline.years;
        let stands = |&(id, _): &(AssetId, f64)| {
            let capacity = match id {
                AssetId::Storage(index) => self.system.storage[index].defining_capacity(),
                _ => self.system.asset(id).capacity,
            };
            years.iter().any(|&(year, _)| capacity.is_active(all, all[year].label))
        };
        match (sense, row.number(attribute, default, ANY)) {
            (Sense::AtMost, f64::INFINITY) | (Sense::AtLeast, f64::NEG_INFINITY) => {}
            _ if !counted.1.iter().any(stands) => {
                row.warn(attribute, "covers no asset, and is left out as in PyPSA");
            }
            (_, limit) if limit.is_finite() => self.add_policy(name, counted, years, sense, limit),
            (_, limit) => {
                row.fault(
                    attribute,
                    format!("is {limit}, which cannot be met; give a finite number"),
                );
            }
        }
    }

    /// All model years, or the one of an investment period.
    fn years_in(&self, period: Option<f64>) -> Vec<usize> {
        let timeline = &self.system.timeline;
        match period {
            Some(label) => timeline.find_year(label).into_iter().collect(),
            None => (0..timeline.years.len()).collect(),
        }
    }

    /// Σ the carrier's `attribute` · (p / efficiency, or a store's loss of level).
    fn primary_energy(&self, row: &Component, attribute: &str) -> (Measure, Members) {
        let is_co2 = attribute == "co2_emissions";
        if !is_co2 && !self.carriers.values().any(|c| c.attributes().any(|a| a == attribute)) {
            let problem = format!("is `{attribute}`; give a column of the carriers");
            row.fault("carrier_attribute", problem);
        }
        let factor = |entry: &Entry| self.carrier_value(entry.carrier, attribute);
        let generators = self.generators().filter(|entry| factor(entry) != 0.0).map(|entry| {
            let rate = per_output(entry, factor(entry));
            if rate.values().any(f64::is_infinite) {
                let problem = format!("is 0, but `{}` divides by it; give another value", row.name);
                entry.row.fault("efficiency", problem);
            }
            match entry.fuel.filter(|_| !is_co2 || entry.row.has_curve("efficiency")) {
                Some(fuel) => (fuel, if is_co2 { 1.0 } else { factor(entry) }),
                None => (entry.id, if is_co2 { 1.0 } else { rate.at(0) }),
            }
        });
        let members = generators.chain(self.stores(row, factor)).collect();
        (if is_co2 { Measure::Emissions } else { Measure::Energy }, members)
    }

    fn output_of(&self, row: &Component, carrier: &str) -> (Measure, Members) {
        let generators = self.generators().filter(|entry| entry.carrier == carrier);
        let generators = generators.map(|entry| (entry.id, 1.0 / entry.scale));
        let stores = self.stores(row, |entry| f64::from(entry.carrier == carrier));
        (Measure::Energy, generators.chain(stores).collect())
    }

    fn generators(&self) -> impl Iterator<Item = &Entry<'a>> {
        self.entries.iter().filter(|entry| entry.row.list == "generators")
    }

    /// The storage whose loss of level counts, with its factor: all whose plain flag is not cyclic.
    fn stores(&self, limit: &Component, factor: impl Fn(&Entry) -> f64) -> Members {
        let years = &self.system.timeline.years;
        let member = |entry: &Entry| {
            let ((index, end), factor) = (entry.stores, factor(entry));
            let [flag, _] = boundary_names(&entry.row);
            if index == end || factor == 0.0 || entry.row.flag(flag, false) {
                return None;
            }
            let Boundary { reach, initial_level, .. } = self.system.storage[index].boundary;
            let counted = format!("`{}` counts its loss of level", limit.name);
            if initial_level.is_none() {
                entry.row.fault(flag, format!("is False, so {counted}, yet it cycles; set it"));
            } else if reach == Reach::Horizon && self.weights.iter().any(|it| it.years != 1.0) {
                let problem =
                    "which PyPSA cannot weigh by the periods' years; start it anew in each";
                entry.row.fault(flag, format!("is False, so {counted}, {problem}"));
            } else if years.len() > 1 && self.reader.network.is_legacy() {
                entry
                    .row
                    .warn("the loss of level", "counts in every period, and then only in the last");
            }
            Some((index..end).map(move |index| (AssetId::Storage(index), factor)))
        };
        self.entries.iter().filter_map(member).flatten().collect()
    }

    /// Σ coefficient · capacity over extendable assets, each counted once. A policy adds up
    /// `years`, so an asset's coefficient is spread over those in which it stands.
    fn expansion(
        &self,
        years: &[usize],
        coefficient: impl Fn(&Entry) -> Option<f64>,
    ) -> (Measure, Members) {
        let member = |entry: &Entry| {
            self.system.asset(entry.size).capacity.expansion.as_ref()?;
            let standing = self.years_of(&entry.row);
            let count = years.iter().filter(|year| standing.contains(year)).count();
            let coefficient = (count > 0).then(|| coefficient(entry))??;
            Some((
                entry.size,
                coefficient * entry.row.size_sign() / count as f64 / entry.scale.abs(),
            ))
        };
        (Measure::Capacity, self.entries.iter().filter_map(member).collect())
    }

    /// The sizes of a carrier's extendable assets. Over all periods, PyPSA also counts those that
    /// stand in none, whose size costs nothing.
    fn sizes_of(
        &mut self,
        carrier: &str,
        period: Option<f64>,
        covers: impl Fn(&Component) -> bool,
    ) -> (Measure, Members) {
        let years = self.years_in(period);
        let counts = |entry: &Entry| entry.carrier == carrier && covers(&entry.row);
        let (measure, mut members) = self.expansion(&years, |entry| counts(entry).then_some(1.0));
        for index in (0..self.dormant.len()).filter(|_| period.is_none()) {
            let (row, mut id) = self.dormant[index];
            let inherits = ["lines", "links", "stores"].contains(&row.list);
            let of_bus = self.bus_carrier(self.bus(&row, row.first_port()));
            if row.text_or("carrier", if inherits { of_bus } else { "" }) == carrier && covers(&row)
            {
                let first = self.system.timeline.years[0].label;
                let mut expansion = sizes(&row);
                expansion.build_years = first..=first;
                let capacity = Capacity { expansion: Some(expansion), ..Capacity::default() };
                let own = *id.get_or_insert_with(|| self.add_idle(&row, "in no period", capacity));
                self.dormant[index].1 = id;
                members.push((own, row.size_sign() / years.len() as f64));
            }
        }
        (measure, members)
    }

    /// A bus's `nom_min_CARRIER` and `nom_max_CARRIER`, which may end in `_PERIOD`, limit the sizes
    /// of its extendable generators and storage.
    pub(super) fn add_bus_limits(&mut self) {
        let buses: Vec<Component> = self.buses.values().copied().collect();
        for (bus, column) in buses.iter().flat_map(|bus| bus.attributes().map(move |it| (bus, it)))
        {
            let (sense, subject) = match column.split_at_checked("nom_min_".len()) {
                Some(("nom_min_", subject)) => (Sense::AtLeast, subject),
                Some(("nom_max_", subject)) => (Sense::AtMost, subject),
                _ => continue,
            };
            if bus.optional(column, ANY).is_none() {
                continue;
            }
            let dated = subject.rsplit_once('_').filter(|_| self.has_periods);
            let dated =
                dated.and_then(|(carrier, period)| Some((carrier, Some(period.parse().ok()?))));
            let mut readings = [(subject, None)].into_iter().chain(dated);
            let Some((carrier, period)) = readings.find(|it| self.carriers.contains_key(it.0))
            else {
                bus.warn(column, "names none of the carriers, and is left out as in PyPSA");
                continue;
            };
            let is_here = |it: &Component| it.first_port() == "bus" && it.text("bus") == bus.name;
            let counted = self.sizes_of(carrier, period, is_here);
            let years = self.years_in(period).into_iter().map(|year| (year, 1.0)).collect();
            self.add_limit(
                format!("{} {column}", bus.name),
                (bus, column, 0.0),
                counted,
                years,
                sense,
            );
        }
    }

    /// `e_sum_min` and `e_sum_max` hold over all snapshots, with no weight for their periods.
    pub(super) fn add_energy_limits(&mut self) {
        let limits = [
            ("e_sum_min", f64::NEG_INFINITY, Sense::AtLeast),
            ("e_sum_max", f64::INFINITY, Sense::AtMost),
        ];
        let years: Years = self.years_in(None).into_iter().map(|year| (year, 1.0)).collect();
        for Entry { row, id, scale, .. } in self.entries.clone() {
            for (attribute, open, sense) in limits.into_iter().filter(|_| row.list == "generators")
            {
                let name = format!("{} {attribute}", row.name);
                let counted = (Measure::Energy, vec![(id, 1.0 / scale)]);
                self.add_limit(name, (&row, attribute, open), counted, years.clone(), sense);
            }
        }
    }

    /// new(period) ≤ `max_growth` + `max_relative_growth` · new(the period before)
    pub(super) fn add_growth_limits(&mut self) {
        let all = self.years_in(None);
        let carriers = self.carriers.values().copied().filter(|_| self.has_periods);
        for carrier in carriers.collect::<Vec<_>>() {
            let limit = carrier.number("max_growth", f64::INFINITY, LIMIT);
            let relative = carrier.number("max_relative_growth", 0.0, FINITE).max(0.0);
            for &year in all.iter().filter(|_| limit.is_finite()) {
                let years = if relative > 0.0 { &all[..=year] } else { &all[year..=year] };
                let counted = self.expansion(years, |entry| {
                    let first = self.years_of(&entry.row).start;
                    match year.checked_sub(first).filter(|_| entry.carrier == carrier.name)? {
                        0 => Some(1.0),
                        1 if relative > 0.0 => Some(-relative),
                        _ => None,
                    }
                });
                if counted.1.iter().any(|&(_, multiplier)| multiplier > 0.0) {
                    let label = self.system.timeline.years[year].label;
                    let name = format!("{} max_growth {label}", carrier.name);
                    let years = years.iter().map(|&year| (year, 1.0)).collect();
                    self.add_policy(name, counted, years, Sense::AtMost, limit);
                }
            }
        }
    }
}

/// The row of a line or link of one of the `carriers`, which commas separate.
fn transmission<'e, 'a>(entry: &'e Entry<'a>, carriers: &str) -> Option<&'e Component<'a>> {
    let carriers = carriers.replace(['[', ']', '(', ')'], "");
    let is_listed = carriers.split(',').any(|carrier| carrier.trim() == entry.carrier);
    (is_listed && ["lines", "links"].contains(&entry.row.list)).then_some(&entry.row)
}
