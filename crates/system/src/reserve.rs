//! Capacity that is held back, in case supply or demand turns out otherwise.

use std::collections::BTreeMap;

use super::{AssetId, BusId, Link, Period, Series, Stretch, System, Year, Yearly};

/// One product. In each step it needs `mw` + `load_share` · demand + Σ share · available output.
#[derive(Clone, Debug)]
pub struct Reserve {
    pub name: String,
    pub direction: Direction,
    pub mw: Yearly,
    pub load_share: Yearly,
    /// By the technology of generators.
    pub available_shares: Vec<(String, Yearly)>,
    /// For how long a store must be able to deliver it.
    pub hours: f64,
    /// Where it is needed and held. Ascending.
    pub buses: Vec<BusId>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Direction {
    Up,
    Down,
}

/// An asset that can hold a reserve.
#[derive(Clone, Debug)]
pub struct Holder {
    pub asset: AssetId,
    /// The way in which its own output or flow goes when the reserve is called.
    pub moves: Direction,
    /// The MW of reserve for each MW of its own.
    pub counts: Series,
}

/// A reserve in one period.
#[derive(Clone, Debug, Default)]
pub struct ReserveDispatch {
    /// Per MW and hour, in the money of the year.
    pub prices: Vec<f64>,
    /// For each holder, MW of its own.
    pub held: BTreeMap<AssetId, Vec<f64>>,
}

impl Direction {
    pub const BOTH: [Self; 2] = [Self::Up, Self::Down];

    pub fn sign(self) -> f64 {
        self.pick(1.0, -1.0)
    }

    pub fn pick<T>(self, if_up: T, if_down: T) -> T {
        if self == Self::Up { if_up } else { if_down }
    }
}

impl Reserve {
    pub fn covers(&self, bus: BusId) -> bool {
        self.buses.binary_search(&bus).is_ok()
    }

    pub fn holder(&self, system: &System, asset: AssetId) -> Option<Holder> {
        let (mut moves, mut counts) = (self.direction, Series::ONE);
        let mut bus = system.asset(asset).bus;
        if let AssetId::Link(index) = asset {
            // A link is a plant where it ends or, if that is elsewhere, a load where it starts.
            let Link { outputs, .. } = &system.links[index];
            match outputs.first().filter(|output| self.covers(output.bus)) {
                Some(output) => {
                    (bus, counts) = (output.bus, output.efficiency.map(|it| it.max(0.0)))
                }
                None => moves = moves.pick(Direction::Down, Direction::Up),
            }
        }
        let can_hold = self.covers(bus) && !system.reserve_share(asset).is_zero();
        can_hold.then_some(Holder { asset, moves, counts })
    }

    pub fn holders<'a>(&'a self, system: &'a System) -> impl Iterator<Item = Holder> + 'a {
        system.asset_ids().filter_map(|id| self.holder(system, id))
    }

    /// The MW that are needed in each step of a period, whatever is built.
    pub fn given(&self, system: &System, year: &Year, period: &Period) -> Series {
        let share = self.load_share.at(year.label) * year.load_factor;
        let loads = system.loads.iter().filter(|load| self.covers(load.bus));
        loads.fold(self.mw.at(year.label).into(), |sum: Series, load| {
            sum.plus(&(&system.timeline.during(&load.demand, period) * share))
        })
    }

    /// The generators that add to the need, with the MW for each MW that stands in each step.
    pub fn per_capacity(
        &self,
        system: &System,
        year: &Year,
        period: &Period,
    ) -> Vec<(AssetId, Series)> {
        let generators = system.generators.iter().enumerate().filter(|it| self.covers(it.1.bus));
        let needs = generators.filter_map(|(index, generator)| {
            let (_, share) =
                self.available_shares.iter().find(|it| it.0 == generator.technology)?;
            let available = system.timeline.during(&generator.operation.max_output, period);
            Some((AssetId::Generator(index), &available * share.at(year.label)))
        });
        needs.collect()
    }
}

impl System {
    /// The share of an asset's capacity that it can hold in each direction, of all products together.
    pub fn reserve_share(&self, asset: AssetId) -> Series {
        match asset {
            AssetId::Generator(index) => self.generators[index].operation.reserve_share.clone(),
            AssetId::Link(index) => self.links[index].operation.reserve_share.clone(),
            AssetId::Storage(index) => self.storage[index].reserve_share.clone(),
            AssetId::StorageEnergy(_) | AssetId::Line(_) => Series::ZERO,
        }
    }

    /// The reserves that an asset can hold, by their indices.
    pub fn reserves_of(&self, asset: AssetId) -> impl Iterator<Item = (usize, Holder)> + '_ {
        let reserves = self.reserves.iter().enumerate();
        reserves.filter_map(move |(index, reserve)| Some((index, reserve.holder(self, asset)?)))
    }
}

impl Stretch<'_> {
    /// The MW of a reserve that are needed in each step.
    pub fn reserve_needed(&self, index: usize) -> Vec<f64> {
        let (reserve, period) = (&self.system.reserves[index], self.period());
        let parts = reserve.per_capacity(self.system, self.year, period).into_iter();
        let given = reserve.given(self.system, self.year, period);
        let sum = parts.fold(given, |sum, (id, per_mw)| sum.plus(&(&per_mw * self.installed(id))));
        (0..self.steps()).map(|step| sum.at(step)).collect()
    }

    /// The MW of a reserve that each holder provides in each step.
    pub fn reserve_provided(&self, index: usize) -> impl Iterator<Item = (AssetId, Vec<f64>)> + '_ {
        self.system.reserves[index].holders(self.system).map(
            move |Holder { asset, counts, .. }| {
                let held = self.plan.reserves[index].held[&asset].iter().zip(self.rows());
                (asset, held.map(|(mw, row)| mw * counts.at(row)).collect())
            },
        )
    }
}
