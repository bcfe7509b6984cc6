//! What each asset earns and pays at the plan's prices.

use std::collections::BTreeMap;

use super::accounts::{AssetClass, CostKind, Ledger};
use super::instruments::Levies;
use super::{Stretch, stretches_of_year};
use crate::system::{AssetId, Plan, Quantity, Series, System};

pub const FILE: &str = "economics.csv";
pub const LABELS: [&str; 5] = ["asset", "kind", "technology", "bus", "year"];

/// A figure's name in the file, and its value where it has one.
type Figure = (&'static str, fn(&Account) -> Option<f64>);

pub const FIGURES: [Figure; 17] = [
    ("installed_mw", |it| Some(it.installed_mw)),
    ("energy_mwh", |it| Some(it.energy_mwh)),
    ("curtailed_mwh", |it| Some(it.curtailed_mwh)),
    ("hours_run", |it| Some(it.hours_run)),
    ("emissions_t", |it| Some(it.emissions_t)),
    ("revenue", |it| Some(it.revenue)),
    ("subsidies", |it| Some(it.subsidies)),
    ("investment_cost", |it| Some(it.investment_cost)),
    ("fixed_cost", |it| Some(it.fixed_cost)),
    ("running_cost", |it| Some(it.running_cost)),
    ("co2_cost", |it| Some(it.co2_cost)),
    ("cost", |it| Some(it.cost())),
    ("profit", |it| Some(it.profit())),
    ("instrument_income", |it| Some(it.instrument_income)),
    ("levelised_cost_per_mwh", |it| it.per_mwh(it.cost())),
    ("captured_price_per_mwh", |it| it.per_mwh(it.revenue - it.reserve_revenue)),
    ("reserve_revenue", |it| Some(it.reserve_revenue)),
];

/// One asset in one calendar year, in that year's money.
#[derive(Clone, Copy, Debug, Default)]
pub struct Account {
    pub installed_mw: f64,
    /// Generated, discharged, or sent either way.
    pub energy_mwh: f64,
    /// Of a variable renewable.
    pub curtailed_mwh: f64,
    pub hours_run: f64,
    pub emissions_t: f64,
    /// Sales less purchases at the buses' prices. For a line or link, its congestion rent.
    pub revenue: f64,
    /// What reserves add to that.
    pub reserve_revenue: f64,
    /// Production credits and capacity payments, less taxes.
    pub subsidies: f64,
    /// The annual cost of new capacity.
    investment_cost: f64,
    fixed_cost: f64,
    /// Without CO2.
    running_cost: f64,
    co2_cost: f64,
    /// What it would get if the policies' shadow prices were paid and charged. No part of profit.
    pub instrument_income: f64,
}

impl Account {
    pub fn cost(&self) -> f64 {
        self.investment_cost + self.fixed_cost + self.running_cost + self.co2_cost
    }

    pub fn profit(&self) -> f64 {
        self.revenue + self.subsidies - self.cost()
    }

    /// `None` for an asset that never runs.
    fn per_mwh(&self, money: f64) -> Option<f64> {
        (self.hours_run > 0.0 && self.energy_mwh > 0.0).then(|| money / self.energy_mwh)
    }

    /// Books one period, in which it moves `megawatts` and takes in `takings` an hour.
    fn trade(&mut self, stretch: &Stretch, megawatts: &[f64], takings: &[f64], noise: f64) {
        let runs: Vec<f64> = megawatts.iter().map(|mw| f64::from(mw.abs() > noise)).collect();
        self.energy_mwh += stretch.energy(megawatts);
        self.hours_run += stretch.energy(&runs);
        self.revenue += stretch.money(&Series::ONE, takings);
    }
}

/// Every generator, store, line and link. A store's power and energy share the account of its power.
pub type Accounts = BTreeMap<AssetId, Account>;

/// The accounts of one model year, with the costs that its ledger has booked.
pub fn accounts(
    system: &System,
    plan: &Plan,
    year: usize,
    ledger: &Ledger,
    noise: f64,
) -> Accounts {
    let mut accounts = Accounts::new();
    for stretch in stretches_of_year(system, plan, year) {
        let levies = Levies::of_year(system, plan, year, stretch.future());
        book_plants(&stretch, &levies, noise, &mut accounts);
        book_branches(&stretch, noise, &mut accounts);
    }
    super::settlement::book(system, plan, year, &mut accounts);
    book_costs(ledger, &mut accounts);
    book_capacities(system, plan, year, &mut accounts);
    accounts
}

/// The text of [`LABELS`] in one row.
pub fn labels(system: &System, id: AssetId, year: usize) -> [String; 5] {
    let (asset, year) = (system.asset(id), system.timeline.years[year].label.to_string());
    [asset.name, id.kind(), asset.technology, &system.buses[asset.bus.0].name, &year]
        .map(str::to_owned)
}

/// Whose account an asset is in.
pub fn owner(id: AssetId) -> AssetId {
    if let AssetId::StorageEnergy(index) = id { AssetId::Storage(index) } else { id }
}

fn account_of(accounts: &mut Accounts, id: AssetId) -> &mut Account {
    accounts.entry(owner(id)).or_default()
}

fn each_step(stretch: &Stretch, value: impl Fn(usize) -> f64) -> Vec<f64> {
    (0..stretch.steps()).map(value).collect()
}

fn book_plants(stretch: &Stretch, levies: &Levies, noise: f64, accounts: &mut Accounts) {
    let (system, plan) = (stretch.system, stretch.plan);
    for (index, (generator, run)) in system.generators.iter().zip(&plan.generators).enumerate() {
        let (id, prices) = (AssetId::Generator(index), &plan.prices[generator.bus.0]);
        let account = account_of(accounts, id);
        let takings: Vec<f64> =
            prices.iter().zip(&run.output).map(|(price, mw)| price * mw).collect();
        account.trade(stretch, &run.output, &takings, noise);
        account.emissions_t += stretch.energy_times(&generator.co2, &run.output);
        account.instrument_income -= levies.paid(stretch, Quantity::Output(index));
        let installed = stretch.installed(id);
        if AssetClass::of(system, id) == AssetClass::Variable && installed.is_finite() {
            let available = &stretch.local(&generator.operation.max_output) * installed;
            let unused =
                each_step(stretch, |step| (available.at(step) - run.output[step]).max(0.0));
            account.curtailed_mwh += stretch.energy(&unused);
        }
    }
    for (index, (store, run)) in system.storage.iter().zip(&plan.storage).enumerate() {
        let prices = &plan.prices[store.bus.0];
        let takings = each_step(stretch, |at| prices[at] * (run.discharge[at] - run.charge[at]));
        let account = account_of(accounts, AssetId::Storage(index));
        account.trade(stretch, &run.discharge, &takings, noise);
        account.emissions_t += stretch.released(index);
        account.instrument_income -= levies.paid(stretch, Quantity::LastLevel(index));
    }
}

fn book_branches(stretch: &Stretch, noise: f64, accounts: &mut Accounts) {
    let (system, plan, prices) = (stretch.system, stretch.plan, &stretch.plan.prices);
    for (index, (line, flow)) in system.lines.iter().zip(&plan.line_flows).enumerate() {
        let (from, to) = (&prices[line.from.0], &prices[line.to.0]);
        let rents = each_step(stretch, |step| (to[step] - from[step]) * flow[step]);
        let sent = each_step(stretch, |step| flow[step].abs());
        account_of(accounts, AssetId::Line(index)).trade(stretch, &sent, &rents, noise);
    }
    for (index, (link, run)) in system.links.iter().zip(&plan.links).enumerate() {
        let (from, first_row) = (&prices[link.from.0], stretch.rows().start);
        let backward = |step: usize| run.backward.as_ref().map_or(0.0, |flow| flow[step]);
        let mut rents = each_step(stretch, |step| -from[step] * run.output[step]);
        for output in &link.outputs {
            let arriving = output.delayed(&run.output);
            for (step, (rent, to)) in rents.iter_mut().zip(&prices[output.bus.0]).enumerate() {
                let gain = output.efficiency.at(first_row + step);
                *rent += gain * to * arriving[step] + (gain * from[step] - to) * backward(step);
            }
        }
        let sent = each_step(stretch, |step| run.output[step].abs() + backward(step));
        account_of(accounts, AssetId::Link(index)).trade(stretch, &sent, &rents, noise);
    }
}

fn book_costs(ledger: &Ledger, accounts: &mut Accounts) {
    use CostKind::*;
    for (&(id, kind), cost) in ledger.by_asset.iter().filter(|((_, kind), _)| kind.is_borne()) {
        let account = account_of(accounts, id);
        match kind {
            InvestmentConventional | InvestmentVariable | InvestmentStorage | InvestmentNetwork => {
                account.investment_cost += cost;
            }
            Fixed => account.fixed_cost += cost,
            Co2 => account.co2_cost += cost,
            ProductionCredit | CapacityPayment => account.subsidies -= cost,
            _ => account.running_cost += cost,
        }
    }
}

fn book_capacities(system: &System, plan: &Plan, year: usize, accounts: &mut Accounts) {
    let levies = Levies::of_year(system, plan, year, 0);
    for (&id, installed) in &plan.years[year].capacities {
        let (account, [per_mw, per_build]) = (account_of(accounts, id), levies.on_capacity(id));
        if !matches!(id, AssetId::StorageEnergy(_)) {
            account.installed_mw = installed.total;
        }
        let standing = if per_mw == 0.0 { 0.0 } else { per_mw * installed.total };
        account.instrument_income -= per_build * installed.built + standing;
    }
}
