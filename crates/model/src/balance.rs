//! Supply meets demand at every bus. The other families add their injections to these rows.
//!
//! ```text
//! Σ injections + shed = load      0 ≤ shed ≤ load, at the value of lost load or the price cap
//! ```

use super::Operation;
use gridplan_program::{Bound, RowKind, StepColumn, StepRow};
use gridplan_system::BusId;

pub fn add(operation: &mut Operation) {
    let system = operation.system;
    let price = system.economics.shedding_price();
    for (index, bus) in system.buses.iter().enumerate() {
        let demand = operation.demand[index].clone();
        let row = StepRow::new(format!("bus \"{}\"", bus.name), vec![], demand.clone());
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
