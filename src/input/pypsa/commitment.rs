//! Committable generators, links and processes.

use super::Mapping;
use super::algebra::free_unit;
use super::capacity::{in_modules, module};
use super::component::{AMOUNT, ANY, COUNT, Component, DROPPED, FINITE, LIMIT, NOISE};
use super::curves::{cost_at_zero, skips_zero};
use super::operation::{RAMPS, ramp_limit};
use crate::system::{Capacity, Commitment, Operation, Series, sum_of_peaks};

/// What stands in for a ceiling that is too high to be switched, in peak loads.
const AMPLE_PEAKS: f64 = 1e4;
/// PyPSA's ceiling where nothing gives a scale.
const LAST_RESORT: f64 = 1e6;

impl Mapping<'_> {
    /// A component's units, with no limits at a start or stop. `None` if it has none.
    pub(super) fn unit(&mut self, row: &Component, capacity: &mut Capacity) -> Option<Commitment> {
        let unit = self.state(row);
        match &mut capacity.expansion {
            None if unit.unit_mw == 0.0 && row.differs("p_nom") => {}
            None if unit.unit_mw == 0.0 => {
                self.system.economics.constant_cost += self.cost_of_nothing(row, &unit);
                return None;
            }
            None => match in_modules(capacity.existing, unit.unit_mw) {
                Some(size) => capacity.existing = size,
                None => {
                    row.fault("p_nom", "must be finite, and a multiple of any p_nom_mod");
                    return None;
                }
            },
            // PyPSA takes one module to be on before, which must then be built.
            Some(expansion) if !unit.is_one_unit() && unit.on_before => {
                expansion.min = expansion.min.map(|min| min.max(unit.unit_mw));
            }
            Some(_) => {}
        }
        Some(unit)
    }

    /// Gives a size that a switch multiplies a ceiling that can be computed with.
    pub(super) fn tame_ceiling(&self, row: &Component, capacity: &mut Capacity) {
        let Some(expansion) = &mut capacity.expansion else { return };
        let (given, is_committable) = (expansion.max.highest(), row.flag("committable", false));
        let is_in_modules = is_committable && expansion.unit.is_some();
        let mut ceiling = match given.is_infinite() && is_committable && !is_in_modules {
            true => self.ceiling_for(row.list),
            false => given,
        };
        let is_switched = !is_in_modules || row.flag("maintainable", false);
        let peak = Some(sum_of_peaks(&self.system)).filter(|&it| it > 0.0);
        let peak = peak.unwrap_or(LAST_RESORT / AMPLE_PEAKS);
        if is_switched && ceiling.is_finite() && ceiling > Commitment::MOST_PEAKS * peak {
            ceiling = AMPLE_PEAKS * peak;
        }
        if ceiling != given {
            let ceiling = ceiling.max(expansion.min.highest());
            row.warn(
                "p_nom_max",
                &format!("is taken as {ceiling}, since they are committable or maintainable"),
            );
            expansion.max = ceiling.into();
        }
    }

    /// `outages` are the steps whose limits only a unit that is off can meet, and `first` the ramp
    /// limits, up and down, into the first snapshot.
    pub(super) fn commit(
        &self,
        row: &Component,
        (capacity, unit): (&Capacity, Commitment),
        operation: &mut Operation,
        outages: &[usize],
        first: [Option<f64>; 2],
    ) {
        let mut unit = self.with_switching_limits(row, unit, operation, first[0].is_some());
        unit.units_before = (are_several(capacity, &unit) && unit.on_before).then_some(1.0);
        self.ramp_into_first_step(row, operation, &mut unit, first);
        self.switch_off(row, operation, outages);
        let is_held = unit.on_before && unit.steps_before < unit.min_up_steps;
        unit.carries_over |= self.years_of(row).len() > 1 && is_held;
        operation.commitment = Some(unit);
    }

    pub(super) fn state(&self, row: &Component) -> Commitment {
        let steps = |attribute, default| row.number(attribute, default, COUNT) as usize;
        let years = &self.system.timeline.years;
        // No weight of any kind applies to these in PyPSA.
        let weights =
            years.iter().flat_map(|year| year.periods[0].rows.clone().map(|_| year.weight));
        let weights = Series::from(weights.collect::<Vec<_>>());
        let per_switch =
            |cost| row.filled(cost, 0.0, AMOUNT, DROPPED).zip(&weights, |cost, it| cost / it);
        let min_down_steps = steps("min_down_time", 0.0);
        let before = (steps("up_time_before", 1.0), steps("down_time_before", 0.0));
        // The time before counts from the first snapshot, also for a unit that is built later.
        let (on_before, steps_before) = match (before, row.steps().start) {
            ((up @ 1.., 0), 0) => (true, up),
            ((_, 0), _) => (false, min_down_steps.max(1)),
            ((_, down), start) => (false, down + start),
        };
        let size =
            if row.is_extendable() { f64::INFINITY } else { row.number("p_nom", 0.0, LIMIT) };
        let unit = Commitment {
            unit_mw: module(row).unwrap_or(size),
            min_up_steps: steps("min_up_time", 0.0),
            min_down_steps,
            start_cost: per_switch("start_up_cost"),
            stop_cost: per_switch("shut_down_cost"),
            standby_cost: row.term("stand_by_cost", 0.0).plus(&cost_at_zero(row).into()),
            on_before,
            steps_before,
            ..free_unit()
        };
        let is_held = on_before && steps_before < unit.min_up_steps;
        let carries_over = self.years_of(row).len() > 1 && (unit.remembers() || is_held);
        Commitment { carries_over, ..unit }
    }

    fn with_switching_limits(
        &self,
        row: &Component,
        unit: Commitment,
        operation: &Operation,
        ramps_in: bool,
    ) -> Commitment {
        let years = &self.system.timeline.years;
        let [start, stop] = RAMPS.map(|(_, switching)| row.number(switching, 1.0, AMOUNT));
        // Where PyPSA has no row for a ramp, it does not limit a start or stop either.
        let open = operation.max_output.max().max(1.0);
        let [mut start_ramp, stop_ramp] =
            [(RAMPS[0], start), (RAMPS[1], stop)].map(|(names, share)| {
                let limit = ramp_limit(row, names.0, names.1);
                limit.map_or(Series::ONE, |it| it.map(|it| if it.is_nan() { open } else { share }))
            });
        // Nor does a ramp lead into an investment period, other than the first.
        let firsts: Vec<usize> = years.iter().map(|year| year.periods[0].rows.start).collect();
        if operation.ramp_up.is_some() {
            let is_first_kept = ramps_in || unit.on_before;
            start_ramp = self.with(&start_ramp, &firsts[usize::from(is_first_kept)..], open);
        }
        let min_start = switching_floor(&operation.ramp_down, stop, &operation.min_output);
        let unfloored = &firsts[usize::from(!self.reader.network.is_legacy())..];
        Commitment {
            start_ramp,
            stop_ramp,
            min_start: self.with(&min_start, unfloored, 0.0),
            min_stop: switching_floor(&operation.ramp_up, start, &operation.min_output),
            ..unit
        }
    }

    /// PyPSA's bound on a committable size with none of its own: ten times the peak load, or any
    /// size that the list gives.
    fn ceiling_for(&self, list: &'static str) -> f64 {
        let sizes = |row: Component| ["p_nom", "p_nom_max"].map(|size| row.number(size, 0.0, ANY));
        let sizes = self.reader.rows(list).into_iter().flat_map(sizes).filter(|it| it.is_finite());
        let largest = sizes.fold(self.peak_load(), f64::max);
        if largest > 0.0 { 10.0 * largest } else { LAST_RESORT }
    }

    fn peak_load(&self) -> f64 {
        let load = self.system.loads.iter().fold(Series::ZERO, |sum, load| sum.plus(&load.demand));
        load.values().map(f64::abs).fold(0.0, f64::max)
    }

    /// What a unit of no size costs: if it was on, it pays for standing by until it best stops.
    fn cost_of_nothing(&self, row: &Component, unit: &Commitment) -> f64 {
        if unit.standby_cost.min() < 0.0 {
            row.fault("stand_by_cost", "is below 0 for a unit of no size; set active to False");
        }
        if !unit.on_before {
            return 0.0;
        }
        let stop_cost = row.filled("shut_down_cost", 0.0, AMOUNT, DROPPED);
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
        // From a unit that was off, the model's own rows lead into it.
        let Some(output) = row.optional("p_init", FINITE).filter(|_| unit.on_before) else {
            return;
        };
        let before = output / unit.unit_mw;
        let can_stop = up.is_none_or(|up| before >= unit.start_ramp.at(0) - up - NOISE)
            && down.is_none_or(|_| before <= unit.stop_ramp.at(0) + NOISE);
        if !can_stop {
            unit.min_up_steps = unit.min_up_steps.max(1);
            unit.steps_before = unit.steps_before.min(unit.min_up_steps - 1);
        }
        let shares = [before - down.unwrap_or(f64::INFINITY), before + up.unwrap_or(f64::INFINITY)];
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

/// Whether the model's own rules of commitment say what PyPSA's do.
pub fn is_ordinary(
    row: &Component,
    capacity: &Capacity,
    operation: &Operation,
    unit: &Commitment,
) -> bool {
    let ramps = [&operation.ramp_up, &operation.ramp_down];
    let has_ramps = ramps.iter().any(|ramp| ramp.is_some());
    // Such a limit also keeps a unit from starting or stopping at too negative an output.
    let is_gentle = |(ramp, (_, switching)): (&Option<Series>, (&str, &str))| {
        ramp.as_ref().is_some_and(|ramp| ramp.max() >= row.number(switching, 1.0, AMOUNT))
    };
    let runs_backward = operation.min_output.min() < 0.0;
    let is_special = (unit.is_one_unit() && has_ramps)
        || (runs_backward && ramps.into_iter().zip(RAMPS).any(is_gentle))
        || (are_several(capacity, unit) && (has_ramps || unit.min_down_steps > 0))
        || runs_while_off(unit, &operation.min_output)
        || row.curves().any(|attribute| !attribute.ends_with("cost") && skips_zero(row, attribute))
        || differs_by_scenario(row);
    !is_special
}

/// PyPSA keeps a unit of any size from a negative output only if its minimum is never negative.
pub fn runs_while_off(unit: &Commitment, min_output: &Series) -> bool {
    unit.is_one_unit() && min_output.min() < 0.0
}

/// Whether its units differ in more than series and a share of their size.
pub fn differs_by_scenario(row: &Component) -> bool {
    let times = ["min_up_time", "min_down_time", "up_time_before", "down_time_before", "p_init"];
    let is_absent = |it: Component| it.number("p_nom", 0.0, LIMIT) == 0.0;
    let differs_in_number = (row.differs("p_nom") && !row.is_extendable())
        && (module(row).is_some() || row.in_scenarios().any(is_absent));
    differs_in_number || times.iter().any(|attribute| row.differs(attribute))
}

fn are_several(capacity: &Capacity, unit: &Commitment) -> bool {
    let largest = capacity.expansion.as_ref().map_or(capacity.existing, |it| it.max.highest());
    unit.units_in(largest) > 1.0
}

/// PyPSA's row for ramping up also makes a unit stop from at least its start-up limit less its
/// ramp limit, and the row for ramping down mirrors that. It matters only above the minimum output.
fn switching_floor(ramp: &Option<Series>, switching: f64, minimum: &Series) -> Series {
    let floor = ramp.as_ref().map_or(Series::ZERO, |ramp| ramp.map(|ramp| switching - ramp));
    if floor.max() > minimum.min() { floor.map(|floor| floor.max(0.0)) } else { Series::ZERO }
}
