//! How far each key moves a result.
//!
//! A swept key is moved alone from a reference scenario, so a bar is the difference of two solved
//! scenarios. Sampled keys all move at once; there a bar is the mean of the samples in the key's
//! lowest or highest fifth, less the mean of all.

use super::factors::{Experiment, Factor, Response};
use crate::analysis::significant;
use crate::batch::sweep::Variation;
use crate::output::report::Bars;
use crate::output::report::findings::list;

const MOST_ROWS: usize = 15;
const FEWEST_SAMPLES: usize = 10;

/// One row of the chart.
pub struct Swing {
    pub label: String,
    /// By the name of the bar.
    changes: Vec<(&'static str, f64)>,
}

impl Swing {
    /// From the lowest result to the highest, the reference included.
    pub fn width(&self) -> f64 {
        let changes = || self.changes.iter().map(|(_, change)| *change);
        changes().fold(0.0, f64::max) - changes().fold(0.0, f64::min)
    }
}

/// The first case, the middle of each swept range and the base of a sensitivity; or the solved
/// scenario nearest to that.
fn reference(experiment: &Experiment) -> usize {
    let centre = |factor: &Factor| match factor.by_number() {
        levels if factor.variation == Variation::Grid && factor.is_numeric() => {
            levels[(levels.len() - 1) / 2].0
        }
        _ => 0,
    };
    let centre: Vec<usize> = experiment.factors.iter().map(centre).collect();
    let distance = |&at: &usize| -> usize {
        experiment.trials[at].levels.iter().zip(&centre).map(|(a, b)| a.abs_diff(*b)).sum()
    };
    (0..experiment.trials.len()).min_by_key(distance).unwrap_or(0)
}

/// The widest first.
pub fn swings(experiment: &Experiment, response: &Response) -> Vec<Swing> {
    let Experiment { factors, trials } = experiment;
    let reference = reference(experiment);
    let mut swings = Vec::new();
    for (index, factor) in factors.iter().enumerate() {
        let context = experiment.context(&trials[reference], index);
        let alike = trials.iter().zip(&response.values);
        let alike =
            alike.filter(|(trial, _)| context.iter().all(|&(at, level)| trial.levels[at] == level));
        let alike = alike.map(|(trial, &value)| (&factor.levels[trial.levels[index]], value));
        let base = response.values[reference];
        if !factor.is_numeric() {
            let own = &factor.levels[trials[reference].levels[index]].text;
            swings.extend(alike.filter(|(level, _)| level.text != *own).map(|(level, value)| {
                Swing {
                    label: format!("{} = {}", factor.name, level.text),
                    changes: vec![("as named", value - base)],
                }
            }));
            continue;
        }
        let mut points: Vec<_> =
            alike.filter_map(|(level, value)| Some((level.number?, value))).collect();
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mean =
            |part: &[(f64, f64)]| part.iter().map(|at| at.1).sum::<f64>() / part.len() as f64;
        let (fewest, part, base) = match factor.variation {
            Variation::Sampled => (FEWEST_SAMPLES, points.len() / 5, mean(&points)),
            _ => (2, 1, base),
        };
        if points.len() >= fewest {
            let [low, high] = [0, points.len() - 1].map(|at| significant(points[at].0));
            let ends = [("low end", &points[..part]), ("high end", &points[points.len() - part..])];
            swings.push(Swing {
                label: format!("{} from {low} to {high}", factor.name),
                changes: ends.map(|(end, part)| (end, mean(part) - base)).into(),
            });
        }
    }
    swings.sort_by(|a, b| b.width().total_cmp(&a.width()));
    swings
}

pub fn chart(experiment: &Experiment, response: &Response) -> Bars {
    let title = format!("{}: the effect of each key", response.name);
    let mut bars = Bars::new(title, response.axis.clone().named("Change"));
    for Swing { label, changes } in swings(experiment, response).iter().take(MOST_ROWS) {
        // Ends that move the result the same way cannot share a row.
        let is_opposed = changes.iter().map(|(_, change)| change).product::<f64>() <= 0.0;
        for &(end, change) in changes {
            if is_opposed {
                bars.add(label, end, change)
            } else {
                bars.add_beside(label, end, change)
            };
        }
    }
    let levels = experiment.factors.iter().zip(&experiment.trials[reference(experiment)].levels);
    let (sampled, swept): (Vec<_>, Vec<_>) =
        levels.partition(|at| at.0.variation == Variation::Sampled);
    let mut caption = Vec::new();
    if !swept.is_empty() {
        let set = swept.iter().filter(|at| at.0.variation == Variation::Grid || *at.1 > 0);
        let set = list(set.map(|(factor, level)| factor.describe(**level)), 8);
        let reference =
            if set.is_empty() { "the base".to_owned() } else { format!("the scenario with {set}") };
        caption.push(format!("One key at a time, from {reference}."));
    }
    if !sampled.is_empty() {
        let text = "A sampled key shows the mean of its lowest and highest fifth against the mean \
                    of all samples.";
        caption.push(text.to_owned());
    }
    bars.caption(caption.join(" "));
    bars
}
