//! Storage: a storage unit, a store, or a store on a bus of its own behind two links.

use super::Network;
use super::sheet::Row;
use super::sizing::Part;
use crate::system::{AssetId, Boundary, Energy, Reach, Series, Storage};

pub fn is_unit(storage: &Storage) -> bool {
    matches!(storage.energy, Energy::Duration(_))
}

/// The asset whose components have the level.
pub fn holder(index: usize, storage: &Storage) -> AssetId {
    if is_unit(storage) { AssetId::Storage(index) } else { AssetId::StorageEnergy(index) }
}

/// Whether only a closing snapshot can limit its final level.
pub fn needs_closing(storage: &Storage) -> bool {
    is_unit(storage) && storage.boundary.max_final_share.is_some_and(|share| share < 1.0)
}

impl Network<'_> {
    pub(super) fn add_storage(&mut self, index: usize) {
        let storage = &self.system.storage[index];
        // Outages play no part in a plan. Both forms below export or refuse each of the others.
        let Storage {
            energy,
            name: _,
            technology: _,
            bus: _,
            power: _,
            max_charge: _,
            max_discharge: _,
            min_level: _,
            max_level: _,
            fixed_level: _,
            charge_efficiency: _,
            discharge_efficiency: _,
            standing_loss: _,
            inflow: _,
            charge_cost: _,
            discharge_cost: _,
            spill_cost: _,
            level_cost: _,
            boundary: Boundary { reach: _, initial_level: _, max_final_share: _ },
            // It counts only with reserves, which are refused.
            reserve_share: _,
            outages: _,
            reported_co2: _,
        } = storage;
        let added = self.check_boundary(index).and_then(|()| match *energy {
            Energy::Duration(hours) => self.add_storage_unit(index, hours),
            Energy::Apart(_) => self.add_store(index),
        });
        if let Err(what) = added {
            self.refuse(&format!("the storage `{}`, {what}", storage.name), "use MPS");
        }
    }

    fn check_boundary(&self, index: usize) -> Result<(), &'static str> {
        let storage = &self.system.storage[index];
        let (sizing, boundary) = (&self.sizings[&holder(index, storage)], storage.boundary);
        let scales = storage.inflow.is_zero()
            && storage.fixed_level.is_none()
            && boundary.initial_level.unwrap_or(0.0) == 0.0;
        let restarts = boundary.reach == Reach::Period && boundary.initial_level.is_some();
        if boundary.reach == Reach::Calendar {
            Err("whose level is linked across representative periods")
        } else if boundary.reach == Reach::Horizon && sizing.parts.len() > 1 {
            Err("which carries its level between years and changes in size")
        } else if sizing.overlaps() && !scales {
            Err("whose vintages share an inflow or a given level")
        } else if self.axis.has_closing() && !restarts {
            Err("which does not restart in each period while a final level is limited")
        } else {
            Ok(())
        }
    }

    fn add_storage_unit(&mut self, index: usize, hours: f64) -> Result<(), &'static str> {
        let (storage, axis) = (&self.system.storage[index], &self.axis);
        let max_level = storage.max_level.as_constant().filter(|_| storage.min_level.is_zero());
        let max_level = max_level.ok_or("with a duration and a minimum or varying level limit")?;
        if !storage.charge_cost.is_zero() {
            return Err("with a duration and a cost of charging");
        }
        // In the closing snapshot it must get rid of all that it holds.
        let final_share = storage.boundary.max_final_share.filter(|_| needs_closing(storage));
        let fixed_level = storage.fixed_level.clone().unwrap_or(f64::NAN.into());
        let bus = self.buses[storage.bus.0].clone();
        let row = self
            .holding(storage, &bus, "cyclic_state_of_charge", "state_of_charge_initial")
            .number("max_hours", hours * max_level)
            .series(
                "p_max_pu",
                axis.along(&storage.max_discharge, hours * final_share.unwrap_or(0.0)),
            )
            .series("p_min_pu", axis.along(&-&storage.max_charge, 0.0))
            .series("efficiency_store", axis.over(&storage.charge_efficiency))
            .series("efficiency_dispatch", axis.along(&storage.discharge_efficiency, 1.0))
            .series("marginal_cost", axis.along(&storage.discharge_cost, 0.0))
            .series("inflow", axis.along(&storage.inflow, 0.0))
            .series("spill_cost", axis.over(&storage.spill_cost))
            .series(
                "state_of_charge_set",
                axis.along(&fixed_level, final_share.map_or(f64::NAN, |_| 0.0)),
            );
        if final_share.is_some() {
            let drain = Row::default()
                .text("bus", &bus)
                .number("p_nom", f64::INFINITY)
                .number("p_max_pu", 0.0)
                .series("p_min_pu", axis.along(&Series::ZERO, -1.0));
            self.add("generators", &format!("{} drain", storage.name), drain);
        }
        self.add_parts("storage_units", AssetId::Storage(index), &bus, &row);
        Ok(())
    }

    fn add_store(&mut self, index: usize) -> Result<(), &'static str> {
        let (power, energy) = (AssetId::Storage(index), AssetId::StorageEnergy(index));
        let storage = &self.system.storage[index];
        if storage.boundary.max_final_share.is_some() && storage.boundary.reach != Reach::Period {
            return Err("with a limit on its level at the end of all years");
        }
        let is_one = |series: &Series| series.as_constant() == Some(1.0);
        let years = 0..self.system.timeline.years.len();
        let powers = &self.sizings[&power].parts;
        let is_plain = powers.iter().any(|part| part.existing.is_infinite() && part.years == years)
            && (storage.inflow.is_zero() || storage.discharge_cost.is_zero())
            && is_one(&storage.charge_efficiency)
            && is_one(&storage.discharge_efficiency)
            && storage.max_charge.min().min(storage.max_discharge.min()) > 0.0
            && storage.charge_cost.plus(&storage.discharge_cost).values().all(|sum| sum == 0.0);
        let mut bus = self.buses[storage.bus.0].clone();
        let mut cost = storage.discharge_cost.clone();
        if !is_plain {
            let stands = |id, year| self.sizings[&id].in_year(year).count() > 0;
            if years.clone().any(|year| stands(power, year) && !stands(energy, year)) {
                return Err("whose power outlasts its energy");
            }
            (bus, cost) = (self.add_converters(index), Series::ZERO);
        }
        let axis = &self.axis;
        let last = storage.boundary.max_final_share.unwrap_or(f64::INFINITY);
        let max_level = axis.each(|step| {
            storage.max_level.at(step.row).min(if step.is_last { last } else { f64::INFINITY })
        });
        let fixed_level = storage.fixed_level.clone().unwrap_or(f64::NAN.into());
        let row = self
            .holding(storage, &bus, "e_cyclic", "e_initial")
            .series("e_min_pu", axis.over(&storage.min_level))
            .series("e_max_pu", max_level)
            .series("e_set", axis.along(&fixed_level, f64::NAN))
            .series("marginal_cost", axis.along(&cost, 0.0));
        self.add_parts("stores", energy, &bus, &row);
        self.add_inflow(index, &bus);
        Ok(())
    }

    /// A store has none in PyPSA, so one generator brings it and another spills it.
    fn add_inflow(&mut self, index: usize, bus: &str) {
        let Storage { name, inflow, spill_cost, .. } = &self.system.storage[index];
        let parts = self.sizings[&AssetId::StorageEnergy(index)].parts.clone();
        for part in parts.into_iter().filter(|_| !inflow.is_zero()) {
            let part = Part { existing: 1.0, extension: None, ..part };
            let inflow = self.axis.along(inflow, 0.0);
            let row = self.sized(Row::default().text("bus", bus), "generators", &part);
            let row = row.series("p_max_pu", inflow.clone());
            let spill = row
                .clone()
                .number("sign", -1.0)
                .series("marginal_cost", self.axis.over(spill_cost));
            self.add(
                "generators",
                &format!("{name} inflow{}", part.suffix),
                row.series("p_min_pu", inflow),
            );
            self.add("generators", &format!("{name} spill{}", part.suffix), spill);
        }
    }

    /// Adds a store's own bus and the links to and from it. A link's limit and cost refer to what
    /// it takes in, which for discharge is the grid side over the efficiency.
    fn add_converters(&mut self, index: usize) -> String {
        let (id, storage) = (AssetId::Storage(index), &self.system.storage[index]);
        let grid = self.buses[storage.bus.0].clone();
        let inside = self.add("buses", &format!("{} store", storage.name), Row::default());
        let link = |from: &str, to: &str, limit: &Series, efficiency: &Series, cost: &Series| {
            Row::default()
                .text("bus0", from)
                .text("bus1", to)
                .series("p_max_pu", self.axis.along(limit, 0.0))
                .series("efficiency", self.axis.over(efficiency))
                .series("marginal_cost", self.axis.over(cost))
        };
        let Storage { max_charge, charge_efficiency, charge_cost, .. } = storage;
        let charge = link(&grid, &inside, max_charge, charge_efficiency, charge_cost);
        let efficiency = &storage.discharge_efficiency;
        let limit = storage.max_discharge.zip(efficiency, |limit, efficiency| limit / efficiency);
        let cost = storage.discharge_cost.times(efficiency);
        let discharge = link(&inside, &grid, &limit, efficiency, &cost);
        let charge = self.add_counterpart(id, charge, discharge, "discharge");
        self.add_parts("links", id, &grid, &charge);
        inside
    }

    /// What storage units and stores have in common.
    fn holding(&self, storage: &Storage, bus: &str, cyclic: &str, initial: &str) -> Row {
        let level = storage.boundary.initial_level;
        let restarts = storage.boundary.reach == Reach::Period && self.axis.has_periods;
        Row::default()
            .text("bus", bus)
            .flag(cyclic, level.is_none())
            .flag(&format!("{cyclic}_per_period"), restarts && level.is_none())
            .number(initial, level.unwrap_or(f64::NAN))
            .flag(&format!("{initial}_per_period"), restarts && level.is_some())
            .series("standing_loss", self.axis.along(&storage.standing_loss, 0.0))
            .series("marginal_cost_storage", self.axis.along(&storage.level_cost, 0.0))
    }
}
