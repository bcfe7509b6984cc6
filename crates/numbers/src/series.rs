//! A number that may change from step to step.

use std::fmt;
use std::ops::{Mul, Neg, Range};
use std::sync::Arc;

/// A constant, or a scaled view of shared values. Cloning, scaling and slicing copy no values.
#[derive(Clone, Default)]
pub struct Series {
    scale: f64,
    values: Option<(Arc<[f64]>, Range<usize>)>,
}

impl Series {
    pub const ZERO: Self = Self::constant(0.0);
    pub const ONE: Self = Self::constant(1.0);

    pub const fn constant(value: f64) -> Self {
        Self { scale: value, values: None }
    }

    pub fn from_fn(steps: usize, value: impl FnMut(usize) -> f64) -> Self {
        (0..steps).map(value).collect::<Arc<[f64]>>().into()
    }

    #[inline]
    pub fn at(&self, step: usize) -> f64 {
        match &self.values {
            None => self.scale,
            Some((values, range)) => product(self.scale, values[range.start + step]),
        }
    }

    pub fn as_constant(&self) -> Option<f64> {
        self.values.is_none().then_some(self.scale)
    }

    /// The factor, and the values that it multiplies unless the series is constant.
    pub fn parts(&self) -> (f64, Option<&[f64]>) {
        (self.scale, self.values.as_ref().map(|(values, range)| &values[range.clone()]))
    }

    pub fn is_zero(&self) -> bool {
        self.as_constant() == Some(0.0)
    }

    /// Every value that the series takes; a constant gives one.
    pub fn values(&self) -> impl Iterator<Item = f64> + '_ {
        (0..self.stored_steps().unwrap_or(1)).map(|step| self.at(step))
    }

    pub fn min(&self) -> f64 {
        self.values().fold(f64::INFINITY, f64::min)
    }

    pub fn max(&self) -> f64 {
        self.values().fold(f64::NEG_INFINITY, f64::max)
    }

    /// The given steps, counted from zero again.
    pub fn slice(&self, steps: &Range<usize>) -> Self {
        let values = self.values.as_ref().map(|(values, range)| {
            (values.clone(), range.start + steps.start..range.start + steps.end)
        });
        Self { scale: self.scale, values }
    }

    /// A constant, if all values are the same.
    pub fn simplified(self) -> Self {
        let first = self.at(0);
        if self.values().all(|value| value == first) { first.into() } else { self }
    }

    pub fn map(&self, function: impl Fn(f64) -> f64) -> Self {
        self.zip(&Self::ZERO, |value, _| function(value))
    }

    pub fn zip(&self, other: &Self, function: impl Fn(f64, f64) -> f64) -> Self {
        match self.stored_steps().or(other.stored_steps()) {
            None => Self::constant(function(self.scale, other.scale)),
            Some(steps) => Self::from_fn(steps, |step| function(self.at(step), other.at(step))),
        }
    }

    pub fn plus(&self, other: &Self) -> Self {
        match (self.is_zero(), other.is_zero()) {
            (true, _) => other.clone(),
            (_, true) => self.clone(),
            _ => self.zip(other, |a, b| a + b),
        }
    }

    pub fn times(&self, other: &Self) -> Self {
        match (self.as_constant(), other.as_constant()) {
            (Some(factor), _) => other * factor,
            (_, Some(factor)) => self * factor,
            _ => self.zip(other, product),
        }
    }

    fn stored_steps(&self) -> Option<usize> {
        self.values.as_ref().map(|(_, range)| range.len())
    }
}

/// Unlimited capacity times zero availability is zero.
#[inline]
fn product(a: f64, b: f64) -> f64 {
    if a == 0.0 || b == 0.0 { 0.0 } else { a * b }
}

/// Shows the values, however they are stored.
impl fmt::Debug for Series {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_list().entries(self.values()).finish()
    }
}

impl From<f64> for Series {
    fn from(value: f64) -> Self {
        Self::constant(value)
    }
}

/// Values that are all the same become a constant.
impl From<Arc<[f64]>> for Series {
    fn from(values: Arc<[f64]>) -> Self {
        match values.first() {
            Some(&first) if values.iter().all(|&value| value == first) => Self::constant(first),
            _ => Self { scale: 1.0, values: Some((values.clone(), 0..values.len())) },
        }
    }
}

impl From<Vec<f64>> for Series {
    fn from(values: Vec<f64>) -> Self {
        Arc::<[f64]>::from(values).into()
    }
}

impl Mul<f64> for &Series {
    type Output = Series;

    fn mul(self, factor: f64) -> Series {
        let scale = product(self.scale, factor);
        Series { scale, values: self.values.clone().filter(|_| scale != 0.0) }
    }
}

impl Neg for &Series {
    type Output = Series;

    fn neg(self) -> Series {
        self * -1.0
    }
}
