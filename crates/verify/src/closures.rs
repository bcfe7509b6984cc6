//! What a plan keeps of existing capacity, and what it closes early.

use gridplan_system::{AssetId, Plan, System};

/// All that stands in a year and was not built.
pub fn kept(system: &System, plan: &Plan, id: AssetId, year: usize) -> f64 {
    let (years, expansion) = (&system.timeline.years, &system.asset(id).capacity.expansion);
    let is_alive = |built: &usize| {
        expansion.as_ref().is_some_and(|it| it.is_alive(years[*built].label, years[year].label))
    };
    let built: f64 =
        (0..=year).filter(is_alive).map(|it| plan.years[it].capacities[&id].built).sum();
    plan.years[year].capacities[&id].total - built
}

/// By how much the existing capacity has risen since the model year before.
pub fn commissioned(system: &System, id: AssetId, year: usize) -> f64 {
    let existing =
        |year: usize| system.asset(id).capacity.existing_in(system.timeline.years[year].label);
    (existing(year) - year.checked_sub(1).map_or(0.0, existing)).max(0.0)
}

/// The most that can be kept in a year, after what the plan has closed before.
pub fn keepable(system: &System, plan: &Plan, id: AssetId, year: usize) -> f64 {
    let before = year.checked_sub(1).map_or(0.0, |before| kept(system, plan, id, before));
    let existing = system.asset(id).capacity.existing_in(system.timeline.years[year].label);
    existing.min(before + commissioned(system, id, year))
}
