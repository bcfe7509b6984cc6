//! How to solve, and how to watch and stop it.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

pub use gridplan_solvers::Solver;

use crate::system::Method;

/// How to solve. Work runs on the rayon pool of the caller.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct Options {
    pub method: Method,
    pub solver: Solver,
    /// The relative gap to prove: by default 1e-6, and 1e-4 with whole numbers.
    pub gap: Option<f64>,
    pub time_limit: Option<Duration>,
    /// Set it from another thread to stop with the best plan so far.
    pub interrupt: Arc<AtomicBool>,
    /// Called after each iteration.
    pub on_progress: Option<Arc<dyn Fn(Progress) + Send + Sync>>,
    /// Called with each line of the solver's log.
    pub on_log: Option<OnLog>,
}

pub type OnLog = Arc<dyn Fn(&str) + Send + Sync>;

/// The state of a running solve.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// What is being done, in a few words.
    pub stage: &'static str,
    pub iteration: usize,
    /// Infinite while unknown.
    pub gap: f64,
    pub target_gap: f64,
}
