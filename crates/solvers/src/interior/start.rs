//! The first point: inside all bounds, with all products equal, and with no regard for the rows.

use gridplan_program::Staged;

use super::pair::{Pair, SIGNS};
use super::sizes::Sizes;

/// A missing bound is this many sizes away: too far to matter, and near enough not to overflow.
const FAR: f64 = 1e30;

/// The value nearest to zero that is `size` away from both bounds, or else their middle.
pub fn inside([lower, upper]: [f64; 2], size: f64) -> f64 {
    let inset = size.min((upper - lower) / 2.0);
    0.0_f64.min(upper - inset).max(lower + inset)
}

/// Bounds that meet count as missing, since their variable does not move.
pub fn centred(value: f64, limits: [f64; 2], size: f64, product: f64) -> Pair<f64> {
    // The middle of two neighbouring numbers is one of them.
    let least = (f64::EPSILON * value.abs()).max(size / FAR);
    let slack = [0, 1].map(|side| match limits[0] < limits[1] {
        true => (SIGNS[side] * (value - limits[side])).max(least).min(FAR * size),
        false => FAR * size,
    });
    Pair { slack, dual: slack.map(|slack| product / slack) }
}

/// What a variable costs on average when each has its size.
pub fn usual_spending(program: &Staged, sizes: &Sizes) -> f64 {
    let top =
        program.top.columns.iter().zip(&sizes.columns.top).filter(|(it, _)| it.lower < it.upper);
    let mut sum: f64 = top.map(|(it, size)| (it.cost.abs() + it.quadratic * size) * size).sum();
    sum += program
        .top
        .entropies
        .iter()
        .map(|entropy| {
            entropy.weight * (entropy.slope.abs() * sizes.columns.top[entropy.column]).min(1.0)
        })
        .sum::<f64>();
    for (span, sizes) in program.spans.iter().zip(&sizes.columns.spans) {
        for (column, size) in span.columns.iter().zip(sizes) {
            let cost =
                |step| (column.cost.at(step).abs() + column.quadratic.at(step) * size) * size;
            sum += (0..span.steps).map(cost).sum::<f64>();
        }
    }
    if sum > 0.0 { sum / program.variable_count() as f64 } else { 1.0 }
}
