//! Units that are on or off: one committable component for each, or one for all that can be built.

use super::Network;
use super::sheet::Row;
use super::sizing::Part;
use crate::system::{AssetId, Commitment, Operation};

/// More units than this would make a network too large to solve.
const MOST_UNITS: usize = 1000;
/// Between shares that are meant to be equal.
const ROUNDING: f64 = 1e-9;

/// The end of a sentence that says what PyPSA cannot express.
type Refusal = &'static str;

const SWITCHING: Refusal = "with its limits on output at a start or stop";

impl Network<'_> {
    pub(super) fn add_committed(
        &mut self,
        list: &'static str,
        (id, bus): (AssetId, &str),
        row: Row,
        operation: &Operation,
        unit: &Commitment,
    ) -> Result<(), Refusal> {
        // The others are in `with_ramps`, `with_state` and `pooled`.
        let Commitment {
            start_cost,
            stop_cost,
            standby_cost,
            units_before,
            unit_mw: _,
            min_up_steps: _,
            min_down_steps: _,
            start_ramp: _,
            stop_ramp: _,
            carries_over: _,
            on_before: _,
            steps_before: _,
            min_start: _,
            min_stop: _,
        } = unit;
        let (years, sizing) = (&self.system.timeline.years, &self.sizings[&id]);
        let count = |size: f64| if size > 0.0 { unit.units_in(size) as usize } else { 0 };
        let most = sizing.parts.iter().map(|part| count(part.ceiling())).max().unwrap_or(0);
        let is_pooled = sizing.is_extendable() || units_before.is_some();
        let scales = operation.quadratic_cost.is_zero() && operation.fixed_output.is_none();
        if self.axis.has_closing() {
            return Err("together with a limit on storage's final level");
        } else if has_ramps(operation, unit) && most > 1 {
            return Err("for several units with ramps");
        } else if !is_pooled && (most > MOST_UNITS || (most > 1 && !scales)) {
            return Err("for several units with a quadratic cost or a fixed output, or over 1,000");
        }
        // PyPSA weighs neither starts nor stops.
        let weight = self.axis.each(|step| step.period_weight * years[step.year].weight);
        let row = self.with_state(self.with_ramps(row, operation, unit)?, id, operation, unit)?;
        let row = row
            .flag("committable", true)
            .series("start_up_cost", self.axis.over(start_cost).times(&weight))
            .series("shut_down_cost", self.axis.over(stop_cost).times(&weight))
            .series("stand_by_cost", self.axis.over(standby_cost));
        if is_pooled {
            let row = pooled(row, &sizing.parts, most, unit)?;
            self.add_parts(list, id, bus, &row);
            return Ok(());
        }
        let mut rows = Vec::new();
        for part in &sizing.parts {
            let row = self.sized(row.clone().text("carrier", &self.carriers[&id]), list, part);
            let row = row.number("p_nom", unit.unit_mw.min(part.existing));
            for number in 1..=count(part.existing) {
                let number = if most > 1 { format!(" unit {number}") } else { String::new() };
                let name = format!("{}{}{number}", self.system.asset(id).name, part.suffix);
                rows.push((name, row.clone()));
            }
        }
        for (name, row) in rows {
            self.add(list, &name, row);
        }
        Ok(())
    }

    /// PyPSA has one limit for starts and one for stops. It derives the least first and last output
    /// from those and the ramp limits, and applies none in a later period's first step.
    fn with_ramps(&self, mut row: Row, run: &Operation, unit: &Commitment) -> Result<Row, Refusal> {
        let (steps, periods) = (&self.axis.steps, self.system.timeline.years.iter());
        if !has_ramps(run, unit) {
            let has_floors = !(unit.min_start.is_zero() && unit.min_stop.is_zero());
            return if has_floors { Err(SWITCHING) } else { Ok(row) };
        } else if periods.map(|year| year.periods.len()).sum::<usize>() > self.axis.slots.len() {
            return Err("with ramps that restart in each period");
        }
        let is_first = |at: usize| at > 0 && steps[at - 1].is_last;
        let (minimum, maximum) = (run.min_output.min(), run.max_output.max());
        let sides = [
            (
                "ramp_limit_up",
                "ramp_limit_start_up",
                &run.ramp_up,
                &unit.start_ramp,
                &unit.min_stop,
            ),
            (
                "ramp_limit_down",
                "ramp_limit_shut_down",
                &run.ramp_down,
                &unit.stop_ramp,
                &unit.min_start,
            ),
        ];
        for (is_up, (running, switching, ramp, jumps, floors)) in
            [true, false].into_iter().zip(sides)
        {
            let (jump, is_limited) = (jumps.min(), ramp.is_some() || jumps.min() < 1.0);
            let mut limits = Vec::new();
            for (at, step) in steps.iter().enumerate() {
                let limit = ramp.as_ref().map_or(1.0, |ramp| ramp.at(step.row));
                let (own_jump, own_floor) = (jumps.at(step.row), floors.at(step.row).max(minimum));
                let is_open = own_jump >= maximum;
                let is_gap = own_jump > jump && jump == 1.0 && is_open && limit >= maximum;
                let floor = if is_limited && !is_first(at) { jump - limit } else { 0.0 };
                let is_same = match is_first(at) {
                    true => !is_up || is_open || (unit.on_before && !unit.carries_over),
                    false => own_jump == jump || is_gap,
                };
                let has_same_floor = (is_first(at) && is_up)
                    || ((own_floor - floor.max(minimum).max(0.0)).abs() < ROUNDING
                        && (minimum >= 0.0 || floor > 0.0 || !is_limited || is_first(at)));
                if !(is_same && has_same_floor) {
                    return Err(SWITCHING);
                }
                limits.push(if is_gap { f64::NAN } else { limit });
            }
            if ramp.is_some() {
                row = row.series(running, limits.into());
            }
            row = row.number(switching, if is_limited && jump != 1.0 { jump } else { f64::NAN });
        }
        Ok(row)
    }

    /// PyPSA knows a state before the first snapshot, and carries it through all periods.
    fn with_state(
        &self,
        row: Row,
        id: AssetId,
        run: &Operation,
        unit: &Commitment,
    ) -> Result<Row, Refusal> {
        let Commitment { min_up_steps, min_down_steps, on_before, steps_before, .. } = *unit;
        let years = &self.system.timeline.years;
        let is_unbroken = unit.carries_over || (years.len() == 1 && years[0].periods.len() == 1);
        let is_held = steps_before < if on_before { min_up_steps } else { min_down_steps };
        let is_late = self.sizings[&id].parts.iter().all(|part| part.years.start > 0);
        if (unit.remembers() || is_held) && !is_unbroken {
            return Err("with start costs or minimum times that restart in each period");
        } else if is_late && (is_held || (on_before && unit.remembers())) {
            return Err("that has a state before it stands");
        }
        let before = |state: bool| if on_before == state { steps_before.max(1) } else { 0 };
        let row = row
            .text("min_up_time", min_up_steps)
            .text("min_down_time", if min_down_steps > 1 { min_down_steps } else { 0 })
            .text("up_time_before", before(true))
            .text("down_time_before", before(false));
        if steps_before > 0 || !is_held {
            return Ok(row);
        }
        let output = holding_output(run, unit, self.axis.steps[0].row);
        Ok(row.number("p_init", output.ok_or("that has been in its state for no steps")?))
    }
}

fn has_ramps(run: &Operation, unit: &Commitment) -> bool {
    let switching = unit.start_ramp.min().min(unit.stop_ramp.min());
    run.ramp_up.is_some() || run.ramp_down.is_some() || switching < 1.0
}

/// An output before the first step from which a unit cannot stop, but reach all that it may give.
fn holding_output(run: &Operation, unit: &Commitment, row: usize) -> Option<f64> {
    let [up, down] = [&run.ramp_up, &run.ramp_down]
        .map(|ramp| ramp.as_ref().map_or(f64::INFINITY, |ramp| ramp.at(row)));
    let (lowest, highest) = (run.max_output.at(row) - up, run.min_output.at(row) + down);
    let share = match (highest > unit.stop_ramp.at(row), lowest < unit.start_ramp.at(row) - up) {
        (true, _) if highest.is_finite() => highest,
        (_, true) => lowest,
        _ => return None,
    };
    let holds = unit.on_before && unit.min_up_steps == 1 && lowest <= highest + ROUNDING;
    holds.then_some(share * unit.unit_mw)
}

/// One component of any size, or of modules. Of those, PyPSA takes one to be on before, and lets
/// only one be on if there is a minimum time off.
fn pooled(row: Row, parts: &[Part], most: usize, unit: &Commitment) -> Result<Row, Refusal> {
    let [part] = parts else { return Err("whose capacity is of several vintages") };
    let module = Some(unit.unit_mw).filter(|size| size.is_finite());
    if part.extension.is_some_and(|it| it.unit != module || it.max == 0.0) {
        return Err("while it can close, or be built in other sizes than its units'");
    } else if unit.is_one_unit() {
        return Ok(row);
    } else if most > 1 && unit.min_down_steps > 1 {
        return Err("with a minimum time off, for units that can be built");
    }
    let least = part.extension.map_or(part.existing, |it| it.min);
    let is_one_on = unit.units_before == Some(1.0) || (most == 1 && least > 0.0);
    let row = row.number("p_nom_mod", unit.unit_mw);
    match (unit.on_before && !is_one_on, unit.remembers() || unit.steps_before == 0 || most == 1) {
        (false, _) => Ok(row),
        (true, false) => Ok(row.text("up_time_before", 0)),
        (true, true) => Err("for units that can be built, and were all on before"),
    }
}
