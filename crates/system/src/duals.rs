//! The multipliers from which a plan's lower bound can be worked out again.
//!
//! Each is the derivative of the objective, a present value, in the limit of its constraint as that
//! is written below. One that is absent is zero, or follows from the plan's prices.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::{AssetId, BusId};

/// One value for each step of the key's period, unless its law says otherwise.
pub type Duals = BTreeMap<DualKey, Vec<f64>>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct DualKey {
    /// An index into the timeline's years.
    pub year: usize,
    /// An index into that year's periods. Without one, there is one value for the year.
    pub period: Option<usize>,
    pub law: Law,
    pub owner: Owner,
}

/// What a constraint is about. Numbers are indices into the system's lists.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Owner {
    Asset(AssetId),
    Bus(BusId),
    Land(usize),
    Potential(usize),
    Policy(usize),
    Future(usize),
    Load(usize),
    Reserve(usize),
    /// A line after the outage of another.
    Outage {
        outage: usize,
        line: usize,
    },
}

/// A family of constraints. Its name in `duals.parquet` is that of the variant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Law {
    /// supply = demand, in MW. Given only where the plan's prices do not tell it.
    Balance,
    /// reactance · flow / circuits + 100 · shift = 100 · (θ_from − θ_to)
    Voltage,
    /// p = its given value
    FixedOutput,
    /// −ramp_down · K ≤ p[t] − p[t−1] ≤ ramp_up · K
    Ramp,

    /// Under commitment: p − max_output · P · u ≤ 0
    MaxOutput,
    /// min_output · P · u − p ≤ 0
    MinOutput,
    /// The floor of units that start, less p, ≤ 0
    FirstOutput,
    /// The floor of units that stop, less p[t−1], ≤ 0
    LastOutput,
    /// u[t] − u[t−1] − starts + stops = 0
    State,
    /// Σ recent starts − u ≤ 0
    MinUp,
    /// Σ recent stops + u ≤ N
    MinDown,
    /// The rise of p, less what the units allow, ≤ 0
    RampUp,
    /// The fall of p, likewise
    RampDown,

    /// level[t] − what is left of level[t−1] − net charge = inflow, in MWh
    Level,
    /// level = its given value
    FixedLevel,
    /// Through a calendar: the level of a period's highest run ≤ max_level · E
    HighestLevel,
    /// For each occurrence d of a period: low − S[d] ≤ 0
    LowestStart,
    /// For each occurrence: S[d] − low − spread ≤ 0
    HighestStart,
    /// For each occurrence: S[d+1] − end − R · (S[d] − low) = 0
    NextStart,

    /// shed − moved ≤ demand, of loads that are shed together
    Served,
    /// Of a line with losses whose capacity is decided: flow + loss ≤ max_forward · K
    ForwardLimit,
    /// −flow + loss ≤ max_backward · K, likewise
    BackwardLimit,
    /// A line's flow plus its share of the failed line's lies within its limits
    Outage,

    /// What is held ≥ what is needed. Given only where the plan's prices do not tell it.
    Reserve,
    /// An asset's upward reserves ≤ reserve_share · K
    ShareUp,
    /// Its downward ones, likewise
    ShareDown,
    /// Its net output + its upward reserves ≤ the most that it can give
    RoomUp,
    /// Its net output − its downward reserves ≥ the least
    RoomDown,
    /// level − the energy for the upward reserves ≥ min_level · E
    EnergyUp,
    /// level + the space for the downward ones ≤ max_level · E
    EnergyDown,

    /// A user's own constraint that holds in each step
    Rule,

    /// K − Σ the builds that are alive − what is kept of a plant that may close = what is given, in MW
    Capacity,
    /// kept[y] − kept[y−1] ≤ what is commissioned, in MW
    Closed,
    /// What is used of a shared potential − Σ K = 0
    Potential,
    /// The shares of a piece of land add up to one
    Area,
    /// The shadow price, in the first of the policy's years. Given only where the plan's differs.
    Policy,
    /// The future's risk factor. Given only where the plan's differs.
    Risk,
}

impl Law {
    /// Whether its values go by the occurrences of a period, and not by its steps.
    pub fn is_by_occurrence(self) -> bool {
        matches!(self, Self::LowestStart | Self::HighestStart | Self::NextStart)
    }

    pub fn in_year(self, owner: impl Into<Owner>, year: usize) -> DualKey {
        DualKey { year, period: None, law: self, owner: owner.into() }
    }

    pub fn in_period(self, owner: impl Into<Owner>, year: usize, period: usize) -> DualKey {
        DualKey { period: Some(period), ..self.in_year(owner, year) }
    }
}

impl From<AssetId> for Owner {
    fn from(asset: AssetId) -> Self {
        Self::Asset(asset)
    }
}

impl From<BusId> for Owner {
    fn from(bus: BusId) -> Self {
        Self::Bus(bus)
    }
}

/// What a plan's bound rests on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Proof {
    /// Multipliers, from which it can be worked out again without a solver.
    Certified,
    /// A search among whole numbers. Multipliers prove the plan only for those that it has.
    Search,
    #[default]
    None,
}
