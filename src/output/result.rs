//! The result folder.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::Path;

use rayon::prelude::*;

use super::folder::{Draft, FolderKind, write_error};
use super::long_table::Sink;
use super::{annual, capacities, dispatched, hourly, report, scenario};
use crate::analysis::carriers::files::{BALANCES, TECHNOLOGIES};
use crate::analysis::duals;
use crate::analysis::economics::FILE as ECONOMICS;
use crate::analysis::provenance::relative_path;
use crate::analysis::summary::{self, PROGRAM, Summary};
use crate::error::{Error, Fault};
use crate::input::place::Place;
use crate::system::{Plan, System};

const SOLVER_LOG: &str = "solver.log";

pub const RESULT: FolderKind = FolderKind {
    noun: "result",
    files: &[
        summary::FILE,
        report::FILE,
        capacities::FILE,
        ECONOMICS,
        BALANCES,
        TECHNOLOGIES,
        SOLVER_LOG,
        dispatched::COMPARISON,
        dispatched::OUTAGES,
        "dispatch.parquet",
        duals::FILE,
        "flows.parquet",
        "loads.parquet",
        "losses.parquet",
        "prices.parquet",
        "reserves.parquet",
        "reserves_held.parquet",
        "steps.parquet",
        "storage.parquet",
        "storage_starts.parquet",
    ],
    recognises: |folder| peek(folder).is_some_and(|summary| summary.study.is_none()),
};

/// Holds the inputs of a result that was solved from memory. Any other result leaves it in place,
/// since it may have been solved from there.
const INPUTS: &str = "gridplan-inputs";

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Detail {
    Hourly,
    /// Without the Parquet tables.
    Annual,
}

/// The part of a summary that every version has.
#[derive(serde::Deserialize)]
pub(super) struct Heading {
    program: String,
    pub study: Option<String>,
    objective: Option<f64>,
}

pub(super) fn peek(folder: &Path) -> Option<Heading> {
    let heading = serde_json::from_slice(&fs::read(folder.join(summary::FILE)).ok()?).ok();
    heading.filter(|heading: &Heading| heading.program == PROGRAM)
}

/// Whether the folder is a result with a plan.
pub fn holds_plan(folder: &Path) -> bool {
    peek(folder).is_some_and(|summary| summary.objective.is_some())
}

pub fn check_replaceable(folder: &Path, by: &Summary) -> Result<(), Fault> {
    if by.objective.is_none() && holds_plan(folder) {
        return Err(
            Fault::new("holds a plan, which a run without one does not replace").in_file(folder)
        );
    }
    Ok(())
}

/// Whether every file that the summary implies has content. A power cut can leave files empty.
pub fn is_complete(folder: &Path, summary: &Summary) -> bool {
    let hourly = hourly::TABLES.iter().map(|(name, _)| *name).filter(|_| summary.has_hourly_tables);
    let hourly = hourly.filter(|&name| name != duals::FILE || summary.proof.is_some());
    let economics = summary.figures.economics.as_ref().map(|_| ECONOMICS);
    let by_carrier =
        [BALANCES, TECHNOLOGIES].into_iter().filter(|_| summary.figures.has_carriers());
    let annual = summary.objective.map(|_| capacities::FILE).into_iter().chain(economics);
    let mut files = hourly.chain(annual).chain(by_carrier);
    files.all(|name| folder.join(name).metadata().is_ok_and(|file| file.len() > 0))
}

/// Returns the summary as it was written.
pub fn write(
    folder: &Path,
    system: &System,
    plan: Option<&Plan>,
    summary: &Summary,
    detail: Detail,
) -> Result<Summary, Error> {
    write_bound_for(folder, None, system, plan, summary, detail)
}

/// Like [`write`], for a folder that will then move to the absolute path `home`.
pub fn write_bound_for(
    folder: &Path,
    home: Option<&Path>,
    system: &System,
    plan: Option<&Plan>,
    summary: &Summary,
    detail: Detail,
) -> Result<Summary, Error> {
    let mut summary = summary.clone();
    summary.has_hourly_tables = plan.is_some() && detail == Detail::Hourly;
    let place = std::mem::take(&mut summary.input.place);
    let inputs = if let Place::Memory(inputs) = &place { Some(inputs) } else { None };
    let files: Vec<&str> = RESULT.files.iter().copied().chain(inputs.map(|_| INPUTS)).collect();
    FolderKind { files: &files, ..RESULT }.write(folder, |draft| {
        check_replaceable(&draft.target, &summary)?;
        let home = home.unwrap_or(&draft.target);
        if let Some(inputs) = inputs {
            scenario::write_files(&draft.place(INPUTS), inputs)
                .map_err(write_error(&folder.join(INPUTS)))?;
            summary.input.path = home.join(INPUTS).join(&summary.input.path);
        }
        summary.input.relative_path = Some(relative_path(home, &summary.input.path));
        if let Some(plan) = summary.dispatch.as_mut().map(|dispatched| &mut dispatched.plan) {
            plan.relative_path = Some(relative_path(home, &plan.path));
        }
        let hourly = || match plan {
            Some(plan) if summary.has_hourly_tables => {
                hourly::tables(system).par_iter().with_max_len(1).try_for_each(|(name, write)| {
                    draft.file(name, |file| write(Sink::File(file), system, plan))
                })
            }
            _ => Ok(()),
        };
        let (hourly, annual) = rayon::join(hourly, || write_annual(draft, system, plan, &summary));
        hourly.and(annual)
    })?;
    Ok(summary)
}

fn write_annual(
    draft: &Draft,
    system: &System,
    plan: Option<&Plan>,
    summary: &Summary,
) -> Result<(), Error> {
    if let Some(plan) = plan {
        for (name, write) in annual::TABLES {
            draft.file(name, |mut file| write(&mut file, system, plan, &summary.figures.years))?;
        }
    }
    summary.dispatch.iter().try_for_each(|it| dispatched::write(draft, it))?;
    draft.file(SOLVER_LOG, |mut file| file.write_all(summary.log.as_bytes()))?;
    let page = report::of_run(system, plan, summary);
    draft.file(report::FILE, |mut file| file.write_all(page.as_bytes()))?;
    draft.file(summary::FILE, |file| write_json(file, summary))
}

pub fn write_json(file: File, summary: &impl serde::Serialize) -> io::Result<()> {
    let mut out = BufWriter::new(file);
    serde_json::to_writer_pretty(&mut out, summary)?;
    out.write_all(b"\n")?;
    out.flush()
}
