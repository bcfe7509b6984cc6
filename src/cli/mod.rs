//! The command line: arguments in, one library call, printing.

mod batch;
mod calibrate;
mod check;
mod cofire;
mod compare;
mod completions;
mod console;
mod costs;
mod dispatch;
mod export;
mod flags;
#[cfg(feature = "forecast")]
mod forecast;
mod frontier;
mod help;
mod import;
mod init;
mod phaseout;
mod profiles;
mod progress;
mod ranges;
mod reading;
mod run;
mod schema;
mod screen;
mod screening;
#[cfg(feature = "sites")]
mod sites;
mod study;
mod verify;

use std::ffi::OsString;
use std::process::ExitCode;

use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};

pub use crate::batch::Program;
use crate::error::Error;
use crate::input::file::is_decoding;
use crate::system::Status;

/// Plans electricity systems: what to build, where and when, and how it runs hour by hour.
#[derive(Parser)]
#[command(name = "gridplan", version)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Write a shipped example to disk, or list them
    Init(init::Arguments),
    /// Validate an input without solving it
    Check(check::Arguments),
    /// Solve one or more inputs and write their results
    Run(run::Arguments),
    /// Check a result folder against its inputs
    Verify(verify::Arguments),
    /// Show results side by side
    Compare(compare::Arguments),
    /// Operate a finished plan over every hour, with or without foresight
    Dispatch(dispatch::Arguments),
    /// Trace the efficient frontier of cost against CO2 for a scenario
    Frontier(frontier::Arguments),
    /// Find the least and the most of each technology in plans near the least cost
    Ranges(ranges::Arguments),
    /// Plan wind, solar and co-firing for a region: cost against emissions, policy by policy
    Cofire(cofire::Arguments),
    /// Write a PyPSA network or MATPOWER case as a scenario
    Import(import::Arguments),
    /// Write an input for PyPSA or for another solver
    Export(export::Arguments),
    /// Solve a sweep of scenarios in parallel, or resume it
    Batch(batch::Arguments),
    #[command(name = crate::batch::worker::COMMAND, hide = true)]
    BatchWorker,
    /// Estimate the choice model's parameters from observed capacities
    Calibrate(study::Study),
    /// Choose the sites that replace retiring plants, for each limit on open sites
    Phaseout(phaseout::Arguments),
    /// Read the least-cost mix of one region from screening curves
    Screening(study::Study),
    #[cfg(feature = "sites")]
    /// Screen maps for wind and solar sites, and make candidates of them
    Sites(study::Study),
    #[cfg(feature = "forecast")]
    /// Forecast a profile up to a week ahead, and back-test the models
    Forecast(Box<forecast::Arguments>),
    /// Import, summarise or make up time series
    #[command(subcommand)]
    Profiles(profiles::Command),
    /// Import costs by year
    #[command(subcommand)]
    Costs(costs::Command),
    /// Print the JSON Schema of a scenario or another file, for an editor
    Schema(schema::Arguments),
    /// Print a script that completes commands and flags in a shell
    Completions(completions::Arguments),
}

/// How a command ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Exit {
    Done = 0,
    Failure = 1,
    BadInput = 2,
    NoSolution = 3,
    Limit = 4,
}

impl Exit {
    /// The more serious of two, which is the lower code.
    fn worst(self, other: Self) -> Self {
        if self == Self::Done || (other != Self::Done && (other as u8) < self as u8) {
            other
        } else {
            self
        }
    }
}

impl From<Status> for Exit {
    fn from(status: Status) -> Self {
        match status {
            Status::Optimal => Self::Done,
            Status::Infeasible | Status::Unbounded => Self::NoSolution,
            _ => Self::Limit,
        }
    }
}

pub fn main() -> ExitCode {
    run(std::env::args_os().collect(), &Program::Running).into()
}

/// Runs a command line, whose first word is the program's name, and gives the exit code. Unlike the
/// library it takes over the process: its panic hook, its thread pool and Ctrl-C.
pub fn run(words: Vec<OsString>, program: &Program) -> u8 {
    let print = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        if !is_decoding() {
            print(panic);
        }
    }));
    let matches = help::with_examples(Arguments::command()).get_matches_from(words);
    let arguments = Arguments::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    let ended = match arguments.command {
        Command::Init(arguments) => init::execute(&arguments),
        Command::Check(arguments) => check::execute(&arguments),
        Command::Run(arguments) => run::execute(&arguments),
        Command::Verify(arguments) => verify::execute(&arguments),
        Command::Compare(arguments) => compare::execute(&arguments),
        Command::Dispatch(arguments) => dispatch::execute(&arguments),
        Command::Frontier(arguments) => frontier::execute(&arguments),
        Command::Ranges(arguments) => ranges::execute(&arguments),
        Command::Cofire(arguments) => cofire::execute(&arguments),
        Command::Import(arguments) => import::execute(&arguments),
        Command::Export(arguments) => export::execute(&arguments),
        Command::Batch(arguments) => batch::execute(&arguments, program),
        Command::BatchWorker => batch::serve(),
        Command::Calibrate(study) => calibrate::execute(&study),
        Command::Phaseout(arguments) => phaseout::execute(&arguments),
        Command::Screening(arguments) => screening::execute(&arguments),
        #[cfg(feature = "sites")]
        Command::Sites(study) => sites::execute(&study),
        #[cfg(feature = "forecast")]
        Command::Forecast(arguments) => forecast::execute(&arguments),
        Command::Profiles(command) => profiles::execute(&command),
        Command::Costs(command) => costs::execute(&command),
        Command::Schema(arguments) => schema::execute(&arguments),
        Command::Completions(arguments) => completions::execute(&arguments, &Arguments::command()),
    };
    ended.unwrap_or_else(|error| complain(&error)) as u8
}

fn complain(error: &Error) -> Exit {
    match error {
        Error::Input(faults) => {
            faults.iter().for_each(|fault| console::note(format!("error: {fault}")));
            Exit::BadInput
        }
        _ => {
            console::note(format!("error: {error}"));
            Exit::Failure
        }
    }
}
