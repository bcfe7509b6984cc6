//! What is shed, and what is moved in time.

use gridplan_system::{BusId, Flexibility, Load, LoadDispatch, Series, Stretch};

use super::place;
use crate::Verification;
use crate::tolerance::Tolerance;

/// Loads that are shed together, in each step.
#[derive(Clone, Default)]
struct Pool {
    net_demand: Series,
    /// What they would take if none were shed, without any feed-in.
    asked: Series,
}

impl Pool {
    fn with(&self, at: &Stretch, load: &Load, run: &LoadDispatch) -> Self {
        let demand = at.demand_of(load);
        let moved = if run.moved.is_empty() { Series::ZERO } else { run.moved.clone().into() };
        let asked = self.asked.plus(&demand.map(|mw| mw.max(0.0))).plus(&moved);
        Self { net_demand: self.net_demand.plus(&demand), asked }
    }

    fn most_shed(&self, step: usize) -> f64 {
        self.net_demand.at(step).min(self.asked.at(step)).max(0.0)
    }
}

pub fn check(at: &Stretch, tolerance: &Tolerance, audit: &mut Verification) {
    let (system, plan) = (at.system, at.plan);
    let mut common = vec![Pool::default(); system.buses.len()];
    let mut rest = plan.shed.clone();
    for (load, run) in system.loads.iter().zip(&plan.loads) {
        let Load { name, bus, flexibility, value, demand: _ } = load;
        let tolerance = tolerance.of_bus(*bus, 0.0);
        if let Some(flexibility) = flexibility {
            check_moves(at, name, flexibility, &run.moved, tolerance, audit);
        }
        if value.is_none() {
            common[bus.0] = common[bus.0].with(at, load, run);
            continue;
        }
        let (check, own) = (audit.family("load shedding"), Pool::default().with(at, load, run));
        for (step, &shed) in run.shed.iter().enumerate() {
            rest[bus.0][step] -= shed;
            check.within(shed, (0.0, own.most_shed(step)), tolerance, || {
                place("the shed part", name, at, step)
            });
        }
    }
    let (check, may_shed) =
        (audit.family("load shedding"), system.economics.shedding_price().is_some());
    for (index, (bus, pool)) in system.buses.iter().zip(common).enumerate() {
        let tolerance = tolerance.of_bus(BusId(index), 0.0);
        for (step, &shed) in rest[index].iter().enumerate() {
            let most = if may_shed { pool.most_shed(step) } else { 0.0 };
            check.within(shed, (0.0, most), tolerance, || {
                place("the shed load", &bus.name, at, step)
            });
        }
    }
}

/// |moved| ≤ its limit, and Σ hours · moved = 0 in each window.
fn check_moves(
    at: &Stretch,
    name: &str,
    Flexibility { most, window_hours }: &Flexibility,
    moved: &[f64],
    tolerance: f64,
    audit: &mut Verification,
) {
    let (check, timeline) = (audit.family("flexible loads"), &at.system.timeline);
    let (most, hours) = (&at.local(most) * at.year.load_factor, at.local(&timeline.step_hours));
    for (step, &mw) in moved.iter().enumerate() {
        check.within(mw, (-most.at(step), most.at(step)), tolerance, || {
            place("the shift", name, at, step)
        });
    }
    for window in timeline.windows(at.period(), *window_hours) {
        let length: f64 = window.clone().map(|step| hours.at(step)).sum();
        let energy = window.clone().map(|step| hours.at(step) * moved[step]).sum();
        check.equal(energy, 0.0, tolerance * length.max(1.0), || {
            place("the net shift in the window", name, at, window.start)
        });
    }
}
