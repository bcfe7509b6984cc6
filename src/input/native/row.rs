//! The cells of one row of a native table. What an empty cell would say is left out.
//!
//! The patterns name all fields, so that a new one cannot be forgotten here.

use super::tables::{Cells, Profiles};
use crate::input::network::columns::{Empty, Layout, energy_column};
use crate::input::table::text_cell;
use crate::system::*;

/// A row that is being filled in.
pub struct Row<'a> {
    pub layout: &'static Layout,
    /// Names its profiles.
    pub owner: String,
    pub cells: &'a mut Cells,
    /// The rows of `by_year.csv`.
    pub points: &'a mut Vec<Cells>,
    pub timeline: &'a Timeline,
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

    pub fn put(&mut self, column: &'static str, value: f64) {
        self.cells.insert(column, exact(value));
    }

    pub fn number(&mut self, column: &'static str, value: f64) {
        if !self.layout.columns().any(|it| it.name == column && it.empty == Empty::Is(value)) {
            self.put(column, value);
        }
    }

    pub fn option(&mut self, column: &'static str, value: Option<f64>) {
        value.into_iter().for_each(|value| self.put(column, value));
    }

    /// Like [`put`](Self::put), or in `by_year.csv` if it changes.
    pub fn put_path(&mut self, column: &'static str, path: &Yearly) {
        match path.as_constant() {
            Some(value) => self.put(column, value),
            None => path.points().iter().for_each(|it| self.point(column, it.0, exact(it.1))),
        }
    }

    pub fn path(&mut self, column: &'static str, path: &Yearly) {
        match path.as_constant() {
            Some(value) => self.number(column, value),
            None => self.put_path(column, path),
        }
    }

    fn point(&mut self, column: &'static str, year: i32, cell: String) {
        let owner = text_cell(&self.owner).into_owned();
        self.points.push([("asset", owner), ("year", year.to_string()), (column, cell)].into());
    }

    pub fn series(&mut self, column: &'static str, series: &Series) {
        let years = if is_written_by_year(self.timeline) { &self.timeline.years[..] } else { &[] };
        let of_year = |year| series.slice(&self.timeline.rows_of_year(year)).simplified();
        let parts: Vec<Series> = (0..years.len()).map(of_year).collect();
        let bits = |part: &Series| part.values().map(f64::to_bits).collect::<Vec<_>>();
        if parts.iter().any(|part| bits(part) != bits(&parts[0])) {
            for (year, part) in years.iter().zip(parts) {
                let number = part.as_constant().map(exact);
                let cell = number
                    .unwrap_or_else(|| self.profile(&format!("{column} {}", year.label), &part));
                self.point(column, year.label, cell);
            }
            return;
        }
        let series = parts.first().unwrap_or(series);
        match series.as_constant() {
            Some(value) if value.is_nan() => {}
            Some(value) => self.number(column, value),
            None => {
                let reference = self.profile(column, series);
                self.cells.insert(column, reference);
            }
        }
    }

    /// Sets a series aside, and gives the reference to it.
    fn profile(&mut self, what: &str, series: &Series) -> String {
        // The suffix also keeps a name such as `timestamp` apart.
        let name = format!("{} {what}", self.owner);
        let reference = format!("{}/{name}", self.layout.name);
        self.profiles.entry(self.layout.name).or_default().insert(name, series.clone());
        reference
    }

    /// For a store's energy, `power` is the capacity whose years it would otherwise take.
    pub fn capacity(&mut self, capacity: &Capacity, power: Option<&Capacity>) {
        let Capacity {
            existing,
            commission_year: _,
            retire_year: _,
            closures,
            can_retire,
            fixed_cost,
            payment,
            expansion,
            investor,
        } = capacity;
        let column = |name| if power.is_some() { energy_column(name) } else { name };
        if grows(capacity) {
            let closed =
                |year| closures.iter().filter(|it| it.0 <= year).map(|it| it.1).sum::<f64>();
            let left = self
                .timeline
                .years
                .iter()
                .map(|it| (it.label, (existing - closed(it.label)).max(0.0)));
            self.put_path(column("existing_mw"), &Yearly::through(left));
        } else {
            self.put(column("existing_mw"), *existing);
        }
        self.text("can_retire", if *can_retire { "true" } else { "" });
        self.path(column("fixed_cost_per_mw"), fixed_cost);
        if power.is_none() {
            self.path("capacity_payment_per_mw", payment);
            self.text("investor", investor.as_deref().unwrap_or_default());
        }
        let inherited = power.map_or(Years::NONE, Years::of);
        let own = Years::of(capacity);
        for (at, name) in Years::COLUMNS.into_iter().enumerate() {
            // An empty retirement would follow from commissioning and lifetime.
            let would_follow = name == "retire_year" && own.0[0].is_finite();
            let applies = at < 2 || expansion.is_some();
            if applies && (own.0[at] != inherited.0[at] || would_follow) {
                self.put(column(name), own.0[at]);
            }
        }
        let Some(Expansion {
            min,
            max,
            unit,
            annual_cost,
            capex,
            lifetime_years,
            build_years: _,
            heterogeneity,
            mean_preference,
        }) = expansion
        else {
            return;
        };
        let inherited = power.and_then(|it| it.expansion.as_ref()).map(|it| &it.lifetime_years);
        if lifetime_years != inherited.unwrap_or(&f64::INFINITY.into()) {
            self.put_path(column("lifetime_years"), lifetime_years);
        }
        self.put_path(column("max_mw"), max);
        self.path(column("min_mw"), min);
        self.option(column("unit_mw"), *unit);
        self.path(column("annual_cost_per_mw"), annual_cost);
        if !capex.is_zero() {
            self.put_path(column("outlay_per_mw"), capex);
        }
        self.path(column("heterogeneity"), heterogeneity);
        self.path(column("mean_preference_per_mw"), mean_preference);
    }

    pub fn output(
        &mut self,
        column: &'static str,
        Output { bus, efficiency, delay_steps }: &Output,
    ) {
        self.bus(column, *bus);
        self.series("efficiency", efficiency);
        self.number("delay_steps", *delay_steps as f64);
    }

    pub fn outages(&mut self, Outages { rate, unit_mw, repair_hours }: &Outages) {
        self.path("forced_outage_rate", rate);
        self.option("outage_unit_mw", *unit_mw);
        self.option("repair_hours", *repair_hours);
    }

    /// `limit` is the column for its greatest output.
    pub fn operation(&mut self, operation: &Operation, limit: &'static str) {
        let Operation {
            max_output,
            min_output,
            fixed_output,
            variable_cost,
            quadratic_cost,
            ramp_up,
            ramp_down,
            commitment,
            reserve_share,
        } = operation;
        self.series("reserve_share", reserve_share);
        self.series(limit, max_output);
        self.series("min_output_share", min_output);
        self.series("variable_cost_per_mwh", variable_cost);
        self.series("quadratic_cost_per_mw2_hour", quadratic_cost);
        fixed_output.iter().for_each(|output| self.series("fixed_output_mw", output));
        for (column, ramp) in [("ramp_up_per_hour", ramp_up), ("ramp_down_per_hour", ramp_down)] {
            let Some(ramp) = ramp else { continue };
            self.series(column, &ramp.zip(&self.timeline.step_hours, |ramp, hours| ramp / hours));
        }
        commitment.iter().for_each(|commitment| self.commitment(commitment));
    }

    fn commitment(&mut self, commitment: &Commitment) {
        let Commitment {
            unit_mw,
            min_up_steps,
            min_down_steps,
            start_cost,
            stop_cost,
            standby_cost,
            start_ramp,
            stop_ramp,
            min_start,
            min_stop,
            on_before,
            units_before,
            carries_over,
            steps_before,
        } = commitment;
        self.put("commitment_unit_mw", *unit_mw);
        self.series("start_cost", start_cost);
        self.series("stop_cost", stop_cost);
        self.series("standby_cost_per_hour", standby_cost);
        self.series("start_ramp_share", start_ramp);
        self.series("stop_ramp_share", stop_ramp);
        self.series("min_start_share", min_start);
        self.series("min_stop_share", min_stop);
        self.option("units_before", *units_before);
        self.text("carries_over", if *carries_over { "true" } else { "" });
        self.text("on_before", if *on_before { "" } else { "false" });
        for (in_hours, in_steps, &steps) in [
            ("min_up_hours", "min_up_steps", min_up_steps),
            ("min_down_hours", "min_down_steps", min_down_steps),
            ("before_hours", "before_steps", steps_before),
        ] {
            let steps = (steps as f64).min(1e9);
            match self.timeline.step_hours.as_constant().filter(|&hours| hours > 0.0) {
                Some(hours) => self.number(in_hours, steps * hours),
                None => self.put(in_steps, steps),
            }
        }
    }

    /// All but what every asset has.
    pub fn storage(&mut self, storage: &Storage) {
        let Storage {
            name: _,
            technology: _,
            bus: _,
            power,
            energy,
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
            boundary: Boundary { reach, initial_level, max_final_share },
            reported_co2,
            outages,
        } = storage;
        match energy {
            Energy::Duration(hours) => self.put("duration_hours", *hours),
            Energy::Apart(energy) => self.capacity(energy, Some(power)),
        }
        for (column, series) in [
            ("charge_efficiency", charge_efficiency),
            ("discharge_efficiency", discharge_efficiency),
            ("standing_loss_per_hour", standing_loss),
            ("inflow_mw", inflow),
            ("max_charge_share", max_charge),
            ("max_discharge_share", max_discharge),
            ("min_level_share", min_level),
            ("max_level_share", max_level),
            ("charge_cost_per_mwh", charge_cost),
            ("discharge_cost_per_mwh", discharge_cost),
            ("spill_cost_per_mwh", spill_cost),
            ("level_cost_per_mwh_hour", level_cost),
            ("reserve_share", reserve_share),
        ] {
            self.series(column, series);
        }
        fixed_level.iter().for_each(|level| self.series("fixed_level_mwh", level));
        self.option("initial_level_mwh", *initial_level);
        self.option("max_final_share", *max_final_share);
        let reach = match reach {
            Reach::Period => "period",
            Reach::Calendar => "calendar",
            Reach::Horizon => "horizon",
        };
        self.text("reach", reach);
        self.number("reported_co2_t_per_mwh", *reported_co2);
        self.outages(outages);
    }
}

/// Whether series are written for each year, on the rows of the profiles. Futures have rows of their
/// own, and those are written as they are.
pub fn is_written_by_year(timeline: &Timeline) -> bool {
    timeline.has_rows_by_year && timeline.futures.is_empty()
}

/// Whether its existing capacity ever rises, which `retirements.csv` cannot say.
pub fn grows(capacity: &Capacity) -> bool {
    capacity.closures.iter().any(|&(_, amount)| amount < 0.0)
}

/// With as many digits as it takes to read back the same number.
fn exact(value: f64) -> String {
    let is_extreme = value != 0.0 && !(1e-6..1e16).contains(&value.abs());
    if is_extreme { format!("{value:e}") } else { value.to_string() }
}

/// The years of a capacity, infinite where there is no limit.
struct Years([f64; 4]);

impl Years {
    const COLUMNS: [&str; 4] =
        ["commission_year", "retire_year", "first_build_year", "last_build_year"];
    const NONE: Self = Self([-f64::INFINITY, f64::INFINITY, -f64::INFINITY, f64::INFINITY]);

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
        if let Some(Expansion { build_years, .. }) = &capacity.expansion {
            let (first, last) = (year(*build_years.start()), year(*build_years.end()));
            years.0[2..].copy_from_slice(&[first, last]);
        }
        years
    }
}
