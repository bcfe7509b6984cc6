//! `gridplan batch`

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicBool;

use clap::ValueEnum;
use serde_json::json;

use super::flags::{Limits, Solving};
use super::{Exit, console, progress};
use crate::analysis::count;
use crate::batch::collect::{self, RESULTS, Row};
use crate::batch::slurm::Submission;
use crate::batch::store::{Ending, Store, Wanted};
use crate::batch::sweep::{Sweep, Variant};
use crate::batch::worker::{self, Order};
use crate::batch::{Pool, Program, Report, Shard, Task, validate};
use crate::error::{Error, Fault};
use crate::input::shell;
use crate::output::report;
use crate::platform::resources::{self, MEGABYTE};
use crate::solution::use_threads;

/// How many of the ranking are printed.
const TOP: usize = 10;

#[derive(clap::Args)]
#[command(group(clap::ArgGroup::new("mode").args(["shard", "slurm", "collect"])))]
pub struct Arguments {
    /// The sweep file
    #[arg(value_name = "SWEEP.toml")]
    sweep: PathBuf,
    /// The batch's folder; run again with the same to resume [default: results/NAME]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Override a key of the sweep file, or a key or a column in every scenario; may be repeated
    #[arg(long = "set", value_name = "KEY=VALUE")]
    overrides: Vec<String>,
    /// Scenarios at a time; with --slurm, cores for each shard [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..))]
    jobs: Option<u16>,
    /// Cores for all jobs together [default: all that are given]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..))]
    threads: Option<u16>,
    /// Megabytes for all jobs together [default: all that are given]
    #[arg(long, alias = "memory", value_name = "MB", value_parser = clap::value_parser!(u32).range(1..))]
    memory_mb: Option<u32>,
    /// Leave out the hourly tables, whatever the sweep file says
    #[arg(long)]
    no_hourly: bool,
    /// Print the scenarios as a JSON list, with what results.csv holds, instead of the ranking
    #[arg(long, conflicts_with = "slurm")]
    json: bool,
    /// Validate and list the scenarios, and write nothing
    #[arg(long)]
    dry_run: bool,
    /// Run only part I of N, and leave collecting to --collect
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
    /// Solve nothing; write the tables across scenarios from what is finished
    #[arg(long)]
    collect: bool,
    /// Submit a Slurm job array, and a job after it that collects
    #[arg(long)]
    slurm: bool,
    /// The size of the job array [default: 100, or fewer for a small sweep]
    #[arg(long, value_name = "N", requires = "slurm", value_parser = clap::value_parser!(u32).range(1..))]
    shards: Option<u32>,
    /// An option for sbatch, such as --sbatch=--time=8:00:00
    #[arg(long, value_name = "OPTION", requires = "slurm", allow_hyphen_values = true)]
    sbatch: Vec<String>,
    #[command(flatten)]
    solving: Solving,
}

pub fn execute(arguments: &Arguments, program: &Program) -> Result<Exit, Error> {
    let cores = resources::cores().min(arguments.threads.map_or(usize::MAX, usize::from));
    use_threads(cores)?;
    let sweep = Sweep::read(&arguments.sweep, &arguments.overrides)?;
    let tasks = check(&sweep, &arguments.shard.unwrap_or(Shard::WHOLE).of(&sweep))?;
    if arguments.dry_run {
        if arguments.json {
            let record = |it: &Task| json!({ "scenario": it.variant.name, "overrides": it.variant.overrides() });
            console::print_json(&tasks.iter().map(record).collect::<Vec<_>>())?;
        }
        for Task { variant, .. } in tasks.iter().filter(|_| !arguments.json) {
            let line = format!("{}  {}", variant.name, shell::command(variant.overrides()));
            console::print(console::printable(line.trim_end()))?;
        }
        console::note(format!("{}, all valid", count(tasks.len(), "scenario")));
        return Ok(Exit::Done);
    }

    let named = || Path::new("results").join(arguments.sweep.file_stem().unwrap_or_default());
    let store = Store::open(&arguments.out.clone().unwrap_or_else(named), &tasks)?;
    if arguments.slurm {
        return submit(arguments, program, &store, tasks.len());
    }
    let _lock = store.lock(arguments.shard.is_some(), || {
        console::note("waiting for another batch on this folder")
    })?;
    let wanted =
        Wanted { hourly: sweep.hourly && !arguments.no_hourly, gap: arguments.solving.limits.gap };
    let mut unwritten = HashMap::new();
    if !arguments.collect {
        let interrupt = progress::interrupt_flag("stopping; the same command resumes")?;
        let pool = pool(arguments, program, &sweep, &store, wanted, cores, &interrupt);
        let open = tasks.iter().filter(|task| !store.state(task, wanted).is_finished());
        unwritten = solve(&pool, open.collect(), tasks.len());
    }

    let rows = collect::rows(&store, &tasks, wanted, unwritten);
    let exit = tally(&rows);
    if arguments.shard.is_none() {
        collect::write(&store, &sweep, &rows)?;
        console::note(format!(
            "wrote {} and {}",
            store.folder.join(RESULTS).display(),
            report::FILE
        ));
    }
    let ranking = collect::ranking(&rows, TOP, &["Scenario"], |variant| vec![variant.name.clone()]);
    if arguments.json {
        console::print_json(&collect::to_json(&sweep, &rows, arguments.shard.is_none()))?;
    } else if arguments.shard.is_none() && !ranking.rows.is_empty() {
        console::print_tables(&[ranking])?;
    }
    Ok(exit)
}

pub fn serve() -> Result<Exit, Error> {
    let reply = serde_json::to_string(&worker::serve()).unwrap_or_default();
    console::print(format!("\n{reply}")).map(|()| Exit::Done)
}

fn check<'a>(sweep: &Sweep, variants: &[&'a Variant]) -> Result<Vec<Task<'a>>, Error> {
    let bar = progress::bar(variants.len() as u64, "validating [{bar:30}] {pos}/{len}");
    let checked = validate(sweep, variants, || bar.iter().for_each(|bar| bar.inc(1)));
    drop(bar);
    let (tasks, warnings) = checked?;
    console::warn(&warnings);
    Ok(tasks)
}

fn pool<'a>(
    arguments: &Arguments,
    program: &'a Program,
    sweep: &Sweep,
    store: &'a Store,
    wanted: Wanted,
    cores: usize,
    interrupt: &'a AtomicBool,
) -> Pool<'a> {
    let Solving { method, solver, limits: Limits { gap, time_limit } } = arguments.solving;
    let order = Order {
        input: sweep.base.clone(),
        overrides: Vec::new(),
        folder: PathBuf::new(),
        hourly: wanted.hourly,
        threads: 1,
        method,
        solver,
        gap,
        time_limit,
    };
    let jobs = arguments.jobs.map_or(cores, usize::from);
    if jobs > cores {
        console::warn(&[format!("--jobs {jobs} is cut to the {} available", count(cores, "core"))]);
    }
    // A tenth is left for the batch itself, and for growth between two looks.
    let given = resources::memory().map(|bytes| bytes / 10 * 9);
    let memory =
        given.into_iter().chain(arguments.memory_mb.map(|mb| u64::from(mb) * MEGABYTE)).min();
    Pool { program, store, order, jobs: jobs.min(cores), cores, memory, interrupt }
}

fn solve(pool: &Pool, open: Vec<&Task>, total: usize) -> HashMap<String, Ending> {
    let (mut done, to_do) = (0, open.len());
    console::note(format!(
        "{}: {} kept, {to_do} to run, {} at a time",
        count(total, "scenario"),
        total - to_do,
        pool.jobs.min(to_do)
    ));
    let bar =
        progress::bar(to_do as u64, "solving [{bar:30}] {pos}/{len}, {elapsed} spent, {eta} left");
    pool.run(open, |Report { name, ending, seconds }| {
        done += 1;
        let status = ending.status_name();
        let line =
            format!("[{done}/{to_do}] {name}: {status} after {seconds:.2} s {}", ending.reason);
        match &bar {
            None => console::note(line.trim_end()),
            Some(bar) if ending.reason.is_empty() => bar.inc(1),
            Some(bar) => {
                bar.suspend(|| console::note(line));
                bar.inc(1);
            }
        }
    })
}

fn tally(rows: &[Row]) -> Exit {
    let counts = collect::statuses(rows);
    if !counts.is_empty() {
        console::note(counts.join(", "));
    }
    let exit = |row: &Row| match &row.ending {
        Some(ending) => ending.status.map_or(Exit::Failure, Exit::from),
        None => Exit::Limit,
    };
    rows.iter().map(exit).fold(Exit::Done, Exit::worst)
}

fn submit(
    arguments: &Arguments,
    program: &Program,
    store: &Store,
    scenarios: usize,
) -> Result<Exit, Error> {
    let text = |path: &Path| {
        let absolute =
            std::path::absolute(path).ok().and_then(|path| path.to_str().map(String::from));
        absolute.ok_or_else(|| Fault::new("cannot be written in a script").in_file(path))
    };
    let program = program.command().map_err(|error| Fault::new(error.to_string()))?;
    let folder = text(&store.folder)?;
    let mut command = vec![text(program.get_program().as_ref())?];
    command.extend(program.get_args().map(|word| word.to_string_lossy().into_owned()));
    command.extend(["batch".into(), text(&arguments.sweep)?, "--out".into(), folder.clone()]);
    let Solving { method, solver, limits: Limits { gap, time_limit } } = arguments.solving;
    for (flag, value) in [
        ("--method", method.to_possible_value().map(|value| value.get_name().to_owned())),
        ("--solver", solver.to_possible_value().map(|value| value.get_name().to_owned())),
        ("--gap", gap.map(|gap| gap.to_string())),
        ("--time-limit", time_limit.map(|limit| limit.as_secs_f64().to_string())),
        ("--jobs", arguments.jobs.map(|jobs| jobs.to_string())),
        ("--memory-mb", arguments.memory_mb.map(|memory| memory.to_string())),
    ] {
        command.extend(value.into_iter().flat_map(|value| [flag.to_owned(), value]));
    }
    command.extend(arguments.overrides.iter().map(|text| format!("--set={text}")));
    command.extend(arguments.no_hourly.then(|| "--no-hourly".to_owned()));
    let shards = (arguments.shards.unwrap_or(100) as usize).min(scenarios);
    let cores = arguments.threads.or(arguments.jobs).map_or(1, usize::from);
    let submission = Submission {
        folder: Path::new(&folder),
        command,
        shards,
        cores,
        options: &arguments.sbatch,
    };
    let [array, collect] = submission.submit()?;
    console::print(format!(
        "submitted {} as job {array}; job {collect} collects",
        count(shards, "shard")
    ))?;
    Ok(Exit::Done)
}
