//! The invariants of capacities, and of each kind of asset.

use super::{Check, Subject, in_year};
use crate::*;

impl Check<'_> {
    pub(super) fn capacity(&mut self, capacity: &Capacity) {
        self.number("existing_mw", capacity.existing, Bounds::NotNegativeOrUnlimited);
        self.yearly("fixed_cost_per_mw", &capacity.fixed_cost, Bounds::Finite);
        if capacity.existing.is_infinite() {
            let message = "cannot apply to unlimited existing capacity; leave it empty";
            self.require(capacity.fixed_cost.is_zero(), "fixed_cost_per_mw", message);
            self.require(capacity.payment.is_zero(), "capacity_payment_per_mw", message);
            self.require(capacity.expansion.is_none(), "max_mw", message);
            self.require(!capacity.can_retire, "can_retire", message);
        } else if capacity.existing > 0.0 && !Bounds::Finite.contains(capacity.existing) {
            let message = format!("{:e} is too large; write inf for unlimited", capacity.existing);
            self.fail("existing_mw", message);
        }
        let Some(expansion) = &capacity.expansion else { return };
        let Expansion { min, max, annual_cost, heterogeneity, .. } = expansion;
        self.yearly("min_mw", min, Bounds::NotNegative);
        self.yearly("max_mw", max, Bounds::NotNegativeOrUnlimited);
        self.yearly("annual_cost_per_mw", annual_cost, Bounds::Finite);
        self.yearly("lifetime_years", &expansion.lifetime_years, Bounds::PositiveOrUnlimited);
        if let Some(unit) = expansion.unit {
            self.number("unit_mw", unit, Bounds::Positive);
        }
        let system = self.system;
        let years = || system.timeline.years.iter().map(|year| year.label);
        let existing =
            |year| max.as_constant().map_or(capacity.existing_in(year), |_| capacity.existing);
        if let Some(year) =
            years().find(|&it| max.at(it) < existing(it) && existing(it).is_finite())
        {
            let (when, max, existing) = (in_year(year, &[max]), max.at(year), existing(year));
            self.fail(
                "max_mw",
                format!("{max} limits the total{when}, but {existing} exist already"),
            );
        }
        if let Some(year) = years().find(|&year| min.at(year) > max.at(year)) {
            let (when, min, max) = (in_year(year, &[min, max]), min.at(year), max.at(year));
            self.fail("min_mw", format!("{min} is above the ceiling of {max}{when}"));
        }
        let is_choice = system.investment_model == InvestmentModel::Choice;
        let chosen = || years().filter(|&year| is_choice && heterogeneity.at(year) > 0.0);
        if let Some(year) = chosen().find(|&year| max.at(year).is_infinite()) {
            let when = in_year(year, &[max]);
            let message = format!(
                "the choice model needs a finite potential{when}; give one, or no heterogeneity"
            );
            self.fail("max_mw", message);
        }
        if let Some(year) = chosen().find(|&year| annual_cost.at(year) <= 0.0) {
            let when = in_year(year, &[annual_cost]);
            let message =
                format!("is a share of the annual cost, which must then be above 0{when}");
            self.fail("heterogeneity", message);
        }
    }

    pub(super) fn potential(&mut self, potential: &Potential) {
        let (system, name) = (self.system, &potential.name);
        let capacities = potential.members.iter().map(|&id| (id, system.asset(id).capacity));
        for year in system.timeline.years.iter().map(|year| year.label) {
            let ceiling = system.shared_ceiling(potential, year);
            let mut existing = 0.0;
            for (id, capacity) in capacities.clone() {
                self.subject = Subject::Asset(id);
                existing += capacity.existing_in(year);
                if let Some(own) = capacity
                    .expansion
                    .as_ref()
                    .map(|it| it.max.at(year))
                    .filter(|&it| it != ceiling)
                {
                    let message = format!(
                        "is {own} in {year}, and {ceiling} for another vintage of \"{name}\"; give all the same"
                    );
                    return self.fail("max_mw", message);
                } else if existing > ceiling || existing.is_infinite() {
                    let message = format!(
                        "brings \"{name}\" to {existing} in {year}, beyond its ceiling of {ceiling}"
                    );
                    return self.fail("existing_mw", message);
                }
            }
        }
    }

    pub(super) fn generator(&mut self, generator: &Generator) {
        self.series("co2_t_per_mwh", &generator.co2, Bounds::Finite);
        self.series("bid_margin_per_mwh", &generator.bid_margin, Bounds::NotNegative);
        self.operation(&generator.operation, &generator.capacity);
    }

    fn operation(&mut self, operation: &Operation, capacity: &Capacity) {
        self.series("max_output_share", &operation.max_output, Bounds::Finite);
        self.series("min_output_share", &operation.min_output, Bounds::Finite);
        self.ordered("min_output_share", &operation.min_output, &operation.max_output);
        self.series("variable_cost_per_mwh", &operation.variable_cost, Bounds::Finite);
        self.series("quadratic_cost_per_mw2_hour", &operation.quadratic_cost, Bounds::NotNegative);
        let is_linear = self.system.risk.is_none() || operation.quadratic_cost.is_zero();
        let message =
            "cannot go with risk.cvar_weight; split the plant into parts with linear costs";
        self.require(is_linear, "quadratic_cost_per_mw2_hour", message);
        if capacity.existing.is_infinite() {
            let is_forced = operation.min_output.max() > 0.0 || operation.max_output.min() < 0.0;
            self.require(!is_forced, "min_output_share", "forces a share of unlimited capacity");
        }
        let Some(commitment) = &operation.commitment else { return };
        const UNIT: &str = "commitment_unit_mw";
        let unit = commitment.unit_mw;
        if !Bounds::PositiveOrUnlimited.contains(unit) {
            return self.number(UNIT, unit, Bounds::PositiveOrUnlimited);
        }
        self.series("start_cost", &commitment.start_cost, Bounds::Finite);
        self.series("stop_cost", &commitment.stop_cost, Bounds::Finite);
        self.series("standby_cost_per_hour", &commitment.standby_cost, Bounds::Finite);
        let needs_its_size = commitment.is_one_unit()
            || commitment.carries_over
            || commitment.units_before.is_some();
        let message =
            "cannot go with one unit of any size, carries_over or units_before; give a retire_year";
        self.require(!(capacity.can_retire && needs_its_size), "can_retire", message);
        self.state_before(commitment, capacity);
        if commitment.is_one_unit() {
            return self.one_unit(operation, commitment, capacity);
        }
        let built = capacity.expansion.as_ref().map(|expansion| expansion.unit);
        let message =
            "commitment needs builds in whole units; give unit_mw, or inf here for one unit";
        self.require(built != Some(None), UNIT, message);
        let closed = capacity.closures.iter().map(|&(_, amount)| amount);
        for amount in closed.chain([capacity.existing]).chain(built.flatten()) {
            let units = amount / unit;
            if !units.is_finite() || (units - units.round()).abs() > 1e-9 * units.max(1.0) {
                self.fail(UNIT, format!("{amount} MW is no whole number of units of {unit} MW"));
            }
        }
    }

    fn state_before(&mut self, commitment: &Commitment, capacity: &Capacity) {
        let years = &self.system.timeline.years;
        let standing = years.iter().map(|it| it.label).filter(|&it| capacity.is_active(years, it));
        let standing: Vec<i32> = standing.collect();
        if let Some(count) = commitment.units_before {
            self.require(commitment.on_before, "units_before", "has no effect unless on_before");
            let floor = |year| capacity.expansion.as_ref().map_or(0.0, |it| it.min.at(year));
            let least = |year| commitment.units_in(capacity.existing_in(year).max(floor(year)));
            let message = "is more than are sure to stand; lower it, or raise min_mw";
            self.require(standing.iter().all(|&it| count <= least(it)), "units_before", message);
        }
        if commitment.carries_over {
            let message = "a myopic plan cannot carry a state from one year to the next";
            self.require(!self.is_myopic() || years.len() == 1, "carries_over", message);
            let parts = |year: i32| {
                let is_alive = |it: &Expansion, built: &Year| it.is_alive(built.label, year);
                let builds =
                    years.iter().map(|it| capacity.expansion.iter().any(|e| is_alive(e, it)));
                (capacity.existing_in(year), builds.collect::<Vec<_>>())
            };
            let is_steady = standing.windows(2).all(|pair| parts(pair[0]) == parts(pair[1]));
            let message = "needs the same capacity in all years in which there is any; give each \
                           vintage a row";
            self.require(is_steady, "carries_over", message);
        }
    }

    fn one_unit(&mut self, operation: &Operation, commitment: &Commitment, capacity: &Capacity) {
        let years = &self.system.timeline.years;
        let ceiling = years.iter().map(|year| capacity.ceiling_in(year.label)).fold(0.0, f64::max);
        self.require(ceiling.is_finite(), "max_mw", "one unit of any size needs a finite ceiling");
        let most = Commitment::MOST_PEAKS * sum_of_peaks(self.system);
        let message = "is over a million times the peak load, so that no solver can tell whether \
                       its one unit is on; give a ceiling that could be reached";
        self.require(most == 0.0 || ceiling <= most || ceiling.is_infinite(), "max_mw", message);
        let is_plain = operation.min_output.min() >= 0.0
            && (operation.ramp_up.is_none() && operation.ramp_down.is_none())
            && commitment.start_ramp.min().min(commitment.stop_ramp.min()) >= 1.0
            && (commitment.min_start.is_zero() && commitment.min_stop.is_zero());
        let message = "one unit of any size has no negative output, ramps, or limits at a start or \
                       stop; give it a size";
        self.require(is_plain, "commitment_unit_mw", message);
    }

    pub(super) fn storage(&mut self, storage: &Storage) {
        for (field, series, bounds) in [
            ("max_charge_share", &storage.max_charge, Bounds::NotNegative),
            ("max_discharge_share", &storage.max_discharge, Bounds::NotNegative),
            ("min_level_share", &storage.min_level, Bounds::Finite),
            ("max_level_share", &storage.max_level, Bounds::Finite),
            ("charge_efficiency", &storage.charge_efficiency, Bounds::Share),
            ("discharge_efficiency", &storage.discharge_efficiency, Bounds::PositiveShare),
            ("standing_loss_per_hour", &storage.standing_loss, Bounds::Rate),
            ("inflow_mw", &storage.inflow, Bounds::NotNegative),
            ("charge_cost_per_mwh", &storage.charge_cost, Bounds::Finite),
            ("discharge_cost_per_mwh", &storage.discharge_cost, Bounds::Finite),
            ("spill_cost_per_mwh", &storage.spill_cost, Bounds::Finite),
            ("level_cost_per_mwh_hour", &storage.level_cost, Bounds::Finite),
        ] {
            self.series(field, series, bounds);
        }
        self.ordered("min_level_share", &storage.min_level, &storage.max_level);
        if let Energy::Duration(hours) = storage.energy {
            self.number("duration_hours", hours, Bounds::NotNegative);
        }
        let years = &self.system.timeline.years;
        match storage.boundary.reach {
            Reach::Period => {}
            Reach::Calendar => {
                let has_calendar = years.iter().all(|year| !year.calendar.is_empty());
                let message = "needs time.calendar or time.representative in the scenario";
                self.require(has_calendar, "reach", message);
                let varies = |series| self.system.timeline.varies_within_a_year(series);
                let is_plain = !varies(&storage.min_level)
                    && !varies(&storage.max_level)
                    && storage.fixed_level.is_none()
                    && storage.level_cost.is_zero();
                let message = "a store linked through the calendar has constant level limits, and \
                               no fixed level or level cost; drop those, or set reach to period";
                self.require(is_plain, "reach", message);
            }
            Reach::Horizon => {
                let message = "a myopic plan cannot carry a level from one year to the next";
                self.require(!self.is_myopic() || years.len() == 1, "reach", message);
            }
        }
    }

    pub(super) fn line(&mut self, line: &Line) {
        let message = "must be finite and not 0; join the two buses into one, or use a link";
        self.require(line.reactance != 0.0 && line.reactance.is_finite(), "reactance_pu", message);
        let message = "would change the flows as the line closes; give it a retire_year, or the coupling always";
        self.require(
            !line.capacity.can_retire || line.coupling == Coupling::Always,
            "can_retire",
            message,
        );
        self.require(line.from != line.to, "to_bus", "is the bus at which the line starts");
        let [from, to] = [line.from, line.to].map(|bus| self.system.carrier(bus));
        if from != to {
            let remedy = "give both buses one carrier, or join them by a link";
            self.fail("to_bus", format!("carries {to}, but from_bus carries {from}; {remedy}"));
        }
        self.number("phase_shift_degrees", line.phase_shift, Bounds::Finite);
        self.series("max_forward_share", &line.max_forward, Bounds::Finite);
        self.series("max_backward_share", &line.max_backward, Bounds::Finite);
        let message = "is below 1; give the limit after an outage as a multiple of the usual one";
        self.require(line.emergency_share.is_none_or(|it| it >= 1.0), "emergency_share", message);
        if self.system.has_losses(line) {
            self.losses(line);
        }
        if let (Coupling::WhenBuilt, Some(expansion)) = (line.coupling, &line.capacity.expansion) {
            let mut years = self.system.timeline.years.iter();
            let can_be_absent = years.any(|year| line.capacity.existing_in(year.label) == 0.0);
            let is_open = (expansion.unit.is_some() || can_be_absent)
                && expansion.max.highest().is_infinite();
            let message = "a line that is built in whole units, or from nothing, needs a finite \
                           ceiling";
            self.require(!is_open, "max_mw", message);
        }
    }

    pub(super) fn link(&mut self, link: &Link) {
        self.operation(&link.operation, &link.capacity);
        for Output { efficiency, .. } in &link.outputs {
            self.series("efficiency", efficiency, Bounds::Finite);
        }
        let (true, Some(Output { bus: to, efficiency, delay_steps })) =
            (link.two_way, link.outputs.first())
        else {
            return;
        };
        self.require(link.from != *to, "to_bus", "is the bus at which the link starts");
        let message = "must be above 0 and at most 1, or sending power to and fro would create \
                       energy; a converter such as a heat pump is one_way";
        self.require(efficiency.min() > 0.0 && efficiency.max() <= 1.0, "efficiency", message);
        let operation = &link.operation;
        let is_plain = link.outputs.len() == 1
            && *delay_steps == 0
            && operation.min_output.is_zero()
            && operation.fixed_output.is_none()
            && operation.ramp_up.is_none()
            && operation.ramp_down.is_none()
            && operation.commitment.is_none();
        let message = "must be true for a link with by-products, a delay, a minimum or fixed output, \
                       ramps or commitment";
        self.require(is_plain, "one_way", message);
    }
}
