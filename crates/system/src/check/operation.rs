//! The invariants of loads, reserves and losses.

use super::Check;
use crate::*;

impl Check<'_> {
    pub(super) fn load(&mut self, load: &Load) {
        self.series("demand_mw", &load.demand, Bounds::Finite);
        if let Some(value) = &load.value {
            self.series("value_per_mwh", value, Bounds::Finite);
        }
    }

    pub(super) fn reserve(&mut self, reserve: &Reserve) {
        let system = self.system;
        let can_stand = |it: &Holder| {
            let (capacity, years) = (system.asset(it.asset).capacity, &system.timeline.years);
            !it.counts.is_zero() && years.iter().any(|year| capacity.can_stand(years, year.label))
        };
        let message = "nothing there can hold this reserve; give a reserve_share to a generator, \
                       store or link with some capacity";
        self.require(reserve.holders(system).any(|it| can_stand(&it)), "", message);
        self.yearly("mw", &reserve.mw, Bounds::NotNegative);
        let counts = |it: &&Generator| {
            reserve.covers(it.bus)
                && reserve.available_shares.iter().any(|own| own.0 == it.technology)
        };
        for generator in system.generators.iter().filter(counts) {
            if generator.capacity.existing.is_infinite() {
                let message =
                    format!("\"{}\" has unlimited capacity; give it a size", generator.name);
                self.fail("available_shares", message);
            }
        }
    }

    pub(super) fn losses(&mut self, line: &Line) {
        self.number("resistance_pu", line.resistance, Bounds::NotNegative);
        let mut years = self.system.timeline.years.iter();
        let is_bounded = years.all(|year| line.capacity.ceiling_in(year.label).is_finite());
        let column = if line.capacity.expansion.is_some() { "max_mw" } else { "existing_mw" };
        let message = "must be finite under grid.loss_segments, whose tangents reach up to the \
                       line's limit; give one, or no resistance_pu";
        self.require(is_bounded, column, message);
        self.series("max_forward_share", &line.max_forward, Bounds::NotNegative);
        self.series("max_backward_share", &line.max_backward, Bounds::NotNegative);
    }
}
