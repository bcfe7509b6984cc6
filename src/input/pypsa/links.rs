//! Links and processes.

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
        process.refuse("delay0", 0.0, "remove the delay");
        refuse_curve(&process, "rate0");
        let returned = process.term("rate0", -1.0).map(|rate| rate + 1.0);
        if !returned.is_zero() {
            outputs.push((self.bus(&process, "bus0"), returned));
        }
        self.add_controllable(process, outputs, "");
    }

    /// `bus1` and any further buses. `spell` names an attribute of a port.
    fn outputs(&self, row: &Component, spell: fn(&str, &str) -> String) -> Vec<(BusId, Series)> {
        let further = row.attributes().filter_map(|attribute| {
            let port = attribute.strip_prefix("bus")?;
            (port.parse::<u32>().ok()? >= 2 && !row.text(attribute).is_empty()).then_some(port)
        });
        let output = |port| {
            row.refuse(&spell("delay", port), 0.0, "remove the delay");
            refuse_curve(row, &spell("efficiency", port));
            (self.bus(row, &format!("bus{port}")), row.term(&spell("efficiency", port), 1.0))
        };
        std::iter::once("1").chain(further).map(output).collect()
    }

    fn add_controllable(
        &mut self,
        row: Component<'a>,
        outputs: Vec<(BusId, Series)>,
        carrier: &'a str,
    ) {
        let mut capacity = self.capacity(&row);
        let operation = self.operation(&row, &mut capacity);
        let from = self.add_running_curve(&row, self.bus(&row, "bus0"));
        let id = AssetId::Link(self.system.links.len());
        let (name, technology) = self.register(Entry::new(row, id, carrier));
        let link = Link { name, technology, from, outputs, capacity, operation, two_way: false };
        self.system.links.push(link);
    }
}
