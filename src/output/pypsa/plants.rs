//! Loads, shedding and generators, and the operation that generators and links share.

use super::Network;
use super::carriers::reference_co2;
use super::sheet::Row;
use crate::system::{AssetId, Commitment, Generator, Load, Measure, Operation, Series};

impl Network<'_> {
    /// Shedding is a generator at each bus that can give as much as the bus demands.
    pub(super) fn add_loads(&mut self) {
        let system = self.system;
        let growth = self.axis.each(|step| system.timeline.years[step.year].load_factor);
        let mut totals = vec![Series::ZERO; system.buses.len()];
        for Load { name, bus, demand } in &system.loads {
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
            name,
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
            if co2.values().any(|co2| co2 == 0.0) {
                let what = format!("emissions of `{name}` that are zero only at times");
                self.refuse(&what, "split it into two generators");
            }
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
                if let Err(what) = self.add_committed(list, id, row, operation, commitment) {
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

    /// One committable component for each unit.
    fn add_committed(
        &mut self,
        list: &'static str,
        id: AssetId,
        row: Row,
        operation: &Operation,
        unit: &Commitment,
    ) -> Result<(), &'static str> {
        // The least first and last outputs must be those that PyPSA derives.
        let Commitment {
            unit_mw,
            min_up_steps,
            min_down_steps,
            ref start_cost,
            ref stop_cost,
            ref standby_cost,
            ref start_ramp,
            ref stop_ramp,
            units_before,
            carries_over,
            on_before,
            steps_before,
            min_start: _,
            min_stop: _,
        } = *unit;
        let (years, sizing) = (&self.system.timeline.years, &self.sizings[&id]);
        let remembers = unit.remembers();
        let Some((start_ramp, stop_ramp)) = start_ramp.as_constant().zip(stop_ramp.as_constant())
        else {
            return Err("with limits on output at a start or stop that vary");
        };
        if unit.is_one_unit() || units_before.is_some() || carries_over {
            return Err("as one unit of any size, with units_before, or carried over");
        }
        let limit = |ramp: &Option<Series>, switching: f64| {
            if ramp.is_some() || switching < 1.0 { switching } else { f64::NAN }
        };
        let start_up = limit(&operation.ramp_up, start_ramp);
        let shut_down = limit(&operation.ramp_down, stop_ramp);
        let ramps = !(start_up.is_nan() && shut_down.is_nan());
        let is_unbroken = years.len() == 1 && years[0].periods.len() == 1;
        let scales = operation.quadratic_cost.is_zero() && operation.fixed_output.is_none();
        let count = |existing: f64| (existing / unit_mw).round() as usize;
        let most = sizing.parts.iter().map(|part| count(part.existing)).max().unwrap_or(0);
        if sizing.is_extendable() {
            return Err("while it can be built");
        } else if self.axis.has_closing() {
            return Err("together with a limit on storage's final level");
        } else if (remembers || ramps) && !is_unbroken {
            return Err("with start costs, minimum times or ramps that restart in each period");
        } else if (ramps && most > 1)
            || !switches_alike(operation, unit, years[0].periods[0].rows.start)
        {
            return Err("with its limits on output at a start or stop");
        } else if most > 1000 || (most > 1 && !scales) {
            return Err("for several units with a quadratic cost or a fixed output, or over 1,000");
        }
        // PyPSA weighs neither starts nor stops.
        let weight = self.axis.each(|step| step.period_weight * years[step.year].weight);
        let before = |state: bool| if on_before == state { steps_before } else { 0 };
        if steps_before == 0 && (remembers || ramps || min_up_steps.max(min_down_steps) > 0) {
            return Err("that has been in its state for no steps");
        }
        let row = row
            .text("carrier", &self.carriers[&id])
            .flag("committable", true)
            .number("ramp_limit_start_up", start_up)
            .number("ramp_limit_shut_down", shut_down)
            .text("min_up_time", min_up_steps)
            .text("min_down_time", min_down_steps)
            .text("up_time_before", before(true))
            .text("down_time_before", before(false))
            .series("start_up_cost", self.axis.over(start_cost).times(&weight))
            .series("shut_down_cost", self.axis.over(stop_cost).times(&weight))
            .series("stand_by_cost", self.axis.over(standby_cost));
        let mut rows = Vec::new();
        for part in &sizing.parts {
            let row = self.sized(row.clone(), list, part).number("p_nom", unit_mw);
            for number in 1..=count(part.existing) {
                let number = if most > 1 { format!(" unit {number}") } else { String::new() };
                let name = format!("{}{}{number}", self.system.asset(id).name, part.suffix);
                rows.push((name, row.clone()));
            }
        }
        for (name, row) in rows {
            self.add(list, &name, row);
        }
        Ok(())
    }
}

/// PyPSA derives the least output at a start or stop from the ramp limits.
fn switches_alike(operation: &Operation, unit: &Commitment, first_row: usize) -> bool {
    let minimum = operation.min_output.min();
    let is_same = |ours: &Series, ramp: &Option<Series>, switching: f64| {
        let theirs = ramp.as_ref().map_or(Series::ZERO, |ramp| ramp.map(|ramp| switching - ramp));
        let excess = ours.zip(&theirs, |ours, theirs| ours.max(minimum) - theirs.max(minimum));
        (ramp.is_none() && ours.is_zero())
            || (minimum >= 0.0 && excess.values().all(|excess| excess.abs() < 1e-12))
    };
    is_same(&unit.min_start, &operation.ramp_down, unit.stop_ramp.at(first_row))
        && is_same(&unit.min_stop, &operation.ramp_up, unit.start_ramp.at(first_row))
}
