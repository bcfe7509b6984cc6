//! Load by season, weekday and hour, with spells of cold and mild weather.

use chrono::{Datelike, NaiveDateTime, Timelike, Weekday};
use chrono_tz::Europe::Berlin;
use rand::Rng;

use super::{ByRegion, PEAK_LOAD_MW, REGIONS, weather, winter};
use crate::system::HOURS_PER_YEAR;

pub fn generate(hours: &[NaiveDateTime], random: &mut impl Rng) -> ByRegion {
    let spells = weather::field(hours.len(), 60.0, 500.0, random);
    let usual: Vec<f64> = hours.iter().map(usual_shape).collect();
    let means = REGIONS.map(|region| region.load_twh * 1e6 / HOURS_PER_YEAR);
    // Departures from each region's mean, in MW.
    let swings: ByRegion = std::array::from_fn(|index| {
        let shape =
            usual.iter().zip(&spells[index]).map(|(usual, spell)| usual * (1.0 + 0.02 * spell));
        let mean = shape.clone().sum::<f64>() / hours.len() as f64;
        shape.map(|value| means[index] * (value / mean - 1.0)).collect()
    });
    // One stretch of all swings meets the national peak and keeps each region's energy.
    let national = (0..hours.len()).map(|hour| swings.iter().map(|swing| swing[hour]).sum::<f64>());
    let stretch = (PEAK_LOAD_MW - means.iter().sum::<f64>()) / national.fold(0.0, f64::max);
    std::array::from_fn(|index| {
        swings[index].iter().map(|swing| means[index] + stretch * swing).collect()
    })
}

pub fn usual_shape(utc: &NaiveDateTime) -> f64 {
    let local = utc.and_utc().with_timezone(&Berlin);
    let hour = f64::from(local.hour()) + 0.5;
    let after = |time: f64, width: f64| 1.0 / (1.0 + ((time - hour) / width).exp());
    let around = |time: f64, width: f64| (-((hour - time) / width).powi(2)).exp();
    let activity = match local.weekday() {
        Weekday::Sat => 0.5,
        Weekday::Sun => 0.25,
        _ => 1.0,
    };
    let daytime = after(6.5, 0.8) * (1.0 - after(22.0, 1.5));
    let evening = 0.04 * (1.0 + winter(utc)) * around(18.5, 2.0);
    let shape =
        0.9 + 0.1 * activity + (0.15 + 0.28 * activity) * daytime + 0.05 * around(11.5, 2.5);
    (shape + evening) * (1.0 + 0.06 * winter(utc))
}
