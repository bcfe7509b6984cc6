//! The least that a sum of terms can be, where some variables have no limit.
//!
//! At an optimum such a variable gains nothing from moving, but only up to rounding, and any gain
//! times no limit is no bound at all. So there are two sums.

use std::ops::AddAssign;

/// A limit this many times a variable's reach is as good as none.
pub const FAR: f64 = 100.0;

#[derive(Clone, Copy, Debug, Default)]
pub struct Least {
    /// With every variable free to go to its limit.
    pub certain: f64,
    /// With those that have none kept within reach of the plan.
    pub near: f64,
    /// What those gain within that reach. They could gain as much again with each further reach.
    pub doubt: f64,
}

impl Least {
    pub fn add(&mut self, amount: f64) {
        self.certain += amount;
        self.near += amount;
    }

    /// Adds `slope` · x, for an x that can go from `planned` as far as `limit`. Its reach is its
    /// own size, or else `size`. Returns where it ends.
    #[inline]
    pub fn add_linear(&mut self, slope: f64, limit: f64, planned: f64, size: f64) -> f64 {
        let reach = planned.abs().max(size);
        self.certain += slope * limit;
        if limit.abs() <= FAR * reach {
            self.near += slope * limit;
            return limit;
        }
        let end = planned + reach.copysign(limit);
        self.near += slope * end;
        self.doubt += slope.abs() * reach;
        end
    }
}

impl AddAssign for Least {
    fn add_assign(&mut self, other: Self) {
        self.certain += other.certain;
        self.near += other.near;
        self.doubt += other.doubt;
    }
}
