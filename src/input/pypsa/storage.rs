//! Storage units and stores.

use super::component::*;
use super::operation::Shares;
use super::{Entry, Mapping};
use crate::system::*;

const CHARGING: Rule = Rule(|share| share.is_finite() && share <= 0.0, "a finite number up to 0");

impl<'a> Mapping<'a> {
    /// A store has no power limit, and pays its marginal cost on the signed power.
    pub(super) fn add_store(&mut self, store: Component<'a>) {
        let mut energy = self.capacity(&store);
        let shares = Shares::read(&store, ["e_min_pu", "e_max_pu"], &mut energy, true);
        let (min_level, max_level) = shares.or_nothing(&store, &mut energy);
        let quadratic_cost = store.series("marginal_cost_quadratic", 0.0, AMOUNT);
        let bus = self.terminal(&store, quadratic_cost, store.has_curve("marginal_cost"));
        let (index, cost) = (self.system.storage.len(), store.marginal_cost());
        self.system.storage.push(Storage {
            bus,
            power: Capacity::fixed(f64::INFINITY),
            energy: Energy::Apart(energy),
            min_level,
            max_level,
            fixed_level: store.sparse("e_set", OPTIONAL),
            charge_cost: -&cost,
            discharge_cost: cost,
            ..self.reservoir(&store, "e_cyclic", "e_initial")
        });
        let carrier = self.bus_carrier(self.bus(&store, "bus"));
        self.name_store(Entry::new(store, AssetId::StorageEnergy(index), carrier), index);
    }

    pub(super) fn add_storage_unit(&mut self, unit: Component<'a>) {
        let inflow = unit.series("inflow", 0.0, FINITE);
        let noise = NOISE * inflow.max().max(0.0);
        let outflow = inflow.map(|inflow| if inflow < -noise { -inflow } else { 0.0 });
        let reservoir = Storage {
            bus: self.terminal(&unit, Series::ZERO, false),
            fixed_level: unit.sparse("state_of_charge_set", OPTIONAL),
            inflow: if inflow.min() < 0.0 { inflow.map(|inflow| inflow.max(0.0)) } else { inflow },
            spill_cost: unit.term("spill_cost", 0.0),
            ..self.reservoir(&unit, "cyclic_state_of_charge", "state_of_charge_initial")
        };
        let charge = Operation {
            max_output: -&unit.series("p_min_pu", -1.0, CHARGING),
            fixed_output: unit.sparse("p_store_set", OPTIONAL),
            ..Operation::default()
        };
        let discharge = Operation {
            max_output: unit.series("p_max_pu", 1.0, AMOUNT),
            fixed_output: unit.sparse("p_dispatch_set", OPTIONAL),
            variable_cost: unit.marginal_cost(),
            quadratic_cost: unit.series("marginal_cost_quadratic", 0.0, AMOUNT),
            ..Operation::default()
        };
        let stored = unit.series("efficiency_store", 1.0, FINITE);
        let delivered = unit.series("efficiency_dispatch", 1.0, NOT_ZERO);
        let is_plain = (charge.fixed_output.is_none() && discharge.fixed_output.is_none())
            && (discharge.quadratic_cost.is_zero() && !unit.has_curve("marginal_cost"))
            && stored.values().chain(delivered.values()).all(|it| (0.0..=1.0).contains(&it))
            && outflow.is_zero();
        let (index, hours) = (self.system.storage.len(), unit.number("max_hours", 1.0, LIMIT));
        let id = if is_plain {
            self.system.storage.push(Storage {
                power: self.capacity(&unit),
                energy: match hours {
                    f64::INFINITY => Energy::Apart(self.service(&unit, hours)),
                    _ => Energy::Duration(hours),
                },
                max_charge: charge.max_output,
                max_discharge: discharge.max_output,
                charge_efficiency: stored,
                discharge_efficiency: delivered,
                discharge_cost: discharge.variable_cost,
                ..reservoir
            });
            AssetId::Storage(index)
        } else {
            self.add_in_parts(&unit, reservoir, [(charge, stored), (discharge, delivered)], outflow)
        };
        self.name_store(Entry::new(unit, id, ""), index);
    }

    /// A plain store on a bus of its own, behind a link for each direction with its efficiency.
    /// Gives the link that discharges, which has the nominal size.
    fn add_in_parts(
        &mut self,
        unit: &Component,
        reservoir: Storage,
        [(charge, stored), (discharge, delivered)]: [(Operation, Series); 2],
        outflow: Series,
    ) -> AssetId {
        let (outside, index) = (reservoir.bus, self.system.storage.len());
        let inside = self.add_own_bus(unit, "level", outside);
        let (power, energy) = (Capacity::fixed(f64::INFINITY), Energy::Apart(Capacity::default()));
        self.system.storage.push(Storage { bus: inside, power, energy, ..reservoir });

        // Its p is what arrives, so the losses are one more draw from inside.
        let from = self.add_running_curve(unit, inside);
        let mut link = self.conduit(unit, from, outside);
        link.outputs
            .push(Output::prompt(inside, delivered.map(|efficiency| 1.0 - 1.0 / efficiency)));
        let link = Link { capacity: self.capacity(unit), operation: discharge, ..link };
        let leader = self.add_part(unit, "discharge", link);

        let link = self.conduit(unit, outside, inside);
        let link =
            Link { outputs: vec![Output::prompt(inside, stored)], operation: charge, ..link };
        let charger = self.add_part(unit, "charge", link);
        self.follow(unit, charger, 1.0, leader);
        let hours = unit.number("max_hours", 1.0, LIMIT);
        self.follow(unit, AssetId::StorageEnergy(index), hours, leader);
        if !outflow.is_zero() {
            let mut link = self.conduit(unit, inside, outside);
            (link.outputs[0].efficiency, link.operation.fixed_output) =
                (Series::ZERO, Some(outflow));
            self.add_part(unit, "outflow", link);
        }
        leader
    }

    /// Its `bus`, or one of its own if there are rules for its net power.
    fn terminal(&mut self, row: &Component, quadratic_cost: Series, has_curve: bool) -> BusId {
        let (bus, fixed_output) = (self.bus(row, "bus"), row.sparse("p_set", OPTIONAL));
        let is_free = fixed_output.is_none() && quadratic_cost.is_zero() && !has_curve;
        if is_free && row.number("sign", 1.0, FINITE) == 1.0 {
            return bus;
        }
        let own = self.add_own_bus(row, "terminal", bus);
        let from = if has_curve { self.add_running_curve(row, own) } else { own };
        let operation = Operation { fixed_output, quadratic_cost, ..Operation::default() };
        self.add_connection(row, from, operation);
        own
    }

    fn name_store(&mut self, entry: Entry<'a>, index: usize) {
        let labels = self.register(Entry { store: Some(index), ..entry });
        let co2 = self.carrier_value(entry.carrier, "co2_emissions");
        let store = &mut self.system.storage[index];
        store.reported_co2 = if store.boundary.initial_level.is_some() { co2 } else { 0.0 };
        (store.name, store.technology) = labels;
    }

    /// What storage units and stores have in common. Either flag for single periods overrides what
    /// holds for the whole horizon.
    fn reservoir(&self, row: &Component, cyclic: &str, initial: &str) -> Storage {
        let per_period =
            |attribute| self.has_periods && row.flag(&format!("{attribute}_per_period"), false);
        let (restarts, is_cyclic) = match (per_period(cyclic), per_period(initial)) {
            (false, false) => (self.system.timeline.years.len() == 1, row.flag(cyclic, false)),
            (is_cyclic, _) => (true, is_cyclic),
        };
        Storage {
            standing_loss: row.series("standing_loss", 0.0, SHARE),
            level_cost: row.term("marginal_cost_storage", 0.0),
            boundary: Boundary {
                reach: if restarts { Reach::Period } else { Reach::Horizon },
                initial_level: (!is_cyclic).then(|| row.number(initial, 0.0, FINITE)),
                max_final_share: None,
            },
            ..Storage::default()
        }
    }
}
