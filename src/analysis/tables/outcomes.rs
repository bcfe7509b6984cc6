//! How each solve ended, and how its plan fares in each future and against each policy.

use super::{EACH_CURRENCY, Labelled, Planned, Table, in_future, or_dash, shared_currency};
use crate::analysis::summary::Summary;
use crate::analysis::{Unit, YearFigures, number};

pub fn overview(results: &[Labelled]) -> Table {
    let mut table = Table::new("Overview", &[""], results.iter().map(|result| result.label));
    let mut add = |label: &str, figure: &dyn Fn(&Summary) -> Option<String>| {
        let figures: Vec<_> = results.iter().map(|result| figure(result.summary)).collect();
        if figures.iter().any(Option::is_some) {
            table.add(&[label], figures.into_iter().map(or_dash));
        }
    };
    add("Status", &|summary| Some(summary.status.name().to_owned()));
    add("Method", &|summary| Some(format!("{:?}", summary.method).to_lowercase()));
    let money =
        |amount: f64, summary: &Summary| format!("{} {}", number(amount, 2), summary.currency);
    if results.iter().any(|result| result.summary.figures.has_unborne_terms()) {
        add("Cost", &|it| Some(money(it.figures.indicators.as_ref()?.discounted_cost, it)));
    }
    add("Objective", &|summary| Some(money(summary.objective?, summary)));
    add("Gap", &|summary| {
        let gap = summary.gap.map_or("unknown".to_owned(), |gap| format!("{gap:.1e}"));
        summary.objective.and(Some(gap))
    });
    add("Solve time, s", &|summary| Some(number(summary.seconds, 2)));
    let indicators = || results.iter().flat_map(|result| &result.summary.figures.indicators);
    let mass = Unit::mass(indicators().map(|indicators| indicators.emissions_t));
    add(&format!("CO2, {}", mass.name), &|summary| {
        Some(mass.show(summary.figures.indicators.as_ref()?.emissions_t))
    });
    let mut add_hours = |label: &str, is_kept: bool, hours: fn(&YearFigures) -> f64| {
        let total = |summary: &Summary| {
            let years = summary.figures.years.iter();
            summary.objective.map(|_| years.map(|it| it.calendar_years * hours(it)).sum::<f64>())
        };
        if is_kept || results.iter().any(|it| total(it.summary).is_some_and(|hours| hours > 0.0)) {
            add(label, &|summary| Some(number(total(summary)?, 1)));
        }
    };
    add_hours("Hours with unmet load", true, |year| year.hours_with_unmet_load);
    add_hours("Hours with a line at its limit", false, |year| year.hours_with_lines_at_limit);
    add_hours(
        "Hours with a grid link at its limit",
        false,
        YearFigures::hours_with_grid_links_at_limit,
    );
    table
}

pub fn futures(results: &[Planned]) -> Table {
    let years = || {
        results.iter().flat_map(|it| it.summary.figures.years.iter().map(move |year| (it, year)))
    };
    let all = || years().flat_map(|(_, year)| &year.futures);
    let money =
        Unit::money(all().map(|it| it.cost), shared_currency(results).unwrap_or(EACH_CURRENCY));
    let (mass, energy) = (
        Unit::mass(all().map(|it| it.emissions_t)),
        Unit::energy(all().map(|it| it.unmet_load_mwh)),
    );
    let columns = [
        "Probability",
        "Risk-adjusted",
        &format!("Cost, {}", money.name),
        &format!("CO2, {}", mass.name),
        &format!("Unserved, {}", energy.name),
        "Hours short",
    ];
    let mut table = Table::new("Futures", &["Future", "", "Year"], columns);
    for (result, year) in years() {
        for it in &year.futures {
            let chances = [it.probability, it.risk_adjusted_probability].map(|it| number(it, 3));
            let outcomes = [
                money.show(it.cost),
                mass.show(it.emissions_t),
                energy.show(it.unmet_load_mwh),
                number(it.hours_with_unmet_load, 1),
            ];
            table.add(
                &[&it.future, result.label, &year.year.to_string()],
                chances.into_iter().chain(outcomes),
            );
            table.weigh(it.cost);
        }
    }
    table
}

pub fn policies(results: &[Planned]) -> Table {
    let columns = ["Value", "Limit", "Shadow price"];
    let mut table = Table::new("Policies", &["Policy", "", "Years"], columns);
    for result in results {
        for policy in &result.summary.figures.policies {
            let years = match policy.years.as_slice() {
                [first, .., last] => format!("{first} to {last}"),
                years => years.iter().map(i32::to_string).collect(),
            };
            let years = in_future(years, policy.future.as_deref());
            let (unit, limit) = (&policy.unit, policy.limit.unwrap_or(f64::INFINITY));
            let price = number(policy.shadow_price, 2);
            let source = if policy.from_relaxation { " (from the relaxation)" } else { "" };
            let priced = policy.shadow_price_per.as_ref().unwrap_or(unit);
            let figures = [
                format!("{} {unit}", number(policy.value, 1)),
                format!("{} {}", policy.sense, number(limit, 1)),
                format!("{price} {}/{priced}{source}", result.summary.currency),
            ];
            table.add(&[&policy.name, result.label, &years], figures);
            table.weigh((policy.shadow_price * policy.value).abs());
        }
    }
    table
}
