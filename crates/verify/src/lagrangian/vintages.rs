//! One asset's builds, and their sums in each year, as decisions within their limits.

use gridplan_system::{AssetId, Expansion, Foresight, Plan, System};

use super::builds::Holding;
use super::closures::Kept;
use super::decisions::{Amount, Decisions};
use super::sheet::Standing;

/// Forgives rounding when a limit is turned into a number of units.
const ROUNDING: f64 = 1e-9;

/// The builds of one asset, in MW.
pub struct Builds<'a> {
    pub system: &'a System,
    pub plan: &'a Plan,
    pub id: AssetId,
    pub expansion: &'a Expansion,
    /// Whether they are those of the plan.
    pub is_held: bool,
}

impl Builds<'_> {
    pub fn add(
        &self,
        decisions: &mut Decisions,
        kept: &[Option<Kept>],
        sums: &mut Vec<(Standing, Amount, Vec<Amount>)>,
    ) -> Vec<Holding> {
        let years = self.plan.years.len();
        let mut holdings: Vec<Holding> = Vec::new();
        // Years in which the same builds are alive have one decision for their sum.
        let mut known: Vec<(Vec<usize>, Amount)> = Vec::new();
        for (year, &kept) in kept.iter().enumerate() {
            let first = if self.system.foresight == Foresight::Myopic { year } else { 0 };
            let planned = self.plan.years[year].capacities[&self.id];
            let mut holding =
                Holding { total: self.given(first, year).into(), ..Holding::default() };
            if self.is_alive(year, year) {
                let life = (year..years).filter(|&later| self.is_alive(year, later));
                let room = life.map(|later| self.room(first, later)).fold(f64::INFINITY, f64::min);
                holding.built = if self.is_held {
                    planned.built.into()
                } else {
                    let built = decisions.add(room, planned.built);
                    decisions.restrict(built, self.last_chance(year), room);
                    built
                };
            }
            holdings.push(holding);

            let alive: Vec<usize> = (first..=year).filter(|&it| self.is_alive(it, year)).collect();
            let builds: Vec<Amount> = alive.iter().map(|&built| holdings[built].built).collect();
            if let Some(kept) = kept {
                let (label, given) = (self.label(year), self.given(first, year));
                let has_floor = (0..=year).any(|built| self.is_alive(built, year));
                let need = if has_floor { self.expansion.min.at(label) - given } else { 0.0 };
                let sum =
                    decisions.add((self.expansion.max.at(label) - given).max(0.0), planned.total);
                decisions.restrict(
                    sum,
                    if builds.is_empty() { need.min(kept.most) } else { need },
                    f64::INFINITY,
                );
                sums.push(((self.id, year), sum, [builds, vec![kept.amount]].concat()));
                holdings[year].total.column = sum.column;
                continue;
            } else if self.is_held {
                holdings[year].total = planned.total.into();
                continue;
            }
            let sum = match (&builds[..], known.iter().find(|(parts, _)| *parts == alive)) {
                ([], _) => continue,
                (&[sum], _) | (_, Some(&(_, sum))) => sum,
                (_, None) => {
                    let sum = decisions.add(f64::INFINITY, planned.total);
                    sums.push(((self.id, year), sum, builds));
                    known.push((alive, sum));
                    sum
                }
            };
            decisions.restrict(sum, self.need(first, year), self.room(first, year));
            holdings[year].total.column = sum.column;
        }
        holdings
    }

    /// What stands in `year` whatever is built from the year `first` on.
    fn given(&self, first: usize, year: usize) -> f64 {
        let earlier = (0..first).filter(|&built| self.is_alive(built, year));
        let built: f64 = earlier.map(|it| self.plan.years[it].capacities[&self.id].built).sum();
        let capacity = self.system.asset(self.id).capacity;
        built + if capacity.can_retire { 0.0 } else { capacity.existing_in(self.label(year)) }
    }

    fn room(&self, first: usize, year: usize) -> f64 {
        let room = (self.expansion.max.at(self.label(year)) - self.given(first, year)).max(0.0);
        self.expansion.unit.map_or(room, |unit| unit * (room / unit + ROUNDING).floor())
    }

    /// What a myopic plan must build in `year` for the floors that no later build can reach.
    fn last_chance(&self, year: usize) -> f64 {
        let is_myopic = self.system.foresight == Foresight::Myopic;
        let latest = |later: usize| (0..=later).rfind(|&built| self.is_alive(built, later));
        let floors = (year + 1..self.plan.years.len()).filter(|&later| latest(later) == Some(year));
        floors.filter(|_| is_myopic).map(|later| self.need(year, later)).fold(0.0, f64::max)
    }

    /// Even if all that exists is kept.
    fn need(&self, first: usize, year: usize) -> f64 {
        let (capacity, label) = (self.system.asset(self.id).capacity, self.label(year));
        let kept = if capacity.can_retire { capacity.existing_in(label) } else { 0.0 };
        let need = (self.expansion.min.at(label) - self.given(first, year) - kept).max(0.0);
        self.expansion.unit.map_or(need, |unit| unit * (need / unit - ROUNDING).ceil())
    }

    fn is_alive(&self, built: usize, year: usize) -> bool {
        self.expansion.is_alive(self.label(built), self.label(year))
    }

    fn label(&self, year: usize) -> i32 {
        self.system.timeline.years[year].label
    }
}
