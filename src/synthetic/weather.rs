//! Random weather that persists in time and is shared by neighbours.

use rand::Rng;
use rand_distr::{Distribution, StandardNormal};

use super::{ByRegion, REGIONS, Region};

/// A standard normal value for each region and hour. Each region has a source that forgets its
/// past over `memory_hours`, and feels the others' less the further beyond `reach_km` they are.
pub fn field(hours: usize, memory_hours: f64, reach_km: f64, random: &mut impl Rng) -> ByRegion {
    let kept = (-1.0 / memory_hours).exp();
    let sources = REGIONS.map(|_| {
        let mut shock = || -> f64 { StandardNormal.sample(random) };
        let mut state = shock();
        let step = |_| {
            state = kept * state + (1.0 - kept * kept).sqrt() * shock();
            state
        };
        (0..hours).map(step).collect::<Vec<f64>>()
    });
    REGIONS.map(|region| {
        let weights = REGIONS.map(|source| (-distance_km(&region, &source) / reach_km).exp());
        let norm = weights.iter().map(|weight| weight * weight).sum::<f64>().sqrt();
        let mixed =
            |hour: usize| weights.iter().zip(&sources).map(|(w, at)| w * at[hour]).sum::<f64>();
        (0..hours).map(|hour| mixed(hour) / norm).collect()
    })
}

fn distance_km(a: &Region, b: &Region) -> f64 {
    let east = (a.longitude - b.longitude) * ((a.latitude + b.latitude) / 2.0).to_radians().cos();
    111.2 * east.hypot(a.latitude - b.latitude)
}
