//! Limits, ramps and commitment of generators and links.

use gridplan_system::{AssetId, Commitment, Dispatch, Operation, Series, Stretch};

use super::capacity::WHOLE;
use super::{place, share_of};
use crate::Verification;
use crate::switching::{may_be_several, starts_and_stops};
use crate::tolerance::Tolerance;

pub fn check(stretch: &Stretch, tolerance: &Tolerance, audit: &mut Verification) {
    for (id, operation, run) in operated(stretch) {
        let asset = stretch.system.asset(id);
        let (name, capacity) = (asset.name, stretch.installed(id));
        let tolerance = tolerance.of_asset(stretch.system, id, capacity);
        let unit = Unit { stretch, id, name, operation, run, capacity, tolerance };
        unit.check_limits(audit);
        if asset.capacity.is_active(&stretch.system.timeline.years, stretch.year.label) {
            unit.check_fixed_output(audit);
        }
        match operation.commitment.as_ref().zip(run.units_on.as_ref()) {
            Some((commitment, on)) => unit.check_commitment(commitment, on, audit),
            None => unit.check_ramps(audit),
        }
    }
}

/// Generators, then links.
fn operated<'a>(
    stretch: &Stretch<'a>,
) -> impl Iterator<Item = (AssetId, &'a Operation, &'a Dispatch)> {
    let generators = stretch.system.generators.iter().zip(&stretch.plan.generators).enumerate();
    let links = stretch.system.links.iter().zip(&stretch.plan.links).enumerate();
    (generators.map(|(index, (at, run))| (AssetId::Generator(index), &at.operation, run)))
        .chain(links.map(|(index, (at, run))| (AssetId::Link(index), &at.operation, run)))
}

struct Unit<'a> {
    stretch: &'a Stretch<'a>,
    id: AssetId,
    name: &'a str,
    operation: &'a Operation,
    run: &'a Dispatch,
    capacity: f64,
    tolerance: f64,
}

impl Unit<'_> {
    fn at(&self, what: &'static str, step: usize) -> impl FnOnce() -> String {
        move || place(what, self.name, self.stretch, step)
    }

    /// min_output · K ≤ p ≤ max_output · K, with K the capacity that is on.
    fn check_limits(&self, audit: &mut Verification) {
        let check = audit.family("output limits");
        let Self { operation, run, tolerance, .. } = *self;
        for (step, row) in self.stretch.rows().enumerate() {
            let on = operation.commitment.as_ref().zip(run.units_on.as_ref());
            let on = on.map_or(self.capacity, |(commitment, on)| {
                on[step] * if commitment.is_one_unit() { self.capacity } else { commitment.unit_mw }
            });
            let low = share_of(operation.min_output.at(row), on);
            let high = share_of(operation.max_output.at(row), on);
            check.within(run.output[step], (low, high), tolerance, self.at("the output", step));
            if let Some(backward) = &run.backward {
                check.within(
                    backward[step],
                    (0.0, high),
                    tolerance,
                    self.at("the backward flow", step),
                );
            }
        }
    }

    fn check_fixed_output(&self, audit: &mut Verification) {
        let Some(fixed) = &self.operation.fixed_output else { return };
        let check = audit.family("fixed outputs");
        for (step, row) in
            self.stretch.rows().enumerate().filter(|&(_, row)| !fixed.at(row).is_nan())
        {
            check.equal(
                self.run.output[step],
                fixed.at(row),
                self.tolerance,
                self.at("the output", step),
            );
        }
    }

    /// −ramp_down · K ≤ p[t] − p[t−1] ≤ ramp_up · K.
    fn check_ramps(&self, audit: &mut Verification) {
        for (what, sign, ramp) in self.ramps() {
            let Some(ramp) = ramp else { continue };
            let check = audit.family("ramps");
            for (step, row) in self.stretch.rows().enumerate().skip(1) {
                let limit = share_of(ramp.at(row), self.capacity);
                check.at_most(sign * self.rise(step), limit, self.tolerance, self.at(what, step));
            }
        }
    }

    fn ramps(&self) -> [(&'static str, f64, Option<&Series>); 2] {
        [
            ("the rise in output", 1.0, self.operation.ramp_up.as_ref()),
            ("the fall in output", -1.0, self.operation.ramp_down.as_ref()),
        ]
    }

    fn rise(&self, step: usize) -> f64 {
        self.run.output[step] - step.checked_sub(1).map_or(0.0, |before| self.run.output[before])
    }

    fn check_commitment(&self, commitment: &Commitment, on: &[f64], audit: &mut Verification) {
        let units = self.stretch.units(self.id, commitment);
        let earlier = self.stretch.units_on_earlier(self.id);
        let before = commitment.units_on_before(units);
        let [all_starts, all_stops] = starts_and_stops(before, &[&earlier, on].concat());
        let (starts, stops) = (&all_starts[earlier.len()..], &all_stops[earlier.len()..]);

        // Units that started, or stopped, too recently to change again.
        let held = |changes: &[f64], steps: usize, held_before: f64, step: usize| {
            let step = earlier.len() + step;
            let recent: f64 = changes[(step + 1).saturating_sub(steps)..=step].iter().sum();
            recent + if step + commitment.steps_before < steps { held_before } else { 0.0 }
        };
        let off_before = if commitment.on_before { 0.0 } else { units };
        let check = audit.family("commitment");
        for (step, &now) in on.iter().enumerate() {
            let least = held(&all_starts, commitment.min_up_steps, before, step);
            let most = units - held(&all_stops, commitment.min_down_steps, off_before, step);
            check.equal(now, now.round(), WHOLE, self.at("the number of units on", step));
            check.within(now, (least, most), 0.01, self.at("the number of units on", step));
        }

        // Units in their first or last step give at least their own floor.
        for (floor, switches, lag) in
            [(&commitment.min_start, &starts, 0), (&commitment.min_stop, &stops, 1)]
        {
            for (step, row) in
                self.stretch.rows().enumerate().skip(lag).filter(|&(_, row)| floor.at(row) > 0.0)
            {
                let others =
                    self.operation.min_output.at(row - lag) * (on[step - lag] - switches[step]);
                let least = commitment.unit_mw * (others + floor.at(row) * switches[step]);
                let place = self.at("the output at a start or stop", step - lag);
                check.within(
                    self.run.output[step - lag],
                    (least, f64::INFINITY),
                    self.tolerance,
                    place,
                );
            }
        }

        // p[t] − p[t−1] ≤ unit · (ramp · (on − start) + start_ramp · start − min_output · stop),
        // and its mirror image. The last term applies only to several units.
        let is_several = may_be_several(self.stretch.system.asset(self.id).capacity, commitment);
        let edges =
            [(&commitment.start_ramp, starts, stops), (&commitment.stop_ramp, stops, starts)];
        for ((what, sign, ramp), (edge_ramp, with, against)) in self.ramps().into_iter().zip(edges)
        {
            if ramp.is_none() && edge_ramp.min() >= 1.0 {
                continue;
            }
            let check = audit.family("ramps");
            // In the first step only a rise is limited, and units that stay on may give their most.
            for (step, row) in self.stretch.rows().enumerate().skip(usize::from(sign < 0.0)) {
                let Operation { min_output, max_output, .. } = self.operation;
                let minimum = if is_several && step > 0 { min_output.at(row) } else { 0.0 };
                let ramp = if step > 0 { ramp } else { Some(max_output) };
                let steady =
                    share_of(ramp.map_or(1.0, |ramp| ramp.at(row)), on[step] - starts[step]);
                let limit = commitment.unit_mw
                    * (steady + edge_ramp.at(row) * with[step] - minimum * against[step]);
                check.at_most(sign * self.rise(step), limit, self.tolerance, self.at(what, step));
            }
        }
    }
}
