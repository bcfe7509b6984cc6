//! Lines and links.

use std::collections::BTreeSet;

use super::Network;
use super::sheet::Row;
use super::sizing::{Extension, Part};
use crate::system::{AssetId, Coupling, ELECTRICITY, Line, Link, Operation, Output, Sense};

impl Network<'_> {
    /// Buses have 1 kV, so a line's x is per unit of 1 MVA. Only a transformer can shift phase.
    pub(super) fn add_line(&mut self, index: usize) {
        let (id, line) = (AssetId::Line(index), &self.system.lines[index]);
        let Line {
            name,
            from,
            to,
            capacity,
            reactance,
            resistance,
            phase_shift,
            max_forward,
            coupling,
            max_backward,
            // Refused with the contingencies.
            emergency_share: _,
            technology: _,
        } = line;
        if let Some(what) = self.obstacle(id, line) {
            return self.refuse(&format!("the line `{name}`, {what}"), "use MPS");
        }
        if *coupling == Coupling::WhenBuilt {
            // With no capacity it is not there, whereas PyPSA would tie its ends' angles.
            let parts = self.sizings.get_mut(&id).map(|sizing| &mut sizing.parts);
            parts.into_iter().for_each(|parts| parts.retain(|part| part.existing > 0.0));
        }
        // Off an AC grid, r takes the place of x.
        let impedance = if self.system.carrier(*from) == ELECTRICITY { "x" } else { "r" };
        let from = self.buses[from.0].clone();
        let ends = Row::default().text("bus0", &from).text("bus1", &self.buses[to.0]);
        let share = max_forward.zip(max_backward, f64::midpoint);
        let row = ends.clone().series("s_max_pu", self.axis.over(&share));
        if !is_transformer(line) {
            let row = row.number("r", resistance / 100.0).number(impedance, reactance / 100.0);
            return self.add_parts("lines", id, &from, &row);
        }
        // Where limits differ by direction, a link carries their middle, and a shift stands for
        // the angle that this flow would open.
        let middle = self.axis.over(&max_forward.zip(&share, |most, share| most - share));
        let shift = middle.map(|it| phase_shift + it * capacity.existing * reactance / 100.0);
        let row = row
            .number("r", resistance / 100.0 * capacity.existing)
            .number(impedance, reactance / 100.0 * capacity.existing)
            .series("phase_shift", shift.map(f64::to_degrees));
        self.add_parts("transformers", id, &from, &row);
        let bypass = ends.series("p_min_pu", middle.clone()).series("p_max_pu", middle.clone());
        for part in self.sizings[&id].parts.clone().into_iter().filter(|_| !middle.is_zero()) {
            let name = format!("{name} middle{}", part.suffix);
            self.add("links", &name, self.sized(bypass.clone(), "links", &part));
        }
    }

    fn obstacle(&self, id: AssetId, line: &Line) -> Option<&'static str> {
        let sizing = &self.sizings[&id];
        let adds_circuits = sizing.parts.iter().any(|part| {
            part.extension.is_some_and(|new| new.unit.is_some() || part.existing == 0.0)
        });
        let rating = line.capacity.existing;
        let is_rated =
            rating.is_normal() && sizing.parts.iter().all(|part| part.existing == rating);
        if line.coupling == Coupling::WhenBuilt && adds_circuits {
            Some("whose building changes the flows, or which can be built in several years")
        } else if sizing.overlaps() {
            Some("whose capacity is of several vintages")
        } else if is_lopsided(line) && sizing.is_extendable() {
            Some("whose limits differ by direction, and whose capacity is chosen")
        } else if is_transformer(line) && !is_rated {
            Some("which has a shift or limits by direction, and no single finite rating")
        } else if is_transformer(line) && self.axis.has_closing() {
            Some(
                "which has a shift or limits by direction, beside a limit on storage's final level",
            )
        } else {
            None
        }
    }

    pub(super) fn add_link(&mut self, index: usize) {
        let (id, link) = (AssetId::Link(index), &self.system.links[index]);
        let Link { from, outputs, operation, two_way, name: _, technology: _, capacity: _ } = link;
        let from = self.buses[from.0].clone();
        let mut row = Row::default().text("bus0", &from);
        let mut ports = Vec::new();
        for Output { bus, efficiency, delay_steps } in outputs {
            let delays = match delay_steps {
                0 => Some(vec![(0.0, self.axis.over(efficiency))]),
                &steps => self.axis.delays(self.system, steps, efficiency),
            };
            if delays.is_none() {
                self.refuse(&format!("the delay of `{}` in whole hours", link.name), "use MPS");
            }
            ports.extend(delays.into_iter().flatten().map(|delay| (bus, delay)));
        }
        for (port, (bus, (delay, efficiency))) in (1..).zip(ports) {
            let suffix = if port == 1 { String::new() } else { port.to_string() };
            row = row.text(&format!("bus{port}"), &self.buses[bus.0]);
            row = row.series(&format!("efficiency{suffix}"), efficiency);
            if delay > 0.0 {
                row = row.text(&format!("delay{suffix}"), delay);
            }
        }
        let mut operation = operation.clone();
        if needs_two_flows(link) {
            let to = &self.buses[outputs[0].bus.0];
            let back = self.operated(row.clone().text("bus0", to).text("bus1", &from), &operation);
            row = self.add_counterpart(id, row, back, "back");
        } else if *two_way {
            operation = Operation { min_output: -&operation.max_output, ..operation };
        }
        self.add_operated("links", id, &from, row, &operation);
    }

    /// Whether the asset is two links whose capacities a constraint must keep equal.
    pub(super) fn is_paired(&self, id: AssetId) -> bool {
        self.sizings[&id].is_extendable()
            && match id {
                AssetId::Link(index) => needs_two_flows(&self.system.links[index]),
                AssetId::Storage(index) => !super::storage::is_unit(&self.system.storage[index]),
                _ => false,
            }
    }

    /// Adds `other`, a link with the asset's capacity at no cost, and gives the asset's own row.
    /// With lengths of 1 and −1, a transmission volume of zero makes the two capacities equal.
    pub(super) fn add_counterpart(&mut self, id: AssetId, own: Row, other: Row, role: &str) -> Row {
        let (name, is_paired) = (self.system.asset(id).name, self.is_paired(id));
        let (mut carrier, mut own, mut other) = (self.carriers[&id].clone(), own, other);
        if is_paired {
            let parts = 0..self.sizings[&id].parts.len();
            let first: BTreeSet<&str> = parts.map(|part| self.carrier_of((id, part))).collect();
            let first = Vec::from_iter(first).join(",");
            carrier = self.add_carrier(&format!("{carrier} {role}"), 0.0, &[]);
            (own, other) = (own.number("length", 1.0), other.number("length", -1.0));
            for (index, year) in self.system.timeline.years.iter().enumerate() {
                if self.sizings[&id].in_year(index).any(|part| part.extension.is_some()) {
                    let kind = "transmission_volume_expansion_limit";
                    let row = self.capacity_limit(kind, &format!("{first},{carrier}"), Some(index));
                    let name = format!("{name} {role} {}", year.label);
                    self.add_constraint(&name, row, Sense::Exactly, 0.0);
                }
            }
        }
        let free = Extension { min: 0.0, max: f64::INFINITY, unit: None, cost: 0.0 };
        let rows = self.sizings[&id].parts.iter().map(|part| {
            let part = Part { extension: part.extension.and(Some(free)), ..part.clone() };
            let row = self.sized(other.clone().text("carrier", &carrier), "links", &part);
            (format!("{name} {role}{}", part.suffix), row)
        });
        for (name, row) in rows.collect::<Vec<_>>() {
            self.add("links", &name, row);
        }
        own
    }
}

pub fn is_transformer(line: &Line) -> bool {
    line.phase_shift != 0.0 || is_lopsided(line)
}

fn is_lopsided(line: &Line) -> bool {
    line.max_forward.plus(&-&line.max_backward).values().any(|gap| gap != 0.0)
}

/// One signed flow would gain energy or money when it runs backward.
fn needs_two_flows(link: &Link) -> bool {
    let is_free = link.operation.variable_cost.is_zero() && link.operation.quadratic_cost.is_zero();
    link.two_way && !(is_free && link.outputs[0].efficiency.as_constant() == Some(1.0))
}
