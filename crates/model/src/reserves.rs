//! Reserves. An asset holds r ≥ 0 of each product, and R is its sum over those of one direction.
//!
//! ```text
//! Σ r ≥ mw + load_share · demand + Σ available_share · max_output · K        R ≤ reserve_share · K
//! generator, link:  p + R_up ≤ max_output · K           p − R_down ≥ min_output · K
//! store:            discharge − charge + R_up ≤ K       discharge − charge − R_down ≥ −K
//!                   level − Σ r_up · hours / η_d ≥ min_level · E
//!                   level + Σ r_down · hours · η_c ≤ max_level · E
//! ```
//!
//! Under commitment, the K that limits p is that of the units that are on.

use super::Operation;
use super::storage::energy_asset;
use gridplan_program::{Bound, ColumnKey, RowKey, RowKind, StepColumn, StepRow, Term};
use gridplan_system::{AssetId, Direction, Law, Reach, Reserve, Series};

#[derive(Clone)]
pub struct ReserveColumns {
    pub need: RowKey,
    /// What is held beyond the need.
    pub surplus: ColumnKey,
    pub held: Vec<(AssetId, ColumnKey)>,
}

pub fn add(operation: &mut Operation) {
    let system = operation.system;
    for reserve in &system.reserves {
        let columns = add_need(operation, reserve);
        operation.columns.reserves.push(columns);
    }
    for id in system.asset_ids().filter(|&id| system.reserves_of(id).next().is_some()) {
        let Some(flow) = Flow::of(operation, id) else { continue };
        for direction in Direction::BOTH {
            let held = hold(operation, id, direction);
            if !held.is_empty() {
                leave_room(operation, id, direction, &flow, &held);
            }
        }
    }
}

fn add_need(operation: &mut Operation, reserve: &Reserve) -> ReserveColumns {
    let (system, name) = (operation.system, format!("reserve \"{}\"", reserve.name));
    let surplus =
        operation.span.add_column(StepColumn::new(name.clone(), Bound::ZERO, Bound::ABOVE_ALL));
    let given = reserve.given(system, operation.year, operation.period);
    let mut row = StepRow::new(name, vec![Term::new(surplus, -1.0)], given);
    for (id, per_mw) in reserve.per_capacity(system, operation.year, operation.period) {
        let Bound { constant, slope } = operation.capacity(id).times(&per_mw);
        row.rhs = row.rhs.plus(&constant);
        row.shared.extend(slope.map(|(column, slope)| (column, -&slope)));
    }
    let need = operation.span.add_row(StepRow { kind: RowKind::OperatingTarget, ..row });
    ReserveColumns { need, surplus, held: Vec::new() }
}

/// An asset's net output or flow, and the limits on that.
struct Flow {
    terms: Vec<Term>,
    lower: Bound,
    upper: Bound,
}

impl Flow {
    /// `None` for an asset that does not run in this period.
    fn of(operation: &Operation, id: AssetId) -> Option<Self> {
        let columns = &operation.columns;
        let (forward, backward) = match id {
            AssetId::Generator(index) => (columns.generators[index].output?, None),
            AssetId::Link(index) => (columns.links[index].output?, columns.links[index].backward),
            AssetId::Storage(index) => {
                columns.storage[index].as_ref().map(|it| (it.discharge, it.charge))?
            }
            AssetId::StorageEnergy(_) | AssetId::Line(_) => return None,
        };
        let StepColumn { lower, upper, .. } = operation.span[forward].clone();
        let terms =
            [Term::new(forward, 1.0)].into_iter().chain(backward.map(|it| Term::new(it, -1.0)));
        let lower = backward.map_or(lower, |it| operation.span[it].upper.scaled(-1.0));
        Some(Self { terms: terms.collect(), lower, upper })
    }
}

/// The columns of the products for which an asset would move in one direction, each with its hours.
fn hold(operation: &mut Operation, id: AssetId, direction: Direction) -> Vec<(ColumnKey, f64)> {
    let (system, name) = (operation.system, operation.system.asset(id).name);
    let most = operation.capacity(id).times(&operation.local(&system.reserve_share(id)));
    let mut held = Vec::new();
    for (index, holder) in system.reserves_of(id).filter(|it| it.1.moves == direction) {
        let reserve = &system.reserves[index];
        let name = format!("reserve \"{}\" of \"{name}\"", reserve.name);
        let column = operation.span.add_column(StepColumn::new(name, Bound::ZERO, most.clone()));
        let (term, columns) =
            (Term::new(column, operation.local(&holder.counts)), &mut operation.columns);
        operation.span[columns.reserves[index].need].terms.push(term);
        columns.reserves[index].held.push((id, column));
        held.push((column, reserve.hours));
    }
    if held.len() > 1 {
        let terms = held.iter().map(|&(column, _)| Term::new(column, 1.0)).collect();
        let law = direction.pick(Law::ShareUp, Law::ShareDown);
        limit(operation, (law, id), Direction::Up, terms, most);
    }
    held
}

fn leave_room(
    operation: &mut Operation,
    id: AssetId,
    direction: Direction,
    flow: &Flow,
    held: &[(ColumnKey, f64)],
) {
    let times = |by: f64| held.iter().map(move |&(column, _)| Term::new(column, by));
    let terms = flow.terms.iter().cloned().chain(times(direction.sign())).collect();
    let law = direction.pick(Law::RoomUp, Law::RoomDown);
    limit(operation, (law, id), direction, terms, direction.pick(&flow.upper, &flow.lower).clone());
    if let Some(row) = operation.row_of(direction.pick(Law::MaxOutput, Law::MinOutput), id) {
        operation.span[row].terms.extend(times(1.0));
    }
    if let AssetId::Storage(index) = id {
        back_with_energy(operation, index, direction, held);
    }
}

/// A store has the energy for an upward reserve, and the space for a downward one.
fn back_with_energy(
    operation: &mut Operation,
    index: usize,
    direction: Direction,
    held: &[(ColumnKey, f64)],
) {
    let store = &operation.system.storage[index];
    let (per_mwh, share): (Series, _) = match direction {
        Direction::Up => {
            (operation.local(&store.discharge_efficiency).map(|it| -1.0 / it), &store.min_level)
        }
        Direction::Down => (operation.local(&store.charge_efficiency), &store.max_level),
    };
    let (asset, factor) = energy_asset(index, store);
    let bound = operation.capacity(asset).scaled(factor).times(&operation.local(share));
    let Some(columns) = &mut operation.columns.storage[index] else { return };
    let called = held.iter().map(|&(column, hours)| Term::new(column, &per_mwh * hours));
    if direction == Direction::Down && store.boundary.reach == Reach::Calendar {
        columns.kept_free = called.clone().collect();
    }
    let terms = called.chain([Term::new(columns.level, 1.0)]).collect();
    let (law, side) =
        direction.pick((Law::EnergyUp, Direction::Down), (Law::EnergyDown, Direction::Up));
    limit(operation, (law, AssetId::Storage(index)), side, terms, bound);
}

/// Σ terms goes no further than `bound` on one side.
fn limit(
    operation: &mut Operation,
    (law, id): (Law, AssetId),
    side: Direction,
    terms: Vec<Term>,
    bound: Bound,
) {
    if bound.constant.values().all(f64::is_infinite) {
        return;
    }
    let name = format!("room for reserves of \"{}\"", operation.system.asset(id).name);
    let row = match side {
        Direction::Up => operation.span.add_range(name, Bound::BELOW_ALL, terms, bound),
        Direction::Down => operation.span.add_range(name, bound, terms, Bound::ABOVE_ALL),
    };
    operation.name_dual(row, law, id);
}
