//! Global constraints, generators' energy limits and carriers' growth limits, as policies.

use super::component::{ANY, Component, FINITE, LIMIT, NOT_ZERO};
use super::one_port::per_output;
use super::{Entry, Mapping};
use crate::system::{AssetId, Measure, Policy, Sense};

type Members = Vec<(AssetId, f64)>;

impl Mapping<'_> {
    pub(super) fn add_global_constraint(&mut self, row: Component) {
        let sense = match row.text_or("sense", "==").trim() {
            "<=" | "<" => Sense::AtMost,
            ">=" | ">" => Sense::AtLeast,
            "==" | "=" => Sense::Exactly,
            other => return row.fault("sense", format!("is `{other}`; give <=, >= or ==")),
        };
        let all_years = &self.system.timeline.years;
        let period = row.optional("investment_period", FINITE);
        let years: Vec<usize> = (0..all_years.len())
            .filter(|&year| period.is_none_or(|label| label == f64::from(all_years[year].label)))
            .collect();
        if period.is_some() && (years.is_empty() || !self.has_periods) {
            return row.fault("investment_period", "is not a period of the network; remove it");
        }
        let subject = row.text_or("carrier_attribute", "co2_emissions");
        let by_length = years.iter().map(|&year| (year, all_years[year].length)).collect();
        let evenly = years.iter().map(|&year| (year, 1.0)).collect();
        let ((measure, members), weights) = match row.text_or("type", "primary_energy") {
            "primary_energy" => (self.primary_energy(&row, subject), by_length),
            "operational_limit" => (self.output_of(&row, subject), by_length),
            "tech_capacity_expansion_limit" => {
                if period.is_none() {
                    self.refuse_dormant(&row, subject, sense);
                }
                let bus = row.text("bus");
                let is_there = |asset: &Component| {
                    bus.is_empty() || bus == asset.text_or("bus", asset.text("bus0"))
                };
                let members = self.expansion(&years, |entry| {
                    (entry.carrier == subject && is_there(&entry.row)).then_some(1.0)
                });
                if !bus.is_empty() && members.is_empty() {
                    row.fault("bus", format!("has nothing extendable of `{subject}`; remove it"));
                }
                ((Measure::Capacity, members), evenly)
            }
            "transmission_volume_expansion_limit" => {
                let length = |row: &Component| row.number("length", 0.0, FINITE);
                let members =
                    self.expansion(&years, |entry| transmission(entry, subject).map(length));
                ((Measure::Capacity, members), evenly)
            }
            "transmission_expansion_cost_limit" => {
                // Over all periods, the cost counts in each, with its objective weight.
                let members = self.expansion(&years, |entry| {
                    let active = self.active_years(entry.id, &years);
                    let weight = match period {
                        Some(_) => 1.0,
                        None => active.map(|year| all_years[year].weight).sum(),
                    };
                    Some(self.capital_cost(transmission(entry, subject)?) * weight)
                });
                ((Measure::Capacity, members), evenly)
            }
            other => {
                let problem = format!("is `{other}`, which is not built into PyPSA; remove it");
                return row.fault("type", problem);
            }
        };
        let limit = row.number("constant", 0.0, ANY);
        let is_open = matches!(
            (sense, limit),
            (Sense::AtMost, f64::INFINITY) | (Sense::AtLeast, f64::NEG_INFINITY)
        );
        if members.iter().all(|&(id, _)| self.active_years(id, &years).next().is_none()) {
            let warning =
                format!("constraint `{}` covers no asset; as in PyPSA, it is left out", row.name);
            self.reader.warn(warning);
        } else if limit.is_finite() {
            let name = row.name.to_owned();
            self.system.policies.push(Policy {
                name,
                measure,
                sense,
                limit,
                years: weights,
                members,
                future: (!measure.limits_investment()).then_some(0),
            });
        } else if !is_open {
            row.fault("constant", format!("is {limit}, which cannot be met; give a finite number"));
        }
    }

    /// PyPSA counts the size of an asset that stands in no period, and that size costs nothing.
    fn refuse_dormant(&self, limit: &Component, carrier: &str, sense: Sense) {
        for (asset, nominal) in self.dormant.borrow().iter() {
            let is_forced = |suffix| asset.number(&format!("{nominal}_{suffix}"), 0.0, ANY) > 0.0;
            let counts = sense != Sense::AtMost || is_forced("min") || is_forced("set");
            if counts && asset.text_or("carrier", carrier) == carrier {
                let problem = format!("puts it in no period, yet `{}` counts it", limit.name);
                asset.fault("build_year", format!("{problem}; set active to False"));
            }
        }
    }

    /// Σ the carrier's `attribute` · p / efficiency.
    fn primary_energy(&self, row: &Component, attribute: &str) -> (Measure, Members) {
        let is_co2 = attribute == "co2_emissions";
        if !is_co2 && !self.carriers.values().any(|c| c.attributes().any(|a| a == attribute)) {
            let problem = format!("is `{attribute}`; give a column of the carriers");
            row.fault("carrier_attribute", problem);
        }
        let factor = |entry: &Entry| self.carrier_value(entry.carrier, attribute);
        let members = self.generators(row, |entry| factor(entry) != 0.0).map(|entry| {
            let rate = per_output(&entry.row, factor(entry));
            if !is_co2 && rate.as_constant().is_none() {
                let problem = "varies in time, which only limits on co2_emissions support";
                entry.row.fault("efficiency", format!("{problem}; give one value"));
            }
            (entry.id, if is_co2 { 1.0 } else { rate.at(0) })
        });
        (if is_co2 { Measure::Emissions } else { Measure::Energy }, members.collect())
    }

    fn output_of(&self, row: &Component, carrier: &str) -> (Measure, Members) {
        let generators = self.generators(row, |entry| entry.carrier == carrier);
        (Measure::Energy, generators.map(|entry| (entry.id, 1.0 / sign(entry))).collect())
    }

    /// The generators that an energy limit covers. PyPSA also counts what storage that is not
    /// cyclic loses over the horizon, and a policy has no such term.
    fn generators(
        &self,
        limit: &Component,
        covers: impl Fn(&Entry) -> bool,
    ) -> impl Iterator<Item = &Entry<'_>> {
        self.entries.iter().filter(move |entry| {
            let cyclic = match entry.id {
                AssetId::Generator(_) => return covers(entry),
                AssetId::Storage(_) => "cyclic_state_of_charge",
                AssetId::StorageEnergy(_) => "e_cyclic",
                AssetId::Line(_) | AssetId::Link(_) => return false,
            };
            if covers(entry) && !entry.row.flag(cyclic, false) {
                let problem = format!(
                    "puts its change of level under the constraint `{}`, which is not supported; \
                     limit the level instead, or use a generator",
                    limit.name
                );
                entry.row.fault("carrier", problem);
            }
            false
        })
    }

    /// Σ coefficient · capacity over extendable assets, each counted once. A policy adds up
    /// `years`, so an asset's coefficient is spread over those in which it stands.
    fn expansion(&self, years: &[usize], coefficient: impl Fn(&Entry) -> Option<f64>) -> Members {
        let member = |entry: &Entry| {
            self.system.asset(entry.id).capacity.expansion.as_ref()?;
            let count = Some(self.active_years(entry.id, years).count()).filter(|&n| n > 0)?;
            Some((entry.id, coefficient(entry)? / count as f64 / sign(entry).abs()))
        };
        self.entries.iter().filter_map(member).collect()
    }

    fn active_years(&self, id: AssetId, among: &[usize]) -> impl Iterator<Item = usize> {
        let (capacity, years) = (self.system.asset(id).capacity, &self.system.timeline.years);
        among.iter().copied().filter(move |&year| capacity.is_active(years, years[year].label))
    }

    /// `e_sum_min` and `e_sum_max` hold over all snapshots, with no weight for their periods.
    pub(super) fn add_energy_limits(&mut self) {
        let limits = [
            ("e_sum_min", f64::NEG_INFINITY, Sense::AtLeast),
            ("e_sum_max", f64::INFINITY, Sense::AtMost),
        ];
        for entry in self.entries.iter().filter(|entry| entry.row.list == "generators") {
            for (attribute, open, sense) in limits {
                let limit = entry.row.number(attribute, open, ANY);
                if limit.is_finite() {
                    self.system.policies.push(Policy {
                        name: format!("{} {attribute}", entry.row.name),
                        measure: Measure::Energy,
                        sense,
                        limit,
                        years: (0..self.system.timeline.years.len()).map(|y| (y, 1.0)).collect(),
                        members: vec![(entry.id, 1.0 / sign(entry))],
                        future: Some(0),
                    });
                } else if limit != open {
                    entry.row.fault(attribute, format!("is {limit}; give a finite number"));
                }
            }
        }
    }

    /// new(period) ≤ `max_growth` + `max_relative_growth` · new(the period before)
    pub(super) fn add_growth_limits(&mut self) {
        let all: Vec<usize> = (0..self.system.timeline.years.len()).collect();
        for carrier in self.carriers.values().filter(|_| self.has_periods) {
            let limit = carrier.number("max_growth", f64::INFINITY, LIMIT);
            let relative = carrier.number("max_relative_growth", 0.0, FINITE).max(0.0);
            for &year in all.iter().filter(|_| limit.is_finite()) {
                let years = if relative > 0.0 { &all[..=year] } else { &all[year..=year] };
                let members = self.expansion(years, |entry| {
                    let first = self.active_years(entry.id, &all).next()?;
                    match year.checked_sub(first).filter(|_| entry.carrier == carrier.name)? {
                        0 => Some(1.0),
                        1 if relative > 0.0 => Some(-relative),
                        _ => None,
                    }
                });
                if members.iter().any(|&(_, multiplier)| multiplier > 0.0) {
                    let label = self.system.timeline.years[year].label;
                    self.system.policies.push(Policy {
                        name: format!("{} max_growth {label}", carrier.name),
                        measure: Measure::Capacity,
                        sense: Sense::AtMost,
                        limit,
                        years: years.iter().map(|&year| (year, 1.0)).collect(),
                        members,
                        future: None,
                    });
                }
            }
        }
    }
}

/// What the bus receives per unit of PyPSA's p.
fn sign(entry: &Entry) -> f64 {
    if entry.row.list == "generators" { entry.row.number("sign", 1.0, NOT_ZERO) } else { 1.0 }
}

/// The row of a line or link of one of the `carriers`, which commas separate.
fn transmission<'e, 'a>(entry: &'e Entry<'a>, carriers: &str) -> Option<&'e Component<'a>> {
    let carriers = carriers.replace(['[', ']', '(', ')'], "");
    let is_listed = carriers.split(',').any(|carrier| carrier.trim() == entry.carrier);
    (is_listed && ["lines", "links"].contains(&entry.row.list)).then_some(&entry.row)
}
