//! The top columns and rows in the form that the method needs: no fixed columns, and equations only.

use gridplan_program::{Column, Entropy, Staged, Unsolved};

use super::presolve::fixed_value;
use super::sizes::Sizes;

/// A row of fixed columns alone may be missed by this share of its terms.
const ROUNDING: f64 = 1e-9;

/// Its nodes are the variables, and then the rows.
pub struct TopProgram {
    pub variables: Vec<Variable>,
    pub rows: Vec<Row>,
    /// With the cost of the fixed columns.
    pub constant: f64,
    /// The node of each of the program's top columns and rows, if it has one.
    pub column_nodes: Vec<Option<usize>>,
    pub row_nodes: Vec<Option<usize>>,
}

/// A top column, or the slack of an inequality.
pub struct Variable {
    pub column: Column,
    pub entropies: Vec<Entropy>,
    pub size: f64,
    /// The number of steps that it acts on, and at least one.
    pub steps: f64,
}

pub struct Row {
    pub rhs: f64,
    /// The nodes of its variables.
    pub terms: Vec<(usize, f64)>,
    pub size: f64,
    /// The number of steps that add to it, and at least one.
    pub steps: f64,
}

impl TopProgram {
    pub fn new(program: &Staged, sizes: &Sizes) -> Result<Self, Unsolved> {
        let top = &program.top;
        let (mut column_steps, mut row_steps) =
            (vec![0; top.columns.len()], vec![0; top.limits.len()]);
        for span in &program.spans {
            span.columns
                .iter()
                .filter_map(super::presolve::top_of)
                .for_each(|z| column_steps[z] += span.steps);
            span.totals.iter().for_each(|total| row_steps[total.row] += span.steps);
        }
        let mut entropies = vec![vec![]; top.columns.len()];
        top.entropies.iter().for_each(|entropy| entropies[entropy.column].push(*entropy));

        let (mut variables, mut column_nodes, mut constant) = (vec![], vec![], top.constant);
        for (index, (&column, entropies)) in top.columns.iter().zip(entropies).enumerate() {
            let (size, steps) = (sizes.columns.top[index], column_steps[index].max(1) as f64);
            let (variable, fixed) =
                (Variable { column, entropies, size, steps }, fixed_value(&column));
            column_nodes.push(fixed.is_none().then_some(variables.len()));
            match fixed {
                Some(value) => constant += variable.cost(value)[0],
                None => variables.push(variable),
            }
        }

        let (mut rows, mut row_numbers) = (vec![], vec![None; top.limits.len()]);
        for (index, row) in top.rows().enumerate().filter(|(_, row)| !row.is_free()) {
            let (mut given, mut turnover, mut terms) = (0.0, 0.0, vec![]);
            for &(column, by) in row.terms {
                let term = by * top.columns[column].lower;
                match column_nodes[column] {
                    Some(node) => terms.push((node, by)),
                    None => (given, turnover) = (given + term, turnover + term.abs()),
                }
            }
            let (lower, upper, size) =
                (row.lower - given, row.upper - given, sizes.rows.top[index]);
            if terms.is_empty() && row_steps[index] == 0 {
                if lower.max(-upper) > ROUNDING * size.max(turnover) {
                    return Err(Unsolved::NoOptimum);
                }
                continue;
            }
            if lower < upper {
                terms.push((variables.len(), -1.0));
                let (column, steps) =
                    (Column::continuous(0.0, lower, upper), row_steps[index].max(1) as f64);
                variables.push(Variable { column, entropies: vec![], size, steps });
            }
            row_numbers[index] = Some(rows.len());
            rows.push(Row {
                rhs: if lower < upper { 0.0 } else { lower },
                terms,
                size,
                steps: row_steps[index].max(1) as f64,
            });
        }
        let row_nodes = row_numbers.into_iter().map(|row| Some(variables.len() + row?)).collect();
        Ok(Self { variables, rows, constant, column_nodes, row_nodes })
    }

    pub fn nodes(&self) -> usize {
        self.variables.len() + self.rows.len()
    }

    /// Each row with its node.
    pub fn rows(&self) -> impl Iterator<Item = (usize, &Row)> + Clone {
        (self.variables.len()..).zip(&self.rows)
    }

    /// The values of the program's top columns, given those of the nodes.
    pub fn values(&self, program: &Staged, point: &[f64]) -> Vec<f64> {
        let columns = self.column_nodes.iter().zip(&program.top.columns);
        columns.map(|(node, column)| node.map_or(column.lower, |node| point[node])).collect()
    }
}

impl Variable {
    pub fn limits(&self) -> [f64; 2] {
        [self.column.lower, self.column.upper]
    }

    /// The cost at z, and its first two derivatives.
    pub fn cost(&self, z: f64) -> [f64; 3] {
        let Column { cost, quadratic, .. } = self.column;
        let polynomial = [(cost + quadratic * z) * z, cost + 2.0 * quadratic * z, 2.0 * quadratic];
        self.entropies.iter().fold(polynomial, |[cost, slope, curvature], it| {
            [cost + it.cost(z), slope + it.marginal_cost(z), curvature + it.curvature(z)]
        })
    }
}
