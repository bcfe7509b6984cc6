//! Response curves: one result against one key.

use indexmap::IndexMap;

use super::factors::{Experiment, Response};
use crate::batch::sweep::Variation;
use crate::output::report::{Axis, Chart};

/// More curves than this become a median and a range.
const MOST_CURVES: usize = 6;
const MOST_POINTS: usize = 500;

type Point = (f64, f64);

pub fn response(
    experiment: &Experiment,
    index: usize,
    response: &Response,
    currency: &str,
) -> Chart {
    let Experiment { factors, trials } = experiment;
    let factor = &factors[index];
    let title = format!("{} against {}", response.name, factor.name);
    let mut chart = Chart::new(title, factor.axis(currency), response.axis.clone());
    // In a sensitivity, the other keys are at the base whenever this one is not.
    let is_alone = |at: usize| factors[at].variation == Variation::Alone;
    let mut curves: IndexMap<Vec<(usize, usize)>, Vec<Point>> = IndexMap::new();
    for (trial, &value) in trials.iter().zip(&response.values) {
        let mut context = experiment.context(trial, index);
        if let Some(x) = factor.levels[trial.levels[index]].number
            && !(is_alone(index) && context.iter().any(|&(at, level)| is_alone(at) && level > 0))
        {
            context.retain(|&(at, level)| !is_alone(at) || level > 0);
            curves.entry(context).or_default().push((x, value));
        }
    }
    if curves.len() > MOST_CURVES {
        let points = curves.into_values().flatten().collect();
        match factor.variation {
            Variation::Sampled => scatter(&mut chart, "", points, MOST_POINTS),
            _ => spread(&mut chart, points),
        }
        return chart;
    }
    let most = MOST_POINTS / curves.len().max(1);
    let is_single = curves.len() == 1;
    for (context, mut points) in curves {
        let settings = context.iter().map(|&(at, level)| factors[at].describe(level));
        let name = settings.collect::<Vec<_>>().join(", ");
        let name = if name.is_empty() && !is_single { "base" } else { &name };
        if factor.variation == Variation::Sampled {
            scatter(&mut chart, name, points, most);
            continue;
        }
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        chart.line(name, points.clone());
        if points.len() <= 30 {
            chart.points(name, points);
        }
    }
    chart
}

pub fn trade_off(cost: &Response, emissions: &Response) -> Chart {
    let mut chart =
        Chart::new(format!("{} against CO2", cost.name), Axis::mass("CO2"), cost.axis.clone());
    let points = emissions.values.iter().copied().zip(cost.values.iter().copied());
    scatter(&mut chart, "", points.collect(), 4 * MOST_POINTS);
    chart
}

fn scatter(chart: &mut Chart, name: &str, points: Vec<Point>, most: usize) {
    let stride = points.len().div_ceil(most).max(1);
    if stride > 1 {
        chart.caption(format!("One scenario in {stride} is drawn."));
    }
    chart.points(name, points.into_iter().step_by(stride));
}

fn spread(chart: &mut Chart, mut points: Vec<Point>) {
    points.retain(|(_, y)| y.is_finite());
    points.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1)));
    let columns = || points.chunk_by(|a, b| a.0 == b.0);
    let median = |at: &[Point]| (at[0].0, (at[(at.len() - 1) / 2].1 + at[at.len() / 2].1) / 2.0);
    let name = "median and range over the other keys";
    chart.line(name, columns().map(median));
    chart.band(name, columns().map(|at| (at[0].0, at[0].1, at[at.len() - 1].1)));
}
