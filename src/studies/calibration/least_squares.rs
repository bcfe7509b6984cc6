//! Gauss–Newton for a few parameters, each of which matters on a scale of about one.

use ndarray::{Array1, Array2};
use rayon::prelude::*;

use crate::error::Error;
use crate::studies::shared::algebra::solve;

/// For derivatives: wide enough to see past a solver's noise.
const PROBE: f64 = 0.04;
const MAX_ROUNDS: usize = 30;
/// A step that moves no residual by more than this is the last.
const SETTLED: f64 = 2e-3;
/// Turns a direction that moves no residual into a huge variance.
const RIDGE: f64 = 1e-8;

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
        let normal =
            Array2::from_shape_fn((count, count), |(a, b)| dot(&jacobian[a], &jacobian[b]));
        let covariance = solve(normal + Array2::<f64>::eye(count) * RIDGE, Array2::eye(count));
        fit.unit_variances = covariance.diag().to_vec();

        let gradient: Array1<f64> =
            jacobian.iter().map(|column| dot(column, &fit.residuals)).collect();
        let step = -covariance.dot(&gradient);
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
