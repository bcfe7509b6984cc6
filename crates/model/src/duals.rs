//! From the duals of named rows to the multipliers that prove a plan's bound.

use super::Model;
use gridplan_program::{Point, RowKey};
use gridplan_system::{BusId, DualKey, Duals, Law, Owner};

/// A row whose dual, times `factor`, is the multiplier of the constraint `key`. Rows of a span
/// with the same key add up. Top rows with the same key follow one another.
#[derive(Clone)]
pub struct Named<Row> {
    pub row: Row,
    pub key: DualKey,
    pub factor: f64,
    /// A top column that is zero if the constraint is switched off.
    pub switch: Option<usize>,
}

impl Model<'_> {
    /// What the prices, shadow prices and risk factors of the same solution do not tell.
    pub fn read_duals(&self, primal: &Point, dual: &Point) -> Duals {
        let mut duals = self.read_named(primal, dual);
        let timeline = &self.system.timeline;
        // A step whose costs do not count has no price.
        self.read_priced(&mut duals, dual, |year, period| {
            timeline.cost_hours.slice(&timeline.years[year].periods[period].rows).min() == 0.0
        });
        if self.program.has_integers() {
            self.read_policies(&mut duals, dual);
        }
        duals
    }

    /// Every multiplier, for duals of another program than the one that gave the plan's prices.
    pub fn read_all_duals(&self, primal: &Point, dual: &Point) -> Duals {
        let mut duals = self.read_named(primal, dual);
        self.read_priced(&mut duals, dual, |_, _| true);
        self.read_policies(&mut duals, dual);
        for tail in &self.tails {
            for (future, factor) in tail.risk_factors(dual).into_iter().enumerate() {
                duals.insert(Law::Risk.in_year(Owner::Future(future), tail.year), vec![factor]);
            }
        }
        duals
    }

    fn read_named(&self, primal: &Point, dual: &Point) -> Duals {
        let mut duals = Duals::new();
        for Named { row, key, factor, switch: _ } in &self.named_rows {
            duals.entry(*key).or_default().push(factor * row.dual(dual));
        }
        for ((span, y), columns) in self.program.spans.iter().zip(&dual.spans).zip(&self.periods) {
            let is_on = |it: &&Named<RowKey>| it.switch.is_none_or(|on| primal.top[on] > 0.5);
            for Named { row, key, factor, switch: _ } in columns.named_rows.iter().filter(is_on) {
                let sums = duals.entry(*key).or_insert_with(|| vec![0.0; span.steps]);
                sums.iter_mut().zip(span.duals(y, *row)).for_each(|(sum, y)| *sum += factor * y);
            }
        }
        duals.retain(|key, values| key.period.is_none() || values.iter().any(|&y| y != 0.0));
        duals
    }

    /// Those of balances and reserves.
    fn read_priced(&self, duals: &mut Duals, dual: &Point, wants: impl Fn(usize, usize) -> bool) {
        let spans = self.program.spans.iter().zip(&dual.spans).zip(&self.periods);
        for ((span, y), columns) in spans.filter(|(_, it)| wants(it.year, it.period)) {
            for (bus, &row) in columns.balances.iter().enumerate() {
                let key = Law::Balance.in_period(BusId(bus), columns.year, columns.period);
                duals.insert(key, span.duals(y, row).to_vec());
            }
            for (index, reserve) in columns.reserves.iter().enumerate() {
                let key =
                    Law::Reserve.in_period(Owner::Reserve(index), columns.year, columns.period);
                duals.insert(key, span.duals(y, reserve.need).to_vec());
            }
        }
    }

    fn read_policies(&self, duals: &mut Duals, dual: &Point) {
        let prices = self.system.policies.iter().zip(self.read_shadow_prices(dual));
        for (index, (policy, price)) in prices.enumerate() {
            let key = Law::Policy.in_year(Owner::Policy(index), policy.years[0].0);
            duals.extend(price.map(|price| (key, vec![price])));
        }
    }
}
