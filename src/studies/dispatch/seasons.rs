//! What the energy in a seasonal store is worth beyond a window's sight.
//!
//! The plan's operation under full foresight gives a level for each step, and the value of one more
//! MWh there. Each window is paid that value for what it leaves in the store.

use crate::analysis::Stretch;
use crate::solve::Guide;
use crate::system::{AssetId, Series};

/// A store that empties within half a day is filled and emptied daily, and needs no guide.
const DAILY_HOURS: f64 = 12.0;
/// At its exact value, a window would as soon empty a store as fill it. So it loses this share of
/// the value by leaving the level of the plan.
const MARGIN: f64 = 0.01;
/// The same as a share of the price of lost load, for energy that has no value.
const LEAST_MARGIN: f64 = 1e-5;

/// For a store that lasts longer than a window sees, from the multipliers of its level. It runs
/// `lower` by so many MWh than the plan.
pub fn guide(
    (foreseen, duals): (&Stretch, &[f64]),
    store: usize,
    sight_hours: f64,
    lower: f64,
    lost_load: f64,
) -> Option<Guide> {
    let (system, run) = (foreseen.system, &foreseen.plan.storage[store]);
    let finite_or = |size: f64, used: &[f64]| {
        if size.is_finite() { size } else { used.iter().copied().fold(0.0, f64::max) }
    };
    let energy = finite_or(system.of_energy(store, |id| foreseen.installed(id)), &run.level);
    let power = finite_or(foreseen.installed(AssetId::Storage(store)), &run.discharge);
    if energy <= power * sight_hours.max(DAILY_HOURS) {
        return None;
    }
    // The multiplier of the next step's level is what an MWh that arrives then would cost.
    let kept = foreseen
        .local(&system.storage[store].standing_loss)
        .zip(&foreseen.local(&system.timeline.step_hours), |loss, hours| (1.0 - loss).powf(hours));
    let values = Series::from_fn(foreseen.steps(), |step| {
        duals.get(step + 1).map_or(0.0, |dual| -dual * kept.at(step + 1))
    });
    Some(Guide {
        store,
        levels: run.level.iter().map(|level| level - lower).collect(),
        margins: values.map(|value| MARGIN * value.abs() + LEAST_MARGIN * lost_load),
        values,
    })
}
