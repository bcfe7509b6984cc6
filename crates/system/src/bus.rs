//! Buses: what each carries, and where. Neither changes a plan; results are added up by both.

use super::{Link, System};

/// The carrier of a bus that names none.
pub const ELECTRICITY: &str = "electricity";

/// An index into [`System::buses`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct BusId(pub usize);

#[derive(Clone, Debug)]
pub struct Bus {
    pub name: String,
    pub carrier: String,
    pub region: String,
    /// Whether what the model calls a MWh is a tonne here, as on a bus for CO2.
    pub in_tonnes: bool,
    pub latitude: Option<f64>,
    pub longitude: Option<f64>,
}

impl Bus {
    /// One for electricity, which is a region of its own.
    pub fn named(name: impl Into<String>) -> Self {
        let name = name.into();
        Self {
            carrier: ELECTRICITY.to_owned(),
            region: name.clone(),
            name,
            in_tonnes: false,
            latitude: None,
            longitude: None,
        }
    }

    /// A carrier as it is kept: the default one has one spelling, whatever the case.
    pub fn carrier_named(name: &str) -> String {
        if name.eq_ignore_ascii_case(ELECTRICITY) { ELECTRICITY } else { name }.to_owned()
    }
}

impl Link {
    /// Its `to_bus`.
    pub fn to(&self) -> BusId {
        self.outputs.first().map_or(self.from, |output| output.bus)
    }
}

impl System {
    pub fn carrier(&self, bus: BusId) -> &str {
        &self.buses[bus.0].carrier
    }

    /// Whether a link is a conversion plant, and no part of a grid. By-products do not count, so a
    /// pipeline whose compressors draw power is still a pipeline.
    pub fn converts(&self, link: &Link) -> bool {
        self.carrier(link.from) != self.carrier(link.to())
    }
}
