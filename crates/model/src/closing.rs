//! Existing capacity that may close early. What has closed stays closed.
//!
//! ```text
//! 0 ≤ kept[y] ≤ existing[y]      kept[y] − kept[y−1] ≤ what is commissioned in between
//! ```
//!
//! Units that are on or off close whole.

use std::ops::Range;

use good_lp::{Expression, constraint, variable};

use crate::algebra::Builder;
use gridplan_program::RowKind;
use gridplan_system::{AssetId, Law, System, YearPlan};

/// The MW that are kept in one year, and the most that they can be.
pub struct Kept {
    pub amount: Expression,
    pub most: f64,
}

/// One for each of `years`, where anything can close then.
pub fn add(
    top: &mut Builder,
    system: &System,
    id: AssetId,
    earlier: &[YearPlan],
    years: &Range<usize>,
) -> Vec<Option<Kept>> {
    let (asset, timeline) = (system.asset(id), &system.timeline.years);
    let (capacity, unit) = (asset.capacity, system.committed_unit(id));
    let mut all: Vec<Option<Kept>> = Vec::new();
    for year in years.clone() {
        let (label, commissioned) = (timeline[year].label, capacity.commissioned(timeline, year));
        let mut most = capacity.existing_in(label);
        if !capacity.can_retire || most == 0.0 {
            all.push(None);
            continue;
        }
        if year == earlier.len() && year > 0 {
            let before = capacity.kept(timeline, year - 1, |it| earlier[it].capacities[&id]);
            most = most.min(before + commissioned);
        }
        let energy = if matches!(id, AssetId::StorageEnergy(_)) { "energy " } else { "" };
        let name = format!("{energy}capacity of \"{}\" that is kept in {label}", asset.name);
        let definition = variable().min(0).name(&name);
        let amount: Expression = match unit {
            Some(unit) => unit * top.variable(definition.integer().max((most / unit).round())),
            None => top.variable(definition.max(most)).into(),
        };
        if let Some(Some(before)) = all.last() {
            let rise = amount.clone() - before.amount.clone();
            let row = top.constrain(RowKind::Law, name, constraint!(rise <= commissioned));
            top.name_dual(row, Law::Closed.in_year(id, year), 1.0);
        }
        all.push(Some(Kept { amount, most }));
    }
    all
}
