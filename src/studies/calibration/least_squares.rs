//! Gauss–Newton for a few parameters, each of which matters on a scale of about one.

use rayon::prelude::*;

use crate::error::Error;

/// For derivatives: wide enough to see past a solver's noise.
const PROBE: f64 = 0.04;
const MAX_ROUNDS: usize = 30;
/// A step that moves no residual by more than this is the last.
const SETTLED: f64 = 2e-3;

pub struct Fit {
    pub parameters: Vec<f64>,
    pub residuals: Vec<f64>,
    /// The diagonal of (JᵀJ)⁻¹: each estimate's variance if the residuals' is one.
    pub unit_variances: Vec<f64>,
    pub has_settled: bool,
}

/// Minimises the sum of the squared residuals.
pub fn fit(
    start: Vec<f64>,
    residuals_at: impl Fn(&[f64]) -> Result<Vec<f64>, Error> + Sync,
) -> Result<Fit, Error> {
    let residuals = residuals_at(&start)?;
    let mut fit = Fit { parameters: start, residuals, unit_variances: vec![], has_settled: false };
    let count = fit.parameters.len();
    for _ in 0..MAX_ROUNDS {
        let derivative = |index: usize| {
            let probe = |by: f64| {
                let mut parameters = fit.parameters.clone();
                parameters[index] += by;
                residuals_at(&parameters)
            };
            let (above, below) = rayon::join(|| probe(PROBE), || probe(-PROBE));
            Ok(above?.iter().zip(below?).map(|(a, b)| (a - b) / (2.0 * PROBE)).collect())
        };
        let jacobian: Vec<Vec<f64>> =
            (0..count).into_par_iter().map(derivative).collect::<Result<_, Error>>()?;
        let covariance = inverse(
            jacobian.iter().map(|a| jacobian.iter().map(|b| dot(a, b)).collect()).collect(),
        );
        fit.unit_variances = (0..count).map(|index| covariance[index][index]).collect();

        let gradient: Vec<f64> =
            jacobian.iter().map(|column| dot(column, &fit.residuals)).collect();
        let step: Vec<f64> = covariance.iter().map(|row| -dot(row, &gradient)).collect();
        let change =
            |at: usize| jacobian.iter().zip(&step).map(|(column, by)| column[at] * by).sum();
        let effect = largest((0..fit.residuals.len()).map(change));
        let mut length = largest(step.iter().copied()).recip().min(1.0);
        fit.has_settled = true;
        while fit.has_settled && length * effect > SETTLED {
            let tried: Vec<f64> =
                fit.parameters.iter().zip(&step).map(|(x, by)| x + length * by).collect();
            let residuals = residuals_at(&tried)?;
            if dot(&residuals, &residuals) < dot(&fit.residuals, &fit.residuals) {
                (fit.parameters, fit.residuals, fit.has_settled) = (tried, residuals, false);
            }
            length /= 3.0;
        }
        if fit.has_settled {
            break;
        }
    }
    Ok(fit)
}

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

fn largest(values: impl Iterator<Item = f64>) -> f64 {
    values.map(f64::abs).fold(0.0, f64::max)
}

/// Gauss–Jordan for a positive semidefinite matrix. A small ridge turns a direction in which it is
/// singular into a huge variance.
fn inverse(mut matrix: Vec<Vec<f64>>) -> Vec<Vec<f64>> {
    matrix.iter_mut().enumerate().for_each(|(index, row)| row[index] += 1e-8);
    for at in 0..matrix.len() {
        let pivot = std::mem::replace(&mut matrix[at][at], 1.0);
        matrix[at].iter_mut().for_each(|entry| *entry /= pivot);
        let pivot_row = matrix[at].clone();
        for (_, row) in matrix.iter_mut().enumerate().filter(|&(index, _)| index != at) {
            let factor = std::mem::take(&mut row[at]);
            row.iter_mut().zip(&pivot_row).for_each(|(entry, by)| *entry -= factor * by);
        }
    }
    matrix
}
