//! Maintenance whose time is chosen. s is 1 where an event starts, and m while one lasts.
//!
//! ```text
//! m[t] − m[t−1] = s[t] − Σ s over the starts whose event ended with the step t − 1      m ≤ 1
//! Σ s = maintenance_events
//! ```

use std::collections::BTreeSet;

use super::algebra::{Algebra, Sum};
use super::component::{COUNT, Component, NOISE, POSITIVE, SHARE};
use crate::system::Series;

/// How many there must be.
pub fn events(row: &Component) -> f64 {
    if row.flag("maintainable", false) { row.number("maintenance_events", 1.0, COUNT) } else { 0.0 }
}

impl Algebra<'_, '_> {
    /// m, and the share of the size that it takes away, which is at most `ceiling`.
    pub fn maintenance(&mut self, ceiling: f64) -> Option<(Sum, f64)> {
        let (row, steps) = (self.row, self.mapping.steps());
        let events = Some(events(&row)).filter(|&events| events > 0.0)?;
        let lengths = self.event_lengths();
        let fault = |attribute, problem: &str| {
            row.fault(attribute, problem);
            None
        };
        if self.mapping.years_of(&row).len() > 1 {
            let problem =
                "is not supported in several investment periods; put the outages into p_max_pu";
            return fault("maintainable", problem);
        } else if ceiling.is_infinite() {
            return fault("maintainable", "needs a finite size; give p_nom, or p_nom_max");
        } else if lengths.iter().all(Option::is_none) {
            return fault("maintenance_duration", "is longer than all snapshots; shorten it");
        }
        let too_late = Series::from_fn(steps, |step| lengths[step].map_or(0.0, |_| f64::NAN));
        let starts = self.switch("maintenance start", Some(too_late));
        let lasts = self.amount("maintenance", 1.0, None);
        let mut balance = &(&starts - &lasts) + &self.earlier(&lasts, 1);
        for length in BTreeSet::from_iter(lengths.iter().flatten().copied()) {
            let ends = |step: usize| step >= length && lengths[step - length] == Some(length);
            let ends = Series::from_fn(steps, |step| ends(step).into());
            balance = &balance - &(&self.earlier(&starts, length) * &ends);
        }
        self.zero("maintenance window", &balance);

        let in_the_end = self.mapping.with(&f64::NAN.into(), &[row.steps().end - 1], events);
        let count = self.amount("maintenance events", events, Some(in_the_end));
        self.zero("maintenance count", &(&(&starts - &count) + &self.earlier(&count, 1)));
        Some((lasts, row.number("maintenance_pu", 1.0, SHARE)))
    }

    /// For each step, how many an event that starts in it covers, if it can end in time. Its
    /// duration is in the hours of the weighting for generators.
    fn event_lengths(&self) -> Vec<Option<usize>> {
        let duration = self.row.optional("maintenance_duration", POSITIVE).unwrap_or_else(|| {
            self.row.fault("maintenance_duration", "must be above 0; give it in hours");
            f64::MIN_POSITIVE
        });
        let (hours, own) = (&self.mapping.system.timeline.energy_hours, self.row.steps());
        let mut elapsed = vec![0.0];
        (0..own.end).for_each(|step| elapsed.push(elapsed[step] + hours.at(step)));
        let length = |step: usize| {
            let start = *elapsed.get(step).filter(|_| own.contains(&step))?;
            let length =
                elapsed[step..].partition_point(|it| it - start < duration * (1.0 - NOISE));
            (step + length <= own.end).then_some(length)
        };
        (0..self.mapping.steps()).map(length).collect()
    }
}
