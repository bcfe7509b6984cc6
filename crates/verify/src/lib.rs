//! Checks a plan against its system, and proves its bound from its multipliers. It cannot use the
//! model or a solver, and states the mathematics a second time.
//!
//! | Module | Shows |
//! |---|---|
//! | `feasibility`, `policies`, `security` | The plan keeps every constraint |
//! | `lagrangian` | What it costs, and the least that any plan can cost |
//! | `certificate` | The two lie within the gap, and for which plans |
//! | `equilibrium` | At its prices nobody would run or build otherwise |

mod audit;
mod certificate;
mod circuits;
mod closures;
mod equilibrium;
mod feasibility;
mod lagrangian;
mod losses;
mod policies;
mod risk;
mod security;
mod switching;
mod tolerance;

pub use audit::{Check, Choice, Verification};
pub use certificate::Certificate;
pub use feasibility::{capacity_faults, clock, place, share_of};
pub use lagrangian::Scope;
pub use losses::burnt;
pub use security::Outages;

use gridplan_system::{Plan, System};
use lagrangian::{Appraisal, appraise};
use tolerance::Tolerance;

/// What is said of a plan, beyond its own `objective`, `bound` and `proof`.
#[derive(Clone, Copy, Debug)]
pub struct Claim {
    /// The relative gap that was asked for.
    pub gap: f64,
    /// A gap is a share of the objective, or of this if that is more.
    pub gap_floor: f64,
    /// Whether the plan is said to lie within that gap.
    pub is_optimal: bool,
    /// Whether its prices are said to support it.
    pub is_equilibrium: bool,
    /// If not, a cyclic store may end at another level than it starts.
    pub cycles_close: bool,
    /// A result from before the certificate has none.
    pub has_duals: bool,
}

#[derive(Clone, Copy)]
struct Subject<'a> {
    system: &'a System,
    plan: &'a Plan,
    tolerance: &'a Tolerance,
}

/// Recomputes every constraint, the objective and the bound.
pub fn check(system: &System, plan: &Plan, claim: &Claim) -> Verification {
    let tolerance = Tolerance::new(system, plan);
    let tolerance = &if claim.has_duals { tolerance } else { tolerance.coarse() };
    audit(&Subject { system, plan, tolerance }, claim, None)
}

/// Gives a new plan its `proof` and the `bound` that its duals prove, and then checks it.
pub fn prove(system: &System, plan: &mut Plan, claim: &Claim) -> Verification {
    let tolerance = &Tolerance::new(system, plan);
    let found = appraise(system, plan, tolerance, Scope::AllPlans);
    certificate::prove(system, plan, claim, &found);
    audit(&Subject { system, plan, tolerance }, claim, Some(found))
}

fn audit(subject: &Subject, claim: &Claim, known: Option<Appraisal>) -> Verification {
    let (mut audit, optimality) = rayon::join(
        || feasibility::check(subject, claim.cycles_close),
        || {
            let mut audit = Verification::default();
            let at_prices = certificate::check(subject, claim, known, &mut audit);
            if claim.is_equilibrium {
                equilibrium::check(subject, claim, &at_prices, &mut audit);
            }
            audit
        },
    );
    audit.absorb(optimality);
    audit
}
