//! The market as a whole: prices, reliability, renewables, rents and profits.

use std::collections::BTreeSet;

use indexmap::{IndexMap, IndexSet};
use serde::{Deserialize, Serialize};

use super::accounts::AssetClass;
use super::economics::Accounts;
use super::figures::YearFigures;
use super::instruments::{Delivery, deliveries};
use super::stretches_of_year;
use super::welfare::Welfare;
use crate::system::{AssetId, Measure, Plan, Sense, Series, System, hours_of_year};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct MarketFigures {
    /// The present value of all assets' profits.
    pub net_present_value: f64,
    /// For the average calendar year of the horizon, not discounted.
    #[serde(flatten)]
    pub average: Market,
    pub renewable_technologies: Vec<String>,
    pub instruments: Vec<Delivery>,
    pub years: Vec<YearMarket>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct YearMarket {
    pub year: i32,
    #[serde(flatten)]
    pub market: Market,
    pub technologies: IndexMap<String, Technology>,
    pub welfare: Welfare,
}

/// One calendar year. A ratio to nothing is `None`.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Market {
    /// Over time, with each bus weighted by its annual demand.
    pub mean_price_per_mwh: Option<f64>,
    /// What consumers pay per MWh served.
    pub consumer_price_per_mwh: Option<f64>,
    pub consumer_payments: f64,
    pub loss_of_load_probability: Option<f64>,
    #[serde(alias = "unserved_energy_mwh")]
    pub unmet_load_mwh: f64,
    pub curtailment_mwh: f64,
    /// Of demand.
    pub renewable_share: Option<f64>,
    pub congestion_rent: f64,
    profit: f64,
}

/// The sum of its assets' accounts.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Technology {
    pub energy_mwh: f64,
    /// The longest that any of its assets runs.
    pub hours_run: f64,
    pub revenue: f64,
    pub subsidies: f64,
    pub cost: f64,
    pub profit: f64,
    pub instrument_income: f64,
}

/// What a [`Market`] is worked out from, all of which adds up over years.
#[derive(Default)]
struct Sums {
    calendar_years: f64,
    hours: f64,
    price_hours: f64,
    hours_short: f64,
    demand_mwh: f64,
    unmet_load_mwh: f64,
    payments: f64,
    curtailed_mwh: f64,
    renewable_mwh: f64,
    congestion_rent: f64,
    profit: f64,
}

impl MarketFigures {
    pub fn of(system: &System, plan: &Plan, figures: &[YearFigures]) -> Self {
        let renewables = renewables(system);
        let (mut horizon, mut net_present_value, mut years) = (Sums::default(), 0.0, Vec::new());
        for (index, figures) in figures.iter().enumerate() {
            let accounts = &figures.accounts;
            let mut sums = Sums::of_demand(system, plan, index, figures);
            sums.add_assets(accounts, &renewables);
            horizon.add(&sums, figures.calendar_years);
            net_present_value += figures.present_value_weight * sums.profit;
            let technologies = technologies(system, accounts);
            let welfare =
                Welfare::of_year((system, plan, index), accounts, &renewables, sums.payments);
            years.push(YearMarket {
                year: figures.year,
                market: sums.market(),
                technologies,
                welfare,
            });
        }
        let names: IndexSet<&str> =
            renewables.iter().map(|&id| system.asset(id).technology).collect();
        Self {
            net_present_value,
            average: horizon.market(),
            renewable_technologies: names.into_iter().map(str::to_owned).collect(),
            instruments: (0..years.len()).flat_map(|year| deliveries(system, plan, year)).collect(),
            years,
        }
    }
}

impl Sums {
    fn of_demand(system: &System, plan: &Plan, year: usize, figures: &YearFigures) -> Self {
        let regions = || figures.regions.iter();
        let has_demand = regions().any(|region| region.demand_mwh > 0.0);
        let weights = regions().map(|it| if has_demand { it.demand_mwh.max(0.0) } else { 1.0 });
        let prices = weights.clone().zip(regions()).map(|(by, it)| by * it.mean_price_per_mwh);
        let mut payments = 0.0;
        for stretch in stretches_of_year(system, plan, year) {
            for (bus, mut paid) in stretch.moved_demand().into_iter().enumerate() {
                let steps = paid.iter_mut().zip(&stretch.plan.shed[bus]);
                for ((demand, shed), price) in steps.zip(&stretch.plan.prices[bus]) {
                    *demand = (*demand - shed) * price;
                }
                payments += stretch.money(&Series::ONE, &paid);
            }
            let reserves = 0..system.reserves.len();
            payments +=
                reserves.map(|it| super::settlement::reserve_payments(&stretch, it)).sum::<f64>();
        }
        let hours = hours_of_year(system, year);
        Self {
            calendar_years: 1.0,
            hours,
            price_hours: hours * prices.sum::<f64>() / weights.sum::<f64>(),
            hours_short: figures.hours_with_unmet_load,
            demand_mwh: regions().map(|region| region.demand_mwh).sum(),
            unmet_load_mwh: regions().map(|region| region.unmet_load_mwh).sum(),
            payments,
            ..Self::default()
        }
    }

    fn add_assets(&mut self, accounts: &Accounts, renewables: &BTreeSet<AssetId>) {
        for (id, account) in accounts {
            self.profit += account.profit();
            if renewables.contains(id) {
                self.renewable_mwh += account.energy_mwh;
                self.curtailed_mwh += account.curtailed_mwh;
            }
            if matches!(id, AssetId::Line(_) | AssetId::Link(_)) {
                self.congestion_rent += account.revenue - account.reserve_revenue;
            }
        }
    }

    fn add(&mut self, year: &Self, times: f64) {
        self.calendar_years += times;
        self.hours += times * year.hours;
        self.price_hours += times * year.price_hours;
        self.hours_short += times * year.hours_short;
        self.demand_mwh += times * year.demand_mwh;
        self.unmet_load_mwh += times * year.unmet_load_mwh;
        self.payments += times * year.payments;
        self.curtailed_mwh += times * year.curtailed_mwh;
        self.renewable_mwh += times * year.renewable_mwh;
        self.congestion_rent += times * year.congestion_rent;
        self.profit += times * year.profit;
    }

    fn market(&self) -> Market {
        let ratio = |part: f64, whole: f64| (whole > 0.0).then(|| part / whole + 0.0);
        let a_year = |sum: f64| ratio(sum, self.calendar_years).unwrap_or(0.0);
        Market {
            mean_price_per_mwh: ratio(self.price_hours, self.hours),
            consumer_price_per_mwh: ratio(self.payments, self.demand_mwh - self.unmet_load_mwh),
            consumer_payments: a_year(self.payments),
            loss_of_load_probability: ratio(self.hours_short, self.hours),
            unmet_load_mwh: a_year(self.unmet_load_mwh),
            curtailment_mwh: a_year(self.curtailed_mwh),
            renewable_share: ratio(self.renewable_mwh, self.demand_mwh),
            congestion_rent: a_year(self.congestion_rent),
            profit: a_year(self.profit),
        }
    }
}

fn renewables(system: &System) -> BTreeSet<AssetId> {
    let shares = system.policies.iter().filter(|policy| {
        policy.measure == Measure::RenewableShare && policy.sense != Sense::AtMost
    });
    let members = shares.flat_map(|policy| &policy.members).filter(|member| member.1 > 0.0);
    let counted: BTreeSet<AssetId> = members.map(|member| member.0).collect();
    let by_default =
        |id| counted.contains(&id) || AssetClass::of(system, id) == AssetClass::Variable;
    let generators = system.generators.iter().zip((0..).map(AssetId::Generator));
    let renewables = generators.filter(|&(it, id)| it.renewable.unwrap_or_else(|| by_default(id)));
    renewables.map(|(_, id)| id).collect()
}

fn technologies(system: &System, accounts: &Accounts) -> IndexMap<String, Technology> {
    let mut technologies = IndexMap::<String, Technology>::new();
    for (&id, account) in accounts {
        let sum = technologies.entry(system.asset(id).technology.to_owned()).or_default();
        sum.energy_mwh += account.energy_mwh;
        sum.hours_run = sum.hours_run.max(account.hours_run);
        sum.revenue += account.revenue;
        sum.subsidies += account.subsidies;
        sum.cost += account.cost();
        sum.profit += account.profit();
        sum.instrument_income += account.instrument_income;
    }
    technologies
}
