//! The operation of one period while it is being written: what every family of constraints needs.

use super::{Columns, Investment};
use crate::commitment_chain::Transitions;
use crate::duals::Named;
use gridplan_program::{Bound, ColumnKey, RowKey, Span, StepRow, Term};
use gridplan_system::{AssetId, BusId, Law, Owner, Period, Series, System, Year};

pub struct Operation<'a> {
    pub system: &'a System,
    pub year: &'a Year,
    pub period: &'a Period,
    pub span: Span,
    pub columns: Columns,
    /// One for each asset with commitment.
    pub transitions: Vec<Transitions>,
    investment: &'a Investment,
}

impl<'a> Operation<'a> {
    pub fn new(system: &'a System, investment: &'a Investment, year: usize, period: usize) -> Self {
        let columns = Columns { year, period, ..Columns::default() };
        let year = &system.timeline.years[year];
        let period = &year.periods[period];
        let span = Span { steps: period.rows.len(), ..Span::default() };
        Self { system, year, period, span, columns, transitions: Vec::new(), investment }
    }

    /// K, the asset's capacity in this year.
    pub fn capacity(&self, asset: AssetId) -> &'a Bound {
        &self.investment.of(asset, self.columns.year).total_bound
    }

    /// A system's series over this period's steps.
    pub fn local(&self, series: &Series) -> Series {
        self.system.timeline.during(series, self.period)
    }

    /// The same for MW of load, which grow from year to year.
    pub fn grown(&self, megawatts: &Series) -> Series {
        &self.local(megawatts) * self.year.load_factor
    }

    /// The present value of a cost per event in each step: W · weight · cost.
    pub fn per_event(&self, cost: &Series) -> Series {
        &self.local(cost).simplified() * (self.year.weight * self.period.weight)
    }

    /// The present value of a cost per hour in each step: W · weight · hours · cost.
    pub fn per_hour(&self, cost: &Series) -> Series {
        self.per_event(cost).times(&self.local(&self.system.timeline.cost_hours))
    }

    /// 1 in the steps that `holds` picks, 0 in the others.
    pub fn indicator(&self, holds: impl Fn(usize) -> bool) -> Series {
        Series::from_fn(self.span.steps, |step| f64::from(holds(step)))
    }

    /// Adds `factor` · column to what arrives at a bus.
    pub fn inject(&mut self, bus: BusId, column: ColumnKey, factor: impl Into<Series>) {
        self.span[self.columns.balances[bus.0]].terms.push(Term::new(column, factor));
    }

    /// Has a row's duals kept, as the multipliers of this law.
    pub fn name_dual(&mut self, row: RowKey, law: Law, owner: impl Into<Owner>) {
        let key = law.in_period(owner, self.columns.year, self.columns.period);
        self.columns.named_rows.push(Named { row, key, factor: 1.0, switch: None });
    }

    /// The row whose duals are kept under this law, if there is one.
    pub fn row_of(&self, law: Law, asset: AssetId) -> Option<RowKey> {
        let key = law.in_period(asset, self.columns.year, self.columns.period);
        self.columns.named_rows.iter().find(|it| it.key == key).map(|it| it.row)
    }

    /// Holds a column at a system's series, in the steps where that is not NaN.
    pub fn fix(&mut self, column: ColumnKey, values: &Series, law: Law, asset: AssetId) {
        let values = self.local(values);
        let given = Term::new(column, values.map(|value| f64::from(!value.is_nan())));
        let rhs = values.map(|value| if value.is_nan() { 0.0 } else { value });
        let name = format!("fixed {}", self.span[column].name);
        let row = self.span.add_row(StepRow::new(name, vec![given], rhs));
        self.name_dual(row, law, asset);
    }
}
