//! What is kept of existing capacity that may close.
//!
//! ```text
//! 0 ≤ kept[y] ≤ existing[y]      kept[y] − kept[y−1] ≤ max(0, existing[y] − existing[y−1])
//! ```

use gridplan_system::{AssetId, Foresight, Plan, System};

use super::Scope;
use super::decisions::{Amount, Decisions};
use crate::closures::{commissioned, kept};

/// In one year.
#[derive(Clone, Copy)]
pub struct Kept {
    pub amount: Amount,
    /// The most that it can be.
    pub most: f64,
}

/// For each year, if anything can close then.
pub fn add(
    decisions: &mut Decisions,
    system: &System,
    plan: &Plan,
    id: AssetId,
    scope: Scope,
) -> Vec<Option<Kept>> {
    let capacity = system.asset(id).capacity;
    let is_held = scope == Scope::SameWholeNumbers && system.committed_unit(id).is_some();
    let of_year = |year: usize| {
        let mut most = capacity.existing_in(system.timeline.years[year].label);
        if !capacity.can_retire || most == 0.0 {
            return None;
        }
        if system.foresight == Foresight::Myopic && year > 0 {
            most = most
                .min(kept(system, plan, id, year - 1).max(0.0) + commissioned(system, id, year));
        }
        let planned = kept(system, plan, id, year);
        Some(Kept {
            amount: if is_held { planned.into() } else { decisions.add(most, planned) },
            most,
        })
    };
    (0..plan.years.len()).map(of_year).collect()
}
