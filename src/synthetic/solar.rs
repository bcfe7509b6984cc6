//! Solar output: the sun's height, dimmed by clouds.

use std::f64::consts::TAU;

use chrono::{Datelike, NaiveDateTime, Timelike};
use rand::Rng;

use super::{ByRegion, REGIONS, weather, winter, with_yield};

/// A region's panels face many ways, so together they give no more than this under a zenith sun.
const CLEAR_SKY_OUTPUT: f64 = 0.88;
/// The share of that which gets through the thickest cloud.
const OVERCAST: f64 = 0.15;

pub fn generate(hours: &[NaiveDateTime], random: &mut impl Rng) -> ByRegion {
    let clouds = weather::field(hours.len(), 30.0, 350.0, random);
    std::array::from_fn(|index| {
        let region = &REGIONS[index];
        let sky = hours.iter().zip(&clouds[index]).map(|(hour, cloud)| {
            let sun = sine_of_elevation(region.latitude, region.longitude, hour);
            let clear = CLEAR_SKY_OUTPUT * sun.max(0.0).powf(1.15);
            (clear, 1.3 * cloud + 0.4 * winter(hour))
        });
        let sky: Vec<(f64, f64)> = sky.collect();
        with_yield(region.solar_hours, (-5.0, 5.0), |sunniness| {
            let passes =
                |cloud: f64| OVERCAST + (1.0 - OVERCAST) / (1.0 + (cloud - sunniness).exp());
            sky.iter().map(|&(clear, cloud)| clear * passes(cloud)).collect()
        })
    })
}

/// sin α = sin φ sin δ + cos φ cos δ cos ω, in the middle of the hour.
pub fn sine_of_elevation(latitude: f64, longitude: f64, hour: &NaiveDateTime) -> f64 {
    let declination =
        23.45_f64.to_radians() * (TAU * f64::from(284 + hour.ordinal()) / 365.0).sin();
    let hour_angle = (15.0 * (f64::from(hour.hour()) + 0.5 - 12.0) + longitude).to_radians();
    let latitude = latitude.to_radians();
    latitude.sin() * declination.sin() + latitude.cos() * declination.cos() * hour_angle.cos()
}
