//! A dispatch beside its plan, as tables for people.

use super::{Table, or_dash};
use crate::analysis::dispatched::{
    Dispatched, Estimate, Knowledge, Operated, OperatedYear, OutageFigures,
};
use crate::analysis::summary::Summary;
use crate::analysis::{Unit, number};

pub fn tables(summary: &Summary) -> Vec<Table> {
    let Some(dispatched) = summary.dispatch.as_ref().filter(|it| it.operating_cost.is_some())
    else {
        return vec![];
    };
    let (all, currency) = (&dispatched.comparison, &summary.currency);
    let mut tables = vec![comparison(dispatched, currency), extra_costs(dispatched, currency)];
    if summary.figures.years.len() > 1 {
        let costs = all.iter().flat_map(|it| &it.years).map(|year| year.operating_cost);
        let money = Unit::money(costs, currency);
        let title = format!("Operating cost by year, {}", money.name);
        tables.push(by_year(title, all, |year| money.show(year.operating_cost)));
        let title = "Unmet load by year, MWh".to_owned();
        tables.push(by_year(title, all, |year| number(year.unmet_load_mwh, 1)));
    }
    tables.extend(dispatched.outages.as_ref().map(outages));
    tables
}

fn label(operated: &Operated) -> &'static str {
    match operated.operation {
        Knowledge::Plan => "Plan",
        Knowledge::FullForesight => "Full foresight",
        Knowledge::Rolling => "Rolling",
        Knowledge::Forecast => "On forecasts",
    }
}

fn comparison(dispatched: &Dispatched, currency: &str) -> Table {
    let all = &dispatched.comparison;
    let mut table = Table::new("Operation beside the plan", &[""], all.iter().map(label));
    let mut add = |name: &str, figure: &dyn Fn(&Operated) -> String| {
        table.add(&[name], all.iter().map(figure));
    };
    let money = Unit::money(all.iter().map(|it| it.operating_cost), currency);
    let mass = Unit::mass(all.iter().map(|it| it.emissions_t));
    add("Hours a year", &|it| or_dash(it.years.first().map(|year| number(year.hours, 0))));
    add(&format!("Operating cost, present value, {}", money.name), &|it| {
        money.show(it.operating_cost)
    });
    if all.iter().any(|it| it.policy_charges != 0.0) {
        add("Charged by policies, not paid", &|it| match it.operation {
            Knowledge::Plan => "-".to_owned(),
            _ => money.show(it.policy_charges),
        });
    }
    add("Unmet load, MWh", &|it| number(it.unmet_load_mwh, 1));
    add("Hours with unmet load", &|it| number(it.hours_with_unmet_load, 1));
    add(&format!("CO2, {}", mass.name), &|it| mass.show(it.emissions_t));
    table
}

fn extra_costs(dispatched: &Dispatched, currency: &str) -> Table {
    let mut table =
        Table::new(format!("Cost of not knowing, present value, {currency}"), &[""], [""]);
    for (name, cost) in [
        ("Cost of limited foresight", dispatched.cost_of_limited_foresight),
        ("Cost of forecast error", dispatched.cost_of_forecast_error),
    ] {
        cost.into_iter().for_each(|cost| table.add(&[name], [number(cost, 2)]));
    }
    table
}

fn by_year(title: String, all: &[Operated], figure: impl Fn(&OperatedYear) -> String) -> Table {
    let mut table = Table::new(title, &["Year"], all.iter().map(label));
    for (index, year) in all.iter().take(1).flat_map(|it| &it.years).enumerate() {
        table.add(
            &[&year.year.to_string()],
            all.iter().map(|it| or_dash(it.years.get(index).map(&figure))),
        );
    }
    table
}

fn outages(outages: &OutageFigures) -> Table {
    let title = format!("With forced outages, means of {} samples", outages.samples);
    let columns = ["Loss-of-load hours", "95 % interval", "Unmet load, MWh", "95 % interval"];
    let mut table = Table::new(title, &["Year"], columns);
    let cells = |Estimate { mean, low, high }| {
        let interval = high.map(|high| format!("{} to {}", number(low, 2), number(high, 2)));
        [number(mean, 2), interval.unwrap_or_else(|| "unknown".to_owned())]
    };
    for year in &outages.years {
        let estimates = [year.hours_with_unmet_load, year.unmet_load_mwh];
        table.add(&[&year.year.to_string()], estimates.into_iter().flat_map(cells));
    }
    table
}
