//! K[y] = kept[y] + Σ built[y′] over the builds that are alive, within its floor and ceiling,
//! and within its land and its shared potential.

use gridplan_system::AssetId;

use crate::closures::{keepable, kept};
use crate::tolerance::SHARE;
use crate::{Subject, Verification};

/// How far from a whole number of units a quantity may lie.
pub const WHOLE: f64 = 1e-5;

pub fn check(subject: &Subject, audit: &mut Verification) {
    let Subject { system, plan, tolerance } = *subject;
    let years = || system.timeline.years.iter().map(|year| year.label).zip(&plan.years);
    for id in system.asset_ids() {
        let (name, capacity) = (system.asset(id).name, system.asset(id).capacity);
        let expansion = capacity.expansion.as_ref();
        for (index, (year, year_plan)) in years().enumerate() {
            let (built, total) = (year_plan.capacities[&id].built, year_plan.capacities[&id].total);
            let tolerance = tolerance.of_asset(system, id, total);
            let what = |quantity: &str| format!("the {quantity} capacity of {name:?} in {year}");
            let alive =
                years().filter(|&(from, _)| expansion.is_some_and(|at| at.is_alive(from, year)));
            let alive: Vec<f64> = alive.map(|(_, plan)| plan.capacities[&id].built).collect();

            let check = audit.family("builds and lifetimes");
            let can_build =
                expansion.is_some_and(|expansion| expansion.build_years.contains(&year));
            let most = if can_build { f64::MAX } else { 0.0 };
            check.within(built, (0.0, most), tolerance, || what("built"));
            let standing = capacity.existing_in(year) + alive.iter().sum::<f64>();
            if capacity.can_retire {
                let (kept, most) =
                    (kept(system, plan, id, index), keepable(system, plan, id, index));
                let check = audit.family("early closures");
                check.within(kept, (0.0, most), tolerance, || what("kept"));
                if let Some(unit) = system.committed_unit(id) {
                    check.equal(kept, (kept / unit).round() * unit, WHOLE * unit, || what("kept"));
                }
            } else {
                check.equal(total, standing, tolerance, || what("installed"));
            }

            let Some(expansion) = expansion else { continue };
            let floor = if alive.is_empty() { 0.0 } else { expansion.min.at(year) };
            audit.family("builds and lifetimes").within(
                total,
                (floor, expansion.max.at(year)),
                tolerance,
                || what("installed"),
            );
            if let Some(unit) = expansion.unit {
                let whole = (built / unit).round() * unit;
                audit.family("whole units").equal(built, whole, WHOLE * unit, || what("built"));
            }
        }
    }
    for potential in &system.potentials {
        for (year, year_plan) in years() {
            let used = potential.members.iter().map(|id| year_plan.capacities[id].total).sum();
            let what = || format!("the use of the potential {:?} in {year}", potential.name);
            let most = system.shared_ceiling(potential, year);
            audit.family("shared potentials").at_most(used, most, tolerance.of_size(used), what);
        }
    }
    for (land, (year, year_plan)) in
        system.land.iter().flat_map(|it| years().map(move |at| (it, at)))
    {
        let area = |of: &dyn Fn(AssetId) -> f64| {
            land.uses.iter().map(|&(id, density)| of(id) / density).sum()
        };
        let used = area(&|id| year_plan.capacities[&id].total);
        let what = || format!("the used area of {:?} in {year}", land.name);
        audit.family("land").at_most(
            used,
            land.area,
            SHARE * land.area + area(&|_| tolerance.of_size(0.0)),
            what,
        );
    }
}
