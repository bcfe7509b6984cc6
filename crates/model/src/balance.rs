//! Supply meets demand at every bus. The other families add their injections to these rows.
//!
//! ```text
//! Σ injections + shed = load      0 ≤ shed ≤ load, at the value of lost load or the price cap
//! ```
//!
//! A load with a value of its own is not shed here, but in `demand`.

use super::Operation;
use gridplan_program::{Bound, RowKind, StepColumn, StepRow};
use gridplan_system::{BusId, Load, Series};

pub fn add(operation: &mut Operation) {
    let system = operation.system;
    let price = system.economics.shedding_price();
    let totals = by_bus(operation, |_| true);
    let has_values = system.loads.iter().any(|load| load.value.is_some());
    let common =
        if has_values { by_bus(operation, |it| it.value.is_none()) } else { totals.clone() };
    for (index, (total, demand)) in totals.into_iter().zip(common).enumerate() {
        let bus = &system.buses[index];
        let row = StepRow::new(format!("bus \"{}\"", bus.name), vec![], total);
        let row = operation.span.add_row(StepRow { kind: RowKind::Balance, ..row });
        operation.columns.balances.push(row);

        let value = price.as_ref().filter(|_| demand.max() > 0.0);
        let shed = value.map(|value| {
            let most = if demand.min() < 0.0 { demand.map(|mw| mw.max(0.0)) } else { demand };
            let shed =
                StepColumn::new(format!("shedding at \"{}\"", bus.name), Bound::ZERO, most.into());
            let shed = operation.span.add_column(shed.costing(operation.per_hour(value)));
            operation.inject(BusId(index), shed, 1.0);
            shed
        });
        operation.columns.shed.push(shed);
    }
}

/// The MW of the loads that count.
fn by_bus(operation: &Operation, counts: fn(&Load) -> bool) -> Vec<Series> {
    let mut sums = vec![Series::ZERO; operation.system.buses.len()];
    for load in operation.system.loads.iter().filter(|load| counts(load)) {
        sums[load.bus.0] = sums[load.bus.0].plus(&operation.local(&load.demand));
    }
    sums.iter().map(|sum| sum * operation.year.load_factor).collect()
}
