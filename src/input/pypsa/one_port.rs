//! Loads, generators, storage units and stores.

use super::Mapping;
use super::component::*;
use super::operation::bounds;
use crate::system::*;

const EFFICIENCY: Rule = Rule(|share| share > 0.0 && share <= 1.0, "a number above 0, up to 1");
const CHARGING: Rule = Rule(|share| share.is_finite() && share <= 0.0, "a finite number up to 0");

impl<'a> Mapping<'a> {
    pub(super) fn add_load(&mut self, load: Component<'a>) {
        let demand = &load.series("p_set", 0.0, FINITE) * -load.number("sign", -1.0, FINITE);
        let bus = self.bus(&load, "bus");
        self.system.loads.push(Load { name: load.name.to_owned(), bus, demand });
    }

    pub(super) fn add_generator(&mut self, component: Component<'a>) {
        let Some(mut capacity) = self.capacity(&component, "p_nom") else { return };
        let mut operation = self.operation(&component, &capacity);
        let sign = component.number("sign", 1.0, NOT_ZERO);
        if sign < 0.0 && operation.commitment.is_some() {
            component.fault("sign", "is negative, which is not supported with commitment");
        }
        rescale(&mut capacity, &mut operation, sign);
        let id = AssetId::Generator(self.system.generators.len());
        let (name, technology) = self.register(component, id, "generator", "");
        let factor = self.carrier_value(component.text("carrier"), "co2_emissions");
        self.system.generators.push(Generator {
            name,
            technology,
            bus: self.bus(&component, "bus"),
            capacity,
            operation,
            co2: per_output(&component, factor),
            ..Generator::default()
        });
    }

    pub(super) fn add_storage_unit(&mut self, unit: Component<'a>) {
        let Some(power) = self.capacity(&unit, "p_nom") else { return };
        for attribute in ["p_dispatch_set", "p_store_set"] {
            unit.refuse(attribute, f64::NAN, "fix state_of_charge_set instead");
        }
        let id = AssetId::Storage(self.system.storage.len());
        let shared = self.storage(unit, id, "storage unit", "");
        self.system.storage.push(Storage {
            power,
            energy: Energy::Duration(unit.number("max_hours", 1.0, AMOUNT)),
            max_charge: -&unit.series("p_min_pu", -1.0, CHARGING),
            max_discharge: unit.series("p_max_pu", 1.0, AMOUNT),
            fixed_level: unit.sparse("state_of_charge_set", OPTIONAL),
            charge_efficiency: unit.series("efficiency_store", 1.0, SHARE),
            discharge_efficiency: unit.series("efficiency_dispatch", 1.0, EFFICIENCY),
            inflow: unit.series("inflow", 0.0, AMOUNT),
            spill_cost: unit.series("spill_cost", 0.0, FINITE),
            boundary: self.boundary(&unit, "cyclic_state_of_charge", "state_of_charge_initial"),
            ..shared
        });
    }

    /// A store has no power limit, and pays its marginal cost on the signed power.
    pub(super) fn add_store(&mut self, store: Component<'a>) {
        let Some(energy) = self.capacity(&store, "e_nom") else { return };
        let id = AssetId::StorageEnergy(self.system.storage.len());
        let shared = self.storage(store, id, "store", self.bus_carrier(&store, "bus"));
        let (min_level, max_level) = bounds(&store, "e_min_pu", "e_max_pu");
        self.system.storage.push(Storage {
            power: Capacity::fixed(f64::INFINITY),
            energy: Energy::Apart(energy),
            min_level,
            max_level,
            fixed_level: store.sparse("e_set", OPTIONAL),
            charge_cost: -&shared.discharge_cost,
            boundary: self.boundary(&store, "e_cyclic", "e_initial"),
            ..shared
        });
    }

    /// What storage units and stores have in common.
    fn storage(
        &mut self,
        row: Component<'a>,
        id: AssetId,
        kind: &str,
        carrier: &'a str,
    ) -> Storage {
        let remedy = "connect it through a link that has this attribute";
        row.refuse("sign", 1.0, "turn the sign into a link's efficiency");
        row.refuse("p_set", f64::NAN, remedy);
        row.refuse("marginal_cost_quadratic", 0.0, remedy);
        let (name, technology) = self.register(row, id, kind, carrier);
        Storage {
            name,
            technology,
            bus: self.bus(&row, "bus"),
            standing_loss: row.series("standing_loss", 0.0, SHARE),
            discharge_cost: row.series("marginal_cost", 0.0, FINITE),
            level_cost: row.series("marginal_cost_storage", 0.0, FINITE),
            ..Storage::default()
        }
    }

    /// Either flag for single periods overrides what holds for the whole horizon.
    fn boundary(&self, storage: &Component, cyclic: &str, initial: &str) -> Boundary {
        let per_period =
            |attribute| self.has_periods && storage.flag(&format!("{attribute}_per_period"), false);
        let (restarts, is_cyclic) = match (per_period(cyclic), per_period(initial)) {
            (false, false) => (self.system.timeline.years.len() == 1, storage.flag(cyclic, false)),
            (is_cyclic, _) => (true, is_cyclic),
        };
        Boundary {
            reach: if restarts { Reach::Period } else { Reach::Horizon },
            initial_level: (!is_cyclic).then(|| storage.number(initial, 0.0, FINITE)),
            max_final_share: None,
        }
    }
}

/// A carrier's factor per MWh of fuel, as one per MWh that the generator gives to its bus.
pub fn per_output(generator: &Component, factor: f64) -> Series {
    if factor == 0.0 {
        return Series::ZERO;
    }
    let sign = generator.number("sign", 1.0, NOT_ZERO);
    generator.series("efficiency", 1.0, NOT_ZERO).map(|efficiency| factor / efficiency / sign)
}

/// Restates a generator in terms of what its bus receives, which is `sign` · p.
fn rescale(capacity: &mut Capacity, operation: &mut Operation, sign: f64) {
    let size = sign.abs();
    capacity.existing *= size;
    if let Some(expansion) = &mut capacity.expansion {
        expansion.min = expansion.min.map(|mw| mw * size);
        expansion.max = expansion.max.map(|mw| mw * size);
        expansion.unit = expansion.unit.map(|unit| unit * size);
        expansion.annual_cost = expansion.annual_cost.map(|cost| cost / size);
    }
    if let Some(commitment) = &mut operation.commitment {
        commitment.unit_mw *= size;
    }
    operation.fixed_output = operation.fixed_output.as_ref().map(|output| output * sign);
    operation.variable_cost = &operation.variable_cost * (1.0 / sign);
    operation.quadratic_cost = &operation.quadratic_cost * sign.powi(-2);
    if sign < 0.0 {
        (operation.min_output, operation.max_output) =
            (-&operation.max_output, -&operation.min_output);
        std::mem::swap(&mut operation.ramp_up, &mut operation.ramp_down);
    }
}
