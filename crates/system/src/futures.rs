//! One plan for several futures. Each future is further periods of every year, on rows of its own,
//! whose weights include its probability. So any sum over periods is an expectation.

use std::collections::BTreeSet;
use std::fmt::Debug;
use std::mem::take;
use std::ops::Range;
use std::sync::Arc;

use super::*;

#[derive(Clone, Debug)]
pub struct Future {
    pub name: String,
    /// Positive. Those of all futures add up to one.
    pub probability: f64,
}

/// Each year's running costs count as (1 − `weight`) · their mean + `weight` · their CVaR, which is
/// their mean over the dearest 1 − `level` of the probability.
#[derive(Clone, Copy, Debug)]
pub struct Risk {
    /// Above 0 and below 1.
    pub weight: f64,
    /// From 0 to below 1.
    pub level: f64,
}

/// Probabilities may miss one by this much.
const ROUNDING: f64 = 1e-6;

/// Shares that add up to one, without the rounding that they were written with.
pub fn normalised(shares: &[f64]) -> Result<Vec<f64>, String> {
    let sum: f64 = shares.iter().sum();
    match (sum - 1.0).abs() <= ROUNDING {
        true => Ok(shares.iter().map(|share| share / sum).collect()),
        false => Err(format!("add up to {}; they must add up to 1", (sum * 1e9).round() / 1e9)),
    }
}

impl Timeline {
    /// One for each future, or a single 1 if the future is known.
    pub fn probabilities(&self) -> Vec<f64> {
        match self.futures.is_empty() {
            true => vec![1.0],
            false => self.futures.iter().map(|future| future.probability).collect(),
        }
    }

    /// The same rows with the periods of one future, as if that were certain.
    pub fn of_future(&self, future: usize) -> Self {
        let probability = self.probabilities()[future];
        let mut timeline = Self { futures: Vec::new(), ..self.clone() };
        for year in &mut timeline.years {
            let first = year.periods.partition_point(|period| period.future < future);
            year.calendar = year.calendar_of(future).iter().map(|period| period - first).collect();
            year.periods.retain(|period| period.future == future);
            for period in &mut year.periods {
                (period.weight, period.future) = (period.weight / probability, 0);
            }
        }
        timeline
    }

    /// From the first row that a period uses to the last.
    fn used_rows(&self) -> Range<usize> {
        let rows = || self.years.iter().flat_map(|year| &year.periods).map(|period| &period.rows);
        let start = rows().map(|rows| rows.start).min().unwrap_or(0);
        start..rows().map(|rows| rows.end).max().unwrap_or(0)
    }
}

impl Year {
    /// One future's part of the calendar.
    pub fn calendar_of(&self, future: usize) -> &[usize] {
        let from = |future| self.calendar.partition_point(|&at| self.periods[at].future < future);
        &self.calendar[from(future)..from(future + 1)]
    }
}

impl System {
    /// One system from those of its futures, which may have futures of their own. They can differ in
    /// their steps, in anything that may vary in time, and in policies that hold in each future.
    /// The error says what else differs.
    pub fn of_futures(mut parts: Vec<(Future, Self)>) -> Result<Self, String> {
        let rows: Vec<_> = parts.iter().map(|(_, part)| part.timeline.used_rows()).collect();
        share_labels(&mut parts);
        let mut series = Vec::new();
        let (mut timelines, mut policies) = (Vec::new(), Vec::new());
        for (_, part) in &mut parts {
            series.push(part.all_series().into_iter().map(take).collect::<Vec<_>>());
            timelines.push(part.timeline.clone());
            part.timeline.years.iter_mut().for_each(|year| year.calendar.clear());
            part.timeline.years.iter_mut().for_each(|year| year.periods.clear());
            policies.push(Vec::from_iter(part.policies.extract_if(.., |it| it.future.is_some())));
        }
        let (first, usual) = &parts[0];
        for (future, part) in &parts[1..] {
            if let Some(what) = usual.first_difference(part) {
                return Err(format!(
                    "the futures \"{}\" and \"{}\" differ in {what}; one plan serves them all, so they \
                     can differ only in their steps and in values that may vary in time",
                    first.name, future.name
                ));
            }
        }

        let mut whole = usual.clone();
        for (index, joined) in whole.all_series().into_iter().enumerate() {
            *joined = join(series.iter().map(|own| &own[index]).zip(&rows));
        }
        (whole.timeline.timestamps, whole.timeline.futures) = (Vec::new(), Vec::new());
        for (index, (timeline, policies)) in timelines.into_iter().zip(policies).enumerate() {
            let first = whole.timeline.futures.len();
            whole.policies.extend(
                policies.into_iter().map(|policy| Policy {
                    future: policy.future.map(|own| first + own),
                    ..policy
                }),
            );
            whole.timeline.append(&parts[index].0, timeline, &rows[index]);
        }
        Ok(whole)
    }

    /// Compares all but the rows, once the series and the periods have been taken out.
    fn first_difference(&self, other: &Self) -> Option<String> {
        fn differs<T: Debug>(one: &T, other: &T) -> bool {
            format!("{one:?}") != format!("{other:?}")
        }
        fn among<T: Debug>(one: &[T], other: &[T], name: fn(&T) -> &str) -> Option<String> {
            let unlike = one.iter().zip(other).find(|(one, other)| differs(one, other));
            let extra = || one.get(other.len()).or(other.get(one.len()));
            unlike.map(|(one, _)| one).or_else(extra).map(|item| format!("\"{}\"", name(item)))
        }
        let settings = |system: &Self| (system.investment_model, system.foresight, system.risk);
        [
            (differs(&self.economics, &other.economics), "their economics"),
            (differs(&self.timeline.years, &other.timeline.years), "their horizon"),
            (differs(&self.grid, &other.grid), "their losses or contingencies"),
            (differs(&settings(self), &settings(other)), "how the plan is chosen"),
        ]
        .into_iter()
        .find_map(|(differs, what)| differs.then(|| what.to_owned()))
        .or_else(|| among(&self.buses, &other.buses, |it| &it.name))
        .or_else(|| among(&self.loads, &other.loads, |it| &it.name))
        .or_else(|| among(&self.generators, &other.generators, |it| &it.name))
        .or_else(|| among(&self.storage, &other.storage, |it| &it.name))
        .or_else(|| among(&self.lines, &other.lines, |it| &it.name))
        .or_else(|| among(&self.links, &other.links, |it| &it.name))
        .or_else(|| among(&self.land, &other.land, |it| &it.name))
        .or_else(|| among(&self.potentials, &other.potentials, |it| &it.name))
        .or_else(|| among(&self.reserves, &other.reserves, |it| &it.name))
        .or_else(|| among(&self.rules, &other.rules, |it| &it.name))
        .or_else(|| among(&self.policies, &other.policies, |it| &it.name))
    }
}

impl Timeline {
    /// Adds the given rows of another timeline with the same years, and its periods.
    fn append(&mut self, future: &Future, other: Self, rows: &Range<usize>) {
        let (first_row, first_future) = (self.timestamps.len(), self.futures.len());
        self.has_rows_by_year |= other.has_rows_by_year;
        self.timestamps.extend(&other.timestamps[rows.clone()]);
        self.futures.extend(other.futures.is_empty().then(|| future.clone()));
        self.futures.extend(other.futures.iter().map(|inner| Future {
            name: format!("{}, {}", future.name, inner.name),
            probability: future.probability * inner.probability,
        }));
        let moved = |row: usize| first_row + row - rows.start;
        for (year, own) in self.years.iter_mut().zip(other.years) {
            let first_period = year.periods.len();
            year.calendar.extend(own.calendar.iter().map(|period| first_period + period));
            year.periods.extend(own.periods.into_iter().map(|period| Period {
                rows: moved(period.rows.start)..moved(period.rows.end),
                weight: future.probability * period.weight,
                future: first_future + period.future,
            }));
        }
    }
}

/// A generator that is a variable renewable in one future is one in all.
fn share_labels(parts: &mut [(Future, System)]) {
    let generators = parts.iter().flat_map(|(_, part)| part.generators.iter().enumerate());
    let variable: BTreeSet<usize> =
        generators.filter(|it| it.1.is_variable).map(|it| it.0).collect();
    for (index, generator) in parts.iter_mut().flat_map(|it| it.1.generators.iter_mut().enumerate())
    {
        generator.is_variable = variable.contains(&index);
    }
}

/// The given rows of each series, one after the other.
fn join<'a>(parts: impl Iterator<Item = (&'a Series, &'a Range<usize>)> + Clone) -> Series {
    let constants: Vec<_> = parts.clone().map(|(series, _)| series.as_constant()).collect();
    match constants[0] {
        Some(value) if constants.iter().all(|&other| other == Some(value)) => value.into(),
        _ => {
            let values = parts.flat_map(|(series, rows)| rows.clone().map(|row| series.at(row)));
            values.collect::<Arc<[f64]>>().into()
        }
    }
}
