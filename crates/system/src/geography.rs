//! Lines and distances on the Earth.

/// A line through places, each a longitude and a latitude in degrees.
pub type Outline = Vec<(f64, f64)>;

const EARTH_RADIUS_KM: f64 = 6371.0;

/// Between two places, each a latitude and a longitude in degrees.
pub fn great_circle_km(from: (f64, f64), to: (f64, f64)) -> f64 {
    let haversine = |degrees: f64| (degrees.to_radians() / 2.0).sin().powi(2);
    let across = from.0.to_radians().cos() * to.0.to_radians().cos();
    let sum = haversine(to.0 - from.0) + across * haversine(to.1 - from.1);
    2.0 * EARTH_RADIUS_KM * sum.sqrt().min(1.0).asin()
}
