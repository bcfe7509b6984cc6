//! The page of a back-test.

use std::ops::Range;

use super::models::{Forecasts, Model};
use super::scores::Score;
use super::{DAY, Outcome, Study, WEEK};
use crate::analysis::tables::Table;
use crate::analysis::{count, number, significant};
use crate::input::study::Origin;
use crate::output::report::{Axis, Chart, Figure, Page};
use crate::output::study::Findings;
use crate::studies::shared::new_page;

pub fn page(outcome: &Outcome, origin: &Origin) -> String {
    let mut page = new_page(format!("Forecasts of {}", origin.name), origin);
    // The ensemble if it ran. Picking the model that tested best would flatter it.
    let shown = &outcome.forecasts[outcome.forecasts.len() - 1];
    opening(&mut page, outcome, shown);
    let names: Vec<String> = outcome.forecasts.iter().map(|it| it.model.to_string()).collect();
    page.keep_colours(names.iter().map(String::as_str));

    page.section("Errors").text("The score for a horizon covers every lead time up to it.");
    // Persistence can be so far off that the other models would merge in one chart with it.
    let is_baseline = |model: Model| model.is_persistence() || model == shown.model;
    let baselines = errors_by_day_ahead(outcome, "Error by day ahead", is_baseline);
    let fitted = errors_by_day_ahead(outcome, "The fitted models", |it| !it.is_persistence());
    let has_others = outcome.forecasts.iter().any(|it| !is_baseline(it.model));
    let charts: [&dyn Figure; 2] = [&baselines, &fitted];
    page.figures(&charts[..1 + usize::from(has_others)]).tables(&outcome.tables());

    let Study { series, timing, .. } = &outcome.study;
    let first_day_error = |day: usize| {
        let pairs = shown.weeks[day].iter().zip(&series.values[timing.issues[day]..]).take(DAY);
        pairs.map(|(forecast, actual)| (forecast - actual).abs()).sum::<f64>()
    };
    let days = timing.issues.len();
    let worst = (0..days).max_by(|&a, &b| first_day_error(a).total_cmp(&first_day_error(b)));
    let worst = worst.unwrap_or(0);
    page.section("Day ahead");
    page.wide_figure(&day_ahead(outcome, shown, "The first two weeks", 0..days.min(14)));
    let around = worst.saturating_sub(3)..days.min(worst + 4);
    let title = format!("Around the worst day, {}", timing.hours[timing.issues[worst]].date);
    page.wide_figure(&day_ahead(outcome, shown, &title, around));

    page.section("Past the end of the data").wide_figure(&last_forecast(outcome, shown));
    page.section("The ensemble").table(&weights(outcome));
    page.finish()
}

fn opening(page: &mut Page, outcome: &Outcome, shown: &Forecasts) {
    let Study { settings, series, timing } = &outcome.study;
    let error = |absolute: f64, percent: Option<f64>| match percent {
        Some(percent) => format!("{} % of the mean", number(percent, 2)),
        None => format!("{} (in {})", significant(absolute), outcome.unit()),
    };
    let mae = |score: Score| error(score.mae, score.mae_percent);
    let score = outcome.score(shown, 0..DAY);
    page.say(format!(
        "A day ahead, `{}` has a mean absolute error of {}, and a root mean square error of {}.",
        shown.model,
        mae(score),
        error(score.rmse, score.rmse_percent)
    ));
    let baselines = outcome.forecasts.iter().filter(|it| it.model.is_persistence());
    let baselines = baselines.map(|forecasts| outcome.score(forecasts, 0..DAY));
    let baseline = baselines.min_by(|a, b| a.mae.total_cmp(&b.mae));
    if let Some(baseline) = baseline.filter(|it| it.model != shown.model) {
        page.say(format!("The mean absolute error of `{}` is {}.", baseline.model, mae(baseline)));
    }
    page.say(format!(
        "The models learned from {} to {}, and were not fitted again. They issued {}, one each \
         midnight ({}), and the data ends on {}.",
        timing.hours[0].date,
        timing.hours[timing.issues[0] - 1].date,
        count(timing.issues.len(), "forecast"),
        settings.zone,
        timing.hours[series.values.len() - 1].date,
    ));
}

fn errors_by_day_ahead(outcome: &Outcome, title: &str, shows: impl Fn(Model) -> bool) -> Chart {
    let error = Axis::from(format!("Mean absolute error, {}", outcome.unit()));
    let mut chart = Chart::new(title, Axis::whole("Day"), error);
    for forecasts in outcome.forecasts.iter().filter(|it| shows(it.model)) {
        let on =
            |day: usize| (day as f64, outcome.score(forecasts, (day - 1) * DAY..day * DAY).mae);
        chart.line(&forecasts.model.to_string(), (1..=WEEK / DAY).map(on));
    }
    chart
}

/// The first day of each of these forecasts.
fn day_ahead(outcome: &Outcome, shown: &Forecasts, title: &str, days: Range<usize>) -> Chart {
    let issues = &outcome.study.timing.issues;
    let points = days.clone().flat_map(|day| {
        let next = issues.get(day + 1).copied().unwrap_or(issues[day] + DAY);
        (issues[day]..next).zip(shown.weeks[day])
    });
    beside_actual(
        outcome,
        title,
        issues[days.start]..issues[days.end - 1] + DAY,
        shown.model,
        points,
    )
}

fn last_forecast(outcome: &Outcome, shown: &Forecasts) -> Chart {
    let timing = &outcome.study.timing;
    let last = timing.issues.len() - 1;
    let issue = timing.issues[last];
    let title = format!("The week from {}", timing.hours[issue].date);
    beside_actual(
        outcome,
        &title,
        issue - WEEK..issue + DAY,
        shown.model,
        (issue..).zip(shown.weeks[last]),
    )
}

fn beside_actual(
    outcome: &Outcome,
    title: &str,
    actual_hours: Range<usize>,
    model: Model,
    forecast: impl Iterator<Item = (usize, f64)>,
) -> Chart {
    let Study { series, timing, .. } = &outcome.study;
    let point = |(hour, value): (usize, f64)| (timing.hours[hour].timestamp as f64, value);
    let actual = actual_hours.filter_map(|hour| Some((hour, *series.values.get(hour)?)));
    let mut chart = Chart::new(title, Axis::time("UTC"), format!("In {}", outcome.unit()));
    chart.line("actual", actual.map(point)).dashed(&model.to_string(), forecast.map(point));
    chart
}

fn weights(outcome: &Outcome) -> Table {
    let timing = &outcome.study.timing;
    let title = format!(
        "Weights, chosen on the training days from {}",
        timing.hours[timing.validation[0]].date
    );
    let mut table = Table::new(title, &["model"], (1..=WEEK / DAY).map(|day| format!("day {day}")));
    for (model, weights) in outcome.weights() {
        table.add(&[&model.to_string()], weights.iter().map(|&weight| number(weight, 2)));
    }
    table
}
