//! A timeline as PyPSA's snapshots and investment periods.
//!
//! PyPSA restarts storage, ramps and delays only at an investment period. So where those meet a year of
//! several periods, each period becomes an investment period with a share of the year's weight.

use chrono::DateTime;

use super::sheet::record;
use crate::system::{Reach, Series, System};

/// Hours by which a delay keeps clear of a snapshot's start, where sums of hours are rounded.
const CLEAR: f64 = 1e-6;

pub struct Axis {
    pub slots: Vec<Slot>,
    pub steps: Vec<Step>,
    /// Whether the network has investment periods.
    pub has_periods: bool,
}

/// An investment period.
pub struct Slot {
    year: usize,
    label: i64,
    pub weight: f64,
}

/// A snapshot.
#[derive(Clone, Copy)]
pub struct Step {
    slot: usize,
    pub year: usize,
    pub row: usize,
    pub period_weight: f64,
    /// The last row of its period.
    pub is_last: bool,
    /// An extra snapshot after a period, with no load and no cost. A storage unit has to empty in
    /// it at limited power, which is how PyPSA can bound its final level by its capacity.
    pub is_closing: bool,
}

impl Axis {
    pub fn new(system: &System, with_closing: bool) -> Self {
        let years = &system.timeline.years;
        let generators = system.generators.iter().map(|generator| &generator.operation);
        let mut operations = generators.chain(system.links.iter().map(|link| &link.operation));
        let restarts = operations.any(|run| run.ramp_up.is_some() || run.ramp_down.is_some())
            || system.links.iter().flat_map(|link| &link.outputs).any(|it| it.delay_steps > 0)
            || system.storage.iter().any(|storage| storage.boundary.reach == Reach::Period);
        let most = years.iter().map(|year| year.periods.len()).max().unwrap_or(1);
        let is_split = restarts && most > 1;
        // The second period of 2030 is then 20302, or 203002 if there are ten or more.
        let scale = 10_i64.pow(most.ilog10() + 1);
        let (mut slots, mut steps) = (Vec::new(), Vec::new());
        for (index, year) in years.iter().enumerate() {
            let label = i64::from(year.label);
            for (number, period) in (1..).zip(&year.periods) {
                if is_split {
                    let weight = year.weight / year.periods.len() as f64;
                    slots.push(Slot { year: index, label: label * scale + number, weight });
                } else if number == 1 {
                    slots.push(Slot { year: index, label, weight: year.weight });
                }
                let step = |row| Step {
                    slot: slots.len() - 1,
                    year: index,
                    row,
                    period_weight: period.weight,
                    is_last: row + 1 == period.rows.end,
                    is_closing: false,
                };
                steps.extend(period.rows.clone().map(step));
                if with_closing {
                    steps.push(Step { is_closing: true, ..step(period.rows.end - 1) });
                }
            }
        }
        let has_periods = slots.len() > 1 || slots[0].weight != 1.0;
        Self { slots, steps, has_periods }
    }

    pub fn has_closing(&self) -> bool {
        self.steps.last().is_some_and(|step| step.is_closing)
    }

    pub fn each(&self, value: impl Fn(&Step) -> f64) -> Series {
        Series::from_fn(self.steps.len(), |step| value(&self.steps[step]))
    }

    /// A series of the system over the snapshots, with `closing` in the closing ones.
    pub fn along(&self, series: &Series, closing: f64) -> Series {
        let holds = |value: f64| value == closing || (value.is_nan() && closing.is_nan());
        match series.as_constant() {
            Some(value) if holds(value) || !self.has_closing() => value.into(),
            _ => self.each(|step| if step.is_closing { closing } else { series.at(step.row) }),
        }
    }

    /// Like [`along`](Self::along), for a value that does not matter in the closing snapshots.
    pub fn over(&self, series: &Series) -> Series {
        series.as_constant().map_or_else(|| self.each(|step| series.at(step.row)), Series::constant)
    }

    /// A delay of so many steps as PyPSA's, which are whole hours of the weighting for generators.
    /// Each comes with `efficiency` in the snapshots in which it holds. `None` if some have none.
    pub fn delays(
        &self,
        system: &System,
        lag: usize,
        efficiency: &Series,
    ) -> Option<Vec<(f64, Series)>> {
        let hours =
            self.each(|step| system.timeline.energy_hours.at(step.row) * step.period_weight);
        let margin = if hours.values().all(|hours| hours.fract() == 0.0) { 0.0 } else { CLEAR };
        let mut delays: Vec<(f64, Vec<f64>)> = Vec::new();
        let mut first = 0;
        for steps in self.steps.chunk_by(|one, next| one.slot == next.slot) {
            let hours_back =
                |at: usize, back| hours.at(first + (at + steps.len() - back) % steps.len());
            for (at, step) in steps.iter().enumerate().filter(|it| efficiency.at(it.1.row) != 0.0) {
                // It must reach back into the snapshot that sent.
                let lag = lag % steps.len();
                let most = (1..=lag).map(|back| hours_back(at, back)).sum::<f64>();
                let fits = |delay: f64| match lag {
                    0 => delay == 0.0,
                    _ => most - hours_back(at, lag) + margin < delay && delay <= most - margin,
                };
                let known = delays.iter().position(|delay| fits(delay.0));
                let index = known.unwrap_or(delays.len());
                if known.is_none() {
                    let delay = Some((most - margin).floor().max(0.0)).filter(|&it| fits(it))?;
                    delays.push((delay, vec![0.0; self.steps.len()]));
                }
                delays[index].1[first + at] = efficiency.at(step.row);
            }
            first += steps.len();
        }
        if delays.is_empty() {
            return Some(vec![(0.0, Series::ZERO)]);
        }
        let delays = delays.into_iter().map(|(delay, values)| (delay, values.into()));
        (!self.has_closing()).then(|| delays.collect())
    }

    pub fn slots_of(&self, year: usize) -> impl Iterator<Item = &Slot> {
        self.slots.iter().filter(move |slot| slot.year == year)
    }

    /// The label of a year's first investment period; for the year after the last, a later label.
    pub fn start_of(&self, year: usize) -> i64 {
        let after = || self.slots.iter().map(|slot| slot.label + 1).max().unwrap_or(0);
        self.slots_of(year).next().map_or_else(after, |slot| slot.label)
    }

    pub fn snapshots(&self, system: &System) -> String {
        let timeline = &system.timeline;
        let times: Vec<i64> = (self.steps.iter())
            .map(|step| timeline.timestamps[step.row] + i64::from(step.is_closing))
            .collect();
        // Labels must differ within an investment period.
        let are_dates = (1..times.len())
            .all(|at| times[at - 1] < times[at] || self.steps[at - 1].slot != self.steps[at].slot);
        let labels: &[&str] =
            if self.has_periods { &["period", "timestep"] } else { &["snapshot"] };
        let mut text = record("", [labels, &["objective", "stores", "generators"]].concat());
        for (index, step) in self.steps.iter().enumerate() {
            let slot = &self.slots[step.slot];
            let period = if self.has_periods { format!("{},", slot.label) } else { String::new() };
            let date = DateTime::from_timestamp(times[index], 0).filter(|_| are_dates);
            let label = date.map_or(index.to_string(), |date| date.naive_utc().to_string());
            let [cost, elapsed, energy] = if step.is_closing {
                [1.0, 1.0, 0.0]
            } else {
                let shares = self.slots_of(step.year).count() as f64;
                [
                    timeline.cost_hours.at(step.row) * step.period_weight * shares,
                    timeline.step_hours.at(step.row),
                    timeline.energy_hours.at(step.row) * step.period_weight,
                ]
            };
            text += &format!("{index},{period}{label},{cost:?},{elapsed:?},{energy:?}\n");
        }
        text
    }

    /// `lengths` weigh each year's energy in global constraints.
    pub fn investment_periods(&self, lengths: &[f64]) -> String {
        let row =
            |slot: &Slot| format!("{},{:?},{:?}\n", slot.label, slot.weight, lengths[slot.year]);
        record("period", ["objective", "years"]) + &self.slots.iter().map(row).collect::<String>()
    }
}
