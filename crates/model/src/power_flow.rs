//! DC power flow, in the form without angles: the drops around each loop add up to zero.
//!
//! ```text
//! −max_backward · rating ≤ flow ≤ max_forward · rating
//! drop = reactance · flow + 100 · shift
//! Σ ±drop = 0                                        around each loop of firm circuits
//! |drop − (θ_from − θ_to)| ≤ M · (1 − built)         for each candidate circuit
//! ```

use std::collections::HashMap;

use super::grid::{BASE_MVA, Circuit, Grid};
use super::{Operation, losses};
use crate::duals::Named;
use gridplan_program::{Bound, ColumnKey, StepColumn, StepRow, Term};
use gridplan_system::{AssetId, Law, Series};

/// A circuit's flow and its loss, each a sum of multiples of the same columns.
#[derive(Clone, Default)]
pub struct CircuitColumns {
    pub flow: Vec<(ColumnKey, Series)>,
    /// Empty if it loses nothing.
    pub loss: Vec<(ColumnKey, Series)>,
}

impl CircuitColumns {
    /// `of_flow` · flow + `of_loss` · loss
    pub fn mix(&self, of_flow: f64, of_loss: f64) -> Vec<Term> {
        let terms = self.flow.iter().enumerate().map(|(index, (column, flow))| {
            let loss = self.loss.get(index).map_or(Series::ZERO, |(_, loss)| loss * of_loss);
            Term::new(*column, (flow * of_flow).plus(&loss))
        });
        terms.collect()
    }
}

pub fn add(operation: &mut Operation, grid: &Grid) {
    let system = operation.system;
    operation.columns.lines = vec![vec![]; system.lines.len()];
    let mut flows = Vec::new();
    for circuit in &grid.circuits {
        let line = &system.lines[circuit.line];
        let own = losses::add(operation, circuit).unwrap_or_else(|| lossless(operation, circuit));
        for (bus, sign) in [(line.from, -1.0), (line.to, 1.0)] {
            operation.span[operation.columns.balances[bus.0]].terms.extend(own.mix(sign, -0.5));
        }
        operation.columns.lines[circuit.line].push(own.clone());
        flows.push(own);
    }

    // The drops along a path sum to zero. The row is divided by its largest reactance, which is
    // returned with it, so that it is in MW.
    let line_of = |circuit: usize| &system.lines[grid.circuits[circuit].line];
    let equation = |path: &[(usize, f64)], named_after: usize| {
        let unit = path.iter().map(|&(c, _)| line_of(c).reactance.abs()).fold(0.0, f64::max);
        let terms = path
            .iter()
            .flat_map(|&(c, sign)| flows[c].mix(sign * line_of(c).reactance / unit, 0.0));
        let shift: f64 = path.iter().map(|&(c, sign)| sign * line_of(c).phase_shift).sum();
        let name = format!("voltage law across \"{}\"", line_of(named_after).name);
        (StepRow::new(name, terms.collect(), (-BASE_MVA * shift / unit).into()), unit)
    };
    // A line's multiplier is the sum of those of the loops through it.
    let Operation { span, columns, .. } = operation;
    let mut name_duals = |row, path: &[(usize, f64)], unit: f64, switch| {
        for &(circuit, sign) in path {
            let line = AssetId::Line(grid.circuits[circuit].line);
            let key = Law::Voltage.in_period(line, columns.year, columns.period);
            columns.named_rows.push(Named { row, key, factor: sign / unit, switch });
        }
    };
    for path in &grid.loops {
        let (row, unit) = equation(path, path[path.len() - 1].0);
        name_duals(span.add_row(row), path, unit, None);
    }

    let mut angles = HashMap::new();
    for switch in &grid.switches {
        let around = [switch.path.as_slice(), &[(switch.circuit, -1.0)]].concat();
        let (mut row, unit) = equation(&around, switch.circuit);
        for (bus, sign) in switch.references.into_iter().flat_map(|(a, b)| [(a, 1.0), (b, -1.0)]) {
            let angle = *angles.entry(bus).or_insert_with(|| {
                let name = format!("angle at \"{}\"", system.buses[bus].name);
                let widest = Bound::fixed(grid.widest_angle);
                span.add_column(StepColumn::new(name, widest.scaled(-1.0), widest))
            });
            row.terms.push(Term::new(angle, sign / unit));
        }
        let most = switch.slack / unit;
        let if_unbuilt =
            Bound { constant: most.into(), slope: Some((switch.built, (-most).into())) };
        let miss = StepColumn::new(row.name.clone(), if_unbuilt.scaled(-1.0), if_unbuilt);
        row.terms.push(Term::new(span.add_column(miss), 1.0));
        name_duals(span.add_row(row), &around, unit, Some(switch.built));
    }
}

fn lossless(operation: &mut Operation, circuit: &Circuit) -> CircuitColumns {
    let line = &operation.system.lines[circuit.line];
    let lower = circuit.rating.times(&-&operation.local(&line.max_backward));
    let upper = circuit.rating.times(&operation.local(&line.max_forward));
    let name = format!("flow of \"{}\"", line.name);
    let flow = operation.span.add_column(StepColumn::new(name, lower, upper));
    CircuitColumns { flow: vec![(flow, Series::ONE)], loss: Vec::new() }
}
