//! Wind output: Rayleigh-distributed speeds through a power curve.

use chrono::NaiveDateTime;
use rand::Rng;

use super::{ByRegion, REGIONS, weather, winter, with_yield};

pub fn generate(
    hours: &[NaiveDateTime],
    full_load_hours: [f64; REGIONS.len()],
    random: &mut impl Rng,
) -> ByRegion {
    let [east, north] = [(); 2].map(|()| weather::field(hours.len(), 70.0, 400.0, random));
    std::array::from_fn(|index| {
        let speed = |(at, hour): (usize, &NaiveDateTime)| {
            east[index][at].hypot(north[index][at]) * (1.0 + 0.17 * winter(hour))
        };
        let speeds: Vec<f64> = hours.iter().enumerate().map(speed).collect();
        with_yield(full_load_hours[index], (0.0, 30.0), |scale| {
            speeds.iter().map(|speed| power_curve(scale * speed)).collect()
        })
    })
}

/// A region's many turbines smooth the curve: cubic in light wind, half output at 10 m/s.
fn power_curve(metres_per_second: f64) -> f64 {
    let cube = (metres_per_second / 10.0).powi(3);
    cube / (1.0 + cube)
}
