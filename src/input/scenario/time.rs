//! The `[time]` table's steps: which rows there are, and how long each counts.

use toml::Value;

use super::constraints;
use super::periods::{self, Given};
use crate::input::document::{Document, Entry};
use crate::input::forecasts::Outlook;
use crate::input::network::Sheets;
use crate::input::place::Place;
use crate::input::profiles::{Profiles, Reference, Steps};
use crate::input::table::Dialect;
use crate::system::{Bounds, Series, Timeline};

const HOUR_KEYS: [&str; 3] = ["step_hours", "cost_hours", "energy_hours"];

/// Reads every profile that the network, `[time]` or a constraint refers to.
pub fn read_profiles(
    place: &Place,
    document: &Document,
    time: &Entry,
    periods: &[Given],
    sheets: &Sheets,
    outlook: &Outlook,
    dialect: Dialect,
) -> Profiles {
    let own = HOUR_KEYS.iter().filter_map(|key| reference(&time.get(key)));
    let own: Vec<Reference> =
        own.chain(constraints::references(&document.get("constraints"))).collect();
    let in_network: Vec<_> = sheets.sheets.iter().flat_map(|sheet| sheet.references()).collect();
    let references = in_network.iter().copied().chain(&own).chain(outlook.references());
    let steps = steps(&time.get("step_hours"));
    let folder = document.get("profiles");
    let Some(path) = folder.path() else { return Profiles::default() };
    let mut profiles =
        Profiles::read(place, &path, references, steps, dialect, &mut document.faults());
    outlook.apply(&in_network, &mut profiles, &mut document.faults());

    if profiles.is_absent() {
        let step = if let Steps::Seconds(step) = steps { step } else { 3600 };
        let timestamps = time.get("periods").keep(periods::timestamps(periods, step));
        profiles.use_timestamps(timestamps.unwrap_or_default(), step);
        if periods.is_empty() && sheets.sheets.iter().all(|sheet| sheet.is_whole) {
            folder.fail(format!(
                "{} has no profile file to say what the steps are; add one, or give time.periods",
                path.display()
            ));
        }
    } else if periods.is_empty() {
        profiles.report_gaps(&mut document.faults());
    }
    profiles
}

/// The rows of the timeline, still without years.
pub fn rows(document: &Document, time: &Entry, profiles: &mut Profiles) -> Timeline {
    let step = profiles.step;
    let mut hours = |key: &str| {
        let entry = time.get(key);
        let Some(reference) = reference(&entry) else {
            return entry.given_number().map(Series::constant);
        };
        profiles.lacks(&reference).into_iter().for_each(|message| entry.fail(message()));
        profiles.series(&reference, Bounds::NotNegative, &mut document.faults())
    };
    let step_hours = match step {
        Some(seconds) => Series::constant(seconds as f64 / 3600.0),
        None => reference(&time.get("step_hours"))
            .and_then(|_| hours("step_hours"))
            .unwrap_or(Series::ONE),
    };
    Timeline {
        cost_hours: hours("cost_hours").unwrap_or_else(|| step_hours.clone()),
        energy_hours: hours("energy_hours").unwrap_or_else(|| step_hours.clone()),
        step_hours,
        timestamps: profiles.timestamps.clone(),
        years: Vec::new(),
        futures: Vec::new(),
        has_rows_by_year: false,
    }
}

fn reference(entry: &Entry) -> Option<Reference> {
    Reference::parse(entry.value.and_then(Value::as_str)?)
}

fn steps(entry: &Entry) -> Steps {
    if reference(entry).is_some() {
        return Steps::Labels;
    }
    let Some(hours) = entry.given_number() else { return Steps::AsInFiles };
    let seconds = (hours * 3600.0).round();
    if !(1.0..=1e9).contains(&seconds) || (seconds - hours * 3600.0).abs() > 1e-3 {
        entry
            .fail(format!("is {hours}; it must be a whole number of seconds, and at most decades"));
        return Steps::AsInFiles;
    }
    Steps::Seconds(seconds as i64)
}
