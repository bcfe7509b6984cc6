//! Linear rules in each step, put together from auxiliary parts.
//!
//! A variable is the flow of a link, and a rule is the balance of a bus of its own. Each variable
//! delivers there with its coefficient for an efficiency, and a delay reaches back in time.

use std::ops::{Add, Mul, Sub};

use super::Mapping;
use super::component::Component;
use super::shares::finite_or;
use crate::system::*;

/// The carrier of buses that only state rules.
const CARRIER: &str = "auxiliary";

/// Σ factor · variable + constant, in each step.
#[derive(Clone, Default)]
pub struct Sum {
    terms: Vec<Part>,
    constant: Series,
}

#[derive(Clone)]
struct Part {
    link: usize,
    factor: Series,
    steps_back: usize,
}

/// The variables and rules of one component.
pub struct Algebra<'m, 'a> {
    pub mapping: &'m mut Mapping<'a>,
    pub row: Component<'a>,
    /// Once rules have been added for them.
    pub units_on: Option<Sum>,
    /// The bus to which variables return what they take, and the link whose flow is 1.
    home: Option<BusId>,
    one: Option<usize>,
}

impl<'m, 'a> Algebra<'m, 'a> {
    pub fn new(mapping: &'m mut Mapping<'a>, row: Component<'a>) -> Self {
        Self { mapping, row, units_on: None, home: None, one: None }
    }

    pub fn variable(&mut self, role: &str, capacity: Capacity, operation: Operation) -> usize {
        let home = self.home.unwrap_or_else(|| self.bus("variables"));
        self.home = Some(home);
        let link = Link { capacity, operation, ..self.mapping.conduit(&self.row, home, home) };
        self.mapping.add_part(&self.row, role, link);
        self.mapping.system.links.len() - 1
    }

    /// From 0 to `most`, and equal to `fixed` where that is not NaN.
    pub fn amount(&mut self, role: &str, most: f64, fixed: Option<Series>) -> Sum {
        let operation = Operation { fixed_output: fixed, ..Operation::default() };
        Sum::flow(self.variable(role, self.mapping.service(&self.row, most), operation))
    }

    /// 0 or 1.
    pub fn switch(&mut self, role: &str, fixed: Option<Series>) -> Sum {
        let operation = Operation { fixed_output: fixed, ..counting(free_unit()) };
        Sum::flow(self.variable(role, self.mapping.service(&self.row, 1.0), operation))
    }

    /// An asset's capacity.
    pub fn size(&mut self, asset: AssetId) -> Sum {
        let capacity = self.mapping.system.asset(asset).capacity;
        if capacity.expansion.is_none() {
            return capacity.existing.into();
        }
        let link = self.variable("size", Capacity::default(), at_capacity());
        self.mapping.follow(&self.row, AssetId::Link(link), 1.0, asset);
        Sum::flow(link)
    }

    /// `amount` · `switch`, for an amount from 0 to `most` and a switch that is 0 or 1.
    pub fn product(&mut self, role: &str, amount: &Sum, most: f64, switch: &Sum) -> Sum {
        if amount.terms.is_empty() {
            return switch * &amount.constant;
        }
        let (product, ceiling) = (self.amount(role, most, None), switch * most);
        self.at_most(&format!("{role}, at most all"), &product, amount);
        self.at_most(&format!("{role}, if not"), &product, &ceiling);
        self.at_most(&format!("{role}, if so"), &(amount + &ceiling), &(&product + &most.into()));
        product
    }

    pub fn at_most(&mut self, role: &str, lower: &Sum, upper: &Sum) {
        let bus = self.zero(role, &(upper - lower));
        let link = self.mapping.conduit(&self.row, bus, self.home.unwrap_or(bus));
        let outputs = vec![Output::prompt(link.to(), 0.0)];
        let slack = Link { outputs, operation: Operation::default(), ..link };
        self.mapping.add_part(&self.row, &format!("{role}, slack"), slack);
    }

    /// Gives a new bus that receives the sum, which is therefore 0 unless more is connected there.
    pub fn zero(&mut self, role: &str, sum: &Sum) -> BusId {
        let bus = self.bus(role);
        self.deliver(sum, &Output::prompt(bus, 1.0));
        bus
    }

    /// Makes a sum add up to `value` over all steps, by a store that goes from period to period.
    pub fn add_up(&mut self, role: &str, sum: &Sum, value: f64) {
        let (row, hours) = (self.row, self.mapping.system.timeline.step_hours.clone());
        let bus = self.zero(role, &(sum * &finite_or(&hours.map(f64::recip), 0.0)));
        let fixed_level = Some(self.mapping.with(&f64::NAN.into(), &[row.steps().end - 1], value));
        let boundary =
            Boundary { reach: Reach::Horizon, initial_level: Some(0.0), max_final_share: None };
        let store = Storage { fixed_level, boundary, ..self.mapping.account(&row, role, bus) };
        self.mapping.system.storage.push(store);
    }

    /// Lets a sum arrive as a link's flow would.
    pub fn deliver(&mut self, sum: &Sum, output: &Output) {
        // Scenarios must all have the same parts.
        let is_stochastic = self.mapping.reader.network.future.is_some();
        let constant = (is_stochastic || !sum.constant.is_zero()).then(|| {
            let capacity = self.mapping.service(&self.row, 1.0);
            let link = self.one.unwrap_or_else(|| self.variable("one", capacity, at_capacity()));
            self.one = Some(link);
            Part { link, factor: sum.constant.clone(), steps_back: 0 }
        });
        for Part { link, factor, steps_back } in sum.terms.iter().chain(&constant) {
            self.mapping.system.links[*link].outputs.push(Output {
                bus: output.bus,
                efficiency: factor.times(&output.efficiency),
                delay_steps: steps_back + output.delay_steps,
            });
        }
    }

    /// What the variables of a sum were so many steps before, and 0 before an investment period.
    pub fn earlier(&self, sum: &Sum, steps: usize) -> Sum {
        let years = &self.mapping.system.timeline.years;
        let places = years.iter().flat_map(|year| 0..year.periods[0].rows.len());
        let exists = Series::from(places.map(|at| f64::from(at >= steps)).collect::<Vec<_>>());
        let part =
            |it: &Part| Part { factor: it.factor.times(&exists), steps_back: steps, link: it.link };
        Sum { terms: sum.terms.iter().map(part).collect(), constant: Series::ZERO }
    }

    fn bus(&mut self, role: &str) -> BusId {
        let beside = self.mapping.bus(&self.row, self.row.first_port());
        let bus = self.mapping.add_own_bus(&self.row, role, beside);
        self.mapping.system.buses[bus.0].carrier = CARRIER.to_owned();
        bus
    }
}

/// A flow that is the number of units of 1 MW that are on.
pub fn counting(unit: Commitment) -> Operation {
    Operation { commitment: Some(Commitment { unit_mw: 1.0, ..unit }), ..at_capacity() }
}

/// A unit of 1 MW that is bound by nothing and costs nothing.
pub fn free_unit() -> Commitment {
    Commitment {
        unit_mw: 1.0,
        min_up_steps: 0,
        min_down_steps: 0,
        start_cost: Series::ZERO,
        stop_cost: Series::ZERO,
        standby_cost: Series::ZERO,
        start_ramp: Series::ONE,
        stop_ramp: Series::ONE,
        min_start: Series::ZERO,
        min_stop: Series::ZERO,
        on_before: false,
        steps_before: 1,
        units_before: None,
        carries_over: false,
    }
}

fn at_capacity() -> Operation {
    Operation { min_output: Series::ONE, ..Operation::default() }
}

impl Sum {
    pub fn flow(link: usize) -> Self {
        let terms = vec![Part { link, factor: Series::ONE, steps_back: 0 }];
        Self { terms, constant: Series::ZERO }
    }
}

impl From<Series> for Sum {
    fn from(constant: Series) -> Self {
        Self { terms: Vec::new(), constant }
    }
}

impl From<f64> for Sum {
    fn from(constant: f64) -> Self {
        Series::from(constant).into()
    }
}

impl Add for &Sum {
    type Output = Sum;

    fn add(self, other: Self) -> Sum {
        let terms = [&self.terms[..], &other.terms].concat();
        Sum { terms, constant: self.constant.plus(&other.constant) }
    }
}

impl Sub for &Sum {
    type Output = Sum;

    fn sub(self, other: Self) -> Sum {
        self.add(&other.mul(-1.0))
    }
}

impl Mul<&Series> for &Sum {
    type Output = Sum;

    fn mul(self, by: &Series) -> Sum {
        let part = |part: &Part| Part { factor: part.factor.times(by), ..part.clone() };
        Sum { terms: self.terms.iter().map(part).collect(), constant: self.constant.times(by) }
    }
}

impl Mul<f64> for &Sum {
    type Output = Sum;

    fn mul(self, by: f64) -> Sum {
        self * &Series::from(by)
    }
}
