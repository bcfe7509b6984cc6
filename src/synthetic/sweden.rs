//! Generated load and wind for Sweden. Only the mean and peak load and the wind's yield are set, to
//! those of the Swedish compendium.

use chrono::NaiveDateTime;
use rand::Rng;

use super::{load, weather, wind, winter};

const MEAN_LOAD_MW: f64 = 15_042.0;
const PEAK_LOAD_MW: f64 = 21_335.0;
const WIND_HOURS: f64 = 2900.0;

/// Electric heating and industry make the season matter more than in Germany, and the day less.
pub fn load(hours: &[NaiveDateTime], random: &mut impl Rng) -> Vec<f64> {
    let [spells, ..] = weather::field(hours.len(), 90.0, 500.0, random);
    let shape = hours.iter().zip(spells).map(|(hour, cold)| {
        let heating = 0.18 * winter(hour) + 0.025 * (1.0 + winter(hour)) * cold;
        load::usual_shape(hour).sqrt() * (1.0 + heating)
    });
    let shape: Vec<f64> = shape.collect();
    let mean = shape.iter().sum::<f64>() / shape.len() as f64;
    let stretch =
        (PEAK_LOAD_MW - MEAN_LOAD_MW) / (shape.iter().copied().fold(0.0, f64::max) - mean);
    shape.iter().map(|value| MEAN_LOAD_MW + stretch * (value - mean)).collect()
}

/// The mean of several regions' weather, since the country is long.
pub fn wind(hours: &[NaiveDateTime], random: &mut impl Rng) -> Vec<f64> {
    let regions = wind::generate(hours, [WIND_HOURS; 5], random);
    let mean =
        |hour| regions.iter().map(|it: &Vec<f64>| it[hour]).sum::<f64>() / regions.len() as f64;
    (0..hours.len()).map(mean).collect()
}
