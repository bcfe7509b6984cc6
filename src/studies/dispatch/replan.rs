//! Plans again on more of the year, until no shortage comes as a surprise.
//!
//! Each round operates the plan over every hour. A day goes short unforeseen unless the plan had
//! it in a period, and chose to shed as much there. The worst such days become periods of their
//! own, which count once; the sample periods keep the rest of the year's weight. A day that is
//! there already lacked what stores carry into it, and takes the days before it along.

use std::ops::Range;
use std::sync::atomic::Ordering;

use super::{Request, last_resort, setting};
use crate::analysis::verify::Planned;
use crate::analysis::{Stretch, power_noise, stretches};
use crate::error::{Error, Fault};
use crate::input;
use crate::input::native::settings;
use crate::input::scenario::without_periods;
use crate::solution::{Scenario, Solution};
use crate::solve::{self, Options};
use crate::system::{Outcome, Period, Plan, Status, System, Timeline};

/// So many days are added in the first round, and twice as many in each after it.
const FIRST_DAYS: usize = 4;

/// What operating a plan over every hour has shown.
pub struct Round {
    /// Beside the sample periods.
    pub added_hours: f64,
    pub objective: f64,
    pub unmet_load_mwh: f64,
    pub unforeseen_days: usize,
}

/// How the search ended.
pub struct Replanned {
    /// The last plan that was made, if any was.
    pub newest: Option<Solution>,
    /// Optimal once every hour holds. Otherwise what ended the search, and why.
    pub status: Status,
    pub reasons: Vec<String>,
}

/// `report` hears of each round.
pub fn replan(
    mut planned: Planned,
    request: &Request,
    options: &Options,
    report: impl Fn(&Round),
) -> Result<Replanned, Error> {
    let path = planned.loaded.input.clone();
    if !planned.loaded.system.timeline.futures.is_empty() {
        let message = "has several futures, to which --replan cannot add hours; plan on all hours";
        return Err(Fault::new(message).in_file(&path).into());
    } else if !input::is_scenario(&path) || setting::covers_every_row(&planned.loaded.system) {
        let message = "was planned on every hour already, so --replan has none to add";
        return Err(Fault::new(message).in_file(&path).into());
    } else if setting::chooses_periods(request) {
        return Err(Fault::new("--replan chooses the periods; leave them out of --set").into());
    }
    let mut overrides = setting::overrides(&planned, request);
    let mut sample = Sample::new(input::load(&path, &overrides)?.system.timeline.on_shared_rows())?;
    overrides.extend(without_periods(&path, &overrides)?);
    let mut every_hour = setting::load(&planned, request)?;
    let price = last_resort(&every_hour.system);
    every_hour.system.economics.value_of_lost_load.get_or_insert(price.into());
    let weight = every_hour.system.timeline.years[0].periods[0].weight;

    let mut newest: Option<Solution> = None;
    for quota in std::iter::successors(Some(FIRST_DAYS), |days| Some(days.saturating_mul(2))) {
        let mut loaded = every_hour.clone();
        setting::decide(&mut loaded, &planned, true)?;
        let system = loaded.system;
        // At a plan's looser gap, traces of shedding would pass for shortages.
        let tightly = Options { gap: None, ..options.clone() };
        let Outcome { plan, status, reasons, .. } = solve::solve(&system, &tightly)?;
        let Some(operation) = plan else { return Ok(Replanned { newest, status, reasons }) };
        if options.interrupt.load(Ordering::Relaxed) {
            return Ok(Replanned { newest, status: Status::Limit, reasons });
        }
        let plan = newest.as_ref().and_then(|it| Some((&it.loaded.system, it.plan.as_ref()?)));
        let short = sample.unforeseen(&system, &operation, plan);
        let shed = |it: Stretch| it.year.length * it.energy(&it.total(&it.plan.shed));
        report(&Round {
            added_hours: sample.added_hours(),
            objective: planned.summary.objective.unwrap_or(f64::NAN),
            unmet_load_mwh: stretches(&system, &operation).map(shed).sum(),
            unforeseen_days: short.len(),
        });
        if short.is_empty() || !sample.is_added.contains(&false) {
            break;
        }
        sample.add(&short[..quota.min(short.len())]);

        let time = settings::time(&sample.timeline(weight), &mut Default::default());
        let chosen =
            ["periods", "calendar"].map(|key| Some(format!("time.{key}={}", time.get(key)?)));
        let overrides: Vec<String> =
            overrides.iter().cloned().chain(chosen.into_iter().flatten()).collect();
        let solution = Scenario::load_with(&path, &overrides)?.solve(options)?;
        let Some(plan) = &solution.plan else {
            let (status, reasons) = (solution.status(), solution.reasons().to_vec());
            return Ok(Replanned { newest, status, reasons });
        };
        planned.capacities = plan.years.iter().map(|year| year.capacities.clone()).collect();
        planned.summary = solution.summary.clone();
        newest = Some(solution);
    }
    Ok(Replanned { newest, status: Status::Optimal, reasons: vec![] })
}

/// The scenario's periods, and the days that have been added to them.
struct Sample {
    timeline: Timeline,
    /// The rows of each day or, with a calendar, of each of its stretches.
    days: Vec<Range<usize>>,
    is_added: Vec<bool>,
}

impl Sample {
    fn new(timeline: Timeline) -> Result<Self, Fault> {
        let (rows, first) = (timeline.timestamps.len(), &timeline.years[0]);
        let mut lengths: Vec<usize> =
            first.calendar.iter().map(|&period| first.periods[period].rows.len()).collect();
        if lengths.is_empty() {
            let steps = (24.0 / timeline.step_hours.max()).round().clamp(1.0, rows as f64) as usize;
            lengths = (0..rows).step_by(steps).map(|start| steps.min(rows - start)).collect();
        }
        if lengths.iter().sum::<usize>() != rows
            || timeline.years.iter().any(|year| year.calendar.len() != first.calendar.len())
        {
            let message =
                "must be as long as the profiles in each year, for --replan to place days in it";
            return Err(Fault::new(message).in_column("time.calendar"));
        }
        let days = lengths.iter().scan(0, |end, length| {
            *end += length;
            Some(*end - length..*end)
        });
        Ok(Self { days: days.collect(), is_added: vec![false; lengths.len()], timeline })
    }

    fn added(&self) -> impl Iterator<Item = &Range<usize>> {
        self.days.iter().zip(&self.is_added).filter(|it| *it.1).map(|it| it.0)
    }

    fn added_hours(&self) -> f64 {
        self.added().cloned().flatten().map(|row| self.timeline.step_hours.at(row)).sum::<f64>()
            + 0.0
    }

    /// The days on which the operation sheds what the plan did not choose to, worst first.
    fn unforeseen(
        &self,
        system: &System,
        operation: &Plan,
        plan: Option<(&System, &Plan)>,
    ) -> Vec<usize> {
        let noise = power_noise(system, operation);
        let mut worst = vec![0.0_f64; self.days.len()];
        for year in stretches(system, operation) {
            let mut shed = year.total(&year.plan.shed);
            let periods = plan.iter().flat_map(|&(system, plan)| stretches(system, plan));
            let periods = periods.filter(|period| period.year_index == year.year_index);
            let rows = |period: &Stretch| {
                let first = period.system.timeline.rows_of_year(period.year_index).start;
                period.rows().start - first..period.rows().end - first
            };
            let is_chosen = |period: &Stretch| {
                let chosen: f64 = period.total(&period.plan.shed).iter().sum();
                shed[rows(period)].iter().sum::<f64>() <= 1.001 * chosen
            };
            for period in periods.filter(is_chosen).collect::<Vec<_>>() {
                shed[rows(&period)].fill(0.0);
            }
            for (worst, day) in worst.iter_mut().zip(&self.days) {
                *worst = worst.max(shed[day.clone()].iter().filter(|&&mw| mw > noise).sum());
            }
        }
        let mut short: Vec<usize> = (0..worst.len()).filter(|&day| worst[day] > 0.0).collect();
        short.sort_by(|&one, &other| worst[other].total_cmp(&worst[one]));
        short
    }

    fn add(&mut self, short: &[usize]) {
        let (was_added, count) = (self.is_added.clone(), self.days.len());
        for &day in short {
            let before = (0..count).map(|back| (day + count - back) % count);
            let run = before.clone().take_while(|&day| was_added[day]).count();
            before.skip(run).take(run.max(1)).for_each(|day| self.is_added[day] = true);
        }
    }

    /// `weight` is that of a step when every step is operated.
    fn timeline(&self, weight: f64) -> Timeline {
        let mut timeline = self.timeline.clone();
        let rest = 1.0
            - self.added().map(Range::len).sum::<usize>() as f64 / timeline.timestamps.len() as f64;
        for year in &mut timeline.years {
            if year.calendar.is_empty() {
                year.periods.iter_mut().for_each(|period| period.weight *= rest);
                year.periods.retain(|period| period.weight > 0.0);
                let samples = year.periods.len();
                for day in self.added() {
                    match year.periods[samples..].last_mut() {
                        Some(last) if last.rows.end == day.start => last.rows.end = day.end,
                        _ => year.periods.push(Period { rows: day.clone(), weight, future: 0 }),
                    }
                }
                continue;
            }
            let mut periods: Vec<Period> = Vec::new();
            for (day, entry) in year.calendar.iter_mut().enumerate() {
                let rows =
                    if self.is_added[day] { &self.days[day] } else { &year.periods[*entry].rows };
                *entry = periods.iter().position(|it| it.rows == *rows).unwrap_or(periods.len());
                match periods.get_mut(*entry) {
                    Some(known) => known.weight += 1.0,
                    None => periods.push(Period { rows: rows.clone(), weight: 1.0, future: 0 }),
                }
            }
            year.periods = periods;
        }
        timeline
    }
}
