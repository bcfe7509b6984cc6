//! The mathematics, written once for every method: one file per family of constraints.
//!
//! Decisions that outlast a step are written in good_lp's algebra. The operation of each period is
//! a span of like steps whose bounds depend on those decisions.

mod algebra;
mod balance;
mod choice;
mod closing;
mod commitment;
mod commitment_chain;
mod demand;
mod duals;
mod generation;
mod grid;
mod investment;
mod land;
mod losses;
mod operation;
mod policy;
mod potential;
mod power_flow;
mod reading;
mod reserves;
mod risk;
mod security;
mod step_rules;
mod storage;
mod storage_chain;

use std::collections::BTreeMap;
use std::ops::Range;

use crate::algebra::{Builder, TopRow};
use gridplan_program::Staged;
use gridplan_system::error::Fault;
use gridplan_system::{System, YearPlan};
use investment::Investment;
use operation::Operation;
pub use reading::Columns;
pub use security::OutageLimit;

/// The program of some years, and what is needed to read a plan from its solution.
pub struct Model<'a> {
    pub program: Staged,
    system: &'a System,
    years: Range<usize>,
    investment: Investment,
    /// One for each span.
    pub periods: Vec<Columns>,
    /// For each policy, its row, if its years are among these.
    policy_rows: Vec<Option<TopRow>>,
    tails: Vec<risk::Tail>,
    /// By year, if there are contingencies.
    security: BTreeMap<usize, security::Security<'a>>,
    named_rows: Vec<duals::Named<TopRow>>,
}

impl<'a> Model<'a> {
    /// The model of the years that follow `earlier` up to `end`, given what those built. It has as
    /// yet no [limits after outages](Self::add_limits).
    pub fn new(system: &'a System, earlier: &[YearPlan], end: usize) -> Result<Self, Fault> {
        policy::check(system)?;
        let years = earlier.len()..end;
        let mut top = Builder::default();
        if years.start == 0 {
            top.add_cost(system.economics.constant_cost.into());
        }
        let investment = Investment::new(&mut top, system, earlier, &years);
        choice::add(&mut top, system, &investment, &years);
        land::add(&mut top, system, &investment, &years);
        potential::add(&mut top, system, &investment, &years);

        let (mut operations, mut security) = (Vec::new(), BTreeMap::new());
        for year in years.clone() {
            let grid = grid::Grid::new(&mut top, system, &investment, year)?;
            security.extend(security::Security::new(system, &grid)?.map(|it| (year, it)));
            for period in 0..system.timeline.years[year].periods.len() {
                let mut operation = Operation::new(system, &investment, year, period);
                balance::add(&mut operation);
                demand::add(&mut operation);
                generation::add(&mut operation);
                storage::add(&mut operation);
                power_flow::add(&mut operation, &grid);
                reserves::add(&mut operation);
                step_rules::add(&mut operation, &investment);
                operations.push(operation);
            }
        }
        top.close_investment();
        storage_chain::add(&mut top, system, &investment, &mut operations);
        commitment_chain::add(&mut top, system, &mut operations);
        let policy_rows = policy::add(&mut top, system, &investment, &mut operations, &years);
        let tails = risk::add(&mut top, system, &mut operations);

        let (spans, periods) = operations.into_iter().map(|o| (o.span, o.columns)).unzip();
        let (program, named_rows) = top.finish(spans);
        Ok(Self {
            program,
            system,
            years,
            investment,
            periods,
            policy_rows,
            tails,
            security,
            named_rows,
        })
    }

    pub fn system(&self) -> &'a System {
        self.system
    }

    /// The model of all years with perfect foresight.
    pub fn whole(system: &'a System) -> Result<Self, Fault> {
        Self::new(system, &[], system.timeline.years.len())
    }

    /// The same with every limit after an outage, for a program that is handed to others.
    pub fn complete(system: &'a System) -> Result<Self, Fault> {
        let mut model = Self::whole(system)?;
        model.add_limits(&model.all_limits());
        Ok(model)
    }
}
