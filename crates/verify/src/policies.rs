//! How a plan stands against each policy.

use gridplan_system::{
    Constraint, LinearRule, Measure, PRECISION, Plan, Policy, Quantity, System, Term,
    hours_of_year, stretches_of_year,
};

use crate::tolerance::SHARE;
use crate::{Check, Subject, Verification, clock};

pub fn check(subject: &Subject, audit: &mut Verification) {
    let Subject { system, plan, tolerance } = *subject;
    let check = audit.family("policies");
    for policy in system.policies.iter().filter(|it| system.enforces(it)) {
        let unit = policy.measure.unit(&system.economics.currency);
        let what = || format!("{}, in {unit},", policy.title());
        if let Some(rule) = system.step_rule(policy) {
            check_steps(subject, policy, rule, check);
            continue;
        }
        if policy.measure == Measure::LossOfLoad {
            let (hours, allowed) = hours_short(subject, policy);
            check.at_most(hours, allowed, PRECISION * allowed, what);
            continue;
        }
        let rule = system.constraint(policy);
        let (sum, gross) = sum_of_terms(system, plan, &rule);
        // Each quantity may carry the rounding of the smallest row.
        let reach: f64 =
            rule.terms.iter().map(|it| count(system, plan, &rule, it, |_| 1.0).abs()).sum();
        let allowed = SHARE * (gross + rule.offset.abs()) + tolerance.of_size(0.0) * reach;
        let probability = policy.probability(&system.timeline);
        let [value, limit] = [sum, rule.limit].map(|it| (it + rule.offset) / probability);
        check.within(value, rule.sense.range(limit), allowed / probability, what);
    }
}

fn check_steps(subject: &Subject, policy: &Policy, rule: &LinearRule, check: &mut Check) {
    let Subject { system, plan, tolerance } = *subject;
    let reach: f64 = rule.factors(system).values().map(|it| it.max().max(-it.min())).sum();
    for at in stretches_of_year(system, plan, policy.years[0].0) {
        for ((sum, gross), &time) in at.sums(rule).into_iter().zip(at.timestamps()) {
            let allowed = SHARE * gross + tolerance.of_size(0.0) * reach;
            check.within(sum, policy.sense.range(policy.limit), allowed, || {
                format!("{} at {} in year {}", policy.title(), clock(time), at.year.label)
            });
        }
    }
}

/// Whether policies are only prices. They then steer operation away from its least cost, and there
/// is no bound to prove.
pub fn is_priced(system: &System) -> bool {
    system.decided.as_ref().is_some_and(|decided| decided.policy_prices.is_some())
}

/// The left side of a constraint, and the sum of the sizes of its terms.
pub fn sum_of_terms(system: &System, plan: &Plan, rule: &Constraint) -> (f64, f64) {
    let amounts = rule.terms.iter().map(|term| count(system, plan, rule, term, |value| value));
    amounts.fold((0.0, 0.0), |(sum, gross), amount| (sum + amount, gross + amount.abs()))
}

/// A term, with `read` of each of the plan's values.
fn count(
    system: &System,
    plan: &Plan,
    rule: &Constraint,
    term: &Term,
    read: impl Fn(f64) -> f64,
) -> f64 {
    let capacities = &plan.years[term.year].capacities;
    let mut sum = 0.0;
    for at in stretches_of_year(system, plan, term.year) {
        let values = match term.quantity {
            Quantity::Installed(id) => return term.factor.at(0) * read(capacities[&id].total),
            Quantity::Built(id) => return term.factor.at(0) * read(capacities[&id].built),
            quantity => at.values(quantity),
        };
        let by = term.coefficients(system, rule.future, at.period_index);
        sum += values.iter().enumerate().map(|(step, &it)| by.at(step) * read(it)).sum::<f64>();
    }
    sum
}

/// The hours in which load is shed, and those that are allowed.
fn hours_short(subject: &Subject, policy: &Policy) -> (f64, f64) {
    let Subject { system, plan, tolerance } = *subject;
    policy.years.iter().fold((0.0, 0.0), |(short, allowed), &(year, weight)| {
        let hours = stretches_of_year(system, plan, year)
            .map(|at| at.hours_above(PRECISION * tolerance.size, &at.total(&at.plan.shed)));
        (
            short + weight * hours.sum::<f64>(),
            allowed + weight * policy.limit * hours_of_year(system, year),
        )
    })
}
