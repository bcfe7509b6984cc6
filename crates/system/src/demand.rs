//! Loads, and what they can do about a price.

use std::ops::Range;

use super::{BusId, Economics, Period, Series, Stretch, System, Timeline};

/// Forgives rounding when hours are counted off in windows.
const ROUNDING: f64 = 1e-9;

#[derive(Clone, Debug, Default)]
pub struct Load {
    pub name: String,
    pub bus: BusId,
    /// MW before load growth. Negative demand is an injection; a bus sheds at most its net demand.
    pub demand: Series,
    pub flexibility: Option<Flexibility>,
    /// Per MWh. With one it is shed on its own, and not with the rest of its bus.
    pub value: Option<Series>,
}

/// A load is served as demand + moved, and in each window the moves cancel.
#[derive(Clone, Debug)]
pub struct Flexibility {
    /// The most that can be moved into a step or out of it, in MW before load growth.
    pub most: Series,
    pub window_hours: f64,
}

/// MW in each step. Each is empty for a load that cannot do it.
#[derive(Clone, Debug, Default)]
pub struct LoadDispatch {
    /// Served beyond its demand.
    pub moved: Vec<f64>,
    /// Given up at its own value. It is part of what its bus sheds.
    pub shed: Vec<f64>,
}

impl Load {
    /// Whether a plan decides anything about it in particular.
    pub fn responds(&self) -> bool {
        self.flexibility.is_some() || self.value.is_some()
    }

    /// The price at which it is shed on its own.
    pub fn shedding_price(&self, economics: &Economics) -> Option<Series> {
        let value = self.value.as_ref()?;
        Some(economics.price_cap.as_ref().map_or(value.clone(), |cap| value.zip(cap, f64::min)))
    }
}

impl System {
    pub fn can_shed(&self) -> bool {
        self.economics.shedding_price().is_some() || self.loads.iter().any(|it| it.value.is_some())
    }
}

impl Timeline {
    /// A period's steps in windows of so many hours. A step is in the window in which it starts.
    pub fn windows(&self, period: &Period, hours: f64) -> Vec<Range<usize>> {
        let mut windows: Vec<Range<usize>> = Vec::new();
        let (mut elapsed, mut current) = (0.0_f64, f64::NAN);
        for (step, row) in period.rows.clone().enumerate() {
            let number = (elapsed / hours + ROUNDING).floor();
            match windows.last_mut().filter(|_| number == current) {
                Some(window) => window.end += 1,
                None => windows.push(step..step + 1),
            }
            (elapsed, current) = (elapsed + self.step_hours.at(row), number);
        }
        windows
    }
}

impl Stretch<'_> {
    /// MW of one load in each step, after load growth and before any is moved or shed.
    pub fn demand_of(&self, load: &Load) -> Series {
        &self.local(&load.demand) * self.year.load_factor
    }

    /// The MW that each bus asks for in each step, once loads have moved.
    pub fn moved_demand(&self) -> Vec<Vec<f64>> {
        let mut demand = self.demand();
        for (load, run) in self.system.loads.iter().zip(&self.plan.loads) {
            demand[load.bus.0].iter_mut().zip(&run.moved).for_each(|(sum, moved)| *sum += moved);
        }
        demand
    }

    /// The MW that a bus sheds of its loads that have no value of their own.
    pub fn common_shed(&self, bus: BusId) -> Vec<f64> {
        let mut shed = self.plan.shed[bus.0].clone();
        for (_, run) in self.system.loads.iter().zip(&self.plan.loads).filter(|it| it.0.bus == bus)
        {
            shed.iter_mut().zip(&run.shed).for_each(|(rest, own)| *rest -= own);
        }
        shed
    }
}
