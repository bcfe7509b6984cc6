//! What a plan's multipliers prove of it.

use serde::Serialize;

use gridplan_system::{Foresight, Measure, PRECISION, Plan, Proof, System, relative_gap};

use crate::lagrangian::{Appraisal, Least, Scope, appraise};
use crate::policies::is_priced;
use crate::{Claim, Subject, Verification};

/// No solver closes a gap further than this, and a request for less is met by it.
const SMALLEST_GAP: f64 = 1e-9;
/// By how much of the gross costs two ways to one Lagrangian may differ.
const BOUND_ROUNDING: f64 = 1e-8;
/// The same for two ways of adding up a plan's costs, one of them from a solver's own variables.
const COST_ROUNDING: f64 = 1e-7;

/// A lower bound that was worked out without a solver.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Certificate {
    /// No plan of the scope costs less.
    pub bound: f64,
    /// The share of the objective by which that lies below it.
    pub gap: f64,
    pub scope: Scope,
    /// Without foresight, each year is compared only with those that follow the plan's earlier builds.
    pub is_year_by_year: bool,
    /// Whether only plans with at least its firm capacity are compared, as under a loss-of-load limit.
    pub keeps_firm_capacity: bool,
    /// Zero if the bound is unconditional. Otherwise it holds for plans in which whatever has no
    /// limit stays within reach of this one, and falls by this much for each further reach.
    pub doubt: f64,
}

/// The money against which bounds are judged.
struct Margins {
    objective: f64,
    scale: f64,
    rounding: f64,
    /// What the gap leaves open.
    open: f64,
}

impl Margins {
    fn new(objective: f64, found: &Appraisal, (gap, gap_floor): (f64, f64)) -> Self {
        // A floor is only for an objective near zero, and must not be a way to widen the gap.
        let highest = found.gross_cost.max(found.dearest_step);
        let floor = if found.dearest_step > 0.0 { gap_floor.min(highest) } else { gap_floor };
        let scale = objective.abs().max(floor);
        let rounding = BOUND_ROUNDING * found.gross_cost.max(scale);
        Self { objective, scale, rounding, open: gap.max(SMALLEST_GAP) * scale + rounding }
    }

    /// The unconditional bound if that is near enough, or if the other rests on more than rounding.
    fn certify(&self, system: &System, least: Least, scope: Scope) -> Option<Certificate> {
        let is_needed = self.objective - least.certain > self.open - self.rounding;
        let is_slight = least.doubt <= self.open.max(PRECISION * self.scale);
        let (bound, doubt) = match is_needed && is_slight && least.near > least.certain {
            true => (least.near, least.doubt),
            false => (least.certain, 0.0),
        };
        let gap = relative_gap(self.objective, bound, self.scale);
        let is_year_by_year =
            system.foresight == Foresight::Myopic && system.timeline.years.len() > 1;
        let keeps_firm_capacity = scope == Scope::SameWholeNumbers && limits_loss_of_load(system);
        bound.is_finite().then_some(Certificate {
            bound,
            gap,
            scope,
            is_year_by_year,
            keeps_firm_capacity,
            doubt,
        })
    }
}

/// Whether the bound may have come from a search, which multipliers cannot repeat.
fn was_searched(system: &System, plan: &Plan) -> bool {
    plan.has_whole_numbers || limits_loss_of_load(system)
}

fn limits_loss_of_load(system: &System) -> bool {
    let mut enforced = system.policies.iter().filter(|policy| system.enforces(policy));
    enforced.any(|policy| policy.measure == Measure::LossOfLoad)
}

/// Sets the plan's `proof`, and leaves it no `bound` that rests on the word of a solver, unless that
/// has searched among whole numbers. `found` is its appraisal among all plans.
pub fn prove(system: &System, plan: &mut Plan, claim: &Claim, found: &Appraisal) {
    if is_priced(system) {
        return;
    }
    let margins = Margins::new(plan.objective, found, (claim.gap, claim.gap_floor));
    let own = margins
        .certify(system, found.bound, Scope::AllPlans)
        .map_or(f64::NEG_INFINITY, |it| it.bound);
    let agrees = plan.bound <= own + 0.5 * margins.rounding;
    let is_enough = plan.objective - own <= margins.open - margins.rounding;
    (plan.proof, plan.bound) = match was_searched(system, plan) {
        _ if agrees => (Proof::Certified, own.max(plan.bound)),
        true if !is_enough => (Proof::Search, plan.bound),
        _ => (Proof::Certified, own),
    };
    if !plan.bound.is_finite() {
        plan.proof = Proof::None;
    }
}

/// Returns the plan as its own prices see it. Its appraisal among all plans may be `known`.
pub fn check(
    subject: &Subject,
    claim: &Claim,
    mut known: Option<Appraisal>,
    audit: &mut Verification,
) -> Appraisal {
    let Subject { system, plan, tolerance } = *subject;
    let mut appraised = |scope| {
        let known = known.take_if(|_| scope == Scope::AllPlans);
        known.unwrap_or_else(|| appraise(system, plan, tolerance, scope))
    };
    let is_searched = was_searched(system, plan);
    let at_prices = appraised(if is_searched { Scope::SameWholeNumbers } else { Scope::AllPlans });
    let margins = Margins::new(plan.objective, &at_prices, (claim.gap, claim.gap_floor));
    let rounding = COST_ROUNDING * at_prices.gross_cost.max(margins.scale);
    if is_priced(system) {
        return at_prices;
    }
    audit
        .family("costs")
        .equal(plan.objective, at_prices.cost, rounding, || "the objective".into());

    let (scope, least) = match plan.proof {
        Proof::None => return at_prices,
        Proof::Certified if is_searched => (Scope::AllPlans, appraised(Scope::AllPlans).bound),
        Proof::Search if is_searched => (Scope::SameWholeNumbers, at_prices.bound),
        Proof::Certified | Proof::Search => (Scope::AllPlans, at_prices.bound),
    };
    audit.certificate = margins.certify(system, least, scope);
    let bound = audit.certificate.map_or(f64::NEG_INFINITY, |it| it.bound);
    let check = audit.family("certificate");
    if scope == Scope::AllPlans {
        check.at_most(plan.bound, bound, margins.rounding, || "the bound that is claimed".into());
    }
    if claim.is_optimal {
        check.at_most(plan.objective - bound, margins.open, 0.0, || {
            format!("the excess of the objective over the bound of {bound} that its duals prove")
        });
    }
    // Only a plan that breaks a constraint can cost less than a bound.
    let exploited = margins.open + PRECISION * at_prices.gross_cost.max(at_prices.turnover);
    check.at_most(bound, plan.objective, exploited, || "the bound that the duals prove".into());
    at_prices
}
