//! The prices of power, of policies and of risk support the plan's operation.

use gridplan_system::{Measure, Owner, Sense};

use super::Judge;
use crate::policies::sum_of_terms;
use crate::risk::{factor_range, risk_premium};
use crate::{Subject, Verification};

/// How far a risk-adjusted probability may lie outside its range.
const WEIGHT: f64 = 1e-4;

impl Judge<'_> {
    pub(super) fn check_operation(&self, audit: &mut Verification) {
        let system = self.subject.system;
        let gains =
            self.appraisal.forgone.iter().filter(|(owner, _)| self.knows_operation(**owner));
        audit.family("prices").at_most(gains.clone().map(|it| it.1).sum(), 0.0, self.money, || {
            let most = match gains.max_by(|one, other| one.1.total_cmp(other.1)) {
                Some((Owner::Asset(id), _)) => format!("{:?}", system.asset(*id).name),
                Some((Owner::Bus(bus), _)) => format!("the load at {:?}", system.buses[bus.0].name),
                _ => String::new(),
            };
            format!("what assets and loads, above all {most}, would gain by running otherwise at these prices")
        });
    }

    /// A policy with room to spare has no price, and none has a negative one.
    pub(super) fn check_policies(&self, audit: &mut Verification) {
        let Subject { system, plan, .. } = *self.subject;
        for (policy, &price) in system.policies.iter().zip(&plan.shadow_prices) {
            // Hours come in whole steps, so a loss-of-load limit can bind with some to spare.
            if policy.sense == Sense::Exactly
                || policy.measure == Measure::LossOfLoad
                || policy.measure.holds_in_each_step()
                || !system.enforces(policy)
                || (plan.has_whole_numbers && policy.measure.limits_investment())
            {
                continue;
            }
            let rule = system.constraint(policy);
            let (sum, gross) = sum_of_terms(system, plan, &rule);
            let idle = if price > 0.0 { (sum - rule.limit).abs() } else { gross };
            let worth = system.policy_charge(policy, price).abs() * idle;
            audit.family("prices").at_most(worth, 0.0, self.money, || {
                let name = policy.title();
                format!("the worth of the slack in {name} at its shadow price of {price}")
            });
        }
    }

    /// The weights q under which a risk-averse plan breaks even are those of its own dear futures:
    /// they are allowed, and Σ (q − p) · C is the risk premium.
    pub(super) fn check_risk(&self, audit: &mut Verification) {
        let Subject { system, plan, .. } = *self.subject;
        let Some(risk) = system.risk else { return };
        let (check, timeline) = (audit.family("risk"), &system.timeline);
        let (probabilities, (least, most)) = (timeline.probabilities(), factor_range(risk));
        for ((year, plan), costs) in
            timeline.years.iter().zip(&plan.years).zip(&self.appraisal.running_costs)
        {
            let mut total = 0.0;
            for (index, future) in timeline.futures.iter().enumerate() {
                let (p, name) = (future.probability, &future.name);
                total += p * plan.risk_factor(index);
                check.within(p * plan.risk_factor(index), (p * least, p * most), WEIGHT, || {
                    format!("the risk-adjusted probability of {name:?} in {}", year.label)
                });
            }
            let total = if timeline.futures.is_empty() { plan.risk_factor(0) } else { total };
            check.equal(total, 1.0, WEIGHT, || format!("the sum of those of {}", year.label));
            let extra =
                |(future, cost): (usize, &f64)| (plan.risk_factor(future) / total - 1.0) * cost;
            let implied = costs.iter().enumerate().map(extra).sum();
            check.equal(implied, risk_premium(risk, &probabilities, costs), self.money, || {
                format!("the present value of the risk premium that they imply in {}", year.label)
            });
        }
    }
}
