//! Small dense systems of equations.

use ndarray::{Array2, Axis, s};

/// X with A X = B, by Gauss–Jordan elimination. A is positive definite, so it needs no pivoting.
pub fn solve(mut matrix: Array2<f64>, mut right: Array2<f64>) -> Array2<f64> {
    for pivot in 0..matrix.nrows() {
        for row in (0..matrix.nrows()).filter(|&row| row != pivot) {
            let factor = matrix[(row, pivot)] / matrix[(pivot, pivot)];
            for side in [&mut matrix, &mut right] {
                let (mut target, source) = side.multi_slice_mut((s![row, ..], s![pivot, ..]));
                target.scaled_add(-factor, &source);
            }
        }
    }
    right / matrix.diag().insert_axis(Axis(1))
}
