//! Links and processes.

use std::collections::BTreeSet;

use super::algebra::{Algebra, Sum};
use super::component::*;
use super::{Entry, Mapping};
use crate::system::*;

/// What a port's attributes are called: its efficiency or rate, `delay` and `cyclic_delay`.
type Port = [String; 3];

impl<'a> Mapping<'a> {
    pub(super) fn add_link(&mut self, link: Component<'a>) {
        let port = |number| {
            let suffix = if number == "1" { "" } else { number };
            let names = ["efficiency", "delay", "cyclic_delay"];
            (self.bus(&link, &format!("bus{number}")), names.map(|name| format!("{name}{suffix}")))
        };
        let ports: Vec<_> = port_numbers(&link).map(port).collect();
        let outputs = ports.iter().flat_map(|port| self.outputs(&link, port, 1.0)).collect();
        self.add_controllable(link, &ports, outputs, self.bus_carrier(self.bus(&link, "bus0")));
    }

    /// A link takes p from `bus0`; what a process takes more or less is one more output there.
    pub(super) fn add_process(&mut self, process: Component<'a>) {
        let port = |number| {
            let names = ["rate", "delay", "cyclic_delay"].map(|name| format!("{name}{number}"));
            (self.bus(&process, &format!("bus{number}")), names)
        };
        let (mut ports, first): (Vec<_>, _) =
            (port_numbers(&process).map(port).collect(), port("0"));
        let mut outputs: Vec<Output> =
            ports.iter().flat_map(|port| self.outputs(&process, port, 1.0)).collect();
        let mut returned = self.outputs(&process, &first, -1.0);
        match &mut returned[..] {
            [Output { efficiency, delay_steps: 0, .. }] => {
                *efficiency = efficiency.plus(&Series::ONE)
            }
            _ => returned.push(Output::prompt(first.0, 1.0)),
        }
        outputs.extend(returned.into_iter().filter(|output| !output.efficiency.is_zero()));
        ports.push(first);
        self.add_controllable(process, &ports, outputs, "");
    }

    /// What follows a curve arrives from that curve's parts instead.
    fn outputs(&self, row: &Component, (bus, port): &(BusId, Port), default: f64) -> Vec<Output> {
        match row.has_curve(&port[0]) {
            true => vec![Output::prompt(*bus, 0.0)],
            false => self.delayed(row, *bus, &row.term(&port[0], default), port),
        }
    }

    /// A snapshot receives what was sent in the one that covers the time `delay` before its start,
    /// within its period and in the hours of the weighting for generators. Where snapshots differ in
    /// length that is not always as many steps, so there is an output for each number of them.
    fn delayed(
        &self,
        row: &Component,
        bus: BusId,
        efficiency: &Series,
        [_, delay, cyclic]: &Port,
    ) -> Vec<Output> {
        let (delay, is_cyclic) = (row.number(delay, 0.0, COUNT), row.flag(cyclic, true));
        if delay == 0.0 {
            return vec![Output::prompt(bus, efficiency.clone())];
        }
        let (timeline, mut lags) = (&self.system.timeline, Vec::new());
        for year in &timeline.years {
            let (mut starts, mut total) = (Vec::new(), 0.0);
            for step in year.periods[0].rows.clone() {
                starts.push(total);
                total += timeline.energy_hours.at(step);
            }
            lags.extend(starts.iter().enumerate().map(|(step, start)| {
                let sent =
                    if is_cyclic { (start - delay).rem_euclid(total) } else { start - delay };
                let source = starts.partition_point(|&start| start <= sent).checked_sub(1)?;
                Some((step + starts.len() - source) % starts.len())
            }));
        }
        let mut distinct: BTreeSet<usize> = lags.iter().flatten().copied().collect();
        distinct.extend(distinct.is_empty().then_some(0));
        let output = |delay_steps| {
            let applies =
                Series::from_fn(lags.len(), |at| f64::from(lags[at] == Some(delay_steps)));
            Output { bus, efficiency: efficiency.times(&applies), delay_steps }
        };
        distinct.into_iter().map(output).collect()
    }

    fn add_controllable(
        &mut self,
        row: Component<'a>,
        ports: &[(BusId, Port)],
        outputs: Vec<Output>,
        carrier: &'a str,
    ) {
        let mut capacity = self.capacity(&row);
        let (operation, rules) = self.operation(&row, &mut capacity);
        let from = self.add_running_curve(&row, self.bus(&row, "bus0"));
        let index = self.system.links.len();
        let (name, technology) = self.register(Entry::new(row, AssetId::Link(index), carrier));
        let link = Link { name, technology, from, outputs, capacity, operation, two_way: false };
        self.system.links.push(link);

        let (mut algebra, flow) = (Algebra::new(self, row), Sum::flow(index));
        if let Some(rules) = rules {
            algebra.add_rules(AssetId::Link(index), &flow, &rules);
        }
        for (bus, port) in ports.iter().filter(|(_, port)| row.has_curve(&port[0])) {
            let sent = algebra.along_curve(&port[0], &flow, |efficiency| efficiency);
            for output in algebra.mapping.delayed(&row, *bus, &Series::ONE, port) {
                algebra.deliver(&sent, &output);
            }
        }
    }
}

/// Those of `bus1` and any further buses.
fn port_numbers<'a>(row: &Component<'a>) -> impl Iterator<Item = &'a str> {
    let further = row.attributes().filter_map(|attribute| {
        let port = attribute.strip_prefix("bus")?;
        (port.parse::<u32>().ok()? >= 2 && !row.text(attribute).is_empty()).then_some(port)
    });
    std::iter::once("1").chain(further)
}
