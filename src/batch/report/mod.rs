//! The batch's page: a few findings, response curves, tornado charts and the ranking.

mod curves;
mod factors;
mod tornado;

use factors::{Experiment, Response, short};

use super::collect::{RESULTS, Row, Totals, statuses};
use super::sweep::{Sweep, Variant, plain};
use crate::analysis::tables::{EACH_CURRENCY, Table};
use crate::analysis::{count, gap_text, number};
use crate::output::report::Page;
use crate::output::report::findings::{list, mass, money, power};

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
    page.tables(&[ranking(sweep, rows), others(sweep, rows)]).finish()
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
    responses: &[Response],
    currency: &str,
) {
    let by_objective = |a: &&Optimum, b: &&Optimum| a.1.objective.total_cmp(&b.1.objective);
    let ends = [optima.iter().min_by(by_objective), optima.iter().max_by(by_objective)];
    let ends = ends.into_iter().flatten().take(optima.len()).map(|(variant, totals)| {
        format!("{} ({})", money(totals.objective, &totals.currency), settings(sweep, variant))
    });
    let verb = if optima.len() > 1 { "runs from" } else { "is" };
    page.say(format!("The objective {verb} {}.", ends.collect::<Vec<_>>().join(" to ")));
    if let [widest, _, ..] = &tornado::swings(experiment, &responses[0])[..] {
        let width = money(widest.width(), currency);
        page.say(format!("What moves it most is {}, by {width}.", widest.label));
    }
    let ranges = responses.iter().skip(1).take(3).map(|response| {
        let (low, high) = response.range();
        let [low, high] = [low, high].map(if response.name == "CO2" { mass } else { power });
        format!("{} runs from {low} to {high}.", response.name)
    });
    if responses.len() > 1 {
        page.say(ranges.collect::<Vec<_>>().join(" "));
    }
    let widest = optima.iter().filter_map(|(_, totals)| totals.gap).fold(0.0, f64::max);
    page.say(format!(
        "The solver proved the optimal ones to a relative gap of at most {}. This page verifies \
         nothing: see the report in each scenario's folder.",
        gap_text(widest)
    ));
}

fn charts(page: &mut Page, experiment: &Experiment, responses: &[Response], currency: &str) {
    let totals = &responses[..1 + usize::from(responses.get(1).is_some_and(|at| at.name == "CO2"))];
    page.section("Sensitivity");
    for response in totals {
        page.wide_figure(&tornado::chart(experiment, response));
    }
    let factors = &experiment.factors;
    let mut numeric: Vec<usize> =
        (0..factors.len()).filter(|&at| factors[at].is_numeric()).collect();
    numeric.sort_by_key(|&at| std::cmp::Reverse(factors[at].levels.len()));
    for (place, &factor) in numeric.iter().take(MOST_KEYS).enumerate() {
        page.section(format!("Response to {}", factors[factor].name));
        for response in if place == 0 { responses } else { totals } {
            page.figure(&curves::response(experiment, factor, response, currency));
        }
    }
    if let [objective, emissions] = totals {
        page.section("All scenarios").wide_figure(&curves::trade_off(objective, emissions));
    }
}

fn ranking(sweep: &Sweep, rows: &[Row]) -> Table {
    let ranked =
        rows.iter().filter_map(|row| Some((row.rank?, row.task.variant, row.plan.as_ref()?)));
    let mut ranked: Vec<_> = ranked.collect();
    ranked.sort_by_key(|&(rank, ..)| rank);
    let title = format!("Lowest objective, {} of {}", MOST_ROWS.min(ranked.len()), ranked.len());
    let mut table = Table::new(title, &["Rank", "Settings"], ["Objective", "CO2, t", "Folder"]);
    for (rank, variant, plan) in ranked.iter().take(MOST_ROWS) {
        let objective = format!("{} {}", number(plan.objective, 0), plan.currency);
        let cells = [objective, number(plan.emissions_t, 0), variant.name.clone()];
        table.add(&[&rank.to_string(), &settings(sweep, variant)], cells);
    }
    table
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
