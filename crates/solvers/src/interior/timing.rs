//! Where the time goes, for the log.

use std::fmt;
use std::time::Instant;

/// Seconds by phase, in the order in which the phases first ended.
pub struct Timing {
    last: Instant,
    phases: Vec<(&'static str, f64)>,
}

impl Timing {
    pub fn start() -> Self {
        Self { last: Instant::now(), phases: vec![] }
    }

    /// Counts the time since the last call towards `phase`.
    pub fn end(&mut self, phase: &'static str) {
        let seconds = std::mem::replace(&mut self.last, Instant::now()).elapsed().as_secs_f64();
        match self.phases.iter_mut().find(|(name, _)| *name == phase) {
            Some((_, sum)) => *sum += seconds,
            None => self.phases.push((phase, seconds)),
        }
    }
}

impl fmt::Display for Timing {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let phases = self.phases.iter().map(|(name, seconds)| format!("{name} {seconds:.3}"));
        write!(formatter, "seconds: {}", phases.collect::<Vec<_>>().join(", "))
    }
}
