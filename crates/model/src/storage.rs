//! Stores within one period. E is the energy capacity, and Δ the step's hours.
//!
//! ```text
//! 0 ≤ charge ≤ max_charge · K      0 ≤ discharge ≤ max_discharge · K      0 ≤ spill ≤ inflow
//! min_level · E ≤ level ≤ max_level · E
//! level[t] = (1 − loss)^Δ · level[t−1] + Δ · (η_c · charge − discharge / η_d + inflow − spill)
//! ```
//!
//! A store that carries its level beyond the period gets its start from `storage_chain`.

use super::Operation;
use super::reading::{Start, StorageColumns};
use gridplan_program::{Bound, ColumnKey, StepColumn, StepRow, Term};
use gridplan_system::{AssetId, Energy, Law, Reach, Series, Storage};

pub fn add(operation: &mut Operation) {
    let system = operation.system;
    for (index, storage) in system.storage.iter().enumerate() {
        let capacity = storage.defining_capacity();
        let is_active = capacity.is_active(&system.timeline.years, operation.year.label);
        let columns = is_active.then(|| add_store(operation, index, storage));
        operation.columns.storage.push(columns);
    }
}

/// The asset whose capacity gives the store's energy capacity, and the factor on it.
pub fn energy_asset(index: usize, storage: &Storage) -> (AssetId, f64) {
    match storage.energy {
        Energy::Duration(hours) => (AssetId::Storage(index), hours),
        Energy::Apart(_) => (AssetId::StorageEnergy(index), 1.0),
    }
}

/// The share of the level that each step of the period keeps.
pub fn retention(operation: &Operation, storage: &Storage) -> Series {
    let hours = operation.local(&operation.system.timeline.step_hours);
    operation.local(&storage.standing_loss).zip(&hours, |loss, hours| (1.0 - loss).powf(hours))
}

fn add_store(operation: &mut Operation, index: usize, storage: &Storage) -> StorageColumns {
    let name = |what: &str| format!("{what} of \"{}\"", storage.name);
    let hours = operation.local(&operation.system.timeline.step_hours);
    let power = operation.capacity(AssetId::Storage(index));
    let most_in = power.times(&operation.local(&storage.max_charge));
    let most_out = power.times(&operation.local(&storage.max_discharge));
    let mut terms = Vec::new();

    // Without losses or a spread in cost, charge and discharge are one signed column.
    let is_one = |efficiency: &Series| efficiency.as_constant() == Some(1.0);
    let is_signed = is_one(&storage.charge_efficiency)
        && is_one(&storage.discharge_efficiency)
        && storage.charge_cost.plus(&storage.discharge_cost).is_zero()
        && !operation.system.counts_flows_of(index);
    let least_out = if is_signed { most_in.scaled(-1.0) } else { Bound::ZERO };
    let discharge = StepColumn::new(name("discharge"), least_out, most_out);
    let discharge =
        operation.span.add_column(discharge.costing(operation.per_hour(&storage.discharge_cost)));
    operation.inject(storage.bus, discharge, 1.0);
    let drawn =
        hours.zip(&operation.local(&storage.discharge_efficiency), |hours, eta| hours / eta);
    terms.push(Term::new(discharge, drawn));
    let charge = (!is_signed).then(|| {
        let charge = StepColumn::new(name("charge"), Bound::ZERO, most_in);
        let charge =
            operation.span.add_column(charge.costing(operation.per_hour(&storage.charge_cost)));
        operation.inject(storage.bus, charge, -1.0);
        operation.span.oppose(charge, discharge);
        terms.push(Term::new(charge, -&hours.times(&operation.local(&storage.charge_efficiency))));
        charge
    });

    let inflow = operation.local(&storage.inflow);
    let spill = (!inflow.is_zero()).then(|| {
        let spill = StepColumn::new(name("spill"), Bound::ZERO, inflow.clone().into());
        let spill =
            operation.span.add_column(spill.costing(operation.per_hour(&storage.spill_cost)));
        terms.push(Term::new(spill, hours.clone()));
        spill
    });

    let (asset, factor) = energy_asset(index, storage);
    let energy = operation.capacity(asset).scaled(factor);
    let least = energy.times(&operation.local(&storage.min_level));
    let level =
        StepColumn::new(name("level"), least, energy.times(&operation.local(&storage.max_level)));
    let level = operation.span.add_column(level.costing(operation.per_hour(&storage.level_cost)));
    if let Some(values) = &storage.fixed_level {
        operation.fix(level, values, Law::FixedLevel, AssetId::Storage(index));
    }

    let boundary = storage.boundary;
    let wraps = boundary.reach == Reach::Period && boundary.initial_level.is_none();
    terms.push(Term::new(level, 1.0));
    terms.push(Term { wraps, ..Term::new(level, -&retention(operation, storage)).lagged(1) });
    let row = operation.span.add_row(StepRow::new(name("level"), terms, hours.times(&inflow)));
    operation.name_dual(row, Law::Level, AssetId::Storage(index));
    let (start, kept_free) = (Start::AtEnd, Vec::new());
    let mut columns = StorageColumns { charge, discharge, spill, level, row, start, kept_free };
    if boundary.reach == Reach::Period {
        if let Some(initial) = boundary.initial_level {
            start_at(operation, &mut columns, initial);
        }
        limit_final_level(operation, index, level);
    }
    columns
}

/// Starts the period with a given level, which suffers no standing loss in the first step.
pub fn start_at(operation: &mut Operation, columns: &mut StorageColumns, level: f64) {
    let first = &operation.indicator(|step| step == 0) * level;
    let row = &mut operation.span[columns.row];
    row.rhs = row.rhs.plus(&first);
    columns.start = Start::Given(level);
}

/// level[last] ≤ max_final_share · E
pub fn limit_final_level(operation: &mut Operation, index: usize, level: ColumnKey) {
    let storage = &operation.system.storage[index];
    let Some(final_share) = storage.boundary.max_final_share else { return };
    let (usual, steps) = (operation.local(&storage.max_level), operation.span.steps);
    let share =
        |step| usual.at(step).min(if step + 1 == steps { final_share } else { f64::INFINITY });
    let (asset, factor) = energy_asset(index, storage);
    let most = operation.capacity(asset).scaled(factor).times(&Series::from_fn(steps, share));
    operation.span[level].upper = most;
}
