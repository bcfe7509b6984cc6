//! Chooses a few periods that stand for all of the profiles.
//!
//! The rows are cut into stretches of equal length. The stretch with the peak demand stands for
//! itself, and so does a shorter one left over at the end. The others are clustered by k-medoids,
//! started greedily, so that the same input always gives the same periods. Where years have
//! rows of their own, each gets its own periods.

use std::ops::Range;

use rayon::prelude::*;

use super::{Period, Series, System};

impl System {
    /// The fewest periods that can stand for stretches of `steps` rows.
    pub fn fewest_representative_periods(&self, steps: usize) -> usize {
        let of_year = |year| {
            let rows = self.timeline.rows_of_year(year);
            rows.len().div_ceil(steps).min(self.stretches_kept(&rows, steps).len() + 1)
        };
        (0..self.timeline.years.len()).map(of_year).max().unwrap_or(0)
    }

    /// Gives every year `count` periods of `steps` rows, and the calendar that orders them.
    /// There are fewer if stretches repeat exactly.
    pub fn choose_representative_periods(&mut self, count: usize, steps: usize) {
        let mut chosen = Default::default();
        for index in 0..self.timeline.years.len() {
            if index == 0 || self.timeline.has_rows_by_year {
                chosen = self.periods_for(&self.timeline.rows_of_year(index), count, steps);
            }
            let year = &mut self.timeline.years[index];
            (year.periods, year.calendar) = chosen.clone();
        }
    }

    fn periods_for(
        &self,
        rows: &Range<usize>,
        count: usize,
        steps: usize,
    ) -> (Vec<Period>, Vec<usize>) {
        let kept = self.stretches_kept(rows, steps);
        let mut stands_for: Vec<usize> = (0..rows.len().div_ceil(steps)).collect();
        let others: Vec<usize> = (0..stands_for.len()).filter(|at| !kept.contains(at)).collect();
        let medoids =
            cluster(&self.distances(rows, &others, steps), count.saturating_sub(kept.len()));
        for (&stretch, medoid) in others.iter().zip(medoids) {
            stands_for[stretch] = others[medoid];
        }

        let mut chosen = stands_for.clone();
        chosen.sort_unstable();
        chosen.dedup();
        let period = |&stretch: &usize| Period {
            rows: rows.start + stretch * steps..rows.end.min(rows.start + (stretch + 1) * steps),
            weight: stands_for.iter().filter(|&&other| other == stretch).count() as f64,
            future: 0,
        };
        let index = |stretch: &usize| chosen.partition_point(|other| other < stretch);
        (chosen.iter().map(period).collect(), stands_for.iter().map(index).collect())
    }

    fn stretches_kept(&self, rows: &Range<usize>, steps: usize) -> Vec<usize> {
        let demands = self.loads.iter().map(|load| load.demand.slice(rows));
        let (demand, rows) = (demands.fold(Series::ZERO, |sum, own| sum.plus(&own)), rows.len());
        let highest = demand.max();
        let peak = demand.values().position(|value| value == highest).unwrap_or(0);
        let mut kept = vec![peak / steps];
        kept.extend((!rows.is_multiple_of(steps)).then_some(rows / steps));
        kept.dedup();
        kept
    }

    /// Squared distances, with every series that varies scaled to a range of one.
    fn distances(&self, rows: &Range<usize>, stretches: &[usize], steps: usize) -> Vec<Vec<f64>> {
        let generators = self.generators.iter().map(|generator| &generator.operation);
        let operations = generators.chain(self.links.iter().map(|link| &link.operation));
        let series = operations
            .flat_map(|operation| {
                [&operation.max_output, &operation.min_output, &operation.variable_cost]
            })
            .chain(self.loads.iter().map(|load| &load.demand))
            .chain(self.storage.iter().map(|storage| &storage.inflow))
            .chain(
                self.links
                    .iter()
                    .flat_map(|link| link.outputs.iter().map(|output| &output.efficiency)),
            )
            .chain(self.lines.iter().map(|line| &line.max_forward));
        let varying: Vec<(Series, f64)> = series
            .map(|series| series.slice(rows))
            .map(|series| (series.clone(), series.max() - series.min()))
            .filter(|&(_, range)| range > 0.0)
            .collect();
        let shape = |&stretch: &usize| -> Vec<f64> {
            let rows = stretch * steps..(stretch + 1) * steps;
            let scaled = varying
                .iter()
                .flat_map(|(series, range)| rows.clone().map(move |row| series.at(row) / range));
            scaled.collect()
        };
        let shapes: Vec<Vec<f64>> = stretches.iter().map(shape).collect();
        let distance =
            |one: &[f64], other: &[f64]| one.iter().zip(other).map(|(a, b)| (a - b).powi(2)).sum();
        let to_all = |one: &Vec<f64>| shapes.iter().map(|other| distance(one, other)).collect();
        shapes.par_iter().map(to_all).collect()
    }
}

/// For each point, the medoid that stands for it.
fn cluster(distances: &[Vec<f64>], count: usize) -> Vec<usize> {
    const ROUNDS: usize = 100;
    let points = 0..distances.len();
    if count >= distances.len() {
        return points.collect();
    }
    let mut medoids = Vec::new();
    let mut nearest = vec![f64::INFINITY; distances.len()];
    for _ in 0..count.max(1) {
        let medoid = least(points.clone(), |candidate| {
            distances[candidate].iter().zip(&nearest).map(|(new, &old)| new.min(old)).sum()
        });
        nearest.iter_mut().zip(&distances[medoid]).for_each(|(old, &new)| *old = old.min(new));
        medoids.push(medoid);
    }
    let mut assigned = Vec::new();
    for _ in 0..ROUNDS {
        let closest = |point: usize| least(medoids.iter().copied(), |to| distances[point][to]);
        let next: Vec<usize> = points.clone().map(closest).collect();
        if next == assigned {
            break;
        }
        assigned = next;
        medoids.sort_unstable();
        medoids.dedup();
        medoids.retain(|medoid| assigned.contains(medoid));
        for medoid in &mut medoids {
            let members: Vec<usize> =
                points.clone().filter(|&at| assigned[at] == *medoid).collect();
            let spread = |from: usize| members.iter().map(|&to| distances[from][to]).sum();
            *medoid = least(members.iter().copied(), spread);
        }
    }
    assigned
}

/// The first candidate with the lowest cost.
fn least(candidates: impl Iterator<Item = usize>, cost: impl Fn(usize) -> f64) -> usize {
    let costed = candidates.map(|candidate| (cost(candidate), candidate));
    costed.min_by(|one, other| one.0.total_cmp(&other.0)).map_or(0, |(_, candidate)| candidate)
}
