//! Who gains what in one year at the plan's prices. Payments cancel, so the surpluses add up to
//! the value of all demand less the costs.

use std::collections::BTreeSet;

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use super::economics::{Accounts, owner};
use super::stretches_of_year;
use super::tastes::{Taste, tastes};
use crate::system::{AssetId, Plan, Series, System};

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Welfare {
    /// `None` without a value of lost load.
    consumers: Option<f64>,
    conventional_producers: f64,
    renewable_producers: f64,
    storage: f64,
    congestion: f64,
    /// What the policies' shadow prices would take from the assets.
    policies: f64,
    pub total: Option<f64>,
    pub investors: IndexMap<String, Group>,
}

/// The sum over a group's assets.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Group {
    /// `None` is unlimited.
    pub installed_mw: Option<f64>,
    pub energy_mwh: f64,
    /// With the policies' shadow prices paid and charged.
    pub profit: f64,
    pub preference_value: f64,
    pub entropy_value: f64,
    pub surplus: f64,
}

impl Welfare {
    /// `payments` is what consumers pay.
    pub fn of_year(
        (system, plan, year): (&System, &Plan, usize),
        accounts: &Accounts,
        renewables: &BTreeSet<AssetId>,
        payments: f64,
    ) -> Self {
        let worth = |value: &Series| -> f64 {
            let served = stretches_of_year(system, plan, year).map(|stretch| {
                let total = |by_bus: &[Vec<f64>]| stretch.money(value, &stretch.total(by_bus));
                total(&stretch.demand()) - total(&stretch.plan.shed)
                    + super::settlement::extra_worth(&stretch, value)
            });
            served.sum()
        };
        let consumers = system.economics.value_of_lost_load.as_ref().map(|it| worth(it) - payments);
        let mut welfare = Self { consumers, ..Self::default() };
        let tastes = tastes(system, plan, year);
        for id in system.asset_ids() {
            let account = accounts.get(&id).copied().unwrap_or_default();
            let Taste { preference, entropy } = tastes.get(&id).copied().unwrap_or_default();
            let profit = account.profit() + account.instrument_income;
            let surplus = profit + preference + entropy;
            welfare.policies -= account.instrument_income;
            *match id {
                AssetId::Generator(_) if renewables.contains(&id) => {
                    &mut welfare.renewable_producers
                }
                AssetId::Generator(_) => &mut welfare.conventional_producers,
                AssetId::Storage(_) | AssetId::StorageEnergy(_) => &mut welfare.storage,
                AssetId::Line(_) | AssetId::Link(_) => &mut welfare.congestion,
            } += surplus;

            let Some(name) = &system.asset(owner(id)).capacity.investor else { continue };
            let group = welfare.investors.entry(name.clone()).or_insert(Group::EMPTY);
            let installed = group.installed_mw.map(|sum| sum + account.installed_mw);
            group.installed_mw = installed.filter(|sum| sum.is_finite());
            group.energy_mwh += account.energy_mwh;
            group.profit += profit;
            group.preference_value += preference;
            group.entropy_value += entropy;
            group.surplus += surplus;
        }
        welfare.total = welfare.parts().into_iter().map(|(_, surplus)| surplus).sum();
        welfare
    }

    pub fn parts(&self) -> [(&'static str, Option<f64>); 6] {
        [
            ("Consumers", self.consumers),
            ("Conventional producers", Some(self.conventional_producers)),
            ("Renewable producers", Some(self.renewable_producers)),
            ("Storage", Some(self.storage)),
            ("Lines and links", Some(self.congestion)),
            ("Policies", Some(self.policies)),
        ]
    }
}

impl Group {
    const EMPTY: Self = Self {
        installed_mw: Some(0.0),
        energy_mwh: 0.0,
        profit: 0.0,
        preference_value: 0.0,
        entropy_value: 0.0,
        surplus: 0.0,
    };
}
