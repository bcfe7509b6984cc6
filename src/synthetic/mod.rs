//! Generated hourly profiles for five German regions, or for Sweden. They are no measurements: only each
//! region's yields and annual load, and the national peak, are set to those of the real study.

mod load;
mod solar;
mod sweden;
mod weather;
mod wind;

use chrono::{Datelike, NaiveDate, NaiveDateTime, TimeDelta};
use indexmap::IndexMap;
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

use crate::system::HOURS_PER_YEAR;
pub use solar::sine_of_elevation;

const FIRST_YEAR: i32 = 2015;
const PEAK_LOAD_MW: f64 = 97_800.0;

struct Region {
    name: &'static str,
    latitude: f64,
    longitude: f64,
    /// Full-load hours and TWh in a year of 8,760 hours.
    solar_hours: f64,
    wind_hours: f64,
    load_twh: f64,
}

const fn region(name: &'static str, figures: [f64; 5]) -> Region {
    let [latitude, longitude, solar_hours, wind_hours, load_twh] = figures;
    Region { name, latitude, longitude, solar_hours, wind_hours, load_twh }
}

const REGIONS: [Region; 5] = [
    region("R_50", [52.2, 12.6, 942.0, 2362.0, 128.5]),
    region("R_AM", [51.0, 7.3, 931.0, 1720.0, 229.2]),
    region("R_EN", [48.6, 9.0, 1001.0, 1128.0, 77.7]),
    region("R_TB", [49.0, 11.4, 971.0, 1317.0, 76.3]),
    region("R_TN", [52.9, 9.6, 857.0, 2574.0, 114.2]),
];

/// A value for each hour, in each region.
type ByRegion = [Vec<f64>; REGIONS.len()];

#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub enum Country {
    Germany,
    Sweden,
}

#[derive(Default)]
pub struct Profiles {
    /// The start of each hour, in seconds since 1970 UTC.
    pub timestamps: Vec<i64>,
    /// By kind, and then by region.
    pub values: IndexMap<&'static str, IndexMap<&'static str, Vec<f64>>>,
}

/// Whole calendar years from 2015. More years leave the earlier ones as they were.
pub fn generate(country: Country, seed: u64, years: u16) -> Profiles {
    let random = &mut ChaCha8Rng::seed_from_u64(seed);
    let mut profiles = Profiles::default();
    for year in (FIRST_YEAR..).take(years.into()) {
        let hours = &hours_of(year);
        profiles.timestamps.extend(hours.iter().map(|hour| hour.and_utc().timestamp()));
        if country == Country::Sweden {
            profiles.extend("load", ["SE"], [sweden::load(hours, random)]);
            profiles.extend("wind", ["SE"], [sweden::wind(hours, random)]);
        } else {
            let (names, yields) = (REGIONS.map(|it| it.name), REGIONS.map(|it| it.wind_hours));
            profiles.extend("load", names, load::generate(hours, random));
            profiles.extend("solar", names, solar::generate(hours, random));
            profiles.extend("wind", names, wind::generate(hours, yields, random));
        }
    }
    profiles
}

impl Profiles {
    fn extend<const N: usize>(
        &mut self,
        kind: &'static str,
        regions: [&'static str; N],
        values: [Vec<f64>; N],
    ) {
        // Rounding makes the files small, and the same with any maths library.
        let steps_per_unit = if kind == "load" { 10.0 } else { 1e4 };
        let rounded = |value: f64| (value * steps_per_unit).round() / steps_per_unit;
        let columns = self.values.entry(kind).or_default();
        for (region, values) in regions.into_iter().zip(values) {
            columns.entry(region).or_default().extend(values.into_iter().map(rounded));
        }
    }
}

fn hours_of(year: i32) -> Vec<NaiveDateTime> {
    let first = NaiveDate::from_ymd_opt(year, 1, 1).map(NaiveDateTime::from);
    let hours = std::iter::successors(first, |hour| Some(*hour + TimeDelta::hours(1)));
    hours.take_while(|hour| hour.year() == year).collect()
}

/// One in the middle of January, minus one in the middle of July.
fn winter(hour: &NaiveDateTime) -> f64 {
    (std::f64::consts::TAU * (f64::from(hour.ordinal()) - 15.0) / 365.25).cos()
}

/// The profile for the setting between `low` and `high` that gives these full-load hours.
fn with_yield(
    full_load_hours: f64,
    (mut low, mut high): (f64, f64),
    profile: impl Fn(f64) -> Vec<f64>,
) -> Vec<f64> {
    for _ in 0..30 {
        let middle = (low + high) / 2.0;
        let values = profile(middle);
        let mean = values.iter().sum::<f64>() / values.len() as f64;
        *if mean * HOURS_PER_YEAR < full_load_hours { &mut low } else { &mut high } = middle;
    }
    profile(high)
}
