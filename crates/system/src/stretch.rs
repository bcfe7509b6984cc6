//! One period of one year, with the part of the plan that covers it.

use std::borrow::Cow;
use std::ops::Range;

use super::{
    AssetId, Commitment, Dispatch, LinearRule, Period, PeriodPlan, Plan, Quantity, Reach, Series,
    Storage, System, Term, Year, YearPlan,
};

#[derive(Clone, Copy)]
pub struct Stretch<'a> {
    pub system: &'a System,
    pub year: &'a Year,
    pub year_index: usize,
    pub period_index: usize,
    pub year_plan: &'a YearPlan,
    pub plan: &'a PeriodPlan,
    years: &'a [YearPlan],
}

/// Every period of every year, in order.
pub fn stretches<'a>(system: &'a System, plan: &'a Plan) -> impl Iterator<Item = Stretch<'a>> {
    (0..plan.years.len()).flat_map(move |year| stretches_of_year(system, plan, year))
}

pub fn stretches_of_year<'a>(
    system: &'a System,
    plan: &'a Plan,
    year_index: usize,
) -> impl Iterator<Item = Stretch<'a>> {
    let (year, year_plan) = (&system.timeline.years[year_index], &plan.years[year_index]);
    let years = &plan.years;
    year_plan.periods.iter().enumerate().map(move |(period_index, plan)| Stretch {
        system,
        year,
        year_index,
        period_index,
        year_plan,
        plan,
        years,
    })
}

impl Stretch<'_> {
    pub fn period(&self) -> &Period {
        &self.year.periods[self.period_index]
    }

    pub fn rows(&self) -> Range<usize> {
        self.year.periods[self.period_index].rows.clone()
    }

    pub fn steps(&self) -> usize {
        self.rows().len()
    }

    /// How often the period occurs in its year.
    pub fn weight(&self) -> f64 {
        self.year.periods[self.period_index].weight
    }

    pub fn future(&self) -> usize {
        self.year.periods[self.period_index].future
    }

    pub fn timestamps(&self) -> &[i64] {
        &self.system.timeline.timestamps[self.rows()]
    }

    pub fn installed(&self, asset: AssetId) -> f64 {
        self.year_plan.capacities[&asset].total
    }

    /// How many units stand. One of any size does, even of size 0, wherever it could have another.
    pub fn units(&self, id: AssetId, commitment: &Commitment) -> f64 {
        if !commitment.is_one_unit() {
            return commitment.units_in(self.installed(id));
        }
        f64::from(
            self.system.asset(id).capacity.can_stand(&self.system.timeline.years, self.year.label),
        )
    }

    /// The units that were on in each step of the periods whose commitment carries over into this.
    pub fn units_on_earlier(&self, id: AssetId) -> Vec<f64> {
        let periods = self.system.periods_carried(id, self.year_index, self.period_index);
        let runs = periods.into_iter().filter_map(|(year, period)| match id {
            AssetId::Generator(index) => Some(&self.years[year].periods[period].generators[index]),
            AssetId::Link(index) => Some(&self.years[year].periods[period].links[index]),
            _ => None,
        });
        runs.flat_map(|run| run.units_on.iter().flatten().copied()).collect()
    }

    /// The series with the period's first step at zero.
    pub fn local(&self, series: &Series) -> Series {
        self.system.timeline.during(series, &self.year.periods[self.period_index])
    }

    /// Money a year: Σ weight · cost_hours · rate · value.
    pub fn money(&self, rate: &Series, values: &[f64]) -> f64 {
        self.sum(&self.system.timeline.cost_hours, rate, values)
    }

    /// MWh a year: Σ weight · energy_hours · MW.
    pub fn energy(&self, megawatts: &[f64]) -> f64 {
        self.energy_times(&Series::ONE, megawatts)
    }

    pub fn energy_times(&self, factor: &Series, megawatts: &[f64]) -> f64 {
        self.sum(&self.system.timeline.energy_hours, factor, megawatts)
    }

    /// Σ weight · hours · factor · value over the steps.
    pub fn sum(&self, hours: &Series, factor: &Series, values: &[f64]) -> f64 {
        self.weight() * weighted_sum(&self.local(hours).times(&self.local(factor)), values)
    }

    /// What this period adds to a term of a constraint that holds in `future`.
    pub fn count(&self, term: &Term, future: Option<usize>) -> f64 {
        if term.quantity.is_capacity() {
            return 0.0;
        }
        let coefficients = term.coefficients(self.system, future, self.period_index);
        weighted_sum(&coefficients, &self.values(term.quantity))
    }

    /// A quantity in each step.
    pub fn values(&self, quantity: Quantity) -> Cow<'_, [f64]> {
        let (plan, capacities) = (self.plan, &self.year_plan.capacities);
        match quantity {
            Quantity::Installed(id) => vec![capacities[&id].total; self.steps()].into(),
            Quantity::Built(id) => vec![capacities[&id].built; self.steps()].into(),
            Quantity::Output(generator) => (&plan.generators[generator].output).into(),
            Quantity::Charge(store) => (&plan.storage[store].charge).into(),
            Quantity::Discharge(store) => (&plan.storage[store].discharge).into(),
            Quantity::Level(store) | Quantity::LastLevel(store) => self.level(store).into(),
            Quantity::LineFlow(line) => (&plan.line_flows[line]).into(),
            Quantity::LinkFlow(link) => {
                let Dispatch { output, backward, .. } = &plan.links[link];
                let back = |step: usize| backward.as_ref().map_or(0.0, |it| it[step]);
                output.iter().enumerate().map(|(step, sent)| sent - back(step)).collect()
            }
            Quantity::Shed(bus) => self.common_shed(bus).into(),
            Quantity::OwnShed(load) => (&plan.loads[load].shed).into(),
        }
    }

    /// A rule's sum in each step, with the sum of the sizes of its terms.
    pub fn sums(&self, rule: &LinearRule) -> Vec<(f64, f64)> {
        let given = rule.given(self.system, self.year, self.period());
        let mut sums: Vec<_> =
            (0..self.steps()).map(|at| (given.at(at), given.at(at).abs())).collect();
        for (quantity, factor) in rule.factors(self.system) {
            let (factor, values) = (self.local(&factor), self.values(quantity));
            for (step, (sum, gross)) in sums.iter_mut().enumerate() {
                let term = factor.at(step) * values[step];
                (*sum, *gross) = (*sum + term, *gross + term.abs());
            }
        }
        sums
    }

    /// Tonnes a year.
    pub fn emissions(&self) -> f64 {
        let runs = self.system.generators.iter().zip(&self.plan.generators);
        let burnt = runs.map(|(generator, run)| self.energy_times(&generator.co2, &run.output));
        burnt.chain((0..self.system.storage.len()).map(|store| self.released(store))).sum()
    }

    /// Tonnes a year from a store's fall in level, as a limit on CO2 counts them.
    pub fn released(&self, store: usize) -> f64 {
        let Storage { reported_co2, boundary, .. } = &self.system.storage[store];
        if *reported_co2 == 0.0 || boundary.initial_level.is_none() {
            return 0.0;
        }
        let times = match boundary.reach {
            Reach::Horizon => self.system.timeline.probabilities()[self.future()],
            Reach::Period | Reach::Calendar => self.weight(),
        };
        let (first, levels) = (self.plan.storage[store].start_levels.first(), self.level(store));
        first.zip(levels.last()).map_or(0.0, |(first, last)| times * reported_co2 * (first - last))
    }

    /// The hours a year in which `values` exceed `floor`.
    pub fn hours_above(&self, floor: f64, values: &[f64]) -> f64 {
        self.energy(&values.iter().map(|&value| f64::from(value > floor)).collect::<Vec<_>>())
    }

    /// Net MW demanded at each bus in each step, after load growth.
    pub fn demand(&self) -> Vec<Vec<f64>> {
        let mut demand = vec![vec![0.0; self.steps()]; self.system.buses.len()];
        for load in &self.system.loads {
            for (total, row) in demand[load.bus.0].iter_mut().zip(self.rows()) {
                *total += self.year.load_factor * load.demand.at(row);
            }
        }
        demand
    }

    /// The sum of several rows of values, step by step.
    pub fn total(&self, rows: &[Vec<f64>]) -> Vec<f64> {
        let mut total = vec![0.0; self.steps()];
        for row in rows {
            total.iter_mut().zip(row).for_each(|(total, value)| *total += value);
        }
        total
    }

    /// MWh in a solved plan's store; if linked through the calendar, in the first occurrence.
    pub fn level(&self, store: usize) -> Vec<f64> {
        let run = &self.plan.storage[store];
        match (self.system.storage[store].boundary.reach, run.start_levels.first()) {
            (Reach::Calendar, Some(start)) if self.year.calendar.contains(&self.period_index) => {
                let changes = run.level.iter().zip(self.retention(store));
                changes.map(|(change, kept)| change + start * kept).collect()
            }
            _ => run.level.clone(),
        }
    }

    /// The share of a store's start level that is left at the end of each step.
    pub fn retention(&self, store: usize) -> Vec<f64> {
        let (loss, hours) =
            (&self.system.storage[store].standing_loss, &self.system.timeline.step_hours);
        let kept = self.rows().scan(1.0, |kept, row| {
            *kept *= (1.0 - loss.at(row)).powf(hours.at(row));
            Some(*kept)
        });
        kept.collect()
    }
}

fn weighted_sum(factor: &Series, values: &[f64]) -> f64 {
    match factor.as_constant() {
        Some(0.0) => 0.0,
        Some(factor) => factor * add_up(values),
        None => values.iter().enumerate().map(|(step, value)| factor.at(step) * value).sum(),
    }
}

/// In eight running sums, so that no addition waits for the one before.
fn add_up(values: &[f64]) -> f64 {
    let (chunks, rest) = values.as_chunks::<8>();
    let sums =
        chunks.iter().fold([0.0; 8], |sums, next| std::array::from_fn(|at| sums[at] + next[at]));
    sums.iter().chain(rest).sum()
}
