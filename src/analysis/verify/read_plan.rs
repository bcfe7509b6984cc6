//! Rebuilds a plan from the tables of a result.

use std::ops::Range;
use std::path::Path;

use super::read_hourly::{Layout, Moment, Values};
use super::read_operation::OperationTables;
use super::{Check, Verification, read_capacities, read_duals};
use crate::analysis::stretches;
use crate::analysis::summary::Summary;
use crate::system::{Dispatch, PeriodPlan, Plan, Reach, StorageDispatch, System, YearPlan};
use gridplan_verify::place;

/// `None` if rows are missing, doubled or not numbers: then no constraint can be judged.
pub fn read(
    folder: &Path,
    system: &System,
    summary: &Summary,
    audit: &mut Verification,
) -> Option<Plan> {
    let check = audit.family("table rows");
    let capacities = read_capacities::read(folder, system, check);
    let tables = Tables::read(folder, system, check);
    let has_duals = summary.proof.is_some();
    let [duals, relaxed_duals] =
        if has_duals { read_duals::read(folder, system, check) } else { Default::default() };
    let policies = &summary.figures.policies;
    check.require(policies.len() == system.policies.len(), || {
        format!("the summary has {} policies, the input {}", policies.len(), system.policies.len())
    });
    if check.failed > 0 {
        return None;
    }

    let mut years = Vec::new();
    let mut first_step = 0;
    for (index, (year, capacities)) in system.timeline.years.iter().zip(capacities).enumerate() {
        let futures = summary.figures.years.get(index).into_iter().flat_map(|year| &year.futures);
        let risk_factors = futures.filter(|_| system.risk.is_some());
        let risk_factors = risk_factors.map(|it| it.risk_adjusted_probability / it.probability);
        let periods = year.periods.iter().zip(1..).map(|(period, number)| {
            let steps = first_step..first_step + period.rows.len();
            first_step = steps.end;
            tables.period(system, steps, [year.label.into(), number])
        });
        years.push(YearPlan {
            capacities,
            periods: periods.collect(),
            risk_factors: risk_factors.collect(),
        });
    }
    let mut plan = Plan {
        gap_floor: summary.gap_floor,
        objective: summary.objective?,
        bound: summary.bound.unwrap_or(f64::NEG_INFINITY),
        proof: summary.proof.unwrap_or_default(),
        duals,
        relaxed_duals,
        years,
        shadow_prices: policies.iter().map(|policy| policy.shadow_price).collect(),
        has_whole_numbers: summary.has_whole_numbers,
    };
    count_levels_from_starts(system, &mut plan);
    tables.check_copies_of_input(system, &plan, audit.family("demand and hours"));
    Some(plan)
}

/// The tables give the levels of a period's first occurrence in the calendar, and a plan has their
/// change since its start.
fn count_levels_from_starts(system: &System, plan: &mut Plan) {
    let mut changes = Vec::new();
    for at in stretches(system, plan).filter(|at| at.year.calendar.contains(&at.period_index)) {
        let stores = system.storage.iter().enumerate();
        for (store, _) in stores.filter(|(_, it)| it.boundary.reach == Reach::Calendar) {
            changes.push((at.year_index, at.period_index, store, at.retention(store)));
        }
    }
    for (year, period, store, retention) in changes {
        let run = &mut plan.years[year].periods[period].storage[store];
        let start = run.start_levels[0];
        run.level.iter_mut().zip(retention).for_each(|(level, kept)| *level -= start * kept);
    }
}

struct Tables {
    dispatch: Values,
    flows: Values,
    prices: Values,
    storage: Values,
    steps: Values,
    starts: Values,
    start_moments: Vec<Moment>,
    operation: OperationTables,
}

impl Tables {
    fn read(folder: &Path, system: &System, check: &mut Check) -> Self {
        let (moments, start_moments) = moments(system);
        let base = || Layout {
            file: "steps.parquet",
            label_columns: &["asset"],
            value_columns: &[],
            items: system.storage.iter().map(|store| vec![store.name.as_str()]).collect(),
            moments: &moments,
            has_row: &|_, _| true,
            has_value: &|_, _| true,
        };
        let dispatch = Layout {
            file: "dispatch.parquet",
            value_columns: &["output_mw", "units_on"],
            items: system.generators.iter().map(|at| vec![at.name.as_str()]).collect(),
            has_value: &|at, column| {
                column == 0 || system.generators[at].operation.commitment.is_some()
            },
            ..base()
        };
        let lines = system.lines.iter().map(|line| vec![line.name.as_str(), "line"]);
        let links = system.links.iter().map(|link| vec![link.name.as_str(), "link"]);
        let flows = Layout {
            file: "flows.parquet",
            label_columns: &["asset", "kind"],
            value_columns: &["flow_mw", "backward_mw", "units_on"],
            items: links.chain(lines).collect(),
            has_value: &|at, column| match (column, system.links.get(at)) {
                (1, Some(link)) => link.two_way,
                (2, Some(link)) => link.operation.commitment.is_some(),
                _ => column == 0,
            },
            ..base()
        };
        let prices = Layout {
            file: "prices.parquet",
            label_columns: &["bus"],
            value_columns: &["price_per_mwh", "demand_mw", "unmet_load_mw"],
            items: system.buses.iter().map(|bus| vec![bus.name.as_str()]).collect(),
            ..base()
        };
        let storage = Layout {
            file: "storage.parquet",
            value_columns: &["charge_mw", "discharge_mw", "spill_mw", "level_mwh"],
            ..base()
        };
        let steps = Layout {
            label_columns: &[],
            value_columns: &["step_hours", "energy_hours", "cost_hours"],
            items: vec![Vec::new()],
            ..base()
        };
        let starts = Layout {
            file: "storage_starts.parquet",
            value_columns: &["level_mwh"],
            moments: &start_moments,
            has_row: &|store, moment| has_start(system, store, moment),
            ..base()
        };
        let [dispatch, flows, prices, storage, steps, starts] =
            [dispatch, flows, prices, storage, steps, starts]
                .map(|table| table.read(folder, check));
        let operation = OperationTables::read(folder, system, &moments, check);
        Self { dispatch, flows, prices, storage, steps, starts, start_moments, operation }
    }

    fn period(
        &self,
        system: &System,
        steps: Range<usize>,
        year_and_period: [i64; 2],
    ) -> PeriodPlan {
        let part = |column: &Vec<f64>| column[steps.clone()].to_vec();
        let optional = |column: &Vec<f64>| (!column.is_empty()).then(|| part(column));
        let generator = |columns: &Vec<Vec<f64>>| Dispatch {
            output: part(&columns[0]),
            backward: None,
            units_on: optional(&columns[1]),
        };
        let link = |columns: &Vec<Vec<f64>>| {
            let (mut output, backward) = (part(&columns[0]), optional(&columns[1]));
            output.iter_mut().zip(backward.iter().flatten()).for_each(|(net, back)| *net += back);
            Dispatch { output, backward, units_on: optional(&columns[2]) }
        };
        let store = |(columns, starts): (&Vec<Vec<f64>>, &Vec<Vec<f64>>)| {
            let starts = self.start_moments.iter().zip(&starts[0]);
            let starts = starts.filter(|(at, level)| at[..2] == year_and_period && !level.is_nan());
            StorageDispatch {
                charge: part(&columns[0]),
                discharge: part(&columns[1]),
                spill: part(&columns[2]),
                level: part(&columns[3]),
                start_levels: starts.map(|(_, &level)| level).collect(),
            }
        };
        let (links, lines) = self.flows.split_at(system.links.len());
        PeriodPlan {
            generators: self.dispatch.iter().map(generator).collect(),
            storage: self.storage.iter().zip(&self.starts).map(store).collect(),
            line_flows: lines.iter().map(|columns| part(&columns[0])).collect(),
            links: links.iter().map(link).collect(),
            shed: self.prices.iter().map(|columns| part(&columns[2])).collect(),
            prices: self.prices.iter().map(|columns| part(&columns[0])).collect(),
            ..self.operation.period(system, &steps)
        }
    }

    /// The columns that only repeat the input.
    fn check_copies_of_input(&self, system: &System, plan: &Plan, check: &mut Check) {
        let timeline = &system.timeline;
        let mut first_step = 0;
        for stretch in stretches(system, plan) {
            let mut same = |what: &str, name: &str, column: &[f64], expected: &[f64]| {
                let size = expected.iter().fold(0.0, |most, it| it.abs().max(most));
                for (step, (&value, &expected)) in
                    column[first_step..].iter().zip(expected).enumerate()
                {
                    let tolerance = 1e-9 * size;
                    check.equal(value, expected, tolerance, || place(what, name, &stretch, step));
                }
            };
            for ((bus, columns), demand) in
                system.buses.iter().zip(&self.prices).zip(stretch.demand())
            {
                same("the demand", &bus.name, &columns[1], &demand);
            }
            for (index, columns) in self.operation.reserves.iter().enumerate() {
                same(
                    "the need",
                    &system.reserves[index].name,
                    &columns[1],
                    &stretch.reserve_needed(index),
                );
            }
            let hours = [
                ("step_hours", &timeline.step_hours, 1.0),
                ("energy_hours", &timeline.energy_hours, stretch.weight()),
                ("cost_hours", &timeline.cost_hours, stretch.weight()),
            ];
            for (column, (name, hours, weight)) in self.steps[0].iter().zip(hours) {
                let expected: Vec<f64> = stretch.rows().map(|row| weight * hours.at(row)).collect();
                same(name, "steps.parquet", column, &expected);
            }
            first_step += stretch.steps();
        }
    }
}

/// Every step, and every start of a period.
fn moments(system: &System) -> (Vec<Moment>, Vec<Moment>) {
    let (mut steps, mut starts) = (Vec::new(), Vec::new());
    for year in &system.timeline.years {
        for (index, period) in year.periods.iter().enumerate() {
            let moment = |row: usize, nth: usize| {
                [year.label.into(), index as i64 + 1, system.timeline.timestamps[row], nth as i64]
            };
            let occurrences = year.calendar.iter().filter(|&&other| other == index).count();
            steps.extend(period.rows.clone().map(|row| moment(row, 0)));
            starts.extend((1..=occurrences.max(1)).map(|nth| moment(period.rows.start, nth)));
        }
    }
    (steps, starts)
}

/// A store linked through the calendar starts each occurrence of a period; any other, the first.
fn has_start(system: &System, store: usize, &[year, _, _, occurrence]: &Moment) -> bool {
    let (store, years) = (&system.storage[store], &system.timeline.years);
    occurrence == 1
        || store.boundary.reach == Reach::Calendar
            && store.defining_capacity().is_active(years, year as i32)
}
