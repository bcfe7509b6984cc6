//! Lines and links.

use super::Network;
use super::sheet::Row;
use super::sizing::{Extension, Part};
use crate::system::{AssetId, Coupling, ELECTRICITY, Line, Link, Operation, Output, Sense};

impl Network<'_> {
    /// Buses have 1 kV, so a line's x is per unit of 1 MVA. Only a transformer can shift phase.
    pub(super) fn add_line(&mut self, index: usize) {
        let (id, line) = (AssetId::Line(index), &self.system.lines[index]);
        // Limits that differ by direction are an obstacle.
        let Line {
            name,
            from,
            to,
            capacity,
            reactance,
            phase_shift,
            max_forward,
            coupling,
            max_backward: _,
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
        let row = Row::default()
            .text("bus0", &from)
            .text("bus1", &self.buses[to.0])
            .series("s_max_pu", self.axis.over(max_forward));
        if *phase_shift == 0.0 {
            self.add_parts("lines", id, &from, &row.number(impedance, reactance / 100.0));
        } else {
            let row = row
                .number(impedance, reactance / 100.0 * capacity.existing)
                .number("phase_shift", phase_shift.to_degrees());
            self.add_parts("transformers", id, &from, &row);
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
        } else if line.max_forward.plus(&-&line.max_backward).values().any(|gap| gap != 0.0) {
            Some("whose limits differ by direction")
        } else if line.phase_shift != 0.0 && !is_rated {
            Some("which shifts phase and has no single finite rating")
        } else if line.phase_shift != 0.0 && self.axis.has_closing() {
            Some("which shifts phase, together with a limit on storage's final level")
        } else {
            None
        }
    }

    pub(super) fn add_link(&mut self, index: usize) {
        let (id, link) = (AssetId::Link(index), &self.system.links[index]);
        let Link { from, outputs, operation, two_way, name: _, technology: _, capacity: _ } = link;
        let from = self.buses[from.0].clone();
        let mut row = Row::default().text("bus0", &from);
        for (port, Output { bus, efficiency, delay_steps }) in (1..).zip(outputs) {
            if *delay_steps > 0 {
                self.refuse(&format!("the delay of `{}` in steps", link.name), "use MPS");
            }
            let attribute =
                if port == 1 { "efficiency".into() } else { format!("efficiency{port}") };
            row = row.text(&format!("bus{port}"), &self.buses[bus.0]);
            row = row.series(&attribute, self.axis.over(efficiency));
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
            let first = carrier;
            carrier = self.add_carrier(&format!("{first} {role}"), 0.0, &[]);
            (own, other) = (own.number("length", 1.0), other.number("length", -1.0));
            for (index, year) in self.system.timeline.years.iter().enumerate() {
                if self.sizings[&id].in_year(index).any(|part| part.extension.is_some()) {
                    let kind = "transmission_volume_expansion_limit";
                    let row = self.capacity_limit(kind, &format!("{first},{carrier}"), index);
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

/// One signed flow would gain energy or money when it runs backward.
fn needs_two_flows(link: &Link) -> bool {
    let is_free = link.operation.variable_cost.is_zero() && link.operation.quadratic_cost.is_zero();
    link.two_way && !(is_free && link.outputs[0].efficiency.as_constant() == Some(1.0))
}
