//! Eight numbers that go through the same arithmetic together, one for each of eight blocks.
//!
//! The operations are plain loops that the compiler turns into vector instructions. None is fused
//! or reordered, so the results do not depend on which instructions the processor has.

use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub, SubAssign};

pub const WIDTH: usize = 8;

#[derive(Clone, Copy, Debug, Default)]
#[repr(align(64))]
pub struct Lanes(pub [f64; WIDTH]);

/// One number, or [`Lanes`] of them.
pub trait Number:
    Copy
    + Default
    + From<f64>
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Mul<f64, Output = Self>
    + Div<Output = Self>
    + Neg<Output = Self>
    + AddAssign
    + SubAssign
{
    fn larger(self, other: Self) -> Self;
    fn magnitude(self) -> Self;
    fn sum(self) -> f64;
    fn largest(self) -> f64;
}

impl Number for f64 {
    #[inline(always)]
    fn larger(self, other: Self) -> Self {
        if self > other { self } else { other }
    }

    #[inline(always)]
    fn magnitude(self) -> Self {
        self.abs()
    }

    fn sum(self) -> f64 {
        self
    }

    fn largest(self) -> f64 {
        self
    }
}

impl Lanes {
    #[inline(always)]
    fn with(mut self, other: Self, operation: impl Fn(f64, f64) -> f64) -> Self {
        for lane in 0..WIDTH {
            self.0[lane] = operation(self.0[lane], other.0[lane]);
        }
        self
    }
}

impl Number for Lanes {
    #[inline(always)]
    fn larger(self, other: Self) -> Self {
        self.with(other, f64::larger)
    }

    #[inline(always)]
    fn magnitude(self) -> Self {
        self.with(self, |value, _| value.abs())
    }

    fn sum(self) -> f64 {
        self.0.iter().sum()
    }

    fn largest(self) -> f64 {
        self.0.into_iter().fold(f64::NEG_INFINITY, f64::max)
    }
}

impl From<f64> for Lanes {
    #[inline(always)]
    fn from(value: f64) -> Self {
        Self([value; WIDTH])
    }
}

macro_rules! lane_by_lane {
    ($($name:ident $method:ident),*) => {$(
        impl $name for Lanes {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                self.with(other, f64::$method)
            }
        }
    )*};
}
lane_by_lane!(Add add, Sub sub, Mul mul, Div div);

impl Mul<f64> for Lanes {
    type Output = Self;

    #[inline(always)]
    fn mul(self, factor: f64) -> Self {
        self * Self::from(factor)
    }
}

impl Neg for Lanes {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        self.with(self, |value, _| -value)
    }
}

impl AddAssign for Lanes {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl SubAssign for Lanes {
    #[inline(always)]
    fn sub_assign(&mut self, other: Self) {
        *self = *self - other;
    }
}
