//! Costs by kind and by class of asset.

use super::{EACH_CURRENCY, Planned, Table, or_dash, shared_currency};
use crate::analysis::summary::Summary;
use crate::analysis::{AssetClass, CostKind, Unit, YearFigures, number};
use crate::system::PRECISION;

/// What is left of a sum, as a share of it, when all its terms are taken off again.
const ROUNDING: f64 = 1e-12;

/// A kind of cost as people read it: what links cost is parted between grid and conversion plants.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct CostPart {
    pub kind: CostKind,
    pub of_conversion: bool,
}

impl CostPart {
    const PARTED: [CostKind; 2] = [CostKind::InvestmentNetwork, CostKind::Transport];

    pub fn all() -> impl Iterator<Item = Self> {
        let both = |kind| [true, false].map(|of_conversion| Self { kind, of_conversion });
        let parts = CostKind::ALL.into_iter().flat_map(both);
        parts.filter(|part| !part.of_conversion || Self::PARTED.contains(&part.kind))
    }

    pub fn label(self) -> &'static str {
        match self {
            Self { of_conversion: false, kind } => label(kind),
            Self { kind: CostKind::Transport, .. } => "Running conversion plants",
            _ => "Investment, conversion plants",
        }
    }

    pub fn in_year(self, year: &YearFigures) -> f64 {
        self.of(year.costs.get(&self.kind), conversion_cost(year, |kind| kind == self.kind))
    }

    pub fn present_value(self, summary: &Summary) -> f64 {
        let whole = summary.figures.costs.as_ref().and_then(|costs| costs.get(&self.kind));
        self.of(whole, conversion_value(summary, |kind| kind == self.kind))
    }

    fn of(self, whole: Option<&f64>, converted: f64) -> f64 {
        let whole = whole.copied().unwrap_or(0.0);
        match self.of_conversion {
            true => converted,
            false if Self::PARTED.contains(&self.kind) => rest(whole, converted),
            false => whole,
        }
    }
}

fn rest(whole: f64, part: f64) -> f64 {
    if (whole - part).abs() <= ROUNDING * whole.abs() { 0.0 } else { whole - part }
}

fn conversion_cost(year: &YearFigures, counts: impl Fn(CostKind) -> bool) -> f64 {
    let costs = year.by_carrier.iter().flat_map(|it| &it.conversion_costs);
    costs.filter(|(kind, _)| counts(**kind)).map(|(_, cost)| cost).sum::<f64>() + 0.0
}

fn conversion_value(summary: &Summary, counts: impl Fn(CostKind) -> bool) -> f64 {
    let years = summary.figures.years.iter();
    years.map(|year| year.present_value_weight * conversion_cost(year, &counts)).sum()
}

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
    for part in CostPart::all() {
        let costs: Vec<f64> = results.iter().map(|it| part.present_value(it.summary)).collect();
        if costs.iter().any(|&cost| cost != 0.0) {
            if !part.kind.is_borne() && !std::mem::replace(&mut has_subtotal, true) {
                add("Total cost", sum_of(&CostKind::is_borne));
            }
            add(part.label(), costs);
        }
    }
    add(if has_subtotal { "Objective" } else { "Total" }, sum_of(&|_| true));
    table
}

fn label(kind: CostKind) -> &'static str {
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
    for (class, of_conversion, label) in [
        (AssetClass::Conventional, false, "Conventional generators"),
        (AssetClass::Variable, false, "Variable renewables"),
        (AssetClass::Storage, false, "Storage"),
        (AssetClass::Network, true, "Conversion plants"),
        (AssetClass::Network, false, "Lines and links"),
        (AssetClass::UnmetLoad, false, "Unmet load"),
    ] {
        let share = |Planned { summary, .. }: &Planned| {
            let costs = &summary.figures.indicators.as_ref()?.cost_by_asset_class;
            let converted =
                conversion_value(summary, |it| class == AssetClass::Network && it.is_borne());
            let cost = if of_conversion { converted } else { rest(*costs.get(&class)?, converted) };
            Some(cost / costs.values().sum::<f64>()).filter(|share| share.is_normal())
        };
        if results.iter().any(|result| share(result).is_some()) {
            let percent = |result| number(100.0 * share(result).unwrap_or(0.0), 1);
            table.add(&[label], results.iter().map(percent));
        }
    }
    table
}
