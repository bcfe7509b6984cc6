//! Enters every asset of a plan in the balances of the carriers and regions that it touches.

use std::collections::{BTreeMap, HashSet};

use indexmap::IndexMap;

use super::{Balance, Entry, Role, by_demand};
use crate::analysis::accounts::Ledger;
use crate::analysis::economics::Accounts;
use crate::analysis::{CostKind, Region, Stretch, stretches_of_year};
use crate::system::{AssetId, BusId, ELECTRICITY, Link, Plan, Series, System};

/// `buses` are the year's figures of each bus.
pub fn balances(
    (system, plan, year): (&System, &Plan, usize),
    buses: &[Region],
    accounts: &Accounts,
) -> Vec<Balance> {
    let mut books = Books::open(system, stretches_of_year(system, plan, year).collect(), buses);
    let installed = |id| plan.years[year].capacities[&id].total;
    for (&id, account) in accounts {
        let (asset, megawatts, cost) = (system.asset(id), installed(id), account.cost());
        match id {
            AssetId::Generator(index) => {
                books.enter_flows(id, asset.bus, |it| it.plan.generators[index].output.clone());
            }
            AssetId::Storage(index) | AssetId::StorageEnergy(index) => {
                let runs = books.stretches.iter().map(|it| (it, &it.plan.storage[index]));
                let charged: f64 = runs.map(|(it, run)| it.energy(&run.charge)).sum();
                let entry = books.entry(id, asset.bus);
                entry.supplied_mwh += account.energy_mwh;
                entry.used_mwh += charged;
                // No hours of unlimited power hold nothing.
                let held = Some(system.of_energy(index, installed)).filter(|it| !it.is_nan());
                add(&mut entry.installed_mwh, held.unwrap_or(0.0));
            }
            AssetId::Line(index) => {
                books.enter_branch(id, [asset.bus, system.lines[index].to], megawatts, cost);
                continue;
            }
            AssetId::Link(index) => {
                books.enter_link(index, megawatts, cost);
                continue;
            }
        }
        let entry = books.entry(id, asset.bus);
        add(&mut entry.installed_mw, megawatts);
        entry.emissions_t += account.emissions_t;
        entry.cost += cost;
    }
    books.close()
}

pub fn conversion_costs(system: &System, ledger: &Ledger) -> BTreeMap<CostKind, f64> {
    let mut costs = BTreeMap::new();
    for (&(id, kind), cost) in &ledger.by_asset {
        if Role::of(system, id) == Role::Conversion {
            *costs.entry(kind).or_default() += cost;
        }
    }
    costs
}

/// The MW that a link gives to each of its buses in each step, which are negative where it draws.
pub fn gains(stretch: &Stretch, index: usize) -> IndexMap<BusId, Vec<f64>> {
    let (link, run) = (&stretch.system.links[index], &stretch.plan.links[index]);
    let mut gains = IndexMap::<BusId, Vec<f64>>::new();
    let mut give = |bus: BusId, share: &Series, flow: &[f64]| {
        let sums = gains.entry(bus).or_insert_with(|| vec![0.0; flow.len()]);
        (0..flow.len()).for_each(|step| sums[step] += share.at(step) * flow[step]);
    };
    let taken = Series::constant(-1.0);
    give(link.from, &taken, &run.output);
    for output in &link.outputs {
        let share = stretch.local(&output.efficiency);
        give(output.bus, &share, &output.delayed(&run.output));
        if let Some(backward) = &run.backward {
            give(output.bus, &taken, backward);
            give(link.from, &share, backward);
        }
    }
    gains
}

impl Role {
    pub fn of(system: &System, id: AssetId) -> Self {
        match id {
            AssetId::Generator(_) => Self::Generator,
            AssetId::Storage(_) | AssetId::StorageEnergy(_) => Self::Storage,
            AssetId::Link(index) if system.converts(&system.links[index]) => Self::Conversion,
            AssetId::Line(_) | AssetId::Link(_) => Self::Grid,
        }
    }
}

type Key<'a> = (Role, &'a str, Option<[&'a str; 2]>);

struct Books<'a> {
    system: &'a System,
    stretches: Vec<Stretch<'a>>,
    balances: Vec<(Balance, IndexMap<Key<'a>, Entry>)>,
    /// For each bus, the index of its balance.
    places: Vec<usize>,
}

impl<'a> Books<'a> {
    fn open(system: &'a System, stretches: Vec<Stretch<'a>>, figures: &[Region]) -> Self {
        // For each bus, its demand at its prices, and at a price of one.
        let mut bills = vec![[0.0; 2]; system.buses.len()];
        for stretch in &stretches {
            for (bus, demand) in stretch.moved_demand().iter().enumerate() {
                let prices = demand.iter().zip(&stretch.plan.prices[bus]);
                let paid: Vec<f64> = prices.map(|(mw, price)| mw * price).collect();
                bills[bus][0] += stretch.money(&Series::ONE, &paid);
                bills[bus][1] += stretch.money(&Series::ONE, demand);
            }
        }
        let (mut members, mut places) = (IndexMap::<_, Vec<usize>>::new(), Vec::new());
        for (index, bus) in system.buses.iter().enumerate() {
            let place = members.entry((&bus.carrier, &bus.region));
            places.push(place.index());
            place.or_default().push(index);
        }
        let masses = system.buses.iter().filter(|bus| bus.in_tonnes);
        let masses: HashSet<&String> = masses.map(|bus| &bus.carrier).collect();
        let balances = members.into_iter().map(|((carrier, region), buses)| {
            let sum = |of: &dyn Fn(usize) -> f64| buses.iter().map(|&it| of(it)).sum::<f64>() + 0.0;
            let [paid, bought] = [0, 1].map(|at| sum(&|bus| bills[bus][at]));
            let price = |&bus: &usize| (figures[bus].mean_price_per_mwh, figures[bus].demand_mwh);
            let balance = Balance {
                carrier: carrier.clone(),
                region: region.clone(),
                in_tonnes: masses.contains(carrier),
                demand_mwh: sum(&|bus| figures[bus].demand_mwh),
                unmet_load_mwh: sum(&|bus| figures[bus].unmet_load_mwh),
                net_import_mwh: sum(&|bus| figures[bus].net_import_mwh),
                mean_price_per_mwh: by_demand(buses.iter().map(price).collect()).unwrap_or(0.0),
                load_weighted_price_per_mwh: (bought > 0.0).then(|| paid / bought + 0.0),
                technologies: Vec::new(),
            };
            (balance, IndexMap::new())
        });
        Self { system, stretches, balances: balances.collect(), places }
    }

    fn entry(&mut self, id: AssetId, bus: BusId) -> &mut Entry {
        let system = self.system;
        let (role, technology) = (Role::of(system, id), system.asset(id).technology);
        let converts = match id {
            AssetId::Link(index) if role == Role::Conversion => {
                Some(ends(&system.links[index]).map(|bus| system.carrier(bus)))
            }
            _ => None,
        };
        let entry = self.balances[self.places[bus.0]].1.entry((role, technology, converts));
        entry.or_insert_with(|| Entry::new(technology, role, converts.map(|it| it.map(Into::into))))
    }

    /// What an asset gives to a bus is supplied, and what it takes is used.
    fn enter_flows(&mut self, id: AssetId, bus: BusId, given: impl Fn(&Stretch) -> Vec<f64>) {
        let (mut supplied, mut used) = (0.0, 0.0);
        for stretch in &self.stretches {
            let given = given(stretch);
            let part = |sign: f64| Vec::from_iter(given.iter().map(|mw| (sign * mw).max(0.0)));
            supplied += stretch.energy(&part(1.0));
            if given.iter().any(|&mw| mw < 0.0) {
                used += stretch.energy(&part(-1.0));
            }
        }
        let entry = self.entry(id, bus);
        entry.supplied_mwh += supplied;
        entry.used_mwh += used;
    }

    fn enter_branch(&mut self, id: AssetId, ends: [BusId; 2], megawatts: f64, cost: f64) {
        for bus in ends {
            let entry = self.entry(id, bus);
            add(&mut entry.installed_mw, megawatts / 2.0);
            entry.cost += cost / 2.0;
        }
    }

    fn enter_link(&mut self, index: usize, megawatts: f64, cost: f64) {
        let (system, id) = (self.system, AssetId::Link(index));
        let link = &system.links[index];
        let (converts, [source, sink]) = (system.converts(link), ends(link));
        for (bus, [most_given, most_drawn]) in self.reach(link) {
            // What a branch moves of its own carrier is import and export.
            if converts || system.carrier(bus) != system.carrier(link.from) {
                self.enter_flows(id, bus, |it| {
                    gains(it, index).swap_remove(&bus).unwrap_or_default()
                });
            }
            let times = |share: f64| if share > 0.0 { share * megawatts } else { 0.0 };
            if converts {
                add(&mut self.entry(id, bus).installed_mw, times(most_given));
            }
            if converts && bus == source {
                // Fuels often have one bus for all regions, and electricity seldom has.
                let site = if system.carrier(source) == ELECTRICITY { source } else { sink };
                add(&mut self.entry(id, site).intake_mw, times(most_drawn));
            }
        }
        match converts {
            true => self.entry(id, sink).cost += cost,
            false => self.enter_branch(id, [source, sink], megawatts, cost),
        }
    }

    /// The most that one MW of a link gives to each of its buses and draws from it, at its mean
    /// efficiencies.
    fn reach(&self, link: &Link) -> IndexMap<BusId, [f64; 2]> {
        let mean = |series: &Series| {
            let rows = self.stretches.iter().flat_map(Stretch::rows);
            let mean = || rows.clone().map(|row| series.at(row)).sum::<f64>() / rows.count() as f64;
            series.as_constant().unwrap_or_else(mean)
        };
        let mut forward = IndexMap::from([(link.from, -1.0)]);
        for output in &link.outputs {
            *forward.entry(output.bus).or_default() += mean(&output.efficiency);
        }
        let reach = |(&bus, &share): (&BusId, &f64)| {
            let ways = [
                (!runs_backward(link)).then_some(share),
                (link.operation.min_output.min() < 0.0).then_some(-share),
                link.two_way.then(|| if bus == link.from { forward[&link.to()] } else { -1.0 }),
            ];
            let most =
                |sign: f64| ways.iter().flatten().fold(0.0, |most, it| (sign * it).max(most));
            (bus, [most(1.0), most(-1.0)])
        };
        forward.iter().map(reach).collect()
    }

    /// A bus's net import has all links in it, and a balance's only those of its grid.
    fn close(self) -> Vec<Balance> {
        let close = |(mut balance, entries): (Balance, IndexMap<Key, Entry>)| {
            balance.technologies = entries.into_values().collect();
            let is_link = |entry: &Entry| matches!(entry.role, Role::Conversion | Role::Grid);
            balance.net_import_mwh -=
                balance.sum(|it| if is_link(it) { it.net_mwh() } else { 0.0 });
            balance
        };
        self.balances.into_iter().map(close).collect()
    }
}

/// Whether its flow can only be negative, as PyPSA-Eur has it for heat pumps.
fn runs_backward(link: &Link) -> bool {
    link.operation.max_output.max() <= 0.0 && link.operation.min_output.min() < 0.0
}

/// The bus that it draws from, and the one that it feeds.
fn ends(link: &Link) -> [BusId; 2] {
    if runs_backward(link) { [link.to(), link.from] } else { [link.from, link.to()] }
}

fn add(total: &mut Option<f64>, amount: f64) {
    *total = total.map(|total| total + amount).filter(|total| total.is_finite());
}
