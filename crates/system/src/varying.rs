//! Every series of a system, for code that rearranges the rows. The patterns name all fields, so
//! that a new one cannot be forgotten here.

use super::*;

impl System {
    pub fn all_series(&mut self) -> Vec<&mut Series> {
        let Timeline {
            step_hours,
            cost_hours,
            energy_hours,
            timestamps: _,
            years: _,
            futures: _,
            has_rows_by_year: _,
        } = &mut self.timeline;
        let Economics {
            co2_price,
            value_of_lost_load,
            price_cap,
            currency: _,
            discount_rate: _,
            constant_cost: _,
        } = &mut self.economics;
        let mut all = vec![step_hours, cost_hours, energy_hours, co2_price];
        all.extend([value_of_lost_load, price_cap].into_iter().flatten());
        let rules = self.rules.iter_mut().flat_map(|LinearRule { terms, name: _ }| terms);
        all.extend(rules.map(|(_, factor)| factor));
        for Load { demand, flexibility, value, name: _, bus: _ } in &mut self.loads {
            let most = flexibility.as_mut().map(|Flexibility { most, window_hours: _ }| most);
            all.extend([Some(demand), most, value.as_mut()].into_iter().flatten());
        }
        for generator in &mut self.generators {
            let Generator {
                operation,
                co2,
                production_credit,
                bid_margin,
                name: _,
                technology: _,
                bus: _,
                capacity: _,

                renewable: _,
                is_variable: _,
                outages: _,
            } = generator;
            all.extend([co2, production_credit, bid_margin]);
            operation.add_series(&mut all);
        }
        self.storage.iter_mut().for_each(|storage| storage.add_series(&mut all));
        for line in &mut self.lines {
            let Line {
                max_forward,
                max_backward,
                name: _,
                technology: _,
                from: _,
                to: _,
                capacity: _,
                reactance: _,
                resistance: _,
                emergency_share: _,
                phase_shift: _,
                coupling: _,
            } = line;
            all.extend([max_forward, max_backward]);
        }
        for link in &mut self.links {
            let Link {
                outputs,
                operation,
                name: _,
                technology: _,
                from: _,
                capacity: _,
                two_way: _,
            } = link;
            all.extend(outputs.iter_mut().map(|output| &mut output.efficiency));
            operation.add_series(&mut all);
        }
        all
    }
}

impl Operation {
    fn add_series<'a>(&'a mut self, all: &mut Vec<&'a mut Series>) {
        let Self {
            max_output,
            min_output,
            fixed_output,
            variable_cost,
            quadratic_cost,
            ramp_up,
            ramp_down,
            commitment,
            reserve_share,
        } = self;
        all.extend([max_output, min_output, variable_cost, quadratic_cost, reserve_share]);
        all.extend([fixed_output, ramp_up, ramp_down].into_iter().flatten());
        if let Some(Commitment {
            start_cost,
            stop_cost,
            standby_cost,
            min_start,
            min_stop,
            unit_mw: _,
            min_up_steps: _,
            min_down_steps: _,
            start_ramp,
            stop_ramp,
            on_before: _,
            steps_before: _,
            units_before: _,
            carries_over: _,
        }) = commitment
        {
            all.extend([start_cost, stop_cost, standby_cost, min_start, min_stop]);
            all.extend([start_ramp, stop_ramp]);
        }
    }
}

impl Storage {
    fn add_series<'a>(&'a mut self, all: &mut Vec<&'a mut Series>) {
        let Self {
            max_charge,
            max_discharge,
            min_level,
            max_level,
            fixed_level,
            charge_efficiency,
            discharge_efficiency,
            standing_loss,
            inflow,
            charge_cost,
            discharge_cost,
            spill_cost,
            level_cost,
            reserve_share,
            name: _,
            technology: _,
            bus: _,
            power: _,
            energy: _,
            boundary: _,
            reported_co2: _,
            outages: _,
        } = self;
        all.extend([max_charge, max_discharge, min_level, max_level, standing_loss, inflow]);
        all.extend([charge_efficiency, discharge_efficiency, reserve_share]);
        all.extend([charge_cost, discharge_cost, spill_cost, level_cost]);
        all.extend(fixed_level);
    }
}
