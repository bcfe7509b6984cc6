//! Storage units and stores.

use super::component::*;
use super::{Entry, Mapping};
use crate::system::*;

const CHARGING: Rule = Rule(|share| share.is_finite() && share <= 0.0, "a finite number up to 0");
const LOSS: Rule = Rule(|share| share > -1.0 && share <= 1.0, "a number above -1, up to 1");

/// The names of the flag for cycling, and of the initial level.
pub fn boundary_names(row: &Component) -> [&'static str; 2] {
    match row.list {
        "stores" => ["e_cyclic", "e_initial"],
        _ => ["cyclic_state_of_charge", "state_of_charge_initial"],
    }
}

/// For storage whose loss of level counts, which it would then do from 0.
pub fn refuse_levels_by_scenario(row: &Component) {
    let [cyclic, initial] = boundary_names(row);
    if row.differs(initial) && !row.flag(cyclic, false) {
        let problem = "differs by scenario, and emissions or a limit count from it; give one value";
        row.fault(initial, problem);
    }
}

impl<'a> Mapping<'a> {
    /// A store has no power limit, and pays its marginal cost on the signed power.
    pub(super) fn add_store(&mut self, store: Component<'a>) {
        let mut energy = self.capacity(&store);
        let shares = self.shares(&store, ["e_min_pu", "e_max_pu"], &mut energy, true);
        let (min_level, max_level) = shares.or_nothing(&store, &mut energy);
        let bus = self.terminal(&store);
        let (index, cost) = (self.system.storage.len(), store.marginal_cost());
        if let Some(draw) = self.initial_draw(&store) {
            self.add_draw(&store, "initial level", bus, draw, -&cost);
        }
        self.system.storage.push(Storage {
            bus,
            power: Capacity::fixed(f64::INFINITY),
            energy: Energy::Apart(energy),
            min_level,
            max_level,
            fixed_level: store.sparse("e_set", OPTIONAL),
            charge_cost: -&cost,
            discharge_cost: cost,
            ..self.reservoir(&store)
        });
        let carrier = self.bus_carrier(self.bus(&store, "bus"));
        self.name_store(Entry::new(store, AssetId::StorageEnergy(index), carrier), index);
    }

    pub(super) fn add_storage_unit(&mut self, unit: Component<'a>) {
        let blank = (f64::NAN, "leave the level free in those snapshots, as in PyPSA");
        let given = unit.filled("inflow", 0.0, FINITE, blank);
        let inflow = if given.values().all(|it| it >= 0.0) {
            given.clone()
        } else {
            given.map(|it| it.max(0.0))
        };
        let noise = NOISE * inflow.max();
        let outflow = given.map(|it| if it >= -noise { 0.0 } else { -it });
        let draw = match self.initial_draw(&unit) {
            Some(initial) => Some(outflow.plus(&initial)),
            None => Some(outflow).filter(|outflow| !outflow.is_zero()),
        };
        let reservoir = Storage {
            bus: self.terminal(&unit),
            fixed_level: unit.sparse("state_of_charge_set", OPTIONAL),
            inflow,
            spill_cost: unit.term("spill_cost", 0.0),
            ..self.reservoir(&unit)
        };
        let charge = Operation {
            max_output: -&self.limit(&unit, ("p_min_pu", -1.0, CHARGING), -1.0),
            fixed_output: unit.sparse("p_store_set", OPTIONAL),
            ..Operation::default()
        };
        let discharge = Operation {
            max_output: self.limit(&unit, ("p_max_pu", 1.0, AMOUNT), 1.0),
            fixed_output: unit.sparse("p_dispatch_set", OPTIONAL),
            variable_cost: unit.marginal_cost(),
            quadratic_cost: unit.quadratic_cost(),
            ..Operation::default()
        };
        let stored = unit.term("efficiency_store", 1.0);
        let blank = (f64::INFINITY, "let it give without drawing on its level, as in PyPSA");
        let delivered = unit.filled("efficiency_dispatch", 1.0, NOT_ZERO, blank);
        let is_plain = (charge.fixed_output.is_none() && discharge.fixed_output.is_none())
            && (discharge.quadratic_cost.is_zero() && !unit.has_curve("marginal_cost"))
            && stored.values().chain(delivered.values()).all(|it| (0.0..=1.0).contains(&it))
            && draw.is_none();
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
            self.add_in_parts(&unit, reservoir, [(charge, stored), (discharge, delivered)], draw)
        };
        self.name_store(Entry::new(unit, id, ""), index);
    }

    /// A plain store on a bus of its own, behind a link for each direction with its efficiency.
    /// Gives the link that discharges, which has the nominal size.
    fn add_in_parts(
        &mut self,
        unit: &Component<'a>,
        reservoir: Storage,
        [(charge, stored), (discharge, delivered)]: [(Operation, Series); 2],
        draw: Option<Series>,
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
        if let Some(draw) = draw {
            self.add_draw(unit, "outflow", inside, draw, Series::ZERO);
        }
        leader
    }

    /// Takes so many MW from a bus, or any where that is NaN, at a cost per MWh.
    fn add_draw(&mut self, row: &Component, role: &str, bus: BusId, draw: Series, cost: Series) {
        let mut link = self.conduit(row, bus, self.bus(row, "bus"));
        link.outputs[0].efficiency = Series::ZERO;
        (link.operation.fixed_output, link.operation.variable_cost) = (Some(draw), cost);
        self.add_part(row, role, link);
    }

    /// A level that differs by scenario starts at 0, and arrives as a negative draw in the first step.
    fn initial_draw(&self, row: &Component) -> Option<Series> {
        let ([_, initial], Boundary { reach, initial_level, .. }) =
            (boundary_names(row), self.boundary(row));
        let level = initial_level.filter(|_| row.differs(initial))?;
        let timeline = &self.system.timeline;
        let firsts = timeline.years[self.years_of(row)].iter().map(|it| it.periods[0].rows.start);
        let firsts: Vec<usize> =
            firsts.take(if reach == Reach::Horizon { 1 } else { usize::MAX }).collect();
        if firsts.iter().any(|&step| timeline.step_hours.at(step) == 0.0) {
            row.fault(initial, "differs by scenario, which needs a first snapshot of some length");
        }
        let energy = self.with(&Series::ZERO, &firsts, -level);
        Some(energy.zip(
            &timeline.step_hours,
            |energy, hours| if energy == 0.0 { 0.0 } else { energy / hours },
        ))
    }

    /// Its `bus`, or one of its own if there are rules for its net power. A storage unit's costs are
    /// not on that.
    fn terminal(&mut self, row: &Component<'a>) -> BusId {
        let (bus, fixed_output) = (self.bus(row, "bus"), row.sparse("p_set", OPTIONAL));
        let is_store = row.list == "stores";
        let quadratic_cost = if is_store { row.quadratic_cost() } else { Series::ZERO };
        let has_curve = is_store && row.has_curve("marginal_cost");
        let is_free = fixed_output.is_none() && quadratic_cost.is_zero() && !has_curve;
        if is_free && row.number("sign", 1.0, FINITE) == 1.0 && !row.differs("e_initial") {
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
        if co2 != 0.0 {
            refuse_levels_by_scenario(&entry.row);
        }
        let store = &mut self.system.storage[index];
        store.reported_co2 = if store.boundary.initial_level.is_some() { co2 } else { 0.0 };
        (store.name, store.technology) = labels;
    }

    /// What storage units and stores have in common.
    fn reservoir(&self, row: &Component) -> Storage {
        let mut boundary = self.boundary(row);
        if self.initial_draw(row).is_some() {
            boundary.initial_level = Some(0.0);
        }
        let blank = (1.0, "lose the whole level, as in PyPSA");
        Storage {
            standing_loss: row.filled("standing_loss", 0.0, LOSS, blank),
            level_cost: row.term("marginal_cost_storage", 0.0),
            boundary,
            ..Storage::default()
        }
    }

    /// Either flag for single periods overrides what holds for the whole horizon.
    fn boundary(&self, row: &Component) -> Boundary {
        let [cyclic, initial] = boundary_names(row);
        let per_period =
            |attribute| self.has_periods && row.flag(&format!("{attribute}_per_period"), false);
        let (restarts, is_cyclic) = match (per_period(cyclic), per_period(initial)) {
            (false, false) => (self.system.timeline.years.len() == 1, row.flag(cyclic, false)),
            (is_cyclic, _) => (true, is_cyclic),
        };
        Boundary {
            reach: if restarts { Reach::Period } else { Reach::Horizon },
            initial_level: (!is_cyclic).then(|| row.number(initial, 0.0, FINITE)),
            max_final_share: None,
        }
    }
}
