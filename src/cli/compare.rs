//! `gridplan compare`

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use super::screen::Screen;
use super::{Exit, console};
use crate::analysis::summary::Summary;
use crate::analysis::tables::Labelled;
use crate::error::Error;
use crate::output::report::{self, comparison};

#[derive(clap::Args)]
pub struct Arguments {
    /// Result folders
    #[arg(required = true, value_name = "RESULT")]
    results: Vec<PathBuf>,
    /// Also write the comparison with charts, as DIR/report.html
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Print the summaries as a JSON list instead of tables
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    screen: Screen,
}

pub fn execute(arguments: &Arguments) -> Result<Exit, Error> {
    let summaries = arguments.results.iter().map(|folder| Summary::read(folder));
    let summaries: Vec<Summary> = summaries.collect::<Result<_, _>>()?;
    let labels = labels(&arguments.results);
    let results = labels.iter().zip(&summaries).map(|(label, summary)| Labelled { label, summary });
    let results: Vec<Labelled> = results.collect();
    if let Some(out) = &arguments.out {
        comparison::write(out, &results)?;
        console::note(format!("wrote {}", out.join(report::FILE).display()));
    }
    if arguments.json {
        console::print_json(&summaries)?;
        return Ok(Exit::Done);
    }
    for Labelled { label, summary } in &results {
        let notes = summary.reasons.iter().chain(&summary.warnings);
        notes.for_each(|note| console::note(format!("{label}: {note}")));
        summary.age_warning().iter().for_each(|it| console::note(format!("{label} {it}")));
    }
    arguments.screen.print(&results, arguments.out.as_deref())?;
    Ok(Exit::Done)
}

/// The folders' names or, if two are the same, their paths.
fn labels(folders: &[PathBuf]) -> Vec<String> {
    let names: HashSet<_> = folders.iter().filter_map(|folder| folder.file_name()).collect();
    let label = |folder: &PathBuf| match folder.file_name() {
        Some(name) if names.len() == folders.len() => Path::new(name).display().to_string(),
        _ => folder.display().to_string(),
    };
    folders.iter().map(label).collect()
}
