//! An optimal plan is a market equilibrium: at its prices nobody would run or build otherwise.
//!
//! One more MW built in year b is worth, over the years y that it lives,
//!
//! ```text
//! V = Σ W_y · (rent_y + μ − A − fixed_cost − policy charges − s · ln(π_y / (1 − π_y)))
//! ```
//!
//! V is zero if something is built, and not positive otherwise, unless a floor or ceiling binds.
//! With s = 0 that is zero profit; with one year and s > 0, π = 1 / (1 + exp(−profit / s)).

use super::rents::Market;
use super::{Choice, Subject, Verification, risk};
use crate::analysis::policies::value_and_limit;
use crate::analysis::summary::Summary;
use crate::system::{AssetId, Capacity, Foresight, Measure, PRECISION, Sense};

/// How far a share may lie from the logit.
pub const SHARE: f64 = 1e-3;
/// A profit this small against the annual cost is zero.
pub const PROFIT: f64 = 1e-3;
/// As heterogeneity vanishes, no price is exact enough to fix a share; then this profit is zero.
pub const CHOICE_PROFIT: f64 = 1e-4;
/// The gap from which on shares are judged in money too.
const TIGHT_GAP: f64 = 1e-6;
/// How many gaps' worth of money the prices may be off.
const GAP_MARGIN: f64 = 10.0;

pub struct Judge<'a> {
    pub subject: &'a Subject<'a>,
    markets: Vec<Market>,
    /// The system's size in MW.
    reach: f64,
    /// The present value that the gap leaves open.
    pub money: f64,
    is_tight: bool,
}

/// One asset's build of one year. Money is per MW, as a present value over its life.
pub struct Build {
    /// The years of its life.
    pub alive: Vec<usize>,
    pub profit: f64,
    pub cost: f64,
    /// The MW by which it could grow and shrink.
    pub room_up: f64,
    pub room_down: f64,
}

pub fn check(subject: &Subject, summary: &Summary, audit: &mut Verification) {
    let Subject { system, plan, tolerance } = *subject;
    let years = &system.timeline.years;
    let reach = tolerance / (super::NOISE_MARGIN * PRECISION);
    let markets: Vec<Market> =
        (0..years.len()).map(|year| Market::of_year(subject, year, reach)).collect();
    let present_value = |of: fn(&Market) -> f64| -> f64 {
        years.iter().zip(&markets).map(|(year, market)| year.weight * of(market)).sum()
    };
    let gap = summary.target_gap.unwrap_or(0.0).max(TIGHT_GAP);
    let gross = summary.figures.net_and_gross_cost().1;
    let money = GAP_MARGIN * gap * gross.max(present_value(|market| market.turnover)).max(1.0);

    let check = audit.family("prices");
    check.at_most(present_value(|market| market.forgone), 0.0, money, || {
        "what plants, links and loads would gain by running otherwise at these prices".into()
    });
    for (policy, &price) in system.policies.iter().zip(&plan.shadow_prices) {
        // Hours come in whole steps, so a loss-of-load limit can bind with some to spare.
        if policy.sense == Sense::Exactly
            || policy.measure == Measure::LossOfLoad
            || !system.enforces(policy)
            || (plan.has_whole_numbers && policy.measure.limits_investment())
        {
            continue;
        }
        let (value, limit) = value_and_limit(system, plan, policy);
        let weight = if let [(year, _)] = policy.years[..] { years[year].weight } else { 1.0 };
        let idle = if price > 0.0 { price * (value - limit).abs() } else { -price * value.abs() };
        check.at_most(weight * policy.probability(&system.timeline) * idle, 0.0, money, || {
            format!(
                "the worth of the slack in policy {:?} at its shadow price of {price}",
                policy.name
            )
        });
    }

    if system.decided.is_some() {
        return;
    }
    let judge = Judge { subject, markets, reach, money, is_tight: gap <= TIGHT_GAP };
    risk::check(subject, money, audit);
    for built in 0..years.len() {
        let free_standing = system.asset_ids().filter(|&id| !system.stands_on_land(id));
        free_standing.for_each(|id| judge.check_build(id, built, audit));
        system.land.iter().for_each(|land| judge.check_land(land, built, audit));
    }
    for store in 0..system.storage.len() {
        if let Some((earned, cost)) = judge.joint_account(store) {
            audit.family("zero profit").equal(earned, cost, money.max(PROFIT * cost.abs()), || {
                format!("what {:?} earns with its power and energy", system.storage[store].name)
            });
        }
    }
}

impl Judge<'_> {
    /// Present values of what a store earns and costs, if both its parts are built freely from nothing.
    fn joint_account(&self, store: usize) -> Option<(f64, f64)> {
        let Subject { system, plan, .. } = *self.subject;
        if system.foresight == Foresight::Myopic {
            return None;
        }
        let (mut earned, mut cost) = (0.0, 0.0);
        for ((year, plan), market) in
            system.timeline.years.iter().zip(&plan.years).zip(&self.markets)
        {
            earned += year.weight * market.joint_earnings.get(&store)?;
            for id in [AssetId::Storage(store), AssetId::StorageEnergy(store)] {
                let (capacity, installed) = (system.asset(id).capacity, plan.capacities[&id]);
                let expansion = capacity.expansion.as_ref()?;
                let is_free = capacity.existing == 0.0
                    && expansion.min.is_zero()
                    && expansion.annual_cost.as_constant().is_some()
                    && installed.total < (1.0 - SHARE) * expansion.max.at(year.label)
                    && expansion.unit.is_none()
                    && system.choice_scale(id, year.label).is_none()
                    && !self.has_relaxed_price(id);
                let [per_mw, per_build] = is_free.then(|| market.charges(id))?;
                let annual =
                    expansion.annual_cost.at(year.label) + upkeep(capacity, year.label) + per_mw
                        - system.preference(expansion, year.label);
                cost += year.weight * (annual * installed.total + per_build * installed.built);
            }
        }
        Some((earned, cost))
    }

    /// Whether a policy bears on the asset whose shadow price belongs to another program.
    fn has_relaxed_price(&self, id: AssetId) -> bool {
        let mut limits =
            self.subject.system.policies.iter().filter(|at| at.measure.limits_investment());
        self.subject.plan.has_whole_numbers
            && limits.any(|policy| policy.members.iter().any(|member| member.0 == id))
    }

    /// `None` where prices do not tell what a build earns.
    pub fn build(&self, id: AssetId, first: usize) -> Option<Build> {
        let Subject { system, plan, .. } = *self.subject;
        let (years, asset) = (&system.timeline.years, system.asset(id));
        let expansion = asset.capacity.expansion.as_ref();
        let expansion = expansion.filter(|it| it.unit.is_none() && !self.has_relaxed_price(id))?;
        let horizon = if system.foresight == Foresight::Myopic { first + 1 } else { years.len() };
        let alive =
            (first..horizon).filter(|&at| expansion.is_alive(years[first].label, years[at].label));
        let alive: Vec<usize> = alive.collect();
        if alive.is_empty() || alive.iter().any(|&at| !self.markets[at].rents.contains_key(&id)) {
            return None;
        }
        let installed = |year: usize| plan.years[year].capacities[&id].total;
        let over_life = |of: &dyn Fn(usize) -> f64| self.over(&alive, of);
        let label = |year: usize| years[year].label;
        let annual_cost =
            |year| expansion.annual_cost.at(label(first)) + upkeep(asset.capacity, label(year));
        let outlay = years[first].weight * self.markets[first].charges(id)[1];
        let profit = over_life(&|year| {
            let market = &self.markets[year];
            market.rents[&id] + system.preference(expansion, label(year))
                - annual_cost(year)
                - market.charges(id)[0]
        }) - outlay;
        let cost = over_life(&|year| annual_cost(year).abs());

        let least = |of: &dyn Fn(usize) -> f64, start: f64| {
            alive.iter().map(|&at| of(at)).fold(start, f64::min)
        };
        let room_up = least(&|at| expansion.max.at(label(at)) - installed(at), self.reach);
        let room_down = least(
            &|at| installed(at) - expansion.min.at(label(at)),
            plan.years[first].capacities[&id].built,
        );
        Some(Build { alive, profit, cost, room_up, room_down })
    }

    /// A present value.
    pub fn over(&self, years: &[usize], of: &dyn Fn(usize) -> f64) -> f64 {
        let all = &self.subject.system.timeline.years;
        years.iter().map(|&year| all[year].weight * of(year)).sum()
    }

    fn check_build(&self, id: AssetId, first: usize, audit: &mut Verification) {
        let Subject { system, plan, .. } = *self.subject;
        let asset = system.asset(id);
        let (Some(Build { alive, profit, cost, room_up, room_down }), Some(expansion)) =
            (self.build(id, first), &asset.capacity.expansion)
        else {
            return;
        };
        let installed = |year: usize| plan.years[year].capacities[&id].total;
        let over_life = |of: &dyn Fn(usize) -> f64| self.over(&alive, of);
        let gain = |value: f64| value.abs() * if value > 0.0 { room_up } else { room_down };

        let (name, year) = (asset.name, system.timeline.years[first].label);
        let label = |year: usize| system.timeline.years[year].label;
        let scale = |year| system.choice_scale(id, label(year)).unwrap_or(0.0);
        if alive.iter().all(|&year| scale(year) == 0.0) {
            let holds = profit.abs() <= PROFIT * cost || gain(profit) <= self.money;
            audit.family("zero profit").require(holds, || {
                format!("{name:?} built in {year} makes a profit of {profit} per MW, against a cost of {cost}")
            });
            return;
        }
        let max = expansion.max.at(year);
        let value = |shift: f64| {
            let share = |year| {
                ((installed(year) + shift * max) / expansion.max.at(label(year))).clamp(0.0, 1.0)
            };
            let odds = |year| (share(year) / (1.0 - share(year))).ln();
            profit
                - over_life(&|year| if scale(year) > 0.0 { scale(year) * odds(year) } else { 0.0 })
        };
        let margin = SHARE * max;
        let too_little =
            alive.iter().all(|&at| expansion.max.at(label(at)) - installed(at) > margin)
                && value(SHARE) > 0.0;
        let too_much = room_down > margin && value(-SHARE) < 0.0;
        let holds = !(too_little || too_much)
            || value(0.0).abs() <= CHOICE_PROFIT * cost
            || self.is_near_in_money(&value, max);
        let (share, scaled_profit) = (installed(first) / max, profit / over_life(&scale));
        if first + 1 == plan.years.len() {
            audit.choices.push(Choice { asset: id, scaled_profit, share });
        }
        audit.family("logit shares").require(holds, || {
            let due = 1.0 / (1.0 + (-scaled_profit).exp());
            format!("{name:?} has a share of {share} in {year}, but its profit over its life calls for {due}")
        });
    }

    /// Whether the gap is loose, and no change of the share gains more than it leaves open. V falls
    /// with the share, so a shift gains at least its MW times V at its end.
    pub fn is_near_in_money(&self, value: &dyn Fn(f64) -> f64, potential: f64) -> bool {
        let shifts = (0..10).map(|doublings| SHARE * f64::from(1 << doublings));
        let mut gains =
            shifts.flat_map(|shift| [shift, -shift]).map(|shift| shift * potential * value(shift));
        !self.is_tight && !gains.any(|gain| gain > self.money)
    }
}

fn upkeep(capacity: &Capacity, year: i32) -> f64 {
    capacity.fixed_cost.at(year) - capacity.payment.at(year)
}
