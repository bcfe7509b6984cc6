//! The money that goes with reserves, losses, loads' own values and users' constraints.

use super::economics::{Accounts, owner};
use super::{Stretch, stretches_of_year};
use crate::system::{AssetId, BusId, Law, Owner, Plan, Policy, Quantity, Series, System};

/// Adds one year to the assets' accounts.
pub fn book(system: &System, plan: &Plan, year: usize, accounts: &mut Accounts) {
    for at in stretches_of_year(system, plan, year) {
        book_losses(&at, accounts);
        book_reserves(&at, accounts);
    }
    for (index, policy) in system.policies.iter().enumerate() {
        if system.rule(policy).is_some() && policy.years.iter().any(|it| it.0 == year) {
            for (quantity, present_value) in earned_under_rule(system, plan, (index, policy), year)
            {
                let Some(id) = quantity.asset() else { continue };
                accounts.entry(owner(id)).or_default().instrument_income +=
                    present_value / system.timeline.years[year].weight;
            }
        }
    }
}

/// Money a year, for MW at prices that differ by step.
fn at_prices(at: &Stretch, prices: &[f64], megawatts: &[f64]) -> f64 {
    let products: Vec<f64> = prices.iter().zip(megawatts).map(|(price, mw)| price * mw).collect();
    at.money(&Series::ONE, &products)
}

/// A line buys half of what it loses at each end.
fn book_losses(at: &Stretch, accounts: &mut Accounts) {
    let lines = at.system.lines.iter().zip(&at.plan.losses).enumerate();
    for (index, (line, loss)) in lines.filter(|(_, (_, loss))| !loss.is_empty()) {
        let bought = [line.from, line.to].map(|bus| at_prices(at, &at.plan.prices[bus.0], loss));
        accounts.entry(AssetId::Line(index)).or_default().revenue -= 0.5 * (bought[0] + bought[1]);
    }
}

/// Holders are paid the price. What adds to the need would be charged it.
fn book_reserves(at: &Stretch, accounts: &mut Accounts) {
    for (index, (reserve, run)) in at.system.reserves.iter().zip(&at.plan.reserves).enumerate() {
        for (id, provided) in at.reserve_provided(index) {
            let (account, paid) =
                (accounts.entry(id).or_default(), at_prices(at, &run.prices, &provided));
            account.revenue += paid;
            account.reserve_revenue += paid;
        }
        for (id, per_mw) in reserve.per_capacity(at.system, at.year, at.period()) {
            let caused: Vec<f64> =
                (0..at.steps()).map(|step| per_mw.at(step) * at.installed(id)).collect();
            accounts.entry(id).or_default().instrument_income -=
                at_prices(at, &run.prices, &caused);
        }
    }
}

/// What consumers pay for one reserve in a period.
pub fn reserve_payments(at: &Stretch, index: usize) -> f64 {
    let prices = &at.plan.reserves[index].prices;
    at.reserve_provided(index).map(|(_, provided)| at_prices(at, prices, &provided)).sum()
}

/// What each quantity of a user's constraint would get in a year, if its multipliers were paid.
fn earned_under_rule(
    system: &System,
    plan: &Plan,
    (index, policy): (usize, &Policy),
    year: usize,
) -> Vec<(Quantity, f64)> {
    let weighs = |at: &Stretch| at.year_plan.risk_factor(at.future());
    let periods = || stretches_of_year(system, plan, year);
    if let Some(rule) = system.step_rule(policy) {
        let earned = |(quantity, factor): (Quantity, Series)| {
            let of_period = |at: Stretch| {
                let key = Law::Rule.in_period(Owner::Policy(index), year, at.period_index);
                let (factor, values) = (at.local(&factor), at.values(quantity));
                let steps = plan.duals.get(&key).into_iter().flatten().zip(&*values).enumerate();
                steps.map(|(step, (y, value))| y * factor.at(step) * value).sum::<f64>()
                    / weighs(&at)
            };
            (quantity, periods().map(of_period).sum())
        };
        return rule.factors(system).into_iter().map(earned).collect();
    }
    let (y, capacities) =
        (-system.policy_charge(policy, plan.shadow_prices[index]), &plan.years[year].capacities);
    let earned = system.terms(policy, year).into_iter().map(|term| {
        let amount = match term.quantity {
            Quantity::Installed(id) => term.factor.at(0) * capacities[&id].total,
            Quantity::Built(id) => term.factor.at(0) * capacities[&id].built,
            _ => periods().map(|at| at.count(&term, policy.future) / weighs(&at)).sum(),
        };
        (term.quantity, y * amount)
    });
    earned.collect()
}

/// What the load that is shed in a period is worth, and what the market would have paid for it.
pub fn shed_worth(at: &Stretch) -> (f64, f64) {
    let (system, mut sums) = (at.system, (0.0, 0.0));
    let mut add = |value: &Series, price: &Series, shed: &[f64]| {
        sums = (sums.0 + at.money(value, shed), sums.1 + at.money(price, shed));
    };
    if let Some(price) = system.economics.shedding_price() {
        let value = system.economics.value_of_lost_load.as_ref().unwrap_or(&price);
        (0..system.buses.len()).for_each(|bus| add(value, &price, &at.common_shed(BusId(bus))));
    }
    for (load, run) in system.loads.iter().zip(&at.plan.loads) {
        if let Some((value, price)) =
            load.value.as_ref().zip(load.shedding_price(&system.economics))
        {
            add(value, &price, &run.shed);
        }
    }
    sums
}

/// What the loads that have a value of their own get from a period, beyond the `usual` value.
pub fn extra_worth(at: &Stretch, usual: &Series) -> f64 {
    let loads = at.system.loads.iter().zip(&at.plan.loads).filter_map(|(load, run)| {
        let (extra, demand) = (load.value.as_ref()?.plus(&-usual), at.demand_of(load));
        let served = run.shed.iter().enumerate().map(|(step, shed)| demand.at(step) - shed);
        Some(at.money(&extra, &served.collect::<Vec<_>>()))
    });
    loads.sum()
}
