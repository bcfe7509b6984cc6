//! Buses, links and limits that PyPSA does not have, from which a component's rarer attributes are
//! put together. Each is named after its component and its role: `battery (charge)`.

use super::algebra::Sum;
use super::component::{Component, FINITE};
use super::{Mapping, unique};
use crate::system::*;

impl<'a> Mapping<'a> {
    /// A new bus at the place of another.
    pub(super) fn add_own_bus(&mut self, row: &Component, role: &str, beside: BusId) -> BusId {
        let name = unique(format!("{} ({role})", row.name), row.kind(), &mut self.bus_names);
        self.system.buses.push(Bus { name, ..self.system.buses[beside.0].clone() });
        BusId(self.system.buses.len() - 1)
    }

    /// The name and technology of a part.
    pub(super) fn label(&mut self, row: &Component, role: &str) -> (String, String) {
        let name = unique(format!("{} ({role})", row.name), row.kind(), &mut self.asset_names);
        (name, format!("{} (auxiliary)", row.text_or("carrier", row.kind())))
    }

    /// A link without limits or costs in either direction, for as long as the component stands.
    pub(super) fn conduit(&self, row: &Component, from: BusId, to: BusId) -> Link {
        Link {
            from,
            outputs: vec![Output::prompt(to, 1.0)],
            capacity: self.service(row, f64::INFINITY),
            operation: Operation { min_output: (-1.0).into(), ..Operation::default() },
            ..Link::default()
        }
    }

    /// A store without limits or costs, whose level may be negative.
    pub(super) fn account(&mut self, row: &Component, role: &str, bus: BusId) -> Storage {
        let (name, technology) = self.label(row, role);
        Storage {
            name,
            technology,
            bus,
            power: Capacity::fixed(f64::INFINITY),
            energy: Energy::Apart(self.service(row, f64::INFINITY)),
            min_level: (-1.0).into(),
            ..Storage::default()
        }
    }

    pub(super) fn add_part(&mut self, row: &Component, role: &str, link: Link) -> AssetId {
        let (name, technology) = self.label(row, role);
        self.system.links.push(Link { name, technology, ..link });
        AssetId::Link(self.system.links.len() - 1)
    }

    /// A capacity that does nothing but cost, or count in limits.
    pub(super) fn add_idle(&mut self, row: &Component, role: &str, capacity: Capacity) -> AssetId {
        let bus = self.bus(row, row.first_port());
        let operation = Operation { max_output: Series::ZERO, ..Operation::default() };
        self.add_part(row, role, Link { capacity, operation, ..self.conduit(row, bus, bus) })
    }

    /// Leads a component's p from a bus of its own to its `bus`, times `sign`, by the rules of
    /// `operation`. Gives p.
    pub(super) fn add_connection(
        &mut self,
        row: &Component,
        from: BusId,
        operation: Operation,
    ) -> Sum {
        let bus = self.bus(row, "bus");
        let outputs = vec![Output::prompt(bus, row.number("sign", 1.0, FINITE))];
        let operation = Operation { min_output: (-1.0).into(), ..operation };
        let link = Link { outputs, operation, ..self.conduit(row, from, bus) };
        self.add_part(row, "connection", link);
        Sum::flow(self.system.links.len() - 1)
    }

    /// Σ multiplier · capacity ≤, ≥ or = 0, among the parts of a component.
    pub(super) fn tie(&mut self, row: &Component, members: Vec<(AssetId, f64)>, sense: Sense) {
        let name = format!("size of {}", self.system.asset(members[0].0).name);
        let years = vec![(self.years_of(row).start, 1.0)];
        self.add_policy(name, (Measure::Capacity, members), years, sense, 0.0);
    }

    /// Makes the capacity of `follower` a multiple of that of `leader`.
    pub(super) fn follow(&mut self, row: &Component, follower: AssetId, by: f64, leader: AssetId) {
        let led = self.system.asset(leader).capacity.clone();
        let is_chosen = led.expansion.is_some() && by.is_finite();
        *self.system.capacity_mut(follower) = match is_chosen {
            true => self.extendable(row, Expansion::default()),
            false if by.is_infinite() => self.service(row, by),
            false => self.service(row, if by == 0.0 { 0.0 } else { by * led.existing }),
        };
        if is_chosen {
            self.tie(row, vec![(follower, 1.0), (leader, -by)], Sense::Exactly);
        }
    }
}
