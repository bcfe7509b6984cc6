//! Costs by kind and by class of asset.

use super::{EACH_CURRENCY, Planned, Table, or_dash, shared_currency};
use crate::analysis::{AssetClass, CostKind, Unit, number};
use crate::system::PRECISION;

pub fn costs(results: &[Planned]) -> Table {
    let shared = shared_currency(results);
    let currency = shared.unwrap_or(EACH_CURRENCY);
    let gross = results.iter().map(|result| result.summary.figures.net_and_gross_cost().1);
    let unit = Unit::money(gross, currency);
    let compares = results.len() == 2 && shared.is_some();
    let columns = results.iter().map(|result| result.label);
    let columns = columns.chain(compares.then_some("First against second"));
    let mut table = Table::new(format!("Costs, present value, {}", unit.name), &[""], columns);
    let sum_of = |counts: &dyn Fn(CostKind) -> bool| -> Vec<f64> {
        let sum = |result: &Planned| {
            let costs = result.summary.figures.costs.iter().flatten();
            costs.filter(|(kind, _)| counts(**kind)).map(|(_, cost)| cost).sum()
        };
        results.iter().map(sum).collect()
    };
    let mut add = |label: &str, costs: Vec<f64>| {
        let change = compares.then(|| {
            let percent = 100.0 * (costs[0] - costs[1]) / costs[1].abs();
            // A share of a solver's noise means nothing.
            let noise = PRECISION * results[1].summary.figures.net_and_gross_cost().1;
            or_dash((costs[1].abs() > noise).then(|| format!("{} %", number(percent, 1))))
        });
        table.add(&[label], costs.iter().map(|&cost| unit.show(cost)).chain(change));
    };
    let mut has_subtotal = false;
    for kind in CostKind::ALL {
        let costs = sum_of(&|other| other == kind);
        if costs.iter().any(|&cost| cost != 0.0) {
            if !kind.is_borne() && !std::mem::replace(&mut has_subtotal, true) {
                let is_market = matches!(kind, CostKind::BidMargins | CostKind::PriceCap);
                let label = if is_market { "Total cost borne" } else { "Total deterministic cost" };
                add(label, sum_of(&CostKind::is_borne));
            }
            add(cost_label(kind), costs);
        }
    }
    add("Total", sum_of(&|_| true));
    table
}

pub fn cost_label(kind: CostKind) -> &'static str {
    match kind {
        CostKind::InvestmentConventional => "Investment, conventional",
        CostKind::InvestmentVariable => "Investment, variable renewables",
        CostKind::InvestmentStorage => "Investment, storage",
        CostKind::InvestmentNetwork => "Investment, lines and links",
        CostKind::Fixed => "Fixed costs",
        CostKind::Generation => "Generation, without CO2",
        CostKind::Co2 => "CO2",
        CostKind::Commitment => "Starts, stops and standby",
        CostKind::StorageOperation => "Storage operation",
        CostKind::Transport => "Transport",
        CostKind::LoadShedding => "Load shedding",
        CostKind::ProductionCredit => "Production credit, less taxes",
        CostKind::CapacityPayment => "Capacity payment",
        CostKind::Constant => "Constant",
        CostKind::BidMargins => "Bid margins",
        CostKind::PriceCap => "Less lost load above the price cap",
        CostKind::RiskPremium => "Risk premium",
        CostKind::Preference => "Mean preference, as a cost",
        CostKind::Entropy => "Less the entropy value",
    }
}

pub fn shares(results: &[Planned]) -> Table {
    let columns = results.iter().map(|result| result.label);
    let mut table = Table::new("Share of cost by asset class, %", &[""], columns);
    for (class, label) in [
        (AssetClass::Conventional, "Conventional generators"),
        (AssetClass::Variable, "Variable renewables"),
        (AssetClass::Storage, "Storage"),
        (AssetClass::Network, "Lines and links"),
        (AssetClass::UnmetLoad, "Unmet load"),
    ] {
        let share = |result: &Planned| {
            let indicators = result.summary.figures.indicators.as_ref()?;
            indicators.cost_share_by_asset_class.get(&class).copied()
        };
        if results.iter().any(|result| share(result).is_some()) {
            let percent = |result| number(100.0 * share(result).unwrap_or(0.0), 1);
            table.add(&[label], results.iter().map(percent));
        }
    }
    table
}
