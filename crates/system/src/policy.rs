//! Limits on the system as a whole.

use super::{AssetId, Rows, Timeline};

/// One [constraint](super::System::constraint): Σ over `years` of weight · measure(year), compared with a limit.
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
    /// For a limit on operation: the one future in which it holds, or `None` for the expectation.
    pub future: Option<usize>,
}

impl Policy {
    /// The way in which its shadow price pushes its members. A loss-of-load probability is a
    /// ceiling on hours, and so a floor on capacity.
    pub fn pushes(&self) -> Sense {
        if self.measure == Measure::LossOfLoad { Sense::AtLeast } else { self.sense }
    }

    /// For a message.
    pub fn title(&self) -> String {
        let noun = if matches!(self.measure, Measure::Own(..)) { "constraint" } else { "policy" };
        format!("{noun} \"{}\"", self.name)
    }

    pub fn counts_in(&self, future: usize) -> bool {
        self.future.is_none_or(|own| own == future)
    }

    /// The probability of the futures in which it counts.
    pub fn probability(&self, timeline: &Timeline) -> f64 {
        self.future.map_or(1.0, |future| timeline.probabilities()[future])
    }

    /// The name of its future, if it is one of several.
    pub fn future_name<'a>(&self, timeline: &'a Timeline) -> Option<&'a str> {
        Some(&timeline.futures.get(self.future?)?.name)
    }
}

/// Energy and emissions count with the period's weight times the step's `energy_hours`. A store
/// among the members of the first two counts with its initial level less its last, if it has one.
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
    /// MW a year: Σ multiplier · built / the calendar years that the model year stands for.
    BuildRate,
    /// Hours in which load is shed, against `limit` · the hours of its one year. It is met by a
    /// floor on Σ multiplier · installed capacity, and its shadow price is that of the floor.
    LossOfLoad,
    /// A user's own sum, by its index in the system's rules. It has no members.
    Own(usize, Rows),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sense {
    AtMost,
    AtLeast,
    Exactly,
}

impl Sense {
    /// The least and the most that it allows.
    pub fn range(self, limit: f64) -> (f64, f64) {
        match self {
            Self::AtMost => (f64::NEG_INFINITY, limit),
            Self::AtLeast => (limit, f64::INFINITY),
            Self::Exactly => (limit, limit),
        }
    }
}

impl Measure {
    /// Whether it limits what is built, as opposed to how it runs.
    pub fn limits_investment(self) -> bool {
        self.is_priced_per_mw()
            || matches!(
                self,
                Self::CapitalOutlay | Self::BuildRate | Self::Own(_, Rows::OfCapacity)
            )
    }

    pub fn holds_in_each_step(self) -> bool {
        matches!(self, Self::Own(_, Rows::EachStep))
    }

    /// Whether one price can stand in for it, once investment is decided.
    pub fn can_be_priced(self) -> bool {
        !self.limits_investment() && !self.holds_in_each_step()
    }

    pub fn is_priced_per_mw(self) -> bool {
        matches!(self, Self::Capacity | Self::CapacityMargin | Self::LossOfLoad)
    }

    /// The unit of the sum.
    pub fn unit(self, currency: &str) -> &str {
        match self {
            Self::Emissions => "t",
            Self::Energy | Self::RenewableShare | Self::UnservedEnergy => "MWh",
            Self::Capacity | Self::CapacityMargin => "MW",
            Self::CapitalOutlay => currency,
            Self::BuildRate => "MW/year",
            Self::LossOfLoad => "h",
            Self::Own(..) => "unit",
        }
    }
}
