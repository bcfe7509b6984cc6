//! `gridplan run`

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::Ordering;

use super::flags::{Solving, Threads};
use super::screen::Screen;
use super::{Exit, complain, console, progress};
use crate::analysis::summary::Summary;
use crate::analysis::tables::Labelled;
use crate::error::{Error, Fault};
use crate::output::report::{self, comparison};
use crate::output::result::{Detail, RESULT, holds_plan};
use crate::solution::{Scenario, Solution};
use crate::solve::Options;
use crate::system::Status;

#[derive(clap::Args)]
pub struct Arguments {
    /// Scenario files, PyPSA folders or .nc files, or MATPOWER .m files
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// The result folder; with several inputs, their parent [default: results/NAME]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Override a key or a column, such as economics.co2_price=150; may be repeated
    #[arg(long = "set", value_name = "KEY=VALUE")]
    overrides: Vec<String>,
    #[command(flatten)]
    threads: Threads,
    /// Leave out the hourly tables; such a result cannot be verified
    #[arg(long)]
    no_hourly: bool,
    /// Print the summary as JSON instead of tables; with several inputs, a list
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    screen: Screen,
    /// Print the solver's log as it is written
    #[arg(long)]
    verbose: bool,
    #[command(flatten)]
    solving: Solving,
}

struct Job {
    label: String,
    scenario: Scenario,
    folder: PathBuf,
}

pub fn execute(arguments: &Arguments) -> Result<Exit, Error> {
    arguments.threads.start()?;
    let mut options = arguments.solving.options();
    options.interrupt = progress::interrupt_flag("stopping with the best plan so far")?;
    if arguments.verbose {
        options.on_log = Some(Arc::new(|line| console::note(line)));
    }
    let parent = arguments.out.as_deref().unwrap_or(Path::new("results"));
    let jobs = prepare(arguments, parent)?;
    let detail = if arguments.no_hourly { Detail::Annual } else { Detail::Hourly };

    let mut exit = Exit::Done;
    let (mut labels, mut summaries) = (Vec::new(), Vec::new());
    for (index, job) in jobs.iter().enumerate() {
        if index > 0 && options.interrupt.load(Ordering::SeqCst) {
            console::note(format!("{}: not started", job.label));
            exit = exit.worst(Exit::Limit);
            continue;
        }
        match run(job, &options, detail) {
            Ok(summary) => {
                exit = exit.worst(summary.status.into());
                labels.push(if jobs.len() > 1 { job.label.as_str() } else { "" });
                summaries.push(summary);
            }
            Err(error) => exit = exit.worst(complain(&error)),
        }
    }
    let results = labels.iter().zip(&summaries).map(|(label, summary)| Labelled { label, summary });
    let results: Vec<Labelled> = results.collect();
    if results.is_empty() {
        return Ok(exit);
    }
    if jobs.len() > 1 {
        comparison::write(parent, &results)?;
        console::note(format!("wrote {}", parent.join(report::FILE).display()));
    }
    match (arguments.json, jobs.len()) {
        (true, 1) => console::print_json(&summaries[0])?,
        (true, _) => console::print_json(&summaries)?,
        (false, 1) => {
            // A run without a plan may have left an earlier result in place.
            let folder = summaries[0].objective.map(|_| jobs[0].folder.as_path());
            arguments.screen.print(&results, folder)?;
        }
        (false, _) => arguments.screen.print(&results, Some(parent))?,
    }
    Ok(exit)
}

/// Finds every fault in the inputs and their result folders before anything is solved.
fn prepare(arguments: &Arguments, parent: &Path) -> Result<Vec<Job>, Error> {
    let (mut jobs, mut faults) = (Vec::<Job>::new(), Vec::new());
    let several = arguments.inputs.len() > 1;
    if several && (RESULT.recognises)(parent) {
        let message = "is the result of a single run; give another place with --out";
        faults.push(Fault::new(message).in_file(parent));
    } else if several {
        faults.extend(comparison::check_target(parent).err());
    }
    for input in &arguments.inputs {
        let label = unused_label(input, &jobs);
        let folder = match &arguments.out {
            Some(out) if !several => out.clone(),
            _ => parent.join(&label),
        };
        let target = RESULT.check_target(&folder);
        let scenario = Scenario::load_with(input, &arguments.overrides);
        let job = scenario.map(|scenario| jobs.push(Job { label, scenario, folder }));
        for error in [job, target].into_iter().filter_map(Result::err) {
            let Error::Input(found) = error else { return Err(error) };
            let known = faults.len();
            for fault in found {
                if !faults[..known].contains(&fault) {
                    faults.push(fault);
                }
            }
        }
    }
    if faults.is_empty() { Ok(jobs) } else { Err(Error::Input(faults)) }
}

/// The input's name, numbered if an earlier input has the same.
fn unused_label(input: &Path, earlier: &[Job]) -> String {
    let name = if input.is_dir() { input.file_name() } else { input.file_stem() };
    let name = name.map_or("result".into(), |name| name.to_string_lossy());
    let mut label = name.to_string();
    for number in 2.. {
        if !earlier.iter().any(|job| job.label.eq_ignore_ascii_case(&label)) {
            break;
        }
        label = format!("{name}-{number}");
    }
    label
}

fn run(job: &Job, options: &Options, detail: Detail) -> Result<Summary, Error> {
    let Job { label, scenario, folder } = job;
    console::warn(scenario.warnings());
    let solution = progress::watch(label, options, |options| scenario.solve(options))?;
    deliver(label, solution, scenario.warnings().len(), folder, detail)
}

/// Tells what has not been told of a solution, and writes it unless that would lose a plan.
pub fn deliver(
    label: &str,
    solution: Solution,
    known_warnings: usize,
    folder: &Path,
    detail: Detail,
) -> Result<Summary, Error> {
    console::warn(&solution.warnings()[known_warnings..]);
    if let [earlier @ .., _] = &solution.summary.attempts[..] {
        for attempt in earlier.iter().filter(|it| it.outcome != Status::Optimal.name()) {
            console::note(format!("fallback: {}: {}", attempt.algorithm, attempt.outcome));
        }
    }
    let status = solution.status().name();
    solution.reasons().iter().for_each(|reason| console::note(format!("{status}: {reason}")));
    if solution.objective().is_none() && holds_plan(folder) {
        let folder = folder.display();
        console::note(format!(
            "{label}: {status}, no plan; {folder} still holds the earlier result"
        ));
        return Ok(solution.summary);
    }
    let summary = solution.write_with(folder, detail)?;
    console::note(format!("{label}: {status}; wrote {}", folder.display()));
    Ok(summary)
}
