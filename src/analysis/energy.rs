//! Where a year's energy comes from and goes to.

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use super::{Stretch, stretches_of_year};
use crate::system::{AssetId, Bus, ELECTRICITY, Plan, Series, System};

/// One bus: generation + discharge − charge + net import + shed = demand.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Region {
    pub bus: String,
    /// This and the next are `None` in a result from before there were carriers.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub carrier: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub region: Option<String>,
    /// Generators and storage, by technology. `None` is unlimited.
    pub installed_mw: IndexMap<String, Option<f64>>,
    pub demand_mwh: f64,
    pub generation_mwh: IndexMap<String, f64>,
    pub charge_mwh: f64,
    pub discharge_mwh: f64,
    pub net_import_mwh: f64,
    #[serde(alias = "shed_mwh")]
    pub unmet_load_mwh: f64,
    /// Weighted by time, not by demand.
    pub mean_price_per_mwh: f64,
}

impl Region {
    pub fn carrier(&self) -> &str {
        self.carrier.as_deref().unwrap_or(ELECTRICITY)
    }

    pub fn region(&self) -> &str {
        self.region.as_ref().unwrap_or(&self.bus)
    }
}

/// Energy sent over a line or link, measured where it leaves.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Transport {
    pub asset: String,
    pub from_bus: String,
    pub to_bus: String,
    pub forward_mwh: f64,
    pub backward_mwh: f64,
}

pub fn regions(system: &System, plan: &Plan, year: usize) -> Vec<Region> {
    let named = |bus: &Bus| Region {
        bus: bus.name.clone(),
        carrier: Some(bus.carrier.clone()),
        region: Some(bus.region.clone()),
        ..Region::default()
    };
    let mut regions: Vec<Region> = system.buses.iter().map(named).collect();
    for (&id, installed) in &plan.years[year].capacities {
        if matches!(id, AssetId::Generator(_) | AssetId::Storage(_)) {
            let asset = system.asset(id);
            add_capacity(&mut regions[asset.bus.0].installed_mw, asset.technology, installed.total);
        }
    }
    let mut hours = 0.0;
    for stretch in stretches_of_year(system, plan, year) {
        add_balances(&stretch, &mut regions);
        hours += stretch.money(&Series::ONE, &vec![1.0; stretch.steps()]);
    }
    if hours > 0.0 {
        regions.iter_mut().for_each(|region| region.mean_price_per_mwh /= hours);
    }
    regions
}

/// Adds to a technology's total, which is `None` once it is unlimited: JSON has no infinity.
pub fn add_capacity(totals: &mut IndexMap<String, Option<f64>>, technology: &str, amount: f64) {
    let total = totals.entry(technology.to_owned()).or_insert(Some(0.0));
    *total = total.map(|total| total + amount).filter(|total| total.is_finite());
}

fn add_balances(stretch: &Stretch, regions: &mut [Region]) {
    let (system, plan) = (stretch.system, stretch.plan);
    for (bus, (region, demand)) in regions.iter_mut().zip(stretch.demand()).enumerate() {
        region.demand_mwh += stretch.energy(&demand);
        region.unmet_load_mwh += stretch.energy(&plan.shed[bus]);
        region.mean_price_per_mwh += stretch.money(&Series::ONE, &plan.prices[bus]);
    }
    for (generator, run) in system.generators.iter().zip(&plan.generators) {
        let generation = &mut regions[generator.bus.0].generation_mwh;
        *generation.entry(generator.technology.clone()).or_default() += stretch.energy(&run.output);
    }
    for (store, run) in system.storage.iter().zip(&plan.storage) {
        regions[store.bus.0].charge_mwh += stretch.energy(&run.charge);
        regions[store.bus.0].discharge_mwh += stretch.energy(&run.discharge);
    }
    for (line, flow) in system.lines.iter().zip(&plan.line_flows) {
        let energy = stretch.energy(flow);
        regions[line.from.0].net_import_mwh -= energy;
        regions[line.to.0].net_import_mwh += energy;
    }
    for (line, loss) in system.lines.iter().zip(&plan.losses).filter(|it| !it.1.is_empty()) {
        [line.from, line.to]
            .iter()
            .for_each(|bus| regions[bus.0].net_import_mwh -= 0.5 * stretch.energy(loss));
    }
    for (link, run) in system.links.iter().zip(&plan.links) {
        regions[link.from.0].net_import_mwh -= stretch.energy(&run.output);
        for output in &link.outputs {
            let arriving = stretch.energy_times(&output.efficiency, &output.delayed(&run.output));
            regions[output.bus.0].net_import_mwh += arriving;
        }
        if let (Some(backward), Some(output)) = (&run.backward, link.outputs.first()) {
            regions[output.bus.0].net_import_mwh -= stretch.energy(backward);
            regions[link.from.0].net_import_mwh +=
                stretch.energy_times(&output.efficiency, backward);
        }
    }
}

/// Lines, then links.
pub fn transport(system: &System, plan: &Plan, year: usize) -> Vec<Transport> {
    let lines = system.lines.iter().map(|line| (&line.name, line.from, line.to));
    let links = system.links.iter().map(|link| (&link.name, link.from, link.to()));
    let mut branches: Vec<Transport> = (lines.chain(links))
        .map(|(name, from, to)| Transport {
            asset: name.clone(),
            from_bus: system.buses[from.0].name.clone(),
            to_bus: system.buses[to.0].name.clone(),
            forward_mwh: 0.0,
            backward_mwh: 0.0,
        })
        .collect();
    for stretch in stretches_of_year(system, plan, year) {
        let lines = stretch.plan.line_flows.iter().map(|flow| (flow, None));
        let links = stretch.plan.links.iter().map(|run| (&run.output, run.backward.as_ref()));
        for (branch, (flow, backward)) in branches.iter_mut().zip(lines.chain(links)) {
            let part = |sign: f64| flow.iter().map(|mw| (sign * mw).max(0.0)).collect::<Vec<_>>();
            branch.forward_mwh += stretch.energy(&part(1.0));
            branch.backward_mwh += stretch.energy(backward.unwrap_or(&part(-1.0)));
        }
    }
    branches
}

/// Tonnes in the year.
pub fn emissions(system: &System, plan: &Plan, year: usize) -> f64 {
    stretches_of_year(system, plan, year).map(|stretch| stretch.emissions()).sum()
}
