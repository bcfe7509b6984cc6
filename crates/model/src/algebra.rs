//! Lowers good_lp's variables and constraints to the top of a staged program.

use std::collections::HashMap;

use good_lp::{
    Constraint, Expression, IntoAffineExpression, ProblemVariables, Variable, VariableDefinition,
};

use crate::duals::Named;
use gridplan_program::{Bound, Column, Entropy, Point, RowKind, Span, Staged};
use gridplan_system::DualKey;

/// The key of a row of the top.
#[derive(Clone, Copy)]
pub struct TopRow(usize);

impl TopRow {
    pub fn dual(self, dual: &Point) -> f64 {
        dual.top[self.0]
    }

    /// Its place in the program.
    pub fn index(self) -> usize {
        self.0
    }
}

#[derive(Default)]
pub struct Builder {
    variables: ProblemVariables,
    columns: HashMap<Variable, usize>,
    staged: Staged,
    named_rows: Vec<Named<TopRow>>,
}

impl Builder {
    pub fn variable(&mut self, definition: VariableDefinition) -> Variable {
        let column = Column {
            integer: definition.is_integer(),
            ..Column::continuous(0.0, definition.get_min(), definition.get_max())
        };
        let index = self.staged.add_column(definition.get_name().to_owned(), column);
        let variable = self.variables.add(definition);
        self.columns.insert(variable, index);
        variable
    }

    pub fn column(&self, variable: Variable) -> usize {
        self.columns[&variable]
    }

    /// Narrows a variable's bounds.
    pub fn restrict(&mut self, variable: Variable, lower: f64, upper: f64) {
        let column = &mut self.staged.top.columns[self.columns[&variable]];
        column.lower = column.lower.max(lower);
        column.upper = column.upper.min(upper);
    }

    /// Adds a row. good_lp stores a ≥ b as b − a ≤ 0.
    pub fn constrain(&mut self, kind: RowKind, name: String, constraint: Constraint) -> TopRow {
        let limit = -constraint.expression().constant();
        let lower = if constraint.is_equality() { limit } else { f64::NEG_INFINITY };
        let terms = constraint.expression().linear_coefficients();
        let terms = terms.map(|(variable, coefficient)| (self.columns[&variable], coefficient));
        self.staged.row_names.push((kind, name));
        TopRow(self.staged.top.add_row((lower, limit), terms))
    }

    /// Has a row's dual kept, times `factor`, as the multiplier of the constraint `key`.
    pub fn name_dual(&mut self, row: TopRow, key: DualKey, factor: f64) {
        self.named_rows.push(Named { row, key, factor, switch: None });
    }

    pub fn add_cost(&mut self, cost: Expression) {
        self.staged.top.constant += cost.constant();
        for (variable, coefficient) in cost.linear_coefficients() {
            self.staged.top.columns[self.columns[&variable]].cost += coefficient;
        }
    }

    /// Adds the cost of an [`Entropy`], for a share with at most one variable.
    pub fn add_entropy(&mut self, weight: f64, share: &Expression, is_binary: bool) {
        let fixed = Entropy { column: 0, weight, offset: share.constant(), slope: 0.0, is_binary };
        match self.only_term(share) {
            Some((column, slope)) => {
                self.staged.top.entropies.push(Entropy { column, slope, ..fixed });
            }
            None => self.staged.top.constant += fixed.cost(0.0),
        }
    }

    /// An expression with at most one variable, as a bound for the steps of a span.
    pub fn bound(&self, expression: &Expression) -> Bound {
        let slope = self.only_term(expression).map(|(column, slope)| (column, slope.into()));
        Bound { constant: expression.constant().into(), slope }
    }

    /// Notes that the whole numbers in these expressions can stand in for each other.
    pub fn add_substitutes<'a>(&mut self, amounts: impl Iterator<Item = &'a Expression>) {
        let columns = amounts.filter_map(|amount| self.only_term(amount)).map(|(column, _)| column);
        let columns: Vec<usize> =
            columns.filter(|&column| self.staged.top.columns[column].integer).collect();
        if columns.len() > 1 && !self.staged.substitutes.contains(&columns) {
            self.staged.substitutes.push(columns);
        }
    }

    /// Marks the variables so far as the investment decisions.
    pub fn close_investment(&mut self) {
        self.staged.investment_columns = self.columns.len();
    }

    pub fn finish(self, spans: Vec<Span>) -> (Staged, Vec<Named<TopRow>>) {
        (Staged { spans, ..self.staged }, self.named_rows)
    }

    fn only_term(&self, expression: &Expression) -> Option<(usize, f64)> {
        let mut terms = expression.linear_coefficients();
        let term = terms.next().map(|(variable, slope)| (self.columns[&variable], slope));
        assert!(terms.next().is_none(), "the expression has more than one variable");
        term
    }
}
