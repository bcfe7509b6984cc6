//! How finely to solve, when to stop, and whom to tell how it goes.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use gridplan_program::Unsolved;

/// Takes the stage, the iteration and the gap.
type Observer = Arc<dyn Fn(&'static str, usize, f64) + Send + Sync>;
type Logger = Arc<dyn Fn(&str) + Send + Sync>;

#[derive(Clone, Default)]
pub struct Control {
    /// The relative gap to prove.
    pub gap: f64,
    /// On a second try: whether to go far beyond the usual accuracy.
    pub is_fine: bool,
    /// Whether only a cost and a bound are wanted, and not prices and small capacities.
    pub is_rough: bool,
    pub deadline: Option<Instant>,
    /// How long after the deadline a plan that is under way may still be finished.
    pub grace: Duration,
    pub interrupt: Arc<AtomicBool>,
    /// The bytes that may be used, if that is known.
    pub memory: Option<u64>,
    pub observer: Option<Observer>,
    pub logger: Option<Logger>,
}

impl Control {
    /// For a step that must finish once it has begun, and reports nothing.
    pub fn unstoppable(gap: f64) -> Self {
        Self { gap, ..Self::default() }
    }

    /// For a part of the work: it stops when the whole does, and reports nothing.
    pub fn silent(&self, gap: f64) -> Self {
        Self { gap, observer: None, logger: None, ..self.clone() }
    }

    /// For a solve that only guides a search.
    pub fn rough(&self) -> Self {
        Self { is_rough: true, ..self.clone() }
    }

    /// For finishing a plan: it goes on after an interrupt, and until the grace is used up.
    pub fn overtime(&self) -> Self {
        let deadline = self.deadline.and_then(|deadline| deadline.checked_add(self.grace));
        Self { deadline, grace: Duration::ZERO, interrupt: Arc::default(), ..self.clone() }
    }

    /// For a search that must leave this much time to what follows it.
    pub fn leaving(&self, time: Duration) -> Self {
        let deadline = self.deadline.map(|deadline| deadline.checked_sub(time).unwrap_or(deadline));
        Self { deadline, ..self.clone() }
    }

    /// The gap for a continuous program whose duals become prices.
    pub fn price_gap(&self) -> f64 {
        self.gap.min(1e-6) * if self.is_fine { 1e-4 } else { 1.0 }
    }

    pub fn time_left(&self) -> Option<Duration> {
        self.deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()))
    }

    pub fn should_stop(&self) -> bool {
        self.interrupt.load(Ordering::Relaxed) || self.time_left() == Some(Duration::ZERO)
    }

    /// Refuses work that is estimated to need more memory than there is.
    pub fn fits(&self, bytes: u64) -> Result<(), Unsolved> {
        match self.memory {
            Some(memory) if bytes > memory => Err(Unsolved::TooLarge(bytes)),
            _ => Ok(()),
        }
    }

    /// Tells of an iteration, which also gives it a line in the log.
    pub fn report(&self, stage: &'static str, iteration: usize, gap: f64) {
        if let Some(observer) = &self.observer {
            observer(stage, iteration, gap);
        }
    }

    /// Writes a line to the log, if one is kept.
    pub fn log(&self, line: impl FnOnce() -> String) {
        if let Some(logger) = &self.logger {
            logger(&line());
        }
    }
}
