//! Commitment that goes on from one period into the next.
//!
//! The rows of the state and of the minimum times reach back some steps. What they would find before
//! their period's start is, for each step, a top variable: the sum over those steps of earlier periods.

use good_lp::{constraint, variable};

use super::Operation;
use crate::algebra::{Builder, TopRow};
use gridplan_program::{ColumnKey, RowKey, RowKind};
use gridplan_system::{AssetId, System};

/// What one asset's rows remember in one period.
#[derive(Clone, Copy)]
pub struct Transitions {
    pub asset: AssetId,
    pub memories: [Memory; 3],
}

/// `row` has `factor` times the sum of `column` over so many steps before its own.
#[derive(Clone, Copy)]
pub struct Memory {
    pub row: RowKey,
    pub column: ColumnKey,
    pub factor: f64,
    pub steps: usize,
}

pub fn add(top: &mut Builder, system: &System, operations: &mut [Operation]) {
    for index in 0..operations.len() {
        let (earlier, [own, ..]) = operations.split_at_mut(index) else { continue };
        for Transitions { asset, memories } in own.transitions.clone() {
            let carried = system.periods_carried(asset, own.columns.year, own.columns.period);
            if carried.is_empty() {
                continue;
            }
            let name = format!("state of \"{}\" between periods", system.asset(asset).name);
            for (which, memory) in memories.into_iter().enumerate() {
                for step in 0..memory.steps.min(own.span.steps) {
                    let sum = top.variable(variable().min(0).name(name.clone()));
                    let row = top.constrain(RowKind::Law, name.clone(), constraint!(sum == 0));
                    let periods = earlier.iter_mut().rev();
                    let periods = periods
                        .filter(|it| carried.contains(&(it.columns.year, it.columns.period)));
                    subtract_last(periods, row, (asset, which), memory.steps - step);
                    let here = &own.indicator(|at| at == step) * memory.factor;
                    own.span[memory.row].shared.push((top.column(sum), here));
                }
            }
        }
    }
}

/// Takes the last `steps` values of a remembered column off a top row. The latest period comes first.
fn subtract_last<'o, 'a: 'o>(
    periods: impl Iterator<Item = &'o mut Operation<'a>>,
    row: TopRow,
    (asset, which): (AssetId, usize),
    mut steps: usize,
) {
    for period in periods {
        let own = period.transitions.iter().find(|it| it.asset == asset).filter(|_| steps > 0);
        if let Some(column) = own.map(|it| it.memories[which].column) {
            let last = period.indicator(|step| step + steps >= period.span.steps);
            period.span.add_total(row.index(), [(column, -&last)]);
        }
        steps = steps.saturating_sub(period.span.steps);
    }
}
