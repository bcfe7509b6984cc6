//! The tally of what was checked and what failed.

use std::fmt;

use gridplan_system::AssetId;

use crate::Certificate;

/// What was checked, and what failed.
#[derive(Clone, Debug, Default)]
pub struct Verification {
    checks: Vec<Check>,
    /// What could not be checked in this result, and why.
    #[doc(hidden)]
    pub omissions: Vec<&'static str>,
    /// The options whose shares were checked, in the last year.
    #[doc(hidden)]
    pub choices: Vec<Choice>,
    #[doc(hidden)]
    pub certificate: Option<Certificate>,
}

/// Where an option stands on the logit curve.
#[derive(Clone, Debug)]
pub struct Choice {
    pub asset: AssetId,
    /// The profit of one more MW at the plan's prices, divided by the logit scale.
    pub scaled_profit: f64,
    /// Of its potential; on shared land, of the area that no rival takes.
    pub share: f64,
}

/// One family of conditions, such as the balances of all buses in all steps.
#[derive(Clone, Debug, serde::Serialize)]
#[non_exhaustive]
pub struct Check {
    pub name: &'static str,
    pub tested: usize,
    pub failed: usize,
    /// The first few failures, each with its place and size.
    pub examples: Vec<String>,
}

const MOST_EXAMPLES: usize = 5;

impl Verification {
    pub fn passed(&self) -> bool {
        self.checks().all(|check| check.failed == 0)
    }

    /// The families that apply to this result.
    pub fn checks(&self) -> impl Iterator<Item = &Check> {
        self.checks.iter().filter(|check| check.tested > 0)
    }

    /// The first few failures of each family, each with its family's name.
    #[doc(hidden)]
    pub fn failures(&self) -> impl Iterator<Item = String> {
        self.checks()
            .flat_map(|check| check.examples.iter().map(|it| format!("{}: {it}", check.name)))
    }

    #[doc(hidden)]
    pub fn absorb(&mut self, other: Self) {
        let Self { checks, omissions, choices, certificate } = other;
        for Check { name, tested, failed, examples } in checks {
            let own = self.family(name);
            (own.tested, own.failed) = (own.tested + tested, own.failed + failed);
            own.examples.extend(examples);
            own.examples.truncate(MOST_EXAMPLES);
        }
        self.omissions.extend(omissions);
        self.choices.extend(choices);
        self.certificate = self.certificate.or(certificate);
    }

    #[doc(hidden)]
    pub fn family(&mut self, name: &'static str) -> &mut Check {
        let known = self.checks.iter().position(|check| check.name == name);
        let index = known.unwrap_or_else(|| {
            self.checks.push(Check { name, tested: 0, failed: 0, examples: Vec::new() });
            self.checks.len() - 1
        });
        &mut self.checks[index]
    }
}

#[doc(hidden)]
impl Check {
    /// Conditions are stated as what must hold, so that NaN fails them.
    #[inline]
    pub fn require(&mut self, holds: bool, describe: impl FnOnce() -> String) {
        self.tested += 1;
        if !holds {
            self.failed += 1;
            if self.examples.len() < MOST_EXAMPLES {
                self.examples.push(describe());
            }
        }
    }

    pub fn fail(&mut self, message: impl fmt::Display) {
        self.require(false, || message.to_string());
    }

    #[inline]
    pub fn within(
        &mut self,
        value: f64,
        (low, high): (f64, f64),
        tolerance: f64,
        what: impl FnOnce() -> String,
    ) {
        self.require(low - tolerance <= value && value <= high + tolerance, || {
            let (relation, limit) = match value < low {
                _ if low == high => ("", low),
                true => ("at least ", low),
                false => ("at most ", high),
            };
            format!("{} is {value}, but should be {relation}{}", what(), limit + 0.0)
        });
    }

    pub fn equal(
        &mut self,
        value: f64,
        expected: f64,
        tolerance: f64,
        what: impl FnOnce() -> String,
    ) {
        self.within(value, (expected, expected), tolerance, what);
    }

    pub fn at_most(
        &mut self,
        value: f64,
        limit: f64,
        tolerance: f64,
        what: impl FnOnce() -> String,
    ) {
        self.within(value, (f64::NEG_INFINITY, limit), tolerance, what);
    }
}
