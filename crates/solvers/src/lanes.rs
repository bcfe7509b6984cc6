//! Four numbers that go through the same arithmetic together, one for each of four blocks.
//!
//! The operations are plain loops that the compiler turns into vector instructions.

use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub, SubAssign};

pub const WIDTH: usize = 4;

#[derive(Clone, Copy, Debug, Default)]
#[repr(align(32))]
pub struct Lanes(pub [f64; WIDTH]);

/// One number, or [`Lanes`] of them.
pub trait Number:
    Copy
    + Default
    + Send
    + Sync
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
    /// Applies `operation` lane by lane.
    fn with(self, other: Self, operation: impl Fn(f64, f64) -> f64) -> Self;
    fn sum(self) -> f64;
    fn largest(self) -> f64;

    #[inline(always)]
    fn larger(self, other: Self) -> Self {
        self.with(other, |a, b| if a > b { a } else { b })
    }

    #[inline(always)]
    fn smaller(self, other: Self) -> Self {
        self.with(other, |a, b| if a < b { a } else { b })
    }

    #[inline(always)]
    fn magnitude(self) -> Self {
        self.with(self, |value, _| value.abs())
    }

    #[inline(always)]
    fn root(self) -> Self {
        self.with(self, |value, _| value.sqrt())
    }

    #[inline(always)]
    fn inverse(self) -> Self {
        Self::from(1.0) / self
    }
}

impl Number for f64 {
    #[inline(always)]
    fn with(self, other: Self, operation: impl Fn(f64, f64) -> f64) -> Self {
        operation(self, other)
    }

    fn sum(self) -> f64 {
        self
    }

    fn largest(self) -> f64 {
        self
    }
}

impl Number for Lanes {
    #[inline(always)]
    fn with(mut self, other: Self, operation: impl Fn(f64, f64) -> f64) -> Self {
        for lane in 0..WIDTH {
            self.0[lane] = operation(self.0[lane], other.0[lane]);
        }
        self
    }

    fn sum(self) -> f64 {
        self.0.iter().sum()
    }

    fn largest(self) -> f64 {
        self.0.into_iter().fold(f64::NEG_INFINITY, f64::max)
    }
}

impl Lanes {
    /// self + a · b. Where the processor cannot fuse the two, fusing them is very slow.
    #[inline(always)]
    pub fn plus_product<const FUSED: bool>(mut self, a: Self, b: Self) -> Self {
        for lane in 0..WIDTH {
            let (a, b, sum) = (a.0[lane], b.0[lane], self.0[lane]);
            self.0[lane] = if FUSED { a.mul_add(b, sum) } else { a * b + sum };
        }
        self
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
