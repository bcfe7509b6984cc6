//! What is built, and what that costs.
//!
//! ```text
//! K[a,y] = existing[a,y] + Σ built[a,y′]      over y′ ≤ y with y − y′ < lifetime
//! min[a] ≤ K[a,y] ≤ max[a]                    built ≥ 0, in whole units where there is a unit
//! cost   = Σ_y W_y · the cost of capacity in y
//! ```

use std::collections::BTreeMap;
use std::ops::Range;

use good_lp::{Expression, Variable, VariableDefinition, constraint, variable};

use crate::algebra::Builder;
use gridplan_program::{Bound, RowKind};
use gridplan_system::{AssetId, Expansion, Law, System, YearPlan};

/// Forgives rounding when a limit is turned into a number of units.
const ROUNDING: f64 = 1e-9;

/// Each asset's capacity in each of the model's years.
pub struct Investment {
    first_year: usize,
    assets: BTreeMap<AssetId, Vec<Vintage>>,
}

/// One asset in one year. Each amount has at most one variable.
pub struct Vintage {
    pub built: Expression,
    pub total: Expression,
    /// The same two amounts, for bounds and for reading a solution.
    pub built_bound: Bound,
    pub total_bound: Bound,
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
        (None, Some(expansion)) => Builds { system, id, expansion, earlier }.add(top, years),
        (None, None) => {
            let existing = years.clone().map(|year| capacity.existing_in(timeline[year].label));
            existing.map(|existing| (0.0.into(), existing.into())).collect()
        }
    };
    let built = |year: usize| match (year.checked_sub(years.start), &system.decided) {
        (Some(own), _) => amounts[own].0.clone(),
        (None, Some(decided)) => decided.capacities[year][&id].built.into(),
        (None, None) => earlier[year].capacities[&id].built.into(),
    };
    for (index, (_, total)) in years.clone().zip(&amounts).filter(|_| capacity.existing.is_finite())
    {
        let (year, cost) = (&timeline[index], capacity.cost_in(timeline, index));
        let new = total.clone() - capacity.existing_in(year.label);
        top.add_cost(year.weight * cost.investment(new, built));
        top.add_cost(year.weight * cost.upkeep() * total.clone());
    }
    let vintage = |(built, total)| Vintage {
        built_bound: top.bound(&built),
        total_bound: top.bound(&total),
        built,
        total,
    };
    amounts.into_iter().map(vintage).collect()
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
    fn add(&self, top: &mut Builder, years: &Range<usize>) -> Vec<(Expression, Expression)> {
        let unit = self.expansion.unit.unwrap_or(1.0);
        let all_years = self.system.timeline.years.len();
        let mut builds: Vec<(usize, Variable)> = Vec::new();
        // Years in which the same builds are alive share the variable for their sum.
        let mut sums: Vec<(Vec<Variable>, Variable)> = Vec::new();
        let mut amounts = Vec::new();
        for year in years.clone() {
            let mut built = Expression::from(0.0);
            if self.is_alive(year, year) {
                let life = (year..all_years).filter(|&later| self.is_alive(year, later));
                let room = life.map(|later| self.room(later)).fold(f64::INFINITY, f64::min);
                let build = top.variable(self.definition("build", year).max(room));
                builds.push((year, build));
                built += unit * build;
            }
            let alive = builds.iter().filter(|(from, _)| self.is_alive(*from, year));
            let alive: Vec<Variable> = alive.map(|&(_, build)| build).collect();
            let mut total = Expression::from(self.given(year));
            if !alive.is_empty() {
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
        self.system.asset(self.id).capacity.existing_in(self.label(year)) + built
    }

    fn room(&self, year: usize) -> f64 {
        let room = (self.expansion.max.at(self.label(year)) - self.given(year)).max(0.0);
        self.expansion.unit.map_or(room, |unit| (room / unit + ROUNDING).floor())
    }

    fn need(&self, year: usize) -> f64 {
        let need = (self.expansion.min.at(self.label(year)) - self.given(year)).max(0.0);
        self.expansion.unit.map_or(need, |unit| (need / unit - ROUNDING).ceil())
    }

    fn is_alive(&self, built: usize, year: usize) -> bool {
        self.expansion.is_alive(self.label(built), self.label(year))
    }

    fn label(&self, year: usize) -> i32 {
        self.system.timeline.years[year].label
    }
}
