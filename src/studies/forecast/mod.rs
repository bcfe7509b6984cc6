//! Forecasts of an hourly profile up to a week ahead, and their back-test.

mod backtest;
mod calendar;
mod features;
mod files;
mod findings;
mod holidays;
mod models;
mod report;
mod ridge;
mod scores;
mod series;
mod split;

use std::path::PathBuf;

use chrono::{Datelike, NaiveDate};
pub use findings::Outcome;
pub use models::Model;
pub use models::sarima::Order;

use self::backtest::Timing;
use self::calendar::Calendar;
use self::holidays::Holidays;
use self::series::Series;
use crate::error::{Error, both};
use crate::input::readings::{Hints, Zone};
use crate::input::study::Origin;

const DAY: usize = 24;
/// Also how far each forecast reaches.
const WEEK: usize = 7 * DAY;

/// What the user asks for.
pub struct Settings {
    /// At least one.
    pub files: Vec<PathBuf>,
    pub hints: Hints,
    pub column: String,
    /// The column's, in place of what the files say.
    pub unit: Option<String>,
    /// Columns that are known up to the moment of issue.
    pub weather: Vec<String>,
    /// Columns that are known ahead.
    pub weather_forecasts: Vec<String>,
    /// A local date. Everything before its midnight is for training.
    pub test_from: NaiveDate,
    pub zone: Zone,
    /// A country's code, or a file.
    pub holidays: Option<PathBuf>,
    /// Latitude and longitude, in degrees.
    pub place: Option<(f64, f64)>,
    /// None means all.
    pub models: Vec<Model>,
    pub sarima_order: Option<Order>,
    pub seed: u64,
}

/// A request that can be met, with its data.
pub struct Study {
    settings: Settings,
    series: Series,
    timing: Timing,
}

pub fn load(settings: Settings) -> Result<(Origin, Study), Error> {
    let mut warnings = Vec::new();
    let named = |name: &PathBuf| Holidays::named(name, &mut warnings);
    let holidays = settings.holidays.as_ref().map_or(Ok(Holidays::None), named);
    let (series, holidays) = both(Series::read(&settings, &mut warnings), holidays)?;
    let calendar = Calendar { zone: settings.zone, holidays, place: settings.place };
    let timing = Timing::new(&series, &calendar, settings.test_from)?;

    let years = timing.hours.chunk_by(|a, b| a.date.year() == b.date.year());
    for year in years.filter(|hours| hours.len() > DAY).map(|hours| hours[0].date.year()) {
        if calendar.holidays.lacks(year) {
            warnings.push(format!("the holiday file has no date in {year}"));
        }
    }
    let reach = timing.issues[timing.issues.len() - 1] + WEEK;
    for (name, values) in settings.weather_forecasts.iter().zip(&series.weather_forecasts) {
        if values.len() < reach {
            warnings.push(format!(
                "{name} ends {} hours before the last forecast does; those hours take its usual \
                 value for the time of year",
                reach - values.len()
            ));
        }
    }
    let mut sources = series.sources.clone();
    if let Holidays::Listed(_, source) = calendar.holidays {
        sources.push(source);
    }
    let (name, input) = (settings.column.clone(), settings.files[0].clone());
    let origin = Origin { name, input, sources, warnings, ..Origin::default() };
    Ok((origin, Study { settings, series, timing }))
}
