//! What is built, and what that costs.
//!
//! ```text
//! K[a,y] = kept[a,y] + Σ built[a,y′]          over y′ ≤ y with y − y′ < lifetime(y′)
//! min[a] ≤ K[a,y] ≤ max[a]                    built ≥ 0, in whole units where there is a unit
//! cost   = Σ_y W_y · the cost of capacity in y
//! ```
//!
//! All that exists is kept, unless it [may close](super::closing).

use std::collections::BTreeMap;
use std::ops::Range;

use good_lp::{Expression, Variable, VariableDefinition, constraint, variable};

use crate::algebra::Builder;
use crate::closing::{self, Kept};
use gridplan_program::{Bound, RowKind};
use gridplan_system::{AssetId, Expansion, Law, System, YearPlan};

/// Forgives rounding when a limit is turned into a number of units.
const ROUNDING: f64 = 1e-9;
/// The share of a floor that an earlier year's solver may have missed.
const MISSED: f64 = 1e-6;

/// Each asset's capacity in each of the model's years.
pub struct Investment {
    first_year: usize,
    assets: BTreeMap<AssetId, Vec<Vintage>>,
}

/// One asset in one year. What is built, and the total, have at most one variable.
pub struct Vintage {
    pub built: Expression,
    pub total: Expression,
    /// The same two amounts, for bounds and for reading a solution.
    pub built_bound: Bound,
    pub total_bound: Bound,
    /// The part of the total that has been built.
    pub new: Expression,
}

impl Investment {
    pub fn new(
        top: &mut Builder,
        system: &System,
        earlier: &[YearPlan],
        years: &Range<usize>,
    ) -> Self {
        let assets = system.asset_ids().map(|id| (id, vintages(top, system, id, earlier, years)));
        let investment = Self { first_year: years.start, assets: assets.collect() };
        let mut technologies: BTreeMap<&str, Vec<AssetId>> = BTreeMap::new();
        for id in system.asset_ids() {
            technologies.entry(system.asset(id).technology).or_default().push(id);
        }
        for year in years.clone() {
            for assets in technologies.values() {
                top.add_substitutes(assets.iter().map(|&id| &investment.of(id, year).total));
            }
        }
        investment
    }

    pub fn of(&self, asset: AssetId, year: usize) -> &Vintage {
        &self.assets[&asset][year - self.first_year]
    }
}

fn vintages(
    top: &mut Builder,
    system: &System,
    id: AssetId,
    earlier: &[YearPlan],
    years: &Range<usize>,
) -> Vec<Vintage> {
    let capacity = system.asset(id).capacity;
    let timeline = &system.timeline.years;
    let amounts: Vec<(Expression, Expression)> = match (&system.decided, &capacity.expansion) {
        (Some(decided), _) => {
            let installed = decided.capacities[years.clone()].iter().map(|year| year[&id]);
            installed.map(|installed| (installed.built.into(), installed.total.into())).collect()
        }
        (None, Some(expansion)) => {
            let kept = closing::add(top, system, id, earlier, years);
            Builds { system, id, expansion, earlier }.add(top, years, kept)
        }
        (None, None) => {
            let existing = |year: usize| capacity.existing_in(timeline[year].label).into();
            let kept = years.clone().zip(closing::add(top, system, id, earlier, years));
            kept.map(|(year, kept)| {
                (0.0.into(), kept.map_or_else(|| existing(year), |it| it.amount))
            })
            .collect()
        }
    };
    let built = |year: usize| match (year.checked_sub(years.start), &system.decided) {
        (Some(own), _) => amounts[own].0.clone(),
        (None, Some(decided)) => decided.capacities[year][&id].built.into(),
        (None, None) => earlier[year].capacities[&id].built.into(),
    };
    let vintages = years.clone().zip(&amounts).map(|(year, (own, total))| {
        let mut new = Expression::default();
        if capacity.existing.is_finite() {
            let cost = capacity.cost_in(timeline, year);
            new = capacity.new_in(timeline, year, total.clone(), built);
            top.add_cost(timeline[year].weight * cost.investment(new.clone(), built));
            top.add_cost(timeline[year].weight * cost.upkeep() * total.clone());
        }
        let (built_bound, total_bound) = (top.bound(own), top.bound(total));
        Vintage { built: own.clone(), total: total.clone(), built_bound, total_bound, new }
    });
    vintages.collect()
}

/// The builds of one asset. Variables count units where builds are whole, and MW otherwise.
struct Builds<'a> {
    system: &'a System,
    id: AssetId,
    expansion: &'a Expansion,
    earlier: &'a [YearPlan],
}

impl Builds<'_> {
    /// Returns what is built, and the total, in each year.
    fn add(
        &self,
        top: &mut Builder,
        years: &Range<usize>,
        kept: Vec<Option<Kept>>,
    ) -> Vec<(Expression, Expression)> {
        let unit = self.expansion.unit.unwrap_or(1.0);
        let all_years = self.system.timeline.years.len();
        let mut builds: Vec<(usize, Variable)> = Vec::new();
        // Years in which the same builds are alive share the variable for their sum.
        let mut sums: Vec<(Vec<Variable>, Variable)> = Vec::new();
        let mut amounts = Vec::new();
        for (year, kept) in years.clone().zip(kept) {
            let mut built = Expression::from(0.0);
            if self.is_alive(year, year) {
                let life = (year..all_years).filter(|&later| self.is_alive(year, later));
                let room = life.clone().map(|later| self.room(later)).fold(f64::INFINITY, f64::min);
                // Without foresight, the last build that can reach a floor still has to meet it.
                let is_last = |later| !(year + 1..=later).any(|next| self.is_alive(next, later));
                let floors = life.filter(|&later| later >= years.end && is_last(later));
                let need = floors.map(|later| self.need(later)).fold(0.0, f64::max);
                let build = top.variable(self.definition("build", year).clamp(need, room));
                builds.push((year, build));
                built += unit * build;
            }
            let alive = builds.iter().filter(|(from, _)| self.is_alive(*from, year));
            let alive: Vec<Variable> = alive.map(|&(_, build)| build).collect();
            let mut total = Expression::from(self.given(year));
            if let Some(kept) = kept {
                total += self.sum_with_kept(top, &alive, kept, year);
            } else if !alive.is_empty() {
                let known = sums.iter().find(|(parts, _)| *parts == alive).map(|&(_, sum)| sum);
                let sum = known.unwrap_or_else(|| self.sum(top, &alive, year));
                top.restrict(sum, self.need(year), self.room(year));
                sums.push((alive, sum));
                total += unit * sum;
            }
            amounts.push((built, total));
        }
        amounts
    }

    fn sum(&self, top: &mut Builder, builds: &[Variable], year: usize) -> Variable {
        if let [only] = builds {
            return *only;
        }
        let definition = self.definition("capacity", year);
        let name = definition.get_name().to_owned();
        let sum = top.variable(definition);
        let row = top.constrain(
            RowKind::Law,
            name,
            constraint!(sum == builds.iter().sum::<Expression>()),
        );
        let per_mw = self.expansion.unit.map_or(1.0, f64::recip);
        top.name_dual(row, Law::Capacity.in_year(self.id, year), per_mw);
        sum
    }

    /// In MW, since what is kept need not be whole units.
    fn sum_with_kept(
        &self,
        top: &mut Builder,
        builds: &[Variable],
        kept: Kept,
        year: usize,
    ) -> Variable {
        let (label, given) = (self.label(year), self.given(year));
        let has_floor = (0..=year).any(|built| self.is_alive(built, year));
        let floor = if has_floor { self.expansion.min.at(label) } else { 0.0 };
        let need = (floor - given).max(0.0);
        let is_within_reach = builds.is_empty() && need <= kept.most + MISSED * floor;
        let need = if is_within_reach { need.min(kept.most) } else { need };
        let room = (self.expansion.max.at(label) - given).max(0.0);
        let name = self.definition("capacity", year).get_name().to_owned();
        let sum = top.variable(variable().clamp(need, room).name(&name));
        let built = self.expansion.unit.unwrap_or(1.0) * builds.iter().sum::<Expression>();
        let row = top.constrain(RowKind::Law, name, constraint!(sum == kept.amount + built));
        top.name_dual(row, Law::Capacity.in_year(self.id, year), 1.0);
        sum
    }

    fn definition(&self, what: &str, year: usize) -> VariableDefinition {
        let energy = if matches!(self.id, AssetId::StorageEnergy(_)) { "energy " } else { "" };
        let (asset, label) = (self.system.asset(self.id).name, self.label(year));
        let definition =
            variable().min(0).name(format!("{energy}{what} of \"{asset}\" in {label}"));
        if self.expansion.unit.is_some() { definition.integer() } else { definition }
    }

    /// The capacity that stands in `year` whatever this model decides.
    fn given(&self, year: usize) -> f64 {
        let earlier =
            self.earlier.iter().enumerate().filter(|(from, _)| self.is_alive(*from, year));
        let built: f64 = earlier.map(|(_, plan)| plan.capacities[&self.id].built).sum();
        let capacity = self.system.asset(self.id).capacity;
        built + if capacity.can_retire { 0.0 } else { capacity.existing_in(self.label(year)) }
    }

    fn room(&self, year: usize) -> f64 {
        let room = (self.expansion.max.at(self.label(year)) - self.given(year)).max(0.0);
        self.expansion.unit.map_or(room, |unit| (room / unit + ROUNDING).floor())
    }

    /// What builds must add in `year`, even if nothing closes.
    fn need(&self, year: usize) -> f64 {
        let (capacity, label) = (self.system.asset(self.id).capacity, self.label(year));
        let closable = if capacity.can_retire { capacity.existing_in(label) } else { 0.0 };
        let need = (self.expansion.min.at(label) - self.given(year) - closable).max(0.0);
        self.expansion.unit.map_or(need, |unit| (need / unit - ROUNDING).ceil())
    }

    fn is_alive(&self, built: usize, year: usize) -> bool {
        self.expansion.is_alive(self.label(built), self.label(year))
    }

    fn label(&self, year: usize) -> i32 {
        self.system.timeline.years[year].label
    }
}
