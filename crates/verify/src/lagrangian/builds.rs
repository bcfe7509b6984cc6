//! What is built, given what each MW earns.
//!
//! ```text
//! K[y] = kept[y] + Σ built[v] over the builds that are alive      min ≤ K ≤ max
//! cost = Σ W_y · (Σ A(v) · built[v] + (fixed_cost − payment) · K − μ · (K − kept) + entropy)
//! ```
//!
//! Without foresight each year takes the plan's earlier builds as given, and is a program of its own.

use std::collections::BTreeMap;

use gridplan_system::{
    AssetId, Capacity, Coupling, Expansion, Foresight, Land, Law, Owner, Plan, Potential, Quantity,
    System,
};

use super::Scope;
use super::closures::{self, Kept};
use super::decisions::{Amount, Curve, Decisions, Square};
use super::multipliers::Multipliers;
use super::sheet::Standing;
use super::vintages::Builds;
use crate::closures::commissioned;
use crate::tolerance::Tolerance;

/// One asset in one year.
#[derive(Clone, Default)]
pub struct Holding {
    pub(super) built: Amount,
    pub(super) total: Amount,
    /// A line that could be built from nothing, and is held to have no circuit.
    pub is_switched_off: bool,
    /// What one more MW that stands, and one more that is built, add to the Lagrangian at the
    /// plan's capacity: costs less earnings, apart from entropy and land.
    pub per_total: f64,
    pub per_built: f64,
    pub(super) squares: Vec<Square>,
    pub(super) kept: Option<Kept>,
}

pub struct Holdings {
    pub by_asset: BTreeMap<AssetId, Vec<Holding>>,
    /// Capacities that are sums of several builds.
    sums: Vec<(Standing, Amount, Vec<Amount>)>,
}

impl Holdings {
    pub fn new(
        system: &System,
        plan: &Plan,
        scope: Scope,
        tolerance: &Tolerance,
        decisions: &mut Decisions,
    ) -> Self {
        let mut holdings = Self { by_asset: BTreeMap::new(), sums: Vec::new() };
        let years = &system.timeline.years;
        for id in system.asset_ids() {
            let capacity = system.asset(id).capacity;
            let planned = plan.years.iter().map(|year| year.capacities[&id]);
            let given = |built: f64, total: f64| Holding {
                built: built.into(),
                total: total.into(),
                ..Holding::default()
            };
            let is_held = |it: &Expansion| it.unit.is_some() && scope == Scope::SameWholeNumbers;
            let kept = match system.decided {
                None => closures::add(decisions, system, plan, id, scope),
                Some(_) => vec![None; years.len()],
            };
            let mut own: Vec<Holding> = match &capacity.expansion {
                Some(expansion)
                    if system.decided.is_none() && (capacity.can_retire || !is_held(expansion)) =>
                {
                    let builds =
                        Builds { system, plan, id, expansion, is_held: is_held(expansion) };
                    builds.add(decisions, &kept, &mut holdings.sums)
                }
                None if system.decided.is_none() => {
                    let totals = years.iter().zip(&kept).map(|(year, kept)| {
                        kept.map_or(capacity.existing_in(year.label).into(), |it| it.amount)
                    });
                    totals.map(|total| Holding { total, ..Holding::default() }).collect()
                }
                _ => planned.map(|it| given(it.built, it.total)).collect(),
            };
            own.iter_mut().zip(kept).for_each(|(holding, kept)| holding.kept = kept);
            holdings.by_asset.insert(id, own);
        }
        if scope == Scope::SameWholeNumbers {
            holdings.switch_lines_off(system, plan, tolerance, decisions);
        }
        holdings
    }

    /// A new line without capacity may still have its circuit. Then its law has multipliers.
    fn switch_lines_off(
        &mut self,
        system: &System,
        plan: &Plan,
        tolerance: &Tolerance,
        decisions: &mut Decisions,
    ) {
        let lines = system.lines.iter().enumerate();
        for (index, _) in lines.filter(|(_, line)| line.coupling == Coupling::WhenBuilt) {
            let id = AssetId::Line(index);
            for (year, holding) in self.by_asset.get_mut(&id).into_iter().flatten().enumerate() {
                let installed = plan.years[year].capacities[&id].total;
                let has_law =
                    |period| plan.duals.contains_key(&Law::Voltage.in_period(id, year, period));
                holding.is_switched_off = holding.total.constant == 0.0
                    && installed <= tolerance.of_asset(system, id, installed)
                    && !(0..plan.years[year].periods.len()).any(has_law);
                if holding.is_switched_off {
                    decisions.restrict(holding.total, 0.0, installed.max(0.0));
                }
            }
        }
    }

    /// Takes what the sheets have found.
    pub fn earn(&mut self, per_mw: BTreeMap<Standing, f64>, squares: Vec<(Standing, Square)>) {
        per_mw.into_iter().for_each(|(standing, by)| self.of(standing).per_total += by);
        squares.into_iter().for_each(|(standing, square)| self.of(standing).squares.push(square));
    }

    pub fn add_to(
        &mut self,
        decisions: &mut Decisions,
        system: &System,
        plan: &Plan,
        multipliers: &Multipliers,
    ) {
        for (&id, holdings) in &mut self.by_asset {
            for year in 0..holdings.len() {
                add_costs(decisions, system, plan, (id, year), holdings);
            }
            for year in (1..holdings.len()).filter(|_| system.foresight == Foresight::Perfect) {
                let (Some(before), Some(kept)) = (holdings[year - 1].kept, holdings[year].kept)
                else {
                    continue;
                };
                let y = multipliers.in_year(Law::Closed, Owner::Asset(id), year).unwrap_or(0.0);
                let rise = [(kept.amount, 1.0), (before.amount, -1.0)];
                decisions.require(y, &rise, [f64::NEG_INFINITY, commissioned(system, id, year)]);
            }
            for (year, holding) in holdings.iter_mut().enumerate() {
                holding.per_total -= multipliers.on_year(Quantity::Installed(id), year);
                holding.per_built -= multipliers.on_year(Quantity::Built(id), year);
                decisions.add_linear(holding.total, holding.per_total);
                decisions.add_linear(holding.built, holding.per_built);
                for curve in holding.squares.drain(..).map(Curve::Square) {
                    decisions.add_curve(holding.total, curve);
                    holding.per_total += curve.slope(plan.years[year].capacities[&id].total);
                }
            }
        }
        for (index, land) in system.land.iter().enumerate().filter(|it| !it.1.uses.is_empty()) {
            for year in 0..plan.years.len() {
                let y = multipliers.in_year(Law::Area, Owner::Land(index), year);
                self.add_land(decisions, system, plan, (land, year), y.unwrap_or(0.0));
            }
        }
        for (index, potential) in system.potentials.iter().enumerate() {
            for year in 0..plan.years.len() {
                let y = multipliers.in_year(Law::Potential, Owner::Potential(index), year);
                self.add_potential(decisions, system, plan, (potential, year), y.unwrap_or(0.0));
            }
        }
        for ((id, year), sum, builds) in &self.sums {
            let y = multipliers.in_year(Law::Capacity, Owner::Asset(*id), *year);
            decisions.require_sum(y, *sum, builds);
        }
    }

    /// π_0 + Σ K / (density · area) = 1, at the cost W · s · area · Σ π ln π.
    fn add_land(
        &self,
        decisions: &mut Decisions,
        system: &System,
        plan: &Plan,
        (land, year): (&Land, usize),
        y: f64,
    ) {
        let Land { area, uses, scale: _, name: _ } = land;
        let of_use = |&(id, density): &(AssetId, f64)| {
            (self.by_asset[&id][year].total, plan.years[year].capacities[&id].total, density * area)
        };
        let mut uses: Vec<(Amount, f64, f64)> = uses.iter().map(of_use).collect();
        let left = 1.0 - uses.iter().map(|(_, planned, whole)| planned / whole).sum::<f64>();
        uses.push((
            if system.decided.is_some() { left.into() } else { decisions.add(1.0, 1.0) },
            left,
            1.0,
        ));
        let shares: Vec<_> = uses.iter().map(|&(amount, _, whole)| (amount, 1.0 / whole)).collect();
        decisions.require(y, &shares, [1.0; 2]);
        let Some(scale) = system.land_scale(land) else { return };
        let weight = system.timeline.years[year].weight * scale * area;
        for (amount, planned, whole) in uses {
            let curve = Curve::Entropy { weight, whole, is_binary: false };
            decisions.add_curve(amount, curve);
            decisions.pay(curve.cost(planned));
        }
    }

    /// used = Σ K ≤ max, at the cost − W · s · max · H(used / max).
    fn add_potential(
        &self,
        decisions: &mut Decisions,
        system: &System,
        plan: &Plan,
        (potential, year): (&Potential, usize),
        y: f64,
    ) {
        let (Potential { members, name: _ }, own) = (potential, &system.timeline.years[year]);
        let whole = system.shared_ceiling(potential, own.label);
        if whole.is_infinite() {
            return;
        }
        let planned: f64 = members.iter().map(|id| plan.years[year].capacities[id].total).sum();
        let used =
            if system.decided.is_some() { planned.into() } else { decisions.add(whole, planned) };
        let parts = members.iter().map(|id| (self.by_asset[id][year].total, -1.0));
        decisions.require(y, &parts.chain([(used, 1.0)]).collect::<Vec<_>>(), [0.0; 2]);
        let Some(scale) = system.shared_scale(potential, own.label) else { return };
        let curve = Curve::Entropy { weight: own.weight * scale * whole, whole, is_binary: true };
        decisions.add_curve(used, curve);
        decisions.pay(curve.cost(planned));
    }

    fn of(&mut self, (id, year): Standing) -> &mut Holding {
        &mut self.by_asset.get_mut(&id).expect("every asset is held")[year]
    }
}

/// The costs of one year. That of the latest vintage falls on K, and older ones add their difference.
/// Where K also holds what may close, all of it falls on the builds.
fn add_costs(
    decisions: &mut Decisions,
    system: &System,
    plan: &Plan,
    (id, year): Standing,
    holdings: &mut [Holding],
) {
    let capacity = system.asset(id).capacity;
    let Capacity {
        fixed_cost,
        payment,
        expansion,
        can_retire,
        // In `existing_in`.
        existing: _,
        commission_year: _,
        retire_year: _,
        closures: _,
        investor: _,
    } = capacity;
    let years = &system.timeline.years;
    let (label, weight) = (years[year].label, years[year].weight);
    let (planned, existing) = (plan.years[year].capacities[&id].total, capacity.existing_in(label));
    let mut charge = |per_mw: f64, beyond: f64| {
        if per_mw != 0.0 {
            holdings[year].per_total += weight * per_mw;
            decisions.add_linear(beyond.into(), -weight * per_mw);
            decisions.pay(weight * per_mw * (planned - beyond));
        }
    };
    charge(fixed_cost.at(label), 0.0);
    charge(-payment.at(label), 0.0);

    let Some(expansion) = expansion else { return };
    let Expansion {
        annual_cost,
        max,
        // In `preference` and `choice_scale`.
        mean_preference: _,
        heterogeneity: _,
        // In `Builds`.
        min: _,
        unit: _,
        lifetime_years: _,
        build_years: _,
        // Only policies count it.
        capex: _,
    } = expansion;
    let alive = || (0..=year).filter(|&built| expansion.is_alive(years[built].label, label));
    let cost_of =
        |built: usize| annual_cost.at(years[built].label) - system.preference(expansion, label);
    let latest = alive().next_back().filter(|_| !can_retire).map_or(0.0, cost_of);
    charge(latest, existing);
    for built in alive() {
        let (extra, planned) =
            (weight * (cost_of(built) - latest), plan.years[built].capacities[&id].built);
        decisions.pay(extra * planned);
        match system.foresight {
            Foresight::Myopic if built < year => decisions.add_linear(planned.into(), extra),
            _ => holdings[built].per_built += extra,
        }
    }
    if let Some(scale) = system.choice_scale(id, label) {
        let whole = max.at(label);
        let curve = Curve::Entropy { weight: weight * scale * whole, whole, is_binary: true };
        decisions.add_curve(holdings[year].total, curve);
        decisions.pay(curve.cost(planned));
    }
}
