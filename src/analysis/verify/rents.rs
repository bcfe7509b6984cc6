//! What assets earn at the reported prices, with the shadow prices of policies counted.

use std::collections::BTreeMap;

use super::Subject;
use super::operation::{operated, share_of};
use crate::analysis::accounts::storage_cost;
use crate::analysis::instruments::Levies;
use crate::analysis::stretch::{Stretch, stretches_of_year};
use crate::system::{AssetId, BusId, Dispatch, Energy, Operation, Quantity, Reach, Series};

/// One year's earnings.
#[derive(Default)]
pub struct Market {
    levies: Levies,
    /// What one more MW would earn over its running costs, for assets where prices tell.
    pub rents: BTreeMap<AssetId, f64>,
    /// What power and energy earn together, for stores in which they are sized apart.
    pub joint_earnings: BTreeMap<usize, f64>,
    /// What assets and loads would gain by running otherwise at these prices.
    pub forgone: f64,
    /// Σ |price · demand|.
    pub turnover: f64,
}

impl Market {
    /// `reach` is the most MW that an asset of unlimited size is taken to move.
    pub fn of_year(subject: &Subject, year: usize, reach: f64) -> Self {
        let Subject { system, plan, .. } = *subject;
        // Investors who avoid risk weigh each future by more or less than its probability.
        let mut weighted = system.timeline.years[year].clone();
        for period in &mut weighted.periods {
            period.weight *= plan.years[year].risk_factor(period.future);
        }
        let mut market = Self::default();
        for stretch in stretches_of_year(system, plan, year) {
            let stretch = Stretch { year: &weighted, ..stretch };
            market.levies = Levies::of_year(system, plan, year, stretch.future());
            for (id, operation, run) in operated(&stretch) {
                market.add_operated(&stretch, id, operation, run, reach);
            }
            (0..system.storage.len()).for_each(|store| market.add_store(&stretch, store, reach));
            market.add_loads(&stretch);
        }
        market
    }

    /// For each MW that stands, and for each that is built.
    pub fn charges(&self, asset: AssetId) -> [f64; 2] {
        self.levies.on_capacity(asset)
    }

    /// What one more MW of output earns in each step, over the year: forward, and backward.
    fn margins(
        &self,
        stretch: &Stretch,
        id: AssetId,
        operation: &Operation,
        run: &Dispatch,
    ) -> Vec<Vec<f64>> {
        let (system, prices) = (stretch.system, &stretch.plan.prices);
        let weighted = |hours: &Series| &stretch.local(hours) * stretch.weight();
        let hours = weighted(&system.timeline.cost_hours);
        // All that does not depend on the price or the output is gathered first: mostly a constant.
        let (mut cost, mut charge) = (stretch.local(&operation.variable_cost), Series::ZERO);
        let mut incomes: Vec<Vec<f64>> = Vec::new();
        match id {
            AssetId::Generator(index) => {
                let generator = &system.generators[index];
                let markup = generator.bid_margin.plus(&-&generator.production_credit);
                let surcharge = generator.co2.times(&system.economics.co2_price).plus(&markup);
                cost = cost.plus(&stretch.local(&surcharge));
                charge = stretch.local(&self.levies.on(Quantity::Output(index)));
                incomes.push(prices[generator.bus.0].clone());
            }
            AssetId::Link(index) => {
                let link = &system.links[index];
                let sender = &prices[link.from.0];
                let mut forward: Vec<f64> = sender.iter().map(|price| -price).collect();
                let mut backward = vec![0.0; sender.len()];
                for (bus, gain) in &link.outputs {
                    let gain = stretch.local(gain);
                    for (step, (price, sender)) in prices[bus.0].iter().zip(sender).enumerate() {
                        forward[step] += gain.at(step) * price;
                        backward[step] += gain.at(step) * sender - price;
                    }
                }
                incomes.push(forward);
                incomes.extend(run.backward.is_some().then_some(backward));
            }
            _ => {}
        }
        let outgo =
            hours.times(&cost).plus(&weighted(&system.timeline.energy_hours).times(&charge));
        let slope = &hours.times(&stretch.local(&operation.quadratic_cost)) * 2.0;
        for (incomes, flows) in
            incomes.iter_mut().zip(std::iter::once(&run.output).chain(&run.backward))
        {
            for (step, (income, flow)) in incomes.iter_mut().zip(flows).enumerate() {
                *income = hours.at(step) * *income - outgo.at(step) - slope.at(step) * flow;
            }
        }
        incomes
    }

    fn add_operated(
        &mut self,
        stretch: &Stretch,
        id: AssetId,
        operation: &Operation,
        run: &Dispatch,
        reach: f64,
    ) {
        if operation.commitment.is_some() || operation.fixed_output.is_some() {
            return;
        }
        let (mut best_per_mw, mut earned, mut forgone) = (0.0, 0.0, 0.0);
        let capacity = stretch.installed(id);
        let flows = std::iter::once(&run.output).chain(&run.backward);
        for (margins, flows) in self.margins(stretch, id, operation, run).iter().zip(flows) {
            for ((row, margin), flow) in stretch.rows().zip(margins).zip(flows) {
                let limit =
                    if *margin > 0.0 { &operation.max_output } else { &operation.min_output };
                best_per_mw += share_of(limit.at(row), *margin);
                earned += margin * flow;
                forgone += margin * (share_of(limit.at(row), capacity) - flow).clamp(-reach, reach);
            }
        }
        if operation.ramp_up.is_some() || operation.ramp_down.is_some() {
            self.add_average(id, earned, capacity, reach);
        } else {
            *self.rents.entry(id).or_default() += best_per_mw;
            self.forgone += forgone;
        }
    }

    /// Where every limit of an asset scales with its size, one more MW earns what the average does.
    fn add_average(&mut self, id: AssetId, earned: f64, capacity: f64, reach: f64) {
        if capacity > 1e-3 * reach {
            *self.rents.entry(id).or_default() += earned / capacity;
        }
    }

    fn add_store(&mut self, stretch: &Stretch, index: usize, reach: f64) {
        let (store, run) = (&stretch.system.storage[index], &stretch.plan.storage[index]);
        let scales = store.inflow.is_zero()
            && store.fixed_level.is_none()
            && store.boundary.initial_level.is_none_or(|level| level == 0.0)
            && (store.boundary.reach != Reach::Horizon || stretch.system.timeline.years.len() == 1);
        if !scales {
            return;
        }
        let prices = stretch.plan.prices[store.bus.0].iter().enumerate();
        let sales: Vec<f64> =
            prices.map(|(at, price)| price * (run.discharge[at] - run.charge[at])).collect();
        let earned = stretch.money(&Series::ONE, &sales)
            - storage_cost(stretch, index)
            - self.levies.paid(stretch, Quantity::LastLevel(index));
        let id = match store.energy {
            Energy::Duration(_) => AssetId::Storage(index),
            Energy::Apart(_) if store.power.existing.is_infinite() => AssetId::StorageEnergy(index),
            Energy::Apart(_) => return *self.joint_earnings.entry(index).or_default() += earned,
        };
        self.add_average(id, earned, stretch.installed(id), reach);
    }

    fn add_loads(&mut self, stretch: &Stretch) {
        let (system, plan) = (stretch.system, stretch.plan);
        let lost_load = system.economics.shedding_price();
        for (bus, demand) in stretch.demand().iter().enumerate() {
            let levy = self.levies.on(Quantity::Shed(BusId(bus))).at(0);
            for (step, row) in stretch.rows().enumerate() {
                let hours = stretch.weight() * system.timeline.cost_hours.at(row);
                let price = plan.prices[bus][step];
                self.turnover += hours * (price * demand[step]).abs();
                let Some(lost_load) = &lost_load else { continue };
                let charge = stretch.weight() * system.timeline.energy_hours.at(row) * levy;
                let margin = hours * (price - lost_load.at(row)) - charge;
                let best = if margin > 0.0 { demand[step].max(0.0) } else { 0.0 };
                self.forgone += margin * (best - plan.shed[bus][step]);
            }
        }
    }
}
