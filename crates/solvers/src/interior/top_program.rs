//! The top columns and rows in the form that the method needs.

use super::Scale;
use super::side::Side;
use super::stencil::fixed_value;
use gridplan_program::{Column, Entropy, Program, Unsolved};

/// A top column, or the slack of an inequality. It stays strictly within its bounds.
pub struct Variable {
    pub node: usize,
    column: Column,
    entropy: Vec<Entropy>,
    /// A value that is large for it.
    pub size: f64,
    /// Each with its sign: +1 for a lower bound.
    pub sides: Vec<(f64, Side<f64>)>,
}

pub struct Row {
    pub node: usize,
    pub rhs: f64,
    /// The nodes of its variables.
    pub terms: Vec<(usize, f64)>,
    /// Turns a miss into the unit of a step's columns.
    pub weight: f64,
}

/// The top program without its fixed columns, and with equations only.
pub struct TopProgram {
    pub variables: Vec<Variable>,
    pub rows: Vec<Row>,
    pub constant: f64,
    pub column_nodes: Vec<Option<usize>>,
    pub row_nodes: Vec<Option<usize>>,
}

impl TopProgram {
    pub fn new(
        program: &Program,
        first_node: usize,
        (sizes, loads): (&[f64], &[f64]),
        scale: Scale,
    ) -> Result<Self, Unsolved> {
        let mut variables: Vec<Variable> = Vec::new();
        let mut add = |column: Column, entropy: Vec<Entropy>, size: f64| {
            let node = first_node + variables.len();
            variables.push(Variable { node, column, entropy, size, sides: vec![] });
            node
        };
        let mut constant = program.constant;
        let mut column_nodes = Vec::new();
        for (index, &column) in program.columns.iter().enumerate() {
            let entropy =
                program.entropies.iter().filter(|entropy| entropy.column == index).copied();
            let entropies: Vec<Entropy> = entropy.collect();
            if column.lower > column.upper {
                return Err(Unsolved::NoOptimum);
            }
            let fixed = fixed_value(program, index);
            if let Some(value) = fixed {
                constant +=
                    column.cost * value + entropies.iter().map(|e| e.cost(value)).sum::<f64>();
            }
            column_nodes.push(fixed.is_none().then(|| add(column, entropies, sizes[index])));
        }

        let mut rows = Vec::new();
        for (index, row) in program.rows().enumerate().filter(|(_, row)| !row.is_free()) {
            let (mut given, mut terms, mut size) =
                (0.0, Vec::new(), loads[index] * scale.magnitude);
            for &(column, coefficient) in row.terms {
                match column_nodes[column] {
                    Some(node) => terms.push((node, coefficient)),
                    None => given += coefficient * program.columns[column].lower,
                }
                size = size.max(coefficient.abs() * sizes[column]);
            }
            let (lower, upper) = (row.lower - given, row.upper - given);
            if terms.is_empty() && loads[index] == 0.0 {
                if lower.max(-upper) > 1e-7 * size.max(1.0) {
                    return Err(Unsolved::NoOptimum);
                }
                continue;
            }
            if lower < upper {
                terms.push((add(Column::continuous(0.0, lower, upper), vec![], size), -1.0));
            }
            let rhs = if lower < upper { 0.0 } else { lower };
            rows.push((index, Row { node: 0, rhs, terms, weight: scale.magnitude / size }));
        }
        let mut row_nodes = vec![None; program.limits.len()];
        for (node, (index, row)) in (first_node + variables.len()..).zip(&mut rows) {
            (row.node, row_nodes[*index]) = (node, Some(node));
        }
        let rows = rows.into_iter().map(|(_, row)| row).collect();
        Ok(Self { variables, rows, constant, column_nodes, row_nodes })
    }
}

impl Variable {
    /// Returns a value well inside its bounds, and centres its sides there.
    pub fn start(&mut self, scale: Scale) -> f64 {
        let Column { lower, upper, .. } = self.column;
        let inset = self.size.min((upper - lower) / 2.0);
        let value = [lower + inset, upper - inset]
            .into_iter()
            .find(|value| value.is_finite())
            .unwrap_or(0.0);
        let slacks = [(1.0, value - lower), (-1.0, upper - value)]
            .into_iter()
            .filter(|(_, slack)| slack.is_finite());
        self.sides = slacks
            .map(|(sign, slack)| (sign, Side::centred(slack, scale.first_product())))
            .collect();
        value
    }

    /// The cost at z, and its first two derivatives.
    pub fn cost(&self, z: f64) -> (f64, f64, f64) {
        let linear = (self.column.cost * z, self.column.cost, 0.0);
        self.entropy.iter().fold(linear, |(cost, slope, curvature), entropy| {
            (
                cost + entropy.cost(z),
                slope + entropy.marginal_cost(z),
                curvature + entropy.curvature(z),
            )
        })
    }
}
