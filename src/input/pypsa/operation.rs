//! How generators, links and processes run: bounds, costs, ramps and commitment.

use super::Mapping;
use super::component::{AMOUNT, COUNT, Component, FINITE, OPTIONAL, Rule};
use crate::system::{Capacity, Commitment, Operation, Series};

const RAMP: Rule = Rule(|share| share.is_nan() || share >= 0.0, "a number from 0, or nothing");

impl Mapping<'_> {
    pub(super) fn operation(&self, component: &Component, capacity: &Capacity) -> Operation {
        if component.flag("maintainable", false) {
            component.fault("maintainable", "is not supported; put the outages into p_max_pu");
        }
        let (min_output, max_output) = bounds(component, "p_min_pu", "p_max_pu");
        // A ramp as wide as the whole range is no limit.
        let range = (max_output.max().max(0.0) - min_output.min().min(0.0)).max(1.0);
        // Where only the limit for a start or stop is given, PyPSA takes 1 for the other.
        let ramp = |running, switching| {
            let switches = component.optional(switching, AMOUNT).is_some();
            let unset = if switches { 1.0 } else { range };
            let limit = component.sparse(running, RAMP).or(switches.then_some(Series::ONE))?;
            Some(limit.map(|limit| match limit {
                f64::INFINITY => range,
                _ if limit.is_nan() => unset,
                _ => limit,
            }))
        };
        let mut operation = Operation {
            min_output,
            max_output,
            fixed_output: component.sparse("p_set", OPTIONAL),
            variable_cost: component.series("marginal_cost", 0.0, FINITE),
            quadratic_cost: component.series("marginal_cost_quadratic", 0.0, AMOUNT),
            ramp_up: ramp("ramp_limit_up", "ramp_limit_start_up"),
            ramp_down: ramp("ramp_limit_down", "ramp_limit_shut_down"),
            commitment: None,
        };
        if component.flag("committable", false) {
            operation.commitment = self.commitment(component, capacity, &operation);
        }
        self.ramp_into_first_step(component, capacity, &mut operation);
        operation
    }

    /// `None` for an asset of no size.
    fn commitment(
        &self,
        component: &Component,
        capacity: &Capacity,
        operation: &Operation,
    ) -> Option<Commitment> {
        let steps = |attribute, default| component.number(attribute, default, COUNT) as usize;
        let years = &self.system.timeline.years;
        // No weight of any kind applies to these in PyPSA.
        let per_switch = |cost| &component.series(cost, 0.0, AMOUNT) * (1.0 / years[0].weight);
        let module = Some(component.number("p_nom_mod", 0.0, AMOUNT)).filter(|&size| size > 0.0);
        let min_down_steps = steps("min_down_time", 0.0);
        let (on_before, steps_before) =
            match (steps("up_time_before", 1.0), steps("down_time_before", 0.0)) {
                (0, 0) => (false, min_down_steps.max(1)),
                (up, 0) => (true, up),
                (_, down) => (false, down),
            };
        let [start_ramp, stop_ramp] = ["ramp_limit_start_up", "ramp_limit_shut_down"]
            .map(|attribute| component.number(attribute, 1.0, AMOUNT));
        let commitment = Commitment {
            unit_mw: module.unwrap_or(capacity.existing),
            min_up_steps: steps("min_up_time", 0.0),
            min_down_steps,
            start_cost: per_switch("start_up_cost"),
            stop_cost: per_switch("shut_down_cost"),
            standby_cost: component.series("stand_by_cost", 0.0, FINITE),
            start_ramp,
            stop_ramp,
            min_start: switching_floor(&operation.ramp_down, stop_ramp, &operation.min_output),
            min_stop: switching_floor(&operation.ramp_up, start_ramp, &operation.min_output),
            on_before,
            steps_before,
        };
        let ramps = operation.ramp_up.is_some() || operation.ramp_down.is_some();
        let remembers = commitment.remembers();
        // Off, a unit of no size costs nothing; PyPSA charges one that was on for staying or stopping.
        let is_free = commitment.standby_cost.min() >= 0.0
            && (!on_before || commitment.standby_cost.is_zero());
        let units = capacity.existing / commitment.unit_mw;
        let several = capacity.expansion.is_some() || units > 1.5;
        let problem = if capacity.expansion.is_some() && module.is_none() {
            "is not supported on an extendable asset with no p_nom_mod; give one, or fix p_nom"
        } else if commitment.unit_mw == 0.0 && is_free {
            return None;
        } else if !units.is_finite() || (units - units.round()).abs() > 1e-6 {
            "needs a finite p_nom above 0 that is a multiple of any p_nom_mod; change that, or \
             set active to False"
        } else if years.len() > 1 && (remembers || (ramps && !on_before)) {
            "is not supported with start costs, minimum times or a ramp from a cold start across \
             several investment periods, which PyPSA joins end to end; solve one period"
        } else if ramps && operation.min_output.min() < 0.0 {
            "is not supported with both ramp limits and a negative p_min_pu; remove one"
        } else if several && (ramps || min_down_steps > 0 || (on_before && remembers)) {
            "is supported for several modules only with no ramp limits, no min_down_time and \
             up_time_before 0, as PyPSA applies those to one module; use a row for each module"
        } else {
            return Some(commitment);
        };
        component.fault("committable", problem);
        None
    }

    /// PyPSA ramps into the first snapshot from `p_init`, or from 0 if the unit was off.
    fn ramp_into_first_step(
        &self,
        component: &Component,
        capacity: &Capacity,
        operation: &mut Operation,
    ) {
        let (up, down) = (operation.ramp_up.as_ref(), operation.ramp_down.as_ref());
        let (mut lowest, mut highest) = (operation.min_output.at(0), operation.max_output.at(0));
        match (&operation.commitment, component.optional("p_init", FINITE)) {
            _ if up.is_none() && down.is_none() => return,
            (Some(unit), _) if !unit.on_before && up.is_none() => return,
            (Some(unit), _) if !unit.on_before => highest = highest.min(unit.start_ramp),
            (_, None) => return,
            (None, Some(output)) if capacity.existing.is_normal() => {
                let share = output / capacity.existing;
                lowest = lowest.max(down.map_or(lowest, |limit| share - limit.at(0)));
                highest = highest.min(up.map_or(highest, |limit| share + limit.at(0)));
            }
            _ => {
                let problem = "is supported only with a fixed p_nom and no commitment; remove it";
                return component.fault("p_init", problem);
            }
        }
        let steps = self.system.timeline.timestamps.len();
        let starting_with = |first, series: &Series| {
            Series::from_fn(steps, |step| if step == 0 { first } else { series.at(step) })
        };
        if lowest <= highest {
            operation.min_output = starting_with(lowest, &operation.min_output);
            operation.max_output = starting_with(highest, &operation.max_output);
        } else if operation.commitment.is_some() && operation.fixed_output.is_none() {
            operation.fixed_output = Some(starting_with(0.0, &f64::NAN.into()));
        } else {
            let problem = "leaves no output for the first snapshot; widen the limits";
            component.fault("ramp_limit_up", problem);
        }
    }
}

/// PyPSA's row for ramping up also makes a unit stop from at least its start-up limit less its
/// ramp limit, and the row for ramping down mirrors that. It matters only above the minimum output.
fn switching_floor(ramp: &Option<Series>, switching: f64, minimum: &Series) -> Series {
    let floor = ramp.as_ref().map_or(Series::ZERO, |ramp| ramp.map(|ramp| switching - ramp));
    if floor.max() > minimum.min() { floor.map(|floor| floor.max(0.0)) } else { Series::ZERO }
}

/// Lower and upper shares of the capacity, by default 0 and 1.
pub fn bounds(component: &Component, lower: &str, upper: &str) -> (Series, Series) {
    let (min, max) = (component.series(lower, 0.0, FINITE), component.series(upper, 1.0, FINITE));
    if let Some(step) = max.zip(&min, |max, min| max - min).values().position(|room| room < 0.0) {
        let (min, max) = (min.at(step), max.at(step));
        component
            .fault(lower, format!("is {min} in snapshot {step}, above {upper} {max}; lower it"));
    }
    (min, max)
}
