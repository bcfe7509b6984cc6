//! The process that solves one scenario. It reads an order from standard input, and its last line
//! of output is how that ended.

use std::io::{self, BufRead};
use std::path::PathBuf;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::store::Ending;
use crate::error::{Error, Fault};
use crate::output::result::{Detail, holds_plan};
use crate::solution::Scenario;
use crate::solve::{Options, Solver};
use crate::system::Method;

/// The hidden subcommand that starts a worker.
pub const COMMAND: &str = "batch-worker";

#[derive(Clone, Serialize, Deserialize)]
pub struct Order {
    pub input: PathBuf,
    pub overrides: Vec<String>,
    pub folder: PathBuf,
    pub hourly: bool,
    pub threads: usize,
    pub method: Method,
    pub solver: Solver,
    pub gap: Option<f64>,
    pub time_limit: Option<Duration>,
}

#[derive(Serialize, Deserialize)]
pub struct Reply {
    pub ending: Ending,
    pub wrote_result: bool,
}

pub fn serve() -> Reply {
    // If the system runs out of memory, it should take a worker and not the batch.
    let _ = std::fs::write("/proc/self/oom_score_adj", "1000");
    let failed = |error| Reply { ending: Ending::failed(error), wrote_result: false };
    receive().and_then(|order| solve(&order)).unwrap_or_else(failed)
}

fn receive() -> Result<Order, Error> {
    let line = io::stdin().lock().lines().next().and_then(Result::ok).unwrap_or_default();
    let order =
        serde_json::from_str(&line).map_err(|error| Fault::new(format!("no order: {error}")))?;
    // The batch holds the pipe open, so its end means that the batch is gone.
    std::thread::spawn(|| {
        let _ = io::copy(&mut io::stdin(), &mut io::sink());
        std::process::exit(1)
    });
    Ok(order)
}

fn solve(order: &Order) -> Result<Reply, Error> {
    crate::solution::use_threads(order.threads)?;
    let Order { method, solver, gap, time_limit, .. } = *order;
    let options = Options { method, solver, gap, time_limit, ..Options::default() };
    let solution = Scenario::load_with(&order.input, &order.overrides)?.solve(&options)?;
    let wrote_result = solution.objective().is_some() || !holds_plan(&order.folder);
    if wrote_result {
        solution.write_with(
            &order.folder,
            if order.hourly { Detail::Hourly } else { Detail::Annual },
        )?;
    }
    let ending = Ending { status: Some(solution.status()), reason: solution.reasons().join(" ") };
    Ok(Reply { ending, wrote_result })
}
