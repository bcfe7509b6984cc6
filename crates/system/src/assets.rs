//! What is connected to buses.

use std::borrow::Cow;

use super::{BusId, Capacity, Series, Yearly};

/// Something with a capacity, by its index in the system's list of that kind.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum AssetId {
    Generator(usize),
    /// A store's power.
    Storage(usize),
    /// A store's energy, where that is sized apart.
    StorageEnergy(usize),
    Line(usize),
    Link(usize),
}

/// What all assets have in common. The bus of a line or link is where it starts.
#[derive(Clone, Copy, Debug)]
pub struct Asset<'a> {
    pub name: &'a str,
    pub technology: &'a str,
    pub bus: BusId,
    pub capacity: &'a Capacity,
}

#[derive(Clone, Debug, Default)]
pub struct Generator {
    pub name: String,
    pub technology: String,
    pub bus: BusId,
    pub capacity: Capacity,
    pub operation: Operation,
    /// Tonnes per MWh generated.
    pub co2: Series,
    /// Paid to the generator per MWh, less taxes.
    pub production_credit: Series,
    /// Per MWh: what it asks above its running cost.
    pub bid_margin: Series,
    /// Whether it counts in the renewable share of a result, where the input says.
    pub renewable: Option<bool>,
    /// Whether results count it as a variable renewable, whose unused capacity is curtailed.
    pub is_variable: bool,
    pub outages: Outages,
}

impl Generator {
    /// What its bid per MWh holds besides the variable cost.
    pub fn surcharge(&self, co2_price: &Series) -> Series {
        self.co2.times(co2_price).plus(&self.bid_margin.plus(&-&self.production_credit))
    }
}

/// How the units of a generator or a store fail, each on its own. Planning takes no account of it.
#[derive(Clone, Debug, Default)]
pub struct Outages {
    /// The share of the time for which a unit is out.
    pub rate: Yearly,
    /// The capacity that fails at once, where commitment and builds do not say.
    pub unit_mw: Option<f64>,
    /// The mean length of an outage. Without it, each step is drawn on its own.
    pub repair_hours: Option<f64>,
}

/// How a generator or a link may run, with p its output or its flow at the sending end.
#[derive(Clone, Debug)]
pub struct Operation {
    /// p ≤ this share of the capacity; with commitment, of the capacity that is on.
    pub max_output: Series,
    /// p ≥ this share, likewise. At most `max_output`; if negative, p may be too.
    pub min_output: Series,
    /// p equals this many MW wherever it is not NaN.
    pub fixed_output: Option<Series>,
    /// Per MWh of p, with its sign.
    pub variable_cost: Series,
    /// Per MW² and hour. Not negative.
    pub quadratic_cost: Series,
    /// The share of capacity by which p may rise from one step to the next, within a period.
    pub ramp_up: Option<Series>,
    pub ramp_down: Option<Series>,
    pub commitment: Option<Commitment>,
    /// The share of the capacity that it can hold as reserves, in each direction.
    pub reserve_share: Series,
}

impl Default for Operation {
    fn default() -> Self {
        Self {
            max_output: Series::ONE,
            min_output: Series::ZERO,
            fixed_output: None,
            variable_cost: Series::ZERO,
            quadratic_cost: Series::ZERO,
            ramp_up: None,
            ramp_down: None,
            commitment: None,
            reserve_share: Series::ZERO,
        }
    }
}

/// Identical units that are on or off. Every capacity the asset can have is a whole number of them.
#[derive(Clone, Debug)]
pub struct Commitment {
    /// Positive. If infinite, all the capacity is one unit, which then has a finite ceiling, no
    /// negative output, and no ramps or limits at a start or stop.
    pub unit_mw: f64,
    pub min_up_steps: usize,
    pub min_down_steps: usize,
    /// Per start of one unit. The period's weight scales it; the step's hours do not.
    pub start_cost: Series,
    pub stop_cost: Series,
    /// Per unit and hour that it is on.
    pub standby_cost: Series,
    /// The most that a unit gives in its first step, as a share of its size. 1 is no limit.
    pub start_ramp: Series,
    /// The most that a unit gives in its last step, likewise; by the step in which it is first off.
    pub stop_ramp: Series,
    /// The least that a unit gives in its first step, where that is above its minimum output.
    pub min_start: Series,
    /// The least that it gives in its last step, likewise; by the step in which it is first off.
    pub min_stop: Series,
    /// The state of all units before each period.
    pub on_before: bool,
    /// For how many steps they have been in that state.
    pub steps_before: usize,
    /// If only so many are on before. The others are free to start.
    pub units_before: Option<f64>,
    /// Whether the state, with its minimum times, goes on from each period into the next of its
    /// future, so that only the first has a state before it. The capacity then never changes.
    pub carries_over: bool,
}

impl Commitment {
    /// The highest ceiling of one unit of any size, in peak loads. Beyond it the unit is nearly off
    /// at any useful output, by solvers' tolerances, and they pass over the optimum.
    pub const MOST_PEAKS: f64 = 1e6;

    pub fn is_one_unit(&self) -> bool {
        self.unit_mw.is_infinite()
    }

    /// How many units an installed capacity has.
    pub fn units_in(&self, installed: f64) -> f64 {
        if self.is_one_unit() { 1.0 } else { (installed / self.unit_mw).round() }
    }

    /// How many of so many units are on before the first step.
    pub fn units_on_before(&self, units: f64) -> f64 {
        if self.on_before { self.units_before.map_or(units, |it| it.min(units)) } else { 0.0 }
    }

    /// Whether a step depends on the state before it, through minimum times or costs of switching.
    pub fn remembers(&self) -> bool {
        self.min_up_steps.max(self.min_down_steps) > 1
            || !(self.start_cost.is_zero() && self.stop_cost.is_zero())
    }
}

#[derive(Clone, Debug)]
pub struct Storage {
    pub name: String,
    pub technology: String,
    pub bus: BusId,
    /// On the grid side. Infinite for a plain store.
    pub power: Capacity,
    pub energy: Energy,
    /// Shares of `power`. Not negative.
    pub max_charge: Series,
    pub max_discharge: Series,
    /// Shares of the energy capacity.
    pub min_level: Series,
    pub max_level: Series,
    /// The level at a step's end equals this many MWh wherever it is not NaN.
    pub fixed_level: Option<Series>,
    pub charge_efficiency: Series,
    pub discharge_efficiency: Series,
    /// The share of the level lost per hour.
    pub standing_loss: Series,
    /// MW that arrive in the store, and may be spilled. Not negative.
    pub inflow: Series,
    /// Per MWh on the grid side.
    pub charge_cost: Series,
    pub discharge_cost: Series,
    /// Per MWh spilled.
    pub spill_cost: Series,
    /// Per MWh held for an hour.
    pub level_cost: Series,
    pub boundary: Boundary,
    /// The share of `power` that it can hold as reserves, in each direction.
    pub reserve_share: Series,
    /// Tonnes that results count as emitted for each MWh by which the level falls.
    pub reported_co2: f64,
    /// They take away power, and leave what is stored.
    pub outages: Outages,
}

impl Default for Storage {
    fn default() -> Self {
        Self {
            name: String::new(),
            technology: String::new(),
            bus: BusId::default(),
            power: Capacity::default(),
            energy: Energy::Duration(1.0),
            max_charge: Series::ONE,
            max_discharge: Series::ONE,
            min_level: Series::ZERO,
            max_level: Series::ONE,
            fixed_level: None,
            charge_efficiency: Series::ONE,
            discharge_efficiency: Series::ONE,
            standing_loss: Series::ZERO,
            inflow: Series::ZERO,
            charge_cost: Series::ZERO,
            discharge_cost: Series::ZERO,
            spill_cost: Series::ZERO,
            level_cost: Series::ZERO,
            boundary: Boundary::default(),
            reserve_share: Series::ZERO,
            reported_co2: 0.0,
            outages: Outages::default(),
        }
    }
}

impl Storage {
    /// The capacity whose years of service are the store's: its energy if that is sized apart.
    pub fn defining_capacity(&self) -> &Capacity {
        match &self.energy {
            Energy::Duration(_) => &self.power,
            Energy::Apart(energy) => energy,
        }
    }
}

/// What a store can hold, measured inside it, before discharge losses.
#[derive(Clone, Debug)]
#[expect(clippy::large_enum_variant, reason = "there is one for each store")]
pub enum Energy {
    /// Hours times its power.
    Duration(f64),
    Apart(Capacity),
}

/// The level at the start and end of a stretch of operation.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Boundary {
    pub reach: Reach,
    /// MWh at the start, which suffer no standing loss in the first step. `None` is cyclic: the
    /// stretch starts with the level at which it ends.
    pub initial_level: Option<f64>,
    /// The level at the end is at most this share of the energy capacity.
    pub max_final_share: Option<f64>,
}

/// The stretch over which a store carries its level.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Reach {
    #[default]
    Period,
    /// One year, through [`Year::calendar`](super::Year::calendar), which is then not empty.
    /// Level limits are then constant, and there is no `fixed_level` or `level_cost`.
    Calendar,
    /// All periods of all years in which the store is active, one after the other.
    Horizon,
}

/// A branch whose flow follows Kirchhoff: flow = 100 · (θ_from − θ_to − shift) / reactance.
#[derive(Clone, Debug, Default)]
pub struct Line {
    pub name: String,
    pub technology: String,
    pub from: BusId,
    pub to: BusId,
    pub capacity: Capacity,
    /// Per unit on a 100 MVA base. Not zero; negative for a series capacitor.
    pub reactance: f64,
    /// Likewise. It counts only where the grid has losses.
    pub resistance: f64,
    /// Radians.
    pub phase_shift: f64,
    /// Shares of the capacity: −`max_backward` · K ≤ flow ≤ `max_forward` · K.
    pub max_forward: Series,
    pub max_backward: Series,
    /// Multiplies those limits after another line fails. At least 1.
    pub emergency_share: Option<f64>,
    pub coupling: Coupling,
}

/// When a line's flow equation holds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Coupling {
    /// While it has capacity. The existing capacity is one circuit, and each whole unit built is
    /// one more of the same reactance; continuous expansion only raises the limit. A line that
    /// can be built in whole units, or from nothing, has a finite ceiling.
    WhenBuilt,
    /// In every year in which it [is active](Capacity::is_active), even with no capacity, and
    /// always with the same reactance, as in PyPSA.
    #[default]
    Always,
}

/// A controllable branch or converter. Capacity and costs refer to the sending end.
#[derive(Clone, Debug, Default)]
pub struct Link {
    pub name: String,
    pub technology: String,
    pub from: BusId,
    /// The first is the `to_bus`; more are by-products.
    pub outputs: Vec<Output>,
    pub capacity: Capacity,
    pub operation: Operation,
    /// Whether there is a second flow, from `to_bus` back, with the same limit, efficiency and
    /// costs. Such a link has one output, and no delay, minimum, fixed output, ramps or commitment.
    pub two_way: bool,
}

impl AssetId {
    /// As in the `kind` column of result tables.
    pub fn kind(self) -> &'static str {
        match self {
            Self::Generator(_) => "generator",
            Self::Storage(_) | Self::StorageEnergy(_) => "storage",
            Self::Line(_) => "line",
            Self::Link(_) => "link",
        }
    }
}

/// Where a link's p arrives: `efficiency`[t] · p[t − `delay_steps`].
#[derive(Clone, Debug)]
pub struct Output {
    pub bus: BusId,
    pub efficiency: Series,
    /// What is still on its way at a period's end arrives at its start.
    pub delay_steps: usize,
}

impl Output {
    pub fn prompt(bus: BusId, efficiency: impl Into<Series>) -> Self {
        Self { bus, efficiency: efficiency.into(), delay_steps: 0 }
    }

    /// A period's values of p, by the step in which each arrives.
    pub fn delayed<'a>(&self, sent: &'a [f64]) -> Cow<'a, [f64]> {
        match sent.split_at(sent.len() - self.delay_steps % sent.len().max(1)) {
            (_, []) => sent.into(),
            (early, late) => [late, early].concat().into(),
        }
    }
}
