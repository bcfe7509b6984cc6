//! Maintenance whose time is chosen. s is 1 where an event starts, and m while one lasts.
//!
//! ```text
//! m[t] − m[t−1] = s[t] − Σ s over the starts whose event ended with the step t − 1      m ≤ 1
//! Σ s = maintenance_events
//! ```
//!
//! That holds within an investment period. An event that runs past its end goes on as a switch c,
//! which never rises within a period, and is 1 for as many of its steps as earlier starts cover.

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
        let lengths = self.event_lengths(&row);
        let has_periods = self.mapping.years_of(&row).len() > 1;
        let hours = &self.mapping.system.timeline.step_hours;
        let fault = |attribute, problem: &str| {
            row.fault(attribute, problem);
            None
        };
        if has_periods && row.steps().any(|step| hours.at(step) == 0.0) {
            let problem = "in several periods needs snapshots whose `stores` weight is above 0";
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
        let in_scenarios = row.in_scenarios().flat_map(|it| self.event_lengths(&it));
        for length in BTreeSet::from_iter(in_scenarios.flatten()) {
            let ends = |step: usize| step >= length && lengths[step - length] == Some(length);
            let ends = Series::from_fn(steps, |step| ends(step).into());
            balance = &balance - &(&self.earlier(&starts, length) * &ends);
        }
        self.zero("maintenance window", &balance);

        let share = row.number("maintenance_pu", 1.0, SHARE);
        if has_periods {
            self.add_up("maintenance events", &starts, events);
            let is_out = &lasts + &self.continued(&starts, &lengths);
            self.at_most("one event at a time", &is_out, &1.0.into());
            return Some((is_out, share));
        }
        let in_the_end = self.mapping.with(&f64::NAN.into(), &[row.steps().end - 1], events);
        let count = self.amount("maintenance events", events, Some(in_the_end));
        self.zero("maintenance count", &(&(&starts - &count) + &self.earlier(&count, 1)));
        Some((lasts, share))
    }

    /// c
    fn continued(&mut self, starts: &Sum, lengths: &[Option<usize>]) -> Sum {
        let steps = self.mapping.steps();
        let years = self.mapping.system.timeline.years[self.mapping.years_of(&self.row)].to_vec();
        let first = &years[0].periods[0].rows;
        let at_first = Series::from_fn(steps, |step| if step < first.end { 0.0 } else { f64::NAN });
        let goes_on = self.switch("maintenance continued", Some(at_first));
        let firsts: Vec<usize> = years.iter().map(|year| year.periods[0].rows.start).collect();
        let within = &goes_on * &self.mapping.with(&Series::ONE, &firsts, 0.0);
        self.at_most("maintenance unbroken", &within, &self.earlier(&goes_on, 1));
        for year in &years[1..] {
            let rows = &year.periods[0].rows;
            let covered = |step: usize| match lengths[step].filter(|_| step < rows.start) {
                Some(length) => (rows.start..rows.end.min(step + length)).len() as f64,
                None => 0.0,
            };
            let inside = Series::from_fn(steps, |step| rows.contains(&step).into());
            let owed = &(starts * &Series::from_fn(steps, covered)) - &(&goes_on * &inside);
            self.add_up(&format!("maintenance into {}", year.label), &owed, 0.0);
        }
        goes_on
    }

    /// For each step, how many an event that starts in it covers, if it can end in time. Its
    /// duration is in the hours of the weighting for generators.
    fn event_lengths(&self, row: &Component) -> Vec<Option<usize>> {
        let duration = row.optional("maintenance_duration", POSITIVE).unwrap_or_else(|| {
            row.fault("maintenance_duration", "must be above 0; give it in hours");
            f64::MIN_POSITIVE
        });
        let (hours, own) = (&self.mapping.system.timeline.energy_hours, row.steps());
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
