//! The numbers that systems and programs have in common.

mod series;

pub use series::Series;

/// (objective − bound) / |objective|. `floor` stands in for an objective that is smaller, as it may
/// be zero; it is in the same money, so that the gap does not depend on units.
pub fn relative_gap(objective: f64, bound: f64, floor: f64) -> f64 {
    match objective - bound {
        _ if !objective.is_finite() => f64::INFINITY,
        open if open > 0.0 => open / objective.abs().max(floor),
        _ => 0.0,
    }
}
