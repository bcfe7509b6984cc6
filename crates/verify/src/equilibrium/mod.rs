//! An optimal plan is a market equilibrium: at its prices nobody would run or build otherwise. The
//! certificate shows that for all together. This shows it for each, however small, and names them.
//!
//! One more MW built in year b is worth, over the years y that it lives,
//!
//! ```text
//! V = Σ W_y · (rent_y + μ − A − fixed_cost − policy charges − s · ln(π_y / (1 − π_y)))
//! ```
//!
//! V is zero if something is built, and not positive otherwise, unless a floor or ceiling binds.
//! With s = 0 that is zero profit; with one year and s > 0, π = 1 / (1 + exp(−profit / s)).

mod land;
mod prices;

use gridplan_system::{AssetId, Foresight, Operation, Owner};

use crate::lagrangian::Appraisal;
use crate::{Choice, Claim, Subject, Verification};

/// How far a share may lie from the logit.
const SHARE: f64 = 1e-3;
/// A profit this small against the annual cost is zero.
const PROFIT: f64 = 1e-3;
/// As heterogeneity vanishes, no price is exact enough to fix a share; then this profit is zero.
const CHOICE_PROFIT: f64 = 1e-4;
/// The gap from which on shares are judged in money too.
const TIGHT_GAP: f64 = 1e-6;
/// How many gaps' worth of money the prices may be off.
const GAP_MARGIN: f64 = 10.0;

struct Judge<'a> {
    subject: &'a Subject<'a>,
    appraisal: &'a Appraisal,
    /// The present value that the gap leaves open.
    money: f64,
    is_tight: bool,
    has_duals: bool,
}

/// One asset's build of one year. Money is per MW, as a present value over its life.
struct Build {
    /// The years of its life.
    alive: Vec<usize>,
    profit: f64,
    cost: f64,
    /// The MW by which it could grow and shrink.
    room_up: f64,
    room_down: f64,
}

pub fn check(subject: &Subject, claim: &Claim, appraisal: &Appraisal, audit: &mut Verification) {
    let (system, gap) = (subject.system, claim.gap.max(TIGHT_GAP));
    let money =
        GAP_MARGIN * gap * appraisal.gross_cost.max(appraisal.turnover).max(claim.gap_floor);
    let (is_tight, has_duals) = (gap <= TIGHT_GAP, claim.has_duals);
    let judge = Judge { subject, appraisal, money, is_tight, has_duals };
    judge.check_operation(audit);
    judge.check_policies(audit);
    if system.decided.is_some() {
        return;
    }
    judge.check_risk(audit);
    for built in 0..system.timeline.years.len() {
        let free_standing = system.asset_ids().filter(|&id| !system.stands_on_land(id));
        free_standing.for_each(|id| judge.check_build(id, built, audit));
        system.land.iter().for_each(|land| judge.check_land(land, built, audit));
    }
}

impl Judge<'_> {
    /// Without duals, prices tell only the best operation of what nothing ties from step to step.
    fn knows_operation(&self, owner: Owner) -> bool {
        let system = self.subject.system;
        let is_free = |it: &Operation| {
            [&it.ramp_up, &it.ramp_down, &it.fixed_output].iter().all(|rule| rule.is_none())
                && it.commitment.is_none()
        };
        self.has_duals
            || match owner {
                Owner::Asset(AssetId::Generator(index)) => {
                    is_free(&system.generators[index].operation)
                }
                Owner::Asset(AssetId::Link(index)) => is_free(&system.links[index].operation),
                _ => matches!(owner, Owner::Bus(_)),
            }
    }

    /// Without duals, a policy on investment in whole numbers has only another program's price.
    fn knows_profit(&self, id: AssetId) -> bool {
        let Subject { system, plan, .. } = *self.subject;
        let mut limits = system.policies.iter().filter(|it| it.measure.limits_investment());
        let is_relaxed = !self.has_duals
            && plan.has_whole_numbers
            && limits.any(|policy| policy.members.iter().any(|member| member.0 == id));
        self.knows_operation(id.into()) && !is_relaxed
    }

    /// `None` where nothing can be built freely, or it is not known what that earns.
    fn build(&self, id: AssetId, first: usize) -> Option<Build> {
        let Subject { system, plan, .. } = *self.subject;
        let (years, capacity) = (&system.timeline.years, system.asset(id).capacity);
        let expansion = capacity.expansion.as_ref();
        let expansion = expansion.filter(|it| it.unit.is_none() && self.knows_profit(id))?;
        let label = |year: usize| years[year].label;
        let horizon = if system.foresight == Foresight::Myopic { first + 1 } else { years.len() };
        let life =
            (first..years.len()).filter(|&year| expansion.is_alive(label(first), label(year)));
        let alive: Vec<usize> = life.clone().filter(|&year| year < horizon).collect();
        let holdings = &self.appraisal.holdings[&id];
        if alive.is_empty() || alive.iter().any(|&year| holdings[year].is_switched_off) {
            return None;
        }
        let standing: f64 = alive.iter().map(|&year| holdings[year].per_total).sum();
        let cost = self.over(&alive, &|year| {
            let upkeep = capacity.fixed_cost.at(label(year)) - capacity.payment.at(label(year));
            (expansion.annual_cost.at(label(first)) + upkeep).abs()
        });

        // A build must leave room for all its life, also where that lies beyond its foresight.
        let installed = |year: usize| plan.years[year].capacities[&id].total;
        let room_up = life.clone().map(|year| expansion.max.at(label(year)) - installed(year));
        let shared = system.potential_of(id).into_iter().flat_map(|potential| {
            alive.iter().map(move |&year| {
                system.shared_ceiling(potential, label(year)) - self.used(id, year)
            })
        });
        let room_down = alive.iter().map(|&year| installed(year) - expansion.min.at(label(year)));
        // It must also meet the floors there that no later build can reach.
        let builds = |year: usize| {
            (0..=year).filter(move |&built| expansion.is_alive(label(built), label(year)))
        };
        let beyond =
            life.filter(|&year| year >= horizon && builds(year).next_back() == Some(first));
        let room_down = room_down.chain(beyond.map(|year| {
            let built: f64 = builds(year).map(|it| plan.years[it].capacities[&id].built).sum();
            capacity.existing_in(label(year)) + built - expansion.min.at(label(year))
        }));
        let room_down = room_down.fold(plan.years[first].capacities[&id].built, f64::min);
        Some(Build {
            profit: -(standing + holdings[first].per_built),
            cost,
            room_up: room_up.chain(shared).fold(f64::INFINITY, f64::min),
            room_down,
            alive,
        })
    }

    /// The MW of an asset's potential that are taken, by it or by the vintages that share it.
    fn used(&self, id: AssetId, year: usize) -> f64 {
        let Subject { system, plan, .. } = *self.subject;
        let members = system.potential_of(id).map_or(std::slice::from_ref(&id), |it| &it.members);
        members.iter().map(|member| plan.years[year].capacities[member].total).sum()
    }

    /// A present value.
    fn over(&self, years: &[usize], of: &dyn Fn(usize) -> f64) -> f64 {
        let all = &self.subject.system.timeline.years;
        years.iter().map(|&year| all[year].weight * of(year)).sum()
    }

    fn check_build(&self, id: AssetId, first: usize, audit: &mut Verification) {
        let Subject { system, plan, tolerance } = *self.subject;
        let asset = system.asset(id);
        let (Some(Build { alive, profit, cost, room_up, room_down }), Some(expansion)) =
            (self.build(id, first), &asset.capacity.expansion)
        else {
            return;
        };
        let label = |year: usize| system.timeline.years[year].label;
        let (name, year) = (asset.name, label(first));
        let scale = |year| match system.potential_of(id) {
            Some(potential) => system.shared_scale(potential, label(year)).unwrap_or(0.0),
            None => system.choice_scale(id, label(year)).unwrap_or(0.0),
        };
        if alive.iter().all(|&year| scale(year) == 0.0) {
            let gain =
                profit.abs() * if profit > 0.0 { room_up.min(tolerance.size) } else { room_down };
            let holds = profit.abs() <= PROFIT * cost || gain <= self.money;
            audit.family("zero profit").require(holds, || {
                format!("{name:?} built in {year} makes a profit of {profit} per MW, against a cost of {cost}")
            });
            return;
        }

        let installed = |year: usize| self.used(id, year);
        let potential = expansion.max.at(year);
        let value = |shift: f64| {
            let taste = |year: usize| {
                let share = (installed(year) + shift * potential) / expansion.max.at(label(year));
                let share = share.clamp(0.0, 1.0);
                if scale(year) > 0.0 { scale(year) * (share / (1.0 - share)).ln() } else { 0.0 }
            };
            profit - self.over(&alive, &taste)
        };
        let margin = SHARE * potential;
        let too_little = room_up > margin && value(SHARE) > 0.0;
        let too_much = room_down > margin && value(-SHARE) < 0.0;
        let holds = !(too_little || too_much)
            || value(0.0).abs() <= CHOICE_PROFIT * cost
            || self.is_near_in_money(&value, potential);
        let (share, scaled_profit) =
            (installed(first) / potential, profit / self.over(&alive, &scale));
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
    fn is_near_in_money(&self, value: &dyn Fn(f64) -> f64, potential: f64) -> bool {
        let shifts = (0..10).map(|doublings| SHARE * f64::from(1 << doublings));
        let mut gains =
            shifts.flat_map(|shift| [shift, -shift]).map(|shift| shift * potential * value(shift));
        !self.is_tight && !gains.any(|gain| gain > self.money)
    }
}
