//! Seasonal ARIMA. With B the step back by one hour, and e the shocks:
//!
//! φ(B) Φ(Bˢ) (1 − B)ᵈ (1 − Bˢ)ᴰ (y − μ) = θ(B) Θ(Bˢ) e
//!
//! where φ(B) = 1 − φ₁B − … and θ(B) = 1 + θ₁B + …. The fit minimises Σe², with no shocks before
//! the data begins.

use std::str::FromStr;

use argmin::core::{CostFunction, Executor};
use argmin::solver::neldermead::NelderMead;
use serde::Serialize;

use super::{DAY, WEEK, Week};
use crate::error::Error;
use crate::studies::forecast::split::mean;

#[derive(Clone, Copy, Debug, Serialize)]
#[serde(into = "[usize; 7]")]
pub struct Order {
    /// p, d, q
    hourly: [usize; 3],
    /// P, D, Q
    seasonal: [usize; 3],
    season: usize,
}

impl Order {
    /// (2, 0, 1)(0, 1, 1) with the season, day or week, at which the values repeat more closely.
    fn for_values(values: &[f64]) -> Self {
        let change = |lag: usize| -> f64 {
            (WEEK..values.len()).map(|at| (values[at] - values[at - lag]).abs()).sum()
        };
        let season = if change(WEEK) < change(DAY) { WEEK } else { DAY };
        Self { hourly: [2, 0, 1], seasonal: [0, 1, 1], season }
    }

    /// How many coefficients φ, θ, Φ and Θ have.
    fn counts(self) -> [usize; 4] {
        [self.hourly[0], self.hourly[2], self.seasonal[0], self.seasonal[2]]
    }
}

impl From<Order> for [usize; 7] {
    fn from(Order { hourly: [p, d, q], seasonal: [sp, sd, sq], season }: Order) -> Self {
        [p, d, q, sp, sd, sq, season]
    }
}

impl FromStr for Order {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let numbers: Result<Vec<usize>, _> = text.split(',').map(|it| it.trim().parse()).collect();
        match numbers.as_deref() {
            Ok(&[p @ ..=3, d @ ..=1, q @ ..=3, sp @ ..=2, sd @ ..=1, sq @ ..=2, s @ 2..=WEEK]) => {
                Ok(Self { hourly: [p, d, q], seasonal: [sp, sd, sq], season: s })
            }
            _ => {
                Err("write p,d,q,P,D,Q,s such as 2,0,1,0,1,1,24, with p and q up to 3, P and Q up \
                      to 2, d and D up to 1, and s from 2 to 168")
            }
        }
    }
}

#[derive(Clone, Debug, Serialize)]
pub struct Sarima {
    order: Order,
    mean: f64,
    ar: Vec<f64>,
    ma: Vec<f64>,
    seasonal_ar: Vec<f64>,
    seasonal_ma: Vec<f64>,
}

/// The terms of a polynomial in B after its leading 1: each a lag and its factor.
type Terms = Vec<(usize, f64)>;

impl Sarima {
    pub fn fit(training: &[f64], order: Option<Order>) -> Result<Self, Error> {
        let order = order.unwrap_or_else(|| Order::for_values(training));
        let problem = Squares { training, order, mean: mean(training) };
        let mut best = vec![0.0; order.counts().iter().sum()];
        // A simplex can collapse early, so a second one starts where the first ends.
        for _ in 0..if best.is_empty() { 0 } else { 2 } {
            let found = problem.search(&best);
            best = found.map_err(|error| Error::Solver(format!("SARIMA's fit failed: {error}")))?;
        }
        Ok(problem.model(&best))
    }

    /// The shocks up to a midnight depend on no later value.
    pub fn forecast(&self, values: &[f64], issues: &[usize]) -> Vec<Week> {
        let (left, right) = self.sides();
        let shocks = self.shocks(values);
        let week = |&issue: &usize| {
            let mut week = [0.0; WEEK];
            for lead in 0..WEEK {
                let at = issue + lead;
                let value = |lag| if lag > lead { values[at - lag] } else { week[lead - lag] };
                let shock = |lag| if lag > lead { shocks[at - lag] } else { 0.0 };
                let carried = sum(&left, |lag| value(lag) - self.mean);
                week[lead] = self.mean - carried + sum(&right, shock);
            }
            week
        };
        issues.iter().map(week).collect()
    }

    fn shocks(&self, values: &[f64]) -> Vec<f64> {
        let (left, right) = self.sides();
        let mut shocks = vec![0.0; values.len()];
        let Order { hourly: [p, d, _], seasonal: [sp, sd, _], season } = self.order;
        for at in p + d + (sp + sd) * season..values.len() {
            let carried = sum(&left, |lag| values[at - lag] - self.mean);
            let echo = sum(&right, |lag| at.checked_sub(lag).map_or(0.0, |at| shocks[at]));
            shocks[at] = values[at] - self.mean + carried - echo;
        }
        shocks
    }

    /// Both sides of the equation, multiplied out.
    fn sides(&self) -> (Terms, Terms) {
        let Order { hourly, seasonal, season } = self.order;
        let factor = |coefficients: &[f64], sign: f64, step: usize| -> Terms {
            coefficients.iter().zip(1..).map(|(value, lag)| (lag * step, sign * value)).collect()
        };
        let left = [
            factor(&self.ar, -1.0, 1),
            factor(&self.seasonal_ar, -1.0, season),
            factor(&[1.0][..hourly[1]], -1.0, 1),
            factor(&[1.0][..seasonal[1]], -1.0, season),
        ];
        let right = multiply(factor(&self.ma, 1.0, 1), factor(&self.seasonal_ma, 1.0, season));
        (left.into_iter().fold(Terms::new(), multiply), right)
    }
}

fn sum(terms: &Terms, value: impl Fn(usize) -> f64) -> f64 {
    terms.iter().map(|&(lag, factor)| factor * value(lag)).sum()
}

/// (1 + a)(1 + b) = 1 + a + b + ab
fn multiply(a: Terms, b: Terms) -> Terms {
    let products = a.iter().flat_map(|a| b.iter().map(move |b| (a.0 + b.0, a.1 * b.1)));
    products.chain(a.iter().chain(&b).copied()).collect()
}

#[derive(Clone, Copy)]
struct Squares<'a> {
    training: &'a [f64],
    order: Order,
    mean: f64,
}

impl Squares<'_> {
    fn search(self, start: &[f64]) -> Result<Vec<f64>, argmin::core::Error> {
        let mut simplex = vec![start.to_vec(); start.len() + 1];
        (0..start.len()).for_each(|axis| simplex[axis][axis] += 0.5);
        let solver = NelderMead::new(simplex).with_sd_tolerance(1e-10)?;
        let result = Executor::new(self, solver).configure(|state| state.max_iters(2000)).run()?;
        Ok(result.state.best_param.unwrap_or_else(|| start.to_vec()))
    }

    /// Any point gives a model that is stationary and invertible.
    fn model(&self, mut point: &[f64]) -> Sarima {
        let [ar, ma, seasonal_ar, seasonal_ma] =
            self.order.counts().map(|count| stable(point.split_off(..count).unwrap_or_default()));
        let negated = |values: Vec<f64>| values.iter().map(|value| -value).collect();
        let (ma, seasonal_ma) = (negated(ma), negated(seasonal_ma));
        Sarima { order: self.order, mean: self.mean, ar, ma, seasonal_ar, seasonal_ma }
    }
}

impl CostFunction for Squares<'_> {
    type Param = Vec<f64>;
    type Output = f64;

    /// The logarithm makes the tolerance independent of the unit.
    fn cost(&self, point: &Vec<f64>) -> Result<f64, argmin::core::Error> {
        let shocks = self.model(point).shocks(self.training);
        Ok(shocks.iter().map(|shock| shock * shock).sum::<f64>().max(f64::MIN_POSITIVE).ln())
    }
}

/// Takes each number for a partial autocorrelation, and runs the Durbin–Levinson recursion.
fn stable(free: &[f64]) -> Vec<f64> {
    free.iter().fold(Vec::new(), |lower, free| {
        let partial = free / free.hypot(1.0);
        let raised = lower.iter().zip(lower.iter().rev()).map(|(own, far)| own - partial * far);
        raised.chain([partial]).collect()
    })
}
