//! Operation that differs by model year. Each year then has the rows of the profiles again, as rows
//! of its own, so that a series says it and nothing else needs to know.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

use super::{Series, System, Timeline, Yearly};

impl System {
    /// Gives each model year rows of its own, unless it has them.
    pub fn separate_years(&mut self) {
        let (rows, years) = (self.timeline.timestamps.len(), self.timeline.years.len());
        if self.timeline.has_rows_by_year || years < 2 {
            return;
        }
        // Series that shared their values go on doing so. The old ones stay, to keep their places.
        let (mut repeated, mut old) = (HashMap::new(), Vec::new());
        for series in self.all_series() {
            let (scale, Some(values)) = series.parts() else { continue };
            let place = repeated.entry(values.as_ptr_range());
            let new = &*place.or_insert_with(|| Series::from(values.repeat(years))) * scale;
            old.push(std::mem::replace(series, new));
        }
        let timeline = &mut self.timeline;
        (timeline.timestamps, timeline.has_rows_by_year) =
            (timeline.timestamps.repeat(years), true);
        for (index, year) in timeline.years.iter_mut().enumerate() {
            for period in &mut year.periods {
                period.rows = period.rows.start + index * rows..period.rows.end + index * rows;
            }
        }
    }

    /// The series that has each model year's value in all of that year's steps.
    pub fn series_by_year(&mut self, path: &Yearly) -> Series {
        let first = path.at(self.timeline.years[0].label);
        if self.timeline.years.iter().all(|year| path.at(year.label) == first) {
            return first.into();
        }
        self.separate_years();
        let mut values = vec![first; self.timeline.timestamps.len()];
        for (index, year) in self.timeline.years.iter().enumerate() {
            let own = self.timeline.futures.is_empty().then(|| self.timeline.rows_of_year(index));
            for rows in year.periods.iter().map(|period| period.rows.clone()).chain(own) {
                values[rows].fill(path.at(year.label));
            }
        }
        values.into()
    }
}

/// These hold until the timeline is [joined](System::of_futures) with those of other futures.
impl Timeline {
    /// The rows that a model year can draw its periods from.
    pub fn rows_of_year(&self, year: usize) -> Range<usize> {
        if !self.has_rows_by_year {
            return 0..self.timestamps.len();
        }
        let rows = self.timestamps.len() / self.years.len();
        year * rows..(year + 1) * rows
    }

    /// One series from a series for each model year, on the rows of the profiles.
    pub fn join_years(&self, parts: &[Series]) -> Series {
        let is_like_first = |part: &Series| part.as_constant() == parts[0].as_constant();
        if !self.has_rows_by_year
            || parts[0].as_constant().is_some() && parts.iter().all(is_like_first)
        {
            return parts[0].clone();
        }
        let values = parts.iter().flat_map(|part| self.rows_of_year(0).map(|row| part.at(row)));
        values.collect::<Arc<[f64]>>().into()
    }

    /// The same periods on the rows of the profiles, which all years then share.
    pub fn on_shared_rows(&self) -> Self {
        let rows = self.rows_of_year(0);
        let mut years = self.years.clone();
        for (index, year) in years.iter_mut().enumerate() {
            let first = self.rows_of_year(index).start;
            for period in &mut year.periods {
                period.rows = period.rows.start - first..period.rows.end - first;
            }
        }
        Self {
            timestamps: self.timestamps[rows.clone()].to_vec(),
            step_hours: self.step_hours.slice(&rows),
            cost_hours: self.cost_hours.slice(&rows),
            energy_hours: self.energy_hours.slice(&rows),
            years,
            futures: self.futures.clone(),
            has_rows_by_year: false,
        }
    }
}
