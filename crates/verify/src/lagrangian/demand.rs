//! The loads of a bus.
//!
//! ```text
//! served = demand + moved − shed ≥ 0       |moved| ≤ most       Σ Δ · moved = 0 in each window
//! ```

use gridplan_system::{
    BusId, Flexibility, Law, Load, Measure, Owner, PRECISION, Quantity, Series, Stretch,
};

use super::sheet::{Limit, Sheet, Term, Variable, indicator};
use super::{Scope, Setting};

/// Loads that are shed together.
#[derive(Default)]
struct Pool {
    net_demand: Series,
    /// Without any feed-in.
    demand: Series,
    /// Less what each has moved.
    terms: Vec<Term>,
}

pub fn bus<'a>(sheet: &mut Sheet<'a>, at: Stretch<'a>, own: BusId) {
    let (economics, timeline) = (&at.system.economics, &at.system.timeline);
    let (mut common, mut total) = (Pool::default(), Series::ZERO);
    let mut moves: Vec<(Variable, f64)> = Vec::new();
    for (index, load) in at.system.loads.iter().enumerate().filter(|it| it.1.bus == own) {
        let (Load { flexibility, value, demand: _, bus: _, name: _ }, run) =
            (load, &at.plan.loads[index]);
        let (demand, mut alone) = (at.demand_of(load), Pool::default());
        let pool = if value.is_some() { &mut alone } else { &mut common };
        total = total.plus(&demand);
        pool.net_demand = pool.net_demand.plus(&demand);
        pool.demand = pool.demand.plus(&demand.map(|mw| mw.max(0.0)));
        if let Some(Flexibility { most, window_hours }) = flexibility {
            let most = &at.local(most) * at.year.load_factor;
            let moved = sheet.variable(at, &run.moved, [(-&most).into(), most.into()]);
            sheet.inject(moved, own, -1.0);
            pool.terms.push(moved.times(-1.0));
            moves.push((moved, *window_hours));
        }
        if let Some(price) = load.shedding_price(economics) {
            let shed = alone.shed(sheet, (Owner::Load(index), at), run.shed.clone(), &price);
            sheet.inject(shed, own, 1.0);
            sheet.count_as(shed, Quantity::OwnShed(index));
        }
    }
    sheet.demand(&at, own, &total);
    if let Some(price) = economics.shedding_price() {
        let shed = common.shed(sheet, (own.into(), at), at.common_shed(own), &price);
        sheet.inject(shed, own, 1.0);
        sheet.count_as(shed, Quantity::Shed(own));
    }
    for (moved, hours) in moves {
        sheet.cancel_within(
            moved,
            &timeline.windows(at.period(), hours),
            &at.local(&timeline.step_hours),
        );
    }
}

impl Pool {
    fn shed<'a>(
        mut self,
        sheet: &mut Sheet<'a>,
        (owner, at): (Owner, Stretch<'a>),
        planned: Vec<f64>,
        price: &Series,
    ) -> Variable {
        let mut most = self.net_demand.map(|mw| mw.max(0.0));
        if holds_steps_short(sheet.setting, &at) {
            let shed = at.total(&at.plan.shed);
            let noise = PRECISION * sheet.setting.tolerance.size;
            most = most.times(&indicator(&at, |step| shed[step] > noise));
        }
        let shed = sheet.variable(at, planned, [Limit::ZERO, most.into()]);
        sheet.cost_per_hour(shed, price);
        self.terms.push(shed.times(1.0));
        sheet.require(
            (Law::Served, owner, &at),
            &self.terms,
            [Limit::BELOW_ALL, self.demand.into()],
        );
        shed
    }
}

/// Whether the steps in which load may be shed are among the whole numbers that are held.
fn holds_steps_short(setting: &Setting, at: &Stretch) -> bool {
    let limits = setting.system.policies.iter().filter(|it| it.measure == Measure::LossOfLoad);
    let mut limits = limits.filter(|policy| setting.system.enforces(policy));
    setting.scope == Scope::SameWholeNumbers
        && setting.plan.has_whole_numbers
        && limits.any(|policy| policy.years.iter().any(|it| it.0 == at.year_index))
}
