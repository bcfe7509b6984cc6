//! Buses, with their carriers and regions.

use std::collections::BTreeSet;

use super::Mapping;
use super::component::{ANY, Component};
use crate::input::foreign::Islands;
use crate::system::{Bus, ELECTRICITY};

impl Mapping<'_> {
    /// A bus's region is its `region` or its `location`. Without either, a bus for electricity is
    /// its own. Any other is in the region to which all its conversion plants lead, or else in
    /// that of the bus for electricity at its very coordinates.
    pub(super) fn add_buses(&mut self) {
        let mut buses: Vec<Bus> = self.buses.values().map(bus).collect();
        let mut is_settled: Vec<bool> = (buses.iter().zip(self.buses.values()))
            .map(|(bus, row)| bus.carrier == ELECTRICITY || !given_region(row).is_empty())
            .collect();
        let mut partners = vec![Vec::new(); buses.len()];
        for row in ["links", "processes"].into_iter().flat_map(|list| self.reader.rows(list)) {
            let ends = ["bus0", "bus1"].map(|end| self.buses.get_index_of(row.text(end)));
            if let [Some(one), Some(other)] = ends
                && buses[one].carrier != buses[other].carrier
            {
                partners[one].push(other);
                partners[other].push(one);
            }
        }
        loop {
            let region_of = |index: usize| {
                let known = partners[index].iter().filter(|&&other| is_settled[other]);
                let regions: BTreeSet<&String> = known.map(|&it| &buses[it].region).collect();
                let region = match regions.len() {
                    1 => regions.first()?,
                    _ => &host(&buses, &buses[index])?.region,
                };
                Some((index, region.to_string()))
            };
            let open = (0..buses.len()).filter(|&index| !is_settled[index]);
            let found: Vec<(usize, String)> = open.filter_map(region_of).collect();
            if found.is_empty() {
                break;
            }
            for (index, region) in found {
                (buses[index].region, is_settled[index]) = (region, true);
            }
        }
        self.system.buses = buses;
    }

    /// As in PyPSA, the buses that lines join have the carrier of the first of them.
    pub(super) fn share_carriers_along_lines(&mut self) {
        let (buses, lines) = (&mut self.system.buses, &self.system.lines);
        let islands = Islands::new(buses.len(), lines.iter().map(|line| [line.from, line.to]));
        for bus in lines.iter().flat_map(|line| [line.from, line.to]) {
            buses[bus.0].carrier = buses[islands.first_bus(bus).0].carrier.clone();
        }
    }
}

fn given_region<'a>(row: &Component<'a>) -> &'a str {
    row.text_or("region", row.text("location")).trim()
}

fn host<'a>(buses: &'a [Bus], guest: &Bus) -> Option<&'a Bus> {
    let place = |bus: &Bus| bus.latitude.zip(bus.longitude);
    let own = place(guest)?;
    buses.iter().find(|bus| bus.carrier == ELECTRICITY && place(bus) == Some(own))
}

fn bus(row: &Component) -> Bus {
    // The origin is PyPSA's default, and other projections than degrees are not converted.
    let (x, y) = (row.number("x", 0.0, ANY), row.number("y", 0.0, ANY));
    let is_placed = (x, y) != (0.0, 0.0) && x.abs() <= 180.0 && y.abs() <= 90.0;
    let region = given_region(row);
    Bus {
        name: row.name.to_owned(),
        carrier: match row.text("carrier").trim() {
            "" | "AC" | "DC" => ELECTRICITY.to_owned(),
            other => Bus::carrier_named(other),
        },
        region: if region.is_empty() { row.name } else { region }.to_owned(),
        // PyPSA-Eur writes t_co2.
        in_tonnes: row.text("unit").trim().split(['_', ' ']).next() == Some("t"),
        latitude: is_placed.then_some(y),
        longitude: is_placed.then_some(x),
    }
}
