//! When to stop, and whom to tell how it goes.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

/// Takes the stage, the iteration and the gap.
type Observer = Arc<dyn Fn(&'static str, usize, f64) + Send + Sync>;

#[derive(Clone, Default)]
pub struct Control {
    /// The relative gap to prove.
    pub gap: f64,
    pub deadline: Option<Instant>,
    pub interrupt: Arc<AtomicBool>,
    pub observer: Option<Observer>,
}

impl Control {
    /// For a step that must finish once it has begun, and reports nothing.
    pub fn unstoppable(gap: f64) -> Self {
        Self { gap, ..Self::default() }
    }

    /// For a part of the work: it stops when the whole does, and reports nothing.
    pub fn silent(&self, gap: f64) -> Self {
        Self { gap, observer: None, ..self.clone() }
    }

    pub fn should_stop(&self) -> bool {
        self.interrupt.load(Ordering::Relaxed)
            || self.deadline.is_some_and(|deadline| Instant::now() >= deadline)
    }

    pub fn report(&self, stage: &'static str, iteration: usize, gap: f64) {
        if let Some(observer) = &self.observer {
            observer(stage, iteration, gap);
        }
    }
}
