//! The market figures of one or more results, as tables for people.

use indexmap::{IndexMap, IndexSet};

use super::{EACH_CURRENCY, Labelled, Table, in_future, in_years, or_dash};
use crate::analysis::instruments::Instrument;
use crate::analysis::market::{Market, MarketFigures};
use crate::analysis::welfare::Welfare;
use crate::analysis::{Unit, number};

struct Priced<'a> {
    label: &'a str,
    currency: &'a str,
    figures: &'a MarketFigures,
}

/// `is_mixed` if the figures add up several carriers.
pub fn tables(results: &[Labelled], is_mixed: bool) -> Vec<Table> {
    let priced = results.iter().filter_map(|&Labelled { label, summary }| {
        let figures = summary.figures.economics.as_ref()?;
        Some(Priced { label, currency: &summary.currency, figures })
    });
    let priced: Vec<Priced> = priced.collect();
    let currencies: IndexSet<&str> = priced.iter().map(|result| result.currency).collect();
    let currency = match currencies.len() {
        0 => return Vec::new(),
        1 => currencies[0],
        _ => EACH_CURRENCY,
    };
    let by_result = |table: Table| table.of_results(results.len());
    let tables = [
        by_result(investors(&priced, currency)),
        by_result(instruments(&priced)),
        system(&priced, currency, is_mixed),
        by_result(profits(&priced, currency)),
        welfare(&priced, currency, is_mixed),
    ];
    tables.map(Table::detail).into()
}

fn system(results: &[Priced], currency: &str, is_mixed: bool) -> Table {
    let columns = results.iter().map(|result| result.label);
    let scope = if is_mixed { " of all carriers together" } else { "" };
    let mut table = Table::new(format!("Market{scope}, in the average year"), &[""], columns);
    let markets = || results.iter().map(|result| &result.figures.average);
    let money = Unit::money(markets().map(|it| it.consumer_payments), currency);
    let mut add = |label: String, figure: &dyn Fn(&Market) -> Option<String>| {
        table.add(&[&label], markets().map(|market| or_dash(figure(market))));
    };
    let price = |price: Option<f64>| Some(number(price?, 2));
    add("Mean price per MWh".into(), &|it| price(it.mean_price_per_mwh));
    add("Consumers' price per MWh".into(), &|it| price(it.consumer_price_per_mwh));
    add("Loss-of-load probability, %".into(), &|it| {
        Some(number(100.0 * it.loss_of_load_probability?, 3))
    });
    let unit = Unit::energy(markets().map(|it| it.unmet_load_mwh));
    add(format!("Unmet load, {}", unit.name), &|it| Some(unit.show(it.unmet_load_mwh)));
    let unit = Unit::energy(markets().map(|it| it.curtailment_mwh));
    add(format!("Curtailment, {}", unit.name), &|it| Some(unit.show(it.curtailment_mwh)));
    add("Renewable generators' share of demand, %".into(), &|it| {
        Some(number(100.0 * it.renewable_share?, 1))
    });
    let rent = if is_mixed { "Rent of grids and conversion plants" } else { "Congestion rent" };
    add(format!("{rent}, {}", money.name), &|it| Some(money.show(it.congestion_rent)));
    let values = results.iter().map(|result| money.show(result.figures.net_present_value));
    table.add(&[&format!("Net present value of all years' profits, {}", money.name)], values);
    table
}

fn profits(results: &[Priced], currency: &str) -> Table {
    let mut by_technology: IndexMap<&str, Vec<_>> = IndexMap::new();
    for result in results {
        let Some(last) = result.figures.years.last() else { continue };
        let active =
            last.technologies.iter().filter(|(_, it)| it.hours_run > 0.0 || it.cost >= 1.0);
        for (name, sum) in active {
            by_technology.entry(name).or_default().push((result.label, sum));
        }
    }
    let sums = || by_technology.values().flatten().map(|(_, sum)| sum);
    let money = Unit::money(sums().flat_map(|sum| [sum.revenue, sum.cost]), currency);
    let columns = ["Revenue", "Subsidies", "Cost", "Profit", "Cost per MWh", "Revenue per MWh"];
    let title = format!("Profits{}, {}", in_last_year(results), money.name);
    let has_instruments = results.iter().any(|result| !result.figures.instruments.is_empty());
    let columns = columns.into_iter().chain(has_instruments.then_some("Profit with instruments"));
    let mut table = Table::new(title, &["Technology", ""], columns);
    for (name, sums) in &by_technology {
        for (label, sum) in sums {
            let totals =
                [sum.revenue, sum.subsidies, sum.cost, sum.profit].map(|it| money.show(it));
            let runs = sum.hours_run > 0.0 && sum.energy_mwh > 0.0;
            let per_mwh = [sum.cost, sum.revenue]
                .map(|total| or_dash(runs.then(|| number(total / sum.energy_mwh, 2))));
            let paid = has_instruments.then(|| money.show(sum.profit + sum.instrument_income));
            table.add(&[name, label], totals.into_iter().chain(per_mwh).chain(paid));
        }
    }
    table
}

fn in_last_year(results: &[Priced]) -> String {
    in_years(results.iter().filter_map(|it| Some(it.figures.years.last()?.year)))
}

fn last_welfare<'a>(result: &Priced<'a>) -> Option<&'a Welfare> {
    Some(&result.figures.years.last()?.welfare)
}

fn welfare(results: &[Priced], currency: &str, is_mixed: bool) -> Table {
    let all = || results.iter().filter_map(last_welfare);
    // Consumers' surplus dwarfs the rest, which would then show as zeros; but where that is all
    // noise, it should.
    let parts = all().flat_map(|it| it.parts().into_iter().skip(1).flat_map(|it| it.1));
    let least = all().filter_map(|it| it.total).map(|total| 1e-4 * total);
    let money = Unit::money(parts.chain(least), currency);
    let scope = if is_mixed { " (conversion plants are among the links)" } else { "" };
    let title = format!("Welfare{}, {}{scope}", in_last_year(results), money.name);
    let mut table = Table::new(title, &["Surplus of"], results.iter().map(|it| it.label));
    let mut rows = IndexMap::<&str, Vec<String>>::new();
    for (label, surplus) in all().flat_map(|it| it.parts().into_iter().chain([("Total", it.total)]))
    {
        rows.entry(label).or_default().push(or_dash(surplus.map(|it| money.show(it))));
    }
    rows.into_iter().for_each(|(label, figures)| table.add(&[label], figures));
    table
}

fn investors(results: &[Priced], currency: &str) -> Table {
    let groups = || {
        let with_label = results.iter().filter_map(|it| Some((it.label, last_welfare(it)?)));
        with_label.flat_map(|(label, it)| it.investors.iter().map(move |group| (label, group)))
    };
    let money = Unit::money(groups().flat_map(|(_, (_, it))| [it.profit, it.surplus]), currency);
    let title = format!("Investor groups{}, {}", in_last_year(results), money.name);
    let columns = ["MW", "GWh", "Profit", "Preference", "Entropy", "Surplus"];
    let mut table = Table::new(title, &["Group", ""], columns);
    for (label, (name, group)) in groups() {
        let sizes = [group.installed_mw.unwrap_or(f64::INFINITY), group.energy_mwh / 1e3];
        let values = [group.profit, group.preference_value, group.entropy_value, group.surplus];
        let figures =
            sizes.map(|it| number(it, 1)).into_iter().chain(values.map(|it| money.show(it)));
        table.add(&[name, label], figures);
    }
    table
}

fn instruments(results: &[Priced]) -> Table {
    let labels = ["Policy", "", "Year", "Instrument"];
    let mut table = Table::new("What would deliver each policy", &labels, ["More", "In all"]);
    for result in results {
        for delivery in &result.figures.instruments {
            let (name, unit) = match delivery.instrument {
                Instrument::Co2Price => ("CO2 price", "t"),
                Instrument::ProductionCredit => ("Production credit", "MWh"),
                Instrument::CapacityPayment => ("Capacity payment", "MW/year"),
                Instrument::ScarcityPrice => ("Price when load is shed", "MWh"),
            };
            let show = |price: f64| format!("{} {}/{unit}", number(price, 2), result.currency);
            let year = in_future(delivery.year, delivery.future.as_deref());
            let labels = [&delivery.policy, result.label, &year, name];
            table.add(&labels, [show(delivery.amount), or_dash(delivery.total.map(show))]);
        }
    }
    table
}
