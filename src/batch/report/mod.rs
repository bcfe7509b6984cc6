//! The batch's page: a few findings, response curves, tornado charts and the ranking.

mod curves;
mod factors;
mod tornado;

use factors::{Experiment, Responses, short};

use super::collect::{RESULTS, Row, Totals, ranking, statuses};
use super::sweep::{Sweep, Variant, plain};
use crate::analysis::tables::{EACH_CURRENCY, Table};
use crate::analysis::{count, gap_text};
use crate::output::report::Page;
use crate::output::report::findings::{list, money};

/// Keys with the most values get response curves.
const MOST_KEYS: usize = 6;
/// Rows in each table.
const MOST_ROWS: usize = 200;

type Optimum<'a> = (&'a Variant, &'a Totals);

pub fn page(sweep: &Sweep, rows: &[Row]) -> String {
    let base = sweep.base.file_stem().unwrap_or_default().to_string_lossy();
    let mut page = Page::new(format!("Batch on {base}"));
    rows.iter().fold(&mut page, |page, row| page.on_data(&row.task.note));
    page.say(format!(
        "The batch has {}: {}.",
        count(rows.len(), "scenario"),
        list(statuses(rows), 6)
    ));
    let optimal = rows.iter().filter(|row| row.rank.is_some());
    let optima: Vec<Optimum> =
        optimal.filter_map(|row| Some((row.task.variant, row.plan.as_ref()?))).collect();
    if let Some((_, first)) = optima.first() {
        let is_shared = optima.iter().all(|(_, totals)| totals.currency == first.currency);
        let currency = if is_shared { &first.currency } else { EACH_CURRENCY };
        let experiment = Experiment::new(sweep, &optima);
        let responses = experiment.responses(currency);
        findings(&mut page, sweep, &optima, &experiment, &responses, currency);
        if optima.len() < rows.len() {
            page.note("The findings and charts use only the optimal scenarios.");
        }
        charts(&mut page, &experiment, &responses, currency);
    }
    page.section("Tables").text(format!("`{RESULTS}` has every scenario, with all digits."));
    let label = |variant: &Variant| vec![settings(sweep, variant), variant.name.clone()];
    page.tables(&[ranking(rows, MOST_ROWS, &["Settings", "Folder"], label), others(sweep, rows)])
        .finish()
}

/// Its case and the varied keys that it sets.
fn settings(sweep: &Sweep, variant: &Variant) -> String {
    let keys = sweep.varied.keys();
    let set = keys.filter_map(|key| {
        Some(format!("{} = {}", short(key, sweep), plain(variant.setting(key)?)))
    });
    let settings = variant.case.iter().cloned().chain(set).collect::<Vec<_>>().join(", ");
    if settings.is_empty() { "the base".to_owned() } else { settings }
}

fn findings(
    page: &mut Page,
    sweep: &Sweep,
    optima: &[Optimum],
    experiment: &Experiment,
    responses: &Responses,
    currency: &str,
) {
    for response in &responses.money {
        let by_value = |a: &usize, b: &usize| response.values[*a].total_cmp(&response.values[*b]);
        let ends = [(0..optima.len()).min_by(by_value), (0..optima.len()).max_by(by_value)];
        let ends = ends.into_iter().flatten().take(optima.len()).map(|at| {
            let (variant, totals) = optima[at];
            format!(
                "{} ({})",
                money(response.values[at], &totals.currency),
                settings(sweep, variant)
            )
        });
        let subject = match (responses.money.len(), response.name.as_str()) {
            (1, _) => "The objective, which is the present value of the cost,",
            (_, "Cost") => "The present value of the cost",
            _ => "The objective also counts what nobody bears, such as the entropy value. It",
        };
        let verb = if optima.len() > 1 { "runs from" } else { "is" };
        let mut text = format!("{subject} {verb} {}.", ends.collect::<Vec<_>>().join(" to "));
        if let [widest, _, ..] = &tornado::swings(experiment, response)[..] {
            let width = money(widest.width(), currency);
            text += &format!(" What moves it most is {}, by {width}.", widest.label);
        }
        page.say(text);
    }
    let ranges = responses.emissions.iter().chain(&responses.capacities).take(3).map(|response| {
        let (low, high) = response.range();
        format!("{} runs from {} to {}.", response.name, (response.say)(low), (response.say)(high))
    });
    if let ranges @ [_, ..] = &ranges.collect::<Vec<_>>()[..] {
        page.say(ranges.join(" "));
    }
    let widest = optima.iter().filter_map(|(_, totals)| totals.gap).fold(0.0, f64::max);
    page.say(format!(
        "The solver proved the optimal ones to a relative gap of at most {}. This page verifies \
         nothing: see the report in each scenario's folder.",
        gap_text(widest)
    ));
}

fn charts(page: &mut Page, experiment: &Experiment, responses: &Responses, currency: &str) {
    let totals = || responses.money.iter().chain(&responses.emissions);
    page.section("Sensitivity");
    for response in totals() {
        page.wide_figure(&tornado::chart(experiment, response));
    }
    let factors = &experiment.factors;
    let mut numeric: Vec<usize> =
        (0..factors.len()).filter(|&at| factors[at].is_numeric()).collect();
    numeric.sort_by_key(|&at| std::cmp::Reverse(factors[at].levels.len()));
    for (place, &factor) in numeric.iter().take(MOST_KEYS).enumerate() {
        page.section(format!("Response to {}", factors[factor].name));
        for response in totals().chain(responses.capacities.iter().filter(|_| place == 0)) {
            page.figure(&curves::response(experiment, factor, response, currency));
        }
    }
    if let Some(emissions) = &responses.emissions {
        page.section("All scenarios")
            .wide_figure(&curves::trade_off(&responses.money[0], emissions));
    }
}

fn others(sweep: &Sweep, rows: &[Row]) -> Table {
    let others: Vec<&Row> = rows.iter().filter(|row| row.rank.is_none()).collect();
    let title = format!("Not optimal, {} of {}", MOST_ROWS.min(others.len()), others.len());
    let mut table = Table::new(title, &["Settings", "Status", "Reason"], [""; 0]);
    for row in others.iter().take(MOST_ROWS) {
        let reason = row.ending.as_ref().map_or("", |ending| &ending.reason);
        table.add(&[&settings(sweep, row.task.variant), row.status_name(), reason], []);
    }
    table
}
