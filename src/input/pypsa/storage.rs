//! Storage units and stores.

use super::algebra::{Algebra, Sum};
use super::component::*;
use super::shares::{Shares, finite_or, where_open};
use super::{Entry, Mapping};
use crate::system::*;

const CHARGING: Rule = Rule(|share| share <= 0.0, "a number up to 0");
const LOSS: Rule = Rule(|share| share > -1.0 && share <= 1.0, "a number above -1, up to 1");

/// The names of the flag for cycling, and of the initial level.
pub fn boundary_names(row: &Component) -> [&'static str; 2] {
    match row.list {
        "stores" => ["e_cyclic", "e_initial"],
        _ => ["cyclic_state_of_charge", "state_of_charge_initial"],
    }
}

/// A storage unit's most hours in any scenario, and the share of them that it has in its own.
fn duration(unit: &Component) -> (f64, Series) {
    let hours = |it: Component| it.number("max_hours", 1.0, LIMIT);
    let (own, longest) = (hours(*unit), unit.in_scenarios().map(hours).fold(0.0, f64::max));
    if longest.is_normal() { (longest, (own / longest).into()) } else { (own, Series::ONE) }
}

impl<'a> Mapping<'a> {
    /// A store has no power limit, and pays its marginal cost on the signed power.
    pub(super) fn add_store(&mut self, store: Component<'a>) {
        let mut energy = self.capacity(&store);
        let shares = Shares::new(&store, ["e_min_pu", "e_max_pu"]);
        let (min_level, max_level) = shares.or_nothing(&store, &mut energy);
        let bus = self.terminal(&store);
        let (index, cost) = (self.system.storage.len(), store.marginal_cost());
        let size = energy.existing;
        self.system.storage.push(Storage {
            bus,
            power: Capacity::fixed(f64::INFINITY),
            energy: Energy::Apart(energy),
            min_level,
            max_level,
            fixed_level: store.sparse("e_set", OPTIONAL),
            charge_cost: -&cost,
            discharge_cost: cost.clone(),
            ..self.reservoir(&store)
        });
        if shares.is_open {
            self.add_overflow_store(&store, index, size);
        }
        self.add_initial_level(&store, bus, cost);
        let carrier = self.bus_carrier(self.bus(&store, "bus"));
        self.name_store(Entry::new(store, AssetId::StorageEnergy(index), carrier), index);
    }

    /// An unlimited twin holds what lies beyond a store's size, in the steps with no limit.
    fn add_overflow_store(&mut self, row: &Component, index: usize, size: f64) {
        let own = self.system.storage[index].clone();
        let Storage { name, technology, energy, .. } = self.account(row, "excess", own.bus);
        let [min_level, max_level] = [&own.min_level, &own.max_level].map(where_open);
        let least = own
            .min_level
            .zip(&own.max_level, |min, max| if min.is_finite() { min } else { max.min(0.0) });
        let most =
            own.max_level.zip(&least, |max, min| if max.is_finite() { max } else { min.max(0.0) });
        let fixed = own.fixed_level.as_ref().map(|level| {
            let held = level.zip(&(&least * size), f64::max).zip(&(&most * size), f64::min);
            let beyond = level.zip(&held, |level, held| level - held);
            (level.zip(&beyond, |level, beyond| level - beyond), beyond)
        });
        let (held, fixed_level) = fixed.unzip();
        let store = &mut self.system.storage[index];
        (store.min_level, store.max_level, store.fixed_level) = (least, most, held);
        let boundary =
            Boundary { initial_level: own.boundary.initial_level.map(|_| 0.0), ..own.boundary };
        self.system.storage.push(Storage {
            name,
            technology,
            energy,
            min_level,
            max_level,
            fixed_level,
            boundary,
            ..own
        });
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
        let draw = Some(outflow).filter(|outflow| !outflow.is_zero());
        let (hours, max_level) = duration(&unit);
        let reservoir = Storage {
            max_level,
            bus: self.terminal(&unit),
            fixed_level: unit.sparse("state_of_charge_set", OPTIONAL),
            inflow,
            spill_cost: unit.term("spill_cost", 0.0),
            ..self.reservoir(&unit)
        };
        let charge = Operation {
            max_output: -&unit.limit(("p_min_pu", -1.0, CHARGING), -1.0),
            fixed_output: unit.sparse("p_store_set", OPTIONAL),
            ..Operation::default()
        };
        let discharge = Operation {
            max_output: unit.limit(("p_max_pu", 1.0, LIMIT), 1.0),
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
            && (draw.is_none() && self.own_initial_level(&unit).is_none())
            && !(unit.is_open("p_min_pu") || unit.is_open("p_max_pu"));
        let index = self.system.storage.len();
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
        self.follow(unit, AssetId::StorageEnergy(index), duration(unit).0, leader);
        let mut algebra = Algebra::new(self, *unit);
        for (link, limit) in [(charger, "p_min_pu"), (leader, "p_max_pu")] {
            if let (AssetId::Link(link), true) = (link, unit.is_open(limit)) {
                let Link { capacity, operation, .. } = &mut algebra.mapping.system.links[link];
                let size = std::mem::replace(&mut capacity.existing, f64::INFINITY);
                let shares = [Series::ZERO, operation.max_output.clone()];
                operation.max_output = finite_or(&shares[1], 1.0);
                algebra.within(&Sum::flow(link), &size.into(), &shares);
            }
        }
        if let Some(draw) = draw {
            let mut link = self.conduit(unit, inside, self.bus(unit, "bus"));
            (link.outputs[0].efficiency, link.operation.fixed_output) = (Series::ZERO, Some(draw));
            self.add_part(unit, "outflow", link);
        }
        self.add_initial_level(unit, inside, Series::ZERO);
        leader
    }

    /// Its initial level, if that differs by scenario.
    fn own_initial_level(&self, row: &Component) -> Option<f64> {
        self.boundary(row).initial_level.filter(|_| row.differs(boundary_names(row)[1]))
    }

    /// Such a level starts at 0, and comes in the first step from a store that then owes as much.
    /// The two together lose what the one would. `cost` makes up for that of charging.
    fn add_initial_level(&mut self, row: &Component, bus: BusId, cost: Series) {
        let Some(level) = self.own_initial_level(row) else { return };
        let (timeline, boundary) = (&self.system.timeline, self.reservoir(row).boundary);
        let firsts = timeline.years[self.years_of(row)].iter().map(|it| it.periods[0].rows.start);
        let mut firsts = firsts.take(if boundary.reach == Reach::Horizon { 1 } else { usize::MAX });
        if firsts.any(|step| timeline.step_hours.at(step) == 0.0) {
            let problem = "differs by scenario, which needs a first snapshot of some length";
            row.fault(boundary_names(row)[1], problem);
        }
        let store = Storage {
            fixed_level: Some((-level).into()),
            charge_cost: -&cost,
            discharge_cost: cost,
            boundary,
            ..self.account(row, "initial level", bus)
        };
        self.system.storage.push(store);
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
        let labels = self.register(Entry { stores: (index, self.system.storage.len()), ..entry });
        let co2 = self.carrier_value(entry.carrier, "co2_emissions");
        for store in &mut self.system.storage[index..] {
            store.reported_co2 = if store.boundary.initial_level.is_some() { co2 } else { 0.0 };
        }
        let store = &mut self.system.storage[index];
        (store.name, store.technology) = labels;
    }

    /// What storage units and stores have in common.
    fn reservoir(&self, row: &Component) -> Storage {
        let mut boundary = self.boundary(row);
        if self.own_initial_level(row).is_some() {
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
