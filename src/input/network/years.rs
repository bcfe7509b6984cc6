//! A model year stands for several calendar years, in all of which it has what stands in the first.
//! These are the warnings where an asset's own years say otherwise.

use std::collections::HashMap;

use super::Sheets;
use crate::error::Fault;
use crate::input::faults::{Faults, quoted};
use crate::system::{AssetId, Capacity, Subject, System, Timeline};

/// Further assets with a warning about the same column are only counted.
const NAMED_PER_COLUMN: usize = 20;

impl Sheets {
    pub fn warn_of_years(&self, system: &System, faults: &mut Faults) {
        let mut counts = HashMap::<&str, usize>::new();
        let mut previous = Vec::new();
        for id in system.asset_ids() {
            let asset = system.asset(id);
            let found = surprises(asset.capacity, &system.timeline);
            // A store's energy mostly has the years of its power.
            let is_new =
                |it: &&_| !matches!(id, AssetId::StorageEnergy(_)) || !previous.contains(*it);
            for (column, message) in found.iter().filter(is_new) {
                let count = counts.entry(column).or_default();
                *count += 1;
                let place = self.place(Subject::Asset(id), column);
                let Some((sheet, row, column)) = place.filter(|_| *count <= NAMED_PER_COLUMN)
                else {
                    continue;
                };
                let warning = Fault::new(format!("{} {message}", quoted(asset.name)));
                faults
                    .warn(warning.in_file(&sheet.path).at_row(sheet.rows[row].0).in_column(column));
            }
            previous = found;
        }
        let mut counts = Vec::from_iter(counts.into_iter().filter(|it| it.1 > NAMED_PER_COLUMN));
        counts.sort_unstable();
        for (column, count) in counts {
            let more = count - NAMED_PER_COLUMN;
            faults.warn(format!(
                "the {column} of {more} more assets does not fit the model years either"
            ));
        }
    }
}

/// Each with its column.
fn surprises(capacity: &Capacity, timeline: &Timeline) -> Vec<(&'static str, String)> {
    let labels = || timeline.years.iter().map(|year| year.label);
    // The model year that stands for a calendar year other than its own, and the last that it stands for.
    let around = |year: i32| {
        let own =
            timeline.years.iter().rfind(|it| it.label <= year).filter(|it| it.label < year)?;
        let last = own.label.saturating_add(own.length.ceil() as i32 - 1);
        (year <= last).then_some((own.label, last))
    };
    let mut found = Vec::new();
    let none = format!("none of the model years ({})", timeline.years_text());
    if capacity
        .expansion
        .as_ref()
        .is_some_and(|it| !labels().any(|year| it.build_years.contains(&year)))
    {
        found.push(("first_build_year", format!("can be built in {none}, so it is never built")));
    }
    if capacity.existing == 0.0 {
        return found;
    }
    if !labels().any(|year| capacity.in_service(year)) {
        let column =
            if capacity.commission_year.is_some() { "commission_year" } else { "retire_year" };
        found.push((column, format!("stands in {none}, so its existing capacity is left out")));
        return found;
    }
    if let Some((year, (label, last))) =
        capacity.commission_year.and_then(|it| Some((it, around(it)?)))
    {
        let message = format!(
            "opens in {year}, but is left out up to {last}, as in the model year {label}; to count it, add {year} to horizon.years"
        );
        found.push(("commission_year", message));
    }
    let parts = capacity.closures.iter().map(|&(year, _)| (year, "closes in part"));
    let closings = parts.chain(capacity.retire_year.map(|year| (year, "closes")));
    let mut between = closings.filter_map(|(year, what)| Some((year, what, around(year)?)));
    if let Some((year, what, (label, last))) =
        between.rfind(|it| capacity.existing_in(it.2.0) > 0.0)
    {
        let message = format!(
            "{what} in {year}, but runs and costs up to {last}, as in the model year {label}; to close it on time, add {year} to horizon.years"
        );
        found.push(("retire_year", message));
    }
    found
}
