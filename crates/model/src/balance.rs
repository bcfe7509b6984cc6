//! Supply meets demand at every bus. The other families add their injections to these rows.
//!
//! ```text
//! Σ injections + shed = load      0 ≤ shed ≤ load, at the value of lost load or the price cap
//! ```

use super::Operation;
use gridplan_program::{Bound, RowKind, StepColumn, StepRow};
use gridplan_system::{BusId, Series};

pub fn add(operation: &mut Operation) {
    let system = operation.system;
    let mut demands = vec![Series::ZERO; system.buses.len()];
    for load in &system.loads {
        demands[load.bus.0] = demands[load.bus.0].plus(&operation.local(&load.demand));
    }
    for (index, (bus, demand)) in system.buses.iter().zip(demands).enumerate() {
        let demand = &demand * operation.year.load_factor;
        let row = StepRow::new(format!("bus \"{}\"", bus.name), vec![], demand.clone());
        operation.span.add_row(StepRow { kind: RowKind::Balance, ..row });

        let value = system.economics.shedding_price().filter(|_| demand.max() > 0.0);
        let shed = value.map(|value| {
            let most = if demand.min() < 0.0 { demand.map(|mw| mw.max(0.0)) } else { demand };
            let shed =
                StepColumn::new(format!("shedding at \"{}\"", bus.name), Bound::ZERO, most.into());
            let shed = operation.span.add_column(shed.costing(operation.per_hour(&value.into())));
            operation.inject(BusId(index), shed, 1.0);
            shed
        });
        operation.columns.shed.push(shed);
    }
}
