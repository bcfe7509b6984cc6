//! How generators, links and processes run: bounds, costs and ramps.

use super::commitment::{is_ordinary, runs_while_off};
use super::component::*;
use super::rules::Rules;
use super::shares::Shares;
use super::{Mapping, maintenance};
use crate::system::{Capacity, Operation, Series};

const RAMP: Rule = Rule(|share| share.is_nan() || share >= 0.0, "a number from 0, or nothing");

/// For up and for down: the limit while running, and that for a start or a stop.
pub const RAMPS: [(&str, &str); 2] =
    [("ramp_limit_up", "ramp_limit_start_up"), ("ramp_limit_down", "ramp_limit_shut_down")];

impl Mapping<'_> {
    /// With the rules that are left to be added, if the operation cannot hold them.
    pub(super) fn operation(
        &mut self,
        row: &Component,
        capacity: &mut Capacity,
    ) -> (Operation, Option<Rules>) {
        let is_committable = row.flag("committable", false);
        let is_maintained = maintenance::events(row) > 0.0;
        let limits = RAMPS.map(|(running, switching)| ramp_limit(row, running, switching));
        let shares = Shares::new(row, ["p_min_pu", "p_max_pu"]);
        let needs_rules = is_maintained || shares.is_open;
        // A ramp as wide as the whole range is no limit.
        let range = (shares.max.max().max(0.0) - shares.min.min().min(0.0)).max(1.0);
        let [ramp_up, ramp_down] = limits
            .each_ref()
            .map(|limit| Some(limit.as_ref()?.map(|it| if it.is_finite() { it } else { range })));
        let mut operation = Operation {
            min_output: shares.min.clone(),
            max_output: shares.max.clone(),
            fixed_output: row.sparse("p_set", OPTIONAL),
            variable_cost: row.marginal_cost(),
            quadratic_cost: row.quadratic_cost(),
            ramp_up,
            ramp_down,
            commitment: None,
            reserve_share: Series::ZERO,
        };
        let is_legacy = self.reader.network.is_legacy();
        if is_legacy && self.system.timeline.years.len() > 1 && limits.iter().any(Option::is_some) {
            row.warn("the ramp limit", "no longer joins one period to the next, as it did then");
        }
        // PyPSA ramps into the first snapshot from `p_init`, or from 0 if a unit was off.
        let ramps_in = row.stands_in(0) && !is_legacy;
        let first = limits.map(|it| Some(it?.at(0)).filter(|limit| ramps_in && !limit.is_nan()));
        if is_committable || is_maintained {
            self.tame_ceiling(row, capacity);
        }
        let unit = if is_committable {
            let Some(unit) = self.unit(row, capacity) else { return (operation, None) };
            if !needs_rules && is_ordinary(row, capacity, &operation, &unit) {
                self.commit(row, (capacity, unit), &mut operation, &shares.clashes, first);
                return (operation, None);
            }
            Some(unit)
        } else {
            shares.or_nothing(row, capacity);
            if !needs_rules && self.ramp_from_initial(row, capacity, &mut operation, first) {
                return (operation, None);
            }
            None
        };
        let Shares { min, max, clashes, is_open, .. } = shares;
        let mut operation = Operation {
            min_output: min.map(|share| share.min(0.0)),
            max_output: max.map(|share| share.max(0.0)),
            ramp_up: None,
            ramp_down: None,
            ..operation
        };
        let runs_while_off = unit.as_ref().is_some_and(|unit| runs_while_off(unit, &min));
        if runs_while_off {
            let problem = "is below 0, and as in PyPSA they can run backward beyond their size while \
                           they are off; give p_nom_mod, or fix p_nom";
            row.warn("p_min_pu", problem);
            operation.min_output = (-1.0).into();
        }
        let size = (is_open || runs_while_off).then(|| {
            operation.min_output = operation.min_output.map(|share| share.max(-1.0));
            operation.max_output = operation.max_output.map(|share| share.min(1.0));
            std::mem::replace(capacity, self.service(row, f64::INFINITY))
        });
        // Limits that clash must go on doing so, for the unit to be off.
        let max = max.plus(&self.with(&Series::ZERO, &clashes, -1.0));
        (operation, Some(Rules { shares: [min, max], unit, size }))
    }

    /// False if the limits on the first output are no shares of the capacity.
    fn ramp_from_initial(
        &self,
        row: &Component,
        capacity: &Capacity,
        operation: &mut Operation,
        limits: [Option<f64>; 2],
    ) -> bool {
        let Some(output) = row.optional("p_init", FINITE).filter(|_| limits != [None; 2]) else {
            return true;
        };
        if output != 0.0 && capacity.existing == 0.0 {
            return false;
        }
        let share = if output == 0.0 { 0.0 } else { output / capacity.existing };
        let [up, down] = limits.map(|limit| limit.unwrap_or(f64::INFINITY));
        if !self.narrow_first_step(operation, [share - down, share + up]) {
            row.fault("p_init", "leaves no output for the first snapshot; widen the ramp limits");
        }
        true
    }

    /// False, with nothing changed, if no output would be left.
    pub(super) fn narrow_first_step(&self, operation: &mut Operation, shares: [f64; 2]) -> bool {
        let lowest = operation.min_output.at(0).max(shares[0]);
        let highest = operation.max_output.at(0).min(shares[1]);
        let is_possible = lowest <= highest + NOISE;
        if is_possible {
            operation.min_output = self.with(&operation.min_output, &[0], lowest);
            operation.max_output = self.with(&operation.max_output, &[0], highest.max(lowest));
        }
        is_possible
    }

    /// A series with another value in the given steps, which ascend.
    pub(super) fn with(&self, series: &Series, steps: &[usize], value: f64) -> Series {
        let pick = |step| if steps.binary_search(&step).is_ok() { value } else { series.at(step) };
        Series::from_fn(self.steps(), pick)
    }
}

/// NaN in the steps for which PyPSA has no row. Where only the limit for a start or stop is given,
/// it takes 1 for the other.
pub fn ramp_limit(row: &Component, running: &str, switching: &str) -> Option<Series> {
    let limit = row.sparse(running, RAMP);
    match row.optional(switching, AMOUNT) {
        None => limit,
        Some(_) => {
            Some(limit.map_or(Series::ONE, |it| it.map(|it| if it.is_nan() { 1.0 } else { it })))
        }
    }
}
