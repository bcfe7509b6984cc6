//! Tables across all scenarios of a batch.

use std::collections::HashMap;
use std::fs::File;
use std::io::{self, Write};

use indexmap::{IndexMap, IndexSet};

use super::store::{Ending, State, Store, Wanted};
use super::sweep::{Sweep, Variant, plain};
use super::{Task, report, tidy};
use crate::analysis::exact;
use crate::analysis::summary::Summary;
use crate::error::Error;
use crate::output::csv::text_cell;
use crate::output::folder::replace_file;
use crate::output::report::FILE as REPORT;
use crate::system::Status;

pub const RESULTS: &str = "results.csv";

/// One scenario's line in the results.
pub struct Row<'a> {
    pub task: &'a Task<'a>,
    /// `None` if it has not run with its present inputs.
    pub ending: Option<Ending>,
    /// The version that wrote its result, if it has one.
    version: Option<String>,
    seconds: Option<f64>,
    pub plan: Option<Totals>,
    /// Among optimal scenarios, from the lowest objective. Equal ones share a rank.
    pub rank: Option<usize>,
}

pub struct Totals {
    pub objective: f64,
    pub gap: Option<f64>,
    discounted_cost: f64,
    pub emissions_t: f64,
    pub costs: Vec<(&'static str, f64)>,
    /// In the last year, by technology.
    pub installed_mw: IndexMap<String, Option<f64>>,
    pub currency: String,
}

impl Totals {
    fn of(mut summary: Summary) -> Option<Self> {
        let indicators = summary.figures.indicators?;
        Some(Self {
            objective: summary.objective?,
            gap: summary.gap,
            discounted_cost: indicators.discounted_cost,
            emissions_t: indicators.emissions_t,
            costs: summary
                .figures
                .costs?
                .into_iter()
                .map(|(kind, cost)| (kind.key(), cost))
                .collect(),
            installed_mw: summary.figures.years.pop()?.installed_mw,
            currency: summary.currency,
        })
    }
}

impl<'a> Row<'a> {
    fn new(task: &'a Task, state: State) -> Self {
        let mut row =
            Self { task, ending: None, version: None, seconds: None, plan: None, rank: None };
        match state {
            State::Pending => {}
            State::Ended(ending) => row.ending = Some(ending),
            State::Solved(summary) => {
                row.ending = Some(Ending {
                    status: Some(summary.status),
                    reason: summary.reasons.join(" "),
                });
                (row.version, row.seconds) = (Some(summary.version.clone()), Some(summary.seconds));
                row.plan = Totals::of(*summary);
            }
        }
        row
    }

    pub fn status_name(&self) -> &'static str {
        self.ending.as_ref().map_or("pending", Ending::status_name)
    }

    fn optimum(&self) -> Option<f64> {
        let is_optimal = self.ending.as_ref()?.status == Some(Status::Optimal);
        self.plan.as_ref().filter(|_| is_optimal).map(|plan| plan.objective)
    }
}

/// Reads how each scenario stands. `unwritten` are endings that the folder could not take.
pub fn rows<'a>(
    store: &Store,
    tasks: &'a [Task],
    wanted: Wanted,
    mut unwritten: HashMap<String, Ending>,
) -> Vec<Row<'a>> {
    let row =
        |task: &'a Task| match (store.state(task, wanted), unwritten.remove(&task.variant.name)) {
            (State::Pending | State::Ended(_), Some(ending)) => {
                Row::new(task, State::Ended(ending))
            }
            (state, _) => Row::new(task, state),
        };
    let mut rows: Vec<Row> = tasks.iter().map(row).collect();
    let mut optima: Vec<f64> = rows.iter().filter_map(Row::optimum).collect();
    optima.sort_by(f64::total_cmp);
    for row in &mut rows {
        row.rank = row.optimum().map(|own| 1 + optima.partition_point(|&other| other < own));
    }
    rows
}

/// Such as "3 optimal" and "1 failed".
pub fn statuses(rows: &[Row]) -> Vec<String> {
    let mut counts: IndexMap<&str, usize> = IndexMap::new();
    rows.iter().for_each(|row| *counts.entry(row.status_name()).or_default() += 1);
    counts.iter().map(|(status, count)| format!("{count} {status}")).collect()
}

pub fn write(store: &Store, sweep: &Sweep, rows: &[Row]) -> Result<(), Error> {
    let path = |name: &str| store.folder.join(name);
    replace_file(&path(RESULTS), |file| write_results(file, sweep, rows))?;
    replace_file(&path(REPORT), |mut file| file.write_all(report::page(sweep, rows).as_bytes()))?;
    replace_file(&path("costs.parquet"), |file| tidy::costs(file, rows))?;
    replace_file(&path("capacities.parquet"), |file| tidy::capacities(file, store, rows))
}

/// Empty where the scenario keeps the base's value.
fn setting(variant: &Variant, key: &str) -> String {
    variant.setting(key).map_or_else(String::new, |value| match value.is_str() {
        true => text_cell(&plain(value)).into_owned(),
        false => plain(value),
    })
}

fn write_results(file: File, sweep: &Sweep, rows: &[Row]) -> io::Result<()> {
    let plans = rows.iter().flat_map(|row| &row.plan);
    let technologies: IndexSet<&String> = plans.flat_map(|plan| plan.installed_mw.keys()).collect();
    let has_cases = sweep.variants.iter().any(|variant| variant.case.is_some());
    let figures = ["objective", "rank", "gap", "seconds", "discounted_cost", "emissions_t"];

    let mut table = csv::Writer::from_writer(file);
    let mut header = vec!["scenario".to_owned()];
    header.extend(has_cases.then(|| "case".to_owned()));
    header.extend(sweep.keys.iter().map(|key| text_cell(key).into_owned()));
    header.extend(["status"].into_iter().chain(figures).map(String::from));
    header.extend(technologies.iter().map(|technology| format!("installed_mw_{technology}")));
    header.extend(["reason", "folder", "version"].map(String::from));
    table.write_record(header)?;

    for row in rows {
        let (variant, plan) = (row.task.variant, row.plan.as_ref());
        let installed = |technology: &&String| {
            let capacity = plan?.installed_mw.get(*technology);
            Some(capacity.map_or(0.0, |capacity| capacity.unwrap_or(f64::INFINITY)))
        };
        let figures = [
            plan.map(|plan| plan.objective),
            row.rank.map(|rank| rank as f64),
            plan.and_then(|plan| plan.gap),
            row.seconds,
            plan.map(|plan| plan.discounted_cost),
            plan.map(|plan| plan.emissions_t),
        ];
        let figures = figures.into_iter().chain(technologies.iter().map(installed));
        let reason =
            row.ending.as_ref().map_or("not yet run with these inputs", |ending| &ending.reason);

        let mut cells = vec![variant.name.clone()];
        cells.extend(variant.case.as_ref().map(|case| text_cell(case).into_owned()));
        cells.extend(sweep.keys.iter().map(|key| setting(variant, key)));
        cells.push(row.status_name().to_owned());
        cells.extend(figures.map(|figure| figure.map(exact).unwrap_or_default()));
        cells.push(text_cell(reason).into_owned());
        let result = row.version.as_ref().map(|version| {
            [format!("scenarios/{}", variant.name), text_cell(version).into_owned()]
        });
        cells.extend(result.unwrap_or_default());
        table.write_record(cells)?;
    }
    table.flush()
}
