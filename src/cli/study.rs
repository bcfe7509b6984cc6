//! What the commands of all studies share.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Instant;

use super::flags::{Limits, Solving, Threads};
use super::{Exit, console, progress};
use crate::analysis::provenance::Provenance;
use crate::error::{Error, both};
use crate::input::file::stem;
use crate::input::study::Origin;
use crate::output::study::{self, Findings};
use crate::solve::Options;
use crate::studies::shared::variants::Solves;
use gridplan_solvers::Control;

/// The arguments of a command that takes a study file.
#[derive(clap::Args)]
#[group(skip)]
pub struct Study {
    /// The study file
    #[arg(value_name = "STUDY.toml")]
    study: PathBuf,
    /// Override a key of the study file
    #[arg(long = "set", value_name = "KEY=VALUE")]
    overrides: Vec<String>,
    #[command(flatten)]
    delivery: Delivery,
}

/// The arguments of any command that writes [`Findings`].
#[derive(clap::Args)]
pub struct Delivery {
    /// The result folder [default: results/NAME]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    #[command(flatten)]
    threads: Threads,
    /// Print the summary as JSON instead of tables
    #[arg(long)]
    json: bool,
}

impl Study {
    pub fn run<Input, F: Findings>(
        &self,
        load: impl FnOnce(&Path, &[String]) -> Result<(Origin, Input), Error>,
        work: impl FnOnce(Input) -> Result<F, Error>,
    ) -> Result<Exit, Error> {
        self.delivery.run(&stem(&self.study), || load(&self.study, &self.overrides), work)
    }
}

impl Delivery {
    /// Finds every fault in the input and the result folder before the work starts. That folder is
    /// `results/{label}` by default.
    pub fn run<Input, F: Findings>(
        &self,
        label: &str,
        load: impl FnOnce() -> Result<(Origin, Input), Error>,
        work: impl FnOnce(Input) -> Result<F, Error>,
    ) -> Result<Exit, Error> {
        self.threads.start()?;
        let folder = self.out.clone().unwrap_or_else(|| Path::new("results").join(label));
        let ((mut origin, input), ()) = both(load(), study::check_target::<F>(&folder))?;
        Provenance::new(&origin.input, &origin.overrides, &origin.sources)?;
        console::warn(&origin.warnings);

        let start = Instant::now();
        let findings = work(input)?;
        let seconds = start.elapsed().as_secs_f64();
        let warnings = findings.warnings();
        console::warn(&warnings);
        origin.warnings.extend(warnings);

        let summary = study::write(&folder, &origin, &findings, seconds)?;
        let status = findings.status();
        let ending = status.map_or("done", |status| status.name());
        console::note(format!("{label}: {ending}; wrote {}", folder.display()));
        if self.json {
            console::print_json(&summary)?;
        } else {
            console::print_tables(&findings.tables())?;
        }
        Ok(status.map_or(Exit::Done, Exit::from))
    }
}

impl Limits {
    /// Starts the clock and listens for Ctrl-C, so it is called once.
    pub fn control(&self, default_gap: f64) -> Result<Control, Error> {
        Ok(Control {
            gap: self.gap.unwrap_or(default_gap),
            deadline: self.time_limit.map(|limit| Instant::now() + limit),
            interrupt: progress::interrupt_flag("stopping with what has been found so far")?,
            ..Control::default()
        })
    }

    /// Like [`control`](Self::control), with a count of the reports that it gets.
    pub fn counting_solves(&self, default_gap: f64) -> Result<Control, Error> {
        let mut control = self.control(default_gap)?;
        if let Some(bar) = progress::bar(0, "{spinner} {pos} solves, {elapsed}") {
            control.observer = Some(Arc::new(move |_, _, _| bar.inc(1)));
        }
        Ok(control)
    }
}

impl Solving {
    /// For a study that solves a scenario many times, within one time limit.
    pub fn for_many(&self) -> Result<Solves, Error> {
        let options = Options { time_limit: None, ..self.options() };
        Ok(Solves { options, control: self.limits.counting_solves(1e-6)? })
    }
}
