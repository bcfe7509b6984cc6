//! Links and processes.

use std::collections::BTreeSet;

use super::component::*;
use super::curves::refuse_curve;
use super::{Entry, Mapping};
use crate::system::*;

impl<'a> Mapping<'a> {
    pub(super) fn add_link(&mut self, link: Component<'a>) {
        let outputs = self.outputs(&link, |attribute, port| match port {
            "1" => attribute.to_owned(),
            _ => format!("{attribute}{port}"),
        });
        self.add_controllable(link, outputs, self.bus_carrier(self.bus(&link, "bus0")));
    }

    /// A link takes p from `bus0`; what a process takes more or less is one more output there.
    pub(super) fn add_process(&mut self, process: Component<'a>) {
        let mut outputs = self.outputs(&process, |attribute, port| match attribute {
            "efficiency" => format!("rate{port}"),
            _ => format!("{attribute}{port}"),
        });
        refuse_curve(&process, "rate0");
        let (bus, rate) = (self.bus(&process, "bus0"), process.term("rate0", -1.0));
        let mut returned = self.delayed(&process, bus, &rate, ["delay0", "cyclic_delay0"]);
        match &mut returned[..] {
            [Output { efficiency, delay_steps: 0, .. }] => {
                *efficiency = efficiency.plus(&Series::ONE)
            }
            _ => returned.push(Output::prompt(bus, 1.0)),
        }
        outputs.extend(returned.into_iter().filter(|output| !output.efficiency.is_zero()));
        self.add_controllable(process, outputs, "");
    }

    /// `bus1` and any further buses. `spell` names an attribute of a port.
    fn outputs(&self, row: &Component, spell: fn(&str, &str) -> String) -> Vec<Output> {
        let further = row.attributes().filter_map(|attribute| {
            let port = attribute.strip_prefix("bus")?;
            (port.parse::<u32>().ok()? >= 2 && !row.text(attribute).is_empty()).then_some(port)
        });
        let outputs = |port| {
            let [efficiency, delay, cyclic] =
                ["efficiency", "delay", "cyclic_delay"].map(|attribute| spell(attribute, port));
            refuse_curve(row, &efficiency);
            let bus = self.bus(row, &format!("bus{port}"));
            self.delayed(row, bus, &row.term(&efficiency, 1.0), [&delay, &cyclic])
        };
        std::iter::once("1").chain(further).flat_map(outputs).collect()
    }

    /// A snapshot receives what was sent in the one that covers the time `delay` before its start,
    /// within its period and in the hours of the weighting for generators. Where snapshots differ in
    /// length that is not always as many steps, so there is an output for each number of them.
    fn delayed(
        &self,
        row: &Component,
        bus: BusId,
        efficiency: &Series,
        [delay, cyclic]: [&str; 2],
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

    fn add_controllable(&mut self, row: Component<'a>, outputs: Vec<Output>, carrier: &'a str) {
        let mut capacity = self.capacity(&row);
        let operation = self.operation(&row, &mut capacity);
        let from = self.add_running_curve(&row, self.bus(&row, "bus0"));
        let id = AssetId::Link(self.system.links.len());
        let (name, technology) = self.register(Entry::new(row, id, carrier));
        let link = Link { name, technology, from, outputs, capacity, operation, two_way: false };
        self.system.links.push(link);
    }
}
