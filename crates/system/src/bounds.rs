//! The values that a quantity may take.

use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Bounds {
    Finite,
    /// Finite, or NaN for "no value here".
    FiniteOrBlank,
    NotNegative,
    Positive,
    NotNegativeOrUnlimited,
    PositiveOrUnlimited,
    Share,
    PositiveShare,
    /// A rate per year, as a fraction.
    Rate,
    Count,
    /// A calendar year; infinite for "never".
    Year,
    Latitude,
    Longitude,
}

/// Solvers take larger numbers for infinite.
const LARGEST: f64 = 1e19;
/// What must be above 0 is mostly divided by.
const SMALLEST: f64 = 1e-19;
/// Beside a number of this size, or its inverse, a 1 is all but lost in rounding.
const EXTREME: f64 = 1e15;

impl Bounds {
    #[inline]
    pub fn contains(self, value: f64) -> bool {
        let is_whole = || value.fract() == 0.0;
        match self {
            Self::Finite => value.abs() <= LARGEST,
            Self::FiniteOrBlank => value.abs() <= LARGEST || value.is_nan(),
            Self::NotNegative => (0.0..=LARGEST).contains(&value),
            Self::Positive => (SMALLEST..=LARGEST).contains(&value),
            Self::NotNegativeOrUnlimited => value >= 0.0,
            Self::PositiveOrUnlimited => value >= SMALLEST,
            Self::Share => (0.0..=1.0).contains(&value),
            Self::PositiveShare => (SMALLEST..=1.0).contains(&value),
            Self::Rate => value > -1.0 && value <= 1.0,
            Self::Count => is_whole() && (0.0..=1e9).contains(&value),
            Self::Year => value.is_infinite() || is_whole() && (0.0..=9999.0).contains(&value),
            Self::Latitude => value.abs() <= 90.0,
            Self::Longitude => value.abs() <= 360.0,
        }
    }

    /// Whether the value is contained and, for one who is wary, of a size to compute with.
    #[inline]
    pub(crate) fn admits(self, value: f64, is_wary: bool) -> bool {
        let is_extreme = || {
            let is_divisor = !self.contains(0.0);
            value.is_finite() && (value.abs() >= EXTREME || is_divisor && value <= 1.0 / EXTREME)
        };
        self.contains(value) && !(is_wary && is_extreme())
    }

    /// What is wrong with a value that is not admitted.
    pub(crate) fn complaint(self, value: f64, when: &str) -> String {
        if !self.contains(value) {
            return format!("is {value}{when}; it must be {}", self.wanted(value));
        }
        let unlimited = if self.contains(f64::INFINITY) { ", or write inf" } else { "" };
        format!("is {value:e}{when}, too extreme for the solvers; check its unit{unlimited}")
    }

    /// Completes "it must be …" for a value that is not contained.
    pub fn wanted(self, value: f64) -> String {
        if value.is_finite() && value.abs() > LARGEST && self.contains(LARGEST.copysign(value)) {
            format!("at most {LARGEST:e} in size")
        } else if value > 0.0 && value < SMALLEST && self.contains(SMALLEST) {
            format!("at least {SMALLEST:e}")
        } else {
            self.to_string()
        }
    }

    /// The nearest value that is not negative, or that is a share, where it has to be.
    pub fn clip(self, value: f64) -> f64 {
        match self {
            Self::NotNegative => value.max(0.0),
            Self::Share => value.clamp(0.0, 1.0),
            _ => value,
        }
    }
}

/// Completes "it must be …".
impl fmt::Display for Bounds {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(match self {
            Self::Finite => "a finite number",
            Self::FiniteOrBlank => "a finite number, or blank",
            Self::NotNegative => "finite and not negative",
            Self::Positive => "finite and above 0",
            Self::NotNegativeOrUnlimited => "0 or more, or inf",
            Self::PositiveOrUnlimited => "above 0, or inf",
            Self::Share => "from 0 to 1",
            Self::PositiveShare => "above 0 and at most 1",
            Self::Rate => "above -1 and at most 1 (0.05 is 5 %)",
            Self::Count => "a whole number, 0 or more",
            Self::Year => "a calendar year",
            Self::Latitude => "from -90 to 90",
            Self::Longitude => "from -360 to 360",
        })
    }
}
