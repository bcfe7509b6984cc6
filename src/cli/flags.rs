//! Flags that several commands share, so that each idea has one name.

use std::path::PathBuf;
use std::time::Duration;

use crate::error::Error;
use crate::solution::use_threads;
use crate::solve::{Options, Solver};
use crate::system::Method;

/// One input, with its overrides.
#[derive(clap::Args)]
pub struct Input {
    /// A scenario file, a PyPSA folder or .nc file, or a MATPOWER .m file
    #[arg(value_name = "INPUT")]
    pub path: PathBuf,
    /// Override a key or a column, such as economics.co2_price=150; may be repeated
    #[arg(long = "set", value_name = "KEY=VALUE")]
    pub overrides: Vec<String>,
}

#[derive(clap::Args)]
pub struct Threads {
    /// Threads to use [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=4096))]
    threads: Option<u16>,
}

impl Threads {
    pub fn start(&self) -> Result<(), Error> {
        self.threads.map_or(Ok(()), |threads| use_threads(threads.into()))
    }
}

/// How a scenario is solved.
#[derive(clap::Args)]
#[command(next_help_heading = SOLVING)]
pub struct Solving {
    /// Whether to split the program into investment and operation
    #[arg(long, value_enum, default_value_t)]
    pub method: Method,
    /// The general solver behind the direct method
    #[arg(long, value_enum, default_value_t)]
    pub solver: Solver,
    #[command(flatten)]
    pub limits: Limits,
}

/// When to stop.
#[derive(clap::Args)]
#[command(next_help_heading = SOLVING)]
pub struct Limits {
    /// The relative gap to prove [default: 1e-6, or 1e-4 with whole numbers]
    #[arg(long, value_name = "G", value_parser = gap)]
    pub gap: Option<f64>,
    /// Stop each solve after this long, with the best plan so far
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub time_limit: Option<Duration>,
}

const SOLVING: &str = "Solving";

impl Solving {
    pub fn options(&self) -> Options {
        let Self { method, solver, limits: Limits { gap, time_limit } } = *self;
        Options { method, solver, gap, time_limit, ..Options::default() }
    }
}

/// Describes `--time-limit` as a study takes it.
pub fn for_the_whole_study(time_limit: clap::Arg) -> clap::Arg {
    time_limit.help("Stop the whole study after this long, with what has been found so far")
}

fn gap(text: &str) -> Result<f64, &'static str> {
    let gap = text.parse().ok().filter(|gap| (0.0..1.0).contains(gap));
    gap.ok_or("give a share from 0 to below 1, such as 1e-4")
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse().ok().filter(|seconds| (0.0..=1e9).contains(seconds));
    seconds.map(Duration::from_secs_f64).ok_or("give a number of seconds from 0 to 1e9")
}
