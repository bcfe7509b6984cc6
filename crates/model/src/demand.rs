//! Loads that move in time, and loads that are shed at a value of their own. Δ is the step's hours.
//!
//! ```text
//! served = demand + moved − shed ≥ 0        |moved| ≤ flexible_share · demand       0 ≤ shed ≤ demand
//! ahead[t] = ahead[t−1] + Δ · moved[t]      ahead = 0 at the end of each window
//! ```
//!
//! `ahead` is limited to what the rest of its window can undo. That takes nothing from a plan, and
//! keeps a dispatch that sees only part of a window from moving more than it can make up.

use super::Operation;
use gridplan_program::{Bound, ColumnKey, StepColumn, StepRow, Term};
use gridplan_system::{BusId, Flexibility, Law, Load, Owner, Series};

#[derive(Clone, Copy, Default)]
pub struct LoadColumns {
    pub moved: Option<ColumnKey>,
    pub ahead: Option<ColumnKey>,
    pub shed: Option<ColumnKey>,
}

pub fn add(operation: &mut Operation) {
    let system = operation.system;
    // At each bus, the loads that are shed together.
    let mut common = vec![Vec::new(); system.buses.len()];
    for (index, load) in system.loads.iter().enumerate() {
        let (moved, ahead) =
            load.flexibility.as_ref().map(|it| add_moves(operation, load, it)).unzip();
        let shed = load.shedding_price(&system.economics).map(|price| {
            let most = operation.grown(&load.demand).map(|mw| mw.max(0.0));
            let shed =
                StepColumn::new(format!("shedding of \"{}\"", load.name), Bound::ZERO, most.into());
            let shed = operation.span.add_column(shed.costing(operation.per_hour(&price)));
            operation.inject(load.bus, shed, 1.0);
            shed
        });
        operation.columns.loads.push(LoadColumns { moved, ahead, shed });
        match shed {
            Some(shed) => shed_only_what_is_there(operation, shed, &[index], Owner::Load(index)),
            None => common[load.bus.0].push(index),
        }
    }
    for (bus, loads) in common.iter().enumerate() {
        if let Some(shed) = operation.columns.shed[bus] {
            shed_only_what_is_there(operation, shed, loads, BusId(bus).into());
        }
    }
}

/// Returns the columns of `moved` and `ahead`.
fn add_moves(
    operation: &mut Operation,
    load: &Load,
    flexibility: &Flexibility,
) -> (ColumnKey, ColumnKey) {
    let (timeline, most) = (&operation.system.timeline, operation.grown(&flexibility.most));
    let hours = operation.local(&timeline.step_hours);
    let (energy, mut undoable) = (most.times(&hours), vec![0.0; operation.span.steps]);
    for window in timeline.windows(operation.period, flexibility.window_hours) {
        for step in window.skip(1).rev() {
            undoable[step - 1] = undoable[step] + energy.at(step);
        }
    }
    let name = |what: &str| format!("{what} of \"{}\"", load.name);
    let [moved, ahead] =
        [("shift", most), ("energy ahead", undoable.into())].map(|(what, most)| {
            operation.span.add_column(StepColumn::new(name(what), (-&most).into(), most.into()))
        });
    operation.inject(load.bus, moved, -1.0);
    let terms =
        vec![Term::new(ahead, 1.0), Term::new(ahead, -1.0).lagged(1), Term::new(moved, -&hours)];
    operation.span.add_row(StepRow::new(name("shift"), terms, Series::ZERO));
    (moved, ahead)
}

/// Otherwise what has been moved away could be shed as well, and so be sold.
fn shed_only_what_is_there(
    operation: &mut Operation,
    shed: ColumnKey,
    loads: &[usize],
    owner: Owner,
) {
    let moves = loads.iter().filter_map(|&load| operation.columns.loads[load].moved);
    let mut terms: Vec<Term> = moves.map(|moved| Term::new(moved, -1.0)).collect();
    if terms.is_empty() {
        return;
    }
    terms.push(Term::new(shed, 1.0));
    // A forecast of demand can lie below what is known to be movable.
    let there =
        loads.iter().map(|&load| &operation.system.loads[load]).fold(Series::ZERO, |sum, load| {
            let movable =
                load.flexibility.as_ref().map_or(Series::ZERO, |it| operation.grown(&it.most));
            sum.plus(&operation.grown(&load.demand).zip(&movable, f64::max))
        });
    let name = operation.span[shed].name.clone();
    let row = operation.span.add_range(name, Bound::BELOW_ALL, terms, there.into());
    operation.name_dual(row, Law::Served, owner);
}
