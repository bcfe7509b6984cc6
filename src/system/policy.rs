//! Limits on the system as a whole.

use super::AssetId;

/// One constraint: Σ over `years` of weight · measure(year), compared with a limit.
#[derive(Clone, Debug)]
pub struct Policy {
    /// A policy that holds in each year is one entry per year, all of one name.
    pub name: String,
    pub measure: Measure,
    pub sense: Sense,
    /// In the measure's unit. For the two ratios it is the share or the margin.
    pub limit: f64,
    /// Indices into the timeline's years, ascending, each with its weight in the sum. Not empty.
    pub years: Vec<(usize, f64)>,
    /// The assets that count, each with a multiplier.
    pub members: Vec<(AssetId, f64)>,
}

/// Energy and emissions count with the period's weight times the step's `energy_hours`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Measure {
    /// Tonnes: Σ multiplier · co2 · generation over member generators.
    Emissions,
    /// MWh: Σ multiplier · output over member generators.
    Energy,
    /// MWh: Σ multiplier · output over member generators, against `limit` · the year's demand.
    RenewableShare,
    /// MWh shed at all buses. No members.
    UnservedEnergy,
    /// MW: Σ multiplier · installed capacity.
    Capacity,
    /// MW: Σ multiplier · installed capacity, against (1 + `limit`) · the year's peak demand.
    CapacityMargin,
    /// Money, not discounted: Σ multiplier · capex · built.
    CapitalOutlay,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sense {
    AtMost,
    AtLeast,
    Exactly,
}

impl Measure {
    /// Whether it limits what is built, as opposed to how it runs.
    pub fn limits_investment(self) -> bool {
        matches!(self, Self::Capacity | Self::CapacityMargin | Self::CapitalOutlay)
    }

    /// The unit of the sum, and so what its shadow price is paid for.
    pub fn unit(self, currency: &str) -> &str {
        match self {
            Self::Emissions => "t",
            Self::Energy | Self::RenewableShare | Self::UnservedEnergy => "MWh",
            Self::Capacity | Self::CapacityMargin => "MW",
            Self::CapitalOutlay => currency,
        }
    }
}
