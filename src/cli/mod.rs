//! The command line: arguments in, one library call, printing.

mod batch;
mod calibrate;
mod check;
mod cofire;
mod compare;
mod console;
mod dispatch;
mod export;
mod forecast;
mod frontier;
mod import;
mod init;
mod phaseout;
mod profiles;
mod profiles_generate;
mod profiles_import;
mod profiles_show;
mod progress;
mod ranges;
mod run;
mod screening;
mod sites;
mod study;
mod verify;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

use crate::error::Error;
use crate::system::Status;

/// Plans electricity systems: what to build, where and when, and how it runs hour by hour.
#[derive(Parser)]
#[command(name = "gridplan", version, after_help = EXIT_CODES)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

const EXIT_CODES: &str = "Exit codes: 0 done, 1 failure, 2 bad input or usage, \
                          3 infeasible or unbounded, 4 stopped at a limit or short of the gap.";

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
    /// Screen maps for wind and solar sites, and make candidates of them
    Sites(study::Study),
    /// Forecast a profile up to a week ahead, and back-test the models
    Forecast(Box<forecast::Arguments>),
    /// Work with time series
    #[command(subcommand)]
    Profiles(profiles::Command),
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
            Status::Limit => Self::Limit,
            Status::Infeasible | Status::Unbounded => Self::NoSolution,
        }
    }
}

pub fn main() -> ExitCode {
    let ended = match Arguments::parse().command {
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
        Command::Batch(arguments) => batch::execute(&arguments),
        Command::BatchWorker => batch::serve(),
        Command::Calibrate(study) => calibrate::execute(&study),
        Command::Phaseout(arguments) => phaseout::execute(&arguments),
        Command::Screening(arguments) => screening::execute(&arguments),
        Command::Sites(study) => sites::execute(&study),
        Command::Forecast(arguments) => forecast::execute(&arguments),
        Command::Profiles(command) => profiles::execute(&command),
    };
    ExitCode::from(ended.unwrap_or_else(|error| complain(&error)) as u8)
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
