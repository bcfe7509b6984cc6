//! Tables across all scenarios of a batch.

use std::collections::HashMap;
use std::fs::File;
use std::io::{self, Write};

use indexmap::{IndexMap, IndexSet};
use serde_json::{Value, json};

use super::store::{Ending, State, Store, Wanted};
use super::sweep::{Sweep, Variant, plain};
use super::{Task, report, tidy};
use crate::analysis::carriers::{Gauge, capacities};
use crate::analysis::summary::Summary;
use crate::analysis::tables::Table;
use crate::analysis::{add_capacity, exact, number};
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
    /// The same from the lowest cost, which leaves out what nobody bears.
    pub cost_rank: Option<usize>,
}

pub struct Totals {
    pub objective: f64,
    pub gap: Option<f64>,
    pub discounted_cost: f64,
    /// Whether the objective holds more than the cost.
    pub has_unborne_terms: bool,
    pub emissions_t: f64,
    pub costs: Vec<(&'static str, f64)>,
    /// In the last year, by technology.
    pub installed_mw: IndexMap<String, Option<f64>>,
    /// The same for what stores can hold.
    pub installed_mwh: IndexMap<String, Option<f64>>,
    pub currency: String,
}

impl Totals {
    fn of(mut summary: Summary) -> Option<Self> {
        let (has_unborne_terms, last) =
            (summary.figures.has_unborne_terms(), summary.figures.years.pop()?);
        let mut installed_mwh = IndexMap::new();
        for (item, _, size) in capacities(last.balances()) {
            if item.gauge == Gauge::Stored && last.by_carrier.is_some() {
                add_capacity(&mut installed_mwh, item.technology, size);
            }
        }
        let indicators = summary.figures.indicators?;
        Some(Self {
            objective: summary.objective?,
            gap: summary.gap,
            discounted_cost: indicators.discounted_cost,
            has_unborne_terms,
            emissions_t: indicators.emissions_t,
            costs: summary
                .figures
                .costs?
                .into_iter()
                .map(|(kind, cost)| (kind.key(), cost))
                .collect(),
            installed_mw: last.installed_mw,
            installed_mwh,
            currency: summary.currency,
        })
    }
}

impl<'a> Row<'a> {
    fn new(task: &'a Task, state: State) -> Self {
        let mut row = Self {
            task,
            ending: None,
            version: None,
            seconds: None,
            plan: None,
            rank: None,
            cost_rank: None,
        };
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

    fn optimum(&self) -> Option<&Totals> {
        let is_optimal = self.ending.as_ref()?.status == Some(Status::Optimal);
        self.plan.as_ref().filter(|_| is_optimal)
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
    let by_objective = ranks(&rows, |plan| plan.objective);
    let by_cost = ranks(&rows, |plan| plan.discounted_cost);
    for (row, ranks) in rows.iter_mut().zip(by_objective.into_iter().zip(by_cost)) {
        (row.rank, row.cost_rank) = ranks;
    }
    rows
}

fn ranks(rows: &[Row], figure: fn(&Totals) -> f64) -> Vec<Option<usize>> {
    let figures = rows.iter().map(|row| row.optimum().map(figure));
    let mut sorted: Vec<f64> = figures.clone().flatten().collect();
    sorted.sort_by(f64::total_cmp);
    figures.map(|own| own.map(|own| 1 + sorted.partition_point(|&other| other < own))).collect()
}

/// The optimal scenarios from the lowest cost, at most `most` of them, each under its `label`.
/// Where the objective is not the cost, it has a column and a rank of its own.
pub fn ranking(
    rows: &[Row],
    most: usize,
    labels: &[&str],
    label: impl Fn(&Variant) -> Vec<String>,
) -> Table {
    let ranked =
        rows.iter().filter_map(|row| Some((row.cost_rank.zip(row.rank)?, row, row.plan.as_ref()?)));
    let mut ranked: Vec<_> = ranked.collect();
    ranked.sort_by_key(|&(ranks, ..)| ranks);
    let are_apart = ranked.iter().any(|(.., plan)| plan.has_unborne_terms);
    let title = format!(
        "Lowest present value of cost, {} of {}{}",
        most.min(ranked.len()),
        ranked.len(),
        if are_apart { "; the objective also counts what nobody bears" } else { "" }
    );
    let shown = if are_apart { 4 } else { 2 };
    let columns = ["Cost", "CO2, t", "Objective", "Its rank"];
    let mut table = Table::new(title, &[&["Rank"], labels].concat(), &columns[..shown]);
    for ((by_cost, by_objective), row, plan) in ranked.into_iter().take(most) {
        let money = |amount: f64| format!("{} {}", number(amount, 0), plan.currency);
        let figures = [
            money(plan.discounted_cost),
            number(plan.emissions_t, 0),
            money(plan.objective),
            by_objective.to_string(),
        ];
        let cells = label(row.task.variant).into_iter().chain(figures.into_iter().take(shown));
        table.add(&[&by_cost.to_string()], cells);
    }
    table
}

/// What `results.csv` holds of each scenario. A part of a batch has no ranks.
pub fn to_json(sweep: &Sweep, rows: &[Row], is_whole: bool) -> Vec<Value> {
    let record = |row: &Row| {
        let (variant, plan) = (row.task.variant, row.plan.as_ref());
        let settings = sweep.keys.iter().filter_map(|key| Some((key, variant.setting(key)?)));
        json!({
            "scenario": variant.name,
            "case": variant.case,
            "settings": settings.collect::<IndexMap<_, _>>(),
            "status": row.status_name(),
            "objective": plan.map(|it| it.objective),
            "rank": row.rank.filter(|_| is_whole),
            "discounted_cost": plan.map(|it| it.discounted_cost),
            "cost_rank": row.cost_rank.filter(|_| is_whole),
            "currency": plan.map(|it| &it.currency),
            "gap": plan.and_then(|it| it.gap),
            "seconds": row.seconds,
            "emissions_t": plan.map(|it| it.emissions_t),
            "installed_mw": plan.map(|it| &it.installed_mw),
            "installed_mwh": plan.map(|it| &it.installed_mwh),
            "reason": row.ending.as_ref().map(|ending| &ending.reason),
            "folder": row.version.as_ref().map(|_| format!("scenarios/{}", variant.name)),
            "version": row.version,
        })
    };
    rows.iter().map(record).collect()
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
    let stores: IndexSet<&String> = plans.clone().flat_map(|it| it.installed_mwh.keys()).collect();
    let technologies: IndexSet<&String> = plans.flat_map(|plan| plan.installed_mw.keys()).collect();
    let has_cases = sweep.variants.iter().any(|variant| variant.case.is_some());
    let figures = ["objective", "rank", "gap", "seconds", "discounted_cost", "emissions_t"];

    let mut table = csv::Writer::from_writer(file);
    let mut header = vec!["scenario".to_owned()];
    header.extend(has_cases.then(|| "case".to_owned()));
    header.extend(sweep.keys.iter().map(|key| text_cell(key).into_owned()));
    header.extend(["status"].into_iter().chain(figures).map(String::from));
    header.extend(technologies.iter().map(|technology| format!("installed_mw_{technology}")));
    header.extend(["reason", "folder", "version", "cost_rank"].map(String::from));
    header.extend(stores.iter().map(|technology| format!("installed_mwh_{technology}")));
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
        let held = |technology: &&String| {
            Some(plan?.installed_mwh.get(*technology)?.unwrap_or(f64::INFINITY))
        };
        let later =
            [row.cost_rank.map(|rank| rank as f64)].into_iter().chain(stores.iter().map(held));
        cells.extend(later.map(|figure| figure.map(exact).unwrap_or_default()));
        table.write_record(cells)?;
    }
    table.flush()
}
