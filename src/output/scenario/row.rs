//! The cells of one row of a native table. What an empty cell would say is left out.

use std::collections::HashMap;

use super::tables::Profiles;
use crate::input::network::columns::{Empty, Layout, energy_column};
use crate::output::csv::text_cell;
use crate::system::*;

/// A row that is being filled in.
pub struct Row<'a> {
    pub layout: &'static Layout,
    /// Names its profiles.
    pub owner: String,
    pub cells: &'a mut HashMap<&'static str, String>,
    pub buses: &'a [String],
    pub profiles: &'a mut Profiles,
}

impl Row<'_> {
    pub fn text(&mut self, column: &'static str, text: &str) {
        if !text.is_empty() {
            self.cells.insert(column, text_cell(text).into_owned());
        }
    }

    pub fn bus(&mut self, column: &'static str, bus: BusId) {
        self.text(column, &self.buses[bus.0].clone());
    }

    /// With as many digits as it takes to read back the same number.
    pub fn put(&mut self, column: &'static str, value: f64) {
        let is_extreme = value != 0.0 && !(1e-6..1e16).contains(&value.abs());
        self.cells
            .insert(column, if is_extreme { format!("{value:e}") } else { value.to_string() });
    }

    pub fn number(&mut self, column: &'static str, value: f64) {
        if !self.layout.columns().any(|it| it.name == column && it.empty == Empty::Is(value)) {
            self.put(column, value);
        }
    }

    pub fn option(&mut self, column: &'static str, value: Option<f64>) {
        value.into_iter().for_each(|value| self.put(column, value));
    }

    pub fn series(&mut self, column: &'static str, series: &Series) {
        match series.as_constant() {
            Some(value) if value.is_nan() => {}
            Some(value) => self.number(column, value),
            None => {
                let file = self.profiles.entry(self.layout.name).or_default();
                // The suffix also keeps a name such as `timestamp` apart.
                let name = format!("{} {column}", self.owner);
                self.cells.insert(column, format!("{}/{name}", self.layout.name));
                file.insert(name, series.clone());
            }
        }
    }

    /// For a store's energy, `power` is the capacity whose years it would otherwise take.
    pub fn capacity(&mut self, capacity: &Capacity, power: Option<&Capacity>) {
        let column = |name| if power.is_some() { energy_column(name) } else { name };
        self.put(column("existing_mw"), capacity.existing);
        self.number(column("fixed_cost_per_mw"), capacity.fixed_cost);
        if power.is_none() {
            self.number("capacity_payment_per_mw", capacity.payment);
        }
        let inherited = power.map_or(Years::NONE, Years::of);
        let own = Years::of(capacity);
        for (at, name) in Years::COLUMNS.into_iter().enumerate() {
            // An empty retirement would follow from commissioning and lifetime.
            let would_follow = name == "retire_year" && own.0[0].is_finite();
            let applies = at < 2 || capacity.expansion.is_some();
            if applies && (own.0[at] != inherited.0[at] || would_follow) {
                self.put(column(name), own.0[at]);
            }
        }
        let Some(expansion) = &capacity.expansion else { return };
        self.put(column("max_mw"), expansion.max);
        self.number(column("min_mw"), expansion.min);
        self.option(column("unit_mw"), expansion.unit);
        self.number(column("annual_cost_per_mw"), expansion.annual_cost);
        self.option(column("outlay_per_mw"), Some(expansion.capex).filter(|&capex| capex != 0.0));
        self.number(column("heterogeneity"), expansion.heterogeneity);
        self.number(column("mean_preference_per_mw"), expansion.mean_preference);
    }

    pub fn operation(&mut self, operation: &Operation, step_hours: &Series) {
        self.series("min_output_share", &operation.min_output);
        self.series("variable_cost_per_mwh", &operation.variable_cost);
        self.series("quadratic_cost_per_mw2_hour", &operation.quadratic_cost);
        operation.fixed_output.iter().for_each(|output| self.series("fixed_output_mw", output));
        let ramps = [
            ("ramp_up_per_hour", &operation.ramp_up),
            ("ramp_down_per_hour", &operation.ramp_down),
        ];
        for (column, ramp) in ramps {
            let Some(ramp) = ramp else { continue };
            self.series(column, &ramp.zip(step_hours, |ramp, hours| ramp / hours));
        }
        let Some(commitment) = &operation.commitment else { return };
        self.put("commitment_unit_mw", commitment.unit_mw);
        self.series("start_cost", &commitment.start_cost);
        self.series("stop_cost", &commitment.stop_cost);
        self.series("standby_cost_per_hour", &commitment.standby_cost);
        self.number("start_ramp_share", commitment.start_ramp);
        self.number("stop_ramp_share", commitment.stop_ramp);
        self.series("min_start_share", &commitment.min_start);
        self.series("min_stop_share", &commitment.min_stop);
        self.text("on_before", if commitment.on_before { "" } else { "false" });
        for (in_hours, in_steps, steps) in [
            ("min_up_hours", "min_up_steps", commitment.min_up_steps),
            ("min_down_hours", "min_down_steps", commitment.min_down_steps),
            ("before_hours", "before_steps", commitment.steps_before),
        ] {
            let steps = (steps as f64).min(1e9);
            match step_hours.as_constant().filter(|&hours| hours > 0.0) {
                Some(hours) => self.number(in_hours, steps * hours),
                None => self.put(in_steps, steps),
            }
        }
    }

    pub fn storage(&mut self, storage: &Storage) {
        match &storage.energy {
            Energy::Duration(hours) => self.put("duration_hours", *hours),
            Energy::Apart(energy) => self.capacity(energy, Some(&storage.power)),
        }
        for (column, series) in [
            ("charge_efficiency", &storage.charge_efficiency),
            ("discharge_efficiency", &storage.discharge_efficiency),
            ("standing_loss_per_hour", &storage.standing_loss),
            ("inflow_mw", &storage.inflow),
            ("max_charge_share", &storage.max_charge),
            ("max_discharge_share", &storage.max_discharge),
            ("min_level_share", &storage.min_level),
            ("max_level_share", &storage.max_level),
            ("charge_cost_per_mwh", &storage.charge_cost),
            ("discharge_cost_per_mwh", &storage.discharge_cost),
            ("spill_cost_per_mwh", &storage.spill_cost),
            ("level_cost_per_mwh_hour", &storage.level_cost),
        ] {
            self.series(column, series);
        }
        storage.fixed_level.iter().for_each(|level| self.series("fixed_level_mwh", level));
        self.option("initial_level_mwh", storage.boundary.initial_level);
        self.option("max_final_share", storage.boundary.max_final_share);
        let reach = match storage.boundary.reach {
            Reach::Period => "period",
            Reach::Calendar => "calendar",
            Reach::Horizon => "horizon",
        };
        self.text("reach", reach);
    }
}

/// The years of a capacity, infinite where there is no limit.
struct Years([f64; 5]);

impl Years {
    const COLUMNS: [&str; 5] =
        ["commission_year", "retire_year", "lifetime_years", "first_build_year", "last_build_year"];
    const NONE: Self =
        Self([-f64::INFINITY, f64::INFINITY, f64::INFINITY, -f64::INFINITY, f64::INFINITY]);

    fn of(capacity: &Capacity) -> Self {
        let year = |year: i32| match year {
            ..0 => -f64::INFINITY,
            10_000.. => f64::INFINITY,
            _ => year.into(),
        };
        let mut years = Self::NONE;
        // Beside an expansion, years of service only matter if something exists.
        if capacity.existing > 0.0 || capacity.expansion.is_none() {
            years.0[0] = year(capacity.commission_year.unwrap_or(i32::MIN));
            years.0[1] = year(capacity.retire_year.unwrap_or(i32::MAX));
        }
        if let Some(Expansion { lifetime_years, build_years, .. }) = &capacity.expansion {
            let (first, last) = (year(*build_years.start()), year(*build_years.end()));
            years.0[2..].copy_from_slice(&[*lifetime_years, first, last]);
        }
        years
    }
}
