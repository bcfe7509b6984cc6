//! Loads, shedding and generators, and the operation that generators and links share.

use super::Network;
use super::carriers::reference_co2;
use super::sheet::Row;
use crate::system::{AssetId, Generator, Load, Measure, Operation, Series};

impl Network<'_> {
    /// Shedding is a generator at each bus that can give as much as the bus demands.
    pub(super) fn add_loads(&mut self) {
        let system = self.system;
        let growth = self.axis.each(|step| system.timeline.years[step.year].load_factor);
        let mut totals = vec![Series::ZERO; system.buses.len()];
        for Load { name, bus, demand, flexibility, value } in &system.loads {
            if flexibility.is_some() || value.is_some() {
                let what = format!("the flexible_share or value_per_mwh of the load `{name}`");
                self.refuse(&what, "remove it, or use MPS");
            }
            let demand = self.axis.along(demand, 0.0).times(&growth);
            totals[bus.0] = totals[bus.0].plus(&demand);
            let row = Row::default().text("bus", &self.buses[bus.0]).series("p_set", demand);
            self.add("loads", name, row);
        }
        let Some(cost) = system.economics.shedding_price() else { return };
        let unserved =
            system.policies.iter().map(|policy| policy.measure == Measure::UnservedEnergy);
        let carrier =
            self.add_carrier("shedding", 0.0, &unserved.map(f64::from).collect::<Vec<_>>());
        for (bus, demand) in self.buses.clone().iter().zip(totals) {
            let peak = demand.max();
            if peak > 0.0 {
                let row = Row::default()
                    .text("bus", bus)
                    .text("carrier", &carrier)
                    .number("p_nom", peak)
                    .series("marginal_cost", self.axis.over(&cost))
                    .series("p_max_pu", demand.map(|demand| demand.max(0.0) / peak));
                self.add("generators", &format!("shedding {bus}"), row);
            }
        }
    }

    pub(super) fn add_generator(&mut self, index: usize) {
        let (id, generator) = (AssetId::Generator(index), &self.system.generators[index]);
        // The credit and the margin are in the surcharge. The last two play no part in a plan.
        let Generator {
            name: _,
            bus,
            operation,
            co2,
            technology: _,
            capacity: _,
            production_credit: _,
            bid_margin: _,
            renewable: _,
            is_variable: _,
            outages: _,
        } = generator;
        let levies = generator.surcharge(&self.system.economics.co2_price);
        let variable_cost = operation.variable_cost.plus(&levies);
        let operation = Operation { variable_cost, ..operation.clone() };
        let bus = self.buses[bus.0].clone();
        let mut row = Row::default().text("bus", &bus);
        if co2.as_constant().is_none() {
            let reference = reference_co2(co2);
            row = row.series("efficiency", self.axis.over(&co2.map(|co2| reference / co2)));
        }
        self.add_operated("generators", id, &bus, row, &operation);
    }

    /// Adds a generator or a one-way link, of which `row` holds the connections.
    pub(super) fn add_operated(
        &mut self,
        list: &'static str,
        id: AssetId,
        bus: &str,
        row: Row,
        operation: &Operation,
    ) {
        let name = self.system.asset(id).name;
        let row = self.operated(row, operation);
        let scales = operation.quadratic_cost.is_zero() && operation.fixed_output.is_none();
        if !scales && self.sizings[&id].overlaps() {
            let what =
                format!("a quadratic cost or fixed output over several vintages of `{name}`");
            self.refuse(&what, "give each vintage its own row");
        }
        match &operation.commitment {
            None => self.add_parts(list, id, bus, &row),
            Some(commitment) => {
                if let Err(what) = self.add_committed(list, (id, bus), row, operation, commitment) {
                    self.refuse(&format!("the commitment of `{name}` {what}"), "use MPS");
                }
            }
        }
    }

    pub(super) fn operated(&self, row: Row, operation: &Operation) -> Row {
        let Operation {
            max_output,
            min_output,
            fixed_output,
            variable_cost,
            quadratic_cost,
            ramp_up,
            ramp_down,
            commitment: _,
            // It counts only with reserves, which are refused.
            reserve_share: _,
        } = operation;
        let axis = &self.axis;
        let optional = |series: &Option<Series>| {
            series.as_ref().map_or(f64::NAN.into(), |series| axis.along(series, f64::NAN))
        };
        row.series("p_max_pu", axis.along(max_output, 0.0))
            .series("p_min_pu", axis.along(min_output, 0.0))
            .series("marginal_cost", axis.over(variable_cost))
            .series("marginal_cost_quadratic", axis.over(quadratic_cost))
            .series("p_set", optional(fixed_output))
            .series("ramp_limit_up", optional(ramp_up))
            .series("ramp_limit_down", optional(ramp_down))
    }
}
