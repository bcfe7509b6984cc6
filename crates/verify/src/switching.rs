//! What follows from the number of units that are on.

use gridplan_system::{Capacity, Commitment};

/// Starts are the rises of `on`, and stops its falls.
pub fn starts_and_stops(before: f64, on: &[f64]) -> [Vec<f64>; 2] {
    [1.0, -1.0].map(|sign: f64| {
        let earlier = std::iter::once(&before).chain(on);
        on.iter().zip(earlier).map(|(now, earlier)| (sign * (now - earlier)).max(0.0)).collect()
    })
}

/// Whether more than one unit can stand. Only then do ramps count the minimum output of units
/// that switch the other way.
pub fn may_be_several(capacity: &Capacity, commitment: &Commitment) -> bool {
    let ceiling = capacity.expansion.as_ref().map_or(capacity.existing, |it| it.max.highest());
    commitment.units_in(ceiling) > 1.0
}
