//! The weights q under which a risk-averse plan breaks even must be those of its own dear futures:
//!
//! ```text
//! Σ q = 1      (1 − ω) · p ≤ q ≤ (1 − ω) · p + ω · p / (1 − α)      Σ (q − p) · C = risk premium
//! ```

use super::{Subject, Verification};
use crate::analysis::futures::{FutureFigures, future_figures, risk_premium};

/// How far a weight may lie outside its range.
const WEIGHT: f64 = 1e-4;

/// `money` is the present value that the gap leaves open.
pub fn check(subject: &Subject, money: f64, audit: &mut Verification) {
    let Subject { system, plan, tolerance } = *subject;
    let Some(risk) = system.risk else { return };
    let check = audit.family("risk");
    for (index, year) in system.timeline.years.iter().enumerate() {
        let futures = future_figures(system, plan, index, tolerance);
        for FutureFigures { future, probability, risk_adjusted_probability, .. } in &futures {
            let least = (1.0 - risk.weight) * probability;
            let most = least + risk.weight * probability / (1.0 - risk.level);
            check.within(*risk_adjusted_probability, (least, most), WEIGHT, || {
                format!("the risk-adjusted probability of {future:?} in {}", year.label)
            });
        }
        let total: f64 = futures.iter().map(|it| it.risk_adjusted_probability).sum();
        check.equal(total, 1.0, WEIGHT, || format!("the sum of those of {}", year.label));
        let extra = |it: &FutureFigures| {
            (it.risk_adjusted_probability / total - it.probability) * it.running_cost
        };
        let implied = futures.iter().map(extra).sum();
        check.equal(implied, risk_premium(risk, &futures), money / year.weight, || {
            format!("the risk premium that they imply in {}", year.label)
        });
    }
}
