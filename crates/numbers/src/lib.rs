//! The numbers that systems and programs have in common.

mod series;

pub use series::Series;

/// (objective − bound) / |objective|, or the plain difference for an objective below one.
pub fn relative_gap(objective: f64, bound: f64) -> f64 {
    if objective.is_finite() {
        (objective - bound).max(0.0) / objective.abs().max(1.0)
    } else {
        f64::INFINITY
    }
}
