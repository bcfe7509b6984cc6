//! Ridge regression: minimises |y − a − X b|² + λ |b|².

use ndarray::{Array1, Array2, ArrayView1, Axis};

use crate::studies::shared::algebra::solve;

pub struct Ridge {
    intercept: f64,
    slopes: Array1<f64>,
}

impl Ridge {
    /// There must be at least one row, and the penalty λ must be positive.
    pub fn fit(rows: &[Vec<f64>], targets: &[f64], penalty: f64) -> Self {
        let count = rows.len() as f64;
        let terms = Array2::from_shape_fn((rows.len(), rows[0].len()), |(row, at)| rows[row][at]);
        let targets = ArrayView1::from(targets);
        let means = terms.sum_axis(Axis(0)) / count;
        let centred = terms - &means;
        let normal = centred.t().dot(&centred) + Array2::<f64>::eye(means.len()) * penalty;
        let moments = centred.t().dot(&targets).insert_axis(Axis(1));
        let slopes = solve(normal, moments).remove_axis(Axis(1));
        Self { intercept: targets.sum() / count - means.dot(&slopes), slopes }
    }

    pub fn predict(&self, row: &[f64]) -> f64 {
        self.intercept + self.slopes.dot(&ArrayView1::from(row))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_penalty_shrinks_slopes_and_spares_the_intercept() {
        // Centred, Xᵀ X = [[2, 1], [1, 2]] and Xᵀ y = [4, 5], so with λ = 1, b = [7, 11] / 8.
        let rows = [vec![0.0, 0.0], vec![1.0, 2.0], vec![2.0, 1.0]];
        let ridge = Ridge::fit(&rows, &[7.0, 12.0, 11.0], 1.0);
        for (row, expected) in [([1.0, 1.0], 10.0), ([2.0, 1.0], 10.875), ([1.0, 2.0], 11.375)] {
            assert!((ridge.predict(&row) - expected).abs() < 1e-12);
        }
    }
}
