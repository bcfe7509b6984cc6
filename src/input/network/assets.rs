//! One row to one load or asset.

use super::capacity::{self, Side};
use super::cost_parts::Fuel;
use super::record::Record;
use crate::system::*;

/// What the scenario says about all assets.
pub struct Defaults {
    pub discount_rate: f64,
    /// Whether the costs of new capacity are read where nothing can be built.
    pub charges_existing: bool,
    pub step_hours: Series,
    pub storage_starts_empty: bool,
    pub reach: Reach,
}

/// How full a store that starts empty may end.
const EMPTY_FINAL_SHARE: f64 = 0.1;

pub fn bus(record: &mut Record) -> Bus {
    let name = name(record);
    Bus {
        carrier: Bus::carrier_named(record.text("carrier").unwrap_or(ELECTRICITY)),
        region: record.text("region").unwrap_or(&name).to_owned(),
        name,
        in_tonnes: record.flag("in_tonnes") == Some(true),
        latitude: record.given("latitude"),
        longitude: record.given("longitude"),
    }
}

pub fn load(record: &mut Record) -> Load {
    record.exclude("profile", "demand_mw");
    if !["profile", "demand_mw", "injection_mw"].iter().any(|column| record.has(column)) {
        record.fail("profile", "is empty; give a profile, or demand_mw for a flat load");
    }
    let demand = record.given_series("profile").or_else(|| record.given_series("demand_mw"));
    let demand = demand.unwrap_or_default().plus(&-&record.series("injection_mw"));
    let demand = demand.times(&record.series("scale"));
    Load {
        name: name(record),
        bus: record.bus("bus"),
        flexibility: flexibility(record, &demand),
        value: record.given_series("value_per_mwh"),
        demand,
    }
}

fn flexibility(record: &mut Record, demand: &Series) -> Option<Flexibility> {
    let (share, hours) = (record.given_series("flexible_share")?, record.given("shift_hours"));
    if !share.is_zero() && !record.has("shift_hours") {
        record.fail("shift_hours", "is empty; say within how many hours the load is made up");
    }
    if !share.is_zero() && hours.is_some_and(|hours| hours <= record.shortest_step_hours()) {
        record.warn("shift_hours", "is no longer than a step, so the load cannot move");
    }
    let most = share.times(&demand.map(|mw| mw.max(0.0)));
    Some(Flexibility { window_hours: hours.filter(|_| !most.is_zero())?, most })
}

pub fn generator(record: &mut Record, defaults: &Defaults) -> Generator {
    let name = name(record);
    let mut operation = operation(record, defaults);
    operation.max_output = operation.max_output.times(&record.series("profile"));
    let fuel = Fuel::read(record);
    operation.variable_cost = operation.variable_cost.plus(&fuel.cost);
    let co2 = record.series("co2_t_per_mwh").plus(&fuel.co2);
    let renewable = record.flag("renewable");
    let has_profile = ["profile", "max_output_share"].iter().any(|it| record.names_profile(it));
    let seems_variable = has_profile && co2.is_zero() && renewable != Some(false);
    Generator {
        technology: technology(record, &name),
        name,
        bus: record.bus("bus"),
        capacity: capacity::read(record, Side::Power, defaults),
        operation,
        co2,
        production_credit: record
            .series("production_credit_per_mwh")
            .plus(&-&record.series("tax_per_mwh")),
        bid_margin: record.series("bid_margin_per_mwh"),
        renewable,
        is_variable: record.flag("variable").unwrap_or(seems_variable),
        outages: outages(record),
    }
}

fn outages(record: &mut Record) -> Outages {
    Outages {
        rate: record.path("forced_outage_rate"),
        unit_mw: record.given("outage_unit_mw"),
        repair_hours: record.given("repair_hours"),
    }
}

pub fn storage(record: &mut Record, defaults: &Defaults) -> Storage {
    let name = name(record);
    let is_sized_apart = record.has("existing_mwh") || record.has("max_mwh");
    if !is_sized_apart && !record.has("duration_hours") {
        let message = "is empty; give it, or size the energy apart with existing_mwh or max_mwh";
        record.fail("duration_hours", message);
    }
    if is_sized_apart && !record.has("existing_mw") && !record.has("max_mw") {
        record.fail("existing_mw", "the store has no power; give some, or inf for no limit");
    }
    let energy = match record.given("duration_hours") {
        Some(hours) => Energy::Duration(hours),
        None => Energy::Apart(capacity::read(record, Side::Energy, defaults)),
    };
    Storage {
        technology: technology(record, &name),
        name,
        bus: record.bus("bus"),
        power: capacity::read(record, Side::Power, defaults),
        energy,
        max_charge: record.series("max_charge_share"),
        max_discharge: record.series("max_discharge_share"),
        min_level: record.series("min_level_share"),
        max_level: record.series("max_level_share"),
        fixed_level: record.given_series("fixed_level_mwh"),
        charge_efficiency: record.series("charge_efficiency"),
        discharge_efficiency: record.series("discharge_efficiency"),
        standing_loss: record.series("standing_loss_per_hour"),
        inflow: record.series("inflow_mw"),
        charge_cost: record.series("charge_cost_per_mwh"),
        discharge_cost: record.series("discharge_cost_per_mwh"),
        spill_cost: record.series("spill_cost_per_mwh"),
        level_cost: record.series("level_cost_per_mwh_hour"),
        boundary: boundary(record, defaults),
        reserve_share: record.series("reserve_share"),
        reported_co2: record.number("reported_co2_t_per_mwh"),
        outages: outages(record),
    }
}

pub fn line(record: &mut Record, defaults: &Defaults) -> Line {
    let is_always_coupled = record.text("coupling") == Some("always");
    Line {
        name: name(record),
        technology: technology(record, "line"),
        from: record.bus("from_bus"),
        to: record.bus("to_bus"),
        capacity: capacity::read(record, Side::Power, defaults),
        reactance: record.number("reactance_pu"),
        resistance: record.number("resistance_pu"),
        emergency_share: record.given("emergency_share"),
        phase_shift: record.number("phase_shift_degrees").to_radians(),
        max_forward: record.series("max_forward_share"),
        max_backward: record.series("max_backward_share"),
        coupling: if is_always_coupled { Coupling::Always } else { Coupling::WhenBuilt },
    }
}

pub fn link(record: &mut Record, defaults: &Defaults) -> Link {
    Link {
        name: name(record),
        technology: technology(record, "link"),
        from: record.bus("from_bus"),
        outputs: vec![output(record, "to_bus")],
        capacity: capacity::read(record, Side::Power, defaults),
        operation: operation(record, defaults),
        two_way: record.flag("one_way") != Some(true),
    }
}

pub fn output(record: &mut Record, bus: &'static str) -> Output {
    Output {
        bus: record.bus(bus),
        efficiency: record.series("efficiency"),
        delay_steps: record.number("delay_steps") as usize,
    }
}

fn name(record: &mut Record) -> String {
    record.text("name").unwrap_or_default().to_owned()
}

fn technology(record: &mut Record, default: &str) -> String {
    record.text("technology").unwrap_or(default).to_owned()
}

fn boundary(record: &mut Record, defaults: &Defaults) -> Boundary {
    record.exclude("boundary", "initial_level_mwh");
    let initial_level = record.given("initial_level_mwh");
    let word = record.text("boundary");
    let starts_empty = initial_level.is_none()
        && word.map_or(defaults.storage_starts_empty, |word| word == "empty");
    let reach = match record.text("reach") {
        None => defaults.reach,
        Some("calendar") => Reach::Calendar,
        Some("horizon") => Reach::Horizon,
        Some(_) => Reach::Period,
    };
    Boundary {
        reach,
        initial_level: initial_level.or(starts_empty.then_some(0.0)),
        max_final_share: (record.given("max_final_share"))
            .or(starts_empty.then_some(EMPTY_FINAL_SHARE)),
    }
}

fn operation(record: &mut Record, defaults: &Defaults) -> Operation {
    let per_step = |per_hour: Series| per_hour.times(&defaults.step_hours);
    Operation {
        max_output: record.series("max_output_share"),
        min_output: record.series("min_output_share"),
        fixed_output: record.given_series("fixed_output_mw"),
        variable_cost: record.series("variable_cost_per_mwh"),
        quadratic_cost: record.series("quadratic_cost_per_mw2_hour"),
        ramp_up: record.given_series("ramp_up_per_hour").map(per_step),
        ramp_down: record.given_series("ramp_down_per_hour").map(per_step),
        reserve_share: record.series("reserve_share"),
        commitment: (record.given("commitment_unit_mw"))
            .map(|unit_mw| commitment(record, unit_mw, defaults)),
    }
}

fn commitment(record: &mut Record, unit_mw: f64, defaults: &Defaults) -> Commitment {
    // The margins keep a whole number of steps whole, whatever the division rounds to.
    let up: fn(f64) -> f64 = |steps| (steps - 1e-9).ceil();
    let down: fn(f64) -> f64 = |steps| (steps + 1e-9).floor();
    let mut steps = |in_hours: &str, in_steps: &str, round: fn(f64) -> f64| {
        record.exclude(in_hours, in_steps);
        let step_hours = defaults.step_hours.as_constant().filter(|&hours| hours > 0.0);
        let count = match (record.given(in_hours), step_hours) {
            (None, _) => record.given(in_steps),
            (Some(hours), Some(step_hours)) => Some(round(hours / step_hours)),
            (Some(_), None) => {
                record.fail(in_hours, format!("the steps differ in length; use {in_steps}"));
                None
            }
        };
        count.map(|count| count.min(1e9) as usize)
    };
    let min_up_steps = steps("min_up_hours", "min_up_steps", up).unwrap_or(0);
    let min_down_steps = steps("min_down_hours", "min_down_steps", up).unwrap_or(0);
    let steps_before = steps("before_hours", "before_steps", down);
    Commitment {
        unit_mw,
        min_up_steps,
        min_down_steps,
        start_cost: record.series("start_cost"),
        stop_cost: record.series("stop_cost"),
        standby_cost: record.series("standby_cost_per_hour"),
        start_ramp: record.series("start_ramp_share"),
        stop_ramp: record.series("stop_ramp_share"),
        min_start: record.series("min_start_share"),
        min_stop: record.series("min_stop_share"),
        on_before: record.flag("on_before").unwrap_or(true),
        steps_before: steps_before.unwrap_or(min_up_steps.max(min_down_steps).max(1)),
        units_before: record.given("units_before"),
        carries_over: record.flag("carries_over") == Some(true),
    }
}
