//! The result folder of a study.

use std::io::Write;
use std::path::Path;

use serde::Serialize;

use super::folder::{Draft, FolderKind};
use super::report::FILE as REPORT;
use super::result::{peek, write_json};
use crate::analysis::provenance::{Provenance, relative_path};
use crate::analysis::summary::{self, FORMAT, PROGRAM, VERSION};
use crate::analysis::tables::Table;
use crate::error::Error;
use crate::input::study::Origin;
use crate::system::Status;

/// What a study found.
pub trait Findings {
    /// The study's command.
    const STUDY: &str;
    /// Every file or folder that [`write_files`](Self::write_files) can write.
    const FILES: &[&str];

    /// It gives the exit code. A study that solves nothing has none, and its summary says "done".
    fn status(&self) -> Option<Status> {
        None
    }

    /// What the work has shown to be worth a look, beside the warnings about the input.
    fn warnings(&self) -> Vec<String> {
        Vec::new()
    }

    /// A struct or map, whose fields join those that every `summary.json` has.
    fn figures(&self) -> impl Serialize;

    /// For the terminal.
    fn tables(&self) -> Vec<Table>;

    /// The whole of `report.html`. The origin holds all warnings.
    fn report(&self, origin: &Origin) -> String;

    fn write_files(&self, draft: &Draft) -> Result<(), Error>;
}

#[derive(Serialize)]
struct Summary<'a, Figures> {
    format: u32,
    program: &'a str,
    version: &'a str,
    study: &'a str,
    name: &'a str,
    status: &'a str,
    warnings: &'a [String],
    seconds: f64,
    #[serde(flatten)]
    figures: Figures,
    input: Provenance,
}

/// Refuses a target that holds anything but an earlier result of the same study.
pub fn check_target<F: Findings>(folder: &Path) -> Result<(), Error> {
    with_kind::<F>(|kind| kind.check_target(folder))
}

/// Writes the folder whole or not at all, and gives the summary.
pub fn write<F: Findings>(
    folder: &Path,
    origin: &Origin,
    findings: &F,
    seconds: f64,
) -> Result<impl Serialize, Error> {
    let mut summary = Summary {
        format: FORMAT,
        program: PROGRAM,
        version: VERSION,
        study: F::STUDY,
        name: &origin.name,
        status: findings.status().map_or("done", Status::name),
        warnings: &origin.warnings,
        seconds,
        figures: findings.figures(),
        input: Provenance::new(&origin.input, &origin.overrides, &origin.sources)?,
    };
    with_kind::<F>(|kind| {
        kind.write(folder, |draft| {
            summary.input.relative_path = Some(relative_path(&draft.target, &summary.input.path));
            findings.write_files(draft)?;
            draft.file(REPORT, |mut file| file.write_all(findings.report(origin).as_bytes()))?;
            draft.file(summary::FILE, |file| write_json(file, &summary))
        })
    })?;
    Ok(summary)
}

fn with_kind<F: Findings>(act: impl FnOnce(&FolderKind) -> Result<(), Error>) -> Result<(), Error> {
    act(&FolderKind {
        noun: &format!("{} result", F::STUDY),
        files: &[F::FILES, &[summary::FILE, REPORT]].concat(),
        recognises: |folder| peek(folder).is_some_and(|it| it.study.as_deref() == Some(F::STUDY)),
    })
}
