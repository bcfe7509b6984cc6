//! Committable generators, links and processes.

use super::Mapping;
use super::capacity::{in_modules, module};
use super::component::{AMOUNT, COUNT, Component, FINITE, NOISE};
use super::operation::RAMPS;
use crate::system::{Capacity, Commitment, Operation, Series};

impl Mapping<'_> {
    /// `outages` are the steps whose limits only a unit that is off can meet, and `first` the ramp
    /// limits, up and down, into the first snapshot.
    pub(super) fn commit(
        &mut self,
        row: &Component,
        capacity: &mut Capacity,
        operation: &mut Operation,
        outages: &[usize],
        first: [Option<f64>; 2],
    ) {
        let mut unit = self.commitment(row, capacity, operation);
        if unit.unit_mw == 0.0 && capacity.expansion.is_none() {
            self.system.economics.constant_cost += self.cost_of_nothing(row, &unit);
            return;
        }
        capacity.existing =
            in_modules(capacity.existing, unit.unit_mw).unwrap_or(capacity.existing);
        if let Some(problem) = self.obstacle(capacity, operation, &unit) {
            return row.fault("committable", problem);
        }
        // The one module that PyPSA takes to be on before must be built.
        if let Some(expansion) = capacity.expansion.as_mut().filter(|_| unit.on_before) {
            expansion.min = expansion.min.map(|min| min.max(unit.unit_mw));
        }
        self.ramp_into_first_step(row, operation, &mut unit, first);
        self.switch_off(row, operation, outages);
        operation.commitment = Some(unit);
    }

    fn commitment(
        &self,
        row: &Component,
        capacity: &Capacity,
        operation: &Operation,
    ) -> Commitment {
        let steps = |attribute, default| row.number(attribute, default, COUNT) as usize;
        let years = &self.system.timeline.years;
        // No weight of any kind applies to these in PyPSA.
        let weights =
            years.iter().flat_map(|year| year.periods[0].rows.clone().map(|_| year.weight));
        let weights = Series::from(weights.collect::<Vec<_>>());
        let per_switch = |cost| row.series(cost, 0.0, AMOUNT).zip(&weights, |cost, it| cost / it);
        let min_down_steps = steps("min_down_time", 0.0);
        let before = (steps("up_time_before", 1.0), steps("down_time_before", 0.0));
        let (on_before, steps_before) = match if row.stands_in(0) { before } else { (0, 0) } {
            (0, 0) => (false, min_down_steps.max(1)),
            (up, 0) => (true, up),
            (_, down) => (false, down),
        };
        let [start_ramp, stop_ramp] =
            RAMPS.map(|(_, switching)| row.number(switching, 1.0, AMOUNT));
        // No ramp leads into an investment period.
        let skipped = usize::from(!self.reader.network.is_legacy());
        let firsts = years.iter().skip(skipped).map(|year| year.periods[0].rows.start);
        let min_start = switching_floor(&operation.ramp_down, stop_ramp, &operation.min_output);
        Commitment {
            unit_mw: module(row).unwrap_or(capacity.existing),
            min_up_steps: steps("min_up_time", 0.0),
            min_down_steps,
            start_cost: per_switch("start_up_cost"),
            stop_cost: per_switch("shut_down_cost"),
            standby_cost: row.term("stand_by_cost", 0.0),
            start_ramp,
            stop_ramp,
            min_start: self.with(&min_start, &firsts.collect::<Vec<_>>(), 0.0),
            min_stop: switching_floor(&operation.ramp_up, start_ramp, &operation.min_output),
            on_before,
            steps_before,
        }
    }

    fn obstacle(
        &self,
        capacity: &Capacity,
        operation: &Operation,
        unit: &Commitment,
    ) -> Option<&'static str> {
        let ramps = [(&operation.ramp_up, unit.start_ramp), (&operation.ramp_down, unit.stop_ramp)];
        let has_ramps = ramps.iter().any(|(ramp, _)| ramp.is_some());
        let is_gentle = |(ramp, switching): &(&Option<Series>, f64)| {
            ramp.as_ref().is_some_and(|ramp| ramp.max() > *switching)
        };
        let several = capacity.expansion.is_some() || capacity.existing > 1.5 * unit.unit_mw;
        Some(if unit.unit_mw == 0.0 {
            "is not supported on an extendable asset with no p_nom_mod; give one, or fix p_nom"
        } else if in_modules(capacity.existing, unit.unit_mw).is_none() {
            "needs a finite p_nom that is a multiple of any p_nom_mod; change that"
        } else if self.system.timeline.years.len() > 1 && unit.remembers() {
            "is not supported with start costs or minimum times across several investment periods"
        } else if operation.min_output.min() < 0.0 && ramps.iter().any(is_gentle) {
            "is not supported with a negative p_min_pu and a ramp limit above that for a start or \
             stop; raise the latter"
        } else if several
            && (has_ramps || unit.min_down_steps > 0 || (unit.on_before && unit.remembers()))
        {
            "is supported for several modules only with no ramp limits and no min_down_time, as \
             PyPSA applies those to one module; use a row for each module"
        } else {
            return None;
        })
    }

    /// What a unit of no size costs: if it was on, it pays for standing by until it best stops.
    fn cost_of_nothing(&self, row: &Component, unit: &Commitment) -> f64 {
        if unit.standby_cost.min() < 0.0 {
            row.fault("stand_by_cost", "is below 0 for a unit of no size; set active to False");
        }
        if !unit.on_before {
            return 0.0;
        }
        let stop_cost = row.series("shut_down_cost", 0.0, AMOUNT);
        let (mut so_far, mut least) = (0.0, f64::INFINITY);
        for (step, weight) in self.cost_weights(row).enumerate() {
            if step + unit.steps_before >= unit.min_up_steps {
                least = least.min(so_far + stop_cost.at(step));
            }
            so_far += weight * unit.standby_cost.at(step);
        }
        least.min(so_far)
    }

    /// With p and u before the first step as p′ and u′, and p as a share of the unit:
    ///
    /// ```text
    /// p − p′ ≤ up · u′ + start_ramp · (u − u′)      p′ − p ≤ down · u + stop_ramp · (u′ − u)
    /// ```
    fn ramp_into_first_step(
        &self,
        row: &Component,
        operation: &mut Operation,
        unit: &mut Commitment,
        [up, down]: [Option<f64>; 2],
    ) {
        let shares = if !unit.on_before {
            [f64::NEG_INFINITY, up.map_or(f64::INFINITY, |_| unit.start_ramp)]
        } else if let Some(output) = row.optional("p_init", FINITE) {
            let before = output / unit.unit_mw;
            let can_stop = up.is_none_or(|up| before >= unit.start_ramp - up - NOISE)
                && down.is_none_or(|_| before <= unit.stop_ramp + NOISE);
            if !can_stop {
                unit.min_up_steps = unit.min_up_steps.max(1);
                unit.steps_before = unit.steps_before.min(unit.min_up_steps - 1);
            }
            [before - down.unwrap_or(f64::INFINITY), before + up.unwrap_or(f64::INFINITY)]
        } else {
            return;
        };
        if !self.narrow_first_step(operation, shares) {
            self.switch_off(row, operation, &[0]);
        }
    }

    /// A unit that must give nothing, and gives something whenever it is on, is off.
    fn switch_off(&self, row: &Component, operation: &mut Operation, steps: &[usize]) {
        if steps.is_empty() {
            return;
        }
        let fixed = operation.fixed_output.clone().unwrap_or(f64::NAN.into());
        if let Some(step) = steps.iter().find(|&&step| fixed.at(step).abs() > 0.0) {
            row.fault(
                "p_set",
                format!("is not 0 in snapshot {step}, in which the unit must be off"),
            );
        }
        operation.fixed_output = Some(self.with(&fixed, steps, 0.0));
        let is_loose = |&&step: &&usize| operation.min_output.at(step) <= 0.0;
        let loose: Vec<usize> = steps.iter().filter(is_loose).copied().collect();
        operation.min_output = self.with(&operation.min_output, &loose, 1.0);
        operation.max_output = self.with(&operation.max_output, &loose, 1.0);
    }
}

/// PyPSA's row for ramping up also makes a unit stop from at least its start-up limit less its
/// ramp limit, and the row for ramping down mirrors that. It matters only above the minimum output.
fn switching_floor(ramp: &Option<Series>, switching: f64, minimum: &Series) -> Series {
    let floor = ramp.as_ref().map_or(Series::ZERO, |ramp| ramp.map(|ramp| switching - ramp));
    if floor.max() > minimum.min() { floor.map(|floor| floor.max(0.0)) } else { Series::ZERO }
}
